"""Whether an algebraic number, written in radicals and roots of unity, is zero."""

from __future__ import annotations

import math

from chenint._numbers.balls import magnitude
from chenint._numbers.expr import Expr, Rational, fold, multiple_of_pi, postorder
from chenint._runtime.precision import working_precision

# A proof that needs more precision than this is not tried.
_MOST_BITS = 2**18


def is_zero_algebraic(x: Expr) -> bool:
    """True only if `x` is zero, by the bound of Burnikel, Funke, Mehlhorn, Schirra and Schmitt.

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
            if needed < _MOST_BITS and magnitude(ball) < -1.001 * needed:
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
