"""Infinity as an end of the path, in the local coordinate x = 1/z."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from flint import acb, arb

from chenint._engine import local
from chenint._engine.graph import Graph
from chenint._engine.leg import EndExpansions
from chenint._engine.line import short
from chenint._engine.plan import Planner
from chenint._engine.sums import by_summands, summands
from chenint._numbers.decide import accurate_ball
from chenint._numbers.elementary import INFINITY
from chenint._numbers.expr import ZERO, Expr, Rational, brief
from chenint._protocol.expansion import Expansion, KernelLike, Site
from chenint._runtime.errors import RegionError

# The anchor is this many times as far out as any singularity, which leaves the series room.
_FAR_ENOUGH = 2.5


def outer_radius(kernel: KernelLike) -> arb:
    """A radius beyond which any kernel has no finite singularity."""
    radius = arb(0)
    for _, part in summands(kernel):
        if not hasattr(part, "expansion_at_infinity"):
            raise RegionError(f"{brief(part, 200)} has no expansion at infinity")
        radius = radius.max(part.outer_radius())
    return radius


def expansion_at_infinity(kernel: KernelLike, site: Site) -> list[Expansion]:
    """Any kernel in x = 1/z, on the branch that it has at the anchor `site`."""

    def expand(part: Any) -> Sequence[Expansion]:
        given = part.expansion_at_infinity(local.as_seen_by(part, site))
        return [given] if isinstance(given, Expansion) else given

    return by_summands(kernel, expand)


class InfiniteEnd:
    """The end of every ray with one `direction`."""

    def __init__(self, direction: Expr) -> None:
        self._direction = direction
        self.name = brief(INFINITY * direction)

    def _way_out(self, kernels: Sequence[KernelLike], point: Expr) -> Expr:
        """A vector along the ray that takes 0 and `point` well past all singularities."""
        radius = max((outer_radius(kernel).upper() for kernel in kernels), default=arb(0))
        length = _FAR_ENOUGH * radius + 2 * abs(accurate_ball(point))
        length = arb(1) if length.is_zero() else length
        return self._direction * Rational(short(length / abs(accurate_ball(self._direction))))

    def approach(self, planner: Planner) -> None:
        """Plan on, from where the plan stands, to an anchor."""
        planner.go(planner.here + self._way_out(planner.kernels, planner.here))

    def leave(self, planner: Planner, goal: Expr) -> list[Expr]:
        """Plan from 0 to an anchor. Returns the corners between that and `goal`."""
        way = self._way_out(planner.kernels, goal)
        planner.go(way)
        if goal is not ZERO:
            planner.go(goal + way)
        return []

    def chart(self, graph: Graph, site: Site) -> EndExpansions:
        direction, anchor = accurate_ball(self._direction), 1 / accurate_ball(site.point)
        turned = accurate_ball(self._direction / site.point) / abs(direction)
        return EndExpansions(
            [expansion_at_infinity(k, site) for k in graph.kernels], anchor, turned.log()
        )

    def widened(self, graph: Graph, chart: EndExpansions, values: Sequence[acb]) -> list[acb]:
        return list(values)
