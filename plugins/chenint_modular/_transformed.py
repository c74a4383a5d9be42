"""A polynomial in forms, rewritten as exact series at a cusp.

Terms that cancel there, as in 8000 E₄³ − 147 E₆², do so exactly. What is left keeps its relative
accuracy however small it is.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple

from flint import acb, acb_poly, arb, ctx, fmpq, fmpq_poly

from chenint import Expr, PrecisionError, exact
from chenint.plugin import check_length, error_ball, working_precision
from chenint_modular import _algebra as algebra
from chenint_modular import _polynomial as polynomial
from chenint_modular._algebra import FormRatio, Monomial, Polynomial
from chenint_modular._denominator import norm_on
from chenint_modular._exact import ExactSeries, exact_coefficients, inflated, twisted
from chenint_modular._lattice import HIGHEST, summed
from chenint_modular._parts import CuspSeries, CuspTerm, Germ, Matrix

BOUND_BITS = 53
# Series of more bits are not kept, as they would hold much memory.
_TIERS_END = 1024
# The tail of a series in |w| ≤ x is bounded from the circle x^p, with the best of these p.
_OUTER_POWERS = (0.5, 0.125)
# A smaller circle gains little, and is worse where terms have cancelled.
_SMALLEST_OUTER = 0.125
# A series is cut for each of these heights, in 16ths of the centre's: most points need few terms.
_BANDS, _BAND_FLOORS = 16, (20, 12, 7, 4)


def ball_of(x: int | Fraction) -> arb:
    return arb(fmpq(x.numerator, x.denominator))


class Scale(NamedTuple):
    """(cτ+d)^(−weight) · e(order·τ′)."""

    weight: int | Fraction = 0
    order: int | Fraction = 0

    def times(self, other: Scale, power: int = 1) -> Scale:
        return Scale(self.weight + power * other.weight, self.order + power * other.order)

    def value(self, automorphy: acb, image: acb) -> acb:
        weight = self.weight
        power = automorphy ** -(weight if isinstance(weight, int) else ball_of(weight))
        return power * (2 * ball_of(self.order) * image).exp_pi_i() if self.order else power

    def bound(self, automorphy: arb, height: arb, shrink: arb) -> arb:
        """On a disc whose lowest point has `shrink` times the height of its centre.

        `automorphy` and `height` are |cτ+d| and Im τ′ at the centre.
        """
        automorphy *= shrink if self.weight > 0 else 2 - shrink
        height = height * shrink if self.order > 0 else height / shrink
        log = ball_of(self.weight) * automorphy.log() + 2 * arb.pi() * ball_of(self.order) * height
        return (-log).upper().exp()


class _Unknown:
    """A `CuspSeries` in powers of e(step·τ′) for a finer step, as an unknown of a polynomial."""

    def __init__(self, series: CuspSeries, step: Fraction) -> None:
        self._series, self._spacing = series, int(series.step / step)

    def exact_series(self, count: int) -> ExactSeries:
        own = self._series.exact_series((count - 1) // self._spacing + 1)
        parts = twisted(own, self._series.shift)
        return {turn: inflated(part, self._spacing) for turn, part in parts.items()}

    def series_bound(self, radius: arb) -> arb:
        return self._series.series_bound(radius**self._spacing)

    @cached_property
    def constant_term(self) -> Expr:
        return exact_coefficients(self._series.exact_series(1), 1)[0]


def _variable(step: Fraction) -> CuspSeries:
    """w itself."""
    return CuspSeries(step, Fraction(0), lambda n: {0: fmpq_poly([0, 1]).truncate(n)}, lambda r: r)


class Part:
    """`scale` times a series in w = e(step·τ′), whose leading zeros have gone into the scale."""

    def __init__(self, weight: int | Fraction, terms: list[CuspTerm]) -> None:
        lowest = min(term.order for term in terms)
        every = dict.fromkeys(series for term in terms for series in term.series)
        self.step = _common_step([*(s.step for s in every), *(t.order - lowest for t in terms)])
        unknowns = {series: _Unknown(series, self.step) for series in every}
        w = _Unknown(_variable(self.step), self.step)

        def monomial(term: CuspTerm) -> Monomial:
            powers = [(unknowns[series], 1) for series in term.series]
            powers += [(w, int((term.order - lowest) / self.step))] * (term.order > lowest)
            return algebra.merged_powers((), powers)  # type: ignore[no-any-return]

        self._polynomial: Polynomial = tuple((monomial(term), term.factor) for term in terms)
        self.is_constant = not every and all(term.order == lowest for term in terms)
        self._weight, self._lowest = weight, lowest
        self._known: dict[int, tuple[int, acb_poly]] = {}

    @cached_property
    def _zeros(self) -> int:
        try:
            order = polynomial.order_at_zero(self._polynomial)
        except PrecisionError:  # Only the relative accuracy depends on the answer.
            return 0
        return polynomial.LATEST_START if order is None else order

    @property
    def scale(self) -> Scale:
        return Scale(self._weight, self._lowest + self._zeros * self.step)

    def series(self, count: int) -> acb_poly:
        """The first `count` terms. The longest so far are kept for each tier of precision."""
        bits = 1 << (ctx.prec - 1).bit_length() if ctx.prec < _TIERS_END else ctx.prec
        length, known = self._known.get(bits, (0, acb_poly()))
        if length < count:
            with working_precision(bits):
                check_length(count + self._zeros)
                whole = polynomial.enclosed_series(self._polynomial, count + self._zeros)
            known = whole.right_shift(self._zeros)
            if bits <= _TIERS_END:
                self._known[bits] = count, known
        return known.truncate(count)

    def size(self, radius: arb) -> arb:
        """At least the maximum of the series on |w| ≤ radius."""
        return polynomial.size_bound(self._polynomial, radius) / radius**self._zeros

    def tail(self, decay: arb, nats: float) -> tuple[int, arb]:
        """A length beyond which, for |w| ≤ exp(−decay), about exp(−nats) of a₀ is left; and a
        bound on what is left."""
        if self.is_constant:
            return 1, arb(0)
        with working_precision(BOUND_BITS):
            return self._tail(min(decay.lower(), arb(HIGHEST)), nats)

    def _tail(self, decay: arb, nats: float) -> tuple[int, arb]:
        first, choices = abs(self.series(1)[0]), []
        for power in _OUTER_POWERS:
            outer = (-decay * power).exp().max(_SMALLEST_OUTER).mid()
            gain = decay + outer.log()
            size = self.size(outer) / -(-gain).expm1()
            excess = float((size / first).log()) if first > 0 and size > 0 else 0.0
            count = math.ceil(min((nats + excess) / float(gain), HIGHEST))
            choices.append((max(1, count), size, gain))
        count, size, gain = min(choices, key=lambda choice: choice[0])
        return count, size * (-gain * count).exp()


def _common_step(steps: Iterable[Fraction]) -> Fraction:
    steps = [step for step in steps if step] or [Fraction(1)]
    denominator = math.lcm(*(step.denominator for step in steps))
    return Fraction(math.gcd(*(int(step * denominator) for step in steps)), denominator)


class Transformed:
    """A sum of parts of different weight. There are several where a form is only quasi-modular."""

    def __init__(self, matrix: Matrix, terms: Iterable[CuspTerm]) -> None:
        by_weight: dict[int | Fraction, list[CuspTerm]] = defaultdict(list)
        for term in terms:
            by_weight[term.weight].append(term)
        self.matrix = matrix
        self.parts = [Part(weight, own) for weight, own in by_weight.items()]
        self.step = min((part.step for part in self.parts), default=Fraction(1))

    @property
    def scale(self) -> Scale:
        """That of the part which is the largest at the cusp."""
        scales = [part.scale for part in self.parts]
        return min(scales, key=lambda scale: (scale.order, -scale.weight), default=Scale())

    def period(self) -> Fraction:
        """The largest step such that the sum is a power of e(τ′) times series in e(step·τ′)."""
        offsets = (part.scale.order - self.scale.order for part in self.parts)
        return _common_step([*(part.step for part in self.parts), *map(Fraction, offsets)])

    def germ(self, tau: acb, unit: Scale) -> Germ:
        """The sum near τ, divided by `unit`."""
        a, b, c, d = self.matrix
        automorphy = abs(c * tau + d)
        height = tau.imag / automorphy**2
        pieces = [_LocalPart(part, part.scale.times(unit, -1), height) for part in self.parts]

        def value(point: acb) -> acb:
            factor = c * point + d
            image = (a * point + b) / factor
            return sum((piece.value(factor, image) for piece in pieces), acb(0))

        def bound(r: arb) -> arb:
            shrink = 1 - r / tau.imag
            if not shrink > 0:
                return arb.pos_inf()
            sizes = (p.scale.bound(automorphy, height, shrink) * p.bound(shrink) for p in pieces)
            return sum(sizes, arb(0))

        return Germ(value, bound)

    def floor(self, height: arb) -> arb:
        """If it is positive, at most the minimum of |sum/scale| where Im τ′ ≥ height."""
        if len(self.parts) != 1:
            return arb(0)
        [part] = self.parts
        decay = 2 * arb.pi() * ball_of(part.step) * height
        return 2 * abs(part.series(1)[0]) - _size_within(part, decay)


class _LocalPart:
    """A part about a point whose image has the given height."""

    def __init__(self, part: Part, scale: Scale, height: arb) -> None:
        self._part, self.scale, self._height = part, scale, height
        self._doubled_step = 2 * ball_of(part.step)
        self._decay = arb.pi() * self._doubled_step * height
        self._bands: dict[int, tuple[acb_poly, acb]] = {}

    def _cut(self, band: int) -> tuple[acb_poly, acb]:
        """The series, cut for the heights from band/_BANDS of the centre's on, and its tail."""
        if band not in self._bands:
            count, tail = self._part.tail(self._decay * band / _BANDS, ctx.prec * math.log(2))
            self._bands[band] = self._part.series(count), error_ball(tail)
        return self._bands[band]

    def value(self, automorphy: acb, image: acb) -> acb:
        level = float((image.imag / self._height).lower()) * _BANDS * 0.9999
        band = next((band for band in _BAND_FLOORS if band < level), None)
        if band is None:
            return acb("nan")
        series, error = self._cut(band)
        w = (self._doubled_step * image).exp_pi_i() if series.length() > 1 else acb(0)
        total = summed(series, w) + error
        return total * self.scale.value(automorphy, image) if any(self.scale) else total

    def bound(self, shrink: arb) -> arb:
        return _size_within(self._part, self._decay * shrink)


def _size_within(part: Part, decay: arb) -> arb:
    """At least Σ |aₙ| exp(−n·decay), or where that takes many terms, the part's own bound."""
    radius = (-min(decay.lower(), arb(HIGHEST))).exp()
    if not decay > 1:
        return part.size(radius)
    count, tail = part.tail(decay, 3)
    return norm_on(part.series(count), radius) + tail


@lru_cache(maxsize=128)
def transformed(terms: Polynomial, matrix: Matrix) -> Transformed | None:
    """The polynomial at the cusp of `matrix`, if each of its forms has a law for that."""
    with working_precision(64):
        laws = {form: form.cusp_terms(matrix) for form in polynomial.forms_of(terms)}
    if None in laws.values():
        return None
    # The terms are multiplied out as a polynomial, whose unknowns are their places in this list.
    shapes = list(dict.fromkeys(_shape(term) for law in laws.values() for term in law))

    def as_polynomial(law: list[CuspTerm]) -> FormRatio:
        linear = ((((shapes.index(_shape(term)), 1),), term.factor) for term in law)
        return FormRatio(algebra.collected_terms(linear))

    expanded = FormRatio(terms).substituted(lambda form: as_polynomial(laws[form])).numerator
    return Transformed(matrix, (_product(shapes, monomial, c) for monomial, c in expanded))


def _shape(term: CuspTerm) -> CuspTerm:
    return term._replace(factor=exact(1))


def _product(shapes: list[CuspTerm], monomial: Monomial, factor: Expr) -> CuspTerm:
    factors = [(shapes[index], power) for index, power in monomial]
    return CuspTerm(
        factor,
        sum(shape.weight * power for shape, power in factors),
        sum((shape.order * power for shape, power in factors), Fraction(0)),
        tuple(series for shape, power in factors for series in shape.series * power),
    )
