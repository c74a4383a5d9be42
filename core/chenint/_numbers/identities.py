"""Proofs that an expression is zero.

The expression is expanded as a quotient of polynomials in its transcendental parts. Their
coefficients are algebraic numbers, which are either zero or above a bound that we can compute.
"""

from __future__ import annotations

import math
from collections.abc import Hashable

from flint import fmpq

from chenint._numbers.arithmetic import add, height, multiply, power
from chenint._numbers.elementary import PI, apply, multiple_of_pi
from chenint._numbers.expr import HALF, ONE, ZERO, Expr, I, Rational, fold, postorder
from chenint._precision import working_precision

Monomial = frozenset[tuple[Hashable, Expr]]
Polynomial = dict[Monomial, Expr]
Quotient = tuple[Polynomial, Polynomial]

_UNIT: Monomial = frozenset()
_PI: Monomial = frozenset({(PI, ONE)})
_MOST_TERMS = 2000
_MOST_BITS = 2**18


class _TooLarge(Exception):
    pass


def proves_zero(x: Expr) -> bool:
    """True only if `x` is zero. False says nothing."""
    try:
        numerator, _ = fold(fold(x, _spell_out)[0], _expand)
    except _TooLarge:
        return False
    return all(_algebraic_is_zero(coefficient) for coefficient in numerator.values())


def _spell_out(node: Expr, args: list[tuple[Expr, Expr]]) -> tuple[Expr, Expr]:
    """`node` and its conjugate, with parts and circular functions written by `exp` and `^`."""
    name = node.name
    if type(node) is Rational:
        return node, apply("conjugate", node)
    if name in ("real_part", "imag_part", "abs", "conjugate"):
        x, bar = args[0]
        if name == "conjugate":
            return bar, x
        real = power(x * bar, HALF) if name == "abs" else (x + bar) / 2
        return ((x - bar) / (2 * I),) * 2 if name == "imag_part" else (real, real)
    if name in ("sin", "cos", "tan", "sinh", "cosh", "tanh"):
        return _by_exponentials(name, args[0][0]), _by_exponentials(name, args[0][1])
    plain = node._rebuild([arg[0] for arg in args])
    with working_precision(64):
        commutes = name in ("+", "*", "exp") or (
            name in ("^", "log") and ((_is_integer(node.args[-1]) and name == "^") or _uncut(node))
        )
        if commutes:
            return plain, node._rebuild([arg[1] for arg in args])
        ball = node.ball()
    if ball.imag.is_zero():
        return plain, plain
    if name == "^" and node.args[0].name == "number" and node.args[1].name == "number":
        return plain, plain * apply("exp", -2 * I * PI * args[1][1])  # A negative base.
    return plain, -plain if ball.real.is_zero() else apply("conjugate", plain)


def _is_integer(x: Expr) -> bool:
    return type(x) is Rational and not x.im and x.re.q == 1


def _uncut(node: Expr) -> bool:
    ball = node.args[0].ball()
    return bool(ball.real > 0) or not ball.imag.contains(0)


def _by_exponentials(name: str, x: Expr) -> Expr:
    unit = ONE if name.endswith("h") else I
    up, down = apply("exp", unit * x), apply("exp", -unit * x)
    sine, cosine = (up - down) / (2 * unit), (up + down) / 2
    return sine if name[:3] == "sin" else cosine if name[:3] == "cos" else sine / cosine


def _sum(a: Polynomial, b: Polynomial) -> Polynomial:
    total = dict(a)
    for monomial, coefficient in b.items():
        total[monomial] = add(total.get(monomial, ZERO), coefficient)
    return {monomial: c for monomial, c in total.items() if c}


def _product(a: Polynomial, b: Polynomial) -> Polynomial:
    if len(a) * len(b) > _MOST_TERMS:
        raise _TooLarge
    total: Polynomial = {}
    for left, c in a.items():
        for right, d in b.items():
            powers = dict(left)
            for atom, exponent in right:
                powers[atom] = add(powers.get(atom, ZERO), exponent)
            monomial = frozenset(item for item in powers.items() if not _algebraic_is_zero(item[1]))
            total[monomial] = add(total.get(monomial, ZERO), multiply(c, d))
    return {monomial: c for monomial, c in total.items() if c}


def _whole(polynomial: Polynomial) -> Quotient:
    return polynomial, {_UNIT: ONE}


def _algebraic(quotient: Quotient) -> Expr | None:
    top, bottom = quotient
    if set(top) <= {_UNIT} and set(bottom) == {_UNIT}:
        return top.get(_UNIT, ZERO) / bottom[_UNIT]
    return None


def _expand(node: Expr, args: list[Quotient]) -> Quotient:
    if type(node) is Rational:
        return _whole({_UNIT: node} if node else {})
    if node.name in ("+", "*"):
        top, bottom = args[0]
        for other, below in args[1:]:
            if node.name == "*":
                top, bottom = _product(top, other), _product(bottom, below)
            elif bottom == below:
                top = _sum(top, other)
            else:
                top = _sum(_product(top, below), _product(other, bottom))
                bottom = _product(bottom, below)
        return top, bottom
    if node.name == "^":
        expanded = _expand_power(node, args[0])
        if expanded is not None:
            return expanded
    if node.name == "exp" and args[0][1] == {_UNIT: ONE}:
        return _whole(_exponential(args[0][0]))
    number = node.args[0] if node.name == "log" else None
    if type(number) is Rational and not number.im and number.re > 0 and height(number) <= 64:
        primes = [*number.re.p.factor(), *((p, -n) for p, n in number.re.q.factor())]
        return _whole({frozenset({(("log", int(p)), ONE)}): Rational(fmpq(n)) for p, n in primes})
    key = tuple(frozenset(part.items()) for arg in args for part in arg)
    atom = (node._identity(), key) if args else node
    return _whole({frozenset({(atom, ONE)}): ONE})


def _expand_power(node: Expr, base: Quotient) -> Quotient | None:
    exponent = node.args[1]
    if type(exponent) is not Rational or exponent.im:
        return None
    number = _algebraic(base)
    if number is not None:
        return _whole({_UNIT: power(number, exponent)})
    n, (top, bottom) = int(exponent.re.p), base
    if exponent.re.q != 1:
        return None
    if len(top) == 1 and bottom == {_UNIT: ONE} and n:
        [(monomial, coefficient)] = top.items()
        raised = frozenset((atom, multiply(e, exponent)) for atom, e in monomial)
        return _whole({raised: power(coefficient, exponent)})
    if abs(n) > 32:
        return None
    result = _whole({_UNIT: ONE})
    for _ in range(abs(n)):
        result = _product(result[0], top), _product(result[1], bottom)
    return result if n > 0 else (result[1], result[0])


def _exponential(argument: Polynomial) -> Polynomial:
    """exp of a polynomial: a root of unity, times one atom for each monomial."""
    root: Expr = ONE
    atoms = set()
    for monomial, coefficient in argument.items():
        if monomial == _PI and type(coefficient) is Rational:
            root = apply("exp", Rational(fmpq(0), coefficient.im) * PI) if coefficient.im else ONE
            coefficient = Rational(coefficient.re)
        if coefficient:
            atoms.add((("exp", monomial), coefficient))
    return {frozenset(atoms): root}


def _algebraic_is_zero(x: Expr) -> bool:
    """The separation bound of Burnikel, Funke, Mehlhorn, Schirra and Schmitt.

    x = U/L with algebraic integers whose conjugates are at most u and l, in a field of degree D.
    The norm of a non-zero U is at least 1, so x = 0 or |x| ≥ 1/(u^(D−1) l).
    """
    if type(x) is Rational:
        return not x
    order, degree = 4, 1
    for node in set(postorder(x)):
        turns = multiple_of_pi(node.args[0]) if node.name == "exp" else None
        if turns is not None:
            order = math.lcm(order, 2 * int(turns.im.q))
        elif node.name == "^" and type(node.args[1]) is Rational:
            degree *= int(node.args[1].re.q)
    degree *= order // 2
    if degree > _MOST_BITS:
        return False
    try:
        upper, lower = fold(x, _log_heights)
    except OverflowError:
        return False
    needed = (degree - 1) * upper + lower + 16
    bits = 128
    while bits < _MOST_BITS:
        with working_precision(bits):
            ball = x.ball()
            if not ball.contains(0):
                return False
            if needed < _MOST_BITS and ball.abs_upper() * 2 ** int(1.001 * needed) < 1:
                return True
        bits *= 4
    return False


def _log_heights(node: Expr, args: list[tuple[float, float]]) -> tuple[float, float]:
    """log₂ u and log₂ l."""
    if type(node) is Rational:
        denominator = node.re.q * node.im.q
        numerator = (abs(node.re) + abs(node.im)) * denominator
        return numerator.p.bit_length(), (denominator - 1).bit_length()
    if node.name == "+":
        lower = sum(arg[1] for arg in args)
        return max(u - below for u, below in args) + lower + math.log2(len(args)), lower
    if node.name == "*":
        return sum(arg[0] for arg in args), sum(arg[1] for arg in args)
    if node.name == "^" and type(node.args[1]) is Rational:
        p, q = int(node.args[1].re.p), int(node.args[1].re.q)
        upper, lower = (args[0][0] + (q - 1) * args[0][1]) / q, args[0][1]
        return (p * upper, p * lower) if p > 0 else (-p * lower, -p * upper)
    return 0, 0  # A root of unity, or a part of its argument.
