"""The masters of an algebraic family at many points, each along its own line and panels."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np

from chenint_arrays._toolkit import (
    Array,
    GaussRule,
    Trial,
    corners_around,
    corners_between,
    panels_along,
    reach,
    roundoff,
    rule_for,
    rule_from_pole,
    smallest,
)
from chenint_systems._doubles.alphabet import Alphabet
from chenint_systems._doubles.lines import Forms, FormsAtNodes, Lines
from chenint_systems._doubles.masters import (
    FloatConnection,
    GaussPanel,
    Masters,
    MasterState,
    Poles,
)
from chenint_systems._doubles.stations import Stations, stations_on

# A panel costs much beside its nodes, so fewer and longer ones pay.
_ELLIPSE, _POLE_ELLIPSE = 3.0, 5.0
# A diamond about a singularity reaches half way to the next, so each side has this ellipse free.
_DIAMOND, _DIAMOND_ELLIPSE = np.array([[1j], [-1j], [1]]), 2.4
# A way to a diamond that is shorter than this part of its radius is left to its first side.
_NO_WAY = 0.01
# With fewer numbers in one array Python's share grows, and more leave the last cache.
_AT_ONCE = 320_000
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

    def solve(self, points: Array) -> tuple[Trial, Array]:
        """The masters at the columns of `points`, and the share of logarithms at the start."""
        lines = self._forms.lines(self._masters.displacements(points))
        stations = stations_on(self._forms, lines)
        corners = corners_around(stations.places, stations.sides)
        walk = self._set_out(lines, stations, corners, _ELLIPSE)
        index = np.flatnonzero(stations.free.any(axis=0) & ~walk.lost)
        if len(index):
            chosen = Stations(*(part[..., index] for part in stations))
            check, jumped = self._on_both_sides(lines.select(index), chosen)
            walk.lost[index] = check.lost
            walk.state.put(index[jumped], check.state.take(np.flatnonzero(jumped)))
        return self._masters.trial(walk.state, walk.lost), walk.logarithms

    def _set_out(
        self, lines: Lines, stations: Stations, corners: Array, ellipse: float
    ) -> _LinesInFlight:
        """A walk from t = 0 to the last of the corners."""
        corners, singular = corners.astype(self._kind), stations.places.astype(self._kind)
        start, weight = np.zeros_like(corners[0]), self._masters.order
        state = self._masters.at_start(len(start))
        roots = self._forms.first_roots(lines, corners[0]) * self._signs
        walk = _LinesInFlight(self._forms, self._masters.connection, lines, state, roots)
        walk.lost |= stations.unclear
        if self._starts_singular:
            rule = rule_from_pole(weight, self._kind, _POLE_ELLIPSE, self._extra)
            start = corners[0] * self._way_out(singular / corners[0], rule)
            walk.leave(rule, start, self._power)
        walk.follow(self._rule(ellipse), start, corners, self._singular(stations), 1)
        return walk

    def _rule(self, ellipse: float) -> GaussRule:
        return rule_for(self._masters.order, self._kind, ellipse, self._extra)

    def _singular(self, stations: Stations) -> Array:
        start = np.zeros((int(self._starts_singular), len(stations.unclear)))
        return np.vstack([stations.places, start]).astype(self._kind)

    def _on_both_sides(self, lines: Lines, stations: Stations) -> tuple[_LinesInFlight, Array]:
        """A walk that passes each free singularity on both sides, and is lost where they differ.

        The lines on which the boundary's rounding explains that are marked, and go on to the end.
        For the others the first walk is better, as it does not squeeze between singularities.
        """
        places, sides = stations.places, stations.sides * ~stations.free
        centres, radii = stations.free_discs()
        entries = np.vstack([np.fmin(centres - radii, 1), np.ones(len(stations.unclear))])
        entries, singular = entries.astype(self._kind), self._singular(stations)
        corners = corners_between(0 * entries[0], entries[0], places, sides)
        walk = self._set_out(lines, stations, corners, _DIAMOND_ELLIPSE)
        rule, jumped = self._rule(_DIAMOND_ELLIPSE), np.zeros_like(walk.lost)
        for row, (centre, radius) in enumerate(zip(centres, radii, strict=True)):
            index, here = np.flatnonzero(~np.isnan(centre) & ~walk.lost), entries[row]
            diamond = centre[index].astype(self._kind) + radius[index] * _DIAMOND
            number = 5 * row + 4  # So that each stretch has other phases in its shadows.
            other = walk.round_both_ways(rule, index, here[index], diamond, number)
            state = walk.state.take(index)
            seen, walk.lost[index] = self._masters.take_on_jump(state, other, self._noise, number)
            walk.state.put(index, state)
            jumped[index] |= seen
            here[index] = diamond[-1]
            stays = np.abs(entries[row + 1] - here) < _NO_WAY * radius
            stays |= (entries[row + 1] == 1) & ~jumped
            entries[row + 1] = np.where(stays, here, entries[row + 1])
            corners = corners_between(here, entries[row + 1], places, sides)
            walk.follow(rule, here, corners, singular, number + 2)
        return walk, jumped

    def _way_out(self, singular: Array, rule: GaussRule) -> Array:
        if self._power == 2:
            singular = np.vstack([np.sqrt(singular), -np.sqrt(singular)])
        return np.asarray(np.minimum(reach(singular, rule.ellipse), 1) ** self._power)


class _LinesInFlight:
    """Moves the state of some lines, and their roots, a few lines at a time."""

    def __init__(
        self,
        forms: Forms,
        connection: FloatConnection,
        lines: Lines,
        state: MasterState,
        roots: Array,
    ) -> None:
        self._forms, self._connection = forms, connection
        self._lines, self.state, self._roots = lines, state, roots
        self.lost = np.zeros(state.masters.shape[-1], bool)
        self.logarithms = np.zeros(len(self.lost))

    def follow(
        self, rule: GaussRule, start: Array, corners: Array, singular: Array, first: int
    ) -> None:
        """Go along polygons, whose panels are numbered from `first`."""
        corners = np.where(self.lost, start, corners)
        order, stops, stuck, _ = panels_along(start, corners, singular, rule.ellipse)
        self.lost |= stuck
        for number, (here, there) in enumerate(pairwise(stops), first):
            self.cross(rule, order[: len(there)], here[: len(there)], there, number)

    def round_both_ways(
        self, rule: GaussRule, index: Array, here: Array, diamond: Array, number: int
    ) -> Array:
        """Go by the first corner to the third. Returns the masters that the second leads to."""
        lines, state = self._lines.select(index), MasterState(self.state.masters.take(index, -1))
        other = _LinesInFlight(self._forms, self._connection, lines, state, self._roots[:, index])
        above, below, there = diamond
        for walk, chosen, apex in ((self, index, above), (other, np.arange(len(index)), below)):
            walk.cross(rule, chosen, here, apex, number)
            walk.cross(rule, chosen, apex, there, number + 1)
        return state.masters

    def _pieces(self, count: int, rule: GaussRule) -> list[slice]:
        size = max(1, _AT_ONCE // (len(rule.nodes) * self._connection.width))
        return [slice(first, min(first + size, count)) for first in range(0, count, size)]

    def cross(self, rule: GaussRule, index: Array, here: Array, there: Array, number: int) -> None:
        for piece in self._pieces(len(index), rule):
            chosen, step = index[piece], there[piece] - here[piece]
            sample, doubts = self._sample(chosen, here[piece] + step * rule.nodes[:, None])
            state = self.state.take(chosen)
            densities = np.multiply(sample.densities, step, out=sample.densities)
            panel = GaussPanel(self._connection, rule, densities, doubts * np.abs(step))
            panel.cross(state, number)
            self.state.put(chosen, state)

    def leave(self, rule: GaussRule, there: Array, power: int) -> None:
        """Cross the first panel of all lines, on which t = there × u^power."""
        u = rule.nodes[:, None]
        for piece in self._pieces(len(there), rule):
            chosen, end = np.arange(piece.start, piece.stop), there[piece]
            sample, doubts = self._sample(chosen, end * u**power)
            # A letter may vanish at the start by cancellation, which is worst at the first node.
            firsts = self._forms.doubts(self._lines.select(chosen), end * u**power, sample, [0])
            doubts = np.maximum(doubts, rule.integral[-1, 0] * u[0, 0] ** (power - 1) * firsts)
            slope = end * power * u ** (power - 1)
            densities, state = sample.densities * slope, self.state.take(chosen)
            # The residue of a logarithm is an integer. That of another form is as good as its tail.
            found = (rule.origin @ (sample.logarithmic * slope * u))[:, 0]
            orders = np.rint(found.real)
            unclear = (np.abs(found - orders) > _NEARLY_WHOLE).any(axis=0)
            densities[:, :, unclear | self._forms.has_higher_pole(orders / power)] = np.nan
            residues = self._forms.from_logarithms(orders).astype(there.dtype)
            tails = np.abs(rule.tail @ (densities * u)).sum(axis=1)
            misfits = np.zeros_like(tails)
            for form in self._forms.alphabet.quotients:
                misfits[form] = tails[form] + smallest(tails.dtype)
                residues[form] = rule.origin[0] @ (densities[form] * u)
            tails /= len(u) * rule.ellipse
            doubts = doubts * np.abs(end) * power + tails / roundoff(u.dtype)
            # What an extrapolated residue leaves at the first node is not measured.
            firsts = np.where(misfits == 0, firsts * np.abs(end) * power + doubts, np.inf)
            poles = Poles(residues, misfits, firsts)
            panel, log = GaussPanel(self._connection, rule, densities, doubts), np.log(end) / power
            self.logarithms[chosen] = panel.leave(state, poles, log)
            self.state.put(chosen, state)

    def _sample(self, index: Array, t: Array) -> tuple[FormsAtNodes, Any]:
        """The forms at `t`, and their doubts if there are shadows. The roots are moved there."""
        lines = self._lines.select(index)
        sample = self._forms.sample(lines, t, self._roots[:, index])
        self._roots[:, index] = sample.roots[:, -1]
        if self.state.shadows is None:
            return sample, 0
        few = [len(t) // 6, len(t) // 2, -1 - len(t) // 6]
        return sample, self._forms.doubts(lines, t, sample, few)
