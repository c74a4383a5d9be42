"""The rows of a CSV file of points."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from chenint import ChenintError, InputError
from chenint_shell._options import read_value

# On a tie the first wins, so that a file of one column may have decimal commas.
_DELIMITERS = ";,\t|"
_LINES_BEFORE_HEADER = 100
_DECIMAL_COMMA = re.compile(r"(?<=[0-9]),(?=[0-9])")
_DATE = r"[0-9]{4}([-/])[0-9]{1,2}\1[0-9]{1,2}|[0-9]{1,2}([-/])[0-9]{1,2}\2[0-9]{2,4}"
_THOUSANDS = r"[-+−]?[1-9][0-9]{0,2}%s[0-9]{3}"


class Row(NamedTuple):
    """A point, or the reason why a row gives none."""

    line: int
    cells: Sequence[tuple[str, str]]
    point: dict[str, Any]
    error: ChenintError | None = None


class Points:
    """A table whose header names all of `symbols`. Its other columns are carried along as text."""

    def __init__(self, text: str, symbols: Sequence[str]) -> None:
        self._text = text.replace("\r\n", "\n").replace("\r", "\n")
        self._symbols = symbols
        # A number of many thousand digits is longer than the module's default allows.
        csv.field_size_limit(max(csv.field_size_limit(), len(text)))
        self._header_line, self._delimiter, self.header = self._find_header()
        for name in symbols:
            if self.header.count(name) > 1:
                raise InputError(f"the header names {name} twice")
        if next(self._records(), None) is None:
            raise InputError("there are no rows under the header")
        self._has_decimal_commas = self._delimiter != "," and any(
            _DECIMAL_COMMA.search(cell) and not _has_lists(cell)
            for _, row in self._records()
            for name, cell in zip(self.header, row, strict=False)
            if name in symbols
        )

    def _find_header(self) -> tuple[int, str, list[str]]:
        lines = self._text.split("\n", _LINES_BEFORE_HEADER)[:_LINES_BEFORE_HEADER]
        missing = list(self._symbols)
        for number, line in enumerate(lines, 1):
            headers = []
            for delimiter in _DELIMITERS:
                cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
                names = [_trimmed(cell).lstrip("# ") for cell in cells]
                absent = [name for name in self._symbols if name not in names]
                missing = min(missing, absent, key=len)
                if not absent:
                    headers.append((number, delimiter, names))
            if headers:
                return max(headers, key=lambda header: len(header[2]))
        raise InputError(f"no header line has a column for {', '.join(missing)} (case counts)")

    def _records(self) -> Iterator[tuple[int, list[str]]]:
        stream = io.StringIO(self._text)
        for _ in range(self._header_line):
            stream.readline()
        reader = csv.reader(stream, delimiter=self._delimiter, skipinitialspace=True)
        line = self._header_line + 1
        for record in reader:
            cells = [_trimmed(cell) for cell in record]
            is_comment = cells and cells[0].startswith("#") and len(cells) < len(self.header)
            if any(cells) and cells != self.header and not is_comment:
                yield line, cells
            line = self._header_line + reader.line_num + 1

    def __iter__(self) -> Iterator[Row]:
        width = len(self.header)
        for line, cells in self._records():
            padded = list(zip(self.header, cells + [""] * width, strict=False))
            named = [(name, cell) for name, cell in padded if name]
            try:
                if any(cells[width:]) or any(cell for name, cell in padded[self._named :]):
                    raise InputError(
                        "the row has more cells than the header; "
                        "with decimal commas, separate the cells by semicolons"
                    )
                if "\n" in cells[-1] and self._text.count('"') % 2:
                    raise InputError("a quotation mark is not closed, and hides the rows after it")
                by_name = dict(named)
                point = {name: self._value(name, by_name[name]) for name in self._symbols}
            except ChenintError as error:
                yield Row(line, named, {}, error)
            else:
                yield Row(line, named, point)

    @property
    def _named(self) -> int:
        """The number of columns up to the last one that has a name."""
        return max(index for index, name in enumerate(self.header, 1) if name)

    def _value(self, name: str, cell: str) -> Any:
        try:
            return read_value(self._with_decimal_points(cell.removeprefix("'")), {})
        except ChenintError as error:
            raise InputError(f"{name} = {cell[:40]!r}: {error}") from None

    def _with_decimal_points(self, cell: str) -> str:
        if re.fullmatch(_DATE, cell):
            raise InputError("this looks like a date, which spreadsheets make of fractions")
        if re.fullmatch(r"\([0-9.,]+\)", cell):
            raise InputError("spreadsheets put negative numbers in brackets; write the sign")
        if _has_lists(cell):
            return cell
        marks = "," * (self._delimiter != ";" or len(self.header) == 1)
        marks += "." * self._has_decimal_commas
        for mark in marks:
            if re.fullmatch(_THOUSANDS % re.escape(mark), cell):
                raise InputError(
                    f"the {mark!r} may mark decimals or thousands; drop it, or add a 0 at the end"
                )
        return _DECIMAL_COMMA.sub(".", cell)


def _has_lists(cell: str) -> bool:
    """Whether a comma in `cell` may separate arguments."""
    return any(bracket in cell for bracket in "({[")


def _trimmed(cell: str) -> str:
    return cell.strip().strip("\ufeff\u200b\x1a").strip()
