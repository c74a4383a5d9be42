"""An expansion in δ, as one in s, where δ = u(t₀ + s) − u(t₀).

With F(δ) = Σ cₙ δⁿ, the form is F(δ) dδ/δ. The series in s converges as far as the majorant of δ
stays inside the disc of F.
"""

from __future__ import annotations

import math
from typing import Any

from flint import acb, acb_poly, acb_series, arb

from chenint import Expr
from chenint._toolkit import as_series, first_coefficient
from chenint.plugin import Expansion, accurate_ball, product, quotient, rescaled, working_precision
from chenint_series._germs import CurveGerm, Vanishing
from chenint_series._points import INFINITY


def substituted_in(
    term: Expansion, germ: CurveGerm, zero: Vanishing | None, anchor: Expr, radius: arb
) -> list[Expansion]:
    """A singular `term` needs to know the `zero` of δ, and s at the `anchor`."""
    series = _substituted(term, germ, zero if term.has_trailing_zero else None, radius)
    if zero is None or not (term.exponent != 0 or term.log_power):
        return [series]
    return _BranchFactor(term, zero, anchor).times(series)


def _substituted(
    term: Expansion, germ: CurveGerm, pole: Vanishing | None, radius: arb
) -> Expansion:
    """F(δ) dδ/δ = (F − c₀)/δ · dδ + c₀ (m + s U′/U) ds/s, where δ = δₘ sᵐ U."""

    def coefficients(count: int) -> acb_poly:
        with working_precision(length=count):
            outer = as_series(term.coefficients(count), count)
            change = germ.change(count)
            density = _compose(outer.right_shift(1), change, count)
            series = product(density, change.derivative().left_shift(1), count)
            if pole:
                unit = pole.unit(count)
                series += (
                    quotient(unit.derivative().left_shift(1), unit, count) + pole.order
                ) * outer[0]
        return series

    def bound(r: arb) -> arb:
        assert term.bound is not None
        deviation = germ.deviation(r)
        if not (r <= radius and deviation < term.radius):
            return INFINITY
        size = arb(0) if deviation.is_zero() else term.bound(deviation) / deviation * germ.speed(r)
        if pole:
            size += abs(first_coefficient(term)) * pole.spread(r) / (1 - pole.spread(r))
        return size

    return Expansion(radius, coefficients, bound if term.bound else None, pole is not None)


def _compose(outer: acb_poly, inner: acb_poly, count: int) -> acb_poly:
    if inner.length() <= 2:
        return rescaled(outer, inner[1])
    return acb_poly(acb_series(outer)(acb_series(inner)).coeffs())


class _BranchFactor:
    """The kernel's Tᵃ logʲ T, with T = δ/δ(anchor), in terms of t = s/s(anchor).

    log T = m log t + L, where L = log U(s) − log U(anchor).
    """

    def __init__(self, term: Expansion, zero: Vanishing, anchor: Expr) -> None:
        self._exponent, self._logs = term.exponent, term.log_power
        self._zero, self._anchor = zero, anchor

    def _log_at_anchor(self) -> acb:
        change = self._zero.germ.change_at(self._anchor)
        leading = self._zero.germ.change(self._zero.order + 1)[self._zero.order]
        return (change / (leading * accurate_ball(self._anchor) ** self._zero.order)).log()

    def times(self, series: Expansion) -> list[Expansion]:
        order, logs = self._zero.order, self._logs
        return [
            self._term(series, logs - i, math.comb(logs, i) * order**i)._replace(
                exponent=self._exponent * order, log_power=i
            )
            for i in range(logs + 1)
        ]

    def _term(self, series: Expansion, power: int, factor: int) -> Expansion:
        """factor · exp(aL) · L^power · series."""

        def coefficients(count: int) -> acb_poly:
            with working_precision(length=count):
                log = acb_series(self._zero.unit(count)).log() - self._log_at_anchor()
                weight: Any = (log * self._exponent.ball()).exp() * factor
                for _ in range(power):
                    weight *= log
                return product(acb_poly(weight.coeffs()), series.coefficients(count), count)

        def bound(r: arb) -> arb:
            assert series.bound is not None
            log = abs(self._log_at_anchor()) - (1 - self._zero.spread(r)).log()
            weight = factor * (abs(self._exponent.ball()) * log).exp() * (1 + log) ** power
            return weight * (series.bound(r) + 2 * abs(first_coefficient(series)))

        return series._replace(coefficients=coefficients, bound=bound if series.bound else None)
