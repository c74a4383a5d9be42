"""The kernel ELi_{n;m}(u; v; q) dq/q."""

from __future__ import annotations

import math
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache, partial

import attrs
from flint import acb, acb_poly, arb, ctx

from chenint import Disc, Expr, Kernel, Number, PrecisionError, RegionError, exact, limits
from chenint.plugin import (
    Cusp,
    Expansion,
    Neighbourhood,
    Singularity,
    Site,
    accurate_ball,
    brief,
    integer,
    is_zero,
    off_the_cut,
    shifted_expansion,
    side,
    sign,
    sum_of_expansions,
    working_precision,
)
from chenint_eli._modular import EisensteinLaw, eisenstein_law
from chenint_eli._polylog import CrossedCuts, polylog_expansion, root
from chenint_eli._roots import clearance, roots_near
from chenint_eli._series import Remainder

_ORIGIN = exact(0)
# About what one polylogarithm of an expansion costs, in terms of a series.
_TERMS_PER_POLYLOG = 20_000
# A step near the circle shifts this many times the terms that a direct sum would take.
_SHIFTED_LENGTH = 2


@lru_cache(maxsize=64)
def _exceeds_one(u: Expr) -> bool:
    """Whether |u| is known to be above 1.

    If that cannot be decided, any singularity lies so near the unit circle that no series within
    the limits gets there. The bounds are computed from |u| itself, and do not rest on the answer.
    """
    with working_precision(64), suppress(PrecisionError):
        size = abs(u.ball())
        return bool(size > 1) or (not size <= 1 and sign(abs(u) - 1) > 0)
    return False


def _log_of_inverse(u: Expr) -> acb:
    return -off_the_cut(u).log()


@attrs.frozen(init=False)
class ELi(Kernel):
    """ω = ELi_{n;m}(u; v; q) dq/q, with ELi = Σ uʲ vᵏ q^{jk}/(jⁿ kᵐ) over j, k ≥ 1.

    Its singularities are the solutions of u·qᵏ = 1 and v·qʲ = 1. A path through one keeps it to
    its left, or with `sign=-1` to its right.
    """

    n: int
    m: int
    u: Expr
    v: Expr
    sign: int
    aliases = ("ELi_kernel",)
    uses_mpmath = False
    has_trailing_zero = False
    domain = Disc(1)
    variable = "q"
    follows_base = True

    def __init__(self, n: int, m: int, u: Number, v: Number, sign: int = 1) -> None:
        n, m = integer(n, "n", None, "weight"), integer(m, "m", None, "weight")
        self.__attrs_init__(n, m, exact(u, "u"), exact(v, "v"), side(sign))

    def _large(self) -> list[tuple[int, Expr, int, Expr]]:
        """(n, u, m, v) and (m, v, n, u), each if it brings singularities into the unit disc."""
        if is_zero(self.u) or is_zero(self.v):
            return []
        both = [(self.n, self.u, self.m, self.v), (self.m, self.v, self.n, self.u)]
        return [entry for entry in both if _exceeds_one(entry[1])]

    @property
    def convergence_region(self) -> Disc:
        sizes = [abs(entry[1]) for entry in self._large()]
        return Disc(1 / max(sizes)) if sizes else self.domain

    def _whole(self) -> Remainder:
        return Remainder(self.n, self.m, self.u, self.v, 0, 0, self.domain)

    def expansion_at_origin(self) -> Expansion:
        whole, largest = self._whole(), abs(self.u.ball()).max(abs(self.v.ball())).max(1)
        radius = arb(1) if self.u == 0 or self.v == 0 else 1 / largest
        return Expansion(radius, whole.coefficients, self.bound, is_real=whole.is_real)

    def coefficients(self, count: int) -> acb_poly:
        return self._whole().coefficients(count)

    def bound(self, radius: arb) -> arb:
        return self._whole().bound(radius) if self.u != 0 != self.v else arb(0)

    @property
    def is_real(self) -> bool:
        return self._whole().is_real

    def expansion_cost(self, count: int) -> float:
        law = self._law()
        return law.expansion_cost(count) if law else 12 if self._large() else math.inf

    def _law(self) -> EisensteinLaw | None:
        """For u, v = ±1 and odd n + m, ELi is half of Ē."""
        if (self.n + self.m) % 2 and self.u in (1, -1) and self.v in (1, -1):
            return eisenstein_law(self.n, self.m, self.u, self.v, Fraction(1, 2))
        return None

    def check_reach(self, point: Expr) -> None:
        """Refuse at once a point so near the circle that the series there would be too long."""
        if self._law() is not None or self.u == 0 or self.v == 0:
            return
        nats = ctx.prec * math.log(2) * _SHIFTED_LENGTH
        with working_precision(53):
            size, gap = abs(point.ball()), accurate_ball(1 - abs(point)).real
            if gap > 0 and size > 0:
                limits.check("terms", float(nats / gap), f"{brief(self)} so close to |q| = 1")
                for _, u, _, _ in self._large():
                    self._check_rings(u, size)

    def at_cusp(self, cusp: Fraction) -> Cusp:
        law = self._law()
        if law is None:
            raise RegionError(f"{brief(self)} is no Eisenstein series, so it cannot reach a cusp")
        return law.at_cusp(cusp)

    def _rings(self, u: Expr, modulus: arb) -> int:
        """How many k have solutions of u·qᵏ = 1 with |q| below `modulus`, or about there."""
        if not _exceeds_one(u):
            return 0
        rings = float(accurate_ball(abs(u) - 1).real.log1p() / -modulus.log()) * 1.000001
        if rings * _TERMS_PER_POLYLOG > limits.terms:
            what = f"the work for the rings of singularities of {brief(self)} up to the path"
            limits.check("terms", rings * _TERMS_PER_POLYLOG, what)
        return int(rings)

    def _check_rings(self, u: Expr, size: arb) -> None:
        """Refuse a step at |q| = size if it may have to take too many rings apart."""
        self._rings(u, min(((1 + size) / 2).upper(), (2 * size).upper()))

    def _is_principal(self, site: Site) -> bool:
        route = site.route(self.sign)
        farthest = max(point.ball().abs_upper() for point in route)
        return not any(
            order > 0 and CrossedCuts(u, k, route).crossings
            for order, u, _, _ in self._large()
            for k in range(1, self._rings(u, farthest) + 1 if farthest > 0 else 0)
        )

    def singularities(self, site: Site) -> Neighbourhood:
        if not self._large():
            return Neighbourhood([Singularity(_ORIGIN, "regular")])
        # 0 is a branch point on other sheets, and on all a limit to the polylogarithms' series.
        points = [Singularity(_ORIGIN, "pole" if self._is_principal(site) else "branch", self.sign)]
        radius = arb(1)
        for order, u, _, _ in self._large():
            if site.point != 0:
                self._check_rings(u, abs(site.point.ball()))
            roots, reach = roots_near(site.point, partial(_log_of_inverse, u), 1, partial(root, u))
            points += [Singularity(r, "branch" if order else "pole", self.sign) for r in roots]
            radius = radius.min(reach)
        room = accurate_ball(1 - abs(site.point)).real
        return Neighbourhood(points, radius.min(room * 0.6) if site.point != 0 else radius)

    def expansion_at(self, site: Site) -> list[Expansion]:
        point, large, law = site.point, self._large(), self._law()
        if law and law.serves(site):
            return [law.expansion_at(site)]
        if not large or is_zero(point):
            if large and not self._is_principal(site):
                raise RegionError(f"on this sheet, {brief(self)} has a branch point at 0")
            return [shifted_expansion(self, point)]
        found = self.singularities(site)
        radius, _ = clearance(
            point, [singularity.point for singularity in found.points], found.radius
        )
        route, size = site.route(self.sign), abs(accurate_ball(point))
        # Rings that the route has been near stay apart, as it may have gone round their points.
        outer = (size + radius).max(max(corner.ball().abs_upper() for corner in route)).upper()
        J, K = self._rings(self.v, outer), self._rings(self.u, outer)
        radii = [abs(u) ** Fraction(-1, rings + 1) for u, rings in ((self.u, K), (self.v, J))]
        disc = Disc(min([exact(1), *radii], key=lambda r: r.ball().real.mid()))
        terms = [
            (
                exact(1),
                shifted_expansion(Remainder(self.n, self.m, self.u, self.v, J, K, disc), point),
            )
        ]
        for order, u, other, v in large:
            for k in range(1, self._rings(u, outer) + 1):
                parts = polylog_expansion(order, u, k, point, route, radius)
                terms += [(v**k / exact(k) ** other, part) for part in parts]
        return sum_of_expansions(terms)
