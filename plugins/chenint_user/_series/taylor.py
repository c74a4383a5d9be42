"""Taylor series of nodes, in balls."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from flint import acb, acb_poly, acb_series, ctx

from chenint import Expr
from chenint.plugin import (
    NEWTON_WORKSPACE,
    check_length,
    product,
    quotient,
    working_precision,
)
from chenint_series._toolkit import ONE
from chenint_user._formula.nodes import Node
from chenint_user._series.composition import SHORT_OPERAND, of_series

Sheet = Mapping[Node, Any]
"""The branch of each multivalued node. For a root or logarithm that is its turns: its operand's
angle in right angles, to within one. For a call it is a `FunctionElement` or a `Branch`."""
UNIT = acb_poly([1])
RIGHT_ANGLE = math.pi / 2
# Terms of a series for each degree of the operand.
_RECURRENCE_PAYS = 48
_ZERO = acb(0)
_BACK = acb(1), acb(0, -1), acb(-1), acb(0, 1)


class LocalVariable(NamedTuple):
    """The local variable s, with y = point + step · s^ramification, and the sheet at s = 0."""

    point: Expr
    sheet: dict[Node, Any]
    step: Expr = ONE
    ramification: int = 1

    def variable(self) -> acb_poly:
        """y as a polynomial in s."""
        return acb_poly([self.point.ball(), *[0] * (self.ramification - 1), self.step.ball()])


def turned_back(value: acb, turns: int) -> acb:
    """`value` turned into the right half-plane, where no ball can touch the cut."""
    turned = value * _BACK[turns % 4] if turns else value
    return turned if turned.real > 0 else acb("nan")


def logarithm(value: acb, turns: int) -> acb:
    principal = turned_back(value, turns).log()
    return principal + acb(0, turns) * acb.pi() / 2 if turns else principal


def derivative_over(top: acb_poly, bottom: acb_poly, count: int) -> acb_poly:
    """∫ top′/bottom through `count` terms."""
    return quotient(top.derivative(), bottom, count - 1).integral() if count > 1 else acb_poly()


def flint_series(method: str, series: acb_poly, count: int, *args: acb) -> acb_poly:
    if count == 1 or series.length() <= 1:
        return acb_poly([getattr(series[0], method)(*args)])
    check_length(count, NEWTON_WORKSPACE if series.length() > 2 else 6)
    with working_precision(length=count):
        return acb_poly(getattr(acb_series(series), method)(*args).coeffs())


def _integer_power(base: acb_poly, n: int, count: int) -> acb_poly:
    result = base
    for bit in bin(n)[3:]:
        result = product(result, result, count)
        if bit == "1":
            result = product(result, base, count)
    return result


def root_series(base: acb_poly, exponent: Expr, turns: int, count: int) -> acb_poly:
    if not turned_back(base[0], turns).is_finite():
        return acb_poly([acb("nan")] * count)
    power = exponent.ball()
    if turns:
        base *= _BACK[turns % 4]
    if count > _RECURRENCE_PAYS * base.degree() > 0:
        result = _power_by_recurrence(base.coeffs(), power, count)
    else:
        result = flint_series("__pow__", base, count, power)
    return result * (exponent * turns / 2).ball().exp_pi_i() if turns else result


def _power_by_recurrence(base: list[acb], exponent: acb, count: int) -> acb_poly:
    """From u·v′ = exponent·u′·v, for v = u^exponent."""
    ratios = [(k, c / base[0]) for k, c in enumerate(base) if k and not c.is_zero()]
    weights = [(k, ratio * k * (exponent + 1), ratio) for k, ratio in ratios]
    terms = [base[0] ** exponent]
    for n in range(1, count):
        terms.append(sum([(a - b * n) * terms[n - k] for k, a, b in weights if k <= n], _ZERO) / n)
    return acb_poly(terms)


def _arc(value: acb, u: acb_poly, w: acb_poly, order: int, count: int) -> acb_poly:
    if u[0].imag.is_zero() and (w[0].imag.is_zero() or order):
        value = acb(value.real)
    return derivative_over(u.derivative().right_shift(order).integral(), w, count) + value


def arc_order(node: Node) -> tuple[Node, int]:
    """The last operand of an arc as a unit, and the power of s that multiplies it."""
    w = node.args[2]
    return (w.args[0], w.data) if w.kind == "shift" and w.data > 0 else (w, 0)


def needed_lengths(root: Node, count: int, integrate_arcs: bool) -> dict[Node, int]:
    """The number of terms that each node must supply."""
    lengths = {root: count}
    for node in reversed(root.steps):
        needed = [lengths[node]] * len(node.args)
        if node.kind == "shift":
            needed = [max(1, lengths[node] - node.data)]
        elif node.kind == "arc" and integrate_arcs:
            needed = [1, *[lengths[node] + arc_order(node)[1]] * 2]
        for arg, length in zip(node.args, needed, strict=True):
            if lengths.get(arg, 0) < length:
                lengths[arg] = length
    return lengths


def all_series(
    root: Node, variable: acb_poly, sheet: Sheet, count: int, keep: bool = True
) -> dict[Node, acb_poly]:
    """`count` terms of `root` for y = `variable`, and if `keep` at least one of each node below."""
    values: dict[Node, acb_poly] = {}
    at_origin = variable.length() == 2 and variable[0] == 0 and variable[1] == 1
    lengths = needed_lengths(root, count, integrate_arcs=True)
    last_user = {} if keep else {arg: node for node in root.steps for arg in _inputs(node)}
    for node in root.steps:
        length = lengths[node]
        if node.kind != "polynomial":
            value = _operation(node, values, sheet, length)
        elif at_origin:
            value = node.balls()
        else:
            value = node.balls()(variable) if length > 1 else acb_poly([node.balls()(variable[0])])
        values[node] = value.truncate(length)
        for arg in () if keep else _inputs(node):
            if last_user[arg] is node:
                values.pop(arg, None)
    return values


def _inputs(node: Node) -> tuple[Node, ...]:
    return (*node.args, arc_order(node)[0]) if node.kind == "arc" else node.args


def _operation(node: Node, values: dict[Node, acb_poly], sheet: Sheet, length: int) -> acb_poly:
    kind = node.kind
    check_length(length, len(node.args) + 2)
    value, *others = [values[arg].truncate(length) for arg in node.args]
    if kind == "sum":
        return sum(others, value)
    if kind == "product":
        return _product([value, *others], length)
    if kind == "power":
        value = quotient(UNIT, value, length) if node.data < 0 else value
        return _integer_power(value, abs(node.data), length)
    if kind == "root":
        return root_series(value, node.data, sheet[node], length)
    if kind == "log":
        return derivative_over(value, value, length) + logarithm(value[0], sheet[node])
    if kind == "call":
        return of_series(sheet[node].function, sheet[node].centre.ball(), value, length)
    if kind == "arc":
        unit, order = arc_order(node)
        return _arc(value[0], values[node.args[1]], values[unit], order, length)
    if kind == "shift":
        value, places = values[node.args[0]], min(node.data, length)
        return value.left_shift(places) if places > 0 else value.right_shift(-places)
    if kind == "deflate":
        point, times = node.data
        return quotient(value, acb_poly([1, -1 / point.ball()]) ** times, length)
    return flint_series(kind, value, length)


def _product(factors: list[acb_poly], length: int) -> acb_poly:
    value, *others = factors
    for other in others:
        if min(value.length(), other.length()) > SHORT_OPERAND + 1:
            # Where the terms fall like a factorial, flint takes as much room as for a quotient.
            check_length(length, NEWTON_WORKSPACE)
        value = product(value, other, length)
    return value


def series(root: Node, chart: LocalVariable, count: int, extra_bits: int = 0) -> acb_poly:
    """The first `count` terms of `root` in s."""
    with working_precision(ctx.prec + extra_bits):
        return all_series(root, chart.variable(), chart.sheet, count, keep=False)[root]
