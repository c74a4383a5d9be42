"""The geometry of a step among singularities: how long it is, and how it gets round one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from flint import acb, arb

from chenint._engine.line import Line
from chenint._numbers.decide import accurate_ball, imag_sign, is_zero
from chenint._numbers.expr import Expr, I
from chenint._protocol.expansion import Base, Singularity

# The path goes round a branch point that it would miss by less than this slope.
_NEAR_MISS = 0.125


class Sighting(NamedTuple):
    """A singularity of one kernel, as seen from a point."""

    kernel: int
    singularity: Singularity
    offset: acb


class Obstacle(NamedTuple):
    """What is at one point, and how far the next singularity is."""

    clearance: arb
    kinds: set[str]
    signs: set[int]
    kernel_signs: list[int]


class Centre(NamedTuple):
    """A listed point that the next step might be centred on."""

    point: Expr
    offset: acb
    """From where the plan stands, with the path along the positive real axis."""
    beyond: acb
    """From it to the end of the segment, likewise."""
    reach: arb
    obstacle: Obstacle
    side: int
    """1 if it is to the left of the line, -1 if to the right, and 0 if on it or regular."""

    @property
    def is_end(self) -> bool:
        return self.beyond.is_zero() and bool(self.obstacle.kinds)

    @property
    def is_crossed(self) -> bool:
        return bool(self.obstacle.kinds) and not self.side and self.is_between

    @property
    def is_between(self) -> bool:
        return self.offset.real > 0 and self.beyond.real > 0

    def way_through(self) -> arb:
        """The length of the path from where the plan stands to where it leaves the disc."""
        if not self.reach.is_finite():
            return self.reach
        chord = (self.reach**2 - self.offset.imag.mid() ** 2).nonnegative_part().sqrt()
        return self.offset.real + chord

    def suits(self) -> bool:
        """Whether the path ends at it, goes round it, or gains enough from its disc."""
        if self.is_end:
            return True
        if "branch" in self.obstacle.kinds:
            # A detour on the same side is shorter than steps that creep past it.
            return self.is_between and abs(self.offset.imag).mid() < _NEAR_MISS * self.offset.real
        return not self.reach.is_finite() or self.way_through() > self.reach / 8


def half_step(line: Line, found: Sequence[Sighting], guard: arb) -> arb:
    """As long as possible while all singularities are twice as far from the step's centre."""
    half = guard / 3 if guard.is_finite() else guard
    for _, singularity, offset in found:
        if singularity.kind != "regular":
            along = (offset * line.turn_back).real.mid()  # A power of a ball about 0 is NaN.
            half = min(half, (((along**2 + 3 * abs(offset).mid() ** 2).sqrt() - along) / 3).mid())
    return half


def quarter_turns(centre: Expr, point: Expr) -> tuple[Expr, Expr]:
    """Where `point` gets with `centre` on its left, and with it on its right."""
    arm = (point - centre) * I
    return centre + arm, centre - arm


def turned(trail: Any, start: Expr, anchor: Expr) -> Any:
    """`trail`, which stops short of the singular `start`, led round it towards `anchor`.

    It takes the shorter way, as the line from 0 to a point just after the start would.
    """
    if isinstance(trail, Base):
        return trail._replace(approach=turned(trail.approach, start, anchor))
    if trail is None or is_zero(trail[1] - start):
        return trail
    ratio = (anchor - start) / (trail[1] - start)
    if accurate_ball(ratio).real.mid() > 0:
        return trail
    left, right = quarter_turns(start, trail[1])
    side = imag_sign(ratio)
    return trail, right if side < 0 else left, left if side > 0 else right
