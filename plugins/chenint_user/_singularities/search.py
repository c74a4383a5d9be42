"""A numerical search for the zeros of an operand that cannot be solved for its variable.

The search may miss a zero. That never costs a digit, since each expansion proves its own radius.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain

from flint import acb, acb_poly, arb

from chenint import ChenintError, Expr, PrecisionError, RegionError, exact
from chenint.plugin import PI, fold, is_zero, working_precision
from chenint_series._toolkit import binary_exponent, rounded, separation, simplest
from chenint_user._bounds.majorants import FormulaGerm
from chenint_user._bounds.models import Model, Unproven
from chenint_user._branches.terms import NoExpansion
from chenint_user._branches.tracking import Tracker
from chenint_user._formula.nodes import Node, shift
from chenint_user._series.centre import centre_values
from chenint_user._series.exact import exact_series
from chenint_user._series.taylor import LocalVariable, all_series, series
from chenint_user._singularities.catalogue import UNPROVEN_PART, Candidate, is_start
from chenint_user._singularities.dominance import zero_free_radius
from chenint_user._singularities.equations import member, solve
from chenint_user._singularities.zero import GUESS_BITS, NEWTON_BITS, zero_near

# A zero is placed to this many bits. Newton's method starts with fewer.
_ACCURACY, _FIRST_BITS = 200, 128
# So many terms tell the scale of a function. Within so many bits of 1 it does not matter.
_SCALE_TERMS, _ORDINARY_SCALE = 8, 8
_NEWTON_STEPS, _DISCS_PER_STEP = 24, 12
_USUAL_TERMS, _MOST_TERMS = 64, 256
_MOST_GUESSES, _MOST_HALVINGS, _MOST_CONSTANTS = 12, 400, 32


class Search:
    """The zeros of `node` found so far. Each keeps the one form in which it was first given."""

    def __init__(self, tracker: Tracker, elsewhere: Callable[[Expr], list[Candidate]]) -> None:
        """`elsewhere(point)` lists all candidates near a point that are known so far."""
        self.node, self.tracker, self._elsewhere = tracker.root, tracker, elsewhere
        self.known: list[Expr] = []
        self._reciprocal = Node("power", (self.node,), -1)

    def about(self, point: Expr, route: list[Expr], limit: arb) -> arb:
        """Search about `point`, which lies straight on from `route`; tell how far that went."""
        inner = [c.point for c in self._elsewhere(point) if c.owner in self.node.steps]
        distances = [separation(z, point).mid() for z in inner]
        limit = min([limit, *(distance for distance in distances if distance > 0)])
        if is_start(point, route):
            return self._about_start(point, limit)
        if 0 in distances:
            return self._clearance(point, route, limit)
        route = [*route, point]
        chart, unit = LocalVariable(point, self.tracker.sheet(route)), self.node
        if any(separation(zero, point).is_zero() for zero in self.known):
            with working_precision(GUESS_BITS - 32):
                terms = series(unit, chart, 32).coeffs()
            order = next((n for n, c in enumerate(terms) if not c.contains(0)), 0)
            unit = shift(unit, -order)
        germ = FormulaGerm(unit, chart)
        germ.lost_bits = centre_values(Node("power", (unit,), -1), chart)[1]
        return self._scan(germ, route, limit, arb(0))

    def _about_start(self, point: Expr, limit: arb) -> arb:
        try:
            form = self.tracker.of(self._reciprocal).form(point, [point], limit)
        except NoExpansion:
            return limit.min(1) * UNPROVEN_PART
        order, _, unit = form.units[self._reciprocal]
        if order and point not in self.known:
            self.known.append(point)
        if form.chart.ramification > 1 or form.approaches:
            return self._clearance(point, [point], limit)
        germ = FormulaGerm(unit, form.chart)
        if self.node.calls:
            return self._scan(germ, [point], limit, arb(0))
        # The radius of an elementary function is worth guesses beyond its models.
        radius = self._scan(germ, [point], limit, limit * 0.98)
        return limit if limit.is_finite() and radius > limit / 4 else radius

    def _clearance(self, point: Expr, route: list[Expr], limit: arb) -> arb:
        """A radius without zeros about a singularity of `node`."""
        if not limit.is_finite():
            limit = arb(1) if is_start(point, route) else 4 * separation(point, route[-1])
        with suppress(NoExpansion, PrecisionError, RegionError):
            form = self.tracker.form(point, route, limit)
            return zero_free_radius(form, limit) or limit * UNPROVEN_PART
        return limit * UNPROVEN_PART

    def _scan(self, germ: FormulaGerm, route: list[Expr], limit: arb, outer: arb) -> arb:
        """Find the nearest zeros within `limit`; if there are none, try out to `outer`."""
        centre = germ.chart.point
        distances = [separation(zero, centre).mid() for zero in self.known]
        first = min([distance for distance in distances if distance > 0], default=None)
        radius, model, is_free = _disc(germ, limit, first or _scale_of(germ))
        guesses = [] if is_free else _roots(model.polynomial, 1)
        if not guesses and outer > 0:
            guesses = _roots(model.polynomial, 2)
        for number, guess in enumerate(guesses):
            offset = guess * radius
            if number == _MOST_GUESSES:
                return radius.min(abs(offset)).mid()
            if outer > 0 and abs(offset) > outer.min(2 * radius):
                offset *= outer / abs(offset)
            start = centre + rounded(offset, abs(offset), 48)
            if not any(separation(zero, start) < abs(offset) * 2**-12 for zero in self.known):
                with suppress(ChenintError):
                    self._polish(route, start, abs(offset))
        return radius

    def _polish(self, route: list[Expr], start: Expr, distance: arb) -> None:
        """Newton's method on u/u′, whose zeros are simple."""
        chart = LocalVariable(start, self.tracker.sheet([*route, start]))
        bits = _FIRST_BITS  # Most guesses are false, and show it early.
        for _ in range(_NEWTON_STEPS):
            with working_precision(bits):
                u = all_series(self.node, chart.variable(), chart.sheet, 3)[self.node]
                step = acb(0) if u[0].contains(0) else u[0] * u[1] / (u[1] ** 2 - 2 * u[0] * u[2])
                if bits == NEWTON_BITS and abs(step) < distance * arb((1, -_ACCURACY)):
                    if u[0].contains(0) or abs(u[0]) < abs(u[1]) * distance * 2**-64:
                        self._remember(chart, distance * arb((1, 16 - _ACCURACY)))
                    return
                if bits < NEWTON_BITS and not abs(step) > distance * 2**-16:
                    bits = NEWTON_BITS
                    continue
                if not abs(step) < distance:
                    return
                point = rounded(chart.point.ball() - step, distance, _ACCURACY + 32)
                chart = self.tracker.moved(chart, point, _DISCS_PER_STEP)

    def _remember(self, chart: LocalVariable, error: arb) -> None:
        if any(separation(point, chart.point) < 4 * error for point in self.known):
            return
        for point in chain(
            (c.point for c in self._elsewhere(chart.point)), self._closed_forms(chart)
        ):
            if separation(point, chart.point) < 4 * error:
                self.known.append(point)
                return
        self.known.append(zero_near(self.node, chart))

    def _closed_forms(self, chart: LocalVariable) -> Iterator[Expr]:
        """Exact zeros, on some sheet, that may be the one at `chart.point`."""
        yield from _solutions_near(self.node, exact(0), chart)
        for unit in dict.fromkeys([exact(1), PI, *_constants(self.node)]):
            ratio = (chart.point / unit).ball()
            multiple = simplest(ratio)
            if abs(multiple.ball() - ratio) < abs(ratio) * arb((1, 32 - _ACCURACY)) or not multiple:
                point = multiple * unit if multiple else multiple
                with suppress(PrecisionError):
                    if is_zero(exact_series(self.node, chart._replace(point=point), 1)[0]):
                        yield point


def _constants(node: Node) -> list[Expr]:
    """The numbers that the coefficients are made of, which a zero is often a multiple of."""
    found: list[Expr] = []
    for part in node.steps:
        for c in part.data.values() if part.kind == "polynomial" else ():
            fold(c, lambda number, _: found.append(number))
    return [number for number in found if not number.ball().contains(0)][:_MOST_CONSTANTS]


def _solutions_near(node: Node, value: Expr, chart: LocalVariable) -> Iterator[Expr]:
    points, progressions = solve(node, value) or ([], [])
    yield from (point for point, _ in points)
    for inner, first, period in progressions:
        here = all_series(inner, chart.variable(), chart.sheet, 1)[inner][0]
        k = ((here - first.ball()) / period.ball()).real.mid() + 0.5
        yield from _solutions_near(
            inner, member(first, period, int(k.floor().unique_fmpz() or 0)), chart
        )


def _scale_of(germ: FormulaGerm) -> arb:
    """1, unless the first terms show that the germ lives on quite another scale."""
    first, *others = [abs(c).mid() for c in germ.series(_SCALE_TERMS).coeffs()] or [arb(0)]
    guesses = [(first / size).root(n).mid() for n, size in enumerate(others, 1) if size > 0]
    scale = min(guesses, default=arb(1))
    return scale if scale > 0 and abs(binary_exponent(scale)) > _ORDINARY_SCALE else arb(1)


def _sharp_model(germ: FormulaGerm, radius: arb, most_terms: int) -> tuple[Model, bool] | None:
    """A model that places zeros to some digits, and whether there is provably none."""
    terms = 16
    while terms <= most_terms:
        with suppress(Unproven):
            model, _ = germ.model(acb(radius), terms)
            if model.error < abs(model.polynomial[0]) * 2**-20:
                with suppress(Unproven), working_precision(64 + terms):
                    model.inverse(max(terms, 48))
                    return model, True
                return model, False
        terms *= 2
    return None


def _disc(germ: FormulaGerm, limit: arb, first: arb) -> tuple[arb, Model, bool]:
    """A disc of about twice the nearest zero, a sharp model on it, and whether it has no zero."""
    largest = (limit * 0.7).mid() if limit.is_finite() else limit
    radius, most_terms = largest.min(2 * first).mid(), _USUAL_TERMS
    for _ in range(_MOST_HALVINGS):
        found = _sharp_model(germ, radius, most_terms)
        if found is not None:
            break
        radius /= 2
    else:
        raise PrecisionError("cannot find the singularities of f")
    # Only the radius of convergence is worth long models.
    most_terms = _MOST_TERMS if germ.chart.point == 0 and not germ.node.calls else _USUAL_TERMS
    growth, grown = 2.0, 0
    while found[1] and radius < largest and growth > 1.1 and grown < _MOST_HALVINGS:
        larger = (radius * growth).min(largest).mid()
        wider, grown = _sharp_model(germ, larger, most_terms), grown + 1
        if wider is None:
            growth = growth**0.5 if most_terms == _MOST_TERMS else 1
        else:
            radius, found = larger, wider
    return radius, *found


def _roots(polynomial: acb_poly, radius: int) -> list[acb]:
    """Approximate roots within `radius`, the nearest first."""
    terms = [c.mid() for c in polynomial.coeffs()]
    size = abs(terms[0])
    while len(terms) > 2 and abs(terms[-1]) * radius ** len(terms) < size * 2**-24:
        terms.pop()
    if radius > 1:
        del terms[_USUAL_TERMS:]
    terms[0] *= acb(1 + 2**-40, 2**-41)  # Splits multiple roots.
    with working_precision(96), suppress(ValueError):
        found = acb_poly([c.mid() for c in terms]).roots(tol=2**-24, maxprec=2048)
        return sorted([z.mid() for z in found if abs(z) < radius], key=lambda z: abs(z).mid())
    return []
