"""Proofs that an expression is zero.

The expression is expanded as a quotient of polynomials in its transcendental parts, the atoms.
Roots among them are eliminated, and a sum of logarithms is exponentiated. What is left has
algebraic coefficients, which are either zero or above a bound that we can compute.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import reduce

from flint import fmpq

from chenint._numbers.expr import ONE, ZERO, Expr, I, Rational, fold, height, postorder
from chenint._numbers.quotients import (
    UNIT,
    Monomial,
    Polynomial,
    Quotient,
    TooLarge,
    as_number,
    collected,
    constant,
    integer_power,
    is_principal_exponential,
    key_of,
    plus,
    single,
    times,
    value_of,
)
from chenint._numbers.rewriting import exp, log, pi, spelled_out
from chenint._runtime.errors import ChenintError
from chenint._runtime.precision import working_precision

# Enough to see that a number of ordinary size is not zero.
_BITS = 256
# exp(cπ) is looked at for roots of unity whose order divides this.
_COMMON_TURNS = 2 * 2520


def proves_zero(x: Expr) -> bool:
    """True only if `x` is zero. False says nothing."""
    try:
        with working_precision(_BITS):
            proof = _Proof()
            return proof.vanishes(fold(spelled_out(_in_closed_form(x)).value, proof.expand).top)
    except (TooLarge, ChenintError):
        return False


def _in_closed_form(x: Expr) -> Expr:
    """`x`, with each number that an equation defines replaced by a closed form that `x` suggests.

    The rule of such a number has `gives(number, *args)`, which is true only if it is that number.
    """
    for node in [node for node in postorder(x) if _is_implicit(node)]:
        rule, ball = node.rule, node.ball()  # type: ignore[attr-defined]
        for guess in _guesses(x, node):
            is_closed = not any(map(_is_implicit, postorder(guess)))
            if is_closed and guess.ball().overlaps(ball) and rule.gives(guess, *node.args):
                x = _replaced(x, node, guess)
                break
    return x


def _is_implicit(node: Expr) -> bool:
    return hasattr(getattr(node, "rule", None), "gives")


def _guesses(x: Expr, unknown: Expr) -> Iterator[Expr]:
    """The parts of `x`, and what `unknown` is if `x` is linear in it and zero."""
    yield from postorder(x)
    with suppress(ChenintError, ZeroDivisionError):
        at_zero, at_one = (_replaced(x, unknown, value) for value in (ZERO, ONE))
        if not (at_zero - at_one).ball().contains(0):
            yield at_zero / (at_zero - at_one)


def _replaced(x: Expr, old: Expr, new: Expr) -> Expr:
    def rebuild(node: Expr, args: list[Expr]) -> Expr:
        return new if node == old else node._rebuild(args) if args else node

    return fold(x, rebuild)


class _Proof:
    """The atoms met so far, and what is known of them."""

    def __init__(self) -> None:
        self._atoms: dict[Hashable, Expr] = {}
        # An atom exp(log b) has rational powers, the roots of b. Inner ones come first.
        self._radicands: dict[Expr, Quotient] = {}
        self._logarithms: dict[Expr, Quotient] = {}

    def expand(self, node: Expr, args: list[Quotient]) -> Quotient:
        if type(node) is Rational:
            return constant(node)
        if node.name in ("+", "*"):
            return reduce(plus if node.name == "+" else times, args)
        ratio = node.args[1].as_fraction() if node.name == "^" else None
        if ratio is not None:
            return self._power(node.args[0], args[0], ratio)
        if node.name == "log":
            return self._logarithm(node.args[0], args[0])
        if node.name == "exp":
            return self._exponential(args[0])
        return single(self._atoms.setdefault((node._identity(), *map(key_of, args)), node))

    def _power(self, base: Expr, expanded: Quotient, ratio: Fraction) -> Quotient:
        number = as_number(expanded)
        if number is not None:
            return constant(number**ratio)
        if ratio.denominator == 1:
            with suppress(TooLarge):
                return integer_power(expanded, ratio.numerator)
        if is_principal_exponential(expanded):
            [(monomial, c)] = expanded.top.items()
            return Quotient({frozenset((atom, e * ratio) for atom, e in monomial): c**ratio})
        atom = self._atoms.setdefault(("root", key_of(expanded)), exp(log(base)))
        self._radicands[atom] = expanded
        return single(atom, ONE * ratio)

    def _logarithm(self, argument: Expr, expanded: Quotient) -> Quotient:
        number = as_number(expanded)
        if type(number) is Rational and not number.im and number.re < 0:
            half_turn = times(constant(I), self.expand(pi(), []))
            return plus(self._logarithm(-number, constant(-number)), half_turn)
        if type(number) is Rational and not number.im and number.re > 0 and height(number) <= 64:
            primes = [*number.re.p.factor(), *((p, -n) for p, n in number.re.q.factor())]
            logarithms = {log(Rational(fmpq(p))): Rational(fmpq(n)) for p, n in primes}
            self._logarithms |= {atom: constant(atom.args[0]) for atom in logarithms}
            return Quotient({frozenset({(atom, ONE)}): n for atom, n in logarithms.items()})
        atom = self._atoms.setdefault(("log", key_of(expanded)), log(argument))
        self._logarithms[atom] = expanded
        return single(atom)

    def _exponential(self, argument: Quotient) -> Quotient:
        """A root of unity, times powers for the logarithms, times an atom for each other term."""
        if argument.bottom.keys() != {UNIT}:
            atom = exp(value_of(argument.top) / value_of(argument.bottom))
            return single(self._atoms.setdefault(("exp", key_of(argument)), atom))
        result = constant(ONE)
        for monomial, c in argument.top.items():
            c /= argument.bottom[UNIT]
            atom, ratio = _lone_atom(monomial), (c.real if type(c) is Rational else c).as_fraction()
            if atom in self._logarithms and ratio:
                power = self._power(atom.args[0], self._logarithms[atom], ratio)
                result, c = times(result, power), c - ratio
            if atom == pi():
                turns = I * _turns(c)
                result, c = times(result, constant(exp(turns * pi()))), c - turns
            if c:
                atom = self._atoms.setdefault(monomial, exp(value_of({monomial: ONE})))
                result = times(result, single(atom, c))
        return result

    def vanishes(self, polynomial: Polynomial) -> bool:
        polynomial = collected(polynomial)
        present = {atom for monomial in polynomial for atom, _ in monomial}
        roots = [atom for atom in self._radicands if atom in present]
        if roots:
            return self._vanishes_without(roots[-1], polynomial)
        return not polynomial or self._logarithms_cancel(polynomial)

    def _vanishes_without(self, root: Expr, polynomial: Polynomial) -> bool:
        """Sort by the fractional power of the root. A + B√R is zero if its norm is, and A ≠ B√R."""
        radicand = self._radicands[root]
        parts: dict[Fraction, Quotient] = defaultdict(lambda: Quotient({}))
        for monomial, c in polynomial.items():
            powers = dict(monomial)
            ratio = powers.pop(root, ZERO).as_fraction()
            if ratio is None:
                return False
            term = Quotient({frozenset(powers.items()): c})
            whole = integer_power(radicand, math.floor(ratio))
            parts[ratio % 1] = plus(parts[ratio % 1], times(term, whole))
        if len(parts) == 2 and max(parts) - min(parts) == Fraction(1, 2):
            a, b = parts[min(parts)], parts[max(parts)]
            square_root = root.args[0].args[0] ** Fraction(1, 2)
            other = (
                value_of(a.top) * value_of(b.bottom)
                - value_of(b.top) * value_of(a.bottom) * square_root
            )
            if not other.ball().contains(0):
                minus_square = times(times(b, b), times(radicand, constant(-ONE)))
                return self.vanishes(plus(times(a, a), minus_square).top)
        return all(self.vanishes(part.top) for part in parts.values())

    def _logarithms_cancel(self, polynomial: Polynomial) -> bool:
        """A number below 1 is zero if its exponential is 1. It is scaled so that no roots arise."""
        cofactors = (m - {(a, ONE)} for m in polynomial for a, _ in m if a in self._logarithms)
        divisor = Quotient({min(cofactors, key=len, default=UNIT): ONE})
        polynomial = times(Quotient(polynomial), integer_power(divisor, -1)).top
        logarithms = [c for m, c in polynomial.items() if _lone_atom(m) in self._logarithms]
        if not logarithms:
            return False
        ratios = [(c / logarithms[0]).as_fraction() or 1 for c in logarithms]
        scale = math.lcm(*(ratio.denominator for ratio in ratios)) / logarithms[0]
        scaled = times(Quotient(polynomial), constant(scale))
        if not abs(value_of(scaled.top).ball()) < 1:
            return False
        return self.vanishes(plus(self._exponential(scaled), constant(-ONE)).top)


def _lone_atom(monomial: Monomial) -> Expr:
    """The atom that `monomial` is, or else 1."""
    return next((atom for atom, e in monomial if e == 1 and len(monomial) == 1), ONE)


def _turns(c: Expr) -> Expr:
    """What Im c seems to be, if that is rational, or else 0. A wrong guess does no harm."""
    if type(c) is Rational:
        return c.imag
    multiple = (c.ball().imag * _COMMON_TURNS).unique_fmpz()
    return ZERO if multiple is None else Rational(fmpq(multiple, _COMMON_TURNS))
