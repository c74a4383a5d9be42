"""Long runs of terms like `+3/7*G({0,1},1/3)`, which are read and evaluated all at once."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import Any

from chenint import exact
from chenint._toolkit import find_name
from chenint_text._calls import Defaults, call
from chenint_text._values import add


def sum_of_g(run: str, defaults: Defaults | None) -> Any:
    pieces = re.split(r"G\(\{|\},|\)", "".join(run.split()))
    factors, texts, ends = pieces[:-1:3], pieces[1::3], pieces[2::3]
    ratios = {x: Fraction(x[:-1] if x[1:] else x + "1").as_integer_ratio() for x in {*factors}}
    written = sorted({*",".join(texts).split(",")})
    numbers = {x: exact(x) for x in {*written, *ends}}
    letters = {x: at for at, x in enumerate(dict.fromkeys(numbers[x] for x in written))}
    place = {x: letters[numbers[x]] for x in written}.__getitem__
    words = [tuple(map(place, text.split(","))) for text in texts]
    at_once = getattr(find_name("functions", "G"), "_long_sum", None)
    if at_once and len({*ends}) == 1:
        total = at_once([*map(ratios.get, factors)], words, [*letters], numbers[ends[0]])
        if total is not None:
            return total
    terms = []
    for factor, text, end in zip(factors, texts, ends, strict=True):
        args = [[numbers[x] for x in text.split(",")], numbers[end]]
        terms.append(call("G(", args, False, defaults) * Fraction(*ratios[factor]))
    return add(terms)
