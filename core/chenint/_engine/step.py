"""One step: expand every node about a centre, match it at the entry, and sum it at the exits."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from typing import Any

from flint import acb, acb_poly, arb, ctx

from chenint._engine import bounds, logseries
from chenint._engine.bounds import Majorant, Term
from chenint._engine.coefficients import Estimate, bounded, fetch, first_coefficient
from chenint._engine.graph import Graph
from chenint._engine.logseries import LogSeries
from chenint._errors import PluginError
from chenint._expansion import INFINITY, Expansion
from chenint._numbers.convert import error_ball
from chenint._precision import working_precision
from chenint._series import check_length, product, value_at

_BOUND_BITS = 53
# Tails are aimed this many bits above the rounding unit, and redone if they are this far off.
_TAIL_SLACK, _TAIL_TOLERANCE = 4, 2**11
# A series that starts with this many zeros is left to the search for more precision.
_LONGEST_GAP = 2**13
# Where the radius is this many times the reach, a recurrence on complex balls loses no accuracy.
_STABLE_RECURRENCE = 1.41


class Place:
    """A point in the local coordinate. Its log t is found only if some series has a logarithm."""

    __slots__ = ("_find_log", "_log", "block", "size", "x")

    def __init__(self, x: acb, find_log: Callable[[], acb] | None = None) -> None:
        """Without `find_log` this is the anchor, where t = 1."""
        self.x, self.size, self.block = x, x.abs_upper(), 32
        self._find_log, self._log = find_log, acb(0)

    def log(self, bits: int) -> acb:
        if self._find_log is not None:
            with working_precision(bits):
                self._log, self._find_log = self._find_log(), None
        return self._log

    def sum(self, series: LogSeries) -> acb:
        """The truncated series here."""
        log = self.log(ctx.prec) if len(series[0]) > 1 else None
        if log is None or log.is_zero():
            values = [value_at(parts[0], self.x, self.block) for parts in series.values()]
            return sum(values[1:], values[0])
        total = acb(0)
        for power, part in reversed(list(enumerate(series[0], 1))):
            total = total * log / power + value_at(part, self.x, self.block)
        return total


class Step:
    """The nodes of a graph about one centre.

    `values` are those at `entry`, or without one the regularised values at the centre. Nodes in
    `vanishing` are known to be 0 at the centre. With `count` the series are cut there, and the
    cut sums are what is enclosed.
    """

    def __init__(
        self,
        graph: Graph,
        expansions: Sequence[Sequence[Expansion]],
        values: Sequence[acb],
        entry: Place | None,
        exits: Sequence[Place],
        *,
        vanishing: Collection[int] = (),
        count: int | None = None,
    ) -> None:
        self._graph, self._values, self._vanishing = graph, values, vanishing
        self._entry, self._exits, self._bits = entry, exits, ctx.prec
        self._places = [*exits] if entry is None else [entry, *exits]
        self.reach = max(place.size for place in self._places)
        self._majorant: Majorant | None = None
        self._kernels = [
            [Term(e if count else bounded(e), abs(first_coefficient(e))) for e in terms]
            for terms in expansions
        ]
        flat = [term.expansion for terms in self._kernels for term in terms]
        self._branched = len(flat) > len(expansions) or any(e.log_power or e.exponent for e in flat)
        self.radius = min([e.radius.lower() for e in flat], default=INFINITY)
        self.count = count or 2
        if not count and not self.reach.is_zero():
            self._choose_length(flat)

    def _choose_length(self, expansions: list[Expansion]) -> None:
        with working_precision(_BOUND_BITS):
            radius = self.radius
            if not self.reach < radius:
                raise PluginError("a kernel's expansion is smaller than its singularities allow")
            self._starts = [value.abs_upper() for value in self._values]
        estimates = [e.bound for e in expansions if isinstance(e.bound, Estimate)]
        while True:
            with working_precision(_BOUND_BITS):
                self._majorant, self.count = bounds.choose_length(
                    self._majorant_at,
                    self._excess,
                    self.reach,
                    radius,
                    self._bits - _TAIL_SLACK,
                    self._graph.depth,
                )
            if not sum(estimate.cover(self.count) for estimate in estimates):
                break
        if self._branched:
            worst = min(float(e.exponent.ball().real) for e in expansions)
            self.count = max(self.count, math.ceil(-worst * self._graph.depth) + 2)

    def _choose_blocks(self, noise_radius: float) -> None:
        """Horner's rule widens a ball by |Re x| + |Im x| for each term, while the balls of the
        coefficients fall like `noise_radius`⁻ⁿ, here in units of the reach."""
        for place in self._places:
            x = complex(place.x / self.reach) if self.count > 16 and place.size > 0 else 0
            growth = (abs(x.real) + abs(x.imag)) / noise_radius
            place.block = max(8, int(6 / math.log2(growth))) if growth > 1.001 else self.count

    def _majorant_at(self, radius: arb, shortest: int) -> Majorant:
        sizes = bounds.kernel_sizes(self._kernels, radius)
        ratio = None if self._entry is None else self._entry.size / radius
        rule = bounds.branched_norms if self._branched else bounds.plain_norms
        norms = rule(self._graph, self._kernels, sizes, self._starts, ratio, shortest)
        return Majorant(radius, shortest, sizes, norms)

    def _excess(self, majorant: Majorant, ratio: arb) -> arb:
        """The largest ratio of a late term to the likely size of its node."""
        worst = arb(0)
        for node, norm in enumerate(majorant.norms):
            if norm.late.is_zero():
                continue
            if self._entry is None or self._starts[node].is_zero():
                likely = (norm.rest * ratio**norm.valuation + norm.constant).min(1)
            else:
                likely = self._starts[node] + self._values[node].rad() * arb((1, self._bits - 10))
            worst = worst.max(norm.late / likely) if norm.late.is_finite() else INFINITY
        return worst

    def _tail(self, node: int, place: Place) -> arb:
        if self._majorant is None:
            return arb(0)
        norm = self._majorant.norms[node]
        if norm.late.is_zero():
            return norm.late
        log = place.log(self._bits) if norm.logs else None
        with working_precision(_BOUND_BITS):
            ratio = place.size / self._majorant.radius
            tail = norm.late * ratio**self.count / (1 - ratio)
            return (
                tail
                if log is None
                else tail * (abs(log) / 2).exp().min((1 + abs(log)) ** norm.logs)
            )

    def _multiplier(self, kernel: int, index: int) -> tuple[Callable[[acb_poly], acb_poly], float]:
        """The product with one term of a kernel, and the radius of the errors that it makes."""
        expansion, residue = self._kernels[kernel][index]
        count, fast = self.count, expansion.multiply
        room = float(expansion.radius / self.reach) if expansion.radius.is_finite() else math.inf
        if fast is not None and room > _STABLE_RECURRENCE:
            return lambda part: fast(part, count), room / _STABLE_RECURRENCE
        size = arb(0) if self._majorant is None else self._majorant.sizes[kernel][index] + residue
        series, noise_radius = fetch(expansion, count, self.reach, size)
        return (
            lambda part: series if _is_one(part) else product(series, part, count),
            min(room, noise_radius),
        )

    def expand(self) -> Iterator[tuple[int, LogSeries, bool]]:
        """Each node, its series, and whether all its terms are real."""
        graph, entry = self._graph, self._entry
        check_length(self.count, 4 + len(self._kernels) + min(graph.depth, 4))
        multipliers, noise_radius = [], math.inf
        for kernel, terms in enumerate(self._kernels):
            row = []
            for index, (expansion, _) in enumerate(terms):
                multiply, radius = self._multiplier(kernel, index)
                row.append((multiply, expansion.exponent or None, expansion.log_power))
                noise_radius = min(noise_radius, radius)
            multipliers.append(row)
        self._choose_blocks(noise_radius if self._majorant else 1)
        real_kernels = [all(term.expansion.is_real for term in terms) for terms in self._kernels]
        if self._branched:
            exponents = (term.expansion.exponent for terms in self._kernels for term in terms)
            if not all(exponent.ball().imag.is_zero() for exponent in exponents):
                real_kernels = [False] * len(real_kernels)
        alive: dict[int, LogSeries] = {}
        real: list[bool] = []
        for node, edges in enumerate(graph.edges):
            integrand: LogSeries = {}
            is_real = True
            for kernel, sources in edges:
                source, factor = sources[0]
                if len(sources) == 1 and factor is None:
                    inner = alive[source]
                    is_real = is_real and real[source] and real_kernels[kernel]
                else:
                    inner = {}
                    for source, factor in sources:
                        weight = acb(1) if factor is None else factor.ball()
                        logseries.add_product(inner, alive[source], partial(_scaled, weight))
                        is_real = is_real and real[source] and weight.imag.is_zero()
                    is_real = is_real and real_kernels[kernel]
                for multiply, exponent, log_power in multipliers[kernel]:
                    logseries.add_product(integrand, inner, multiply, exponent, log_power)
            series = logseries.integrate(integrand)
            constant = self._values[node]
            if node in self._vanishing:
                constant = acb(0)
            elif entry is not None and edges:
                tail = error_ball(self._tail(node, entry), is_real and entry.x.imag.is_zero())
                constant = constant - entry.sum(series) + tail
            series[0][0][0] = constant
            real.append(is_real and constant.imag.is_zero())
            if graph.last_use[node] > node:
                alive[node] = series
            for _, sources in edges:
                for source, _ in sources:
                    if graph.last_use[source] == node:
                        alive.pop(source, None)
            yield node, series, real[node]

    def tail_at_reach(self, node: int) -> arb:
        """An estimate of what the series of a node lack, anywhere out to the reach."""
        return self._tail(node, Place(acb(self.reach), lambda: acb(8 + abs(self.reach.log()))))

    def values_at_exits(
        self, wanted: Collection[int] | None = None, keep: dict[int, Any] | None = None
    ) -> list[list[acb]]:
        """For each exit, the values of the `wanted` nodes (or all), by node.

        The series of the nodes that are keys of `keep` are stored there.
        """
        while True:
            results = [list(self._values) for _ in self._exits]
            more = 0
            with working_precision(length=self.count):
                for node, series, real in self.expand():
                    if keep is not None and node in keep:
                        keep[node] = series
                    if wanted is not None and node not in wanted:
                        continue
                    for place, result in zip(self._exits, results, strict=True):
                        value, tail = place.sum(series), self._tail(node, place)
                        if not tail.is_zero():
                            more = max(more, self._missing_terms(value, tail, place))
                            value += error_ball(tail, real and self._is_real_at(node, place))
                        result[node] = value
            if not more:
                return results
            self.count += more

    def _is_real_at(self, node: int, place: Place) -> bool:
        assert self._majorant is not None
        if self._majorant.norms[node].logs and not place.log(self._bits).imag.is_zero():
            return False
        return place.x.imag.is_zero()

    def _missing_terms(self, value: acb, tail: arb, place: Place) -> int:
        """How many more terms are needed, if the sum is much smaller than was expected."""
        assert self._majorant is not None
        if value.is_zero():
            return self.count if self._entry is None and self.count < _LONGEST_GAP else 0
        goal = value.rad() + value.abs_upper() * arb((1, _TAIL_SLACK - self._bits))
        if not tail > _TAIL_TOLERANCE * goal or not tail.is_finite():
            return 0
        return 1 + int(float((tail / goal).log() / (self._majorant.radius / place.size).log()))

    def values_at_centre(self) -> list[tuple[acb, list[acb]]]:
        """For each node its regularised value, and the coefficients of its divergent terms."""
        assert self._entry is not None
        with working_precision(length=self.count):
            return [logseries.split_at_centre(s, self._entry.x) for _, s, _ in self.expand()]


def _scaled(weight: acb, part: acb_poly) -> acb_poly:
    return part * weight


def _is_one(part: acb_poly) -> bool:
    return part.length() == 1 and part[0] == 1
