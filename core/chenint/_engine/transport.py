"""The way into the engine: the values of a graph, of words or of a kernel at the ends of routes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

from flint import acb, ctx

from chenint._engine import local, singular
from chenint._engine.graph import Graph, Word, graph_of_words
from chenint._engine.itinerary import plan
from chenint._engine.logs import origin_log
from chenint._engine.place import LocalPoint
from chenint._engine.plan import Reach, direct_reach
from chenint._engine.route import Route
from chenint._engine.step import Step
from chenint._engine.truncation import UnboundedError
from chenint._engine.walk import Walker, initial_values, offset
from chenint._numbers.decide import accurate_ball
from chenint._numbers.expr import ZERO
from chenint._protocol.expansion import INFINITY, Expansion, KernelLike, Site
from chenint._protocol.series import ln
from chenint._runtime.errors import InputError
from chenint._runtime.precision import session, working_precision

# Guard bits save a second try; they are not needed for the result to be right.
# Words deeper than this lose a few bits at each level, more than the first precision allows for.
_SHALLOW, _BITS_PER_LEVEL, _MOST_FOR_DEPTH = 7, 3, 128
# Within exp(−this) of the circle, terms grow large and cancel: by so many bits a level and a nat.
_NEAR_CIRCLE, _BITS_PER_NAT, _MOST_NEAR_CIRCLE = 2, 1.5, 64
# Where steps are costly, a second walk costs more than these bits do.
_WALKING_GUARD = 24
# Errors add up over the legs: by so many bits each time that their number doubles beyond this.
_FEW_LEGS, _BITS_PER_DOUBLING = 12, 4
# Less seeming cancellation than this is not worth a repeat of the last try.
_HARMLESS_SWELL = 32


def integrals(words: Sequence[Word], routes: Sequence[Route]) -> list[list[acb]]:
    """For each route the integrals of the words, by their kernels' own method if they have one."""
    if len(routes) == 1 and (method := own_method(words)) and routes[0].is_bare:
        balls = method(words, routes[0].end)
        if balls is not None:
            return [list(balls)]
    return transport(graph_of_words(words), routes)


def own_method(words: Sequence[Word]) -> Any:
    """The static method `integrals`, if the classes of all kernels share one."""
    methods = {getattr(cls, "integrals", None) for cls in {type(k) for w in words for k in w}}
    return methods.pop() if len(methods) == 1 else None


def transport(graph: Graph, routes: Sequence[Route]) -> list[list[acb]]:
    """For each route, the values of the graph's outputs. The routes share what they can."""
    bits = ctx.prec
    if graph.depth <= _SHALLOW:
        journey = _Pass(graph, routes)
    else:
        bits += min(_MOST_FOR_DEPTH, _BITS_PER_LEVEL * (graph.depth - _SHALLOW))
        with working_precision(bits):
            journey = _Pass(graph, routes)
    if session.patient and journey.swell > _HARMLESS_SWELL and journey.has_doubtful_zero():
        # This try decides on a zero, and the method's own cancellation must not count for that.
        with working_precision(bits + int(journey.swell)):
            journey = _Pass(graph, routes)
    return journey.outputs


class _Pass:
    """One try at all routes. Those that end well inside the first disc share one series."""

    def __init__(self, graph: Graph, routes: Sequence[Route]) -> None:
        self._graph, self._routes = graph, routes
        from_origin = any(route.start is None or not route.principal for route in routes)
        self._origins = local.origin_expansions(graph.kernels) if from_origin else None
        self._values: dict[int, list[acb]] = {}
        self.swell = 0.0
        """The bits that may seem to cancel, though the integrand does not."""
        if self._origins is not None:
            self._sum_directly(self._origins)
        if len(self._values) < len(routes):
            self._walk_the_rest()
        self.outputs = [[self._values[i][n] for n in graph.outputs] for i in range(len(routes))]

    def has_doubtful_zero(self) -> bool:
        return any(ball.contains(0) and not ball.is_zero() for row in self.outputs for ball in row)

    def _end_of(self, index: int) -> LocalPoint:
        route = self._routes[index]
        return LocalPoint(accurate_ball(route.end), partial(origin_log, (), route, route.end))

    def _sum_directly(self, origins: Sequence[Expansion]) -> None:
        radius = min([origin.radius.lower() for origin in origins], default=INFINITY)
        near: dict[int, LocalPoint] = {}
        reach: Reach | None = None
        fullest = 0.0
        for index, route in enumerate(self._routes):
            place = self._end_of(index) if route.is_straight else None
            if place is None or place.size.is_zero():
                continue
            if route.n_trunc is not None:
                self._sum(origins, {index: place}, route.n_trunc + 1)
            elif 2 * place.size < radius:
                near[index] = place
            else:
                reach = reach or direct_reach(self._graph.kernels, origins, ctx.prec)
                if place.size < reach.direct:
                    near[index], fullest = place, max(fullest, -ln(1 - place.size / radius))
        if fullest > _NEAR_CIRCLE:
            guard = _BITS_PER_NAT * (self._graph.depth + 1) * (fullest - _NEAR_CIRCLE)
            with working_precision(ctx.prec + int(min(_MOST_NEAR_CIRCLE, guard))):
                self._sum(origins, {index: self._end_of(index) for index in near})
        elif near:
            self._sum(origins, near)

    def _sum(
        self, origins: Sequence[Expansion], ends: dict[int, LocalPoint], count: int | None = None
    ) -> None:
        """Sum the series at 0, unless its bounds are so loose that steps should be tried."""
        graph, expansions = self._graph, [[origin] for origin in origins]
        try:
            step = Step(
                graph, expansions, initial_values(graph), None, [*ends.values()], count=count
            )
        except UnboundedError:
            return
        if not step.is_loose:
            self._values.update(zip(ends, step.values_at_exits(set(graph.outputs)), strict=True))
            self.swell = max(self.swell, step.swell * graph.depth)

    def _walk_the_rest(self) -> None:
        """Along each ray the longest route goes first, as it may pass the ends of the others."""
        costly = any(local.cost_of(k, ctx.prec) > local.USUAL_COST for k in self._graph.kernels)
        with working_precision(ctx.prec + (_WALKING_GUARD if costly else 0)):
            for waiting in self._by_ray():
                while waiting:
                    self._walk(waiting.pop(), waiting)
                    waiting = [other for other in waiting if other not in self._values]

    def _by_ray(self) -> list[list[int]]:
        rest = [index for index in range(len(self._routes)) if index not in self._values]
        ends = {i: self._routes[i].end.ball() for i in rest if self._routes[i].is_straight}
        rays: dict[float, list[int]] = {}
        for index in sorted(ends, key=lambda index: ends[index].abs_upper()):
            rays.setdefault(round(float(ends[index].mid().arg()), 9), []).append(index)
        return [*rays.values(), *([index] for index in rest if index not in ends)]

    def _walk(self, index: int, others: Sequence[int]) -> None:
        graph, route = self._graph, self._routes[index]
        if route.n_trunc is not None and self._origins is None:
            raise InputError("n_trunc needs kernels that have at most a simple pole at 0")
        stops = {i: self._routes[i].end for i in others if _leads_to(self._routes[i], route)}
        legs, _ = plan(graph.kernels, self._origins, route, graph.depth)
        guard = _BITS_PER_DOUBLING * (len(legs) // _FEW_LEGS).bit_length()
        with working_precision(ctx.prec + guard):
            walker = Walker(graph, self._origins, route)
            self._values.update(walker.walk(legs, stops))
        self._values[index] = walker.values
        # From step to step, balls grow as if the levels of a word had no factorials.
        factorials = math.lgamma(graph.depth + 1) / math.log(2)
        self.swell = max(self.swell, walker.swell * graph.depth + factorials)


def _leads_to(a: Route, b: Route) -> bool:
    """Whether one straight route is plainly the beginning of another."""
    if a.tau is not None or b.tau is not None or a.n_trunc is not None or b.end.ball().contains(0):
        return False
    ratio = (a.end / b.end).ball()
    if not ratio.imag.contains(0):
        return False
    return (ratio.imag.is_zero() or (a.end / b.end).as_fraction() is not None) and ratio.real > 0


def kernel_value(kernel: KernelLike, route: Route) -> acb:
    """f at the end of the route, where the kernel is f dz."""
    origins = local.origin_expansions([kernel])
    legs, planner = plan([kernel], origins, route)
    if not legs and origins is not None:
        return singular.density(origins, acb(1), kernel, ZERO)
    site, anchor = Site(route.end, planner.trail), acb(1)
    if legs and legs[-1].exit is None:
        site = legs[-1].site
        anchor = offset(site, site.route()[-1])
    return singular.density(local.expansion_of(kernel, site), anchor, kernel, route.end)
