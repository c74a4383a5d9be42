"""Eta quotients as kernels for chenint."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

import attrs
from flint import acb, arb, fmpq, fmpq_poly, fmpq_series, fmpz_poly

from chenint import Expr, InputError, exact, hookimpl, limits
from chenint.plugin import brief, check_length, exact_argument, integer, working_precision
from chenint_modular import Form, Germ, reduction

__all__ = ["EtaQuotient"]


def _exponents(value: Any) -> tuple[tuple[int, int], ...]:
    pairs = value.items() if isinstance(value, Mapping) else value
    powers: Counter[int] = Counter()
    for pair in pairs if isinstance(pairs, Iterable) else [pairs]:
        if not isinstance(pair, (tuple, list)) or len(pair) != 2:
            raise InputError(f"exponents must hold pairs (d, r), not {brief(pair)}")
        powers[integer(pair[0], "d", 1, "level")] += integer(pair[1], "r", None, "weight")
    order = Fraction(sum(d * r for d, r in powers.items()), 24)
    if order.denominator != 1:
        raise InputError(f"the quotient starts at q^({order}), which is a branch point at 0")
    if order < 0:
        raise InputError(f"the quotient starts at q^({order}): more than a simple pole at 0")
    limits.check("level", math.lcm(*powers), "the level of the eta quotient")
    return tuple(sorted((d, r) for d, r in powers.items() if r))


def _euler_product(count: int) -> fmpz_poly:
    """Π (1 − qⁿ), by the pentagonal number theorem."""
    terms = [0] * count
    for n in range(-math.isqrt(count), math.isqrt(count) + 1):
        if n * (3 * n - 1) // 2 < count:
            terms[n * (3 * n - 1) // 2] = -1 if n % 2 else 1
    return fmpz_poly(terms)


def _log_product_bound(x: arb) -> arb:
    """At least |log Π (1 − qⁿ)| for |q| ≤ x: it is Σ xᵐ/(m(1 − xᵐ)) ≤ ζ(2) x/(1 − x) at most."""
    return 1.645 * x / (1 - x) if x < 1 else arb.pos_inf()


@attrs.frozen(cache_hash=True)
class EtaQuotient(Form):
    """ω = C_k Π η(dτ)^r dq/q, over the pairs (d, r) in `exponents`."""

    exponents: tuple[tuple[int, int], ...] = attrs.field(converter=_exponents)
    C_k: Expr = attrs.field(default=exact(1), converter=exact_argument("C_k"))
    has_real_series = True

    @property
    def weight(self) -> int | Fraction:
        doubled = sum(r for _, r in self.exponents)
        return Fraction(doubled, 2) if doubled % 2 else doubled // 2

    @property
    def _order(self) -> int:
        return sum(d * r for d, r in self.exponents) // 24

    def exact_series(self, count: int) -> Any:
        length = count - self._order
        if length <= 0:
            return {0: fmpq_poly()}
        # Factors with negative powers have coefficients of some √n digits.
        check_length(length, 1 + math.isqrt(length) // 40)
        series = fmpz_poly([1])
        for d, r in self.exponents:
            terms = (length - 1) // d + 1
            factor = _euler_product(terms)
            if r < 0:
                with working_precision(length=terms):
                    factor = fmpq_poly((1 / fmpq_series(factor.coeffs())).coeffs()).numer()
            series = series.mul_low(factor.pow_trunc(abs(r), terms).inflate(d), length)
        return {0: fmpq_poly(series.left_shift(self._order))}

    def series_bound(self, radius: arb) -> arb:
        log = sum((abs(r) * _log_product_bound(radius**d) for d, r in self.exponents), arb(0))
        by_product = log.exp() * radius**self._order if self._order else log.expm1()
        if not radius > 0.05:
            return by_product
        # On the circle, an image of τ in the fundamental domain is no higher than 1/Im τ or Im τ.
        height = -radius.log() / (2 * arb.pi())
        highest = height.max(1 / height)
        level = math.lcm(*(d for d, _ in self.exponents))
        cusps = [c for c in range(1, level + 1) if level % c == 0]
        sizes = (self._size(c, height, arb(0.86), highest).upper() for c in cusps)
        return by_product.min(max(sizes) + 1) if by_product.is_finite() else max(sizes) + 1

    def _size(self, c: int, height: arb, lowest: arb, highest: arb) -> arb:
        """At least |f(τ)| at Im τ = `height`, if τ = γτ' with the lower left entry c in γ, and
        Im τ' is between `lowest` and `highest`.

        Im(τ)^¼ |η(τ)| is invariant, and dτ is equivalent to a point of height gcd(c,d)² Im τ'/d.
        """
        log, order = arb(0), fmpq()
        for d, r in self.exponents:
            stretch = fmpq(math.gcd(c, d) ** 2, d)
            order += r * stretch / 24
            log += r * arb(stretch / d).log() / 4
            log += abs(r) * _log_product_bound((-2 * arb.pi() * stretch * lowest).exp())
        power = arb(sum(r for _, r in self.exponents)) / 4
        log += (power * (lowest / height).log()).max(power * (highest / height).log())
        return (log - 2 * arb.pi() * order * (lowest if order >= 0 else highest)).exp()

    def germ(self, tau: acb) -> Germ:
        _, _, c, d = reduction(tau)
        image = tau.imag / abs(c * tau + d) ** 2

        def value(point: acb) -> acb:
            return math.prod(
                ((n * point).modular_eta() ** r for n, r in self.exponents), start=acb(1)
            )

        def bound(distance: arb) -> arb:
            # A disc of this relative size keeps every image's height within this factor.
            shrink = 1 - distance / tau.imag
            if not shrink > 0:
                return arb.pos_inf()
            heights = (tau.imag - distance, tau.imag + distance)
            sizes = (self._size(c, y, image * shrink, image / shrink).upper() for y in heights)
            # The 1 keeps a form that is tiny near a cusp from being asked for to relative accuracy.
            return max(sizes) + 1

        return Germ(value, bound)


@hookimpl
def chenint_kernels() -> list[type]:
    return [EtaQuotient]
