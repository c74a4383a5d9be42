"""Raises the precision until every value asked for is known to all its digits."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

from flint import acb, arb

from chenint._evaluation.rounding import ZERO, bits_for, enclosure, rounded
from chenint._numbers.balls import magnitude
from chenint._numbers.convert import exact, integer
from chenint._numbers.decide import accurate_ball
from chenint._numbers.expr import brief
from chenint._runtime.errors import InputError, PrecisionError
from chenint._runtime.limits import limits
from chenint._runtime.precision import default_digits, working_precision
from chenint._runtime.progress import progress
from chenint._runtime.types import Number
from chenint._runtime.warnings import warn_of_rounded_input, warn_uncertified

# The first try has so many bits to spare, which mostly makes it the only one.
_GUARD_BITS = 25
# A ball about 0 is tried with so many times the bits, so that the last try costs most.
_GROWTH, _LAST_GROWTH = 3, 4.5
# After so many tries a value is rounded even if it may be a tie.
_ROUNDS_FOR_TIES = 2
_MOST_ROUNDS = 40


Attempt = tuple[Sequence[tuple[acb, bool]], int | None]
"""Balls for some values, each with whether it is certified; and the bits of a rounded input."""


def as_digits(digits: Any) -> int:
    return integer(default_digits() if digits is None else digits, "digits", 1, "digits")


def _as_tolerance(atol: Number) -> arb | None:
    with working_precision(64):
        ball = accurate_ball(exact(atol, "atol"))
        if not (ball.imag.is_zero() and ball.real >= 0):
            raise InputError(f"atol must be a real number of at least 0, not {brief(atol)}")
        return None if ball.is_zero() else ball.real.lower()


def refine(
    count: int,
    compute: Callable[[list[int], int, bool], Attempt],
    effort: Callable[[list[int]], int],
    describe: Callable[[int], str],
    digits: int,
    with_errors: bool,
    atol: Number | None = None,
) -> list[Any]:
    """`count` numbers, or enclosures, right to `digits`.

    `compute(indices, bits, patient)` encloses some of them; `patient` says that this is the last
    try. `effort(indices)` is how many bits may cancel before those values are taken for zero.
    With `atol`, a value is taken for zero as soon as it is proven to be that small, and only then.
    A bare number cannot say that it is not certified, so a warning does.
    """
    tolerance = None if atol is None else _as_tolerance(atol)
    target = bits_for(digits)
    schedule = _Schedule(target, tolerance, effort, describe)
    results: list[Any] = [None] * count
    pending, warned, all_certified = list(range(count)), False, True
    for round_number in range(_MOST_ROUNDS):
        with progress():
            balls, held_bits = compute(pending, schedule.bits, schedule.patient)
        if held_bits is not None and digits * 3.32 > held_bits + 1 and not warned:
            warned = True
            warn_of_rounded_input(held_bits, digits)
        unresolved = {}
        with working_precision(schedule.bits + 8):
            for index, (ball, certified) in zip(pending, balls, strict=True):
                value = rounded(ball, target, insist=round_number < _ROUNDS_FOR_TIES)
                if value is None and not schedule.takes_for_zero(ball):
                    unresolved[index] = ball
                    continue
                value = ZERO if value is None else value
                results[index] = enclosure(value, ball, certified) if with_errors else value
                all_certified &= certified
            if unresolved:
                schedule.advance(unresolved)
        if not unresolved:
            if not (all_certified or with_errors):
                warn_uncertified()
            return results
        pending = list(unresolved)
    raise schedule.failure(pending[0])


class _Schedule:
    """Chooses the precision of each try, and says when a ball about 0 has been tried enough."""

    def __init__(
        self,
        target: int,
        tolerance: arb | None,
        effort: Callable[[list[int]], int],
        describe: Callable[[int], str],
    ) -> None:
        self._target, self._tolerance = target, tolerance
        self._effort, self._describe = effort, describe
        self.bits = target + _GUARD_BITS
        self.patient = False
        self._ceiling = math.inf
        """The bits at which a value of ordinary terms is taken for zero."""
        self._widths: dict[int, float] = {}
        self._gained = 0.0

    def takes_for_zero(self, ball: acb) -> bool:
        if self._tolerance is not None:
            return bool(ball.abs_upper() <= self._tolerance)
        return self.patient and ball.contains(0) and _width(ball) < _GUARD_BITS - self._ceiling

    def advance(self, balls: dict[int, acb]) -> None:
        """Go on to the precision that the neediest of these values asks for."""
        wanted = max(self.bits + 32, *(self._bits_for(index, balls) for index in balls))
        self._gained, self.bits = wanted - self.bits, math.ceil(wanted)
        self.patient = self.bits >= self._ceiling

    def _bits_for(self, index: int, balls: dict[int, acb]) -> float:
        bits, ball = self.bits, balls[index]
        width = _width(ball)
        # A ball on a branch cut, or on a pole, does not tighten with the precision.
        tightens = width < self._widths.get(index, math.inf) - self._gained / 8
        self._widths[index] = width
        if self.patient and not tightens and (width < math.inf or bits > self._ceiling):
            raise self.failure(index)
        if width < math.inf and not ball.contains(0):
            return bits + self._target + _GUARD_BITS - ball.rel_accuracy_bits()
        if self._tolerance is not None and tightens:
            enough = bits + width - magnitude(self._tolerance) + _GUARD_BITS
            if enough <= _GROWTH * bits:
                return enough
            limits.check("digits", bits * 0.3, f"the precision that {self._describe(index)} needs")
            return _GROWTH * bits
        if self._ceiling == math.inf:
            effort = max(self._target, self._effort(list(balls)))
            self._ceiling = self._target + _GUARD_BITS + effort
        # Large terms that cancel do not count towards the effort.
        enough = self._ceiling + (max(0, bits + width) if width < math.inf else 0)
        if enough > 4 * limits.digits + 2 * self._ceiling:
            limits.check("digits", enough, f"the precision that {self._describe(index)} needs")
        if bits >= enough:
            return 2 * bits
        return enough if enough < _LAST_GROWTH * bits else _GROWTH * bits

    def failure(self, index: int) -> PrecisionError:
        return PrecisionError(
            f"cannot evaluate {self._describe(index)} even with {self.bits * 3 // 10} digits: it "
            "divides by a number that cannot be told from zero, or lies on a singularity or "
            "branch cut"
        )


def _width(ball: acb) -> float:
    return magnitude(ball.rad()) if ball.is_finite() else math.inf
