"""The result of a transport."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, overload

import attrs

from chenint import Value
from chenint._toolkit import at
from chenint_systems._formulas import Radical
from chenint_systems._segment import Passage, Point, Sheets


@attrs.frozen(getstate_setstate=False)
class Solution:
    """The result of a transport: `J[k][i]` is master i at εᵏ, an `mpf` or `mpc`.

    It can be the boundary of a further transport, which goes on with its error and its sheets.
    """

    values: list[list[Value]] = attrs.field(repr=False)
    """The masters, by order."""
    error: list[Value]
    """For each order, a bound on the absolute error of every component."""
    certified: bool
    """Whether that bound is proven."""
    point: Point
    """The exact value of each variable."""
    roots: dict[str, Value]
    """The value that each root ends with, under its name in the files, or else its formula."""
    _sheets: Sheets = attrs.field(factory=dict, init=False, repr=False)
    _passages: tuple[Passage, ...] = attrs.field(default=(), init=False, repr=False, eq=False)
    _boundary_digits: float | None = attrs.field(default=None, init=False, repr=False)
    _errors: list[list[Value]] = attrs.field(factory=list, init=False, repr=False)

    def _with(self, **fields: Any) -> Solution:
        """Fill in, once, how it was reached."""
        for name, value in fields.items():
            object.__setattr__(self, name, value)
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        """By the constructor, with the path so far as plain tuples and dicts."""
        passages = [attrs.asdict(passage, recurse=False) for passage in self._passages]
        state = {
            "_sheets": _keyed(tuple, self._sheets),
            "_passages": [_with_keys(tuple, passage) for passage in passages],
            "_boundary_digits": self._boundary_digits,
            "_errors": self._errors,
        }
        given = self.values, self.error, self.certified, self.point, self.roots
        return at("chenint.systems:Solution"), given, state

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An older pickle has all fields here, and its passages whole."""
        passages = (
            Passage(**_with_keys(Radical._make, x)) if isinstance(x, dict) else x
            for x in state["_passages"]
        )
        sheets = _keyed(Radical._make, state["_sheets"])
        self._with(**state | {"_sheets": sheets, "_passages": tuple(passages)})

    @overload
    def __getitem__(self, order: int) -> list[Value]: ...
    @overload
    def __getitem__(self, order: slice) -> list[list[Value]]: ...
    def __getitem__(self, order: Any) -> Any:
        return self.values[order]

    def __len__(self) -> int:
        return len(self.values)

    def __iter__(self) -> Iterator[list[Value]]:
        return iter(self.values)


def _keyed(kind: Any, by_root: Mapping[Any, Any]) -> dict[Any, Any]:
    return {kind(root): value for root, value in by_root.items()}


def _with_keys(kind: Any, passage: dict[str, Any]) -> dict[str, Any]:
    return passage | {name: _keyed(kind, passage[name]) for name in ("sheets", "phases")}
