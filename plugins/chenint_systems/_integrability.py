"""A quick test that dJ = ε A J has solutions: dA = 0 and A ∧ A = 0.

Both are analytic in the variables, so they are tested in ball arithmetic at a generic point and
in one generic plane. A ball without 0 proves a fault. The converse is no proof, but a fault that
hides in 100 bits at a generic point is as unlikely as a collision of hashes.
"""

from __future__ import annotations

import operator
import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from flint import acb

from chenint import DivergenceError, Expr, InputError, PrecisionError, RegionError
from chenint._toolkit import ZERO, as_series, postorder
from chenint.plugin import I, Site, Symbol, expansion_of, working_precision
from chenint_systems._derivative import derivative
from chenint_systems._forms import Dlog, Form, OneForm
from chenint_systems._formulas import variables_of
from chenint_systems._matrices import Entries
from chenint_systems._segment import Point, Segment

_BITS = 192
# Points are tried until one is in the domain of every form.
_ATTEMPTS = 40
_Place = tuple[int, int]
_Rows = dict[int, dict[int, acb]]
_Vector = dict[_Place, acb]


class _Jet(NamedTuple):
    """A value, and its derivatives in the directions u and v."""

    value: acb
    by_u: acb
    by_v: acb

    def plus(self, other: _Jet) -> _Jet:
        return _Jet(*map(operator.add, self, other))

    def times(self, other: _Jet) -> _Jet:
        (a, a_u, a_v), (b, b_u, b_v) = self, other
        return _Jet(a * b, a_u * b + a * b_u, a_v * b + a * b_v)


class _Plane:
    """A point and two directions."""

    def __init__(self, point: Point, u: Point, v: Point) -> None:
        self.point, self.directions = point, (u, v)
        self._known: dict[Expr, _Jet] = {}

    def jet(self, x: Expr) -> _Jet:
        known = self._known
        for node in postorder(x, known.__contains__):
            if node not in known:
                known[node] = self._from_operands(node, [known[arg] for arg in node.args])
        return known[x]

    def _from_operands(self, node: Expr, args: list[_Jet]) -> _Jet:
        if node.name in ("+", "*"):
            return reduce(_Jet.plus if node.name == "+" else _Jet.times, args)
        if node.name == "^" and node.args[1].name == "number" and variables_of(node.args[0]):
            base, exponent = args[0], args[1].value
            slope = exponent * base.value ** (exponent - 1)
            return _Jet(base.value**exponent, slope * base.by_u, slope * base.by_v)
        names = variables_of(node).intersection(self.directions[0])
        gradient = {name: derivative(node, name).subs(self.point).ball() for name in names}
        slopes = (sum((gradient[x] * w[x].ball() for x in names), acb(0)) for w in self.directions)
        return _Jet(node.subs(self.point).ball(), *slopes)


class _FormInPlane(NamedTuple):
    """A form ω in a plane (u, v)."""

    along: tuple[acb, ...]
    """ω(u) and ω(v)."""
    curl: acb
    """dω(u, v)."""


def generic_number(generator: random.Random) -> Expr:
    """A number in the first quadrant, with a modulus below 1."""
    real, imaginary = (Fraction(generator.randrange(2**28, 2**30), 2**31 - 1) for _ in range(2))
    return real + I * imaginary


def _planes(variables: Sequence[str], constants: Sequence[str]) -> Iterator[_Plane]:
    generator = random.Random(0)
    for attempt in range(_ATTEMPTS):
        point = {name: generic_number(generator) for name in (*variables, *constants)}
        if attempt:
            point = {name: x * I ** generator.randrange(4) for name, x in point.items()}
        # Short, so that a segment of this length stays in the domain.
        u, v = ({name: generic_number(generator) / 2**20 for name in variables} for _ in range(2))
        yield _Plane(point, u, v)


def _sample(form: OneForm, plane: _Plane) -> _FormInPlane:
    if isinstance(form, Dlog):
        w = plane.jet(form.w)
        return _FormInPlane((w.by_u / w.value, w.by_v / w.value), acb(0))
    if not isinstance(form, Form):
        return _FormInPlane(tuple(_density(form, plane.point, u) for u in plane.directions), acb(0))
    along, curl = [acb(0), acb(0)], acb(0)
    for name, coefficient in form.coefficients:
        f, x = plane.jet(coefficient), plane.jet(Symbol(name))
        along = [along[0] + f.value * x.by_u, along[1] + f.value * x.by_v]
        curl += f.by_u * x.by_v - f.by_v * x.by_u
    return _FormInPlane(tuple(along), curl)


def _density(form: OneForm, point: Point, direction: Point) -> acb:
    end = {name: x + direction.get(name, ZERO) for name, x in point.items()}
    kernel = form.along(Segment(point, end))
    terms = [] if kernel is None else expansion_of(kernel, Site(ZERO))
    with working_precision(length=2):
        return sum((as_series(term.coefficients(2), 2)[1] for term in terms), acb(0))


def _samples(
    forms: Sequence[OneForm], variables: Sequence[str], constants: Sequence[str]
) -> list[_FormInPlane]:
    for plane in _planes(variables, constants):
        with suppress(RegionError, DivergenceError):
            samples = [_sample(form, plane) for form in forms]
            if all(x.is_finite() for along, curl in samples for x in (*along, curl)):
                return samples
    raise PrecisionError("cannot check integrability: found no point where all forms are finite")


def _combination(matrices: Sequence[Entries], weights: Sequence[acb]) -> _Rows:
    rows: _Rows = defaultdict(lambda: defaultdict(acb))
    for entries, weight in zip(matrices, weights, strict=True):
        for (i, j), entry in () if weight.is_zero() else entries.items():
            rows[i][j] += entry.ball() * weight
    return dict(rows)


def _commutator(a: _Rows, b: _Rows) -> _Rows:
    rows: _Rows = {}
    for i in a.keys() | b.keys():
        total = rows[i] = defaultdict(acb)
        for left, right, sign in ((a, b, 1), (b, a, -1)):
            for k, x in left.get(i, {}).items():
                factor = x * sign
                for j, y in right.get(k, {}).items():
                    total[j] += factor * y
    return rows


def _flat(rows: _Rows) -> _Vector:
    return {(i, j): x for i, row in rows.items() for j, x in row.items() if not x.contains(0)}


def _is_in_span(target: _Vector, vectors: list[_Vector]) -> bool:
    """By Gaussian elimination, in which a ball with 0 counts as 0."""
    while vectors:
        first, *others = vectors
        if first:
            pivot = max(first, key=lambda place: first[place].abs_lower())
            target, *others = (_reduced(x, first, pivot) for x in (target, *others))
        vectors = others
    return not target


def _reduced(x: _Vector, by: _Vector, pivot: _Place) -> _Vector:
    ratio = x.get(pivot, 0) / by[pivot]
    rest = {place: x.get(place, 0) - ratio * by.get(place, 0) for place in x.keys() | by.keys()}
    return {place: value for place, value in rest.items() if not value.contains(0)}


def _culprits(faults: _Vector, a: _Rows, b: _Rows) -> list[_Place]:
    """The entries of A that could explain all faults, which are those of [a, b].

    Changing an entry, with the unit matrix E, adds multiples of [E, a] and [E, b] to them.
    """
    found = []
    for i, j in sorted(_flat(a)):
        if all(row == i or column == j for row, column in faults):
            unit = {i: {j: acb(1)}}
            if _is_in_span(faults, [_flat(_commutator(unit, x)) for x in (a, b)]):
                found.append((i, j))
    return found


def _shown(place: _Place) -> str:
    return f"[[{place[0] + 1}, {place[1] + 1}]]"


def check_integrability(
    forms: Sequence[OneForm], matrices: Sequence[Entries], variables: Sequence[str]
) -> None:
    """Raise an `InputError` that names an entry. Other symbols than `variables` are constant."""
    if len(variables) < 2:
        return
    constants = sorted({name for form in forms for name in form.variables} - set(variables))
    with working_precision(_BITS):
        samples = _samples(forms, variables, constants)
        if faults := _flat(_combination(matrices, [sample.curl for sample in samples])):
            raise InputError(
                f"the system is not integrable: the entry {_shown(min(faults))} of A, counted "
                "from 1, is not a closed form"
            )
        a, b = (_combination(matrices, [sample.along[k] for sample in samples]) for k in (0, 1))
        faults = _flat(_commutator(a, b))
        culprits = _culprits(faults, a, b) if faults else []
    if faults:
        others = f" and {len(faults) - 1} more" if len(faults) > 1 else ""
        hint = f"; if one entry of A is wrong, it may be {' or '.join(map(_shown, culprits))}"
        raise InputError(
            f"the system is not integrable: A ∧ A is not 0 at the entry {_shown(min(faults))}"
            f"{others}, counted from 1{hint if 0 < len(culprits) <= 3 else ''}"
        )
