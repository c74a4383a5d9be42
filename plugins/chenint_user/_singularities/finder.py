"""Lists the singular points of a function near a place on a path."""

from __future__ import annotations

from collections import deque
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

from flint import arb

from chenint import Expr, PrecisionError, RegionError
from chenint_series._toolkit import INFINITY, separation
from chenint_user._formula.nodes import Node, add, constant
from chenint_user._series.taylor import LocalVariable
from chenint_user._singularities.catalogue import UNPROVEN_PART, Candidate, Catalogue, is_start

if TYPE_CHECKING:
    from chenint_user._branches.tracking import Tracker
    from chenint_user._periods.branches import Branch
    from chenint_user._singularities.search import Search

Nearby = list[tuple[arb, Candidate]]
"""Candidates with their distances, nearest first."""
# So many places are remembered, and so many visits to each.
_MOST_DISCS, _MOST_VISITS = 4096, 8
# A survey serves for another point if it reaches this many times as far.
_COVERING = 2.5
# So many of the singular points of a period, those nearest to its argument, are looked out for.
_WATCHED = 8


class _Visit(NamedTuple):
    """The candidates that were known on a visit to a place, and how far that list was whole."""

    points: list[Expr]
    reach: arb

    def radius(self, centre: Expr, distance: arb) -> arb:
        distances = [separation(point, centre) for point in self.points]
        reach = (self.reach - distance).lower() if self.reach.is_finite() else self.reach
        return min([reach, *(d.lower() for d in distances if not d.is_zero())])


class Finder:
    """The candidates of `root`: exact ones for all sheets, and searched ones for those visited."""

    def __init__(self, root: Node, along_reals: bool) -> None:
        self._root, self._along_reals, self._calls = root, along_reals, root.calls
        self._catalogue = Catalogue(root)
        self._searches: dict[Node, Search] = {}
        self._watched: set[tuple[Node, Expr]] = set()
        self._surveys: dict[Expr, deque[_Visit]] = {}

    @property
    def tracker(self) -> Tracker:
        from chenint_user._branches.tracking import tracker_of

        return tracker_of(self._root, self._along_reals)

    @property
    def is_exact(self) -> bool:
        """Whether all candidates are known without a search, on all sheets."""
        return not self._calls and not self._catalogue.unsolved

    def listed(self, point: Expr, spread: int = 3) -> tuple[Nearby, arb]:
        """The candidates known so far, and how far the exact ones are all listed."""
        candidates, reach = self._catalogue.near(point, spread)
        for operand, search in self._searches.items():
            owners = self._catalogue.unsolved[operand]
            candidates += [Candidate(zero, owner) for zero in search.known for owner in owners]
        nearby = [(separation(candidate.point, point), candidate) for candidate in candidates]
        nearby.sort(key=lambda entry: entry[0].mid())
        return nearby, reach

    def _candidates(self, near: Expr) -> list[Candidate]:
        return [candidate for _, candidate in self.listed(near)[0]]

    def search(self, point: Expr, route: list[Expr]) -> arb:
        """Look for further candidates about `point`, and tell how far that went."""
        if self.is_exact:
            return INFINITY
        reach = limit = self._reach_of_calls(point, route) if self._calls else INFINITY
        for operand in sorted(self._catalogue.unsolved, key=lambda node: node.depth):
            if operand not in self._searches:
                from chenint_user._singularities.search import Search

                self._searches[operand] = Search(self.tracker.of(operand), self._candidates)
            within = limit if operand.calls else INFINITY
            reach = reach.min(self._searches[operand].about(point, route, within))
        if len(self._surveys) > _MOST_DISCS:
            self._surveys.clear()
        nearby, listed = self.listed(point)
        survey = _Visit([candidate.point for _, candidate in nearby], min(reach, listed))
        self._surveys.setdefault(point, deque(maxlen=_MOST_VISITS)).append(survey)
        return reach

    def radius(self, point: Expr, route: list[Expr]) -> arb:
        """How far an expansion about `point` is likely to reach.

        A path is planned before it is walked. Candidates that turn up later on it, on other
        sheets, must not shrink the discs that the plan counts on. So earlier surveys are used.
        """
        if self.is_exact:
            nearby, listed = self.listed(point)
            return min(clearance_of(nearby), listed)
        radii = [survey.radius(point, arb(0)) for survey in self._surveys.get(point, ())]
        distance, earlier = separation(point, route[-1]), self._surveys.get(route[-1], ())
        radii += [s.radius(point, distance) for s in earlier if s.reach > _COVERING * distance]
        if not radii:
            self.search(point, route)
            return self._surveys[point][-1].radius(point, arb(0))
        return max(radii)

    def _reach_of_calls(self, point: Expr, route: list[Expr]) -> arb:
        """How far the periods can be expanded. Where they are singular becomes a candidate."""
        from chenint_user._branches.terms import NoExpansion
        from chenint_user._singularities.reach import reach_of

        nearby, _ = self.listed(point)
        reach = INFINITY
        for call in self._calls:
            own = [entry for entry in nearby if entry[1].owner in call.steps]
            tracker = self.tracker.of(call)
            if not is_start(point, route) and not any(d.is_zero() for d, _ in own):
                chart = LocalVariable(point, tracker.sheet([*route, point]))
                self._watch(call, chart.sheet[call])
                reach = reach.min(reach_of([call], chart))
                continue
            clearance = clearance_of(own)
            with suppress(NoExpansion, PrecisionError, RegionError):
                form = tracker.form(point, route, clearance)
                if call in form.approaches:
                    self._watch(call, form.approaches[call].branch)
                    parts = form.approaches[call].calls
                else:
                    self._watch(call, form.chart.sheet[form.images[call]])
                    parts = [form.images[call]]
                reach = reach.min(reach_of(parts, form.chart))
                continue
            reach = reach.min(clearance.min(1) * UNPROVEN_PART)
        return reach

    def _watch(self, call: Node, branch: Branch) -> None:
        points = [singularity.point for singularity in branch.neighbourhood.points]
        points.sort(key=lambda point: separation(point, branch.centre).mid())
        for point in points[:_WATCHED]:
            if (call, point) not in self._watched:
                self._watched.add((call, point))
                [argument] = call.args
                self._catalogue.add(call, add(argument, constant(-point)) if point else argument)


def clearance_of(nearby: Nearby) -> arb:
    """The least distance other than 0."""
    return min(
        [distance.lower() for distance, _ in nearby if not distance.is_zero()], default=INFINITY
    )
