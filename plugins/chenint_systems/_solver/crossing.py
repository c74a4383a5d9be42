"""One panel, order by order: the quadrature of each layer, and the bounds that go with it.

About a singular origin the masters are Σ (log u)ʲ/j! · gⱼ(u), and each gⱼ is a layer. Sizes are
doubles in units of the boundary's scale, and errors are doubles in units of the last limb.
"""

from __future__ import annotations

import math
from itertools import groupby
from typing import NamedTuple

import numpy as np

from chenint_systems._solver import limbs, quadrature
from chenint_systems._solver.connection import Connection
from chenint_systems._solver.panel import Floats
from chenint_systems._solver.product import Product
from chenint_systems._solver.route import PanelLeg
from chenint_systems._solver.sample import NodeValues


class Layer(NamedTuple):
    """One gⱼ of one order, with bounds for each master."""

    values: Floats | None
    """[limb, part, master, place]; None if they are taken as 0."""
    sizes: Floats
    """Of the computed values at all places."""
    errors: Floats
    origin_errors: Floats
    """Of the values at u = 0."""
    in_ellipse: Floats
    """Of the true function."""


class _Integrand(NamedTuple):
    """The connection times one layer."""

    values: Floats | None
    """At u = 0 and the nodes."""
    integral_errors: Floats
    origin_errors: Floats
    in_ellipse: Floats


class Crossing:
    def __init__(
        self, leg: PanelLeg, connection: Connection, sample: NodeValues, product: Product
    ) -> None:
        self._inward, self._singular = leg.inward, leg.chart.panel.singular
        self._majorant, self._sample, self._product = connection.majorant, sample, product
        self._rule, self._fraction = sample.rule, sample.fraction
        self._unit, self._count = limbs.unit(sample.fraction), len(sample.rule.weights)
        error = quadrature.interpolation_error(leg.chart.rho, self._count)
        self._truncation = math.exp(max(-600, error - math.log(self._unit))) * 1.001
        self._norm = float(self._rule.weights.sum())

    def first_order(self, entry: Floats, error: Floats) -> list[Layer]:
        """ε⁰, from its values [limb, part, master]."""
        size = limbs.limb_moduli(entry, self._fraction)
        return [Layer(self._constant(entry), size, error, error, size + error * self._unit)]

    def next_order(
        self, below: list[Layer], entry: Floats, error: Floats, last: bool
    ) -> list[Layer]:
        """The order above `below`, from its values where the path enters the panel.

        Nothing is integrated from g₀ of the `last` order, so that is found only at the two ends.
        """
        integrands, above = self._integrands(below), None
        layers: list[Layer] = []
        if self._singular:
            layers.append(
                above := self._layer(None, None, *self._constant_of(integrands[-1], None))
            )
        for j in reversed(range(1, len(integrands))):
            constant = self._constant_of(integrands[j - 1], integrands[j].values)
            layers.append(above := self._layer(integrands[j], above, *constant))
        matrix = self._rule.matrix[..., :: self._count + 1 if last else 1]
        layers.append(self._layer(integrands[0], above, entry, error, matrix))
        return layers[::-1]

    def _constant(self, values: Floats) -> Floats:
        return np.repeat(values[..., None], self._count + 2, axis=-1)

    def _integrands(self, below: list[Layer]) -> list[_Integrand]:
        sample, majorant = self._sample, self._majorant
        values: list[Floats | None] = []
        live = [layer.values[..., :-1] for layer in below if layer.values is not None]
        # Logarithms that only a rounded boundary excites have few limbs, and are cheap alone.
        for _, group in groupby(live, lambda x: 2 * len(x) > self._fraction):
            values += map(
                limbs.trimmed, self._product.times(limbs.stacked([*group])).swapaxes(0, 1)
            )
        values += [None] * (len(below) - len(live))
        sizes, errors, origin_errors, outer = (np.array(x) for x in [*zip(*below, strict=True)][1:])
        rounding: Floats = majorant(sample.error, sizes)
        rounding += np.where(rounding > 0, self._product.lost, 0.0)
        errors = np.asarray(majorant(sample.variation, errors) + self._norm * rounding)
        if self._singular:
            origin_errors = np.asarray(majorant(sample.residues, origin_errors) + rounding)
            if sample.residue_doubt.any():
                origin_errors += majorant(sample.residue_doubt, sizes)
        outer = majorant(sample.bounds.largest, outer)
        return [
            _Integrand(*fields) for fields in zip(values, errors, origin_errors, outer, strict=True)
        ]

    def _constant_of(self, source: _Integrand, own: Floats | None) -> tuple[Floats | None, Floats]:
        """A layer's value at u = 0, and its error, from the integrand of the layer beneath.

        A layer without an integrand of its `own` is dropped if that cannot be told from 0.
        """
        if source.values is None:
            return None, source.origin_errors
        constant = limbs.trimmed(source.values[..., 0])
        size = limbs.limb_moduli(constant, self._fraction) / self._unit
        if own is None and (size <= 4 * source.origin_errors).all():
            return None, source.origin_errors + size
        return constant, source.origin_errors

    def _layer(
        self,
        integrand: _Integrand | None,
        above: Layer | None,
        constant: Floats | None,
        constant_error: Floats,
        lowest: Floats | None = None,
    ) -> Layer:
        """constant + ∫ (integrand − above), with the constant at u = 0.

        g₀ comes with the matrix `lowest` for its places, and its constant is at the entry.
        """
        from_the_end = self._inward and lowest is not None
        nothing, bounds = 0 * constant_error, self._sample.bounds
        summand, error, _, outer = integrand or (None, nothing, nothing, nothing)
        if above is not None:
            error, outer = error + self._norm * above.errors, outer + above.in_ellipse
        outer = outer / bounds.nearest
        error = error + constant_error + self._truncation * outer
        values, sizes, start = None, nothing, nothing
        if constant is not None:
            sizes = start = limbs.limb_moduli(constant, self._fraction)
            if summand is None:
                values = self._constant(constant)
            else:
                summand = summand[..., 1:]
                if above is not None and above.values is not None:
                    summand = limbs.normalised(limbs.added(summand, -above.values[..., 1:-1]))
                matrix = self._rule.matrix if lowest is None else np.ascontiguousarray(lowest)
                values, lost = self._integral(constant, summand, matrix, from_the_end)
                error, sizes = error + lost, limbs.limb_moduli(values, self._fraction).max(axis=-1)
        # Every point of the ellipse is within `farthest` of either end of the panel.
        in_ellipse = start + constant_error * self._unit + bounds.farthest * outer
        return Layer(values, sizes, error, error if from_the_end else constant_error, in_ellipse)

    def _integral(
        self, constant: Floats, summand: Floats, matrix: Floats, from_end: bool
    ) -> tuple[Floats, Floats]:
        """The values at all places, and what rounding has lost."""
        fraction, summand = self._fraction, np.ascontiguousarray(summand)
        total = limbs.times_matrix(summand, matrix, fraction)
        if from_end:
            total -= total[..., -1:].copy()
        total = limbs.padded(total, len(constant) + 1)
        total[1 : len(constant) + 1] += constant[..., None]
        size = limbs.limb_moduli(summand, fraction).sum(axis=-1)
        lost = (3 * limbs.dropped(self._count, fraction) + 1) * (size > 0)
        return limbs.rounded(total), lost + 2 * quadrature.ENTRY_ERROR * size
