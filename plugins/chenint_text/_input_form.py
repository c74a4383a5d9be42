"""Mathematica's InputForm, written from ginsh text."""

from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction

from chenint import Expr, InputError, Kernel
from chenint.plugin import brief
from chenint_text._brackets import RENAMED
from chenint_text._lists import Rule, to_text


def input_form(text: str | Expr | Kernel | Rule | int | Fraction | Sequence[object]) -> str:
    """Ginsh text as chenint prints it, or an exact value, in Mathematica's InputForm."""
    names = {ginsh: name for name, ginsh in RENAMED.items()}
    names |= {"log": "Log", "atan": "ArcTan", "generalised_zeta": "Zeta"}
    # With square brackets GiNaC's names would take m for k.
    names |= {"EllipticK": "elliptic_k", "EllipticE": "elliptic_e"}
    closers: list[str] = []

    def convert(match: re.Match[str]) -> str:
        token = match[0]
        if match["exponent"]:
            return f"{match['mantissa']}*^{match['exponent']}"
        if token == ")":
            return closers.pop() if closers else token
        if token[-1] == "(":
            closers.append(")" if token == "(" else "]")
            return token if token == "(" else names.get(token[:-1], token[:-1]) + "["
        return {"void": "", "Euler": "EulerGamma", "==": " -> ", ",": ", "}.get(token, token)

    pattern = r'"[^"]*"|(?P<mantissa>[0-9.]+)(?:E(?P<exponent>-?[0-9]+))?|\w+\(?|[(),]|=='
    return re.sub(pattern, convert, _printed(text))


def _printed(value: object) -> str:
    if isinstance(value, (list, tuple)):
        return "{" + ",".join(map(_printed, value)) + "}"
    if isinstance(value, (str, Expr, Kernel, Rule, int, Fraction)) and type(value) is not bool:
        return to_text(value)
    raise InputError(
        f"input_form takes text, an exact number, a kernel or a list of them, not {brief(value)}"
    )
