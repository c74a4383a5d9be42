"""Walks over an expression. None of them recurses, as sums may be long chains."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, Protocol, TypeVar


class Tree(Protocol):
    name: str
    args: tuple[Any, ...]


N = TypeVar("N", bound=Tree)
T = TypeVar("T")


def postorder(root: N, skip: Callable[[N], bool] | None = None) -> Iterator[N]:
    """Each distinct node after its operands. `skip` prunes subtrees."""
    seen = {id(root)}
    stack = [(root, iter(root.args))]
    while stack:
        for arg in stack[-1][1]:
            if id(arg) not in seen and not (skip and skip(arg)):
                seen.add(id(arg))
                stack.append((arg, iter(arg.args)))
                break
        else:
            yield stack.pop()[0]


def fold(root: N, combine: Callable[[N, list[T]], T]) -> T:
    """Compute `combine(node, results of its operands)` from the leaves up."""
    results: dict[int, T] = {}
    for node in postorder(root):
        results[id(node)] = combine(node, [results[id(arg)] for arg in node.args])
    return results[id(root)]
