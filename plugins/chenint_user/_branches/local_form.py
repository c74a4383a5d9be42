"""A function at a point where it may be singular, as a finite sum of sᵃ (log t)ʲ · analytic."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from flint import acb

from chenint import Expr, exact
from chenint_series._toolkit import ONE, ZERO, LogTerm
from chenint_user._bounds.majorants import FormulaGerm
from chenint_user._bounds.models import Model, Unproven
from chenint_user._branches import arguments
from chenint_user._branches.leading import (
    LONGEST_GAP,
    leading_zeros,
    rough_turns,
    side_of_cut,
    vanishing_operand,
)
from chenint_user._branches.parity import residue_of
from chenint_user._branches.terms import (
    NoExpansion,
    Term,
    merged,
    natural_power,
    plain,
    product,
    raised,
)
from chenint_user._formula.nodes import Node, add, constant, polynomial, scaled, shift
from chenint_user._periods.branches import Branch, FunctionElement
from chenint_user._series.taylor import RIGHT_ANGLE, LocalVariable, Sheet

_LARGEST_RAMIFICATION = 256
_MODEL_LENGTHS = (8, 32, 128)


class Anchor(NamedTuple):
    """The sheet at t = `part`."""

    part: Fraction
    sheet: Sheet


class Approach(NamedTuple):
    """A period whose argument tends to its singular `point`, or for None to infinity."""

    point: Expr | None
    branch: Branch
    """The period next to that point."""
    variable: Term
    """Its local variable there."""
    log: Node
    """The logarithm of that germ over the variable's value at the centre of `branch`."""
    calls: list[Node]


class _Ramify(Exception):
    """The variable must be replaced by its root of this degree."""


class LocalForm:
    """`root` about `point`, with y = point + step · t.

    Without an `anchor`, the branches are principal for small t > 0.
    """

    def __init__(
        self, root: Node, point: Expr, step: Expr = ONE, anchor: Anchor | None = None
    ) -> None:
        self._anchor, ramification = anchor, 1
        while ramification <= _LARGEST_RAMIFICATION:
            try:
                self.terms = self._expand(root, LocalVariable(point, {}, step, ramification))
                return
            except _Ramify as request:
                ramification *= request.args[0]
        raise NoExpansion("a branch point of too high an order")

    def _expand(self, root: Node, chart: LocalVariable) -> list[Term]:
        self.chart = chart
        self.units: dict[Node, Term] = {}
        """For each critical node, its operand with a germ that is not 0 at s = 0."""
        self.images: dict[Node, Node] = {}
        """For each root, logarithm and regular call, the same operation on a germ."""
        self.approaches: dict[Node, Approach] = {}
        """For each other call."""
        self.forms: dict[Node, list[Term]] = {}
        for node in root.steps:
            self.forms[node] = self._form(node, [self.forms[arg] for arg in node.args])
        return self.forms[root]

    def scale(self, part: Fraction) -> acb:
        """s at t = `part`."""
        return acb(exact(part).ball().real.root(self.chart.ramification))

    def meromorphic(self, wanted: int) -> Term | None:
        """The whole as one term that is single-valued in t, if possible of order `wanted` in t."""
        if not self.terms:
            return LogTerm(0, 0, polynomial({}))
        term, q = self.terms[0], self.chart.ramification
        if len(self.terms) > 1 or term.logs or type(term.exponent) is not int or self.approaches:
            return None
        if q > 1 and residue_of(shift(term.factor, term.exponent), self.chart) != 0:
            return None
        return self.without_zeros(term, q * wanted - term.exponent, patient=False)

    def without_zeros(self, term: Term, most: int, patient: bool = True) -> Term:
        """`term` with up to `most` leading zeros of its germ moved into the exponent."""
        zeros = leading_zeros(term.factor, self.chart, most, patient) if most > 0 else 0
        return (
            LogTerm(term.exponent + zeros, term.logs, shift(term.factor, -zeros)) if zeros else term
        )

    def _form(self, node: Node, args: list[list[Term]]) -> list[Term]:
        kind = node.kind
        if kind == "polynomial":
            low = min(node.data, default=0)
            if low and self.chart.point == 0:
                factor = self.chart.step**low
                germ = polynomial({k - low: c * factor for k, c in node.data.items()})
                return [LogTerm(low * self.chart.ramification, 0, germ)]
            return [LogTerm(0, 0, node)] if node.data else []
        if node.critical:
            return self._critical(node, self._unit(args[0]))
        if kind == "call":
            return self._call(node, self._with_order(args[0]))
        germs = [terms[0].factor for terms in args if len(terms) == 1 and terms[0][:2] == (0, 0)]
        if len(germs) == len(args) and kind != "arc":
            return [LogTerm(0, 0, node.on(*germs))]
        if kind == "sum":
            return merged(term for terms in args for term in terms)
        if kind == "product":
            return product(*args)
        if kind == "power":
            return natural_power(args[0], node.data)
        if kind == "deflate":
            return [term._replace(factor=node.on(term.factor)) for term in args[0]]
        if kind == "arc":
            return self._arc(node, args)
        if kind == "exp":
            return [self._exponential(args[0])]
        return [LogTerm(0, 0, node.on(self._analytic(args[0])))]

    def _arc(self, node: Node, args: list[list[Term]]) -> list[Term]:
        """An arc stays one, which keeps it real, where all its operands are analytic."""
        firsts = [terms[0] for terms in args if len(terms) == 1 and not terms[0].logs]
        if len(firsts) < 3 or not all(type(e) is int for e, _, _ in firsts):
            return args[0]
        value, u, w = firsts
        if node.data == "tan" and value.exponent >= 0:
            u = self.without_zeros(u, -u.exponent)
            if u.exponent < 0:  # atan(u) and atan(−1/u) have one derivative.
                v = shift(scaled(-ONE, raised(u.factor, -1)), -u.exponent)
                u, w = LogTerm(0, 0, v), LogTerm(0, 0, add(constant(ONE), raised(v, 2)))
        if min(value.exponent, u.exponent, w.exponent) < 0:
            return args[0]
        return [LogTerm(0, 0, node.on(*[shift(germ, e) for e, _, germ in (value, u, w)]))]

    def _ramify_for(self, exponents: Iterable[Expr | int]) -> None:
        degree = 1
        for exponent in exponents:
            fraction = exact(exponent).as_fraction()
            if fraction is None:
                raise NoExpansion("a branch point with an irrational power inside a function")
            degree = math.lcm(degree, fraction.denominator)
        if degree > 1:
            raise _Ramify(degree)

    def _unit(self, terms: list[Term]) -> Term:
        if not terms:
            raise vanishing_operand()
        if any(term.logs for term in terms):
            raise NoExpansion("a branch point with a logarithm inside a function or a divisor")
        if len(terms) > 1:
            self._ramify_for(term.exponent - terms[0].exponent for term in terms)
        return self.without_zeros(terms[0], 2 * LONGEST_GAP)

    def _with_order(self, terms: list[Term]) -> Term:
        """One term with an integer exponent, which is negative only at a pole."""
        if any(term.logs for term in terms):
            raise NoExpansion("a branch point with a logarithm inside a function")
        self._ramify_for(term.exponent for term in terms)
        if not terms:
            return LogTerm(0, 0, polynomial({}))
        return self.without_zeros(terms[0], -terms[0].exponent)

    def _analytic(self, terms: list[Term]) -> Node:
        exponent, _, germ = self._with_order(terms)
        if exponent < 0:
            raise NoExpansion("an essential singularity")
        return shift(germ, exponent)

    def _exponential(self, terms: list[Term]) -> Term:
        exponent: Expr | int = 0
        rest = []
        for term in terms:
            if term[:2] == (0, 1) and term.factor.constant is not None:
                exponent = plain(term.factor.constant * self.chart.ramification)
            else:
                rest.append(term)
        return LogTerm(exponent, 0, Node("exp", (self._analytic(rest),)))

    def _critical(self, node: Node, unit: Term) -> list[Term]:
        self.units[node] = unit
        image = node.on(unit.factor)
        if node.multivalued:
            self.images[node] = image
            self._fix_branch(image, unit.exponent, self._anchor and self._anchor.sheet[node])
        return self._terms_of(image, unit.exponent)

    def _terms_of(self, image: Node, order: Expr | int) -> list[Term]:
        """The power or logarithm `image`, with its operand times s^order."""
        if image.kind != "log":
            return [LogTerm(plain(order * image.data) if order else 0, 0, image)]
        slope = constant(exact(order) / self.chart.ramification)
        return [LogTerm(0, 0, image), *([LogTerm(0, 1, slope)] if order else [])]

    def _fix_branch(self, image: Node, order: Expr | int, turns_at_anchor: int | None) -> None:
        chart, unit = self.chart, image.args[0]
        turns = rough_turns(unit, chart)
        if turns is None:
            turns = 2 if self._anchor else 2 * side_of_cut(unit, chart, in_the_limit=bool(order))
        chart.sheet[image] = turns
        if self._anchor is not None and turns_at_anchor is not None:
            angle = self._angle_at(self.scale(self._anchor.part), image, order)
            chart.sheet[image] += 4 * round((turns_at_anchor - angle / RIGHT_ANGLE) / 4)

    def _angle_at(self, scale: acb, image: Node, order: Expr | int) -> float:
        germ = FormulaGerm(image, self.chart)
        for terms in _MODEL_LENGTHS:
            try:
                return angle_at_end(germ.model(scale, terms)[1][image], order, scale.log())
            except Unproven:
                continue
        raise Unproven

    def _call(self, node: Node, operand: Term) -> list[Term]:
        anchor, chart = self._anchor, self.chart
        order, _, germ = operand
        if order < 0:
            return self._singular_call(node, None, LogTerm(-order, 0, raised(germ, -1)))
        u = shift(germ, order)
        if anchor is None:
            found = arguments.at_start(node.data, u, chart)
        else:
            found = arguments.from_anchor(anchor.sheet[node], u, chart, self.scale(anchor.part))
        if isinstance(found, Branch):
            image = self.images[node] = node.on(u)
            chart.sheet[image] = found
            return [LogTerm(0, 0, image)]
        difference = merged([operand, LogTerm(0, 0, constant(-found))]) if found else [operand]
        return self._singular_call(node, found, self._unit(difference))

    def _singular_call(self, node: Node, point: Expr | None, x: Term) -> list[Term]:
        """The period's own pieces tᵃ (log t)ʲ g(x), with x and t as functions of s."""
        if self._anchor is None:
            branch = arguments.beside(node.data, point, x.factor, self.chart)
        else:
            branch = self._anchor.sheet[node]
        local = arguments.singular_form(branch, point)
        ratio = scaled(1 / local.place.anchor, x.factor)
        log, variable = Node("log", (ratio,)), shift(x.factor, x.exponent)
        self._fix_branch(log, x.exponent, 0)
        terms, calls = [], []
        for exponent, logs, series in local.pieces:
            calls.append(call := Node("call", (variable,)))
            self.chart.sheet[call] = FunctionElement(ZERO, series)
            factors = [[LogTerm(0, 0, call)], *[self._terms_of(log, x.exponent)] * logs]
            if exponent:
                root = Node("root", (ratio,), exponent)
                self.chart.sheet[root] = self.chart.sheet[log]
                factors.append(self._terms_of(root, x.exponent))
            terms += product(*factors)
        self.approaches[node] = Approach(point, branch, x, log, calls)
        return merged(terms)


def angle_at_end(log: Model, order: Expr | int = 0, log_scale: acb | None = None) -> float:
    """The imaginary part at s = 1 of `log` + `order` · `log_scale`, to within 1/4."""
    value = log.polynomial(acb(1))
    if order and log_scale is not None:
        value += exact(order).ball() * log_scale
    if not value.imag.rad() + log.error < 0.25:
        raise Unproven
    return float(value.imag)
