"""`System.transport`: checks the arguments, and raises the precision until the promise is met."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import attrs
from flint import acb, arb
from mpmath import mp

from chenint import Expr, InputError, PrecisionError, exact
from chenint._toolkit import (
    Rational,
    as_digits,
    as_list,
    ln,
    postorder,
    progress,
    run_tasks,
    to_mpf,
    warn_caller,
    warn_uncertified,
    workers_of,
)
from chenint.plugin import accurate_ball, brief, is_zero, working_precision
from chenint_systems._boundary import Boundary
from chenint_systems._formulas import is_algebraic, variables_of
from chenint_systems._roots import Roots
from chenint_systems._segment import Passage, Point, differ
from chenint_systems._solution import Solution
from chenint_systems._solver.journey import Arrival, Family, Journey
from chenint_systems._solver.stations import Rules
from chenint_systems._solver.walk import carry

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from chenint_systems._system import System

_LN2, _LN10 = math.log(2), math.log(10)
# A result is made this much better than asked, so that a further transport can go on from it.
_SPARE_BITS = 10
_MOST_PASSES, _MARGIN_BITS = 8, 2
# A jump is refused at once if it shows within two digits of those asked, or of these.
_LEAST_DIGITS = 12
# The rounding of a boundary may grow by this many digits, into a jump or a divergence; and
# the bound on such a jump by this many.
_NOISE_DIGITS, _BOUND_DIGITS = 5, 8
START_HAS_LOGARITHMS = (
    "the solution has logarithms at the start, so the boundary is taken as its constant term in "
    "the line's parameter t, from 0 to 1 on the first segment. If it is that in a variable x, make "
    "x grow by just 1 on that segment, and the others keep their values, with a corner in via"
)


class _Outcome(NamedTuple):
    """A result with its warnings, which a worker cannot give itself."""

    solution: Solution
    warnings: list[str]


class _Task(NamedTuple):
    """The transport to some of the ends."""

    family: Family
    journey: Journey
    ends: Sequence[Point]
    roots: Roots
    digits: int
    boundary: Boundary
    log_sizes: list[float]

    @property
    def size(self) -> int:
        return len(self.ends)

    def run(self, bits: int, patient: bool) -> list[_Outcome]:
        return [self._solve(end, bits) for end in self.ends]

    def _solve(self, end: Point, bits: int) -> _Outcome:
        points = [*self.journey.points, end]
        journey = self.journey._replace(points=points, watches_start=not _is_unit_step(points))
        before = math.inf
        for _ in range(_MOST_PASSES):
            arrival = carry(self.family, journey, bits)
            lacking = _lacking_bits(self.log_sizes, arrival.balls, self.digits)
            # More precision does nothing about a jump, or the error that an earlier result brings.
            is_stuck = lacking >= before - 2 and (journey.errors or arrival.jump) is not None
            if arrival.jump is not None and lacking > 0:
                left, held = self.digits - lacking * _LN2 / _LN10, self.boundary.digits or math.inf
                is_stuck = is_stuck or left > held - _BOUND_DIGITS
                if is_stuck and lacking > _MARGIN_BITS and left < held / 2:
                    raise arrival.jump
            if lacking <= 0 or is_stuck:
                solution = self._solution(arrival, end, bits)
                return _Outcome(solution, list(self._warnings(arrival, lacking)))
            before, bits = lacking, bits + math.ceil(min(lacking, 4 * bits)) + _SPARE_BITS
        raise PrecisionError(f"cannot reach {self.digits} digits, even with {bits * 3 // 10}")

    def _warnings(self, arrival: Arrival, lacking: float) -> Iterator[str]:
        held = self.boundary.digits
        if arrival.starts_with_logarithms:
            yield START_HAS_LOGARITHMS
        if lacking > _MARGIN_BITS and self.boundary.earlier is not None:
            yield (
                f"the error of the earlier result leaves fewer than {self.digits} digits: see "
                "J.error, and ask the first transport for more"
            )
        elif lacking > _MARGIN_BITS and held is not None and not _is_short(held, self.digits):
            yield (
                f"the rounding of {self.boundary.source} makes the side of a singularity matter, "
                f"and leaves fewer than {self.digits} digits: see J.error, which covers both sides"
            )

    def _signed(self, passage: Passage) -> Passage:
        if passage in self.journey.before:
            return passage
        return attrs.evolve(passage, forms=frozenset(x.fingerprint for x in self.family.forms))

    def _root(self, name: str, ball: acb | None) -> Any:
        """Without a ball the path is one point, where the root is 0, ∞ or 0/0."""
        if ball is None:
            return (
                self.boundary.earlier.roots.get(name, mp.nan) if self.boundary.earlier else mp.nan
            )
        return _rounded(ball)[0] if ball.is_finite() else mp.inf

    def _solution(self, arrival: Arrival, end: Point, bits: int) -> Solution:
        with working_precision(bits + 16):
            pairs = [[_rounded(ball) for ball in row] for row in arrival.balls]
            roots = self.roots.values(end, arrival.sheets, arrival.limits)
            errors = [[error for _, error in row] for row in pairs]
            earlier = self.boundary.earlier
            return Solution(
                [[value for value, _ in row] for row in pairs],
                [max(row) for row in errors],
                arrival.certified and (earlier is None or earlier.certified),
                end,
                {name: self._root(name, ball) for name, ball in roots.items()},
                arrival.sheets,
                (*arrival.passages[:-1], *map(self._signed, arrival.passages[-1:])),
                self.boundary.digits,
                errors,
            )


def _is_unit_step(points: Sequence[Point]) -> bool:
    """Whether the parameter of the first segment is one of the variables, less its start."""
    start, *others = points
    end = next((x for x in others if differ(start, x)), start)
    steps = [step for name, x in start.items() if not is_zero(step := end[name] - x)]
    return len(steps) == 1 and is_zero(steps[0] - 1)


def _rounded(ball: acb) -> tuple[Any, Any]:
    """A number and its error. A part that cannot be told from zero is 0."""
    real, imag = (arb(0) if x.contains(0) else (+x).mid() for x in (ball.real, ball.imag))
    error = to_mpf((ball - acb(real, imag)).abs_upper().mid())
    error = mp.fadd(error, 0, prec=30, rounding="u")
    if imag.is_zero():
        return to_mpf(real), error
    return mp.make_mpc((to_mpf(real)._mpf_, to_mpf(imag)._mpf_)), error


def _log_sizes(values: list[list[Expr]]) -> list[float]:
    """For each order, at most log of its largest modulus. The lowest ones set their own scale."""
    sizes: list[float] = []
    with working_precision(64):
        for row in values:
            sizes.append(ln(max(x.ball().abs_lower() for x in row)))
            for x in row if max(sizes) == -math.inf else ():
                with suppress(PrecisionError):  # It may be a zero that cannot be proven.
                    sizes[-1] = max(sizes[-1], ln(accurate_ball(x).abs_lower()))
    return sizes


def _lacking_bits(start: list[float], end: list[list[acb]], digits: int) -> float:
    """By how much the errors are larger than promised."""
    with working_precision(64):
        sizes = (ln(max(x.abs_lower() for x in row)) for row in end)
        scales = list(accumulate(map(max, start, sizes), max))
        errors = [max(ln(x.rad()) if x.is_finite() else math.inf for x in row) for row in end]
    # Below the first order that is known not to be 0, the promise is that for this order.
    least = next((x for x in scales if x > -math.inf), 0.0)
    excess = [e - max(s, least) for e, s in zip(errors, scales, strict=True) if e > -math.inf]
    return (max(excess, default=-math.inf) + digits * _LN10) / _LN2 + _MARGIN_BITS


def start_of(system: System, boundary: Boundary, start: Any) -> Point:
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


def as_rulers(system: System, i0: Any, start: Point) -> list[Expr]:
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


def _noise(held: float | None) -> float:
    return -math.inf if held is None else -_LN10 * max(held - _NOISE_DIGITS, 4)


def _is_short(held: float, digits: int) -> bool:
    return held + 0.5 < digits


def _warn_of_inputs(boundary: Boundary, points: Sequence[Point], digits: int) -> None:
    if boundary.digits is not None and _is_short(boundary.digits, digits):
        warn_caller(
            f"{boundary.source} holds about {round(boundary.digits)} digits, but {digits} are "
            "asked; its values count as exact, so J.error does not cover their rounding"
        )
    leaves = (leaf for point in points for x in point.values() for leaf in postorder(x))
    held = [leaf.held_bits for leaf in leaves if type(leaf) is Rational and leaf.held_bits]
    if held and min(held) + 1 < digits * 3.32:
        warn_caller(
            f"a point has a binary floating-point number that holds about {min(held) * 3 // 10} "
            f'digits, but {digits} are asked; write it as text, like "0.1", or as a Fraction'
        )


def _warn_of_results(outcomes: Sequence[_Outcome]) -> None:
    for message in dict.fromkeys(x for outcome in outcomes for x in outcome.warnings):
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
    system: System,
    boundary: Boundary,
    start: Any,
    end: Any,
    options: Options,
    executor: Executor | None,
) -> Any:
    digits, earlier = as_digits(options.digits), boundary.earlier
    if end is None:
        raise InputError("end is missing; after an earlier result, give it as end=...")
    first = start_of(system, boundary, start)
    many = not isinstance(end, Mapping)
    ends = [system._point(x, "end", first) for x in (as_list(end, "end") if many else [end])]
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
        Rules(bool(options.regularise)),
        _noise(boundary.digits),
        -_LN10 * (max(digits, _LEAST_DIGITS) + 2),
    )
    family = Family(system.forms, system.matrices, len(boundary.values[0]))
    share = 1 if executor is None else max(1, len(ends) // (4 * workers_of(executor)))
    log_sizes = _log_sizes(boundary.values)
    tasks = [
        _Task(family, journey, ends[k : k + share], roots, digits, boundary, log_sizes)
        for k in range(0, len(ends), share)
    ]
    bits = math.ceil(max(digits, _LEAST_DIGITS) * _LN10 / _LN2) + _SPARE_BITS
    with progress:
        outcomes = [x for some in run_tasks(tasks, bits, False, executor) for x in some]
    _warn_of_results(outcomes)
    return [outcome.solution for outcome in outcomes] if many else outcomes[0].solution
