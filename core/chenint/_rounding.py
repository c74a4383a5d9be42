"""From a ball to the number that the user gets."""

from __future__ import annotations

from typing import Any

import attrs
from flint import acb, arb, fmpz
from mpmath import mp
from mpmath.libmp import from_man_exp, fzero, mpf_pos, to_str

from chenint._errors import LimitError
from chenint._numbers.convert import nearest_integer, to_mpf


@attrs.frozen
class Enclosure:
    """A result with its error: |value − truth| ≤ error.

    `certified` says that the bound is proven. It is false where a kernel offers no bound, so that
    its tail was estimated. A value that could not be told from zero is 0.
    """

    value: Any
    error: Any
    certified: bool

    def _repr_latex_(self) -> str:
        digits = 17
        if self.value and self.error:
            digits = max(1, int((mp.mag(self.value) - mp.mag(self.error)) * 0.30103))
        text = _latex(self.value.real, digits)
        if self.value.imag:
            imaginary = _latex(self.value.imag, digits)
            text += f" {'' if imaginary.startswith('-') else '+'} {imaginary}\\,i"
        note = "" if self.certified else r"\ \text{(not certified)}"
        return f"${text} \\pm {_latex(self.error, 2)}{note}$"


def _latex(x: Any, digits: int) -> str:
    mantissa, _, exponent = to_str(x._mpf_, digits).partition("e")
    return f"{mantissa} \\cdot 10^{{{int(exponent)}}}" if exponent else mantissa


def bits_for(digits: int) -> int:
    """mpmath's precision for `digits`, which rounds to a tenth of 10^−digits."""
    return max(1, round((digits + 1) * 3.3219280948873626))


def _magnitude(x: arb) -> int | None:
    mantissa, exponent = x.mid().man_exp()
    return int(exponent) + mantissa.bit_length() if mantissa else None


def rounded(ball: acb, bits: int, insist: bool) -> Any:
    """The truth, rounded to `bits` bits of its larger part; None if `ball` is too wide to tell.

    As the rounding is correct, the result does not depend on how the ball was computed. Unless
    told to `insist`, it gives way where the truth may be a tie.
    """
    if ball.is_zero():
        return mp.make_mpf(fzero)
    if not ball.is_finite() or ball.rel_accuracy_bits() < bits + 2:
        return None
    real, imag = ball.real, ball.imag
    # A part just under a power of two is scaled as that power, to which it may round.
    top = _magnitude(abs(real).max(abs(imag)) * (1 + arb((1, 2 - bits))))
    assert top is not None
    if abs(top) > 2**66:
        raise LimitError("the exponent of the result is past the limit on size")
    scale, parts = arb((1, bits - top)), []
    for part in (real,) if imag.is_zero() else (real, imag):
        shifted = part * scale + 0.5
        units = shifted.floor().unique_fmpz()
        if units is None:
            if insist:
                return None
            units = fmpz(nearest_integer(part * scale))
        parts.append(from_man_exp(int(units), top - bits))
    return mp.make_mpf(parts[0]) if imag.is_zero() else mp.make_mpc(tuple(parts))


def enclosure(value: Any, ball: acb, certified: bool) -> Enclosure:
    parts = [value._mpf_, fzero] if hasattr(value, "_mpf_") else value._mpc_
    exactly = acb(*(arb((int(-m if negative else m), int(e))) for negative, m, e, _ in parts))
    error = mpf_pos(to_mpf((ball - exactly).abs_upper())._mpf_, 30, "u")
    return Enclosure(value, mp.make_mpf(error), certified)
