"""The roots of a system as its user sees them: by name, with equal radicands as one root."""

from __future__ import annotations

import cmath
from collections.abc import Container, Mapping, Sequence
from fractions import Fraction
from typing import Any

from flint import acb, ctx
from mpmath import mp

from chenint import DivergenceError, Expr, InputError, exact
from chenint.plugin import accurate_ball, brief, working_precision
from chenint_systems._forms import OneForm
from chenint_systems._formulas import Radical, radicals_of, variables_of
from chenint_systems._segment import Point, Sheets, on_sheet, value_on_sheets
from chenint_systems._solution import Solution
from chenint_systems._solver.sheets import is_continuous, radicand_at, sheet_of, sheets_after

# Radicands are taken as equal if they agree to this many bits at a point with long coordinates.
_COMPARISON_BITS = 256
# A given value may be off by this share of the root.
_TOLERANCE = 0.1


class Roots:
    """`groups` has, for each name, the ways in which its root is written."""

    def __init__(self, forms: Sequence[OneForm], names: Mapping[str, Expr]) -> None:
        radicals = radicals_of(*(x for form in forms for x in form.expressions))
        named = {x: name for name, x in reversed([*names.items()])}
        self._forms = forms
        self.groups: dict[str, list[Radical]] = {}
        for group in _equal_ones(radicals):
            known = [named[x.principal] for x in group if x.principal in named]
            self.groups[known[0] if known else str(group[0])] = group

    def sheets(self, given: Any, point: Point, earlier: Solution | None) -> Sheets:
        """The sheets on which the roots have the `given` values at a point, or else arrive."""
        if not isinstance(given, Mapping):
            raise InputError(f"roots must be a dict like J.roots, not {brief(given)}")
        wanted = {self._name(str(key)): value for key, value in given.items()}
        sheets = {} if earlier is None else self._inherited(earlier, wanted)
        arrived = dict(sheets)
        for name, group in self.groups.items():
            if name not in wanted:
                continue
            radicand, value = radicand_at(group[0], point, sheets), wanted[name]
            if radicand is not None:
                sheets |= dict.fromkeys(
                    group, _nearest_sheet(name, radicand, group[0].degree, value)
                )
            elif value not in (0, "0", mp.inf, earlier and earlier.roots.get(name)):
                raise InputError(
                    f"the root {brief(name)} is 0, ∞ or 0/0 at the start, so roots cannot choose "
                    "its sheet there"
                )
        if earlier is not None and earlier._passages:
            self._check_switches({x for x, sheet in sheets.items() if sheet != arrived.get(x, 0)})
        return {radical: sheet for radical, sheet in sheets.items() if sheet}

    def _inherited(self, earlier: Solution, wanted: Container[str]) -> dict[Radical, int]:
        """Another system may write a root in another way, or have other roots."""
        own = [radical for group in self.groups.values() for radical in group]
        theirs = {x for passage in earlier._passages for x in passage.phases}
        sheets, new = dict(earlier._sheets), [x for x in own if x not in theirs]
        turned = [x for x in sheets if x not in own]
        self._check_remembered(earlier, wanted)
        if not (new and turned):
            return sheets
        for group in _equal_ones([*turned, *new]):
            if group[0] in turned:
                sheets |= dict.fromkeys(group, sheets[group[0]])
                new = [x for x in new if x not in group]
                turned = [x for x in turned if x not in group or set(group) <= set(turned)]
        for name, group in self.groups.items():
            if turned and group[0] in new and name not in wanted:
                raise InputError(
                    f"the earlier result has {brief(turned[0])} off its principal sheet, and does "
                    f"not know the root {brief(name)}: give its value in roots"
                )
        return sheets

    def _check_remembered(self, earlier: Solution, wanted: Container[str]) -> None:
        """A system in between may have dropped a root that had left its principal sheet."""
        for name, (root, *_) in self.groups.items():
            last = next((x for x in reversed(earlier._passages) if root in x.phases), None)
            if last is None or last is earlier._passages[-1] or name in wanted:
                continue
            was_turned = root in sheets_after(last)
            if was_turned and radicand_at(root, earlier.point, earlier._sheets) is not None:
                raise InputError(
                    f"the last system has not followed the root {brief(name)}: give its value in "
                    "roots"
                )

    def _check_switches(self, switched: set[Radical]) -> None:
        for form in self._forms if switched else ():
            for radical in switched.intersection(radicals_of(*form._branching_parts)):
                raise InputError(
                    f"roots cannot switch {brief(radical)} after an earlier result, as the branch "
                    f"of {brief(form)} is then unknown"
                )

    def _name(self, key: str) -> str:
        if key in self.groups:
            return key
        radicals = radicals_of(exact(key, "a key of roots"))
        for name, group in self.groups.items():
            if radicals and len(_equal_ones([group[0], radicals[-1]])) == 1:
                return name
        known = ", ".join(map(brief, self.groups)) or "none"
        raise InputError(f"{brief(key)} is not a root of the system, whose roots are: {known}")

    def values(
        self, point: Point, sheets: Sheets, limits: Mapping[Radical, acb]
    ) -> dict[str, acb | None]:
        """At the working precision. One that is 0, ∞ or 0/0 there has its limit, if any."""
        values: dict[str, acb | None] = {}
        for name, (radical, *_) in self.groups.items():
            radicand = radicand_at(radical, point, sheets)
            if radicand is None:
                known = limits.get(radical)
                values[name] = _plain_limit(radical, point, sheets) if known is None else known
            else:
                root = on_sheet(radicand, radical.degree, sheets.get(radical, 0))
                values[name] = accurate_ball(root)
        return values


def _plain_limit(radical: Radical, point: Point, sheets: Sheets) -> acb | None:
    return acb(0) if is_continuous(value_on_sheets(radical.radicand, {}, sheets), point) else None


def _nearest_sheet(name: str, radicand: Expr, degree: int, value: Any) -> int:
    with working_precision(64):
        ball = accurate_ball(exact(value, f"the value of the root {name}"))
        phase = 0.0 if ball.is_zero() else cmath.phase(complex(ball / abs(ball)))
        sheet = sheet_of(radicand, degree, phase)
        root = accurate_ball(on_sheet(radicand, degree, sheet))
        if not abs(ball - root) < abs(root) * _TOLERANCE:
            raise InputError(
                f"{brief(value, 30)} is not a value of the root {brief(name)} at the start, "
                f"where one is {root.str(8, radius=False)}"
            )
    return sheet


def _equal_ones(radicals: Sequence[Radical]) -> list[list[Radical]]:
    """Only names rest on this. Along a path, each way to write a root is followed by itself."""
    variables = sorted(variables_of(*(radical.radicand for radical in radicals)))
    point = {
        name: exact(Fraction(pow(3, 100 + k, 2**89 - 1), 2**89)) + exact(Fraction(k + 1, 7)) * 1j
        for k, name in enumerate(variables)
    }
    groups: list[tuple[acb, list[Radical]]] = []
    with working_precision(max(ctx.prec, _COMPARISON_BITS)):
        for radical in radicals:
            try:
                value = radical.radicand.subs(point).ball()
            except DivergenceError:
                value = acb("nan")
            for other, group in groups:
                if (
                    group[0].degree == radical.degree
                    and value.is_finite()
                    and other.overlaps(value)
                ):
                    group.append(radical)
                    break
            else:
                groups.append((value, [radical]))
    return [group for _, group in groups]
