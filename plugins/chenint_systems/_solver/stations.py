"""Singular points on a segment: finding the next, and the side on which to pass it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from flint import acb

from chenint import DivergenceError, Expr, InputError, RegionError, exact
from chenint._toolkit import ONE, ZERO
from chenint.plugin import Singularity, accurate_ball, brief, imag_sign, is_zero, sign
from chenint_systems._solver.chart import Chart
from chenint_systems._solver.kernels import Surroundings
from chenint_systems._solver.line import Followed, Line
from chenint_systems._solver.spots import END, START, TooCoarse

_MOST_NAMED = 4


class Rules(NamedTuple):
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

    def is_hard(self, line: Line) -> bool:
        """Whether a form may be worse there than dt/t."""
        return self.spot in line.high_poles or any(x.kind != "pole" for _, x in self.kernels)


def _of_spot(line: Line, index: int) -> Station:
    spot = line.spots[index]
    return Station(spot.ball, None if spot.exact is None else exact(spot.exact), index, [])


def at_start(line: Line, around: Surroundings) -> Station | None:
    kernels = [(k, x) for k, x in around.points if is_zero(x.point)]
    spot = START if START in line.singular else None
    return Station(acb(0), ZERO, spot, kernels) if kernels or spot is not None else None


def next_station(line: Line, around: Surroundings, here: Expr) -> Station | None:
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


def _votes(chart: Chart, expressions: Iterable[Followed]) -> dict[int, Expr]:
    """For each side, 1 above and −1 below, an expression that gains +i0 there.

    A triple zero turns x thrice, so its square root is that of x + i0 only on the other side.
    """
    votes: dict[int, Expr] = {}
    for x in expressions:
        if chart.panel.spot in x.critical:
            order, before = chart.order_and_sign(x)
            zeros, rest = divmod(order, chart.panel.power)
            if before and zeros % 2 and not rest:
                like_zero = zeros % 4 == 1 if x.degree == 2 else zeros > 0
                votes.setdefault(-before if like_zero else before, x.expression)
    return votes


def side_of(chart: Chart, station: Station, rules: Rules) -> tuple[int, Exception | None]:
    """The side, and the error to raise if it matters though nothing prescribes it.

    `chart` leads into the station.
    """
    line = chart.line
    signs = {singularity.sign for _, singularity in station.kernels}
    if rules.by_signs:
        if len(signs) > 1:
            raise RegionError("singularities with opposite signs pinch the path")
        return -signs.pop(), None
    votes = _votes(chart, line.rulers)
    ruled = [root for root in line.roots if not votes or root.expression in votes.values()]
    votes = _votes(chart, ruled) | votes
    if len(votes) == 1:
        return next(iter(votes)), None
    where = _place(line, station)
    if votes and votes[1] == votes[-1]:
        refusal = RegionError(
            f"{brief(votes[1])} has a multiple zero at {where}, where it and its square root "
            "cannot both gain +i0: list in i0 an expression with a simple zero there"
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
    if _branching_roots(chart):
        raise refusal
    return 1, refusal


def _branching_roots(chart: Chart) -> list[Followed]:
    pairs = zip(chart.line.roots, chart.courses, strict=True)
    return [root for root, course in pairs if course.order % (root.degree * chart.panel.power)]


def refusal_at_end(chart: Chart, station: Station, rules: Rules, last: bool) -> Exception | None:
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
    if rules.by_signs:
        raise refusal
    return refusal


def _culprits(line: Line, station: Station) -> str:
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


def _place(line: Line, station: Station) -> str:
    parts = []
    for name, start in line.segment.start.items():
        value = start.ball() + station.ball * line.segment.slope(name).ball()
        real, imag = (0.0 if x.contains(0) else float(x) for x in (value.real, value.imag))
        parts.append(f"{name} = {real:.6g}" + (f"{imag:+.6g}i" if imag else ""))
    return ", ".join(parts)
