"""Writes an expression by sums, products, rational powers, exp and log alone, where it can."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from chenint._numbers.expr import HALF, Expr, I, Rational, fold
from chenint._runtime.precision import working_precision

exp, log, pi = (partial(Expr.build, name) for name in ("exp", "log", "Pi"))


def _asin(x: Expr) -> Expr:
    return -I * log(I * x + (1 - x * x) ** HALF)


def _atanh(x: Expr) -> Expr:
    return (log(1 + x) - log(1 - x)) / 2


# With principal roots and logarithms, each holds on the cuts too.
DEFINITIONS: dict[str, Callable[[Expr], Expr]] = {
    "sin": lambda x: (exp(I * x) - exp(-I * x)) / (2 * I),
    "cos": lambda x: (exp(I * x) + exp(-I * x)) / 2,
    "tan": lambda x: -I * (exp(2 * I * x) - 1) / (exp(2 * I * x) + 1),
    "sinh": lambda x: (exp(x) - exp(-x)) / 2,
    "cosh": lambda x: (exp(x) + exp(-x)) / 2,
    "tanh": lambda x: (exp(2 * x) - 1) / (exp(2 * x) + 1),
    "asin": _asin,
    "acos": lambda x: pi() / 2 - _asin(x),
    "atan": lambda x: -I * _atanh(I * x),
    "asinh": lambda x: log(x + (1 + x * x) ** HALF),
    "acosh": lambda x: log(x + (x + 1) ** HALF * (x - 1) ** HALF),
    "atanh": _atanh,
    "arg": lambda x: log(x).imag,
}


class Mirrored(NamedTuple):
    value: Expr
    conjugate: Expr


def spelled_out(x: Expr) -> Mirrored:
    """`x` and its conjugate, without circular functions, their inverses, or parts."""
    with working_precision(64):
        return fold(fold(x, _by_definition), _mirrored)


def is_ratio(x: Expr) -> bool:
    return type(x) is Rational and not x.im


def _by_definition(node: Expr, args: list[Expr]) -> Expr:
    if node.name in DEFINITIONS:
        return DEFINITIONS[node.name](*args)
    if node.name == "^" and not is_ratio(args[1]) and not node.args[0].ball().contains(0):
        return exp(args[1] * log(args[0]))
    return node._rebuild(args) if args else node


def _mirrored(node: Expr, args: list[Mirrored]) -> Mirrored:
    if type(node) is Rational:
        return Mirrored(node, node.conjugate())
    if node.name == "conjugate":
        return Mirrored(args[0].conjugate, args[0].value)
    if node.name in ("real_part", "imag_part", "abs"):
        part = _part(node.name, *args[0])
        return Mirrored(part, part)
    value = node._rebuild([arg.value for arg in args])
    if _commutes_with_conjugation(node):
        return Mirrored(value, node._rebuild([arg.conjugate for arg in args]))
    if node.name in ("^", "log") and _is_on_the_cut(node.args[0]):
        if node.name == "log":
            return Mirrored(value, value - 2 * I * pi())
        exponent = args[1].conjugate
        return Mirrored(value, args[0].value ** exponent * exp(-2 * I * pi() * exponent))
    ball = node.ball()
    if ball.imag.is_zero() or ball.real.is_zero():
        return Mirrored(value, value if ball.imag.is_zero() else -value)
    return Mirrored(value, value.conjugate())


def _part(name: str, x: Expr, conjugate: Expr) -> Expr:
    if name == "abs":
        return (x * conjugate) ** HALF
    return (x + conjugate) / 2 if name == "real_part" else (x - conjugate) / (2 * I)


def _commutes_with_conjugation(node: Expr) -> bool:
    if node.name not in ("^", "log"):
        return node.name in ("+", "*", "exp")
    last = node.args[-1]
    if node.name == "^" and type(last) is Rational and not last.im and last.re.q == 1:
        return True
    ball = node.args[0].ball()
    return bool(ball.real > 0) or not ball.imag.contains(0)


def _is_on_the_cut(x: Expr) -> bool:
    ball = x.ball()
    return ball.imag.is_zero() and bool(ball.real < 0)
