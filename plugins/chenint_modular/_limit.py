"""A quotient of forms above a cusp: powers of s = Im τ, and a proven bound on the rest."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from flint import acb, acb_poly, arb, ctx

from chenint import DivergenceError, PrecisionError, RegionError
from chenint.plugin import Cusp, brief, quotient
from chenint_modular._algebra import FormRatio
from chenint_modular._group import with_lower_row
from chenint_modular._parts import Matrix
from chenint_modular._transformed import Scale, Transformed, ball_of, transformed

# A series is bounded on |w| = 1/2 and used for |w| ≤ 1/4, where the rest is at most 4|w| of that.
_BOUNDED, _USED = 0.5, 0.25
_MOST_HALVINGS = 10_000
# A quasi-modular denominator makes an infinite series in s, of which at least so much is given.
_FEWEST_POWERS = 48


class _Size(NamedTuple):
    """size · s^(−power) · exp(−2π·order·Im τ′), where Im τ′ = 1/(c²s)."""

    size: arb
    power: int | Fraction
    order: int | Fraction

    def times(self, other: _Size) -> _Size:
        return _Size(self.size * other.size, self.power + other.power, self.order + other.order)

    def scaled(self, factor: arb | int) -> _Size:
        return self._replace(size=self.size * factor)

    def rate(self, c: int) -> arb:
        return 2 * arb.pi() * ball_of(self.order) / c**2

    def at(self, s: arb, c: int) -> arb:
        """Its maximum on (0, s]. With a positive power it peaks at s = rate/power."""
        power, rate = ball_of(self.power), self.rate(c)
        if self.power > 0 and not s * power < rate:
            return self.size * (power / (rate * arb.const_e())) ** power
        return self.size * (-power * s.log() - rate / s).exp()


class _Split(NamedTuple):
    """A polynomial over its scale is Σ c s^(−power), with a rest that is exponentially small."""

    terms: dict[int | Fraction, acb]
    rest: list[_Size]

    def sizes(self) -> list[_Size]:
        return [_Size(abs(c), power, 0) for power, c in self.terms.items()]


def _split(whole: Transformed) -> _Split:
    split, c = _Split({}, []), whole.matrix[2]
    for part in whole.parts:
        power, order = part.scale.times(whole.scale, -1)
        automorphy = acb(0, c) ** -ball_of(power)  # cτ+d = i·c·s
        size = abs(automorphy) * part.size(arb(_BOUNDED))
        if order:
            split.rest.append(_Size(size, power, order))
            continue
        split.terms[power] = part.series(1)[0] * automorphy
        if not part.is_constant:
            split.rest.append(_Size(size / _USED, power, part.step))
    return split


def limit_at(ratio: FormRatio, cusp: Fraction, kernel: object) -> Cusp:
    """The kernel `ratio`·dq/q = −2π·ratio·ds at τ = cusp + i·s."""
    matrix = a, _, c, _ = with_lower_row(cusp.denominator, -cusp.numerator)
    above, *below = _at_the_cusp(ratio, matrix, kernel)
    if not above.parts:
        return Cusp({}, arb(0), 0, arb(1), arb(1))
    scale, top, bottom = above.scale, _split(above), _CuspDenominator(acb(1), [], [])
    for whole, (_, power) in zip(below, ratio.below, strict=True):
        scale, bottom = scale.times(whole.scale, -power), bottom.times(whole, power)
    _check_growth(scale, top, f"{brief(kernel)} at the cusp τ = {brief(cusp)}")
    factor = -2 * arb.pi() * scale.value(acb(0, c), acb(a) / c) / bottom.leading
    common = _Size(abs(factor), scale.weight, scale.order)

    # Where Σ slack ≤ 1/2, the inverse of the denominator is at most 3, and each part of the slack
    # moves it by at most 6 times its size.
    reach = _reach(bottom.slack, min(whole.step for whole in (above, *below)), c)
    moves = [size.scaled(6) for size in bottom.slack if size.order]
    rest = [size.scaled(3) for size in top.rest] + [x.times(y) for x in top.sizes() for y in moves]
    if scale.order:
        rest += [size.scaled(3) for size in top.sizes()]
        return _with_one_bound({}, [size.times(common) for size in rest], reach, c)
    inverse, terms = acb_poly([1]), defaultdict[tuple[Fraction, int], acb](acb)
    if bottom.polynomials:
        # Its series is bounded by Cauchy's estimate on |s| = reach, and used on half of that.
        count, reach = max(_FEWEST_POWERS, ctx.prec // 2), reach / 2
        inverse = bottom.inverse(count, kernel)
        rest += [size.times(_Size(6 / (2 * reach) ** count, -count, 0)) for size in top.sizes()]
    for (own, x), (n, y) in product(top.terms.items(), enumerate(inverse.coeffs())):
        if not y.is_zero():
            terms[Fraction(n - scale.weight - own), 0] += factor * x * y
    return _with_one_bound(dict(terms), [size.times(common) for size in rest], reach, c)


def _at_the_cusp(ratio: FormRatio, matrix: Matrix, kernel: object) -> list[Transformed]:
    wholes = []
    for polynomial in (ratio.numerator, *(factor for factor, _ in ratio.below)):
        whole = transformed(polynomial, matrix)
        if whole is None:
            raise RegionError(f"{brief(kernel)} has a form without a law that takes it to a cusp")
        wholes.append(whole)
    return wholes


class _CuspDenominator(NamedTuple):
    """leading · Π (polynomial in s + what is exponentially small)ᵖᵒʷᵉʳ, over its scale."""

    leading: acb
    polynomials: list[tuple[dict[int | Fraction, acb], int]]
    """Those that are not just 1, as `_Split.terms`, with their powers."""
    slack: list[_Size]
    """The size of each term but the 1, times its power."""

    def times(self, whole: Transformed, power: int) -> _CuspDenominator:
        split = _split(whole)
        leading = split.terms.pop(0)
        slack = [size.scaled(power / abs(leading)) for size in split.sizes() + split.rest]
        own = [({n: x / leading for n, x in split.terms.items()}, power)] if split.terms else []
        return _CuspDenominator(
            self.leading * leading**power, self.polynomials + own, self.slack + slack
        )

    def inverse(self, count: int, kernel: object) -> acb_poly:
        """The series of 1/Π polynomialᵖᵒʷᵉʳ."""
        series = acb_poly([1])
        for terms, power in self.polynomials:
            if any(n.denominator > 1 for n in terms):
                raise RegionError(f"{brief(kernel)} has a denominator with weights k and k + 1/2")
            below = acb_poly([1, *(terms.get(-n, 0) for n in range(1, 1 - int(min(terms))))])
            series = quotient(series, below**power, count)
        return series


def _check_growth(scale: Scale, top: _Split, what: str) -> None:
    if scale.order < 0:
        if top.terms[0].contains(0):
            raise PrecisionError(f"cannot decide how fast {what} grows")
        raise DivergenceError(f"the integral diverges: {what} grows exponentially")


def _reach(slack: Sequence[_Size], step: Fraction, c: int) -> arb:
    """An s ≤ 1 below which |w| ≤ 1/4 and Σ slack ≤ 1/2."""
    reach = (2 * arb.pi() * ball_of(step) / (c**2 * -arb(_USED).log())).lower().min(1)
    for _ in range(_MOST_HALVINGS):
        if sum((size.at(reach, c) for size in slack), arb(0)) < 0.5:
            return reach
        reach /= 2
    raise PrecisionError("cannot bound a denominator at the cusp: its leading term may be 0")


def _with_one_bound(
    terms: dict[tuple[Fraction, int], acb], rest: Sequence[_Size], reach: arb, c: int
) -> Cusp:
    if not rest:
        return Cusp(terms, arb(0), 0, arb(1), reach)
    order = min(x.order for x in rest)
    worst = _Size(arb(1), math.ceil(max(x.power for x in rest if x.order == order)), order)
    inverse = _Size(arb(1), -worst.power, -worst.order)
    size = sum((x.times(inverse).at(reach, c) for x in rest), arb(0))
    return Cusp(terms, size, int(worst.power), worst.rate(c), reach)
