"""The kernels dz, dz/z and dz/(z − a)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import attrs
from flint import acb, acb_poly, arb

from chenint import Disc, Expr, Kernel, Number, exact
from chenint.plugin import (
    Cusp,
    Expansion,
    Neighbourhood,
    Singularity,
    Site,
    accurate_ball,
    geometric,
    is_zero,
    quotient,
    side,
    working_precision,
)
from chenint_mpl._integrals import polylogarithms

_PLANE = Disc(math.inf)
_ORIGIN, _ONE = exact(0), exact(1)
_AT_ORIGIN = Site(_ORIGIN)
_Quotient = tuple[dict[int, Expr], dict[int, Expr]]
"""Numerator and denominator by degree, from which the engine proves zeros."""


class _Elementary(Kernel):
    """A kernel whose series at 0 is just one of its local expansions."""

    __slots__ = ()
    uses_mpmath = False
    follows_base = True

    def expansion_at(self, site: Site) -> Expansion:
        raise NotImplementedError

    def outer_radius(self) -> arb:
        return arb(0)

    def expansion_cost(self, count: int) -> float:
        return 1.5

    def expansion_at_origin(self) -> Expansion:
        return self.expansion_at(_AT_ORIGIN)

    def coefficients(self, count: int) -> acb_poly:
        series: acb_poly = self.expansion_at_origin().coefficients(count)
        return series.truncate(count)

    def bound(self, radius: arb) -> arb:
        bound = self.expansion_at_origin().bound
        assert bound is not None
        return bound(radius)


_DX = Expansion(
    arb.pos_inf(),
    lambda count: acb_poly([0, 1]),
    lambda radius: radius,
    multiply=lambda series, count: series.truncate(count - 1).left_shift(1),
    is_real=True,
)
_DX_OVER_X = Expansion(
    arb.pos_inf(),
    lambda count: acb_poly([1]),
    lambda radius: arb(0),
    has_trailing_zero=True,
    multiply=lambda series, count: series,
    is_real=True,
    residue=acb(1),
)


def _pole_at(pole: Expr) -> Expansion:
    """dx/(x − pole)."""
    a = accurate_ball(pole)
    if a.is_zero():
        return _DX_OVER_X
    distance, linear = a.abs_lower(), acb_poly([-a, 1])

    def coefficients(count: int) -> acb_poly:
        inverse = 1 / accurate_ball(pole)
        return (geometric(inverse, count - 1) * -inverse).left_shift(1)

    def multiply(series: acb_poly, count: int) -> acb_poly:
        return quotient(series.left_shift(1), linear, count)

    return Expansion(
        distance, coefficients, lambda r: r / (distance - r), False, multiply, a.imag.is_zero()
    )


def _pole_from_infinity(pole: Expr) -> Expansion:
    """dz/(z − pole) = −dx/(x (1 − pole·x)), in x = 1/z."""
    a = accurate_ball(pole)
    size = a.abs_upper()
    return Expansion(
        arb.pos_inf() if a.is_zero() else 1 / size,
        lambda count: -geometric(accurate_ball(pole), count),
        lambda r: size * r / (1 - size * r),
        has_trailing_zero=True,
        multiply=lambda series, count: quotient(series, acb_poly([-1, a]), count),
        is_real=a.imag.is_zero(),
        residue=acb(-1),
    )


def _integrals(words: Sequence[Sequence[Any]], z: Expr) -> list[acb] | None:
    """The words of `MPL` and `Log` from 0 to z, or None where the general engine does better."""
    poles: dict[tuple[Expr, int], int] = {}
    places = {}
    # By identity, which spares a call of __hash__ and __eq__ for each letter of each word.
    for key, kernel in {id(kernel): kernel for word in words for kernel in word}.items():
        if type(kernel) not in (MPL, Log):
            return None
        pole = (kernel.z_j, kernel.sign) if type(kernel) is MPL else (_ORIGIN, 1)
        places[key] = poles.setdefault(pole, len(poles))
    numbered = [tuple([places[id(kernel)] for kernel in word]) for word in words]
    return polylogarithms(numbered, list(poles), z)


@attrs.frozen
class Plain(_Elementary):
    """ω = dz."""

    aliases = ("integration_kernel",)
    convergence_region = _PLANE
    has_trailing_zero = False
    is_real = True

    def singularities(self, site: Site) -> Neighbourhood:
        return Neighbourhood(())

    def expansion_at(self, site: Site) -> Expansion:
        return _DX

    def _quotient(self) -> _Quotient:
        return {0: _ONE}, {0: _ONE}

    def expansion_at_infinity(self, site: Site) -> list[Expansion]:
        # dz = −dx/x² = −anchor · t⁻¹ dx/x
        return [
            Expansion(
                arb.pos_inf(),
                lambda count: acb_poly([-site.point.ball()]),
                lambda radius: arb(0),
                has_trailing_zero=True,
                is_real=site.point.ball().imag.is_zero(),
                exponent=exact(-1),
            )
        ]

    def __str__(self) -> str:
        return "integration_kernel(void)"


@attrs.frozen
class Log(_Elementary):
    """ω = dz/z, which is also dq/q."""

    aliases = ("basic_log_kernel",)
    convergence_region = _PLANE
    has_trailing_zero = True
    is_real = True
    residue = 1
    integrals = staticmethod(_integrals)

    def singularities(self, site: Site) -> Neighbourhood:
        return Neighbourhood([Singularity(_ORIGIN)])

    def expansion_at(self, site: Site) -> Expansion:
        if site.point is _ORIGIN:
            return _DX_OVER_X
        return _pole_at(-site.point)

    def _quotient(self) -> _Quotient:
        return {0: _ONE}, {1: _ONE}

    def expansion_at_infinity(self, site: Site) -> list[Expansion]:
        return [_pole_from_infinity(_ORIGIN)]

    def at_cusp(self, cusp: Fraction) -> Cusp:
        # dq/q = 2πi dτ = −2π ds, with nothing left over.
        return Cusp({(Fraction(0), 0): acb(-2 * arb.pi())}, arb(0), 0, arb(1), arb(1))

    def __str__(self) -> str:
        return "basic_log_kernel(void)"


def _side(value: Number) -> int:
    return side(value)


def _letter(value: Number) -> Expr:
    return exact(value, "z_j")


@attrs.frozen(cache_hash=True)
class MPL(_Elementary):
    """ω = dz/(z − z_j), the kernel of the multiple polylogarithms. `MPL(0)` is `Log()`.

    A path through z_j keeps it to its left, or with `sign=-1` to its right.
    """

    z_j: Expr = attrs.field(converter=_letter)
    sign: int = attrs.field(default=1, converter=_side)
    aliases = ("multiple_polylog_kernel",)
    residue = 1
    integrals = staticmethod(_integrals)

    def __new__(cls, z_j: Number | None = None, sign: Number = 1) -> Any:
        letter = _letter(z_j) if isinstance(z_j, str) else z_j
        return Log() if letter == 0 and sign == 1 else super().__new__(cls)

    @property
    def convergence_region(self) -> Disc:
        return _PLANE if self.has_trailing_zero else Disc(abs(self.z_j))

    @property
    def has_trailing_zero(self) -> bool:
        return is_zero(self.z_j)

    @property
    def is_real(self) -> bool:
        with working_precision():
            return self.z_j.ball().imag.is_zero()

    def singularities(self, site: Site) -> Neighbourhood:
        return Neighbourhood([Singularity(self.z_j, "pole", self.sign)])

    def expansion_at(self, site: Site) -> Expansion:
        return _pole_at(self.z_j if site.point is _ORIGIN else self.z_j - site.point)

    def _quotient(self) -> _Quotient:
        return {0: _ONE}, {0: -self.z_j, 1: _ONE}

    def outer_radius(self) -> arb:
        return self.z_j.ball().abs_upper()

    def expansion_at_infinity(self, site: Site) -> list[Expansion]:
        return [_pole_from_infinity(self.z_j)]
