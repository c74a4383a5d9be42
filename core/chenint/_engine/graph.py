"""The triangular system of equations that every computation is reduced to.

Each node is a function F with dF = Σ kernel · Σ factor · (an earlier node). Words that share an
inner tail share its nodes; a system in ε-form has one node for each order and component.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from chenint._numbers.arithmetic import add
from chenint._numbers.expr import ONE, ZERO, Expr
from chenint._protocol.expansion import KernelLike

Word = tuple[KernelLike, ...]
Sources = tuple[tuple[int, Expr | None], ...]
"""Earlier nodes, each with its factor; None stands for 1."""


class Edge(NamedTuple):
    """A kernel, by its index, and the sum that it multiplies."""

    kernel: int
    sources: Sources


class Graph:
    """Nodes in an order in which each follows its sources."""

    def __init__(self) -> None:
        self.kernels: list[KernelLike] = []
        self.edges: list[list[Edge]] = []
        self.initial: list[Expr] = []
        """The value of each node at the base point, regularised if that is 0."""
        self.last_use: list[int] = []
        self.outputs: list[int] = []
        self.depth = 0
        self._indices: dict[KernelLike, int] = {}

    def add(self, terms: Iterable[tuple[KernelLike, Sources]], initial: Expr = ZERO) -> int:
        """A new node; returns its index."""
        node = len(self.edges)
        edges: list[Edge] = []
        for kernel, sources in terms:
            if len(sources) > 1 and self._cancel(sources):
                continue
            for source, _ in sources:
                self.last_use[source] = node
            summands = getattr(kernel, "summands", ())
            if summands and len({getattr(part, "sign", 1) for _, part in summands}) > 1:
                # Kept apart, since they may pass one pole on opposite sides.
                for factor, part in summands:
                    scaled = tuple((s, factor if c is None else factor * c) for s, c in sources)
                    edges.append(Edge(self._index(part), scaled))
            else:
                edges.append(Edge(self._index(kernel), sources))
        self.edges.append(edges)
        self.initial.append(initial)
        self.last_use.append(node)
        return node

    def _cancel(self, sources: Sources) -> bool:
        """Whether the sources are constants that plainly add up to 0."""
        if any(self.edges[source] for source, _ in sources):
            return False
        return not add(*(self.initial[s] * (ONE if c is None else c) for s, c in sources))

    def _index(self, kernel: KernelLike) -> int:
        index = self._indices.setdefault(kernel, len(self.kernels))
        if index == len(self.kernels):
            self.kernels.append(kernel)
        return index


def graph_of_words(words: Sequence[Word]) -> Graph:
    """The tree of inner tails, depth first, so that few series are alive at a time."""
    graph = Graph()
    graph.outputs = [0] * len(words)
    graph.depth = max(map(len, words), default=0)
    letters: dict[KernelLike, int] = {}
    keys = [[letters.setdefault(kernel, len(letters)) for kernel in word[::-1]] for word in words]
    branch, previous = [graph.add((), ONE)], keys[0][:0] if keys else []
    for position in sorted(range(len(words)), key=keys.__getitem__):
        key, shared = keys[position], 0
        while shared < len(previous) and previous[shared] == key[shared]:
            shared += 1
        del branch[shared + 1 :]
        for kernel in words[position][::-1][shared:]:
            branch.append(graph.add([(kernel, ((branch[-1], None),))]))
        graph.outputs[position], previous = branch[-1], key
    return graph
