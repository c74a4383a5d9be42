"""The masters in fixed point with a bound on their error, as they go from panel to panel."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np
from flint import acb, arb

from chenint import limits
from chenint._toolkit import ln, progress
from chenint.plugin import error_ball, working_precision
from chenint_systems._solver import limbs, quadrature
from chenint_systems._solver.connection import Connection
from chenint_systems._solver.crossing import Crossing
from chenint_systems._solver.panel import Floats
from chenint_systems._solver.product import Product
from chenint_systems._solver.route import PanelLeg
from chenint_systems._solver.sample import Bounds, NodeValues

Balls = list[list[acb]]
"""By order and master."""

MOST_BITS = 920
"""Errors in units of the last limb must fit into doubles, and so must sizes."""
_LARGEST_SIZE = 1e150
# A panel's rounding errors come to about so many bits.
_ROUNDING_BITS = 10
# The quadrature of du/u adds up the errors at the nodes with about this weight.
_SINGULAR_WEIGHT = 4.0
# Panels share rules, which are built for multiples of this many nodes; more with many limbs.
_NODE_STEP = 8
# About so many arrays of one order at all nodes are alive at once, and so many like the rule's.
_COPIES, _RULE_COPIES = 10, 8


class Collocation:
    """The masters at the present point. All of `legs` together are to lose 2^−bits of them."""

    def __init__(
        self, connection: Connection, balls: Balls, legs: Iterable[PanelLeg], bits: int
    ) -> None:
        self._connection, self._bits = connection, bits
        limbs.keep_memory()
        self._bounds = {leg.chart: Bounds(leg.chart, connection) for leg in legs if not leg.hard}
        self._influences, growth = self._foresee(len(balls) - 1)
        self._log_share = -bits * math.log(2) - math.log(len(self._bounds) + 1)
        self._fraction = math.ceil((bits + growth + _ROUNDING_BITS) / limbs.WIDTH)
        if self._fraction * limbs.WIDTH > MOST_BITS:
            raise limbs.OutOfRange
        # An order that cannot be told from zero sets no scale.
        sizes = (max(map(size, row)) for size in (acb.abs_lower, acb.abs_upper) for row in balls)
        self._exponent = math.floor(ln(next((x for x in sizes if x > 0), arb(1))) / math.log(2))
        self._logarithms = self._jumps = np.zeros((len(balls), connection.size))
        self.load(balls)
        self._scales = np.maximum.accumulate(self._sizes().max(axis=1))

    def _foresee(self, order: int) -> tuple[Floats, float]:
        """[j, master]: about how much of an error shows j orders higher; and the bits of growth."""
        connection = self._connection
        lengths = np.zeros(len(connection.channels))
        for chart, bounds in self._bounds.items():
            lengths += bounds.typical * (_SINGULAR_WEIGHT if chart.panel.singular else 1)
        influences = [np.ones(connection.size)]
        term = total = influences[0]
        for j in range(1, order + 1):
            influences.append(connection.majorant(lengths, influences[-1], transposed=True) / j)
            term = connection.majorant(lengths, term) / j
            total = total + term
        if not total.max() < _LARGEST_SIZE:
            raise limbs.OutOfRange
        return np.array(influences), math.log2(total.max() * (len(self._bounds) + 1))

    def load(self, balls: Balls) -> None:
        factor, flat = arb((1, -self._exponent)), [ball for row in balls for ball in row]
        size = ln(max(ball.abs_upper() for ball in flat) * factor)
        if size > math.log(_LARGEST_SIZE):
            raise limbs.OutOfRange
        with working_precision(limbs.WIDTH * self._fraction + 600):
            values = limbs.from_balls([ball.mid() * factor for ball in flat], self._fraction, size)
        values = values.reshape(len(values), 2, len(balls), -1).swapaxes(1, 2)
        self._values = values[:, :, : 1 + values[:, :, 1].any()]
        """[limb, order, part, master]."""
        self._is_real = all(ball.imag.is_zero() for ball in flat)
        factor *= arb((1, limbs.WIDTH * self._fraction))
        radii = np.array([float(ball.rad() * factor) for ball in flat]) * 1.001
        radii += limbs.CONVERSION_ERROR * np.array([not ball.is_zero() for ball in flat])
        self._errors = radii.reshape(len(balls), -1)

    def balls(self) -> Balls:
        if not np.isfinite(self._errors).all():
            raise limbs.OutOfRange
        real, *imag = map(limbs.to_integers, self._values.transpose(2, 0, 1, 3))
        parts = zip(real, imag[0] if imag else [0] * len(real), self._errors.flat, strict=True)
        unit = arb((1, self._exponent - limbs.WIDTH * self._fraction))
        with working_precision(limbs.WIDTH * len(self._values) + 8):
            flat = [(acb(x, y) + error_ball(arb(e), self._is_real)) * unit for x, y, e in parts]
        size = self._connection.size
        return [flat[first : first + size] for first in range(0, len(flat), size)]

    def _sizes(self) -> Floats:
        return limbs.limb_moduli(self._values.swapaxes(1, 2), self._fraction)

    def _scales_with(self, sizes: Floats) -> Floats:
        return np.asarray(np.maximum(np.maximum.accumulate(sizes.max(axis=1)), self._scales))

    def divergence(self, masters: Sequence[int]) -> float:
        """After a singular leg: log of a lower bound on the logarithms' share of the solution."""
        scales = self._scales_with(self._sizes()) + 1e-300
        share = (self._logarithms[:, masters].max(axis=1) / scales).max()
        return math.log(share) if share > 0 else -math.inf

    def cover_other_side(self) -> None:
        """After a leg inward: let the errors hold what one turn about its origin adds."""
        self._errors = self._errors + self._jumps

    def _count_nodes(self, leg: PanelLeg, bounds: Bounds) -> int:
        """Enough for the truncation to stay within its share, going by the present sizes."""
        sizes = self._sizes()
        scales, below, worst = self._scales_with(sizes) + 1e-300, sizes[0], 1e-30
        for k in range(1, len(sizes)):
            integrand = self._connection.majorant(bounds.largest, below) / bounds.nearest
            worst = max(worst, (self._influences[: len(sizes) - k] @ integrand / scales[k:]).max())
            below = sizes[k] + bounds.farthest * integrand
        if not worst < _LARGEST_SIZE:
            raise limbs.OutOfRange
        rho, singular = leg.chart.rho, leg.chart.panel.singular
        needed = math.log(worst) + quadrature.interpolation_error(rho, 0) - self._log_share
        step = max(_NODE_STEP, self._fraction**2 // (2 * _NODE_STEP))
        count = step * max(1, math.ceil(needed / math.log(rho) / step))
        numbers = 2 * self._connection.size * (len(sizes) if singular else 1)
        held = _COPIES * numbers + _RULE_COPIES * (count + len(bounds.largest))
        what = f"a panel with {count} nodes at {self._bits * 3 // 10} digits"
        limits.check("memory", 8 * count * (self._fraction + 4) * held, what)
        return count

    def run(self, leg: PanelLeg) -> None:
        if not self._connection.channels or len(self._errors) == 1:
            return
        bounds, singular = self._bounds[leg.chart], leg.chart.panel.singular
        rule = quadrature.rule(self._count_nodes(leg, bounds), self._fraction, singular)
        sample = NodeValues(leg.chart, bounds, self._connection, rule, self._fraction)
        self._is_real = self._is_real and sample.is_real
        if leg.turn is not None and not leg.inward:
            self._turn(sample, leg.turn)
        self._cross(Crossing(leg, self._connection, sample, self._product(sample.values)), leg)
        if leg.turn is not None and leg.inward:
            self._turn(sample, leg.turn)

    def _product(self, values: Floats) -> Product:
        """The connection with these values. The masters get a second part if they need it."""
        product = Product(self._connection, values, self._fraction)
        if not product.is_real and self._values.shape[2] == 1:
            self._values = np.concatenate([self._values, 0 * self._values], axis=2)
        return product

    def _turn(self, sample: NodeValues, turn: acb) -> None:
        """Multiply by exp(ε·turn·residue), by Horner's rule."""
        order, majorant = len(self._errors) - 1, self._connection.majorant
        factors = sample.scaled_residues([turn / j for j in range(order, 0, -1)])
        products = [self._product(factors[..., k : k + 1]) for k in range(order)]
        self._is_real = self._is_real and turn.imag.is_zero()
        values, errors = self._values[:, :1], self._errors[:1]
        for k, product in enumerate(products):
            size = float(turn.abs_upper()) / (order - k) * 1.001
            sizes = limbs.limb_moduli(values.swapaxes(1, 2), self._fraction)
            rounding = majorant(sample.error * (1 + size) + sample.residue_doubt * size, sizes)
            errors = majorant(sample.residues * size, errors) + rounding
            errors += product.lost * (rounding > 0)
            errors = self._errors[: k + 2] + np.vstack([0 * errors[0], errors])
            term = product.times(values[..., None])[..., 0]
            term = np.concatenate([0 * term[:, :1], term], axis=1)
            values = limbs.normalised(limbs.added(self._values[:, : k + 2], term))
        self._values, self._errors = values, errors

    def _cross(self, crossing: Crossing, leg: PanelLeg) -> None:
        values, errors, logarithms, jumps = [], [], 0 * self._logarithms, 0 * self._jumps
        unit, turn = limbs.unit(self._fraction), math.tau / leg.chart.panel.power
        for k, error in enumerate(self._errors):
            entry = limbs.trimmed(self._values[:, k])
            if not k:
                layers = crossing.first_order(entry, error)
            else:
                layers = crossing.next_order(layers, entry, error, k + 1 == len(self._errors))
            assert layers[0].values is not None
            values.append(layers[0].values[..., 0 if leg.inward else -1].copy())
            errors.append(layers[0].errors)
            for j, layer in enumerate(layers[1:], 1):
                size, doubt = 0 * error, layer.origin_errors
                if layer.values is not None:
                    size = limbs.limb_moduli(layer.values[..., 0], self._fraction)
                logarithms[k] = np.maximum(logarithms[k], size * (1 - 1e-6) - doubt * unit)
                jumps[k] += (size / unit + doubt) * (1.001 * turn**j / math.factorial(j))
            progress().finished_series()
        self._values, self._errors = limbs.stacked(values), np.array(errors)
        self._logarithms, self._jumps = logarithms, jumps
