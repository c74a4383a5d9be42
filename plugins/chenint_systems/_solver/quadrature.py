"""Integration at Chebyshev nodes, as matrices of limbs."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from flint import acb, arb, fmpq

from chenint.plugin import working_precision
from chenint_systems._solver import limbs
from chenint_systems._solver.panel import Floats

ENTRY_ERROR = 1.0
"""In units: what an entry of a matrix may be off by. They are built with two limbs to spare."""
_SPARE = 2
_SMALL = 2**20  # Doubles in a matrix.


class ChebyshevRule(NamedTuple):
    """For v at the nodes, `matrix` integrates v du, or v du/u, from 0 to each place.

    The places are 0, the nodes, and 1.
    """

    matrix: Floats
    """[limb, node, place]."""
    weights: Floats
    """For each node, at least the modulus of its factor in an integral from or to 0 or 1."""
    at_zero: list[arb]
    """The factors of the values at the nodes in the interpolant at u = 0."""


def interpolation_error(rho: float, count: int) -> float:
    """log of the error on the panel, for a function that is at most 1 in the ellipse `rho`."""
    return math.log(4 / (rho - 1)) + (1 - count) * math.log(rho)


def rule(count: int, fraction: int, singular: bool) -> ChebyshevRule:
    """Many small rules are kept for further panels, but only the last few large ones."""
    kept = _small_rule if count * count * fraction <= _SMALL else _large_rule
    return kept(count, fraction, singular)


def _built(count: int, fraction: int, singular: bool) -> ChebyshevRule:
    """The rule with `count` = n nodes u = (1 − cos θ)/2, at θⱼ = π(2j + 1)/2n.

    The j-th Lagrange polynomial has the primitive (2G(θⱼ) − G(θⱼ + θ) − G(θⱼ − θ)) sin θⱼ/2n,
    where G(φ) = Σ sin(mφ)/m for m from 1 to n, with the last term halved.
    """
    fine = fraction + _SPARE
    with working_precision(limbs.WIDTH * fine + 64):
        halves = [arb.sin_cos_pi_fmpq(fmpq(2 * j + 1, 4 * count)) for j in range(count)]
        # sin θ/2n, divided by u or not.
        factors = [(c / s if singular else c * s) / count for s, c in halves]
        lagrange = [(-1) ** j * c / s / count for j, (s, c) in enumerate(halves)]
        series = [acb(0), *(acb(1) / m for m in range(1, count)), acb(1) / (2 * count)]
        table = [-x.imag for x in acb.dft(series + [acb(0)] * (3 * count - 1))]
        g = limbs.from_balls(list(map(acb, table)), fine, 1.0)[:, 0]
        columns = limbs.from_balls(list(map(acb, factors)), fine, 1.0)[:, 0]
    own = 2 * np.arange(count)[:, None] + 1
    places = np.concatenate([[0], own[:, 0], [2 * count]])
    sums = limbs.normalised(2 * g[:, own] - g[:, own + places] - g[:, own - places])
    matrix = _coarser(limbs.rounded(limbs.times(sums, columns[..., None], fine)))
    entries = limbs.approximate(matrix, fraction)
    weights = np.maximum(np.abs(entries), np.abs(entries - entries[:, -1:])).max(axis=1)
    return ChebyshevRule(matrix, weights * 1.001 + 1e-9, lagrange)


_small_rule, _large_rule = lru_cache(24)(_built), lru_cache(6)(_built)


def _coarser(x: Floats) -> Floats:
    """Normal limbs lose little more than half a unit with their lowest ones."""
    return np.ascontiguousarray(x[_SPARE:])
