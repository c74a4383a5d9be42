"""Boundary values, from lists, arrays, files or an earlier result."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from numbers import Number
from pathlib import Path
from typing import Any, NamedTuple

from chenint import ChenintError, Expr, InputError, exact, limits
from chenint._toolkit import ZERO, Rational, as_list, postorder, warn_caller
from chenint.plugin import brief, integer, is_zero
from chenint_systems._formulas import rational_exponent, variables_of
from chenint_systems._solution import Solution

_DECIMAL = re.compile(r"\d*\.\d+")


class Boundary(NamedTuple):
    """Exact values by order and master."""

    values: list[list[Expr]]
    digits: float | None
    """How many digits they hold, if they are rounded."""
    earlier: Solution | None = None
    source: str = "the boundary"
    known_below: Mapping[int, int] = {}
    """For each master that is a truncated series, the power of its O term."""
    point: Sequence[tuple[str | None, Expr]] = ()
    """The coordinates that its file is meant for, each with its variable if that is named."""
    restated: Sequence[tuple[str, Expr, Expr]] = ()
    """The family's names to which its file gives another value: that, and the family's."""
    hints: Sequence[tuple[str | None, Expr]] = ()
    """Like `point`, for numbers that may mean something else."""

    def is_short_of(self, digits: int) -> bool:
        return self.digits is not None and self.digits + 0.5 < digits

    def check_start(self, start: Mapping[str, Expr]) -> None:
        for label, own, rule in self.restated:
            if any(map(_is_varying_root, postorder(rule))):
                warn_caller(
                    f"{self.source} gives {label} = {brief(own)}, which does not choose the sheet "
                    "of a root; see that the start has it, by --roots (roots= in Python)"
                )
            elif not _agree(own, rule, start):
                warn_caller(
                    f"{self.source} takes {label} for {brief(own)}, but the family's rule makes "
                    f"it {brief(rule)}, which differs at the start"
                )
        for name, value in self.hints:
            if not any(_agree(x, value, {}) for key, x in start.items() if name in (None, key)):
                where = f"{name} =" if name else "a point with the coordinate"
                warn_caller(
                    f"{self.source} seems to give the masters at {where} {brief(value)}, but the "
                    "start is elsewhere"
                )
        unused = dict(start)
        for name, value in self.point:
            if name is not None and name not in start:
                warn_caller(f"{self.source} gives a value of {name}, which the start has not")
                continue
            if variables_of(value := value.subs({**start}) if name else value):
                continue
            equal = [x for x in ([name] if name else unused) if is_zero(start[x] - value)]
            if not equal:
                where = f"{name} =" if name else "a point with the coordinate"
                raise InputError(
                    f"{self.source} gives the masters at {where} {brief(value)}, but the start "
                    "is elsewhere"
                )
            if name is None:
                del unused[equal[0]]
        unnamed = [value for name, value in self.point if name is None]
        for value, (name, x) in zip(unnamed, start.items(), strict=False):
            if not variables_of(value) and not is_zero(x - value):
                warn_caller(
                    f"{self.source} has the coordinate {brief(value)} where the start has {name} = "
                    f"{brief(x)}; give the start in the order of the file, if it is the same point"
                )
                break


def _is_varying_root(x: Expr) -> bool:
    return (rational_exponent(x) or 1).denominator > 1 and bool(variables_of(x))


def _agree(a: Expr, b: Expr, point: Mapping[str, Expr]) -> bool:
    with suppress(ChenintError):
        return not variables_of(difference := (a - b).subs({**point})) and is_zero(difference)
    return False


FileReader = Callable[[Any, int | None], Boundary]
"""From a path, and the last order that is wanted, to what the file holds."""


def _as_lists(values: Any) -> Any:
    """An array as nested lists. Single precision is kept, as it tells how few digits there are."""
    if getattr(getattr(values, "dtype", None), "char", "d") in "efF":
        return list(map(_as_lists, values.__array__())) if values.ndim else values
    return values.tolist() if hasattr(values, "tolist") else values


def as_vector(values: Any, name: str) -> list[Expr]:
    items = _as_lists(values)
    flat = [x[0] if isinstance(x, list) and len(x) == 1 else x for x in as_list(items, name)]
    vector = [exact(x, f"each entry of {name}") for x in flat]
    for x in vector:
        if type(x) is not Rational and variables_of(x):
            raise InputError(f"each entry of {name} must be a number, not {brief(x)}")
    return vector


def by_order(boundary: Any) -> dict[int, Any]:
    """The orders that a list or a dict gives."""
    given = (
        boundary.items()
        if isinstance(boundary, Mapping)
        else enumerate(as_list(boundary, "boundary"))
    )
    return {integer(k, "each order of the boundary", 0): row for k, row in given}


def as_boundary(
    boundary: Any, size: int | None, least_size: int, read_file: FileReader, order: Any = None
) -> Boundary:
    """`boundary` through `order`, checked against the number of masters."""
    order = None if order is None else integer(order, "order", 0, "depth")
    found = _read(boundary, read_file, order)
    lengths = [len(row) for row in found.values if row]
    if not lengths:
        raise InputError(f"{found.source} has no values")
    size = max(lengths[0], least_size) if size is None else size
    for k, row in enumerate(found.values):
        if row and len(row) != size:
            hint = "; its first index must be the order, so it may need a Transpose"
            raise InputError(
                f"{found.source} has {len(row)} values at order {k}, but there are {size} masters"
                + hint * (len(found.values) == size and len(set(lengths)) == 1)
            )
    count = _count_of_orders(found, order)
    if found.earlier is not None and count > len(found.values):
        raise InputError(
            f"order is {count - 1}, but the earlier result ends at {len(boundary) - 1}"
        )
    rows = [*found.values, *[[]] * count][:count]
    return found._replace(values=[row or [ZERO] * size for row in rows])


def _count_of_orders(found: Boundary, order: int | None) -> int:
    """A list's missing orders are 0, but those past an O term are unknown."""
    if not found.known_below:
        return len(found.values) if order is None else order + 1
    master, known = min(found.known_below.items(), key=lambda item: item[1])
    cause = f"{found.source}: master {master + 1} is known only below order {known}"
    if (order or 0) >= known:
        raise InputError(f"{cause}, but order {order or 0} is asked")
    if order is None and any(map(any, found.values[known:])):
        warn_caller(f"{cause}, so the higher orders of the others are not used")
    return known if order is None else order + 1


def _read(boundary: Any, read_file: FileReader, order: int | None) -> Boundary:
    if isinstance(boundary, Solution):
        if not boundary._errors:
            raise InputError("this Solution is not from a transport; give its values and its point")
        values = [as_vector(row, "the result") for row in boundary]
        return Boundary(values, boundary._boundary_digits, boundary, "the earlier result")
    if isinstance(boundary, str) and not boundary.lstrip().startswith("{"):
        boundary = Path(boundary)
    if isinstance(boundary, os.PathLike):
        return read_file(boundary, order)
    given = by_order(_as_lists(boundary))
    if given and all(isinstance(row, (Number, Expr)) for row in given.values()):
        raise InputError("a boundary is indexed [order][master]: for ε⁰ alone, write [[…]]")
    limits.check("depth", max(given, default=0), "the last order of the boundary")
    values = [
        [] if given.get(k) is None else as_vector(given[k], f"boundary[{k}]")
        for k in range(max(given, default=-1) + 1)
    ]
    held = [_binary_digits(values), max(_decimal_digits(boundary), default=None)]
    return Boundary(values, min(filter(None, held), default=None))


def _binary_digits(values: list[list[Expr]]) -> float | None:
    leaves = (leaf for row in values for x in row for leaf in postorder(x))
    bits = [leaf.held_bits for leaf in leaves if type(leaf) is Rational and leaf.held_bits]
    return min(bits) * 0.30103 if bits else None


def _decimal_digits(given: Any) -> Iterator[int]:
    """The lengths of the long decimals in nested lists of text."""
    if isinstance(given, (str, Decimal)):
        for decimal in _DECIMAL.findall(str(given)):
            from chenint_text._toolkit import rounded_digits

            yield from filter(None, [rounded_digits(decimal)])
    elif isinstance(given, (list, tuple, Mapping)):
        for item in given.values() if isinstance(given, Mapping) else given:
            yield from _decimal_digits(item)
