"""Operations on series that keep complex balls, which are rectangles, from widening."""

from __future__ import annotations

from flint import acb, acb_poly, acb_series, arb, ctx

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


def widened(series: acb_poly, count: int, error: arb, radius: arb, real: bool = False) -> acb_poly:
    """`series` plus any function that is at most `error` on |x| ≤ radius, through `count` terms."""
    with working_precision(30):
        cauchy = geometric(acb((1 / radius).upper()), count) * error_ball(error, real)
    return series.truncate(count) + cauchy


def value_at(series: acb_poly, x: acb, block: int = 32) -> acb:
    """series(x). Horner's rule may lose half a bit a term, so it runs on blocks of terms."""
    length = series.length()
    if length <= block or x.imag.is_zero() or x.real.is_zero():
        return series(x)
    half = length // 2
    low = value_at(series.truncate(half), x, block)
    return low + x**half * value_at(series.right_shift(half), x, block)


def exponential_sum(weights: acb_poly, count: int) -> acb_poly:
    """The first `count` Taylor coefficients of Σ wₙ exp(n x), for weights = Σ wₙ qⁿ."""
    coefficients, factorial, one = [], arb(1), acb(1)
    for order in range(1, count + 1):
        coefficients.append(weights(one) / factorial)
        weights, factorial = weights.derivative().left_shift(1), factorial * order
    return acb_poly(coefficients)


def power_sum_bound(degree: int, x: arb) -> arb:
    """At least Σ_{n≥1} n^degree xⁿ, for 0 ≤ x < 1 and degree ≥ 0."""
    gap = 1 - x
    return x * arb.fac_ui(degree) / gap ** (degree + 1) if gap > 0 else arb.pos_inf()
