"""The forms on one panel, as collocation needs them: bounds in an ellipse, values at nodes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import repeat
from operator import mul

import numpy as np
from flint import acb, acb_mat, arb, ctx

from chenint_systems._forms import Dlog
from chenint_systems._solver import kernels, limbs
from chenint_systems._solver.chart import LineOnPanel
from chenint_systems._solver.connection import Connection
from chenint_systems._solver.nodes import exact_nodes
from chenint_systems._solver.panel import Floats, ellipse_cover, semi_axis
from chenint_systems._solver.quadrature import ChebyshevRule, interpolation_error

# Larger forms would overflow the doubles that hold bounds.
_LARGEST_LOG = 200.0
# The tails of a kernel at all nodes must add up to less than a unit.
_KERNEL_GUARD = 16


class Bounds:
    """For each channel, `largest` is at least |v| in the ellipse; `typical` is a guess at |v|."""

    def __init__(self, chart: LineOnPanel, connection: Connection) -> None:
        line, a = chart.line, semi_axis(chart.rho)
        self.farthest = (1 + a) / 2 * 1.0001
        """The most that |u| is in the ellipse."""
        self.nearest = (a - 1) / 2 * 0.9999 if chart.panel.singular else 1.0
        """The least that v is divided by on its boundary."""
        largest, typical = np.full((2, len(line.forms)), -np.inf)
        logs = chart.log_form_bounds(list(line.densities.values()), ellipse_cover(chart.rho))
        largest[list(line.densities)] = logs.max(axis=1)
        typical[list(line.densities)] = logs.mean(axis=1)
        for form in line.kernels:
            largest[form] = kernels.log_bound(chart.panel, form, chart.rho)
            typical[form] = min(largest[form], kernels.log_bound(chart.panel, form, 1.0))
        if not (largest < _LARGEST_LOG).all():
            raise limbs.OutOfRange
        sizes = np.where(largest > -np.inf, np.exp(largest) + 1e-100, 0.0)
        forms = [channel.form for channel in connection.channels]
        self.largest: Floats = sizes[forms] * connection.constants
        self.typical: Floats = np.exp(typical[forms]) * connection.constants


class NodeValues:
    """v at u = 0 and at the nodes. At 0 it is the residue, or else 0 as it is not needed."""

    def __init__(
        self,
        chart: LineOnPanel,
        bounds: Bounds,
        connection: Connection,
        rule: ChebyshevRule,
        fraction: int,
    ) -> None:
        self.bounds, self.rule, self.fraction = bounds, rule, fraction
        self._chart, self._channels = chart, connection.channels
        self._constants = [None if c == 1 else c.ball() for _, c in self._channels]
        self.is_real = not chart.line.densities and kernels.are_real(chart.panel)
        """Whether the channels are proven real."""
        self.is_real &= all(c is None or c.imag.is_zero() for c in self._constants)
        table, unit = self._table(), limbs.unit(fraction)
        self.residue_doubt = 0 * bounds.largest
        """In units, the error of the residues beyond `error`."""
        self._residues = self._find_residues(table) if chart.panel.singular else []
        for k, residue in enumerate(self._residues):
            table[k, 0] = residue
        self.values = limbs.from_table(table, fraction, math.log(2 * bounds.largest.max() + 1))
        """[limb, part, channel, place]."""
        self.error: Floats = np.where(bounds.largest > 0, limbs.CONVERSION_ERROR, 0.0)
        """In units, of the values."""
        moduli = limbs.limb_moduli(self.values, fraction) + self.error[:, None] * unit
        self.residues = moduli[:, 0] + self.residue_doubt * unit
        """At least their moduli."""
        self.variation = moduli[:, 1:] @ rule.weights
        """At least what the quadrature makes of |v|."""

    def _table(self) -> acb_mat:
        chart, line, count = self._chart, self._chart.line, len(self.rule.weights)
        nodes = exact_nodes(count, chart.panel.power, ctx.prec)
        values = chart.values([*line.densities.values()], nodes, chart.roots(nodes))
        rows = dict(zip(line.densities, values, strict=True))
        bits = limbs.WIDTH * self.fraction + _KERNEL_GUARD
        rows |= {k: kernels.values(chart.panel, k, chart.rho, nodes.x, bits) for k in line.kernels}
        balls: list[acb] = []
        for (form, _), constant in zip(self._channels, self._constants, strict=True):
            row = rows.get(form) or [acb(0)] * count
            balls.append(acb(0))
            balls += row if constant is None else map(mul, row, repeat(constant))
        return acb_mat(len(self._channels), count + 1, balls)

    def _find_residues(self, table: acb_mat) -> list[acb]:
        """By interpolation. That of an algebraic dlog is an integer, and so becomes exact."""
        line, count = self._chart.line, len(self.rule.weights)
        residues: list[acb] = (table * acb_mat(count + 1, 1, [0, *self.rule.at_zero])).entries()
        error = interpolation_error(self._chart.rho, count)
        self.residue_doubt = self.bounds.largest * math.exp(
            error - math.log(limbs.unit(self.fraction))
        )
        for k, (channel, constant) in enumerate(zip(self._channels, self._constants, strict=True)):
            if channel.form in line.densities and isinstance(line.forms[channel.form], Dlog):
                factor = acb(1) if constant is None else constant
                doubt = arb(0, self.bounds.largest[k]) * arb(error).exp()
                integer = ((residues[k] + acb(doubt, doubt)) / factor).real.unique_fmpz()
                if integer is not None:
                    residues[k], self.residue_doubt[k] = factor * integer, 0
                    continue
            # The rule's own rounding grows with the form, whatever the precision.
            self.residue_doubt[k] += float(residues[k].rad() / limbs.unit(self.fraction)) * 1.001
            residues[k] = residues[k].mid()
        return residues

    def scaled_residues(self, factors: Sequence[acb]) -> Floats:
        """[limb, part, channel, factor]: the residues times each factor."""
        table = acb_mat([[residue] for residue in self._residues]) * acb_mat([list(factors)])
        size = self.residues.max() * max(float(x.abs_upper()) for x in factors)
        return limbs.from_table(table, self.fraction, math.log(2 * size + 1))
