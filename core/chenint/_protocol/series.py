"""Operations on series that keep complex balls, which are rectangles, from widening."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import repeat
from operator import add, mul, sub, truediv
from typing import Any

from flint import acb, acb_poly, acb_series, arb, ctx, fmpz_poly

from chenint._numbers.balls import error_ball, magnitude
from chenint._runtime.limits import LARGE_BYTES, limits
from chenint._runtime.precision import working_precision

# Bytes of one flint ball and of its Python object, before the digits.
_BALL_BYTES = 130
# While flint multiplies two long series, it takes the memory of up to this many, even
# if they are real.
PRODUCT_WORKSPACE = 18
# The same for Newton's iteration, by which it divides and takes roots, logarithms and exponentials.
NEWTON_WORKSPACE = 40
# Below this, a series and its workspace take a few megabytes, which are not counted.
LARGE_SERIES_BITS = 10**6


def check_length(count: int, copies: int = 6) -> None:
    """Refuse, before they are made, `copies` series of `count` terms that pass the limits."""
    size = copies * count * (_BALL_BYTES + ctx.prec // 4)
    if count > limits.terms or size > min(limits.memory, LARGE_BYTES):
        what = f"a series of {count if count < 10**30 else 'over 10^30'} terms"
        limits.check("terms", count, what)
        limits.check("memory", size, f"{what} at {int(ctx.prec * 0.30103)} digits")


def ln(x: arb) -> float:
    """About the logarithm of |x|, whatever its size, and quickly at any precision."""
    size = abs(float(x))
    return math.log(size) if 1e-300 < size < 1e300 else magnitude(x) * math.log(2)


def _is_long(operand: acb_poly, count: int) -> bool:
    """Whether flint needs a large workspace to work with `operand` through `count` terms."""
    return count * ctx.prec > LARGE_SERIES_BITS and operand.length() > 64


def _on_series(operation: Any, a: acb_poly, b: acb_poly, count: int) -> acb_poly:
    if ctx.cap == count:
        return acb_poly(operation(acb_series(a), acb_series(b)).coeffs())
    with working_precision(length=count):
        return _on_series(operation, a, b, count)


def product(a: acb_poly, b: acb_poly, count: int) -> acb_poly:
    """The first `count` terms of a·b."""
    if a.length() + b.length() <= count + 8:
        return (a * b).truncate(count)
    if _is_long(a, count) and _is_long(b, count):
        check_length(count, PRODUCT_WORKSPACE)
    return _on_series(mul, a, b, count)


def quotient(a: acb_poly, b: acb_poly, count: int) -> acb_poly:
    """The first `count` terms of a/b. They are infinite if b(0) cannot be told from 0."""
    if b[0].contains(0):
        return acb_poly([acb("nan")] * count)
    if _is_long(b, count):
        check_length(count, NEWTON_WORKSPACE)
    return _on_series(truediv, a, b, count)


def valuation(series: acb_poly, default: int) -> int:
    """The index of the first coefficient that is not exactly 0, or else `default`."""
    return next((n for n in range(series.length()) if not series[n].is_zero()), default)


def powers(ratio: acb, count: int) -> list[acb]:
    """ratioⁿ for n < count, by doubling, so that only log(count) bits are lost."""
    found = [acb(1)]
    while len(found) < count:
        found += map(mul, repeat(ratio), found[: count - len(found)])
        ratio = ratio * ratio
    return found[:count]


def geometric(ratio: acb, count: int) -> acb_poly:
    """Σ ratioⁿ xⁿ for n < count."""
    return acb_poly(powers(ratio, count))


def rescaled(series: acb_poly, factor: acb) -> acb_poly:
    """series(factor · x)."""
    return acb_poly(list(map(mul, series.coeffs(), powers(factor, series.length()))))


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
    terms = series.coeffs()
    values = [acb_poly(terms[first : first + block])(x) for first in range(0, len(terms), block)]
    power = x**block
    while len(values) > 1:
        odd = values[-1:] if len(values) % 2 else []
        values = [*map(add, values[::2], map(mul, repeat(power), values[1::2])), *odd]
        power = power * power
    return values[0]


def multiplicative_sums(f: Sequence[Any], g: Sequence[Any]) -> list[Any]:
    """Σ_{jk=n} f[j] g[k] for 0 < n < len(f), where g(jk) = g(j) g(k).

    One factor of g's Euler product is applied at a time, which takes n log log n steps.
    """
    sums, count = list(f), len(f)
    check_length(count, 1 if count and type(f[-1]) is int else 3)
    composite = bytearray(count)
    for p in range(2, count):
        if composite[p]:
            continue
        if p * p < count:
            composite[p * p :: p] = b"\1" * len(range(p * p, count, p))
        factor, low, last = g[p], 1, (count - 1) // p
        exact = type(factor) is int
        while low <= last and (factor or not exact):
            # The sources of this pass are the ones that the pass before has finished.
            high = min(low * p, last + 1)
            cells, row = slice(low * p, high * p, p), sums[low:high]
            if exact and factor in (1, -1):
                sums[cells] = map(add if factor == 1 else sub, sums[cells], row)
            else:
                sums[cells] = map(add, sums[cells], map(mul, row, repeat(factor)))
            low = high
    return sums


def power_sum_bound(degree: int, x: arb) -> arb:
    """At least Σ_{n≥1} n^degree xⁿ, for 0 ≤ x < 1 and degree ≥ 0."""
    gap = 1 - x
    return x * arb.fac_ui(degree) / gap ** (degree + 1) if gap > 0 else arb.pos_inf()
