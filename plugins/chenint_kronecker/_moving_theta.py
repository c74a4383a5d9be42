"""Taylor series of the coefficients of the Kronecker function, where z and τ both move.

With Tᵢ = Σₙ (−1)ⁿ (n+½)ⁱ/i! · exp(πiτ n(n+1) + 2πi n z), the derivatives of θ₁ but for a common
factor, F = θ′(0) θ(z+α)/(θ(z) θ(α)) gives g⁽ᵏ⁾ = (2πi)ᵏ Σ eₖ₋ᵢ Tᵢ / T₀. The eᵢ are the
coefficients of the inverse of Σ βⁱ Tᵢ₊₁/T₁ at z = 0.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from flint import acb, acb_poly, acb_series, arb, ctx, fmpq

from chenint import limits
from chenint.plugin import check_length, product, quotient, widened, working_precision

_ONE = acb_poly([1])


class Strip(NamedTuple):
    """For |s| ≤ radius, |Im z| ≤ height and Im τ ≥ spacing."""

    radius: arb
    height: arb
    spacing: arb


def _pairs_and_tail(reach: Strip) -> tuple[int, arb]:
    """How many pairs n, −n−1 to sum, and a bound on the rest of every Tᵢ.

    Each of a pair is at most exp(−πσ n(n+1) + (2πh + 1)(n+1)), as (n+½)ⁱ/i! ≤ exp(n+1).
    """
    spacing, growth = arb.pi() * reach.spacing, 2 * arb.pi() * reach.height + 1
    a, b = float(spacing), float(growth)
    enough = (b - a + math.sqrt((b - a) ** 2 + 4 * a * (b + 0.7 * ctx.prec))) / (2 * a)
    limits.check("terms", enough, "the length of a theta series")
    n = max(1, math.ceil(enough))
    first, ratio = ((growth - spacing * n) * (n + 1)).exp(), (growth - 2 * spacing * (n + 1)).exp()
    return n, (2 * first / (1 - ratio)).abs_upper() if ratio < 1 else arb.pos_inf()


class Theta:
    """The Tᵢ as series of `count` terms, for the series z(s) and τ(s)."""

    def __init__(self, z: acb_poly, tau: acb_poly, reach: Strip, count: int) -> None:
        self.count, self._reach = count, reach
        pairs, self._tail = _pairs_and_tail(reach)
        check_length(count, 2 * pairs)
        turn = acb(0, arb.pi())
        self._even: list[acb_poly] = []
        self._odd: list[acb_poly] = []
        for n in range(pairs):
            shared = tau * (turn * (n * (n + 1)))
            up = self._exp(shared + z * (turn * (2 * n)))
            down = self._exp(shared - z * (turn * (2 * n + 2))) if z.length() else up
            self._even.append(up - down)
            self._odd.append(up + down)
        self._sums: dict[int, acb_poly] = {}
        self._weights = [_ONE]
        self._ratios: list[acb_poly] = []

    def _exp(self, series: acb_poly) -> acb_poly:
        if series.length() < 2:
            return acb_poly([series[0].exp()])
        with working_precision(length=self.count):
            return acb_poly(acb_series(series).exp().coeffs())

    def __getitem__(self, i: int) -> acb_poly:
        if i not in self._sums:
            total = acb_poly()
            for n, term in enumerate(self._odd if i % 2 else self._even):
                total += term * acb((-1) ** n * fmpq(2 * n + 1, 2) ** i / math.factorial(i))
            self._sums[i] = widened(total, self.count, self._tail, self._reach.radius)
        return self._sums[i]

    def weight(self, i: int) -> acb_poly:
        """eᵢ, for an even i, where this is the function at z = 0."""
        known, ratios = self._weights, self._ratios
        while len(known) <= i // 2:
            ratios.append(quotient(self[2 * len(known) + 1], self[1], self.count))
            parts = (product(a, b, self.count) for a, b in zip(ratios, known[::-1], strict=True))
            known.append(-sum(parts, acb_poly()))
        return known[i // 2]


class Coefficients:
    """ĝ⁽ᵏ⁾ = g⁽ᵏ⁾/(2πi)ᵏ as `numerator(k)/denominator`.

    If `theta` is `at_zero` itself, so that z is 0 throughout, the pole of g⁽¹⁾ is left out.
    """

    def __init__(self, theta: Theta, at_zero: Theta) -> None:
        self._theta, self._at_zero = theta, at_zero
        self._numerators: dict[int, acb_poly] = {}

    def _derivative(self, i: int) -> acb_poly:
        return self._theta[i + 1] * (i + 1) if self._theta is self._at_zero else self._theta[i]

    def numerator(self, k: int) -> acb_poly:
        if k not in self._numerators:
            total = self._derivative(k)
            for i in range(2, k + 1, 2):
                total += product(
                    self._at_zero.weight(i), self._derivative(k - i), self._theta.count
                )
            self._numerators[k] = total
        return self._numerators[k]

    @property
    def denominator(self) -> acb_poly:
        return self.numerator(0)
