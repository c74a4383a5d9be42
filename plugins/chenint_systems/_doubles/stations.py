"""The singular points of each line in t, and the side on which each is passed.

The rules are those of `System.transport`. Arrays are indexed [zero, point].
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from chenint_arrays._toolkit import DOUBLE, Array, roundoff
from chenint_systems._doubles.alphabet import Signed
from chenint_systems._doubles.lines import Forms, Lines, horner

# A zero of a complex polynomial that is this near to the segment may be on either side, or on it.
_UNCLEAR_HEIGHT = 1e-9
# Zeros on the segment that are this near to each other may be one, or in either order.
_SAME_PLACE = 1e-11
# A zero is within what so many roundings of its polynomial's terms would move it by.
_ROUNDINGS = 64
# Outside this range, the terms of a polynomial or their squares may have underflowed.
_SMALLEST_TERM = 1e-140


class Stations(NamedTuple):
    places: Array
    """NaN where a zero is at infinity."""
    sides: Array
    """1 above the path, −1 below it, 0 before or beyond the segment."""
    free: Array
    """On the segment, and with a side that nothing prescribes. It must not matter."""
    unclear: Array
    """The points for which doubles cannot tell all this."""

    def free_discs(self) -> tuple[Array, Array]:
        """The free places in order, and then NaN; and half the way to the next place or end."""
        centres = np.sort(np.where(self.free, self.places.real, np.nan), axis=0)
        centres = centres[: self.free.sum(axis=0).max()]
        gaps = np.abs(self.places - centres[:, None])
        nearest = np.where(gaps > 0, gaps, np.inf).min(axis=1)
        return centres, np.minimum(nearest, np.minimum(centres, 1 - centres)) / 2


def stations_on(forms: Forms, lines: Lines) -> Stations:
    coefficients, is_real = lines.coefficients.astype(DOUBLE), lines.is_real
    points = coefficients.shape[2]
    places, sides = [np.full((1, points), complex(np.nan))], [np.zeros((1, points), np.int8)]
    blurs = [np.zeros((1, points))]
    unclear = ~np.isfinite(coefficients).all(axis=(0, 1))
    for factor in forms.alphabet.factors:
        terms = factor, slice(forms.lowest[factor], forms.degrees[factor] + 1)
        own, bounds = coefficients[terms], lines.bounds[terms].astype(float)
        unclear |= np.abs(own[0]) <= _ROUNDINGS * roundoff(DOUBLE) * bounds[0] + _SMALLEST_TERM
        zeros = _zeros(np.where(unclear, 1, own), is_real[factor])
        beside = (zeros.real > 0) & (zeros.real < 1)
        blur = _blur(own, bounds, zeros)
        height = np.abs(zeros - np.clip(zeros.real, 0, 1))
        is_on_axis = is_real[factor] & (zeros.imag == 0)
        least = np.where(is_real[factor] | ~beside, blur, blur + _UNCLEAR_HEIGHT)
        unclear |= np.where(is_on_axis, np.abs(zeros - 1) < blur, height < least).any(axis=0)
        side = np.where(beside, np.sign(zeros.imag), 0).astype(np.int8)
        if (on_segment := beside & (zeros.imag == 0)).any():
            votes, split = _prescribed(forms, coefficients, is_real, factor, zeros.real)
            side = np.where(on_segment, votes, side)
            unclear |= (on_segment & split).any(axis=0)
        places.append(zeros)
        sides.append(side)
        blurs.append(blur)
    zeros = np.concatenate(places)
    unclear |= _coincide(forms, coefficients, zeros, np.concatenate(blurs))
    return _with_free_sides(zeros, np.concatenate(sides), unclear)


def _blur(coefficients: Array, bounds: Array, zeros: Array) -> Array:
    """How far rounding may have moved the zeros. Near a multiple zero, that exceeds their gap."""
    _, slopes = horner(coefficients[None, :, None], zeros)
    sizes, _ = horner(bounds[None, :, None], np.abs(zeros))
    blur = _ROUNDINGS * roundoff(DOUBLE) * sizes[0] / np.abs(slopes[0])
    # A zero far from the segment has no side, and costs no digits if it is multiple.
    return np.where(np.abs(zeros - 0.5) < 1, blur + 0 * zeros.real, 0)


def _coincide(forms: Forms, coefficients: Array, zeros: Array, blurs: Array) -> Array:
    """The lines on which a singularity may share its place, and so the say over its side."""
    on_segment = (zeros.imag == 0) & (zeros.real > 0) & (zeros.real < 1)
    order = np.argsort(np.where(on_segment, zeros.real, np.inf), axis=0)
    order = order[: on_segment.sum(axis=0).max(initial=0)]
    t, blurs = (
        np.take_along_axis(x, order, 0) for x in (np.where(on_segment, zeros.real, np.nan), blurs)
    )
    shared = (np.diff(t, axis=0) < blurs[1:] + blurs[:-1] + _SAME_PLACE * t[1:]).any(axis=0)
    alphabet = forms.alphabet
    for other in {k for x in alphabet.rulers for k in x.powers}.difference(alphabet.factors):
        value, slope = horner(coefficients[None, other, :, None], t)
        shared |= (np.abs(value[0]) <= np.abs(slope[0]) * (blurs + _SAME_PLACE * t)).any(axis=0)
    return np.asarray(shared)


def _zeros(coefficients: Array, is_real: Array) -> Array:
    """By their inverses, as it is the highest coefficients that vanish on special lines."""
    monic = coefficients[1:] / coefficients[0]
    if len(monic) < 2:
        inverses = -monic
    elif len(monic) == 2:
        root = np.sqrt(monic[0] ** 2 - 4 * monic[1])
        larger = -(monic[0] + np.where((root * monic[0].conj()).real < 0, -root, root)) / 2
        inverses = np.array([larger, np.where(larger == 0, 0, monic[1] / larger)])
    else:
        companion = np.zeros((monic.shape[1], len(monic), len(monic)), DOUBLE)
        companion[:, 0], companion[:, 1:, :-1] = -np.nan_to_num(monic.T), np.eye(len(monic) - 1)
        inverses = np.empty_like(monic)
        # Real matrices give zeros that are exactly real.
        inverses[:, is_real] = np.linalg.eigvals(companion[is_real].real).T
        inverses[:, ~is_real] = np.linalg.eigvals(companion[~is_real]).T
    zeros = 1 / inverses
    return np.where(np.isfinite(zeros), zeros, np.nan)


def _prescribed(
    forms: Forms, coefficients: Array, is_real: Array, factor: int, t: Array
) -> tuple[Array, Array]:
    """The side of real zeros of a factor, or 0; and where that is for `transport` to say.

    It is so at a multiple zero of an expression, and where the expressions disagree.
    """
    side, split = np.zeros(t.shape, np.int8), np.zeros(t.shape, bool)
    for expressions in (forms.alphabet.rulers, forms.alphabet.radicands):
        undecided = side == 0
        for x in expressions:
            power = x.powers.get(factor, 0)
            if power > 1 or (power < -1 and power % 2):
                split[:] = True
            elif power % 2:
                vote = _vote(x, coefficients, factor, t)
                split |= undecided & ((side * vote < 0) | ~is_real[list(x.powers)].all(axis=0))
                side = np.where(undecided, vote, side)
    return side, split


def _vote(x: Signed, coefficients: Array, factor: int, t: Array) -> Array:
    """The side of the zero at which `x` ≈ c(t − zero)^±1 has a positive imaginary part."""
    positive = np.full(t.shape, (x.sign > 0) == (x.powers[factor] == 1))
    for polynomial, power in x.powers.items():
        if power % 2:
            value, slope = horner(coefficients[None, polynomial, :, None].real, t)
            positive ^= (slope if polynomial == factor else value)[0] < 0
    # At a zero with c > 0 the path goes above, so the zero is below it.
    return np.where(positive, -1, 1).astype(np.int8)


def _with_free_sides(places: Array, sides: Array, unclear: Array) -> Stations:
    """Between two prescribed sides, the path changes over in the widest gap."""
    on_segment = (places.imag == 0) & (places.real > 0) & (places.real < 1)
    free = on_segment & (sides == 0)
    if not free.any():
        return Stations(places, sides, free, unclear)
    order = np.argsort(np.where(on_segment, places.real, np.inf), axis=0)
    t, prescribed = (np.take_along_axis(x, order, 0) for x in (places.real, sides * on_segment))
    back, ahead = _look_back(t, prescribed), _look_back(-t[::-1], prescribed[::-1])
    ahead = _Neighbour(*(part[::-1] for part in ahead))
    side = np.where(back.widest < ahead.widest, back.side, ahead.side)
    restore = np.argsort(order, axis=0)
    side = np.take_along_axis(side, restore, 0)
    return Stations(places, np.where(free, side, sides), free, unclear)


class _Neighbour(NamedTuple):
    """For each zero, the last one before it with a prescribed side."""

    side: Array
    widest: Array
    """The longest stretch without a zero on the way there; infinite if there is none."""


def _look_back(t: Array, sides: Array) -> _Neighbour:
    found = _Neighbour(-np.ones_like(sides), np.full(t.shape, np.inf))
    for row in range(1, len(t)):
        step, is_set = t[row] - t[row - 1], sides[row - 1] != 0
        found.side[row] = np.where(is_set, sides[row - 1], found.side[row - 1])
        found.widest[row] = np.where(is_set, step, np.fmax(found.widest[row - 1], step))
    return found
