"""The roots of a polynomial as exact numbers."""

from __future__ import annotations

import math
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from typing import Any

from flint import acb, acb_poly, arb, ctx, fmpq_poly

from chenint import Expr, PrecisionError, exact, limits
from chenint.plugin import PI, Call, I, elementary, is_zero, working_precision
from chenint_series import _polynomials as polynomials
from chenint_series._points import same, simplest
from chenint_series._polynomials import ONE, ZERO, Polynomial

Roots = list[tuple[Expr, int | None]]
"""Points, each with its multiplicity, or with None where it may be no root at all."""

_LARGEST_SHIFTED_DEGREE = 64
# Rational roots are looked for at this precision, up to this denominator.
_GUESS_BITS, _LONGEST_DENOMINATOR = 320, 10**9
_COMMON_DENOMINATOR = math.factorial(20)


def roots(polynomial: Polynomial) -> Roots | None:
    """All roots, or None if the coefficients allow no exact form."""
    if len(polynomial) == 2 and polynomial.get(1) == 1 and 0 in polynomial:
        return [(-polynomial[0], 1)]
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
    if rational is not None:
        others: Roots | None = _of_rational(rational)
    elif all(c.name == "number" for c in terms.values()):
        others = _in_radicals(terms) or _of_gaussian(terms)
    else:
        others = _of_transcendental(terms)
    return None if others is None else found + others


def counted_roots(polynomial: Polynomial) -> list[tuple[Expr, int]] | None:
    """The same, each once and with its multiplicity."""
    found = roots(polynomial)
    if found is None:
        return None
    counted: list[tuple[Expr, int]] = []
    for root, times in found:
        if times is None:
            times = 0
            while is_zero(
                polynomials.value(polynomials.divided_derivative(polynomial, times), root)
            ):
                times += 1
        if times and not any(same(root, other) for other, _ in counted):
            counted.append((root, times))
    return counted


def _of_transcendental(terms: Polynomial) -> Roots | None:
    """Rational roots are divided out first, since no other form would show what they are."""
    root = _rational_root(terms)
    if root is None:
        return _in_radicals(terms) or _by_isolation(terms)
    others = roots(polynomials.deflated(terms, root, 1))
    if others is None:
        return None
    times = 1 + sum(m or 0 for point, m in others if point == root)
    return [(root, times), *((point, m) for point, m in others if point != root)]


def _rational_root(terms: Polynomial) -> Expr | None:
    if max(terms) > _LARGEST_SHIFTED_DEGREE:
        return None
    with working_precision(_GUESS_BITS), suppress(ValueError, PrecisionError):
        balls = polynomials.to_balls(terms)
        # A multiple root is split a little, or flint could not find it.
        split = acb_poly([c.mid() for c in balls.coeffs()]) + balls[0].mid() * arb(
            (1, -_GUESS_BITS + 8)
        )
        for guess in split.roots(tol=2.0**-96, maxprec=4 * _GUESS_BITS):
            root = simplest(guess.mid(), _LONGEST_DENOMINATOR)
            if balls(root.ball()).contains(0) and is_zero(polynomials.value(terms, root)):
                return root
    return None


def nth_roots(number: Expr, n: int) -> list[Expr]:
    """All n-th roots of a non-zero number, written so that real ones are plainly real."""
    polynomials.check_degree(n)
    if n == 1:
        return [number]
    with working_precision(64):
        ball = number.ball()
        odd = int(ball.imag.is_zero() and ball.real < 0)
    size = -number if odd else number
    if size.name == "^" and size.args[1] == n:
        root = size.args[0]
    else:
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


def _by_isolation(terms: Polynomial) -> Roots | None:
    """The roots of a polynomial without multiple ones, in some power of the variable."""
    stride = math.gcd(*terms)
    rule = RootRule(terms.get(k, ZERO) for k in range(0, max(terms) + 1, stride))
    if not _isolated(rule):
        return None
    powers = [Call("root_of", rule, exact(k)) for k in range(len(rule) - 1)]
    return [(root, 1) for number in powers for root in nth_roots(number, stride)]


def _of_irreducible(factor: fmpq_poly) -> list[Expr]:
    terms = polynomials.from_flint(factor)
    found = _in_radicals(terms)
    if found is None and (n := factor.numer().is_cyclotomic()):
        turns = [Fraction(2 * k, n) for k in range(n) if math.gcd(k, n) == 1]
        return [elementary("exp", I * turn * PI) for turn in turns]
    if found is None and factor.degree() <= _LARGEST_SHIFTED_DEGREE:
        degree = factor.degree()
        mean = -factor[degree - 1] / factor[degree] / degree
        centred = polynomials.from_flint(factor(fmpq_poly([mean, 1])))
        if math.gcd(*centred) > math.gcd(*terms):
            return [root + mean for root in _of_irreducible(factor(fmpq_poly([mean, 1])))]
    return [root for root, _ in found or _by_isolation(terms) or ()]


def _of_rational(polynomial: fmpq_poly) -> Roots:
    terms = polynomials.from_flint(polynomial)
    if len(terms) == 2:  # Factoring a binomial would hide its radicals.
        return _in_radicals(terms) or []
    factors = polynomial.factor()[1]
    return [(root, times) for factor, times in factors for root in _of_irreducible(factor)]


def _of_gaussian(terms: Polynomial) -> Roots:
    conjugate = {degree: elementary("conjugate", c) for degree, c in terms.items()}
    norm = polynomials.to_flint(polynomials.checked_multiply(terms, conjugate))
    assert norm is not None
    with working_precision(128):
        balls = polynomials.to_balls(terms)
        return [(p, None) for p, _ in _of_rational(norm) if balls(p.ball()).contains(0)]


class RootRule(tuple[Expr, ...]):
    """The coefficients of a polynomial with simple roots. Called with k, it encloses the k-th."""

    __slots__ = ()

    def __call__(self, index: Expr) -> acb:
        root = first = _isolated(self)[int(index.as_fraction() or 0)]
        wanted = bits = ctx.prec
        while root.rel_accuracy_bits() < wanted:
            bits = 2 * bits + len(self)
            limits.check("digits", bits * 0.3 / 16, "the precision of a root of a polynomial in f")
            root = self._refined(root, wanted, bits)
            if root.rel_accuracy_bits() < wanted:
                again = [z for z in _isolate(self, bits) if z.overlaps(first)]
                root = again[0] if len(again) == 1 else first
        return root

    def gives(self, number: Expr, index: Expr) -> bool:
        """True only if `number` is that root: it is a root, and can be no other."""
        ball = number.ball()
        close = [k for k, root in enumerate(_isolated(self)) if root.overlaps(ball)]
        with suppress(PrecisionError):
            return close == [index] and is_zero(polynomials.value(dict(enumerate(self)), number))
        return False

    def _refined(self, root: acb, wanted: int, bits: int) -> acb:
        """Interval Newton steps, for as long as they gain."""
        with working_precision(bits):
            polynomial = acb_poly([c.ball() for c in self])
            slope = polynomial.derivative()
            while (accuracy := root.rel_accuracy_bits()) < wanted:
                better = root.mid() - polynomial(root.mid()) / slope(root)
                if better.rel_accuracy_bits() < accuracy + 8:
                    break
                root = better
        return root


@lru_cache(maxsize=64)
def _isolated(coefficients: RootRule) -> list[acb]:
    """The roots in their fixed order; none if they do not come apart, or one may be rational."""
    if polynomials.to_flint(dict(enumerate(coefficients))) is not None:
        return _isolate(coefficients, 96)
    found = _isolate(coefficients, 256)
    with working_precision(256):
        multiples = [z.real * _COMMON_DENOMINATOR for z in found if z.imag.is_zero()]
    return [] if any(x.contains_integer() for x in multiples) else found


def _isolate(coefficients: RootRule, bits: int) -> list[acb]:
    """Disjoint enclosures of the roots, the real ones exactly real."""
    rational = polynomials.to_flint(dict(enumerate(coefficients)))
    with working_precision(bits if rational is not None else 2 * bits):
        if rational is not None:
            pairs: Any = rational.numer().complex_roots()
            return [root for root, _ in pairs]
        balls = [c.ball() for c in coefficients]
        try:
            found: list[acb] = acb_poly(balls).roots(tol=arb((1, -bits // 2)), maxprec=8 * bits)
        except ValueError:
            return []
        found.sort(key=lambda z: (z.real + z.imag * math.e).mid())
        if any(not c.imag.is_zero() for c in balls):
            return found
        # The conjugate of a root is a root; if it can be no other one, the root is real.
        alone = [sum(z.conjugate().overlaps(w) for w in found if w is not z) == 0 for z in found]
        return [acb(z.real) if real else z for z, real in zip(found, alone, strict=True)]
