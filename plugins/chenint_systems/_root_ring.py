"""Algebraic expressions as exact fractions of polynomials, in which each root is a symbol."""

from __future__ import annotations

from typing import NamedTuple

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from chenint import Expr
from chenint._toolkit import Rational, postorder
from chenint_systems._formulas import Radical, rational_exponent


class Ratio(NamedTuple):
    """A fraction in lowest terms."""

    top: fmpq_mpoly
    bottom: fmpq_mpoly


class Generator(NamedTuple):
    """g = root × `scale`, which has no poles, with g^degree = `power`."""

    degree: int
    power: fmpq_mpoly
    scale: fmpq_mpoly


class RootRing:
    """The symbols are the `roots`, then i, then so many `others`, which a subclass gives meaning.

    Outer roots come first, so that division by a relation lowers the power of its root.
    """

    def __init__(self, roots: int, others: int) -> None:
        self._ring = fmpq_mpoly_ctx.get(("g", roots + 1 + others), "lex")
        self._symbols, self._one, self.i_index = self._ring.gens(), self._ring.constant(1), roots
        self.zero = self._whole(self._one * 0)
        self._tower: dict[int, Generator] = {}
        """The relations, by the place of their symbols."""
        self._known: dict[Expr, Ratio] = {}
        self._roots: dict[Radical, Ratio] = {}

    def inverse(self, x: Ratio) -> Ratio:
        return self.fraction(x.bottom, x.top)

    def _whole(self, polynomial: fmpq_mpoly) -> Ratio:
        return Ratio(polynomial, self._one)

    def _reduced(self, polynomial: fmpq_mpoly) -> fmpq_mpoly:
        degrees = polynomial.degrees()
        for index in range(self.i_index + 1):
            if index in self._tower and degrees[index] >= self._tower[index].degree:
                degree, power, _ = self._tower[index]
                polynomial %= self._symbols[index] ** degree - power
                degrees = polynomial.degrees()
        return polynomial

    def fraction(self, top: fmpq_mpoly, bottom: fmpq_mpoly) -> Ratio:
        if bottom.is_constant():
            return self._whole(top / bottom)
        common = top.gcd(bottom)
        return Ratio(top / common, bottom / common)

    def add(self, a: Ratio, b: Ratio) -> Ratio:
        if a.bottom == b.bottom:
            return self.fraction(a.top + b.top, a.bottom)
        return self.fraction(a.top * b.bottom + b.top * a.bottom, a.bottom * b.bottom)

    def multiply(self, a: Ratio, b: Ratio) -> Ratio:
        return self.fraction(self._reduced(a.top * b.top), a.bottom * b.bottom)

    def _power(self, x: Ratio, exponent: int) -> Ratio:
        base, result = self.inverse(x) if exponent < 0 else x, self._whole(self._one)
        for bit in bin(abs(exponent))[2:]:
            result = self.multiply(result, result)
            if bit == "1":
                result = self.multiply(result, base)
        return result

    def of(self, x: Expr) -> Ratio:
        """An algebraic expression, whose variables, constants and roots are known."""
        if x not in self._known:
            for node in postorder(x, self._known.__contains__):
                self._known[node] = self._converted(node)
        return self._known[x]

    def _converted(self, node: Expr) -> Ratio:
        if type(node) is Rational:
            if node.held_bits:
                node.ball()  # Takes note of a rounded input.
            return self._whole(self._symbols[self.i_index] * node.im + node.re)
        exponent = rational_exponent(node)
        if exponent is None:
            combine = self.add if node.name == "+" else self.multiply
            total, *others = (self._known[arg] for arg in node.args)
            for other in others:
                total = combine(total, other)
            return total
        base, degree = node.args[0], exponent.denominator
        root = self._known[base] if degree == 1 else self._roots[Radical(base, degree)]
        return self._power(root, exponent.numerator)

    def split(self, x: fmpq_mpoly, first: int, last: int) -> dict[tuple[int, ...], fmpq_mpoly]:
        """The coefficients of x as a polynomial in the symbols from `first` up to `last`."""
        groups: dict[tuple[int, ...], dict[tuple[int, ...], fmpq]] = {}
        blank = (0,) * (last - first)
        for powers, coefficient in x.terms():
            rest = (*powers[:first], *blank, *powers[last:])
            groups.setdefault(tuple(map(int, powers[first:last])), {})[rest] = coefficient
        return {key: self._ring.from_dict(group) for key, group in groups.items()}
