"""A function of a segment's parameter, as the argument of a kernel."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

from flint import acb, acb_poly, arb, arb_poly, ctx

from chenint import Expr, RegionError, exact
from chenint._toolkit import as_series
from chenint.plugin import (
    Expansion,
    Neighbourhood,
    Singularity,
    Site,
    accurate_ball,
    brief,
    error_ball,
    fold,
    is_zero,
    working_precision,
)
from chenint_systems._along.continued import at_end_of, kernel_of, regular_expansion
from chenint_systems._derivative import derivative
from chenint_systems._segment import PARAMETER

BOUND_BITS = 64
INFINITY = arb.pos_inf()
# So many Taylor coefficients enter a majorant one by one, and Cauchy's estimate covers the rest.
_HEAD = 64
# Parts of the radius of convergence: where that estimate is taken, and up to where it is sharp.
_CAUCHY, _USABLE = 0.95, 0.8
# No disc need be larger than this, as t runs from 0 to 1.
_LARGEST_RADIUS = arb(4)
# A radius is found to about 2 % in this many bisections.
_BISECTIONS = 5
_MOST_HALVINGS = 4000
# The order of a zero is decided by derivatives, whose size grows fast.
_HIGHEST_ZERO = 6


def largest_radius(holds: Callable[[arb], bool], most: arb) -> arb:
    """About the largest radius up to `most` for which a condition is proven."""
    radius = min(most.lower(), _LARGEST_RADIUS)
    if holds(radius):
        return radius
    for _ in range(_MOST_HALVINGS):
        radius /= 2
        if holds(radius):
            break
    else:
        return arb(0)
    step = radius / 2
    for _ in range(_BISECTIONS):
        larger = (radius + step).mid()
        radius, step = larger if holds(larger) else radius, step / 2
    return radius


class CurveGerm:
    """u(t₀ + s) = Σ uₙ sⁿ for an exact straight line."""

    def __init__(self, value: Expr, slope: Expr) -> None:
        self.value, self._slope = value, slope
        self.radius = INFINITY
        """Up to which |s| the bounds are of use."""

    def change(self, count: int) -> acb_poly:
        """The first `count` terms of u − u₀, at the working precision."""
        return acb_poly([0, accurate_ball(self._slope)]).truncate(count)

    def change_at(self, s: Expr) -> acb:
        """u − u₀ at the anchor of the site, which is `s` away from it."""
        return accurate_ball(self._slope * s)

    def ahead(self, point: Expr, way: arb) -> acb:
        """u at most `way` further along the segment, if the site `point` is on it; else u₀."""
        t = point.ball()
        if not (t.imag.is_zero() and t.real >= 0 and t.real < 1):
            return self.value.ball()
        return self.near(acb(min(way.lower(), (1 - t.real).lower(), self.radius / 2)))

    def near(self, s: acb) -> acb:
        """A rough enclosure of u(t₀ + s), which is infinite beyond the radius."""
        tail = self.tail(s.abs_upper()) if abs(s) < self.radius else INFINITY
        return self.value.ball() + self.head(s) + error_ball(tail)

    @cached_property
    def head(self) -> acb_poly:
        """The first terms of u − u₀."""
        with working_precision(BOUND_BITS, _HEAD):
            return self.change(_HEAD)

    @cached_property
    def _moduli(self) -> arb_poly:
        return moduli(self.head)

    def tail(self, r: arb) -> arb:
        """At least Σ n |uₙ| rⁿ over the terms after the head."""
        return arb(0)

    def deviation(self, r: arb) -> arb:
        """At least Σ |uₙ| rⁿ over n ≥ 1."""
        return (self._moduli(r) + self.tail(r)).upper()

    def speed(self, r: arb) -> arb:
        """At least |s u′| for |s| ≤ r."""
        return (self._moduli.derivative()(r) * r + self.tail(r)).upper()

    def differential(self, factor: Callable[[], acb]) -> Expansion:
        """The expansion of factor · du."""
        return Expansion(
            self.radius,
            lambda count: self.change(count).derivative().left_shift(1) * factor(),
            lambda r: abs(factor()) * self.speed(r),
        )

    def zero(self) -> Vanishing | None:
        """How u − u₀ vanishes; None if u is constant."""
        return None if self.head[1].is_zero() else Vanishing(self, 1)

    def coefficient(self, order: int) -> acb:
        """A coefficient that is known not to be 0, to a good relative accuracy."""
        found, bits = self.head[order], ctx.prec
        while found.rel_accuracy_bits() < BOUND_BITS // 2:
            bits *= 2
            with working_precision(bits, order + 1):
                found = self.change(order + 1)[order]
        return found


class _CurvedGerm(CurveGerm):
    """The same for any function, from the expansion of u dt."""

    def __init__(self, curve: Curve, site: Site) -> None:
        self._expansion = regular_expansion(curve.formula, site)
        self._curve, self._site = curve, site
        self._formula = at_end_of(curve.formula, site)
        self.value = self._formula.subs({PARAMETER.label: site.point})
        self.radius = (self._expansion.radius * _USABLE).lower()

    def change(self, count: int) -> acb_poly:
        with working_precision(length=count + 1):
            series = as_series(self._expansion.coefficients(count + 1), count + 1)
        return series.right_shift(2).left_shift(1)

    def change_at(self, s: Expr) -> acb:
        anchor = Site(self._site.route()[-1], self._site.trail)
        return accurate_ball(self._curve.value(anchor) - self.value)

    def tail(self, r: arb) -> arb:
        bound = self._expansion.bound
        assert bound is not None
        circle = min(
            max(2 * r.mid(), (r.sqrt() / 4).mid()), (self._expansion.radius * _CAUCHY).mid()
        )
        ratio = r / circle
        if not ratio < 1:
            return INFINITY
        return bound(circle) / circle * _HEAD * ratio**_HEAD / (1 - ratio) ** 2

    def zero(self) -> Vanishing:
        for order in range(1, _HIGHEST_ZERO + 1):
            if not self._vanishes(order):
                return Vanishing(self, order)
        raise RegionError(
            f"an argument, {brief(self._formula)} on its segment, stays on a singularity or meets "
            f"it with an order above {_HIGHEST_ZERO}; write it in a simpler form"
        )

    def _vanishes(self, order: int) -> bool:
        coefficient, formula = self.head[order], self._formula
        if coefficient.is_zero() or not coefficient.contains(0):
            return coefficient.is_zero()
        for _ in range(order):
            formula = derivative(formula, PARAMETER.label)
        return is_zero(formula.subs({PARAMETER.label: self._site.point}))


class Vanishing:
    """u − u₀ = uₘ sᵐ U(s), with m the `order` and U(0) = 1."""

    def __init__(self, germ: CurveGerm, order: int) -> None:
        self.germ, self.order = germ, order
        self.leading = germ.coefficient(order)
        self._rest = moduli(germ.head.right_shift(order + 1).left_shift(1))

    def unit(self, count: int) -> acb_poly:
        """The first `count` terms of U."""
        series = self.germ.change(count + self.order).right_shift(self.order)
        return (series * (1 / series[0])).right_shift(1).left_shift(1) + 1

    def spread(self, r: arb) -> arb:
        """At least |U − 1| and |s U′| for |s| ≤ r."""
        rest = self._rest.derivative()(r) * r + self.germ.tail(r) / r**self.order
        return (rest / abs(self.leading)).upper()

    def least(self, r: arb) -> arb:
        """At most |u − u₀| for |s| = r. If it is positive, U has no zero within r."""
        return (abs(self.leading) * r**self.order * (1 - self.spread(r))).lower()


def moduli(series: acb_poly) -> arb_poly:
    return arb_poly([c.abs_upper() for c in series.coeffs()])


def _degree(x: Expr) -> int:
    """0 if `x` is written as a constant, 1 if as a linear function, and else 2."""

    def visit(node: Expr, degrees: list[int]) -> int:
        if not any(degrees):
            return int(node.name == "symbol")
        return max(degrees) if node.name == "+" else min(2, sum(degrees)) if node.name == "*" else 2

    return fold(x, visit)


class Curve:
    """A function of t, continued from its principal value at 0."""

    def __init__(self, formula: Expr) -> None:
        self.formula, self.is_straight = formula, _degree(formula) < 2
        self._slope = derivative(formula, PARAMETER.label) if self.is_straight else exact(0)

    @property
    def is_constant(self) -> bool:
        return self.is_straight and is_zero(self._slope)

    def value(self, site: Site) -> Expr:
        return at_end_of(self.formula, site).subs({PARAMETER.label: site.point})

    def at(self, site: Site) -> CurveGerm:
        """The series about a site at which the function is regular."""
        if self.is_straight:
            return CurveGerm(self.formula.subs({PARAMETER.label: site.point}), self._slope)
        return _CurvedGerm(self, site)

    def singularities(self, site: Site) -> Neighbourhood:
        """Those of the function. No kernel of it is expanded there, so all count as branches."""
        if self.is_straight:
            return Neighbourhood(())
        points, radius = kernel_of(self.formula).singularities(site)
        return Neighbourhood([Singularity(point.point, "branch") for point in points], radius)

    def zeros(self, site: Site) -> list[Expr]:
        """The zeros near a site, possibly with other points."""
        if self.is_constant:
            return []
        if self.is_straight:
            return [-self.formula.subs({PARAMETER.label: 0}) / self._slope]
        return [found.point for found in kernel_of(1 / self.formula).singularities(site).points]
