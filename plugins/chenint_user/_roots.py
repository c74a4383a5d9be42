"""The roots of a polynomial as exact numbers."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache

from flint import acb, acb_poly, arb, ctx, fmpq_poly, fmpz_poly

from chenint import Expr, exact
from chenint.plugin import PI, Call, I, elementary, is_zero, working_precision
from chenint_user import _polynomials as polynomials
from chenint_user._polynomials import ONE, ZERO, Polynomial
from chenint_user._program import Node

Roots = list[tuple[Expr, int | None]]
"""Points, each with its multiplicity, or with None where it may be no root at all."""


def roots(polynomial: Polynomial) -> Roots | None:
    """All roots, or None if the coefficients allow no exact form."""
    terms = {degree: c for degree, c in polynomial.items() if not is_zero(c)}
    if not terms:
        return []
    low, high = min(terms), max(terms)
    found: Roots = [(ZERO, low)] if low else []
    if high - low <= 1:
        return [*found, (-terms[low] / terms[high], 1)] if high > low else found
    polynomials.check_degree(high - low)
    terms = {degree - low: c for degree, c in terms.items()}
    rational = polynomials.to_flint(terms)
    others = _in_radicals(terms) if rational is None else _of_rational(rational)
    if others is None and all(c.name == "number" for c in terms.values()):
        others = _of_gaussian(terms)
    return None if others is None else found + others


def nth_roots(number: Expr, n: int) -> list[Expr]:
    """All n-th roots of a non-zero number, written so that real ones are plainly real."""
    polynomials.check_degree(n)
    if n == 1:
        return [number]
    with working_precision(64):
        ball = number.ball()
        odd = int(ball.imag.is_zero() and ball.real < 0)
    size = -number if odd else number
    root = size if size == 1 else size ** (ONE / n)
    return [root * elementary("exp", I * Fraction(2 * k + odd, n) * PI) for k in range(n)]


def _in_radicals(terms: Polynomial) -> Roots | None:
    """The roots of a polynomial of degree at most 2 in some power of the variable."""
    stride, degree = math.gcd(*terms), max(terms)
    if degree > 2 * stride:
        return None
    a, b, c = terms[degree], terms[stride], terms[0]
    if degree == stride:
        powers, multiplicity = [-c / a], 1
    elif is_zero(discriminant := b * b - 4 * a * c):
        powers, multiplicity = [-b / (2 * a)], 2
    else:
        powers, multiplicity = [(root - b) / (2 * a) for root in nth_roots(discriminant, 2)], 1
    return [(root, multiplicity) for number in powers for root in nth_roots(number, stride)]


def _of_rational(polynomial: fmpq_poly) -> Roots:
    coefficients = polynomials.from_flint(polynomial)
    if len(coefficients) == 2:  # Factoring a binomial would hide its radicals.
        return _in_radicals(coefficients) or []
    found: Roots = []
    for factor, multiplicity in polynomial.factor()[1]:
        radicals = _in_radicals(polynomials.from_flint(factor))
        if radicals is None:
            integers = tuple(int(c) for c in factor.numer().coeffs())
            rule = RootRule(integers)
            points = [Call("root_of", rule, exact(k)) for k in range(factor.degree())]
            radicals = [(point, 1) for point in points]
        found += [(point, multiplicity) for point, _ in radicals]
    return found


def _of_gaussian(terms: Polynomial) -> Roots:
    conjugate = {degree: elementary("conjugate", c) for degree, c in terms.items()}
    norm = polynomials.to_flint(polynomials.checked_multiply(terms, conjugate))
    assert norm is not None
    with working_precision(128):
        balls = polynomials.to_balls(terms)
        return [(p, None) for p, _ in _of_rational(norm) if balls(p.ball()).contains(0)]


class RootRule(tuple[int, ...]):
    """The coefficients of an irreducible polynomial; called with k, it encloses the k-th root."""

    __slots__ = ()

    def __call__(self, index: Expr) -> acb:
        isolated = _isolated(self)
        k = int(index.as_fraction() or 0)
        root = isolated[k]
        if root.rel_accuracy_bits() >= ctx.prec:
            return root
        refined = _refined(self, root)
        bits = ctx.prec
        while refined is None:
            with working_precision(bits):
                again = [z for z, _ in fmpz_poly(list(self)).complex_roots() if z.overlaps(root)]
            refined, bits = again[0] if len(again) == 1 else None, 2 * bits
        return refined


@lru_cache(maxsize=64)
def _isolated(coefficients: RootRule) -> list[acb]:
    with working_precision(96):
        return [root for root, _ in fmpz_poly(list(coefficients)).complex_roots()]


def _refined(coefficients: RootRule, root: acb) -> acb | None:
    """Interval Newton steps on one isolated root, or None if they stall."""
    wanted = ctx.prec
    with working_precision(wanted + 64 + len(coefficients)):
        polynomial = acb_poly(list(coefficients))
        slope = polynomial.derivative()
        while (accuracy := root.rel_accuracy_bits()) < wanted:
            root = root.mid() - polynomial(root.mid()) / slope(root)
            if root.rel_accuracy_bits() < accuracy + 8:
                return None
    return root


def separation(a: Expr, b: Expr) -> arb:
    """|a − b| to a few digits, however small; 0 if the two cannot be told apart."""
    for bits in (64, 256, 2048):
        with working_precision(bits):
            distance = abs(a.ball() - b.ball())
        if distance.rel_accuracy_bits() > 24:
            return distance
        if a == b:
            break
    else:
        with working_precision(64):
            difference = a - b
            if difference.name == "number":
                return abs(difference.ball())
    return arb(0)


@lru_cache(maxsize=256)
def node_roots(node: Node) -> Roots | None:
    return roots(node.data)
