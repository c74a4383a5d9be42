"""One step of a path, as the planner hands it to the walker."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from flint import acb

from chenint._engine.graph import Graph
from chenint._numbers.expr import Expr
from chenint._protocol.expansion import Expansion, Site


class EndExpansions(NamedTuple):
    """The kernels about an end of the path, in a local coordinate x that is 0 there."""

    expansions: Sequence[Sequence[Expansion]]
    anchor: acb
    """The x of the nearest point that ordinary steps reach."""
    log: acb
    """There, the logarithm of the parameter in which the constant term is taken."""


class FarEnd(Protocol):
    """An end that no disc in z is centred on: infinity, or a cusp."""

    name: str

    def approach(self, planner: Any) -> None:
        """Have the `Planner` go on, from where it stands, to an anchor."""

    def leave(self, planner: Any, goal: Expr) -> list[Expr]:
        """Have it go from 0 to an anchor. Returns the corners between that and `goal`."""

    def chart(self, graph: Graph, site: Site) -> EndExpansions:
        """`site` is the anchor."""

    def widened(self, graph: Graph, chart: EndExpansions, values: Sequence[acb]) -> list[acb]:
        """The values at the anchor, with room for what the chart's expansions leave out."""


class Leg(NamedTuple):
    """A disc about `site`, and the points at which the path enters and leaves it."""

    site: Site
    entry: Expr | None
    """None where the step starts at its centre."""
    exit: Expr | None
    """None where the step ends at its centre."""
    turn: int = 0
    """1 if the centre is a singularity that is passed on the left, -1 if on the right."""
    signs: Sequence[int] = ()
    """Where the path is pinched at the centre: the sign of each kernel."""
    regularised: bool = False
    """Whether the path begins here, on a singularity. The trail then ends at the anchor."""
    far: FarEnd | None = None
    """The true centre, if it is far; `site` is then the anchor."""
