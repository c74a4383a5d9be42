"""Discs on which some integrals are known as series, and the points that each may serve.

Along straight paths an integral is one function on the plane, cut along the ray behind each
singularity. A disc found on the way to one point thus serves all its points that lie on the same
side of every cut as that one.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from flint import acb, arb

from chenint import Expr
from chenint.plugin import accurate_ball, imag_sign
from chenint_arrays._certified import as_exact
from chenint_arrays._grid.patch import Offsets, Patch, difference
from chenint_arrays._numbers.approx import Array, join

# Within this angle of a cut, doubles cannot tell the side.
_CLOSE_ANGLE = 1e-14


class PoleRay(NamedTuple):
    """The ray behind `point`. A point on it belongs to the side `on_ray`; 0 if it is pinched."""

    point: Expr
    direction: complex
    distance: float
    on_axis: bool
    on_ray: int

    @classmethod
    def behind(cls, point: Expr, on_ray: int) -> PoleRay:
        ball = accurate_ball(point)
        return cls(point, complex(ball / abs(ball)), float(abs(ball)), not imag_sign(point), on_ray)

    def sides(self, z: Array) -> Array:
        """1 to the left of the line from 0 through the point, −1 to the right."""
        if self.on_axis:
            sides = np.sign(z.imag) * self.direction.real
        else:
            turned = z * self.direction.conjugate()
            sides = np.sign(turned.imag)
            for index in np.flatnonzero(np.abs(turned.imag) < _CLOSE_ANGLE * np.abs(turned.real)):
                sides[index] = imag_sign(as_exact(complex(z[index])) / self.point)
        return np.where(sides == 0, self.on_ray, np.sign(sides))

    def pinches(self, z: Array) -> Array:
        beyond = (z * self.direction.conjugate()).real > self.distance * (1 + _CLOSE_ANGLE)
        return np.asarray(beyond & (self.sides(z) == 0))


class Wedge(NamedTuple):
    """The points whose straight paths are as good as that to `goal`, as far as a disc goes."""

    goal: complex
    slope: float
    """Within this slope from the goal's ray there is no cut but those listed."""
    cuts: list[tuple[PoleRay, float]]
    """Each with the side of the goal."""

    def holds(self, z: Array) -> Array:
        turned = z * (abs(self.goal) / self.goal)
        inside = np.flatnonzero(np.abs(turned.imag) <= self.slope * turned.real)
        for cut, side in self.cuts:
            inside = inside[cut.sides(z[inside]) == side]
        return inside


class Pole(NamedTuple):
    """The singular centre of a disc. Its logarithm is 0 where the path enters, at `entry`."""

    cut: PoleRay
    entry: acb
    entry_side: float

    def log(self, x: Array, sides: Callable[[Array], Array]) -> Array:
        """At offsets `x` from the pole. `sides` gives the side of those that a mask picks."""
        entry = self._from_front(np.array([complex(self.entry)]), lambda _: self.entry_side)
        return np.asarray(self._from_front(x, sides) - entry)

    def _from_front(self, x: Array, sides: Callable[[Array], Array | float]) -> Array:
        turned = x * -self.cut.direction.conjugate()
        behind = turned.real < 0
        log = _fast_log(np.where(behind, -turned, turned))
        found = sides(behind)
        log[behind] -= 1j * math.pi * np.where(found == 0, np.nan, found)
        return log


class ServedDisc(NamedTuple):
    """The outputs on one disc."""

    patches: Callable[[], list[Patch]]
    centre: complex
    low: complex
    """What rounding took from the centre."""
    reach: float
    bits: int
    wedge: Wedge | None = None
    """None for the disc about 0, which serves all its points."""
    pole: Pole | None = None

    def covers(self, z: Array) -> Array:
        inside = np.flatnonzero(np.abs(z - self.centre if self.centre else z) <= self.reach)
        return inside if self.wedge is None else inside[self.wedge.holds(z[inside])]

    def evaluate(self, z: Array, sharp: bool) -> Iterator[tuple[Array, Array]]:
        """For each output, the values and their errors."""
        x, low = z, None
        if self.centre:
            x, lost = difference(z, self.centre)
            low = lost + self.low
        log = None
        if any(patch.has_logs for patch in self.patches()):
            log = self._log(z, x if low is None else x + low)
        for patch in self.patches():
            points = Offsets(x, low, log if patch.has_logs else None)
            yield patch.evaluate(points, self._exact_log, sharp)

    def _log(self, z: Array, x: Array) -> Array:
        if self.wedge is None:
            # Adding 0 turns −0 into +0, which is on the upper side of the cut.
            return _fast_log(x + 0.0)
        if self.pole is None:
            return np.full(len(z), complex(math.nan))
        cut = self.pole.cut
        return self.pole.log(x, lambda chosen: cut.sides(z[chosen]))

    def _exact_log(self, x: acb, nearly: complex) -> acb:
        """The logarithm at high precision, on the branch that is near the double `nearly`."""
        ratio = x if self.pole is None else x / self.pole.entry
        log = ratio.log() if ratio.real.mid() > 0 else (-ratio).log() + acb(0, arb.pi())
        turns = (nearly.imag - float(log.imag)) / (2 * math.pi)
        return log + acb(0, 2 * arb.pi() * round(turns)) if math.isfinite(turns) else acb("nan")


def _fast_log(x: Array) -> Array:
    """numpy's complex logarithm is slow, for a relative accuracy near 1 that is not needed."""
    return join(np.log(np.abs(x)), np.arctan2(x.imag, x.real))
