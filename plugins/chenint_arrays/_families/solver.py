"""The masters of an algebraic family at many points, each along its own line and panels."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np

from chenint_arrays._families.alphabet import Alphabet
from chenint_arrays._families.lines import Forms, Lines, Sample
from chenint_arrays._families.masters import Connection, Masters, Panel, State
from chenint_arrays._families.stations import Stations, stations_on
from chenint_arrays._function import Trial
from chenint_arrays._numbers.approx import Array, roundoff
from chenint_arrays._paths import corners_around, corners_through, panels_along
from chenint_arrays._quadrature import Rule, reach, rule_for, rule_from_pole

# A panel costs much beside its nodes, so fewer and longer ones pay.
_ELLIPSE, _POLE_ELLIPSE = 3.0, 5.0
# Going through a singularity at which the masters are regular costs them fewer digits than this.
_REGULAR = 1e-7
# Masters that grow by more than this on the way must not hide a jump of their first size.
_MOST_GROWTH = 1e5
# A panel that ends on such a singularity converges half as fast, so it gets more nodes.
_THROUGH_NODES = 2
# The corners miss them by this part of t, so that on a symmetric line their effects do not cancel.
_ASKEW = 1e-7
# So many numbers in one array are still in the cache when they are next needed.
_AT_ONCE = 80_000
# Forms other than Dlog get further nodes for their degree, but no more than these.
_MOST_EXTRA_NODES = 24


class Solver:
    """Solves a family in floating-point numbers of one kind."""

    def __init__(
        self, alphabet: Alphabet, signs: list[int], masters: Masters, kind: np.dtype[Any]
    ) -> None:
        """`signs` are those of the roots at the start, against their principal values."""
        self._masters, self._kind, self._signs = masters, kind, np.array(signs, int)[:, None]
        self._forms = forms = Forms(alphabet, kind)
        self._extra = min(alphabet.excess * (masters.order + 1) // 2, _MOST_EXTRA_NODES)
        self._starts_singular = bool(forms.lowest[alphabet.factors].any())
        # Where a radicand vanishes at the start, the forms are meromorphic in √t.
        self._power = 1 + any(forms.lowest[root.square] % 2 for root in alphabet.roots)

    def solve(self, points: Array) -> Trial:
        """The masters at the columns of `points`."""
        lines = self._forms.lines(self._masters.displacements(points))
        stations = stations_on(self._forms, lines)
        corners = corners_around(stations.places, stations.sides)
        state, lost = self._carry(lines, stations.places, corners, stations.unclear, shadowed=True)
        return self._masters.trial(state, lost | self._side_matters(lines, stations, state.masters))

    def _side_matters(self, lines: Lines, stations: Stations, masters: Array) -> Array:
        """Go straight through the free singularities, which gives the same only if it may."""
        matters = np.zeros(masters.shape[-1], bool)
        index = np.flatnonzero(stations.free.any(axis=0) & ~stations.unclear)
        if len(index):
            places, sides, free = (part[:, index] for part in stations[:3])
            corners = corners_through(np.where(free, places * (1 - _ASKEW), places), sides, free)
            others = np.where(free, np.nan, places)
            state, lost = self._carry(lines.select(index), others, corners, matters[index], False)
            gaps = np.abs(state.masters - masters[:, :, index]).max(axis=1)
            at_start = self._masters.scales(np.zeros_like(masters[:, :, :1]))
            scales = np.minimum(self._masters.scales(masters)[:, index], _MOST_GROWTH * at_start)
            matters[index] = lost | ~(gaps <= _REGULAR * scales).all(axis=0)
        return matters

    def _carry(
        self, lines: Lines, singular: Array, corners: Array, unclear: Array, shadowed: bool
    ) -> tuple[State, Array]:
        """The state at t = 1, and the points that did not get there."""
        corners, singular = corners.astype(self._kind), singular.astype(self._kind)
        state = self._masters.at_start(len(unclear), shadowed)
        roots = self._forms.first_roots(lines, corners[0]) * self._signs
        walk = _Walk(self._forms, self._masters.connection, lines, state, roots)
        start, weight = np.zeros(len(unclear), self._kind), self._masters.order
        if self._starts_singular:
            rule = rule_from_pole(weight, self._kind, _POLE_ELLIPSE, self._extra)
            start = corners[0] * self._way_out(singular / corners[0], rule)
            walk.leave(rule, start, self._power)
            singular = np.vstack([singular, np.zeros_like(start)])
        corners = np.where(unclear, start, corners)
        order, stops, stuck, _ = panels_along(start, corners, singular, _ELLIPSE)
        rule = rule_for(
            weight, self._kind, _ELLIPSE, self._extra + (0 if shadowed else _THROUGH_NODES)
        )
        for number, (here, there) in enumerate(pairwise(stops), 1):
            walk.cross(rule, order[: len(there)], here[: len(there)], there, number)
        return state, stuck | unclear

    def _way_out(self, singular: Array, rule: Rule) -> Array:
        if self._power == 2:
            singular = np.vstack([np.sqrt(singular), -np.sqrt(singular)])
        return np.asarray(np.minimum(reach(singular, rule.ellipse), 1) ** self._power)


class _Walk:
    """Moves the state of some lines, and their roots, a few lines at a time."""

    def __init__(
        self, forms: Forms, connection: Connection, lines: Lines, state: State, roots: Array
    ) -> None:
        self._forms, self._connection = forms, connection
        self._lines, self._state, self._roots = lines, state, roots

    def _pieces(self, count: int, rule: Rule) -> list[slice]:
        size = max(1, _AT_ONCE // (len(rule.nodes) * self._connection.width))
        return [slice(first, min(first + size, count)) for first in range(0, count, size)]

    def cross(self, rule: Rule, index: Array, here: Array, there: Array, number: int) -> None:
        for piece in self._pieces(len(index), rule):
            chosen, step = index[piece], there[piece] - here[piece]
            sample, doubts = self._sample(chosen, here[piece] + step * rule.nodes[:, None])
            state = self._state.take(chosen)
            panel = Panel(self._connection, rule, sample.densities * step, doubts * np.abs(step))
            panel.cross(state, number)
            self._state.put(chosen, state)

    def leave(self, rule: Rule, there: Array, power: int) -> None:
        """Cross the first panel of all lines, on which t = there × u^power."""
        u = rule.nodes[:, None]
        for piece in self._pieces(len(there), rule):
            chosen, end = np.arange(piece.start, piece.stop), there[piece]
            # A letter may vanish at the start by cancellation, which is worst at the first node.
            first = rule.integral[-1, 0] * u[0, 0] ** (power - 1)
            sample, doubts = self._sample(chosen, end * u**power, first)
            slope = end * power * u ** (power - 1)
            densities, state = sample.densities * slope, self._state.take(chosen)
            # The residue of a logarithm is an integer. That of another form is as good as its tail.
            orders = np.rint((rule.origin @ (sample.logarithmic * slope * u))[:, 0].real)
            residues = self._forms.from_logarithms(orders).astype(there.dtype)
            for form in self._forms.alphabet.quotients:
                residues[form] = rule.origin[0] @ (densities[form] * u)
            tails = np.abs(rule.tail @ (densities * u)).sum(axis=1) / (len(u) * rule.ellipse)
            doubts = doubts * np.abs(end) * power + tails / roundoff(u.dtype)
            panel = Panel(self._connection, rule, densities, doubts)
            panel.leave(state, residues, np.log(end) / power)
            self._state.put(chosen, state)

    def _sample(self, index: Array, t: Array, first_weight: float = 0) -> tuple[Sample, Any]:
        """The forms at `t`, and their doubts if there are shadows. The roots are moved there."""
        lines = self._lines.select(index)
        sample = self._forms.sample(lines, t, self._roots[:, index])
        self._roots[:, index] = sample.roots[:, -1]
        if self._state.shadows is None:
            return sample, 0
        doubts = self._forms.doubts(lines, t, sample, [len(t) // 6, len(t) // 2, -1 - len(t) // 6])
        if first_weight:
            doubts = np.maximum(doubts, first_weight * self._forms.doubts(lines, t, sample, [0]))
        return sample, doubts
