"""The image of a disc under each function that a form may hold.

Each rule gives the radius of a disc about the value at the centre that holds the image, or NaN
unless the function is analytic on the whole disc. Arrays have an entry for each point.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from chenint_arrays._toolkit import Approx, Array, Cut, Program

# A special function is sampled at so many points of a circle, half as far as its singularities...
_SAMPLES = 8
# ...and between them it strays less than so many times as far.
_BETWEEN = 2
# Where only its size matters, its singularities may be nearer by this factor.
_NEARER = 0.6


class Range(NamedTuple):
    """A disc that holds all values of a function near a piece of a line."""

    centre: Approx
    """The value at a point of the line. If a part is exactly 0, it is so all along the piece."""
    radius: Array

    @property
    def modulus(self) -> Array:
        return np.asarray(np.abs(self.centre.value))


ImageRule = Callable[..., Array]
"""From the value at the centre and the ranges of the operands."""


def of_sum(_: Approx, *terms: Range) -> Array:
    return np.asarray(sum(term.radius for term in terms))


def of_product(_: Approx, *factors: Range) -> Array:
    modulus, radius = factors[0].modulus, factors[0].radius
    for factor in factors[1:]:
        radius = radius * (factor.modulus + factor.radius) + modulus * factor.radius
        modulus = modulus * factor.modulus
    return radius


def of_whole_power(exponent: int, value: Approx, x: Range) -> Array:
    if exponent >= 0:
        return np.asarray(exponent * x.radius * (x.modulus + x.radius) ** (exponent - 1))
    return np.asarray(np.abs(value.value) * np.expm1(exponent * np.log1p(-x.radius / x.modulus)))


def of_exp(_: Approx, x: Range) -> Array:
    return np.asarray(np.exp(x.centre.value.real + x.radius) * -np.expm1(-x.radius))


def of_wave(hyperbolic: bool, _: Approx, x: Range) -> Array:
    """sin and cos, or sinh and cosh."""
    height = x.centre.value.real if hyperbolic else x.centre.value.imag
    return np.asarray(x.radius * np.cosh(np.abs(height) + x.radius))


def of_inverse(cut: Cut, power: float, _: Approx, x: Range) -> Array:
    """A function whose slope is the product of the distances to its branch points, to −`power`."""
    slope = np.prod([np.abs(x.centre.value - b) - x.radius for b in cut.points], axis=0) ** -power
    return np.where(_room(cut_rays(cut), x) > x.radius, x.radius * slope, np.nan)


class CutRay(NamedTuple):
    """A branch point, and the direction of the cut that starts there."""

    point: complex
    direction: complex


def cut_rays(cut: Cut) -> list[CutRay]:
    axis = 1j if cut.upright else 1
    return [CutRay(b, axis if (b / axis).real == cut.high else -axis) for b in cut.points]


def _room(branches: Sequence[CutRay], x: Range) -> Array:
    """The distance to the nearest cut. A line that runs within a cut stays on one side of it."""
    value, error = x.centre
    room = np.full(len(value), np.inf, x.radius.dtype)
    is_imaginary = (value.real == 0) & (error.real == 0)
    for point, direction in branches:
        offset = (value - point) * np.conj(direction)
        within = x.centre.is_real & (direction.imag == 0) | is_imaginary & (direction.real == 0)
        beside = (offset.real > 0) & ~within
        room = np.minimum(room, np.where(beside, np.abs(offset.imag), np.abs(offset)))
    return room


def is_clear_of(branches: Sequence[CutRay], x: Range) -> Array:
    return np.asarray(_room(branches, x) > 2 * x.radius)


def is_off_lattice(poles: str, z: Range, tau: Range) -> Array:
    """Whether z keeps clear of ℤ + τℤ, less the part that `poles` says: "0", "row" or none."""
    point, period = z.centre.value, tau.centre.value
    nearest = np.rint(point.imag / period.imag)
    # All other rows are 3/2 rows away or more, and each further one gains more than it moves.
    clear = 2 * (z.radius + (np.abs(nearest) + 2) * tau.radius) < 1.5 * period.imag
    for row in (nearest - 1, nearest, nearest + 1):
        offset = point - row * period
        column = np.rint(offset.real)
        distance = np.abs(offset - column)
        if poles == "0":
            distance = np.where((row == 0) & (column == 0), 1 - distance, distance)
        is_far = distance > 2 * (z.radius + np.abs(row) * tau.radius)
        clear &= is_far | ((row == 0) & (poles == "row"))
    return np.asarray(clear)


@attrs.frozen
class Sampled:
    """A special function with known singularities, none of them worse than a pole."""

    function: Program
    is_clear: Callable[..., Array]

    def roughly(self, value: Approx, *operands: Range) -> Array:
        """Its modulus for a radius. Such a function has peaks only at its singularities."""
        is_clear = self.is_clear(*(Range(x.centre, _NEARER * x.radius) for x in operands))
        return np.where(is_clear, np.abs(value.value), np.nan)

    def __call__(self, value: Approx, *operands: Range) -> Array:
        radius = np.full(len(value.value), np.nan, operands[0].radius.dtype)
        index = np.flatnonzero(self.is_clear(*operands))
        if not len(index):
            return radius
        circle = np.exp(2j * np.pi * (np.arange(_SAMPLES)[:, None] + 0.5) / _SAMPLES)
        moves = np.eye(len(operands))[:, :, None, None] * circle  # One operand at a time.
        columns = [
            (x.centre.value[index] + x.radius[index] * move).ravel()
            for x, move in zip(operands, moves, strict=True)
        ]
        found = self.function.run(columns, value.value.dtype)
        gaps = np.abs(found.value.reshape(len(operands), _SAMPLES, -1) - value.value[index])
        radius[index] = _BETWEEN * (gaps + found.radius.reshape(gaps.shape)).max(axis=1).sum(axis=0)
        return radius
