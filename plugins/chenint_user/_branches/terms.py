"""Sums of terms sᵃ (log t)ʲ · analytic, and their algebra."""

from __future__ import annotations

from collections.abc import Iterable

from chenint import Expr, exact
from chenint_series._toolkit import LogTerm, as_integer, products
from chenint_user._formula.nodes import Node, add, multiply, power, shift

_MOST_TERMS = 256


Term = LogTerm[Node]
"""s^exponent (log t)^logs · factor, where t = s^ramification. A whole exponent is an int."""


class NoExpansion(Exception):
    """The function is no finite sum of terms. The message names the kind of singularity."""


def plain(exponent: Expr | int) -> Expr | int:
    integer = exponent if isinstance(exponent, int) else as_integer(exponent)
    return exponent if integer is None else integer


def merged(terms: Iterable[Term]) -> list[Term]:
    """The sum, with one term for each power of the logarithm and each exponent modulo 1."""
    groups: list[tuple[Term, list[tuple[int, Node]]]] = []
    for term in terms:
        for first, members in groups:
            gap = plain(term.exponent - first.exponent) if term.logs == first.logs else None
            if isinstance(gap, int):
                members.append((gap, term.factor))
                break
        else:
            groups.append((term, [(0, term.factor)]))
    if len(groups) > _MOST_TERMS:
        raise NoExpansion("a branch point with too many terms")
    sums = []
    for first, members in groups:
        if len(members) > 1:
            low = min(gap for gap, _ in members)
            total = add(*[shift(germ, gap - low) for gap, germ in members])
            first = LogTerm(first.exponent + low, first.logs, total)
        if first.factor.kind != "polynomial" or first.factor.data:
            sums.append(first)
    return sums


def product(first: list[Term], *others: list[Term]) -> list[Term]:
    for other in others:
        terms = products(first, other, multiply)
        first = merged(LogTerm(plain(exponent), logs, factor) for exponent, logs, factor in terms)
    return first


def raised(germ: Node, n: int) -> Node:
    """A root stays the node that it is, as its branch is kept by node."""
    return Node("power", (germ,), n) if germ.kind in ("root", "power") else power(germ, exact(n))


def natural_power(terms: list[Term], n: int) -> list[Term]:
    if len(terms) <= 1:
        return [LogTerm(plain(e * n), j * n, raised(germ, n)) for e, j, germ in terms]
    if n > _MOST_TERMS:
        raise NoExpansion("a branch point with too many terms")
    return product(*[terms] * n)
