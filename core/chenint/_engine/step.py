"""One step: expand every node about a centre, match it at the entry, and sum it at the exits."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain
from operator import mul
from typing import Any, NamedTuple

from flint import acb, arb, ctx

from chenint._engine import logseries, terms
from chenint._engine.bounds import Matching
from chenint._engine.graph import Edge, Graph, Sources
from chenint._engine.logseries import Limit, LogSeries
from chenint._engine.place import LocalPoint
from chenint._engine.terms import LocalKernels, Multiplier
from chenint._engine.truncation import BOUND_BITS, TAIL_SLACK, Truncation
from chenint._numbers.balls import error_ball
from chenint._protocol.expansion import Expansion
from chenint._protocol.series import LARGE_SERIES_BITS, PRODUCT_WORKSPACE, check_length, ln
from chenint._runtime.precision import session, working_precision
from chenint._runtime.progress import progress

# A step is redone if a tail is this many times its goal.
_TAIL_TOLERANCE = 2**9
# The first term of a kernel is sought this far, and in a last try further.
_USUAL_GAP, _LONGEST_GAP = 2**13, 2**20
# A step is loose if it needs this many times the usual terms. In a wary one they cancel, too.
_LOOSE, _LOOSE_IF_WARY = 4, 1.25
# Horner's rule may lose this many bits in one block of terms, which has at least so many.
_HORNER_BITS, _SHORTEST_BLOCK = 6, 8
_NONE, _ZERO = arb(0), acb(0)


class Expanded(NamedTuple):
    """The series of one node."""

    series: LogSeries
    is_real: bool
    """Whether all its terms, not only those computed, are real."""


class Step:
    """The nodes of a graph about one centre.

    `values` are those at `entry`, or without one the regularised values at the centre. There the
    regularisation takes log t for 0, or with `shift` log t − shift; the one exit is then the
    anchor. Nodes in `vanishing` are known to be 0 at the centre. With `count` the series are cut
    there, and the cut sums are what is enclosed. A `wary` step expects values far below its bounds.
    """

    def __init__(
        self,
        graph: Graph,
        expansions: Sequence[Sequence[Expansion]],
        values: Sequence[acb],
        entry: LocalPoint | None,
        exits: Sequence[LocalPoint],
        *,
        shift: acb | None = None,
        vanishing: Collection[int] = (),
        count: int | None = None,
        wary: bool = False,
    ) -> None:
        self._graph, self._values, self._vanishing = graph, values, vanishing
        self._entry, self._exits, self._shift, self._wary = entry, exits, shift, wary
        self._places = exits if entry is None else [entry, *exits]
        self._kernels = LocalKernels(expansions, needs_bounds=not count)
        self._multipliers: list[list[Multiplier]] = []
        self.reach, self.radius = max([place.size for place in self._places]), self._kernels.radius
        self.count = count or 2
        self.swell = 0.0
        """In a last try, the bits that may seem to cancel only because a kernel varies so much."""
        self._cut: Truncation | None = None
        if not count and not self.reach.is_zero():
            self._choose_length()

    def _choose_length(self) -> None:
        bits, graph, kernels = ctx.prec, self._graph, self._kernels
        with working_precision(BOUND_BITS):
            matching = Matching(
                [value.abs_upper() for value in self._values],
                None if self._entry is None else self._entry.size,
                None if self._shift is None else self._shift.abs_upper(),
            )
            self._cut = Truncation(
                graph, kernels, matching, self._values, self.reach, bits, self._wary
            )
            # The terms that have no limit at the centre must all be among those computed.
            divergent = math.ceil(-kernels.lowest_exponent * graph.depth) + 2
            self._set_count(max(self._cut.count, divergent))
            if self._entry is not None and self._exits:
                self._forget_negligible(arb((1, -bits)))

    def _forget_negligible(self, unit: arb) -> None:
        """Spare the coefficients of a kernel, like a cusp form, that moves no node by a `unit`."""
        assert self._cut is not None
        (radius, sizes), norms = self._cut.circle, self._cut.norms
        tiny = {k for k, row in enumerate(sizes) if row[0] < unit and self._kernels.is_plain(k)}
        for edges, value in zip(self._graph.edges if tiny else (), self._values, strict=False):
            for kernel, sources in edges:
                inner = sum(
                    (norms[s].constant + norms[s].rest) * (1 if c is None else abs(c.ball()))
                    for s, c in sources
                )
                if not sizes[kernel][0] * inner < unit * abs(value):
                    tiny.discard(kernel)
        for kernel in tiny:
            self._kernels.forget(kernel, sizes[kernel][0], radius)

    def _set_count(self, count: int) -> None:
        assert self._cut is not None
        self.count = self._cut.count = count
        for place in self._places:
            place.decay = self._cut.decay(place.size)

    @property
    def is_loose(self) -> bool:
        """Whether its bounds ask for so many terms that shorter steps may be cheaper."""
        factor = _LOOSE_IF_WARY if self._wary else _LOOSE
        if self._cut is None or self.count < factor * ctx.prec:
            return False
        return self.count > factor * (self._cut.usual_count() + self._graph.depth)

    def _tail(self, node: int, place: LocalPoint) -> arb:
        """What the series of a node lacks at a place: "The tail of one step", step 4."""
        if self._cut is None:
            return _NONE
        norm = self._cut.norms[node]
        tail = norm.late * place.decay
        if norm.logs and not tail.is_zero():
            log = place.log()
            with working_precision(BOUND_BITS):
                size = log.abs_upper()
                return tail * min((size / 2).exp().upper(), ((1 + size) ** norm.logs).upper())
        return tail

    def tail_at_reach(self, node: int) -> arb:
        """An estimate of what the series of a node lack, anywhere out to the reach."""
        place = LocalPoint(acb(self.reach), lambda: acb(8 + abs(self.reach.log())))
        place.decay = _NONE if self._cut is None else self._cut.decay(self.reach)
        return self._tail(node, place)

    def _series_held(self) -> int:
        """About how many complex series are in memory at once."""
        graph, kernels = self._graph, self._kernels
        held = 2 + len(kernels.terms) + min(graph.depth, 4)
        if self.count * ctx.prec < LARGE_SERIES_BITS:
            return held
        dense = kernels.are_dense(self.reach)
        held -= dense.count(False)
        held += 3 * max(norm.logs for norm in self._cut.norms) if self._cut else 0
        if self._entry is None and all(kernels.real) and all(v.imag == 0 for v in self._values):
            held = (held + 1) // 2
        edges = chain.from_iterable(graph.edges)
        multiplies = any(
            dense[k] and any(graph.edges[s] for s, _ in sources) for k, sources in edges
        )
        return held + PRODUCT_WORKSPACE * multiplies

    def _fetch_kernels(self) -> None:
        self._multipliers = []  # Frees those of an earlier pass.
        check_length(self.count, self._series_held())
        sizes = None if self._cut is None else self._cut.circle.sizes
        self._multipliers = self._kernels.multipliers(self.count, self.reach, sizes)
        if self.count > 2 * _SHORTEST_BLOCK and self.reach > 0:
            self._choose_blocks()
        if session.patient:
            self.swell = terms.swell_bits(self._multipliers, self.reach)

    def _choose_blocks(self) -> None:
        """Horner's rule widens a ball by |Re x| + |Im x| for each term."""
        radii = [term.noise_radius for row in self._multipliers for term in row]
        noise_radius = 1.0 if self._cut is None else min(radii, default=math.inf)
        for place in self._places:
            x = complex(place.x / self.reach)
            growth = (abs(x.real) + abs(x.imag)) / noise_radius
            block = _HORNER_BITS / math.log2(growth) if growth > 1.001 else self.count
            place.block = max(_SHORTEST_BLOCK, int(block))

    def expand(self, orders: Mapping[int, int] | None = None) -> Iterator[Expanded]:
        """The series of each node in turn. Each is kept only until its last use."""
        graph, alive = self._graph, dict[int, Expanded]()
        self._fetch_kernels()
        for node, edges in enumerate(graph.edges):
            expanded = self._matched(node, *self._primitive(edges, alive))
            if orders and node in orders:
                logseries.keep_from(expanded.series, orders[node])
            if graph.last_use[node] > node:
                alive[node] = expanded
            for _, sources in edges:
                for source, _ in sources:
                    if graph.last_use[source] == node:
                        alive.pop(source, None)
            progress().finished_series()
            yield expanded

    def _primitive(
        self, edges: Sequence[Edge], alive: dict[int, Expanded]
    ) -> tuple[LogSeries, bool]:
        """The integral of a node's edges, without a constant, and whether it is real."""
        integrand: LogSeries = {}
        is_real = True
        for kernel, sources in edges:
            inner = _combined(sources, alive)
            is_real = is_real and inner.is_real and self._kernels.real[kernel]
            for term in self._multipliers[kernel]:
                logseries.add_product(
                    integrand, inner.series, term.multiply, term.exponent, term.log_power
                )
        return logseries.integrate(integrand), is_real

    def _matched(self, node: int, series: LogSeries, is_real: bool) -> Expanded:
        """`series` with its constant: "The constant of integration"."""
        constant, entry = self._values[node], self._entry
        if node in self._vanishing:
            constant = _ZERO
        elif entry is not None and self._graph.edges[node]:
            tail = error_ball(self._tail(node, entry), is_real and entry.x.imag.is_zero())
            constant = constant - entry.sum(series) + tail
        elif self._shift is not None:
            constant = constant - logseries.limit(series, self._exits[0].x, self._shift).constant
        if not constant.is_zero():
            series[0][0][0] = constant
        return Expanded(series, is_real and constant.imag.is_zero())

    def values_at_exits(
        self, wanted: Collection[int] | None = None, keep: dict[int, Any] | None = None
    ) -> list[list[acb]]:
        """For each exit, the values of the `wanted` nodes (or all), by node.

        The series of the nodes that are keys of `keep` are stored there.
        """
        unit = arb((1, TAIL_SLACK - ctx.prec))
        while True:
            results = [list(self._values) for _ in self._exits]
            missing = 0
            with working_precision(length=self.count):
                for node, expanded in enumerate(self.expand()):
                    if keep is not None and node in keep:
                        keep[node] = expanded.series
                    if self._graph.edges[node] and (wanted is None or node in wanted):
                        missing = max(missing, self._sum_node(node, expanded, results, unit))
            if not missing:
                return results
            with working_precision(BOUND_BITS):
                self._set_count(self.count + missing)

    def _sum_node(self, node: int, expanded: Expanded, results: list[list[acb]], unit: arb) -> int:
        """Enter the node's value at each exit, and tell how many more terms it needs."""
        missing = 0
        for place, result in zip(self._exits, results, strict=True):
            value, tail = place.sum(expanded.series), self._tail(node, place)
            if not tail.is_zero():
                goal = value.rad() + value.abs_upper() * unit
                if tail > _TAIL_TOLERANCE * goal:
                    missing = max(missing, self._missing_terms(goal, tail, place))
                value += error_ball(tail, expanded.is_real and self._is_real_at(node, place))
            result[node] = value
        return missing

    def _is_real_at(self, node: int, place: LocalPoint) -> bool:
        assert self._cut is not None
        if self._cut.norms[node].logs and not place.log().imag.is_zero():
            return False
        return place.x.imag.is_zero()

    def _missing_terms(self, goal: arb, tail: arb, place: LocalPoint) -> int:
        """How many more terms are needed, as the sum is much smaller than was expected."""
        assert self._cut is not None
        if not goal.is_zero():
            return 1 + int(ln(tail / goal) / ln(self._cut.circle.radius / place.size))
        if self._entry is not None:
            return 0
        # The series has not begun yet, or its terms cancel exactly.
        start = self._graph.depth * terms.latest_start(self._multipliers, self.count)
        longest = _LONGEST_GAP if session.patient else _USUAL_GAP
        return self.count if self.count <= min(start, longest) else 0

    def limits(self, shift: acb | None = None) -> list[Limit]:
        """What each node tends to at the centre. `shift` is as for `logseries.limit`."""
        anchor = self._places[0].x
        with working_precision(length=self.count):
            return [logseries.limit(node.series, anchor, shift) for node in self.expand()]

    def converge(self, orders: Mapping[int, int]) -> list[bool]:
        """Whether each node plainly has a limit, given the `orders` of some at the centre."""
        anchor = self._places[0].x
        with working_precision(length=self.count):
            return [not logseries.limit(n.series, anchor).divergent for n in self.expand(orders)]


def _combined(sources: Sources, alive: dict[int, Expanded]) -> Expanded:
    """Σ factor · source."""
    source, factor = sources[0]
    if len(sources) == 1 and factor is None:
        return alive[source]
    total: LogSeries = {}
    is_real = True
    for source, factor in sources:
        weight = acb(1) if factor is None else factor.ball()
        logseries.add_product(total, alive[source].series, partial(mul, weight))
        is_real = is_real and alive[source].is_real and weight.imag.is_zero()
    return Expanded(total, is_real)
