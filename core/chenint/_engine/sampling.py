"""A certified expansion from nothing but a kernel's values and a bound on them."""

from __future__ import annotations

import math
from collections.abc import Callable
from copy import copy
from typing import NamedTuple

from flint import acb, acb_poly, arb, ctx

from chenint._protocol.expansion import Expansion
from chenint._protocol.series import check_length, geometric, ln, rescaled, widened
from chenint._runtime.precision import working_precision

# Steps reach half of the radius, so samples are taken just outside that, and bounded further out.
_SAMPLED, _BOUNDED = 0.53, 0.94
# The most nats, for each bit of precision, that are spent on making up for a large bound.
_MOST_SPARE = 0.4
_BOUND_BITS = 53


def sampled_expansion(
    radius: arb,
    value: Callable[[acb], acb],
    bound: Callable[[arb], arb],
    *,
    has_trailing_zero: bool = False,
    is_real: bool = False,
) -> Expansion:
    """The expansion of f(x) dx, from `value(x)` = f(x) on a circle, by a Fourier transform.

    f has at most a simple pole at 0 and no other singularity within `radius`, and
    |f(x)| ≤ `bound(r)` for |x| = r. M samples give cₙ + cₙ₊ₘ rᴹ + …, and Cauchy's estimate on a
    larger circle bounds the difference.
    """
    with working_precision(_BOUND_BITS):
        radius = radius.lower()
        inner, outer = (radius * _SAMPLED).mid(), (radius * _BOUNDED).mid()

    def series_bound(r: arb) -> arb:
        return r * bound(r) * (2 if has_trailing_zero else 1)

    sampler = Sampler(value, bound, inner, outer, has_trailing_zero, is_real)
    return Expansion(radius, sampler, series_bound, has_trailing_zero, None, is_real)


class _Aliasing(NamedTuple):
    """The samples needed with a bound of `size` on the circle `outer`."""

    samples: float
    outer: arb
    size: arb


class Sampler:
    """The coefficients from values on |x| = `inner`: "The kernels' bounds" in the manual."""

    def __init__(
        self,
        value: Callable[[acb], acb],
        bound: Callable[[arb], arb],
        inner: arb,
        outer: arb,
        has_trailing_zero: bool,
        is_real: bool,
    ) -> None:
        self.value, self.bound, self.inner, self.outer = value, bound, inner, outer
        self.has_trailing_zero, self.is_real = has_trailing_zero, is_real

    def within(self, reach: arb) -> Sampler:
        """The same for a short step, which needs fewer samples, and those of a smaller size."""
        closer = copy(self)
        closer.inner = min(self.inner, (reach * (2 * _SAMPLED)).mid())
        return closer if closer.inner > 0 else self

    def __call__(self, count: int) -> acb_poly:
        # The first one is the value at the centre, which may be far below the bound.
        first = acb("nan") if self.has_trailing_zero else self._at_centre()
        if count <= 2 and first.is_finite():
            return acb_poly([0, first]).truncate(count)
        series = self._transform(count)
        if first.is_finite() and first.rad() < series[1].rad():
            series[1] = first
        return series if self.has_trailing_zero else series.right_shift(1).left_shift(1)

    def _at_centre(self) -> acb:
        """f(0), or NaN where its formula has no value there."""
        try:
            with working_precision(ctx.prec + 16):
                ball = acb(self.value(acb(0)))
        except (ArithmeticError, ValueError):
            return acb("nan")
        return acb(ball.real) if self.is_real else ball

    def _aliasing(self, nats: float, inner_size: arb) -> _Aliasing:
        """The outer circle is drawn in for as long as that saves samples."""

        def on(outer: arb) -> _Aliasing:
            size = (outer * self.bound(outer)).abs_upper()
            growth = min(ln(size / inner_size), 1e30) if size > 0 else 0
            return _Aliasing((nats + growth) / ln(outer / self.inner), outer, size)

        best = on(self.outer)
        while best.samples > 2 * nats / ln(best.outer / self.inner) and best.outer > 2 * self.inner:
            other = on((best.outer * self.inner).sqrt().mid())
            if other.samples > best.samples:
                break
            best = other
        return best

    def _transform(self, count: int) -> acb_poly:
        bits, inner, real = ctx.prec, self.inner, self.is_real
        with working_precision(_BOUND_BITS):
            inner_size = inner * self.bound(inner)
            # A large bound may stand for a small function, so its size is partly made up for.
            spare = min(max(0.0, ln(inner_size)), _MOST_SPARE * bits)
            least, outer, size = self._aliasing(bits * math.log(2) + spare, inner_size)
            samples = _smooth(max(count, least))
            decay = (inner / outer) ** samples
            error = size * decay / (1 - decay)
        with working_precision(bits + 16 + int(spare / math.log(2))):
            turn = acb(2) / samples
            circle = (geometric(turn.exp_pi_i(), samples) * inner).coeffs()
            values = [x * self.value(x) for x in circle[: samples // 2 + 1 if real else samples]]
            values += [v.conjugate() for v in values[samples - len(values) : 0 : -1]]
            scaled = acb.dft(values)[:count]
            series = acb_poly([c.real for c in scaled] if real else scaled) * (turn / 2)
            return widened(rescaled(series, 1 / acb(inner)), count, error, outer, real)


def _smooth(least: float) -> int:
    """An even length of at least `least` whose transform is fast."""
    check_length(int(least))
    unit = 1 << max(1, int(least).bit_length() - 5)
    return next(
        unit * n for n in (2, 4, 8, 12, 16, 18, 20, 24, 25, 27, 30, 32) if unit * n >= least
    )
