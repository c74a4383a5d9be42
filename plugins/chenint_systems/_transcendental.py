"""Pull-backs of forms whose formulas are not algebraic."""

from __future__ import annotations

from collections.abc import Iterable

from chenint import Expr, Kernel
from chenint_systems._along.continued import kernel_of
from chenint_systems._along.corners import on_segment
from chenint_systems._derivative import derivative
from chenint_systems._segment import PARAMETER, Segment


def logarithmic_derivative(w: Expr) -> Expr:
    """w′/w for a formula in t. Factors and powers are taken apart, so that less has to cancel."""
    if w.name == "*":
        return Expr.build("+", *map(logarithmic_derivative, w.args))
    if w.name == "exp":
        return derivative(w.args[0], PARAMETER.label)
    if w.name == "^" and w.args[1].name == "number":
        slope = logarithmic_derivative(w.args[0])
        return slope if slope == 0 else w.args[1] * slope
    slope = derivative(w, PARAMETER.label)
    return slope if slope == 0 else slope / w


def dlog_along(w: Expr, segment: Segment) -> Kernel | None:
    """d log w as a user kernel in t; None if that is plainly zero."""
    return _unless_zero(logarithmic_derivative(on_segment(segment, w)))


def form_along(coefficients: Iterable[tuple[str, Expr]], segment: Segment) -> Kernel | None:
    """The same for Σ f dx."""
    slopes = [(segment.slope(variable), f) for variable, f in coefficients]
    return _unless_zero(Expr.build("+", *[c * on_segment(segment, f) for c, f in slopes if c != 0]))


def _unless_zero(density: Expr) -> Kernel | None:
    return None if density == 0 else kernel_of(density)
