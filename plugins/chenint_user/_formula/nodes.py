"""A function of one variable as a graph of a few kinds of node."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from flint import acb_poly

from chenint import Expr, LimitError
from chenint_series._toolkit import ONE, ZERO, Polynomial, Roots, polynomials, roots

_LARGEST_FOLDED_DEGREE, _LARGEST_EXPONENT = 1024, 2**64


class Node:
    """One operation. Nodes compare by identity.

    ========== ============================================================================
    polynomial `data` maps degrees to exact coefficients
    sum, product, exp, sin, cos
    power      to the integer `data`
    root       to any other exact power `data`
    log        `data` is true if the operand is known to have no zeros
    arc        `data` is "sin" or "tan"; of the operands (value, u, w), value′ = u′/w
    call       the `Period` in `data`, or without one the chart's `FunctionElement` for the node
    shift      the operand times sᵈᵃᵗᵃ, in the variable s of a chart; known to be analytic
    deflate    the operand over (1 − y/p)ᵏ, for `data` = (p, k); known to be analytic
    ========== ============================================================================
    """

    __slots__ = ("_balls", "_steps", "args", "critical", "data", "depth", "kind", "multivalued")

    def __init__(self, kind: str, args: tuple[Node, ...] = (), data: Any = None) -> None:
        self.kind, self.args, self.data = kind, args, data
        self.multivalued = kind in ("root", "log", "call")
        self.critical: bool = kind in ("root", "log") or (kind == "power" and data < 0)
        """Whether a zero of the operand is a singularity."""
        self.depth: int = 1 + max([arg.depth for arg in args]) if args else 0
        self._steps: list[Node] | None = None
        self._balls: acb_poly | None = None

    def balls(self) -> acb_poly:
        """A polynomial node at the working precision."""
        if self._balls is not None:
            return self._balls
        balls = polynomials.to_balls(self.data)
        # Only short exact numbers are kept: any other must tell each evaluation that it was used.
        if all(c.is_exact() and c.bits() <= 32 for c in balls.coeffs()):
            self._balls = balls
        return balls

    def __reduce__(self) -> tuple[Any, ...]:
        return Node, (self.kind, self.args, self.data)

    @property
    def steps(self) -> list[Node]:
        """This node and all below it, each after its operands."""
        if self._steps is None:
            found, seen = [self], {self}
            for node in found:
                for arg in node.args:
                    if arg not in seen:
                        seen.add(arg)
                        found.append(arg)
            self._steps = sorted(found, key=lambda node: node.depth)
        return self._steps

    @property
    def calls(self) -> list[Node]:
        return [node for node in self.steps if node.kind == "call"]

    @property
    def degree(self) -> int:
        """The highest of its polynomials."""
        return max(max(n.data, default=0) for n in self.steps if n.kind == "polynomial")

    @property
    def constant(self) -> Expr | None:
        """The value, if this is written as a constant."""
        if self.kind != "polynomial" or any(self.data):
            return None
        value: Expr = self.data.get(0, ZERO)
        return value

    @property
    def formula(self) -> tuple[Any, ...]:
        """Equal for nodes that are built alike."""
        data = frozenset(self.data.items()) if self.kind == "polynomial" else self.data
        return self.kind, data, *(arg.formula for arg in self.args)

    def on(self, *args: Node) -> Node:
        """The same operation on other operands."""
        return self if args == self.args else Node(self.kind, args, self.data)


def polynomial(coefficients: Polynomial) -> Node:
    return Node("polynomial", (), coefficients)


def constant(value: Expr) -> Node:
    return polynomial({0: value} if value else {})


def _flattened(kind: str, operands: Iterable[Node]) -> list[Node]:
    return [part for node in operands for part in (node.args if node.kind == kind else (node,))]


def add(*terms: Node) -> Node:
    parts = _flattened("sum", terms)
    rest = [part for part in parts if part.kind != "polynomial"]
    total = polynomials.add(*[part.data for part in parts if part.kind == "polynomial"])
    if total or not rest:
        rest.append(polynomial(total))
    return rest[0] if len(rest) == 1 else Node("sum", tuple(rest))


def multiply(*factors: Node) -> Node:
    """The product. Polynomials are multiplied out only by monomials, so that roots stay in view."""
    monomial: Polynomial = {0: ONE}
    rest = []
    for part in _flattened("product", factors):
        if part.kind == "polynomial" and len(part.data) <= 1:
            monomial = polynomials.multiply(monomial, part.data)
        else:
            rest.append(part)
    for part in list(rest):
        quotient = _cancelled(monomial, part)
        if quotient is not None:
            monomial = quotient
            rest.remove(part)
    if not rest:
        return polynomial(monomial)
    if monomial != {0: ONE}:
        if len(rest) == 1 and rest[0].kind == "polynomial":
            return polynomial(polynomials.multiply(monomial, rest[0].data))
        rest.append(polynomial(monomial))
    return rest[0] if len(rest) == 1 else Node("product", tuple(rest))


def _cancelled(monomial: Polynomial, factor: Node) -> Polynomial | None:
    """The product, if `factor` divides by a monomial of no higher degree."""
    if factor.kind != "power" or factor.data > 0 or not monomial:
        return None
    [divisor] = factor.args
    if divisor.kind != "polynomial" or len(divisor.data) != 1:
        return None
    [(degree, c)] = divisor.data.items()
    if degree == 0 or max(monomial) + degree * factor.data < 0:
        return None
    return polynomials.multiply(monomial, {degree * factor.data: c**factor.data})


def scaled(factor: Expr, node: Node) -> Node:
    return multiply(constant(factor), node)


def shift(node: Node, places: int) -> Node:
    if node.kind == "shift":
        node, places = node.args[0], places + node.data
    return Node("shift", (node,), places) if places else node


def whole(number: Expr) -> int | None:
    """`number`, if it is written as an integer."""
    fraction = number.as_fraction()
    return fraction.numerator if fraction is not None and fraction.denominator == 1 else None


def power(base: Node, exponent: Expr) -> Node:
    n = whole(exponent)
    if n is None:
        return Node("root", (base,), exponent)
    if abs(n) > _LARGEST_EXPONENT:
        raise LimitError("an exponent above 2^64 in f is past the limit on size")
    if base.kind in ("root", "power"):
        return power(base.args[0], exponent * base.data)
    if n in (0, 1):
        return base if n else constant(ONE)
    if base.kind == "polynomial" and len(base.data) == 1:
        [(degree, coefficient)] = base.data.items()
        if 0 <= degree * n <= _LARGEST_FOLDED_DEGREE:
            return polynomial({degree * n: coefficient**exponent})
        if degree > 1 and n < 0:  # Inverting the expanded power would cost many digits.
            return scaled(coefficient**exponent, power(polynomial({1: ONE}), exponent * degree))
    return Node("power", (base,), n)


def as_quotient(root: Node) -> tuple[Polynomial, Polynomial] | None:
    """A numerator and a denominator of `root`, if it is a rational function."""
    if any(node.kind not in ("polynomial", "sum", "product", "power") for node in root.steps):
        return None
    times = polynomials.checked_multiply
    values: dict[Node, tuple[Polynomial, Polynomial]] = {}
    for node in root.steps:
        top, bottom = values[node.args[0]] if node.args else (node.data, {0: ONE})
        if node.kind == "power":
            top, bottom = (polynomials.power(part, abs(node.data)) for part in (top, bottom))
            if node.data < 0:
                top, bottom = bottom, top
        for above, below in [values[arg] for arg in node.args[1:]]:
            if node.kind == "sum":
                top = polynomials.add(times(top, below), times(above, bottom))
            else:
                top = times(top, above)
            bottom = times(bottom, below)
        values[node] = top, bottom
    return values[root]


def inverted(root: Node) -> dict[Node, Node]:
    """Each node of `root` as a function of 1/y."""
    images: dict[Node, Node] = {}
    variable = polynomial({1: ONE})
    for node in root.steps:
        if node.kind != "polynomial":
            images[node] = Node(node.kind, tuple(images[arg] for arg in node.args), node.data)
        elif degree := max(node.data, default=0):
            reverse = polynomial({degree - k: c for k, c in node.data.items()})
            images[node] = multiply(reverse, Node("power", (variable,), -degree))
        else:
            images[node] = node
    return images


@lru_cache(maxsize=256)
def node_roots(node: Node) -> Roots | None:
    return roots(node.data)
