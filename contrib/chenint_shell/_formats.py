"""Answers as lines of text, JSON, CSV or Mathematica."""

from __future__ import annotations

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from chenint.text import Rule, input_form
from chenint_shell._decimals import PrintedNumber

# A signed number as chenint reads or prints one, such as -1/4, -2.5D-01 or -sqrt(3)/2+Pi*I.
_SIGNED_NUMBER = (
    r"[-+](?=.*\w)(?:[-+*/^()\[\]., `0-9IijeEdDqQ]|[Pp]i|[Ss]qrt|[Ee]xp|[Ll]og|Euler|Catalan)+"
)


class Item(NamedTuple):
    """One value that is no list: its exact text, its decimals, or both."""

    text: str | None
    decimal: PrintedNumber | None = None
    is_string: bool = False


class Answer(NamedTuple):
    """What is printed for one statement at one point."""

    origin: str
    line: int
    name: str | None
    cells: Sequence[tuple[str, str]]
    """The row of the points file as it was typed, by column."""
    point: dict[str, Any]
    value: Any
    """An `Item`, a rule or a list of these; None after a failure."""
    failure: str | None = None


def _ginsh(value: Any, number: Any = str, exact: Any = str) -> str:
    if isinstance(value, list):
        comma = "," if exact is str else ", "
        return "{" + comma.join(_ginsh(item, number, exact) for item in value) + "}"
    if isinstance(value, Rule):
        return f"{exact(value.name + '==')}{_ginsh(value.value, number, exact)}"
    if not isinstance(value, Item):
        value = Item(str(value))
    if value.is_string and exact is not str:
        return '"' + re.sub(r'["\\]', r"\\\g<0>", value.text) + '"'
    return str(number(value.decimal) if value.text is None else exact(value.text))


def with_precision(number: PrintedNumber) -> str:
    """Mathematica reads a short decimal as a machine number, unless it has a precision mark."""

    def marked(part: str) -> str:
        if part == "0":
            return part
        mantissa, _, exponent = part.partition("E")
        figures = max(len(mantissa.replace(".", "").lstrip("-0")), number.exact_figures)
        return f"{mantissa}`{'' if number.is_double else figures}" + (
            f"*^{exponent}" if exponent else ""
        )

    return str(number._replace(re=marked(number.re), im=marked(number.im)))


class TextWriter:
    """One line that ginsh can read for each answer. Failures go to standard error alone."""

    needs_details = False
    """Whether it prints the decimals of exact numbers, and the line of each statement."""

    def heading(self, columns: Sequence[str]) -> str:
        """What goes before the first answer, where the points have these columns."""
        return ""

    def text(self, answer: Answer) -> str:
        if answer.failure is not None:
            return ""
        point = [Rule(name, value) for name, value in answer.point.items()]
        return self.line([point, answer.value] if point else answer.value) + "\n"

    def line(self, value: Any) -> str:
        return _ginsh(value)


class MathematicaWriter(TextWriter):
    def line(self, value: Any) -> str:
        return _ginsh(value, with_precision, input_form)


class JsonWriter(TextWriter):
    """One object a line."""

    needs_details = True

    def text(self, answer: Answer) -> str:
        import json

        record: dict[str, Any] = {"file": answer.origin, "line": answer.line}
        if answer.name:
            record["name"] = answer.name
        if answer.cells:
            record["point"] = dict(answer.cells)
        record |= {"failure": answer.failure} if answer.failure else _fields(answer.value)
        return json.dumps(record) + "\n"


def _fields(value: Any) -> dict[str, Any]:
    if isinstance(value, Rule):
        return {"name": value.name, **_fields(value.value)}
    if isinstance(value, list):
        return {"items": [_fields(item) for item in value]}
    fields = {"value": _ginsh(value)}
    if number := value.decimal:
        return fields | {key: getattr(number, key) for key in ("re", "im", "error", "certified")}
    return fields


class CsvWriter(TextWriter):
    """One row for each number, after the cells of its point."""

    needs_details = True
    _COLUMNS = ("line", "name", "re", "im", "error", "certified", "text", "failure")

    def heading(self, columns: Sequence[str]) -> str:
        return csv_lines([[*map(as_text, columns), *self._COLUMNS]])

    def text(self, answer: Answer) -> str:
        start, rows = [*(as_text(cell) for _, cell in answer.cells), answer.line], []
        for name, item in _flattened(answer.name or "", answer.value or Item("")):
            texts = [as_text(item.text or ""), as_text(answer.failure or "")]
            rows.append([*start, as_text(name), *csv_fields(item.decimal), *texts])
        return csv_lines(rows)


def csv_fields(number: PrintedNumber | None) -> list[str]:
    """The columns re, im, error and certified."""
    if number is None:
        return ["", "", "", ""]
    return [number.re, number.im, number.error, str(number.certified).lower()]


def csv_lines(rows: Iterable[Iterable[object]]) -> str:
    import csv

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _flattened(name: str, value: Any) -> Iterator[tuple[str, Item]]:
    if isinstance(value, Rule):
        yield from _flattened(value.name, value.value)
    elif isinstance(value, list):
        for index, item in enumerate(value, 1):
            yield from _flattened(f"{name}[{index}]", item)
    else:
        yield name, value


def as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula. A number stays a number."""
    cell = cell.replace("\r", " ")
    formula = cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith("\t")
    return "'" + cell if formula and not re.fullmatch(_SIGNED_NUMBER, cell) else cell


WRITERS: dict[str, type[TextWriter]] = {
    "text": TextWriter,
    "json": JsonWriter,
    "csv": CsvWriter,
    "mathematica": MathematicaWriter,
}
