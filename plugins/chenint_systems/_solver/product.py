"""The product Σ form × matrix × masters at all places of a panel, exact but for its low limbs."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from chenint_systems._solver import limbs
from chenint_systems._solver.connection import Connection, PairBlock
from chenint_systems._solver.panel import Floats


class _Factor(NamedTuple):
    """One part of each channel: its values [limb, channel, place], and which are imaginary."""

    values: Floats
    imaginary: Any


class Product:
    """The connection with the given values [limb, part, channel, place] of its channels."""

    def __init__(self, connection: Connection, values: Floats, fraction: int) -> None:
        self._connection, self._fraction = connection, fraction
        self._kept: tuple[PairBlock | None, list[tuple[Floats, Floats]]] = None, []
        real, imaginary = np.asarray(values.any(axis=(0, 3)))
        self.is_real = not imaginary.any()
        # On a real line most forms are real or imaginary, and take one product between them.
        first = np.where(real[:, None], values[:, 0], values[:, 1])
        self._factors = [_Factor(first, imaginary & ~real)]
        if (both := real & imaginary).any():
            self._factors.append(_Factor(values[:, 1] * both[:, None], both))
        # A product of limbs adds so many terms, each of a limb that is at most `largest`.
        terms, half = len(values) * len(self._factors), limbs.BASE / 2
        self._carries, self._largest = 0, connection.pair_sum * half
        self._may_overflow = connection.row_sum * half * half * terms > limbs.EXACT
        while self._may_overflow and self._largest > limbs.BASE:
            self._carries, self._largest = self._carries + 1, half + self._largest / limbs.BASE + 1
        self._pair_load = self._largest * half * terms
        weight = 2 * len(self._factors) * connection.pairs_in_row * self._largest / half
        self.lost = limbs.dropped(1, fraction) * weight / connection.denominators + 1
        """For each master, in units: at least what `times` is off by."""

    def times(self, masters: Floats) -> Floats:
        """The product with normal limbs [limb, layer, part, master, place], in the same shape."""
        connection = self._connection
        # The lowest order is often made of integers, whose low limbs are all 0.
        most = min(self._fraction, len(masters)) - 1
        empty = next((a for a in range(most) if masters[a].any()), most)
        masters, fraction = masters[empty:], self._fraction - empty
        width = len(masters) + self._carries + len(self._factors[0].values) - fraction
        total = np.zeros((max(1, width) + 1, *masters.shape[1:]))
        for block in connection.blocks:
            self._add_block(block, masters, fraction, total)
        if connection.denominators.max() > 1:
            limbs.divide(total, connection.denominators[:, None])
        return limbs.rounded(total)

    def _spread(self, block: PairBlock, masters: Floats) -> Floats:
        """[limb, layer, part, pair, place]: the integers times the masters."""
        if len(block.columns) < masters.shape[3]:
            masters = masters.take(block.columns, axis=3)
        shape = *masters.shape[1:3], len(block.channels), masters.shape[4]
        spread = np.empty((len(masters) + self._carries, *shape))
        spread[len(masters) :] = 0
        if isinstance(block.integers, np.ndarray):
            np.matmul(block.integers, masters, out=spread[: len(masters)])
        else:
            for index in np.ndindex(masters.shape[:3]):
                spread[index] = block.integers @ masters[index]
        for _ in range(self._carries):
            limbs.carry_once(spread)
        return spread

    def _add_block(self, block: PairBlock, masters: Floats, fraction: int, total: Floats) -> None:
        spread = self._spread(block, masters)
        flat = spread.reshape(len(spread), spread.shape[1] * spread.shape[2], -1)
        crowded = self._connection.pairs_in_row[block.rows].max() * self._pair_load > limbs.EXACT
        for values, gather in self._operands(block):
            products = limbs.times(flat, values, fraction).reshape(-1, *spread.shape[1:])
            if crowded and self._may_overflow:
                limbs.carry_once(products)
            sums = gather @ products.reshape(-1, gather.shape[1], products.shape[-1])
            total[:, :, :, block.rows] += sums.reshape(*products.shape[:3], -1, sums.shape[-1])

    def _operands(self, block: PairBlock) -> list[tuple[Floats, Floats]]:
        """For each factor, its values by pair, and the matrix that adds the pairs of each row."""
        if self._kept[0] is block:
            return self._kept[1]
        operands = []
        for values, imaginary in self._factors:
            gather, turned = block.gather, imaginary[block.channels]
            if turned.any():
                # The two parts of a product with i change places, which this does on the way.
                plain, other = gather * ~turned, gather * turned
                gather = np.concatenate([np.hstack([plain, -other]), np.hstack([other, plain])])
            own = values.take(block.channels, axis=1)
            operands.append((own.reshape(len(values), 1, -1), gather))
        self._kept = block, operands
        return operands
