"""Recognises text in FORM and Maple, and numbers as other languages write them."""

from __future__ import annotations

import re
import warnings
from typing import Any

from chenint import ChenintWarning, InputError
from chenint_text._calls import OF_MAPLE, is_known, not_read
from chenint_text._lists import symbols
from chenint_text._parser import statements
from chenint_text._source import Source
from chenint_text._tokens import ParseError

# A language shows itself early, and a large result file should not be searched to its end.
_CHARACTERS_SEARCHED = 50_000
_COMMENTS = r'(?s:\(\*.*?\*\)|/\*.*?\*/)|"[^"]*"'
_FORM_KEYWORDS = (
    "symbol|symbols|function|functions|cfunction|cfunctions|cf|vector|vectors|index|indices|"
    "autodeclare|auto|local|global|id|identify|fill|table|ctable|format|bracket|multiply|print|"
    "on|off|repeat|endrepeat|s|l|g|v|i"
)
_FORM = (
    r"(?m)^\s*(?:\.(?:sort|end|store|global)\b|#\s*(?:define|include|procedure|do|call|if|-)\b"
    rf"|(?i:{_FORM_KEYWORDS})[ ,]+[\w\[][^;]{{0,2000}}[,=][^;]*;"
    r"|FORM [0-9]|Time =.*Generated terms)|\b[a-z]+_\("
)
# How FORM prints an expression. Its plain sums are good ginsh, and are read.
_FORM_PRINT = r"(?m)^   [A-Za-z]\w* =\n+ {6}"
_MAPLE = (
    rf"\b(?:{'|'.join(OF_MAPLE)}|proc|with|log|evalf|sqrt|exp|Zeta|polylog|Matrix|table|seq|sum"
    r"|(?:arc)?(?:sin|cos|tan)h?|Elliptic[EFK]|binomial|abs)\(|\brestart\b|\*\*|\.[0-9]+e-?[0-9]"
    r"|\b(?:log|evalf)\[[^\[\]]*\]\("
)
_MAPLE_STATEMENT = (
    r"(?m):=\s*\[|:=[^;]*[\w)\]]:\s*$|\bend\s+(?:proc|do|if)\b|:=[^;\[{]*\w\([^()]*,"
    # A wrapped sum, whose later lines Mathematica would take for statements of their own.
    r"|^\s*\w+(?:\[[\w, ]*\])? *:=[^;:=]*[\w)\]] *\n\s*[-+*/^][^;:=]*[;:]"
    r"|^\s*\w+ *:= *\(?[\w, ]+\)? *->"
)
_HYPERINT = r"\bHlog\([^\[\]]*\["
_MATHEMATICA_CALL = r"\b[A-Z][a-z]+\[|_[\],]|/\.(?![0-9])|:>"


def other_language(source: Source) -> InputError | None:
    """The one error for a text in a language that is not read."""
    start = source.text[:_CHARACTERS_SEARCHED]
    if source.is_simple or not (":=" in start or "Hlog(" in start or _may_be_form(start)):
        return None
    code = re.sub(_COMMENTS, " ", start)
    if ":=" in code and not re.search(_MATHEMATICA_CALL, code):
        code = re.sub(_COMMENTS, " ", source.text)
    if _is_maple(code) or (re.search(_HYPERINT, code) and _has_syntax_error(source)):
        return InputError(not_read("Maple"))
    if re.search(_FORM_PRINT, code) and _is_misread(source, code):
        return InputError(not_read("FORM"))
    if ";" in code and re.search(_FORM, code) and _has_syntax_error(source):
        return InputError(not_read("FORM"))
    return None


def _may_be_form(text: str) -> bool:
    """A first look, which spares short scripts the compiling of patterns."""
    if ";" not in text:
        return False
    words = set(text.lower().replace(",", " ").split())
    signs = ("#", "_(", ".sort", ".end", ".store", "Generated terms", " =\n      ")
    return any(sign in text for sign in signs) or not words.isdisjoint(_FORM_KEYWORDS.split("|"))


def _is_maple(code: str) -> bool:
    """Maple's `f := ln(x);` is good Mathematica, so the signs of both are weighed."""
    if ":=" not in code and "restart" not in code:
        return False
    code = re.sub(r"(?m)(?:^|(?<=[;:]))\s*#.*|//.*", "", code)
    if ":=" not in code or re.search(_MATHEMATICA_CALL, code):
        return False
    return bool(re.search(_MAPLE, code) or re.search(_MAPLE_STATEMENT, code))


def _is_misread(source: Source, code: str) -> bool:
    """Whether FORM's output has a function or a name of its own, or would lose its later lines."""
    if source.syntax == "ginsh":
        calls = re.findall(r"\b([A-Za-z]\w*)\(", re.sub(r"#.*|//.*", "", code))
        return not all(is_known(name) or name in ("time", "unassign") for name in calls)
    if re.search(
        r"\A[^;(]*\n {6,}[-+] ", re.sub(r"\([^()]*\)|=\n+ +[-+]", "", code)
    ) and not re.search(_MATHEMATICA_CALL, code):
        return True
    return re.search(r"[-+*(]\s*\[", code) is not None and _has_syntax_error(source)


def _has_syntax_error(source: Source) -> bool:
    if source.syntax == "ginsh":
        return any(isinstance(s.error, ParseError) for s in statements(source.tokens()))
    from chenint_text._wolfram.parser import Parser

    return any(isinstance(statement.error, ParseError) for statement in Parser(source.text))


def splits_exponent(text: str) -> bool:
    """Whether Mathematica text has the likes of 3e+7."""
    return ("e+" in text or "e-" in text) and bool(re.search(r"(?<![\w.])[0-9.]+e[-+][0-9]", text))


def warn_of_exponent(value: Any) -> None:
    if "e" in symbols(value):
        message = "in Mathematica 3e+7 is 3*e + 7, but e has no value; a power of ten is 3*^7"
        warnings.warn(message, ChenintWarning, stacklevel=3)
