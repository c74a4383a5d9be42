"""One series inside another."""

from __future__ import annotations

import math

from flint import acb, acb_mat, acb_poly, acb_series, arb, arb_poly, ctx

from chenint.plugin import (
    NEWTON_WORKSPACE,
    check_length,
    error_ball,
    product,
    rescaled,
    working_precision,
)
from chenint_series._toolkit import Analytic

SHORT_OPERAND = 4
"""Up to this degree a polynomial is substituted as it is, and the product cut afterwards."""
# Beyond this length it pays to scale the series. The first terms keep their relative accuracy.
_LONG, _HEAD = 128, 32
_HALVINGS = 24


def of_series(function: Analytic, centre: acb, z: acb_poly, count: int) -> acb_poly:
    """The first `count` terms of function(z − `centre`)."""
    offset, rest = z[0] - centre, z.right_shift(1).left_shift(1)
    room = (function.radius - abs(offset)).mid()
    order = next((n for n, c in enumerate(rest.coeffs()) if not c.is_zero()), count)
    is_long = count > _LONG and rest.degree() > SHORT_OPERAND
    if not (is_long and (reach := _reach(rest, room)).is_finite()):
        return composed(function.about(offset, -(-count // order)), rest, count)
    unit = rescaled(rest, acb(reach))
    whole = function.at_series(_levelled(unit + z[0]), count) if function.at_series else None
    if whole is None:
        outer = rescaled(function.about(offset, -(-count // order)), acb(room))
        whole = _on_unit_disc(outer, unit * acb(1 / room), count)
    tail = rescaled(whole, acb(1 / reach)).right_shift(_HEAD).left_shift(_HEAD)
    return of_series(function, centre, z.truncate(_HEAD), _HEAD) + tail


def composed(outer: acb_poly, inner: acb_poly, count: int) -> acb_poly:
    """The first `count` terms of outer(inner), where inner(0) = 0."""
    if inner.degree() <= 1:
        return rescaled(outer.truncate(count), inner[1])
    if inner.degree() <= SHORT_OPERAND:
        check_length(count * inner.degree(), NEWTON_WORKSPACE // 2)
        return outer(inner).truncate(count)
    _check_workspace(count)
    with working_precision(length=count):
        return acb_poly(acb_series(outer)(acb_series(inner)).coeffs())


def _check_workspace(count: int) -> None:
    """Brent and Kung's method holds three matrices of √count series."""
    check_length(count, NEWTON_WORKSPACE + 3 * math.isqrt(count))


def _reach(inner: acb_poly, room: arb) -> arb:
    """About the r at which Σ |cₙ| rⁿ is `room`."""
    with working_precision(53):
        sizes = [c.abs_upper() for c in inner.coeffs()]
        if not (room > 0 and all(size.is_finite() for size in sizes)):
            return arb.pos_inf()
        high = min((room / size).root(n).mid() for n, size in enumerate(sizes) if size > 0)
        low, norm = high / 2, arb_poly(sizes)
        for _ in range(_HALVINGS):
            middle = ((low + high) / 2).mid()
            low, high = (middle, high) if norm(middle) < room else (low, middle)
        return low


def _on_unit_disc(outer: acb_poly, inner: acb_poly, count: int) -> acb_poly:
    """Brent and Kung's method, for an `inner` whose norm is about 1."""
    _check_workspace(count)
    block = math.isqrt(count)
    powers = [acb_poly([1]), _levelled(inner)]
    while len(powers) <= block:
        powers.append(_levelled(product(powers[-1], powers[1], count)))
    stride, starts = powers.pop().right_shift(block), range(0, min(count, outer.length()), block)
    weights = acb_mat(len(starts), block, [outer[n + k] for n in starts for k in range(block)])
    parts = (weights * acb_mat([[power[n] for n in range(count)] for power in powers])).tolist()
    total = acb_poly()
    for start, part in reversed([*zip(starts, parts, strict=True)]):
        if (length := count - start - block) > 0:
            total = product(total, stride.truncate(length), length).left_shift(block)
        total = _levelled(total + acb_poly(part[: count - start]))
    return total


def _levelled(series: acb_poly) -> acb_poly:
    """With balls about 0 for the negligible terms: flint is slow on terms of very unequal size."""
    terms = series.coeffs()
    sizes = [c.abs_upper() for c in terms]
    least = max(sizes, default=arb(0)) * arb((1, -ctx.prec))
    return acb_poly(
        [
            error_ball(size, c.imag.is_zero()) if size < least else c
            for c, size in zip(terms, sizes, strict=True)
        ]
    )
