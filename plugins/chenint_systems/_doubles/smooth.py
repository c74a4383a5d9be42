"""Families with any forms, on lines along which these are analytic on their principal branches.

A panel is halved until every form is shown to be analytic and of moderate size on a disc about it,
and a polynomial fits. That never happens at a cut or a pole, which leaves the point to `transport`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from chenint import ChenintError, Expr, PluginError
from chenint.functions import kernel_value, kronecker_g
from chenint.plugin import TWO_PI_I, Symbol
from chenint_arrays._toolkit import Approx, Array, GaussRule, Trial, roundoff, rule_for
from chenint_systems._derivative import derivative
from chenint_systems._doubles.analytic import Ranges, T, compiled
from chenint_systems._doubles.masters import GaussPanel, Masters, MasterState, Poles
from chenint_systems._doubles.ring import NoMethod
from chenint_systems._forms import Dlog, Form, OneForm
from chenint_systems._kronecker import Kronecker
from chenint_systems._pullback import Pullback
from chenint_systems._segment import Point

# A fit is asked to nearly all digits, which takes as many nodes as this small ellipse would.
_ELLIPSE = 2.25
# A fit may miss by so many roundings of a form's size; on a panel from a pole, by fewer.
_MISFIT, _MISFIT_AT_POLE = 2**16, 2**7
# Errors in the values show in a fit about so many times larger.
_NOISE = 32
# An error in u·f adds up to ∫du/u over the nodes times as much, about 8. This is twice that.
_OVER_NODES = 16
# The forms must be analytic within this Bernstein ellipse; on a panel from a pole, within this.
_ANALYTIC, _ANALYTIC_AT_POLE = 3.0, 7.0
# There they may be so many times larger than on the panel: what the nodes miss still rounds off.
_MOST_GROWTH = 2**12
# A panel shorter than this part of the line has met a singularity.
_SHORTEST = 2.0**-18
# After so many trials of a panel, `transport` is quicker.
_MOST_TRIALS = 300
# Slots times nodes, of the program that gives the forms.
_REGISTERS = 2**20


class SmoothForms:
    """The densities in t, as programs in t and the displacements from `start`."""

    def __init__(self, forms: Sequence[OneForm], start: Point, may_leave_pole: bool) -> None:
        line = {name: value + T * Symbol(name) for name, value in start.items()}
        self._names, self._may_leave_pole = list(start), may_leave_pole
        with _or_no_method():
            self._densities = [_density(form, line) for form in forms]
            self.values = compiled(self._densities, [T.label, *start])
            self.ranges = Ranges(self._densities, self._names, from_pole=False)

    @cached_property
    def ranges_from_pole(self) -> Ranges | None:
        """None unless the start may be a simple pole at worst."""
        if self._may_leave_pole:
            with suppress(NoMethod), _or_no_method():
                return Ranges(self._densities, self._names, from_pole=True)
        return None


@contextmanager
def _or_no_method() -> Iterator[None]:
    """`transport` may know more, or else names the cause."""
    try:
        yield
    except PluginError:
        raise
    except (ChenintError, RecursionError):
        raise NoMethod from None


def _density(form: OneForm, line: Point) -> Expr:
    moving = [x.subs(line) for x in form.expressions]
    if isinstance(form, Form):
        pairs = zip(form.coefficients, moving, strict=True)
        return Expr.build("+", *(f * Symbol(name) for (name, _), f in pairs))
    slopes = [derivative(x, T.label) for x in moving]
    if isinstance(form, Dlog):
        return slopes[0] / moving[0]
    if isinstance(form, Pullback):
        return slopes[0] * kernel_value.lazy(form.kernel, moving[0])
    if not isinstance(form, Kronecker):
        raise NoMethod
    k, z, tau = form.k, moving[0], form.K * moving[1]
    factors = {k - 1: slopes[0], k: slopes[1] * (form.K * (k - 1)) / TWO_PI_I}
    used = {n: c for n, c in factors.items() if c != 0 and n >= 0}
    terms = (c * kronecker_g.lazy(n, z, tau) if n else c for n, c in used.items())
    return form.C_k * TWO_PI_I ** (2 - k) * Expr.build("+", *terms)


class _Fit(NamedTuple):
    """The forms on trial panels, mapped to [0, 1]."""

    densities: Array
    doubts: Array
    poles: Poles | None
    is_good: Array


class SmoothSolver:
    """Solves a family in floating-point numbers of one kind."""

    def __init__(self, forms: SmoothForms, masters: Masters, kind: np.dtype[Any]) -> None:
        self._forms, self._masters, self._kind = forms, masters, kind
        self._rule = rule_for(masters.order, kind, _ELLIPSE)

    def solve(self, points: Array) -> tuple[Trial, Array]:
        """The masters at the columns of `points`, and the share of logarithms at the start."""
        displacements, count = self._masters.displacements(points), points.shape[1]
        # Taking out a pole magnifies the roundings of the forms, so there they get more digits.
        finer = self._masters.displacements(points.astype(np.clongdouble))
        if not finer.imag.any():
            displacements, finer = displacements.real, finer.real
        state, real = self._masters.at_start(count), np.finfo(self._kind).dtype
        here, step = np.zeros(count, real), np.ones(count, real)
        growth = np.ones(count, real)  # A step that has just been halved is not doubled at once.
        logarithms = np.zeros(count)
        at_start = self._at(here[None], displacements)
        at_pole = ~np.isfinite(at_start.value + at_start.error).all(axis=(0, 1))
        if at_pole.any() and self._forms.ranges_from_pole is None:
            step[at_pole] = 0
        for number in range(1, _MOST_TRIALS):
            moving = np.flatnonzero((here < 1) & (step >= _SHORTEST))
            if not len(moving):
                break
            step[moving] = np.minimum(step[moving], 1 - here[moving])
            leaving = at_pole[moving] & (here[moving] == 0)
            for index, from_pole in ((moving[leaving], True), (moving[~leaving], False)):
                for tried in self._pieces(index):
                    bounds = self._bounds(
                        displacements[:, tried], here[tried], step[tried], from_pole
                    )
                    analytic = np.isfinite(bounds).all(axis=0)
                    step[tried[~analytic]] /= 2
                    growth[tried[~analytic]] = 1
                    if not len(chosen := tried[analytic]):
                        continue
                    lines = finer if from_pole else displacements
                    panels = lines[:, chosen], here[chosen], step[chosen]
                    fit = self._fit(*panels, bounds[:, analytic], from_pole)
                    taken = chosen[fit.is_good]
                    logarithms[taken] += self._advance(
                        state, taken, fit, np.log(step[taken]) if from_pole else None, number
                    )
                    here[taken] += step[taken]
                    step[chosen] *= np.where(fit.is_good, growth[chosen], 0.5)
                    growth[chosen] = 1 + fit.is_good
        return self._masters.trial(state, here < 1), logarithms

    def _pieces(self, index: Array) -> list[Array]:
        width = max(self._forms.values.slots, self._masters.connection.width)
        size = max(1, _REGISTERS // (width * len(self._rule.nodes)))
        return [index[first : first + size] for first in range(0, len(index), size)]

    def _at(self, t: Array, displacements: Array) -> Approx:
        """[form, node, point], computed to the digits of the displacements and then rounded."""
        kind = np.result_type(displacements, self._kind)
        columns = [t.ravel(), *(np.tile(row, len(t)) for row in displacements)]
        found = self._forms.values.run(columns, kind).as_complex()
        if kind != self._kind:
            value = found.value.astype(self._kind)
            found = Approx(value, (found.radius + np.abs(found.value - value)).astype(self._kind))
        return Approx(*(part.reshape(-1, *t.shape) for part in found))

    def _bounds(self, displacements: Array, here: Array, step: Array, from_pole: bool) -> Array:
        """[form, point]: bounds on the ellipse, of what `_fit` fits; NaN if it is not analytic."""
        ranges = self._forms.ranges_from_pole if from_pole else self._forms.ranges
        assert ranges is not None
        ellipse = _ANALYTIC_AT_POLE if from_pole else _ANALYTIC
        radius = step * (ellipse + 1 / ellipse) / 4
        sizes = ranges.sizes(here + step / 2, radius, displacements, self._kind)
        return sizes if from_pole else sizes * step

    def _fit(
        self, displacements: Array, here: Array, step: Array, bounds: Array, from_pole: bool
    ) -> _Fit:
        rule, unit = self._rule, roundoff(self._kind)
        u = np.concatenate([[unit**2 * from_pole], rule.nodes, [1]]).astype(step.dtype)[:, None]
        found = self._at(here + step * u, displacements)
        weight = step * u if from_pole else step
        values, errors = found.value * weight, found.radius * weight
        residues, slack = values[:, 0].copy(), errors[:, 0].copy()
        if from_pole:
            values[:, 0], errors[:, 0] = (rule.origin @ values[:, 1:-1])[:, 0], 0
        size, misfit = np.abs(values).max(axis=1), _misfit(rule, values)
        allowed = (_MISFIT_AT_POLE if from_pole else _MISFIT) * unit * size
        noise = errors.max(axis=1)
        fits = (misfit <= allowed + _NOISE * noise) & np.isfinite(noise)
        is_good = (fits & (bounds <= _MOST_GROWTH * (size + noise))).all(axis=0)
        # The nodes may share a rounding, which then does not cancel in their mean.
        doubts, poles = found.radius[:, 1:-1].mean(axis=1) * step, None
        if from_pole:
            # So near to the pole, u·f is the residue, unless it cancels. Then no extrapolation
            # magnifies the errors at the nodes, which count by their weights in the integral.
            is_fitted = ~(slack <= 2 * noise)
            weighted = rule.mean[-1] @ found.radius[:, 1:-1] * step
            doubts = np.where(is_fitted, doubts, weighted) + misfit
            firsts = _OVER_NODES * ((noise + slack) / unit + size)
            poles = Poles(
                np.where(is_fitted, values[:, 0], residues)[:, is_good],
                np.where(is_fitted, doubts, slack + u[0] * bounds)[:, is_good],
                np.where(is_fitted, np.inf, firsts)[:, is_good],
            )
        densities = found.value[:, 1:-1, is_good] * step[is_good]
        return _Fit(densities, doubts[:, is_good] / unit, poles, is_good)

    def _advance(
        self, whole: MasterState, index: Array, fit: _Fit, log: Array | None, number: int
    ) -> Array:
        """Cross the panels. `log` is that of their ends, if they start at a pole.

        Returns the share of logarithms there.
        """
        shares = np.zeros(len(index))
        if not len(index):
            return shares
        rule, state = self._rule, whole.take(index)
        panel = GaussPanel(self._masters.connection, rule, fit.densities, fit.doubts)
        if log is None or fit.poles is None:
            panel.cross(state, number)
        else:
            shares = panel.leave(state, fit.poles, log)
        whole.put(index, state)
        return shares


def _misfit(rule: GaussRule, values: Array) -> Array:
    """How far the polynomial through the nodes is from converging, and from the two ends."""
    inner = values[:, 1:-1]
    ends = np.vstack([rule.origin, rule.origin[:, ::-1]]) @ inner - values[:, [0, -1]]
    return np.asarray(np.maximum(np.abs(rule.tail @ inner), np.abs(ends)).max(axis=1))
