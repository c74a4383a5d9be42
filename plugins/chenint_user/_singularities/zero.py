"""A zero without a closed form, as an exact number."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import attrs
from flint import acb, acb_poly, arb, ctx

from chenint import Expr, exact
from chenint.plugin import Call, error_ball, working_precision
from chenint_series._toolkit import SEPARATION_BITS, binary_exponent, rounded
from chenint_user._formula.nodes import Node
from chenint_user._series.taylor import LocalVariable, Sheet, all_series

ZERO_NEAR = "zero_near"
# Newton's method works with this many bits, so that it places a double zero well enough too.
NEWTON_BITS = 640
GUESS_BITS = 160


def zero_near(node: Node, chart: LocalVariable) -> Expr:
    """The zero of `node` that the point of `chart` agrees with to well over `GUESS_BITS`."""
    # The guess depends on the zero alone, so that two kernels agree on a zero that they share.
    width = Fraction(2) ** (binary_exponent(abs(chart.point.ball())) - GUESS_BITS)
    branches = tuple(chart.sheet[part] for part in _multivalued(node))
    guess = rounded(chart.point.ball(), exact(width).ball().real, 8)
    return Call(ZERO_NEAR, _ZeroRule(node, branches, width), guess)


def _multivalued(root: Node) -> list[Node]:
    return [node for node in root.steps if node.multivalued]


@attrs.frozen(cache_hash=True)
class _ZeroRule:
    """Encloses the zero of `node` next to a guess, by interval Newton steps."""

    node: Node = attrs.field(eq=lambda node: node.formula)
    turns: tuple[Any, ...]
    """The branches of its multivalued nodes, in their order."""
    error: Fraction
    """How far off the guess may be."""

    def __call__(self, guess: Expr) -> acb:
        # A period is dear at high precision, and that is asked for only to prove the unprovable.
        wanted = min(ctx.prec, 2 * SEPARATION_BITS) if self.node.calls else ctx.prec
        turns = dict(zip(_multivalued(self.node), self.turns, strict=True))
        with working_precision(2 * wanted + NEWTON_BITS):
            centre, error = guess.ball(), exact(self.error).ball().real
            # A box without width is tried first: a zero inside it is exactly on that axis.
            for box in (acb(arb(0, 1)), acb(0, arb(0, 1)), error_ball(arb(1))):
                zero = self._step(centre + box * error, turns)
                if zero.is_finite() and (centre + box * error).contains(zero):
                    while (accuracy := zero.rel_accuracy_bits()) < wanted:
                        zero = self._step(zero, turns)
                        if zero.rel_accuracy_bits() <= accuracy:
                            break
                    return zero
            return centre + error_ball(error)  # A multiple zero cannot be told from a cluster.

    def _step(self, box: acb, turns: Sheet) -> acb:
        value = all_series(self.node, acb_poly([box.mid(), 1]), turns, 1)[self.node][0]
        return box.mid() - value / all_series(self.node, acb_poly([box, 1]), turns, 2)[self.node][1]
