"""The algebraic densities on one panel: their bounds, their roots' phases, and their values."""

from __future__ import annotations

import math
from collections.abc import Sequence
from operator import add, mul, truediv
from typing import NamedTuple

import numpy as np
from flint import acb, acb_poly, arb, ctx

from chenint._toolkit import ln
from chenint.plugin import working_precision
from chenint_systems._forms import Dlog
from chenint_systems._solver.line import Density, ExactLine, Followed, RadicalTerm
from chenint_systems._solver.nodes import Nodes, exact_nodes, rough_rule
from chenint_systems._solver.panel import (
    FAR,
    Complexes,
    Floats,
    Panel,
    ellipse_cover,
    ellipse_within,
    in_units,
    preimages,
)
from chenint_systems._solver.spots import TooCoarse

# Phases are followed to this many radians on each panel; they only choose among a root's values.
_PHASE_ERROR = 1e-7
# Covers the rounding of a bound in doubles, which is some 10⁻¹³ of it.
_SLACK = 1e-6


class Course(NamedTuple):
    """How an expression runs over a panel."""

    order: int
    """It is u^order times a function without zeros or poles."""
    phase: Floats
    """Chebyshev coefficients of the argument of its root."""

    def at(self, u: Floats) -> Floats:
        return np.cos(np.outer(np.arccos(2 * u - 1), np.arange(len(self.phase)))) @ self.phase

    @property
    def ends(self) -> tuple[float, float]:
        """The argument at u = 0 and u = 1."""
        even, odd = self.phase[::2].sum(), self.phase[1::2].sum()
        return float(even - odd), float(even + odd)


class LineOnPanel:
    """A line in the coordinate of a panel."""

    def __init__(self, line: ExactLine, panel: Panel) -> None:
        self.line, self.panel, self._bits = line, panel, ctx.prec
        self._others = [k for k in line.singular if k != panel.spot]
        balls = [line.spots[k].ball for k in self._others]
        self.offsets, self._log_moduli = in_units(balls, panel.origin, panel.step)
        self._preimages = preimages(self.offsets, panel.power)
        self.rho = ellipse_within(self._preimages)
        """On and inside this ellipse, every v(u) is analytic."""
        self.courses: list[Course] = []
        """Of the radicands."""
        self._shifted: dict[int, acb_poly] = {}

    def top(self, term: RadicalTerm) -> acb_poly:
        """The numerator as a polynomial in x."""
        if term.top.length() < 2:
            return term.top
        if id(term) not in self._shifted:
            with working_precision(self._bits):
                self._shifted[id(term)] = self.panel.shifted(term.top)
        return self._shifted[id(term)]

    def bottom(self, term: RadicalTerm) -> tuple[acb_poly, int]:
        """The denominator without its power of x, and that power."""
        order = 0 if self.panel.spot is None else term.poles[self.panel.spot]
        return self.panel.shifted(term.bottom).right_shift(order), order

    def order_of(self, term: RadicalTerm, orders: Sequence[int]) -> int:
        """At most the order of a term in u, where the radicands have these `orders`."""
        roots, spot = self.line.roots, self.panel.spot
        order = sum(power * orders[k] // roots[k].degree for k, power in term.roots)
        return order - (0 if spot is None else self.panel.power * term.poles[spot])

    def may_have_pole(self, form: int) -> bool:
        """Whether a form may be as bad as du/u at the origin."""
        if form in self.panel.expansions:
            return any(term.has_trailing_zero for term in self.panel.expansions[form])
        density, orders = self.line.densities.get(form, ()), [x.order for x in self.courses]
        if all(self.order_of(term, orders) + self.panel.power > 0 for term in density):
            return False
        if not isinstance(letter := self.line.forms[form], Dlog):
            return True
        nodes = self._survey_nodes([density])
        return self._course(Followed(letter.w, 1, (), density), nodes, self.roots(nodes)).order != 0

    def log_bounds(self, densities: Sequence[Density], cover: tuple[Complexes, float]) -> Floats:
        """[density, disc]: at least log |f(t)| on each disc of a cover in u."""
        roots = self.line.roots
        parts = [*(root.value for root in roots), *densities]
        terms = [term for part in parts for term in part]
        rows = iter(self._log_tops(terms, *cover) - self._log_bottoms(terms, *cover))
        found = np.full((len(parts), len(cover[0])), -np.inf)
        for total, part in zip(found, parts, strict=True):
            for term in part:
                row = next(rows)
                for root, power in term.roots:
                    row = row + found[root] * (power / roots[root].degree)
                np.logaddexp(total, row, out=total)
        return np.asarray(found[len(roots) :] + _SLACK)

    def _log_tops(self, terms: Sequence[RadicalTerm], u: Complexes, radius: float) -> Floats:
        """A polynomial grows from a disc's centre to its rim by no more than its majorant does."""
        reach = np.abs(u) + radius
        outer = float(reach.max())  # In units of this, no power of u overflows.
        length = max([1, *(term.top.length() for term in terms)])
        table = np.zeros((len(terms), length), complex)
        scales, doubts = np.zeros((2, len(terms), 1))
        with working_precision(self._bits):
            units = [arb(outer) ** (self.panel.power * k) for k in range(length)]
        for row, scale, doubt, term in zip(table, scales, doubts, terms, strict=True):
            if term.top.length() < 2:
                row[0], scale[0] = 1, ln(term.top[0].abs_upper())
                continue
            with working_precision(self._bits):
                coefficients = list(map(mul, self.top(term).coeffs(), units))
                size = max(map(acb.abs_upper, coefficients))
                row[: len(coefficients)] = [complex(c / size) for c in coefficients]
            # A coefficient that a relation among constants makes 0 is all radius.
            doubt[0], scale[0] = float(sum(map(acb.rad, coefficients)) / size), ln(size)
        exponents = self.panel.power * np.arange(length)[:, None]
        growth = (reach / outer) ** exponents - (np.abs(u) / outer) ** exponents
        sizes = np.abs(table @ (u / outer) ** exponents) + np.abs(table) @ growth
        return np.asarray(np.log(sizes + doubts + length * exponents[-1] * 1e-13) + scales)

    def _log_bottoms(self, terms: Sequence[RadicalTerm], u: Complexes, radius: float) -> Floats:
        panel = self.panel
        gaps = np.abs(self._preimages[:, :, None] - u) - radius
        with np.errstate(divide="ignore"):
            logs = np.log(np.maximum(gaps, 0)).sum(axis=1)
            own = panel.power * np.log(np.maximum(np.abs(u) - radius, 0))
        far = self.offsets == FAR
        logs[far] = self._log_moduli[far, None] - 1e-3
        logs = np.maximum(np.vstack([logs, own]), -1e6) + ln(abs(panel.step))
        places = {spot: k for k, spot in enumerate([*self._others, panel.spot])}
        orders = np.zeros((len(terms), len(logs)))
        for row, term in zip(orders, terms, strict=True):
            for spot, order in term.poles.items():
                row[places[spot]] = order
        return np.asarray(orders @ logs)

    def log_form_bounds(
        self, densities: Sequence[Density], cover: tuple[Complexes, float]
    ) -> Floats:
        """As `log_bounds`, but for v(u)."""
        panel, (u, radius) = self.panel, cover
        logs = self.log_bounds(densities, cover) + ln(abs(panel.step))
        if panel.singular:
            logs += math.log(panel.power) + panel.power * np.log(np.abs(u) + radius)
        return logs

    def values(
        self,
        densities: Sequence[Density],
        nodes: Nodes,
        roots: Sequence[list[acb]],
        as_form: bool = True,
    ) -> list[list[acb]]:
        """For each density v(u), or else f(t), at the nodes."""
        panel, polynomials = self.panel, list[acb_poly]()
        for term in (term for density in densities for term in density):
            top, (bottom, order) = self.top(term), self.bottom(term)
            if as_form:
                top, order = top * (panel.step * panel.power), order - panel.singular
            if order:
                top, bottom = top.left_shift(max(0, -order)), bottom.left_shift(max(0, order))
            polynomials += top, bottom
        columns, found = iter(nodes.evaluate(polynomials)), []
        for density in densities:
            total = None
            for term in density:
                column = map(truediv, next(columns), next(columns))
                for root, power in term.roots:
                    for _ in range(power):
                        column = map(mul, column, roots[root])
                total = column if total is None else map(add, total, column)
            found.append([acb(0)] * len(nodes.u) if total is None else list(total))
        return found

    def roots(self, nodes: Nodes) -> list[list[acb]]:
        """The values of the roots that have been followed so far."""
        found: list[list[acb]] = []
        for root, course in zip(self.line.roots, self.courses, strict=False):
            (radicands,) = self.values([root.value], nodes, found, as_form=False)
            if root.value:
                radicands = roots_with_phases(radicands, root.degree, course.at(nodes.u))
            found.append(radicands)
        return found

    def follow_roots(self, phases: Sequence[float], inward: bool) -> None:
        """Find the roots' courses from their phases where the path enters the panel."""
        roots = self.line.roots
        if not roots:
            return
        nodes = self._survey_nodes([root.dlog for root in roots])
        for root, phase in zip(roots, phases, strict=True):
            needs_roots = any(term.roots for term in root.dlog)
            course = self._course(root, nodes, self.roots(nodes) if needs_roots else [])
            course.phase[0] += phase - course.ends[inward]
            self.courses.append(course)

    def order_and_sign(self, x: Followed) -> tuple[int, int]:
        """The order in u of an expression at the origin, and its sign; 0 if it is not real."""
        nodes = self._survey_nodes([x.dlog])
        roots = self.roots(nodes) if any(term.roots for term in (*x.dlog, *x.value)) else []
        (values,) = self.values([x.value], nodes, roots, as_form=False)
        if any(value.rel_accuracy_bits() < 64 for value in values):
            raise TooCoarse
        sign = 1 if values[0].real > 0 else -1
        real = all(value.imag.contains(0) for value in values)
        return self._course(x, nodes, roots).order, sign if real else 0

    def _survey_nodes(self, dlogs: Sequence[Density]) -> Nodes:
        size = float(self.log_form_bounds(dlogs, ellipse_cover(self.rho)).max(initial=0.0))
        if size > 1e4:
            raise TooCoarse
        count = (size + math.log(16 / _PHASE_ERROR)) / math.log(self.rho) + 1
        return exact_nodes(4 * math.ceil(count / 4), self.panel.power, ctx.prec)

    def _course(self, x: Followed, nodes: Nodes, roots: Sequence[list[acb]]) -> Course:
        """By the integral of its dlog, whose residue is real and so adds nothing to the phase."""
        (balls,) = self.values([x.dlog], nodes, roots)
        if not sum(balls[1:], balls[0]).rad() < 1e-12:
            raise TooCoarse
        values = np.array(list(map(complex, balls)))
        at_zero, primitive = rough_rule(len(values))
        if not self.panel.singular:
            return Course(0, primitive @ values.imag / x.degree)
        return Course(round(at_zero @ values.real), primitive @ (values.imag / nodes.u) / x.degree)


def roots_with_phases(radicands: Sequence[acb], degree: int, phases: Floats) -> list[acb]:
    """For each radicand, the root whose argument is the given one."""
    # Each is turned into the right half-plane first, where no ball meets the cut.
    half_turns = np.rint(phases * degree / np.pi).astype(int).tolist()
    units = {k: acb(arb(k) / degree).exp_pi_i() for k in set(half_turns)}
    turned = [-x if k % 2 else x for x, k in zip(radicands, half_turns, strict=True)]
    roots = map(acb.sqrt, turned) if degree == 2 else (x.root(degree) for x in turned)
    return list(map(mul, roots, map(units.__getitem__, half_turns)))
