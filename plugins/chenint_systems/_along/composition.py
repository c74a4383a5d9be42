"""The expansion of a kernel whose argument is a function of t.

With F(δ) = Σ cₙ δⁿ, the kernel is F(δ) dδ/δ, and δ = x(t₀ + s) − x(t₀). The series of the
composition converges as far as the majorant of δ stays inside the disc of F.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

from flint import acb, acb_poly, acb_series, arb

from chenint import Disc, Expr, Kernel, PluginError, exact
from chenint._toolkit import ONE, ZERO, as_series, first_coefficient, local
from chenint.plugin import (
    Expansion,
    Neighbourhood,
    Site,
    accurate_ball,
    brief,
    expansion_of,
    origin_expansion,
    product,
    quotient,
    rescaled,
    sum_of_expansions,
    working_precision,
)
from chenint_systems._along.composite import LocalComposite
from chenint_systems._along.curve import INFINITY, Curve, Vanishing
from chenint_systems._along.image import Image, ImageSite


def surroundings(image: Image, site: Site) -> LocalComposite:
    """The pull-back about a site."""
    formula, kernel = image.curve.formula, image.kernel
    if formula.name == "exp" and not image.traced:
        size = abs(accurate_ball(image.curve.value(site)))
        if 2 * size < local.radius_of(kernel.convergence_region):
            return _NearOrigin(image, site)
    return _Anywhere(image, site)


class _Anywhere:
    def __init__(self, image: Image, site: Site) -> None:
        self._image, self._place = image, image.place(site)

    @cached_property
    def neighbourhood(self) -> Neighbourhood:
        return self._place.neighbourhood()

    @cached_property
    def expansions(self) -> list[Expansion]:
        place = self._place
        if place.own and place.site.trail is None:
            # A branch point needs an anchor. If the start is none, any will do.
            anchor = exact((place.radius / 4).lower())
            place = self._image.place(Site(ZERO, (None, anchor, anchor)))
        return composed(place)


class _WithoutPole(Kernel):
    """A kernel less its pole at 0."""

    has_trailing_zero = False

    def __init__(self, kernel: Kernel) -> None:
        self._kernel = kernel

    @property
    def convergence_region(self) -> Disc:
        return self._kernel.convergence_region

    def coefficients(self, count: int) -> acb_poly:
        series = as_series(origin_expansion(self._kernel).coefficients(count), count)
        return series.right_shift(1).left_shift(1)

    def expansion_at_origin(self) -> Expansion:
        whole = origin_expansion(self._kernel)
        return Expansion(whole.radius, self.coefficients, whole.bound)

    def __str__(self) -> str:
        return str(self._kernel)


class _NearOrigin:
    """Where x = exp(u) is small. The pole at 0 gives c₀ du, and so does not limit the disc."""

    def __init__(self, image: Image, site: Site) -> None:
        self._kernel, self._site = image.kernel, site
        self._place = ImageSite(_WithoutPole(image.kernel), image.curve, site, None)

    @cached_property
    def neighbourhood(self) -> Neighbourhood:
        return self._place.neighbourhood()

    @cached_property
    def expansions(self) -> list[Expansion]:
        exponent = Curve(self._place.curve.formula.args[0]).at(self._site)
        pole = exponent.differential(lambda: first_coefficient(origin_expansion(self._kernel)))
        return sum_of_expansions([(ONE, term) for term in (pole, *composed(self._place))])


def composed(place: ImageSite) -> list[Expansion]:
    terms = expansion_of(place.kernel, place.inner)
    radius = place.radius_within(min((term.radius.lower() for term in terms), default=INFINITY))
    found = []
    for term in terms:
        series = _substituted(term, place, radius)
        is_branched = term.exponent != 0 or term.log_power > 0
        if place.zero is None and (is_branched or term.has_trailing_zero):
            raise PluginError(f"{brief(place.kernel)} has a singularity that it does not list")
        if place.zero is None or not is_branched:
            found.append(series)
        else:
            anchor = place.site.route()[-1] - place.site.point
            found += _BranchFactor(term, place.zero, anchor).times(series)
    return found


def _substituted(term: Expansion, place: ImageSite, radius: arb) -> Expansion:
    """F(δ) dδ/δ = (F − c₀)/δ · dδ + c₀ (m + s U′/U) ds/s, where δ = δₘ sᵐ U."""
    germ, pole = place.germ, place.zero if term.has_trailing_zero else None

    def coefficients(count: int) -> acb_poly:
        with working_precision(length=count):
            outer = as_series(term.coefficients(count), count)
            change = germ.change(count)
            density = _compose(outer.right_shift(1), change, count)
            series = product(density, change.derivative().left_shift(1), count)
            if pole:
                unit = pole.unit(count)
                series += (
                    quotient(unit.derivative().left_shift(1), unit, count) + pole.order
                ) * outer[0]
        return series

    def bound(r: arb) -> arb:
        assert term.bound is not None
        deviation = germ.deviation(r)
        if not (r <= radius and deviation < term.radius):
            return INFINITY
        size = arb(0) if deviation.is_zero() else term.bound(deviation) / deviation * germ.speed(r)
        if pole:
            size += abs(first_coefficient(term)) * pole.spread(r) / (1 - pole.spread(r))
        return size

    return Expansion(radius, coefficients, bound if term.bound else None, pole is not None)


def _compose(outer: acb_poly, inner: acb_poly, count: int) -> acb_poly:
    if inner.length() <= 2:
        return rescaled(outer, inner[1])
    return acb_poly(acb_series(outer)(acb_series(inner)).coeffs())


class _BranchFactor:
    """The kernel's Tᵃ logʲ T, with T = δ/δ(anchor), in terms of t = s/s(anchor).

    log T = m log t + L, where L = log U(s) − log U(anchor).
    """

    def __init__(self, term: Expansion, zero: Vanishing, anchor: Expr) -> None:
        self._exponent, self._logs = term.exponent, term.log_power
        self._zero, self._anchor = zero, anchor

    def _log_at_anchor(self) -> acb:
        change = self._zero.germ.change_at(self._anchor)
        leading = self._zero.germ.change(self._zero.order + 1)[self._zero.order]
        return (change / (leading * accurate_ball(self._anchor) ** self._zero.order)).log()

    def times(self, series: Expansion) -> list[Expansion]:
        order, logs = self._zero.order, self._logs
        return [
            self._term(series, logs - i, math.comb(logs, i) * order**i)._replace(
                exponent=self._exponent * order, log_power=i
            )
            for i in range(logs + 1)
        ]

    def _term(self, series: Expansion, power: int, factor: int) -> Expansion:
        """factor · exp(aL) · L^power · series."""

        def coefficients(count: int) -> acb_poly:
            with working_precision(length=count):
                log = acb_series(self._zero.unit(count)).log() - self._log_at_anchor()
                weight: Any = (log * self._exponent.ball()).exp() * factor
                for _ in range(power):
                    weight *= log
                return product(acb_poly(weight.coeffs()), series.coefficients(count), count)

        def bound(r: arb) -> arb:
            assert series.bound is not None
            log = abs(self._log_at_anchor()) - (1 - self._zero.spread(r)).log()
            weight = factor * (abs(self._exponent.ball()) * log).exp() * (1 + log) ** power
            return weight * (series.bound(r) + 2 * abs(first_coefficient(series)))

        return series._replace(coefficients=coefficients, bound=bound if series.bound else None)
