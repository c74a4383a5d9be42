"""Operations on series that keep complex balls, which are rectangles, from widening."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import repeat
from operator import add, mul, sub
from typing import Any

from flint import acb, acb_poly, acb_series, arb, ctx, fmpz_poly

from chenint._limits import limits
from chenint._numbers.convert import error_ball
from chenint._precision import working_precision

# Bytes of one flint ball and of its Python object, before the digits.
_BALL_BYTES = 130


def check_length(count: int, copies: int = 6) -> None:
    """Refuse, before they are made, `copies` series of `count` terms that pass the limits."""
    size = copies * count * (_BALL_BYTES + ctx.prec // 4)
    if count > limits.terms or size > limits.memory:
        what = f"a series of {count if count < 10**30 else 'over 10^30'} terms"
        limits.check("terms", count, what)
        limits.check("memory", size, f"{what} at {ctx.prec * 3 // 10} digits")


def ln(x: arb) -> float:
    """The logarithm of an upper bound on |x|, whatever its size."""
    size = abs(float(x))
    if 1e-300 < size < 1e300 and x.rel_accuracy_bits() > 20:
        return math.log(size)
    if x.is_zero() or not x.is_finite():
        return -math.inf if x.is_zero() else math.inf
    return float(x.abs_upper().log())


def product(a: acb_poly, b: acb_poly, count: int) -> acb_poly:
    """The first `count` terms of a·b."""
    if a.length() + b.length() <= count + 8:
        return (a * b).truncate(count)
    with working_precision(length=count):
        return acb_poly((acb_series(a) * acb_series(b)).coeffs())


def quotient(a: acb_poly, b: acb_poly, count: int) -> acb_poly:
    """The first `count` terms of a/b. They are infinite if b(0) cannot be told from 0."""
    if b[0].contains(0):
        return acb_poly([acb("nan")] * count)
    with working_precision(length=count):
        return acb_poly((acb_series(a) / acb_series(b)).coeffs())


def geometric(ratio: acb, count: int) -> acb_poly:
    """Σ ratioⁿ xⁿ for n < count, by doubling, so that only log(count) bits are lost."""
    series, length = acb_poly([1]), 1
    while length < count:
        series += (series.truncate(count - length) * ratio).left_shift(length)
        length, ratio = 2 * length, ratio * ratio
    return series


def rescaled(series: acb_poly, factor: acb) -> acb_poly:
    """series(factor · x)."""
    powers = geometric(factor, series.length()).coeffs()
    return acb_poly([c * power for c, power in zip(series.coeffs(), powers, strict=False)])


def shifted_by_one(series: acb_poly, count: int) -> acb_poly:
    """The first `count` terms of series(1 + x), by halves, so that later ones are never made."""
    length = series.length()
    if length <= 60:
        return series(acb_poly([1, 1])).truncate(count)
    half = length // 2
    binomials = acb_poly(fmpz_poly([1, 1]).pow_trunc(half, count))
    high = product(shifted_by_one(series.right_shift(half), count), binomials, count)
    return shifted_by_one(series.truncate(half), count) + high


def widened(series: acb_poly, count: int, error: arb, radius: arb, real: bool = False) -> acb_poly:
    """`series` plus any function that is at most `error` on |x| ≤ radius, through `count` terms."""
    with working_precision(30):
        cauchy = geometric(acb((1 / radius).upper()), count) * error_ball(error, real)
    return series.truncate(count) + cauchy


def value_at(series: acb_poly, x: acb, block: int = 32) -> acb:
    """series(x). Horner's rule may lose half a bit a term, so it runs on blocks of terms."""
    if series.length() <= block or x.imag.is_zero() or x.real.is_zero():
        return series(x)
    powers = [x**block]
    while block << len(powers) < series.length():
        powers.append(powers[-1] * powers[-1])

    def by_halves(part: acb_poly, level: int) -> acb:
        if level < 0:
            return part(x)
        half = block << level
        if part.length() <= half:
            return by_halves(part, level - 1)
        low = by_halves(part.truncate(half), level - 1)
        return low + powers[level] * by_halves(part.right_shift(half), level - 1)

    return by_halves(series, len(powers) - 1)


def divisor_sums(f: Sequence[Any], g: Sequence[Any], count: int) -> list[Any]:
    """Σ_{jk=n} f[j] g[k] for n < count, by sieving. f[0] and g[0] are not used."""
    check_length(count, 3)
    sums: list[Any] = [0] * count
    # Each pair is met in the row of its smaller member, so that rows are few and long.
    for small in range(1, math.isqrt(max(0, count - 1)) + 1):
        for factor, others, first in ((f[small], g, small), (g[small], f, small + 1)):
            if type(factor) is int and not factor:
                continue
            cells = slice(small * first, count, small)
            row: Iterable[Any] = others[first : (count - 1) // small + 1]
            combine = sub if type(factor) is int and factor == -1 else add
            if type(factor) is not int or factor not in (1, -1):
                row = map(mul, repeat(factor), row)
            sums[cells] = map(combine, sums[cells], row)
    return sums


def power_sum_bound(degree: int, x: arb) -> arb:
    """At least Σ_{n≥1} n^degree xⁿ, for 0 ≤ x < 1 and degree ≥ 0."""
    gap = 1 - x
    return x * arb.fac_ui(degree) / gap ** (degree + 1) if gap > 0 else arb.pos_inf()
