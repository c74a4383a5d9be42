"""The irrational constants of expressions, which exact polynomials hold as real symbols."""

from __future__ import annotations

from collections.abc import Iterable

from chenint import Expr
from chenint._toolkit import Rational, postorder
from chenint.plugin import Symbol, accurate_ball, elementary, imag_sign
from chenint_systems._formulas import rational_exponent
from chenint_systems._segment import Segment

_HIGHEST_POWER = 64  # A higher power of a constant is a constant of its own.
_FEW_REAL, _FEW_COMPLEX = 3, 1


def _is_polynomial_step(node: Expr) -> bool:
    exponent = rational_exponent(node)
    if exponent is None:
        return node.name in ("+", "*")
    return exponent.denominator == 1 and 0 < exponent <= _HIGHEST_POWER


def constants_in(expressions: Iterable[Expr]) -> dict[Expr, None]:
    """The irrational constants in which the expressions are polynomials."""
    varying: set[int] = set()
    stack = list(expressions)
    for x in stack:
        for node in postorder(x, lambda node: id(node) in varying):
            if isinstance(node, Symbol) or any(id(arg) in varying for arg in node.args):
                varying.add(id(node))
    found: dict[Expr, None] = {}
    seen: set[int] = set()
    while stack:
        node = stack.pop()
        if id(node) not in seen and type(node) is not Rational:
            seen.add(id(node))
            if id(node) in varying or _is_polynomial_step(node):
                stack += node.args
            else:
                found[node] = None
    return found


def has_many_constants(segment: Segment) -> bool:
    """Whether a symbol for each, or for each part of a complex one, makes polynomials too large."""
    ends = [*segment.start.values(), *segment.end.values()]
    is_real = all(x.ball().imag.contains(0) for x in ends)
    return len(constants_in(ends)) > (_FEW_REAL if is_real else _FEW_COMPLEX)


def real_parts(constant: Expr) -> tuple[Expr | None, Expr | None]:
    """Its real and imaginary part, or None for one that is 0."""
    ball = constant.ball()
    if not ball.is_finite():
        ball = accurate_ball(constant)
    if ball.imag.contains(0) and not imag_sign(constant):
        return constant, None
    real = None if ball.real.is_zero() else elementary("real_part", constant)
    return real, elementary("imag_part", constant)
