"""What every period offers: its singular points, and its form about any point."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import acb, acb_poly, arb, ctx

from chenint import Expr
from chenint.plugin import (
    Neighbourhood,
    accurate_ball,
    rescaled,
    working_precision,
)
from chenint_series._toolkit import (
    ZERO,
    SeriesTerm,
    binary_exponent,
    jet,
    stepped,
)

Route = tuple[Expr, ...]
"""A polygon from 0 in the plane of z. Only its first point may be singular."""
# Bits in hand beyond those that the route so far has cost, and the most that one disc may add.
_GUARD_BITS, _MOST_LOST_BITS = 24, 8
# An entire function is expanded on discs of this many times max(1, |centre|).
_WIDEST_DISC = 4


class AnchoredCentre(NamedTuple):
    """A centre, or None for infinity, with a route to a regular point near it: the anchor.

    The local variable is x = z − centre, or 1/z, and t = x/x(anchor). A regular centre is its own
    anchor.
    """

    centre: Expr | None
    route: Route

    @property
    def is_regular(self) -> bool:
        return self.centre is self.route[-1]

    @property
    def anchor(self) -> Expr:
        """x at the anchor."""
        return 1 / self.route[-1] if self.centre is None else self.route[-1] - self.centre

    def capped(self, radius: arb) -> arb:
        """A finite radius that is at most `radius`."""
        size = arb(1) if self.centre is None else self.centre.ball().abs_upper().max(1)
        return radius.lower().min(_WIDEST_DISC * size).lower()


class Local:
    """A period about one place, as a sum of `pieces`.

    Its constants of integration come from the form `before` it, which covers the anchor.
    """

    pieces: list[SeriesTerm]

    def __init__(self, place: AnchoredCentre, before: Local | None) -> None:
        self.place, self.before = place, before
        self._constants: list[acb] = []
        self._bits = self._lost_bits = 0

    def matched(self) -> Iterator[acb]:
        """The constants at the working precision. Each may depend on those before it."""
        raise NotImplementedError

    def constant(self, index: int) -> acb:
        if self._bits < ctx.prec:
            lost = self.before._lost_bits if self.before else 0
            bits = stepped(ctx.prec + _GUARD_BITS + lost)
            # A loop, since routes can be longer than Python lets calls nest.
            waiting: list[Local] = []
            local: Local | None = self
            while local is not None and local._bits < bits:
                waiting.append(local)
                local = local.before
            with working_precision(bits):
                for local in reversed(waiting):
                    local._match(bits)
        return self._constants[index]

    def _match(self, bits: int) -> None:
        self._constants, self._bits = [], bits
        try:
            for constant in self.matched():
                self._constants.append(constant)
        except BaseException:
            self._bits = 0
            raise
        size = max([c.abs_upper() for c in self._constants], default=arb(0))
        error = max([c.rad() for c in self._constants], default=arb(0))
        if self.before is not None and error > 0:
            lost = bits - binary_exponent(size / error) if size.is_finite() else bits
            self._lost_bits = max(0, min(lost, self.before._lost_bits + _MOST_LOST_BITS))

    def taylor(self, pieces: Sequence[SeriesTerm], point: Expr, count: int) -> acb_poly:
        """The series of `pieces` about a point of the disc; at a singular place, the anchor."""
        centre = self.place.centre
        if self.place.is_regular:
            assert centre is not None
            return pieces[0].factor.about(accurate_ball(point - centre), count)
        return rescaled(jet(pieces, self.place.anchor, count), 1 / accurate_ball(self.place.anchor))


class Period:
    """A function of z that can be continued. Subclasses are hashable values."""

    start: Route = (ZERO,)
    """The route to the point where it is given."""
    corners: tuple[Expr, ...] = ()
    """Its principal value at z is the one reached from the start, by these, in straight lines."""
    domain: Expr | None = None
    """A radius that z must not reach."""

    @property
    def is_regular_at_start(self) -> bool:
        return True

    def recall_inputs(self) -> None:
        """Use its numbers once more. Series are kept, but each evaluation must learn if any were
        rounded."""
        raise NotImplementedError

    def singularities(self, point: Expr, route: Route) -> Neighbourhood:
        """The points near `point` that are singular on some sheet."""
        raise NotImplementedError

    def outer_radius(self) -> arb:
        """A radius beyond which only infinity is singular."""
        raise NotImplementedError

    def about(self, place: AnchoredCentre, before: Local | None) -> Local:
        """The form at `place`; without `before`, that is the start. `RegionError` if none."""
        raise NotImplementedError
