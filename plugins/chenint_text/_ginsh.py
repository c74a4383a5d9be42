"""The expressions and kernels of the core, as text in ginsh syntax."""

from __future__ import annotations

from typing import Any

from chenint import Expr, Integral, limits
from chenint._toolkit import KernelValue, Rational, text_name
from chenint.plugin import Call, fold

_SUM, _PRODUCT, _POWER, _ATOM = range(4)


def in_ginsh(value: Any) -> str:
    if isinstance(value, Call):
        return _of_tree(value)
    if isinstance(value, Integral):
        options = ((n, 1 if x is True else x) for n, x in value._arguments().items())
        parts = [
            _argument(x) if n in ("z", "n_trunc") else f"{n}=={_argument(x)}" for n, x in options
        ]
        return f"iterated_integral({','.join([_argument(value.word), *parts])})"
    if isinstance(value, KernelValue):
        return f"kernel_value({value.kernel},{value.route.end})"
    return _of_kernel(value)


def _of_kernel(kernel: Any) -> str:
    cls = type(kernel)
    if hasattr(kernel, "summands"):
        terms = [f"({factor})*{part}" for factor, part in kernel.summands]
        return "+".join(terms) or "(0)*basic_log_kernel(void)"
    names = [name for name in cls.__signature__.parameters if hasattr(kernel, name)]
    if names[-1:] == ["sign"] and kernel.sign == 1:
        names.pop()
    return f"{text_name(cls)}({','.join(_argument(getattr(kernel, n)) for n in names)})"


def _argument(value: Any) -> str:
    if isinstance(value, (tuple, list)):
        return "{" + ",".join(map(_argument, value)) + "}"
    return str(value)


def _of_tree(root: Expr) -> str:
    """Text that parses back to `root`. Leaves print themselves."""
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
    parts: list[str | tuple[Expr, int]] = []
    for arg in node.args:
        parts += [",", (arg, _SUM)] if binding == _ATOM else [node.name, (arg, binding)]
    if binding == _ATOM:
        return [node.name + "(", *parts[1:], ")"], _ATOM
    first = node.args[0]
    if binding == _PRODUCT and isinstance(first, Rational) and not (first.re and first.im):
        text = str(first)
        parts = ["-" if text == "-1" else text + "*", *parts[3:]]
        return parts, _SUM if text.startswith("-") else _PRODUCT
    return parts[1:], binding
