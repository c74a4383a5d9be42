"""Lazy expressions as the entries of a function on arrays."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from chenint import ChenintError, Enclosure, Expr, InputError, exact, limits
from chenint_arrays._certified import enclose_each
from chenint_arrays._expressions.compiler import Compiler
from chenint_arrays._function import Trial
from chenint_arrays._numbers.approx import Array
from chenint_text._toolkit import MATHEMATICA_SUFFIXES, parse_with

# The registers of a program take about 64 MB: so many slots times points.
_REGISTERS = 2**21
# More points at once gain nothing, and fewer than this lose much to Python.
_MOST_POINTS, _FEWEST_POINTS = 8192, 8


class Expressions:
    """Computes expressions by one program."""

    def __init__(self, expressions: list[Expr], variables: Sequence[str]) -> None:
        compiler = Compiler(variables)
        self._expressions, self._program = expressions, compiler.program(expressions)
        self.is_pointwise = compiler.is_pointwise
        fitting = _REGISTERS // self._program.slots
        self.points_at_once = max(_FEWEST_POINTS, min(_MOST_POINTS, fitting))

    def attempt(self, columns: Sequence[Array], kind: np.dtype[Any]) -> Trial:
        result = self._program.run(columns, kind)
        return Trial(result.value, result.radius, np.abs(result.value))

    def certify(
        self, point: dict[str, Expr], entries: list[int], atol: float
    ) -> list[Enclosure | ChenintError]:
        return enclose_each([self._expressions[entry] for entry in entries], point, atol)


def as_table(value: Any, variables: Sequence[str], depth: int = 0) -> Any:
    """Text, a file, a lazy value or lists of them, as an expression or nested lists of them."""
    if isinstance(value, os.PathLike):
        syntax = "mathematica" if Path(value).suffix in MATHEMATICA_SUFFIXES else None
        value = parse_with(_read(Path(value)), variables, syntax)
    elif isinstance(value, str):
        value = parse_with(value, variables)
    if isinstance(value, (list, tuple)) or getattr(value, "ndim", 0) > 0:
        limits.check("nesting", depth + 1, "the nesting of lists")
        return [as_table(item, variables, depth + 1) for item in value]
    return exact(value, "what is vectorized")


def _read(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8-sig", errors="replace")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def flattened(table: Any) -> tuple[list[Expr], tuple[int, ...]]:
    """The entries of nested lists, and their shape."""
    if not isinstance(table, list):
        return [table], ()
    rows = [flattened(row) for row in table]
    shapes = {shape for _, shape in rows}
    if len(shapes) > 1:
        raise InputError("the lists to vectorize must be equally long and deep, to make an array")
    return [x for entries, _ in rows for x in entries], (len(rows), *next(iter(shapes), ()))
