"""Chooses how many terms a step takes, and keeps the proven bound on what it leaves out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import acb, arb

from chenint._engine import bounds
from chenint._engine.bounds import Circle, Matching, Norm
from chenint._engine.coefficients import EstimatedBound
from chenint._engine.graph import Graph
from chenint._engine.terms import LocalKernels
from chenint._protocol.series import ln
from chenint._runtime.errors import PluginError, RegionError
from chenint._runtime.limits import limits

BOUND_BITS = 53
# Tails are aimed this many bits above the rounding unit.
TAIL_SLACK = 7

# The constants below cost only time if they are ill chosen. A circle's "gap" is log(R/reach).
# No series is shorter than this part of what the gap alone asks; the proof calls that length N₀.
_SHORTEST_PART = 0.8
# The first circle leaves out at most this part of the widest gap, as bounds grow at the edge.
_MOST_MARGIN = 0.4
# Where nothing limits the circle, the first gap is this, and is scaled either way.
_ENTIRE_GAP, _ENTIRE_MOVES = 3.0, (0.6, 2.0)
# Otherwise circles only shrink: gently, and faster once that has failed to give a finite bound.
_GENTLE_MOVE, _FAST_MOVE, _GENTLE_RETREATS, _RETREATS = 0.8, 0.5, 2, 12
# Other circles are tried if the first needs this multiple of the ideal length, plus some terms.
_GOOD_ENOUGH, _SPARE_TERMS = 1.6, 8
# A series this short is not worth a search, even for an entire function.
_SHORT = 16
# The search goes on while each move leaves at most this part of the terms.
_WORTH_A_MOVE, _MOST_MOVES = 0.95, 60
# Tails need be only this many bits below the error that a value has already.
_BELOW_INHERITED_BITS = 12
# Before a costly first step, each node is guessed this many nats below its bound.
_CAUTIOUS_GUESS = 5
# A wary guess looks at the bounds this many times closer to the centre than the step reaches.
_CLOSE_IN = 1024
# Each level of a word overrates its sum, and a second pass costs more than spare terms.
_NATS_PER_LEVEL, _FREE_LEVELS = 1.2, 3


class UnboundedError(RegionError):
    """No circle about the centre gave a finite bound."""


class _Choice(NamedTuple):
    """A circle, and the length that it needs."""

    length: float
    gap: float
    circle: Circle
    norms: list[Norm]


class Truncation:
    """A `circle`, the `norms` of all nodes on it, and a length `count`.

    Any circle gives a proof. The search among them, like the guess at how large each node will
    be, only saves terms. It is built at the precision `BOUND_BITS`.
    """

    def __init__(
        self,
        graph: Graph,
        kernels: LocalKernels,
        matching: Matching,
        values: Sequence[acb],
        reach: arb,
        bits: int,
        wary: bool,
    ) -> None:
        if not reach < kernels.radius:
            raise PluginError("a kernel's expansion is smaller than its singularities allow")
        self._graph, self._kernels, self._matching, self._reach = graph, kernels, matching, reach
        self._nats = (bits - TAIL_SLACK) * math.log(2)
        if matching.entry is None and graph.depth > _FREE_LEVELS + 1:
            self._nats += _NATS_PER_LEVEL * (graph.depth - _FREE_LEVELS)
        expansions = [expansion for terms in kernels.terms for expansion, _ in terms]
        costly = sum(expansion.multiply is None for expansion in expansions)
        self._likely = self._first_terms() if wary and costly else self._guess(values, bits, costly)
        estimates = [e.bound for e in expansions if type(e.bound) is EstimatedBound]
        self._search()
        while estimates and sum(estimate.cover(self.count) for estimate in estimates):
            self._search()

    def _first_terms(self) -> list[float]:
        """As `_guess`, from each node's first term: a kernel may fall steeply within the step."""
        _, norms = self._norms(self._reach / _CLOSE_IN, 2)
        return [ln(n.rest * arb(_CLOSE_IN) ** n.valuation + n.constant) for n in norms]

    def _guess(self, values: Sequence[acb], bits: int, costly: int) -> list[float] | None:
        """The logarithm of the size against which the tail of each node will be held."""
        if self._matching.entry is not None:
            noise = arb((1, bits - _BELOW_INHERITED_BITS))
            return [ln(value.abs_upper() + value.rad() * noise) for value in values]
        if costly < 2:
            return None
        _, norms = self._norms(self._reach, 2)
        return [min(0.0, ln(norm.rest + norm.constant) - _CAUTIOUS_GUESS) for norm in norms]

    def _norms(self, radius: arb, shortest: int) -> tuple[Circle, list[Norm]]:
        if not radius < self._kernels.radius:
            raise RegionError("the end point is too close to the circle of convergence")
        circle = bounds.circle_of(self._kernels, radius)
        rule = bounds.branched_norms if self._kernels.branched else bounds.plain_norms
        return circle, rule(self._graph, self._kernels, circle, self._matching, shortest)

    def _try(self, gap: float) -> _Choice:
        shortest = max(2, int(min(_SHORTEST_PART * self._nats / gap, 1e18)))
        stretch = math.exp(gap) if 1e-3 < gap < 100 else arb(gap).exp()
        circle, norms = self._norms((self._reach * stretch).mid(), shortest)
        excess = self._excess(norms, gap)
        count = (self._nats + excess - math.log(-math.expm1(-gap))) / gap
        return _Choice(max(shortest, count) if excess > -math.inf else 0, gap, circle, norms)

    def _excess(self, norms: Sequence[Norm], gap: float) -> float:
        """The most nats by which the bound on a node's late terms is above its likely size."""
        excess = -math.inf
        for node, norm in enumerate(norms):
            if not norm.late.is_zero():
                late = ln(norm.late)
                likely = -math.inf if self._likely is None else self._likely[node]
                if likely == -math.inf:
                    likely = min(0.0, max(ln(norm.rest) - gap * norm.valuation, ln(norm.constant)))
                excess = max(excess, late - likely if late < math.inf else late)
        return excess

    def _search(self) -> None:
        entire = not self._kernels.radius.is_finite()
        best = self._first_finite(max(_ENTIRE_GAP, -ln(self._reach)) if entire else self._gap())
        good = _GOOD_ENOUGH * self._nats / best.gap + _SPARE_TERMS
        if best.length > (min(good, _SHORT) if entire else good):
            for move in _ENTIRE_MOVES if entire else (_GENTLE_MOVE,):
                best = self._descend(best, move)
        self.circle, self.norms = best.circle, best.norms
        self.count = max(2, math.ceil(min(best.length, 1e40)))

    def _widest_gap(self) -> float:
        room = self._kernels.radius / self._reach
        widest = ln(room)
        return widest if widest > 1e-3 else float(room.log())

    def _gap(self) -> float:
        """The best gap if each level of the word has a simple pole on the circle of convergence."""
        widest = self._widest_gap()
        if widest * limits.terms < self._nats:
            limits.check("terms", math.inf, "a series so close to its circle of convergence")
        return widest * (1 - min(_MOST_MARGIN, (self._graph.depth + 2) / self._nats))

    def _first_finite(self, gap: float) -> _Choice:
        for retreat in range(_RETREATS + 1):
            choice = self._try(gap)
            if choice.length < math.inf:
                return choice
            gap *= _GENTLE_MOVE if retreat < _GENTLE_RETREATS else _FAST_MOVE
        raise UnboundedError("a kernel has no finite bound near the path: it may be singular")

    def _descend(self, best: _Choice, move: float) -> _Choice:
        for _ in range(_MOST_MOVES):
            other = self._try(best.gap * move)
            if other.length > _WORTH_A_MOVE * best.length:
                break
            best = other
        return best

    def usual_count(self) -> float:
        """The length of a step of this shape, or of one to half the radius, with tight bounds."""
        return self._nats / min(math.log(2), self._widest_gap())

    def decay(self, size: arb) -> arb:
        """Σ (size/R)ⁿ over n ≥ count: "The tail of one step", step 4."""
        ratio = size / self.circle.radius
        return (ratio**self.count / (1 - ratio)).upper()
