"""Singular points on a segment: finding the next, and the side on which to pass it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from flint import acb

from chenint import DivergenceError, Expr, InputError, RegionError, exact
from chenint._toolkit import ONE, ZERO
from chenint.plugin import Singularity, accurate_ball, brief, imag_sign, is_zero, sign
from chenint_systems._solver.chart import LineOnPanel
from chenint_systems._solver.kernels import KernelSingularities
from chenint_systems._solver.line import ExactLine, Followed
from chenint_systems._solver.spots import END, START, TooCoarse

_MOST_NAMED = 4


class Policy(NamedTuple):
    """How the singular points of a path are treated."""

    regularise: bool = False
    by_signs: bool = False
    """Whether kernels prescribe the sides. Then nothing else may be singular but the start."""
    has_i0: bool = True
    """Whether the caller offers `i0` and `via`, for messages; or else `path`."""

    @property
    def corners(self) -> str:
        return "via" if self.has_i0 else "path"


class Station(NamedTuple):
    """A singular point of the segment."""

    ball: acb
    exact: Expr | None
    spot: int | None
    """Its index among the spots, if the algebraic part is singular there."""
    kernels: list[tuple[int, Singularity]]

    @property
    def is_end(self) -> bool:
        return self.exact is not None and self.exact == 1

    def is_hard(self, line: ExactLine) -> bool:
        """Whether a form may be worse there than dt/t."""
        return self.spot in line.high_poles or any(x.kind != "pole" for _, x in self.kernels)


def _of_spot(line: ExactLine, index: int) -> Station:
    spot = line.spots[index]
    return Station(spot.ball, None if spot.exact is None else exact(spot.exact), index, [])


def at_start(line: ExactLine, around: KernelSingularities) -> Station | None:
    kernels = [(k, x) for k, x in around.points if is_zero(x.point)]
    spot = START if START in line.singular else None
    return Station(acb(0), ZERO, spot, kernels) if kernels or spot is not None else None


def next_station(line: ExactLine, around: KernelSingularities, here: Expr) -> Station | None:
    """The first singular point after `here`, of those that are known."""
    position = here.ball().real
    spots = [k for k in line.singular if line.spots[k].on_segment]
    found = [_of_spot(line, k) for k in spots if not line.spots[k].ball.real < position]
    for index, singularity in around.points:
        point, ball = singularity.point, singularity.point.ball()
        if not ball.imag.contains(0) or ball.real < position or ball.real > 1 or imag_sign(point):
            continue
        if sign(point - here) > 0 and (beyond := sign(point - 1)) <= 0:
            point = point if beyond else ONE
            found.append(
                Station(acb(accurate_ball(point).real), point, None, [(index, singularity)])
            )
    if not found:
        return None
    first = min(found, key=lambda station: station.ball.real.mid())
    return _merged([station for station in found if station.ball.overlaps(first.ball)])


def _merged(stations: list[Station]) -> Station:
    points = [station.exact for station in stations if station.exact is not None]
    spots = [station.spot for station in stations if station.spot is not None]
    if len(spots) > 1 or not all(is_zero(point - points[0]) for point in points[1:]):
        raise TooCoarse
    kernels = [hit for station in stations for hit in station.kernels]
    point = ONE if END in spots else points[0] if points else None
    return Station(stations[0].ball, point, spots[0] if spots else None, kernels)


class _Change(NamedTuple):
    """A real expression that changes sign at a station."""

    expression: Expr
    side: int
    """Where it gains +i0: 1 above and −1 below."""
    order: int
    """Of its zero or pole."""


def _changes(chart: LineOnPanel, expressions: Iterable[Followed]) -> list[_Change]:
    changes = []
    for x in expressions:
        if chart.panel.spot in x.critical:
            order, before = chart.order_and_sign(x)
            zeros, rest = divmod(order, chart.panel.power)
            if before and zeros % 2 and not rest:
                changes.append(_Change(x.expression, -before if zeros > 0 else before, abs(zeros)))
    return changes


def _votes(chart: LineOnPanel) -> dict[int, Expr] | None:
    """For each side an expression that asks for it; None if no path does what one asks.

    A path turns a triple zero x thrice. So √(x + i0) is reached only on the side where x gains −i0,
    and a higher root on neither.
    """
    line, rulers = chart.line, _changes(chart, chart.line.rulers)
    if any(ruler.order == 1 for ruler in rulers):
        return {x.side: x.expression for x in reversed(rulers)}
    votes, turned, branching = dict[int, Expr](), list[bool](), _branching_roots(chart)
    for root in line.roots:
        for x in _changes(chart, [root]):
            if root in branching:
                turned.append(x.order % (2 * root.degree) != 1)
                if turned[-1] and root.degree != 2:
                    return None
            votes.setdefault(-x.side if root in branching and turned[-1] else x.side, x.expression)
    if not rulers:
        return votes
    if any(turned) and (
        not all(turned) or line.kernels or any(map(chart.may_have_pole, line.densities))
    ):
        return None
    return {-x.side if any(turned) else x.side: x.expression for x in reversed(rulers)}


def side_of(chart: LineOnPanel, station: Station, rules: Policy) -> tuple[int, Exception | None]:
    """The side, and the error to raise if it matters though nothing prescribes it.

    `chart` leads into the station.
    """
    line = chart.line
    signs = {singularity.sign for _, singularity in station.kernels}
    if rules.by_signs:
        if len(signs) > 1:
            raise RegionError("singularities with opposite signs pinch the path")
        return -signs.pop(), None
    votes = _votes(chart)
    if votes and len(votes) == 1:
        return next(iter(votes)), None
    where = _place(line, station)
    if votes is None:
        refusal = RegionError(
            f"a radicand has a multiple zero at {where}, where +i0 does not tell the side: "
            f"{'list in i0 an expression with a simple zero there, or ' * rules.has_i0}"
            f"go round it with {rules.corners}"
        )
    elif votes:
        refusal = RegionError(
            f"{brief(votes[1])} and {brief(votes[-1])} change sign together at {where}, and "
            f"cannot both gain +i0 on this line: {'list just one in i0, or ' * rules.has_i0}"
            f"part them with {rules.corners}"
        )
    else:
        refusal = RegionError(
            f"the path meets a singularity of {_culprits(line, station)} at {where}, and the side "
            f"matters: {'list in i0 the expression that changes sign there, or ' * rules.has_i0}"
            f"go round it with {rules.corners}"
        )
    # Contrary sides lie off the line, so that the two sides on it say nothing about them.
    is_contrary = votes and (
        station.kernels or station.spot is None or not line.is_regular_at(station.spot)
    )
    if is_contrary or _branching_roots(chart):
        raise refusal
    return 1, refusal


def _branching_roots(chart: LineOnPanel) -> list[Followed]:
    pairs = zip(chart.line.roots, chart.courses, strict=True)
    return [root for root, course in pairs if course.order % (root.degree * chart.panel.power)]


def refusal_at_end(
    chart: LineOnPanel, station: Station, rules: Policy, last: bool
) -> Exception | None:
    """The error to raise unless the solution is finite at the end of a segment."""
    line = chart.line
    if last and not rules.by_signs:
        refusal: Exception = DivergenceError(
            f"the solution diverges at the end point, a singularity of {_culprits(line, station)}; "
            "regularise=True gives its constant term"
        )
        return None if rules.regularise else refusal
    refusal = InputError(
        f"the corner {_place(line, station)} lies on a singularity of {_culprits(line, station)}: "
        f"move it in {rules.corners}"
    )
    branching = (
        x.kind != "pole" and line.forms[k]._is_branching_kernel for k, x in station.kernels
    )
    if rules.by_signs or any(branching):
        raise refusal
    return refusal


def _culprits(line: ExactLine, station: Station) -> str:
    indices = [k for k, _ in station.kernels]
    names = []
    if station.spot is not None:
        indices += line.singular_forms(station.spot)
        pairs = zip(line.radicals, line.roots, strict=True)
        names = [r for r, x in pairs if station.spot in x.critical]
    return named([line.forms[k] for k in dict.fromkeys(indices)] or names)


def named(culprits: Iterable[object]) -> str:
    texts = list(map(brief, culprits))
    return ", ".join(texts[:_MOST_NAMED]) + (" and others" if len(texts) > _MOST_NAMED else "")


def _place(line: ExactLine, station: Station) -> str:
    parts = []
    for name, start in line.segment.start.items():
        value = start.ball() + station.ball * line.segment.slope(name).ball()
        real, imag = (0.0 if x.contains(0) else float(x) for x in (value.real, value.imag))
        parts.append(f"{name} = {real:.6g}" + (f"{imag:+.6g}i" if imag else ""))
    return ", ".join(parts)
