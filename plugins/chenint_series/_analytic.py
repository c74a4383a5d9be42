"""Power series that are computed on demand, each with a proven majorant.

The norm at the radius r is Σ |cₙ| rⁿ. A finite norm proves that the series converges there.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from flint import acb, acb_poly, arb, arb_poly, ctx

from chenint import Expr
from chenint.plugin import (
    Expansion,
    check_length,
    product,
    rescaled,
    shifted_by_one,
    value_at,
    widened,
    working_precision,
)
from chenint_series._points import BITS, INFINITY, binary_exponent

# Precisions are rounded up to a multiple of this, so that few different ones are ever asked for.
PRECISION_STEP = 64
# Terms that a norm adds up one by one, before Cauchy's estimate takes over.
HEAD = 64
# Series of up to this many bits are kept for good; of longer ones only the latest.
_SHORT_SERIES_BITS = 2**18
# Beyond this part of the radius a bound is not tried, as it would take very many terms.
_NEAR_THE_EDGE = 0.935
# A circle without a finite majorant is moved inwards this often.
_RETREATS = 4
# A Taylor shift is accurate out to this part of the room that is left, or to a power of it.
_SHIFT_REACH = 0.5
# Up to these, a shift is quickest by derivatives, and by Horner's rule.
_FEW_TERMS, _DIRECT_SHIFT = 8, 60


def stepped(bits: int) -> int:
    return -(-bits // PRECISION_STEP) * PRECISION_STEP


def moduli(series: acb_poly) -> arb_poly:
    return arb_poly([c.abs_upper() for c in series.coeffs()])


class BoundedCircle(NamedTuple):
    """A radius, and a bound on the norm there."""

    radius: arb
    size: arb

    def tail(self, start: int, r: arb) -> arb:
        """At least the norm at r of the terms from `start` on."""
        return self.size * (r / self.radius) ** start if r < self.radius else INFINITY


class Analytic:
    """A series that converges within `radius`, and whose first `valuation` terms are 0."""

    def __init__(
        self,
        radius: arb,
        compute: Callable[[int], acb_poly],
        majorant: Callable[[arb], arb],
        is_real: Callable[[], bool],
        valuation: int = 0,
    ) -> None:
        self.radius, self.valuation = radius, valuation
        self._compute, self._majorant, self._is_real = compute, majorant, is_real
        self._kept, self._kept_count, self._kept_bits = acb_poly(), 0, 0
        self._majorants: dict[Any, arb] = {}
        self.exact_terms: Callable[[int], list[Expr]] | None = None
        """Up to that many of the first coefficients, as exact numbers."""
        self.at_series: Callable[[acb_poly, int], acb_poly | None] | None = None
        """Its terms for z = a series, if it has a quicker way than composition."""

    @cached_property
    def is_real(self) -> bool:
        with working_precision(BITS):
            return self._is_real()

    def coefficients(self, count: int) -> acb_poly:
        """The first `count` terms, at the working precision or a higher one."""
        bits = stepped(ctx.prec)
        if count * bits > _SHORT_SERIES_BITS:
            return _long_series(self, count, bits)
        if count > self._kept_count or bits > self._kept_bits:
            length = count if count < HEAD // 4 else count + -count % (HEAD // 2)
            self._kept = self.computed(length, bits)
            self._kept_count, self._kept_bits = length, bits
        return self._kept.truncate(count)

    def computed(self, count: int, bits: int) -> acb_poly:
        with working_precision(bits, count):
            check_length(count)
            return self._compute(count).truncate(count)

    def majorant(self, r: arb) -> arb:
        """At least the norm at `r`. It may be too large by a modest factor."""
        key = r.upper().man_exp()
        if key not in self._majorants:
            if len(self._majorants) > HEAD:
                self._majorants.clear()
            with working_precision(BITS):
                size = self._majorant(r.upper()) if r < self.radius else INFINITY
                self._majorants[key] = size.abs_upper() if size.is_finite() else INFINITY
        return self._majorants[key]

    def circle_beyond(self, r: arb) -> BoundedCircle:
        """A circle well beyond `r`. Few different ones are used, so their majorants are reused."""
        if not r < self.radius * _NEAR_THE_EDGE:
            return BoundedCircle(self.radius, INFINITY)
        with working_precision(BITS):
            gap = self.radius / 8
            while gap * 2 > self.radius - r:
                gap /= 2
            outer = (self.radius - gap).mid()
            for _ in range(_RETREATS):
                if self.majorant(outer).is_finite():
                    break
                outer = ((outer + r) / 2).mid()
            return BoundedCircle(outer, self.majorant(outer))

    @cached_property
    def _head(self) -> arb_poly:
        with working_precision(BITS):
            return moduli(self.coefficients(HEAD + self.valuation))

    def deviation(self, centre: arb, distance: arb) -> arb:
        """At least the norm of f(u) − f(u₀), if |u₀| ≤ `centre` and ‖u − u₀‖ ≤ `distance`."""
        centre = centre.upper()
        reach = (centre + distance).upper()
        circle, start = self.circle_beyond(reach), HEAD + self.valuation
        if not circle.size.is_finite():
            return INFINITY
        tail, head = circle.tail(start, reach), self._head
        # The second bound, by the slope, stays in proportion where the distance is tiny.
        slope = head.derivative()(reach)
        if reach > 0:
            slope += tail * start / reach / (1 - reach / circle.radius)
        return (head(reach) - head(centre) + tail).upper().min((slope * distance).upper())

    def about(self, offset: acb, count: int) -> acb_poly:
        """The first `count` Taylor coefficients at `offset`."""
        if offset.is_zero():
            return self.coefficients(count)
        distance = offset.abs_upper()
        circle = self.circle_beyond(distance)
        if not circle.size.is_finite():
            return acb_poly([acb("nan")] * count)
        with working_precision(self._useful_bits(offset)):
            length, width = self._shift_plan(distance, circle, count)
            shifted = taylor_shift(self.coefficients(length), offset, count)
        real = offset.imag.is_zero() and self.is_real
        return widened(shifted, count, circle.tail(length, distance + width), width, real)

    def _useful_bits(self, offset: acb) -> int:
        """An argument near a singular point has lost bits, which the period need not have."""
        if offset.is_exact():
            return int(ctx.prec)
        known = max(offset.rel_accuracy_bits(), binary_exponent(self.radius / offset.rad()))
        return int(min(ctx.prec, max(BITS, known + PRECISION_STEP // 4)))

    def _shift_plan(self, distance: arb, circle: BoundedCircle, count: int) -> tuple[int, arb]:
        """The terms that a shift takes, and the radius on which the rest of them is estimated."""
        wanted = ctx.prec * math.log(2)
        with working_precision(BITS):
            head = self._head(circle.radius / 2)
            if circle.size > head > 0:
                wanted += float((circle.size / head).log())
            room, plans = circle.radius - distance, []
            nearness = max(0, binary_exponent(room / distance))
            for halvings in {0, 1, 2, 4, 8, ctx.prec // count, nearness}:
                width = (room * _SHIFT_REACH / 2**halvings).mid()
                gain = float((circle.radius / (distance + width)).log())
                # The first terms are tiny near a zero at the centre, and must keep their digits.
                lost = self.valuation * float((1 + width / distance).log())
                lost += halvings * math.log(2) * (count - 1)
                plans.append((self.valuation + math.ceil((wanted + lost) / gain), halvings, width))
        length, _, width = min(plans)
        return max(length, count) + 1, width


def taylor_shift(series: acb_poly, offset: acb, count: int) -> acb_poly:
    """The first `count` terms of series(offset + x)."""
    if count <= _FEW_TERMS:
        terms = []
        for n in range(count):
            terms.append(value_at(series, offset) / math.factorial(n))
            series = series.derivative()
        return acb_poly(terms)
    if series.length() <= _DIRECT_SHIFT or offset.contains(0):
        return series(acb_poly([offset, 1])).truncate(count)
    return rescaled(shifted_by_one(rescaled(series, offset), count), 1 / offset)


@lru_cache(maxsize=16)
def _long_series(function: Analytic, count: int, bits: int) -> acb_poly:
    return function.computed(count, bits)


def polynomial(radius: arb, terms: Callable[[], list[acb]], valuation: int = 0) -> Analytic:
    return Analytic(
        radius,
        lambda _: acb_poly(terms()),
        lambda r: moduli(acb_poly(terms()))(r),
        lambda: all(c.imag.is_zero() for c in terms()),
        valuation,
    )


def total(terms: Sequence[Analytic]) -> Analytic:
    if len(terms) == 1:
        return terms[0]
    return Analytic(
        min(term.radius for term in terms),
        lambda count: sum((term.coefficients(count) for term in terms), acb_poly()),
        lambda r: sum((term.majorant(r) for term in terms), arb(0)),
        lambda: all(term.is_real for term in terms),
        min(term.valuation for term in terms),
    )


def times(a: Analytic, b: Analytic) -> Analytic:
    return Analytic(
        min(a.radius, b.radius),
        lambda count: product(a.coefficients(count), b.coefficients(count), count),
        lambda r: a.majorant(r) * b.majorant(r),
        lambda: a.is_real and b.is_real,
        a.valuation + b.valuation,
    )


def scaled(factor: Callable[[], acb], series: Analytic) -> Analytic:
    return times(polynomial(series.radius, lambda: [factor()]), series)


def over_variable(series: Analytic) -> Analytic:
    """`series`/x, where its valuation allows that."""
    return Analytic(
        series.radius,
        lambda count: series.coefficients(count + 1).right_shift(1),
        lambda r: series.majorant(r) / r,
        lambda: series.is_real,
        series.valuation - 1,
    )


def of_expansion(term: Expansion, radius: arb) -> Analytic:
    """The series of an expansion that has a bound, within `radius`."""
    bound = term.bound
    assert bound is not None

    def compute(count: int) -> acb_poly:
        series: acb_poly = term.coefficients(count)
        return series if term.has_trailing_zero else series.right_shift(1).left_shift(1)

    def majorant(r: arb) -> arb:
        """By Cauchy's estimate, since a kernel may bound only its maximum."""
        outer = (r + (r if r > 0 else radius).min((radius - r) / 4)).mid()
        size = (arb(0) + bound(outer)) * r / (outer - r)
        return size + abs(analytic.coefficients(1)[0]) if term.has_trailing_zero else size

    analytic: Analytic = Analytic(
        radius, compute, majorant, lambda: term.is_real, int(not term.has_trailing_zero)
    )
    return analytic


def without_constant(series: Analytic) -> Analytic:
    return Analytic(
        series.radius,
        lambda count: series.coefficients(count).right_shift(1).left_shift(1),
        series.majorant,
        lambda: series.is_real,
        max(1, series.valuation),
    )
