"""Where and how an integral is taken."""

from __future__ import annotations

from typing import NamedTuple

from chenint._numbers.expr import ONE, Expr, Rational


class Route(NamedTuple):
    """A path, with the options that decide its branches and its singular ends."""

    end: Expr
    tau: Expr | None = None
    corners: tuple[Expr, ...] = ()
    start: Expr | None = None
    n_trunc: int | None = None
    start_tau: Expr | None = None
    principal: bool = False
    regularise: bool = False

    @property
    def is_straight(self) -> bool:
        """Whether it is one segment from 0 to a point that is neither infinite nor a cusp."""
        return (
            not self.corners
            and self.start is None
            and not is_cusp(self.tau)
            and ray_of(self.end) is None
        )

    @property
    def is_bare(self) -> bool:
        """Whether it is straight, and has no option."""
        plain = self.tau is None and self.n_trunc is None and not self.regularise
        return plain and self.is_straight

    @property
    def has_far_end(self) -> bool:
        """Whether it starts or ends at infinity or at a cusp."""
        is_infinite = any(ray_of(point) is not None for point in self.points)
        return is_infinite or is_cusp(self.tau) or is_cusp(self.start_tau)

    @property
    def points(self) -> list[Expr]:
        return [self.end, *self.corners, *([] if self.start is None else [self.start])]


def is_cusp(tau: Expr | None) -> bool:
    return type(tau) is Rational and not tau.im


def ray_of(point: Expr) -> Expr | None:
    """c, if `point` is c·Infinity."""
    if point.name == "Infinity":
        return ONE
    for index, factor in enumerate(point.args if point.name == "*" else ()):
        direction = ray_of(factor)
        if direction is not None:
            for other in point.args[:index] + point.args[index + 1 :]:
                direction *= other
            return direction
    return None
