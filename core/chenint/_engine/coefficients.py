"""Takes coefficients from a kernel, in whatever form it gives them, and makes them balls."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from flint import acb, acb_poly, acb_series, arb, arb_poly, arb_series, ctx, fmpq, fmpz, fmpz_poly
from flint import fmpq_poly as rational_poly

from chenint._numbers.balls import error_ball
from chenint._numbers.convert import exact
from chenint._numbers.expr import Rational
from chenint._protocol.expansion import Expansion
from chenint._protocol.series import check_length, ln
from chenint._runtime.errors import ChenintError, PluginError, PrecisionError
from chenint._runtime.precision import mark_uncertified, mpmath_precision, working_precision

# Foreign code computes without error bounds, so it gets this many bits to lose.
_MPMATH_GUARD = 64
# An estimate in place of a bound looks at this many terms at least, and is taken so many times.
_SMALLEST_SAMPLE, _SAFETY = 400, 16
# Coefficients that have lost fewer bits than this are not computed again.
_BEARABLE_LOSS = 4
# No kernel should need more bits than these multiples of the precision and of the count.
_MOST_PER_BIT, _MOST_PER_TERM = 64, 4000


def as_series(given: Any, count: int) -> acb_poly:
    """The first `count` coefficients of a flint polynomial, a flint series or a sequence."""
    if isinstance(given, (arb_poly, fmpz_poly, rational_poly)):
        given = acb_poly(given)
    if isinstance(given, acb_poly):
        return given if given.length() <= count else given.truncate(count)
    if hasattr(given, "prec") and hasattr(given, "coeffs"):
        known, numbers = given.prec, given.coeffs()
        if isinstance(given, (acb_series, arb_series)) and known >= count:
            return acb_poly(numbers[:count])
    else:
        numbers = list(given)
        known = len(numbers)
    if known < count:
        raise PluginError(f"coefficients({count}) gave only {known} numbers")
    return acb_poly([_as_ball(number) for number in numbers[:count]])


def _as_ball(number: Any) -> Any:
    if isinstance(number, (int, acb, arb, fmpz, fmpq)):
        return number
    if isinstance(number, Fraction):
        return fmpq(number.numerator, number.denominator)
    value = exact(number, "a coefficient")
    if type(value) is Rational and (hasattr(number, "_mpf_") or hasattr(number, "_mpc_")):
        if value.held_bits:
            mark_uncertified()
        ball = Rational(value.re, value.im).ball()
        return ball * (1 + error_ball(arb(2) ** -ctx.prec, real=True))
    if type(value) is Rational and value.held_bits:
        mark_uncertified()
    return value.ball()


def foreign(kernel: Any) -> Callable[[int], acb_poly]:
    """`kernel.coefficients`, run at mpmath's working precision, with its faults named."""

    def coefficients(count: int) -> acb_poly:
        try:
            with mpmath_precision(ctx.prec + _MPMATH_GUARD):
                series = as_series(kernel.coefficients(count), count)
        except (PluginError, ArithmeticError, LookupError, TypeError, ValueError) as error:
            if isinstance(error, ChenintError) and not isinstance(error, PluginError):
                raise
            raise PluginError(f"the coefficients of {kernel} failed: {error}") from error
        if not kernel.has_trailing_zero and not series[0].contains(0):
            raise PluginError(f"{kernel} denies a trailing zero, but its c₀ is not 0")
        return series

    return coefficients


def fetch(expansion: Expansion, count: int, reach: arb, size: arb) -> tuple[acb_poly, float]:
    """Coefficients so tight that, out to `reach`, they err by about 2^−precision of `size`.

    With them comes the multiple of the reach out to which that still holds.
    """
    wanted = bits = ctx.prec
    lost = -math.inf
    while True:
        with working_precision(bits, count):
            check_length(count, 2 if expansion.is_real else 4)
            series = as_series(expansion.coefficients(count), count)
        last = series.length() - 1
        if last < 2 or not size > 0:
            break
        # Balls widen by a factor for each term, so the last ones show it.
        width = (series[last].rad() * reach + series[last - 1].rad()) * reach ** (last - 1)
        lost = wanted + ln(width / size) / math.log(2)
        if lost < _BEARABLE_LOSS:
            break
        if bits > _MOST_PER_BIT * wanted + _MOST_PER_TERM * count:
            raise PrecisionError("a kernel's coefficients do not get tighter with more precision")
        bits += int(min(lost, 3 * bits)) + 32
    if not expansion.has_trailing_zero and not series[0].is_zero():
        series = series.right_shift(1).left_shift(1)
    return series, 2 ** min(99, -min(0, lost) / max(1, last))


class EstimatedBound:
    """Stands in for a missing bound: a multiple of Σ |cₙ| rⁿ over twice the terms that are used."""

    def __init__(self, expansion: Expansion) -> None:
        mark_uncertified()
        self._expansion = expansion
        self._count = 0
        self.cover(_SMALLEST_SAMPLE // 2)

    def cover(self, count: int) -> bool:
        """Look at twice `count` coefficients. Tells whether that is more than before."""
        if 2 * count <= self._count:
            return False
        self._count = 2 * count + count // 4
        check_length(self._count)
        with working_precision(length=self._count):
            sample = as_series(self._expansion.coefficients(self._count), self._count).coeffs()
        self.is_real = all(c.imag.is_zero() for c in sample)
        self._moduli = arb_poly([arb(0), *(c.abs_upper() for c in sample[1:])])
        return True

    def __call__(self, radius: arb) -> arb:
        return _SAFETY * self._moduli(radius)


def bounded(expansion: Expansion) -> Expansion:
    """`expansion`, with an estimate in place of a bound that it lacks."""
    if expansion.bound is not None:
        return expansion
    estimate = EstimatedBound(expansion)
    return expansion._replace(bound=estimate, is_real=estimate.is_real)


def first_coefficient(expansion: Expansion) -> acb:
    """c₀."""
    if not expansion.has_trailing_zero:
        return acb(0)
    if expansion.residue is not None:
        return expansion.residue
    with working_precision(length=1):
        return as_series(expansion.coefficients(1), 1)[0]


def exact_residue(residue: acb) -> Rational | None:
    """The number in a ball of radius 0."""
    return Rational(residue.real.fmpq(), residue.imag.fmpq()) if residue.is_exact() else None
