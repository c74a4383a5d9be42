"""A cusp as an end of the path, in the local coordinate s = Im τ: "Cusps" in docs/error-bounds.md.

There a modular kernel is a few powers of s, and a rest that is flat at s = 0. The powers are
integrated as at any singular end, and the rest is bounded.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import Any

from flint import acb, acb_poly, acb_series, arb, ctx

from chenint._engine import local
from chenint._engine.bounds import flat_errors
from chenint._engine.coefficients import as_series, bounded, first_coefficient
from chenint._engine.graph import Graph
from chenint._engine.leg import EndExpansions
from chenint._engine.line import short
from chenint._engine.plan import Planner
from chenint._engine.sums import by_summands, summands
from chenint._expansion import INFINITY, Cusp, Expansion, KernelLike, Site
from chenint._numbers.balls import error_ball
from chenint._numbers.convert import exact
from chenint._numbers.decide import accurate_ball, imag_sign, is_zero
from chenint._numbers.elementary import TWO_PI_I, apply
from chenint._numbers.expr import Expr, I, Rational
from chenint._precision import working_precision
from chenint._series import ln, product

# The anchor is at most this high, so that 2πs stays well below 1.
_HIGHEST = 1 / 32
# In z, it is this many times closer to the cusp than the singularities of a regular kernel.
_CLEARANCE = 4


class CuspEnd:
    """The cusp τ = `cusp`. The anchor is at the `height` where the flat rests are negligible."""

    def __init__(self, cusp: Fraction, depth: int) -> None:
        self._cusp, self._depth = cusp % 1, depth
        self._point = apply("exp", TWO_PI_I * exact(self._cusp))
        self._height = exact(0)
        self.name = f"tau = {cusp}"

    def _behaviour(self, kernel: Any) -> Cusp | None:
        return kernel.at_cusp(self._cusp) if hasattr(kernel, "at_cusp") else None

    def _anchor_at(self, height: arb) -> Expr:
        self._height = Rational(short(height))
        return apply("exp", TWO_PI_I * (exact(self._cusp) + I * self._height))

    def _flat_height(self, kernels: Sequence[KernelLike], bits: int) -> arb:
        """About where each flat rest, times all that it may be multiplied by, is 2^−bits."""
        found = (self._behaviour(part) for kernel in kernels for _, part in summands(kernel))
        cusps = [cusp for cusp in found if cusp is not None]
        growth = (self._depth + 1) * max([1.0, *(float(j - a) for c in cusps for a, j in c.terms)])
        height = arb(_HIGHEST)
        for cusp in (cusp for cusp in cusps if not cusp.size.is_zero()):
            nats, own = bits * math.log(2) + max(0.0, ln(cusp.size)), cusp.reach.lower()
            if cusp.rate.is_zero():  # The rest is only a high power of s.
                height = height.min(own.min(arb(nats / cusp.power).exp())).lower()
                continue
            for _ in range(3):
                powers = float(max(0, cusp.power) + growth)
                own = own.min(cusp.rate / (nats + powers * max(1.0, -ln(own)))).lower()
            height = height.min(own)
        return height

    def _regular_height(self, planner: Planner) -> arb:
        """How high the anchor may be for the kernels that are not modular."""
        room, site = INFINITY, planner.site(self._point)
        for _, part in (summand for kernel in planner.kernels for summand in summands(kernel)):
            if not hasattr(part, "at_cusp"):
                points, guard = local.neighbourhood_of(part, site)
                offsets = (accurate_ball(point - self._point) for point, _, _ in points)
                distances = (offset.abs_lower() for offset in offsets if not offset.is_zero())
                room = min(room, guard.lower() if guard.is_finite() else room, *distances, room)
        return room / (2 * arb.pi() * _CLEARANCE) if room.is_finite() else room

    def _beside(self, point: Expr, height: arb) -> list[Expr]:
        """A corner on the line from the cusp to `point`, so close that no pole lies between."""
        inward = 1 - point / self._point
        if is_zero(point) or not imag_sign(inward):
            return []
        ball = accurate_ball(inward)
        part = (2 * arb.pi() * height * ball.real / abs(ball) ** 2).min(0.5)
        return [self._point + (point - self._point) * Rational(short(part))]

    def approach(self, planner: Planner) -> None:
        """Plan on, from where the plan stands, to an anchor."""
        height = self._flat_height(planner.kernels, planner.bits)
        for corner in self._beside(planner.here, height):
            planner.go(corner)
        planner.go(self._anchor_at(height))
        if (lower := self._regular_height(planner)) < height:
            planner.go(self._anchor_at(lower))

    def leave(self, planner: Planner, goal: Expr) -> list[Expr]:
        """Plan from 0 to an anchor. Returns the corners between that and `goal`."""
        self.approach(planner)
        return [] if is_zero(goal - self._point) else self._beside(goal, self._height.ball().real)

    def chart(self, graph: Graph, site: Site) -> EndExpansions:
        height = self._height.ball()

        def expand(kernel: Any) -> list[Expansion]:
            cusp = self._behaviour(kernel)
            if cusp is not None:
                return _powers(cusp, height.real)
            terms = local.expansion_of(kernel, Site(self._point, site.trail))
            moved = (_in_height(bounded(term), self._point.ball()) for term in terms)
            return [part for term in moved for part in _powers_in_height(term, self._height)]

        return EndExpansions([by_summands(k, expand) for k in graph.kernels], height, height.log())

    def widened(self, graph: Graph, chart: EndExpansions, values: Sequence[acb]) -> list[acb]:
        rests = [
            [(factor, cusp) for factor, part in summands(kernel) if (cusp := self._behaviour(part))]
            for kernel in graph.kernels
        ]
        errors = flat_errors(graph, chart.expansions, rests, chart.anchor.real, values)
        real = self._is_real(graph) and all(value.imag.is_zero() for value in values)
        return [v + error_ball(error, real) for v, error in zip(values, errors, strict=True)]

    def _is_real(self, graph: Graph) -> bool:
        """Whether all kernels and factors are real on the way from the anchor to the cusp."""
        factors = (c for edges in graph.edges for _, sources in edges for _, c in sources)
        parts = [summand for kernel in graph.kernels for summand in summands(kernel)]
        numbers = [*factors, *(factor for factor, _ in parts)]
        return (
            self._cusp.denominator <= 2
            and all(c is None or c.ball().imag.is_zero() for c in numbers)
            and all(hasattr(part, "at_cusp") and getattr(part, "is_real", 0) for _, part in parts)
        )


def _powers(cusp: Cusp, height: arb) -> list[Expansion]:
    """Σ c sᵃ (log s)ʲ ds, as terms in t = s/height whose series are polynomials."""
    alike: dict[tuple[Fraction, int], dict[Fraction, acb]] = {}
    for (a, j), coefficient in cusp.terms.items():
        for power in range(j + 1):
            by_order = alike.setdefault((Fraction(a) % 1, power), {})
            term = coefficient * math.comb(j, power) * height.log() ** (j - power)
            by_order[a + 1] = by_order.get(a + 1, acb(0)) + term
    expansions = []
    for (fraction, log_power), by_order in alike.items():
        lowest = min(*by_order, fraction)
        scale, series = height ** exact(lowest).ball().real, acb_poly()
        for order, coefficient in by_order.items():
            series[int(order - lowest)] = coefficient * scale
        expansions.append(_polynomial(series)._replace(exponent=exact(lowest), log_power=log_power))
    return expansions


def _polynomial(series: acb_poly) -> Expansion:
    def bound(radius: arb) -> arb:
        return sum((abs(series[n]) * radius**n for n in range(1, series.length())), arb(0))

    real = all(c.imag.is_zero() for c in series.coeffs())
    multiply = partial(product, series)
    return Expansion(INFINITY, series.truncate, bound, not series[0].is_zero(), multiply, real)


def _in_height(term: Expansion, point: acb) -> Expansion:
    """The series of an expansion in x = z − `point` = point · (exp(−y) − 1), with y = 2πs."""
    residue, bound = abs(first_coefficient(term)), term.bound
    assert bound is not None

    def coefficients(count: int) -> acb_poly:
        with working_precision(ctx.prec + count, count + 1):
            y = acb_series([0, 2 * arb.pi()])
            ratio = acb_series((y.exp() - 1).coeffs()[1:]).inv() * (2 * arb.pi())
            series = acb_series(as_series(term.coefficients(count), count))
            moved = series(((-y).exp() - 1) * point) * ratio  # dx/x = y/(eʸ − 1) ds/s
            return acb_poly(moved.coeffs()[:count])

    def bound_in_height(radius: arb) -> arb:
        y = 2 * arb.pi() * radius  # Below 1, where |y/(eʸ − 1) − 1| ≤ |y|.
        return residue * y + bound(y.expm1()) * (1 + y)

    room = term.radius.lower().log1p().min(1) if term.radius.is_finite() else arb(1)
    moved = Expansion(room / (2 * arb.pi()), coefficients, bound_in_height, term.has_trailing_zero)
    return moved._replace(exponent=term.exponent, log_power=term.log_power)


def _powers_in_height(term: Expansion, height: Expr) -> list[Expansion]:
    """The rest of `_in_height`: tᵃ (log t)ʲ, from t = x/x(anchor) to t = s/`height`.

    The logarithms of the two differ by h(s) − h(height), where h = log((1 − exp(−y))/y). For y < 1
    the moduli of the terms of h add up to less than y.
    """
    if not (term.exponent or term.log_power):
        return [term]
    a, bound, residue = term.exponent, term.bound, abs(first_coefficient(term))
    assert bound is not None

    def at_anchor() -> acb:
        y = 2 * acb.pi() * height.ball()
        return (-(-y).expm1() / y).log()

    def part(logs: int) -> Expansion:
        times, power = math.comb(term.log_power, logs), term.log_power - logs

        def coefficients(count: int) -> acb_poly:
            with working_precision(ctx.prec + count, count + 1):
                y = acb_series([0, 2 * arb.pi()])
                h = (acb_series((1 - (-y).exp()).coeffs()[1:]) / (2 * arb.pi())).log() - at_anchor()
                factor = math.prod([h] * power, start=(h * a.ball()).exp() * times)
            series = as_series(term.coefficients(count), count)
            return product(series, acb_poly(factor.coeffs()[:count]), count)

        def bound_of_part(radius: arb) -> arb:
            near = abs(at_anchor())
            least, most = (
                times * math.prod([h] * power, start=(h * abs(a.ball())).exp())
                for h in (near, near + 2 * arb.pi() * radius)
            )
            return bound(radius) * most + residue * (most - least)

        return term._replace(coefficients=coefficients, bound=bound_of_part, log_power=logs)

    return [part(logs) for logs in range(term.log_power + 1)]
