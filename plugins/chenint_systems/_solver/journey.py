"""What the solver is asked, and what it answers."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from flint import acb

from chenint import Expr
from chenint._toolkit import ZERO
from chenint_systems._forms import OneForm
from chenint_systems._formulas import Radical
from chenint_systems._matrices import Entries
from chenint_systems._segment import Passage, Point, Sheets
from chenint_systems._solver.connection import Connection
from chenint_systems._solver.stations import Policy


class Equations:
    """Forms and matrices, with what is prepared once for all paths."""

    def __init__(self, forms: Sequence[OneForm], matrices: Sequence[Entries], size: int) -> None:
        self.forms, self.matrices, self.size = forms, matrices, size

    @cached_property
    def connection(self) -> Connection:
        return Connection(self.matrices, self.size)

    @cached_property
    def fingerprints(self) -> frozenset[int]:
        return frozenset(form._fingerprint for form in self.forms)


class Journey(NamedTuple):
    """Where the masters come from, and how they are to go."""

    values: list[list[Expr]]
    errors: list[list[Expr]] | None
    points: Sequence[Point]
    i0: Sequence[Expr] = ()
    sheets: Sheets | None = None
    before: tuple[Passage, ...] = ()
    """The path that has led to the first point. At a singular one, the values are the constant
    terms in log(1 − t) of its last segment."""
    rules: Policy = Policy()
    noise: float = -math.inf
    """log of the share of the solution that the boundary's rounding may explain."""
    tolerance: float = -math.inf
    """log of the share up to which a jump between two sides is carried on, as an error."""
    start_log: Expr = ZERO
    """A singular start is regularised in log t plus this."""
    approach: Point | None = None
    """A point from which the kernels are continued to the first."""
    outputs: Sequence[int] | None = None
    """The masters that must be finite at the end, if not all."""
    watches_start: bool = False
    """Whether to find out if the solution has logarithms at the start."""


class Arrival(NamedTuple):
    balls: list[list[acb]]
    certified: bool
    sheets: Sheets
    passages: tuple[Passage, ...]
    limits: Mapping[Radical, acb]
    """Of the roots whose radicands are 0, ∞ or 0/0 at the end."""
    jump: Exception | None
    """Names the largest jump between two sides that is proven. The balls hold both sides."""
    is_finite: bool
    """Whether the `outputs` are proven to be finite, at the corners too."""
    starts_with_logarithms: bool
