"""The value of an expression in a format of floats, such as `.30f`, with every digit right."""

from __future__ import annotations

import re
from collections.abc import Callable
from decimal import Decimal

from mpmath import mp, nstr

from chenint._evaluation.evaluate import enclose
from chenint._numbers.expr import Expr, operation
from chenint._runtime.errors import InputError
from chenint._runtime.types import Value
from chenint._runtime.warnings import warn_uncertified

_FORMAT = r"(?P<align>.?[<>^])?(?P<sign>[-+ ]?)(?P<width>\d*)(?P<comma>,?)(\.(?P<places>\d+))?"
_FORMAT += r"(?P<kind>[eEfFgG%s]?)"
# The last digit shown is rounded from so many more.
_SPARE_DIGITS = 20


@operation("format")
def _format(x: Expr, spec: str) -> str:
    """A format with no more than a width, or with `s`, lays out the text of `x`."""
    match = re.fullmatch(_FORMAT, spec)
    if match is None:
        raise InputError(f"{spec!r} is no format for a number; try one like '.20f' or '.30e'")
    kind, places = match["kind"], int(match["places"] or 6)
    if kind == "s" or not (kind or match["places"] or match["sign"]):
        return format(str(x), spec)
    style = f"{match['comma']}.{places}{kind or 'g'}"
    found = []

    def evaluate(part: Expr, digits: int) -> Value:
        found.append(enclose(part, digits))
        return found[-1].value

    text = _decimal(evaluate, x.real, match["sign"] + style, places)
    if evaluate(x.imag, 5):
        text += _decimal(evaluate, x.imag, "+" + style, places) + "j"
    if not all(enclosure.certified for enclosure in found):
        warn_uncertified()
    if match["width"].startswith("0") and not match["align"]:
        return text.zfill(int(match["width"]))
    return format(text, (match["align"] or ">") + match["width"])


def _decimal(evaluate: Callable[[Expr, int], Value], x: Expr, style: str, places: int) -> str:
    digits = places + _SPARE_DIGITS
    value = evaluate(x, digits)
    if not value:
        return format(0.0, style)
    if style[-1] in "fF%" and abs(value) > 1:
        digits += mp.mag(value) // 3
        value = evaluate(x, digits)
    text = format(Decimal(nstr(value, digits)), style)
    return re.sub(r"(?<=[eE][-+])(?=\d$)", "0", text)  # Decimal has e+5 for a float's e+05.
