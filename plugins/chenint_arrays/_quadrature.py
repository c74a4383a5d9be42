"""Gauss collocation on the panel [0, 1], and how long a panel may be beside a singularity."""

from __future__ import annotations

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_mat

from chenint.plugin import working_precision
from chenint_arrays._numbers.approx import Array, as_reals, rounded, roundoff

# Words that would need more lose too much to rounding anyway.
_MOST_NODES = 64


class GaussRule(NamedTuple):
    """Matrices that act on the values at the nodes. The first two have a last row for t = 1."""

    nodes: Array
    integral: Array
    """f ↦ c + ∫₀ᵗ f, where c follows the values of f."""
    mean: Array
    """f ↦ ∫₀ᵗ f / t."""
    tail: Array
    """f ↦ its last two coefficients in Legendre polynomials; only these two rows."""
    origin: Array
    """f ↦ f(0); only this row."""
    ellipse: float = math.inf
    """The Bernstein ellipse in which it needs the kernels to be analytic."""


@cache
def gauss_rule(count: int, kind: np.dtype[Any]) -> GaussRule:
    """The rule with `count` nodes, for numbers of this `kind`."""
    with working_precision(128 + 2 * count):
        roots = [arb.legendre_p_root(count, count - 1 - k, weight=True) for k in range(count)]
        points = [*(x for x, _ in roots), arb(1)]
        legendre = [[x.legendre_p(k) for k in range(count + 1)] for x in points]
        # Values give the coefficients in Legendre polynomials, whose integrals are known.
        analysis = [
            [w * legendre[j][k] / 4 for j, (_, w) in enumerate(roots)] for k in range(count)
        ]
        integrals = [[p[1] + 1, *(p[k + 1] - p[k - 1] for k in range(1, count))] for p in legendre]
        rows = (arb_mat(integrals) * arb_mat(analysis)).tolist()
        ends = [(x + 1) / 2 for x in points]
        entries = [entry for row, end in zip(rows, ends, strict=True) for entry in (end, *row)]
        legendres = [[entry * (4 * k + 2) for entry in analysis[k]] for k in range(count)]
        [origin] = (arb_mat([[(-1) ** k for k in range(count)]]) * arb_mat(legendres)).tolist()
    real = np.finfo(kind).dtype
    table = rounded(entries, real).value.reshape(count + 1, count + 1)
    nodes, matrix = table[:, :1], table[:, 1:]
    extra = rounded([*legendres[-2], *legendres[-1], *origin], real).value.reshape(3, count)
    integral = np.hstack([matrix, np.ones_like(nodes)])
    return GaussRule(nodes[:-1, 0].copy(), integral, matrix / nodes, extra[:2], extra[2:])


def rule_for(weight: int, kind: np.dtype[Any], ellipse: float, extra: int = 0) -> GaussRule:
    """A rule whose error ρ^(−2n) is below rounding, with more nodes for higher logarithms."""
    count = (-math.log(roundoff(kind), ellipse) + weight - 2) / 2
    return gauss_rule(min(math.ceil(count) + extra, _MOST_NODES), kind)._replace(ellipse=ellipse)


def rule_from_pole(weight: int, kind: np.dtype[Any], ellipse: float, extra: int = 0) -> GaussRule:
    """The same for a panel that starts at a pole, where the error is ρ⁻ⁿ."""
    count = -math.log(roundoff(kind), ellipse) + weight - 2
    return gauss_rule(min(math.ceil(count) + extra, _MOST_NODES), kind)._replace(ellipse=ellipse)


def apply(matrix: Array, values: Array) -> Array:
    """A real matrix along the first axis of complex values, as one real product."""
    product: Array = np.dot(matrix, as_reals(values).reshape(len(values), -1))
    return product.view(values.dtype).reshape(len(matrix), *values.shape[1:])


def reach(offsets: Array, ellipse: float) -> Array:
    """For each column, the longest panel [0, h] whose Bernstein ellipse holds no offset.

    `ellipse` is the sum ρ of its half-axes, in units of half the panel.
    """
    axis = (ellipse + 1 / ellipse) / 2
    room: Array = np.fmin.reduce(axis * np.abs(offsets) - offsets.real, axis=0, initial=np.inf)
    return room * (2 / (axis * axis - 1))
