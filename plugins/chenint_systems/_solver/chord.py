"""The limit of short cuts past a joint where the path leaves its complex line.

The short cut at δ is point + δ·(u + s·(v − u)) for s from 0 to 1, where u and v lead to the other
ends of the two segments. As δ → 0, each letter and root is a power of δ times a function of s, its
lead. The leads are forms on a line in s like any other.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import acb, fmpq_mpoly

from chenint import Expr, RegionError, exact
from chenint._toolkit import ONE, ZERO
from chenint.plugin import Symbol, elementary
from chenint_systems._forms import Dlog, Form, OneForm
from chenint_systems._formulas import Radical, radicals_of, rational_exponent, variables_of
from chenint_systems._root_ring import Ratio
from chenint_systems._segment import Segment, on_sheet, value_on_sheets
from chenint_systems._solver.field import Field
from chenint_systems._solver.joint import Joint
from chenint_systems._solver.line import ExactLine
from chenint_systems._solver.route import Fork, PanelLeg, PanelPlanner
from chenint_systems._solver.sheets import (
    Departure,
    argument,
    radicand_at,
    sheet_of,
    sheets_at,
    unit_at,
)
from chenint_systems._solver.spots import END, START, Spots
from chenint_systems._solver.stations import Policy

_S = Symbol("s")
_UNIT = Segment({_S.label: ZERO}, {_S.label: ONE})
# Stands for s in exact polynomials. It is so small that the roots have their phases of s = 0.
_GENERIC = elementary("atan", exact(Fraction(1, 2**300)))
_NOTHING = Dlog(1)


class NotUniform(Exception):
    """The leads do not tell the limit, as where a segment is tangent to the zeros of a letter."""


class _Lead(NamedTuple):
    order: Fraction
    coefficient: Expr

    def power(self, exponent: int) -> _Lead:
        return _Lead(self.order * exponent, self.coefficient**exponent)


def _product(leads: Iterable[_Lead]) -> _Lead:
    orders, coefficients = zip(*leads, strict=True)
    return _Lead(sum(orders, Fraction()), Expr.build("*", *coefficients))


class Chord:
    """The leads of some algebraic forms, and of the roots that have no sheet at the joint."""

    def __init__(self, joint: Joint, forms: Sequence[int], rules: Policy) -> None:
        self._joint = joint
        slopes = {name: joint.goal[name] - x for name, x in joint.origin.items()}
        far = {name: x + _GENERIC * slopes[name] for name, x in joint.origin.items()}
        formulas = {k: _formula(joint.forms[k], slopes) for k in forms}
        ahead = Segment(joint.point, joint.goal).at(exact(Fraction(1009, 2**20 + 7)))
        followed = [x for x in joint.lost if x in joint.phases and radicand_at(x, ahead, {})]
        rulers = [
            x
            for x in joint.i0
            if unit_at(value_on_sheets(x, {}, joint.sheets), joint.point) is None
        ]
        expressions = [*formulas.values(), *(x.principal for x in followed), *rulers]
        self._radicals = radicals_of(*expressions)
        ray = Segment(joint.point, far, joint.sheets)
        departure = Departure(ray, self._radicals, joint.phases)
        self._factors: dict[str, fmpq_mpoly] = {}
        """The irreducible ones, of the polynomials whose zeros may be singular."""
        self._roots: dict[Radical, _Lead] = {}
        try:
            self._field = Field(ray, expressions, self._radicals, departure.probe)
        except ZeroDivisionError:
            raise NotUniform from None
        for radical, phase in zip(self._radicals, departure.phases, strict=True):
            self._adjoin(radical, phase)
        self.vanishing: list[int] = []
        """The forms that are 0, ∞ or 0/0 on the whole plane of the two segments."""
        self._forms: list[OneForm] = [_NOTHING] * len(joint.forms)
        for k in sorted(forms, key=lambda k: isinstance(joint.forms[k], Dlog)):
            self._forms[k] = self._limit(k, formulas[k], rules)
        self._followed = {x: self._roots[x].coefficient for x in followed if x in self._roots}
        self._check_zeros(may_end=False)
        self._rulers = [x.coefficient for x in map(self._lead_or_none, rulers) if x is not None]
        if rulers:
            self._check_zeros(may_end=True)

    def plan(
        self, rules: Policy, series: bool
    ) -> tuple[list[PanelLeg | Fork], dict[Radical, float]]:
        """The legs, and the phases with which the roots leave the joint."""
        line = ExactLine(self._forms, _UNIT, self._rulers, [*self._followed.values()])
        planner = PanelPlanner(line, rules, series, False)
        refusal = RegionError(
            f"the path turns at {self._joint.place} across a singularity, and the side matters: "
            f"{'list in i0 one expression that changes sign there, or ' * rules.has_i0}"
            f"go round it with {rules.corners}"
        )
        try:
            planner.plan(acb(0))
        except RegionError:
            raise refusal from None
        sheets = sheets_at(line.radicals, _UNIT.end, planner.phases)
        phases = {
            k: argument(value_on_sheets(x, _UNIT.end, sheets)) for k, x in self._followed.items()
        }
        legs = [leg._replace(refusal=refusal) if leg.refusal else leg for leg in planner.legs]
        return legs if line.densities else [], phases

    def _adjoin(self, radical: Radical, phase: float) -> None:
        lead = self._lead_or_none(radical.radicand)
        if lead is not None:
            first = unit_at(lead.coefficient, _UNIT.start)
            if first is None:
                raise NotUniform
            sheet = sheet_of(first, radical.degree, phase)
            root = on_sheet(lead.coefficient, radical.degree, sheet)
            self._roots[radical] = _Lead(lead.order / radical.degree, root)

    def _limit(self, index: int, formula: Expr, rules: Policy) -> OneForm:
        if isinstance(self._joint.forms[index], Dlog):
            lead = self._lead_or_none(formula)
            self.vanishing += [index] * (lead is None)
            return _NOTHING if lead is None else Dlog(lead.coefficient)
        try:
            element = self._field.of(formula)
        except ZeroDivisionError:
            raise NotUniform from None
        self._note(element.bottom)
        lead, _ = self._lowest_terms(element)
        if lead is not None and lead.order < -1:
            lead = self._lead_or_none(formula)
        if lead is None or lead.order > -1:  # A short cut has the length δ.
            return _NOTHING
        if lead.order < -1:
            raise self._joint.refusal(rules, [index])
        return Form({_S.label: lead.coefficient})

    def _lead_or_none(self, x: Expr) -> _Lead | None:
        try:
            return self._lead(x)
        except ZeroDivisionError:
            return None

    def _lead(self, x: Expr) -> _Lead:
        """Raises ZeroDivisionError if x is 0, ∞ or 0/0 on the whole plane."""
        exponent = rational_exponent(x)
        if x.name == "*":
            return _product(map(self._lead, x.args))
        if exponent is not None and variables_of(x):
            if exponent.denominator == 1:
                return self._lead(x.args[0]).power(exponent.numerator)
            if (root := self._roots.get(Radical(x.args[0], exponent.denominator))) is None:
                raise ZeroDivisionError
            return root.power(exponent.numerator)
        element = self._field.of(x)
        inverse = self._field.inverse(element)
        self._note(element.bottom, inverse.bottom)
        # Lowest terms that cancel, as in 1 − √(1 − x), add up in the inverse.
        for candidate, power in ((element, 1), (inverse, -1)):
            lead, count = self._lowest_terms(candidate)
            if lead and (count == 1 or unit_at(lead.coefficient, _UNIT.start) is not None):
                return lead.power(power)
        raise NotUniform

    def _lowest_terms(self, x: Ratio) -> tuple[_Lead | None, int]:
        """Of the products of roots, the sum of the leads of lowest order, and their number."""
        field, leads = self._field, []
        for roots, top, bottom in field.by_roots(x):
            if not field.cleaned(top).is_zero():
                factors = [self._roots[self._radicals[k]].power(n) for k, n in roots]
                leads.append(_product([self._of(top), self._of(bottom).power(-1), *factors]))
        if not leads:
            return None, 0
        order = min(lead.order for lead in leads)
        lowest = [lead.coefficient for lead in leads if lead.order == order]
        return _Lead(order, Expr.build("+", *lowest)), len(lowest)

    def _of(self, polynomial: fmpq_mpoly) -> _Lead:
        field = self._field
        index = field.t_index + 1 + field.constants.index(_GENERIC)
        for order, coefficient in sorted(field.coefficients(polynomial).items()):
            parts = field.split(coefficient, index, index + 1).items()
            terms = [
                field.exact(x) * (_S**n if n else 1)
                for (n,), x in parts
                if not field.cleaned(x).is_zero()
            ]
            if terms:
                return _Lead(Fraction(order), Expr.build("+", *terms))
        raise NotUniform

    def _note(self, *polynomials: fmpq_mpoly) -> None:
        self._factors |= {str(x): x for p in polynomials for x, _ in p.factor()[1]}

    def _check_zeros(self, may_end: bool) -> None:
        """A simple zero of a lead is the limit of one real zero, which has two clear sides."""
        leads = [self._of(x).coefficient for x in self._factors.values()]
        field = Field(_UNIT, leads, [], Departure(_UNIT, []).probe)
        spots = Spots(field)
        zeros = sum((spots.zeros_of(field.of(x).top) for x in leads), Counter[int]())
        for spot, count in zeros.items():
            if spot in (START, END):
                if not may_end:
                    raise NotUniform
            elif count > 1 and spots.all[spot].on_segment:
                raise NotUniform


def _formula(form: OneForm, slopes: dict[str, Expr]) -> Expr:
    """The letter, or the coefficient of δ·ds."""
    if isinstance(form, Dlog):
        return form.w
    assert isinstance(form, Form)
    return Expr.build("+", *(f * slopes[name] for name, f in form.coefficients))
