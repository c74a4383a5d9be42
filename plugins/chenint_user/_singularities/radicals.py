"""The zeros of a nested radical on all its sheets, as roots of its norm."""

from __future__ import annotations

import math

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from chenint import exact
from chenint.plugin import elementary
from chenint_series._toolkit import Roots, roots
from chenint_user._formula.nodes import Node

# Beyond these a numerical search is cheaper.
_MOST_SHEETS, _LARGEST_DEGREE = 32, 128


def norm_roots(root: Node) -> Roots | None:
    """A superset of the zeros; None unless `root` is algebraic over the Gaussian rationals."""
    radicals = [node for node in root.steps if node.kind == "root"]
    exponents = [node.data.as_fraction() for node in radicals]
    sheets = math.prod(math.inf if a is None else a.denominator for a in exponents)
    if sheets > _MOST_SHEETS:
        return None
    ring = fmpq_mpoly_ctx.get(("x", len(radicals) + 2), "lex")
    y, i, *unknowns = ring.gens()
    one = ring.constant(1)
    relations = [(1, i * i + 1)]
    values: dict[Node, tuple[fmpq_mpoly, fmpq_mpoly]] = {}
    for node in root.steps:
        top, bottom = values[node.args[0]] if node.args else (0 * one, one)
        if node.kind == "polynomial":
            for degree, coefficient in node.data.items():
                if coefficient.name != "number":
                    return None
                for part, unit in (("real_part", one), ("imag_part", i)):
                    number = elementary(part, coefficient).as_fraction() or 0
                    top += fmpq(number.numerator, number.denominator) * unit * y**degree
        elif node.kind in ("sum", "product"):
            for above, below in [values[arg] for arg in node.args[1:]]:
                top = top * below + above * bottom if node.kind == "sum" else top * above
                bottom *= below
        elif node.kind in ("power", "root"):
            exponent = exact(node.data).as_fraction() or 0
            if node.kind == "root":
                # With r^q = top · bottom^(q−1), the q-th root is r/bottom.
                q, unknown = exponent.denominator, unknowns[len(relations) - 1]
                relations.append((len(relations) + 1, unknown**q - top * bottom ** (q - 1)))
                top = unknown
            n = exponent.numerator
            if abs(n) * max(top.total_degree(), bottom.total_degree()) > _LARGEST_DEGREE:
                return None
            top, bottom = (top**n, bottom**n) if n > 0 else (bottom**-n, top**-n)
        else:
            return None
        values[node] = top, bottom
    norm = values[root][0]
    for index, relation in reversed(relations):
        if norm.degrees()[index] > 0:
            if norm.degrees()[0] > _LARGEST_DEGREE:
                return None
            norm = norm.resultant(relation, index)
    found = roots({int(m[0]): exact(c) for m, c in norm.terms()}) if norm else None
    return None if found is None else [(point, None) for point, _ in found]
