"""A zero of a polynomial in forms as an exact number, with its order."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import attrs
from flint import acb, acb_poly, arb, ctx

from chenint import Expr, PrecisionError, exact
from chenint.plugin import (
    PI,
    TWO_PI_I,
    Call,
    I,
    accurate_ball,
    elementary,
    error_ball,
    geometric,
    mark_uncertified,
    nearest_integer,
    working_precision,
)
from chenint_modular import _polynomial as polynomial
from chenint_modular._algebra import Polynomial
from chenint_modular._chart import Chart, Reduced
from chenint_modular._group import EllipticPoint, elliptic_point_near, with_lower_row
from chenint_modular._transformed import BOUND_BITS, transformed

# Roots in doubles that are closer than this part of the room may be one multiple zero.
CLUSTER = 0.02
# Zeros that agree to this many bits are taken for one of higher order, which is no proof.
_RESOLUTION = 256
# A guess is taken to be this good. Newton's method doubles it.
_GUESSED_BITS = 24
_MOST_STALLS = 8


class Zero(NamedTuple):
    """`order` zeros at `point`."""

    point: Expr
    order: int
    elliptic: EllipticPoint | None = None
    """Where a symmetry proves the place and the order."""

    @property
    def is_proven(self) -> bool:
        """Otherwise they are only known to lie very close together."""
        return self.order == 1 or self.elliptic is not None


def forced_order(terms: Polynomial, point: EllipticPoint) -> int:
    """The order to which the symmetries of its forms make a polynomial vanish at `point`."""
    orders = {}
    for form in polynomial.forms_of(terms):
        multiplier = form.multiplier(point.rotation)
        orders[form] = point.least_zero(form.weight, multiplier) if multiplier else 0
    return min((sum(orders[f] * n for f, n in monomial) for monomial, _ in terms), default=0)


class _Cluster(NamedTuple):
    """A disc that is proven to hold as many zeros as `taylor` has for its degree."""

    centre: acb
    radius: arb
    taylor: acb_poly
    """The first terms about the centre."""

    def ball(self) -> acb:
        return self.centre + error_ball(self.radius)


def _taylor(function: Reduced, centre: acb, order: int, radius: arb, size: arb) -> acb_poly:
    """The terms up to x^order about `centre`, from values at the distance `radius`.

    `size` bounds the function within a quarter of the room from there.
    """
    samples, outer = 2 * order + 2, function.chart.room / 4
    circle = (geometric((acb(2) / samples).exp_pi_i(), samples) * radius).coeffs()
    sums = acb.dft([function.value(centre + x) for x in circle])
    aliasing = 2 * size * (radius / outer) ** samples
    return acb_poly(
        [
            sums[n] / (samples * radius**n) + error_ball(aliasing / outer**n)
            for n in range(order + 1)
        ]
    )


def _refined(function: Reduced, guess: acb, order: int, bits: int) -> _Cluster:
    """The `order` zeros near the offset `guess`, by Newton's method on a derivative.

    If they are one zero, the radius is about 2^−bits of the room. It is proven by Rouché's theorem.
    """
    room = function.chart.room
    size, centre = function.bound(abs(guess) + room / 3), guess.mid()
    accuracy, stalls = _GUESSED_BITS, 0
    while True:
        wanted = min(2 * accuracy, bits) + 16
        with working_precision((3 * order + 1) * wanted // 2 + 64):
            taylor = _taylor(function, centre, order, room * arb((1, -wanted // 2 - 1)), size)
            step = (taylor[order - 1] / (order * taylor[order])).mid()
            if not abs(step) < room / 16 or stalls > _MOST_STALLS:
                raise PrecisionError("cannot locate a zero of a denominator")
            if wanted > bits and abs(step) < room * arb((1, -bits)):
                break
            centre = (centre - step).mid()
        gained = -2 * float((abs(step) / room + arb((1, -wanted))).log()) / math.log(2)
        stalls += gained <= accuracy
        accuracy = max(accuracy, min(int(gained), wanted))
    top = abs(taylor[order])
    ratios = ((taylor[n].abs_upper() / top).upper().root(order - n) for n in range(order))
    # On this circle the lower terms add up to at most half of the top one.
    radius = max(room * arb((1, -bits)), *((3 * ratio).upper() for ratio in ratios)).upper()
    tail = 2 * size * (4 * radius / room) ** (order + 1)
    # With this margin, a disc of 8 times the radius holds no further zero either.
    isolated = radius < room / 128 and 16 * tail < top * radius**order
    return _Cluster(centre, radius if isolated else arb.pos_inf(), taylor)


def approximate_roots(series: acb_poly, unit: arb, reach: float) -> list[tuple[acb, int]]:
    """The roots within `reach` units, from doubles. Close ones count as one with its order."""
    import numpy

    terms = [c.mid() * unit**n for n, c in enumerate(series.coeffs())]
    largest = max(term.abs_upper() for term in terms)
    doubles = [complex(term / largest) for term in terms]
    while abs(doubles[-1]) < 1e-15:
        doubles.pop()
    groups: list[list[complex]] = []
    for root in map(complex, numpy.roots(doubles[::-1])):
        near = [group for group in groups if any(abs(root - x) < CLUSTER for x in group)]
        groups = [group for group in groups if group not in near]
        groups.append([root, *(x for group in near for x in group)])
    means = [(sum(group) / len(group), len(group)) for group in groups]
    return [(acb(mean) * unit, order) for mean, order in means if abs(mean) < reach]


def zeros_at(function: Reduced, guess: acb, order: int, tolerance: arb) -> list[Zero]:
    """The zeros within about `tolerance` of the offset `guess`, whose orders add up to `order`."""
    known = _known_in(function.terms, function.chart.point.ball() + guess + error_ball(tolerance))
    return known if sum(z.order for z in known) == order else _separated(function, guess, order)


def _separated(function: Reduced, guess: acb, order: int) -> list[Zero]:
    chart = function.chart
    bits = 2 * BOUND_BITS if order == 1 else _RESOLUTION
    with working_precision(bits + chart.guard + 64):
        cluster = _refined(function, guess, order, bits)
        if order == 1 or cluster.radius < chart.room * arb((1, 32 - bits)):
            return [_named(function.terms, accurate_ball(chart.point) + cluster.ball(), order)]
        taylor, top = cluster.taylor, abs(cluster.taylor[order])
        unit = max((taylor[n].abs_upper() / top).upper().root(order - n) for n in range(order))
        parts = approximate_roots(taylor, unit.mid(), math.inf)
        if len(parts) == 1:
            raise PrecisionError("cannot separate the zeros of a denominator")
        return [z for x, n in parts for z in _separated(function, (cluster.centre + x).mid(), n)]


@lru_cache(maxsize=64)
def _met(terms: Polynomial) -> list[tuple[acb, Zero]]:
    """The zeros met so far. The engine must get one expression for a zero, from whichever side."""
    return []


def _known_in(terms: Polynomial, ball: acb) -> list[Zero]:
    return [zero for own, zero in _met(terms) if own.overlaps(ball)]


def _named(terms: Polynomial, ball: acb, order: int) -> Zero:
    """The zeros in `ball`, which holds no other."""
    if not ball.is_finite():
        raise PrecisionError("cannot locate a zero of a denominator")
    for zero in _known_in(terms, ball):
        return zero
    zero = _at_elliptic_point(terms, ball, order) or _by_rule(terms, ball, order)
    _met(terms).append((ball, zero))
    return zero


def _at_elliptic_point(terms: Polynomial, ball: acb, order: int) -> Zero | None:
    chart = Chart(_exact(ball))
    point = elliptic_point_near(chart.tau(), chart.spread(4 * ball.rad()))
    if point is None or forced_order(terms, point) != order:
        return None
    zero = elementary("exp", TWO_PI_I * point.real) * elementary("exp", -2 * PI * point.height)
    with working_precision(2 * ctx.prec):
        return Zero(zero, order, point) if ball.contains(zero.ball()) else None


def _by_rule(terms: Polynomial, ball: acb, order: int) -> Zero:
    """A zero on a line of symmetry is a real number times a root of unity."""
    direction = _line_of_symmetry(terms, ball)
    if direction is None:
        seed = _exact(ball)
        name = f"({ball.mid().str(15, radius=False).replace('j', '*I').replace(' ', '')})"
        return Zero(Call(name, _NearbyZeros(terms, seed, order, None)), order)
    modulus = abs(ball).mid()
    rule = _NearbyZeros(terms, direction * exact(modulus), order, direction)
    return Zero(direction * Call(modulus.str(15, radius=False), rule), order)


def _line_of_symmetry(terms: Polynomial, ball: acb) -> Expr | None:
    """The direction of a line through `ball` in which the zeros are mirrored, if there is one.

    A real series in qⁿ, times a power of q, has such lines at every multiple of π/n.
    """
    whole = transformed(terms, with_lower_row(0, 1))
    lines = 1 if whole is None else whole.period().numerator
    turn = Fraction(nearest_integer(ball.mid().arg() / arb.pi() * lines), 2 * lines)
    direction = elementary("exp", TWO_PI_I * turn)
    on_line = (ball / direction.ball()).imag.contains(0)
    return direction if on_line and polynomial.is_real(terms) else None


def _exact(ball: acb) -> Expr:
    return exact(ball.real.mid()) + exact(ball.imag.mid()) * I


@attrs.frozen
class _NearbyZeros:
    """Encloses the zeros that lie very near to `seed`; with a `direction`, their modulus."""

    terms: Polynomial
    seed: Expr
    order: int
    direction: Expr | None

    def __call__(self) -> acb:
        if self.direction is not None and self.order > 1:
            mark_uncertified()  # They might be mirror images, and only very close to the line.
        # Whole blocks of bits, so that the many precisions of a walk share their results.
        return _enclosure(self, 128 * (ctx.prec // 128 + 2))


@lru_cache(maxsize=256)
def _enclosure(rule: _NearbyZeros, bits: int) -> acb:
    with working_precision(bits + 64):
        function = Reduced(rule.terms, Chart(rule.seed))
    with working_precision(bits + function.chart.guard + 64):
        ball = rule.seed.ball() + _refined(function, acb(0), rule.order, bits).ball()
        # The mirror image of a zero is one too, and the seed has no other near it.
        return ball if rule.direction is None else acb(abs(ball))


_Rule = _NearbyZeros  # Its name in old pickles.
