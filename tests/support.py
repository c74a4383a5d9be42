"""Helpers that the tests share."""

import json
from functools import cache
from itertools import pairwise
from pathlib import Path

import pytest
from mpmath import mp, mpc, mpmathify

import chenint

ROOT = Path(__file__).parent.parent


def rows(name):
    """The rows of a reference file, as pytest parameters."""
    lines = (ROOT / "tests" / "data" / f"{name}.jsonl").read_text().splitlines()
    return [pytest.param(row, id=row["id"]) for row in map(json.loads, lines)]


def expected(row):
    with mp.workdps(row["digits"] + 20):
        return mpc(row["re"], row["im"])


def assert_close(value, truth, digits):
    """The contract: |value − truth| ≤ 10^−digits |truth|."""
    with mp.workdps(digits + 20):
        value, truth = mpmathify(value), mpmathify(truth)
        assert abs(value - truth) <= abs(truth) * mp.mpf(10) ** -digits, f"{value} != {truth}"


def quadrature(densities, corners, panels=1, nodes=32, digits=45):
    """An iterated integral along a polygon by collocation, with nothing of chenint in it.

    `densities` are functions of z, the outermost first, that are regular on the path.
    """
    with mp.workdps(digits):
        points, matrix = _collocation(nodes, digits)
        values = [mp.mpf(0)] * len(densities)
        for a, b in pairwise(map(mpmathify, corners)):
            half = (b - a) / (2 * panels)
            for panel in range(panels):
                zs, inner = [a + half * (2 * panel + 1 + t) for t in points], [1] * nodes
                for level in reversed(range(len(densities))):
                    integrand = [
                        densities[level](z) * half * f for z, f in zip(zs, inner, strict=True)
                    ]
                    *inner, values[level] = (
                        values[level] + mp.fdot(row, integrand) for row in matrix
                    )
        return values[0]


@cache
def _collocation(nodes, digits):
    """Chebyshev points, and the rows that integrate from −1 to each of them and to 1."""
    angles = [mp.pi * (n + mp.mpf(0.5)) / nodes for n in range(nodes)]

    def integral(k, angle):
        def antiderivative(t):
            lower = mp.cos((k - 1) * t) / (k - 1) if k != 1 else 0
            return (mp.cos((k + 1) * t) / (k + 1) - lower) / 2

        return (antiderivative(angle) - antiderivative(mp.pi)) * (2 if k else 1) / nodes

    cosines = [[mp.cos(k * angle) for k in range(nodes)] for angle in angles]
    table = [[integral(k, angle) for k in range(nodes)] for angle in [*angles, 0]]
    return [mp.cos(a) for a in angles], [[mp.fdot(row, c) for c in cosines] for row in table]


def assert_vanishes(terms, digits=25):
    """The lazy `terms` add up to zero, to `digits` of the largest. They are evaluated apart."""
    values = chenint.evaluate(list(terms), digits + 2)
    with mp.workdps(digits + 10):
        assert max(map(abs, values)) > 0
        assert abs(sum(values)) <= max(map(abs, values)) * mp.mpf(10) ** -digits, values


def sunrise_kernels():
    """f₂, f₃ and f₄ of the equal-mass sunrise."""
    from chenint.kernels import Eisenstein

    e1, e2 = Eisenstein(1, 6, 1, -3, 1), Eisenstein(1, 6, 1, -3, 2)
    f3 = Eisenstein(3, 6, -3, 1, 1) - 8 * Eisenstein(3, 6, -3, 1, 2)
    return -6 * (e1**2 + 6 * e1 * e2 - 4 * e2**2), chenint.exact("-3*sqrt(3)") * f3, 324 * e1**4


unbounded_kernels = pytest.mark.filterwarnings("ignore:a result is not certified")
