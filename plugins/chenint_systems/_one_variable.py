"""Collocation for `solve_canonical`: its kernels as forms, and its routes as journeys."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import attrs
from flint import acb

from chenint import ChenintError, Expr, Kernel
from chenint._toolkit import ZERO, Route, domain_of
from chenint.plugin import (
    TWO_PI_I,
    Expansion,
    Neighbourhood,
    Site,
    Symbol,
    accurate_ball,
    elementary,
    is_zero,
    mark_uncertified,
)
from chenint_systems._forms import OneForm
from chenint_systems._matrices import Entries
from chenint_systems._segment import Segment
from chenint_systems._solver import kernels
from chenint_systems._solver.journey import Equations, Journey
from chenint_systems._solver.stations import Policy
from chenint_systems._solver.walk import carry

_Z = "z"


class _OnSegment(Kernel):
    """A kernel at z = start + t·chord, which has come to the start by `trail`."""

    singular_at_origin = True  # So that it is asked about t = 0 as about any point.

    def __init__(self, kernel: Kernel, start: Expr, chord: Expr, trail: Any) -> None:
        self._kernels, self._start, self._chord, self._trail = {0: kernel}, start, chord, trail

    def _in_z(self, site: Site) -> Site:
        trail = self._trail
        for t in site.route()[1:]:
            z = self._start + t * self._chord
            trail = trail, z, z
        return Site(
            self._start + site.point * self._chord if site.point != 0 else self._start, trail
        )

    def singularities(self, site: Site) -> Neighbourhood:
        points, guard = kernels.surroundings(self._kernels, self._in_z(site))
        moved = [x._replace(point=(x.point - self._start) / self._chord) for _, x in points]
        return Neighbourhood(moved, guard / abs(self._chord.ball()) if guard.is_finite() else guard)

    def expansion_at(self, site: Site) -> list[Expansion]:
        terms = kernels.expansions(self._kernels, *self._in_z(site))[0]
        return [kernels.scaled(term, lambda: accurate_ball(self._chord)) for term in terms]


@attrs.frozen
class _InZ(OneForm):
    kernel: Kernel

    @property
    def expressions(self) -> tuple[Expr, ...]:
        return (Symbol(_Z),)

    def along(self, segment: Segment) -> Kernel:
        trail: Any = None
        for passage in segment.before:
            a, b = passage.start[_Z], passage.end[_Z]
            for t in passage.route[1:]:
                z = b if t == 1 else a + t * (b - a)
                trail = trail if t == 0 else (trail, z, z)
        return _OnSegment(self.kernel, segment.start[_Z], segment.slope(_Z), trail)


class Collocator:
    """A system in one variable, or the part of it that is needed."""

    def __init__(self, terms: dict[Kernel, Entries], boundary: list[list[Expr]]) -> None:
        self._kernels, self._boundary = list(terms), boundary
        self._family = Equations(list(map(_InZ, terms)), list(terms.values()), len(boundary[0]))

    def enclose(self, route: Route, bits: int) -> list[list[acb]] | None:
        """The masters at the end. None leaves the route, and any refusal, to the series."""
        try:
            journey = self._journey(route)
            if journey is None:
                return None
            # Order 0 is the boundary itself, and stays real where that is.
            first = [x.ball() for x in self._boundary[0]]
            arrival = carry(self._family, journey, bits)
            if not arrival.certified:
                mark_uncertified()
            return [first, *arrival.balls[1:]]
        except ChenintError:
            return None

    def _journey(self, route: Route) -> Journey | None:
        points = [ZERO if route.start is None else route.start, *route.corners, route.end]
        special = route.principal or route.start_tau is not None or route.has_far_end
        if special or (route.tau is not None and len(points) > 2):
            return None
        if any(is_zero(b - a) for a, b in pairwise(points)) or any(map(is_zero, points[1:])):
            return None
        radii = [domain_of(kernel).radius for kernel in self._kernels]
        if not all(abs(x) < r for r in set(radii) if isinstance(r, Expr) for x in points):
            return None
        log = elementary("log", points[1]) if route.tau is None else TWO_PI_I * route.tau
        return Journey(
            self._boundary,
            None,
            [{_Z: point} for point in points],
            rules=Policy(by_signs=True),
            start_log=log,
            approach=None if route.start is None else {_Z: ZERO},
        )
