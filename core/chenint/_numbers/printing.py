"""Exact numbers as text in ginsh syntax."""

from __future__ import annotations

from chenint._limits import limits
from chenint._numbers.expr import Call, Expr, Rational, Symbol, fold

_SUM, _PRODUCT, _POWER, _ATOM = range(4)


def to_text(root: Expr) -> str:
    """Text that parses back to `root`. It does not recurse, as sums may be long chains."""
    pieces: list[str] = []
    stack: list[str | tuple[Expr, int]] = [(root, _SUM)]
    measured = False
    while stack:
        item = stack.pop()
        if isinstance(item, str):
            if item.startswith("-") and pieces and pieces[-1] == "+":
                pieces.pop()
            pieces.append(item)
            continue
        # Shared operands can make the text exponentially longer than the expression.
        if len(pieces) > 10_000 and not measured:
            measured, count = True, fold(root, lambda _, counts: sum(counts) or 1)
            limits.check("terms", count, "the printed form of an expression")
        parts, binding = _parts(item[0])
        stack += reversed(parts if binding >= item[1] else ["(", *parts, ")"])
    return "".join(pieces)


def _parts(node: Expr) -> tuple[list[str | tuple[Expr, int]], int]:
    if type(node) is Rational:
        text, binding = _rational(node)
        return [text], binding
    if isinstance(node, Symbol):
        return [node.label], _ATOM
    if not isinstance(node, Call):
        return [str(node)], _ATOM
    if node.name == "^":
        return [(node.args[0], _ATOM), "^", (node.args[1], _ATOM)], _POWER
    if not node.args:
        return [node.name], _ATOM
    binding = {"+": _SUM, "*": _PRODUCT}.get(node.name, _ATOM)
    parts: list[str | tuple[Expr, int]] = []
    for arg in node.args:
        parts += [",", (arg, _SUM)] if binding == _ATOM else [node.name, (arg, binding)]
    if binding == _ATOM:
        return [node.name + "(", *parts[1:], ")"], _ATOM
    first = node.args[0]
    if binding == _PRODUCT and type(first) is Rational and not (first.re and first.im):
        text = _rational(first)[0]
        parts = ["-" if text == "-1" else text + "*", *parts[3:]]
        return parts, _SUM if text.startswith("-") else _PRODUCT
    return parts[1:], binding


def _rational(x: Rational) -> tuple[str, int]:
    imaginary = "I" if x.im == 1 else "-I" if x.im == -1 else f"{x.im}*I"
    if x.re and x.im:
        return f"{x.re}{'+' * (x.im > 0)}{imaginary}", _SUM
    text = imaginary if x.im else str(x.re)
    if text.startswith("-"):
        return text, _SUM
    return text, _PRODUCT if "/" in text or "*" in text else _ATOM
