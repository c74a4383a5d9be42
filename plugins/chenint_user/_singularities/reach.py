"""How far about a point the arguments of periods stay within their discs.

This is an estimate from the first terms. Each expansion proves its own radius.
"""

from __future__ import annotations

from collections.abc import Iterable

from flint import arb, arb_poly

from chenint.plugin import working_precision
from chenint_series._toolkit import BITS, INFINITY
from chenint_user._branches.leading import lost_bits
from chenint_user._formula.nodes import Node
from chenint_user._series.taylor import LocalVariable, series

_TERMS, _MOST_TERMS = 24, 2048
# Enough to tell a radius from the distance to the singularity that limits it.
_BISECTIONS = 24


def reach_of(calls: Iterable[Node], chart: LocalVariable) -> arb:
    """A distance in y."""
    reach = min([_reach(call, chart) for call in calls], default=INFINITY)
    if not reach.is_finite():
        return reach
    return (abs(chart.step.ball()) * reach**chart.ramification).mid()


def _reach(call: Node, chart: LocalVariable) -> arb:
    element, [operand] = chart.sheet[call], call.args
    count = min(_MOST_TERMS, chart.ramification * (_TERMS + operand.degree))
    with working_precision(BITS + lost_bits(call, chart)):
        terms = series(operand, chart, count)
        room = element.function.radius - abs(terms[0] - element.centre.ball())
    sizes = [abs(c).mid() for c in terms.coeffs()[1:]]
    # Each term alone gives a limit, and half of the least one is safe.
    limits = [(room / size).root(n).mid() for n, size in enumerate(sizes, 1) if size > 0]
    if not limits:
        return INFINITY
    head, step = arb_poly([0, *sizes]), min(limits) / 2
    reach: arb = step
    for _ in range(_BISECTIONS):
        step /= 2
        if head(reach + step) < room:
            reach += step
    return reach.mid()
