"""A straight piece of a path, and what the path before it has fixed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import attrs

from chenint import Expr, InputError, exact
from chenint.plugin import TWO_PI_I, Symbol, brief, elementary, is_zero
from chenint_systems._formulas import Radical, variables_of, with_values

Point = dict[str, Expr]
Sheets = Mapping[Radical, int]
"""k for each root that is exp(2πik/degree) times its principal value; 0 may be left out."""

PARAMETER = Symbol("t")
_CONSTANTS = ("I", "Pi")


def as_point(point: Any, variables: Iterable[str], name: str) -> Point:
    """A dict from names or symbols to exact numbers, with a value for each of `variables`."""
    if not isinstance(point, Mapping):
        raise InputError(f"{name} must be a dict from variables to numbers, not {brief(point)}")
    values = {str(key): exact(value, f"{key} in {name}") for key, value in point.items()}
    missing = sorted(set(variables) - set(values))
    if missing:
        raise InputError(f"{name} has no value for {', '.join(missing)}")
    for key, value in values.items():
        if key in _CONSTANTS:
            raise InputError(f"{name} has a value for {key}, which is a constant in formulas")
        if variables_of(value):
            raise InputError(f"{key} in {name} must be a number, not {brief(value)}")
    return values


def on_sheet(radicand: Expr, degree: int, sheet: int) -> Expr:
    """exp(2πi·sheet/degree) times the principal root."""
    unit = elementary("exp", TWO_PI_I * Fraction(sheet, degree))
    return unit * radicand ** exact(Fraction(1, degree))


def value_on_sheets(x: Expr, point: Point, sheets: Sheets) -> Expr:
    """`x` at a point, with its roots on the given sheets."""

    def root(radical: Radical, radicand: Expr) -> Expr | None:
        sheet = sheets.get(radical)
        return on_sheet(radicand, radical.degree, sheet) if sheet else None

    return with_values(x, point, root)


def root_at(radical: Radical, point: Point, sheets: Sheets) -> Expr:
    radicand = value_on_sheets(radical.radicand, point, sheets)
    return on_sheet(radicand, radical.degree, sheets.get(radical, 0))


def differ(a: Point, b: Point) -> bool:
    """In a variable of `a`."""
    return any(x != b[name] and not is_zero(x - b[name]) for name, x in a.items())


def is_unit_step(points: Sequence[Point]) -> bool:
    """Whether the parameter of the first segment is one of the variables, less its start."""
    start, *others = points
    end = next((x for x in others if differ(start, x)), start)
    steps = [step for name, x in start.items() if not is_zero(step := end[name] - x)]
    return len(steps) == 1 and is_zero(steps[0] - 1)


@attrs.frozen(eq=False)
class Segment:
    """start + t·(end − start), for t from 0 to 1."""

    start: Point
    end: Point
    sheets: Sheets = attrs.field(factory=dict)
    """Of the algebraic roots, at the start; just after it, for one that is 0, ∞ or 0/0 there."""
    before: tuple[Passage, ...] = ()
    """The path so far, from where every function had its principal value."""

    def at(self, t: Expr) -> Point:
        return {
            name: a if a == self.end[name] else a + t * (self.end[name] - a)
            for name, a in self.start.items()
        }

    def slope(self, variable: str) -> Expr:
        a, b = self.start[variable], self.end[variable]
        return exact(0) if a == b else b - a


@attrs.frozen(eq=False, getstate_setstate=False)
class Passage:
    """How a segment was passed."""

    start: Point
    end: Point
    sheets: Sheets
    route: tuple[Expr, ...]
    """A polygon in t from 0 to 1, which has each singularity on the side that it was passed."""
    phases: Mapping[Radical, float] = attrs.field(factory=dict)
    """The arguments with which the roots arrive, but for those that are 0 all along."""
    regularised: bool = True
    """Whether the solution may diverge at the end."""
    forms: frozenset[int] | None = None
    """If it ends in a result: the fingerprints of that system's forms."""

    def __getstate__(self) -> dict[str, Any]:
        return attrs.asdict(self, recurse=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__init__(**state)  # type: ignore[misc]  # Old pickles lack a field.
