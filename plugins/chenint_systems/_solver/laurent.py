"""The algebraic forms as series about the origin of a chart, for the core's steps."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial

import numpy as np
from flint import acb, acb_poly, acb_series, arb, ctx

from chenint import exact
from chenint.plugin import Expansion, product, quotient, working_precision
from chenint_systems._solver.chart import LineOnPanel, roots_with_phases
from chenint_systems._solver.line import Density, RadicalTerm
from chenint_systems._solver.panel import Panel, circle_cover
from chenint_systems._solver.spots import TooCoarse

# The discs that cover a circle in u need this much room; larger circles than the last never pay.
_MARGIN, _LARGEST_RADIUS = 0.93, 1e4


def _inflated(polynomial: acb_poly, power: int) -> acb_poly:
    """polynomial(u^power)."""
    if power == 1:
        return polynomial
    return acb_poly([c for x in polynomial.coeffs() for c in (x, *[acb(0)] * (power - 1))])


class Laurent:
    """Series in u, where the roots have the given orders and phases at u = 0."""

    def __init__(self, chart: LineOnPanel, orders: Sequence[int], phases: Sequence[float]) -> None:
        self._chart, self._orders, self._phases = chart, orders, phases
        self._power, self._bits = chart.panel.power, ctx.prec
        nearest = float(np.abs(chart.offsets).min(initial=_LARGEST_RADIUS))
        self._radius = arb(nearest * _MARGIN**self._power)
        self._roots: dict[tuple[int, int, int], acb_poly] = {}

    def _order_of(self, term: RadicalTerm) -> int:
        return self._chart.order_of(term, self._orders)

    def _series(self, density: Density, first: int, count: int) -> acb_poly:
        """`count` coefficients from that of u^first on. Those before it must be zero."""
        total, power = acb_poly(), self._power
        for term in density:
            shift = self._order_of(term) - first
            if (length := count - shift) > 0:
                part = _inflated(
                    self._times_fraction(term, acb_poly([1]), -(-length // power)), power
                )
                part = part.truncate(length)
                for root, exponent in term.roots:
                    for _ in range(exponent):
                        part = product(part, self.root(root, length), length)
                total += part.left_shift(shift) if shift >= 0 else part.right_shift(-shift)
        return total

    def _times_fraction(self, term: RadicalTerm, series: acb_poly, count: int) -> acb_poly:
        """A series in x times top/bottom, without the power of x in that.

        One linear factor at a time is quick, and widens balls far less than one long division.
        """
        line, panel = self._chart.line, self._chart.panel
        with working_precision(self._bits):
            gaps = {spot: panel.origin - line.spots[spot].ball for spot in term.poles}
        series = product(series, self._chart.top(term), count)
        for spot, order in term.poles.items():
            factor = acb_poly([panel.step] if spot == panel.spot else [gaps[spot], panel.step])
            for _ in range(order):
                series = quotient(series, factor, count)
        return series

    def root(self, index: int, count: int) -> acb_poly:
        """A root, over its power of u."""
        key = index, count, ctx.prec
        if key not in self._roots:
            root = self._chart.line.roots[index]
            radicand = self._series(root.value, self._orders[index], count)
            phase = np.array([self._phases[index]])
            (first,) = roots_with_phases([radicand[0]], root.degree, phase)
            with working_precision(length=count):
                unit = acb_series([1, *(radicand * (1 / radicand[0])).coeffs()[1:]])
                unit = unit.sqrt() if root.degree == 2 else (unit.log() / root.degree).exp()
            self._roots[key] = acb_poly(unit.coeffs()) * first
        return self._roots[key]

    def expansions(self, density: Density, may_have_high_pole: bool) -> list[Expansion]:
        """The form in x = u^power: one series for each class of exponents modulo 1."""
        power = self._power
        order = min(map(self._order_of, density)) + power  # Of f dt over du/u.
        lowest = min(0, order // power * power) if may_have_high_pole else 0
        return [
            Expansion(
                self._radius,
                partial(self._coefficients, density, first),
                partial(self._bound, density, first),
                order <= first,
                self._recurrence(density) if power == 1 and not lowest else None,
                exponent=exact(Fraction(first, power)),
            )
            for first in range(lowest, lowest + power)
        ]

    def _coefficients(self, density: Density, first: int, count: int) -> acb_poly:
        if ctx.prec > self._bits + 64:
            raise TooCoarse
        series = self._series(density, first - self._power, count * self._power)
        return acb_poly(series.coeffs()[:: self._power]) * self._chart.panel.step

    def _bound(self, density: Density, first: int, radius: arb) -> arb:
        """One class is an average of the form over rotations of u, and c₀ at most as large."""
        r = float(radius.upper()) ** (1 / self._power) * (1 + 1e-12)
        size = float(self._chart.log_bounds([density], circle_cover(r)).max())
        size += (self._power - first) * math.log(r) + 1e-6
        return 2 * arb(size).exp() * abs(self._chart.panel.step)

    def _recurrence(self, density: Density) -> Callable[[acb_poly, int], acb_poly] | None:
        """The product with a rational form, in linear time."""
        (term, *others) = density
        step, shift = self._chart.panel.step, 1 + self._order_of(term)
        # A relation among constants can leave a zero of the denominator in the numerator too.
        if others or term.roots or shift < 0:
            return None
        return lambda x, count: self._times_fraction(term, (x * step).left_shift(shift), count)


def roots_at_end(chart: LineOnPanel, inward: bool) -> list[acb]:
    """Their limits where the path leaves a panel; NaN for one that is infinite."""
    line, phases = chart.line, [course.ends[not inward] for course in chart.courses]
    orders = [course.order if inward else 0 for course in chart.courses]
    laurent = Laurent(chart if inward else LineOnPanel(line, Panel(acb(1), acb(1))), orders, phases)
    limits = []
    for k, (root, order) in enumerate(zip(line.roots, orders, strict=True)):
        if not root.value or order > 0:
            limits.append(acb(0))
        else:
            limits.append(acb("nan") if order else laurent.root(k, 1)[0])
    return limits
