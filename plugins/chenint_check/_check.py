"""A check of a kernel against the protocol, for the tests of a plugin."""

from __future__ import annotations

import pickle
from itertools import pairwise
from typing import Any

from flint import acb, acb_poly, arb, fmpq

from chenint import ChenintError, Expr, Integral, Kernel, PluginError, exact
from chenint._toolkit import (
    ZERO,
    Rational,
    as_kernel,
    as_series,
    domain_of,
    is_singular_at_origin,
    mpmath_precision,
    radius_of,
)
from chenint.plugin import (
    Expansion,
    Site,
    brief,
    expansion_of,
    is_zero,
    neighbourhood_of,
    origin_expansion,
    product,
    value_at,
    working_precision,
)

_BITS, _COUNT = 200, 240


class KernelCheckError(PluginError, AssertionError):
    """A kernel breaks the protocol."""

    __module__ = "chenint.testing"


def check_kernel(kernel: Any) -> None:
    """Raise a `KernelCheckError` that names the fault if `kernel` breaks the protocol.

    It checks the coefficients, the trailing-zero flag, the radius, pickling, and where the kernel
    offers them `bound`, `is_real`, `multiply` and continuation. The checks are numerical, on a few
    hundred terms: passing them is no proof. Of a kernel that is `singular_at_origin`, it checks the
    terms at 0, and that they agree with its expansion beside 0.
    """
    try:
        subject = as_kernel(kernel)
        if is_singular_at_origin(subject):
            _check_singular_origin(subject)
            _check_singular_origin(as_kernel(_copy(kernel)))
            return
        with working_precision(_BITS):
            origin = origin_expansion(subject)
            if origin.radius.is_finite() and not origin.radius > 0:
                raise PluginError("its radius is not positive")
            _check_flag(subject, origin)
            _check_radius(_series(origin, _COUNT), origin.radius)
            series = _check_expansion(origin, _COUNT)
            _check_pickling(kernel, series)
        if hasattr(subject, "expansion_at"):
            _check_continuation(subject)
    except Exception as error:
        cause = error if isinstance(error, ChenintError) else f"{type(error).__name__}: {error}"
        raise KernelCheckError(f"{brief(kernel)} fails the check: {cause}") from error


def _series(expansion: Expansion, count: int) -> acb_poly:
    with working_precision(_BITS + 4 * count, count):
        return as_series(expansion.coefficients(count), count)


def _agree(a: acb, b: acb, scale: arb) -> bool:
    return a.is_finite() and b.is_finite() and not abs(a - b) > scale * arb((1, 30 - _BITS))


def _coincide(a: acb, b: acb) -> bool:
    return (a - b).is_finite() and not abs(a - b) > abs(a) * 1e-20


def _unit(radius: arb) -> arb:
    return radius.lower() if radius.is_finite() else arb(2)


def _scale(series: acb_poly, r: arb) -> arb:
    return sum((c.abs_upper() * r**n for n, c in enumerate(series.coeffs())), arb(0))


def _check_expansion(expansion: Expansion, count: int) -> acb_poly:
    series, short = _series(expansion, count), _series(expansion, 7)
    unit = _unit(expansion.radius)
    scale = _scale(series, unit / 2)
    for n in range(7):
        if not _agree(series[n], short[n], scale / (unit / 2) ** n):
            raise PluginError(f"its coefficient {n} changes with the count or the precision")
    if not scale.is_finite():
        raise PluginError("a coefficient is not finite")
    if expansion.is_real and not all(c.imag.contains(0) for c in series.coeffs()):
        raise PluginError("it claims is_real, but a coefficient is not real")
    if expansion.bound is not None:
        _check_bound(expansion, series, unit)
    if expansion.multiply is not None:
        other = acb_poly([1, acb(2, -1), 0, fmpq(1, 3)])
        with working_precision(length=12):
            fast, plain = expansion.multiply(other, 12), product(series, other, 12)
        if fast.length() > 12 or not all(
            _agree(fast[n], plain[n], abs(plain[n])) for n in range(12)
        ):
            raise PluginError("multiply differs from the product with its coefficients")
    return series


def _check_bound(expansion: Expansion, series: acb_poly, unit: arb) -> None:
    assert expansion.bound is not None
    rest = series.right_shift(1).left_shift(1)
    for part in (0.01, 0.3, 0.6, 0.85):
        r = (unit * part).mid()
        with working_precision(53):
            claimed = arb(0) + expansion.bound(r)
        if not claimed.is_finite():
            raise PluginError("its bound is not finite inside the disc")
        # The mean of |f|² on the circle, which is at most its maximum, needs no tail.
        least = sum(
            (c.abs_lower() ** 2 * r ** (2 * n) for n, c in enumerate(rest.coeffs())), arb(0)
        )
        least = least.sqrt()
        if part < 0.5 and abs(series[series.length() - 1]) * r ** series.length() < least * 1e-20:
            turns = (acb(fmpq(n, 6)).exp_pi_i() for n in range(12))
            least = max(least.lower(), *(value_at(rest, r * turn).abs_lower() for turn in turns))
        if claimed * (1 + 1e-9) < least:
            raise PluginError(f"its bound at the radius {float(r):.3g} is too small")


def _check_flag(kernel: Kernel, origin: Expansion) -> None:
    with working_precision(length=8), mpmath_precision(_BITS):
        given = kernel.coefficients(8)
        given = given if hasattr(given, "coeffs") else list(given)
        first = as_series(given, 8)[0]
    if isinstance(given, list) and any(
        isinstance(c, (float, complex)) and getattr(exact(c), "held_bits", None) for c in given
    ):
        raise PluginError("its coefficients are floats, which hold 15 digits at any precision")
    if first.contains(0) == origin.has_trailing_zero:
        raise PluginError(
            f"has_trailing_zero is {origin.has_trailing_zero}, but c₀ is {first.str(5)}"
        )


def _check_radius(series: acb_poly, radius: arb) -> None:
    """Compares the largest |cₙ| radiusⁿ of the last two quarters, and of the two before."""
    unit, quarter = radius if radius.is_finite() else arb(1), _COUNT // 4
    peaks = [
        max((series[n].abs_lower() * unit**n).lower() for n in range(first, first + quarter))
        for first in (quarter, 2 * quarter, 3 * quarter)
    ]
    if not all(peak > 0 for peak in peaks):
        return
    early, late = (float((b / a).log()) for a, b in pairwise(peaks))
    # Powers of n and exp(√n) grow ever more slowly, and the terms of an entire function ever
    # faster fall; a wrong radius shows as a steady slope. The 5.4 takes out exp(c√n) for any c.
    slope = (late + 5.4 * (late - early)) / quarter
    if not radius.is_finite():
        if late > early - 0.02 * quarter:
            raise PluginError(
                "its radius is infinite, but its coefficients fall only geometrically"
            )
    elif min(slope, late / quarter) > 0.04:
        raise PluginError("its coefficients grow faster than its radius allows")
    elif max(slope, late / quarter) < -0.04:
        raise PluginError("its radius is smaller than the true one")


def _copy(kernel: Any) -> Any:
    try:
        copy = pickle.loads(pickle.dumps(kernel))
    except Exception as error:
        raise PluginError(f"it cannot be pickled: {error}") from error
    if copy.__eq__(kernel) is not NotImplemented and copy != kernel:
        raise PluginError("pickling gives a kernel that is not equal to it")
    return copy


def _check_pickling(kernel: Any, series: acb_poly) -> None:
    again = _series(origin_expansion(as_kernel(_copy(kernel))), 12)
    if not all(_agree(again[n], series[n], abs(series[n])) for n in range(12)):
        raise PluginError("pickling changes its coefficients")


def _check_singular_origin(kernel: Kernel) -> None:
    with working_precision(_BITS):
        points, guard = neighbourhood_of(kernel, Site(ZERO))
        if not any(s.kind == "branch" and is_zero(s.point) for s in points):
            raise PluginError('it is singular_at_origin, but does not list 0 as a "branch"')
        distances = (s.point.ball().abs_lower() for s in points if not is_zero(s.point))
        room = _unit(min([guard.lower(), *distances]))
        anchor = Rational(room.mid().fmpq()) * Rational(fmpq(3, 50), fmpq(1, 50))
        # Half-way back to 0, so that t = 1/2 and the exponents and logarithms show.
        trail, point, t = (None, anchor, anchor), anchor / 2, acb(0.5)
        total = acb(0)
        for term in expansion_of(kernel, Site(ZERO, trail)):
            series = value_at(_check_expansion(term, _COUNT // 4), point.ball()) / point.ball()
            total += t ** term.exponent.ball() * t.log() ** term.log_power * series
        beside = Site(point, (trail, point, point))
        _check_site(kernel, beside)
        value = sum((_series(term, 2)[1] for term in expansion_of(kernel, beside)), acb(0))
        if not _coincide(value, total):
            raise PluginError("its terms at 0 differ from its expansion beside 0")


def _check_continuation(kernel: Kernel) -> None:
    """Steps inside the disc must agree with the series at 0, and steps beyond with each other."""
    with working_precision(100):
        origin = origin_expansion(kernel)
        unit = Rational(_unit(origin.radius).mid().fmpq()) * Rational(fmpq(99, 100))
        domain = radius_of(domain_of(kernel))

        def point(re: int, im: int) -> Expr:
            return unit * Rational(fmpq(re, 100), fmpq(im, 100))

        def integral(end: Expr, *corners: Expr) -> acb:
            return Integral([kernel], end, path=corners).ball()

        near = point(55, 30)
        if not _coincide(integral(near), integral(near, point(30, 5), point(86, 22))):
            raise PluginError("its continuation differs from its series inside the disc")
        far = point(131, 47) if domain > 1.5 * abs(unit.ball()) else point(86, 22)
        for centre in (point(40, 15), point(-8, 79)):
            _check_site(kernel, Site(centre, (None, centre, centre)))
        if not _coincide(integral(far), integral(far, far * 2 / 3)):
            raise PluginError("its continuation depends on where the steps fall")


def _check_site(kernel: Kernel, site: Site) -> None:
    points, guard = neighbourhood_of(kernel, site)
    offsets = [(s.point - site.point).ball() for s in points if s.kind != "regular"]
    clearance = min([guard.lower(), *(offset.abs_lower() for offset in offsets)])
    with working_precision(_BITS):
        for term in expansion_of(kernel, site):
            if term.radius.is_finite() and not clearance < 1.9 * term.radius:
                raise PluginError("its expansion is smaller than its singularities allow")
            _check_expansion(term, 16)
