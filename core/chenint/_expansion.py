"""The values that the core and a kernel exchange during continuation."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from flint import acb, acb_poly, arb

from chenint._numbers.expr import ZERO, Expr

INFINITY = arb.pos_inf()


class Singularity(NamedTuple):
    """A point where a kernel is, or may be, singular."""

    point: Expr
    kind: str = "pole"
    """"pole" for at most a simple pole, "branch" for anything worse, and "regular" for a point
    that is only a good centre."""
    sign: int = 1
    """1 if a path through the point keeps it to its left, -1 if to its right."""


class Neighbourhood(NamedTuple):
    """Every singularity within `radius` of a site is among `points`; more may be listed.

    Make the radius reach well past the nearest of them: steps are a third of it at most.
    """

    points: Sequence[Singularity]
    radius: arb = INFINITY


class Site(NamedTuple):
    """A place on the path, and how the path got there."""

    point: Expr
    """The centre of the expansion."""
    trail: Any = None

    def route(self, sign: int = 1) -> list[Expr]:
        """A polygon from 0 to the anchor that passes singularities on the side for `sign`.

        The anchor, its last point, is a regular point in the disc of the expansion, and fixes the
        branch. No leg meets a singularity, but for a simple pole at 0 where the first one starts.
        Later sites of a path have longer routes that begin with the same points.
        """
        points, trail = [], self.trail
        while trail is not None:
            trail, left, right = trail
            points.append(left if sign > 0 else right)
        return [ZERO, *reversed(points)]


class Expansion(NamedTuple):
    """tᵃ (log t)ʲ Σ cₙ xⁿ⁻¹ dx with x = z − centre and t = x / x(anchor).

    Away from singularities a = j = c₀ = 0. The members mean what they do for a kernel.
    """

    radius: arb
    """A radius within which the series converges. Only its lower end is used."""
    coefficients: Callable[[int], Any]
    """c₀ … c_{count−1}. If they come out too wide, it is called again at a higher precision."""
    bound: Callable[[arb], arb] | None = None
    has_trailing_zero: bool = False
    multiply: Callable[[acb_poly, int], acb_poly] | None = None
    is_real: bool = False
    """Whether every cₙ, not only those computed, is known to be real."""
    exponent: Expr = ZERO
    """a. A pole of order m has a = 1 − m."""
    log_power: int = 0
    """j."""
    residue: acb | None = None
    """c₀, if it is at hand, which saves a call of `coefficients`."""
