"""Proven bounds on the series of one step. Each names its paragraph of docs/error-bounds.md."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from flint import arb

from chenint._engine.graph import Graph
from chenint._engine.terms import LocalKernels
from chenint._numbers.decide import accurate_ball
from chenint._numbers.expr import ZERO

_ZERO = arb(0)
_NO_TERMS = 2**30
# δ of the proof: the norm of the derivative by the logarithm.
_LOG_SLACK = 0.5


class Norm(NamedTuple):
    """Bounds on one node, in the norm Σⱼ 2ʲ sup |fⱼ| on the circle |x| = R."""

    constant: arb
    """p: on the part of order x⁰."""
    rest: arb
    """q: on the other terms, which start at the order `valuation` or later."""
    valuation: int
    late: arb
    """t: on each single term from the order `shortest` on."""
    logs: int
    """On the power of the logarithm."""


class Matching(NamedTuple):
    """How the constants of integration are fixed."""

    values: Sequence[arb]
    """Bounds on the values of the nodes."""
    entry: arb | None = None
    """|x| where they hold; None if they are the regularised values at the centre."""
    shift: arb | None = None
    """At a branched centre: |log t| where the logarithm of the regularisation is 0."""


class Circle(NamedTuple):
    """|x| = `radius`, with the bound m on each term of each kernel."""

    radius: arb
    sizes: list[list[arb]]


def circle_of(kernels: LocalKernels, radius: arb) -> Circle:
    sizes = []
    for terms in kernels.terms:
        row = []
        for expansion, _ in terms:
            assert expansion.bound is not None
            size = expansion.bound(radius)
            if not isinstance(size, arb):
                size = (ZERO + size).ball().real
            row.append(size.abs_upper() if size.is_finite() else arb.pos_inf())
        sizes.append(row)
    return Circle(radius, sizes)


def plain_norms(
    graph: Graph, kernels: LocalKernels, circle: Circle, matching: Matching, shortest: int
) -> list[Norm]:
    """Norms for kernels with at most a simple pole: "The tail of one step", in its letters."""
    norms: list[Norm] = []
    ratio = None if matching.entry is None else matching.entry / circle.radius
    for edges, value in zip(graph.edges, matching.values, strict=True):
        constant = rest = late = _ZERO
        valuation, logs = _NO_TERMS, 0
        for kernel, sources in edges:
            a, m = kernels.terms[kernel][0].residue, circle.sizes[kernel][0]
            for source, factor in sources:
                p, q, v, t, j = norms[source]
                if factor is not None:
                    weight = abs(factor.ball())
                    p, q, t = p * weight, q * weight, t * weight
                delta = _LOG_SLACK if j else 0
                has_p, has_q = not p.is_zero(), not q.is_zero()
                if not a.is_zero():
                    if has_p:
                        constant += 2 * a * p  # Step 2.
                        j += 1
                    if has_q:
                        rest += a * q / (v - delta)  # Step 2.
                        late += a * t / (shortest - delta)  # Step 3.
                        valuation = min(valuation, v)
                if not m.is_zero() and (has_p or has_q):
                    rest += m * (p / (1 - delta) + q / (v + 1 - delta))  # Step 2.
                    late += m * (p + q) / (shortest - delta)  # Step 3.
                    valuation = min(valuation, 1 if has_p else v + 1)
                logs = max(logs, j)
        constant += value
        if ratio is not None and not rest.is_zero():
            constant += rest * ratio**valuation  # "The constant of integration".
        norms.append(Norm(constant, rest, valuation, late, logs))
    return norms


def branched_norms(
    graph: Graph, kernels: LocalKernels, circle: Circle, matching: Matching, shortest: int
) -> list[Norm]:
    """Cruder norms, Σₐⱼ sup |fₐⱼ|, that are good only at t = 1: "Branch points"."""
    norms: list[Norm] = []
    by_exponent: list[dict[Any, arb]] = []
    inverses: dict[Any, arb] = {}
    for edges, value in zip(graph.edges, matching.values, strict=True):
        parts: dict[Any, arb] = {}
        logs = 0
        for kernel, sources in edges:
            for (expansion, a), m in zip(kernels.terms[kernel], circle.sizes[kernel], strict=True):
                for source, factor in sources:
                    j = norms[source].logs + expansion.log_power
                    size = (a + m) * math.perm(j, expansion.log_power)
                    size *= 1 if factor is None else abs(factor.ball())
                    for exponent, norm in by_exponent[source].items():
                        key = expansion.exponent + exponent
                        if key not in inverses:
                            inverses[key] = _inverse_norm(key)
                        gain = (j + 2) * inverses[key] ** (j + 1)
                        parts[key] = parts.get(key, _ZERO) + size * norm * gain
                    logs = max(logs, j + 1)
        total = sum(parts.values(), _ZERO)
        parts[0] = parts.get(0, _ZERO) + value
        if matching.entry is not None:
            parts[0] += total
        elif matching.shift is not None:
            parts[0] += total * (1 + matching.shift) ** logs
        by_exponent.append(parts)
        norms.append(Norm(value, total, 0, total, logs))
    return norms


def _inverse_norm(exponent: Any) -> arb:
    """A bound on xⁿ ↦ xⁿ/(n + a), which drops a term with n + a = 0."""
    early = max(0, math.ceil(2 - float(exponent.ball().real)))
    gaps = (abs(accurate_ball(exponent + n)) for n in range(early))
    return early + 1 + sum((1 / gap for gap in gaps if not gap.is_zero()), _ZERO)
