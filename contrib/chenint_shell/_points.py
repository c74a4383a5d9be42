"""The rows of a table of points, read as they are needed."""

from __future__ import annotations

import csv
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

from chenint import ChenintError, InputError, limits
from chenint_shell._cells import DECIMAL_COMMA, CellReader, has_lists
from chenint_shell._files import LongFile
from chenint_shell._header import SPACES, Header, find_header, split_line, trimmed

# Of a pipe, which cannot be read twice, these lines must show how its numbers are written.
_LINES_AHEAD = 1000
_LARGEST_C_INT = 2**31 - 1


class TypedRow(NamedTuple):
    """A row as it was typed."""

    line: int
    cells: list[str]
    is_open: bool = False
    """Whether it ends inside a quotation."""


class Row(NamedTuple):
    """A point, or the reason why a row gives none."""

    line: int
    cells: Sequence[tuple[str, str]]
    point: dict[str, Any]
    error: ChenintError | None = None

    def complaint(self, path: str, failure: str) -> str:
        return f"{path}:{self.line}: error: {failure}"


class Layout(NamedTuple):
    """What it takes to make a point of a record. Other columns are carried along as text."""

    header: Sequence[str]
    symbols: Sequence[str]
    reader: CellReader

    @property
    def columns(self) -> list[str]:
        return [name for name in self.header if name]

    def row(self, record: TypedRow) -> Row:
        padded = zip(self.header, record.cells + [""] * len(self.header), strict=False)
        named = [(name, cell) for name, cell in padded if name]
        try:
            self._check(record)
            cells = dict(named)
            point = {name: self.reader.value(name, cells[name]) for name in self.symbols}
        except ChenintError as error:
            return Row(record.line, named, {}, error)
        return Row(record.line, named, point)

    def _check(self, record: TypedRow) -> None:
        width = max(index for index, name in enumerate(self.header, 1) if name)
        if any(record.cells[width:]):
            raise InputError(
                "the row has more cells than the header; "
                "with decimal commas, separate the cells by semicolons"
            )
        if record.is_open:
            raise InputError("a quotation mark is not closed, and hides the rows after it")


class Points:
    """A table whose header names all of `symbols`, or without `needs_all` as many as any line."""

    def __init__(self, file: LongFile, symbols: Sequence[str], needs_all: bool = True) -> None:
        # A number of many thousand digits is longer than the module's default allows.
        csv.field_size_limit(max(csv.field_size_limit(), min(limits.file_size, _LARGEST_C_INT)))
        self.file, self._rest = file, file.lines()
        self._head = list(islice(self._rest, _LINES_AHEAD))
        self._header = header = find_header(self._head, symbols, needs_all)
        symbols = [name for name in symbols if name in header.names]
        for name in symbols:
            if header.names.count(name) > 1:
                raise InputError(f"the header names {name} twice")
        if not self.has_rows(1):
            raise InputError("there are no rows under the header")
        marks = "," * (header.delimiter != ";" or len(header.names) == 1)
        marks += "." * self._has_decimal_commas(symbols)
        self.layout = Layout(header.names, symbols, CellReader(marks))

    def _lines(self, whole: bool) -> Iterable[str]:
        """All lines; of a pipe only the first, unless the `whole` of it is to be used up."""
        if self.file.can_rewind:
            return self.file.lines()
        return chain(self._head, self._rest) if whole else self._head

    def _has_decimal_commas(self, symbols: Sequence[str]) -> bool:
        header = self._header
        if header.delimiter == "," or not any("," in line for line in self._lines(whole=False)):
            return False
        return any(
            DECIMAL_COMMA.search(cell) and not has_lists(cell)
            for record in _records(self._lines(whole=False), header)
            for name, cell in zip(header.names, record.cells, strict=False)
            if name in symbols
        )

    def has_rows(self, count: int) -> bool:
        """Whether there are that many; of a pipe, among its first lines."""
        return any(islice(_records(self._lines(whole=False), self._header), count - 1, None))

    def count(self) -> int | None:
        """About the number of rows, if that can be known ahead."""
        if not self.file.can_rewind:
            return None
        lines = islice(self.file.lines(), self._header.line, None)
        return sum(not line.isspace() and not line.startswith("#") for line in lines)

    def records(self, skipped: int = 0) -> Iterator[TypedRow]:
        return islice(_records(self._lines(whole=True), self._header), skipped, None)


def _records(lines: Iterable[str], header: Header) -> Iterator[TypedRow]:
    below = islice(lines, header.line, None)
    split = _spaced_records if header.delimiter == SPACES else _delimited_records
    for record in split(below, header):
        cells = record.cells
        if any(cells) and cells != header.names and not _is_comment(cells, header):
            yield record


def _is_comment(cells: list[str], header: Header) -> bool:
    if not cells[0].startswith("#"):
        return False
    is_header_again = [cells[0].lstrip("# "), *cells[1:]] == header.names
    return header.delimiter == SPACES or len(cells) < len(header.names) or is_header_again


def _spaced_records(lines: Iterator[str], header: Header) -> Iterator[TypedRow]:
    for number, line in enumerate(lines, header.line + 1):
        yield TypedRow(number, split_line(trimmed(line), SPACES))


def _delimited_records(lines: Iterator[str], header: Header) -> Iterator[TypedRow]:
    exhausted = False

    def watched() -> Iterator[str]:
        nonlocal exhausted
        yield from lines
        exhausted = True

    reader = csv.reader(watched(), delimiter=header.delimiter, skipinitialspace=True)
    number = header.line + 1
    try:
        for cells in reader:
            # The reader asks for a further line only inside a quotation.
            yield TypedRow(number, [trimmed(cell) for cell in cells], exhausted)
            number = header.line + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {number} cannot be read: {error}") from None
