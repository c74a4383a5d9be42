"""Local expansions of Liₙ(u·qᵏ) dq/q, on the sheet that a route leads to."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from flint import acb, acb_poly, acb_series, arb, ctx, fmpq, fmpz_poly

from chenint import Expr, exact
from chenint.plugin import (
    NEWTON_WORKSPACE,
    TWO_PI_I,
    Expansion,
    accurate_ball,
    check_length,
    elementary,
    geometric,
    imag_sign,
    is_zero,
    nearest_integer,
    off_the_cut,
    product,
    quotient,
    rescaled,
    working_precision,
)
from chenint_eli._roots import pole_factor


def root(u: Expr, k: int, index: int) -> Expr:
    """The solution exp((2πi·index − log u)/k) of u·qᵏ = 1."""
    return u ** Fraction(-1, k) * elementary("exp", TWO_PI_I * Fraction(index % k, k))


class CrossedCuts:
    """Which cuts of Liₙ(y), y = u·qᵏ, a route has crossed. They run outwards from the roots.

    The continued log y lies in the strip 2π(strip − 1) < Im ≤ 2π·strip, so that a point on a cut
    counts as below it, as for the principal value.
    """

    def __init__(self, u: Expr, k: int, route: Sequence[Expr]) -> None:
        self.crossings: dict[int, int] = {}
        """For the cut at Im log y = 2πl, the net number of upward crossings."""
        self.strip = 0
        points = [point for point in route if not is_zero(point)]
        with working_precision(64):
            modulus = abs(root(u, k, 0).ball())
            if all(abs(point.ball()) < modulus for point in points):
                return
            angle = off_the_cut(u).arg() + k * points[0].ball().mid().arg()
            self.strip = _strip(u * points[0] ** k, angle)
            for a, b in pairwise(points):
                angle += k * accurate_ball(b / a).mid().arg()
                strip = _strip(u * b**k, angle)
                way = 1 if strip > self.strip else -1
                for cut in range(min(strip, self.strip), max(strip, self.strip)):
                    near = abs(a.ball()) < modulus and abs(b.ball()) < modulus
                    if not near and imag_sign((root(u, k, cut) - a) / (b - a)) == way:
                        self.crossings[cut] = self.crossings.get(cut, 0) + way
                self.strip = strip
        self.crossings = {cut: net for cut, net in self.crossings.items() if net}

    def jump(self, order: int, y: Expr) -> acb:
        """What the crossings add to the principal Li_order(y) at the end of the route."""
        total = acb(0)
        for cut, net in self.crossings.items():
            log = _log_below(y) + acb(0, 2 * arb.pi() * (self.strip - cut))
            total -= net * log ** (order - 1)
        return total * acb(0, 2 * arb.pi()) / arb.fac_ui(order - 1)


def _strip(y: Expr, angle: arb) -> int:
    turns = angle / (2 * arb.pi())
    nearest = nearest_integer(turns)
    if abs(turns - nearest) < 0.01:
        return nearest + (imag_sign(y) > 0)
    return nearest + (turns > nearest)


def _log_below(y: Expr) -> acb:
    """log y with −2π < Im ≤ 0."""
    return off_the_cut(-y).log() - acb(0, arb.pi())


def _principal(order: int, y: Expr) -> acb:
    with working_precision(ctx.prec + 32):
        gap = accurate_ball(1 - y)
        if gap.imag.contains(0) and not gap.real > 0:
            gap = acb(gap.real) if not imag_sign(y) else off_the_cut(1 - y)
        if order == 1:
            return -gap.log()
    with working_precision(ctx.prec + 32 + max(0, int(-1.5 * float(abs(gap).log())))):
        return (1 - gap).polylog(order)


def _rational(order: int, y: acb_poly, gap: acb_poly, count: int) -> acb_poly:
    """Li_order(y) for order ≤ 0: an Eulerian polynomial in y over gap^(1 − order)."""
    eulerian = fmpz_poly([0, 1])
    for m in range(1, 1 - order):
        eulerian = (eulerian.derivative() * fmpz_poly([1, -1]) + m * eulerian).left_shift(1)
    series = acb_poly()
    for c in reversed(eulerian.coeffs()):
        series = product(series, y, count) + acb(c)
    for _ in range(1 - order):
        series = quotient(series, gap, count)
    return series


def polylog_expansion(
    order: int, u: Expr, k: int, point: Expr, route: Sequence[Expr], radius: arb
) -> list[Expansion]:
    """Li_order(u·qᵏ) dq/q about `point`. No other root, nor 0, is within `radius` of it."""
    y = u * point**k
    singular = is_zero(y - 1)
    if singular and order > 0:
        return _at_branch_point(order, u, k, point, route, radius)
    size = abs(accurate_ball(point))
    sheet = CrossedCuts(u, k, [*route, point]) if order > 0 else None
    poles = 1 - order if singular else 0

    def constants() -> list[acb]:
        return [_principal(n, y) + sheet.jump(n, y) for n in range(1, order + 1)] if sheet else []

    def coefficients(count: int) -> acb_poly:
        # In the variable t = x/point.
        powers = acb_poly([math.comb(k, n) for n in range(min(k, count) + 1)]) * y.ball()
        gap = (-powers).right_shift(1)
        gap = gap if singular else gap.left_shift(1) + accurate_ball(1 - y)
        series, one_plus_t = _rational(min(order, 0), powers, gap, count), acb_poly([1, 1])
        for constant in constants():
            series = (quotient(series, one_plus_t, count) * k).integral() + constant
        series = quotient(series, one_plus_t, count).left_shift(0 if singular else 1)
        if poles > 1:
            series *= (point.ball() / accurate_ball(route[-1] - point)) ** (poles - 1)
        return rescaled(series.truncate(count), 1 / accurate_ball(point))

    with working_precision(53):
        starts = [abs(constant) for constant in constants()]

    def bound(r: arb) -> arb:
        factor = pole_factor(size + r, (radius - r).min(r) if singular else radius - r)
        total = arb.fac_ui(max(0, -order)) * factor ** max(1, 1 - order)
        total *= (abs(u.ball()) * (size + r) ** k).min(1) if order >= 0 else 1
        for start in starts:
            total = start - k * total * (-r / size).log1p()
        if poles > 1:
            total *= (r / abs(accurate_ball(route[-1] - point))) ** (poles - 1)
        return 2 * total * r / (size - r)

    exponent = exact(min(0, 1 - poles))
    real = order <= 0 and poles <= 1 and y.ball().imag.is_zero() and point.ball().imag.is_zero()
    return [Expansion(radius, coefficients, bound, singular, None, real, exponent=exponent)]


def _at_branch_point(
    order: int, u: Expr, k: int, point: Expr, route: Sequence[Expr], radius: arb
) -> list[Expansion]:
    """Liₙ(e^μ) = Σ_{j≠n−1} ζ(n−j) μʲ/j! + (Hₙ₋₁ − log(−μ)) μⁿ⁻¹/(n−1)!, μ = k log(q/point)."""
    size, anchor, sheet = abs(accurate_ball(point)), route[-1], CrossedCuts(u, k, route)
    y, top = u * anchor**k, order - 1
    # The anchor is so near that it lies in the strip just below this root's cut, or just above.
    with working_precision(53):
        angle = k * accurate_ball(anchor / point).arg()
        own_cut = sheet.strip - (imag_sign(y) > 0 if abs(angle) < 1 else angle > 0)

    def log_offset() -> acb:
        """log(−μ) − log t − log(log(1+s)/s) with s = x/point, which is constant."""
        s = accurate_ball(anchor / point - 1)
        mu = k * s.log1p()
        if not imag_sign(y) and mu.imag.contains(0):
            mu = acb(mu.real)
        return (-mu).log() - (s.log1p() / s).log()

    def coefficients(count: int, logs: int) -> acb_poly:
        check_length(count, NEWTON_WORKSPACE)
        stretch = acb_poly([fmpq((-1) ** n, n + 1) for n in range(count)])
        mu = acb_series(stretch.left_shift(1) * k)
        power = acb_series([1]) * (mu**top if top else 1) / arb.fac_ui(top)
        series = -power
        if not logs:
            regular = [
                0 if j == top else acb(order - j).zeta() / arb.fac_ui(j) for j in range(count)
            ]
            series = acb_series(regular)(mu)
            series += power * (acb(fmpq.harmonic(top)) - log_offset() - acb_series(stretch).log())
            for cut, net in sheet.crossings.items():
                log = mu + acb(0, 2 * arb.pi() * (own_cut - cut))
                series -= (log**top if top else 1) * acb(0, 2 * arb.pi() * net) / arb.fac_ui(top)
        density = product(acb_poly(series.coeffs()), geometric(acb(-1), count), count)
        return rescaled(density.left_shift(1), 1 / accurate_ball(point))

    def bound(r: arb) -> arb:
        stretch = -(-r / size).log1p()
        mu, turn = k * stretch, 2 * arb.pi()
        # |ζ(−m)| ≤ 3.3 m!/(2π)^(m+1), and log(log(1+s)/s) is at most 2 − log(1 − |s|).
        total = 1.65 * mu.exp() + 0.53 * mu**order / (1 - mu / turn)
        total += mu**top * (order + 3 + stretch + abs(log_offset()))
        for cut, net in sheet.crossings.items():
            total += turn * abs(net) * (mu + turn * abs(own_cut - cut)) ** top
        return total * r / (size - r)

    radius = radius.min(-size * (arb(-6) / k).expm1())
    return [
        Expansion(radius, lambda count: coefficients(count, 0), bound),
        Expansion(radius, lambda count: coefficients(count, 1), bound, log_power=1),
    ]
