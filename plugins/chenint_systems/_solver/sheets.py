"""The sheets of the roots at the two ends of a segment.

In between, a root is known by its phase: its argument, followed continuously in doubles.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property

from flint import acb

from chenint import DivergenceError, Expr, exact
from chenint._toolkit import Rational, ln, postorder
from chenint.plugin import Symbol, accurate_ball, fold, imag_sign, working_precision
from chenint_systems._formulas import Radical, rational_exponent
from chenint_systems._segment import (
    PARAMETER,
    Passage,
    Point,
    Segment,
    Sheets,
    root_at,
    value_on_sheets,
)

_ANGLE_BITS = 80


def _finite_value(x: Expr, point: Point, may_vanish: bool) -> Expr | None:
    try:
        value = x.subs(point)
        with working_precision(_ANGLE_BITS):
            ball = value.ball()
            if not ball.is_finite() or (ball.contains(0) and not may_vanish):
                ball = accurate_ball(value)
    except DivergenceError:
        return None
    return value if ball.is_finite() and (may_vanish or not ball.is_zero()) else None


def is_continuous(x: Expr, point: Point) -> bool:
    """Whether no part of `x` is infinite at a point, so that none is 0/0 either."""
    for node in postorder(x):
        exponent = rational_exponent(node)
        if node.name in ("+", "*", "number", "symbol") or (exponent is not None and exponent > 0):
            continue
        is_power = node.name == "^"
        if _finite_value(node.args[0] if is_power else node, point, not is_power) is None:
            return False
    return True


def unit_at(x: Expr, point: Point) -> Expr | None:
    """Its value, or None where that is 0, ∞ or 0/0."""
    return _finite_value(x, point, False) if is_continuous(x, point) else None


def radicand_at(radical: Radical, point: Point, sheets: Sheets) -> Expr | None:
    return unit_at(
        value_on_sheets(radical.radicand, {}, sheets) if sheets else radical.radicand, point
    )


def argument(x: Expr) -> float:
    """In (−π, π], on the right side of the cut."""
    with working_precision(_ANGLE_BITS):
        ball = accurate_ball(x)
        if ball.real < 0 and ball.imag.contains(0):
            return -math.pi if imag_sign(x) < 0 else math.pi
        return float(ball.arg())


def sheet_of(radicand: Expr, degree: int, phase: float) -> int:
    """The sheet on which the root comes nearest to having the argument `phase`."""
    return round((phase * degree - argument(radicand)) / math.tau) % degree


def sheets_at(radicals: Sequence[Radical], point: Point, phases: Sequence[float]) -> Sheets:
    """A root that is zero or infinite there has no sheet."""
    sheets: dict[Radical, int] = {}
    for radical, phase in zip(radicals, phases, strict=True):
        radicand = radicand_at(radical, point, sheets)
        if radicand is not None and (sheet := sheet_of(radicand, radical.degree, phase)):
            sheets[radical] = sheet
    return sheets


def sheets_after(passage: Passage) -> Sheets:
    return sheets_at([*passage.phases], passage.end, [*passage.phases.values()])


class Departure:
    """The roots as a segment starts. One that is 0 or ∞ there takes its sheet just after it.

    That is the sheet nearest to its phase in `arrived`, if it has one.
    """

    def __init__(
        self, segment: Segment, radicals: Sequence[Radical], arrived: Mapping[Radical, float] = {}
    ) -> None:
        self._segment, self._radicals = segment, radicals
        self.sheets = dict(segment.sheets)
        self.is_singular = False
        self.phases: list[float] = []
        for radical in radicals:
            radicand = radicand_at(radical, segment.start, segment.sheets)
            if radicand is None:
                point = segment.at(self.nearby)
                inner = sheets_at(radicals[: len(self.phases)], point, self.phases)
                radicand, self.is_singular = radicand_at(radical, point, inner), True
                if radicand is not None and radical in arrived:
                    self.sheets[radical] = sheet_of(radicand, radical.degree, arrived[radical])
            angle = 0.0 if radicand is None else argument(radicand)
            self.phases.append((angle + math.tau * self.sheets.get(radical, 0)) / radical.degree)

    @cached_property
    def nearby(self) -> Expr:
        """A t so small that no exact input of the segment can tell it from 0."""
        inputs = [*self._segment.start.values(), *self._segment.end.values()]
        inputs += [radical.radicand for radical in self._radicals]
        leaves = {leaf for x in inputs for leaf in postorder(x) if type(leaf) is Rational}
        bits = sum(max(x.re.height_bits(), x.im.height_bits()) for x in leaves)
        radicands = [root.radicand.subs(self._segment.at(PARAMETER)) for root in self._radicals]
        height = max((fold(x, _height) for x in radicands), default=0)
        return exact(Fraction(1, 2 ** (256 + 4 * bits + 2 * height)))

    def probe(self) -> tuple[acb, list[acb]]:
        """t and the roots at `nearby`."""
        point = self._segment.at(self.nearby)
        sheets = sheets_at(self._radicals, point, self.phases)
        return self.nearby.ball(), [root_at(root, point, sheets).ball() for root in self._radicals]


def _height(node: Expr, heights: list[int]) -> int:
    """About how many bits the size of a coefficient in t is away from 1."""
    if isinstance(node, Symbol):
        return 0
    if type(node) is Rational:
        return int(max(node.re.height_bits(), node.im.height_bits()))
    if (exponent := rational_exponent(node)) is not None:
        return math.ceil(abs(exponent) * heights[0])
    if node.name in ("+", "*"):
        return max(heights) if node.name == "+" else sum(heights)
    with working_precision(_ANGLE_BITS):
        size = ln(abs(node.ball()).upper())
    return math.ceil(abs(size) / math.log(2)) if math.isfinite(size) else 0
