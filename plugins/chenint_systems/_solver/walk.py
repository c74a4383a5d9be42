"""One pass along a path at a given precision: plan every segment, then carry the masters."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from flint import acb, arb

from chenint import DivergenceError, Expr, PrecisionError, exact
from chenint._toolkit import ZERO, ln, session
from chenint.plugin import brief, is_zero, working_precision
from chenint_systems._forms import Dlog, OneForm
from chenint_systems._formulas import Radical, radicals_of
from chenint_systems._matrices import Entries
from chenint_systems._segment import Passage, Point, Segment, Sheets
from chenint_systems._solver.collocation import MOST_BITS, Balls, Collocation
from chenint_systems._solver.connection import Connection
from chenint_systems._solver.limbs import OutOfRange
from chenint_systems._solver.line import Line
from chenint_systems._solver.route import Fork, Leg, Planner
from chenint_systems._solver.series import Series
from chenint_systems._solver.sheets import radicand_at, sheets_at
from chenint_systems._solver.spots import TooCoarse
from chenint_systems._solver.stations import Rules

# Bits beyond those asked with which a path is planned at first, and at most.
_PLANNING_GUARD, _MOST_GUARD = 128, 2**16
# The part of two segments that is cut off where they meet on a branch point.
_SHORT_CUT = Fraction(1, 2**200)
# Series lose about so many bits along a path; more are added if that was too few.
_SERIES_GUARD = 32
# Measured: 16 products of rational forms win from so many bits on, and others count as several.
_FEWEST_SERIES_BITS, _LONG_PRODUCT = 200, 4


class Family:
    """Forms and matrices, with what is prepared once for all paths."""

    def __init__(self, forms: Sequence[OneForm], matrices: Sequence[Entries], size: int) -> None:
        self.forms, self.matrices, self.size = forms, matrices, size
        self._connection: Connection | None = None

    @property
    def connection(self) -> Connection:
        if self._connection is None:
            self._connection = Connection(self.matrices, self.size)
        return self._connection


class Journey(NamedTuple):
    """Where the masters come from, and how they are to go."""

    values: list[list[Expr]]
    errors: list[list[Expr]] | None
    points: Sequence[Point]
    i0: Sequence[Expr] = ()
    sheets: Sheets | None = None
    before: tuple[Passage, ...] = ()
    rules: Rules = Rules()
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


class Arrival(NamedTuple):
    balls: Balls
    certified: bool
    sheets: Sheets
    passages: tuple[Passage, ...]
    orders: dict[Radical, int]
    """The sign of each tells whether a root is zero or infinite at the end."""
    jump: Exception | None
    """Names the largest jump between two sides that is proven. The balls hold both sides."""
    is_finite: bool
    """Whether the `outputs` are proven to be finite, at the corners too."""


class _Plan(NamedTuple):
    lines: list[tuple[Line, list[Leg | Fork]]]
    sheets: Sheets
    passages: tuple[Passage, ...]
    orders: dict[Radical, int]

    def legs(self) -> Iterator[Leg]:
        for _, legs in self.lines:
            for leg in legs:
                yield from (leg,) if isinstance(leg, Leg) else (*leg.legs, *leg.others)


def carry(family: Family, journey: Journey, bits: int) -> Arrival:
    """The masters at the last point, which are meant to err by 2^−bits of the largest."""
    series, guard = _series_win(family, journey, bits), _PLANNING_GUARD
    while guard < _MOST_GUARD + 16 * bits:
        # A quotient of series loses up to a few bits a term.
        with working_precision(bits + guard + 2 * bits * series), np.errstate(all="ignore"):
            outer, session.certified = session.certified, True
            try:
                plan = _plan(family, journey, series)
                walker = _Walker(family, journey, plan, bits, series)
                balls = walker.walk()
                return Arrival(balls, session.certified, *plan[1:], walker.jump, walker.is_finite)
            except TooCoarse:
                guard *= 2
            except OutOfRange:
                series = True
            finally:
                session.certified = outer
    raise PrecisionError(
        f"cannot tell the singularities on the path apart, even with {guard * 3 // 10} digits"
    )


def _series_win(family: Family, journey: Journey, bits: int) -> bool:
    """Series cost a product for each row of each form, and collocation a high power of the bits."""
    if not _FEWEST_SERIES_BITS < bits <= MOST_BITS:
        return bits > MOST_BITS
    products = 0
    for form, matrix in zip(family.forms, family.matrices, strict=True):
        is_rational = form.is_algebraic and not radicals_of(*form.expressions)
        products += len({row for row, _ in matrix}) * (1 if is_rational else _LONG_PRODUCT)
    return bits > _FEWEST_SERIES_BITS * math.sqrt(products * (len(journey.values) - 1) / 16)


def _plan(family: Family, journey: Journey, series: bool) -> _Plan:
    plan = _Plan([], journey.sheets or {}, journey.before, {})
    if journey.approach is not None:
        way = journey._replace(points=[journey.approach, journey.points[0]], approach=None)
        plan = _plan(family, way, series)._replace(lines=[])
    points = [journey.points[0], *(b for a, b in pairwise(journey.points) if _differ(a, b))]
    for number, (start, end) in enumerate(pairwise(points), 2):
        sheets = plan.sheets
        if plan.passages and not plan.lines:
            sheets = {**_sheets_past(plan.passages[-1], end, sheets, journey), **sheets}
        line = Line(family.forms, Segment(start, end, sheets, plan.passages), journey.i0)
        planner = Planner(line, journey.rules, series, number == len(points))
        planner.plan(acb(0) if plan.lines else journey.start_log.ball())
        phases = dict(zip(line.radicals, planner.phases, strict=True))
        plan = _Plan(
            [*plan.lines, (line, planner.legs)],
            sheets_at(line.radicals, end, planner.phases),
            (*plan.passages, Passage(start, end, sheets, tuple(planner.corners), phases)),
            dict(zip(line.radicals, planner.orders, strict=True)),
        )
    return plan


def _sheets_past(passage: Passage, goal: Point, known: Sheets, journey: Journey) -> Sheets:
    """Those of the roots that are zero or infinite where `passage` ends, on the way to `goal`.

    The roots alone are followed on a short cut past that point, so that `i0` acts as on any line.
    """
    radicals, joint = list(passage.phases), passage.end
    lost = [radical for radical in radicals if radicand_at(radical, joint, known) is None]
    if not lost or joint.keys() != goal.keys():
        return {}
    before, after = (Segment(joint, x).at(exact(_SHORT_CUT)) for x in (passage.start, goal))
    sheets = sheets_at(radicals, before, list(passage.phases.values()))
    roots = Family([Dlog(radical.principal) for radical in radicals], [], 0)
    way = Journey([], None, [before, after], journey.i0, sheets, rules=journey.rules)
    found = _plan(roots, way, False).sheets
    return {radical: found[radical] for radical in lost if radical in found}


def _differ(a: Point, b: Point) -> bool:
    return any(x != b[name] and not is_zero(x - b[name]) for name, x in a.items())


def _scales(balls: Balls) -> list[arb]:
    return list(accumulate((max(x.abs_upper() for x in row) for row in balls), max))


class _Walker:
    def __init__(
        self, family: Family, journey: Journey, plan: _Plan, bits: int, series: bool
    ) -> None:
        self._family, self._journey, self._plan = family, journey, plan
        balls = [[x.ball() for x in row] for row in journey.values]
        for row, errors in zip(balls, journey.errors or (), strict=False):
            for i, error in enumerate(errors):
                if error != 0:
                    radius = arb(0, error.ball().real.upper())
                    row[i] += acb(radius, radius)
        self._start_scales = _scales(balls)
        self.jump: Exception | None = None
        self._largest_jump, self.is_finite = -math.inf, True
        self._series_bits = bits + _SERIES_GUARD
        self._state: Collocation | Series
        if series:
            self._state = Series(family.matrices, balls, self._series_bits)
            return
        self._state = Collocation(family.connection, balls, plan.legs(), bits)

    def walk(self) -> Balls:
        for line, legs in self._plan.lines:
            self._check_vanishing(line)
            for leg in legs:
                if isinstance(leg, Leg):
                    self._run(leg)
                else:
                    self._compare(leg)
            self._check_vanishing(line)
        return self._state.balls()

    def _run(self, leg: Leg) -> None:
        state = self._state
        if leg.hard and isinstance(self._state, Collocation):
            state = Series(self._family.matrices, state.balls(), 2 * self._series_bits)
            state.run(leg)
            self._state.load(state.balls())
        else:
            state.run(leg)
        if leg.refusal is None:
            return
        if leg.turn is not None:
            self._check_finite(state, leg, leg.refusal)
        elif isinstance(state, Collocation):
            self._note_jump(state.divergence(range(self._family.size)), leg.refusal)
            state.cover_other_side()

    def _check_finite(self, state: Collocation | Series, leg: Leg, refusal: Exception) -> None:
        outputs = self._journey.outputs
        masters = (leg is self._plan.lines[-1][1][-1] and outputs) or range(self._family.size)
        if state.divergence(masters) > self._journey.noise:
            raise refusal
        if outputs and not (isinstance(state, Series) and state.is_finite(masters)):
            rows = set(masters)
            forms = [k for k, x in enumerate(self._family.matrices) if rows & {i for i, _ in x}]
            self.is_finite &= not (leg.hard or any(map(leg.chart.may_have_pole, forms)))

    def _note_jump(self, share: float, refusal: Exception) -> None:
        if share > max(self._journey.noise, self._journey.tolerance):
            raise refusal
        if share > self._largest_jump:
            self._largest_jump, self.jump = share, refusal

    def _compare(self, fork: Fork) -> None:
        before, results = copy.copy(self._state), []
        for legs in (fork.others, fork.legs):
            self._state = copy.copy(before)
            for leg in legs:
                self._run(leg)
            results.append(self._state.balls())
        pairs = [list(zip(a, b, strict=True)) for a, b in zip(*results, strict=True)]
        gaps = [[x - y for x, y in row] for row in pairs]
        self._note_jump(self._share_of(gaps, results[0]), fork.refusal)
        self._state.load([[x.union(y) for x, y in row] for row in pairs])

    def _share_of(self, defects: Balls, balls: Balls) -> float:
        """log of a lower bound on the defects, in units of the solution."""
        scales = map(max, _scales(balls), self._start_scales)
        sizes = (max(x.abs_lower() for x in row) for row in defects)
        shares = [ln(size / scale) for size, scale in zip(sizes, scales, strict=False) if size > 0]
        return max(shares, default=-math.inf)

    def _check_vanishing(self, line: Line) -> None:
        """On the zero of a letter, a finite solution is annihilated by the letter's matrix."""
        balls = self._state.balls()[:-1] if line.vanishing else []
        for form in line.vanishing:
            defects = [[acb(0)] * self._family.size for _ in balls]
            for (i, j), entry in self._family.matrices[form].items():
                for defect, row in zip(defects, balls, strict=True):
                    defect[i] += entry.ball() * row[j]
            self.is_finite &= all(x.is_zero() for row in defects for x in row)
            if self._share_of(defects, balls) > self._journey.noise:
                raise DivergenceError(
                    f"the letter of {brief(line.forms[form])} is 0, ∞ or 0/0 along the whole line, "
                    "and its matrix does not annihilate the solution: leave that line with "
                    + self._journey.rules.corners
                )
