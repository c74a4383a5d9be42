"""Sums, products and powers as steps of a program. What holds no variable stays exact."""

from __future__ import annotations

from collections.abc import Iterable

from flint import acb

from chenint import Expr, exact
from chenint._toolkit import ONE, Rational
from chenint_arrays._certified import balls_of
from chenint_arrays._expressions.program import Builder, Level, Operation, Program, Slot
from chenint_arrays._numbers import approx, elementary

Term = Expr | Slot
"""A constant, or the slot of a number that depends on the point."""

# Beyond this exponent, a power is taken by its logarithm.
_LARGEST_POWER = 2**16
# From so many terms on, errors are not taken to add up all in one direction.
_LONG_SUM = 48


class Algebra:
    """Builds a program for functions of so many variables."""

    def __init__(self, variables: int) -> None:
        self.builder = Builder(variables)
        self._constants: dict[Expr, Slot] = {}

    def slot(self, term: Term) -> Slot:
        if isinstance(term, int):
            return term
        slot = self._constants.get(term)
        if slot is None:
            real = not isinstance(term, Rational) or not term.im
            slot = self._constants[term] = self.builder.reserve(Level(0, 0), real)
        return slot

    def apply(self, operation: Operation, *terms: Term) -> Slot:
        return self.builder.step(operation, *map(self.slot, terms))

    def add(self, terms: Iterable[Term]) -> Term:
        constants, slots = _split(terms)
        constant = Expr.build("+", *constants)
        if not slots:
            return constant
        if constant != 0:
            slots.insert(0, self.slot(constant))
        if len(slots) < _LONG_SUM:
            return self._in_pairs(approx.add, slots)
        return self.builder.reduction(approx.long_sum, slots)

    def multiply(self, factors: Iterable[Term]) -> Term:
        constants, slots = _split(factors)
        constant = Expr.build("*", *constants)
        if not slots:
            return constant
        product = self._in_pairs(approx.multiply, slots)
        if constant == 1:
            return product
        operation = approx.scale if _is_power_of_two(constant) else approx.multiply
        return self.builder.step(operation, product, self.slot(constant), rational=True)

    def subtract(self, a: Term, b: Term) -> Term:
        return self.add([a, self.multiply([-ONE, b])])

    def power(self, base: Term, exponent: Term) -> Term:
        if isinstance(base, Expr) and isinstance(exponent, Expr):
            return base**exponent
        base = self.slot(base)
        ratio = exponent.as_fraction() if isinstance(exponent, Expr) else None
        if not ratio or ratio.denominator > 2 or abs(ratio) > _LARGEST_POWER:
            scaled = self.multiply([exponent, self.apply(elementary.log, base)])
            return self.apply(elementary.exp, scaled)
        if ratio.denominator == 2:
            base = self.apply(elementary.sqrt, base)
        result = base
        for bit in bin(abs(ratio.numerator))[3:]:
            result = self._in_pairs(approx.multiply, [result, result])
            if bit == "1":
                result = self._in_pairs(approx.multiply, [base, result])
        return result if ratio > 0 else self.builder.step(approx.invert, result, rational=True)

    def divided_power(self, base: Term, order: int) -> Term:
        """baseⁿ/n!."""
        if not order:
            return ONE
        factorial = Expr.build("*", *map(exact, range(1, order + 1)))
        return self.multiply([1 / factorial, self.power(base, exact(order))])

    def _in_pairs(self, operation: Operation, slots: list[Slot]) -> Slot:
        """A balanced tree, which takes few levels and loses few digits."""
        while len(slots) > 1:
            pairs = zip(slots[::2], slots[1::2], strict=False)
            joined = [self.builder.step(operation, *pair, rational=True) for pair in pairs]
            slots = joined + slots[2 * len(joined) :]
        return slots[0]

    def program(self, outputs: list[Slot]) -> Program:
        balls: list[acb] = balls_of(list(self._constants))
        constants = dict(zip(self._constants.values(), balls, strict=True))
        return Program(self.builder, constants, outputs)


def _split(terms: Iterable[Term]) -> tuple[list[Expr], list[Slot]]:
    """The constants, and the slots in an order that does not depend on how they were written."""
    constants, slots = [], []
    for term in terms:
        if isinstance(term, int):
            slots.append(term)
        else:
            constants.append(term)
    return constants, sorted(slots)


def _is_power_of_two(x: Expr) -> bool:
    ratio = x.as_fraction()
    return ratio is not None and abs(ratio.numerator * ratio.denominator) in _SMALL_POWERS


_SMALL_POWERS = frozenset(2**n for n in range(32))
