"""A function of a segment's parameter, as the argument of a kernel."""

from __future__ import annotations

from flint import acb

from chenint import Expr, RegionError, exact
from chenint.plugin import (
    Neighbourhood,
    Singularity,
    Site,
    accurate_ball,
    brief,
    fold,
    is_zero,
)
from chenint_series._toolkit import (
    CurveGerm,
    StraightGerm,
    Vanishing,
    of_expansion,
    over_variable,
    without_constant,
)
from chenint_systems._along.continued import at_end_of, kernel_of, regular_expansion
from chenint_systems._derivative import derivative
from chenint_systems._segment import PARAMETER

# The part of the radius of convergence up to which the bounds are sharp.
_USABLE = 0.8
# The order of a zero is decided by derivatives, whose size grows fast.
_HIGHEST_ZERO = 6


class _CurvedGerm(CurveGerm):
    """Of any function, from the expansion of u dt."""

    def __init__(self, curve: Curve, site: Site) -> None:
        expansion = regular_expansion(curve.formula, site)
        self._curve, self._site = curve, site
        self._formula = at_end_of(curve.formula, site)
        value = self._formula.subs({PARAMETER.label: site.point})
        change = without_constant(over_variable(of_expansion(expansion, expansion.radius.lower())))
        super().__init__(value, change, (expansion.radius * _USABLE).lower())

    def change_at(self, s: Expr) -> acb:
        anchor = Site(self._site.route()[-1], self._site.trail)
        return accurate_ball(self._curve.value(anchor) - self.value)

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
            return StraightGerm(self.formula.subs({PARAMETER.label: site.point}), self._slope)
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
