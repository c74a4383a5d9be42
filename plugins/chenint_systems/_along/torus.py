"""A point z(t) on a torus with the modulus τ(t), about one site: its poles, series and bounds.

The row of the lattice point m + nτ is n. z is moved by its nearest row, and offsets count from it.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from functools import cached_property, lru_cache
from typing import NamedTuple

from flint import acb, acb_poly, arb, arb_poly, ctx, fmpq

from chenint import Expr, RegionError, limits
from chenint.plugin import (
    TWO_PI_I,
    Expansion,
    Neighbourhood,
    Singularity,
    Site,
    accurate_ball,
    brief,
    check_length,
    elementary,
    nearest_integer,
    product,
    quotient,
    working_precision,
)
from chenint_kronecker import rows_bound
from chenint_kronecker._toolkit import Coefficients, Strip, Theta
from chenint_series._toolkit import BITS, INFINITY, largest_radius, moduli
from chenint_systems._along.curve import Curve

# θ₁ grows like exp(π|Im z|), so that discs on which z moves further would only cancel more.
_LONGEST_MOVE = 2
# The part of Im τ by which τ may move in a disc. The theta series converge ever more slowly.
_DEEPEST_DESCENT = 0.85
# The part of the radius out to which the series are made accurate.
_ACCURATE = 0.7
# θ₁ is smaller than its terms by up to about this many bits, over Im τ.
_CANCELLATION = 2
_LISTED = 2


class _LatticeRow(NamedTuple):
    """z − nτ for one row n."""

    column: int
    """The integer nearest to it at the site."""
    distance: arb
    next_distance: arb
    """To any other integer."""
    moduli: arb_poly


class _ThetaQuotients(NamedTuple):
    bits: int
    length: int
    g: Coefficients
    inverse: acb_poly
    """Of the denominator, without its zero at the site."""
    dz: acb_poly
    dtau: acb_poly


class Torus:
    """The forms ω_k(z, τ) about a site. They share the theta series."""

    def __init__(self, z: Curve, tau: Curve, site: Site) -> None:
        self._curves, self._site = (z, tau), site
        self._z, self._tau = z.at(site), tau.at(site)
        self._height = accurate_ball(elementary("imag_part", self._tau.value)).real
        if not self._height > 0:
            raise RegionError(f"Im tau must be positive, but the path has {brief(self._tau.value)}")
        self._check_cost()
        self._row = nearest_integer(accurate_ball(self._z.value).imag / self._height)
        self._rows: dict[int, _LatticeRow] = {}
        self._offset = self._z.value - self._row * self._tau.value
        self._offset -= self._in_row(0).column
        self._on_lattice = self._in_row(0).distance.is_zero()
        self._zero = self._equation(0).at(site).zero() if self._on_lattice else None
        self._series: _ThetaQuotients | None = None
        self._sizes = lru_cache(maxsize=16)(self._reach_and_factor)

    def _check_cost(self) -> None:
        """While the path is planned, and not after the slow steps towards the real axis."""
        bits = _CANCELLATION / max(float(self._height), 1e-300)
        limits.check("digits", bits * 0.3, f"the precision for tau = {brief(self._tau.value)}")
        with working_precision(BITS + int(bits)):
            check_length(BITS, int(bits))  # The theta series has about as many terms.

    def _equation(self, offset: int) -> Curve:
        """What vanishes at the nearest pole of a row."""
        z, tau, row = *self._curves, self._row + offset
        moved = z.formula - row * tau.formula if row else z.formula
        return Curve(moved - self._in_row(offset).column)

    def _in_row(self, offset: int) -> _LatticeRow:
        if offset not in self._rows:
            row = self._row + offset
            value = self._z.value - row * self._tau.value
            column = nearest_integer(accurate_ball(value).real)
            gap = accurate_ball(value - column)
            further = abs(acb(1 - abs(gap.real), gap.imag)).lower()
            change = moduli(self._z.head - self._tau.head * row)
            self._rows[offset] = _LatticeRow(column, gap.abs_lower(), further, change)
        return self._rows[offset]

    def _move(self, offset: int, r: arb) -> arb:
        """How far z − nτ moves for |s| ≤ r."""
        tail = self._z.tail(r) + abs(self._row + offset) * self._tau.tail(r)
        return self._in_row(offset).moduli(r) + tail

    def _reach(self, r: arb) -> Strip:
        height = abs(self._offset.ball().imag) + self._move(0, r)
        return Strip(r, height.upper(), (self._height - self._tau.deviation(r)).lower())

    @staticmethod
    def _offsets(reach: Strip) -> Iterator[int]:
        """The rows that may come nearer than the spacing."""
        yield 0
        for offset in range(1, int(float(reach.height / reach.spacing)) + 3):
            yield from (offset, -offset)

    def _gap(self, reach: Strip, excepted: Collection[int] = ()) -> arb:
        """At most the distance from z to the lattice, but for the nearest points of some rows."""
        if not (reach.spacing > 0 and reach.height.is_finite()):
            return arb(0)
        gap = reach.spacing
        for offset in self._offsets(reach):
            row = self._in_row(offset)
            is_excepted = offset in excepted or (self._on_lattice and not offset)
            distance = row.next_distance if is_excepted else row.distance
            gap = gap.min(distance - self._move(offset, reach.radius))
            if not gap > 0:
                return arb(0)
        return gap.min(self._zero.least(reach.radius)) if self._zero else gap

    def _largest_radius(self, excepted: Collection[int] = ()) -> arb:
        def holds(r: arb) -> bool:
            return (
                self._tau.deviation(r) < _DEEPEST_DESCENT * self._height
                and self._move(0, r) < _LONGEST_MOVE
                and self._gap(self._reach(r), excepted) > 0
            )

        return largest_radius(holds, min(self._z.radius, self._tau.radius))

    @cached_property
    def radius(self) -> arb:
        """Of a disc that is proven free of poles, but for one at the site."""
        with working_precision(BITS):
            return self._largest_radius()

    @cached_property
    def neighbourhood(self) -> Neighbourhood:
        radius = self.radius
        if self._tau.ahead(self._site.point, 2 * radius).imag < 0:
            raise RegionError("Im tau must be positive, but the path leaves the upper half-plane")
        nearness = {
            offset: self._move(offset, radius) / self._in_row(offset).distance
            for offset in self._offsets(self._reach(radius))
            if offset or not self._on_lattice
        }
        nearest = sorted(nearness, key=lambda offset: -nearness[offset].mid())[:_LISTED]
        nearest = [offset for offset in nearest if nearness[offset] > 0.25]
        points = [self._site.point] if self._zero else []
        for offset in nearest:
            zeros = self._equation(offset).zeros(self._site)
            points += [t for t in zeros if self._tau.near((t - self._site.point).ball()).imag > 0]
        if nearest and all(curve.is_straight for curve in self._curves):
            radius = self._largest_radius(nearest)
        return Neighbourhood([Singularity(point) for point in points], radius)

    def expansion(self, k: int, factor: Expr) -> Expansion:
        """factor · ω_k, for k ≥ 2."""
        # Each lattice point of row n has the residue (−n)ᵏ⁻²/(k−2)!.
        residue = self._weight(k - 2) * (self._zero.order if self._zero else 0)

        def coefficients(count: int) -> acb_poly:
            series = self._form(k, count).right_shift(1).left_shift(1) + acb(residue)
            return series * factor.ball()

        def bound(r: arb) -> arb:
            return abs(factor.ball()) * (self._size(k, r.upper()) + abs(residue))

        return Expansion(self.radius, coefficients, bound, bool(residue))

    def _weight(self, j: int) -> fmpq:
        """F(z + nτ, α) = exp(−2πinα) F(z, α) makes ĝ⁽ᵏ⁾ the sum of these times ĝ⁽ᵏ⁻ʲ⁾."""
        return fmpq((-self._row) ** j, math.factorial(j))

    def _form(self, k: int, count: int) -> acb_poly:
        """s ω_k/ds = 2πi s (ĝ⁽ᵏ⁻¹⁾ z′ + (k−1) ĝ⁽ᵏ⁾ τ′)."""
        order = self._zero.order if self._zero else 0
        series = self._prepared(count + order)
        with working_precision(series.bits):
            total = acb_poly()
            for index, slope in ((k - 1, series.dz), (k, series.dtau * (k - 1))):
                weights = [(j, self._weight(j)) for j in range(index + 1 if self._row else 1)]
                if slope.length():
                    parts = (series.g.numerator(index - j) * acb(weight) for j, weight in weights)
                    total += product(sum(parts, acb_poly()), slope, count + order)
            total = total.left_shift(1).right_shift(order)
            return product(total, series.inverse, count) * TWO_PI_I.ball()

    def _prepared(self, count: int) -> _ThetaQuotients:
        bits, known = ctx.prec + self._guard_bits(count), self._series
        if known is not None and known.bits >= bits and known.length >= count:
            return known
        with working_precision(BITS):
            reach = self._reach((self.radius * _ACCURATE).mid())
        with working_precision(bits, count):
            dz, dtau = self._z.change(count + 1), self._tau.change(count + 1)
            tau = dtau + self._tau.value.ball()
            theta = at_zero = Theta(acb_poly(), tau, reach._replace(height=arb(0)), count)
            if self._zero or not self._on_lattice:
                theta = Theta(dz - dtau * self._row + self._offset.ball(), tau, reach, count)
            g, order = Coefficients(theta, at_zero), self._zero.order if self._zero else 0
            inverse = quotient(acb_poly([1]), g.denominator.right_shift(order), count - order)
            self._series = _ThetaQuotients(
                bits, count, g, inverse, dz.derivative(), dtau.derivative()
            )
        return self._series

    def _guard_bits(self, count: int) -> int:
        """For the division by θ₁, and for its cancellation, which is worse next to a zero."""
        distance = 1 if self._on_lattice else self._in_row(0).distance
        nearness = max(0.0, -float(arb(distance).log()))
        return int(
            16 + 4 * count.bit_length() + _CANCELLATION / float(self._height) + 1.5 * nearness
        )

    def _reach_and_factor(self, r: arb) -> tuple[Strip, arb]:
        """With a factor: |y/(1 − y)| ≤ factor · min(1, |y|) for y = exp(2πi(nτ ± z))."""
        reach = self._reach(r)
        gap = self._gap(reach)
        return reach, 1 + 1 / (4 * gap) if gap > 0 else INFINITY

    def _size(self, k: int, r: arb) -> arb:
        """At least |s ω_k/ds| on |s| = r, from the sum over the rows of the lattice."""
        reach, factor = self._sizes(r)
        if not factor.is_finite():
            return INFINITY
        sizes = [arb(1)]
        for n in range(1, k + 1):
            own_row = factor + 0.5 if n == 1 else abs(arb(fmpq.bernoulli(n))) / n
            rows = rows_bound(n, reach.height, reach.spacing, factor)
            sizes.append((own_row + rows) / arb.fac_ui(n - 1))
        lower, upper = (
            sum((sizes[index - j] * abs(self._weight(j)) for j in range(index + 1)), arb(0))
            for index in (k - 1, k)
        )
        return 2 * arb.pi() * (lower * self._z.speed(r) + (k - 1) * upper * self._tau.speed(r))
