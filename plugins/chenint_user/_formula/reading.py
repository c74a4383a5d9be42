"""Translates an expression into nodes."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from chenint import Expr, InputError, limits
from chenint.plugin import Symbol, brief, fold
from chenint_series._toolkit import ONE
from chenint_user._formula import elementary
from chenint_user._formula.nodes import Node, add, constant, multiply, polynomial, power

_ALONG_A_PATH = ("iterated_integral", "kernel_value")
_NOT_ANALYTIC = ("abs", "arg", "conjugate", "real_part", "imag_part")


def symbols_of(f: Expr) -> set[Expr]:
    """Also those inside integrals: in the ends of their paths, and in the letters of G."""
    found: set[Expr] = set()

    def visit(expr: Expr, _: list[None]) -> None:
        if isinstance(expr, Symbol):
            found.add(expr)
        elif expr.name in _ALONG_A_PATH:
            found.update(*map(symbols_of, _inputs(expr)))

    fold(f, visit)
    return found


def _inputs(walked: Any) -> Iterator[Expr]:
    if not hasattr(walked, "route"):
        return
    route = walked.route
    yield from (point for point in (route.end, route.start, *route.corners) if point is not None)
    yield from (kernel.z_j for kernel in getattr(walked, "word", ()) if hasattr(kernel, "z_j"))


def translate(f: Expr, variable: Expr, sign: int = 1) -> Node:
    """`f` as a function of its subexpression `variable`, in a kernel with this `sign`."""
    return Translator(variable, sign).node(f)


class Translator:
    """Equal subexpressions become one node."""

    def __init__(self, variable: Expr, sign: int) -> None:
        self.variable, self.sign = variable, sign
        self._known: dict[Expr, Node] = {variable: polynomial({1: ONE})}

    def node(self, f: Expr) -> Node:
        return fold(f, self._visit) or constant(f)

    def varies(self, f: Expr) -> bool:
        return self.variable in symbols_of(f)

    def _visit(self, expr: Expr, operands: list[Node | None]) -> Node | None:
        """None for a constant."""
        if not any(operands):
            if expr.name == self.variable.name and expr == self.variable:
                return self._known[expr]
            if isinstance(expr, Symbol):
                raise InputError(f"the symbol {expr} has no value")
            if expr.name not in _ALONG_A_PATH or not self.varies(expr):
                return None
        node = self._known.get(expr)
        if node is None:
            node = self._known[expr] = self._operation(expr, operands)
            if node.depth > limits.nesting:
                limits.check("nesting", node.depth, "the depth of f")
        return node

    def _operation(self, expr: Expr, operands: list[Node | None]) -> Node:
        args = [node or constant(arg) for node, arg in zip(operands, expr.args, strict=True)]
        if expr.name in ("+", "*"):
            return add(*args) if expr.name == "+" else multiply(*args)
        if expr.name == "^":
            if operands[1] is None:
                return power(args[0], expr.args[1])
            return elementary.general_power(*args)
        if expr.name in _NOT_ANALYTIC:
            raise InputError(f"f must be analytic, and {expr.name} of the variable is not")
        node = elementary.function(expr.name, args[0]) if len(args) == 1 else None
        if node is None:
            from chenint_user._formula.periods import period

            node = period(expr, self)
        if node is None:
            raise InputError(
                "f may hold elementary functions of its variable, K, E, polylogarithms and "
                f"iterated integrals, but not {brief(expr.name)}"
            )
        return node
