"""Points where parts of a function are singular, though the whole may not be."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import Any

from flint import arb

from chenint import Expr, PrecisionError, RegionError, exact
from chenint.plugin import I, accurate_ball, imag_sign, sign
from chenint_series._toolkit import ONE, ZERO, polynomials, power_of_two_below, same, separation
from chenint_user._bounds.majorants import FormulaGerm
from chenint_user._branches.leading import leading_zeros
from chenint_user._branches.terms import NoExpansion, plain
from chenint_user._branches.tracking import Tracker, tracker_of
from chenint_user._formula.nodes import Node, add, multiply, polynomial, power, shift
from chenint_user._singularities.finder import Nearby, clearance_of
from chenint_user._singularities.zero import ZERO_NEAR

ASIDE = (13 + 5 * I) / 29
"""A way from 0 to z by this multiple of z is unlikely to meet anything."""
Orders = dict[Node, Any]
"""For each critical node, the order of its operand at a point."""


def at_origin(root: Node) -> tuple[int, FormulaGerm] | None:
    """n ≥ −1 and a germ g with f = yⁿ g, where g(0) ≠ 0 if n = −1. None if there are none."""
    with suppress(NoExpansion, PrecisionError, RegionError):
        form = tracker_of(root, True).form(ZERO, [ZERO], arb(1))
        term, q = form.meromorphic(0), form.chart.ramification
        if term is not None and term.exponent >= -q:
            germ = FormulaGerm(shift(term.factor, term.exponent % q), form.chart)
            if term.exponent >= 0 or _is_proven_non_zero(germ):
                return term.exponent // q, germ
    return None


def _is_proven_non_zero(germ: FormulaGerm) -> bool:
    if not germ.centres[germ.node].contains(0):
        return True
    # Exact arithmetic knows too little of periods to be worth its time.
    return not germ.node.calls and not leading_zeros(germ.node, germ.chart, 1)


def clear_of(route: list[Expr], point: Expr, clearance: arb) -> list[Expr]:
    """`route`, bent round a `point` at which the function is regular, and so either way."""

    near = partial(_near, point, clearance)
    cleared = route[:1]
    for start, end in pairwise(route):
        if (len(cleared) == 1 and same(start, point)) or not _is_on(start, end, point):
            cleared.append(end)
            continue
        if not same(start, point):
            cleared += [near(start), point + (near(start) - point) * ASIDE]
        if not same(end, point):
            cleared += [near(end), end]
    return cleared


def to_real_anchor(route: list[Expr], point: Expr, clearance: arb) -> list[Expr]:
    """`route`, led on to a real offset from `point`, so that a real function stays plainly real."""
    close = _near(point, clearance, route[-1])
    offset = accurate_ball(close - point)
    return [*route, close, point + power_of_two_below(abs(offset)) * (1 if offset.real > 0 else -1)]


def _near(point: Expr, clearance: arb, corner: Expr) -> Expr:
    """A point on the way to `corner`, well within `clearance`."""
    room = clearance / 4 / separation(corner, point) if clearance.is_finite() else arb(1)
    return point + (corner - point) * min(Fraction(1, 2), power_of_two_below(room))


def _is_on(start: Expr, end: Expr, point: Expr) -> bool:
    if same(start, point) or same(end, point):
        return True
    ratio = (start - point) / (end - point)
    ball = ratio.ball()
    if ball.real > 0 or not ball.imag.contains(0):
        return False
    return not imag_sign(ratio) and sign(ratio) < 0


def orders_if_regular(tracker: Tracker, point: Expr, nearby: Nearby) -> Orders | None:
    if point.name == ZERO_NEAR:
        return None
    others = [(separation(candidate.point, point), candidate) for _, candidate in nearby]
    with suppress(NoExpansion, PrecisionError, RegionError):
        clearance = clearance_of(others).min(separation(point, ZERO))
        form = tracker.form(point, [ZERO, point * ASIDE], clearance)
        if all(len(terms) <= 1 and not (terms and terms[0].logs) for terms in form.forms.values()):
            term = form.meromorphic(0)
            if term is not None and term.exponent >= 0 and form.chart.ramification == 1:
                return {node: unit.exponent for node, unit in form.units.items()}
    return None


def cancelled(root: Node, removable: list[tuple[Expr, Orders]]) -> Node:
    """`root`, written so that each node is regular at the removable points.

    Each node becomes a product of powers of 1 − y/p and of a regular node.
    """
    factors = [polynomial({0: ONE, 1: -1 / point}) for point, _ in removable]
    none = [0] * len(factors)

    def divided(form: tuple[list[Any], Node], exponents: list[Any]) -> Node:
        node = form[1]
        for (point, _), factor, a, b in zip(removable, factors, form[0], exponents, strict=True):
            excess: Any = plain(a - b)
            if excess > 0:
                node = multiply(node, power(factor, exact(excess)))
            elif excess < 0 and node.kind == "polynomial" and point.name == "number":
                node = polynomial(polynomials.deflated(node.data, point, -excess))
            elif excess < 0:
                node = Node("deflate", (node,), (point, -excess))
        return node

    forms: dict[Node, tuple[list[Any], Node]] = {}
    for node in root.steps:
        args = [forms[arg] for arg in node.args]
        columns = list(zip(*[exponents for exponents, _ in args], strict=True))
        if node.kind == "sum":
            low = [min(column, key=lambda a: plain(a - column[0])) for column in columns]
            forms[node] = low, add(*[divided(arg, low) for arg in args])
        elif node.kind == "product":
            forms[node] = [sum(c) for c in columns], multiply(*[arg for _, arg in args])
        elif node.kind in ("power", "root"):
            orders = [known[node] for _, known in removable] if node.critical else args[0][0]
            forms[node] = [n * node.data for n in orders], node.on(divided(args[0], orders))
        elif node.kind == "arc":
            forms[node] = args[0]
        else:
            forms[node] = none, node.on(*[divided(arg, none) for arg in args])
    return divided(forms[root], none)
