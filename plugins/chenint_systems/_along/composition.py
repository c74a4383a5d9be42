"""The expansion of a kernel whose argument is a function of t."""

from __future__ import annotations

from functools import cached_property

from flint import acb_poly

from chenint import Disc, Kernel, PluginError, exact
from chenint._toolkit import ONE, ZERO, as_series, first_coefficient, radius_of
from chenint.plugin import (
    Expansion,
    Neighbourhood,
    Site,
    accurate_ball,
    brief,
    expansion_of,
    origin_expansion,
    sum_of_expansions,
)
from chenint_series._toolkit import INFINITY, substituted_in
from chenint_systems._along.composite import LocalComposite
from chenint_systems._along.curve import Curve
from chenint_systems._along.image import Image, ImageSite


def surroundings(image: Image, site: Site) -> LocalComposite:
    """The pull-back about a site."""
    formula, kernel = image.curve.formula, image.kernel
    if formula.name == "exp" and not image.traced:
        size = abs(accurate_ball(image.curve.value(site)))
        if 2 * size < radius_of(kernel.convergence_region):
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
    radius = place.germ.radius_within(
        min((term.radius.lower() for term in terms), default=INFINITY), place.zero
    )
    if place.zero is None and any(
        x.exponent != 0 or x.log_power or x.has_trailing_zero for x in terms
    ):
        raise PluginError(f"{brief(place.kernel)} has a singularity that it does not list")
    anchor = place.site.route()[-1] - place.site.point
    return [
        x for term in terms for x in substituted_in(term, place.germ, place.zero, anchor, radius)
    ]
