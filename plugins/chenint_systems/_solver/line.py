"""The forms of a system, pulled back to a segment: each is a density f(t) dt, or a kernel."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from flint import acb_poly, arb

from chenint import DivergenceError, Expr, Kernel, PrecisionError
from chenint._toolkit import postorder
from chenint.plugin import brief
from chenint_systems._constants import has_many_constants
from chenint_systems._forms import Dlog, Form, OneForm
from chenint_systems._formulas import Radical, is_algebraic, radicals_of, rational_exponent
from chenint_systems._root_ring import Ratio
from chenint_systems._segment import Segment
from chenint_systems._solver.field import Field, Powers
from chenint_systems._solver.sheets import Departure
from chenint_systems._solver.spots import START, Spots, TooCompact

_CLEARANCE = 2**32
# A panel at a branch point is in t^(1/degree), and its length falls exponentially with that.
_HIGHEST_DEGREE = 64


class RadicalTerm(NamedTuple):
    """top(t) / bottom(t) × a product of roots, where `bottom` is Π (t − spot)^multiplicity."""

    top: acb_poly
    bottom: acb_poly
    poles: Counter[int]
    roots: Powers


Density = tuple[RadicalTerm, ...]
"""A sum of terms."""


class Followed(NamedTuple):
    """An expression whose argument is followed along the path: a radicand, or one from `i0`."""

    expression: Expr
    degree: int
    value: Density
    dlog: Density
    critical: frozenset[int] = frozenset()
    """The spots at which it may be zero or infinite."""


def pulled_back_exactly(forms: Sequence[OneForm]) -> dict[int, OneForm]:
    """The algebraic ones, by index. Those with roots of high degree do better as kernels."""
    found, common = {}, 1
    for index, form in enumerate(forms):
        if form.is_algebraic:
            degree = math.lcm(common, *map(_full_degree, radicals_of(*form.expressions)))
            if degree <= _HIGHEST_DEGREE:
                found[index], common = form, degree
    return found


def _full_degree(radical: Radical) -> int:
    return radical.degree * math.lcm(*map(_full_degree, radicals_of(radical.radicand)))


class ExactLine:
    """One segment at the working precision. The roots in `more` are followed too."""

    def __init__(
        self,
        forms: Sequence[OneForm],
        segment: Segment,
        i0: Sequence[Expr],
        more: Sequence[Expr] = (),
    ) -> None:
        self.forms, self.segment = forms, segment
        expressions = [x for form in forms for x in form.expressions]
        self.radicals = radicals_of(*expressions, *i0, *more)
        departure = Departure(segment, self.radicals)
        self.phases = departure.phases
        try:
            self._restrict(i0, departure, has_many_constants(segment))
        except TooCompact:
            self._restrict(i0, departure, False)
        self.singular = sorted({spot for term in self.terms() for spot in term.poles})
        """The indices of the spots that are in use."""
        if departure.is_singular:
            self._check_clear(departure.nearby.ball().real * _CLEARANCE)

    def _restrict(self, i0: Sequence[Expr], departure: Departure, is_compact: bool) -> None:
        forms, segment, algebraic = self.forms, self.segment, pulled_back_exactly(self.forms)
        expressions = [x for form in algebraic.values() for x in form.expressions]
        expressions += [*i0, *(radical.radicand for radical in self.radicals)]
        try:
            self._field = Field(segment, expressions, self.radicals, departure.probe, is_compact)
        except ZeroDivisionError:
            raise DivergenceError("a radicand is infinite along the whole line") from None
        self._spots = Spots(self._field)
        self.spots = self._spots.all
        self.densities: dict[int, Density] = {}
        """By the index of the form. Those that are zero are left out."""
        self.kernels: dict[int, Kernel] = {}
        self.vanishing: list[int] = []
        """The letters that are 0, ∞ or 0/0 along the whole line."""
        self.high_poles: set[int] = set()
        """The spots at which a form may be worse than dt/t."""
        for index, form in enumerate(forms):
            if index in algebraic:
                self._pull_back(index, form)
            elif (kernel := form.along(segment)) is not None:
                self.kernels[index] = kernel
        self.roots = [self._followed(*radical) for radical in self.radicals]
        self.rulers = [ruler for x in i0 if (ruler := self._followed(x, 1)).dlog]

    def _check_clear(self, room: arb) -> None:
        """No root may turn between the start and the point where its sheet was read."""
        for spot in {spot for root in self.roots for spot in root.critical} - {START}:
            if abs(self.spots[spot].ball) < room:
                raise PrecisionError("a root has a branch point at the start, and one too near it")

    def _pull_back(self, index: int, form: OneForm) -> None:
        field = self._field
        try:
            element = field.dlog(form.w) if isinstance(form, Dlog) else self._sum_of(form)
        except ZeroDivisionError:
            if not isinstance(form, Dlog):
                raise DivergenceError(f"{brief(form)} is infinite along the whole line") from None
            self.vanishing.append(index)
            return
        if not element.top.is_zero():
            self.densities[index] = self._density(element)
        if not isinstance(form, Dlog):
            poles = self._spots.zeros_of(element.bottom)
            self.high_poles.update(spot for spot, order in poles.items() if order > 1)

    def _sum_of(self, form: OneForm) -> Ratio:
        assert isinstance(form, Form)
        field = self._field
        total = field.zero
        for variable, coefficient in form.coefficients:
            if not field.slope(variable).top.is_zero():
                part = field.multiply(field.of(coefficient), field.slope(variable))
                total = field.add(total, part)
        return total

    def _followed(self, x: Expr, degree: int) -> Followed:
        try:
            value, dlog = self._field.of(x), self._field.dlog(x)
        except ZeroDivisionError:
            return Followed(x, degree, (), ())
        bottoms = value.bottom, self._field.inverse(value).bottom
        critical = frozenset(spot for bottom in bottoms for spot in self._spots.zeros_of(bottom))
        return Followed(x, degree, self._density(value), self._density(dlog), critical)

    def _density(self, element: Ratio) -> Density:
        field, terms = self._field, []
        for roots, top, bottom in field.by_roots(element):
            below = field.enclosed(field.cleaned(bottom))
            unit = 1 / below[below.degree()]
            poles = self._spots.zeros_of(bottom)
            terms.append(RadicalTerm(field.enclosed(top) * unit, below * unit, poles, roots))
        return tuple(terms)

    def terms(self) -> list[RadicalTerm]:
        followed = [part for x in (*self.roots, *self.rulers) for part in (x.value, x.dlog)]
        return [term for density in (*self.densities.values(), *followed) for term in density]

    def ramification(self, spot: int) -> int:
        """A q for which every density is meromorphic in (t − spot)^(1/q)."""
        own: list[int] = []
        for root in self.roots:
            inner = math.lcm(*(own[k] for term in root.value for k, _ in term.roots))
            own.append(inner * root.degree if spot in root.critical else inner)
        return math.lcm(*(own[k] for term in self.terms() for k, _ in term.roots))

    def is_regular_at(self, spot: int) -> bool:
        """Whether no algebraic form is singular there, and no form has an algebraic 0/0."""
        nodes = (node for form in self.forms for x in form.expressions for node in postorder(x))
        bases = {x.args[0] for x in nodes if (rational_exponent(x) or 0) < 0}
        line = ExactLine([], self.segment, list(filter(is_algebraic, bases)))
        zeros = (line.spots[k].ball for divisor in line.rulers for k in divisor.critical)
        return not (self.singular_forms(spot) or any(map(self.spots[spot].ball.overlaps, zeros)))

    def singular_forms(self, spot: int) -> list[int]:
        """The algebraic forms that have a pole at a spot, or a root that branches there."""
        branching = {k for k, x in enumerate(self.roots) if spot in x.critical}
        return [
            index
            for index, density in self.densities.items()
            if any(spot in t.poles or branching.intersection(dict(t.roots)) for t in density)
        ]
