"""Cancels what the numerator and the denominator have in common as polynomials in forms."""

from __future__ import annotations

import math
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from chenint import Expr, exact
from chenint_modular import _algebra as algebra
from chenint_modular._algebra import FormRatio, Polynomial


def lowest_terms(ratio: FormRatio) -> FormRatio:
    """`ratio` with a denominator of irreducible factors, none of which divides the numerator.

    Irrational coefficients are treated as further unknowns.
    """
    polynomials = [ratio.numerator, *(factor for factor, _ in ratio.below)]
    irrationals = {_split(c)[1] for terms in polynomials for _, c in terms} - {exact(1)}
    unknowns = [*sorted(set(ratio.forms()), key=str), *sorted(irrationals, key=str)]
    ring = fmpq_mpoly_ctx.get(("x", len(unknowns)))
    top, *factors = (_in_ring(terms, unknowns, ring) for terms in polynomials)
    result = algebra.of_number(exact(1))
    for factor, (_, power) in zip(factors, ratio.below, strict=True):
        content, primes = factor.factor()
        top /= content**power
        for prime, exponent in primes:
            top, left = _divided(top, prime, int(exponent) * power)
            result = result.times(FormRatio(_from_ring(prime, unknowns)).power(-left))
    return result.times(FormRatio(_from_ring(top, unknowns)))


def _split(number: Expr) -> tuple[fmpq, Expr]:
    """A rational factor, and the rest."""
    fraction = (number.args[0] if number.name == "*" else number).as_fraction()
    if not fraction:
        return fmpq(1), number
    return fmpq(fraction.numerator, fraction.denominator), number / fraction


def _in_ring(terms: Polynomial, unknowns: list[Any], ring: fmpq_mpoly_ctx) -> fmpq_mpoly:
    total = ring.from_dict({})
    for monomial, factor in terms:
        rational, rest = _split(factor)
        powers = {**dict(monomial), rest: 1}
        total += ring.from_dict({tuple(powers.get(x, 0) for x in unknowns): rational})
    return total


def _from_ring(element: fmpq_mpoly, unknowns: list[Any]) -> Polynomial:
    terms = []
    for exponents, rational in element.terms():
        powers = [(x, int(n)) for x, n in zip(unknowns, exponents, strict=True) if n]
        numbers = (x**n for x, n in powers if isinstance(x, Expr))
        monomial = tuple((x, n) for x, n in powers if not isinstance(x, Expr))
        terms.append((monomial, math.prod(numbers, start=exact(rational))))
    return algebra.collected_terms(terms)


def _divided(top: fmpq_mpoly, prime: fmpq_mpoly, power: int) -> tuple[fmpq_mpoly, int]:
    """top/primeⁿ for the largest n ≤ power, and power − n."""
    while power:
        quotient, remainder = divmod(top, prime)
        if not remainder.is_zero():
            break
        top, power = quotient, power - 1
    return top, power
