"""The solutions of u·qⁿ = 1 near a point: rings of singularities that crowd towards |q| = 1."""

from __future__ import annotations

from collections.abc import Callable

from flint import acb, arb

from chenint import Expr, limits
from chenint.plugin import accurate_ball, nearest_integer, working_precision

_LISTED = 4


def roots_near(
    point: Expr, log_root: Callable[[], acb], step: int, root: Callable[[int, int], Expr]
) -> tuple[list[Expr], arb]:
    """The nearest of the points exp((λ + 2πi·l)/n), and a radius within which they are all.

    λ = `log_root()` has a negative real part, n is a positive multiple of `step`, and
    `root(n, l)` is the point as an exact number.
    """
    with working_precision(64):
        gap = accurate_ball(1 - abs(point)).real
    with working_precision(80 + 4 * max(0, int(-float(gap.log())))):
        centre, log, turn = point.ball(), log_root(), 2 * arb.pi()
        while not log.real < 0:
            with working_precision(2 * log.bits() + 200):
                log = log_root()
        size, angle = abs(centre), centre.mid().arg()
        middle = 1 if centre.contains(0) else max(1, round(float(log.real / size.log()) / step))
        spread = 2
        while True:
            limits.check("steps", spread, "the number of rings of singularities near the path")
            rings = range(max(1, middle - spread), middle + spread + 1)
            reach = (log.real / (step * rings.stop)).exp() - size
            if rings.start > 1:
                reach = reach.min(size - (log.real / (step * (rings.start - 1))).exp())
            found = []
            for n in (step * ring for ring in rings):
                nearest = nearest_integer((n * angle - log.imag) / turn)
                for index in {(nearest + shift) % n for shift in range(-2, 3)}:
                    distance = abs(((log + acb(0, turn * index)) / n).exp() - centre).lower()
                    found.append((distance, n, index))
            found.sort()
            if reach > min(found[1][0], gap / 4) or spread > 64 * middle:
                break
            spread *= 2
        if len(found) > _LISTED:
            reach = reach.min(found[_LISTED][0])
    return [root(n, index) for _, n, index in found[:_LISTED]], reach.lower()


def clearance(point: Expr, roots: list[Expr], reach: arb) -> tuple[arb, bool]:
    """The distance from `point` to the nearest other root, and whether it is a root itself."""
    offsets = [accurate_ball(root - point) for root in roots]
    others = [offset.abs_lower() for offset in offsets if not offset.is_zero()]
    return min([reach.lower(), *others]), len(others) < len(offsets)


def pole_factor(modulus: arb, distance: arb) -> arb:
    """B with |y/(1 − y)| ≤ B·min(1, |y|) for y = u·qⁿ, where |q| ≤ modulus and all solutions of
    y = 1 are at least `distance` away.

    With y = exp(2πiζ), ζ is at least δ = distance/(2π(modulus + distance)) from the integers,
    |sin πζ| ≥ 2δ, and both |y/(1 − y)| and |1/(1 − y)| are at most (1 + |cot πζ|)/2.
    """
    return 1 + 1.571 * (modulus + distance) / distance if distance > 0 else arb.pos_inf()
