"""A quotient of polynomials in forms, as a series at q = 0."""

from __future__ import annotations

from functools import cached_property, lru_cache, partial

from flint import acb_poly, arb, fmpq, fmpq_poly, fmpq_series

from chenint import DivergenceError, Expr, exact, limits
from chenint.plugin import NEWTON_WORKSPACE, Expansion, brief, is_zero, quotient, working_precision
from chenint_modular import _denominator as denominator
from chenint_modular import _polynomial as polynomial
from chenint_modular._algebra import FormRatio, Polynomial
from chenint_modular._exact import check_integers, exact_coefficients
from chenint_modular._factors import lowest_terms

# The coefficients of a quotient grow by about so many bits each: 1/E₆ by log₂ exp(2π).
_BITS_PER_TERM = 9
# The series of a quotient at 0 is hard to bound far out, so it is not used beyond this |q|.
_FARTHEST = 0.6


class FormQuotient:
    """q^(−pole) times a power series. The methods are about that series."""

    def __init__(self, ratio: FormRatio) -> None:
        with working_precision(64):
            for factor, _ in ratio.below:
                if polynomial.order_at_zero(factor) is None:
                    what = brief(FormRatio(factor))
                    raise DivergenceError(f"division by zero: the denominator {what} vanishes")
            self.ratio = lowest_terms(ratio)
            below = sum(_order(factor) * power for factor, power in self.ratio.below)
            above = polynomial.order_at_zero(self.ratio.numerator, below)
        self._shift = below if above is None else above
        self.pole = below - self._shift

    @cached_property
    def radius(self) -> Expr:
        """The modulus of the nearest zero of the denominator, from a search."""
        with working_precision(53):
            radii = (denominator.nearest_zero(factor) for factor, _ in self.ratio.below)
            return min(radii, key=lambda radius: radius.ball().real.mid(), default=exact(1))

    def radius_used(self) -> arb:
        return min(self.radius.ball().real.lower(), arb(_FARTHEST))

    def expansion(self, is_real: bool) -> Expansion:
        series = Expansion(self.radius_used(), self.coefficients, self.bound, is_real=is_real)
        return _with_residue(series, self.exact_coefficients(1)[0])

    def coefficients(self, count: int) -> acb_poly:
        series = polynomial.enclosed_series(self.ratio.numerator, count + self._shift)
        series = series.right_shift(self._shift)
        for factor, power in self.ratio.below:
            below = denominator.reduced_series(factor, count)
            for _ in range(power):
                series = quotient(series, below, count)
        return series

    def exact_coefficients(self, count: int) -> list[Expr]:
        series = polynomial.exact_series(self.ratio.numerator, count + self._shift)[self._shift :]
        for factor, power in self.ratio.below:
            below = polynomial.exact_series(factor, count + _order(factor))[_order(factor) :]
            for _ in range(power):
                series = _exact_quotient(series, below)
        return series

    def bound(self, radius: arb) -> arb:
        """At least the maximum of the series, less its constant term, on |q| = radius."""
        size = polynomial.size_bound(self.ratio.numerator, radius) / radius**self._shift
        for factor, power in self.ratio.below:
            size *= _inverse_bound(factor, radius) ** power
        return 2 * size


@lru_cache(maxsize=64)
def quotient_of(ratio: FormRatio) -> FormQuotient:
    return FormQuotient(ratio)


def polynomial_expansion(terms: Polynomial) -> Expansion:
    coefficients = partial(polynomial.enclosed_series, terms)
    bound = partial(polynomial.series_bound, terms)
    series = Expansion(arb(1), coefficients, bound, is_real=polynomial.is_real(terms))
    return _with_residue(series, polynomial.constant_term(terms))


def _with_residue(series: Expansion, residue: Expr) -> Expansion:
    if is_zero(residue):
        return series
    return series._replace(has_trailing_zero=True, residue=residue.ball())


def _order(factor: Polynomial) -> int:
    return polynomial.order_at_zero(factor) or 0


def _exact_quotient(top: list[Expr], below: list[Expr]) -> list[Expr]:
    count = len(top)
    fractions = [number.as_fraction() for number in top + below]
    if count and None not in fractions:
        numbers = [fmpq(f.numerator, f.denominator) for f in fractions if f is not None]
        check_integers(count, _BITS_PER_TERM * count, NEWTON_WORKSPACE)
        with working_precision(length=count):
            series = fmpq_series(numbers[:count]) / fmpq_series(numbers[count:])
        return exact_coefficients({0: fmpq_poly(series.coeffs())}, count)
    limits.check("terms", 10 * count**2, "the exact division of two q-expansions")
    result: list[Expr] = []
    for n in range(count):
        known = (result[j] * below[n - j] for j in range(n) if below[n - j] != 0 and result[j] != 0)
        result.append((top[n] - sum(known, exact(0))) / below[0])
    return result


def _inverse_bound(factor: Polynomial, radius: arb) -> arb:
    return denominator.inverse_bound(
        lambda count: denominator.reduced_series(factor, count),
        lambda outer: polynomial.size_bound(factor, outer) / outer ** _order(factor),
        radius,
        (1 + radius) / 2,
    )
