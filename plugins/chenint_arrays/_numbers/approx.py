"""Arithmetic on arrays of floating-point numbers that carry an estimate of their error.

The real and the imaginary part each have their own error. So a number can be known to be exactly
real, or to lie 10⁻³⁰ above a cut, and only true doubt about a side costs a point its value.
"""

from __future__ import annotations

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from flint import acb, arb
from numpy.typing import NDArray

from chenint.plugin import working_precision

Array = NDArray[Any]

DOUBLE: np.dtype[Any] = np.dtype(np.complex128)
EXTENDED: np.dtype[Any] | None = (
    np.dtype(np.clongdouble) if np.finfo(np.longdouble).nmant > np.finfo(float).nmant else None
)
"""The long double, on platforms where it has more digits."""
LEAST = 2.0**-1074
"""What a number may lose when it becomes a double that is 0 or subnormal."""


class Approx(NamedTuple):
    """Values, and the errors of their parts as the parts of `error`. Both real or both complex."""

    value: Array
    error: Array

    def select(self, index: Any) -> Approx:
        return Approx(self.value[index], self.error[index])

    def as_complex(self) -> Approx:
        kind = np.result_type(self.value, 1j)
        return Approx(self.value.astype(kind, copy=False), self.error.astype(kind, copy=False))

    @property
    def radius(self) -> Array:
        """The error of the whole number."""
        radius: Array = np.abs(self.error)
        return radius

    @property
    def is_real(self) -> Array:
        real: Array = (self.value.imag == 0) & (self.error.imag == 0)
        return real

    @property
    def is_in_doubt(self) -> Array:
        """Where nothing is known of the number, not even that it exists."""
        return np.asarray(~(np.isfinite(self.value) & np.isfinite(self.error)))


@cache
def roundoff(kind: np.dtype[Any]) -> Any:
    """The relative error of one rounding. Constants are not kept to more than 70 bits."""
    return np.maximum(np.finfo(kind).eps / 2, 2.0**-70)


@cache
def smallest(kind: np.dtype[Any]) -> Any:
    """The least error that is not 0. A product of three such numbers does not yet underflow."""
    return np.finfo(kind).tiny ** 0.3


def as_reals(z: Array) -> Array:
    """The parts side by side along the last axis; a view if `z` is contiguous."""
    return np.ascontiguousarray(z).view(z.real.dtype)


def join(real: Array, imag: Array) -> Array:
    """real + i·imag, keeping signed zeros and infinities."""
    z = np.empty(real.shape, np.result_type(real, 1j))
    z.real, z.imag = real, imag
    return z


def parts(z: Array) -> Array:
    """|Re z| + i |Im z|."""
    sizes: Array = np.abs(as_reals(z)).view(z.dtype)
    return sizes


def spread(size: Array, error: Array) -> Array:
    """What becomes of `error` in a product with a number whose `parts` are `size`."""
    product: Array = size * error
    if np.iscomplexobj(size) and np.iscomplexobj(error):
        product.real += 2 * size.imag * error.imag
    return product


def floored(x: Approx) -> Approx:
    """`x` with no error so small that it could vanish, and a number then pass for exact."""
    errors = as_reals(x.error)
    return Approx(x.value, (errors + (errors > 0) * smallest(errors.dtype)).view(x.error.dtype))


def given(value: Array) -> Approx:
    """Exact numbers. Those whose products could underflow get an error that says so."""
    sizes = np.abs(as_reals(value))
    return Approx(value, (sizes * (sizes < smallest(value.dtype))).view(value.dtype))


def from_balls(balls: list[acb], kind: np.dtype[Any]) -> Approx:
    """The nearest numbers of a complex `kind`."""
    reals = [part for ball in balls for part in (ball.real, ball.imag)]
    values, errors = rounded(reals, np.finfo(kind).dtype)
    return Approx(values.view(kind), errors.view(kind))


def rounded(balls: list[arb], kind: np.dtype[Any]) -> Approx:
    """The nearest numbers of a real `kind`, within the range of a double."""
    with working_precision(192):
        high = [float(ball) for ball in balls]
        rests = [ball - leading for ball, leading in zip(balls, high, strict=True)]
        low = np.array([float(rest) for rest in rests])
        radii = np.array([float(rest.rad()) for rest in rests])
        inexact = np.array([not rest.is_zero() for rest in rests], bool)
    with np.errstate(invalid="ignore"):
        values = np.array(high, kind) + low
        lost = np.abs(np.array(high) - values + low) + np.abs(low) * roundoff(DOUBLE) + radii
    return Approx(values, np.where(inexact, lost + np.finfo(float).tiny, 0).astype(kind))


def add(a: Approx, b: Approx) -> Approx:
    total = a.value + b.value
    # Knuth's two-sum gives the rounding itself, so that an exact sum is known as one.
    taken = total - a.value
    lost = (a.value - (total - taken)) + (b.value - taken)
    return Approx(total, a.error + b.error + parts(lost))


def long_sum(terms: Approx) -> Approx:
    """The sum of many rows, as one row.

    Errors that the terms have from a common factor cancel as the terms do. The others are taken to
    be independent, and to add up to the root of the sum of their squares.
    """
    total = Approx(terms.value, np.zeros_like(terms.error))
    while len(total.value) > 1:
        half = len(total.value) // 2
        pairs = add(total.select(slice(half)), total.select(slice(half, 2 * half)))
        rest = total.select(slice(2 * half, None))
        total = Approx(*map(np.concatenate, zip(pairs, rest, strict=True)))
    errors = as_reals(terms.error)
    worst = errors.sum(axis=0)
    independent = np.sqrt(np.einsum("ij,ij->j", errors, errors))
    left = np.abs(total.value[0]) / (np.abs(terms.value).sum(axis=0) + smallest(errors.dtype))
    common = worst * np.repeat(left, len(worst) // len(left))
    inherited = np.minimum(worst, independent + common).view(terms.error.dtype)
    return Approx(total.value, total.error + inherited)


def scale(a: Approx, factor: Approx) -> Approx:
    """The product with a real power of two or its negative, which is exact."""
    return Approx(a.value * factor.value, a.error * np.abs(factor.value))


def multiply(a: Approx, b: Approx) -> Approx:
    left, right = parts(a.value), parts(b.value)
    roundings = 2 if np.iscomplexobj(left) and np.iscomplexobj(right) else 1
    error = spread(left, b.error + roundings * roundoff(left.dtype) * right)
    return Approx(a.value * b.value, error + spread(right + b.error, a.error))


def invert(a: Approx) -> Approx:
    value = np.reciprocal(a.value)
    size, modulus = parts(value), np.abs(a.value)
    roundings = 3 if np.iscomplexobj(value) else 1
    error = spread(size, spread(size, a.error)) + roundings * roundoff(value.dtype) * size
    may_vanish = 16 * a.radius >= modulus
    return in_doubt(Approx(value, error), may_vanish | (modulus * smallest(value.dtype) > 1))


def in_doubt(x: Approx, where: Array) -> Approx:
    """`x`, changed in place so that nothing is known of it `where` that is true."""
    x.error[where] = complex(np.nan, np.nan) if np.iscomplexobj(x.error) else np.nan
    return x
