"""Warnings about a result. They point at the line that asked for it."""

from __future__ import annotations

import sys
import warnings
from typing import Any

from chenint._runtime.errors import ChenintWarning
from chenint._runtime.precision import mark_uncertified, session

# mpmath's own methods choose their points, which are then exact however few bits they have.
_CHOOSE_THEIR_POINTS = ("mpmath.calculus.", "mpmath.visualization")


def _callers() -> list[str]:
    """The module of each frame, from the caller's outwards."""
    modules = []
    frame: Any = sys._getframe(1)
    while frame is not None:
        modules.append(str(frame.f_globals.get("__name__")))
        frame = frame.f_back
    return modules


def warn_caller(message: str) -> None:
    """A `ChenintWarning` at the innermost frame outside chenint."""
    outside = (n for n, module in enumerate(_callers(), 1) if not module.startswith("chenint"))
    warnings.warn(message, ChenintWarning, stacklevel=next(outside, 1))


def warn_uncertified() -> None:
    """Say that a result rests on an estimate. Call it outside `working_precision`.

    Inside, the result is a part of another, which is then not certified and says so itself.
    """
    with session.lock:
        if session.nesting:
            mark_uncertified()
            return
    warn_caller(
        "a result is not certified: a kernel or function in it offers no error bound, or a "
        "number that could not be told from zero was taken for zero"
    )


def warn_of_rounded_input(held_bits: int, digits: int) -> None:
    if not any(module.startswith(_CHOOSE_THEIR_POINTS) for module in _callers()):
        warn_caller(
            "an input is a binary floating-point number that holds about "
            f"{int(held_bits * 0.30103)} digits, but {digits} are asked; write it as text, "
            'like "0.1", or as a Fraction'
        )
