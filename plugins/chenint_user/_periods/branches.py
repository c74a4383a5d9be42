"""The branches of a period: discs that cover a route, and the way to the principal one."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

from flint import acb, arb

from chenint import Expr, RegionError, exact, limits
from chenint.plugin import (
    I,
    Neighbourhood,
    Singularity,
    accurate_ball,
    brief,
    imag_sign,
    is_zero,
    sign,
    working_precision,
)
from chenint_series._toolkit import (
    BITS,
    ZERO,
    Analytic,
    power_of_two_below,
    rounded,
    same,
    separation,
)
from chenint_user._periods.local import AnchoredCentre, Local, Period, Route

# Parts of a disc's radius. A branch is used for points in its core, and hands over to the next
# one within its cover. The first disc has a large core, as the next ones are often much smaller.
COVER, _CORE, _FIRST_CORE = 0.6, 0.25, 0.5
# A new centre is rounded to this many bits of the room around it, so that it can be shared.
_CENTRE_BITS = 6
# A route that comes this close to the edge of a domain is taken to leave it.
_EDGE = 2.0**-40


class FunctionElement(NamedTuple):
    """An analytic function of z − centre."""

    centre: Expr
    function: Analytic


class Branch:
    """A period on the disc about the end of a route, which lies in the disc of its `parent`."""

    def __init__(
        self, period: Period, route: Route, before: Local | None, parent: Branch | None = None
    ) -> None:
        self.period, self.route, self.parent, self.centre = period, route, parent, route[-1]
        limits.check("steps", len(route), "the number of steps that a period in f takes")
        edge = period.domain
        if edge is not None and not abs(self.centre.ball()) < edge.ball().real * (1 - _EDGE):
            raise _outside(period)
        self.local = period.about(AnchoredCentre(self.centre, route), before)
        self.function = self.local.pieces[0].factor
        self.radius = self.function.radius
        self._children: WeakValueDictionary[Expr, Branch] = WeakValueDictionary()
        self._singular: dict[Expr | None, Local] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        if self.parent is not None:
            return self.parent.child, (self.centre,)
        return first_branch, (self.period, None if self.route == self.period.start else self.centre)

    def offset(self, z: acb) -> acb:
        return z - self.centre.ball()

    def covers(self, distance: arb) -> bool:
        """Whether the period is proven analytic out to `distance`, with room to spare."""
        reach = self.radius * COVER
        return distance < reach and self.function.circle_beyond(reach).size.is_finite()

    @cached_property
    def neighbourhood(self) -> Neighbourhood:
        points, radius = self.period.singularities(self.centre, self.route)
        return Neighbourhood([p for p in points if p.point != self.centre], radius)

    def child(self, centre: Expr) -> Branch:
        branch = self._children.get(centre)
        if branch is None:
            with working_precision(BITS):
                branch = Branch(self.period, (*self.route, centre), self.local, self)
            self._children[centre] = branch
        return branch

    def moved(self, offset: acb) -> Branch:
        """The branch for the point at `offset`, which this one covers.

        Earlier discs are preferred. That keeps routes short, and brings a path that turns back
        to the first disc again, where the period is regular at points that are singular later.
        """
        branch = self
        while branch.parent is not None:
            earlier = offset + accurate_ball(branch.centre - branch.parent.centre)
            if not branch.parent.covers(abs(earlier)):
                break
            branch, offset = branch.parent, earlier
        is_first = branch.route == self.period.start
        if abs(offset) < branch.radius * (_FIRST_CORE if is_first else _CORE):
            return branch
        room = (branch.radius - abs(offset)).min(abs(offset))
        return branch.child(branch.centre + rounded(offset, room, _CENTRE_BITS))

    def towards(self, start: Expr, end: Expr, done: Fraction) -> tuple[Branch, Fraction]:
        """One step on the segment from `start` to `end`, of which the part `done` is behind."""
        here = abs(accurate_ball(start + (end - start) * done - self.centre))
        stride = self.radius * COVER * 0.99 - here
        if not (stride > 0 and self.covers(here)):
            raise RegionError(f"a period in f cannot be continued past {brief(self.centre)}")
        length = separation(start, end)
        if length < stride:
            done = Fraction(1)
        else:
            unit = power_of_two_below(stride / length) / 4
            units = int(float(stride / length / exact(unit).ball().real))
            done = min(Fraction(1), done + unit * units)
        return self.moved(accurate_ball(start + (end - start) * done - self.centre)), done

    def along(self, start: Expr, end: Expr) -> Branch:
        """The branch at `end`, from this one at `start`, in a line that meets no singularity."""
        branch, done = self, Fraction(0)
        while done < 1:
            branch, done = branch.towards(start, end, done)
        return branch

    def clearance(self, point: Expr) -> arb:
        """How far the singular `point`, next to this disc, is from the others."""
        return _clearance(self.period, point, self.route)

    def about_singularity(self, point: Expr | None) -> Local:
        """The form about `point`, or infinity for None, with this centre as the anchor."""
        if point == 0 and self.parent is None and self.local.before is not None:
            return self.local.before
        if point not in self._singular:
            self._singular[point] = self.period.about(AnchoredCentre(point, self.route), self.local)
        return self._singular[point]


def _outside(period: Period) -> RegionError:
    return RegionError(
        f"the argument of a kernel inside f leaves its region: its modulus must be below "
        f"{brief(period.domain)}"
    )


def _clearance(period: Period, point: Expr, route: Route) -> arb:
    points, radius = period.singularities(point, route)
    distances = [separation(other.point, point) for other in points]
    radius = min([radius.lower(), *(d.lower() for d in distances if not d.is_zero())])
    return AnchoredCentre(point, route).capped(radius)


@lru_cache(maxsize=64)
def first_branch(period: Period, anchor: Expr | None) -> Branch:
    """The branch at a regular start, or for a singular one at `anchor`, straight out from it."""
    with working_precision(BITS):
        if anchor is None:
            return Branch(period, period.start, None)
        return Branch(
            period, (ZERO, anchor), period.about(AnchoredCentre(ZERO, (ZERO, anchor)), None)
        )


class Reached(NamedTuple):
    branch: Branch
    singularity: Expr | None
    """The target, if it is singular. The branch is then one on the way, close to it."""
    margin: arb
    """The target can move this far, and no singularity that the way misses gets across it."""


def principal(period: Period, target: Expr, side: int = 0) -> Reached:
    """The branch that the straight line from the start reaches at `target`.

    With `side` 1 the target counts as a little to the left of that line, with −1 to its right.
    """
    if period.domain is not None and sign(period.domain - abs(target)) <= 0:
        raise _outside(period)
    corners = [*period.corners, target]
    if period.is_regular_at_start:
        branch = first_branch(period, None)
        here, margin = branch.centre, branch.radius
    else:
        margin = _clearance(period, ZERO, (ZERO,))
        if is_zero(corners[0]):
            return Reached(_leave_origin(period, ZERO + 1, margin, 0)[0], ZERO, margin / 8)
        branch, here = _leave_origin(period, corners[0], margin, side * (len(corners) == 1))
    for corner in corners[:-1]:
        branch, singularity, _ = _follow(branch, here, corner, 0)
        if singularity is not None:
            raise RegionError(f"the path of an integral inside f turns at {brief(corner)}")
        here = corner
    arrival = _follow(branch, here, target, side)
    return arrival._replace(margin=arrival.margin.min(margin) / 8)


def _leave_origin(period: Period, goal: Expr, clearance: arb, side: int) -> tuple[Branch, Expr]:
    part = power_of_two_below(clearance / 2 / abs(accurate_ball(goal)))
    here = goal * min(part, Fraction(1))
    if side <= 0 or imag_sign(goal) or sign(goal) > 0:
        return first_branch(period, here), here
    below = here * (1 + I / 4)  # Left of the negative axis is below the cut of the logarithm.
    return first_branch(period, below).along(below, here), here


def _follow(branch: Branch, start: Expr, end: Expr, side: int) -> Reached:
    """Go straight, and round the singularities on the line."""
    done, margin = Fraction(same(start, end)), branch.radius
    while done < 1:
        here = start + (end - start) * done
        ahead = _next_on_line(branch, here, end)
        if ahead is not None:
            point, distance = ahead.point, separation(ahead.point, here)
            if 3 * distance < branch.clearance(point):
                if same(point, end):
                    return Reached(branch, point, margin.min(distance))
                corner = point + (here - point) * I * (-side or ahead.sign)
                ratio = separation(point, end) / distance
                beyond = end if ratio < 1.5 else 2 * point - here
                branch = branch.along(here, corner).along(corner, beyond)
                start, done = beyond, Fraction(beyond is end)
                continue
        branch, done = branch.towards(start, end, done)
        margin = margin.min(branch.radius)
    return Reached(branch, None, margin)


def _next_on_line(branch: Branch, here: Expr, end: Expr) -> Singularity | None:
    """The first singularity on the segment, of those close to the disc."""
    found = []
    for singularity in branch.neighbourhood.points:
        distance = separation(singularity.point, here)
        if distance < 2 * branch.radius:
            part = (singularity.point - here) / (end - here)
            ball = part.ball()
            if ball.real < 0 or ball.real > 1 or not ball.imag.contains(0):
                continue
            if not imag_sign(part) and sign(part) > 0 and sign(part - 1) <= 0:
                found.append((distance.mid(), singularity))
    if not found:
        return None
    first = min(found, key=lambda entry: entry[0])[1]
    if any(s.sign != first.sign and same(s.point, first.point) for _, s in found):
        raise RegionError(f"opposite signs pinch an integral inside f at {brief(first.point)}")
    return first
