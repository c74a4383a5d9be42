"""The elementary functions of arrays with errors, on the branches that exact numbers take."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import attrs
import numpy as np

from chenint_arrays._numbers.approx import (
    Approx,
    Array,
    in_doubt,
    join,
    parts,
    roundoff,
    smallest,
    spread,
)

# The C library is right to about so many roundings in each part, for real and complex arguments.
_REAL_ROUNDINGS, _COMPLEX_ROUNDINGS = 2, 6
# An error passes on by the derivative only while it is below this part of the function's scale.
SMALL_ERROR = 1 / 16


class Cut(NamedTuple):
    """The rays beyond `low` and `high`, on the real axis or, if `upright`, on the imaginary one.

    Values on them are those that are reached by going anticlockwise round the branch point.
    """

    low: float
    high: float = np.inf
    upright: bool = False
    inner: float = np.inf
    """A further branch point on the cut."""

    @property
    def points(self) -> list[complex]:
        """The branch points."""
        ends = (self.low, self.high, self.inner)
        return [x * (1j if self.upright else 1 + 0j) for x in ends if np.isfinite(x)]

    def _turned(self, z: Array) -> tuple[Array, Array]:
        return (z.imag, -z.real) if self.upright else (z.real, z.imag)

    def avoids(self, x: Array) -> bool:
        """Whether real numbers are all off the cut."""
        return self.upright or not ((x < self.low) | (x > self.high)).any()

    def on_its_side(self, z: Array) -> Array:
        """`z` with the signs of zero that make numpy take our side."""
        along, across = self._turned(z)
        across = np.where(across == 0, np.where(along > self.high, -0.0, 0.0), across)
        return join(-across, along) if self.upright else join(along, across)

    def is_in_reach(self, x: Approx) -> Array:
        """Where the error could take `x` to the other side, or to a branch point."""
        along, across = self._turned(x.value)
        slack, blur = map(np.abs, self._turned(x.error))
        beside = (along - slack < self.low) | (along + slack > self.high)
        ends = (np.abs(along - x) for x in (self.low, self.high, self.inner) if np.isfinite(x))
        at_an_end = slack + blur > SMALL_ERROR * (reduce(np.minimum, ends) + np.abs(across))
        unclear: Array = (beside & (np.abs(across) <= blur) & (blur > 0)) | at_an_end
        return unclear


NEGATIVE, _OUTER, _UPRIGHT = Cut(0), Cut(-1, 1), Cut(-1, 1, upright=True)


@attrs.frozen(eq=False)
class Differentiable:
    """A function that passes an error on by its derivative, whose sign does not matter."""

    function: Callable[[Array], Array]
    derivative: Callable[[Array], Array]
    cut: Cut | None = None
    """One without a cut changes on the scale 1, but near the poles that it may have."""
    has_poles: bool = False

    def __call__(self, x: Approx) -> Approx:
        if self.cut and (np.iscomplexobj(x.value) or not self.cut.avoids(x.value)):
            x = x.as_complex()
            x = Approx(self.cut.on_its_side(x.value), x.error)
        value = self.function(x.value)
        error = _rounding(x, value)
        if not x.error.any():
            return Approx(value, error)
        # At two places, since the derivative may vanish at one. They must be different doubles.
        beside = x.value + (x.error + 2 * roundoff(value.dtype) * parts(x.value))
        here = parts(value if self.derivative is self.function else self.derivative(x.value))
        there = parts(self.derivative(beside))
        moved = np.where(x.error == 0, 0, spread(here + 2 * parts(there - here), x.error))
        result = Approx(value, error + moved)
        if self.cut:
            return in_doubt(result, self.cut.is_in_reach(x))
        steepness = 1 + np.abs(value) if self.has_poles else 1
        return in_doubt(result, x.radius * steepness > SMALL_ERROR)


def _rounding(x: Approx, value: Array) -> Array:
    unit = roundoff(value.dtype)
    if not np.iscomplexobj(value):
        return np.asarray(_REAL_ROUNDINGS * unit * np.abs(value))
    # Off the axes, a part that is 0 may have underflowed.
    generic = (x.value.real != 0) & (x.value.imag != 0)
    return np.asarray(
        _COMPLEX_ROUNDINGS * unit * parts(value) + generic * (smallest(value.dtype) * (1 + 1j))
    )


def _plain_log(z: Array) -> Array:
    """numpy's complex logarithm is slow, for an accuracy near |z| = 1 that is seldom needed."""
    if not np.iscomplexobj(z):
        return np.asarray(np.log(z))
    return join(np.log(np.abs(z)), np.arctan2(z.imag, z.real))


_log, _exp = Differentiable(_plain_log, np.reciprocal, NEGATIVE), Differentiable(np.exp, np.exp)
sqrt = Differentiable(np.sqrt, lambda z: 0.5 / np.sqrt(z), NEGATIVE)


def log(x: Approx) -> Approx:
    result = _log(x)
    result.error.real += 2 * roundoff(x.value.dtype) * (x.value.imag != 0)
    return result


def exp(x: Approx) -> Approx:
    result = _exp(x)
    underflows = np.abs(result.value) < smallest(x.value.dtype)
    result.error[underflows] += smallest(x.value.dtype) * (
        1 + 1j if np.iscomplexobj(x.value) else 1
    )
    return result


def real_part(x: Approx) -> Approx:
    return Approx(x.value.real, x.error.real.copy())


def imag_part(x: Approx) -> Approx:
    return Approx(x.value.imag, x.error.imag.copy())


def _abs(x: Approx) -> Approx:
    value = np.abs(x.value)
    return Approx(value, x.radius + 2 * roundoff(value.dtype) * value * (x.value.imag != 0))


def _arg(x: Approx) -> Approx:
    return in_doubt(imag_part(log(x.as_complex())), x.value == 0)


def sign(x: Approx) -> Approx:
    """The sign of the real part."""
    value, error = real_part(x)
    return Approx(
        np.sign(value), np.where((error == 0) | (error < np.abs(value)), 0 * value, np.nan)
    )


def _arcsine_slope(z: Array) -> Array:
    """With two roots, as a square may overflow."""
    return np.asarray(1 / (np.sqrt(1 - z) * np.sqrt(1 + z)))


def _area_sine_slope(z: Array) -> Array:
    return _arcsine_slope(1j * z) if np.iscomplexobj(z) else np.asarray(1 / np.hypot(1, z))


def _arctangent_slope(z: Array) -> Array:
    return np.asarray(1 / (1 - 1j * z) / (1 + 1j * z) if np.iscomplexobj(z) else 1 / (1 + z * z))


FUNCTIONS: dict[str, Callable[[Approx], Approx]] = {
    "exp": exp,
    "log": log,
    "sin": Differentiable(np.sin, np.cos),
    "cos": Differentiable(np.cos, np.sin),
    "tan": Differentiable(np.tan, lambda z: (1 / np.cos(z)) ** 2, has_poles=True),
    "sinh": Differentiable(np.sinh, np.cosh),
    "cosh": Differentiable(np.cosh, np.sinh),
    "tanh": Differentiable(np.tanh, lambda z: (1 / np.cosh(z)) ** 2, has_poles=True),
    "asin": Differentiable(np.arcsin, _arcsine_slope, _OUTER),
    "acos": Differentiable(np.arccos, _arcsine_slope, _OUTER),
    "atan": Differentiable(np.arctan, _arctangent_slope, _UPRIGHT),
    "asinh": Differentiable(np.arcsinh, _area_sine_slope, _UPRIGHT),
    "acosh": Differentiable(
        np.arccosh, lambda z: 1 / (np.sqrt(z - 1) * np.sqrt(z + 1)), Cut(1, inner=-1)
    ),
    "atanh": Differentiable(np.arctanh, lambda z: 1 / (1 - z) / (1 + z), _OUTER),
    "conjugate": lambda x: Approx(x.value.conj(), x.error),
    "real_part": real_part,
    "imag_part": imag_part,
    "abs": _abs,
    "arg": _arg,
}
