"""Asks a kernel for its expansion about a point, and fills in for abilities that it lacks."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from flint import acb_poly, arb, ctx

from chenint._engine.coefficients import EstimatedBound, bounded, fetch, first_coefficient, foreign
from chenint._engine.sums import add_up
from chenint._numbers.convert import exact
from chenint._numbers.decide import accurate_ball, is_zero
from chenint._numbers.expr import ZERO, Expr, brief
from chenint._protocol.expansion import (
    INFINITY,
    Base,
    Disc,
    Expansion,
    KernelLike,
    Neighbourhood,
    Singularity,
    Site,
)
from chenint._protocol.series import geometric, rescaled, shifted_by_one, widened
from chenint._runtime.errors import PluginError

_PLANE = Disc(math.inf)
# The cost of a step with a kernel that does not say, in units of as many terms at 0.
USUAL_COST = 4.0
# A Taylor shift is tight on this part of the room, and takes its bound further out.
_TIGHT_PART, _BOUNDED_PART = 0.6, 0.9


def radius_of(disc: Disc) -> arb:
    radius = disc.radius
    return radius.ball().real if isinstance(radius, Expr) else INFINITY


def is_continuable(kernel: KernelLike) -> bool:
    return hasattr(kernel, "expansion_at")


def is_singular_at_origin(kernel: KernelLike) -> bool:
    """Whether it has more than a simple pole at 0, and so no series there."""
    return getattr(kernel, "singular_at_origin", False)


def domain_of(kernel: KernelLike) -> Disc:
    """The disc that no path may leave."""
    if is_continuable(kernel):
        return getattr(kernel, "domain", _PLANE)
    return kernel.convergence_region


def has_cusps(kernel: KernelLike) -> bool:
    """Whether it lives in the unit disc, and a path may end on that circle's rational points."""
    return hasattr(kernel, "at_cusp") and domain_of(kernel).radius == 1


def cost_of(kernel: Any, count: int) -> float:
    if not is_continuable(kernel):
        return math.inf
    return float(kernel.expansion_cost(count)) if hasattr(kernel, "expansion_cost") else USUAL_COST


def origin_expansion(kernel: KernelLike) -> Expansion:
    """A kernel's own series, as an `Expansion` about 0."""
    if hasattr(type(kernel), "expansion_at_origin"):
        return kernel.expansion_at_origin()  # type: ignore[attr-defined,no-any-return]
    region, trailing = kernel.convergence_region, kernel.has_trailing_zero
    if not isinstance(region, Disc) or callable(trailing):
        raise PluginError(
            f"{brief(kernel)}: convergence_region must be a Disc and has_trailing_zero a bool; "
            "write them as attributes or properties"
        )
    residue = getattr(kernel, "residue", None) if trailing else None
    return Expansion(
        radius_of(region),
        foreign(kernel) if getattr(kernel, "uses_mpmath", True) else kernel.coefficients,
        getattr(kernel, "bound", None),
        bool(trailing),
        getattr(kernel, "multiply", None),
        getattr(kernel, "is_real", False),
        residue=None if residue is None else exact(residue).ball(),
    )


def origin_expansions(kernels: Sequence[KernelLike]) -> list[Expansion] | None:
    """Those of all kernels, unless one has no series at 0."""
    if any(map(is_singular_at_origin, kernels)):
        return None
    return [origin_expansion(kernel) for kernel in kernels]


def follows_base(kernel: KernelLike) -> bool:
    """Whether it can take its branches at another point than 0."""
    return getattr(kernel, "follows_base", False)


def as_seen_by(kernel: KernelLike, site: Site) -> Site:
    """`site` with a trail that begins at 0, unless the kernel can do without."""
    if follows_base(kernel):
        return site
    root, corners = site.trail, []
    while type(root) is tuple:
        root, *corner = root
        corners.append(corner)
    if not isinstance(root, Base):
        return site
    trail = root.approach or (None if is_zero(root.point) else (None, root.point, root.point))
    for corner in reversed(corners):
        trail = trail, *corner
    return Site(site.point, trail)


def neighbourhood_of(kernel: Any, site: Site) -> Neighbourhood:
    """A kernel's singularities near a site, with the edge of its domain counted in."""
    domain = domain_of(kernel)
    if is_continuable(kernel) and not isinstance(domain.radius, Expr):
        found: Neighbourhood = kernel.singularities(as_seen_by(kernel, site))
        return found
    room = room_in(domain, site.point)
    if not room > 0:  # The site is another kernel's singularity, and this one has no value there.
        return Neighbourhood([], arb(0))
    if is_continuable(kernel):
        found = kernel.singularities(as_seen_by(kernel, site))
    else:
        found = Neighbourhood(
            [Singularity(ZERO, "pole" if kernel.has_trailing_zero else "regular")]
        )
    return Neighbourhood(found.points, min(room.lower(), found.radius.lower()))


def room_in(disc: Disc, point: Expr) -> arb:
    """The distance from `point` to the edge of `disc`; for the plane, a length to step by."""
    if isinstance(disc.radius, Expr):
        return accurate_ball(disc.radius - abs(point)).real
    return 1 + abs(point.ball())


def expansion_of(kernel: Any, site: Site) -> list[Expansion]:
    """Any kernel's expansion about a site, as a list of terms."""
    if not is_continuable(kernel):
        return [shifted_expansion(kernel, site.point)]
    given = kernel.expansion_at(as_seen_by(kernel, site))
    return [given] if isinstance(given, Expansion) else list(given) or [add_up([])]


def shifted_expansion(kernel: KernelLike, point: Expr) -> Expansion:
    """The Taylor shift of a kernel's series at 0 to a point inside its disc.

    Its bound is that of "The kernels' bounds" in docs/error-bounds.md.
    """
    if is_zero(point):
        return origin_expansion(kernel)
    origin = bounded(origin_expansion(kernel))
    bound = origin.bound
    assert bound is not None
    distance, room = abs(accurate_ball(point)), room_in(kernel.convergence_region, point).lower()
    real = origin.is_real and point.ball().imag.is_zero()
    residue = abs(first_coefficient(origin))
    if origin.has_trailing_zero:
        room = room.min(distance).lower()

    def coefficients(count: int) -> acb_poly:
        centre = accurate_ball(point)
        inner, outer = distance + room * _TIGHT_PART, distance + room * _BOUNDED_PART
        ratio = inner / outer
        if isinstance(bound, EstimatedBound):
            bound.cover(int(ctx.prec / float(-ratio.log())))
        size = (bound(outer) + arb(0)).abs_upper()
        growth = (size / (bound(inner) + arb(0)).abs_upper()).log() if size > 0 else 0
        nats = ctx.prec * math.log(2) + growth - (1 - ratio).log()
        length = int(float(nats / -ratio.log())) + 3
        series, _ = fetch(origin, length, inner, size)
        # Scaled so that the shift is by 1, which does not widen balls.
        moved = shifted_by_one(rescaled(series.right_shift(1), centre), count)
        tail = size / inner * ratio**length / (1 - ratio)
        moved = widened(rescaled(moved, 1 / centre), count, tail, room * _TIGHT_PART, real)
        if origin.has_trailing_zero:
            moved += geometric(-1 / centre, count) * (series[0] / centre)
        return moved.left_shift(1)

    def local_bound(r: arb) -> arb:
        size = bound(distance + r) / (distance + r)
        return r * (size + residue / (distance - r) if origin.has_trailing_zero else size)

    return Expansion(room, coefficients, local_bound, is_real=real)
