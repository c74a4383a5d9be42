"""The function at 0: whether it is a kernel at all, and the true radius of its series."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any, NamedTuple

from flint import acb, arb

from chenint import Expr, InputError, PrecisionError, exact
from chenint.plugin import I, working_precision
from chenint_user import _polynomials as polynomials
from chenint_user._germ import Germ
from chenint_user._local import LocalForm, NoExpansion, plain
from chenint_user._polynomials import ONE, ZERO
from chenint_user._program import Node, add, multiply, polynomial, power, shift
from chenint_user._roots import separation
from chenint_user._sheets import local_form
from chenint_user._singularities import Finder, Nearby, clearance_of, same
from chenint_user._taylor import Chart, plain_values

ASIDE = (13 + 5 * I) / 29
"""A way from 0 to z by this multiple of z is unlikely to meet anything."""
_MOST_REMOVABLE, _MOST_IN_A_ROW = 64, 6


def at_origin(root: Node) -> tuple[int, Germ]:
    """n ≥ −1 and a germ g with f = yⁿ g(y), where g(0) ≠ 0 if n = −1."""
    chart = Chart(ZERO, {})
    if (centres := plain_values(root, chart)) is not None:
        return 0, Germ(root, chart, centres)
    try:
        form = LocalForm(root, ZERO)
    except NoExpansion as error:
        raise InputError(f"f has {error} at 0; at most a simple pole is allowed there") from None
    term, q = form.meromorphic(0), form.chart.ramification
    if term is None:
        raise InputError("f has a branch point at 0; at most a simple pole is allowed there")
    if term.exponent < -q:
        raise InputError("f has more than a simple pole at 0")
    return term.exponent // q, Germ(shift(term.germ, term.exponent % q), form.chart)


class Removable(NamedTuple):
    """A candidate at which the function is regular."""

    point: Expr
    orders: dict[Node, Any]
    """For each critical node, the order of its operand there."""


def find_radius(
    root: Node, finder: Finder, can_cancel: bool
) -> tuple[Expr | float, list[Removable]]:
    """The radius of convergence, and the candidates that lie within it."""
    searched = finder.search(ZERO, [ZERO])
    passed: list[Removable] = []
    for spread in (2, _MOST_IN_A_ROW):
        nearby, listed = finder.listed(ZERO, spread)
        nearby = _in_order([entry for entry in nearby if not entry[0].is_zero()])
        for distance, (point, branches) in nearby:
            if distance > listed or distance > searched * 1.000001:
                break
            if any(same(point, other.point) for other in passed):
                continue
            twins = [c for d, c in nearby if d.overlaps(distance) and same(c.point, point)]
            orders = None
            if not (branches and len(twins) == 1) and len(passed) < _MOST_REMOVABLE:
                orders = _orders_if_regular(root, point, nearby)
            if orders is None or (not can_cancel and any(orders.values())):
                return _modulus(point), passed
            passed.append(Removable(point, orders))
        if not listed < searched:
            break
    reach = listed.min(searched)
    return exact(reach.lower()) if reach.is_finite() else math.inf, passed


def _modulus(point: Expr) -> Expr:
    if point.name != "number":
        ball = point.ball()
        for unit in (ONE, -ONE, I, -I):
            turned = ball * unit.ball()
            if turned.imag.is_zero() and turned.real > 0:
                return point * unit
    return abs(point)


def _in_order(nearby: Nearby) -> Nearby:
    """Sorted again where the distances are too close to tell which is less."""
    if len(nearby) < 2 or not nearby[0][0].overlaps(nearby[1][0]):
        return nearby
    ties = [entry for entry in nearby if entry[0].overlaps(nearby[0][0])]
    with working_precision(320):
        least = min(abs(entry[1].point.ball()).upper() for entry in ties)
        ties.sort(key=lambda entry: _rank(entry[1].point.ball(), least))
    return ties + [entry for entry in nearby if not entry[0].overlaps(nearby[0][0])]


def _rank(point: acb, least: arb) -> tuple[arb, bool]:
    """Of equally near points a real one comes first, as it gives the plainest radius."""
    return abs(point).lower().max(least).mid(), not point.imag.is_zero()


def _orders_if_regular(root: Node, point: Expr, nearby: Nearby) -> dict[Node, Any] | None:
    if point.name == "zero_near":
        return None
    others = [(separation(candidate.point, point), candidate) for _, candidate in nearby]
    with suppress(NoExpansion, PrecisionError):
        clearance = clearance_of(others).min(separation(point, ZERO))
        form = local_form(root, point, [ZERO, point * ASIDE], clearance)
        if all(len(terms) <= 1 and not (terms and terms[0].logs) for terms in form.forms.values()):
            term = form.meromorphic(0)
            if term is not None and term.exponent >= 0 and form.chart.ramification == 1:
                return {node: unit.exponent for node, unit in form.units.items()}
    return None


def cancelled(root: Node, removable: list[Removable]) -> Node:
    """`root`, written so that each node is regular at the removable points.

    Each node becomes a product of powers of 1 − y/p and of a regular node.
    """
    factors = [polynomial({0: ONE, 1: -1 / point}) for point, _ in removable]
    none = [0] * len(factors)

    def divided(form: tuple[list[Any], Node], exponents: list[Any]) -> Node:
        node = form[1]
        for (point, _), factor, a, b in zip(removable, factors, form[0], exponents, strict=True):
            excess = plain(a - b)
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
            orders = [entry.orders[node] for entry in removable] if node.critical else args[0][0]
            forms[node] = [n * node.data for n in orders], node.on(divided(args[0], orders))
        elif node.kind == "arc":
            forms[node] = args[0]
        else:
            forms[node] = none, node.on(*[divided(arg, none) for arg in args])
    return divided(forms[root], none)
