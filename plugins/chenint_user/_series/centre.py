"""What the values of the nodes at the centre of a chart show: accuracy, branches and reality."""

from __future__ import annotations

import math
from typing import Any

from flint import acb, acb_poly

from chenint import PrecisionError, limits
from chenint.plugin import working_precision
from chenint_series._toolkit import BITS, binary_exponent
from chenint_user._formula.nodes import Node
from chenint_user._series.taylor import (
    RIGHT_ANGLE,
    LocalVariable,
    all_series,
    logarithm,
    root_series,
)

# An operand with this many bits needs no more; one that has lost under eight, no second look.
_ACCURATE_BITS, _PLAIN_BITS = 40, BITS - 8


def principal_turns(value: acb) -> int | None:
    """The turns of the principal branch, or None if the ball straddles the cut."""
    if value.imag.is_zero():
        return 0 if value.real > 0 else 2
    if value.real > 0 or not value.imag.contains(0):
        return round(float(value.arg()) / RIGHT_ANGLE)
    return None


def plain_values(root: Node, chart: LocalVariable) -> dict[Node, acb] | None:
    """`centre_values` where they take no care, else None. Missing turns become principal."""
    values: dict[Node, acb] = {}
    y = chart.point.ball()
    for node in root.steps:
        kind = node.kind
        if kind == "polynomial":
            values[node] = node.balls()(y)
            continue
        value, *others = [values[arg] for arg in node.args]
        if node.critical and (value.contains(0) or value.rel_accuracy_bits() < _PLAIN_BITS):
            return None
        if kind in ("root", "log"):
            turns = chart.sheet[node] if node in chart.sheet else principal_turns(value)
            if turns is None:
                return None
            chart.sheet[node] = turns
            if kind == "log":
                value = logarithm(value, turns)
            else:
                value = root_series(acb_poly([value]), node.data, turns, 1)[0]
        elif kind in ("sum", "product"):
            value = sum(others, value) if kind == "sum" else math.prod(others, start=value)
        elif kind == "power":
            value **= node.data
        elif kind in ("exp", "sin", "cos"):
            value = getattr(value, kind)()
        else:
            return None
        values[node] = value
    return values if values[root].is_finite() else None


def centre_values(root: Node, chart: LocalVariable) -> tuple[dict[Node, acb], int]:
    """The value of each node at s = 0, and the bits lost where a root or a quotient needs them."""
    bits = BITS
    with working_precision(bits):
        plain = plain_values(root, chart)
    if plain is not None:
        return plain, 0
    while bits < 64 * limits.cancellation:
        with working_precision(bits):
            values = all_series(root, chart.variable(), chart.sheet, 1)
            centres = {node: series[0] for node, series in values.items()}
            delicate = [node for node in centres if node.critical or node.kind == "call"]
            accuracy = min([BITS, *[_accuracy(n, centres[n.args[0]], chart) for n in delicate]])
        if accuracy >= _ACCURATE_BITS and centres[root].is_finite():
            return centres, bits - accuracy
        bits *= 2
    raise PrecisionError("f is singular at a point of the path, or too close to it to tell")


def _accuracy(node: Node, operand: acb, chart: LocalVariable) -> int:
    """The bits of `operand`, measured by its distance from where `node` is singular."""
    if node.kind != "call":
        return int(operand.rel_accuracy_bits()) if operand != 0 else 0
    element = chart.sheet[node]
    if not operand.is_finite():
        return 0
    error = operand.rad() + element.centre.ball().rad()
    return BITS if error.is_zero() else binary_exponent(element.function.radius / error)


def is_real(root: Node, chart: LocalVariable, centres: dict[Node, acb]) -> bool:
    """True only if all coefficients of `root` are real."""
    if _phase(chart.variable().coeffs()) != 0:
        return False
    phases: dict[Node, int | None] = {}
    for node in root.steps:
        kind, args = node.kind, [phases[arg] for arg in node.args]
        phase = None
        if kind == "polynomial":
            phase = _phase(node.balls().coeffs())
        elif kind == "arc":
            phase = 0 if args[1:] == [0, 0] else args[0]
        elif None in args:
            pass
        elif kind == "product" or kind == "power":
            phase = args.count(1) * (node.data or 1) % 2
        elif kind in ("sum", "sin", "shift"):
            phase = args[0] if len(set(args)) == 1 else None
        elif kind == "root":
            phase = _phase([centres[node]]) if node.data.ball().imag.is_zero() else None
        elif kind == "call":
            phase = 0 if args == [0] and _is_real_element(chart.sheet[node]) else None
        elif kind == "log":
            phase = 0 if centres[node].imag.is_zero() else None
        elif kind == "cos" or (kind == "exp" and args == [0]):
            phase = 0
        phases[node] = phase
    return phases[root] == 0


def _is_real_element(element: Any) -> bool:
    return bool(element.centre.ball().imag.is_zero() and element.function.is_real)


def _phase(numbers: list[acb]) -> int | None:
    """0 if all are real, 1 if all are imaginary."""
    if all(z.imag.is_zero() for z in numbers):
        return 0
    return 1 if all(z.real.is_zero() for z in numbers) else None
