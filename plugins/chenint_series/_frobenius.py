"""Series solutions of a linear differential equation at a regular singular point, with bounds.

The proof of the bound is in docs/error-bounds.md, under "Periods".
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, lru_cache, partial
from operator import mul, truediv
from typing import NamedTuple

from flint import acb, acb_poly, arb, ctx

from chenint import Expr, RegionError, exact
from chenint.plugin import accurate_ball, check_length, is_zero, quotient, working_precision
from chenint_series import _polynomials as polynomials
from chenint_series._analytic import HEAD, Analytic, moduli
from chenint_series._points import BITS, INFINITY, as_integer
from chenint_series._polynomials import ONE, ZERO, Polynomial
from chenint_series._roots import counted_roots
from chenint_series._terms import LogTerm, SeriesTerm

# A bound that needs more terms than this is given up; the caller takes a smaller circle.
_MOST_BOUND_TERMS = 2048
# The tail's bound is divided by 1 less this, at worst.
_MOST_FEEDBACK = 0.75
_GUARD_BITS, _LOSS_STEP = 24, 0.125
# A complex ball is a rectangle, which a product widens by up to √2.
_RECTANGLE_LOSS = 0.5
_ZERO = acb(0)


class LeadingRoot(NamedTuple):
    """A root of the leading coefficient, as seen from the centre."""

    distance: arb
    multiplicity: int


class DifferentialOperator:
    """Σ Pᵢ(x) θⁱ = Σ xʲ Qⱼ(θ), where θ = x d/dx, and the last Pᵢ does not vanish at 0."""

    def __init__(self, coefficients: Sequence[Polynomial], centre: Expr | None) -> None:
        """From Σ coefficients[i](z) (d/dz)ⁱ, with x = z − `centre`, or 1/z for None."""
        self.order = len(coefficients) - 1
        rows: list[Polynomial] = [{} for _ in coefficients]
        # xⁱ (d/dx)ⁱ is the falling power θ (θ − 1) ⋯ (θ − i + 1), and z d/dz = −θ at infinity.
        falling, theta = {0: ONE}, -ONE if centre is None else ONE
        for i, given in enumerate(coefficients):
            if centre is None:
                factor = {i - degree: c for degree, c in given.items()}
            else:
                factor = {k - i: c for k, c in polynomials.shifted(given, centre).items()}
            for power, c in falling.items():
                rows[power] = polynomials.add(rows[power], {k: c * d for k, d in factor.items()})
            falling = polynomials.multiply(falling, {0: exact(-i), 1: theta})
        rows = [{k: c for k, c in row.items() if not is_zero(c)} for row in rows]
        low = min(rows[-1])
        if any(k < low for row in rows for k in row):
            raise RegionError("an irregular singular point of a differential equation")
        self.rows = [{k - low: c for k, c in row.items()} for row in rows]
        self.degree = max(k for row in self.rows for k in row)

    def column(self, j: int) -> Polynomial:
        """Qⱼ."""
        return {i: row[j] for i, row in enumerate(self.rows) if j in row}

    @cached_property
    def is_real(self) -> bool:
        return all(c.ball().imag.is_zero() for row in self.rows for c in row.values())

    def recurrence(self) -> list[acb_poly]:
        """The Qⱼ at the working precision."""
        return [_balls(self.column(j)) for j in range(self.degree + 1)]

    def exact_sum(self, terms: Sequence[Expr], n: int, first: int) -> Expr:
        """Σ Qⱼ(n − j) terms[n − j] over j ≥ `first`, which a power series solution has 0."""
        return sum(
            (
                polynomials.value(self.column(j), exact(n - j)) * terms[n - j]
                for j in range(first, min(n, self.degree) + 1)
            ),
            ZERO,
        )

    def exponents(self) -> list[tuple[Expr, int]]:
        found = counted_roots(self.column(0))
        if found is None:
            raise RegionError("a singular point whose exponents have no exact form")
        return found


def _balls(polynomial: Polynomial) -> acb_poly:
    top = max(polynomial, default=0)
    return acb_poly([accurate_ball(polynomial.get(k, ZERO)) for k in range(top + 1)])


class FrobeniusSolution:
    """t^exponent Σₙ xⁿ Σₖ fₙₖ (log t)ᵏ/k!. A subclass computes the fₙₖ."""

    exponent = ZERO
    first_log = 0
    """The k of its first term."""
    logs = 1
    """The number of k."""

    def __init__(
        self, operator: DifferentialOperator, roots: Sequence[LeadingRoot], radius: arb
    ) -> None:
        self.operator, self._roots, self._radius = operator, roots, radius
        self._latest: tuple[int, int, list[acb_poly]] = 0, 0, []

    def _terms(self, count: int) -> list[acb_poly]:
        raise NotImplementedError

    def _is_real(self) -> bool:
        return self.operator.is_real and self.exponent.ball().imag.is_zero()

    @cached_property
    def _loss(self) -> float:
        """The bits that balls lose for each term, as they widen by the sum of all weights."""
        with working_precision(BITS):
            leading = _balls(self.operator.rows[-1])
            weights, loss = moduli(leading), 0.0
            while weights(self._radius * 2**-loss) > 2 * weights[0]:
                loss += _LOSS_STEP
            return loss if self.operator.is_real else loss + _RECTANGLE_LOSS

    def _guard(self, count: int) -> int:
        return math.ceil(count * self._loss) + _GUARD_BITS

    def terms(self, count: int) -> list[acb_poly]:
        """For each k, at least the first `count` terms of Σₙ fₙₖ xⁿ."""
        if count > self._latest[0] or ctx.prec > self._latest[1]:
            wanted = ctx.prec
            with working_precision(wanted + self._guard(count)):
                check_length(count, 2 * self.logs + self.operator.degree)
                found = self._terms(count)
            self._latest = count, wanted, [series * 1 for series in found]  # Rounded to save room.
        return self._latest[2]

    def majorant(self, r: arb) -> arb:
        """At least Σ |fₙₖ| rⁿ."""
        count = HEAD + 2 * int(self.exponent.ball().abs_upper().ceil().unique_fmpz() or 0)
        while count <= _MOST_BOUND_TERMS:
            gain = self._tail_gain(r, count)
            if gain.is_finite():
                heads = [series.truncate(count) for series in self.terms(count)]
                first = max(0, count - self.operator.degree)
                last = sum(moduli(head.right_shift(first))(r) for head in heads) * r**first
                return sum((moduli(head)(r) for head in heads), gain * last)
            count *= 2
        return INFINITY

    def _tail_gain(self, r: arb, count: int) -> arb:
        """The norm of the terms from `count` on, over that of the last `degree` before them."""
        rows = [_balls(row) for row in self.operator.rows]
        norms, order = [moduli(row)(r) for row in rows], self.operator.order
        inverse = 1 / abs(rows[-1][0])
        for distance, multiplicity in self._roots:
            inverse /= (1 - r / distance) ** multiplicity
        size = abs(self.exponent.ball()) + 1
        least = count - size

        def feedback_of(ratios: Iterable[arb]) -> arb:
            return sum((x * least ** (i - order) for i, x in enumerate(ratios)), arb(0))

        feedback = feedback_of(norm * inverse for norm in norms[:order])
        if not feedback < _MOST_FEEDBACK:
            feedback = feedback_of(self._ratio(i, r, count, inverse) for i in range(order))
        if not (feedback < _MOST_FEEDBACK and least > 0):
            return INFINITY
        residual = sum((norm * (count + size) ** i for i, norm in enumerate(norms)), arb(0))
        return residual * inverse / least**order / (1 - feedback)

    def _ratio(self, i: int, r: arb, count: int, inverse: arb) -> arb:
        """At least the norm of Pᵢ over the last P, whose own inverse has at most that `inverse`."""
        with working_precision(BITS + self._guard(count)):
            row, leading = _balls(self.operator.rows[i]), _balls(self.operator.rows[-1])
            head = quotient(row, leading, count)
            rest = moduli((head * leading - row).right_shift(count))(r) * r**count
            return moduli(head)(r) + rest * inverse

    def pieces(self) -> list[SeriesTerm]:
        def part(k: int, count: int) -> acb_poly:
            return self.terms(count)[k] * (acb(1) / math.factorial(k))

        return [
            LogTerm(
                self.exponent,
                k,
                Analytic(self._radius, partial(part, k), self.majorant, self._is_real),
            )
            for k in range(self.logs)
        ]


class PowerSeries(FrobeniusSolution):
    """The solution that begins with the terms `first`, after which Q₀ has no integer root."""

    def __init__(
        self,
        operator: DifferentialOperator,
        roots: Sequence[LeadingRoot],
        radius: arb,
        first: Sequence[Expr],
    ) -> None:
        super().__init__(operator, roots, radius)
        self._first = first

    def _is_real(self) -> bool:
        return self.operator.is_real and all(c.ball().imag.is_zero() for c in self._first)

    def _terms(self, count: int) -> list[acb_poly]:
        terms = [c.ball() for c in self._first]
        for weights in _weights(self.operator, len(terms), count, ctx.prec):
            terms.append(sum(map(mul, weights, reversed(terms)), _ZERO))
        return [acb_poly(terms)]

    def exact_terms(self, count: int) -> list[Expr]:
        terms = list(self._first)
        for n in range(len(terms), count):
            leading = polynomials.value(self.operator.column(0), exact(n))
            terms.append(-self.operator.exact_sum(terms, n, 1) / leading)
        return terms[:count]


@lru_cache(maxsize=1)
def _weights(
    operator: DifferentialOperator, start: int, stop: int, _bits: int
) -> list[tuple[acb, ...]]:
    """For each n, the −Qⱼ(n − j)/Q₀(n). The solutions of a basis ask for them one after another."""
    leading, *others = operator.recurrence()
    divisors = list(map(-leading, range(start, stop)))
    columns = [
        map(truediv, map(q, range(start - j, stop - j)), divisors)
        for j, q in enumerate(others or [acb_poly()], 1)
    ]
    return list(zip(*columns, strict=True))


class LogSolution(FrobeniusSolution):
    """The solution that begins with t^exponent (log t)ᵏ/k!, and has no other free term."""

    def __init__(
        self,
        operator: DifferentialOperator,
        roots: Sequence[LeadingRoot],
        radius: arb,
        exponents: Sequence[tuple[Expr, int]],
        first: tuple[Expr, int],
    ) -> None:
        super().__init__(operator, roots, radius)
        self.exponent, self.first_log = first
        gaps = [(as_integer(other - self.exponent), times) for other, times in exponents]
        self._resonances = {gap: times for gap, times in gaps if gap is not None and gap > 0}
        self.logs = self.first_log + 1 + sum(self._resonances.values())

    def _terms(self, count: int) -> list[acb_poly]:
        """With S the shift in k, Σⱼ Qⱼ(exponent + n − j + S) fₙ₋ⱼ = 0."""
        logs, exponent = self.logs, self.exponent.ball()
        leading, *others = [_divided_derivatives(q, 2 * logs) for q in self.operator.recurrence()]
        terms = [[acb(k == self.first_log) for k in range(logs)]]
        for n in range(1, count):
            known = [_ZERO] * logs
            for j, derivatives in enumerate(others[:n], 1):
                for d, q in enumerate(derivatives[:logs]):
                    weight = q(exponent + (n - j))
                    for k in range(logs - d):
                        known[k] -= weight * terms[n - j][k + d]
            # At a root of Q₀, its first weights vanish, and the logarithm's power rises.
            rise = self._resonances.get(n, 0)
            weights = [q(exponent + n) for q in leading[rise : rise + logs]]
            new = [_ZERO] * logs
            for k in reversed(range(rise, logs)):
                higher = sum([weights[d] * new[k + d] for d in range(1, logs - k)], _ZERO)
                new[k] = (known[k - rise] - higher) / weights[0]
            terms.append(new)
        return [acb_poly(list(column)) for column in zip(*terms, strict=True)]


def _divided_derivatives(q: acb_poly, count: int) -> list[acb_poly]:
    found = [q]
    for d in range(1, count):
        found.append(found[-1].derivative() * (acb(1) / d))
    return found


def basis(
    operator: DifferentialOperator, roots: Sequence[LeadingRoot], radius: arb, is_ordinary: bool
) -> Iterator[FrobeniusSolution]:
    if is_ordinary:
        for i in range(operator.order):
            first = [exact(int(k == i)) for k in range(operator.order)]
            yield PowerSeries(operator, roots, radius, first)
        return
    exponents = operator.exponents()
    for exponent, times in exponents:
        for k in range(times):
            yield LogSolution(operator, roots, radius, exponents, (exponent, k))
