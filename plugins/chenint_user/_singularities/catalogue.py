"""The points where a formula may be singular, on any sheet, as far as they have an exact form."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

from flint import acb, arb

from chenint import Expr, PrecisionError
from chenint.plugin import is_zero, working_precision
from chenint_series._toolkit import BITS, INFINITY, ZERO, polynomials, same, separation
from chenint_user._formula.nodes import Node, as_quotient, whole
from chenint_user._singularities.equations import Solutions, member, solve

# The part of its clearance that is trusted about a singularity where nothing can be proven.
UNPROVEN_PART = 2.0**-30
# With more candidates than this, coincidences are left for the path to meet.
_MOST_COMPARED = 64


class Candidate(NamedTuple):
    point: Expr
    owner: Node
    """The node that may be singular here."""
    branches: bool = False
    """Whether it is known to branch."""


class _ListedPoints(NamedTuple):
    first: Expr
    period: Expr
    owner: Node


class Catalogue:
    def __init__(self, root: Node) -> None:
        self._isolated: list[tuple[Candidate, Node]] = []
        """Each with the operand that vanishes there."""
        self._rows: list[_ListedPoints] = []
        self.unsolved: dict[Node, list[Node]] = {}
        """Operands whose zeros must be searched for, and their owners."""
        for node in root.steps:
            if node.critical and node.data is not True:
                self.add(node, node.args[0])

    def add(self, owner: Node, operand: Node) -> None:
        """List the zeros of `operand`."""
        if operand.kind == "product" or (operand.kind == "power" and operand.args[0].calls):
            for factor in operand.args if operand.kind == "product" or operand.data > 0 else ():
                self.add(owner, factor)
            return
        found = solve(operand, ZERO)
        if found is None:
            from chenint_user._singularities.radicals import norm_roots

            points = norm_roots(operand)
            found = None if points is None else Solutions(points, [])
        if found is None or not all(_is_linear(row.node) for row in found.progressions):
            self.unsolved.setdefault(operand, []).append(owner)
            return
        for point, times in found.points:
            self._list(Candidate(point, owner, _branches(owner, times)), operand)
        for line, first, period in found.progressions:
            slope = line.data[1]
            self._rows.append(
                _ListedPoints((first - line.data.get(0, ZERO)) / slope, period / slope, owner)
            )

    def _list(self, new: Candidate, operand: Node) -> None:
        """A point that is found twice gets one form, as two might not be provably equal."""
        for index, (old, other) in enumerate(self._isolated[:_MOST_COMPARED]):
            if old.point.name == new.point.name == "number" or old.point == new.point:
                continue
            if operand is not other and separation(old.point, new.point).is_zero():
                if _vanishes(operand, old.point) and new.point.name != "number":
                    new = new._replace(point=old.point)
                elif _vanishes(other, new.point):
                    self._isolated[index] = old._replace(point=new.point), other
        self._isolated.append((new, operand))

    def near(self, point: Expr, spread: int) -> tuple[list[Candidate], arb]:
        """Candidates, and a distance from `point` within which all of them are listed."""
        found, reach = [candidate for candidate, _ in self._isolated], INFINITY
        for first, period, owner in self._rows:
            position = _position((point - first) / period)
            nearest = int(position.real.mid().floor().unique_fmpz() or 0)
            members = range(nearest + 1 - spread, nearest + spread + 1)
            found += [Candidate(member(first, period, k), owner) for k in members]
            gaps = [abs(position - (nearest + k)) for k in (-spread, spread + 1)]
            reach = reach.min((gaps[0].min(gaps[1]) * abs(period.ball())).lower())
        return found, reach


def is_start(point: Expr, route: list[Expr]) -> bool:
    return len(route) == 1 and same(route[0], point)


def _branches(owner: Node, times: int | None) -> bool:
    if not times or owner.kind not in ("root", "log"):
        return False
    if owner.kind == "log":
        return True
    exponent = owner.data * times if times != 1 else owner.data
    return exponent.name == "number" and (times == 1 or whole(exponent) is None)


def _vanishes(operand: Node, point: Expr) -> bool:
    with suppress(PrecisionError):
        quotient = as_quotient(operand)
        return quotient is not None and is_zero(polynomials.value(quotient[0], point))
    return False


def _position(ratio: Expr) -> acb:
    bits = BITS
    while True:
        with working_precision(bits):
            ball = ratio.ball()
        if ball.rad() < 2**-24 or bits > 2**16:
            return ball
        bits *= 2


def _is_linear(node: Node) -> bool:
    return node.kind == "polynomial" and max(node.data, default=0) == 1
