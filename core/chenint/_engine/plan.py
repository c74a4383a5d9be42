"""Cuts a path into steps, each well inside a disc that is free of other singularities.

The choice of steps is heuristic: each step proves its own bound. Only the side on which a
singularity is passed is decided here, and that exactly.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from flint import arb

from chenint._engine import local
from chenint._engine.leg import Leg
from chenint._engine.line import Line, short
from chenint._engine.obstacles import Centre, Obstacle, Sighting, half_step, quarter_turns, turned
from chenint._numbers.decide import accurate_ball, is_zero
from chenint._numbers.expr import ZERO, Expr, Rational, brief
from chenint._protocol.expansion import INFINITY, Expansion, KernelLike, Singularity, Site
from chenint._runtime.errors import InputError, PrecisionError
from chenint._runtime.limits import limits
from chenint._runtime.precision import working_precision

PLANNING_BITS = 53
# The cost assumed for a kernel that has to be stepped with, though it would rather not.
_RELUCTANT_COST = 8.0
# The series at 0 is left at this distance from its circle, over the cost of a step: see below.
_BEST_MARGIN = 0.76
# An end point that is within this part of that margin is not worth a further step.
_OVERSHOOT = 0.4
# A singularity serves as a centre if the plan stands within this multiple of a step from it.
_NEAR_ENOUGH = 1.05


class Survey(NamedTuple):
    """Where the planner has looked, what it found, and within which radius that is all."""

    point: Expr
    singularities: list[Singularity]
    guard: arb


class Reach(NamedTuple):
    """How far the series at 0 is used."""

    direct: arb
    """For an end point."""
    onward: arb
    """For a path that goes on."""


def direct_reach(kernels: Sequence[KernelLike], origins: Sequence[Expansion], bits: int) -> Reach:
    """Where the series at 0 and the steps after it cost least in all.

    At a distance δ from the circle it needs bits/δ terms, and saves the steps that cover the way
    from there at a third of the distance each; the sum of both is least at δ ≈ 0.76/cost.
    """
    radius = min([origin.radius.lower() for origin in origins], default=INFINITY)
    if not radius.is_finite():
        return Reach(radius, radius)
    costs = [local.cost_of(kernel, bits) for kernel in kernels]
    margin = min(0.5, _BEST_MARGIN / max(_RELUCTANT_COST if c == math.inf else c for c in costs))
    limiting = (c for c, o in zip(costs, origins, strict=True) if o.radius < 1.001 * radius)
    direct = radius if math.inf in limiting else radius * (1 - (1 - _OVERSHOOT) * margin)
    return Reach(direct, radius * (1 - margin))


class Planner:
    """Collects the legs of a path, segment by segment, at the precision `PLANNING_BITS`.

    `origins` are the kernels' series at 0, if they all have one. No step reaches beyond `longest`.
    """

    def __init__(
        self,
        kernels: Sequence[KernelLike],
        origins: Sequence[Expansion] | None,
        bits: int,
        longest: arb = INFINITY,
    ) -> None:
        self.kernels, self.bits = kernels, bits
        self._origins, self._longest = origins, longest
        self._obstacles: dict[Expr, Obstacle] = {}
        self._doubtful: set[Expr] = set()
        """Points that may coincide with another, and so are no centres."""
        self.seen: list[Survey] = []
        self.stand_at(ZERO, None)

    def stand_at(self, point: Expr, trail: Any, begun: bool = False) -> None:
        """Forget the legs so far. Unless it has `begun`, the path begins at `point`."""
        self.here, self.trail, self._begun = point, trail, begun
        self.legs: list[Leg] = []

    def go(self, goal: Expr, singular_end: bool = False) -> None:
        """Plan the straight way to `goal`. Only with `singular_end` may that be singular."""
        if not self._begun:
            if is_zero(goal if self.here is ZERO else goal - self.here):
                return
            at_origin = self.trail is None and self._origins is not None
            self.here = self._leave_origin(goal) if at_origin else self._depart(goal)
            self._begun = True
        self._segment(self.here, goal, singular_end)
        self.here = goal

    def stay(self) -> None:
        """Plan a path that goes nowhere: it needs a leg only if it stands on a singularity."""
        if self._obstacle(self.here).kinds:
            self._depart(self.here + 1)
            self.legs[-1] = self.legs[-1]._replace(exit=None)

    def around(self, point: Expr) -> Leg | None:
        """A leg out from the regular point at which the plan ends, as far as a step may go."""
        with working_precision(PLANNING_BITS):
            clearance = self._obstacle(point).clearance
            if not (clearance.is_finite() and clearance > 0):
                return None
            return Leg(self.site(point), None, point + Rational(short(clearance / 2)))

    def site(self, point: Expr) -> Site:
        return Site(point, self.trail)

    def add(self, leg: Leg) -> None:
        self.legs.append(leg)
        limits.check("steps", len(self.legs), "the number of steps along the path")
        if leg.exit is not None:
            self.trail = self.trail, leg.exit, leg.exit

    def _leave_origin(self, goal: Expr) -> Expr:
        assert self._origins is not None
        direct, onward = direct_reach(self.kernels, self._origins, self.bits)
        size = abs(accurate_ball(goal))
        if not size < min(direct, self._longest):
            goal *= Rational(short((min(onward, self._longest) / size).min(0.999)))
        self.add(Leg(Site(ZERO), None, goal))
        return goal

    def _depart(self, goal: Expr) -> Expr:
        """The first leg, which is centred on the start, so that tiny values keep their digits."""
        start = self.here
        obstacle = self._obstacle(start)
        chord = goal if start is ZERO else goal - start
        there = Line(start, goal, chord, accurate_ball(chord)).move(self._reach_of(obstacle))
        if not obstacle.kinds:
            self.add(Leg(self.site(start), None, there))
            return there
        self.trail = turned(self.trail, start, there), there, there
        self.legs.append(Leg(self.site(start), None, there, regularised=True))
        return there

    def _reach_of(self, obstacle: Obstacle) -> arb:
        clearance = obstacle.clearance
        return min((clearance / 2).mid(), self._longest) if clearance.is_finite() else self._longest

    def _look_around(self, point: Expr) -> tuple[list[Sighting], arb]:
        """Nearby singularities, and how far the list is whole."""
        site, found, guard = self.site(point), [], INFINITY
        for index, kernel in enumerate(self.kernels):
            points, radius = local.neighbourhood_of(kernel, site)
            if radius.is_finite():
                guard = min(guard, radius.lower())
            found += [Sighting(index, s, accurate_ball(s.point - point)) for s in points]
        self.seen.append(Survey(point, [sighting.singularity for sighting in found], guard))
        return found, guard

    def _obstacle(self, point: Expr) -> Obstacle:
        if point not in self._obstacles:
            found, clearance = self._look_around(point)
            kinds, signs, kernel_signs = set(), set(), [1] * len(self.kernels)
            for index, singularity, offset in found:
                if not offset.is_zero():
                    clearance = min(clearance, offset.abs_lower())
                elif singularity.kind != "regular":
                    kinds.add(singularity.kind)
                    signs.add(singularity.sign)
                    kernel_signs[index] = singularity.sign
            self._obstacles[point] = Obstacle(clearance, kinds, signs, kernel_signs)
        return self._obstacles[point]

    def _segment(self, start: Expr, end: Expr, singular_end: bool = False) -> None:
        if start is end:
            return
        chord = end - start
        ball = accurate_ball(chord)
        if ball.is_zero():
            return
        self._obstacles.clear()
        line = Line(start, end, chord, ball)
        here: Expr | None = start
        while here is not None and here is not end:
            here = self._advance(line, here, singular_end)
        self._obstacles.clear()

    def _advance(self, line: Line, here: Expr, singular_end: bool) -> Expr | None:
        """Add the next leg, and tell where it ends; None if on a singularity."""
        found, guard = self._look_around(here)
        half = min(half_step(line, found, guard), self._longest)
        # Seen from elsewhere, a removable singularity may limit the radius.
        stands_on_one = any(sighting.offset.is_zero() for sighting in found)
        if stands_on_one or (found and not line.remaining() < 2 * half):
            nearest = min(found, key=lambda sighting: abs(sighting.offset).mid())
            centre = self._as_centre(line, nearest)
            if centre is not None and centre.suits():
                return self._pass(line, here, centre, singular_end)
        if not half > 0:
            raise _turns_on(here)
        before = line.position
        there = line.move(2 * half if half.is_finite() else half)
        self.add(Leg(self.site(line.at((before + line.position) / 2)), here, there))
        return there

    def _as_centre(self, line: Line, sighting: Sighting) -> Centre | None:
        """The point, if it is within a step, and ahead or very close."""
        point, offset = sighting.singularity.point, sighting.offset * line.turn_back
        avoidable = not offset.imag.contains(0) or offset.real < 0 or offset.real > line.remaining()
        if avoidable and point in self._doubtful:
            return None
        try:
            obstacle = self._obstacle(point)
        except PrecisionError:
            if not avoidable:
                raise
            self._doubtful.add(point)
            return None
        distance, reach = abs(offset).mid(), self._reach_of(obstacle)
        if distance.is_zero() and obstacle.kinds:
            raise _turns_on(point)
        if not (distance < _NEAR_ENOUGH * reach and (offset.real > 0 or 3 * distance < reach)):
            return None
        beyond, across = accurate_ball(line.end - point) * line.turn_back, offset.imag
        side = 1 if across > 0 else -1 if across < 0 else 0
        if not side and obstacle.kinds and not beyond.is_zero():
            side = line.side_of(point)
        return Centre(point, offset, beyond, reach, obstacle, side)

    def _pass(self, line: Line, here: Expr, centre: Centre, singular_end: bool) -> Expr | None:
        """Cover the disc about the centre."""
        point, obstacle = centre.point, centre.obstacle
        if centre.is_end:
            if not singular_end:
                raise _turns_on(point)
            self.add(Leg(self.site(point), here, None))
            return None
        crossed, branches = centre.is_crossed, "branch" in obstacle.kinds
        there = line.move(2 * abs(centre.offset).mid() if branches else centre.way_through())
        left, right = quarter_turns(point, here)
        if crossed and len(obstacle.signs) > 1:
            self.add(Leg(self.site(point), here, None, signs=obstacle.kernel_signs))
            self.trail = (self.trail, left, right), there, there
            self.legs.append(Leg(self.site(point), None, there, signs=obstacle.kernel_signs))
            return there
        turn = min(obstacle.signs) if crossed else centre.side
        corner = left if turn > 0 else right
        if branches:
            self._segment(here, corner)
            self._segment(corner, there, singular_end and there is line.end)
            return there
        site = self.site(point)
        if turn and obstacle.kinds:
            self.trail = self.trail, corner, corner
        self.add(Leg(site, here, there, turn))
        return there


def _turns_on(point: Expr) -> InputError:
    return InputError(f"the path turns at {brief(point)}, a singular point")
