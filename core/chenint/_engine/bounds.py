"""Proven bounds on the tails of the series of one step. docs/error-bounds.md has the proof."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from flint import arb

from chenint._engine.graph import Graph
from chenint._expansion import Expansion
from chenint._numbers.decide import accurate_ball
from chenint._numbers.expr import ZERO

_ZERO = arb(0)


class Term(NamedTuple):
    """One term of a kernel's expansion, with |c₀|."""

    expansion: Expansion
    residue: arb


class Norm(NamedTuple):
    """Bounds on one node, in the norm Σⱼ 2ʲ sup |fⱼ| on the circle |x| = R."""

    constant: arb
    """On the part of order x⁰."""
    rest: arb
    """On the other terms, which start at the order `valuation` or later."""
    valuation: int
    late: arb
    """On each single term from the order `shortest` on."""
    logs: int
    """On the power of the logarithm."""


def kernel_sizes(kernels: Sequence[Sequence[Term]], radius: arb) -> list[list[arb]]:
    sizes = []
    for terms in kernels:
        row = []
        for expansion, _ in terms:
            assert expansion.bound is not None
            size = expansion.bound(radius)
            if not isinstance(size, arb):
                size = (ZERO + size).ball().real
            row.append(size.abs_upper() if size.is_finite() else arb.pos_inf())
        sizes.append(row)
    return sizes


def plain_norms(
    graph: Graph,
    kernels: Sequence[Sequence[Term]],
    sizes: list[list[arb]],
    starts: Sequence[arb],
    entry_ratio: arb | None,
    shortest: int,
) -> list[Norm]:
    """Norms for kernels with at most a simple pole. `starts` bounds the values at the entry."""
    norms: list[Norm] = []
    for edges, start in zip(graph.edges, starts, strict=True):
        constant = rest = late = _ZERO
        valuation, logs = 2**30, 0
        for kernel, sources in edges:
            a, m = kernels[kernel][0].residue, sizes[kernel][0]
            for source, factor in sources:
                p, q, v, t, j = norms[source]
                if factor is not None:
                    weight = abs(factor.ball())
                    p, q, t = p * weight, q * weight, t * weight
                slack = 0.5 if j else 0
                has_p, has_q = not p.is_zero(), not q.is_zero()
                if not a.is_zero():
                    if has_p:
                        constant += 2 * a * p
                        j += 1
                    if has_q:
                        rest += a * q / (v - slack)
                        late += a * t / (shortest - slack)
                        valuation = min(valuation, v)
                if not m.is_zero() and (has_p or has_q):
                    rest += m * (p / (1 - slack) + q / (v + 1 - slack))
                    late += m * (p + q) / (shortest - slack)
                    valuation = min(valuation, 1 if has_p else v + 1)
                logs = max(logs, j)
        constant += start
        if entry_ratio is not None and not rest.is_zero():
            constant += rest * entry_ratio**valuation
        norms.append(Norm(constant, rest, valuation, late, logs))
    return norms


def branched_norms(
    graph: Graph,
    kernels: Sequence[Sequence[Term]],
    sizes: list[list[arb]],
    starts: Sequence[arb],
    entry_ratio: arb | None,
    shortest: int,
) -> list[Norm]:
    """Cruder norms, Σₐⱼ sup |fₐⱼ|, for kernels with powers and logarithms. Good only at t = 1."""
    norms: list[Norm] = []
    by_exponent: list[dict[Any, arb]] = []
    for edges, start in zip(graph.edges, starts, strict=True):
        parts: dict[Any, arb] = {}
        logs = 0
        for kernel, sources in edges:
            for (expansion, a), m in zip(kernels[kernel], sizes[kernel], strict=True):
                for source, factor in sources:
                    j = norms[source].logs + expansion.log_power
                    size = (a + m) * math.perm(j, expansion.log_power)
                    size *= 1 if factor is None else abs(factor.ball())
                    for exponent, norm in by_exponent[source].items():
                        key = expansion.exponent + exponent
                        gain = (j + 2) * _inverse_norm(key) ** (j + 1)
                        parts[key] = parts.get(key, _ZERO) + size * norm * gain
                    logs = max(logs, j + 1)
        total = sum(parts.values(), _ZERO)
        parts[0] = parts.get(0, _ZERO) + start + (0 if entry_ratio is None else total)
        by_exponent.append(parts)
        norms.append(Norm(start, total, 0, total, logs))
    return norms


def _inverse_norm(exponent: Any) -> arb:
    """A bound on xⁿ ↦ xⁿ/(n + a), which drops a term with n + a = 0."""
    early = max(0, math.ceil(2 - float(exponent.ball().real)))
    gaps = (abs(accurate_ball(exponent + n)) for n in range(early))
    return early + 1 + sum((1 / gap for gap in gaps if not gap.is_zero()), _ZERO)
