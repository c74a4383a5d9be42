"""The value of a fixed kernel at many points within its first disc."""

from __future__ import annotations

import math

import numpy as np
from flint import arb

from chenint import ChenintError, Kernel, PluginError
from chenint._toolkit import EstimatedBound, bounded, fetch, ln
from chenint.plugin import origin_expansion, working_precision
from chenint_arrays._grid.patch import DiscSeries, Offsets, Patch
from chenint_arrays._numbers.approx import Array

_BITS = 128
# The series is summed within the first part of its radius, and bounded at the second.
_REACH, _BOUNDED_AT = 0.8, 0.9
# Its tail is to be this part of its size, unless that takes more terms than these.
_TAIL, _MOST_TERMS = 2.0**-75, 5000
# Each series serves the moduli up to a power of two with such an exponent.
_EXPONENTS = np.arange(0, 64)
# Within a smaller disc, squares of the coefficients are out of range.
_SMALLEST_REACH = 2.0**-480


class KernelValues:
    """f(z), where the kernel is f(z) dz."""

    def __init__(self, kernel: Kernel) -> None:
        with working_precision(_BITS):
            self._origin = origin_expansion(kernel)
            self._radius = float(self._origin.radius.lower())
        self._reaches = np.unique(np.minimum(2.0**_EXPONENTS, _REACH * self._radius))
        self._patches: dict[float, Patch | None] = {}

    def __call__(self, z: Array, sharp: bool) -> tuple[Array, Array]:
        """A row of values, and one of their errors; NaN at 0 and beyond the reach."""
        values, errors = np.full((1, len(z)), complex(math.nan)), np.full((1, len(z)), math.nan)
        for patch, inside in self._served(np.where(z == 0, np.nan, np.abs(z))):
            points = z[inside]
            found, error = patch.evaluate(Offsets(points, None, None), None, sharp)
            values[0, inside], errors[0, inside] = found / points, error / np.abs(points)
        return values, errors

    def is_real_at(self, z: Array) -> Array:
        return np.asarray((z.imag == 0) & self._origin.is_real)

    def steepness(self, moduli: Array) -> Array:
        """A bound on the derivative of z·f(z) within each modulus; NaN beyond the reach."""
        slopes = np.full(len(moduli), math.nan)
        for patch, inside in self._served(moduli):
            slopes[inside] = patch.steepness(moduli[inside].astype(float))
        return slopes

    def _served(self, moduli: Array) -> list[tuple[Patch, Array]]:
        numbers, served = np.searchsorted(self._reaches, moduli, "right"), []
        for number in np.unique(numbers[numbers < len(self._reaches)]):
            reach = float(self._reaches[number])
            if reach not in self._patches:
                self._patches[reach] = self._patch(reach)
            if patch := self._patches[reach]:
                served.append((patch, np.flatnonzero(numbers == number)))
        return served

    def _patch(self, reach: float) -> Patch | None:
        try:
            with working_precision(_BITS):
                series = self._series(reach) if reach > _SMALLEST_REACH else None
                return series and Patch(series, _BITS)
        except PluginError:
            raise
        except ChenintError:
            return None  # The certified engine names the cause.

    def _series(self, reach: float) -> DiscSeries | None:
        """As long as the kernel's own bound demands, by Cauchy's estimate."""
        origin, outer = bounded(self._origin), min(2 * reach, _BOUNDED_AT * self._radius)
        assert origin.bound is not None
        ratio = arb(reach) / outer
        while True:
            size, far = ((origin.bound(arb(r)) + arb(0)).abs_upper() for r in (reach, outer))
            if not (size.is_finite() and far.is_finite()):
                return None
            growth = ln(far / size) if far > size > 0 else 0.0
            count = math.ceil(min((growth - math.log(_TAIL)) / -ln(ratio), _MOST_TERMS))
            if not (isinstance(origin.bound, EstimatedBound) and origin.bound.cover(count)):
                break
        coefficients, _ = fetch(origin, count, arb(reach), size)
        tail = float((far * ratio**count / (1 - ratio)).upper())
        return DiscSeries([coefficients], tail, count, reach, self._radius)
