"""Kernels in a segment's parameter t that are made of a function and its arguments."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any, ClassVar, Protocol
from weakref import WeakKeyDictionary

from chenint import Disc, Expr, Kernel, RegionError, exact
from chenint._toolkit import ZERO
from chenint.plugin import (
    Expansion,
    Neighbourhood,
    Site,
    brief,
    imag_sign,
    sign,
    working_precision,
)
from chenint_series._toolkit import BITS
from chenint_systems._along.corners import on_segment
from chenint_systems._along.curve import Curve
from chenint_systems._segment import Segment

# The sites of one panel or step are visited together, so few need be kept.
_SITES_KEPT = 64
_shared: WeakKeyDictionary[Segment, dict[Hashable, Any]] = WeakKeyDictionary()


def shared_on(segment: Segment, key: Hashable, make: Callable[[], Any]) -> Any:
    """What `make` gives, made once for all the forms on a segment."""
    known = _shared.setdefault(segment, {})
    if key not in known:
        known[key] = make()
    return known[key]


def curve_on(segment: Segment, x: Expr) -> Curve:
    curve: Curve = shared_on(segment, x, lambda: Curve(on_segment(segment, x)))
    return curve


class LocalComposite(Protocol):
    """A composite kernel about a site at which its arguments are regular."""

    @property
    def neighbourhood(self) -> Neighbourhood:
        """The singularities that are not those of the arguments."""

    @property
    def expansions(self) -> list[Expansion]: ...


class Sites:
    """The surroundings of the latest sites."""

    def __init__(self, make: Callable[[Site], Any]) -> None:
        self._make = make
        self._known: dict[Hashable, Any] = {}

    def __getitem__(self, site: Site) -> Any:
        key = site.point, *site.route()
        if key not in self._known:
            if len(self._known) >= _SITES_KEPT:
                del self._known[next(iter(self._known))]
            with working_precision(BITS):
                self._known[key] = self._make(site)
        return self._known[key]


def _is_on_segment(t: Expr) -> bool:
    ball = t.ball()
    if not ball.imag.contains(0) or ball.real < 0 or ball.real > 1:
        return False
    return not imag_sign(t) and sign(t) >= 0 >= sign(t - 1)


class PulledBack(Kernel):
    """The pull-back of `form`, whose arguments are `curves`."""

    uses_mpmath: ClassVar[bool] = False

    def __init__(
        self, form: object, curves: Sequence[Curve], about: Callable[[Site], LocalComposite]
    ) -> None:
        self._form, self._curves, self._about = form, curves, about

    def _of_arguments(self, site: Site) -> list[Neighbourhood]:
        """The singularities of the arguments, about which the kernel may have any number."""
        parts = [curve.singularities(site) for curve in self._curves]
        for point in (singularity.point for part in parts for singularity in part.points):
            if _is_on_segment(point):
                raise RegionError(
                    f"an argument of {brief(self._form)} is singular on the path, at the part "
                    f"{float(point.ball().real):.6g} of a segment: the path must keep clear of it"
                )
        return parts

    def singularities(self, site: Site) -> Neighbourhood:
        with working_precision(BITS):
            theirs = self._of_arguments(site)
            points, radius = self._about(site).neighbourhood
            return Neighbourhood([*points, *(p for part in theirs for p in part.points)], radius)

    def expansion_at(self, site: Site) -> list[Expansion]:
        with working_precision(BITS):
            self._of_arguments(site)
            return self._about(site).expansions

    def expansion_cost(self, count: int) -> float:
        return 1.0

    @property
    def singular_at_origin(self) -> bool:
        first, *others = self.expansion_at(Site(ZERO))
        return bool(others or first.exponent != 0 or first.log_power)

    def expansion_at_origin(self) -> Expansion:
        return self.expansion_at(Site(ZERO))[0]

    def coefficients(self, count: int) -> Any:
        return self.expansion_at_origin().coefficients(count)

    @property
    def convergence_region(self) -> Disc:
        radius = self.expansion_at_origin().radius
        return Disc(exact(radius.lower()) if radius.is_finite() else math.inf)

    @property
    def has_trailing_zero(self) -> bool:
        return self.expansion_at_origin().has_trailing_zero

    def __str__(self) -> str:
        return str(self._form)
