"""Numbers and kernels as LaTeX, for notebooks."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import Any

from chenint import Expr, Kernel, exact
from chenint._toolkit import HALF, Rational, find_name
from chenint.plugin import Call, Symbol, fold
from chenint_text._lists import Rule

_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_CONSTANTS = {"Pi": r"\pi", "Euler": r"\gamma_E", "Catalan": "G"}
_OPERATORS = {"tgamma": r"\Gamma", "real_part": r"\operatorname{Re}", "zeta": r"\zeta"}
_OPERATORS["imag_part"] = r"\operatorname{Im}"
_LONGEST = 10_000
Piece = tuple[str, int]


def latex(value: Any) -> str:
    """A number, a kernel or a list of them as LaTeX, without dollar signs."""
    if isinstance(value, (list, tuple)):
        return r"\left\{" + ", ".join(map(latex, value)) + r"\right\}"
    if isinstance(value, Rule):
        return rf"{_upright(value.name)} \to {latex(value.value)}"
    if isinstance(value, Kernel):
        return kernel_latex(value)
    if isinstance(value, (Expr, int, Fraction)) and not isinstance(value, bool):
        return fold(exact(value), _piece)[0]
    return _verbatim(str(value))


def kernel_latex(kernel: Kernel) -> str:
    """ω with the name of the kernel's class and its arguments; for a sum, the sum of those."""
    cls = type(kernel)
    if hasattr(kernel, "summands") and kernel.summands:
        terms = [_multiple(factor, kernel_latex(part)) for factor, part in kernel.summands]
        return "".join(t if t[0] == "-" else "+" + t for t in terms).removeprefix("+")
    names = list(cls.__signature__.parameters)
    if cls.__str__ is not Kernel.__str__ or not all(hasattr(kernel, name) for name in names):
        return _verbatim(str(kernel))
    if names[-1:] == ["sign"] and getattr(kernel, names[-1]) == 1:
        names.pop()
    head = _omega(cls)
    arguments = ", ".join(latex(getattr(kernel, name)) for name in names)
    return rf"{head}\left({arguments}\right)" if names else head


def _omega(cls: type) -> str:
    return rf"\omega^{{{_upright(cls.__name__)}}}"


def _multiple(factor: Expr, text: str) -> str:
    if factor in (1, -1):
        return text if factor == 1 else "-" + text
    coefficient, _ = fold(factor, _piece)
    is_sum = factor.name == "+" or (type(factor) is Rational and factor.re and factor.im)
    return rf"\left({coefficient}\right){text}" if is_sum else rf"{coefficient}\,{text}"


def _upright(name: str) -> str:
    return r"\mathrm{" + name.replace("_", r"\_") + "}"


def _verbatim(text: str) -> str:
    """Ginsh text as mathematics, for objects that only know how to print themselves."""

    def convert(match: re.Match[str]) -> str:
        token = match[0]
        if match["power"]:
            return "^{" + match["power"] + "}"
        fixed = {"*": r"\,", "{": r"\{", "}": r"\}", "^": r"\hat{\ }", "I": "i", **_CONSTANTS}
        fixed["iterated_integral"] = "I"
        if token in fixed:
            return fixed[token] + " "
        if match["call"] and find_name("kernels", token):
            return _omega(find_name("kernels", token))
        if token[0] in "#$%&~\\":
            return ""
        return token if len(token) == 1 and token != "_" else _upright(token)

    tokens = r"\^(?P<power>[0-9]+|\([-0-9/]+\))|(?P<call>[A-Za-z_]\w*(?=\())|[A-Za-z_]\w*"
    converted = re.sub(tokens + r"|[*{}^#$%&~\\]", convert, text)
    return converted.replace(r"(\mathrm{void})", "")


def _wrapped(piece: Piece, binding: int) -> str:
    return piece[0] if piece[1] >= binding else rf"\left({piece[0]}\right)"


def _piece(node: Expr, args: list[Piece]) -> Piece:
    if type(node) is Rational:
        return _rational(node)
    if isinstance(node, Symbol):
        return node.label if len(node.label) == 1 else _upright(node.label), _ATOM
    if not isinstance(node, Call):
        return _verbatim(str(node)), _ATOM
    text, binding = _call(node, args)
    # Shared operands can make the written form exponentially long.
    return (text, binding) if len(text) <= _LONGEST else (r"\ldots", _ATOM)


def _call(node: Call, args: list[Piece]) -> Piece:
    if node.name == "+":
        return "".join(t if t[0] == "-" else "+" + t for t, _ in args).removeprefix("+"), _SUM
    if node.name == "*":
        first = node.args[0]
        negative = type(first) is Rational and not (first.re and first.im) and args[0][0][0] == "-"
        if negative:
            args = args[1:] if first == -1 else [(args[0][0][1:], _PRODUCT), *args[1:]]
        text = r" \cdot ".join(_wrapped(arg, _PRODUCT) for arg in args)
        return ("-" + text, _SUM) if negative else (text, _PRODUCT)
    if node.name == "^":
        if node.args[1] == HALF:
            return rf"\sqrt{{{args[0][0]}}}", _POWER
        if node.args[1] == -1:
            return rf"\frac{{1}}{{{args[0][0]}}}", _POWER
        return f"{_wrapped(args[0], _ATOM)}^{{{args[1][0]}}}", _POWER
    if node.name == "exp":
        return f"e^{{{args[0][0]}}}", _POWER
    if not args:
        return _CONSTANTS.get(node.name) or _upright(node.name), _ATOM
    head = _OPERATORS.get(node.name) or _upright(node.name)
    return rf"{head}\left({', '.join(text for text, _ in args)}\right)", _ATOM


def _rational(x: Rational) -> Piece:
    text = ""
    for part, unit in ((x.re, ""), (x.im, "i")):
        if part:
            top = unit if unit and abs(part.p) == 1 else f"{abs(part.p)}{unit}"
            text += "-" if part < 0 else "+" * bool(text)
            text += top if part.q == 1 else rf"\frac{{{top}}}{{{part.q}}}"
    if (x.re and x.im) or text.startswith("-"):
        return text, _SUM
    return text or "0", _ATOM if text in ("", "i") or text.isdigit() else _PRODUCT
