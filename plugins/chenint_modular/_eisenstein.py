"""Sums of Eisenstein series of Γ(N), as exact series at every cusp.

`_lattice` defines φ(x, y; τ), and states its transformation law.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import TypeAlias

import attrs
from flint import acb, arb, fmpq, fmpq_poly, fmpz_poly

from chenint import Expr, exact
from chenint.plugin import TWO_PI_I, check_length, power_sum_bound
from chenint_modular._exact import ExactSeries, check_integers, inflated
from chenint_modular._form import Form
from chenint_modular._group import scaled_cusp
from chenint_modular._lattice import divisor_bound, eisenstein_germ
from chenint_modular._parts import CuspSeries, CuspTerm, Germ, Matrix

Terms: TypeAlias = Sequence[tuple[int, int, Fraction]]
_HALF = Fraction(1, 2)


@attrs.frozen(cache_hash=True)
class EisensteinSum(Form):
    """(q d/dq)^derivatives Σ e(turn) φ(r/level, s/level; scale·τ), over (r, s, turn) in `terms`.

    Here e(x) = exp(2πix), and φ(r/N, s/N; Nτ) = 2h_{k,N,r,s}. Each s·scale must be a multiple of
    the level. Other kernels use it for its transformation law.
    """

    k: int
    level: int
    scale: int
    terms: tuple[tuple[int, int, Fraction], ...]
    derivatives: int = 0
    C_k: Expr = exact(1)  # noqa: RUF009
    has_real_series: bool = False

    @property
    def weight(self) -> int:
        return self.k + 2 * self.derivatives

    def _at_infinity(self) -> CuspTerm:
        return self.cusp_terms((1, 0, 0, 1))[0]

    def exact_series(self, count: int) -> ExactSeries:
        factor, _, _, [series] = self._at_infinity()
        step, rational = int(series.step), factor.as_fraction()
        assert rational is not None
        parts = series.exact_series((count - 1) // step + 1).items()
        return {t: inflated(part, step) * fmpq(*rational.as_integer_ratio()) for t, part in parts}

    def series_bound(self, radius: arb) -> arb:
        factor, _, _, [series] = self._at_infinity()
        return abs(factor.ball()) * series.series_bound(radius ** int(series.step))

    def expansion_cost(self, count: int) -> float:
        return super().expansion_cost(count) * (1 + self.level / 6) / 1.5

    def germ(self, tau: acb) -> Germ:
        if self.derivatives:
            return super().germ(tau)
        phases = ((2 * exact(turn).ball()).exp_pi_i() for _, _, turn in self.terms)
        terms = [(r, s, phase) for (r, s, _), phase in zip(self.terms, phases, strict=True)]
        return eisenstein_germ(self.k, self.level, terms, self.scale, tau)

    def cusp_terms(self, matrix: Matrix) -> list[CuspTerm]:
        k, level, cusp = self.k, self.level, scaled_cusp(matrix, self.scale)
        a, b, c, d = cusp.matrix
        moved = [((r * a - s * b) % level, (s * d - r * c) % level, t) for r, s, t in self.terms]
        unit = Fraction(math.gcd(level, *(s for _, s, _ in moved)), level)
        step, found = cusp.step * unit, []
        for own, (factor, weight) in enumerate(self._chain_rule(matrix[2], k)):
            series = CuspSeries(
                step,
                cusp.shift * unit,
                partial(_series, k, level, moved, own),
                partial(_series_bound, k, 2 * len(moved) * unit ** (k - 1), own),
            )
            found.append(CuspTerm(factor * step**own / cusp.stretch**k, weight, series=(series,)))
        found.reverse()
        # Only φ(0, 0) of weight 2 is not modular: it gains c/(2πi(cτ+d)).
        for r, s, turn in moved if k == 2 and c else ():
            if not r and not s:
                anomaly = _root_of_unity(turn) * Fraction(c, cusp.stretch) / TWO_PI_I
                factor, weight = self._chain_rule(matrix[2], 1)[0]
                found.append(CuspTerm(anomaly * factor, weight))
        return [term for term in found if term.factor != 0]

    def _chain_rule(self, c: int, k: int) -> list[tuple[Expr, int]]:
        """The derivatives of (cτ+d)⁻ᵏ F(τ′): for each of F, its factor and its weight."""
        n, turn = self.derivatives, -c / TWO_PI_I
        factors = (math.comb(n, own) * math.perm(k + n - 1, n - own) for own in range(n + 1))
        return [
            (x * turn ** (n - own) if own < n else exact(x), k + n + own)
            for own, x in enumerate(factors)
        ]


def _root_of_unity(turn: Fraction) -> Expr:
    return exact(-1) ** (2 * turn)


def _series(k: int, level: int, terms: Terms, derivatives: int, count: int) -> ExactSeries:
    """In the largest power of e(τ/level) that will do; the n-th term times n^derivatives."""
    unit = math.gcd(level, *(s for _, s, _ in terms))
    period = level // unit
    circle = math.lcm(2, level, *(turn.denominator for _, _, turn in terms))
    check_length(count * min(circle, 2 * count * len(terms)) // 8 + count, 1)
    check_integers(count, (k + derivatives) * count.bit_length())
    rows: dict[int, list[int]] = defaultdict(lambda: [0] * count)
    for r, s, turn in terms:
        for side in (1, -1):
            first, stride = int(turn * circle), side * r * circle // level
            for d in range(side * s // unit % period or period, count, period):
                weight = side**k * d ** (k - 1)
                for m in range(1, (count - 1) // d + 1):
                    halves, phase = divmod(first + stride * m, circle // 2)
                    size = weight * (m * d) ** derivatives
                    rows[phase][m * d] += -size if halves % 2 else size
    total: ExactSeries = defaultdict(fmpq_poly)
    for phase, row in rows.items():
        total[Fraction(phase, circle)] = fmpq_poly(fmpz_poly(row), period ** (k - 1))
    for r, s, turn in () if derivatives else terms:
        for own, constant in _constant_term(k, level, r, s):
            halves, rest = divmod(turn + own, _HALF)
            total[rest] += -constant if halves % 2 else constant
    return dict(total)


def _constant_term(k: int, level: int, r: int, s: int) -> list[tuple[Fraction, fmpq]]:
    """As turns and their factors."""
    if k > 1 or s:
        return [(Fraction(0), -fmpq_poly.bernoulli_poly(k)(fmpq(s, level)) / k)]
    # (i/2) cot(πr/N) = 1/(1 − ξ) − 1/2 with ξ = e(r/N), and 1/(1 − ξ) = −Σ j ξʲ/order.
    order = level // math.gcd(level, r)
    powers = [(Fraction(r * j, level), fmpq(-j, order)) for j in range(1, order)]
    return [(Fraction(0), fmpq(-1, 2)), *powers] if r else []


def _series_bound(k: int, mass: Fraction, derivatives: int, radius: arb) -> arb:
    # σₖ₋₁(n) ≤ nᵏ
    size = power_sum_bound(k + derivatives, radius) if derivatives else divisor_bound(k - 1, radius)
    return exact(mass).ball().real * size
