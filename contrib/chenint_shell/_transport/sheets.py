"""Warns where a result, as the boundary of another run, would start on other sheets."""

from __future__ import annotations

import warnings
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from chenint import ChenintError, ChenintWarning, evaluate, exact
from chenint_shell._process import warn

if TYPE_CHECKING:
    from chenint.systems import System

# The part of the last segment over which two continuations are compared.
_STEP = exact("1/1000")
_DIGITS = 15


def warn_of_roots(family: System, solution: Any) -> None:
    for name, root in solution.roots.items():
        with suppress(ChenintError):  # A root that is infinite has no sheet.
            formula = exact(family.names.get(name, name))
            if abs(evaluate(formula.subs(solution.point), _DIGITS) - root) > abs(root) * 1e-4:
                warn(
                    f"the root {name} does not end at its principal value; "
                    "to go on from this result, give --roots as its comment has them"
                )


def warn_of_functions(family: System, solution: Any, origin: dict[str, Any]) -> None:
    """Goes a step back to `origin` from the result, and from its bare numbers."""
    if all(form.is_algebraic for form in family.forms):
        return
    back = {name: x + _STEP * (exact(origin[name]) - x) for name, x in solution.point.items()}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ChenintWarning)
        try:
            kept, lost = (
                family.transport(start, solution.point, back, roots=solution.roots, digits=_DIGITS)
                for start in (solution, list(solution))
            )
        except ChenintError:
            return  # The end is singular, which the next run tells of itself.
    for a, b, *errors in zip(kept, lost, kept.error, lost.error, strict=True):
        if any(abs(x - y) > 2 * sum(errors) for x, y in zip(a, b, strict=True)):
            warn(
                "a function in the matrix does not end on its principal branch, so no run can go "
                "on from this result: give the whole path with --via"
            )
            return
