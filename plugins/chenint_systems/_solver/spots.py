"""The zeros of denominators: enclosed, and decided exactly where they lie on the segment."""

from __future__ import annotations

from collections import Counter
from contextlib import suppress
from typing import Any

import attrs
from flint import acb, arb, ctx, fmpq, fmpq_mpoly, fmpq_poly

from chenint_systems._solver.field import Field

START, END = 0, 1
"""The indices of the spots t = 0 and t = 1."""


class TooCoarse(Exception):
    """The balls of a segment are too wide, so that it has to be planned at a higher precision."""


class TooCompact(Exception):
    """A compact field does not tell exactly where a zero lies."""


@attrs.frozen
class Spot:
    """A value of t at which something may be singular."""

    ball: acb
    on_segment: bool
    exact: fmpq | None = None
    polynomial: fmpq_mpoly | None = None
    """One without repeated zeros, which has only this zero in the ball."""


class Spots:
    """The zeros found so far. Those on the segment are listed once, and their balls are apart."""

    def __init__(self, field: Field) -> None:
        self._field = field
        self.all = [Spot(acb(k), True, fmpq(k), field.t - k) for k in (START, END)]
        self._known: dict[str, Counter[int]] = {}

    def zeros_of(self, polynomial: fmpq_mpoly) -> Counter[int]:
        """The multiplicity at each spot, by its index."""
        zeros: Counter[int] = Counter()
        for factor, exponent in polynomial.factor()[1]:
            key = str(factor)
            if key not in self._known:
                self._known[key] = Counter(map(self._index, self._solved(factor)))
            for index, count in self._known[key].items():
                zeros[index] += count * int(exponent)
        return zeros

    def _degree(self, x: fmpq_mpoly) -> int:
        return int(x.degrees()[self._field.t_index])

    def _solved(self, factor: fmpq_mpoly) -> list[Spot]:
        """Each zero as often as it occurs."""
        field = self._field
        factor = field.cleaned(factor)
        if self._degree(factor) < 1:
            return []
        if not any(factor.degrees()[field.t_index + 1 :]):
            return self._rational_zeros(factor)
        for end in (START, END):  # Where only a relation of constants makes it 0.
            if field.cleaned(factor.subs({field.t_index: end})).is_zero():
                return [self.all[end], *self._solved(factor // (field.t - end))]
        balls = self._isolated(factor)
        if balls is not None:
            return [_spot(ball, factor) for ball in balls]
        repeated = self._gcd(factor, factor.derivative(field.t_index))
        if self._degree(repeated) < 1:
            raise TooCoarse
        return self._solved(repeated) + self._solved(self._divided(factor, repeated)[0])

    def _rational_zeros(self, factor: fmpq_mpoly) -> list[Spot]:
        coefficients = [fmpq(0)] * (self._degree(factor) + 1)
        for powers, coefficient in factor.terms():
            coefficients[powers[self._field.t_index]] = coefficient
        if len(coefficients) == 2:
            zero = -coefficients[0] / coefficients[1]
            return [Spot(acb(zero), 0 <= zero <= 1, zero, factor)]
        zeros: list[Any] = fmpq_poly(coefficients).complex_roots()
        if any(count > 1 for _, count in zeros):
            parts = factor.factor()[1]
            return [spot for part, n in parts for spot in self._rational_zeros(part) * int(n)]
        return [_spot(ball, factor) for ball, _ in zeros]

    def _isolated(self, x: fmpq_mpoly) -> list[acb] | None:
        """The zeros, if they are simple. Real ones of a real polynomial are exactly real."""
        enclosed = self._field.enclosed(x)
        if enclosed[self._degree(x)].contains(0):
            raise TooCoarse
        try:
            # Half of the spare precision is left to the width of the coefficients.
            balls = enclosed.roots(enclosed.root_bound() * arb(2) ** -(ctx.prec * 7 // 8), ctx.prec)
        except ValueError:
            with suppress(ValueError):
                enclosed.roots(maxprec=ctx.prec)
                raise TooCoarse from None  # They are simple, which a gcd would show far later.
            return None
        if not self._field.is_real:
            if any(ball.overlaps(acb(arb(0.5, 0.5))) for ball in balls):
                raise TooCompact
            return list(balls)
        for ball in balls:
            mirrored = sum(other.overlaps(ball.conjugate()) for other in balls)
            if ball.imag.contains(0) and mirrored > 1:
                return None
        return [acb(ball.real) if ball.imag.contains(0) else ball for ball in balls]

    def _divided(self, a: fmpq_mpoly, b: fmpq_mpoly) -> tuple[fmpq_mpoly, fmpq_mpoly]:
        """Quotient and remainder in t, up to one constant factor that is not 0."""
        field, quotient, degree = self._field, a * 0, self._degree(b)
        lead = field.coefficients(b)[degree]
        while self._degree(a) >= degree:
            term = field.coefficients(a)[self._degree(a)] * field.t ** (self._degree(a) - degree)
            quotient, a = quotient * lead + term, field.cleaned(a * lead - term * b)
        return quotient, a

    def _gcd(self, a: fmpq_mpoly, b: fmpq_mpoly) -> fmpq_mpoly:
        while not b.is_zero():
            a, b = b, self._divided(a, b)[1]
            content = b * 0
            for coefficient in self._field.coefficients(b).values():
                content = content.gcd(coefficient)
            b = b if b.is_zero() else b / content
        return a

    def _index(self, spot: Spot) -> int:
        if spot.on_segment:
            for index, other in enumerate(self.all):
                if other is spot:
                    return index
                if other.on_segment and other.ball.overlaps(spot.ball):
                    if self._field.is_compact and str(spot.polynomial) != str(other.polynomial):
                        raise TooCompact
                    self._confirm_equal(spot, other)
                    return index
        self.all.append(spot)
        return len(self.all) - 1

    def _confirm_equal(self, a: Spot, b: Spot) -> None:
        """Two zeros whose balls overlap are one if their polynomials share a zero there."""
        assert a.polynomial is not None and b.polynomial is not None
        common = self._field.enclosed(self._gcd(a.polynomial, b.polynomial))
        hull = a.ball.real.union(b.ball.real)
        hull = arb(hull.mid(), hull.rad() * 2**20 + arb(2) ** -(ctx.prec * 3 // 4))
        crosses = (common(acb(hull.lower())) * common(acb(hull.upper()))).real < 0
        slopes = [self._field.enclosed(x.polynomial).derivative() for x in (a, b) if x.polynomial]
        if not crosses or any(slope(acb(hull)).contains(0) for slope in slopes):
            raise TooCoarse


def _spot(ball: acb, polynomial: fmpq_mpoly) -> Spot:
    inside = ball.imag.is_zero() and not (ball.real < 0 or ball.real > 1)
    return Spot(ball, inside, None, polynomial)
