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
# A jump within so many times the estimated error is put down to rounding, and added to the error.
_ROUNDING_JUMP = 4
# A panel that ends on a singularity converges half as fast, so it gets this share more nodes.
_THROUGH_NODES = 0.5
# The corners miss them by this part of t, so that on a symmetric line their effects do not cancel.
_ASKEW = 1e-7
# So many numbers in one array are still in the cache when they are next needed.
_AT_ONCE = 80_000
# Forms other than Dlog get further nodes for their degree, but no more than these.
_MOST_EXTRA_NODES = 24
# An order of vanishing that is further from an integer has been lost to cancellation.
_NEARLY_WHOLE = 0.01


class Solver:
    """Solves a family in floating-point numbers of one kind."""

    def __init__(
        self,
        alphabet: Alphabet,
        signs: list[int],
        masters: Masters,
        kind: np.dtype[Any],
        noise: float,
    ) -> None:
        """`signs` are those of the roots at the start, against their principal values.

        `noise` is the relative size of a jump that the rounding of the boundary may cause.
        """
        self._noise = noise
        self._masters, self._kind, self._signs = masters, kind, np.array(signs, int)[:, None]
        self._forms = forms = Forms(alphabet, kind)
        self._extra = min(alphabet.excess * (masters.order + 1) // 2, _MOST_EXTRA_NODES)
        self._starts_singular = alphabet.starts_singular
        # Where a radicand vanishes at the start, the forms are meromorphic in √t.
        self._power = 1 + any(forms.lowest[root.square] % 2 for root in alphabet.roots)

    def solve(self, points: Array) -> Trial:
        """The masters at the columns of `points`."""
        lines = self._forms.lines(self._masters.displacements(points))
        stations = stations_on(self._forms, lines)
        corners = corners_around(stations.places, stations.sides)
        state, lost = self._carry(lines, stations.places, corners, stations.unclear, shadowed=True)
        jumps = self._jumps(lines, stations, state.masters, lost)
        rounding = _ROUNDING_JUMP * self._masters.errors(state)
        # Whether any other jump may stand is for `transport` to say.
        lost |= ~(jumps <= rounding + self._noise * self._masters.scales(state.masters)).all(axis=0)
        return self._masters.trial(state, lost, jumps)

    def _jumps(self, lines: Lines, stations: Stations, masters: Array, lost: Array) -> Array:
        """For each order and point, by how much the free sides may change the end.

        A second pass goes straight through these singularities, which is half way between their
        sides. Unlike a pass on the other sides, it sees jumps that cancel each other.
        """
        jumps = np.zeros(masters.shape[::2], masters.real.dtype)
        index = np.flatnonzero(stations.free.any(axis=0) & ~lost)
        if len(index):
            places, sides, free = (part[:, index] for part in stations[:3])
            corners = corners_through(np.where(free, places * (1 - _ASKEW), places), sides, free)
            others = np.where(free, np.nan, places)
            state, stuck = self._carry(lines.select(index), others, corners, lost[index], False)
            gaps = np.abs(state.masters - masters[:, :, index]).max(axis=1)
            jumps[:, index] = np.where(stuck, np.nan, 2 * gaps)
        return jumps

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
        rule = rule_for(weight, self._kind, _ELLIPSE, self._extra)
        if not shadowed:
            more = int(_THROUGH_NODES * len(rule.nodes))
            rule = rule_for(weight, self._kind, _ELLIPSE, self._extra + more)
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
            found = (rule.origin @ (sample.logarithmic * slope * u))[:, 0]
            orders = np.rint(found.real)
            unclear = (np.abs(found - orders) > _NEARLY_WHOLE).any(axis=0)
            densities[:, :, unclear | self._forms.has_higher_pole(orders / power)] = np.nan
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
