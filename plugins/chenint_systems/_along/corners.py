"""Carries a formula past the corners of a path, so that it starts each segment on its sheet.

Its algebraic roots are symbols meanwhile, since each segment knows their sheets.
"""

from __future__ import annotations

from functools import lru_cache, partial

from chenint import DivergenceError, Expr, Integral, Kernel, PrecisionError, RegionError
from chenint._toolkit import ZERO, KernelValue, as_kernel
from chenint.functions import kernel_value
from chenint.plugin import Site, Symbol, brief, is_zero
from chenint_systems._along.continued import Way, site_after, unknown
from chenint_systems._along.curve import Curve
from chenint_systems._along.image import Image, is_single_valued
from chenint_systems._derivative import inner_variables
from chenint_systems._formulas import Radical, radicals_of, variables_of, with_values
from chenint_systems._segment import (
    PARAMETER,
    Passage,
    Point,
    Segment,
    Sheets,
    root_at,
    value_on_sheets,
)

_Roots = tuple[tuple[str, Radical], ...]
"""Each with the name of its symbol."""


def _walked(way: Way, old: Expr, new: Expr) -> Expr:
    """An integral gains the corners that its end point has passed."""
    if not isinstance(old, Integral):
        if not (isinstance(old, KernelValue) and is_single_valued(kernel := as_kernel(old.kernel))):
            return unknown(way, old, new)
        return kernel_value.lazy(kernel, way.rewritten(old.route.end))
    if inner_variables(old):
        return unknown(way, old, new)
    route, curve = old.route, Curve(way.restricted(old.route.end))
    image = Image(Kernel.sum_of((1, kernel) for kernel in set(old.word)), curve)
    first = curve.value(Site(ZERO))
    before, after = (Site(ZERO, image.trail(r)).route() for r in ([ZERO], way.site.route()))
    is_base = not route.corners and is_zero(first - (route.start or ZERO))
    corners = [*route.corners, *([] if is_base else [first]), *after[len(before) :]]
    return Integral(old.word, way.rewritten(route.end), path=corners, start=route.start)


def _at(roots: _Roots, point: Point, sheets: Sheets, x: Expr) -> Expr:
    held = variables_of(x)
    return x.subs(point | {name: root_at(r, point, sheets) for name, r in roots if name in held})


@lru_cache(maxsize=1024)
def _after(x: Expr, roots: _Roots, passage: Passage, sheets: tuple[int, ...]) -> Expr:
    """`sheets` are those of the roots at the end."""
    line = Segment(passage.start, passage.end).at(PARAMETER)
    at_end = {radical: sheet for (_, radical), sheet in zip(roots, sheets, strict=True)}
    restricted = partial(_at, roots, line, passage.sheets)
    way = Way(
        site_after(passage.route), restricted, partial(_at, roots, passage.end, at_end), _walked
    )
    return way.rewritten(x)


def continued(segment: Segment, x: Expr) -> Expr:
    """A formula whose principal value at the start is the one that the path has led `x` to."""
    if not segment.before:
        return value_on_sheets(x, {}, segment.sheets)
    names = {radical: f"chenintRoot{k}" for k, radical in enumerate(radicals_of(x))}
    roots = tuple((name, radical) for radical, name in names.items())
    y = with_values(x, {}, lambda radical, _: Symbol(names[radical]) if radical in names else None)
    ends = [*(passage.sheets for passage in segment.before[1:]), segment.sheets]
    for passage, sheets in zip(segment.before, ends, strict=True):
        try:
            y = _after(y, roots, passage, tuple(sheets.get(r, 0) for r in names))
        except (DivergenceError, PrecisionError):
            raise RegionError(
                f"cannot continue {brief(x)} where the path turns or goes on: it is singular "
                "there, or an earlier system has not followed its roots"
            ) from None
    return _at(roots, {}, segment.sheets, y)


def on_segment(segment: Segment, x: Expr) -> Expr:
    """`continued`, as a formula in t."""
    return continued(segment, x).subs(segment.at(PARAMETER))
