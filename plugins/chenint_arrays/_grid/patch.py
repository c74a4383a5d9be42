"""Sums one local series at many points in double precision, without losing digits to cancellation.

Each value is compared with the size of its terms. Where too much has cancelled, a damped form
is tried, and then the series is moved, at high precision, to the middle of a small cell.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from flint import acb, acb_poly, arb

from chenint.plugin import rescaled, working_precision
from chenint_arrays._grid.cells import CELL_REACH, Cell, Shifter
from chenint_arrays._grid.sums import EPSILON, TINY, Damped, LogPolynomial
from chenint_arrays._numbers.approx import Array

ExactLog = Callable[[acb, complex], acb]
"""The logarithm at high precision, on the branch that is near a double."""

MOST_BITS = 400
"""A series that cannot be told from 0 at this precision is 0."""
NOISE = 1e-90
"""That is, if its error is then below this."""
_ACCURACY, _SHARP = 1e-13, 5e-16
# A series of so many terms is near its circle of convergence, where it may have high peaks.
_LONG = 200
# Balls lose half a bit with each step of Horner's rule, so it runs on blocks of so many terms.
_BLOCK = 48
# A cell's side is at most this part of the distance to a singularity.
_CELL_SIDE = 0.33
# Each level of cells is four times finer; beyond this one, a point is summed on its own.
_DEEPEST = 8
# So few points are quicker one by one than by a cell.
_FEW = 6
_MOST_CELLS = 4096
# Within this part of the radius, a ring's overhead costs more than its terms, so rings are wide.
_WIDE_RINGS = 0.4
# So many points of a ring are tried first, to see which form of the series suits it.
_SAMPLE = 64


class DiscSeries(NamedTuple):
    """Σⱼ Lʲ/j! parts[j](x), where L is a logarithm of x."""

    parts: Sequence[acb_poly]
    tail: float
    """A bound, at the reach, on what follows after `count` terms."""
    count: int  # type: ignore[assignment]
    reach: float
    radius: float
    """It converges within this."""


class Offsets(NamedTuple):
    """Points x + low, as seen from a centre, with L at each where it is needed."""

    x: Array
    low: Array | None
    log: Array | None

    def select(self, index: Any) -> Offsets:
        x, low, log = self
        return Offsets(
            x[index], low if low is None else low[index], log if log is None else log[index]
        )


def is_accurate(values: Array, errors: Array, accuracy: float = _ACCURACY) -> Array:
    sizes = np.abs(values)
    return np.asarray((errors * (1 / accuracy) <= sizes) & (sizes < math.inf))


def _runs(keys: Array) -> tuple[Array, list[slice]]:
    """The indices that sort the keys, and the part of them that each distinct key takes."""
    order = np.argsort(keys, kind="stable")
    ordered = keys.take(order)
    edges = [0, *(np.flatnonzero(ordered[1:] != ordered[:-1]) + 1).tolist(), len(keys)]
    return order, [slice(a, b) for a, b in pairwise(edges) if b > a]


def _groups(keys: Array) -> Iterator[Array]:
    """The indices of each distinct key."""
    order, runs = _runs(keys)
    return (order[run] for run in runs)


def difference(z: Array, centre: complex) -> tuple[Array, Array]:
    """z − centre, and what rounding took from it."""
    rounded = z - centre
    taken = z - rounded
    return rounded, (z - (rounded + taken)) + (taken - centre)


class Patch:
    """A series in doubles, in t = x/unit. The patches of its cells have a greater `depth`."""

    def __init__(self, series: DiscSeries, bits: int, depth: int = 0) -> None:
        parts, tail, count, reach, radius = series
        self._unit = 2.0 ** math.ceil(math.log2(reach))
        self._reach, self._radius = reach / self._unit, min(radius, 3 * reach) / self._unit
        self._wide_within = _WIDE_RINGS * (self._radius if math.isfinite(radius) else self._reach)
        self._bits, self._depth = bits, depth
        if not depth:
            unit = acb(self._unit)
            parts = [rescaled(f, unit) * (1 / arb.fac_ui(j)) for j, f in enumerate(parts)]
        self.has_logs = len(parts) > 1
        self._sum = LogPolynomial(parts, count, tail, self._reach)
        self._is_zero = not tail and not any(part.length() for part in parts)
        self._is_zero |= bits >= MOST_BITS and not depth and self._sum.is_noise(NOISE)
        # Where the coefficients are at fault, no other way to sum them helps.
        self._is_sound = bool(np.isfinite(self._sum.moduli).all()) and not self._sum.is_blurred
        self._may_have_peaks = count > _LONG and self._is_sound
        self._suits_damping: dict[int, bool] = {}
        self._cells: dict[Cell, Patch] = {}
        self._shifter = Shifter(self._sum, bits, depth)

    def evaluate(
        self, points: Offsets, exact_log: ExactLog | None, sharp: bool = False
    ) -> tuple[Array, Array]:
        """The values and their errors, which are small but where even high precision fails.

        To be `sharp` is to lose hardly a bit, and is slow: most points are then summed one by one.
        """
        if self._is_zero:
            return np.zeros(len(points.x), complex), np.zeros(len(points.x))
        if self._unit != 1:
            low = None if points.low is None else points.low / self._unit
            points = Offsets(points.x / self._unit, low, points.log)
        t = points.x if points.low is None else points.x + points.low
        square = t.real**2 + t.imag**2
        if self._depth:
            values, errors = self._sum.at(t, math.sqrt(square.max()), None)
        else:
            values, errors = self._by_rings(t, square, points.log)
        if not self._is_sound:
            return values, errors
        rest = np.flatnonzero(~is_accurate(values, errors, _SHARP if sharp else _ACCURACY))
        rest = rest[square[rest] > TINY]
        if len(rest) > _FEW and self._depth < _DEEPEST and not sharp:
            for members, found, error in self._by_cells(points.select(rest), exact_log):
                values[rest[members]], errors[rest[members]] = found, error
            rest = rest[~is_accurate(values[rest], errors[rest])]
        with working_precision(self._bits):
            for index in rest:
                values[index], errors[index] = self._at_one(points.select(index), exact_log)
        return values, errors

    def steepness(self, moduli: Array) -> Array:
        """A bound on the derivative of a series without logarithms, within each modulus."""
        return np.asarray(self._sum.steepness(moduli / self._unit) / self._unit)

    def _by_rings(self, t: Array, square: Array, log: Array | None) -> tuple[Array, Array]:
        """Points of nearly equal modulus share a number of terms and an error."""
        # The leading bits of the square, and for a wide ring its exponent alone.
        keys = (square.view(np.int64) >> 48).astype(np.int16)
        keys |= (square < self._wide_within**2) * np.int16(15)
        order, rings = _runs(keys)
        # To fetch the points once, and to put the results back once, spares the cache.
        points = Offsets(t.take(order), None, None if log is None else log.take(order))
        radii = np.sqrt(np.maximum.reduceat(square.take(order), [ring.start for ring in rings]))
        values, errors = np.empty(len(t), complex), np.empty(len(t))
        for ring, radius in zip(rings, np.maximum(radii, TINY**0.5).tolist(), strict=True):
            key = int(keys[order[ring.start]])
            values[ring], errors[ring] = self._on_ring(points.select(ring), radius, key)
        back = np.empty_like(order)
        back[order] = np.arange(len(order))
        return values.take(back), errors.take(back)

    def _on_ring(self, points: Offsets, radius: float, key: int) -> tuple[Array, Array]:
        """By the form of the series that suits most points, and the others by the other."""

        def by(damped: bool, index: Any) -> tuple[Array, Array]:
            t, _, log = points.select(index)
            return (self._damped if damped else self._sum).at(t, radius, log)

        if not self._may_have_peaks:
            return by(False, slice(None))
        if key not in self._suits_damping and len(points.x) > 4 * _SAMPLE:
            sample = slice(None, None, len(points.x) // _SAMPLE)
            share = is_accurate(*by(False, sample)).mean()
            self._suits_damping[key] = share < 1 and share < is_accurate(*by(True, sample)).mean()
        damped = self._suits_damping.get(key, False)
        values, errors = by(damped, slice(None))
        if len(rest := np.flatnonzero(~is_accurate(values, errors))):
            values[rest], errors[rest] = by(not damped, rest)
        return values, errors

    @cached_property
    def _damped(self) -> Damped:
        with working_precision(self._bits):
            return self._sum.damped()

    @cached_property
    def _blocks(self) -> list[list[acb_poly]]:
        parts = (part.coeffs() for part in self._sum.parts)
        return [[acb_poly(c[n : n + _BLOCK]) for n in range(0, len(c), _BLOCK)] for c in parts]

    def _at_one(self, point: Offsets, exact_log: ExactLog | None) -> tuple[complex, float]:
        t = acb(complex(point.x)) + (0 if point.low is None else complex(point.low))
        log, stride = acb(0), t**_BLOCK
        if point.log is not None and exact_log is not None:
            log = exact_log(t * self._unit, complex(point.log))
        parts = [acb_poly([block(t) for block in blocks])(stride) for blocks in self._blocks]
        ball = acb_poly(parts)(log)
        error = 4 * (float(ball.rad()) + self._sum.tail_at(float(abs(t))))
        return complex(ball), error + EPSILON * float(abs(ball)) + TINY

    def _by_cells(
        self, points: Offsets, exact_log: ExactLog | None
    ) -> Iterator[tuple[Array, Array, Array]]:
        """The members of each cell that is worth making, with their values and errors."""
        found = list(self._cells_of(points))
        if len(self._cells) > _MOST_CELLS:
            self._cells.clear()
        new = {cell: nearly for _, cell, nearly in found if cell not in self._cells}
        with working_precision(self._bits):
            logs = {
                cell: exact_log(acb(cell.centre) * self._unit, nearly)
                for cell, nearly in new.items()
                if self.has_logs and exact_log is not None
            }
            for cell, series, tail in self._shifter.shifted(list(new), logs):
                moved = DiscSeries([series], tail, self._shifter.terms, CELL_REACH, 1)
                self._cells[cell] = Patch(moved, self._bits, self._depth + 1)
        for members, cell, _ in found:
            x, low = difference(points.x[members], cell.centre)
            if points.low is not None:
                low += points.low[members]
            inner = Offsets(x * (1 / cell.side), low * (1 / cell.side), None)
            yield members, *self._cells[cell].evaluate(inner, None)

    def _cells_of(self, points: Offsets) -> Iterator[tuple[Array, Cell, complex]]:
        """Squares whose side is a power of two, each with its members and L at one of them."""
        t, log = points.x, points.log
        modulus = np.abs(t)
        room = np.full(len(t), 0.8) if self._depth else np.maximum(self._radius - modulus, 1e-9)
        if log is not None:
            room = np.minimum(room, modulus)
        exponent = np.maximum(np.frexp(room * _CELL_SIDE)[1] - 1, -900)
        side = np.ldexp(1.0, exponent)
        column, row = np.floor(t.real / side), np.floor(t.imag / side)
        sheet = 0 if log is None else np.rint(log.imag / 3)
        for members in _groups_of_tuples(column, row, exponent, sheet):
            first = members[0]
            nearly = 0j if log is None else complex(log[first])
            centre = complex(column[first] + 0.5, row[first] + 0.5) * side[first]
            branch = (nearly.imag - np.angle(t[first] / centre)) * 4 if log is not None else 0
            if math.isfinite(branch):
                cell = Cell(centre, float(side[first]), round(branch))
                if len(members) > _FEW or cell in self._cells:
                    yield members, cell, nearly


def _groups_of_tuples(*columns: Any) -> Iterator[Array]:
    """The indices of each distinct tuple of whole numbers."""
    keys, span = 0.0, 1.0
    for column in columns:
        low, high = np.nanmin(column), np.nanmax(column)
        keys, span = keys + span * (column - low), span * (high - low + 1)
    if not span < 2**52:
        return _groups(
            np.unique(np.broadcast_arrays(*columns), axis=1, return_inverse=True)[1].ravel()
        )
    # numpy sorts 16 bits in linear time.
    return _groups(np.nan_to_num(keys, nan=span).astype(np.uint16 if span < 2**16 else np.int64))
