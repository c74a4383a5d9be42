"""Multiple polylogarithms with one argument, whose letters change from point to point.

Each point gets its own path and panels. All points then advance together, a panel at a time.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from chenint_arrays._numbers.approx import (
    Approx,
    Array,
    in_doubt,
    join,
    multiply,
    roundoff,
    smallest,
)
from chenint_arrays._numbers.elementary import SMALL_ERROR, log
from chenint_arrays._paths import corners_around, panels_along
from chenint_arrays._polylogs.panel import State, cross_panel, leave_origin, poles_on, reach_end
from chenint_arrays._polylogs.tails import Tails
from chenint_arrays._quadrature import GaussRule, reach, rule_for, rule_from_pole

# Smaller ellipses give fewer panels with more nodes. The cost is nearly flat about these.
_ELLIPSE, _POLE_ELLIPSE = 4.0, 7.0
# So many numbers in one array leave room for the others in the cache.
_AT_ONCE = 12_000
# With fewer points at once, picking tails from a block would move too little at a time.
_FEWEST_POINTS = 12
# Across a hierarchy the panels are alike, and so are their roundings, which therefore add up.
_PANEL_ROUNDINGS = 1
_DRIFT_SAFETY = 2


def _roundings(weight: int) -> float:
    """How many roundings of its size a value suffers: twice the most seen in random trials.

    An error made early in a panel is integrated as a constant, while the value starts as a power
    of t. That is the exponential part.
    """
    return float(12 + 3 * weight + 2.8 ** min(weight, 100) / 10)


class _LetterPositions(NamedTuple):
    """How the letters lie with respect to the segment from 0 to the argument."""

    at_origin: Array
    at_end: Array
    places: Array
    """The letters over the argument."""
    sides: Array
    """1 to the left of the segment, −1 to its right, 0 before or beyond it."""
    unclear: Array
    """The points where an error could change any of this."""


class Polylogs:
    """G for each of `words`, which list positions in `signs`, outermost first.

    It is called with the argument in the first row and the letters in the others. `ends` marks the
    letters that are the argument itself, with the same error.
    """

    def __init__(
        self, words: Sequence[Sequence[int]], signs: Sequence[int], ends: Sequence[bool]
    ) -> None:
        self._tails = Tails(words)
        self._roundings = np.array([_roundings(len(word)) for word in words])[:, None]
        self._signs = np.array(signs, np.int8)[:, None]
        self._ends = np.array(ends, bool)[:, None]

    def __call__(self, operands: Approx) -> Approx:
        operands = operands.as_complex()
        end, letters = operands.select(0), operands.select(slice(1, None))
        layout = self._layout(letters, end)
        state, panels = self._integrate(letters, end, layout)
        words = self._tails.words
        roundings = self._roundings * roundoff(end.value.dtype)
        roundings = roundings + _PANEL_ROUNDINGS * roundoff(end.value.dtype) * panels
        sizes, drifts = state.sizes[words], state.drifts[words]
        errors = roundings * sizes + _DRIFT_SAFETY * drifts
        # Both are carried by means over panels, which are low where a word creeps up to a letter.
        errors *= np.fmax(1, np.abs(state.values[words]) / sizes)
        errors += np.finfo(errors.dtype).tiny
        values, nonreal = state.values[words], ~self._real_words(letters, end, layout)
        values.imag *= nonreal
        result = Approx(values, join(errors, errors * nonreal))
        in_doubt(result, layout.unclear | layout.at_end[self._tails.outermost])
        self._set_empty_paths(result, letters, end)
        return result

    def _layout(self, letters: Approx, end: Approx) -> _LetterPositions:
        at_origin, at_end = letters.value == 0, letters.value == end.value
        turned = multiply(letters, Approx(end.value.conj(), end.error))
        places = turned.value * np.abs(end.value) ** -2
        beside = (places.real > 0) & (places.real < 1) & ~at_end
        height, blur = turned.value.imag, turned.error.imag
        sides = np.where(height == 0, self._signs, np.sign(height).astype(np.int8)) * beside
        radius = letters.radius
        unclear = (
            (beside & (np.abs(height) <= blur) & (blur != 0))
            | (radius > SMALL_ERROR * np.abs(letters.value))
            | (
                (radius + end.radius > SMALL_ERROR * np.abs(letters.value - end.value))
                & ~self._ends
            )
            | ~np.isfinite(places + turned.error)
            # A letter must not be taken for 0 where its ratio to the argument underflows.
            | (~at_origin & (np.abs(places.real) + np.abs(places.imag) < smallest(places.dtype)))
        )
        unclear = unclear.any(axis=0) | (end.radius > SMALL_ERROR * np.abs(end.value))
        return _LetterPositions(at_origin, at_end, places, sides, unclear)

    def _integrate(
        self, letters: Approx, end: Approx, layout: _LetterPositions
    ) -> tuple[State, Array]:
        """The state at the arguments, and the number of panels on the way to each."""
        shape, kind = (self._tails.count, len(end.value)), end.value.dtype
        real = np.finfo(kind).dtype
        state = State(np.zeros(shape, kind), np.zeros(shape, real), np.zeros(shape, real))
        # To move the argument is to move all letters the other way, and the logarithm.
        errors = letters.radius + np.abs(letters.value) * (end.radius / np.abs(end.value))
        walk = _Walk(self._tails, letters.value, errors * ~layout.at_end, state)
        corners = corners_around(layout.places, layout.sides)
        clear = ~layout.unclear
        start = walk.leave(np.flatnonzero(layout.at_origin.any(axis=0) & clear), end, corners[0])
        ending = np.flatnonzero(layout.at_end.any(axis=0) & clear)
        entry = walk.entry(ending, end.value, corners)
        corners = np.where(corners == 1, entry, corners * end.value) * clear
        stuck, panels = walk.follow(start, corners)
        walk.arrive(ending, end.value, entry)
        layout.unclear[stuck] = True
        return state, panels

    def _real_words(self, letters: Approx, end: Approx, layout: _LetterPositions) -> Array:
        """Which words are real at which points, whatever rounding a detour leaves in them."""
        harmless = letters.is_real & end.is_real & (layout.sides == 0)
        real = np.empty((self._tails.count, len(end.value)), bool)
        inner: dict[int, Array] = {}
        for block in self._tails.blocks:
            if block.depth == 1:
                before = ~layout.at_origin[block.letters] | (end.value.real > 0)
            else:
                before = inner[block.depth - 1][block.sources]
            real[block.nodes] = inner[block.depth] = before & harmless[block.letters]
        words: Array = real[self._tails.words]
        return words

    def _set_empty_paths(self, result: Approx, letters: Approx, end: Approx) -> None:
        """With the argument 0, a word vanishes if any of its letters does not."""
        empty = np.flatnonzero((end.value == 0) & (end.error == 0))
        if not len(empty):
            return
        nonzero = np.abs(letters.value[:, empty]) > 2 * letters.radius[:, empty]
        known = np.isfinite(letters.value[:, empty]).all(axis=0)
        vanishes = np.empty((self._tails.count, len(empty)), bool)
        inner = {0: np.zeros((1, len(empty)), bool)}
        for block in self._tails.blocks:
            found = inner[block.depth - 1][block.sources] | nonzero[block.letters]
            vanishes[block.nodes] = inner[block.depth] = found
        result.value[:, empty] = 0
        result.error[:, empty] = np.where(vanishes[self._tails.words] & known, 0, np.nan)


class _Walk:
    """Moves the state of all points from 0 to their arguments."""

    def __init__(self, tails: Tails, letters: Array, errors: Array, state: State) -> None:
        self._tails, self._letters, self._errors, self._state = tails, letters, errors, state

    @cached_property
    def _pole_rule(self) -> GaussRule:
        return rule_from_pole(self._tails.weight, self._letters.dtype, _POLE_ELLIPSE)

    def _pieces(self, count: int, rule: GaussRule) -> Iterator[slice]:
        size = max(_FEWEST_POINTS, _AT_ONCE // (len(rule.nodes) * self._tails.width))
        return (slice(first, min(first + size, count)) for first in range(0, count, size))

    def _way_out(self, index: Array, centre: Array, chord: Array) -> Array:
        """The part of `chord` that a panel from the singular point `centre` can cover."""
        offsets = (self._letters[:, index] - centre) / chord
        part: Array = reach(np.where(offsets == 0, np.nan, offsets), self._pole_rule.ellipse)
        return np.minimum(part, 1)

    def leave(self, index: Array, end: Approx, corner: Array) -> Array:
        """Cross the first panel of the points `index`. Returns where each path then stands."""
        start = np.zeros_like(end.value)
        if not len(index):
            return start
        argument, rule = (
            end.select(index),
            self._pole_rule,
        )
        part = corner[index] * self._way_out(index, start[index], corner[index] * argument.value)
        start[index] = part * argument.value
        outer = log(argument)
        logs = outer.value + np.log(np.abs(part)) + 1j * np.angle(part)
        for piece in self._pieces(len(index), rule):
            chosen = index[piece]
            state, poles = self._state.columns(chosen), self._poles(chosen, 0, start[chosen])
            leave_origin(self._tails, rule, poles, state, logs[piece], outer.radius[piece])
            self._store(chosen, state)
        return start

    def entry(self, index: Array, end: Array, corners: Array) -> Array:
        """Where each path enters its last panel if it is among `index`, else its end."""
        entry, before = end.copy(), np.zeros(len(index), end.dtype)
        for corner in corners[:, index]:
            before = np.where(corner == 1, before, corner)
        chord = (before - 1) * end[index]
        entry[index] += chord * self._way_out(index, end[index], chord)
        return entry

    def follow(self, start: Array, corners: Array) -> tuple[Array, Array]:
        """Cross the ordinary panels. Returns which paths may meet a letter, and their panels."""
        order, stops, stuck, counts = panels_along(start, corners, self._letters, _ELLIPSE)
        state = State(*(part.take(order, axis=1) for part in self._state))
        letters, errors = self._letters.take(order, axis=1), self._errors.take(order, axis=1)
        rule = rule_for(self._tails.weight, self._letters.dtype, _ELLIPSE)
        shifts, inexact = np.zeros(len(order), errors.dtype), errors.any()
        for here, there in pairwise(stops):
            for piece in self._pieces(len(there), rule):
                poles = poles_on(letters[:, piece], errors[:, piece], here[piece], there[piece])
                cross_panel(self._tails, rule, poles, state.columns(piece))
                if inexact:
                    shifts[piece] = np.maximum(shifts[piece], poles.shifts.max(axis=0))
        back = np.argsort(order)
        for whole, part in zip(self._state, state, strict=True):
            part.take(back, axis=1, out=whole, mode="clip")
        return stuck | (shifts[back] > SMALL_ERROR), counts

    def arrive(self, index: Array, end: Array, entry: Array) -> None:
        """Cross the last panel of the points `index`, which end on a letter."""
        if not len(index):
            return
        rule = self._pole_rule
        for piece in self._pieces(len(index), rule):
            chosen = index[piece]
            state = self._state.columns(chosen)
            reach_end(self._tails, rule, self._poles(chosen, end[chosen], entry[chosen]), state)
            self._store(chosen, state)

    def _poles(self, index: Array, here: Any, there: Array) -> Any:
        letters, errors = self._letters.take(index, axis=1), self._errors.take(index, axis=1)
        return poles_on(letters, errors, here, there)

    def _store(self, index: Array, state: State) -> None:
        for whole, part in zip(self._state, state, strict=True):
            whole[:, index] = part
