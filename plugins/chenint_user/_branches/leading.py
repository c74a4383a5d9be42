"""Exact questions about the first terms of a germ: which vanish, and where they point."""

from __future__ import annotations

from contextlib import suppress

from chenint import Expr, InputError, PrecisionError
from chenint.plugin import imag_sign, is_zero, working_precision
from chenint_series._toolkit import BITS
from chenint_user._formula.nodes import Node
from chenint_user._inverses import parts
from chenint_user._series.centre import centre_values, is_real, principal_turns
from chenint_user._series.exact import OPAQUE, exact_series
from chenint_user._series.taylor import LocalVariable, series

# A germ with this many leading zeros is taken to vanish; fewer, if each takes exact arithmetic.
LONGEST_GAP, _LONGEST_EXACT_GAP = 4096, 256
# A curve that follows a line through this many terms is taken to stay on it.
_DRIFT_TERMS, _EXACT_DRIFT_TERMS = 64, 6


def vanishing_operand() -> InputError:
    return InputError(
        "f divides by, or takes a root or logarithm of, a function that cannot be told from 0"
    )


def lost_bits(germ: Node, chart: LocalVariable) -> int:
    delicate = any(node.critical or node.multivalued for node in germ.steps)
    return centre_values(germ, chart)[1] if delicate else 0


def leading_zeros(germ: Node, chart: LocalVariable, most: int, patient: bool = True) -> int:
    """How many of the first `most` terms are 0. If not `patient`, a doubtful one is not."""
    index, count, lost = 0, 1, lost_bits(germ, chart)
    while index < most:
        with working_precision(BITS + 4 * min(count, _LONGEST_EXACT_GAP)):
            balls = series(germ, chart, count, lost)
        numbers = None
        for index in range(count // 2, min(count, most)):
            if not balls[index].contains(0):
                return index
            if balls[index].is_zero():
                continue
            if index >= _LONGEST_EXACT_GAP:
                raise vanishing_operand()
            numbers = numbers or exact_series(germ, chart, min(count, most))
            if not (is_zero(numbers[index]) if patient else _is_plainly_zero(numbers[index])):
                return index
        index, count = count, 2 * count
        if most > index >= LONGEST_GAP:
            raise vanishing_operand()
    return most


def _is_plainly_zero(number: Expr) -> bool:
    with suppress(PrecisionError):
        return not parts(number, OPAQUE) and is_zero(number)
    return False


def rough_turns(unit: Node, chart: LocalVariable) -> int | None:
    """The turns of the principal branch at s = 0, or None on or very near the cut."""
    value = centre_values(Node("power", (unit,), -1), chart)[0][unit]
    with working_precision(BITS):
        return None if value.real < 0 and value.imag.contains(0) else principal_turns(value)


def side_of_cut(unit: Node, chart: LocalVariable, in_the_limit: bool) -> int:
    """1 above the negative axis and −1 below it, for a unit that starts on or very near it.

    On the cut the upper side counts; but `in_the_limit`, the side that it leaves to for s > 0.
    """
    value = centre_values(unit, chart)[0][unit]
    side = 0 if value.imag.is_zero() else imag_sign(exact_series(unit, chart, 1)[0])
    return side or (in_the_limit and -drift(unit, chart)) or 1


def drift(unit: Node, chart: LocalVariable) -> int:
    """The sign of Im(unit/unit(0)) for small s > 0."""
    centres, lost = centre_values(unit, chart)
    if is_real(unit, chart, centres):
        return 0
    with working_precision(BITS + 4 * _DRIFT_TERMS):
        balls = series(unit, chart, _DRIFT_TERMS, lost)
        for n in range(1, _DRIFT_TERMS):
            part = (balls[n] / balls[0]).imag
            side = (part > 0) - (part < 0)
            if not side and not part.is_zero() and n < _EXACT_DRIFT_TERMS and not unit.calls:
                numbers = exact_series(unit, chart, n + 1)
                side = imag_sign(numbers[n] / numbers[0])
            if side:
                return int(side)
    return 0
