"""A point where two segments meet: a corner, or a result from which a transport goes on."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

from flint import arb

from chenint import Expr, InputError, exact
from chenint._toolkit import ZERO
from chenint.plugin import Site, brief, is_zero
from chenint_series._toolkit import power_of_two_below
from chenint_systems._forms import Dlog, Form, OneForm
from chenint_systems._formulas import Radical, radicals_of
from chenint_systems._segment import Passage, Point, Segment, Sheets, differ, value_on_sheets
from chenint_systems._solver import kernels, stations
from chenint_systems._solver.line import ExactLine
from chenint_systems._solver.sheets import (
    Departure,
    is_continuous,
    radicand_at,
    sheets_after,
    unit_at,
)
from chenint_systems._solver.spots import START, TooCoarse
from chenint_systems._solver.stations import Policy, Station


class Joint:
    """The path has come straight from `origin` to `point`, and goes on to `goal`."""

    def __init__(
        self,
        forms: Sequence[OneForm],
        i0: Sequence[Expr],
        before: tuple[Passage, ...],
        sheets: Sheets,
        point: Point,
        goal: Point,
    ) -> None:
        self.forms, self.i0, self.sheets, self.point, self.goal = forms, i0, sheets, point, goal
        last = next(x for x in reversed(before) if differ(point, x.start))
        self.origin = {name: last.start[name] for name in point}
        self.phases, self.is_regularised, self._before = last.phases, last.regularised, before
        self._last = last
        self._radicals = radicals_of(*(x for form in forms for x in form.expressions), *i0)
        self.lost = [x for x in self._radicals if radicand_at(x, point, sheets) is None]
        """The roots that have no sheet here."""
        self.singular_forms = [k for k, form in enumerate(forms) if not self._is_regular(form)]
        self._suspects = [
            k
            for k, form in enumerate(forms)
            if not isinstance(form, (Dlog, Form)) or k in self.singular_forms
            if not (isinstance(form, Dlog) and form.is_algebraic)
        ]
        """The forms whose formulas do not tell how singular they are here."""
        if any(k not in self.singular_forms for k in self._suspects):
            hit = {self._suspects[k] for _, x in self._stations for k, _ in x.kernels}
            self.singular_forms = sorted(hit.union(self.singular_forms))

    @property
    def is_plain(self) -> bool:
        return not (self.lost or self.singular_forms)

    def _is_regular(self, form: OneForm) -> bool:
        """Whether its formulas are continuous here, and a letter is not 0."""
        if form.is_algebraic:
            formulas = [value_on_sheets(x, {}, self.sheets) for x in form.expressions]
        else:
            from chenint_systems._along.corners import continued

            ahead = Segment(self.point, self.goal, self.sheets, self._before)
            formulas = [continued(ahead, x) for x in form.expressions]
        if isinstance(form, Dlog):
            return unit_at(formulas[0], self.point) is not None
        return all(is_continuous(x, self.point) for x in formulas)

    def sheets_to(self, end: Point, phases: Mapping[Radical, float]) -> Sheets:
        """For a segment from here, on which the roots without a sheet start with these phases."""
        return Departure(Segment(self.point, end, self.sheets), self._radicals, phases).sheets

    def _ray(
        self, forms: Sequence[OneForm], end: Point
    ) -> tuple[ExactLine, kernels.KernelSingularities]:
        segment = Segment(self.point, end, self.sheets_to(end, self.phases), self._before)
        line = ExactLine(forms, segment, self.i0)
        return line, kernels.surroundings(line.kernels, Site(ZERO))

    @cached_property
    def _stations(self) -> list[tuple[ExactLine, Station]]:
        """How the suspects are singular here, on the two segments."""
        forms = [self.forms[k] for k in self._suspects]
        rays = [self._ray(forms, end) for end in (self.origin, self.goal) if forms]
        return [(ray[0], x) for ray in rays if (x := stations.at_start(*ray)) is not None]

    def is_new_start(self) -> bool:
        """Whether the values come from another system, for which nothing was singular here."""
        if self._last.forms is None:
            return False
        known = [form for form in self.forms if form._fingerprint in self._last.forms]
        followed = radicals_of(*(x for form in known for x in form.expressions), *self.i0)
        shared = [self.forms[k] in known for k in self.singular_forms]
        shared += [root in followed or root in self.phases for root in self.lost]
        if all(shared):
            return False
        if any(shared) or self.is_regularised:
            raise InputError(
                f"the earlier result is at {self.place}, a singularity that its system and this "
                "one write differently: change systems at a regular point"
            )
        return True

    def check(self, rules: Policy) -> None:
        """What is singular here cannot change its roots, or be continued as a kernel."""
        singular = [x for k in self.singular_forms for x in self.forms[k].expressions]
        arrived = sheets_after(self._last)
        for root in radicals_of(*singular, *(x.radicand for x in self.lost)):
            if root in self.phases and arrived.get(root, 0) != self.sheets.get(root, 0):
                raise InputError(
                    f"roots cannot switch {brief(root)} at {self.place}, a singularity"
                )
        for line, station in self._stations:
            for k, singularity in station.kernels:
                if singularity.kind != "pole" and line.forms[k]._is_branching_kernel:
                    raise self.refusal(rules, [self._suspects[k]])

    def check_turn(self, rules: Policy) -> None:
        """Beside a form that is worse than dt/t, short cuts have no limit."""
        if any(station.is_hard(line) for line, station in self._stations):
            raise self.refusal(rules, self._suspects)

    def ratio(self) -> Expr | None:
        """λ with goal − point = λ·(origin − point), if there is one."""
        pairs = [(self.origin[name] - x, self.goal[name] - x) for name, x in self.point.items()]
        u, v = next(pair for pair in pairs if not is_zero(pair[0]))
        return v / u if all(is_zero(u * b - v * a) for a, b in pairs) else None

    def short_cut(self, ratio: Expr) -> tuple[Expr, Expr]:
        """Parts of the two segments, within which nothing else on their line is singular."""
        line, around = self._ray(self.forms, self.origin)
        others = [line.spots[k].ball for k in line.singular if k != START]
        others += [x.point.ball() for _, x in around.points if not is_zero(x.point)]
        size = abs(ratio.ball())
        room = min(x.lower() for x in (arb(1), size, around.guard, *map(abs, others)))
        if not room > 0:
            raise TooCoarse
        short, shorter = (power_of_two_below(x.lower()) for x in (room / 4, room / 4 / size))
        return exact(short), exact(shorter)

    def refusal(self, rules: Policy, forms: Sequence[int]) -> InputError:
        culprits = stations.named([self.forms[k] for k in forms] or self.lost)
        return InputError(
            f"the corner {self.place} lies on a singularity of {culprits}, where the solution has "
            f"no limit that is known: turn elsewhere, with {rules.corners}"
        )

    @property
    def place(self) -> str:
        return ", ".join(f"{name} = {brief(x)}" for name, x in self.point.items())
