"""The elementary functions, written with the few kinds of node."""

from __future__ import annotations

from chenint import Expr, exact
from chenint.plugin import PI, I, elementary
from chenint_series._toolkit import ONE
from chenint_user._formula.nodes import Node, add, constant, multiply, power, scaled

HALF = ONE / 2


def _arcsine(u: Node) -> Node:
    cosine = power(multiply(_one_plus(-ONE, u), _one_plus(ONE, u)), HALF)
    value = scaled(-I, Node("log", (add(scaled(I, u), cosine),), True))
    return Node("arc", (value, u, cosine), "sin")


def _arctangent(u: Node) -> Node:
    below, above = _one_plus(-I, u), _one_plus(I, u)
    value = add(scaled(I / 2, Node("log", (below,))), scaled(-I / 2, Node("log", (above,))))
    return Node("arc", (value, u, add(constant(ONE), power(u, exact(2)))), "tan")


def _one_plus(factor: Expr, u: Node) -> Node:
    return add(constant(ONE), scaled(factor, u))


def general_power(base: Node, exponent: Node) -> Node:
    number = base.constant
    log = constant(elementary("log", number)) if number else Node("log", (base,))
    return Node("exp", (multiply(exponent, log),))


def function(name: str, u: Node) -> Node | None:
    """The elementary function `name` of `u`, or None if there is none of that name."""
    if name in ("exp", "log", "sin", "cos"):
        return Node(name, (u,))
    if name == "tan":
        return multiply(Node("sin", (u,)), power(Node("cos", (u,)), -ONE))
    if name == "asin":
        return _arcsine(u)
    if name == "acos":
        return add(constant(PI / 2), scaled(-ONE, _arcsine(u)))
    if name == "atan":
        return _arctangent(u)
    if name == "acosh":
        root = multiply(*[power(add(u, constant(one)), HALF) for one in (ONE, -ONE)])
        return Node("log", (add(u, root),), True)
    if name == "cosh":
        return Node("cos", (scaled(I, u),))
    if name in ("sinh", "tanh", "asinh", "atanh"):
        circular = function(name[:-1], scaled(-I, u))
        return circular and scaled(I, circular)
    return None
