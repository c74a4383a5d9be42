"""The masters at a point, as a Mathematica list, JSON or CSV."""

from __future__ import annotations

import decimal
import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from chenint.text import input_form
from chenint_shell._decimals import PrintedNumber
from chenint_shell._formats import as_text, csv_fields, csv_lines, with_precision


class EndResult(NamedTuple):
    """What is printed for one end point."""

    cells: Sequence[tuple[str, str]]
    """The point as text, by variable, with any further columns of its row."""
    point: Mapping[str, Any]
    values: Sequence[Sequence[PrintedNumber]] = ()
    """By order and master."""
    roots: Mapping[str, PrintedNumber] = {}
    failure: str | None = None

    @property
    def errors(self) -> list[str]:
        """For each order, the largest error of its printed values."""
        return [max((x.error for x in order), key=decimal.Decimal) for order in self.values]

    @property
    def certified(self) -> bool:
        return self.values[0][0].certified


class MathematicaWriter:
    """A line for each point: a comment with the point and the error, then a list for each order."""

    def heading(self, columns: Sequence[str]) -> str:
        return ""

    def text(self, masters: EndResult) -> str:
        if masters.failure:
            return ""
        notes = {
            "at": [f"{name} -> {_exactly(value)}" for name, value in masters.point.items()],
            "error" if masters.certified else "estimated error": [
                error.replace("E", "*^") for error in masters.errors
            ],
            "roots": [f"{name} -> {_rough(root)}" for name, root in masters.roots.items()],
        }
        comment = ", ".join(f"{title} {_braced(items)}" for title, items in notes.items() if items)
        orders = [_braced([with_precision(x) for x in order]) for order in masters.values]
        return f"(* {comment} *) {_braced(orders)}\n"


def _braced(items: Sequence[str]) -> str:
    return "{" + ", ".join(items) + "}"


def _exactly(value: Any) -> str:
    return (
        with_precision(value) if isinstance(value, PrintedNumber) else str(input_form(str(value)))
    )


def _rough(number: PrintedNumber) -> str:
    return str(number).replace("E", "*^")


class JsonWriter(MathematicaWriter):
    """One object a line."""

    def text(self, masters: EndResult) -> str:
        record: dict[str, Any] = {"point": dict(masters.cells)}
        if masters.failure:
            return json.dumps(record | {"failure": masters.failure}) + "\n"
        record["re"] = [[x.re for x in order] for order in masters.values]
        record["im"] = [[x.im for x in order] for order in masters.values]
        record |= {"error": masters.errors, "certified": masters.certified}
        if masters.roots:
            record["roots"] = {name: str(root) for name, root in masters.roots.items()}
        return json.dumps(record) + "\n"


class CsvWriter(MathematicaWriter):
    """One row for each number, after the cells of its point."""

    _COLUMNS = ("order", "master", "re", "im", "error", "certified", "failure")

    def heading(self, columns: Sequence[str]) -> str:
        return csv_lines([[*map(as_text, columns), *self._COLUMNS]])

    def text(self, masters: EndResult) -> str:
        cells = [as_text(cell) for _, cell in masters.cells]
        if masters.failure:
            return csv_lines([[*cells, "", "", *csv_fields(None), as_text(masters.failure)]])
        return csv_lines(
            [*cells, order, master, *csv_fields(number), ""]
            for order, numbers in enumerate(masters.values)
            for master, number in enumerate(numbers, 1)
        )


WRITERS: dict[str, type[MathematicaWriter]] = {
    "mathematica": MathematicaWriter,
    "json": JsonWriter,
    "csv": CsvWriter,
}
