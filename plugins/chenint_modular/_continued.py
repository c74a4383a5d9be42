"""How a kernel made of modular forms is followed through the unit disc, and to its cusps."""

from __future__ import annotations

from fractions import Fraction

from flint import arb

from chenint import Disc, Expr, Kernel, exact, limits
from chenint.plugin import (
    Cusp,
    Expansion,
    Neighbourhood,
    Singularity,
    Site,
    accurate_ball,
    brief,
    is_zero,
    shifted_expansion,
    working_precision,
)
from chenint_modular import _polynomial as polynomial
from chenint_modular._algebra import FormRatio
from chenint_modular._limit import limit_at
from chenint_modular._local import MOST_GROWTH, LocalRatio

UNIT_DISC = Disc(1)
_ORIGIN = exact(0)
# Below this |q| the series at 0 is as quick as a modular transformation.
_TRANSFORM_FROM = 0.75
# A step reaches about half of the radius.
_LONGEST_REACH = 0.6
# The cost that is declared where the series at 0 is dear far out, so that it is left early.
EAGER_COST = 2.0


class Continued(Kernel):
    """A kernel f dq/q. A subclass with poles in the disc overrides what these methods say."""

    __slots__ = ()
    uses_mpmath = False
    variable = "q"
    domain = UNIT_DISC
    follows_base = True

    @property
    def is_real(self) -> bool:
        ratio = self._flat()
        with working_precision():
            return all(map(polynomial.is_real, [ratio.numerator, *(f for f, _ in ratio.below)]))

    def _flat(self) -> FormRatio:
        """The kernel in single forms alone, whose own C_k do not count, and in lowest terms."""
        raise NotImplementedError

    def expansion_cost(self, count: int) -> float:
        raise NotImplementedError

    def singularities(self, site: Site) -> Neighbourhood:
        origin = Singularity(_ORIGIN, "pole" if self.has_trailing_zero else "regular")
        if is_zero(site.point):
            return Neighbourhood([origin])
        local = LocalRatio(self._flat(), site.point)
        radius = local.radius() if self._needs_chart(local) else arb.pos_inf()
        return Neighbourhood([origin], radius)

    def _needs_chart(self, local: LocalRatio) -> bool:
        """Whether the series at 0 is a poor way to this place, however near it is."""
        return local.is_steep or self.expansion_cost(0) <= EAGER_COST

    def expansion_at(self, site: Site) -> Expansion:
        point = site.point
        if is_zero(point):
            return shifted_expansion(self, point)
        local = LocalRatio(self._flat(), point)
        if local.chart.size < _TRANSFORM_FROM:
            # A step that began where no chart was needed may be too long for one.
            reach = abs((site.route()[-1] - point).ball())
            if not (self._needs_chart(local) and reach < local.radius() * _LONGEST_REACH):
                return shifted_expansion(self, point)
        return local.expansion(point, self.is_real)

    def check_reach(self, point: Expr) -> None:
        """Refuse a point so near a pole at a cusp that the way there takes too many steps."""
        with working_precision(53):
            if abs(point.ball()) > _TRANSFORM_FROM and accurate_ball(1 - abs(point)).real > 0:
                steps = 3 * LocalRatio(self._flat(), point).growth / (2 * MOST_GROWTH)
                what = f"the way to {brief(point)}, where {brief(self)} grows exponentially,"
                limits.check("steps", float(steps), what)

    def at_cusp(self, cusp: Fraction) -> Cusp:
        return limit_at(self._flat(), cusp, self)
