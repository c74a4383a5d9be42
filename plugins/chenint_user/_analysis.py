"""All that is known about one function, and its expansions at any place on a path."""

from __future__ import annotations

import math
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from flint import acb, acb_poly, arb, ctx

from chenint import Disc, Expr, PrecisionError, RegionError
from chenint.plugin import (
    Expansion,
    Neighbourhood,
    Singularity,
    Site,
    accurate_ball,
    brief,
    check_length,
    rescaled,
    working_precision,
)
from chenint_user._germ import INFINITY, Germ
from chenint_user._local import LocalForm, NoExpansion, plain
from chenint_user._models import Unproven
from chenint_user._origin import ASIDE, at_origin, cancelled, find_radius
from chenint_user._polynomials import ZERO
from chenint_user._program import Node
from chenint_user._roots import separation
from chenint_user._sheets import local_form, tracker_of
from chenint_user._singularities import Finder, Nearby, clearance_of, same
from chenint_user._taylor import Chart

_BITS = 64


class _Survey(NamedTuple):
    finder: Finder
    disc: Disc
    has_candidates: bool
    """Whether any lie in the disc, other than 0."""
    regular: tuple[int, Germ] | None
    """The series at 0 with the removable points cancelled, if there are any."""


class Analysis:
    """The series at 0 is examined at once; the singularities when they are first needed."""

    def __init__(self, root: Node) -> None:
        self._root = root
        with working_precision(_BITS):
            self.order, self.germ = at_origin(root)
        self._survey: _Survey | None = None

    def _surveyed(self) -> _Survey:
        if self._survey is None:
            with working_precision(_BITS):
                finder = Finder(self._root)
                radius, passed = find_radius(self._root, finder, self.germ.chart.ramification == 1)
                removable = [entry for entry in passed if any(entry.orders.values())]
                regular = at_origin(cancelled(self._root, removable)) if removable else None
                self._survey = _Survey(finder, Disc(radius), bool(passed), regular)
        return self._survey

    @property
    def disc(self) -> Disc:
        return self._surveyed().disc

    def coefficients(self, count: int) -> acb_poly:
        places, q = self.order + 1, self.germ.chart.ramification
        if count <= places:
            return acb_poly()
        series = self.germ.series(q * (count - places))
        return (series if q == 1 else acb_poly(series.coeffs()[::q])).left_shift(places)

    def bound(self, radius: arb) -> arb:
        regular = self._surveyed().regular
        order, germ = regular or (self.order, self.germ)
        with working_precision():
            if regular:
                radius *= 1 + math.pi / 10**4  # Keeps the circle off a removable point.
            q = germ.chart.ramification
            local = radius if q == 1 else radius.root(q)
            return germ.deviation(local) if order < 0 else radius ** (order + 1) * germ.size(local)

    def _route(self, site: Site, sign: int) -> list[Expr]:
        """The route of `site`, short of its point, and clear of removable points in the disc."""
        route = site.route(sign)
        _, disc, has_candidates, _ = self._surveyed()
        first = route[1] if len(route) > 1 else site.point
        if has_candidates and first != 0 and separation(first, ZERO) < _radius(disc):
            route.insert(1, first * ASIDE)
        while len(route) > 1 and route[-1] == site.point:
            route.pop()
        return route

    def singularities(self, site: Site, sign: int) -> Neighbourhood:
        with working_precision(_BITS):
            finder, route = self._surveyed().finder, self._route(site, sign)
            searched = finder.search(site.point, route)
            nearby, listed = finder.listed(site.point)
            reach = listed.min(searched)
            others = [c.point for d, c in nearby if not (d.is_zero() and same(c.point, site.point))]
            # Only the site itself is examined: "branch" is never wrong.
            points = [Singularity(point, "branch", sign) for point in others]
            if len(others) < len(nearby):
                kind = "pole" if self._is_pole(site.point, route, nearby, reach) else "branch"
                points.insert(0, Singularity(site.point, kind, sign))
            return Neighbourhood(points, reach)

    def _is_pole(self, point: Expr, route: list[Expr], nearby: Nearby, reach: arb) -> bool:
        if len(route) == 1 and point == 0:
            return True
        twins = [candidate for distance, candidate in nearby if distance.is_zero()]
        if len(twins) == 1 and (twins[0].branches or point.name == "zero_near"):
            return False
        with suppress(NoExpansion, PrecisionError):
            form = local_form(self._root, point, route, clearance_of(nearby).min(reach))
            term = form.meromorphic(-1)
            return term is not None and term.exponent >= -1 and form.chart.ramification == 1
        return False

    def expansions(self, site: Site, sign: int) -> list[Expansion]:
        with working_precision(_BITS):
            point, route = site.point, self._route(site, sign)
            if len(route) == 1 and point == 0:
                origin = Expansion(_radius(self.disc), self.coefficients, self.bound)
                return [
                    origin._replace(has_trailing_zero=self.order < 0, is_real=self.germ.is_real)
                ]
            finder, tracker = self._surveyed().finder, tracker_of(self._root)
            searched = finder.searched(point, route)
            nearby, listed = finder.listed(point)
            radius = clearance_of(nearby).min(listed).min(searched)
            if not _is_candidate(point, nearby):
                chart = Chart(point, tracker.turns([*route, point]))
                return _split(Germ(self._root, chart), 0, 0, radius)
            try:
                return self._about_singularity(point, route, radius)
            except (NoExpansion, Unproven) as error:
                kind = str(error) or "a singularity with others close by"
                raise RegionError(
                    f"f has {kind} at {brief(point)}, where it has no expansion in powers and "
                    "logarithms; the path must not end there"
                ) from None

    def _about_singularity(self, point: Expr, route: list[Expr], radius: arb) -> list[Expansion]:
        if separation(route[-1], point) < radius:
            form = LocalForm(
                self._root, point, route[-1] - point, tracker_of(self._root).turns(route)
            )
        else:  # The site is its own anchor, so the function is regular there.
            form = local_form(self._root, point, route, radius)
        expansions = []
        for term in form.terms:
            # Zeros are taken out as far as they decide whether an integral converges.
            lacking = -form.chart.ramification - float((ZERO + term.exponent).ball().real)
            exponent, logs, germ = form.without_zeros(term, math.floor(lacking + 1.001))
            expansions += _split(Germ(germ, form.chart), exponent, logs, radius)
        return expansions or [Expansion(radius, lambda _: acb_poly(), lambda _: arb(0))]


def _radius(disc: Disc) -> arb:
    return disc.radius.ball().real if isinstance(disc.radius, Expr) else INFINITY


def _is_candidate(point: Expr, nearby: Nearby) -> bool:
    return any(distance.is_zero() and same(c.point, point) for distance, c in nearby)


def _split(germ: Germ, exponent: Expr | int, logs: int, radius: arb) -> list[Expansion]:
    """s^exponent (log t)^logs · germ as series in x = step · s^q, one for each residue mod q."""
    step, q = germ.chart.step, germ.chart.ramification
    is_real = germ.is_real
    if radius.is_finite() and not germ.has_majorant(
        (0.98 * radius / abs(accurate_ball(step))).root(q)
    ):
        radius *= 0.9  # Models need many terms close to a singularity.

    @lru_cache(maxsize=1)
    def whole_series(count: int, _bits: int) -> acb_poly:
        check_length(q * count)
        return germ.series(q * count)

    def part(residue: int) -> Expansion:
        power = plain((ZERO + exponent + residue) * Fraction(1, q) + 1)
        places = power if isinstance(power, int) and power > 0 else 0

        def coefficients(count: int) -> acb_poly:
            if count <= places:
                return acb_poly()
            series = whole_series(count, ctx.prec)
            if q > 1:
                series = acb_poly(series.coeffs()[residue::q])
            series = series.left_shift(places).truncate(count)
            if step == 1:
                return series
            length: acb = accurate_ball(step)
            return rescaled(series, 1 / length) * length

        def bound(r: arb) -> arb:
            length = abs(accurate_ball(step))
            local = (r / length).root(q).upper()
            size = germ.size(local) if places or residue else germ.deviation(local)
            return length * size * local ** (q * places - residue)

        a = ZERO + power - places
        return Expansion(radius, coefficients, bound, not places, None, is_real, a, logs)

    return [part(residue) for residue in range(q)]
