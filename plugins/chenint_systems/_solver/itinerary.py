"""The plan of a whole path: its segments, and the joints between them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from flint import acb

from chenint import DivergenceError, Expr, RegionError
from chenint._toolkit import ZERO
from chenint.plugin import brief, elementary, imag_sign, sign
from chenint_systems._forms import OneForm
from chenint_systems._formulas import Radical
from chenint_systems._segment import Passage, Point, Segment, Sheets, differ
from chenint_systems._solver.chord import Chord, NotUniform
from chenint_systems._solver.joint import Joint
from chenint_systems._solver.journey import Journey
from chenint_systems._solver.laurent import roots_at_end
from chenint_systems._solver.line import ExactLine, pulled_back_exactly
from chenint_systems._solver.route import Fork, PanelLeg, PanelPlanner
from chenint_systems._solver.sheets import radicand_at, sheets_at


class Idle(NamedTuple):
    """A form that is left out, so that its matrix must annihilate the solution."""

    form: int
    refusal: Exception


class _Exit(NamedTuple):
    """How a segment leaves a joint."""

    sheets: Sheets
    log: Expr = ZERO
    """The values are the constant terms in log t plus this."""
    refusal: Exception | None = None
    """Raised unless the solution is finite as it leaves."""
    unknown: Sequence[Radical] = ()
    """The roots whose sheets were not followed. They must be 0 on the whole segment."""


class Itinerary:
    """With `series` all panels fit into discs."""

    def __init__(self, forms: Sequence[OneForm], journey: Journey, series: bool) -> None:
        self._forms, self._journey, self._series = forms, journey, series
        self.steps: list[PanelLeg | Fork | Idle] = []
        self.sheets, self.passages = journey.sheets or {}, journey.before
        self.limits: dict[Radical, acb] = {}
        self.start: PanelLeg | None = None
        """The first leg, unless it goes on from an earlier path."""
        self.end: PanelLeg | Fork | None = None
        points = [journey.points[0], *(b for a, b in pairwise(journey.points) if differ(a, b))]
        if journey.approach is not None:
            self._go(journey.approach, points[0], _Exit(self.sheets), last=True)
            self.steps = []
        for number, (start, end) in enumerate(pairwise(points), 2):
            way_out = self._join(start, end)
            if is_fresh := way_out is None:
                way_out = _Exit(self.sheets, ZERO if self.steps else journey.start_log)
            legs = self._go(start, end, way_out, last=number == len(points))
            if is_fresh and isinstance(legs[0], PanelLeg) and not legs[0].inward:
                self.start = legs[0]
            self.end = legs[-1]

    def legs(self) -> Iterator[PanelLeg]:
        for step in self.steps:
            if not isinstance(step, Idle):
                yield from (step,) if isinstance(step, PanelLeg) else (*step.legs, *step.others)

    def _go(
        self, start: Point, end: Point, way_out: _Exit, last: bool = False, inward: bool = False
    ) -> list[PanelLeg | Fork]:
        """One segment. With `inward`, it ends with the constant terms."""
        rules = self._journey.rules
        line = ExactLine(
            self._forms, Segment(start, end, way_out.sheets, self.passages), self._journey.i0
        )
        roots = zip(line.radicals, line.roots, strict=True)
        present = {radical for radical, root in roots if root.value}
        for radical in present.intersection(way_out.unknown):
            raise RegionError(
                f"the sheet of {brief(radical)} is lost where the path runs along its branch "
                "points, or turns on them where i0 tells no side: keep clear of them with "
                + rules.corners
            )
        regularise = inward or (last and rules.regularise)
        planner = PanelPlanner(
            line, rules._replace(regularise=regularise), self._series, last or inward
        )
        planner.plan(way_out.log.ball(), way_out.refusal)
        idle = [Idle(k, _along_zero(line.forms[k], rules.corners)) for k in line.vanishing]
        self.steps += [*idle, *planner.legs, *idle]
        pairs = zip(line.radicals, planner.phases, strict=True)
        phases = {radical: phase for radical, phase in pairs if radical in present}
        route = tuple(planner.corners)
        self.passages += (Passage(start, end, way_out.sheets, route, phases, regularise),)
        self.sheets = sheets_at(line.radicals, end, planner.phases)
        if last and any(radicand_at(x, end, self.sheets) is None for x in line.radicals):
            assert isinstance(planner.legs[-1], PanelLeg)
            limits = roots_at_end(planner.legs[-1].chart, planner.legs[-1].inward)
            self.limits = dict(zip(line.radicals, limits, strict=True))
        return planner.legs

    def _join(self, point: Point, goal: Point) -> _Exit | None:
        """Plans the way from the last segment into the next. None for a new start."""
        journey = self._journey
        if journey.rules.by_signs or not any(differ(point, x.start) for x in self.passages):
            return None
        joint = Joint(self._forms, journey.i0, self.passages, self.sheets, point, goal)
        if joint.is_plain:
            return _Exit(self.sheets)
        if joint.is_new_start():
            return None
        joint.check(journey.rules)
        ratio = joint.ratio()
        if ratio is None:
            return self._turn(joint)
        if not imag_sign(ratio) and sign(ratio) > 0:
            return _Exit(joint.sheets_to(goal, joint.phases), elementary("log", ratio))
        # Back out of the joint, past it on a short cut, and into it again from the other side.
        back, ahead = joint.short_cut(ratio)
        inner, outer = Segment(point, joint.origin).at(back), Segment(point, goal).at(ahead)
        self._go(point, inner, _Exit(joint.sheets_to(inner, joint.phases), elementary("log", back)))
        self._go(inner, outer, _Exit(self.sheets))
        self._go(outer, point, _Exit(self.sheets), inward=True)
        return _Exit(joint.sheets_to(goal, self.passages[-1].phases), -elementary("log", ahead))

    def _turn(self, joint: Joint) -> _Exit:
        """The limit of ever shorter short cuts. Where that is unknown, forms are left out."""
        rules, legs, phases = self._journey.rules, list[PanelLeg | Fork](), dict[Radical, float]()
        joint.check_turn(rules)
        idle = singular = joint.singular_forms
        algebraic = pulled_back_exactly(self._forms).keys() >= set(singular)
        for forms in [singular, []] if singular and algebraic else [[]]:
            try:
                chord = Chord(joint, forms, rules)
            except NotUniform:
                continue
            idle = [k for k in singular if k not in forms] + chord.vanishing
            legs, phases = chord.plan(rules, self._series)
            break
        checks = [Idle(k, joint.refusal(rules, [k])) for k in idle]
        self.steps += [*checks, *legs, *checks * bool(legs)]
        known = {radical for passage in self.passages for radical in passage.phases}
        return _Exit(
            joint.sheets_to(joint.goal, phases),
            refusal=None if joint.is_regularised else joint.refusal(rules, singular),
            unknown=[x for x in joint.lost if x in known and x not in phases],
        )


def _along_zero(form: OneForm, corners: str) -> DivergenceError:
    return DivergenceError(
        f"the letter of {brief(form)} is 0, ∞ or 0/0 along the whole line, and its matrix does not "
        f"annihilate the solution: leave that line with {corners}"
    )
