"""One pass along a path at a given precision: plan every segment, then carry the masters."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Sequence
from itertools import accumulate

import numpy as np
from flint import acb, arb

from chenint import PrecisionError
from chenint._toolkit import ln, own_certificate
from chenint.plugin import error_ball, working_precision
from chenint_systems._solver.collocation import MOST_BITS, Balls, Collocation
from chenint_systems._solver.itinerary import Idle, Itinerary
from chenint_systems._solver.journey import Arrival, Equations, Journey
from chenint_systems._solver.limbs import OutOfRange
from chenint_systems._solver.route import Fork, PanelLeg
from chenint_systems._solver.series import SeriesMasters
from chenint_systems._solver.spots import TooCoarse

# Bits beyond those asked with which a path is planned at first, and at most.
_PLANNING_GUARD, _MOST_GUARD = 128, 2**16
# Series lose about so many bits along a path; more are added if that was too few.
_SERIES_GUARD = 32
# Measured: 16 products of rational forms win from so many bits on, and others count as several.
_FEWEST_SERIES_BITS, _LONG_PRODUCT = 200, 4


def carry(family: Equations, journey: Journey, bits: int) -> Arrival:
    """The masters at the last point, which are meant to err by 2^−bits of the largest."""
    series, guard = _series_win(family, journey, bits), _PLANNING_GUARD
    while guard < _MOST_GUARD + 16 * bits:
        # A quotient of series loses up to a few bits a term.
        with (
            working_precision(bits + guard + 2 * bits * series),
            np.errstate(all="ignore"),
            own_certificate() as is_certified,
        ):
            try:
                plan = Itinerary(family.forms, journey, series)
                return _Carrier(family, journey, plan, bits, series).walk(is_certified)
            except TooCoarse:
                guard *= 2
            except OutOfRange:
                series = True
    raise PrecisionError(
        f"cannot tell the singularities on the path apart, even with {guard * 3 // 10} digits"
    )


def _series_win(family: Equations, journey: Journey, bits: int) -> bool:
    """Series cost a product for each row of each form, and collocation a high power of the bits."""
    if not _FEWEST_SERIES_BITS < bits <= MOST_BITS:
        return bits > MOST_BITS
    products = 0
    for form, matrix in zip(family.forms, family.matrices, strict=True):
        products += len({row for row, _ in matrix}) * (1 if form._is_rational else _LONG_PRODUCT)
    return bits > _FEWEST_SERIES_BITS * math.sqrt(products * (len(journey.values) - 1) / 16)


def _scales(balls: Balls) -> list[arb]:
    return list(accumulate((max(x.abs_upper() for x in row) for row in balls), max))


class _Carrier:
    def __init__(
        self, family: Equations, journey: Journey, plan: Itinerary, bits: int, series: bool
    ) -> None:
        self._family, self._journey, self._plan = family, journey, plan
        balls = [[x.ball() for x in row] for row in journey.values]
        for row, errors in zip(balls, journey.errors or (), strict=False):
            for i, error in enumerate(errors):
                if error != 0:
                    radius = arb(0, error.ball().real.upper())
                    row[i] += acb(radius, radius)
        self._start_scales = _scales(balls)
        self._jump: Exception | None = None
        self._largest_jump, self._is_finite = -math.inf, True
        self._all, self._logarithms = range(family.size), False
        self._series_bits = bits + _SERIES_GUARD
        self._state: Collocation | SeriesMasters
        if series:
            self._state = SeriesMasters(family.matrices, balls, self._series_bits)
            return
        self._state = Collocation(family.connection, balls, plan.legs(), bits)

    def walk(self, is_certified: Callable[[], bool]) -> Arrival:
        plan = self._plan
        for step in plan.steps:
            if isinstance(step, Idle):
                self._check_idle(step)
            elif isinstance(step, Fork):
                self._compare(step)
            else:
                self._run(step)
        return Arrival(
            self._state.balls(),
            is_certified(),
            plan.sheets,
            plan.passages,
            plan.limits,
            self._jump,
            self._is_finite,
            self._logarithms,
        )

    def _crossed(self, leg: PanelLeg) -> Collocation | SeriesMasters:
        """Runs a leg, and gives what took it."""
        state = self._state
        if not (leg.hard and isinstance(state, Collocation)):
            state.run(leg)
            return state
        series = SeriesMasters(self._family.matrices, state.balls(), 2 * self._series_bits)
        series.run(leg)
        state.load(series.balls())
        return series

    def _at_origin(
        self, state: Collocation | SeriesMasters, leg: PanelLeg
    ) -> Collocation | SeriesMasters:
        """What knows the divergent terms of the singular leg that `state` has just taken."""
        assert leg.turn is not None
        if isinstance(state, SeriesMasters) and not leg.inward:
            state = copy.copy(state)
            state.run(leg._replace(inward=True, turn=-leg.turn))
        return state

    def _run(self, leg: PanelLeg) -> None:
        leaving = self._state.balls() if leg.refusal is not None and not leg.inward else None
        state = self._crossed(leg)
        if leg is self._plan.start and leg.turn is not None and self._journey.watches_start:
            share = self._at_origin(state, leg).divergence(self._all)
            self._logarithms = share > self._journey.noise
        if leg.refusal is None:
            return
        if leg.turn is None:
            assert isinstance(state, Collocation)
            self._note_jump(state.divergence(self._all), leg.refusal)
            state.cover_other_side()
            return
        state, outputs = self._at_origin(state, leg), self._journey.outputs
        masters = (leg is self._plan.end and outputs) or self._all
        if state.divergence(masters) > self._journey.noise:
            raise leg.refusal
        if outputs and not (isinstance(state, SeriesMasters) and state.is_finite(masters)):
            self._is_finite &= self._has_no_pole(leg, leaving or state.balls(), masters)

    def _has_no_pole(self, leg: PanelLeg, constants: Balls, masters: Sequence[int]) -> bool:
        """Whether the poles at the origin of a leg multiply only exact zeros, in these masters."""
        forms = filter(leg.chart.may_have_pole, range(len(self._family.forms)))
        rows = (row for form in forms for row in self._times_matrix(form, constants))
        return not leg.hard and all(row[i].is_zero() for row in rows for i in masters)

    def _note_jump(self, share: float, refusal: Exception) -> None:
        if share > max(self._journey.noise, self._journey.tolerance):
            raise refusal
        if share > self._largest_jump:
            self._largest_jump, self._jump = share, refusal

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

    def _times_matrix(self, form: int, balls: Balls) -> Balls:
        """Of all orders but the last."""
        products = [[acb(0)] * self._family.size for _ in balls[1:]]
        for (i, j), entry in self._family.matrices[form].items():
            for product, row in zip(products, balls, strict=False):
                product[i] += entry.ball() * row[j]
        return products

    def _check_idle(self, idle: Idle) -> None:
        balls = self._state.balls()
        defects = self._times_matrix(idle.form, balls)
        self._is_finite &= all(x.is_zero() for row in defects for x in row)
        share = self._share_of(defects, balls)
        if share > self._journey.noise:
            raise idle.refusal
        if share > -math.inf:
            # What the boundary's rounding may explain goes on as an error, like a jump.
            self._note_jump(share, idle.refusal)
            for row, below in zip(balls[1:], defects, strict=True):
                for i, defect in enumerate(below):
                    row[i] += error_ball(defect.abs_upper() * math.tau)
            self._state.load(balls)
