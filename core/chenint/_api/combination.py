"""How a sum of kernels answers the engine."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import attrs
from flint import acb_poly

from chenint._engine import local
from chenint._engine.coefficients import as_series, first_coefficient
from chenint._engine.sums import add_up, sum_of_expansions
from chenint._numbers.convert import exact
from chenint._numbers.decide import is_zero
from chenint._numbers.expr import ZERO, Call, Expr
from chenint._protocol.expansion import INFINITY, Disc, Expansion, KernelLike, Neighbourhood, Site
from chenint._runtime import hooks
from chenint._runtime.precision import working_precision


def _smallest(discs: Iterable[Disc]) -> Disc:
    # Radii that agree to this many bits are as good as equal, and may not be provably so.
    with working_precision(256):
        return min(discs, key=lambda disc: local.radius_of(disc).mid(), default=Disc(math.inf))


class Sum:
    """The members of the kernel protocol for Σ factor · kernel."""

    __slots__ = ()
    terms: tuple[tuple[Expr, KernelLike], ...]
    follows_base = True

    @property
    def summands(self) -> tuple[tuple[Expr, KernelLike], ...]:
        """Tells the engine that this is a sum, which it may take apart."""
        return self.terms

    @property
    def singular_at_origin(self) -> bool:
        return any(local.is_singular_at_origin(kernel) for _, kernel in self.terms)

    def coefficients(self, count: int) -> acb_poly:
        return as_series(self.expansion_at_origin().coefficients(count), count)

    @property
    def convergence_region(self) -> Disc:
        return _smallest(kernel.convergence_region for _, kernel in self.terms)

    @property
    def has_trailing_zero(self) -> bool:
        total = ZERO
        for factor, kernel in self.terms:
            if kernel.has_trailing_zero:
                total += factor * _residue(kernel)
        return not is_zero(total)

    def expansion_at_origin(self) -> Expansion:
        return add_up([(factor, local.origin_expansion(kernel)) for factor, kernel in self.terms])

    @property
    def bound(self) -> Any:
        return self.expansion_at_origin().bound

    @property
    def is_real(self) -> bool:
        return self.expansion_at_origin().is_real

    @property
    def domain(self) -> Disc:
        return _smallest(local.domain_of(kernel) for _, kernel in self.terms)

    def expansion_cost(self, count: int) -> float:
        return max((local.cost_of(kernel, count) for _, kernel in self.terms), default=1)

    def singularities(self, site: Site) -> Neighbourhood:
        parts = [local.neighbourhood_of(kernel, site) for _, kernel in self.terms]
        radius = min((part.radius.lower() for part in parts), default=INFINITY)
        return Neighbourhood([point for part in parts for point in part.points], radius)

    def expansion_at(self, site: Site) -> list[Expansion]:
        return sum_of_expansions(
            [(c, part) for c, kernel in self.terms for part in local.expansion_of(kernel, site)]
        )

    def __str__(self) -> str:
        return hooks.printed(self)

    def __repr__(self) -> str:
        return " + ".join(f"{factor!r} * {kernel!r}" for factor, kernel in self.terms) or "0"


@attrs.frozen
class _Residue:
    kernel: KernelLike

    def __call__(self) -> Any:
        return first_coefficient(local.origin_expansion(self.kernel))


def _residue(kernel: KernelLike) -> Expr:
    """c₀, exactly where the kernel gives it so: as `residue`, or as its first coefficient."""
    value = getattr(kernel, "residue", None)
    if value is None:
        with working_precision(64, 1):
            value = kernel.coefficients(1)[0]
        if not hasattr(value, "denominator") and not isinstance(value, Expr):
            return Call(f"residue({kernel})", _Residue(kernel))
    return exact(value)
