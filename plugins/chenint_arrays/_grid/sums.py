"""Power series with logarithms in double precision, and the errors of their sums."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from flint import acb, acb_poly

from chenint_arrays._numbers.approx import Array

EPSILON = 2.0**-53
TINY = 1e-290
"""Below this, terms may have underflowed."""
# A term suffers about so many roundings beside those of its power.
_ROUNDINGS = 8
# tⁿ is off by about so many roundings for each of its n factors, as those of t² and t⁴ multiply.
_POWER_ROUNDINGS = 0.35
# So many powers and partial sums fit in the cache.
_AT_ONCE = 130_000
# A polynomial of this degree can have a zero at each of the highest peaks of a modular form.
_DAMPING_DEGREE = 12
# The size that is assumed of the logarithm, in weighing the parts of a series.
_TYPICAL_LOG = 2.0


def _sum_series(coefficients: Array, t: Array, log: Array | None) -> Array:
    """Σⱼ logʲ Σₙ coefficients[j, n] tⁿ: blocks of terms by a matrix product, then Horner's rule."""
    parts, length = coefficients.shape
    width = min(length, math.isqrt(2 * parts * length) + 1)
    blocks = -(-length // width)
    table = np.zeros((parts, blocks * width), coefficients.dtype)
    table[:, :length] = coefficients
    # The factor of the highest logarithm is often a constant, and needs its first block only.
    long = parts - 1 if parts > 1 and not table[-1, width:].any() else parts
    by_blocks = table[:long].reshape(long, blocks, width).swapaxes(0, 1).reshape(-1, width)
    table = np.concatenate([by_blocks, table[long:, :width]])
    result = np.empty(len(t), complex)
    chunk = len(t) // (1 + len(t) * (width + len(table)) // _AT_ONCE) + 1
    low_powers = np.empty((width + 1, min(len(t), chunk)), complex)
    low_powers[0] = 1
    for first in range(0, len(t), chunk):
        part = slice(first, first + chunk)
        rows = _with_powers(low_powers[:, : len(t[part])], t[part])
        # Real coefficients act on both parts of the powers alike, at half the cost.
        sums = (table @ rows[:width].view(table.dtype)).view(complex)
        _horner(sums[: blocks * long].reshape(blocks, long, -1), rows[width])
        result[part] = _horner(sums[-parts:], None if log is None else log[part])
    return result


def _with_powers(rows: Array, x: Array) -> Array:
    """Fill in xⁿ, doubling the number that are known."""
    rows[1], known = x, 1
    while known < len(rows) - 1:
        count = min(known, len(rows) - 1 - known)
        np.multiply(rows[1 : count + 1], rows[known], out=rows[known + 1 : known + count + 1])
        known += count
    return rows


def _horner(coefficients: Array, x: Array | None) -> Array:
    """The polynomial in `x`, which overwrites its last coefficient."""
    total: Array = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total *= x
        total += coefficient
    return total


class LogPolynomial:
    """Σⱼ Lʲ parts[j](t), of which `tail` bounds, at `reach`, what follows after `count` terms."""

    def __init__(self, parts: Sequence[acb_poly], count: int, tail: float, reach: float) -> None:
        self.parts, self._tail, self._reach = parts, tail, reach
        coefficients = np.zeros((len(parts), count), complex)
        self._errors = np.zeros(coefficients.shape)
        for row, part in enumerate(parts):
            balls = part.coeffs()[:count]
            coefficients[row, : len(balls)] = list(map(complex, balls))
            self._errors[row, : len(balls)] = list(map(float, map(acb.rad, balls)))
        self._coefficients = coefficients if coefficients.imag.any() else coefficients.real
        self.moduli, self._orders = np.abs(coefficients), np.arange(count, dtype=float)

    def tail_at(self, radius: float) -> float:
        return float(self._tail * np.float64(min(radius / self._reach, 1.0)) ** len(self._orders))

    def at(self, t: Array, radius: float, log: Array | None) -> tuple[Array, Array]:
        """The values at |t| ≤ radius, and their errors."""
        # The logarithm has an absolute error, which the 1/2 stands for.
        largest = 1.0 if log is None else 0.5 + float(np.fmax.reduce(np.abs(log)))
        logs, powers = largest ** np.arange(len(self.parts)), radius**self._orders
        terms = logs @ self.moduli * powers
        rests = terms[::-1].cumsum()
        length = max(1, len(terms) - int(rests.searchsorted(rests[-1] * EPSILON / 4)))
        values = _sum_series(self._coefficients[:, :length], t, log)
        # The terms' roundings add up at random. Those of the powers do not where the terms do not.
        top = float(terms.max()) + TINY
        shares = terms / top
        rounding = top * math.sqrt(
            shares**2 @ (_ROUNDINGS + (_POWER_ROUNDINGS * self._orders) ** 2)
        )
        alike = _POWER_ROUNDINGS * float(shares @ self._orders) / (float(shares.sum()) + TINY)
        inherited = float(logs @ self._errors @ powers) + self.tail_at(radius)
        errors = np.abs(values)
        errors *= EPSILON * alike
        errors += EPSILON * rounding + inherited + TINY
        return values, errors

    def steepness(self, radii: Array) -> Array:
        """A bound on the derivative of the first part, within each of the radii."""
        slopes = (self.moduli[0] * self._orders)[:0:-1]
        # The tail is bounded by a geometric series whose ratio is at most 0.9.
        tail = self._tail * (len(self._orders) + 9) / self._reach
        return np.asarray(np.polyval(slopes, radii) + tail * (radii / self._reach) ** len(slopes))

    def is_noise(self, level: float) -> bool:
        """Whether no coefficient can be told from 0, though their errors are below `level`."""
        error = (self._errors @ self._reach**self._orders).sum() + self._tail
        return bool(error < level) and all(c.contains(0) for f in self.parts for c in f.coeffs())

    @property
    def is_blurred(self) -> bool:
        """Whether the coefficients themselves lack the digits of a double."""
        powers = self._reach**self._orders
        return bool((self._errors @ powers).sum() > EPSILON * (self.moduli @ powers).sum())

    def damped(self) -> Damped:
        """With the polynomial that makes the terms smallest at the reach, by least squares."""
        weights = _TYPICAL_LOG ** np.arange(len(self.parts))[:, None] * self._reach**self._orders
        terms = np.pad(self._coefficients * weights, ((0, 0), (_DAMPING_DEGREE, 0)))
        windows = np.lib.stride_tricks.sliding_window_view(terms, _DAMPING_DEGREE + 1, axis=1)
        rows = windows[..., ::-1].reshape(-1, _DAMPING_DEGREE + 1) / (np.abs(terms).max() + TINY)
        scaled = np.append(1, np.linalg.lstsq(rows[:, 1:], -rows[:, 0], rcond=1e-8)[0])
        factor = acb_poly(list(map(complex, scaled / self._reach ** np.arange(len(scaled)))))
        # The product is cut where the sum is, which leaves out the end of a few terms.
        last = float(np.abs(terms[:, -_DAMPING_DEGREE:]).sum())
        tail = (self._tail + last) * float(np.abs(scaled).sum())
        top = LogPolynomial(
            [part * factor for part in self.parts], len(self._orders), tail, self._reach
        )
        return Damped(top, LogPolynomial([factor], len(scaled), 0, self._reach))


class Damped:
    """A sum as the quotient of its product with a polynomial, and that polynomial.

    The rounding of a sum goes with its highest peaks on a circle, and drowns the values between.
    The polynomial takes the peaks off.
    """

    def __init__(self, top: LogPolynomial, bottom: LogPolynomial) -> None:
        self._top, self._bottom = top, bottom

    def at(self, t: Array, radius: float, log: Array | None) -> tuple[Array, Array]:
        top, top_error = self._top.at(t, radius, log)
        bottom, bottom_error = self._bottom.at(t, radius, None)
        values = top / bottom
        return values, (top_error + np.abs(values) * bottom_error) / np.abs(bottom)
