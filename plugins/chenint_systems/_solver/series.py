"""Carries the masters over panels by the core's series in xᵃ logᵏ x.

They take the origins that are worse than a simple pole, and all panels at very many digits.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from itertools import accumulate
from typing import Any

import numpy as np
from flint import acb, arb

from chenint._toolkit import Graph, LocalPoint, Step, ln
from chenint.plugin import Expansion, Symbol, working_precision
from chenint_systems._forms import Dlog
from chenint_systems._matrices import Entries
from chenint_systems._solver.chart import LineOnPanel
from chenint_systems._solver.collocation import Balls
from chenint_systems._solver.kernels import scaled
from chenint_systems._solver.laurent import Laurent
from chenint_systems._solver.panel import Panel
from chenint_systems._solver.route import PanelLeg


def _graph(matrices: Sequence[Entries], forms: Sequence[int], size: int, order: int) -> Graph:
    """Node k·size + i is master i at εᵏ. The index of a form stands for its kernel."""
    rows: list[dict[Any, list[Any]]] = [{} for _ in range(size)]
    for form in forms:
        for (i, j), entry in matrices[form].items():
            rows[i].setdefault(form, []).append((j, None if entry == 1 else entry))
    graph = Graph()
    for k in range(order + 1):
        for row in rows:
            below = (k - 1) * size
            terms = [(form, tuple((below + j, c) for j, c in row[form])) for form in row if k]
            # A step is given its values; a graph would simplify by any that it thought it knew.
            graph.add(terms, Symbol(f"J{len(graph.edges)}"))
    graph.outputs, graph.depth = list(range((order + 1) * size)), order
    return graph


def _expansions(chart: LineOnPanel) -> dict[int, list[Expansion]]:
    """By form, in units of the step: about a singular origin, or else the panel's middle."""
    line, panel = chart.line, chart.panel
    phases = [float(c.at(np.array([0.0 if panel.singular else 0.5]))[0]) for c in chart.courses]
    centred = (
        chart
        if panel.singular
        else LineOnPanel(line, Panel(panel.origin + panel.step / 2, panel.step))
    )
    laurent = Laurent(centred, [course.order for course in chart.courses], phases)
    found = {
        k: [scaled(x, lambda: panel.step) for x in terms] for k, terms in panel.expansions.items()
    }
    for k, density in line.densities.items():
        high = panel.spot in line.high_poles and not isinstance(line.forms[k], Dlog)
        found[k] = laurent.expansions(density, high)
    return found


def _surely_larger(x: acb) -> tuple[arb, arb]:
    return x.abs_lower(), x.abs_upper()


class SeriesMasters:
    """The masters at the present point of the path, as balls of `bits` bits."""

    def __init__(self, matrices: Sequence[Entries], balls: Balls, bits: int) -> None:
        self._matrices, self._bits, self._size = matrices, bits, len(balls[0])
        self.load(balls)
        self._scales = self._sizes()
        self._divergent: list[acb] = []

    def load(self, balls: Balls) -> None:
        self._values = [ball for row in balls for ball in row]

    def _rows(self, values: list[Any]) -> list[list[Any]]:
        return [values[first : first + self._size] for first in range(0, len(values), self._size)]

    def _sizes(self) -> list[arb]:
        return list(accumulate((max(x.abs_upper() for x in row) for row in self.balls()), max))

    def balls(self) -> Balls:
        return self._rows(self._values)

    def divergence(self, masters: Sequence[int]) -> float:
        """After a leg inward: log of a lower bound on the divergent terms' share of the whole."""
        rows = zip(self._rows(self._divergent), self._sizes(), self._scales, strict=False)
        shares = [
            ln(max(row[i].abs_lower() for i in masters) / max(now, before))
            for row, now, before in rows
            if now + before > 0
        ]
        return max(shares, default=-math.inf)

    def is_finite(self, masters: Sequence[int]) -> bool:
        """After a leg inward: whether the divergent terms are proven to be 0."""
        return all(row[i].is_zero() for row in self._rows(self._divergent) for i in masters)

    def run(self, leg: PanelLeg) -> None:
        panel, by_form = leg.chart.panel, _expansions(leg.chart)
        graph = _graph(self._matrices, list(by_form), self._size, len(self._scales) - 1)
        forms: list[Any] = graph.kernels
        self._divergent = []
        if not forms:
            return
        step = partial(Step, graph, [by_form[form] for form in forms], self._values)
        with working_precision(self._bits):
            if leg.turn is None:
                (self._values,) = step(
                    LocalPoint(acb(-0.5)), [LocalPoint(acb(0.5))]
                ).values_at_exits()
            elif leg.inward:
                limits = step(LocalPoint(acb(1)), []).limits(leg.turn * panel.power)
                self._values = [limit.constant for limit in limits]
                self._divergent = [max([acb(0), *x], key=_surely_larger) for _, x in limits]
            else:
                shift = -leg.turn * panel.power
                (self._values,) = step(None, [LocalPoint(acb(1))], shift=shift).values_at_exits()
