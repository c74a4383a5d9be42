"""Moves a series, at high precision, to the centres of small squares."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat, acb_poly, arb

from chenint.plugin import error_ball, powers, product, rescaled
from chenint_arrays._grid.sums import LogPolynomial

CELL_REACH = 0.71
"""From the centre of a square to its corners, in units of its side."""
# The terms of a cell, and of a cell within a cell, whose series falls faster.
_TERMS, _INNER_TERMS = 40, 20
# Of the working precision, so many bits are given up for fewer terms.
_SPARE_BITS = 24
# A bound on the logarithm, for the choice of a number of terms.
_LARGEST_LOG = 4.0
_AT_ONCE = 200
# The radii on which a tail is bounded, in units of the cell's reach.
_CIRCLES = np.array([2, 3, 4, 6, 12, 24, 64.0])


class Cell(NamedTuple):
    centre: complex
    side: float
    branch: int
    """Tells the branches of the logarithm apart."""


class Shifter:
    """Gives the Taylor series of Σⱼ Lʲ parts[j](t) in (t − centre)/side."""

    def __init__(self, series: LogPolynomial, bits: int, depth: int) -> None:
        self._series, self._bits = series, bits
        self.terms = min(series.moduli.shape[1], _INNER_TERMS) if depth else _TERMS

    def shifted(
        self, cells: list[Cell], logs: Mapping[Cell, acb]
    ) -> Iterator[tuple[Cell, acb_poly, float]]:
        """Each cell with its series and a bound on the tail. `logs` has L at the centres."""
        log1p = acb_poly([0, *(arb((-1) ** n) / (n + 1) for n in range(self.terms - 1))])
        ordered = sorted(cells, key=lambda cell: (cell.side, abs(cell.centre)))
        for side, alike in groupby(ordered, lambda cell: cell.side):
            group = list(alike)
            for first in range(0, len(group), _AT_ONCE):
                batch = group[first : first + _AT_ONCE]
                rows, dropped = self._taylor_rows([cell.centre for cell in batch], side)
                for cell, row in zip(batch, rows, strict=True):
                    log = rescaled(log1p, side / acb(cell.centre)) + logs[cell] if logs else None
                    series = self._joined(row, log) + error_ball(arb(dropped))
                    yield cell, series, self._tail(cell, logs.get(cell))

    def _tail(self, cell: Cell, log: acb | None) -> float:
        """Cauchy's bound on the terms left out, from the best of some circles about the cell."""
        if len(self._series.parts) == 1 and self.terms >= self._series.moduli.shape[1]:
            return 0.0
        distance, radii = abs(cell.centre), _CIRCLES * (CELL_REACH * cell.side)
        parts, orders = (np.arange(size)[:, None] for size in self._series.moduli.shape)
        logs = 1 if log is None else float(abs(log)) - np.log1p(-radii / distance)
        sizes = (self._series.moduli @ (distance + radii) ** orders * logs**parts).sum(axis=0)
        tails = sizes * _CIRCLES**-self.terms / (1 - 1 / _CIRCLES)
        return float(np.fmin.reduce(tails, initial=np.inf))

    def _joined(self, row: list[acb], log: acb_poly | None) -> acb_poly:
        series = acb_poly(row[-self.terms :])
        for first in range(len(row) - 2 * self.terms, -1, -self.terms):
            assert log is not None
            series = product(series, log, self.terms) + acb_poly(row[first : first + self.terms])
        return series

    def _taylor_rows(self, centres: list[complex], side: float) -> tuple[list[list[acb]], float]:
        """For each centre the coefficients of all parts, and a bound on the terms left out."""
        outermost = max(map(abs, centres))
        length, dropped = self._length(outermost + CELL_REACH * side)
        # In these units both matrices have entries of like size, which flint multiplies far faster.
        unit = arb(outermost)
        step, columns = side / unit, []
        for whole in self._series.parts:
            part = rescaled(whole.truncate(length), acb(unit))
            for order in range(1, self.terms + 1):
                coefficients = part.coeffs()
                columns.append(coefficients + [acb(0)] * (length - len(coefficients)))
                part = part.derivative() * (step / order)
        at_centres = acb_mat([powers(centre / acb(unit), length) for centre in centres])
        return (at_centres * acb_mat(columns).transpose()).tolist(), dropped

    def _length(self, radius: float) -> tuple[int, float]:
        logs, orders = (np.arange(size) for size in self._series.moduli.shape)
        terms = _LARGEST_LOG**logs @ self._series.moduli * radius**orders
        rests = np.cumsum(terms[::-1])
        needless = int(np.searchsorted(rests, rests[-1] * 2.0 ** (_SPARE_BITS - self._bits)))
        length = max(1, len(terms) - needless)
        return length, float(terms[length:].sum()) + self._series.tail_at(radius)
