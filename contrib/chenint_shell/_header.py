"""Finds the header of a table, and what separates its cells."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from chenint import InputError
from chenint_shell._cells import split_outside_brackets, symbol_name

SPACES = " "
# On a tie the first wins, so that a file of one column may have decimal commas.
_DELIMITERS = ";,\t|"
_LINES_BEFORE_HEADER = 100
_STARTS_LIKE_A_NUMBER = re.compile(r'["(\s]*[-+−]?\.?[0-9]')


class Header(NamedTuple):
    line: int
    delimiter: str
    """Of the rows under it."""
    names: list[str]


def find_header(lines: Sequence[str], symbols: Sequence[str], needs_all: bool = True) -> Header:
    """The first of `lines` that has a column for each of `symbols`, or for most of them."""
    missing, best = list(symbols), None
    for header in _candidates(lines[:_LINES_BEFORE_HEADER], lines):
        absent = [name for name in symbols if name not in header.names]
        if not absent:
            return header
        if len(absent) < len(missing):
            missing, best = absent, header
    if best and not needs_all:
        return best
    raise InputError(f"no header line has a column for {', '.join(missing)} (case counts)")


def _candidates(head: Sequence[str], lines: Sequence[str]) -> Iterator[Header]:
    """The likeliest first. Any title splits at its spaces, so those need the rows' support."""
    for number, line in enumerate(head, 1):
        headers = [Header(number, mark, _names(line, mark)) for mark in _DELIMITERS]
        for header in sorted(headers, key=lambda header: -len(header.names)):
            yield _fitted(header, lines) or header
    spaced = (Header(number, SPACES, _names(line, SPACES)) for number, line in enumerate(head, 1))
    yield from filter(None, [_fitted(header, lines) for header in spaced][::-1])


def _fitted(header: Header, lines: Sequence[str]) -> Header | None:
    """`header` with the delimiter that gives the first row as many cells, if one does.

    numpy.savetxt writes its header as it is given, whatever the delimiter of the rows.
    """
    below = (lines[index].strip() for index in range(header.line, len(lines)))
    row = next((line for line in below if line and not line.startswith("#")), "")
    is_comment = lines[header.line - 1].lstrip().startswith("#")
    if not row or not (is_comment or header.delimiter == SPACES):
        return None
    for mark in header.delimiter + (SPACES + _DELIMITERS) * is_comment:
        cells = split_line(row, mark)
        fits = len(cells) == len(header.names) and not cells[0].endswith(tuple(_DELIMITERS))
        if fits and any(map(_STARTS_LIKE_A_NUMBER.match, cells)):
            return header._replace(delimiter=mark)
    return None


def _names(line: str, delimiter: str) -> list[str]:
    line = trimmed(line) if delimiter == SPACES else line.rstrip("\n")
    if delimiter == SPACES:
        cells = split_line(line.lstrip("#%!"), SPACES)
    elif "[" in line and line.count("[") == line.count("]"):
        cells = [_unquoted(cell) for cell in split_outside_brackets(line, delimiter)]
    else:
        cells = split_line(line, delimiter)
    names = (trimmed(cell).lstrip("# ") for cell in cells)
    return [symbol_name(name) or name if "[" in name else name for name in names]


def split_line(line: str, delimiter: str) -> list[str]:
    if delimiter != SPACES:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    if not re.search(r'[(\[{"]', line):
        return line.split()
    return [_unquoted(cell) for cell in split_outside_brackets(line, " \t\n") if cell]


def _unquoted(cell: str) -> str:
    return cell.strip().removeprefix('"').removesuffix('"')


def trimmed(cell: str) -> str:
    return cell.strip().strip("\ufeff\u200b\x1a").strip()
