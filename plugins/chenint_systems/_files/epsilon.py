"""The dimensional regulator in a file: as a factor of a matrix, or in a boundary's series."""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Collection, Iterable
from functools import reduce
from typing import NamedTuple

from chenint import Expr, InputError, limits
from chenint._toolkit import ONE, ZERO
from chenint.plugin import Symbol, brief, fold, working_precision
from chenint_systems._formulas import variables_of
from chenint_systems._integrability import generic_number
from chenint_text._toolkit import REMAINDER

EPSILONS = frozenset(
    {"eps", "ep", "e", "epsilon", "Eps", "Ep", "Epsilon", "EPS", "ε", "ϵ"}
    | {"\\[Epsilon]", "\\[CurlyEpsilon]"}
)
_BITS = 192


def _degree(x: Expr, epsilons: Collection[str]) -> int | None:
    """n, if `x` is plainly εⁿ times something without ε."""

    def visit(node: Expr, degrees: list[int | None]) -> int | None:
        known = [degree for degree in degrees if degree is not None]
        if len(known) < len(degrees):
            return None
        if not any(known):
            return int(isinstance(node, Symbol) and node.label in epsilons)
        if node.name == "*":
            return sum(known)
        if node.name == "^" and (n := node.args[1].as_fraction()) and n.denominator == 1:
            return known[0] * n.numerator
        return known[0] if node.name == "+" and len(set(known)) == 1 else None

    return fold(x, visit)


def _is_linear(x: Expr, epsilons: Collection[str]) -> bool:
    """Whether x/ε is the same for two values of ε, at a generic point."""
    generator = random.Random(0)
    point = {name: generic_number(generator) for name in sorted(variables_of(x))}
    first, second = (generic_number(generator) for _ in range(2))
    ratios = [x.subs(point | dict.fromkeys(epsilons, value)) / value for value in (first, second)]
    with working_precision(_BITS):
        difference = (ratios[0] - ratios[1]).ball()
    return difference.is_finite() and difference.contains(0)


def without_factor(x: Expr, epsilons: Collection[str]) -> Expr:
    """x/ε, which must be free of ε."""
    if _degree(x, epsilons) != 1 and not _is_linear(x, epsilons):
        name = min(epsilons)
        raise InputError(
            f"the matrix is not in ε-form: {brief(x)} is not {name} times something without {name}"
        )
    return x.subs(dict.fromkeys(epsilons, ONE))


class EpsilonSeries(NamedTuple):
    """A Laurent polynomial in ε, or the known part of a truncated series."""

    coefficients: dict[int, Expr]
    known_below: int | None
    """The power of the O term."""


_Powers = dict[int, Expr]


def remainders_in(x: Expr) -> set[str]:
    """The unknown factors of the O terms in `x`."""
    return {name for name in variables_of(x) if name.startswith(REMAINDER)}


def expanded(x: Expr, epsilons: Collection[str]) -> EpsilonSeries:
    def visit(node: Expr, args: list[_Powers | None]) -> _Powers | None:
        if all(arg is None for arg in args):
            return {1: ONE} if isinstance(node, Symbol) and node.label in epsilons else None
        parts = [{0: arg} if x is None else x for x, arg in zip(args, node.args, strict=True)]
        if node.name == "+":
            return _collected(term for part in parts for term in part.items())
        if node.name == "*":
            return reduce(_product, parts)
        n = node.args[1].as_fraction() if node.name == "^" else None
        if n is None or n.denominator != 1 or (n < 0 and len(parts[0]) != 1):
            shown = "a function of a series" if remainders_in(node) else brief(node)
            raise InputError(f"{shown} is not a polynomial in ε; expand the masters")
        highest = max(map(abs, parts[0]), default=0)
        limits.check("depth", abs(n.numerator) * max(1, highest), "the order in ε")
        if len(parts[0]) == 1:
            return {k * n.numerator: c**n.numerator for k, c in parts[0].items()}
        return reduce(_product, [parts[0]] * n.numerator, {0: ONE})

    powers = fold(x, visit)
    powers = {0: x} if powers is None else powers
    unknown = min((k for k, c in powers.items() if remainders_in(c)), default=None)
    return EpsilonSeries(
        {k: c for k, c in powers.items() if unknown is None or k < unknown}, unknown
    )


def _collected(terms: Iterable[tuple[int, Expr]]) -> _Powers:
    alike: dict[int, list[Expr]] = defaultdict(list)
    for k, c in terms:
        alike[k].append(c)
    sums = {k: Expr.build("+", *parts) for k, parts in alike.items()}
    return {k: c for k, c in sums.items() if k >= 0 or c != 0}


def _product(a: _Powers, b: _Powers) -> _Powers:
    return _collected(
        (i + j, x * y if x != 0 and y != 0 else ZERO) for i, x in a.items() for j, y in b.items()
    )
