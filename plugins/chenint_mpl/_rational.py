"""G(word; z) for one word inside the disc, where the letters and z are small rational numbers.

In fixed point, a term then costs only products and quotients with small integers, where balls
would multiply at full length. docs/error-bounds.md has the bound.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import acb, arb, ctx

from chenint import Expr
from chenint.plugin import check_length, elementary
from chenint_mpl._disc import NEAREST_LETTER

# Rational numbers with more bits than this are no quicker than balls, and doubles hold their size.
_MOST_BITS = 200
Series = tuple[list[int], list[int]]
"""The real and imaginary parts of Taylor coefficients, in fixed point."""


class OverLetter(NamedTuple):
    """z over a letter, as (re + i·im)/denominator."""

    re: int
    im: int
    denominator: int

    @property
    def bits_per_term(self) -> float:
        """At most log₂ of the letter's distance."""
        return math.log2(self.denominator / math.hypot(self.re, self.im)) * (1 - 1e-9)


def rational_value(letters: Sequence[Expr], z: Expr) -> acb | None:
    """The value, or None for a word that is not of this kind, or that ends in 0."""
    if any(x.name != "number" for x in (z, *letters)) or not z or not letters[-1]:
        return None
    ratios = [ratio_of(z / letter) if letter else None for letter in reversed(letters)]
    rates = [ratio.bits_per_term for ratio in ratios if ratio]
    if len(rates) < sum(map(bool, letters)) or min(rates) < math.log2(NEAREST_LETTER):
        return None
    weight, rate = len(letters), min(rates)
    # The first term of the series is at least 2^−(Σ rates) / weight^weight.
    wanted = ctx.prec + math.ceil(sum(rates) + weight * math.log2(3 * weight))
    bits = wanted + wanted.bit_length()
    check_length(_terms(bits, rate), 1)
    re, im = _coefficients(ratios, bits)
    error = (len(re) + 2) * 3 ** (weight + 1), -bits
    is_real = not any(ratio.im for ratio in ratios if ratio)
    return acb(arb((sum(re), -bits), error), 0 if is_real else arb((sum(im), -bits), error))


def ratio_of(x: Expr) -> OverLetter | None:
    re, im = (elementary(part, x).as_fraction() or 0 for part in ("real_part", "imag_part"))
    denominator = math.lcm(re.denominator, im.denominator)
    parts = [part.numerator * (denominator // part.denominator) for part in (re, im)]
    is_small = max(denominator, *map(abs, parts)).bit_length() <= _MOST_BITS
    return OverLetter(parts[0], parts[1], denominator) if is_small else None


def _terms(bits: int, rate: float) -> int:
    """From here on the coefficients are below the last place."""
    return math.ceil(bits / rate)


def _coefficients(ratios: Sequence[OverLetter | None], bits: int) -> tuple[list[int], list[int]]:
    """Real and imaginary parts of the Taylor coefficients. `ratios` go from the inside out."""
    re, im, rate = [1 << bits], [0], math.inf
    for ratio in ratios:
        if ratio is not None:
            rate = min(rate, ratio.bits_per_term)
            re, im = (part + [0] * (_terms(bits, rate) - len(part)) for part in (re, im))
        re, im = integrated(re, im, ratio)
    return re, im


def integrated(re: list[int], im: list[int], ratio: OverLetter | None) -> Series:
    """The series after one more letter; None is the letter 0."""
    if ratio is not None and ratio.im:
        return _integrated(re, im, ratio)
    grown = [0] * (ratio is not None)
    re, im = (_integrated_part(part, ratio) if any(part) else grown + part for part in (re, im))
    return re, im


def _integrated(re: list[int], im: list[int], ratio: OverLetter) -> tuple[list[int], list[int]]:
    """∫ f dt/(t − a): the integrand has gₙ = (gₙ₋₁ − fₙ)/a."""
    p, q, denominator = ratio
    new_re, new_im, x, y, n = [0], [0], 0, 0, 0
    for f_re, f_im in zip(re, im, strict=True):
        x, y, n = x - f_re, y - f_im, n + 1
        x, y = (x * p - y * q) // denominator, (x * q + y * p) // denominator
        new_re.append(x // n)
        new_im.append(y // n)
    return new_re, new_im


def _integrated_part(part: list[int], ratio: OverLetter | None) -> list[int]:
    """The same for a real letter, which keeps the parts apart."""
    if ratio is None:
        return [c // (n or 1) for n, c in enumerate(part)]
    p, _, denominator = ratio
    x = 0
    return [0, *[(x := (x - f) * p // denominator) // n for n, f in enumerate(part, 1)]]
