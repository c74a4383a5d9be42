"""Gamma functions, complete elliptic integrals, the nome and g⁽ᵏ⁾, on arrays with errors."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

import attrs
import numpy as np
from flint import arb, fmpq

from chenint.plugin import working_precision
from chenint_arrays._numbers import elementary
from chenint_arrays._numbers.approx import (
    DOUBLE,
    Approx,
    Array,
    add,
    in_doubt,
    invert,
    join,
    multiply,
    parts,
    rounded,
    roundoff,
    smallest,
    spread,
)
from chenint_arrays._numbers.elementary import SMALL_ERROR

# scipy's gamma functions go through a logarithm that is right to about so many roundings.
_GAMMA_ROUNDINGS = 32
# The arithmetic-geometric mean of 1 and 10⁻²⁰ has converged after so many steps.
_MEAN_STEPS = 10
# Enough for a q-series down to Im τ ≈ 1/40. Below, the certified engine's transformations win.
_MOST_TERMS = 300
# A complex product and a complex quotient are right to so many roundings of their modulus.
_PRODUCT_ROUNDINGS, _QUOTIENT_ROUNDINGS = 2.25, 4


def _constant(number: float, like: Approx, roundings: int = 0) -> Approx:
    value = np.full(1, number, like.value.real.dtype)
    return Approx(value, roundings * roundoff(value.dtype) * np.abs(value))


def _pi(like: Approx) -> Approx:
    return _constant(4 * np.arctan(like.value.real.dtype.type(1)), like, 1)


def _times(x: Approx, power_of_two: float) -> Approx:
    return Approx(x.value * power_of_two, x.error * abs(power_of_two))


def _as_doubles(x: Approx) -> tuple[Array, Array]:
    """`x` as scipy takes it, and its error then."""
    z = x.value.astype(DOUBLE) + 0.0
    return z, x.radius + np.abs(z - x.value)


def _with_radius(value: Array, radius: Array, real: Array, like: Approx) -> Approx:
    kind = like.as_complex().value.dtype
    result = join(value.real, value.imag * ~real), join(radius, radius * ~real)
    return Approx(*(part.astype(kind) for part in result))


def _to_pole(z: Array) -> Array:
    return np.asarray(np.abs(z - np.minimum(np.rint(z.real), 0)))


def _log_gamma(x: Approx) -> tuple[Array, Array]:
    """log Γ and its error, but for the side of its cut."""
    from scipy.special import loggamma

    z, error = _as_doubles(x)
    value = loggamma(z)
    slope = 2 + np.log1p(np.abs(z)) + 1 / _to_pole(z)
    rounding = roundoff(DOUBLE) * (_GAMMA_ROUNDINGS + 4 * np.abs(z)) * (1 + np.log1p(np.abs(z)))
    moved = np.where(error / _to_pole(z) < SMALL_ERROR, 2 * slope * error, np.nan)
    return value, rounding + 4 * roundoff(DOUBLE) * np.abs(value) + moved


def gamma(x: Approx) -> Approx:
    log, error = _log_gamma(x)
    value = np.exp(log)
    radius = np.expm1(error) * (np.abs(value) + np.finfo(float).tiny) + np.finfo(float).tiny
    return _with_radius(value, radius, x.is_real, x)


def log_gamma(x: Approx) -> Approx:
    result = _with_radius(*_log_gamma(x), x.is_real & (x.value.real > 0), x)
    return in_doubt(result, elementary.NEGATIVE.is_in_reach(x))


def digamma(x: Approx) -> Approx:
    from scipy.special import psi

    z, error = _as_doubles(x)
    value, nearness = psi(z), 1 / _to_pole(z)
    # To the left, scipy reflects with a cotangent whose argument it rounds.
    error += 2 * roundoff(DOUBLE) * np.abs(z)
    rounding = _GAMMA_ROUNDINGS * roundoff(DOUBLE) * (1 + np.abs(value))
    slope = 2 * nearness**2 + np.where(z.real < 1, 10, 2 * nearness)
    result = _with_radius(value, rounding + slope * error, x.is_real, x)
    return in_doubt(result, error * nearness > SMALL_ERROR)


def _complete_integrals(k: Approx) -> tuple[Approx, Approx]:
    """K, and E/K, by the arithmetic-geometric mean of 1 and √(1 − k²)."""
    one = _constant(1, k)
    square = multiply(add(one, k), add(one, _times(k, -1)))
    a, b, ratio = one, elementary.sqrt(square), _times(add(one, square), 0.5)
    for step in range(_MEAN_STEPS):
        gap = _times(add(a, _times(b, -1)), 0.5)
        ratio = add(ratio, _times(multiply(gap, gap), -(2.0**step)))
        a, b = _times(add(a, b), 0.5), elementary.sqrt(multiply(a, b))
        if not (np.abs(a.value - b.value) > a.radius).any():
            break
    mean = Approx(a.value, a.error + parts(a.value - b.value))
    return multiply(_times(_pi(k), 0.5), invert(mean)), ratio


def elliptic_k(k: Approx) -> Approx:
    return _complete_integrals(k)[0]


def elliptic_e(k: Approx) -> Approx:
    return multiply(*_complete_integrals(k))


def whole_turns(tau: Approx) -> Approx:
    """The integer n for which τ − n has a real part in (−1/2, 1/2]."""
    turns = np.rint(tau.value.real)
    turns -= tau.value.real - turns == -0.5
    return Approx(turns, np.zeros_like(turns))


def nome(tau: Approx) -> Approx:
    """exp(2πiτ) for Im τ > 0, exactly on an axis where it should be."""
    tau = tau.as_complex()
    turn, quarters = 2 * _pi(tau).value, np.rint(4 * tau.value.real)
    angle, decay = turn * (tau.value.real - quarters / 4), turn * tau.value.imag
    axis = np.array([1, 1j, -1, -1j])[np.nan_to_num(quarters % 4).astype(int)]
    value = join(np.cos(angle), np.sin(angle)) * np.exp(-decay) * axis
    error = parts(value) * (roundoff(value.dtype) * (5 + 2 * decay))
    slope = parts(1j * turn * value)
    error += spread(slope + spread(slope, turn * tau.error), tau.error)
    unclear = (tau.value.imag <= tau.error.imag) | (np.abs(value) < smallest(value.dtype))
    unclear |= turn * tau.radius > SMALL_ERROR
    return in_doubt(Approx(value, error), unclear)


@attrs.frozen
class KroneckerG:
    """g⁽ᵏ⁾(z, τ) for k ≥ 1, by its Lambert series in q = exp(2πiτ) and w = exp(2πiz)."""

    k: int

    def __call__(self, z: Approx, tau: Approx) -> Approx:
        turn = Approx(*(2 * part for part in _pi(z)))
        turn = Approx(1j * turn.value, 1j * turn.error)
        factor = _exactly(Fraction(-1, math.factorial(self.k - 1)), z)
        for _ in range(self.k):
            factor = multiply(factor, turn)
        series = self._series(elementary.exp(multiply(turn, z)), nome(tau))
        if self.k == 1:
            angle = multiply(_pi(z), z)
            cosine, sine = (elementary.FUNCTIONS[name](angle) for name in ("cos", "sin"))
            return add(multiply(factor, series), multiply(_pi(z), multiply(cosine, invert(sine))))
        bernoulli = fmpq.bernoulli(self.k)
        constant = _exactly(Fraction(-int(bernoulli.p), int(bernoulli.q) * self.k), z)
        return multiply(factor, add(series, constant))

    def _series(self, w: Approx, q: Approx) -> Approx:
        """Σₙ nᵏ⁻¹ (x/(1 − x) ± y/(1 − y)), with x = wqⁿ and y = qⁿ/w."""
        unit, decay = roundoff(q.value.dtype), np.abs(q.value)
        pair = np.array([w.value, 1 / w.value])
        moduli = np.abs(pair)
        # The relative error of x and y, and what each factor q adds to it.
        blur = w.radius / moduli[0] + _QUOTIENT_ROUNDINGS * unit
        step = q.radius / decay + _PRODUCT_ROUNDINGS * unit
        total, error, worst = map(np.zeros_like, (pair[0], moduli[0], moduli))
        for n in range(1, _MOST_TERMS + 1):
            pair, moduli, blur = pair * q.value, moduli * decay, blur + step
            below, weight = 1 - pair, unit.dtype.type(n) ** (self.k - 1)
            gaps, (left, right) = np.abs(below), pair / below
            total += weight * (left - right if self.k % 2 else left + right)
            moved = blur / gaps
            worst = np.maximum(worst, moved * moduli)
            own = moduli / gaps * (moved + (_QUOTIENT_ROUNDINGS + 4) * unit)
            error += weight * (own[0] + own[1]) + unit * np.abs(total)
            ratio, size = decay * (1 + 1 / n) ** (self.k - 1), moduli[0] + moduli[1]
            rest = 2 * weight * size * ratio / (1 - ratio)
            rest = np.where((ratio < 1) & (size < 0.5), rest, np.inf)
            if not (rest > error / 4).any():
                break
        error = error / (1 - SMALL_ERROR) + rest
        is_near_pole = ~(worst < SMALL_ERROR).all(axis=0)
        return in_doubt(Approx(total, join(error, error)), is_near_pole | ~(blur < SMALL_ERROR))


def _exactly(number: Fraction, like: Approx) -> Approx:
    return _rounded(number, like.value.real.dtype)


@cache
def _rounded(number: Fraction, kind: np.dtype[Any]) -> Approx:
    with working_precision(128):
        return rounded([arb(number.numerator) / number.denominator], kind)


def _angle(y: Approx, x: Approx) -> Approx:
    point = Approx(join(x.value.real, y.value.real), join(x.error.real, y.error.real))
    return in_doubt(elementary.FUNCTIONS["arg"](point), ~(x.is_real & y.is_real))


def _complex_sign(x: Approx) -> Approx:
    real, imag = elementary.sign(x), elementary.sign(elementary.imag_part(x))
    upright = real.value == 0
    return Approx(real.value + upright * imag.value, real.error + np.where(upright, imag.error, 0))


def _step(x: Approx) -> Approx:
    sign = elementary.sign(x)
    return Approx((1 + sign.value) / 2, sign.error)


FUNCTIONS: dict[tuple[str, int], Callable[..., Approx]] = {
    **{(name, 1): function for name, function in elementary.FUNCTIONS.items()},
    ("tgamma", 1): gamma,
    ("lgamma", 1): log_gamma,
    ("psi", 1): digamma,
    ("EllipticK", 1): elliptic_k,
    ("elliptic_k", 1): elliptic_k,
    ("EllipticE", 1): elliptic_e,
    ("elliptic_e", 1): elliptic_e,
    ("atan2", 2): _angle,
    ("csgn", 1): _complex_sign,
    ("step", 1): _step,
}
"""The functions that doubles have, by name and number of arguments."""
