"""One Mathematica file: its rules, and its lists."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from chenint import Expr, InputError, limits
from chenint._toolkit import ZERO, warn_caller
from chenint.plugin import brief
from chenint_systems._files.rules import FileRules, Located, located
from chenint_systems._formulas import variables_of
from chenint_text import Sparse, decode
from chenint_text._toolkit import Usage, read_data, rules_for_calls

Table = list[Any]
"""Nested lists, or a `Sparse`."""
# The comment before a result of the command.
_PRINTED_POINT = re.compile(r"\(\* at (\{[^{}]*\}), (?:estimated )?error \{")
_PRINTED_ROOTS = re.compile(r"error \{[^{}]*\}, roots \{([^{}]*)\} \*\)")


class Dialect(NamedTuple):
    """How the files of one family are read."""

    epsilon: str | None = None
    li_order: str | None = None
    rules_for_calls: tuple[str, ...] = ()
    rules_for_symbols: tuple[str, ...] = ()
    """They may turn a call into one that has a rule."""


class Document(NamedTuple):
    name: str
    tables: list[tuple[str | None, Table]]
    """The lists and sparse arrays, each with the name that it is assigned to."""
    rules: dict[str, Expr]
    formulas: list[Expr]
    """Those that stand alone, and are no part of any list or rule."""
    usage: Usage
    digits: float | None
    """How many digits its decimal numbers hold, if they are rounded."""
    points: list[str]
    """Those at which it says that its values are."""
    roots: list[str]
    """The rules for roots in the comment before a result of the command."""

    def needed(self) -> set[str]:
        """The names that something in the file is made of. With W[1], W is one."""
        symbols = symbols_of([*self.rules.values(), *(table for _, table in self.tables)])
        return {*self.usage.read, *symbols, *(name.partition("[")[0] for name in symbols)}

    def warn_of_the_rest(self, *taken: Table | None) -> None:
        """What has a name is a definition, which nothing has to use."""
        rest: list[Any] = [
            table
            for name, table in self.tables
            if table and (name is None or (is_nested(table) and name not in self.usage.read))
            if not any(table is other for other in taken)
        ]
        if rest or self.formulas:
            what = "a list" if rest else f"the formula {brief(self.formulas[0])}"
            warn_caller(f"{self.name} holds {what} that is not used")

    def only_table(self, what: str) -> Table:
        """The one list of the file, or else its one list of lists."""
        found = [entry for entry in self.tables if is_nested(entry[1])] or self.tables
        if not found:
            raise Located(f"{self.name}: it holds no {what}")
        # As in A = A1 Log[x] + A2 Log[y], where the constant ones are parts of the last.
        parts = [name for name, table in found if name in self.usage.read and not symbols_of(table)]
        whole = [(name, table) for name, table in found if name not in parts]
        if len(found) > 1 and len(whole) == 1 and symbols_of(whole[0][1]):
            found = whole
        if len(found) > 1:
            names = ", ".join(name or "one without a name" for name, _ in found)
            raise Located(f"{self.name}: it must hold one {what}, but has several: {brief(names)}")
        return found[0][1]


def leaves(table: Table) -> Iterator[Expr]:
    for item in table.entries.values() if isinstance(table, Sparse) else table:
        if isinstance(item, list):
            yield from leaves(item)
        elif isinstance(item, Expr):
            yield item


def symbols_of(table: Table) -> set[str]:
    return set(variables_of(*leaves(table)))


def is_square(table: Table) -> bool:
    if isinstance(table, Sparse):
        return len(table.shape) > 1 and table.shape[-1] == table.shape[-2]
    rows = [dense(row) for row in table if isinstance(row, list)]
    return bool(rows) and all(len(row) == len(table) or is_square(row) for row in rows)


def is_nested(table: Table) -> bool:
    if isinstance(table, Sparse):
        return len(table.shape) > 1
    return any(isinstance(item, list) for item in table)


def is_plain(table: Table) -> bool:
    return all(isinstance(item, Expr) for item in table)


def _text_of(path: str) -> str:
    try:
        with open(path, "rb") as file:
            limits.check("file_size", os.fstat(file.fileno()).st_size, "the file")
            data = file.read(limits.file_size + 1)  # A pipe does not tell its size.
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror or error}") from None
    limits.check("file_size", len(data), "the file")
    return decode(data)


def load(
    paths: Sequence[Any], rules: FileRules, dialect: Dialect
) -> tuple[list[Document], Dialect]:
    """Read files, and add their rules to `rules`, or to the dialect if they are for calls.

    A list `W = {a, b}` gives W[1] and W[2].
    """
    texts = []
    for path in paths:
        if not isinstance(path, (str, os.PathLike)):
            raise InputError(f"a file must be given by its path, not as {brief(path)}")
        with located(name := str(os.fspath(path))):
            texts.append((name, _text_of(name)))
    calls, symbols = rules_for_calls(texts)
    dialect = dialect._replace(rules_for_calls=(*calls, *dialect.rules_for_calls))
    if dialect.rules_for_calls:
        dialect = dialect._replace(rules_for_symbols=(*symbols, *dialect.rules_for_symbols))
    documents = [_document(name, text, rules, dialect) for name, text in texts]
    _refuse_overruled(documents, rules)
    return documents, dialect


def _refuse_overruled(documents: Sequence[Document], rules: FileRules) -> None:
    """A file has put in what it assigns, so no rule can change that. Each may assign its own."""
    for document in documents:
        for name in sorted(document.usage.read & document.rules.keys()):
            for other in documents:
                value = other.rules.get(name, document.rules[name])
                if name not in other.usage.read and value != document.rules[name]:
                    rules.refuse_conflict(name)


def _document(name: str, text: str, rules: FileRules, dialect: Dialect) -> Document:
    contents, usage = read_data(
        text, name, dialect.rules_for_calls, dialect.li_order, dialect.rules_for_symbols
    )
    for label, value in contents.rules.items():
        rules.add(label, value, name)
    for label in contents.conflicts:
        rules.dispute(label, name)
        if label in usage.read:
            rules.refuse_conflict(label)
    values = zip(contents.names, contents.values, strict=True)
    tables = [(label, value) for label, value in values if isinstance(value, list)]
    for head, table in tables:
        if head and is_plain(table):
            rules.add_list(head, table, name)
    formulas = [value for value in contents.values if isinstance(value, Expr)]
    points = _PRINTED_POINT.findall(text)
    roots = [rule for found in _PRINTED_ROOTS.findall(text) for rule in found.split(", ")]
    return Document(name, tables, contents.rules, formulas, usage, contents.digits, points, roots)


def dense(table: Table) -> list[Any]:
    """The outermost levels as plain lists."""
    if not isinstance(table, Sparse):
        return table
    limits.check("terms", math.prod(table.shape), "the size of a sparse list")
    flat = [ZERO] * math.prod(table.shape)
    for indices, value in table.entries.items():
        position = 0
        for index, length in zip(indices, table.shape, strict=True):
            position = position * length + index
        flat[position] = value
    rows: list[Any] = flat
    for length in reversed(table.shape[1:]):
        rows = [rows[first : first + length] for first in range(0, len(rows), length or 1)]
    return rows


def vanishes(x: Expr) -> bool:
    """Whether `x` is plainly 0. A factor of a whole matrix leaves products with 0 in it."""
    if x.name == "*":
        return any(map(vanishes, x.args))
    return all(map(vanishes, x.args)) if x.name == "+" else not x


def square_entries(table: Table, file: str) -> tuple[int, Iterator[tuple[int, int, Expr]]]:
    """The size of a square matrix, and its entries that are not 0."""
    if isinstance(table, Sparse):
        if len(table.shape) != 2 or table.shape[0] != table.shape[1] or not table.shape[0]:
            shape = " × ".join(map(str, table.shape))
            raise Located(f"{file}: the matrix must be square, but has the shape {shape}")
        return table.shape[0], (
            (i, j, x) for (i, j), x in sorted(table.entries.items()) if not vanishes(x)
        )
    if not table:
        raise Located(f"{file}: the matrix is empty")
    return len(table), _dense_entries(table, file)


def _dense_entries(rows: list[Any], file: str) -> Iterator[tuple[int, int, Expr]]:
    for i, row in enumerate(rows):
        if not isinstance(row, list):
            raise Located(f"{file}, row {i + 1}: a row must be a list, not {brief(row)}")
        if len(row := dense(row)) != len(rows):
            raise Located(
                f"{file}, row {i + 1}: it has {len(row)} entries, but the matrix has "
                f"{len(rows)} rows and must be square"
            )
        for j, x in enumerate(row):
            if not isinstance(x, Expr):
                raise Located(
                    f"{place_of(file, i, j)}: it is not a number or a formula; a list of "
                    "matrices must be split into a file for each variable"
                )
            if not vanishes(x):
                yield i, j, x


def place_of(file: str, *indices: int) -> str:
    """An entry as Mathematica counts it."""
    return f"{file}, entry [[{', '.join(str(index + 1) for index in indices)}]]"
