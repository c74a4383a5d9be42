"""Sees that branch points cancel, from how each node changes when s turns about 0."""

from __future__ import annotations

from typing import NamedTuple

from chenint_user._branches.leading import leading_zeros
from chenint_user._formula.nodes import Node
from chenint_user._series.taylor import LocalVariable


class _Powers(NamedTuple):
    """A node has only powers of s that are `residue` modulo the ramification."""

    residue: int
    and_constant: bool = False
    """Whether it may also have a constant term."""


def residue_of(root: Node, chart: LocalVariable) -> int | None:
    """k, if `root` plainly has only powers of s that are k modulo the ramification."""
    found: dict[Node, _Powers | None] = {}

    def strictly(node: Node) -> int | None:
        powers = found[node]
        if powers and powers.and_constant and not leading_zeros(node, chart, 1, patient=False):
            return None
        return powers and powers.residue

    q = chart.ramification
    for node in root.steps:
        if node.kind == "arc":
            # Its derivative is u′/w.
            u, w = found[node.args[1]], strictly(node.args[2])
            found[node] = None if u is None or w is None else _loosely((u.residue - w) % q)
        elif node.kind == "sum" or _is_multiple(node):
            found[node] = _of_linear([found[arg] for arg in node.args if arg.constant is None])
            if node.kind == "sum" and any(arg.constant is not None for arg in node.args):
                powers = found[node]
                found[node] = powers and _loosely(powers.residue)
        else:
            residue = _of_operation(node, [strictly(arg) for arg in node.args], q)
            found[node] = None if residue is None else _Powers(residue)
    return strictly(root)


def _loosely(residue: int) -> _Powers:
    return _Powers(residue, residue != 0)


def _is_multiple(node: Node) -> bool:
    return node.kind == "product" and sum(arg.constant is None for arg in node.args) == 1


def _of_linear(parts: list[_Powers | None]) -> _Powers | None:
    known = [part for part in parts if part is not None]
    if len(known) < len(parts) or len({part.residue for part in known}) != 1:
        return None
    return max(known)


def _of_operation(node: Node, args: list[int | None], q: int) -> int | None:
    known = [k for k in args if k is not None]
    if len(known) < len(args):
        return None
    if node.kind == "shift":
        return int(known[0] + node.data) % q
    if node.kind in ("product", "power"):
        return int(sum(known) * (node.data or 1)) % q
    if not any(known):
        return 0
    if 2 * known[0] == q and node.kind in ("sin", "cos"):
        return known[0] if node.kind == "sin" else 0
    return None
