"""Distances between exact points, and short exact points near balls."""

from __future__ import annotations

from fractions import Fraction

from flint import acb, arb

from chenint import Expr, exact
from chenint.plugin import I, is_zero, working_precision

INFINITY = arb.pos_inf()
# Bits for work that only steers: finding radii, sheets and singular points.
BITS = 64
# Points that agree to this many bits are left to exact arithmetic.
SEPARATION_BITS = 2048


def separation(a: Expr, b: Expr) -> arb:
    """|a − b| to a few digits, however small; 0 if the two cannot be told apart."""
    distance = abs(a.ball() - b.ball())
    if distance.rel_accuracy_bits() > 32 or distance.is_zero():
        return distance
    if a == b:
        return arb(0)
    for bits in (256, SEPARATION_BITS):
        with working_precision(bits):
            distance = abs((a - b).ball())
        if distance.rel_accuracy_bits() > 32:
            return distance
    return arb(0)


def same(a: Expr, b: Expr) -> bool:
    return a == b or (separation(a, b).is_zero() and is_zero(a - b))


def binary_exponent(x: arb) -> int:
    """The least n with |x| < 2ⁿ, for the midpoint of a non-zero x of any size."""
    mantissa, exponent = x.mid().man_exp()
    return int(exponent + mantissa.bit_length())


def power_of_two_below(x: arb) -> Fraction:
    return Fraction(2) ** (binary_exponent(x) - 1)


def rounded(z: acb, unit: arb, bits: int) -> Expr:
    """`z` as a Gaussian rational, to `bits` bits below `unit`."""
    places = bits - binary_exponent(unit)
    with working_precision(max(z.bits(), bits) + 64):
        real, imag = ((x.mid() * arb((1, places)) + 0.5).mid().floor() for x in (z.real, z.imag))
    return (exact(real.unique_fmpz()) + I * imag.unique_fmpz()) * Fraction(2) ** -places


def simplest(z: acb, largest_denominator: int = 10**20) -> Expr:
    """The Gaussian rational with such denominators that is nearest to `z`."""
    parts = []
    for x in (z.real, z.imag):
        mantissa, exponent = x.mid().man_exp()
        is_tiny = x.contains(0) or binary_exponent(x) < -BITS * 2
        value = Fraction(0) if is_tiny else int(mantissa) * Fraction(2) ** int(exponent)
        parts.append(exact(value.limit_denominator(largest_denominator)))
    return parts[0] + I * parts[1]


def as_integer(number: Expr) -> int | None:
    """`number`, if it is an integer in whatever form."""
    fraction = number.as_fraction()
    if fraction is not None:
        return fraction.numerator if fraction.denominator == 1 else None
    with working_precision(128):
        ball = number.ball()
        nearest = ball.real.unique_fmpz() if ball.imag.contains(0) else None
    return int(nearest) if nearest is not None and is_zero(number - int(nearest)) else None
