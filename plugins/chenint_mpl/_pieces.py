"""G(word; z) for many words, along a path that is cut into pieces that each fit into a disc.

The path is the segment from 0 to 1, with the letters in units of z. A piece joins a point of it to
a centre, which is a letter or another point of the path. Chen's rule puts the pieces together from
their values on all parts of the words. With two pieces this is the Hölder convolution.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

from flint import acb, arb

from chenint_mpl._disc import InnerLetters, Word, best_cut, suffixes

# A piece reaches this part of the way from its centre to the nearest other letter.
_REACH = 0.5
# Past this the general engine, whose steps are chosen for each group of words, does better.
_MOST_PIECES = 24
# One step of the general engine does the work of this many pieces.
_PIECES_PER_STEP = 1.5
# Lengths that are tried for a piece towards its centre, as parts of the distance to a letter.
_INWARD_LENGTHS = (0.99, 0.85, 0.7, 0.6)


class ScaledLetter(NamedTuple):
    """In units of z. One on the real line has no imaginary part at all, and 0 and 1 are exact."""

    ball: acb
    sign: int


class _SeriesDisc(NamedTuple):
    centre: float | int
    """A point of the path, or as an int the place of a letter."""
    point: float
    inward: bool
    """Whether it runs from the point to the centre."""


class _Span(NamedTuple):
    end: float
    pieces: tuple[_SeriesDisc, ...]


class _DiscChooser:
    """Works in doubles. The bounds of a piece are taken from balls, wherever it lies."""

    def __init__(self, letters: Sequence[ScaledLetter]) -> None:
        self._letters = [complex(letter.ball) for letter in letters]
        self._reaches = [self._reach(a, place) for place, a in enumerate(self._letters)]

    def _reach(self, centre: complex, place: int | None = None) -> float:
        others = (a for other, a in enumerate(self._letters) if other != place)
        return _REACH * min((abs(a - centre) for a in others), default=math.inf)

    def pieces(self) -> list[_SeriesDisc] | None:
        first = self._centre_at(0.0)
        here = min(1.0, self._reach_of(first))
        pieces, last = [_SeriesDisc(first, here, False)], self._centre_at(1.0)
        while here < 1 and len(pieces) < _MOST_PIECES:
            if 1 - here <= self._reach_of(last):
                return [*pieces, _SeriesDisc(last, here, True)]
            stretch = self._step(here)
            passages = (self._passage(here, place) for place in range(len(self._letters)))
            passage = max(passages, key=lambda found: found.end)
            if stretch.end < 1 and passage.end >= self._step(stretch.end).end:
                stretch = passage
            here = stretch.end
            pieces += stretch.pieces
        return pieces if here == 1 else None

    def _centre_at(self, point: float) -> float | int:
        return self._letters.index(point) if point in self._letters else point

    def _reach_of(self, centre: float | int) -> float:
        return self._reaches[centre] if isinstance(centre, int) else self._reach(centre)

    def _step(self, here: float) -> _Span:
        """One piece, about its start or, on the way out from a letter, about its end."""
        reach = self._reach(here)
        for part in _INWARD_LENGTHS:
            there = here + part * reach / _REACH
            if there < 1 and there - here <= self._reach(there):
                return _Span(there, (_SeriesDisc(there, here, True),))
        there = min(1.0, here + reach)
        return _Span(there, (_SeriesDisc(here, there, False),))

    def _passage(self, here: float, place: int) -> _Span:
        """Two pieces, to a letter and back to the path, if that letter is near enough."""
        letter, reach = self._letters[place], self._reaches[place]
        if abs(letter - here) > reach:
            return _Span(-math.inf, ())
        there = min(1.0, letter.real + math.sqrt(reach * reach - letter.imag * letter.imag))
        return _Span(there, (_SeriesDisc(place, here, True), _SeriesDisc(place, there, False)))


def values_by_pieces(
    words: Collection[Word], letters: Sequence[ScaledLetter], log: acb
) -> dict[Word, acb] | None:
    """The values of convergent words, or None if they share too little for this way to pay.

    The letters must be told apart by doubles, from each other and from 0 and 1. `log` is log z.
    """
    inner = suffixes(words)
    parts = _prefixes(inner)
    if _PIECES_PER_STEP * best_cut(parts)[1] > len(inner):
        return None
    pieces = _DiscChooser(letters).pieces()
    if pieces is None:
        return None
    values = _on_piece(pieces[0], inner, letters, log + arb(pieces[0].point).log())
    for before, piece in pairwise(pieces):
        is_last = piece is pieces[-1]
        piece_log = _log_ratio(before, piece, letters)
        outer = _on_piece(piece, _prefixes(words) if is_last else parts, letters, piece_log)
        values = {word: _composed(word, outer, values) for word in (words if is_last else inner)}
        values[()] = acb(1)
    return values


def _prefixes(words: Collection[Word]) -> set[Word]:
    return {word[::-1] for word in suffixes(word[::-1] for word in words)}


def _on_piece(
    piece: _SeriesDisc, words: Collection[Word], letters: Sequence[ScaledLetter], log: acb
) -> dict[Word, acb]:
    centre = letters[piece.centre].ball if isinstance(piece.centre, int) else acb(piece.centre)
    scaled = [(letter.ball - centre) / (piece.point - centre) for letter in letters]
    if isinstance(piece.centre, int):
        scaled[piece.centre] = acb(0)
    if not piece.inward:
        return InnerLetters(scaled, log).values(words)
    # Against the direction of a path, a word is read backwards and each letter changes its sign.
    outward = InnerLetters(scaled, log).values(word[::-1] for word in words)
    return {word[::-1]: -value if len(word) % 2 else value for word, value in outward.items()}


def _log_ratio(before: _SeriesDisc, piece: _SeriesDisc, letters: Sequence[ScaledLetter]) -> acb:
    """How log(t − letter) changes on the path, from the piece towards a letter to that from it."""
    if piece.inward or not isinstance(piece.centre, int):
        return acb(0)
    letter, sign = letters[piece.centre]
    entry, leaving = before.point - letter, piece.point - letter
    if not letter.imag.is_zero():
        return leaving.log() - entry.log()
    is_passed = entry.real < 0 < leaving.real
    return acb(abs(leaving / entry).log(), sign * arb.pi() if is_passed else 0)


def _composed(word: Word, outer: dict[Word, acb], inner: dict[Word, acb]) -> acb:
    total = inner[word]
    for cut in range(1, len(word) + 1):
        total += outer[word[:cut]] * inner[word[cut:]]
    return total
