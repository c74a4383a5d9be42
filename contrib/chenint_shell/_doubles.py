"""`--double`: batches of rows as arrays, and doubles as text."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from chenint import ChenintError, InputError, exact
from chenint_shell._decimals import PrintedNumber
from chenint_shell._points import Layout, Row, TypedRow
from chenint_shell._process import attempt

# Enough rows to fill numpy's loops, and few enough values that their text takes some megabytes.
_SMALLEST_BATCH, _LARGEST_BATCH, _VALUES_PER_BATCH = 256, 8192, 100_000
_PLAIN = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]{1,2})?")


class Estimated(NamedTuple):
    """A row, and at its point the flattened values with their estimated errors."""

    row: Row
    values: Sequence[complex] = ()
    errors: Sequence[float] = ()
    cause: str | None = None
    """Why the row has no point, or why some of the values are NaN."""


def batch_sizes(values_per_row: int) -> tuple[int, int]:
    """The smallest and the largest number of rows for a batch."""
    largest = max(1, min(_LARGEST_BATCH, _VALUES_PER_BATCH // max(1, values_per_row)))
    return min(_SMALLEST_BATCH, largest), largest


def estimates(
    function: Any, layout: Layout, records: Sequence[TypedRow], fixed: dict[str, complex]
) -> Iterator[Estimated]:
    """A function from `vectorize` at each record. `fixed` has the variables that are no columns."""
    places = [layout.header.index(name) for name in layout.symbols]
    rows = [_plain_row(layout, places, record) or _any_row(layout, record) for record in records]
    sound = [row.point | fixed for row in rows if not row.error]
    found: Iterator[tuple[Any, ...]] = iter(())
    if sound:
        estimate = function.estimate(*(_column(sound, name) for name in function.variables))
        arrays = estimate.values, estimate.errors
        values, errors = (array.reshape(-1, len(sound)).T.tolist() for array in arrays)
        found = zip(values, errors, map(estimate.causes.get, range(len(sound))), strict=True)
    for row in rows:
        yield Estimated(row, cause=str(row.error)) if row.error else Estimated(row, *next(found))


def _column(points: Sequence[dict[str, complex]], name: str) -> Any:
    column = np.array([point[name] for point in points], dtype=complex)
    return column if column.imag.any() else column.real


def _plain_row(layout: Layout, places: Sequence[int], record: TypedRow) -> Row | None:
    """The row, if it holds nothing but decimals that need no closer look."""
    cells = record.cells
    if len(cells) != len(layout.header) or record.is_open or "." in layout.reader.doubtful_marks:
        return None
    typed = [cells[place] for place in places]
    if not all(map(_PLAIN.fullmatch, typed)) or not layout.header[-1]:
        return None
    numbers = (float(cell.lower().replace("d", "e")) for cell in typed)
    named = [pair for pair in zip(layout.header, cells, strict=True) if pair[0]]
    return Row(record.line, named, dict(zip(layout.symbols, numbers, strict=True)))


def _any_row(layout: Layout, record: TypedRow) -> Row:
    row = layout.row(record)
    point = attempt(as_doubles, row.point)
    if isinstance(point, ChenintError):
        return row._replace(point={}, error=point)
    return row._replace(point=point)


def as_doubles(point: dict[str, Any]) -> dict[str, complex]:
    return {name: _as_double(name, value) for name, value in point.items()}


def _as_double(name: str, value: Any) -> complex:
    number = exact(value, name)
    fraction = number.as_fraction()
    try:
        double = complex(number if fraction is None else fraction)
    except OverflowError:
        double = complex(math.inf)
    if math.isinf(abs(double)) or (fraction and abs(double) < np.finfo(float).tiny):
        raise InputError(f"{name} is beyond the range of a double")
    return double


def failure_among(values: Sequence[complex], cause: str | None) -> str | None:
    """Why there is no output for `values`, if any of them is missing."""
    if cause is None:
        return None
    return cause if not values or any(value != value for value in values) else None


def as_decimal(value: complex, error: float = 0.0) -> PrintedNumber:
    """The shortest text that gives the same double back."""
    return PrintedNumber(
        _written(value.real), _written(value.imag), _rough(error), False, is_double=True
    )


def _written(x: float) -> str:
    text = repr(x) if x else "0"
    mantissa, _, exponent = text.partition("e")
    return f"{mantissa}{'.0' * ('.' not in mantissa)}E{int(exponent)}" if exponent else text


def _rough(error: float) -> str:
    mantissa, _, exponent = f"{error:.1E}".partition("E")
    return f"{mantissa}E{int(exponent)}" if error and exponent else _written(error)
