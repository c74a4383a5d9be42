"""Expressions as text in ginsh syntax."""

from __future__ import annotations

from flint import fmpq

from chenint._errors import LimitError
from chenint._limits import limits
from chenint._numbers.tree import Tree, fold

_SUM, _PRODUCT, _POWER, _ATOM = range(4)


def to_text(root: Tree) -> str:
    """Text that parses back to `root`. Leaves print themselves."""
    pieces: list[str] = []
    stack: list[str | tuple[Tree, int]] = [(root, _SUM)]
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


def _parts(node: Tree) -> tuple[list[str | tuple[Tree, int]], int]:
    if node.name == "number":
        text = str(node)
        signed, scaled = "-" in text or "+" in text, "/" in text or "*" in text
        return [text], _SUM if signed else _PRODUCT if scaled else _ATOM
    if not hasattr(node, "rule"):
        return [str(node)], _ATOM
    if node.name == "^":
        return [(node.args[0], _ATOM), "^", (node.args[1], _ATOM)], _POWER
    if not node.args:
        return [node.name], _ATOM
    binding = {"+": _SUM, "*": _PRODUCT}.get(node.name, _ATOM)
    parts: list[str | tuple[Tree, int]] = []
    for arg in node.args:
        parts += [",", (arg, _SUM)] if binding == _ATOM else [node.name, (arg, binding)]
    if binding == _ATOM:
        return [node.name + "(", *parts[1:], ")"], _ATOM
    first = node.args[0]
    if binding == _PRODUCT and first.name == "number" and not (first.re and first.im):
        text = str(first)
        parts = ["-" if text == "-1" else text + "*", *parts[3:]]
        return parts, _SUM if text.startswith("-") else _PRODUCT
    return parts[1:], binding


def rational_text(real: fmpq, imag: fmpq) -> str:
    imaginary = "I" if imag == 1 else "-I" if imag == -1 else f"{imag}*I"
    if real and imag:
        return f"{real}{'+' * (imag > 0)}{imaginary}"
    return imaginary if imag else str(real)


def brief(value: object, width: int = 70) -> str:
    """`value` as text, cut to fit into a message."""
    try:
        text = str(value)
    except ValueError:  # Python refuses to print very long integers.
        text = "a very large number"
    except (LimitError, RecursionError):
        text = "a very long expression"
    return text if len(text) <= width else text[: width - 3] + "..."
