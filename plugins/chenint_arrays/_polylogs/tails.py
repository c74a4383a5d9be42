"""The tree of the inner tails of some words, cut into blocks that are integrated at once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from chenint_arrays._numbers.approx import Array

# Wide enough to hide numpy's overhead, narrow enough for several points to fit in the cache.
_WIDEST = 256


class TailBlock(NamedTuple):
    """Tails of one length. Their own tails are all in the last block before that is shorter."""

    depth: int
    nodes: slice
    sources: Array | slice
    """For each node, the place of its tail within that block."""
    letters: Array | slice
    width: int
    is_inner: bool
    """Whether the nodes are tails of others, so that they are needed all along the path."""


class Tails:
    """Numbers the distinct tails of words, whose letters are numbers and outermost first."""

    def __init__(self, words: Sequence[Sequence[int]]) -> None:
        self._children: list[dict[int, int]] = [{}]
        self._numbers: dict[int, int] = {}
        self.blocks: list[TailBlock] = []
        ends = [self._insert(word) for word in words]
        self._cut_into_blocks()
        self.count = len(self._numbers)
        self.words = np.array([self._numbers[end] for end in ends])
        """The node of each word."""
        self.outermost = np.array([word[0] for word in words])
        self.weight = max(map(len, words))
        self.width = max(block.width for block in self.blocks)

    def _insert(self, word: Sequence[int]) -> int:
        tail = 0
        for letter in reversed(word):
            tail = self._children[tail].setdefault(letter, len(self._children))
            if tail == len(self._children):
                self._children.append({})
        return tail

    def _cut_into_blocks(self) -> None:
        """Depth first, so that one block of each depth is alive at a time."""
        waiting = self._groups_after([0], 1)
        while waiting:
            depth, members = waiting.pop()
            sources, letters, tails = zip(*members, strict=True)
            first, is_inner = len(self._numbers), bool(self._children[tails[0]])
            self._numbers.update(zip(tails, range(first, first + len(tails)), strict=True))
            nodes = slice(first, len(self._numbers))
            block = TailBlock(depth, nodes, _index(sources), _index(letters), len(tails), is_inner)
            self.blocks.append(block)
            waiting += self._groups_after(tails, depth + 1)

    def _groups_after(
        self, tails: Sequence[int], depth: int
    ) -> list[tuple[int, list[tuple[int, int, int]]]]:
        """The members (source, letter, tail) of the blocks that follow on one."""
        members = [
            (source, letter, child)
            for source, tail in enumerate(tails)
            for letter, child in sorted(self._children[tail].items())
        ]
        inner = [member for member in members if self._children[member[2]]]
        leaves = [member for member in members if not self._children[member[2]]]
        return [
            (depth, group[first : first + _WIDEST])
            for group in (inner, leaves)
            for first in range(0, len(group), _WIDEST)
        ]


def _index(positions: Sequence[int]) -> Array | slice:
    """A slice where one will do, as it needs no copy."""
    run = range(positions[0], positions[0] + len(positions))
    return slice(run.start, run.stop) if list(positions) == list(run) else np.array(positions)
