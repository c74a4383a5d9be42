"""From a route to its legs: its region, its two ends, and the branches that it starts on."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

from flint import arb, ctx

from chenint._engine import local
from chenint._engine.infinity import InfiniteEnd
from chenint._engine.leg import FarEnd, Leg
from chenint._engine.line import short
from chenint._engine.plan import PLANNING_BITS, Planner
from chenint._engine.route import Route, is_cusp, ray_of
from chenint._engine.sums import summands
from chenint._numbers.convert import exact
from chenint._numbers.decide import accurate_ball, is_zero, sign
from chenint._numbers.elementary import TWO_PI_I, apply
from chenint._numbers.expr import ZERO, Expr, I, Rational, brief, multiple_of_pi
from chenint._protocol.expansion import Base, Expansion, KernelLike
from chenint._runtime import hooks
from chenint._runtime.errors import InputError, PrecisionError, RegionError
from chenint._runtime.limits import limits
from chenint._runtime.precision import working_precision

# From one τ to another the path crosses at this height at least, with so many corners a turn.
_CROSSING_HEIGHT, _CORNERS_PER_TURN = 0.25, 8
# A double tells the angles of roots of unity apart up to this order.
_HIGHEST_ORDER = 10**6


def plan(
    kernels: Sequence[KernelLike], origins: Sequence[Expansion] | None, route: Route, depth: int = 1
) -> tuple[list[Leg], Planner]:
    """The legs from the base point to the end, for words of at most `depth` kernels."""
    planner = Planner(kernels, origins, ctx.prec)
    parts = [part for kernel in kernels for _, part in summands(kernel)]
    start_tau = route.start_tau
    if start_tau is None and route.start is not None and any(map(local.has_cusps, parts)):
        start_tau = _cusp_at(route.start)
    first, last = _far_end(route.start, start_tau, depth), _far_end(route.end, route.tau, depth)
    _check_regions(parts, route, first is not None, last is not None)
    with working_precision(PLANNING_BITS):
        corners = list(route.corners or _crossing(route))
        if first is not None:
            corners = _leave_far_start(planner, first, route, corners) + corners
        elif route.start is not None:
            _stand_at_start(planner, parts, route.start, route.principal)
        for corner in corners:
            planner.go(corner)
        if last is None:
            planner.go(route.end, singular_end=True)
        else:
            last.approach(planner)
            planner.add(Leg(planner.site(planner.here), planner.here, None, far=last))
        if not planner.legs and (route.start is not None or origins is None):
            planner.stay()
    return planner.legs, planner


def _far_end(point: Expr | None, tau: Expr | None, depth: int) -> FarEnd | None:
    direction = None if point is None else ray_of(point)
    if direction is not None:
        return InfiniteEnd(direction)
    if tau is not None and is_cusp(tau):
        end: FarEnd = hooks.of("series").chenint_cusp_end(cusp=tau.as_fraction(), depth=depth)
        return end
    return None


def _cusp_at(z: Expr) -> Expr | None:
    """τ, if z is a root of unity, however it is written."""
    turns = multiple_of_pi(z.args[0]) if z.name == "exp" else None
    if turns is not None and not turns.re:
        return Rational(turns.im / 2)
    if ray_of(z) is not None:
        return None
    with working_precision(PLANNING_BITS):
        ball = accurate_ball(z)
        if not (ball.is_finite() and abs(ball).contains(1)):
            return None
        angle = float(ball.mid().arg()) / math.tau
    tau = exact(Fraction(angle).limit_denominator(_HIGHEST_ORDER) % 1)
    return tau if is_zero(z - apply("exp", TWO_PI_I * tau)) else None


def _check_regions(
    parts: Sequence[KernelLike], route: Route, far_start: bool, far_end: bool
) -> None:
    """Refuse a path with a point outside some kernel's domain, which is a disc."""
    points = [("the end point", route.end, far_end)]
    points += [("the corner", corner, False) for corner in route.corners]
    points += [] if route.start is None else [("the start", route.start, far_start)]
    for kernel in parts:
        for role, point, is_far in points:
            if is_far and ray_of(point) is None and hasattr(kernel, "at_cusp"):
                continue
            _check_region(kernel, role, point)
            if not is_far:
                _check_reach(kernel, point)


def _check_reach(kernel: KernelLike, point: Expr) -> None:
    """Refuse before the first step a point that would pass a limit in the last."""
    if hasattr(kernel, "check_reach"):
        kernel.check_reach(point)
    elif not local.is_continuable(kernel):
        disc = kernel.convergence_region
        if isinstance(disc.radius, Expr):
            terms = ctx.prec * math.log(2) * local.radius_of(disc) / local.room_in(disc, point)
            limits.check("terms", float(terms), f"{brief(kernel)} so close to its circle")


def _check_region(kernel: KernelLike, role: str, point: Expr) -> None:
    radius = local.domain_of(kernel).radius
    if not isinstance(radius, Expr):
        return
    try:
        if ray_of(point) is None and sign(radius - abs(point)) > 0:
            return
    except PrecisionError:
        pass
    reason = "" if local.is_continuable(kernel) else ", as it offers no continuation"
    with suppress(PrecisionError):
        if local.has_cusps(kernel) and role != "the corner" and _cusp_at(point) is not None:
            reason = "; a cusp is given as a rational tau"
    raise RegionError(
        f"{role} {brief(point)} is outside the region of {brief(kernel, 200)}: "
        f"|{getattr(kernel, 'variable', 'z')}| must be below {brief(radius)}, its radius{reason}"
    )


def _crossing(route: Route) -> list[Expr]:
    """The corners of the way from `start_tau` to `tau`: up, across, and down."""
    if route.start_tau is None or route.tau is None:
        return []
    first, last = (apply("real_part", tau) for tau in (route.start_tau, route.tau))
    if is_zero(last - first):
        return []
    turns = abs((last - first).ball()).upper()
    limits.check("steps", float(turns) * _CORNERS_PER_TURN, "the number of steps along the path")
    count = math.ceil(float(turns) * _CORNERS_PER_TURN)
    highest = max(
        arb(_CROSSING_HEIGHT), *(t.ball().imag.mid() for t in (route.start_tau, route.tau))
    )
    across = (first + (last - first) * Fraction(n, count) for n in range(count + 1))
    return [apply("exp", TWO_PI_I * (x + I * Rational(short(highest)))) for x in across]


def _leave_far_start(
    planner: Planner, start: FarEnd, route: Route, corners: Sequence[Expr]
) -> list[Expr]:
    """Add the first leg, and return the corners that it asks for."""
    if route.principal:
        raise InputError(f"principal needs a finite start that is no cusp, not {start.name}")
    goal = corners[0] if corners else route.end if ray_of(route.end) is None else ZERO
    further = start.leave(planner, goal)
    planner.stand_at(planner.here, planner.trail, begun=True)
    planner.legs.append(Leg(planner.site(planner.here), None, planner.here, far=start))
    return further


def _stand_at_start(
    planner: Planner, parts: Sequence[KernelLike], start: Expr, principal: bool
) -> None:
    """The way from 0 to the start is planned only to fix the kernels' branches."""
    if principal:
        others = [part for part in parts if not local.follows_base(part)]
        scout = Planner(others, local.origin_expansions(others), planner.bits)
        scout.go(start, singular_end=True)
        planner.stand_at(start, Base(start, scout.trail))
    else:
        planner.go(start, singular_end=True)
        planner.stand_at(start, planner.trail)


def subdivided(
    kernels: Sequence[KernelLike], origins: Sequence[Expansion] | None, leg: Leg, reach: arb
) -> list[Leg]:
    """Legs of at most this `reach` that cover the same way as `leg`."""
    planner = Planner(kernels, origins, ctx.prec, longest=reach.mid())
    site = leg.site
    if leg.entry is not None:
        planner.stand_at(leg.entry, site.trail, begun=True)
    else:
        planner.stand_at(site.point, site.trail[0] if leg.regularised else site.trail)
    with working_precision(PLANNING_BITS):
        planner.go(site.point if leg.exit is None else leg.exit, singular_end=leg.exit is None)
    return planner.legs
