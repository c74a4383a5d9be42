"""Recognises the functions that are periods, and makes nodes that call them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Protocol

from chenint import Expr, InputError, Kernel, exact, limits
from chenint.plugin import PI, brief, is_zero
from chenint_mpl import MPL, Log
from chenint_series._toolkit import ONE, Polynomial, polynomials
from chenint_user._formula.nodes import (
    Node,
    add,
    as_quotient,
    constant,
    multiply,
    power,
    scaled,
    whole,
)
from chenint_user._inverses import parts
from chenint_user._periods.equations import Equation, EquationRule
from chenint_user._periods.kernels import Density, Primitive


class _Translating(Protocol):
    variable: Expr
    sign: int

    def node(self, f: Expr) -> Node: ...
    def varies(self, f: Expr) -> bool: ...


def _hypergeometric(a: Expr, b: Expr) -> Equation:
    """π/2 · ₂F₁(a, b; 1; m), from m(1 − m) f″ + (1 − (a + b + 1) m) f′ − ab f = 0."""
    rows = (-a * b,), (ONE, -a - b - 1), (exact(0), ONE, -ONE)
    return Equation(rows, (PI / 2,))


_ELLIPTIC = {
    "EllipticK": _hypergeometric(ONE / 2, ONE / 2),
    "EllipticE": _hypergeometric(-ONE / 2, ONE / 2),
}


def period(expr: Any, reader: _Translating) -> Node | None:
    """The node for `expr`, if that is a period."""
    if hasattr(expr, "complete") and not expr.is_kernel:
        # Text puts off a call until its symbols have values, which this one never will.
        made = expr.complete(expr.operands, symbolic=False)
        return None if hasattr(made, "complete") else reader.node(exact(made))
    rule = getattr(expr, "rule", None)
    if isinstance(rule, EquationRule):
        return Node("call", (reader.node(expr.args[0]),), rule.equation)
    if expr.name in _ELLIPTIC and rule is not None:
        return Node("call", (_square(reader.node(expr.args[0])),), _ELLIPTIC[expr.name])
    if expr.name == "Li" and rule is not None:
        return _polylogarithm(expr.args[0], reader.node(expr.args[1]))
    if hasattr(expr, "route"):
        return _integral(expr, reader) if hasattr(expr, "word") else _density(expr, reader)
    return None


def _square(modulus: Node) -> Node:
    """Factor by factor, so that a root of the parameter is undone."""
    factors = modulus.args if modulus.kind == "product" else [modulus]
    return multiply(*[power(factor, exact(2)) for factor in factors])


def _polylogarithm(order: Expr, u: Node) -> Node:
    n = whole(order)
    if n is None:
        raise InputError(f"Li inside f must have an integer order, not {brief(order)}")
    if n > 0:
        limits.check("depth", n, "the weight")
        return scaled(-ONE, Node("call", (u,), Primitive((*[Log()] * (n - 1), MPL(1)))))
    # Li₀ = r for r = u/(1 − u), and u d/du = r (1 + r) d/dr lowers the order.
    in_ratio: Polynomial = {1: ONE}
    for _ in range(-n):
        slope = polynomials.divided_derivative(in_ratio, 1)
        in_ratio = polynomials.multiply(slope, {1: ONE, 2: ONE})
    ratio = multiply(u, power(add(constant(ONE), scaled(-ONE, u)), -ONE))
    return add(*[scaled(c, power(ratio, exact(k))) for k, c in in_ratio.items()])


def _density(expr: Any, reader: _Translating) -> Node:
    _check_kernels([expr.kernel], reader)
    density, u = Density(expr.kernel), reader.node(expr.route.end)
    call = Node("call", (u,), density)
    return multiply(call, power(u, -ONE)) if density.has_pole else call


def _integral(expr: Any, reader: _Translating) -> Node:
    route, word, end = expr.route, expr.word, expr.route.end
    if route.tau is not None or route.n_trunc is not None or route.principal:
        raise InputError("an integral inside f takes neither tau, n_trunc nor principal")
    if any(reader.varies(point) for point in (route.start or ONE, *route.corners)):
        raise InputError("the variable may be in the end of an integral inside f, not in its path")
    if route.start is not None and parts(route.start, "Infinity"):
        raise InputError("an integral inside f cannot start at infinity")
    letters = [k.z_j for k in word if isinstance(k, MPL) and reader.varies(k.z_j)]
    if letters:
        if route.start is not None or route.corners or word[-1] == Log():
            raise _varying_letters()
        word = tuple(_rescaled(kernel, letters[0], reader) for kernel in word)
        end = end / letters[0]
    if not word:
        return constant(ONE)
    _check_kernels(word, reader)
    return Node("call", (reader.node(end),), Primitive(word, route.start, route.corners))


def _rescaled(kernel: Kernel, scale: Expr, reader: _Translating) -> Kernel:
    """The kernel in z/scale, which must not depend on the variable."""
    if kernel == Log():
        return kernel
    if not isinstance(kernel, MPL):
        raise _varying_letters()
    if kernel.z_j == scale:
        return MPL(1, kernel.sign)
    top, bottom = as_quotient(reader.node(kernel.z_j / scale)) or ({}, {})
    if not top or top.keys() != bottom.keys():
        raise _varying_letters()
    ratio = top[max(top)] / bottom[max(top)]
    if not all(is_zero(top[degree] - ratio * bottom[degree]) for degree in top):
        raise _varying_letters()
    return MPL(ratio, kernel.sign)


def _varying_letters() -> InputError:
    return InputError(
        "the variable may be in the argument of a polylogarithm inside f, or be a common factor of "
        "all its letters; write it so that the letters are constant"
    )


def _check_kernels(kernels: Sequence[Kernel], reader: _Translating) -> None:
    if reader.sign > 0 and any(getattr(kernel, "sign", 1) < 0 for kernel in kernels):
        raise InputError(
            "a kernel inside f has the sign -1, but the path passes all singularities of f on one "
            "side: give the user kernel the sign -1 too"
        )
