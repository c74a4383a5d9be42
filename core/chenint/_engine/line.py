"""A straight segment of a path, cut at short exact positions."""

from __future__ import annotations

from flint import acb, arb, fmpq

from chenint._numbers.decide import imag_sign
from chenint._numbers.expr import Expr, Rational
from chenint._runtime.errors import LimitError

_POSITION_BITS = 10
# flint ends the process where a fraction does not fit in memory.
_LARGEST_EXPONENT = 2**27


class Line:
    """The segment from `start` to `end`, and how much of it is covered."""

    def __init__(self, start: Expr, end: Expr, chord: Expr, ball: acb) -> None:
        """`ball` encloses the `chord`, end − start, and excludes 0."""
        self.start, self.end, self.chord = start, end, chord
        self.length = abs(ball)
        self.turn_back = self.length / ball
        """The rotation that makes it point along the positive real axis."""
        self.position = fmpq(0)

    def at(self, position: fmpq) -> Expr:
        return self.end if position == 1 else self.start + self.chord * Rational(position)

    def remaining(self) -> arb:
        return self.length * (1 - self.position)

    def move(self, way: arb) -> Expr:
        """Go on by just under `way`, or to the end."""
        if way.mid() >= self.remaining().mid():
            self.position = fmpq(1)
        else:
            self.position += short(way / self.length)
        return self.at(self.position)

    def side_of(self, point: Expr) -> int:
        return imag_sign((point - self.start) / self.chord)


def short(x: arb) -> fmpq:
    """A dyadic number of few bits just below x > 0."""
    mantissa, exponent = x.mid().man_exp()
    if abs(exponent) > _LARGEST_EXPONENT:
        raise LimitError("the distances between a path and its singularities differ too widely")
    excess = mantissa.bit_length() - _POSITION_BITS
    leading = mantissa >> excess if excess > 0 else mantissa << -excess
    return (leading - 1) * fmpq(2) ** (exponent + excess)
