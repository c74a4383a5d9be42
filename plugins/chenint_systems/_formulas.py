"""Questions about expressions in several variables."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from chenint import Expr, InputError, Integral, exact
from chenint._toolkit import KernelValue, postorder
from chenint.plugin import Call, Symbol, brief, fold

# These depend on the square of their argument, so its square root is no root of a family.
_EVEN = ("EllipticK", "EllipticE")
SINGLE_VALUED = frozenset(
    {"number", "symbol", "+", "*", "exp", "sin", "cos", "tan", "sinh", "cosh", "tanh"}
)
# Phases in doubles tell so many sheets of a root apart.
_MOST_SHEETS = 10**4


class Radical(NamedTuple):
    """The root of a radicand that holds variables."""

    radicand: Expr
    degree: int

    @property
    def principal(self) -> Expr:
        return self.radicand ** exact(Fraction(1, self.degree))

    def __str__(self) -> str:
        if self.degree == 2:
            return f"sqrt({self.radicand})"
        return f"({self.radicand})^(1/{self.degree})"


def _limits_of(node: Expr) -> list[Expr]:
    """The points and letters of a lazy integral, which are no operands but may hold variables."""
    route = getattr(node, "route", None)
    letters = [kernel.z_j for kernel in getattr(node, "word", ()) if hasattr(kernel, "z_j")]
    return [] if route is None else [*route.points, *letters]


def variables_of(*expressions: Expr) -> frozenset[str]:
    names: set[str] = set()
    for node in (node for x in expressions for node in postorder(x)):
        if isinstance(node, Symbol):
            names.add(str(node))
        elif node._costly and not node.args:
            names |= variables_of(*_limits_of(node))
    return frozenset(names)


def rational_exponent(node: Expr) -> Fraction | None:
    """The exponent, if `node` is a rational power. One like 0.123456 counts as irrational."""
    exponent = node.args[1].as_fraction() if node.name == "^" else None
    return None if exponent is None or exponent.denominator > _MOST_SHEETS else exponent


class _Kind(NamedTuple):
    varies: bool
    is_algebraic: bool
    root: Radical | None = None
    """The algebraic root of which the node is a power."""


def _survey(x: Expr, found: Callable[[Radical], None]) -> bool:
    """Whether `x` is algebraic in its variables. Reports its algebraic roots, inner ones first."""

    def visit(node: Expr, args: list[_Kind]) -> _Kind:
        if node._costly and not args and variables_of(node):
            for point in _limits_of(node):
                _survey(point, found)
            return _Kind(True, False)
        if not any(arg.varies for arg in args):
            return _Kind(isinstance(node, Symbol), True)
        for root in (arg.root for arg in args if arg.root is not None):
            if node.name not in _EVEN or root.degree != 2:
                found(root)
        exponent = rational_exponent(node)
        if not all(arg.is_algebraic for arg in args) or exponent is None:
            return _Kind(True, node.name in ("+", "*") and all(arg.is_algebraic for arg in args))
        degree = exponent.denominator
        return _Kind(True, True, Radical(node.args[0], degree) if degree > 1 else None)

    kind = fold(x, visit)
    if kind.root is not None:
        found(kind.root)
    return kind.is_algebraic


def is_algebraic(x: Expr) -> bool:
    """Whether `x` is made of its variables and any constants by + − × / and rational powers."""
    return _survey(x, lambda _: None)


def radicals_of(*expressions: Expr) -> list[Radical]:
    """The distinct roots of algebraic radicands, each after those that it holds."""
    found: dict[Radical, None] = {}
    for x in expressions:
        _survey(x, found.setdefault)
    return list(found)


def with_values(
    x: Expr, values: dict[str, Expr], root: Callable[[Radical, Expr], Expr | None]
) -> Expr:
    """`x` with values for its variables. `root(radical, radicand's value)` may give a root's."""

    def visit(node: Expr, args: list[Expr]) -> Expr:
        if not isinstance(node, Call) or not args:
            return _with_roots(node, root).subs(values)
        exponent = rational_exponent(node)
        if exponent is not None and exponent.denominator > 1:
            value = root(Radical(node.args[0], exponent.denominator), args[0])
            if value is not None:
                return value**exponent.numerator
        return node._rebuild(args)

    return fold(x, visit)


def _with_roots(node: Expr, root: Callable[[Radical, Expr], Expr | None]) -> Expr:
    """A leaf. If it is a lazy integral, `root` may give the roots in its end point."""
    old = _limits_of(node)
    new = [with_values(x, {}, root) if radicals_of(x) else x for x in old]
    if new == old:
        return node
    assert isinstance(node, (Integral, KernelValue))
    if new[1:] != old[1:] or node.route.tau is not None:
        raise InputError(f"cannot follow the sheets of the roots in {brief(node)}")
    if isinstance(node, KernelValue):
        return KernelValue(node.kernel, new[0])
    return Integral(node.word, **{**node._arguments(), "z": new[0]})


def branching_parts(x: Expr) -> list[Expr]:
    """The functions in `x` that have several values, but for its algebraic roots."""

    def branches(node: Expr) -> bool:
        exponent = rational_exponent(node)
        if node.name in SINGLE_VALUED or (exponent is not None and exponent.denominator == 1):
            return False
        return not is_algebraic(node)

    return [node for node in postorder(x) if branches(node)]
