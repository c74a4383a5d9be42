"""Text in the syntax of ginsh or Mathematica, to values and back.

`source` cuts text into tokens, `parser` turns them into flat programs, and `machine` runs those.
Names without a value stay in the result as symbols, which `binding` replaces later.
"""

from chenint._text.latex import kernel_latex, latex
from chenint._text.machine import parse

__all__ = ["kernel_latex", "latex", "parse"]
