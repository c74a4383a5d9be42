"""Polynomials in forms about a point of the unit disc, in the coordinate x = q − point."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

from flint import acb, acb_poly, acb_series, arb, ctx

from chenint import Expr
from chenint.plugin import (
    NEWTON_WORKSPACE,
    TWO_PI_I,
    accurate_ball,
    check_length,
    working_precision,
)
from chenint_modular import _polynomial as polynomial
from chenint_modular._algebra import Polynomial
from chenint_modular._group import nearest_cusp
from chenint_modular._parts import Germ
from chenint_modular._transformed import BOUND_BITS, Scale, Transformed, ball_of, transformed

# From this step · Im τ′ on, the series at the cusp converges quickly on all of a chart.
_HIGH = 0.5
# Germs are kept for this many precisions.
_KEPT_GERMS = 4


class _CentreImage(NamedTuple):
    bits: int = 0
    tau: acb = acb(0)
    q: acb = acb(0)
    turn: acb = acb(0)


class Chart:
    """The disc |x| < room, on which τ stays within Im τ₀ of its value τ₀ at the centre."""

    def __init__(self, point: Expr) -> None:
        self.point, self._centre = point, _CentreImage()
        with working_precision(BOUND_BITS):
            centre, gap = accurate_ball(point), accurate_ball(1 - abs(point)).real
            self.size, self._on_the_left = abs(centre), centre.real.mid() < 0
            self.room = (self.size * gap).lower()
            # Digits of τ′ are lost in proportion to how close τ is to the real axis, or how high.
            self.guard = 32 + int(float(3 * -gap.log() + (1 - self.size.log()).log()))
        with working_precision(BOUND_BITS + self.guard):
            self._tau = self.tau()
            self.matrix = nearest_cusp(self._tau)
            self._automorphy = abs(self.matrix[2] * self._tau + self.matrix[3])
            self.height = self._tau.imag / self._automorphy**2
            """Im τ′ at the centre."""

    def tau(self) -> acb:
        q = accurate_ball(self.point)
        log = (-q).log() + acb(0, arb.pi()) if self._on_the_left else q.log()
        return log / acb(0, 2 * arb.pi())

    def place(self, x: acb) -> tuple[acb, acb]:
        """τ and q at the offset x."""
        if self._centre.bits != ctx.prec:
            self._centre = _CentreImage(
                ctx.prec, self.tau(), accurate_ball(self.point), TWO_PI_I.ball()
            )
        _, tau, q, turn = self._centre
        return tau + (x / q).log1p() / turn, q + x

    def spread(self, r: arb) -> arb:
        """At least |τ − τ₀| for |x| ≤ r."""
        return -(-r / self.size).log1p() / (2 * arb.pi())

    def shrink(self, r: arb) -> arb:
        """At most Im τ/Im τ₀ for |x| ≤ r, and the same for τ′."""
        return 1 - self.spread(r) / self._tau.imag

    def nats(self, scale: Scale) -> arb:
        """By how much the exponential in `scale` lowers the logarithm, at the centre."""
        return 2 * arb.pi() * ball_of(scale.order) * self.height

    def scale_at(self, scale: Scale, tau: acb) -> acb:
        a, b, c, d = self.matrix
        automorphy = c * tau + d
        return scale.value(automorphy, (a * tau + b) / automorphy) if any(scale) else acb(1)

    def scale_series(self, scale: Scale, count: int) -> acb_poly:
        """The Taylor series of `scale`, each of whose terms has its own relative accuracy."""
        a, b, c, d = self.matrix
        # Short series are divided term by term, which widens their balls by half a bit each.
        with working_precision(ctx.prec + self.guard + min(count, 128) // 2, count):
            check_length(count, NEWTON_WORKSPACE)
            log = acb_series([1, 1 / accurate_ball(self.point)]).log()
            tau = log / acb(0, 2 * arb.pi()) + self.tau()
            automorphy = c * tau + d
            exponent = automorphy.log() * -ball_of(scale.weight)
            if scale.order:
                exponent += (a * tau + b) / automorphy * acb(0, 2 * arb.pi() * ball_of(scale.order))
            return acb_poly(exponent.exp().coeffs())

    def scale_bound(self, scale: Scale, r: arb) -> arb:
        with working_precision(BOUND_BITS + self.guard):
            shrink = self.shrink(r)
            if not shrink > 0:
                return arb.pos_inf()
            return scale.bound(self._automorphy, self.height, shrink)


@lru_cache(maxsize=32)
def chart_at(point: Expr) -> Chart:
    return Chart(point)


class Reduced:
    """A polynomial in forms on a chart, divided by `scale`, which holds its growth or decay."""

    def __init__(self, terms: Polynomial, chart: Chart) -> None:
        self.terms, self.chart = terms, chart
        whole = transformed(terms, chart.matrix)
        high = whole is not None and ball_of(whole.step) * chart.height > _HIGH
        self._whole: Transformed | None = whole if high else None
        self.scale = Scale() if self._whole is None else self._whole.scale
        self._germs: dict[int, Germ] = {}

    def _germ(self) -> Germ:
        if ctx.prec not in self._germs:
            if len(self._germs) > _KEPT_GERMS:
                self._germs.clear()
            tau, whole = self.chart.tau(), self._whole
            germ = whole.germ(tau, self.scale) if whole else polynomial.germ(self.terms, tau)
            self._germs[ctx.prec] = germ
        return self._germs[ctx.prec]

    def at(self, tau: acb) -> acb:
        """The value at a `place` of the chart. The precision must include the chart's guard."""
        return self._germ().value(tau)

    def value(self, x: acb) -> acb:
        """For |x| up to 0.7 of the room."""
        with working_precision(ctx.prec + self.chart.guard):
            return self.at(self.chart.place(x)[0])

    def bound(self, r: arb) -> arb:
        """At least the maximum on |x| ≤ r."""
        with working_precision(BOUND_BITS + self.chart.guard):
            return self._germ().bound(self.chart.spread(r))

    def floor(self, r: arb) -> arb:
        """If it is positive, at most the minimum on |x| ≤ r. It is so high above a cusp."""
        shrink = self.chart.shrink(r)
        if self._whole is None or not shrink > 0:
            return arb(0)
        with working_precision(BOUND_BITS):
            return self._whole.floor(self.chart.height * shrink)


@lru_cache(maxsize=16)
def reduced(terms: Polynomial, point: Expr) -> Reduced:
    return Reduced(terms, chart_at(point))
