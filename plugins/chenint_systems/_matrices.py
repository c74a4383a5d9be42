"""Constant matrices, from whatever holds them to their non-zero entries."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, TypeVar

from chenint import Expr, InputError, exact
from chenint._toolkit import as_list
from chenint.plugin import brief, integer

K = TypeVar("K")
Entries = dict[tuple[int, int], Expr]
"""The non-zero entries by (row, column), from 0."""


class Matrix(NamedTuple):
    entries: Entries
    size: int | None
    """None for a dict, which does not tell."""
    least_size: int


def as_matrix(matrix: Any, name: str) -> Matrix:
    """A list of rows, a numpy, scipy, mpmath or sympy matrix, or a dict of entries."""
    size, given = _entries(matrix, name)
    entries: Entries = {}
    largest, what = -1, f"each entry of {name}"
    for i, j, entry in given:
        place, value = (int(i), int(j)), exact(entry, what)
        largest = max(largest, *place)
        if place in entries:  # scipy's matrices may list a place twice.
            value += entries.pop(place)
        if value != 0:
            entries[place] = value
    return Matrix(entries, size, largest + 1)


def _add_entries(total: Entries, entries: Entries) -> None:
    if not total:
        total.update(entries)
        return
    for place, value in entries.items():
        value = total.pop(place, 0) + value
        if value != 0:
            total[place] = value


def common_size(matrices: Iterable[Matrix], lengths: Iterable[int] = ()) -> int | None:
    """The size of all matrices and of vectors with these lengths, if any of them tells it."""
    sizes, least = set(lengths), 0
    for matrix in matrices:
        least = max(least, matrix.least_size)
        if matrix.size is not None:
            sizes.add(matrix.size)
    if len(sizes) > 1 or (sizes and least > min(sizes)):
        found = sorted(sizes | {max(least, *sizes)})
        raise InputError(f"the matrices and boundary vectors must have one size, but have {found}")
    return sizes.pop() if sizes else None


def _entries(matrix: Any, name: str) -> tuple[int | None, Iterable[tuple[int, int, Any]]]:
    """The size of a square matrix, if it tells, and its entries but for most zeros."""
    if hasattr(matrix, "tocoo") and matrix.shape[0] == matrix.shape[1]:
        sparse = matrix.tocoo()
        return matrix.shape[0], zip(sparse.row, sparse.col, sparse.data, strict=True)
    if isinstance(matrix, Mapping) and not hasattr(matrix, "tocoo"):
        if not all(isinstance(key, tuple) and len(key) == 2 for key in matrix):
            raise InputError(f"the keys of {name} must be pairs (row, column)")
        return None, [
            (integer(i, "a row", 0), integer(j, "a column", 0), x) for (i, j), x in matrix.items()
        ]
    if hasattr(matrix, "tocoo"):
        raise InputError(f"{name} must be square")
    dense = matrix.tolist() if hasattr(matrix, "tolist") else matrix
    rows = [as_list(row, f"each row of {name}") for row in as_list(dense, name)]
    if any(len(row) != len(rows) for row in rows):
        raise InputError(f"{name} must be square")
    return len(rows), (
        (i, j, x)
        for i, row in enumerate(rows)
        for j, x in enumerate(row)
        if type(x) is not int or x
    )


def as_terms(
    pairs: Any, kind: str, as_key: Callable[[Any], K]
) -> tuple[dict[K, Entries], list[Matrix]]:
    """Pairs of a form or kernel and its matrix, added up by the first; and each matrix as given."""
    terms: dict[K, Entries] = {}
    matrices = []
    for number, pair in enumerate(as_list(pairs, "the system")):
        if not isinstance(pair, (tuple, list)) or len(pair) != 2:
            raise InputError(f"a system must list pairs ({kind}, matrix), not {brief(pair)}")
        entries = terms.setdefault(as_key(pair[0]), {})
        matrices.append(as_matrix(pair[1], f"the matrix of term {number}"))
        _add_entries(entries, matrices[-1].entries)
    return terms, matrices
