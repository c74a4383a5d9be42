"""Raises the precision until every value asked for is known to all its digits."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from flint import acb, arb

from chenint._errors import ChenintWarning, PrecisionError
from chenint._limits import limits
from chenint._numbers.convert import integer
from chenint._precision import default_digits, working_precision
from chenint._rounding import bits_for, enclosure, rounded

_GUARD_BITS = 25
# A ball that excludes 0 but keeps failing to tighten is given up after this many rounds.
_MOST_ROUNDS = 16


class Attempt(NamedTuple):
    """Balls for some of the values, each with whether it is certified."""

    balls: Sequence[tuple[acb, bool]]
    held_bits: int | None


def as_digits(digits: Any) -> int:
    return integer(default_digits() if digits is None else digits, "digits", 1, "digits")


def refine(
    count: int,
    compute: Callable[[list[int], int, bool], Attempt],
    effort: Callable[[list[int]], int],
    describe: Callable[[int], str],
    digits: int,
    with_errors: bool,
) -> list[Any]:
    """`count` numbers, or enclosures, right to `digits`.

    `compute(indices, bits, patient)` encloses some of them; `patient` says that this is the last
    try. `effort(indices)` is how many bits may cancel before those values are taken for zero.
    """
    target = bits_for(digits)
    first = bits = target + _GUARD_BITS
    results: list[Any] = [None] * count
    radii: dict[int, tuple[int, arb]] = {}
    pending, ceiling, warned = list(range(count)), None, False
    for round_number in range(_MOST_ROUNDS + 64):
        patient = ceiling is not None and bits >= ceiling
        balls, held_bits = compute(pending, bits, patient)
        if held_bits is not None and digits * 3.32 > held_bits + 1 and not warned:
            warned = True
            _warn_of_rounded_input(held_bits, digits)
        unresolved, wanted = [], 0
        with working_precision(bits + 8):
            for index, (ball, certified) in zip(pending, balls, strict=True):
                value = rounded(ball, target, insist=round_number < 2)
                if value is None and patient and _has_shrunk(ball, bits, radii.get(index)):
                    value = rounded(acb(0), target, False)
                if value is not None:
                    results[index] = enclosure(value, ball, certified) if with_errors else value
                    continue
                unresolved.append(index)
                if ball.is_finite():
                    radii.setdefault(index, (bits, ball.rad()))
                if ball.is_finite() and not ball.contains(0):
                    wanted = max(wanted, bits + max(32, first - ball.rel_accuracy_bits()))
                    continue
                if ceiling is None:
                    ceiling = first + max(
                        target, effort([i for i in pending if results[i] is None])
                    )
                if bits >= 4 * ceiling or (patient and not ball.is_finite() and bits > ceiling):
                    raise _gave_up(describe(index), bits)
                wanted = max(wanted, 2 * bits if patient else min(3 * bits, ceiling))
        if not unresolved:
            return results
        pending, bits = unresolved, wanted
        if (round_number >= _MOST_ROUNDS and bits > 64 * first) or bits > 8 * limits.digits + 10**5:
            break
    raise _gave_up(describe(pending[0]), bits)


def _has_shrunk(ball: acb, bits: int, earlier: tuple[int, arb] | None) -> bool:
    """Whether `ball` holds 0, and has tightened with the precision, as a branch cut would not."""
    if not ball.is_finite() or not ball.contains(0):
        return False
    if earlier is None:
        return bool(ball.rad() < arb((1, -bits // 2)))
    return bool(ball.rad() < earlier[1] * arb((1, (earlier[0] - bits) // 8)))


def _gave_up(what: str, bits: int) -> PrecisionError:
    return PrecisionError(
        f"cannot evaluate {what} even with {bits * 3 // 10} digits: it divides by a number that "
        "cannot be told from zero, or lies on a singularity or branch cut"
    )


def _warn_of_rounded_input(held_bits: int, digits: int) -> None:
    warnings.warn(
        f"an input is a binary floating-point number that holds about {int(held_bits * 0.30103)} "
        f'digits, but {digits} are asked; write it as text, like "0.1", or as a Fraction',
        ChenintWarning,
        stacklevel=5,
    )
