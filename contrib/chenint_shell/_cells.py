"""Names and values as they are typed: after `--set`, or in the cells of a table."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from chenint import ChenintError, InputError
from chenint.plugin import Symbol
from chenint.text import Session, label, parse

DECIMAL_COMMA = re.compile(r"(?<=[0-9]),(?=[0-9])")
_DATE = r"[0-9]{4}([-/])[0-9]{1,2}\1[0-9]{1,2}|[0-9]{1,2}([-/])[0-9]{1,2}\2[0-9]{2,4}"
_THOUSANDS = r"[-+−]?[1-9][0-9]{0,2}%s[0-9]{3}"
# Unlike 1,234 these cannot be decimals: they have two marks, or one that is no decimal mark.
_GROUPED = (
    r"[-+−]?[1-9][0-9]{0,2}(?=.*[ '’\xa0\u202f]|.*[.,].*[.,])"
    r"([.,'’ \xa0\u202f])(?:[0-9]{2,3}\1)*[0-9]{3}(?:[.,][0-9]*)?(?:[eE][-+]?[0-9]+)?"
)
_MANTISSA = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)"
_UNSIGNED = rf"{_MANTISSA}(?:[eEdDqQ][-+]?[0-9]+)?"
_POINTED = r"[-+]?[0-9]*\.[0-9]*(?:(?:[eEdDqQ][-+]?|[-+])[0-9]+)?"
_FORTRAN_EXPONENT = rf"([-+]?{_MANTISSA})[dDqQ]([-+]?[0-9]+)"
# Fortran drops the letter from an exponent of three digits.
_BARE_EXPONENT = r"([-+]?[0-9]?\.([0-9]+))([-+][1-9][0-9]{2})"
# With fewer decimals than this before it, such an exponent could as well be a term of a sum.
_DECIMALS_OF_FORTRAN = 6
_FORTRAN_COMPLEX = rf"\(\s*({_POINTED})\s*,\s*({_POINTED})\s*\)"
_PYTHON_COMPLEX = rf"(\()?(?:([-+]?{_UNSIGNED})(?=[-+]))?\+?([-+]?{_UNSIGNED})[ij](?(1)\))"
_OPENING, _CLOSING = "([{", ")]}"


def split_outside_brackets(text: str, separators: str) -> list[str]:
    """The parts of `text` between those `separators` that no bracket or quotation encloses."""
    parts, start, depth, quoted = [], 0, 0, False
    for index, character in enumerate(text):
        quoted ^= character == '"'
        if not quoted:
            depth = max(0, depth + (character in _OPENING) - (character in _CLOSING))
            if character in separators and not depth:
                parts.append(text[start:index])
                start = index + 1
    return [*parts, text[start:]]


def symbol_name(text: str) -> str | None:
    """The one spelling of the symbol that `text` is, as b[2,1] for b[2, 1]; or None."""
    if not re.fullmatch(r"[\w$`]+|(?:[\w$`]+|\\)\[[^;]*\]", text):
        return None
    with suppress(ChenintError):
        if "[" in text:
            return label(text)
        if isinstance(symbol := parse(text), Symbol):
            return str(symbol)
    return None


def read_settings(settings: Sequence[str], flag: str, syntax: str | None = None) -> dict[str, Any]:
    """The values of NAME=VALUE settings. Each may use the names before it."""
    values: dict[str, Any] = {}
    for setting in settings:
        typed, text = split_setting(setting, flag)
        try:
            name = symbol_name(typed)
            if name is None:
                raise InputError("it is not a name that can be given a value")
            if name in values:
                raise InputError("it is given twice")
            values[name] = read_value(text, values, syntax)
        except ChenintError as error:
            raise InputError(f"{flag} {typed}: {error}") from None
    return values


def split_setting(setting: str, flag: str) -> tuple[str, str]:
    name, *rest = split_outside_brackets(setting, "=")
    value = "=".join(rest)
    if not value.strip():
        raise InputError(f"{flag} needs NAME=VALUE, not {setting!r}")
    return name.strip(), value


def read_value(text: str, known: dict[str, Any], syntax: str | None = None) -> Any:
    """The value of one expression, which may use the `known` names and no others."""
    if re.search(r"[;:#\n]|//", text.strip()):
        raise InputError(f"{text.strip()[:40]!r} is not one value")
    for result in Session().run(text, syntax):
        if result.error:
            raise result.error
        for name in result.symbols:
            if name not in known:
                raise InputError(f"the symbol {name} has no value")
        return result.at(known)
    raise InputError("the value is missing")


class CellReader(NamedTuple):
    """Reads the numbers in a table, as spreadsheets, numpy and Fortran write them."""

    doubtful_marks: str
    """Those of "," and "." that in this table may separate thousands."""

    def value(self, name: str, cell: str) -> Any:
        try:
            return read_value(self._as_expression(cell.removeprefix("'")), {})
        except ChenintError as error:
            raise InputError(f"{name} = {cell[:40]!r}: {error}") from None

    def _as_expression(self, cell: str) -> str:
        if parts := re.fullmatch(_FORTRAN_COMPLEX, cell):
            return f"({_with_exponent(parts[1])})+({_with_exponent(parts[2])})*I"
        if parts := re.fullmatch(_PYTHON_COMPLEX, cell):
            return f"({_with_exponent(parts[2] or '0')})+({_with_exponent(parts[3])})*I"
        if re.fullmatch(_DATE, cell):
            raise InputError("this looks like a date, which spreadsheets make of fractions")
        if re.fullmatch(r"\([0-9.,]+\)", cell):
            raise InputError("spreadsheets put negative numbers in brackets; write the sign")
        if re.fullmatch(r"\*+", cell):
            raise InputError("Fortran writes asterisks where a number does not fit its format")
        if re.fullmatch(rf"{_POINTED}(?:\s+{_POINTED})+", cell):
            raise InputError("these look like several columns; give each a name in the header")
        if has_lists(cell):
            return cell
        if re.fullmatch(_GROUPED, cell):
            raise InputError("this has thousands separators; drop them")
        for mark in self.doubtful_marks:
            if re.fullmatch(_THOUSANDS % re.escape(mark), cell):
                raise InputError(
                    f"the {mark!r} may mark decimals or thousands; drop it, or add a 0 at the end"
                )
        return _with_exponent(DECIMAL_COMMA.sub(".", cell))


def _with_exponent(number: str) -> str:
    """`number` with Fortran's ways to write an exponent replaced by E."""
    if parts := re.fullmatch(_FORTRAN_EXPONENT, number):
        return f"{parts[1]}E{parts[2]}"
    if parts := re.fullmatch(_BARE_EXPONENT, number):
        if len(parts[2]) < _DECIMALS_OF_FORTRAN:
            raise InputError(f"{parts[3]} may be a term or Fortran's exponent; add spaces, or an E")
        return f"{parts[1]}E{parts[3]}"
    return number


def has_lists(cell: str) -> bool:
    """Whether a comma in `cell` may separate arguments."""
    return any(bracket in cell for bracket in _OPENING)
