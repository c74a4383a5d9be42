"""Raises the precision of a transport until its promise is met, and rounds the result."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import accumulate
from typing import Any, NamedTuple

import attrs
from flint import acb, arb
from mpmath import mp

from chenint import Expr, LimitError, PrecisionError
from chenint._toolkit import (
    ln,
    to_mpf,
)
from chenint.plugin import accurate_ball, working_precision
from chenint_systems._boundary import Boundary
from chenint_systems._roots import Roots
from chenint_systems._segment import Passage, Point, is_unit_step
from chenint_systems._solution import Solution
from chenint_systems._solver.journey import Arrival, Equations, Journey
from chenint_systems._solver.walk import carry

_LN2, _LN10 = math.log(2), math.log(10)
# A result is made this much better than asked, so that a further transport can go on from it.
_SPARE_BITS = 10
_MOST_PASSES, _MARGIN_BITS = 8, 2
# A jump is refused at once if it shows within two digits of those asked, or of these.
_LEAST_DIGITS = 12
# The bound on a jump that a boundary's rounding makes may exceed that by so many digits.
_BOUND_DIGITS = 8
# With so few entries times orders, a divergence is looked for with so many bits.
_FEW_ENTRIES, _SEARCH_BITS = 32, 850


def first_bits(digits: int) -> int:
    return math.ceil(max(digits, _LEAST_DIGITS) * _LN10 / _LN2) + _SPARE_BITS


class Transported(NamedTuple):
    """A result with what to warn of, which a worker cannot do itself."""

    solution: Solution
    starts_with_logarithms: bool
    shortfall: str | None
    """Why it has fewer digits than were asked."""


class TransportTask(NamedTuple):
    """The transport to some of the ends."""

    family: Equations
    journey: Journey
    ends: Sequence[Point]
    roots: Roots
    digits: int
    boundary: Boundary
    log_sizes: list[float]

    @property
    def size(self) -> int:
        return len(self.ends)

    def run(self, bits: int, patient: bool) -> list[Transported]:
        return [self._solve(end, bits) for end in self.ends]

    def _solve(self, end: Point, bits: int) -> Transported:
        points = [*self.journey.points, end]
        journey = self.journey._replace(
            points=points,
            tolerance=-_LN10 * (max(self.digits, _LEAST_DIGITS) + 2),
            outputs=range(self.family.size) if self._is_small_and_exact() else None,
            watches_start=not is_unit_step(points),
        )
        before = math.inf
        for _ in range(_MOST_PASSES):
            arrival = carry(self.family, journey, bits)
            if journey.outputs and not arrival.is_finite and bits < _SEARCH_BITS:
                with suppress(LimitError, PrecisionError):
                    carry(self.family, journey, _SEARCH_BITS)  # Refuses one that it proves.
                journey = journey._replace(outputs=None)
            lacking = _lacking_bits(self.log_sizes, arrival.balls, self.digits)
            if lacking <= 0 or self._is_stuck(arrival, lacking, before):
                shortfall = self._shortfall() if lacking > _MARGIN_BITS else None
                solution = self._solution(arrival, end, bits)
                return Transported(solution, arrival.starts_with_logarithms, shortfall)
            before, bits = lacking, bits + math.ceil(min(lacking, 4 * bits)) + _SPARE_BITS
        raise PrecisionError(f"cannot reach {self.digits} digits, even with {bits * 3 // 10}")

    def _is_small_and_exact(self) -> bool:
        """Whether it pays to search for a divergence far below the digits asked."""
        entries = sum(map(len, self.family.matrices)) * (len(self.boundary.values) - 1)
        is_exact = self.boundary.digits is None and self.boundary.earlier is None
        return (
            is_exact and entries <= _FEW_ENTRIES and all(x.is_algebraic for x in self.family.forms)
        )

    def _is_stuck(self, arrival: Arrival, lacking: float, before: float) -> bool:
        """More precision does nothing about a jump, or the error that an earlier result brings.

        A jump is refused unless it leaves half of the digits of a rounded boundary.
        """
        is_stuck = lacking >= before - 2
        if arrival.jump is None:
            return is_stuck and self.boundary.earlier is not None
        left, held = self.digits - lacking * _LN2 / _LN10, self.boundary.digits or math.inf
        if is_stuck and lacking > _MARGIN_BITS and left < held / 2:
            raise arrival.jump
        return is_stuck or left > max(held - _BOUND_DIGITS, held / 2)

    def _shortfall(self) -> str | None:
        if self.boundary.earlier is not None:
            return (
                f"the error of the earlier result leaves fewer than {self.digits} digits: see "
                "J.error, and ask the first transport for more"
            )
        if self.boundary.is_short_of(self.digits):
            return None  # That has a warning of its own.
        return (
            f"the rounding of {self.boundary.source} makes the side of a singularity matter, "
            f"and leaves fewer than {self.digits} digits: see J.error, which covers both sides"
        )

    def _signed(self, passage: Passage) -> Passage:
        if passage in self.journey.before:
            return passage
        return attrs.evolve(passage, forms=self.family.fingerprints)

    def _root(self, name: str, ball: acb | None) -> Any:
        """Without a ball the path is one point, where the root is 0, ∞ or 0/0."""
        if ball is None:
            return (
                self.boundary.earlier.roots.get(name, mp.nan) if self.boundary.earlier else mp.nan
            )
        return _rounded(ball)[0] if ball.is_finite() else mp.inf

    def _solution(self, arrival: Arrival, end: Point, bits: int) -> Solution:
        with working_precision(bits + 16):
            pairs = [[_rounded(ball) for ball in row] for row in arrival.balls]
            roots = self.roots.values(end, arrival.sheets, arrival.limits)
            errors = [[error for _, error in row] for row in pairs]
            earlier = self.boundary.earlier
            return Solution(
                [[value for value, _ in row] for row in pairs],
                [max(row) for row in errors],
                arrival.certified and (earlier is None or earlier.certified),
                end,
                {name: self._root(name, ball) for name, ball in roots.items()},
            )._with(
                _sheets=arrival.sheets,
                _passages=(*arrival.passages[:-1], *map(self._signed, arrival.passages[-1:])),
                _boundary_digits=self.boundary.digits,
                _errors=errors,
            )


def _rounded(ball: acb) -> tuple[Any, Any]:
    """A number and its error. A part that cannot be told from zero is 0."""
    real, imag = (arb(0) if x.contains(0) else (+x).mid() for x in (ball.real, ball.imag))
    error = to_mpf((ball - acb(real, imag)).abs_upper().mid())
    error = mp.fadd(error, 0, prec=30, rounding="u")
    if imag.is_zero():
        return to_mpf(real), error
    return mp.make_mpc((to_mpf(real)._mpf_, to_mpf(imag)._mpf_)), error


def log_sizes_of(values: list[list[Expr]]) -> list[float]:
    """For each order, at most log of its largest modulus. The lowest ones set their own scale."""
    sizes: list[float] = []
    with working_precision(64):
        for row in values:
            sizes.append(ln(max(x.ball().abs_lower() for x in row)))
            for x in row if max(sizes) == -math.inf else ():
                with suppress(PrecisionError):  # It may be a zero that cannot be proven.
                    sizes[-1] = max(sizes[-1], ln(accurate_ball(x).abs_lower()))
    return sizes


def _lacking_bits(start: list[float], end: list[list[acb]], digits: int) -> float:
    """By how much the errors are larger than promised."""
    with working_precision(64):
        sizes = (ln(max(x.abs_lower() for x in row)) for row in end)
        scales = list(accumulate(map(max, start, sizes), max))
        errors = [max(ln(x.rad()) if x.is_finite() else math.inf for x in row) for row in end]
    # Below the first order that is known not to be 0, the promise is that for this order.
    least = next((x for x in scales if x > -math.inf), 0.0)
    excess = [e - max(s, least) for e, s in zip(errors, scales, strict=True) if e > -math.inf]
    return (max(excess, default=-math.inf) + digits * _LN10) / _LN2 + _MARGIN_BITS
