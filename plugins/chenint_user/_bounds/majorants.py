"""An analytic function about the centre of a chart: its coefficients and proven bounds.

The rules are those of "Why the digits are right" in docs/error-bounds.md.
"""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING

from flint import acb, acb_poly, arb, arb_poly

from chenint.plugin import working_precision
from chenint_series._toolkit import BITS, INFINITY, separation
from chenint_user._formula.nodes import Node, node_roots
from chenint_user._series.centre import centre_values, is_real
from chenint_user._series.taylor import LocalVariable, series

if TYPE_CHECKING:
    from chenint_user._bounds.models import Model

_ZERO = arb(0)
# The lengths of models: the first that is tried, and the last.
_FEWEST_TERMS, _USUAL_TERMS = 16, 128
# After repeated failures they may have this many terms, and more for each degree of a polynomial.
_PATIENT_TERMS, _TERMS_PER_DEGREE, _MOST_TERMS = 256, 32, 4096
# Beyond these, a majorant is likely to be much larger than the function.
_LARGEST_RATIO, _LARGEST_SPREAD = 0.9, 40
# A model is sharp if its error is below this part of its size.
_SHARP = 0.8
# A sharp bound serves smaller circles too, down to this part of its own.
_REUSE = 0.9


class FormulaGerm:
    """`node`, which must be analytic at s = 0, as a series in the variable s of `chart`."""

    def __init__(
        self, node: Node, chart: LocalVariable, centres: dict[Node, acb] | None = None
    ) -> None:
        self.node, self.chart = node, chart
        self.centres, self.lost_bits = (centres, 0) if centres else centre_values(node, chart)
        self._moduli: dict[Node, arb_poly] = {}
        self._distances: dict[Node, list[tuple[arb, int]] | None] = {}
        self._proven: tuple[arb, arb] | None = None
        self._terms, self._most_terms = _FEWEST_TERMS, _USUAL_TERMS

    @property
    def is_real(self) -> bool:
        return is_real(self.node, self.chart, self.centres)

    def series(self, count: int) -> acb_poly:
        return series(self.node, self.chart, count, self.lost_bits)

    def model(self, scale: acb, terms: int) -> tuple[Model, dict[Node, Model]]:
        """The model at scale·s, and for each root or logarithm that of its operand's log."""
        from chenint_user._bounds.models import models

        found, logs = models(self.node, self.chart, scale, terms, self.lost_bits)
        return found[self.node], logs

    def size(self, radius: arb) -> arb:
        """At least Σ |cₙ| radiusⁿ. If finite, it proves that the series converges."""
        return self.centres[self.node].abs_upper() + self.deviation(radius)

    def deviation(self, radius: arb) -> arb:
        """The same without c₀."""
        radius = radius.upper()
        found = self._majorants(radius, {})
        if found[self.node].is_finite():
            return found[self.node]
        if self._proven is not None and self._proven[0] * _REUSE < radius <= self._proven[0]:
            return self._proven[1]
        obstacles = self._obstacles(found)
        parts = None if obstacles is None else self._by_models(obstacles, radius)
        if parts is None:
            return INFINITY
        known = {node: model.deviation for node, model in parts.items()}
        deviation = self._majorants(radius, known)[self.node]
        if _are_sharp(parts):  # A loose one would hide that a smaller circle does far better.
            self._proven = radius, deviation
        return deviation

    def has_majorant(self, radius: arb) -> bool:
        """Whether the bound at `radius` is cheap."""
        return self._majorants(radius.upper(), {})[self.node].is_finite()

    def _obstacles(self, majorants: dict[Node, arb]) -> Node | None:
        """The outermost nodes that divide or branch and have no majorant, as one sum.

        None if a function is just too large, which a model would not mend.
        """
        reached, found = {self.node}, []
        for node in reversed(self.node.steps):
            if node in reached and not majorants[node].is_finite():
                if node.critical or node.kind == "call":
                    found.append(node)
                elif all(majorants[arg].is_finite() for arg in node.args):
                    return None
                else:
                    reached.update(node.args)
        return Node("sum", tuple(found))

    def _by_models(self, nodes: Node, radius: arb) -> dict[Node, Model] | None:
        """Models of the operands of `nodes`."""
        from chenint_user._bounds.models import Unproven, models

        terms = self._terms
        while True:
            parts = None
            with suppress(Unproven):
                found = models(nodes, self.chart, acb(radius), terms, self.lost_bits)[0]
                parts = {node: found[node] for node in nodes.args}
                if _are_sharp(parts):
                    self._terms = terms
                    return parts
            if terms >= self._most_terms:
                # The caller will try a smaller circle, which deserves more effort.
                self._most_terms = min(self._longest_model(), self._most_terms * 3 // 2)
                self._terms = min(terms, _USUAL_TERMS)
                return parts
            terms = min(2 * terms, self._most_terms)

    def _longest_model(self) -> int:
        if self.node.calls:
            return _USUAL_TERMS  # Composing is dear, and shorter steps are cheaper.
        degree = self.node.degree * self.chart.ramification
        return min(_MOST_TERMS, _PATIENT_TERMS + _TERMS_PER_DEGREE * degree)

    def _majorants(self, radius: arb, known: dict[Node, arb]) -> dict[Node, arb]:
        """Each deviation, by replacing each operation with one whose coefficients are larger."""
        centres, found = self.centres, dict(known)
        self._moduli = self._moduli or self._moduli_of_polynomials()
        for node in self.node.steps:
            kind = node.kind
            if node in known:
                continue
            if kind == "polynomial":
                found[node] = self._moduli[node](radius).abs_upper()
                continue
            operand = node.args[0]
            size, value = centres[operand].abs_upper(), found[operand]
            if kind == "sum":
                value = sum([found[arg] for arg in node.args[1:]], value)
            elif kind == "product":
                for arg in node.args[1:]:
                    other = centres[arg].abs_upper()
                    value, size = value * (other + found[arg]) + size * found[arg], size * other
            elif kind == "log":
                value = self._spread(operand, radius, found)
            elif kind == "call":
                element = self.chart.sheet[node]
                with working_precision(BITS + self.lost_bits):
                    offset = abs(centres[operand] - element.centre.ball())
                value = element.function.deviation(offset, value)
            elif node.critical:
                value = abs(centres[node]) * self._spread(node, radius, found).expm1()
            elif kind == "power":
                value = (size + value).min(node.data * value) * (size + value) ** (node.data - 1)
            elif kind == "exp":
                value = abs(centres[node]) * value.expm1()
            elif kind in ("sin", "cos"):
                slope = centres[operand].cos() if kind == "sin" else centres[operand].sin()
                value = abs(slope) * value.sinh() + 2 * abs(centres[node]) * (value / 2).sinh() ** 2
            elif kind == "shift" and node.data > 0:
                value = (size + value) * radius**node.data
            elif kind == "shift":
                value = value * radius**node.data - abs(centres[node])
            elif kind == "deflate":
                value = (size + value) / abs(1 - radius / abs(node.data[0].ball())) ** node.data[1]
            elif kind == "arc":
                _, u, w = node.args
                by_slope = found[u] * self._spread(w, radius, found).exp() / abs(centres[w])
                value = by_slope if by_slope.is_finite() and not value < by_slope else value
            found[node] = value.abs_upper() if value.is_finite() else INFINITY
        return found

    def _moduli_of_polynomials(self) -> dict[Node, arb_poly]:
        """Their terms in s beyond the constant, with moduli as coefficients."""
        with working_precision(BITS + self.lost_bits):
            variable = self.chart.variable()
            return {
                node: arb_poly([_ZERO, *map(abs, node.balls()(variable).coeffs()[1:])])
                for node in self.node.steps
                if node.kind == "polynomial"
            }

    def _spread(self, node: Node, radius: arb, deviations: dict[Node, arb]) -> arb:
        """At least the norm of log(u/u(0)), which proves that u has no zeros."""
        if node.kind == "product":
            return sum([self._spread(arg, radius, deviations) for arg in node.args], _ZERO)
        if node.kind in ("power", "root"):
            exponent = abs(node.data if node.kind == "power" else node.data.ball())
            return self._spread(node.args[0], radius, deviations) * exponent  # type: ignore[no-any-return]
        if node.kind == "exp":
            return deviations[node.args[0]]
        ratio = deviations[node] / abs(self.centres[node])
        if ratio < _LARGEST_RATIO or (ratio < 1 and node.kind == "polynomial"):
            return -(-ratio).log1p()
        distances = self._root_distances(node) if node.kind == "polynomial" else None
        if distances is not None:
            reach = abs(self.chart.step.ball()) * radius**self.chart.ramification
            spread = -sum([(-reach / far).log1p() * times for far, times in distances], _ZERO)
            # The bound is exact for one root, however multiple, and worse the more there are.
            if spread < _LARGEST_SPREAD * max(times for _, times in distances):
                return spread
        return INFINITY

    def _root_distances(self, node: Node) -> list[tuple[arb, int]] | None:
        if node not in self._distances:
            roots = node_roots(node)
            known = [(separation(p, self.chart.point), m) for p, m in roots or () if m]
            self._distances[node] = known if roots and len(known) == len(roots) else None
        return self._distances[node]


def _are_sharp(models: dict[Node, Model]) -> bool:
    return all(model.error < model.size * _SHARP for model in models.values())
