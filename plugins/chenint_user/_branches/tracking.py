"""Follows roots, logarithms and periods along a path."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import Any

from flint import acb, arb, ctx

from chenint import Expr, RegionError, exact
from chenint.plugin import accurate_ball, brief, working_precision
from chenint_series._toolkit import BITS, ONE, binary_exponent, rounded, same, separation
from chenint_user._bounds.majorants import FormulaGerm
from chenint_user._bounds.models import Model, Unproven
from chenint_user._branches.arguments import radius_of
from chenint_user._branches.local_form import Anchor, Approach, LocalForm, angle_at_end
from chenint_user._branches.terms import NoExpansion
from chenint_user._formula.nodes import Node
from chenint_user._periods.branches import Branch
from chenint_user._series.taylor import RIGHT_ANGLE, LocalVariable

_TERMS = 12
# Discs that are tried on one leg. About four go into each halving of the distance to a singularity.
_MOST_ATTEMPTS = 8000
# The argument of a period must be known to this part of the room that it has.
_ACCURACY = 2.0**-6
# An argument that leaves a singular point may turn by this angle within the first disc.
_LARGEST_TURN = 0.5
# An anchor is moved towards its centre by so many bits, so many times.
_ANCHOR_BITS, _ANCHOR_ATTEMPTS = 3, 16
_Branches = tuple[Any, ...]


class Tracker:
    """Finds the sheet of `root` at the end of a polygon, at whose start it is principal.

    What is singular at the start is principal along the first leg. With `along_reals`, the
    direction y > 0 counts instead at 0: that suits a function that is single-valued there.
    """

    def __init__(self, root: Node, along_reals: bool) -> None:
        self.root, self.along_reals = root, along_reals
        self._nodes = [node for node in root.steps if node.multivalued]
        self._all = Node("sum", tuple(self._nodes))

    def of(self, part: Node) -> Tracker:
        return tracker_of(part, self.along_reals)

    def sheet(self, route: Sequence[Expr]) -> dict[Node, Any]:
        """The sheet at the end of `route`, which is a regular point."""
        if not self._nodes:
            return {}
        branches = None
        for start, end in pairwise(route):
            branches = _cached_leg(self, start, branches, end)
        if branches is None:
            form = _start_form(self._all, route[0], ONE)
            return {node: form.chart.sheet[form.images[node]] for node in self._nodes}
        return dict(zip(self._nodes, branches, strict=True))

    def moved(self, chart: LocalVariable, end: Expr, attempts: int) -> LocalVariable:
        """The chart at `end`, reached in a straight line."""
        if not self._nodes:
            return LocalVariable(end, {})
        branches = self.leg(chart.point, tuple(chart.sheet[n] for n in self._nodes), end, attempts)
        return LocalVariable(end, dict(zip(self._nodes, branches or (), strict=True)))

    def leg(
        self, start: Expr, branches: _Branches | None, end: Expr, attempts: int = _MOST_ATTEMPTS
    ) -> _Branches | None:
        """The branches at `end`, given those at `start`, or None where the polygon starts."""
        if start == end:
            return branches
        chord, done, part = end - start, Fraction(0), Fraction(1)
        germ = None
        with working_precision(BITS):
            whole = accurate_ball(chord)
            if whole.is_zero():
                return branches
            for _ in range(attempts):
                part = min(part, 1 - done)
                try:
                    if branches is None:
                        branches = self._leave(start, chord, part)
                    else:
                        sheet = dict(zip(self._nodes, branches, strict=True))
                        germ = germ or FormulaGerm(
                            self._all, LocalVariable(start + chord * done, sheet)
                        )
                        branches = self._cross(germ, whole * exact(part).ball())
                except Unproven:
                    part /= 2
                    continue
                done, part, germ = done + part, 2 * part, None
                if done == 1:
                    return branches
        raise RegionError(
            f"cannot follow the branches of f from {brief(start)} to {brief(end)}: "
            "a singularity is in the way"
        )

    def _cross(self, germ: FormulaGerm, step: acb) -> _Branches:
        """The branches at the edge of a disc."""
        steering = germ.model(step, _TERMS)[1]
        with working_precision(ctx.prec + germ.lost_bits):
            return tuple(
                _moved(germ.chart.sheet[node], steering[node])
                if node.kind == "call"
                else round(angle_at_end(steering[node]) / RIGHT_ANGLE)
                for node in self._nodes
            )

    def _leave(self, start: Expr, chord: Expr, part: Fraction) -> _Branches:
        """The branches at start + part · chord."""
        if self.along_reals and start == 0:
            # f is single-valued about 0, so any value of the logarithm will do.
            form, step = _start_form(self._all, start, ONE), accurate_ball(chord * part)
            log_scale = (-step).log() + acb(0, 1) * acb.pi() if step.real < 0 else step.log()
            log_scale /= form.chart.ramification
            scale = step if form.chart.ramification == 1 else log_scale.exp()
        else:
            form = _start_form(self._all, start, chord)
            log_scale = (scale := form.scale(part)).log()
        singular = [node for a in form.approaches.values() for node in (a.log, *a.calls)]
        germ = FormulaGerm(Node("sum", (*form.images.values(), *singular)), form.chart)
        steering = germ.model(scale, _TERMS)[1]

        def branch_of(node: Node) -> Any:
            if node in form.approaches:
                return _departed(form.approaches[node], steering, log_scale)
            image = form.images[node]
            if node.kind == "call":
                return _moved(form.chart.sheet[image], steering[image])
            angle = angle_at_end(steering[image], form.units[node].exponent, log_scale)
            return round(angle / RIGHT_ANGLE)

        with working_precision(ctx.prec + germ.lost_bits):
            return tuple(map(branch_of, self._nodes))

    def form(self, point: Expr, route: Sequence[Expr], clearance: arb) -> LocalForm:
        """`root` about `point`, reached straight from the end of `route`, where t is 1.

        No other singularity is within `clearance`.
        """
        step = route[-1] - point
        if len(route) <= 2 and same(route[0], point):
            if len(route) == 1:
                return _start_form(self.root, point, ONE)
            if not (self.along_reals and point == 0):
                return _start_form(self.root, point, step)
        excess = 2 * separation(route[-1], point) / clearance if clearance.is_finite() else arb(0)
        halvings = binary_exponent(excess) if excess > 1 else 0
        for part in anchor_parts(halvings):
            anchor = Anchor(part, self.sheet([*route, point + step * part]))
            with suppress(Unproven):
                return LocalForm(self.root, point, step, anchor)
        raise NoExpansion("a singularity with others close by")


def anchor_parts(halvings: int) -> list[Fraction]:
    """The values of t at which the sheet is tied to a local form, until that can be proven."""
    return [Fraction(1, 2 ** (halvings + n * _ANCHOR_BITS)) for n in range(_ANCHOR_ATTEMPTS)]


def _moved(branch: Branch, argument: Model) -> Branch:
    end = branch.offset(argument.polynomial(acb(1)))
    error = end.rad() + argument.error
    if not (error < branch.radius * _ACCURACY and branch.covers(abs(end) + error)):
        raise Unproven
    return branch.moved(end.mid())


def _departed(approach: Approach, steering: dict[Node, Model], log_scale: acb) -> Branch:
    """The branch at the edge of a disc on which the argument leaves a singular point."""
    point, branch, variable, log, _ = approach
    local, model = branch.about_singularity(point), steering[log]
    if not (model.error < _ACCURACY and abs(angle_at_end(model)) < _LARGEST_TURN):
        raise Unproven
    ratio = (model.polynomial(acb(1)) + variable.exponent * log_scale).exp()
    x = ratio * accurate_ball(local.place.anchor)
    if not (abs(x) < radius_of(local) / 2 and x.rad() < abs(x) * _ACCURACY):
        raise Unproven
    near = rounded(x, abs(x), 10)
    return branch.along(branch.centre, 1 / near if point is None else point + near)


@lru_cache(maxsize=64)
def _start_form(root: Node, point: Expr, step: Expr) -> LocalForm:
    try:
        with working_precision(BITS):
            return LocalForm(root, point, step)
    except Unproven:
        raise NoExpansion("a singularity with others close by") from None


_cached_leg = lru_cache(maxsize=4096)(Tracker.leg)
tracker_of = lru_cache(maxsize=256)(Tracker)
