"""Cuts a segment into panels, and follows the roots along them.

The lengths are a matter of time alone, since each panel proves its own bound. The side on which
a singular point is passed is decided exactly.
"""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from flint import acb, arb, fmpq

from chenint import Expr, limits
from chenint._toolkit import ONE, ZERO, Rational
from chenint.plugin import I, Site, nearest_integer
from chenint_systems._solver import kernels, stations
from chenint_systems._solver.chart import LineOnPanel
from chenint_systems._solver.kernels import KernelSingularities
from chenint_systems._solver.line import ExactLine
from chenint_systems._solver.panel import Complexes, Panel, in_units, longest_step
from chenint_systems._solver.stations import Policy, Station

# A disc about the middle of a panel is this many half panels wide.
_DISC = 2.6
# How far the ellipse of a panel reaches from its origin in u, where it must fit into a disc.
_ELLIPSE_REACH = 1.45


class PanelLeg(NamedTuple):
    """A panel, passed from u = 0 to 1 or `inward`."""

    chart: LineOnPanel
    inward: bool = False
    turn: acb | None = None
    """λ, where the constants at the singular origin are to be multiplied by exp(ελ·residue)."""
    refusal: Exception | None = None
    """Raised unless the solution is finite at the origin."""
    hard: bool = False
    """Whether the origin needs series."""


class Fork(NamedTuple):
    """Two ways about a singular point, which must give one value."""

    legs: list[PanelLeg]
    others: list[PanelLeg]
    refusal: Exception


def _dyadic(x: arb, scale: arb) -> Expr:
    """A short number within scale/256 of x, and not above it."""
    mantissa, exponent = scale.mid().man_exp()
    unit = int(exponent) + int(mantissa).bit_length() - 10
    return Rational(nearest_integer(x.mid() * arb((1, -unit)) - 0.5) * fmpq(2) ** unit)


def _offsets(points: Sequence[acb], origin: acb, direction: acb) -> tuple[Complexes, arb]:
    """The points as seen along a direction, in a unit in which doubles hold the nearest."""
    unit = arb(1)
    while True:
        offsets, _ = in_units(points, origin, direction * unit)
        if np.abs(offsets).min(initial=1) > 1e-60:
            return offsets, unit
        unit *= arb(2) ** -190


class PanelPlanner:
    """The legs of one segment."""

    def __init__(self, line: ExactLine, rules: Policy, series: bool, last: bool) -> None:
        """With `series` all panels fit into discs. Unless `last`, the end is a corner."""
        self._line, self._rules, self._series, self._last = line, rules, series, last
        self.legs: list[PanelLeg | Fork] = []
        self.phases = line.phases
        self.corners: list[Expr] = [ZERO]
        self._here: Expr = ZERO
        self._trail: Any = None
        self._detours = series or bool(line.kernels)
        self._inward_reaches: dict[int | None, arb] = {}

    def plan(self, log: acb, refusal: Exception | None = None) -> None:
        """A singular start is regularised in log t + `log`; or else refused, if it must be."""
        around = self._look()
        if (start := stations.at_start(self._line, around)) is not None:
            self._leave(start, around, log, [0] * len(self.phases))
            self.legs[0] = self.legs[0]._replace(refusal=refusal)  # type: ignore[arg-type]
        while self._here != 1:
            around = self._look()
            station = stations.next_station(self._line, around, self._here)
            if station is None:
                self._step(ONE, around)
                continue
            distance, reach = (
                station.ball.real - self._here.ball().real,
                self._reach_of(station, around),
            )
            if self._line.kernels and self._trail is None:
                reach = reach.min(distance / 2)  # A kernel's anchor cannot be 0.
            if distance < reach * 1.05:
                self._pass(station, around)
            else:
                reach = reach.max(distance / 2**10)
                self._step(_dyadic(station.ball.real - reach, reach / 4), around)
        self.corners.append(ONE)

    def _look(self) -> KernelSingularities:
        return kernels.look_ahead(self._line.kernels, Site(self._here, self._trail))

    def _spots(self, but: int | None = None) -> list[acb]:
        return [self._line.spots[k].ball for k in self._line.singular if k != but]

    def _move(self, *points: Expr) -> None:
        for point in points:
            self._here, self._trail = point, (self._trail, point, point)

    def _add(self, leg: PanelLeg) -> None:
        self.legs.append(leg)
        limits.check("steps", len(self.legs), "the number of steps along the path")

    def _chart(self, panel: Panel, inward: bool) -> LineOnPanel:
        chart = LineOnPanel(self._line, panel)
        chart.follow_roots(self.phases, inward)
        if panel.expansions:
            chart.rho = min(chart.rho, kernels.ellipse_within(panel))
        return chart

    def _step(self, goal: Expr, around: KernelSingularities) -> None:
        """One regular panel towards `goal`."""
        here, chord = self._here, goal - self._here
        length = abs(chord.ball())
        share = self._longest_step(chord.ball() / length, around) / length
        while True:
            # Two even panels are better than a full one and a sliver.
            part = share.min(0.6) if share < 0.8 else share * 0.7
            step = chord if share > 0.95 else chord * _dyadic(part, share)
            panel = Panel(here.ball(), step.ball())
            middle = here + step / 2
            trail = self._trail, middle, middle
            panel.expansions = kernels.expansions(self._line.kernels, middle, trail)
            if kernels.fits(panel):
                break
            if self._trail is None and kernels.stop_at_origin(panel):
                start = Station(acb(0), ZERO, None, [])
                self._leave(start, around, acb(0), [0] * len(self.phases))
                return
            share = share.min(1) / 2
        chart = self._chart(panel, False)
        self.phases = [course.ends[1] for course in chart.courses]
        self._add(PanelLeg(chart))
        self._move(middle, here + step)

    def _longest_step(self, direction: acb, around: KernelSingularities) -> arb:
        origin, spots = self._here.ball(), self._spots()
        points = [x.point.ball() for _, x in around.points]
        offsets, unit = _offsets(spots + points, origin, direction)
        split = 0 if self._series else len(spots)
        z, excess = offsets[split:], _DISC**2 - 1
        halves = (np.sqrt(z.real**2 + excess * np.abs(z) ** 2) - z.real) / excess
        step = min(longest_step(offsets[:split], 1, False), 2 * float(halves.min(initial=1e100)))
        return min((unit * step).mid(), (around.guard * (2 / (1 + _DISC))).mid())

    def _power(self, station: Station) -> int:
        return 1 if station.spot is None else self._line.ramification(station.spot)

    def _reach(
        self, station: Station, around: KernelSingularities, direction: int, disc: bool
    ) -> arb:
        """The longest panel with a station as its origin. `disc` keeps all else twice as far."""
        power, spots = self._power(station), self._spots(station.spot)
        if disc and not station.is_end and direction < 0:
            spots.append(acb(1))  # A detour must end before the segment does.
        points = [x.point.ball() for k, x in around.points if (k, x) not in station.kernels]
        offsets, unit = _offsets(spots + points, station.ball, acb(direction))
        step = longest_step(offsets[: len(spots)], power, False)
        if disc:
            step = min(step, longest_step(offsets, power, True))
        margin = max(2.0, _ELLIPSE_REACH**power / kernels.FILLING)
        step = min(step, float(np.abs(offsets[len(spots) :]).min(initial=1e100)) / margin)
        guard = around.guard - abs(station.ball - self._here.ball())
        return min((unit * step).mid(), (guard / margin).mid() if guard.is_finite() else arb(1))

    def _needs_disc(self, station: Station) -> bool:
        passed = not station.is_end and station.exact is not ZERO
        return self._series or station.is_hard(self._line) or (passed and self._detours)

    def _reach_of(self, station: Station, around: KernelSingularities) -> arb:
        """How far before a station the panel into it may begin."""
        if self._line.kernels or station.spot not in self._inward_reaches:
            reach = self._reach(station, around, -1, self._needs_disc(station))
            self._inward_reaches[station.spot] = reach
        return self._inward_reaches[station.spot]

    def _leave(
        self, station: Station, around: KernelSingularities, log: acb, orders: list[int]
    ) -> None:
        """The panel out of a station, where `log` is what log(t − station) has been short by."""
        origin, power = station.ball.real, self._power(station)
        reach = self._reach(station, around, 1, self._needs_disc(station))
        ahead = [ball.real - origin for ball in self._spots(station.spot) if ball.real > origin]
        to_the_end = not self._detours and all(1 - origin < x for x in (reach, *ahead))
        reach = reach.min(0.9 * (1 - origin))
        while True:
            exit_ = ONE if to_the_end else _dyadic(origin + reach, reach)
            panel = Panel(station.ball, exit_.ball() - station.ball, power, True, station.spot)
            trail = self._trail, exit_, exit_
            panel.expansions = kernels.expansions(self._line.kernels, ZERO, trail)
            if kernels.fits(panel):
                break
            reach /= 2
        self._move(exit_)
        turn = (log + panel.step.log()) / power
        self.phases = [
            phase + order * float(turn.imag) / root.degree
            for phase, order, root in zip(self.phases, orders, self._line.roots, strict=True)
        ]
        chart = self._chart(panel, False)
        self.phases = [course.ends[1] for course in chart.courses]
        self._add(PanelLeg(chart, False, turn, None, station.is_hard(self._line)))

    def _pass(self, station: Station, around: KernelSingularities) -> None:
        step = self._here.ball() - station.ball
        panel = Panel(station.ball, step, self._power(station), True, station.spot)
        if station.is_end:
            panel.expansions = kernels.expansions(self._line.kernels, ONE, self._trail)
            if not kernels.fits(panel):
                self._step((self._here + 1) / 2, around)
                return
        chart = self._chart(panel, True)
        if station.is_end:
            self._arrive(station, chart)
            return
        side, refusal = stations.side_of(chart, station, self._rules)
        distance = -step.real
        middle = _dyadic(station.ball.real, distance)
        arm = middle - self._here
        self.corners += [self._here, middle + arm * I * side]
        if self._needs_disc(station):
            self._go_round(station, middle, arm, side, refusal)
        else:
            self._add(PanelLeg(chart, True, None, refusal))
            self.phases = [course.ends[0] for course in chart.courses]
            log = -acb(distance.log(), side * arb.pi())
            self._leave(station, around, log, [course.order for course in chart.courses])
        self.corners.append(self._here)

    def _arrive(self, station: Station, chart: LineOnPanel) -> None:
        refusal = stations.refusal_at_end(chart, station, self._rules, self._last)
        turn = -(-chart.panel.step).log() / chart.panel.power
        self._add(PanelLeg(chart, True, turn, refusal, station.is_hard(self._line)))
        self.phases = [course.ends[0] for course in chart.courses]
        self._here = ONE

    def _go_round(
        self, station: Station, middle: Expr, arm: Expr, side: int, refusal: Exception | None
    ) -> None:
        if refusal is None:
            self._follow(middle + arm * I * side, middle + arm)
            return
        other, before, trail = copy.copy(self), self.legs, self._trail
        for planner, sign in ((self, side), (other, -side)):
            planner.legs = []
            planner._follow(middle + arm * I * sign, middle + arm)
        sites = [Site(x._here, x._trail) for x in (self, other)]
        for k, singularity in station.kernels:
            form, kernel = self._line.forms[k], self._line.kernels[k]
            may_branch = singularity.kind != "pole" and form._branching_parts
            if may_branch and kernels.branches(kernel, Site(singularity.point, trail), sites):
                raise refusal
        ways = [[leg for leg in x.legs if isinstance(leg, PanelLeg)] for x in (self, other)]
        self.legs = [*before, Fork(ways[0], ways[1], refusal)]

    def _follow(self, *corners: Expr) -> None:
        for corner in corners:
            while self._here != corner:
                self._step(corner, self._look())
