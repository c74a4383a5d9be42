"""Carries the nodes of a graph along the legs of one path."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from functools import partial

from flint import acb, arb, ctx

from chenint._engine import local, pinch, singular
from chenint._engine.graph import Graph
from chenint._engine.itinerary import subdivided
from chenint._engine.leg import EndExpansions, Leg
from chenint._engine.logs import origin_log, principal_log, swept_log
from chenint._engine.logseries import Limit
from chenint._engine.place import LocalPoint
from chenint._engine.route import Route, ray_of
from chenint._engine.step import Step
from chenint._engine.terms import is_branched
from chenint._engine.truncation import UnboundedError
from chenint._numbers.decide import accurate_ball, is_zero
from chenint._numbers.expr import ZERO, Expr, brief
from chenint._protocol.expansion import Expansion, Site
from chenint._runtime.limits import limits

_NOTHING = acb(0)
# A loose step is halved if that leaves at most this part of its terms.
_WORTH_HALVING = 0.7
# A step without any finite bound is halved this often before it is refused.
_BLIND_HALVINGS = 6


def initial_values(graph: Graph) -> list[acb]:
    return [_NOTHING if value is ZERO else value.ball() for value in graph.initial]


def offset(site: Site, point: Expr) -> acb:
    return accurate_ball(point - site.point)


def _way_back(route: Route, end: Expr) -> Expr:
    """A vector from the finite `end` back along the last segment."""
    for corner in reversed(route.corners):
        if not is_zero(corner - end):
            return corner - end
    start = ZERO if route.start is None else route.start
    ray = ray_of(start)
    return start - end if ray is None else ray


class Walker:
    """The values of all nodes, as they are carried from leg to leg."""

    def __init__(self, graph: Graph, origins: Sequence[Expansion] | None, route: Route) -> None:
        self._graph, self.origins, self._route = graph, origins, route
        self.values = initial_values(graph)
        self.swell = 0.0
        """The most that a step has reported."""
        self._stops: dict[int, Expr] = {}
        self._waiting: list[int] = []
        self._found: dict[int, list[acb]] = {}
        self._steps, self._starts_far = 0, False
        self._at_start: list[list[Expansion]] = []

    def walk(self, legs: Sequence[Leg], stops: dict[int, Expr]) -> dict[int, list[acb]]:
        """Go along all legs. Returns the values at those `stops`, on the way, that a leg covers."""
        if not legs and self._route.start is None and self.origins and not self._route.regularise:
            self.values = singular.values_at_origin(self._graph, self.origins, self.values)
        self._stops = stops
        self._waiting = sorted(stops, key=lambda index: -stops[index].ball().abs_upper())
        self._follow(legs, is_last=True, halvings=0)
        return self._found

    def _follow(self, legs: Sequence[Leg], is_last: bool, halvings: int) -> None:
        for number, leg in enumerate(legs):
            self._steps += 1
            limits.check("steps", self._steps, "the number of steps along the path")
            if leg.far is not None:
                self._take_far_end(leg)
            elif leg.signs and leg.exit is None:
                self.reach_centre(leg, legs[number + 1].exit)
            else:
                self._take(leg, is_last and leg is legs[-1], halvings)

    def _take(self, leg: Leg, is_last: bool, halvings: int) -> None:
        """Take a leg in one step, or in several if its bounds are loose."""
        served = self._stops_on(leg)
        exits = [] if leg.exit is None else [leg.exit, *(self._stops[index] for index in served)]
        step = self._bounded_step(leg, exits, halvings)
        if step is None or step.is_loose:
            halves = self._halves(leg, step, halvings)
            if halves:
                self._follow(halves, is_last, halvings + 1)
                return
        step = step or self.step(leg, exits)
        if leg.exit is None:
            self._end_on_centre(leg, step)
        else:
            wanted: Collection[int] | None = {*self._graph.outputs} if is_last else None
            self.values, *others = step.values_at_exits(wanted)
            self._found.update(zip(served, others, strict=True))
        self.swell = max(self.swell, step.swell)

    def _bounded_step(self, leg: Leg, exits: Sequence[Expr], halvings: int) -> Step | None:
        try:
            return self.step(leg, exits)
        except UnboundedError:
            if halvings >= _BLIND_HALVINGS:
                raise
            return None

    def _halves(self, leg: Leg, step: Step | None, halvings: int) -> list[Leg]:
        """Legs of half the reach, if they can be taken and promise to be cheaper."""
        kernels, ends = self._graph.kernels, [p for p in (leg.entry, leg.exit) if p is not None]
        cost = max(local.cost_of(kernel, ctx.prec) for kernel in kernels)
        if leg.signs or not ends or (cost == math.inf and leg.site.trail is None):
            return []
        reach = max(offset(leg.site, point).abs_upper() for point in ends)
        halves = subdivided(kernels, self.origins, leg, arb(reach / 2))
        first = halves[0]
        trial = self._bounded_step(first, [] if first.exit is None else [first.exit], halvings)
        if step is None:
            return halves
        # Away from 0 each term costs more.
        surcharge = max(1.0, cost / 2) if leg.site.trail is None else 1.0
        if trial is None or trial.count * surcharge > _WORTH_HALVING * step.count:
            return []
        limits.check("steps", 2**halvings, "the number of steps that a kernel's growth needs")
        return halves

    def expansions(self, leg: Leg) -> list[list[Expansion]]:
        if leg.site.trail is None and self.origins is not None:
            return [[origin] for origin in self.origins]
        return [local.expansion_of(kernel, leg.site) for kernel in self._graph.kernels]

    def step(self, leg: Leg, exits: Sequence[Expr]) -> Step:
        """The step of a leg that is centred on a point z, with the given exits."""
        graph, site, expansions = self._graph, leg.site, self.expansions(leg)
        if leg.regularised or site.trail is None:
            self._at_start = expansions
        if leg.regularised:
            anchor = site.route()[-1]
            return self._first_step(
                EndExpansions(expansions, offset(site, anchor), self._log(site, anchor))
            )
        if leg.entry is None:
            logs = [partial(self._log, site, p) if site.trail is None else None for p in exits]
            places = [LocalPoint(offset(site, p), log) for p, log in zip(exits, logs, strict=True)]
            wary = site.trail is not None and not leg.signs
            return Step(graph, expansions, self.values, None, places, wary=wary)
        entry, offsets = (
            LocalPoint(offset(site, leg.entry)),
            [offset(site, point) for point in exits],
        )
        places = [LocalPoint(x, partial(swept_log, entry.x, x, leg.turn)) for x in offsets]
        vanishing = self._vanishing_at(site.point) if leg.exit is None else ()
        return Step(graph, expansions, self.values, entry, places, vanishing=vanishing)

    def _log(self, start: Site, point: Expr) -> acb:
        """The logarithm of the parameter at the start of the path."""
        if self._route.start is None:
            return origin_log(self._graph.kernels, self._route, point)
        return principal_log(point - start.point)

    def _first_step(self, chart: EndExpansions) -> Step:
        """From the regularised values at a singular start to the anchor."""
        graph, (expansions, anchor, log) = self._graph, chart
        if any(map(is_branched, expansions)):
            return Step(graph, expansions, self.values, None, [LocalPoint(anchor)], shift=-log)
        return Step(graph, expansions, self.values, None, [LocalPoint(anchor, lambda: log)])

    def _vanishing_at(self, point: Expr) -> Collection[int]:
        if self._at_start and self._log_vanishes_at(point):
            return singular.powers_of_log(self._graph, self._at_start)
        return ()

    def _log_vanishes_at(self, point: Expr) -> bool:
        route = self._route
        parameter = point if route.start is None else point - route.start
        return parameter == 1 and not route.corners and route.tau is None

    def _take_far_end(self, leg: Leg) -> None:
        graph, far = self._graph, leg.far
        assert far is not None
        chart = far.chart(graph, leg.site)
        if leg.entry is None:
            self._starts_far = True
            [values] = self._first_step(chart).values_at_exits()
            self.values = far.widened(graph, chart, values)
        else:
            values = far.widened(graph, chart, self.values)
            step = Step(graph, chart.expansions, values, LocalPoint(chart.anchor), [])
            self._take_limits(step, chart.log if self._route.regularise else None, far.name)

    def _end_on_centre(self, leg: Leg, step: Step) -> None:
        route, point = self._route, leg.site.point
        if leg.entry is None:  # The path has not left its start.
            if not route.regularise:
                singular.values_at_end(self._graph, step.limits(), brief(point))
            return
        log = None
        if route.regularise:
            # The parameter is the distance from the end, along the last segment.
            back = _way_back(route, point)
            log = (accurate_ball((leg.entry - point) / back) * abs(accurate_ball(back))).log()
        self._take_limits(step, log, brief(point))

    def _take_limits(self, step: Step, log: acb | None, end: str) -> None:
        """The constant terms in the parameter with this `log` at the entry, or else the limits."""
        if log is None:
            self.values = singular.values_at_end(self._graph, self._proven_limits(step), end)
        else:
            self.values = [limit.constant for limit in step.limits(-log)]

    def _proven_limits(self, step: Step) -> list[Limit]:
        """The limits, without the divergent terms that a rational identity makes 0."""
        graph, route, found = self._graph, self._route, step.limits()
        divergent = [c for node in graph.outputs for c in found[node].divergent]
        if not divergent or self._starts_far or not all(c.contains(0) for c in divergent):
            return found
        from chenint._engine.rational import orders_at

        log_vanishes = ray_of(route.end) is None and self._log_vanishes_at(route.end)
        orders = orders_at(graph, route.start or ZERO, route.end, log_vanishes)
        pairs = zip(found, step.converge(orders), strict=True)
        return [Limit(limit.constant, []) if converges else limit for limit, converges in pairs]

    def reach_centre(self, leg: Leg, onward: Expr | None) -> None:
        """Go through a singularity that pinches the path, `onward` to a point."""
        assert leg.entry is not None
        assert onward is not None
        site, entry = leg.site, offset(leg.site, leg.entry)
        constants = [limit.constant for limit in self.step(leg, []).limits()]
        logs = {turn: swept_log(entry, offset(site, onward), turn) for turn in (1, -1)}
        at_point = pinch.Pinch(site.point, self.expansions(leg), leg.signs, entry, logs)
        self.values = pinch.through(self._graph, at_point, constants)

    def _stops_on(self, leg: Leg) -> list[int]:
        """Take from the waiting stops those up to this leg's exit; return those that it covers."""
        if not self._waiting or leg.entry is None or leg.exit is None:
            return []
        stops, waiting, end = self._stops, self._waiting, self._route.end
        first, last = ((point / end).ball() for point in (leg.entry, leg.exit))
        if not (first.imag.contains(0) and last.imag.contains(0)):
            return []
        served = []
        while waiting and (at := (stops[waiting[-1]] / end).ball().real) < last.real:
            index = waiting.pop()
            if at > first.real and not is_zero(stops[index] - leg.site.point):
                served.append(index)
        return served
