"""Walks with the certified engine, and keeps the series of its steps as sheets."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from flint import arb

from chenint import Expr
from chenint._toolkit import (
    ONE,
    ZERO,
    Graph,
    Leg,
    PinchError,
    Route,
    Walker,
    domain_of,
    origin_expansions,
    plan,
    radius_of,
)
from chenint.plugin import Expansion, Site, accurate_ball, imag_sign, working_precision
from chenint_arrays._certified import as_exact
from chenint_arrays._grid.patch import DiscSeries, Patch
from chenint_arrays._grid.sheets import Pole, PoleRay, ServedDisc, Wedge

LARGEST = 2.0**480
"""Discs are no larger than this, nor smaller than its inverse, so that squares stay in range."""
# The planner's steps keep within a third of what it has seen, so this much beside them is known.
_SEEN_BESIDE = 0.6


def domain_radius(kernels: Iterable[Any]) -> float:
    """The modulus from which on some kernel has no value."""
    with working_precision(64):
        radii = (radius_of(domain_of(kernel)) for kernel in kernels)
        return min(map(float, radii), default=math.inf)


class Ray(NamedTuple):
    """What was found on the way to a point."""

    sheets: list[ServedDisc]
    pinch: tuple[PoleRay, PinchError] | None = None
    """Where the way ended early, as do all that lie on it."""


class _CutsSeen:
    """The singularities that the planner saw on the way to `goal`."""

    def __init__(self, seen: Iterable[Any], goal: complex, origin_is_singular: bool) -> None:
        self._goal = goal
        signs: dict[Expr, set[int]] = {}
        self._windows: list[tuple[float, float]] = []
        for point, singularities, guard in seen:
            for singularity in singularities:
                if singularity.kind != "regular" and not accurate_ball(singularity.point).is_zero():
                    signs.setdefault(singularity.point, set()).add(singularity.sign)
            if guard.is_finite():
                size = abs(point.ball())
                slope = _SEEN_BESIDE * float(guard / (size + guard))
                self._windows.append((float(size - guard), slope))
        self.cuts = {point: PoleRay.behind(point, -sum(found)) for point, found in signs.items()}
        self._negative_axis = [PoleRay.behind(-ONE, -1)] if origin_is_singular else []

    def placed(self, sheet: ServedDisc, leg: Leg) -> ServedDisc:
        """`sheet`, told which points it may serve."""
        entry = leg.site.point if leg.entry is None else leg.entry
        # A disc on a detour round a branch point may lie beyond a cut that it does not touch.
        on_detour = bool(imag_sign(entry / as_exact(self._goal)))
        outermost, own, cuts = abs(sheet.centre) + sheet.reach, [], []
        for cut in self.cuts.values():
            offset = accurate_ball(leg.site.point - cut.point) * cut.direction.conjugate()
            if offset.is_zero():
                own.append(cut)
            touches = offset.real > 0 and abs(offset.imag) < 1.01 * sheet.reach
            if touches or (on_detour and cut.distance <= 1.01 * outermost):
                cuts.append(cut)
        if min(sheet.centre.real, self._goal.real) < 0:
            cuts += self._negative_axis
        slope = min((slope for size, slope in self._windows if size < outermost), default=1.0)
        wedge = Wedge(self._goal, slope, [(cut, self._side(cut, self._goal)) for cut in cuts])
        return sheet._replace(wedge=wedge, pole=self._pole(own, leg, entry, on_detour))

    def _pole(self, own: list[PoleRay], leg: Leg, entry: Expr, on_detour: bool) -> Pole | None:
        if not own:
            return None
        # One point may be listed in two forms, with opposite signs.
        agree = len({cut.on_ray for cut in own}) == 1
        cut = own[0] if agree else own[0]._replace(on_ray=0)
        side = self._side(cut, self._goal)
        if on_detour and imag_sign(entry / cut.point) != side:
            side = 0
        return Pole(cut, accurate_ball(entry - leg.site.point), side)

    @staticmethod
    def _side(cut: PoleRay, z: complex) -> float:
        return float(cut.sides(np.array([z]))[0])


class Surveyor:
    """Makes the sheets of a graph."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        with working_precision(64):
            origins = self._origins()
            self.has_origin = origins is not None
            """Whether there is a series at 0."""
            self.radius: arb = min((o.radius.lower() for o in origins or ()), default=arb.pos_inf())
            self.has_log = origins is None or any(o.has_trailing_zero for o in origins)
            self.is_real = origins is not None and all(o.is_real for o in origins)
            """Whether the kernels' series at 0 are known to be real."""

    def _origins(self) -> list[Expansion] | None:
        return origin_expansions(self._graph.kernels)

    def at_origin(self, reach: float, bits: int) -> ServedDisc | None:
        route = Route(as_exact(reach))
        with working_precision(bits):
            walker = Walker(self._graph, self._origins(), route)
            return self._sheet(walker, Leg(Site(ZERO), None, route.end), bits)

    def along(self, goal: complex, bits: int, beyond: bool) -> Ray:
        """The discs on the straight way to `goal`, and with `beyond` also one about it."""
        route, sheets = Route(as_exact(goal)), list[ServedDisc]()
        with working_precision(bits):
            walker = Walker(self._graph, self._origins(), route)
            legs, planner = plan(self._graph.kernels, walker.origins, route)
            ends_regular = bool(legs) and legs[-1].exit is not None
            around = planner.around(route.end) if beyond and ends_regular else None
            legs += [] if around is None else [around]
            surroundings = _CutsSeen(planner.seen, goal, self.has_log)
            for leg, following in zip(legs, [*legs[1:], None], strict=True):
                if leg.exit is not None:
                    sheet = self._sheet(walker, leg, bits)
                    if sheet is None or leg.regularised:
                        continue
                    if leg.site.trail is None:
                        sheets.append(sheet)
                    elif leg.entry is not None or leg is around:
                        sheets.append(surroundings.placed(sheet, leg))
                elif following is not None:
                    try:
                        walker.reach_centre(leg, following.exit)
                    except PinchError as error:
                        return Ray(sheets, (surroundings.cuts[leg.site.point], error))
        return Ray(sheets)

    def _sheet(self, walker: Walker, leg: Leg, bits: int) -> ServedDisc | None:
        """Take a step. None if its disc is beyond the range of doubles."""
        assert leg.exit is not None
        step = walker.step(leg, [leg.exit])
        kept: dict[int, Any] = dict.fromkeys(self._graph.outputs)
        [walker.values] = step.values_at_exits(keep=kept)
        reach, centre = float(step.reach), leg.site.point.ball()
        if not (1 / LARGEST < reach < LARGEST and abs(centre) < LARGEST):
            return None
        extent = step.count, reach, float(step.radius)
        series = {n: DiscSeries(kept[n][0], float(step.tail_at_reach(n)), *extent) for n in kept}

        @cache
        def patches() -> list[Patch]:
            with working_precision(bits):
                made = {node: Patch(series[node], bits) for node in series}
            return [made[node] for node in self._graph.outputs]

        rounded = complex(centre)
        return ServedDisc(patches, rounded, complex(rounded - centre), reach * (1 + 1e-9), bits)
