"""Text in the syntax of ginsh or Mathematica, to values and back. Use it as `chenint.text`.

`_source` cuts text into tokens, `_parser` turns them into flat programs, and `_machine` runs those.
Names without a value stay in the result as symbols, which `_values` replaces later.
Mathematica has a parser and an evaluator of its own, in `_wolfram`.
"""

from typing import Any

from chenint import hookimpl
from chenint_text._calls import call, restored, traced
from chenint_text._contents import Contents, read_contents, resolve
from chenint_text._encodings import decode
from chenint_text._ginsh import in_ginsh
from chenint_text._input_form import input_form
from chenint_text._latex import latex
from chenint_text._lists import Rule, Sparse, as_arguments
from chenint_text._session import Result, Session, is_complete, label, own_functions, parse
from chenint_text._values import Pending

__all__ = [
    "Contents",
    "Pending",
    "Rule",
    "Sparse",
    "as_arguments",
    "call",
    "decode",
    "read_contents",
    "resolve",
    "restored",
    "traced",
]

_PUBLIC = (
    Result,
    Rule,
    Session,
    decode,
    input_form,
    is_complete,
    label,
    latex,
    own_functions,
    parse,
)


@hookimpl
def chenint_parse(text: str) -> Any:
    return parse(text)


@hookimpl
def chenint_text(value: Any) -> str:
    return in_ginsh(value)


@hookimpl
def chenint_member(name: str) -> Any:
    return next((member for member in _PUBLIC if member.__name__ == name), None)


@hookimpl
def chenint_heirs(module: str) -> object:
    from chenint_text._old_names import HEIRS

    return HEIRS.get(module)
