"""The values of ginsh as terms."""

from __future__ import annotations

from typing import Any

from chenint import Expr
from chenint._toolkit import Rational
from chenint.plugin import Symbol
from chenint.plugin import fold as fold_expression
from chenint_text._lists import Rule, Sparse, symbols
from chenint_text._wolfram.labels import term_of
from chenint_text._wolfram.terms import Native, Term, from_number, make, node

_OPERATORS = {"+": "Plus", "*": "Times", "^": "Power"}


def lifted(value: Any) -> Term:
    """A value of ginsh as a term. Rules can reach its arithmetic and its symbols."""
    if isinstance(value, Sparse):
        return node("SparseArray", lifted(list(value)), make("List", value.shape))
    if isinstance(value, list):
        return make("List", map(lifted, value))
    if type(value) is Rule:
        return node("Rule", term_of(value.name), lifted(value.value))
    if isinstance(value, Expr):
        return fold_expression(value, _lifted_node)
    return value if type(value) in (int, str) and str(value)[:1] != '"' else node(Native(value, ()))


def _lifted_node(expression: Expr, args: list[Term]) -> Term:
    if type(expression) is Rational:
        return from_number(expression)
    if type(expression) is Symbol:
        return term_of(expression.label)
    if expression.name in _OPERATORS:
        return make(_OPERATORS[expression.name], args)
    free = symbols(expression)
    return make(Native(expression, free), map(term_of, free))
