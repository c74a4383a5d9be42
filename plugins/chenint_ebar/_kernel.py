"""The kernel Ē_{n;m}(u; v; q) dq/q."""

from __future__ import annotations

from typing import Any

import attrs
from flint import arb

from chenint import Disc, Expr, InputError, Kernel
from chenint.plugin import (
    Expansion,
    Neighbourhood,
    Site,
    exact_argument,
    integer_argument,
    is_zero,
    origin_expansion,
    side,
)
from chenint_eli import ELi


@attrs.frozen(cache_hash=True)
class Ebar(Kernel):
    """ω = Ē_{n;m}(u; v; q) dq/q, with Ē = ELi_{n;m}(u; v; q) − (−1)ⁿ⁺ᵐ ELi_{n;m}(1/u; 1/v; q)."""

    n: int = attrs.field(converter=integer_argument("n", None, "weight"))
    m: int = attrs.field(converter=integer_argument("m", None, "weight"))
    u: Expr = attrs.field(converter=exact_argument("u"))
    v: Expr = attrs.field(converter=exact_argument("v"))
    sign: int = attrs.field(default=1, converter=side)
    _sum: Any = attrs.field(init=False, eq=False, repr=False)
    aliases = ("Ebar_kernel",)
    uses_mpmath = False
    has_trailing_zero = False
    domain = Disc(1)
    variable = "q"

    @_sum.default
    def _difference(self) -> Kernel:
        n, m, u, v = self.n, self.m, self.u, self.v
        for name, value in (("u", u), ("v", v)):
            if is_zero(value):
                raise InputError(f"{name} must not be 0 in Ebar")
        first, second = ELi(n, m, u, v, self.sign), ELi(n, m, 1 / u, 1 / v, self.sign)
        return first + second if (n + m) % 2 else first - second

    @property
    def convergence_region(self) -> Disc:
        disc: Disc = self._sum.convergence_region
        return disc if isinstance(disc.radius, Expr) else self.domain

    @property
    def is_real(self) -> bool:
        return bool(self._sum.is_real)

    def expansion_at_origin(self) -> Expansion:
        expansion = origin_expansion(self._sum)
        return expansion if expansion.radius.is_finite() else expansion._replace(radius=arb(1))

    def coefficients(self, count: int) -> Any:
        return self._sum.coefficients(count)

    def bound(self, radius: arb) -> arb:
        size: arb = self._sum.bound(radius)
        return size

    def expansion_cost(self, count: int) -> float:
        # Where only one of the two has singularities, the other must follow it.
        return float("inf") if self.convergence_region.radius == 1 else 12

    def singularities(self, site: Site) -> Neighbourhood:
        found: Neighbourhood = self._sum.singularities(site)
        return found

    def expansion_at(self, site: Site) -> list[Expansion]:
        terms: list[Expansion] = self._sum.expansion_at(site)
        return terms
