"""A path for each point: corners that keep it clear of its singularities, and panels between.

Arrays have a column for each point.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from chenint_arrays._numbers.approx import Array, join, roundoff
from chenint_arrays._quadrature import reach

# A singularity seen from an end at less than this slope is worth the panel that a corner costs.
_CLOSE = 0.2
# A gap between singularities that is narrower than this, in radians, needs more corners than one.
_NARROW = 0.02
# A detour takes this part of the room between a singularity and the nearest on the other side.
_BULGE = 0.85
# A bend by a smaller angle is none.
_STRAIGHT = 1e-12
# Nearer than so many roundings, a singularity cannot be told from the path.
_RESOLUTION = 16
# Enough to leave a singularity at the smallest double.
_MOST_PANELS = 1500


def corners_around(places: Array, sides: Array) -> Array:
    """The corners of paths from 0 to 1, a row for each; the last are all 1.

    A singularity at `places` stays above the path where its side is 1, and below where it is −1.
    One with the side 0 must not lie over the segment.
    """
    slopes = np.abs(places.imag) / np.minimum(places.real, 1 - places.real)
    above, below = (np.where(sides == side, slopes, np.inf).min(axis=0) for side in (1, -1))
    bent = np.flatnonzero(np.minimum(above, below) < _CLOSE)
    upper, lower = np.arctan(above[bent]), np.arctan(below[bent])
    narrow = bent[upper + lower < _NARROW]
    corners = np.ones((len(places) + 1 if len(narrow) else 2, places.shape[1]), places.dtype)
    corners[0, bent] = 0.5 + 0.5j * np.tan((upper - lower) / 2)
    if len(narrow):
        corners[:-1, narrow] = _slalom(places[:, narrow], sides[:, narrow])
    return corners


def corners_between(here: Array, there: Array, places: Array, sides: Array) -> Array:
    """Like `corners_around`, for a part of the segment."""
    seen = (places - here) / (there - here).real
    corners = corners_around(seen, sides * ((seen.real > 0) & (seen.real < 1)))
    return np.where(corners == 1, there, here + corners * (there - here))


def _slalom(places: Array, sides: Array) -> Array:
    """Corners on the rim of the discs that are kept free about the singularities."""
    rooms = np.where(sides == 0, 0, np.minimum(places.real, 1 - places.real))
    beside = np.flatnonzero(sides.any(axis=1))
    for row in beside:
        apart = sides * sides[row] < 0
        rooms = np.where(apart, np.minimum(rooms, np.abs(places - places[row])), rooms)
    along = np.sort(np.where(sides == 0, 1, places.real), axis=0)
    up, down = np.zeros_like(along), np.zeros_like(along)
    for row in beside:
        bump = _BULGE * rooms[row] - np.abs(places[row] - along)
        up, down = np.fmax(up, bump * (sides[row] < 0)), np.fmax(down, bump * (sides[row] > 0))
    return _straightened(join(along, up - down))


def _straightened(corners: Array) -> Array:
    """Each corner that is no bend is replaced by the next, saving a panel."""
    legs = np.diff(corners, axis=0, prepend=0, append=1)
    turns = legs[1:] * legs[:-1].conj()
    straight = np.abs(turns.imag) < _STRAIGHT * turns.real
    following = np.ones_like(corners[0])
    for row in reversed(range(len(corners))):
        following = corners[row] = np.where(straight[row], following, corners[row])
    return corners


class Panels(NamedTuple):
    """The panels of all paths. Points with more of them come first in `order`."""

    order: Array
    stops: list[Array]
    """The starts, and then the ends of the first, second … panels of as many as have one."""
    stuck: Array
    """Which paths run into a singularity, in the original order."""
    counts: Array
    """How many panels each path has, likewise."""


def panels_along(start: Array, corners: Array, singular: Array, ellipse: float) -> Panels:
    """Cut the polygons into panels whose Bernstein ellipses are free of the `singular` points."""
    here, counts = start.copy(), np.zeros(len(start), np.int16)
    stuck, found = np.zeros(len(start), bool), []
    for corner in corners:
        moving = np.flatnonzero((here != corner) & ~stuck)
        for index, there in _steps(moving, here, corner, singular, ellipse):
            found.append((index, counts[index], there))
            counts[index] += 1
            here[index] = there
        stuck |= here != corner
    order = np.argsort(-counts, kind="stable")
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order))
    lengths = len(start) - np.cumsum(np.bincount(counts))[:-1]
    firsts = np.cumsum(lengths) - lengths
    ends = np.empty(lengths.sum(), start.dtype)
    for index, number, there in found:
        ends[firsts[number] + rank[index]] = there
    stops = [ends[first : first + length] for first, length in zip(firsts, lengths, strict=True)]
    return Panels(order, [start[order], *stops], stuck, counts)


def _steps(
    index: Array, here: Array, goal: Array, singular: Array, ellipse: float
) -> Iterator[tuple[Array, Array]]:
    """Panel by panel along one segment: the points that still move, and where they get to."""
    here, goal, singular = here[index], goal[index], singular.take(index, axis=1)
    finest = _RESOLUTION * roundoff(here.dtype)
    for _ in range(_MOST_PANELS):
        if not len(index):
            return
        gap = goal - here
        part = reach((singular - here) * np.reciprocal(gap), ellipse)
        there = np.where(part < 1, here + gap * part, goal)
        free = part * np.abs(gap) > finest * np.abs(here)
        yield (index, there) if free.all() else (index[free], there[free])
        going = np.flatnonzero(free & (there != goal))
        index, here, goal = index[going], there[going], goal[going]
        singular = singular.take(going, axis=1)
