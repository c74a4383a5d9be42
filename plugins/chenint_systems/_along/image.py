"""The path that the argument of a kernel takes, which fixes the kernel's branch."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

from flint import arb

from chenint import Expr, Kernel, RegionError, exact, limits
from chenint._toolkit import (
    ONE,
    ZERO,
    Route,
    domain_of,
    is_singular_at_origin,
    origin_expansions,
    plan,
    radius_of,
)
from chenint.plugin import (
    Neighbourhood,
    Singularity,
    Site,
    accurate_ball,
    brief,
    is_zero,
    neighbourhood_of,
    sign,
    working_precision,
)
from chenint_series._toolkit import BITS
from chenint_systems._along.continued import site_after
from chenint_systems._along.curve import Curve
from chenint_systems._along.rim import SEARCH_BITS, touches

# The part of a clear radius that one chord of the image covers.
_STRIDE = 0.75
_LISTED = 3
# From this part of a domain's radius on, the way ahead is searched for its rim.
_NEAR_THE_RIM = 0.875
# The search stops at this part of the way, as the argument may be singular at the end.
_SHORT_OF_END = 0.99


def is_single_valued(kernel: Kernel) -> bool:
    """Whether its series at 0 converges on its whole domain."""
    if is_singular_at_origin(kernel):
        return False
    return domain_of(kernel) == kernel.convergence_region


def _outside(kernel: Kernel) -> RegionError:
    return RegionError(
        f"the path leaves the region of {brief(kernel, 200)}: the modulus of its argument must "
        f"stay below {brief(domain_of(kernel).radius)}"
    )


class ImageSite:
    """A site in t, and the kernel's singularities about its image."""

    def __init__(self, kernel: Kernel, curve: Curve, site: Site, trail: Any) -> None:
        self.kernel, self.curve, self.site = kernel, curve, site
        self.germ = curve.at(site)
        self.inner = Site(self.germ.value, trail)
        edge = domain_of(kernel).radius
        if isinstance(edge, Expr) and sign(edge - abs(self.germ.value)) <= 0:
            raise _outside(kernel)
        points, self._whole = neighbourhood_of(kernel, self.inner)
        gaps = [
            (accurate_ball(p.point - self.germ.value), p) for p in points if p.kind != "regular"
        ]
        self.own = [p for gap, p in gaps if gap.is_zero()]
        self._others = [(gap.abs_lower(), p) for gap, p in gaps if not gap.is_zero()]
        self._others.sort(key=lambda entry: entry[0])
        self.zero = self.germ.zero() if self.own else None

    @cached_property
    def radius(self) -> arb:
        """Of a disc in t without a singularity, but for one at the site."""
        return self.germ.radius_within(
            min([self._whole, *(gap for gap, _ in self._others[:1])]), self.zero
        )

    def neighbourhood(self) -> Neighbourhood:
        self._refuse_to_leave()
        points = [Singularity(self.site.point, point.kind) for point in self.own]
        for _, point in self._others[:_LISTED]:
            zeros = Curve(self.curve.formula - point.point).zeros(self.site)
            points += [Singularity(t, point.kind) for t in zeros if self._is_in_domain(t)]
        if not self.curve.is_straight:
            return Neighbourhood(points, self.radius)
        unlisted = [gap for gap, _ in self._others[_LISTED:]]
        return Neighbourhood(
            points, self.germ.radius_within(min([self._whole, *unlisted]), self.zero)
        )

    def _is_in_domain(self, t: Expr) -> bool:
        value = self.germ.near((t - self.site.point).ball())
        return bool(abs(value) < radius_of(domain_of(self.kernel)))

    def _refuse_to_leave(self) -> None:
        """Steps towards the edge of the kernel's domain would never end."""
        edge = domain_of(self.kernel).radius
        if not isinstance(edge, Expr):
            return
        rim = edge.ball().real
        size = abs(self.germ.value.ball())
        ahead = abs(self.germ.ahead(self.site.point, 2 * self.radius))
        is_nearing = size > rim * _NEAR_THE_RIM and not ahead < size
        if ahead > rim or (is_nearing and self._meets_rim(edge)):
            raise _outside(self.kernel)

    def _meets_rim(self, edge: Expr) -> bool:
        """Whether the rest of the segment is seen to end on the rim, or to touch it."""
        point, route = self.site.point, self.site.route()
        t, rest = point.ball(), accurate_ball(1 - point).real
        if not (t.imag.is_zero() and t.real >= 0 and rest > 0):
            return False

        def size_at(t: Expr) -> Expr:
            return abs(self.curve.value(site_after([*route, t])))

        def gap(s: arb) -> arb:
            return (1 - size_at(point + exact(s)) / edge).ball().real

        if rest < self.germ.radius and sign(edge - size_at(ONE)) <= 0:
            return True
        if self.curve.is_straight:  # A disc is convex.
            return False
        with working_precision(SEARCH_BITS):
            return touches(gap, self.radius, (rest * _SHORT_OF_END).mid())


class Stretch(NamedTuple):
    """The route that was taken on an earlier segment."""

    image: Image
    route: Sequence[Expr]


class Image:
    """The image of the routes on one segment, as trails in the kernel's own variable."""

    def __init__(
        self, kernel: Kernel, curve: Curve, earlier: Stretch | None = None, traced: bool = True
    ) -> None:
        """Unless it is `traced`, each trail goes straight to its end."""
        self.kernel, self.curve, self.traced = kernel, curve, traced
        self._is_first = earlier is None
        self._trails: dict[tuple[Expr, ...], Any] = {}
        if earlier is not None:
            self._trails[ZERO,] = earlier.image.trail(earlier.route)
        elif traced:
            self._trails[ZERO,] = self._planned(curve.value(Site(ZERO)))

    def _planned(self, end: Expr, start: Expr | None = None) -> Any:
        """The way from 0, which passes singularities as the kernel's sign says."""
        if is_zero(end):
            return None
        with working_precision(BITS):
            kernels = [self.kernel]
            return plan(kernels, origin_expansions(kernels), Route(end, start=start))[1].trail

    def place(self, site: Site) -> ImageSite:
        return ImageSite(self.kernel, self.curve, site, self.trail(site.route()))

    def trail(self, route: Sequence[Expr]) -> Any:
        """To the image of a route's end."""
        if not self.traced:
            end = self.curve.value(site_after(route))
            return None if is_zero(end) else (None, end, end)
        route = tuple(route)
        known = next(n for n in range(len(route), 0, -1) if route[:n] in self._trails)
        for length in range(known + 1, len(route) + 1):
            with working_precision(BITS):
                self._trails[route[:length]] = self._follow(route[: length - 1], route[length - 1])
        return self._trails[route]

    def _follow(self, route: tuple[Expr, ...], goal: Expr) -> Any:
        """Chords that are homotopic to the image of one more leg."""
        trail, start, here, done = self._trails[route], route[-1], route, ZERO
        length = abs(accurate_ball(goal - start))
        for steps in range(1, limits.steps + 2):
            limits.check("steps", steps, "the number of steps that follow a kernel's argument")
            if done == 1 or length.is_zero():
                break
            leaves_start = self._is_first and len(here) == 1
            place = None
            if leaves_start or not self.curve.is_straight:
                place = ImageSite(self.kernel, self.curve, site_after(here), trail)
                done += exact(min((place.radius * _STRIDE / length).lower(), arb(1)))
            done = done if place and done < 1 else exact(1)
            here = (*route, goal if done == 1 else start + (goal - start) * done)
            value = self.curve.value(site_after(here))
            if place and place.own and trail is not None:
                trail = self._planned(value, start=place.inner.point)
            else:
                trail = trail, value, value
        return trail
