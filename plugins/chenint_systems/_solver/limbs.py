"""Fixed-point numbers as limbs in doubles, on which numpy's and scipy's products are exact.

The first axis of an array runs over the limbs, from the lowest: a number is Σ x[a]·BASE^a units.
A normal limb is at most BASE/2 in modulus, so that 2¹⁴ products of two can be added exactly.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from flint import acb, acb_mat, arb

from chenint.plugin import working_precision
from chenint_systems._solver.panel import Floats
from chenint_systems._solver.spots import TooCoarse

WIDTH = 20
BASE = float(2**WIDTH)
EXACT = 2.0**52
"""Sums of integers up to this are exact, with room for a carry."""
CONVERSION_ERROR = 4.0
"""In units: what a complex number from `from_balls` may be off by."""
_ROW = 64  # Balls are converted this many at a time.
_MOSTLY = 0.8  # With fewer rows in use than this share, it pays to pick them out.
_KEPT_BYTES = 30 * 2**20


class OutOfRange(Exception):
    """Limbs, or the doubles that bound their errors, cannot hold this problem."""


def normalised(x: Floats) -> Floats:
    """The same numbers with normal limbs and no leading zeros. Overwrites `x`."""
    carry = np.empty(x.shape[1:])
    for a, limb in enumerate(x):
        np.rint(np.multiply(limb, 1 / BASE, out=carry), out=carry)
        if a + 1 < len(x):
            x[a + 1] += carry
            carry *= BASE
            limb -= carry
    if carry.any():
        x[-1] -= carry * BASE
        return np.concatenate([x, normalised(carry[None])])
    return trimmed(x)


def trimmed(x: Floats) -> Floats:
    """Without leading zeros."""
    length = len(x)
    while length > 1 and not x[length - 1].any():
        length -= 1
    return x[:length]


def carry_once(x: Floats) -> None:
    """One carry out of all limbs but the highest, all at once."""
    carry = x[:-1] * (1 / BASE)
    np.rint(carry, out=carry)
    x[1:] += carry
    carry *= BASE
    x[:-1] -= carry


def divide(x: Floats, divisors: Floats) -> None:
    """Divide by integers up to 2³¹, to within a unit. The limbs need not be normal."""
    rest = np.zeros_like(x[0])
    for limb in x[::-1]:
        rest *= BASE
        rest += limb
        np.rint(np.divide(rest, divisors, out=limb), out=limb)
        rest -= limb * divisors


def padded(x: Floats, length: int) -> Floats:
    """With at least `length` limbs."""
    if len(x) >= length:
        return x
    return np.concatenate([x, np.zeros((length - len(x), *x.shape[1:]))])


def added(a: Floats, b: Floats) -> Floats:
    length = max(len(a), len(b))
    return padded(a, length) + padded(b, length)


def stacked(parts: Sequence[Floats]) -> Floats:
    """Along a new axis after the limbs."""
    length = max(map(len, parts))
    return np.stack([padded(part, length) for part in parts], axis=1)


def unit(fraction: int) -> float:
    return 2.0 ** (-WIDTH * fraction)


def approximate(x: Floats, fraction: int) -> Floats:
    """Normal numbers as doubles, where a unit is BASE^−fraction. They err by under 10⁻¹¹."""
    if len(x) - fraction > 40:
        raise OutOfRange
    weights = np.ldexp(1.0, WIDTH * (np.arange(len(x)) - fraction))
    return (weights @ x.reshape(len(x), -1)).reshape(x.shape[1:])


def limb_moduli(x: Floats, fraction: int) -> Floats:
    """At least the moduli of numbers [limb, part, …], and at most 1 + 10⁻⁸ times as much."""
    parts = approximate(x, fraction)
    sizes = np.abs(parts[0] if len(parts) == 1 else parts[0] + 1j * parts[1])
    return np.asarray(sizes * (1 + 1e-9))


def times(x: Floats, w: Floats, fraction: int) -> Floats:
    """x·w/BASE^fraction, with one limb below the unit and an empty one on top.

    It lacks at most `dropped`. The other axes are broadcast to those of x.
    """
    total = np.zeros((max(1, len(x) + len(w) - fraction) + 1, *x.shape[1:]))
    for c, limb in enumerate(total[:-1], fraction - 1):
        first, last = max(0, c + 1 - len(w)), min(len(x) - 1, c)
        if first <= last:
            mirrored = w[c - last : c - first + 1][::-1]
            np.einsum("a...,a...->...", x[first : last + 1], mirrored, out=limb)
    return total


def times_matrix(x: Floats, matrix: Floats, fraction: int) -> Floats:
    """x @ matrix/BASE^fraction, with one limb below the unit. It lacks at most `dropped`."""
    length, inner = len(x), x.shape[-1]
    # So many limbs of the matrix can add their products between two carries.
    run = int(0.99 * EXACT / (inner * BASE**2 / 4))
    if not run:
        raise OutOfRange
    rows = x.reshape(length, -1, inner)
    # In the layers of logarithms most masters are 0, and in any layer many have one part only.
    used = np.flatnonzero(rows.any(axis=(0, 2)))
    if 0 < len(used) < rows.shape[1] * _MOSTLY:
        some = times_matrix(rows.take(used, axis=1), matrix, fraction)
        total = np.zeros((len(some), rows.shape[1], some.shape[-1]))
        total[:, used] = some
        return total.reshape(len(total), *x.shape[1:-1], -1)
    total = np.zeros((max(2, length + len(matrix) + 1 - fraction), rows.shape[1], matrix.shape[-1]))
    for d, limb in enumerate(matrix):
        if d and not d % run:
            carry_once(total)
        first = max(0, fraction - 1 - d)
        if first < length:
            part = rows[first:].reshape(-1, inner) @ limb
            low = first + d + 1 - fraction
            total[low : low + length - first] += part.reshape(length - first, -1, part.shape[-1])
    return total.reshape(len(total), *x.shape[1:-1], -1)


def rounded(x: Floats) -> Floats:
    """Normal numbers without the limb below the unit, which loses at most half a unit."""
    x[1] += np.rint(x[0] * (1 / BASE))
    return normalised(x[1:])


def dropped(terms: float, fraction: int) -> float:
    """In units: the most that a sum of `terms` products of normal numbers loses in low limbs."""
    return terms * fraction * 0.26


@lru_cache(maxsize=32)
def _packing(rows: int, columns: int, bits: int, fraction: int) -> tuple[acb_mat, acb_mat, acb_mat]:
    """A column of ones, a table of 3/4 of the largest number, and the column of place values."""
    offset = arb((3, bits - 2 - WIDTH * fraction))
    places = [arb((1, bits * k + WIDTH * fraction)) for k in range(columns)]
    ones = acb_mat(columns, 1, [1] * columns)
    offsets = acb_mat(rows, 1, [acb(offset, offset)] * rows) * ones.transpose()
    return ones, offsets, acb_mat(columns, 1, places)


def from_table(table: acb_mat, fraction: int, log_size: float) -> Floats:
    """[limb, part, row, column]: the real and imaginary parts of balls with log |ball| ≤ log_size.

    Adding a large constant rounds them all to whole units, and each row is then laid into one
    integer by an exact product. That takes a quarter of the time of a conversion of each.
    """
    length = fraction + math.ceil((max(0.0, log_size) / math.log(2) + 3) / WIDTH)
    length += length % 2
    bits, rows, columns = WIDTH * length, table.nrows(), table.ncols()
    ones, offsets, places = _packing(rows, columns, bits, fraction)
    least = arb((1, -WIDTH * fraction))
    with working_precision(bits + 16):
        if not all(total.rad() < least for total in (table * ones).entries()):
            raise TooCoarse
    with working_precision(bits):
        table = (table + offsets).mid()
    with working_precision(bits * (columns + 2)):
        packed = (table * places).entries()
    parts = [row.real for row in packed] + [row.imag for row in packed]
    integers: list[Any] = [part.unique_fmpz() for part in parts]
    data = b"".join(int(x).to_bytes(bits * columns // 8, "little") for x in integers)
    # Two limbs fill five bytes, so each is within the four that begin at byte 0 or 1 of those.
    shape, strides = (length // 2, 2, 2 * rows * columns), (5, 1, bits // 8)
    words = np.ndarray(shape, "<u4", data, strides=strides) >> np.array([[0], [12]], np.uint32)
    limbs = (words & (2**WIDTH - 1)).astype(float, order="C").reshape(length, 2, rows, columns)
    limbs[-1] -= 3 * BASE / 4
    return normalised(limbs)


def from_balls(balls: Sequence[acb], fraction: int, log_size: float) -> Floats:
    """[limb, part, number]."""
    table = acb_mat(-(-len(balls) // _ROW), _ROW, [*balls, *[0] * (-len(balls) % _ROW)])
    limbs = from_table(table, fraction, log_size)
    return limbs.reshape(len(limbs), 2, -1)[:, :, : len(balls)]


def keep_memory() -> None:
    """Spare glibc from mapping each array afresh, which takes a tenth of the time.

    It keeps freed memory up to the size of the largest block that it has seen freed.
    """
    np.empty(_KEPT_BYTES, np.uint8)


def to_integers(x: Floats) -> list[int]:
    """The numbers in units, flattened."""
    limbs = x.reshape(len(x), -1).astype(np.int64)
    total = np.zeros(limbs.shape[1], object)
    for limb in limbs[::-1]:
        total = (total << WIDTH) + limb.astype(object)
    return total.tolist()
