"""The singularities and expansions of a function at any place on a path."""

from __future__ import annotations

from contextlib import suppress

from flint import arb

from chenint import Disc, Expr, PrecisionError, RegionError
from chenint.plugin import Expansion, Neighbourhood, Singularity, Site, brief, working_precision
from chenint_series._toolkit import BITS, INFINITY, ZERO, same, separation
from chenint_user._bounds.majorants import FormulaGerm
from chenint_user._branches.terms import NoExpansion
from chenint_user._expansions import terms
from chenint_user._expansions.origin import Origin
from chenint_user._expansions.removable import ASIDE, clear_of, to_real_anchor
from chenint_user._series.taylor import LocalVariable
from chenint_user._singularities.catalogue import UNPROVEN_PART, is_start
from chenint_user._singularities.finder import Nearby, clearance_of
from chenint_user._singularities.zero import ZERO_NEAR


def route_of(origin: Origin, site: Site, sign: int) -> list[Expr]:
    """The route of `site`, short of its point, and clear of removable points."""
    route, point = site.route(sign), site.point
    if route[0] == 0 and not origin.is_singular and origin.survey.has_candidates:
        first = route[1] if len(route) > 1 else point
        if first != 0 and separation(first, ZERO) < _radius(origin.survey.disc):
            route.insert(1, first * ASIDE)
    while len(route) > 1 and route[-1] == point:
        route.pop()
    for removable, clearance in origin.removable.items():
        if removable == point:
            route = clear_of(route, removable, clearance)
        else:
            route = clear_of([*route, point], removable, clearance)[:-1]
    return route


def singularities(origin: Origin, site: Site, sign: int) -> Neighbourhood:
    with working_precision(BITS):
        point, route = site.point, route_of(origin, site, sign)
        searched = _search(origin, point, route)
        nearby, listed = origin.finder.listed(point)
        reach = listed.min(searched)
        others = [c.point for d, c in nearby if not (d.is_zero() and _is_known_as(c.point, point))]
        # Only the site itself is examined: "branch" is never wrong.
        points = [Singularity(other, "branch", sign) for other in others]
        if len(others) < len(nearby) or (origin.is_singular and point == 0):
            kind = _kind(origin, point, route, nearby, clearance_of(nearby).min(reach))
            points.insert(0, Singularity(point, kind, sign))
        return Neighbourhood(points, reach)


def _search(origin: Origin, point: Expr, route: list[Expr]) -> arb:
    try:
        return origin.finder.search(point, route)
    except NoExpansion as error:
        if not is_start(point, route):
            raise no_start(error, route[0]) from None
        return arb(UNPROVEN_PART)


def _is_known_as(a: Expr, b: Expr) -> bool:
    """Two points that cannot be told apart stay two: only a path that meets them has to decide."""
    with suppress(PrecisionError):
        return same(a, b)
    return False


def _kind(origin: Origin, point: Expr, route: list[Expr], nearby: Nearby, clearance: arb) -> str:
    if is_start(point, route):
        return "pole" if point == 0 and not origin.is_singular else "branch"
    twins = [candidate for distance, candidate in nearby if distance.is_zero()]
    if len(twins) == 1 and (point.name == ZERO_NEAR or (twins[0].branches and origin.is_plain)):
        return "branch"
    if origin.root.calls and any(twin.branches or twin.owner.kind == "call" for twin in twins):
        return "branch"  # Following a period there costs more than a detour does.
    with suppress(NoExpansion, PrecisionError, RegionError):
        form = origin.finder.tracker.form(point, route, clearance)
        term, q = form.meromorphic(0), form.chart.ramification
        if term is not None and term.exponent >= 0:
            origin.removable[point] = clearance
            return "regular"
        if term is not None and term.exponent >= -1 and q == 1:
            return "pole"
    return "branch"


def expansions(origin: Origin, site: Site, sign: int) -> list[Expansion]:
    with working_precision(BITS):
        point, route = site.point, route_of(origin, site, sign)
        if route == [ZERO] and point == 0 and not origin.is_singular:
            radius, real = _radius(origin.survey.disc), origin.is_real
            return [
                Expansion(radius, origin.coefficients, origin.bound, origin.has_pole, None, real)
            ]
        origin.recall_inputs()
        finder = origin.finder
        try:
            radius = finder.radius(point, route)
            if not any(distance.is_zero() for distance, _ in finder.listed(point)[0]):
                chart = LocalVariable(point, finder.tracker.sheet([*route, point]))
                return terms.of_germ(FormulaGerm(origin.root, chart), radius)
        except NoExpansion as error:
            raise no_start(error, route[0]) from None
        if point in origin.removable and same(site.route(sign)[-1], point):
            route = to_real_anchor(route, point, origin.removable[point])
        try:
            return terms.of_form(finder.tracker.form(point, route, radius), radius)
        except NoExpansion as error:
            raise RegionError(
                f"f has {error} at {brief(point)}, where it has no expansion in powers and "
                "logarithms; the path must not start or end there"
            ) from None


def no_start(cause: NoExpansion, start: Expr) -> RegionError:
    return RegionError(
        f"f has {cause} at {brief(start)}, so its branches cannot start there; "
        "start at another point, with principal=True"
    )


def _radius(disc: Disc) -> arb:
    return disc.radius.ball().real if isinstance(disc.radius, Expr) else INFINITY
