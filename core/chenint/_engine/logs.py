"""The branch of the logarithm at each place of a path."""

from __future__ import annotations

from collections.abc import Sequence

from flint import acb, arb, ctx

from chenint._engine import local
from chenint._engine.pinch import PinchError
from chenint._engine.route import Route
from chenint._numbers.decide import accurate_ball, is_zero, off_the_cut
from chenint._numbers.expr import ZERO, Expr
from chenint._protocol.expansion import KernelLike, Site
from chenint._runtime.precision import working_precision


def principal_log(z: Expr) -> acb:
    with working_precision(ctx.prec + 16):
        ball = accurate_ball(z)
    if abs(ball - 1) < 0.5:
        return accurate_ball(z - 1).log1p()
    return (off_the_cut(z) if ball.imag.contains(0) else ball).log()


def origin_log(kernels: Sequence[KernelLike], route: Route, point: Expr) -> acb:
    """log z at a point of the first segment; with `tau`, the branch that ends as 2πiτ."""
    if route.tau is None:
        return principal_log(point)
    log = 2 * acb.pi() * acb(0, 1) * accurate_ball(route.tau)
    if not route.corners:
        return log if point is route.end else log + abs(accurate_ball(point / route.end)).log()
    corners = [corner for corner in route.corners if not is_zero(corner)]
    for a, b in zip([point, *corners], [*corners, route.end], strict=True):
        change = principal_log(b / a)
        if _passes_origin(b / a):
            change = acb(change.real, change.imag * _side_of_origin(kernels))
        log -= change
    return log


def _passes_origin(ratio: Expr) -> bool:
    ball = off_the_cut(ratio)
    return ball.imag.is_zero() and bool(accurate_ball(ratio).real < 0)


def _side_of_origin(kernels: Sequence[KernelLike]) -> int:
    """1 if a path through 0 keeps it to its left, -1 if to its right."""
    near = (local.neighbourhood_of(kernel, Site(ZERO)).points for kernel in kernels)
    signs = {s.sign for points in near for s in points if s.kind != "regular" and is_zero(s.point)}
    if len(signs) > 1:
        raise PinchError(
            "tau does not fix log z where poles with opposite signs pinch the path at 0; "
            "give the end point as z"
        )
    return min(signs, default=1)


def swept_log(entry: acb, exit: acb, turn: int) -> acb:
    """The change of log x along a chord that has the centre on the side `turn`."""
    ratio = exit / entry
    if ratio.real.mid() < 0:
        return (-ratio).log() + acb(0, turn * arb.pi())
    return ratio.log()
