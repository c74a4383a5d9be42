"""A function about infinity, as a form in x = 1/y about 0."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction
from functools import cached_property, lru_cache

from flint import arb

from chenint import Expr, RegionError
from chenint.plugin import Expansion, Site, working_precision
from chenint_series._toolkit import BITS, ONE, ZERO
from chenint_user._bounds.models import Unproven
from chenint_user._branches.local_form import Anchor, LocalForm
from chenint_user._branches.terms import NoExpansion
from chenint_user._branches.tracking import Tracker, anchor_parts
from chenint_user._expansions import terms
from chenint_user._expansions.origin import Origin
from chenint_user._expansions.sites import route_of
from chenint_user._formula.nodes import Node, inverted, multiply, polynomial
from chenint_user._singularities.finder import Finder, clearance_of

# A radius that was found by a search on one sheet is cut by this factor, to suit the others too.
_OTHER_SHEETS = 4


def outer_radius(origin: Origin) -> arb:
    with working_precision(BITS):
        radius = _infinity_of(origin.finder.tracker).radius
        return (1 / radius).upper() if radius.is_finite() else arb(0)


def expansions(origin: Origin, site: Site, sign: int) -> list[Expansion]:
    with working_precision(BITS):
        route = [*route_of(origin, site, sign), site.point]
        return _infinity_of(origin.finder.tracker).expansions(route)


class _Infinity:
    def __init__(self, tracker: Tracker) -> None:
        self._tracker, self._images = tracker, inverted(tracker.root)
        jacobian = Node("power", (polynomial({2: -ONE}),), -1)
        self._root = multiply(self._images[tracker.root], jacobian)

    @cached_property
    def radius(self) -> arb:
        """In x."""
        with working_precision(BITS):
            finder = Finder(self._root, along_reals=False)
            try:
                finder.tracker.form(ZERO, [ZERO], arb(1))
            except NoExpansion as error:
                raise _no_expansion(error) from None
            searched = finder.search(ZERO, [ZERO])
            radius = clearance_of(finder.listed(ZERO)[0]).min(searched)
            return radius if finder.is_exact else radius / _OTHER_SHEETS

    def expansions(self, route: list[Expr]) -> list[Expansion]:
        """With t = 1 at the end of `route`, from where the path goes straight out."""
        with working_precision(BITS):
            try:
                for part in anchor_parts(0):
                    with suppress(Unproven):
                        return terms.of_form(self._form(route, part), self.radius)
                raise NoExpansion("a singularity with others close by")
            except NoExpansion as error:
                raise _no_expansion(error) from None

    def _form(self, route: list[Expr], part: Fraction) -> LocalForm:
        sheet = self._tracker.sheet([*route, route[-1] / part])
        anchor = Anchor(part, {self._images[node]: branch for node, branch in sheet.items()})
        return LocalForm(self._root, ZERO, 1 / route[-1], anchor)


_infinity_of = lru_cache(maxsize=64)(_Infinity)


def _no_expansion(cause: NoExpansion) -> RegionError:
    return RegionError(
        f"f has {cause} at infinity, where it has no expansion in powers and logarithms; "
        "the path must not start or end there"
    )
