"""Quotients of polynomials in forms, as formal expressions with exact coefficients."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeAlias

from chenint import DivergenceError, Expr, exact, limits

Form: TypeAlias = Any
"""An unknown of the polynomials: any hashable value. Those of a kernel are modular forms."""
Monomial = tuple[tuple[Form, int], ...]
Polynomial = tuple[tuple[Monomial, Expr], ...]
_ONE = exact(1)
UNIT: Polynomial = (((), _ONE),)
_MOST_PRODUCTS = 200_000


def collected_terms(terms: Iterable[tuple[Monomial, Expr]]) -> Polynomial:
    collected: dict[Monomial, Expr] = {}
    for monomial, factor in terms:
        collected[monomial] = collected[monomial] + factor if monomial in collected else factor
    return tuple(term for term in collected.items() if term[1] != 0)


def merged_powers(left: Iterable[tuple[Any, int]], right: Iterable[tuple[Any, int]]) -> Any:
    powers = dict(left)
    for base, power in right:
        powers[base] = powers.get(base, 0) + power
    return tuple(sorted(powers.items(), key=str) if len(powers) > 1 else powers.items())


def _times(a: Polynomial, b: Polynomial) -> Polynomial:
    if len(a) * len(b) > _MOST_PRODUCTS:
        limits.check("terms", 25 * len(a) * len(b), "an expanded polynomial in modular forms")
    return collected_terms((merged_powers(m, n), c * d) for m, c in a for n, d in b)


def _power(base: Polynomial, exponent: int) -> Polynomial:
    if len(base) == 1 and exponent:
        [(monomial, factor)] = base
        return ((tuple((form, n * exponent) for form, n in monomial), factor**exponent),)
    result = UNIT
    for _ in range(exponent):
        result = _times(result, base)
    return result


class FormRatio(NamedTuple):
    """numerator / Π factorᵖᵒʷᵉʳ."""

    numerator: Polynomial
    below: tuple[tuple[Polynomial, int], ...] = ()

    @property
    def denominator(self) -> Polynomial:
        return _expanded(self.below)

    def plus(self, other: FormRatio) -> FormRatio:
        if self.below == other.below:
            return FormRatio(collected_terms(self.numerator + other.numerator), self.below)
        mine, theirs = dict(self.below), dict(other.below)
        common = {f: max(mine.get(f, 0), theirs.get(f, 0)) for f in mine | theirs}
        terms = [
            _times(top, _expanded((f, n - own.get(f, 0)) for f, n in common.items()))
            for top, own in ((self.numerator, mine), (other.numerator, theirs))
        ]
        return FormRatio(collected_terms(terms[0] + terms[1]), merged_powers(common.items(), ()))

    def scaled(self, factor: Expr) -> FormRatio:
        terms = [(m, factor if own is _ONE else factor * own) for m, own in self.numerator]
        return FormRatio(tuple(terms) if factor != 0 else (), self.below)

    def times(self, other: FormRatio) -> FormRatio:
        return FormRatio(
            _times(self.numerator, other.numerator), merged_powers(self.below, other.below)
        )

    def power(self, exponent: int) -> FormRatio:
        if exponent < 0:
            return self._inverse().power(-exponent)
        below = tuple((factor, n * exponent) for factor, n in self.below if exponent)
        return FormRatio(_power(self.numerator, exponent), below)

    def _inverse(self) -> FormRatio:
        if not self.numerator:
            raise DivergenceError("division by zero: the denominator of P is 0")
        if len(self.numerator) > 1:
            return FormRatio(self.denominator, ((self.numerator, 1),))
        [(monomial, factor)] = self.numerator
        below = tuple((of_form(form).numerator, n) for form, n in monomial)
        return FormRatio(self.denominator, below).scaled(1 / factor)

    def substituted(self, replace: Callable[[Form], FormRatio]) -> FormRatio:
        """With `replace(form)` for each form."""

        def of(polynomial: Polynomial) -> FormRatio:
            total = FormRatio(())
            for monomial, factor in polynomial:
                term = of_number(factor)
                for form, power in monomial:
                    term = term.times(replace(form).power(power))
                total = total.plus(term)
            return total

        result = of(self.numerator)
        for factor, power in self.below:
            result = result.times(of(factor).power(-power))
        return result

    def weights(self) -> list[Any]:
        """The weight of each term of the numerator, less that of the denominator's first term."""
        below = sum(weights(factor)[0] * power for factor, power in self.below)
        return [weight - below for weight in weights(self.numerator)]

    def forms(self) -> list[Form]:
        polynomials = [self.numerator, *(factor for factor, _ in self.below)]
        return [form for terms in polynomials for monomial, _ in terms for form, _ in monomial]

    def __str__(self) -> str:
        below = "".join(f"*({_text(factor)})^(-{power})" for factor, power in self.below)
        return f"({_text(self.numerator)}){below}" if below else _text(self.numerator)


def _expanded(factors: Iterable[tuple[Polynomial, int]]) -> Polynomial:
    result = UNIT
    for factor, power in factors:
        result = _times(result, _power(factor, power))
    return result


def of_form(form: Form) -> FormRatio:
    return FormRatio(((((form, 1),), _ONE),))


def of_number(number: Expr) -> FormRatio:
    return FormRatio((((), number),) if number != 0 else ())


def weights(polynomial: Polynomial) -> list[Any]:
    return [sum(form.weight * power for form, power in monomial) for monomial, _ in polynomial]


def _text(polynomial: Polynomial) -> str:
    text = ""
    for monomial, factor in polynomial:
        parts = [str(form) if power == 1 else f"{form}^{power}" for form, power in monomial]
        fraction = factor.as_fraction()
        if factor != 1 or not parts:
            parts.insert(0, f"({factor})" if fraction is None else str(factor))
        term = "*".join(parts)
        text += term if not text or term.startswith("-") else "+" + term
    return text or "0"


Ratio = FormRatio  # Its name in old pickles.
