"""Limbs in doubles against Python's integers, up to the sizes at which a double would round."""

import random
from fractions import Fraction

import numpy as np
import pytest
from flint import acb, arb
from hypothesis import given
from hypothesis import strategies as st

from chenint import exact
from chenint.plugin import working_precision
from chenint_systems._solver import limbs
from chenint_systems._solver.connection import Connection
from chenint_systems._solver.product import Product
from chenint_systems._solver.spots import TooCoarse

BASE, HALF, EXACT = 2**20, 2**19, 2**52
SEEDS = st.integers(0, 2**32)
# Limbs of one sign just below the largest add up fastest, and their low bits show any rounding.
FILLS = pytest.mark.parametrize("fill", ["any", "high", "low"])


def drawn(seed, shape, fill="any", largest=HALF):
    low, high = {
        "any": (-largest, largest),
        "high": (largest - 9, largest),
        "low": (-largest, 9 - largest),
    }[fill]
    return np.random.default_rng(seed).integers(low, high + 1, shape).astype(float)


def integers(x):
    assert (x == np.rint(x)).all()
    return sum(limb.astype(np.int64).astype(object) * BASE**a for a, limb in enumerate(x))


def assert_normal(x):
    assert np.abs(x).max() <= HALF
    assert len(x) == 1 or x[-1].any()


def assert_within(found, truth, scale, units):
    """|found − truth/scale| ≤ units."""
    assert np.abs(found * scale - truth).max() <= Fraction(units) * scale


@FILLS
@given(SEEDS, st.integers(1, 8))
def test_carries_keep_the_number(fill, seed, length):
    x = drawn(seed, (length, 20), fill, EXACT)
    truth, once = integers(x), x.copy()
    limbs.carry_once(once)
    assert (integers(once) == truth).all()
    assert np.abs(once[:-1]).max(initial=0) <= HALF + EXACT // BASE
    assert_normal(normal := limbs.normalised(x))
    assert (integers(normal) == truth).all()
    assert limbs.to_integers(normal) == list(truth)


@FILLS
@given(SEEDS, st.integers(2, 8))
def test_rounding_loses_half_a_unit(fill, seed, length):
    x = drawn(seed, (length, 20), fill, EXACT)
    truth = integers(x)
    assert_normal(found := limbs.rounded(x))
    assert_within(integers(found), truth, BASE, 0.5)


@FILLS
@given(SEEDS, st.integers(1, 8))
def test_division_by_the_largest_integers(fill, seed, length):
    divisors = np.array([1, 2, 3, BASE - 1, BASE + 1, 2**31 - 1, 2**31] * 9, object)
    x = drawn(seed, (length, len(divisors)), fill, EXACT)
    truth = integers(x)
    limbs.divide(x, divisors.astype(float))
    assert (np.abs(integers(x) * divisors - truth) <= divisors).all()


@FILLS
@given(SEEDS, st.integers(1, 50), st.integers(1, 50), st.integers(1, 50))
def test_products(fill, seed, left, right, fraction):
    x, w = drawn(seed, (left, 3, 4), fill), drawn(seed + 1, (right, 1, 4), fill)
    found = integers(limbs.times(x, w, fraction)) * BASE ** (fraction - 1)
    lost = Fraction(limbs.dropped(1, fraction)) * BASE**fraction
    assert_within(found, integers(x) * integers(w), 1, lost)


@FILLS
@pytest.mark.parametrize("inner", [1, 100, 2700, 5400, 8110, 8111, 16220])
@pytest.mark.parametrize(("fraction", "empty_rows"), [(1, 0), (4, 2), (7, 0)])
def test_matrix_products_as_long_as_doubles_allow(fill, inner, fraction, empty_rows):
    x, matrix = drawn(1, (7, 3, inner), fill), drawn(2, (7, inner, 1), fill)
    x[:, :empty_rows] = 0
    found = integers(limbs.times_matrix(x, matrix, fraction)) * BASE ** (fraction - 1)
    # Where no limb is dropped, it is exact.
    lost = Fraction(limbs.dropped(inner, fraction)) * BASE**fraction if fraction > 1 else 0
    assert_within(found, integers(x) @ integers(matrix), 1, lost)


def test_what_doubles_cannot_hold_is_refused():
    with pytest.raises(limbs.OutOfRange):
        limbs.times_matrix(np.ones((1, 1, 2**14 + 1)), np.ones((1, 2**14 + 1, 1)), 1)
    with pytest.raises(limbs.OutOfRange):
        limbs.approximate(np.ones((53, 1)), 1)
    with pytest.raises(TooCoarse):
        limbs.from_balls([acb(arb(1, 2.0**-39))], 2, 1.0)


@given(SEEDS, st.integers(1, 40), st.integers(1, 40))
def test_moduli_are_upper_bounds(seed, length, fraction):
    x = drawn(seed, (length, 2, 20))
    x[-1] = drawn(seed, (2, 20), largest=1)  # The next limb may then take half of it away.
    real, imag = integers(x)
    for size, square in zip(limbs.limb_moduli(x, fraction), real**2 + imag**2, strict=True):
        assert square <= (Fraction(size) * BASE**fraction) ** 2 <= square * Fraction(1 + 3e-8)


@given(SEEDS, st.integers(1, 30), st.sampled_from([0, 16, 17, 18, 36, 37, 38, 57, 400]))
def test_balls_up_to_the_size_that_is_announced(seed, fraction, bits):
    generator, finer = random.Random(seed), 20 * fraction + 30
    most = 2 ** (bits + finer)
    pairs = [(most, 0), (-most, 0), (0, most), (0, -most), (0, 0), (-1, 1)]
    pairs += [[generator.randint(-most, most) * 7 // 10 for _ in "ri"] for _ in range(70)]
    with working_precision(bits + finer + 64):
        balls = [acb(arb((re, -finer)), arb((im, -finer))) for re, im in pairs]
        found = limbs.from_balls(balls, fraction, bits * np.log(2))
    assert_normal(found)
    errors = integers(found) * 2**30 - np.array(pairs, object).T
    assert (errors**2).sum(axis=0).max() <= (limbs.CONVERSION_ERROR * 2**30) ** 2


def _full(size, forms, entry):
    return [{(i, j): entry(i, j) for i in range(size) for j in range(size)} for _ in range(forms)]


MATRICES = {
    "small": _full(3, 2, lambda i, j: i - 2 * j or 1),
    "no carry yet": _full(1, 1, lambda i, j: 2**14 // 12 - 1),
    "a first carry": _full(1, 1, lambda i, j: 2**14 + 1),
    "the largest integers": _full(2, 1, lambda i, j: 2**30 - 1),
    "integers past those": _full(3, 1, lambda i, j: 2**30 - 1 - j),
    "the largest denominator": [{(0, 0): Fraction(1, 46337), (0, 1): Fraction(46000, 46327)}],
    "denominators past that": _full(3, 2, lambda i, j: Fraction(5, 2**29 + 1 + 2 * j)),
    "crowded rows": _full(1, 3000, lambda i, j: 2),
    "crowded rows of large integers": _full(2, 3000, lambda i, j: 2**18 - 1),
    "sparse": [{(i, (7 * i + j) % 700): 999 for i in range(96) for j in range(0, 700, 101)}],
}


@FILLS
@pytest.mark.parametrize("parts", ["real", "real or imaginary", "complex"])
@pytest.mark.parametrize("name", MATRICES)
def test_the_product_with_a_connection(name, parts, fill):
    matrices, fraction = MATRICES[name], 5
    size = 1 + max(max(entry) for entry in matrices[0])
    connection = Connection([{k: exact(x) for k, x in m.items()} for m in matrices], size)
    values = drawn(1, (6, 2, len(connection.channels), 2), fill)
    masters = drawn(2, (7, 1, 2, size, 2), fill)
    masters[:, :, 1] *= -1
    if parts == "real":
        values[:, 1], masters = 0, masters[:, :, :1].copy()
        masters[:2] = 0
    elif parts == "real or imaginary":
        values[:, 0, ::2] = values[:, 1, 1::2] = 0
    product = Product(connection, values, fraction)
    assert_normal(found := product.times(masters.copy()))

    # Each entry is a whole multiple of one channel's constant, which its values include.
    rows, columns = connection._row, connection._column
    entries = [x for matrix in matrices for x in matrix.values()]
    (a, b), (c, *d) = integers(values), integers(masters)[0]
    d = d[0] if d else 0 * c
    truth = np.zeros((2, size, 2), object)
    for entry, k, i, j in zip(entries, connection._channel, rows, columns, strict=True):
        factor = entry / connection.channels[k].constant.as_fraction()
        truth[0, i] += (a[k] * c[j] - b[k] * d[j]) * factor
        truth[1, i] += (a[k] * d[j] + b[k] * c[j]) * factor
    errors = integers(found)[0] - truth[: masters.shape[2]] * Fraction(1, BASE**fraction)
    assert ((errors**2).sum(axis=0) <= product.lost[:, None] ** 2).all()
