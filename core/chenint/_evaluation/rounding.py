"""From a ball to the number that the user gets."""

from __future__ import annotations

from typing import Any

import attrs
from flint import acb, arb
from mpmath import mp
from mpmath.libmp import from_man_exp, fzero, mpf_pos, to_str

from chenint._numbers.balls import to_mpf
from chenint._runtime.errors import LimitError
from chenint._runtime.pickling import public
from chenint._runtime.types import Value

# Rounding is decided in units this many bits below the last one kept.
_FINER = 40
ZERO = mp.make_mpf(fzero)


@attrs.frozen
class Enclosure:
    """A result with its error: |value − truth| ≤ error.

    `certified` says that the bound is proven. It is false where a kernel offers no bound, so that
    its tail was estimated. A value that could not be told from zero is 0.
    """

    value: Value
    error: Value
    certified: bool

    def __reduce__(self) -> tuple[Any, ...]:
        return public(Enclosure), (self.value, self.error, self.certified)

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


def _dyadic(x: arb) -> tuple[int, int]:
    mantissa, exponent = x.man_exp()
    return int(mantissa), int(exponent)


def _shifted(mantissa: int, shift: int) -> int:
    return mantissa << shift if shift >= 0 else mantissa >> min(-shift, mantissa.bit_length() + 1)


def rounded(ball: acb, bits: int, insist: bool) -> Any:
    """The truth, rounded to `bits` bits of its larger part; None if `ball` is too wide to tell.

    As the rounding is correct, the result does not depend on how the ball was computed. Unless
    told to `insist`, it gives way where the truth may be a tie.
    """
    if ball.is_zero():
        return ZERO
    accuracy = ball.rel_accuracy_bits()
    if accuracy < bits + 2 or not ball.is_finite():
        return None
    imag = ball.imag
    parts = (
        [_dyadic(ball.real.mid())]
        if imag.is_zero()
        else [_dyadic(x.mid()) for x in (ball.real, imag)]
    )
    # A part just under a power of two is scaled as that power, to which it may round.
    top = max([(abs(m) + (abs(m) >> bits - 2)).bit_length() + e for m, e in parts if m])
    if abs(top) > 2**66:
        raise LimitError("the exponent of the result is past the limit on size")
    doubt, half, results = (1 << max(0, _FINER + bits + 1 - accuracy)) + 1, 1 << _FINER - 1, []
    for mantissa, exponent in parts:
        fine = _shifted(mantissa, exponent + bits + _FINER - top) + half
        if insist and fine - doubt >> _FINER != fine + doubt >> _FINER:
            return None
        results.append(from_man_exp(fine >> _FINER, top - bits))
    return mp.make_mpf(results[0]) if len(results) == 1 else mp.make_mpc(tuple(results))


def enclosure(value: Any, ball: acb, certified: bool) -> Enclosure:
    parts = [value._mpf_, fzero] if hasattr(value, "_mpf_") else value._mpc_
    exactly = acb(*(arb((int(-m if negative else m), int(e))) for negative, m, e, _ in parts))
    error = mpf_pos(to_mpf((ball - exactly).abs_upper())._mpf_, 30, "u")
    return Enclosure(value, mp.make_mpf(error), certified)
