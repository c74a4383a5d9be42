"""Derivatives of expressions."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from chenint import Expr, InputError, Integral
from chenint._toolkit import HALF, ONE, ZERO
from chenint.functions import Li, elliptic_e, elliptic_k, kernel_value
from chenint.kernels import MPL, Log
from chenint.plugin import Symbol, brief, elementary, fold
from chenint_systems._formulas import variables_of

ELLIPTIC = ("EllipticK", "EllipticE")
_SLOPES: dict[str, Callable[[Expr], Expr]] = {
    "exp": lambda u: elementary("exp", u),
    "log": lambda u: 1 / u,
    "sin": lambda u: elementary("cos", u),
    "cos": lambda u: -elementary("sin", u),
    "tan": lambda u: elementary("cos", u) ** -2,
    "sinh": lambda u: elementary("cosh", u),
    "cosh": lambda u: elementary("sinh", u),
    "tanh": lambda u: elementary("cosh", u) ** -2,
    "asin": lambda u: (1 - u * u) ** -HALF,
    "acos": lambda u: -((1 - u * u) ** -HALF),
    "asinh": lambda u: (1 + u * u) ** -HALF,
    "acosh": lambda u: (u + 1) ** -HALF * (u - 1) ** -HALF,
    "atan": lambda u: 1 / (1 + u * u),
    "atanh": lambda u: 1 / (1 - u * u),
}


def derivative(x: Expr, variable: str) -> Expr:
    """∂x/∂variable. Terms that are plainly 0 are left out."""

    def visit(node: Expr, slopes: list[Expr]) -> Expr:
        if isinstance(node, Integral) and variable in inner_variables(node):
            raise InputError(f"cannot differentiate {brief(node)}, as more than its end moves")
        if isinstance(node, Integral) or node.name in ELLIPTIC:
            argument = node.route.end if isinstance(node, Integral) else squared(node.args[0])
            slope = derivative(argument, variable)
            return slope if slope == 0 else _by_argument(node, argument) * slope
        if not slopes and node._costly and variable in variables_of(node):
            raise InputError(f"cannot differentiate {brief(node)}")
        if isinstance(node, Symbol):
            return ONE if node.label == variable else ZERO
        moving = [index for index, slope in enumerate(slopes) if slope != 0]
        return Expr.build("+", *[_partial(node, index) * slopes[index] for index in moving])

    return fold(x, visit)


def inner_variables(integral: Integral) -> frozenset[str]:
    """Those in its letters, start and corners."""
    letters = [kernel.z_j for kernel in integral.word if hasattr(kernel, "z_j")]
    return variables_of(*letters, *integral.route.points[1:])


def squared(k: Expr) -> Expr:
    """k², without the roots that this cancels."""
    if k.name == "*":
        return Expr.build("*", *map(squared, k.args))
    return k.args[0] ** (2 * k.args[1]) if k.name == "^" and k.args[1].name == "number" else k**2


def _by_argument(node: Expr, u: Expr) -> Expr:
    """The derivative of an integral by its end point, or of K or E by k²."""
    if isinstance(node, Integral):
        if not node.word:
            return ZERO
        outermost, *inner = node.word
        route = node.route
        tail = Integral(inner, u, path=route.corners, start=route.start) if inner else ONE
        return _density(node, outermost, u) * tail
    first, second = elliptic_k.lazy(node.args[0]), elliptic_e.lazy(node.args[0])
    return (second / (1 - u) - first if node.name == "EllipticK" else second - first) / (2 * u)


def _density(integral: Integral, kernel: Any, u: Expr) -> Expr:
    if isinstance(kernel, (Log, MPL)):
        return 1 / (u - getattr(kernel, "z_j", 0))
    if integral.route.corners or integral.route.start is not None:
        raise InputError(f"cannot differentiate {brief(integral)}, whose path is not straight")
    return kernel_value.lazy(kernel, u)


def _partial(node: Expr, index: int) -> Expr:
    """The derivative of `node` by one of its operands."""
    args = node.args
    if node.name == "+":
        return ONE
    if node.name == "*":
        return Expr.build("*", *args[:index], *args[index + 1 :])
    if node.name == "^":
        base, exponent = args
        return node * elementary("log", base) if index else exponent * base ** (exponent - 1)
    if node.name in _SLOPES:
        return _SLOPES[node.name](args[0])
    if node.name == "Li" and index == 1:
        return Li.lazy(args[0] - 1, args[1]) / args[1]
    raise InputError(f"cannot differentiate {brief(node)}")
