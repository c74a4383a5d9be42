"""Values at a singular point: limits where they exist, and a clear refusal where they do not."""

from __future__ import annotations

import math
from collections.abc import Sequence

from flint import acb, acb_poly, arb

from chenint._engine import logseries
from chenint._engine.coefficients import as_series, first_coefficient
from chenint._engine.graph import Graph
from chenint._engine.logseries import Limit
from chenint._engine.terms import is_branched
from chenint._numbers.expr import Expr, brief
from chenint._protocol.expansion import Expansion, KernelLike
from chenint._runtime.errors import DivergenceError
from chenint._runtime.precision import mark_uncertified, session, working_precision

_REMEDY = "regularise=True (--regularise) gives its constant term"


def finite(limit: Limit, error: Exception) -> acb:
    """The constant, if the coefficients of all divergent terms are zero.

    One that cannot be told from zero asks for more precision. When that is exhausted it is taken
    for zero, which is no proof.
    """
    divergent = limit.divergent
    if any(c.is_finite() and not c.contains(0) for c in divergent):
        raise error
    if all(c.is_zero() for c in divergent):
        return limit.constant
    if not session.patient or not all(c.is_finite() for c in divergent):
        return acb("nan")
    mark_uncertified()
    return limit.constant


def values_at_end(graph: Graph, limits: Sequence[Limit], end: str) -> list[acb]:
    """The limits, which the outputs must have. `end` names the point."""
    values = [limit.constant for limit in limits]
    for node in graph.outputs:
        if limits[node].divergent:
            error = DivergenceError(
                f"the integral diverges at its end point {end}: the outermost kernel, or what it "
                f"multiplies, has a pole there; {_REMEDY}"
            )
            values[node] = finite(limits[node], error)
    return values


def values_at_origin(graph: Graph, origins: Sequence[Expansion], initial: list[acb]) -> list[acb]:
    """The outputs at the end point 0, where only the residues matter."""
    residues = [first_coefficient(origin) for origin in origins]
    by_log_power: list[list[acb]] = []
    for edges, value in zip(graph.edges, initial, strict=True):
        total = acb_poly([value])
        for kernel, sources in edges:
            for source, factor in sources:
                weight = residues[kernel] * (1 if factor is None else factor.ball())
                total += (acb_poly(by_log_power[source]) * weight).left_shift(1)
        by_log_power.append(total.coeffs())
    error = DivergenceError(f"the integral diverges logarithmically at its end point 0; {_REMEDY}")
    values = list(initial)
    for node in graph.outputs:
        values[node] = finite(Limit(initial[node], by_log_power[node][1:]), error)
    return values


def _is_only_pole(terms: Sequence[Expansion]) -> bool:
    if is_branched(terms) or terms[0].radius.is_finite() or terms[0].bound is None:
        return False
    return bool(terms[0].bound(arb(1)) == 0)


def powers_of_log(graph: Graph, at_start: Sequence[Sequence[Expansion]]) -> set[int]:
    """The nodes that are plainly a polynomial in log(z − start) without a constant.

    They are 0 at z = start + 1.
    """
    only_pole = list(map(_is_only_pole, at_start))
    polynomial: set[int] = set()
    for node, edges in enumerate(graph.edges):
        if all(only_pole[k] and all(s in polynomial for s, _ in sources) for k, sources in edges):
            polynomial.add(node)
    return {node for node in polynomial if graph.initial[node] == 0}


def density(terms: Sequence[Expansion], anchor: acb, kernel: KernelLike, point: Expr) -> acb:
    """The limit of ω/dx at the centre of an expansion."""
    series: logseries.LogSeries = {}
    for term in terms:
        count = 2 + max(0, math.ceil(-float(term.exponent.ball().real.lower())))
        with working_precision(length=count):
            part = as_series(term.coefficients(count), count)
        if not term.has_trailing_zero:
            part = part.right_shift(1).left_shift(1)
        weight = math.factorial(term.log_power) / anchor
        logseries.accumulate(series, term.exponent - 1, term.log_power, part * weight)
    error = DivergenceError(f"{brief(kernel)} diverges at {brief(point)}")
    return finite(logseries.limit(series, anchor), error)
