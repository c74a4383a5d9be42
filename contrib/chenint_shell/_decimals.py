"""Enclosures as decimal text in which every digit is right."""

from __future__ import annotations

from typing import Any, NamedTuple

from flint import acb, arb, fmpz

from chenint import Enclosure
from chenint.plugin import working_precision

GUARD_DIGITS = 3
"""Computed beyond those asked, so that rounding to decimal stays within the promised error."""
ATOL_GUARD = 100
"""An absolute tolerance is tightened by this factor, for the same reason."""


class PrintedNumber(NamedTuple):
    """A complex number as text, and a bound on its distance from the truth."""

    re: str
    im: str
    error: str
    certified: bool
    exact_figures: int = 0
    """How many figures are known, where trailing zeros have been dropped."""
    is_double: bool = False

    def __str__(self) -> str:
        if self.im == "0":
            return self.re
        if self.re == "0":
            return f"{self.im}*I"
        return f"{self.re}{'' if self.im[0] == '-' else '+'}{self.im}*I"


def to_decimal(enclosure: Enclosure, digits: int, exact: bool = False) -> PrintedNumber:
    """`digits` + 1 digits of the larger part, and the smaller part to the same place.

    Each part is then off by at most half of 10^−digits of the modulus. Trailing zeros are
    dropped from a number that is `exact`. Where the enclosure is wider than that, as an absolute
    tolerance allows, the figures stop above its error.
    """
    value, trim = enclosure.value, exact or not enclosure.error
    # The further bits are for powers of ten with exponents up to 2^66.
    with working_precision(int(digits * 3.33) + 200):
        parts, error = [_ball(value.real), _ball(value.imag)], _ball(enclosure.error)
        if not value:
            return PrintedNumber("0", "0", _upper_bound(error), enclosure.certified)
        largest = max(abs(part).mid() for part in parts)
        place = _decade(largest) - digits
        if len(str(_nearest(_shifted(largest, -place)))) > digits + 1:
            place += 1
        if enclosure.error:
            place = max(place, _decade(error.upper()) + 1)
        scaled = _shifted(acb(*parts), -place)
        counts = _nearest(scaled.real), _nearest(scaled.imag)
        error += _shifted(abs(scaled - acb(*counts)), place)
        real, imag = (_written(count, place, trim) for count in counts)
        return PrintedNumber(real, imag, _upper_bound(error), enclosure.certified, digits * trim)


def _ball(x: Any) -> arb:
    negative, mantissa, exponent, _ = x._mpf_
    return arb((int(-mantissa if negative else mantissa), int(exponent)))


def _shifted(x: Any, places: int) -> Any:
    """x · 10^places, without rounding where it can be helped."""
    return x * arb(10) ** places if places >= 0 else x / arb(10) ** -places


def _nearest(x: arb) -> fmpz:
    return _floor((x + 0.5).mid())


def _floor(x: arb) -> fmpz:
    whole = x.floor().unique_fmpz()
    assert whole is not None
    return whole


def _decade(x: arb) -> int:
    """⌊log₁₀ x⌋, or one less for a power of ten."""
    with working_precision(200):
        return int(_floor(((+x).log() / arb(10).log()).lower()))


def _upper_bound(error: arb) -> str:
    if error.is_zero():
        return "0"
    place = _decade(error.upper()) - 1
    return _written(_floor(_shifted(error, -place).upper()) + 1, place, trim=True)


def _written(count: fmpz, place: int, trim: bool) -> str:
    """count · 10^place, as ginsh would write it."""
    if not count:
        return "0"
    figures = str(abs(count))
    decade = place + len(figures) - 1
    if place < 0 and decade >= -3:
        figures = figures.rjust(1 - place, "0")
        whole, fraction, exponent = figures[:place], figures[place:], ""
    else:
        whole, fraction, exponent = figures[0], figures[1:], f"E{decade}"
    if trim:
        fraction = fraction.rstrip("0") or fraction[:1]
    return f"{'-' * (count < 0)}{whole}{'.' * bool(fraction)}{fraction}{exponent}"
