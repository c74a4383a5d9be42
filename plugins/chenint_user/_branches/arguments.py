"""Where the argument of a period is at the centre of a chart, and on which of its branches."""

from __future__ import annotations

from flint import acb, arb

from chenint import Expr, RegionError
from chenint.plugin import accurate_ball, is_zero, working_precision
from chenint_series._toolkit import BITS, binary_exponent, power_of_two_below
from chenint_user._bounds.models import Unproven, models
from chenint_user._branches.leading import drift, lost_bits
from chenint_user._branches.terms import NoExpansion
from chenint_user._formula.nodes import Node
from chenint_user._periods.branches import COVER, Branch, first_branch, principal
from chenint_user._periods.local import Local, Period
from chenint_user._series.exact import exact_series
from chenint_user._series.taylor import LocalVariable, series

_TERMS = 24
# The anchor at infinity lies this many times beyond all singularities. A line from a start other
# than 0 has to go much further to be as good as its limit.
_FAR, _FAR_FROM_START = 8, 2**32


def at_start(period: Period, u: Node, chart: LocalVariable) -> Branch | Expr:
    """The principal branch at u(0), or that point if it is singular."""
    if period.is_regular_at_start and not period.corners:
        first = first_branch(period, None)
        offset = first.offset(series(u, chart, 1, lost_bits(u, chart))[0])
        if first.covers(abs(offset)) and offset.rad() < first.radius * 2**-16:
            return first.moved(offset.mid())
    branch, singularity, _ = principal(period, exact_series(u, chart, 1)[0])
    return branch if singularity is None else singularity


def from_anchor(branch: Branch, u: Node, chart: LocalVariable, scale: acb) -> Branch | Expr:
    """The same for the branch that is `branch` at s = `scale`."""
    small = max(0, binary_exponent((1 + abs(branch.centre.ball())) / branch.radius))
    lost = lost_bits(u, chart) + small
    model = models(u, chart, scale, _TERMS, lost)[0][u]
    with working_precision(BITS + lost):
        start = series(u, chart, 1)[0]
        spread = model.deviation
        for disc in (branch.parent, branch):
            if disc is not None and disc.covers(abs(disc.offset(start)) + spread):
                return disc.moved(disc.offset(start).mid())
        for point, _, _ in branch.neighbourhood.points:
            if start.overlaps(point.ball()) and is_zero(exact_series(u, chart, 1)[0] - point):
                return point
    raise Unproven


def beside(period: Period, point: Expr | None, unit: Node, chart: LocalVariable) -> Branch:
    """The principal branch next to a singular `point`, where its local variable is sᵏ · `unit`."""
    direction = exact_series(unit, chart, 1)[0]
    size, origin = abs(accurate_ball(direction)), (*period.start, *period.corners)[-1]
    if point is None:
        beyond = period.outer_radius().max(1) * (_FAR_FROM_START if origin else _FAR)
        target, outwards = 1 / (direction * power_of_two_below(1 / beyond / size)), -1
    else:
        target = point + direction * power_of_two_below(principal(period, point).margin / size)
        outwards = 1 if accurate_ball(direction / (target - origin)).real.mid() > 0 else -1
    return principal(period, target, outwards * drift(unit, chart)).branch


def singular_form(branch: Branch, point: Expr | None) -> Local:
    """The period about `point`, if `branch` is close enough to it to be its anchor."""
    try:
        if point is None:
            is_close = abs(branch.centre.ball()) * COVER > branch.period.outer_radius()
        else:
            is_close = abs(accurate_ball(branch.centre - point)) < branch.clearance(point) * COVER
        local = branch.about_singularity(point) if is_close else None
    except RegionError as error:
        raise NoExpansion(f"a period without an expansion ({error})") from None
    if local is None or not abs(accurate_ball(local.place.anchor)) < radius_of(local) * COVER:
        raise Unproven
    return local


def radius_of(local: Local) -> arb:
    return min(piece.factor.radius for piece in local.pieces)
