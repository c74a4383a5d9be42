"""Solves node = value exactly, by undoing one operation after another."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from chenint import Expr
from chenint.plugin import PI, elementary, is_zero
from chenint_series._toolkit import ONE, ZERO, Roots, nth_roots, polynomials, roots
from chenint_user._formula.nodes import Node, as_quotient, node_roots
from chenint_user._inverses import inverse, preimages


class Progression(NamedTuple):
    """The points where `node` is `first` plus a multiple of `period`."""

    node: Node
    first: Expr
    period: Expr


class Solutions(NamedTuple):
    """A superset, over all sheets, of the solutions of an equation."""

    points: Roots
    progressions: list[Progression]


def solve(node: Node, value: Expr) -> Solutions | None:
    """Where `node` is `value`; None if it cannot be undone."""
    kind, is_root = node.kind, is_zero(value)
    if kind == "polynomial" and is_root:
        points = node_roots(node)
        return None if points is None else Solutions(points, [])
    if kind in ("power", "root") and is_root:
        if kind == "power" and node.data > 0:
            inner = solve(node.args[0], ZERO)
            return inner and inner._replace(points=[(p, None) for p, _ in inner.points])
        return Solutions([], [])  # The operand's zeros and poles are listed for its own sake.
    if kind == "product" and is_root:
        return _union([solve(arg, ZERO) for arg in node.args])
    constants = [arg.constant for arg in node.args if arg.constant is not None]
    if kind in ("sum", "product") and len(node.args) == 2 and constants:
        [operand] = [arg for arg in node.args if arg.constant is None] or node.args[:1]
        return _any_of(operand, [value - constants[-1] if kind == "sum" else value / constants[-1]])
    quotient = as_quotient(node)
    if quotient is not None:
        points = roots(polynomials.add(quotient[0], polynomials.multiply(quotient[1], {0: -value})))
        return None if points is None else Solutions([(p, None) for p, _ in points], [])
    return _undo(node, value)


def _undo(node: Node, value: Expr) -> Solutions | None:
    kind, operand = node.kind, node.args[0]
    if kind in ("power", "root"):
        exponent = (ZERO + node.data).as_fraction()
        if exponent is None or exponent.denominator > 1000:
            return None
        raised = value ** (exponent.denominator * (1 if exponent > 0 else -1))
        return _any_of(operand, nth_roots(raised, abs(exponent.numerator)))
    if kind == "log":
        return _any_of(operand, [elementary("exp", value)])
    if kind == "arc":
        return _any_of(node.args[1], [elementary(node.data, value)])
    if kind in ("exp", "sin", "cos"):
        firsts, period = preimages(kind, value)
        return Solutions([], [Progression(operand, first, period) for first in firsts])
    if kind == "product" and len(node.args) == 2 and _is_tangent(*node.args):
        if is_zero(value * value + 1):
            return Solutions([], [])
        period = preimages("sin", ZERO)[1]
        return Solutions([], [Progression(operand.args[0], inverse("tan", value), period)])
    return None


def _is_tangent(sine: Node, secant: Node) -> bool:
    if sine.kind != "sin" or secant.kind != "power" or secant.data != -1:
        return False
    return secant.args[0].kind == "cos" and secant.args[0].args == sine.args


def _any_of(node: Node, values: list[Expr]) -> Solutions | None:
    found = _union([solve(node, value) for value in values])
    return found and found._replace(points=[(point, None) for point, _ in found.points])


def _union(parts: Sequence[Solutions | None]) -> Solutions | None:
    total = Solutions([], [])
    for part in parts:
        if part is None:
            return None
        total.points.extend(part.points)
        total.progressions.extend(part.progressions)
    return total


def member(first: Expr, period: Expr, k: int) -> Expr:
    """first + k·period, with multiples of Pi kept in one piece, where they have exact sines."""
    a, b = _over_pi(first), _over_pi(period)
    if a is None or b is None:
        return first + k * period if k else first
    return (a + k * b) * PI if a + k * b else ZERO


def _over_pi(x: Expr) -> Expr | None:
    if x.name == "*" and x.args[1:] == (PI,) and x.args[0].name == "number":
        return x.args[0]
    return ONE if x == PI else None if x else ZERO
