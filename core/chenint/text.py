"""Scripts in the syntax of ginsh or Mathematica: what the `chenint` command is built on."""

from chenint._text.latex import latex
from chenint._text.machine import parse
from chenint._text.mathematica import input_form
from chenint._text.session import Result, Session, is_complete, own_functions
from chenint._text.values import Rule

__all__ = [
    "Result",
    "Rule",
    "Session",
    "input_form",
    "is_complete",
    "latex",
    "own_functions",
    "parse",
]
