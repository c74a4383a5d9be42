"""Chooses how many terms a step takes, and keeps the proven bound on what it leaves out."""

from __future__ import annotations

import math
from collections.abc import Sequence

from flint import acb, arb

from chenint._engine import bounds
from chenint._engine.bounds import Norm, Term
from chenint._engine.coefficients import Estimate
from chenint._engine.graph import Graph
from chenint._errors import PluginError, RegionError
from chenint._series import ln

BOUND_BITS = 53
# Tails are aimed this many bits above the rounding unit.
TAIL_SLACK = 7
_RETREATS = 12
_LN2 = math.log(2)


class Truncation:
    """A circle |x| = `circle`, the norms of all nodes on it, and a length `count`.

    Any circle gives a proof. The search among them, like the guess at how large each node will
    be, only saves terms. It is built at the precision `BOUND_BITS`.
    """

    def __init__(
        self,
        graph: Graph,
        kernels: Sequence[Sequence[Term]],
        values: Sequence[acb],
        entry: arb | None,
        reach: arb,
        radius: arb,
        bits: int,
        branched: bool,
    ) -> None:
        if not reach < radius:
            raise PluginError("a kernel's expansion is smaller than its singularities allow")
        self._graph, self._kernels, self._entry, self._reach = graph, kernels, entry, reach
        self._radius = radius
        self._rule = bounds.branched_norms if branched else bounds.plain_norms
        self._starts = [value.abs_upper() for value in values]
        self._nats = (bits - TAIL_SLACK) * _LN2
        self._likely: list[float] | None = None
        estimates, costly = [], 0
        for terms in kernels:
            for expansion, _ in terms:
                costly += expansion.multiply is None
                if type(expansion.bound) is Estimate:
                    estimates.append(expansion.bound)
        if entry is not None:
            # Errors that a value has already need not be undercut by much.
            noise = arb((1, bits - 12))
            self._likely = [
                ln(s + v.rad() * noise) for s, v in zip(self._starts, values, strict=True)
            ]
        elif costly > 1:
            # A second pass would be dear, so the sizes are guessed with more care.
            self._likely = [min(0.0, ln(n.rest + n.constant) - 5) for n in self._norms(reach, 2)[1]]
        if entry is None and graph.depth > 4:
            # Each level overrates the sum a little, and a second pass costs more than spare terms.
            self._nats += 1.2 * (graph.depth - 3)
        self._search()
        while estimates and sum(estimate.cover(self.count) for estimate in estimates):
            self._search()

    def _norms(self, circle: arb, shortest: int) -> tuple[list[list[arb]], list[Norm]]:
        if not circle < self._radius:
            raise RegionError("the end point is too close to the circle of convergence")
        sizes = bounds.kernel_sizes(self._kernels, circle)
        ratio = None if self._entry is None else self._entry / circle
        return sizes, self._rule(self._graph, self._kernels, sizes, self._starts, ratio, shortest)

    def _attempt(self, gap: float) -> tuple[float, arb, list[list[arb]], list[Norm]]:
        """The length that the circle of radius reach·exp(gap) needs."""
        shortest = max(2, int(min(0.8 * self._nats / gap, 1e18)))
        circle = (self._reach * (math.exp(gap) if 1e-3 < gap < 100 else arb(gap).exp())).mid()
        sizes, norms = self._norms(circle, shortest)
        excess = -math.inf
        for node, norm in enumerate(norms):
            if not norm.late.is_zero():
                late = ln(norm.late)
                likely = -math.inf if self._likely is None else self._likely[node]
                if likely == -math.inf:
                    likely = min(0.0, max(ln(norm.rest) - gap * norm.valuation, ln(norm.constant)))
                excess = max(excess, late - likely if late < math.inf else late)
        count = (self._nats + excess - math.log(-math.expm1(-gap))) / gap
        return max(shortest, count) if excess > -math.inf else 0, circle, sizes, norms

    def _search(self) -> None:
        radius = self._radius
        if radius.is_finite():
            widest = ln(radius / self._reach)
            widest = widest if widest > 1e-3 else float((radius / self._reach).log())
            gap = widest * (1 - min(0.4, (self._graph.depth + 2) / self._nats))
            moves = [0.8]
        else:
            gap, moves = max(3.0, -ln(self._reach)), [0.6, 2.0]
        best = self._attempt(gap)
        for retreat in range(_RETREATS + 1):
            if best[0] < math.inf:
                break
            if retreat == _RETREATS:
                raise RegionError("a kernel has no finite bound near the path: it may be singular")
            gap *= 0.8 if retreat < 2 else 0.5
            best = self._attempt(gap)
        if best[0] > 1.6 * self._nats / gap + 8 or (best[0] > 16 and len(moves) > 1):
            for move in moves:
                for _ in range(60):
                    other = self._attempt(gap * move)
                    if other[0] > 0.95 * best[0]:
                        break
                    best, gap = other, gap * move
        count, self.circle, self.sizes, self.norms = best
        self.count = max(2, math.ceil(min(count, 1e40)))

    def decay(self, size: arb) -> arb:
        """Σ (size/circle)ⁿ over n ≥ count. Times a node's `late`, it bounds the tail at `size`."""
        ratio = size / self.circle
        return (ratio**self.count / (1 - ratio)).upper()
