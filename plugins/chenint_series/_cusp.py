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

from flint import acb, acb_poly, acb_series, arb

from chenint import Expr, exact
from chenint._toolkit import (
    EndExpansions,
    Graph,
    bounded,
    first_coefficient,
    ln,
    summands,
)
from chenint.plugin import (
    TWO_PI_I,
    Cusp,
    Expansion,
    I,
    Site,
    accurate_ball,
    elementary,
    error_ball,
    expansion_of,
    imag_sign,
    is_zero,
    neighbourhood_of,
    product,
    sum_of_expansions,
    working_precision,
)
from chenint_series._analytic import Analytic
from chenint_series._germs import CurveGerm, Vanishing
from chenint_series._points import BITS, INFINITY, rounded
from chenint_series._substitution import substituted_in

# The anchor is at most this high, so that 2πs stays well below 1.
_HIGHEST = 1 / 32
# In z, it is this many times closer to the cusp than the singularities of a regular kernel.
_CLEARANCE = 4


def _just_below(x: arb) -> Expr:
    """A dyadic number of few bits."""
    return rounded(acb(x * 0.99), x, 10)


class CuspEnd:
    """The cusp τ = `cusp`. The anchor is at the `height` where the flat rests are negligible."""

    def __init__(self, cusp: Fraction, depth: int) -> None:
        self._cusp, self._depth = cusp % 1, depth
        self._point = elementary("exp", TWO_PI_I * exact(self._cusp))
        self._height = exact(0)
        self.name = f"tau = {cusp}"

    def _behaviour(self, kernel: Any) -> Cusp | None:
        return kernel.at_cusp(self._cusp) if hasattr(kernel, "at_cusp") else None

    def _anchor_at(self, height: arb) -> Expr:
        self._height = _just_below(height)
        return elementary("exp", TWO_PI_I * (exact(self._cusp) + I * self._height))

    def _flat_height(self, kernels: Sequence[Any], bits: int) -> arb:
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

    def _regular_height(self, planner: Any) -> arb:
        """How high the anchor may be for the kernels that are not modular."""
        room, site = INFINITY, planner.site(self._point)
        for _, part in (summand for kernel in planner.kernels for summand in summands(kernel)):
            if not hasattr(part, "at_cusp"):
                points, guard = neighbourhood_of(part, site)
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
        return [self._point + (point - self._point) * _just_below(part)]

    def approach(self, planner: Any) -> None:
        """Plan on, from where the plan stands, to an anchor."""
        height = self._flat_height(planner.kernels, planner.bits)
        for corner in self._beside(planner.here, height):
            planner.go(corner)
        planner.go(self._anchor_at(height))
        if (lower := self._regular_height(planner)) < height:
            planner.go(self._anchor_at(lower))

    def leave(self, planner: Any, goal: Expr) -> list[Expr]:
        """Plan from 0 to an anchor. Returns the corners between that and `goal`."""
        self.approach(planner)
        return [] if is_zero(goal - self._point) else self._beside(goal, self._height.ball().real)

    def chart(self, graph: Graph, site: Site) -> EndExpansions:
        height = self._height.ball()

        def expand(kernel: Any) -> list[Expansion]:
            cusp = self._behaviour(kernel)
            if cusp is not None:
                return _powers(cusp, height.real)
            terms = expansion_of(kernel, Site(self._point, site.trail))
            descent = _Descent(self._point)
            return [x for term in terms for x in descent.in_height(bounded(term), self._height)]

        sums = [[(c, x) for c, part in summands(k) for x in expand(part)] for k in graph.kernels]
        return EndExpansions([*map(sum_of_expansions, sums)], height, height.log())

    def widened(self, graph: Graph, chart: EndExpansions, values: Sequence[acb]) -> list[acb]:
        rests = [
            [(factor, cusp) for factor, part in summands(kernel) if (cusp := self._behaviour(part))]
            for kernel in graph.kernels
        ]
        errors = _flat_errors(graph, chart.expansions, rests, chart.anchor.real, values)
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


class _Descent(CurveGerm):
    """z = point · exp(−2πs), as s runs up from the cusp."""

    def __init__(self, point: Expr) -> None:
        def terms(count: int) -> acb_poly:
            series = acb_series([0, -2 * arb.pi()]).exp() - 1
            return acb_poly(series.coeffs()) * point.ball()

        change = Analytic(arb(1), terms, lambda r: (2 * arb.pi() * r).expm1(), lambda: False, 1)
        super().__init__(point, change, arb(1) / 4)

    def change_at(self, s: Expr) -> acb:
        return self.value.ball() * (-2 * acb.pi() * s.ball()).expm1()

    def in_height(self, term: Expansion, height: Expr) -> list[Expansion]:
        """An expansion in z − point, as one in s whose anchor is at `height`."""
        with working_precision(BITS):
            zero = Vanishing(self, 1)
            radius = self.radius_within(term.radius, zero)
        return substituted_in(term, self, zero, height, radius)


def _flat_errors(
    graph: Graph,
    expansions: Sequence[Sequence[Expansion]],
    rests: Sequence[Sequence[tuple[Expr, Cusp]]],
    height: arb,
    values: Sequence[acb],
) -> list[arb]:
    """How far the flat `rests` of the kernels move each node at s = `height`: "Cusps"."""
    terms = [term for row in expansions for term in row]
    growth = max([1.0, *(1 - float(t.exponent.ball().real) + t.log_power for t in terms)])
    flatness = (graph.depth + 1) * math.ceil(growth)
    flat = [
        sum(
            (abs(factor.ball()) * _flat_size(cusp, height, flatness) for factor, cusp in row),
            arb(0),
        )
        for row in rests
    ]
    whole = [
        sum((abs(first_coefficient(t)) + t.bound(height) for t in row if t.bound), rest)
        for row, rest in zip(expansions, flat, strict=True)
    ]
    sizes: list[arb] = []
    errors: list[arb] = []
    for edges, value in zip(graph.edges, values, strict=True):
        size = error = arb(0)
        for kernel, sources in edges:
            for source, factor in sources:
                weight = 1 if factor is None else abs(factor.ball())
                size += weight * whole[kernel] * sizes[source]
                error += weight * (whole[kernel] * errors[source] + flat[kernel] * sizes[source])
        sizes.append((abs(value) + error + size).upper())
        errors.append(error.upper())
    return errors


def _flat_size(cusp: Cusp, height: arb, flatness: int) -> arb:
    """B such that the rest is at most (B/height) (s/height)^flatness for s ≤ height."""
    if cusp.size.is_zero():
        return arb(0)
    if not (height <= cusp.reach and cusp.rate / height >= cusp.power + flatness):
        return arb.pos_inf()
    return cusp.size * height ** (1 - cusp.power) * (-cusp.rate / height).exp()
