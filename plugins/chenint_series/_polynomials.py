"""Sparse polynomials with exact coefficients."""

from __future__ import annotations

import math
from itertools import accumulate

from flint import acb, acb_poly, fmpq, fmpq_poly

from chenint import Expr, exact, limits

ZERO, ONE = exact(0), exact(1)
Polynomial = dict[int, Expr]


def add(*terms: Polynomial) -> Polynomial:
    total: Polynomial = {}
    for term in terms:
        for degree, coefficient in term.items():
            total[degree] = total[degree] + coefficient if degree in total else coefficient
    return {degree: c for degree, c in total.items() if c}


def multiply(a: Polynomial, b: Polynomial) -> Polynomial:
    if len(a) * len(b) > 100:
        left, right = to_flint(a), to_flint(b)
        if left is not None and right is not None:
            return from_flint(left * right)
    return add(*[{i + j: c * d for j, d in b.items()} for i, c in a.items()])


def check_degree(degree: int) -> None:
    """Refuse a polynomial whose roots would take too long to find."""
    if degree > limits.weight:
        limits.check("weight", degree, "the degree of a polynomial in f whose roots are needed")


def checked_multiply(a: Polynomial, b: Polynomial) -> Polynomial:
    check_degree(max(a, default=0) + max(b, default=0))
    return multiply(a, b)


def power(base: Polynomial, n: int) -> Polynomial:
    check_degree(max(base, default=0) * n)
    result: Polynomial = {0: ONE}
    for bit in bin(n)[2:]:
        result = multiply(result, result)
        if bit == "1":
            result = multiply(result, base)
    return result


def deflated(polynomial: Polynomial, root: Expr, times: int) -> Polynomial:
    """The quotient by (1 − y/root)^times, which is known to leave no remainder."""
    dense = [polynomial.get(degree, ZERO) for degree in range(max(polynomial, default=0) + 1)]
    for _ in range(times):
        dense = list(accumulate(dense[:-1], lambda last, c: c + last / root))
    return add(dict(enumerate(dense)))


def to_flint(polynomial: Polynomial) -> fmpq_poly | None:
    """`polynomial`, if its coefficients are written as real rationals."""
    dense = [fmpq(0)] * (max(polynomial, default=0) + 1)
    for degree, coefficient in polynomial.items():
        fraction = coefficient.as_fraction()
        if fraction is None:
            return None
        dense[degree] = fmpq(fraction.numerator, fraction.denominator)
    return fmpq_poly(dense)


def from_flint(polynomial: fmpq_poly) -> Polynomial:
    return {degree: exact(c) for degree, c in enumerate(polynomial.coeffs()) if c}


def to_balls(polynomial: Polynomial) -> acb_poly:
    dense = [acb(0)] * (max(polynomial, default=0) + 1)
    for degree, coefficient in polynomial.items():
        dense[degree] = coefficient.ball()
    return acb_poly(dense)


def value(polynomial: Polynomial, point: Expr) -> Expr:
    return sum((c * point**degree if degree else c for degree, c in polynomial.items()), ZERO)


def shifted(polynomial: Polynomial, point: Expr) -> Polynomial:
    """`polynomial` at `point` + x."""
    if not point:
        return polynomial
    orders = range(max(polynomial, default=-1) + 1)
    return add({order: value(divided_derivative(polynomial, order), point) for order in orders})


def divided_derivative(polynomial: Polynomial, order: int) -> Polynomial:
    """The derivative of that order, over its factorial."""
    return {k - order: c * math.comb(k, order) for k, c in polynomial.items() if k >= order}
