"""Exact polynomials in the displacement from a start.

A square root of a/b is s/b, where s is a further variable with s² = ab. So is every constant that
is not rational.
"""

from __future__ import annotations

from collections.abc import Mapping
from math import prod
from typing import Any, NamedTuple

from flint import acb, fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from chenint import ChenintError, Expr
from chenint._toolkit import Rational, arithmetic, postorder
from chenint.plugin import I, Symbol, accurate_ball, working_precision
from chenint_systems._forms import Form
from chenint_systems._formulas import Radical, rational_exponent, variables_of

# Coefficients are enclosed with so many bits, of which these must be left.
_BITS, _BITS_LEFT = 256, 80
# Polynomials of a higher degree lose too many digits in doubles to be worth making.
_HIGHEST_DEGREE = 48

Terms = dict[tuple[int, ...], acb]
"""Coefficients by the powers of the displacements."""


class NoMethod(Exception):
    """Doubles have no method for a form or an expression."""


class Ratio(NamedTuple):
    top: fmpq_mpoly
    bottom: fmpq_mpoly


class Ring:
    """Polynomials in the displacements, then the roots, then the constants."""

    def __init__(
        self, start: Mapping[str, Expr], radicals: list[Radical], expressions: list[Expr]
    ) -> None:
        constants = _constants_in([*expressions, *start.values()])
        self._sizes = len(start), len(start) + len(radicals)
        self._context = fmpq_mpoly_ctx.get(("x", self._sizes[1] + len(constants)))
        gens, self._one = self._context.gens(), self._context.constant(1)
        pairs = zip(constants, gens[self._sizes[1] :], strict=True)
        self._done = {x: Ratio(gen, self._one) for x, gen in pairs}
        with working_precision(_BITS):
            self._constants = {x: x.ball() for x in constants}
        self._displacements = dict(zip(start, gens, strict=False))
        self._squares: list[fmpq_mpoly] = []
        self._roots: dict[Expr, Ratio] = {}
        for name, value in start.items():
            shift = Ratio(self._displacements[name], self._one)
            self._done[Symbol(name)] = self._sum(self.ratio(value), shift)
        for root, gen in zip(radicals, gens[len(start) :], strict=False):
            top, bottom = self.ratio(root.radicand)
            self._squares.append(top * bottom)
            self._roots[root.radicand] = Ratio(gen, bottom)

    def ratio(self, x: Expr) -> Ratio:
        for node in () if x in self._done else postorder(x, self._done.__contains__):
            if node not in self._done:
                self._done[node] = self._converted(node)
        return self._done[x]

    def _converted(self, node: Expr) -> Ratio:
        if isinstance(node, Rational):
            imaginary = self._done[I].top * node.im if node.im else 0
            return Ratio(self._one * node.re + imaginary, self._one)
        if (exponent := rational_exponent(node)) is not None:
            base = node.args[0]
            top, bottom = self._done[base] if exponent.denominator == 1 else self._roots[base]
            power = abs(exponent.numerator)
            if power * max(top.total_degree(), bottom.total_degree()) > _HIGHEST_DEGREE:
                raise NoMethod
            top, bottom = (top, bottom) if exponent > 0 else (bottom, top)
            return self._lowest(top**power, bottom**power)
        result, *others = (self._done[arg] for arg in node.args)
        for other in others:
            result = (self._sum if node.name == "+" else self._product)(result, other)
        return result

    def _sum(self, a: Ratio, b: Ratio) -> Ratio:
        if a.bottom == b.bottom:
            return self._lowest(a.top + b.top, a.bottom)
        return self._lowest(a.top * b.bottom + b.top * a.bottom, a.bottom * b.bottom)

    def _product(self, a: Ratio, b: Ratio) -> Ratio:
        return self._lowest(a.top * b.top, a.bottom * b.bottom)

    def _lowest(self, top: fmpq_mpoly, bottom: fmpq_mpoly) -> Ratio:
        top, bottom = self._reduced(top), self._reduced(bottom)
        if bottom.is_zero() or max(top.total_degree(), bottom.total_degree()) > _HIGHEST_DEGREE:
            raise NoMethod
        if bottom.is_one():
            return Ratio(top, bottom)
        common = top.gcd(bottom)
        return Ratio(top / common, bottom / common)

    def _reduced(self, p: fmpq_mpoly) -> fmpq_mpoly:
        """`p` with no square of a root."""
        first, last = self._sizes
        if max(p.degrees()[first:last], default=0) < 2:
            return p
        total, gens = self._one * 0, self._context.gens()[first:last]
        for powers, part in self._split(p).items():
            for gen, square, power in zip(gens, self._squares, powers, strict=True):
                part *= gen ** (power % 2) * square ** (power // 2)
            total += part
        return total

    def _split(self, p: fmpq_mpoly) -> dict[tuple[int, ...], fmpq_mpoly]:
        """The coefficients of `p` by the powers of the roots."""
        first, last = self._sizes
        parts: dict[tuple[int, ...], dict[tuple[int, ...], Any]] = {}
        for powers, coefficient in p.terms():
            rest = (*powers[:first], *[0] * (last - first), *powers[last:])
            parts.setdefault(tuple(map(int, powers[first:last])), {})[rest] = coefficient
        return {powers: self._context.from_dict(terms) for powers, terms in parts.items()}

    def by_roots(self, p: fmpq_mpoly) -> dict[tuple[int, ...], fmpq_mpoly]:
        """The coefficients of `p` by the indices of the roots that they multiply."""
        parts = self._split(p).items()
        return {tuple(k for k, power in enumerate(powers) if power): q for powers, q in parts}

    def norm(self, p: fmpq_mpoly) -> fmpq_mpoly:
        """The product of `p` over the signs of its roots."""
        gens = self._context.gens()
        for place in range(*self._sizes):
            if p.degrees()[place] > 0:
                turned = [-gen if k == place else gen for k, gen in enumerate(gens)]
                p = self._reduced(p * p.compose(*turned))
        return p

    def density(self, form: Form) -> Ratio:
        total = Ratio(self._one * 0, self._one)
        for name, coefficient in form.coefficients:
            top, bottom = self.ratio(coefficient)
            # Not in lowest terms, which could cancel the differential.
            top *= self._displacements[name]
            common = total.bottom.gcd(bottom)
            left, right = total.bottom / common, bottom / common
            total = Ratio(*map(self._reduced, (total.top * right + top * left, left * bottom)))
        return total

    def varies(self, p: fmpq_mpoly) -> bool:
        return any(degree > 0 for degree in p.degrees()[: self._sizes[1]])

    def varying_factors(self, p: fmpq_mpoly) -> list[tuple[fmpq_mpoly, int]]:
        if p.is_zero():  # The roots depend on each other.
            raise NoMethod
        return [(factor, int(power)) for factor, power in p.factor()[1] if self.varies(factor)]

    def enclosed(self, p: fmpq_mpoly) -> Terms:
        """The terms of a polynomial without roots, with values for its constants."""
        first, last = self._sizes
        parts: dict[tuple[int, ...], list[tuple[fmpq, tuple[int, ...]]]] = {}
        for powers, coefficient in p.terms():
            part = fmpq(coefficient), tuple(map(int, powers[last:]))
            parts.setdefault(tuple(map(int, powers[:first])), []).append(part)
        with working_precision(_BITS):
            terms = {key: self._coefficient(part) for key, part in parts.items()}
        return {key: x for key, x in terms.items() if not x.is_zero()}

    def _coefficient(self, terms: list[tuple[fmpq, tuple[int, ...]]]) -> acb:
        """A polynomial in the constants. A part of it is 0 only if that is proven."""
        total = acb(0)
        for number, powers in terms:
            balls = zip(self._constants.values(), powers, strict=True)
            total += prod((x**n for x, n in balls if n), start=acb(number))
        if _is_sharp(total):
            return total
        products = (
            arithmetic.multiply(Rational(number), *map(pow, self._constants, powers))
            for number, powers in terms
        )
        exactly = arithmetic.add(*products)
        try:
            total = acb(*(accurate_ball(part).real for part in (exactly.real, exactly.imag)))
        except ChenintError:
            raise NoMethod from None
        if not _is_sharp(total):
            raise NoMethod
        return total


def _is_sharp(x: acb) -> bool:
    return all(part.is_zero() or part.rel_accuracy_bits() > _BITS_LEFT for part in (x.real, x.imag))


def _constants_in(expressions: list[Expr]) -> list[Expr]:
    """The largest parts without a variable that are not rational, and I."""
    found = {I: None}
    for x in expressions:
        varying: set[int] = set()
        for node in postorder(x):
            if isinstance(node, Symbol) or any(id(arg) in varying for arg in node.args):
                varying.add(id(node))
                fixed = (arg for arg in node.args if id(arg) not in varying)
                found.update(dict.fromkeys(arg for arg in fixed if not isinstance(arg, Rational)))
        if not variables_of(x) and not isinstance(x, Rational):
            found[x] = None
    return list(found)
