"""A quotient of forms about a point other than 0: its poles, and its expansion."""

from __future__ import annotations

from collections import Counter

from flint import acb, acb_poly, arb, ctx

from chenint import Expr, exact
from chenint.plugin import (
    Expansion,
    Singularity,
    accurate_ball,
    mark_uncertified,
    product,
    sampled_expansion,
    working_precision,
)
from chenint_modular._algebra import FormRatio
from chenint_modular._chart import chart_at, reduced
from chenint_modular._parts import Germ
from chenint_modular._poles import denominator_at
from chenint_modular._transformed import Scale
from chenint_modular._zeros import forced_order

# Above a cusp where the quotient has a pole, it grows by at most this many nats over a disc.
MOST_GROWTH = 200
# A factor of up to this many nats, either way, needs no care.
_MODERATE = 30
# Up to this many nats for each bit of precision, it is sampled with the rest.
_SAMPLED_NATS_PER_BIT = 2


class LocalRatio:
    """ratio · dq/q = scale · (a tame function) dx on the chart about `point`."""

    def __init__(self, ratio: FormRatio, point: Expr) -> None:
        self._ratio, self.chart = ratio, chart_at(point)
        self._top = reduced(ratio.numerator, point)
        self.scale = self._top.scale
        for factor, power in ratio.below:
            self.scale = self.scale.times(reduced(factor, point).scale, -power)

    @property
    def growth(self) -> arb:
        """The logarithm of the exponential factor at the centre."""
        return -self.chart.nats(self.scale)

    @property
    def is_steep(self) -> bool:
        """Whether the exponential factor is far from 1."""
        return bool(abs(self.growth) > _MODERATE)

    def radius(self) -> arb:
        """Within it there are no singularities but `poles`, and the growth is moderate."""
        radius, point = self.chart.room, self.chart.point
        if self.growth > _MODERATE:
            # Near 0 the growth is that of a pole there.
            stretch = self.growth / -self.chart.size.log() * (1 - self.chart.size)
            radius *= MOST_GROWTH / (MOST_GROWTH + stretch)
        radii = (denominator_at(factor, point).radius for factor, _ in self._ratio.below)
        return min([radius.lower(), *radii])

    def pole_orders(self) -> dict[Expr, int]:
        """At most the order of the pole at each zero of the denominator."""
        orders: Counter[Expr] = Counter()
        for factor, power in self._ratio.below:
            for zero in denominator_at(factor, self.chart.point).zeros:
                if zero.elliptic is not None and zero.point not in orders:
                    orders[zero.point] -= forced_order(self._ratio.numerator, zero.elliptic)
                orders[zero.point] += zero.order * power
        return orders

    def poles(self, sign: int) -> list[Singularity]:
        orders = self.pole_orders().items()
        return [Singularity(point, "branch" if n > 1 else "pole", sign) for point, n in orders]

    def expansion(self, anchor: Expr, is_real: bool) -> Expansion:
        """`anchor` matters only at a pole of higher order."""
        point, orders = self.chart.point, self.pole_orders()
        offsets = {zero: accurate_ball(zero - point) for zero in orders}
        order = max((orders[zero] for zero, x in offsets.items() if x.is_zero()), default=0)
        radius = min([self.radius(), *(x.abs_lower() for x in offsets.values() if not x.is_zero())])
        is_real = is_real and point.ball().imag.is_zero()
        if any(x.is_zero() for x in offsets.values()):
            self._note_unproven_order()
        local = self._lifted(radius, order, is_real)
        return with_exponent(local, 1 - order, anchor - point) if order > 1 else local

    def _note_unproven_order(self) -> None:
        point = self.chart.point
        for factor, _ in self._ratio.below:
            zeros = denominator_at(factor, point).zeros
            if any(zero.point == point and not zero.is_proven for zero in zeros):
                mark_uncertified()

    def _lifted(self, radius: arb, order: int, is_real: bool) -> Expansion:
        """Times the power of x that leaves at most a simple pole."""
        chart, scale, lift = self.chart, self.scale, max(0, order - 1)
        density = self._density(radius, lift, scale)
        whole = sampled_expansion(radius, *density, has_trailing_zero=order > 0, is_real=is_real)
        if abs(self.growth) < _SAMPLED_NATS_PER_BIT * ctx.prec:
            return whole

        def coefficients(count: int) -> acb_poly:
            # Samples of a steep exponential would be many, so its series is multiplied in.
            tame = self._density(radius, lift, Scale())
            rest = sampled_expansion(radius, *tame, has_trailing_zero=order > 0)
            series = product(rest.coefficients(count), chart.scale_series(scale, count), count)
            return acb_poly([c.real for c in series.coeffs()]) if is_real else series

        return whole._replace(coefficients=coefficients)

    def _density(self, radius: arb, lift: int, scale: Scale) -> Germ:
        """xˡⁱᶠᵗ times the kernel, as a function of x, with `scale` in place of its own."""
        chart, top = self.chart, self._top
        below = [(denominator_at(f, chart.point), power) for f, power in self._ratio.below]
        for denominator, _ in below:
            denominator.resolve(radius)
        guard = max((denominator.bits_lost(radius) for denominator, _ in below), default=0)

        def value(x: acb) -> acb:
            with working_precision(ctx.prec + guard + chart.guard):
                tau, q = chart.place(x)
                result = top.at(tau) * chart.scale_at(scale, tau) / q
                for denominator, power in below:
                    result /= denominator.function.at(tau) ** power
                return result * x**lift if lift else result

        def bound(r: arb) -> arb:
            size = top.bound(r) * chart.scale_bound(scale, r) * r**lift / (chart.size - r)
            for denominator, power in below:
                floor = denominator.floor(r).lower()
                size = size / floor**power if floor > 0 else arb.pos_inf()
            return size if r < radius else arb.pos_inf()

        return Germ(value, bound)


def with_exponent(local: Expansion, exponent: int, unit: Expr) -> Expansion:
    """xᵉˣᵖᵒⁿᵉⁿᵗ times `local`, as a power of t = x/unit."""
    own_bound = local.bound
    assert own_bound is not None
    return local._replace(
        coefficients=lambda count: local.coefficients(count) * accurate_ball(unit) ** exponent,
        bound=lambda r: own_bound(r) * abs(accurate_ball(unit)) ** exponent,
        is_real=local.is_real and unit.ball().imag.is_zero(),
        exponent=exact(exponent),
    )
