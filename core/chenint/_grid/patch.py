"""Sums one local series at many points in double precision, without losing digits to cancellation.

Each value is compared with the sum of the moduli of its terms. Where too much has cancelled, the
series is moved, at high precision, to the middle of a small cell about the point.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from flint import acb, acb_mat, acb_poly, arb
from numpy.typing import NDArray

from chenint._precision import working_precision
from chenint._series import geometric, product, rescaled, value_at

Array = NDArray[Any]

_EPSILON = 2.0**-53
# Rounding errors stay below about four units of the sum of moduli.
_MOST_CANCELLATION = 1e-13 / (4 * _EPSILON)
_TINY = 1e-280
_CHUNK = 4096
_CELL_DEGREES = (32, 16, 10)
_FEW = 6
_MOST_CELLS = 4096


def groups(keys: Array) -> Iterator[Array]:
    """The indices of each distinct key."""
    order = np.argsort(keys, kind="stable")
    ordered = keys[order]
    edges = [0, *(np.flatnonzero(ordered[1:] != ordered[:-1]) + 1), len(keys)]
    return (order[a:b] for a, b in pairwise(edges) if b > a)


def _sum_series(coefficients: Array, t: Array, log: Array | None) -> Array:
    """Σⱼ logʲ Σₙ coefficients[j, n] tⁿ: blocks of terms by a matrix product, then Horner's rule."""
    parts, length = coefficients.shape
    width = min(length, math.isqrt(2 * parts * length) + 1)
    blocks = -(-length // width)
    table = np.zeros((parts, blocks * width), complex)
    table[:, :length] = coefficients
    table = table.reshape(parts * blocks, width)
    result = np.empty(len(t), complex)
    powers = np.ones((width + 1, min(len(t), _CHUNK)), complex)
    for first in range(0, len(t), _CHUNK):
        x = t[first : first + _CHUNK]
        rows = powers[:, : len(x)]
        for n in range(width):
            np.multiply(rows[n], x, out=rows[n + 1])
        sums = (table @ rows[:width]).reshape(parts, blocks, len(x))
        values = sums[:, -1]
        for block in range(blocks - 2, -1, -1):
            values *= rows[width]
            values += sums[:, block]
        total = values[-1]
        for part in range(parts - 2, -1, -1):
            assert log is not None
            total *= log[first : first + _CHUNK]
            total += values[part]
        result[first : first + _CHUNK] = total
    return result


class _Doubles:
    """Coefficients in double precision, with the sizes that their errors are proportional to."""

    def __init__(self, parts: Sequence[acb_poly], length: int, tail: float) -> None:
        self.coefficients = np.zeros((len(parts), length), complex)
        self.errors = np.zeros((len(parts), length + 1))
        for row, part in enumerate(parts):
            balls = part.coeffs()[:length]
            self.coefficients[row, : len(balls)] = [complex(c) for c in balls]
            self.errors[row, : len(balls)] = [float(c.rad()) for c in balls]
        self.errors[0, -1] = tail
        self.moduli = np.abs(self.coefficients)

    def error_at(self, radius: float, log: float) -> float:
        return float(self._terms(self.errors, radius, log).sum())

    @staticmethod
    def _terms(sizes: Array, radius: float, log: float) -> Array:
        terms: Array = log ** np.arange(len(sizes)) @ sizes * radius ** np.arange(sizes.shape[1])
        return terms

    def evaluate(
        self, t: Array, radius: float, log: Array | None, tail: float = 0
    ) -> tuple[Array, Array]:
        """The values at |t| ≤ radius, and which of them are not accurate."""
        # The logarithm has an absolute error, which the 1/2 stands for.
        largest = (
            1.0 if log is None else 0.5 + float(np.abs(log.real).max() + np.abs(log.imag).max())
        )
        terms = self._terms(self.moduli, radius, largest)
        # tⁿ carries about √n roundings.
        size = float(terms @ np.sqrt(1 + np.arange(len(terms)) / 8))
        needed = np.flatnonzero(np.cumsum(terms[::-1])[::-1] > size * _EPSILON / 2)
        values = _sum_series(self.coefficients[:, : needed[-1] + 1 if len(needed) else 1], t, log)
        floor = (
            _TINY + (size + (self.error_at(radius, largest) + tail) / _EPSILON) / _MOST_CANCELLATION
        )
        return values, ~(np.abs(values) > floor)


class Patch:
    """Σⱼ Lʲ/j! fⱼ(x) for |x| ≤ reach, where x = z − centre and L is a logarithm of x."""

    def __init__(
        self,
        parts: Sequence[acb_poly],
        tail: arb,
        count: int,
        reach: float,
        radius: float,
        bits: int,
    ) -> None:
        """`tail` bounds, at the reach, what follows after `count` terms. The series converges
        within `radius`."""
        self._unit = 2.0 ** math.ceil(math.log2(reach))
        self._radius, self._bits, self._count = min(radius, 3 * reach) / self._unit, bits, count
        self._parts = [
            rescaled(part, acb(self._unit)) * (1 / arb.fac_ui(j)) for j, part in enumerate(parts)
        ]
        self.has_logs = len(parts) > 1
        self._is_zero = tail.is_zero() and not any(part.length() for part in parts)
        self._doubles = _Doubles(self._parts, count, 0)
        self._tail, self._reach = float(tail), reach / self._unit
        self._cells: dict[tuple[complex, float, int], _Doubles] = {}
        self._shifts: dict[int, acb_mat] = {}

    def _tail_at(self, radius: float) -> float:
        return float(self._tail * np.float64(min(radius / self._reach, 1.0)) ** self._count)

    def evaluate(
        self, x: Array, low: complex, log: Array | None, log_of: Any
    ) -> tuple[Array, Array]:
        """The values at x + low, and which of them are not accurate.

        `log` holds L at each point. `log_of(ball, nearly)` is L at high precision, on the branch
        that is near the double `nearly`.
        """
        if self._is_zero:
            return np.zeros(len(x), complex), np.zeros(len(x), bool)
        coarse, low = x / self._unit, low / self._unit
        t = coarse + low if low else coarse
        values, failed = np.empty(len(t), complex), np.empty(len(t), bool)
        # Rings of nearly equal modulus, from the leading bits of its square.
        square = t.real**2 + t.imag**2
        for ring in groups((square.view(np.int64) >> 49).astype(np.int16)):
            radius = math.sqrt(square[ring].max()) if square[ring[0]] > _TINY else 1e-140
            logs = None if log is None else log[ring]
            values[ring], failed[ring] = self._doubles.evaluate(
                t[ring], radius, logs, self._tail_at(radius)
            )
        for level in range(len(_CELL_DEGREES)):
            rest = np.flatnonzero(failed & (square > _TINY))
            if len(rest) > _FEW:
                logs = None if log is None else log[rest]
                for cell, found, wrong in self._by_cells(level, coarse[rest], low, logs, log_of):
                    values[rest[cell]], failed[rest[cell]] = found, wrong
        with working_precision(self._bits):
            for index in np.flatnonzero(failed & (t != 0)):
                point = acb(complex(coarse[index])) + low
                logarithm = acb(0) if log is None else log_of(point * self._unit, log[index])
                ball = acb_poly([value_at(part, point) for part in self._parts])(logarithm)
                error = ball.rad() + self._tail_at(abs(t[index]))
                values[index], failed[index] = complex(ball), not error * 1e14 < abs(ball)
        return values, failed

    def _by_cells(
        self, level: int, t: Array, low: complex, log: Array | None, log_of: Any
    ) -> Iterator[tuple[Array, Array, Array]]:
        modulus = np.abs(t)
        room = np.maximum(self._radius - modulus, 1e-9)
        if log is not None:
            room = np.minimum(room, modulus)
        exponent = np.maximum(np.frexp(room * (0.4 / 8**level))[1] - 1, -900)
        side = np.ldexp(1.0, exponent)
        column, row = np.floor(t.real / side), np.floor(t.imag / side)
        sheet = np.zeros(len(t)) if log is None else np.rint(log.imag / 3)
        keys = column + 2.0**14 * row + 2.0**28 * sheet + 2.0**36 * exponent
        cells = []
        for members in groups(keys):
            first = members[0]
            centre = complex(column[first] + 0.5, row[first] + 0.5) * side[first]
            members = members[np.abs(t[members] - centre) < side[first]]
            if len(members) > _FEW:
                nearly = 0j if log is None else complex(log[first])
                turns = round((nearly.imag - np.angle(t[first] / centre)) * 4)
                cells.append((members, (centre, float(side[first]), turns), nearly))
        with working_precision(self._bits):
            if len(self._cells) > _MOST_CELLS:
                self._cells.clear()
            self._make_cells([c for c in cells if c[1] not in self._cells], level, log_of)
            known = [self._cells[key] for _, key, _ in cells]
        for (members, (centre, width, _), _), doubles in zip(cells, known, strict=True):
            local = ((t[members] - centre) + low) / width
            yield members, *doubles.evaluate(local, float(np.abs(local).max()), None)

    def _shift_matrix(self, degree: int) -> acb_mat:
        """Times a row of powers of c, it gives the Taylor coefficients at c of each part."""
        if degree not in self._shifts:
            columns = []
            for part in self._parts:
                for order in range(1, degree + 1):
                    balls = part.coeffs()
                    columns.append(balls + [0] * (self._count - len(balls)))
                    part = part.derivative() * (arb(1) / order)
            self._shifts[degree] = acb_mat(columns).transpose()
        return self._shifts[degree]

    def _make_cells(self, cells: list[Any], level: int, log_of: Any) -> None:
        if not cells:
            return
        degree = _CELL_DEGREES[level]
        powers = acb_mat([geometric(acb(key[0]), self._count).coeffs() for _, key, _ in cells])
        rows = (powers * self._shift_matrix(degree)).tolist()
        logarithm = acb_poly([0, *(arb((-1) ** n) / (n + 1) for n in range(degree - 1))])
        for (_, key, nearly), row in zip(cells, rows, strict=True):
            centre, width = acb(key[0]), key[1]
            series = acb_poly(row[-degree:])
            if self.has_logs:
                log = rescaled(logarithm, 1 / centre) + log_of(centre * self._unit, nearly)
                for first in range(len(row) - 2 * degree, -1, -degree):
                    series = product(series, log, degree) + acb_poly(row[first : first + degree])
            series = rescaled(series, acb(width))
            # The terms fall by about a quarter each, so the last two stand for the rest.
            doubles = _Doubles(
                [series], degree, float(abs(series[degree - 1]) + abs(series[degree - 2]))
            )
            doubles.errors[0, 0] += self._tail_at(abs(key[0]) + width)
            self._cells[key] = doubles
