"""A function that is the argument of a series: how far it moves, and how it vanishes."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

from flint import acb, acb_poly, arb, arb_poly, ctx

from chenint import Expr
from chenint.plugin import Expansion, accurate_ball, error_ball, working_precision
from chenint_series._analytic import HEAD, Analytic, moduli
from chenint_series._points import BITS, INFINITY

# The part of the radius of convergence at which Cauchy's estimate is taken, at most.
_CAUCHY = 0.9
# No disc need be larger than this, as t runs from 0 to 1.
_LARGEST_RADIUS = arb(4)
# A radius is found to about 2 % in this many bisections.
_BISECTIONS = 5
_MOST_HALVINGS = 4000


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
    """u(t₀ + s) = `value` + `change`(s). Its bounds are of use up to |s| = `radius`."""

    def __init__(self, value: Expr, change: Analytic, radius: arb) -> None:
        self.value, self._change, self.radius = value, change, radius
        self.change: Callable[[int], acb_poly] = change.coefficients
        """The first terms of u − u₀, at the working precision."""

    def change_at(self, s: Expr) -> acb:
        """u − u₀ at the anchor of the site, which is `s` away from it."""
        raise NotImplementedError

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
        with working_precision(BITS, HEAD):
            return self.change(HEAD)

    @cached_property
    def _moduli(self) -> arb_poly:
        return moduli(self.head)

    def tail(self, r: arb) -> arb:
        """At least Σ n |uₙ| rⁿ over the terms after the head."""
        circle = min(max(2 * r.mid(), (r.sqrt() / 4).mid()), (self._change.radius * _CAUCHY).mid())
        ratio = r / circle
        # From here on n·ratioⁿ falls.
        return (
            self._change.majorant(circle) * HEAD * ratio**HEAD if ratio < 1 - 1 / HEAD else INFINITY
        )

    def deviation(self, r: arb) -> arb:
        """At least Σ |uₙ| rⁿ over n ≥ 1."""
        return (self._moduli(r) + self.tail(r)).upper()

    def speed(self, r: arb) -> arb:
        """At least |s u′| for |s| ≤ r."""
        return (self._moduli.derivative()(r) * r + self.tail(r)).upper()

    def radius_within(self, distance: arb, zero: Vanishing | None) -> arb:
        """Of a disc on which u stays within `distance` of u₀, and has no `zero` but the centre."""

        def holds(r: arb) -> bool:
            is_simple = zero is None or zero.spread(r) < 0.75
            return is_simple and self.deviation(r) < distance

        return largest_radius(holds, self.radius)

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
        while found.rel_accuracy_bits() < BITS // 2:
            bits *= 2
            with working_precision(bits, order + 1):
                found = self.change(order + 1)[order]
        return found


class StraightGerm(CurveGerm):
    """`value` + `slope` · s."""

    def __init__(self, value: Expr, slope: Expr) -> None:
        self.value, self._slope, self.radius = value, slope, INFINITY
        self.change = lambda count: acb_poly([0, accurate_ball(slope)]).truncate(count)

    def change_at(self, s: Expr) -> acb:
        return accurate_ball(self._slope * s)

    def tail(self, r: arb) -> arb:
        return arb(0)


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
