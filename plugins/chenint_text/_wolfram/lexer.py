"""Mathematica's tokens: numbers, names, strings and operators."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from chenint import ChenintError
from chenint_text._calls import is_known
from chenint_text._tokens import DECIMAL, number
from chenint_text._wolfram.scopes import SCOPES
from chenint_text._wolfram.terms import (
    INEXACT,
    MACHINE_DIGITS,
    SPELT,
    Term,
    Text,
    from_number,
    make,
    node,
)

ATOM, ROUNDED, SIGN, ZEROS, REFUSED = range(5)
"""The kinds of token: a term, a decimal, an operator or bracket, a run `, 0, 0,`, and an error."""

_STRING = r'"[^"\\]*(?:\\[\s\S][^"\\]*)*"'
# The named characters that start so are operators. Any other is a letter.
_OPERATORS = (
    r"Equ|Invisible|Indenting|Left|Right|Long|Less|Greater|Not|Element|Center|Cross|Circle|Wedge|"
    r"Vee|Sqrt|Plus|Minus|Conjugate|Transpose|Hermitian|Sum|Product|Integral|Partial|Differential|"
    r"Function|Tilde|Tensor|Union|Intersection|Implies|Congruent|Proportional|Star\]"
)
_ESCAPE = rf"\\(?::[0-9a-fA-F]{{4}}|\[(?!{_OPERATORS})[A-Za-z]+\])"
# The backquote that ends a context is followed by a name, and `x_.` ends in a point.
_NAME = rf"(?![0-9])(?:[\w$]+|{_ESCAPE}|`(?=[^\W\d]|[$\\]))+(?:(?<=_)\.(?![0-9.]))?"
_INDEX = r"(?:-?[0-9]{1,9}|[A-Za-z][A-Za-z0-9]*)"
_PRECISION = rf"(``?)([-+]?{DECIMAL})?"
# In 3e+7 the e is a symbol.
_NUMBER = rf"({DECIMAL})(E[-+]?[0-9]+|e[0-9]+)?(?:{_PRECISION})?(?:\*\^([-+]?[0-9]+))?"
# Most of a result file is calls like G[0, 1, x] and Log[W[1]], and zeros. Each such is one token.
_HEAD = rf"(?!(?:{'|'.join(SCOPES)})\[)[A-Za-z][A-Za-z0-9]*"
_SIMPLE_CALL = rf"{_HEAD}\[(?:{_INDEX}(?:,\s*{_INDEX})*|{_HEAD}\[{_INDEX}(?:,\s*{_INDEX})*\])\]"
TOKEN = re.compile(
    r"[^\S\n]*(\n|,(?:\s*0,)*|[(){}\]]|\*[*=]?"
    rf"|{_SIMPLE_CALL}|{_NAME}|{_NUMBER}|{_STRING}|#[A-Za-z]\w*|##?[0-9]*|%+[0-9]*|<<[^\n;,\])]*"
    # Between numbers, as in 2--3, these can only be signs.
    r"|(?<=[^\W\d]|\])(?:\+\+|--)|(?:\+\+|--)(?![-+]*\s*[0-9.])"
    r"|\[\[|<\||\|>|===|=!=|\^:?=|//[.@]|@@@?|>>>?|\.\.\.?|[/=]\.(?![0-9])"
    r"|[-+*/:=!<>]=|[-:<]>|/[/@;:]|::|;;|&&|\|\||!!|\\\[[A-Za-z]+\]|\S)"
)
_SIGNS = {"→": "->", "≤": "<=", "≥": ">=", "≠": "!=", "\\[IndentingNewLine]": "\n"}
_NAMED_SIGNS = {
    "Rule": "->",
    "RuleDelayed": ":>",
    "LeftAssociation": "<|",
    "RightAssociation": "|>",
    "Times": "*",
    "InvisibleTimes": "*",
    "Divide": "/",
    "Minus": "-",
    "And": "&&",
    "Or": "||",
    "Equal": "==",
    "NotEqual": "!=",
    "LessEqual": "<=",
    "GreaterEqual": ">=",
    "LeftDoubleBracket": "[[",
    "RightDoubleBracket": "]]",
    "NoBreak": " ",
}
# An unmarked decimal with fewer digits, like 0.25, is taken to be meant exactly.
_FEWEST_ROUNDED_DIGITS = 5


class Places(NamedTuple):
    """Decimals are below 10^`top`, and are known to about 10^`bottom`."""

    top: int
    bottom: int

    def joined(self, other: Places | None) -> Places:
        return self if other is None else Places(*map(max, self, other))


class Decimal(NamedTuple):
    value: Term
    places: Places | None
    """None if it is taken for exact."""
    precision: int


def respelt(text: str) -> str:
    """`text` with signs for named ones, such as `\\[Rule]`. Every offset stays as it is."""

    def sign(match: re.Match[str]) -> str:
        name = match[1] or ""
        plain = " " if name.endswith("Space") else _NAMED_SIGNS.get(name, match[0])
        return plain.ljust(len(match[0]))

    return re.sub(r"\\\\|\\\[([A-Za-z]+)\]", sign, text) if "\\[" in text else text


def without_comments(text: str) -> tuple[str, int | None]:
    """`text` with blanks for comments and prompts, and where an unclosed comment starts."""
    pieces: list[str] = []
    position = 0
    marks = re.compile(rf"{_STRING}|\(\*|\A#!.*|In\[[0-9]+\]:=|Out\[[0-9]+\](?://InputForm)?=(?!=)")
    if not any(mark in text for mark in ("(*", "#!", "In[", "Out[")):
        return text, None
    while match := marks.search(text, position):
        start, end = match.span()
        if match[0] == "(*":
            end = _end_of_comment(text, end)
            if end < 0:
                return "".join([*pieces, text[position:start]]), start
        kept = match[0][0] == '"' or (match[0][0] in "IO" and text[start - 1 : start].isalnum())
        pieces += text[position:start], match[0] if kept else " " * (end - start)
        position = end
    return "".join([*pieces, text[position:]]), None


def _end_of_comment(text: str, position: int) -> int:
    depth = 1
    for match in re.compile(r"\(\*|\*\)").finditer(text, position):
        depth += 1 if match[0] == "(*" else -1
        if not depth:
            return match.end()
    return -1


class Lexicon(dict[str, tuple[int, Any]]):
    """The kind and the meaning of each token, worked out once.

    `exponents` says whether `1.5E-3` is a number, as it is in what chenint prints.
    """

    def __init__(self, exponents: bool) -> None:
        self._exponents = exponents

    def __missing__(self, token: str) -> tuple[int, Any]:
        try:
            entry = self._classified(token)
        except ChenintError as error:
            entry = REFUSED, error
        self[token] = entry
        return entry

    def _classified(self, token: str) -> tuple[int, Any]:
        first = token[0]
        if first in "0123456789" or (first == "." and token[1:2].isdigit()):
            return self._number(token)
        if token[-1] == "]" and first.isalpha() and "\\" not in token:
            head, _, inside = token[:-1].partition("[")
            indices = [inside] if inside[-1] == "]" else map(str.strip, inside.split(","))
            return ATOM, make(self[head][1], [self._index(i) for i in indices if i != "void"])
        if first == "," and token != ",":
            return ZEROS, token.count("0")
        if token in SPELT:
            return ATOM, SPELT[token]
        if first == '"':
            return (
                (ATOM, Text(token[1:-1])) if token[1:] else (REFUSED, "this string is not closed")
            )
        if first == "#" and token[1:2].isalpha():
            return ATOM, node(node("Slot", 1), Text(token[1:]))
        if first == "#":
            head = "SlotSequence" if token[1:2] == "#" else "Slot"
            return ATOM, node(head, int(token.lstrip("#")[:9] or 1))
        if token[:2] == "<<":
            return ATOM, node("Get", Text(token[2:].strip().strip('"')))
        if first == "%" and token[-1] != "%":
            return REFUSED, f"{token[:30]} is not read, as lines have no numbers; assign a name"
        if first == "%" or _is_name(token):
            return ATOM, _without_context(token)
        return SIGN, _SIGNS.get(token, token)

    def _index(self, index: str) -> Term:
        return self[index][1] if index[0].isalpha() else int(index)

    def _number(self, token: str) -> tuple[int, Any]:
        if token.isdigit():
            return ATOM, int(token) if len(token) < 600 else from_number(number(token))
        match = re.fullmatch(_NUMBER, token)
        assert match is not None
        mantissa, foreign, mark, precision, exponent = match.groups()
        if foreign and (exponent or not self._exponents):
            return REFUSED, f"{token[:30]} is ambiguous in Mathematica's syntax: write 1.5*^-3"
        if mark == "`" and precision and precision[0] in "-+":
            return REFUSED, f"{token[:30]} has a precision with a sign; for a sum, put a space"
        exponent = foreign[1:] if foreign else exponent
        value = from_number(number(f"{mantissa}e{exponent or 0}"))
        value = node(INEXACT, value) if mark or "." in mantissa else value
        places = _places(mantissa, mark, precision, int(exponent or 0))
        digits = places.top - places.bottom if places else MACHINE_DIGITS
        digits = digits if precision or digits > MACHINE_DIGITS + 1 else MACHINE_DIGITS
        return ROUNDED, Decimal(value, places if "." in mantissa or mark == "``" else None, digits)


def _is_name(token: str) -> bool:
    if token[0] == "\\":
        return re.match(_ESCAPE, token) is not None
    # A pattern takes ² for a letter.
    is_spelt = all(sign.isascii() or sign.isalpha() for sign in token)
    first = token.removeprefix("`")[:1]
    return is_spelt and (first.isalpha() or first in ("$", "_", "\\"))


def rounded_digits(decimal: str) -> int | None:
    """The digits of an unmarked decimal; None if it is short, or a multiple of 2⁻ⁿ like 0.15625."""
    digits, places = decimal.replace(".", "").lstrip("0"), len(decimal.partition(".")[2])
    is_dyadic = 0 < len(digits) < 10 and int(digits) % 5**places == 0
    return None if is_dyadic or len(digits) < _FEWEST_ROUNDED_DIGITS else len(digits)


def _places(mantissa: str, mark: str | None, precision: str | None, exponent: int) -> Places | None:
    written = len(mantissa.replace(".", "").lstrip("0"))
    if not written and mark != "``":
        return None
    top = written and written - len(mantissa.partition(".")[2]) + exponent
    if precision is None:
        return Places(top, top - written) if rounded_digits(mantissa) else None
    digits = int(precision.partition(".")[0][:18].rstrip("-+") or 0)
    # Two marks give the digits after the point.
    return Places(top, -digits if mark == "``" else top - digits)


def _without_context(name: str) -> Term:
    """Names of other contexts are distinct symbols, unless they are functions that we know."""
    context, _, short = name.rpartition("`")
    if context in ("", "Global", "System") or (len(short) > 1 and is_known(short)):
        return SPELT.get(short, short)
    return (
        short if short in ("G", "H", "S") and context in ("PolyLogTools", "HarmonicSums") else name
    )
