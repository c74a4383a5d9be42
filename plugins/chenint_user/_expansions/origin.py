"""The series of a function at 0: its coefficients, its true radius and its bound."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any, NamedTuple

from flint import acb, acb_poly, arb

from chenint import Disc, Expr, InputError, exact
from chenint.plugin import I, working_precision
from chenint_series._toolkit import BITS, ONE, ZERO, separation
from chenint_user._bounds.majorants import FormulaGerm
from chenint_user._formula.nodes import Node
from chenint_user._series.centre import plain_values
from chenint_user._series.taylor import LocalVariable
from chenint_user._singularities.finder import Finder, Nearby

_MOST_REMOVABLE, _MOST_IN_A_ROW = 64, 6
_Passed = list[tuple[Expr, dict[Node, Any]]]


class FirstDisc(NamedTuple):
    disc: Disc
    has_candidates: bool
    """Whether any lie in the disc, other than 0."""
    regular: tuple[int, FormulaGerm] | None
    """The series at 0 with the removable points cancelled, if there are any."""


class Origin:
    """f = y^order · germ, unless it is worse. That is found at once, the rest when it is needed."""

    def __init__(self, root: Node) -> None:
        self.root = root
        self.removable: dict[Expr, arb] = {}
        """Candidates that a path may have gone straight through, and the room about each."""
        with working_precision(BITS):
            chart = LocalVariable(ZERO, {})
            if (centres := plain_values(root, chart)) is not None:
                self._series: tuple[int, FormulaGerm] | None = 0, FormulaGerm(root, chart, centres)
            else:
                from chenint_user._expansions.removable import at_origin

                self._series = at_origin(root)

    @property
    def is_singular(self) -> bool:
        return self._series is None

    @property
    def series(self) -> tuple[int, FormulaGerm]:
        if self._series is None:
            raise InputError("f has more than a simple pole at 0, so it has no power series there")
        return self._series

    @property
    def has_pole(self) -> bool:
        return self.series[0] < 0

    @property
    def is_real(self) -> bool:
        with working_precision(BITS):
            return not self.is_singular and self.series[1].is_real

    @cached_property
    def is_plain(self) -> bool:
        """Whether it lacks the even functions that can cancel a lone branch point."""
        return not any(
            node.kind in ("sin", "cos")
            or (node.kind == "power" and any(part.kind == "arc" for part in node.steps))
            for node in self.root.steps
        )

    @cached_property
    def finder(self) -> Finder:
        with working_precision(BITS):
            return Finder(self.root, along_reals=not self.is_singular)

    @cached_property
    def survey(self) -> FirstDisc:
        with working_precision(BITS):
            regular = None
            radius, passed = _find_radius(self.finder, self.series[1].chart.ramification == 1)
            if removable := [entry for entry in passed if any(entry[1].values())]:
                from chenint_user._expansions.removable import at_origin, cancelled

                regular = at_origin(cancelled(self.root, removable))
            return FirstDisc(Disc(radius), bool(passed), regular)

    def recall_inputs(self) -> None:
        with working_precision(BITS):
            for call in self.root.calls:
                call.data.recall_inputs()

    def coefficients(self, count: int) -> acb_poly:
        self.recall_inputs()
        order, germ = self.series
        places, q = order + 1, germ.chart.ramification
        if count <= places:
            return acb_poly()
        series = germ.series(q * (count - places))
        return (series if q == 1 else acb_poly(series.coeffs()[::q])).left_shift(places)

    def bound(self, radius: arb) -> arb:
        regular = self.survey.regular
        order, germ = regular or self.series
        with working_precision():
            if regular:
                radius *= 1 + math.pi / 10**4  # Keeps the circle off a removable point.
            q = germ.chart.ramification
            local = radius if q == 1 else radius.root(q)
            return germ.deviation(local) if order < 0 else radius ** (order + 1) * germ.size(local)


def _find_radius(finder: Finder, can_cancel: bool) -> tuple[Expr | float, _Passed]:
    """The radius of convergence, and the candidates that lie within it."""
    searched = finder.search(ZERO, [ZERO])
    passed: _Passed = []
    for spread in (2, _MOST_IN_A_ROW):
        nearby, listed = finder.listed(ZERO, spread)
        nearby = _in_order([entry for entry in nearby if not entry[0].is_zero()])
        for distance, (point, owner, branches) in nearby:
            if distance > listed or distance > searched * 1.000001:
                break
            if any(_coincide(point, other) for other, _ in passed):
                continue
            twins = [c for d, c in nearby if d.overlaps(distance) and _coincide(c.point, point)]
            orders = None
            is_singular = (branches and len(twins) == 1) or owner.kind == "call"
            if not is_singular and len(passed) < _MOST_REMOVABLE:
                from chenint_user._expansions.removable import orders_if_regular

                orders = orders_if_regular(finder.tracker, point, nearby)
            if orders is None or (not can_cancel and any(orders.values())):
                return _modulus(point), passed
            passed.append((point, orders))
        if not listed < searched:
            break
    reach = listed.min(searched)
    return exact(reach.lower()) if reach.is_finite() else math.inf, passed


def _coincide(a: Expr, b: Expr) -> bool:
    """As far as balls can tell, which is enough for a radius: its bound is proven anyway."""
    return separation(a, b).is_zero()


def _modulus(point: Expr) -> Expr:
    if point.name != "number":
        ball = point.ball()
        for unit in (ONE, -ONE, I, -I):
            turned = ball * unit.ball()
            if turned.imag.is_zero() and turned.real > 0:
                return point * unit
    return abs(point)


def _in_order(nearby: Nearby) -> Nearby:
    """Sorted again where the distances are too close to tell which is less."""
    if len(nearby) < 2 or not nearby[0][0].overlaps(nearby[1][0]):
        return nearby
    ties = [entry for entry in nearby if entry[0].overlaps(nearby[0][0])]
    with working_precision(320):
        least = min(abs(entry[1].point.ball()).upper() for entry in ties)
        ties.sort(key=lambda entry: _rank(entry[1].point.ball(), least))
    return ties + [entry for entry in nearby if not entry[0].overlaps(nearby[0][0])]


def _rank(point: acb, least: arb) -> tuple[arb, bool]:
    """Of equally near points a real one comes first, as it gives the plainest radius."""
    return abs(point).lower().max(least).mid(), not point.imag.is_zero()
