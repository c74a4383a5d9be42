"""`System.transport`: checks the arguments, shares out the ends, and warns."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import attrs

from chenint import Expr, InputError, exact
from chenint._toolkit import (
    Rational,
    as_digits,
    as_list,
    postorder,
    progress,
    run_tasks,
    warn_caller,
    warn_uncertified,
    workers_of,
)
from chenint.plugin import brief, is_zero
from chenint_systems._boundary import Boundary
from chenint_systems._family import Family
from chenint_systems._formulas import is_algebraic, variables_of
from chenint_systems._promise import Transported, TransportTask, first_bits, log_sizes_of
from chenint_systems._roots import Roots
from chenint_systems._segment import Passage, Point
from chenint_systems._solution import Solution
from chenint_systems._solver.journey import Equations, Journey
from chenint_systems._solver.stations import Policy

if TYPE_CHECKING:
    from concurrent.futures import Executor

# The rounding of a boundary may grow by this many digits, into a jump or a divergence.
_NOISE_DIGITS = 5
START_HAS_LOGARITHMS = (
    "the solution has logarithms at the start, or poles, so the boundary is taken as its constant "
    "term in the line's parameter t, from 0 to 1 on the first segment. If it is that in a "
    "variable x, make x grow by just 1 on that segment, and the others keep their values, "
    "with a corner in via"
)


def start_of(system: Family, boundary: Boundary, start: Any) -> Point:
    earlier = boundary.earlier
    if start is None and earlier is None:
        raise InputError("start is missing: only an earlier result knows its own point")
    point = system._point(
        earlier.point if earlier is not None and start is None else start, "start"
    )
    boundary.check_start(point)
    if earlier is not None and start is not None:
        for name, value in earlier.point.items():
            if name in point and not is_zero(point[name] - value):
                raise InputError(
                    f"start has {name} = {brief(point[name])}, but the earlier result is at "
                    f"{name} = {brief(value)}"
                )
    return point


def as_corners(via: Any) -> list[Any]:
    return [via] if isinstance(via, Mapping) else as_list(via or (), "via")


def as_rulers(system: Family, i0: Any, start: Point) -> list[Expr]:
    single = isinstance(i0, Expr) or (isinstance(i0, str) and not i0.lstrip().startswith("{"))
    i0 = sorted(i0, key=str) if isinstance(i0, (set, frozenset)) else i0
    rulers = []
    for item in [i0] if single else as_list(() if i0 is None else i0, "i0"):
        known = system.names.get(item) if isinstance(item, str) else None
        x = exact(item, "each entry of i0").subs(system.names) if known is None else known
        unknown = sorted(variables_of(x) - set(start))
        if unknown:
            raise InputError(f"i0 has {', '.join(unknown)}, which is not a variable of the system")
        if not is_algebraic(x):
            raise InputError(f"an expression in i0 must be algebraic, but {brief(x)} is not")
        rulers.append(x)
    return rulers


def _with_names(passage: Passage, point: Point) -> Passage:
    """A variable that an earlier system lacked has kept its value."""
    if point.keys() <= passage.start.keys():
        return passage
    return attrs.evolve(passage, start=point | passage.start, end=point | passage.end)


def noise_of(held: float | None) -> float:
    """log of the share of a solution that a boundary of so many digits may get wrong."""
    return -math.inf if held is None else -math.log(10) * max(held - _NOISE_DIGITS, 4)


def _warn_of_inputs(boundary: Boundary, points: Sequence[Point], digits: int) -> None:
    if boundary.is_short_of(digits):
        warn_caller(
            f"{boundary.source} holds about {round(boundary.digits or 0)} digits, but {digits} are "
            "asked; its values count as exact, so J.error does not cover their rounding"
        )
    leaves = (leaf for point in points for x in point.values() for leaf in postorder(x))
    held = [leaf.held_bits for leaf in leaves if type(leaf) is Rational and leaf.held_bits]
    if held and min(held) + 1 < digits * 3.32:
        warn_caller(
            f"a point has a binary floating-point number that holds about {min(held) * 3 // 10} "
            f'digits, but {digits} are asked; write it as text, like "0.1", or as a Fraction'
        )


def _warn_of_results(outcomes: Sequence[Transported]) -> None:
    if any(outcome.starts_with_logarithms for outcome in outcomes):
        warn_caller(START_HAS_LOGARITHMS)
    for message in dict.fromkeys(x.shortfall for x in outcomes if x.shortfall):
        warn_caller(message)
    if not all(outcome.solution.certified for outcome in outcomes):
        warn_uncertified()


@attrs.frozen
class Options:
    """The arguments of `System.transport` that shape the path and the result."""

    digits: Any
    i0: Any
    via: Any
    roots: Any
    regularise: Any


def transport(
    system: Family,
    boundary: Boundary,
    start: Any,
    end: Any,
    options: Options,
    executor: Executor | None,
) -> Solution | list[Solution]:
    if end is None:
        raise InputError("end is missing; after an earlier result, give it as end=...")
    many = not isinstance(end, Mapping)
    ends = as_list(end, "end") if many else [end]
    outcomes = transported(system, boundary, start, ends, options, executor)
    _warn_of_results(outcomes)
    return [outcome.solution for outcome in outcomes] if many else outcomes[0].solution


def transported(
    system: Family,
    boundary: Boundary,
    start: Any,
    ends: list[Any],
    options: Options,
    executor: Executor | None,
) -> list[Transported]:
    digits, earlier = as_digits(options.digits), boundary.earlier
    first = start_of(system, boundary, start)
    ends = [system._point(x, "end", first) for x in ends]
    points = [first, *(system._point(x, "a corner", first) for x in as_corners(options.via))]
    for a, b in (*pairwise(points), *((points[-1], x) for x in ends)):
        system._check_constants(a, b)
    _warn_of_inputs(boundary, [*points, *ends], digits)
    roots = Roots(system.forms, system.names)
    journey = Journey(
        boundary.values,
        None if earlier is None else [list(map(exact, row)) for row in earlier._errors],
        points,
        as_rulers(system, options.i0, first),
        roots.sheets({} if options.roots is None else options.roots, first, earlier),
        () if earlier is None else tuple(_with_names(x, first) for x in earlier._passages),
        Policy(bool(options.regularise)),
        noise_of(boundary.digits),
    )
    family = Equations(system.forms, system.matrices, len(boundary.values[0]))
    share = 1 if executor is None else max(1, len(ends) // (4 * workers_of(executor)))
    log_sizes = log_sizes_of(boundary.values)
    tasks = [
        TransportTask(family, journey, ends[k : k + share], roots, digits, boundary, log_sizes)
        for k in range(0, len(ends), share)
    ]
    with progress():
        shares = run_tasks(tasks, first_bits(digits), False, executor)
    return [outcome for some in shares for outcome in some]
