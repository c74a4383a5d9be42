"""The warning that `S[a, b, n]`, read as Nielsen's function, may be meant as a harmonic sum."""

import warnings
from collections.abc import Callable
from typing import Any

from chenint import ChenintWarning, Expr, exact
from chenint_text._values import Pending

_SUM_WARNING = (
    "S[a, b, n] at an integer n is read as Nielsen's polylogarithm; write PolyLog[a, b, n] for "
    "that, or start with <<HarmonicSums` for the harmonic sum"
)


def warn_of_sums() -> None:
    warnings.warn(_SUM_WARNING, ChenintWarning, stacklevel=2)


def may_be_a_sum(value: Pending) -> bool:
    return getattr(value.complete, "func", None) is _warning_of_sums


def _warning_of_sums(complete: Callable[[list[Any]], Any], args: list[Any]) -> Any:
    n = exact(args[2]).as_fraction() if isinstance(args[2], (int, Expr)) else None
    if n is not None and n.denominator == 1 and n > 0:
        warn_of_sums()
    return complete(args)
