"""The matrices of a system as small integers, and the bounds that follow from their moduli.

Each matrix is split into channels: a constant times a matrix of integers, whose rows are divided
by a denominator at the end. A matrix of small fractions is one channel.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from chenint import Expr
from chenint._toolkit import ONE, Rational
from chenint.plugin import I, working_precision
from chenint_systems._matrices import Entries
from chenint_systems._solver.panel import Floats

# Integers up to this multiply and divide normal limbs exactly.
_LARGEST_INTEGER = 2**31
# BLAS beats a sparse product where at least this share of a block is filled, or it is small.
_LEAST_DENSITY, _SMALL_BLOCK = 1 / 24, 20_000
# The pairs of a block, which is about what stays in the cache.
_BLOCK_PAIRS = 96


class Channel(NamedTuple):
    form: int
    constant: Expr


class PairBlock(NamedTuple):
    """Pairs that are multiplied together. A pair is one row of one channel."""

    channels: Any
    """Of each pair."""
    columns: Any
    """The masters that they use."""
    integers: Any
    """[pair, column], dense or sparse."""
    rows: Any
    gather: Floats
    """[row, pair]: 1 where a pair belongs to a row."""


def _parts(entry: Expr) -> Iterator[tuple[Expr, fmpq]]:
    """The entry as a sum of constants with short rational coefficients."""
    for term in entry.args if entry.name == "+" else (entry,):
        factor, constant = ONE, term
        if type(term) is Rational:
            factor, constant = term, ONE
        elif term.name == "*" and type(term.args[0]) is Rational:
            factor, constant = term.args[0], Expr.build("*", *term.args[1:])
        assert type(factor) is Rational
        for unit, x in ((constant, factor.re), (constant * I, factor.im)):
            if x:
                yield (unit, x) if x.height_bits() <= 30 else (unit * x, fmpq(1))


def _table(matrices: Sequence[Entries], indices: dict[Channel, int]) -> Any:
    """Rows of channel, row, column, numerator and denominator."""
    table: list[int] = []
    for form, entries in enumerate(matrices):
        plain = indices.setdefault(Channel(form, ONE), len(indices))
        for (i, j), entry in entries.items():
            if type(entry) is Rational and not entry.im and entry.re.height_bits() <= 30:
                table += plain, i, j, int(entry.re.p), int(entry.re.q)
                continue
            for constant, x in _parts(entry):
                index = indices.setdefault(Channel(form, constant), len(indices))
                table += index, i, j, int(x.p), int(x.q)
    return np.array(table, np.int64).reshape(-1, 5)


class Connection:
    """The matrices of a system, prepared once."""

    def __init__(self, matrices: Sequence[Entries], size: int) -> None:
        self.size = size
        indices: dict[Channel, int] = {}
        table = _table(matrices, indices)
        integers = self._scale_rows(table, indices)
        used, self._channel = np.unique(table[:, 0], return_inverse=True)
        self._row, self._column = table[:, 1].copy(), table[:, 2].copy()
        channels = list(indices)
        self.channels = [channels[k] for k in used]
        self._moduli = np.abs(integers) / self.denominators[self._row] * (1 + 1e-9)
        with working_precision(64):
            balls = [channel.constant.ball() for channel in self.channels]
            self.constants = np.array([float(ball.abs_upper()) for ball in balls]) * 1.001 + 1e-100
            """At least the modulus of each channel's constant."""
        self._make_blocks(integers)

    def _scale_rows(self, table: Any, indices: dict[Channel, int]) -> Floats:
        """The integers over each row's denominator. Where they get long, use more channels."""
        rows, common = table[:, 1], [1] * self.size
        for key in set((rows * 2**31 + table[:, 4]).tolist()):
            common[key >> 31] = min(math.lcm(common[key >> 31], key % 2**31), 2**62)
        self.denominators = np.array(common, float)
        integers: Floats = table[:, 3] * (self.denominators[rows] / table[:, 4])
        sums = np.bincount(rows, np.abs(integers), self.size)
        awkward = np.maximum(sums, self.denominators) > _LARGEST_INTEGER
        channels = list(indices)
        for k in np.flatnonzero(awkward[rows]):
            form, constant = channels[table[k, 0]]
            p, q = int(table[k, 3]), int(table[k, 4])
            kept = p if abs(p) < 2**12 else 1
            channel = Channel(form, constant * fmpq(p // kept, q))
            table[k, 0], integers[k] = indices.setdefault(channel, len(indices)), kept
        self.denominators[awkward] = 1
        return integers

    def _make_blocks(self, integers: Floats) -> None:
        count = max(1, len(self.channels))
        keys, pair = np.unique(self._row * count + self._channel, return_inverse=True)
        self.row_sum = float(np.bincount(self._row, np.abs(integers)).max(initial=0))
        """The largest sum of the integers' moduli in a row."""
        self.pair_sum = float(np.bincount(pair, np.abs(integers)).max(initial=0))
        self.pairs_in_row = np.bincount(keys // count, minlength=self.size)
        order = np.argsort(pair, kind="stable")
        edges = [*range(0, len(keys), _BLOCK_PAIRS), len(keys)]
        starts = np.searchsorted(pair[order], edges)
        self.blocks = []
        for (first, last), (a, b) in zip(pairwise(edges), pairwise(starts), strict=True):
            own = order[a:b]
            columns, places = np.unique(self._column[own], return_inverse=True)
            matrix = _matrix(integers[own], pair[own] - first, places)
            rows, members = np.unique(keys[first:last] // count, return_inverse=True)
            gather = (np.arange(len(rows))[:, None] == members).astype(float)
            # A slice is much quicker than a list of indices.
            index = slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] < len(rows) else rows
            self.blocks.append(PairBlock(keys[first:last] % count, columns, matrix, index, gather))

    def majorant(self, weights: Floats, sizes: Floats, transposed: bool = False) -> Floats:
        """Σ weight × |matrix| × sizes, with a weight for each channel, on the last axis."""
        factors = self._moduli * weights[self._channel]
        rows, columns = (self._column, self._row) if transposed else (self._row, self._column)
        vectors = sizes.reshape(-1, self.size)
        sums = [np.bincount(rows, factors * x[columns], self.size) for x in vectors]
        return np.array(sums, float).reshape(sizes.shape)


def _matrix(values: Floats, rows: Any, columns: Any) -> Any:
    shape = rows.max() + 1, columns.max() + 1
    places = shape[0] * shape[1]
    if places <= _SMALL_BLOCK or len(values) >= _LEAST_DENSITY * places:
        return np.bincount(rows * shape[1] + columns, values, places).reshape(shape)
    from scipy.sparse import csr_matrix

    return csr_matrix((values, (rows, columns)), shape)
