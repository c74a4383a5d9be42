"""`System.vectorize`: checks its arguments, and joins the solver in doubles to `transport`."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from copy import deepcopy
from functools import partial
from typing import Any

import numpy as np
from flint import acb, arb

from chenint import ChenintError, ChenintWarning, DivergenceError, Enclosure, Expr, PluginError
from chenint._toolkit import warn_caller
from chenint.plugin import working_precision
from chenint_arrays._toolkit import (
    DIGITS,
    Array,
    ArrayFunction,
    Chunk,
    Tolerance,
    Trial,
    as_exact,
    as_tolerance,
    balls_of,
    owned,
)
from chenint_systems._boundary import Boundary
from chenint_systems._doubles.alphabet import Alphabet
from chenint_systems._doubles.masters import Masters
from chenint_systems._doubles.ring import NoMethod
from chenint_systems._doubles.smooth import SmoothForms, SmoothSolver
from chenint_systems._doubles.solver import Solver
from chenint_systems._family import Family
from chenint_systems._segment import Point
from chenint_systems._solution import Solution
from chenint_systems._transport import (
    START_HAS_LOGARITHMS,
    Options,
    as_corners,
    as_rulers,
    noise_of,
    start_of,
    transported,
)

# The way to the last corner is taken once, with digits enough for a long double.
_CORNER_DIGITS = 22
# With these, even the double nearest to the start has an accurate displacement from it.
_START_DIGITS = 45
# The rounding of a boundary may grow by so many digits, and make a jump where there is none.
# This is fewer than `transport` allows, as a larger jump is only handed to it.
_NOISE_DIGITS = 3
# The masters of so many points at once, with their shadows, take some 100 MB.
_VALUES_AT_ONCE, _MOST_POINTS = 2**18, 512
# Other forms keep no table of singularities, and cost Python more in each panel.
_MOST_SMOOTH_POINTS = 4096


def vectorize_family(
    system: Family,
    boundary: Boundary,
    start: Any,
    options: Options,
    tolerances: tuple[Any, Any],
    public_call: Callable[..., Any],
) -> ArrayFunction:
    """The function pickles as `public_call`, with the arguments that give it again."""
    tolerance = as_tolerance(*tolerances)
    checked = boundary._replace(earlier=deepcopy(boundary.earlier))
    first = start_of(system, checked, start)
    _warn_of_short_boundary(checked, tolerance.rtol)
    path = {
        "i0": as_rulers(system, options.i0, first),
        "via": owned(as_corners(options.via)),
        "roots": owned(options.roots),
        "regularise": bool(options.regularise),
    }
    family = _InDoubles(system, checked, first, Options(DIGITS, **path), tolerance)
    rebuild = partial(public_call, order=len(checked.values) - 1, **path, **tolerance._asdict())
    given = checked.values if checked.earlier is None else checked.earlier
    recipe = rebuild, (given, first), {"digits": checked.digits}
    shape = len(checked.values), len(checked.values[0])
    return _FamilyFunction(family, list(first), shape, tolerance, recipe)


class _FamilyFunction(ArrayFunction):
    _method: _InDoubles

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle has the boundary's exact values, which do not tell how they were rounded."""
        self._method.boundary = self._method.boundary._replace(digits=state["digits"])
        self._recipe = *self._recipe[:2], state

    def _chunks(self, arrays: list[Array]) -> Iterator[tuple[slice, Chunk]]:
        self._method.met_logarithms = False
        yield from super()._chunks(arrays)
        if self._method.met_logarithms or self._method.shares_logarithms:
            warn_caller(START_HAS_LOGARITHMS)


def _warn_of_short_boundary(boundary: Boundary, rtol: float) -> None:
    if boundary.digits is not None and 10**-boundary.digits > max(3 * rtol, 1e-15):
        message = (
            f"{boundary.source} holds about {round(boundary.digits)} digits, but rtol is {rtol:g}; "
            "its values count as exact, so the errors do not cover their rounding"
        )
        warn_caller(message)


class _InDoubles:
    """Computes the masters, as entries in the order [order][master]."""

    def __init__(
        self,
        system: Family,
        boundary: Boundary,
        start: Point,
        options: Options,
        tolerance: Tolerance,
    ) -> None:
        self._system, self.boundary, self._start, self._options = system, boundary, start, options
        self._tolerance = tolerance
        # Whether the solution has them at the start: on a line of this call, or on the shared part.
        self.met_logarithms = self.shares_logarithms = False
        # What all points share is transported once, and their own lines begin at its end.
        self._arrived, self._corner = boundary, start
        if options.via or options.roots is not None:
            shared, self.shares_logarithms = _to_last_corner(system, boundary, start, options)
            self._arrived = system._boundary(shared)
            self._corner = {name: shared.point[name] for name in start}
        is_joint = bool(options.via) or boundary.earlier is not None
        self._size, count = len(boundary.values[0]), sum(map(len, boundary.values))
        self._solvers: dict[np.dtype[Any], Solver | SmoothSolver] = {}
        self._make_solver = _solver_for(system, self._arrived, self._corner, options.i0, is_joint)
        is_algebraic = all(form.is_algebraic for form in system.forms)
        most = _MOST_POINTS if is_algebraic else _MOST_SMOOTH_POINTS
        self.points_at_once = max(1, min(most, _VALUES_AT_ONCE // count))
        self._count, self.is_pointwise = count, self._make_solver is None
        # A variable without a matrix cannot move, but the double nearest to it stands for it.
        self._fixed = {name: complex(start[name]) for name in system._constants}

    def attempt(self, columns: Sequence[Array], kind: np.dtype[Any]) -> Trial:
        if self._make_solver is None:
            return Trial(*np.full((3, self._count, len(columns[0])), math.nan))
        if kind not in self._solvers:
            start = balls_of(list(self._corner.values()), _START_DIGITS)
            fixed = [name in self._fixed for name in self._corner]
            masters = Masters(self._system.matrices, start, fixed, _balls(self._arrived), kind)
            digits = self.boundary.digits
            noise = 0 if digits is None else 10 ** (_NOISE_DIGITS - digits)
            self._solvers[kind] = self._make_solver(masters, kind, noise)
        trial, logarithms = self._solvers[kind].solve(np.array(columns))
        for name, column in zip(self._start, columns, strict=True):
            if name in self._fixed:
                trial.errors[:, column != self._fixed[name]] = math.nan
        if len(lines := np.flatnonzero(logarithms > math.exp(noise_of(self.boundary.digits)))):
            lines = lines[self._tolerance.is_met(trial)[:, lines].all(axis=0)]
            self.met_logarithms |= not self._are_unit_steps(np.array(columns)[:, lines]).all()
        return trial

    def _are_unit_steps(self, points: Array) -> Array:
        """Where the line's parameter is one of the variables, less its start."""
        start = self._start.values()
        stays, grows = (points == np.array([[complex(x + n)] for x in start]) for n in (0, 1))
        return np.asarray((stays | grows).all(axis=0) & ((~stays).sum(axis=0) <= 1))

    def certify(
        self, point: Point, entries: list[int], atol: float
    ) -> Sequence[Enclosure | ChenintError]:
        kept = [name for name, value in self._fixed.items() if point[name] == as_exact(value)]
        end = point | {name: self._start[name] for name in kept}
        try:
            found, logs = _transport(self._system, self.boundary, self._start, end, self._options)
        except PluginError:
            raise
        except ChenintError as error:
            return [error] * len(entries)
        self.met_logarithms |= logs
        places = (divmod(entry, self._size) for entry in entries)
        return [Enclosure(found[k][i], found.error[k], found.certified) for k, i in places]


def _balls(boundary: Boundary) -> list[list[acb]]:
    """The values, with the errors that an earlier result brings."""
    rows = [balls_of(row) for row in boundary.values]
    errors: list[Any] = [0] * len(rows) if boundary.earlier is None else boundary.earlier.error
    with working_precision(128):
        blurs = [arb(0, arb(error)) for error in errors]
        return [[x + acb(blur, blur) for x in row] for row, blur in zip(rows, blurs, strict=False)]


def _transport(
    system: Family, boundary: Boundary, start: Point, end: Any, options: Options
) -> tuple[Solution, bool]:
    """The result, and whether it has logarithms at the start. No other warning concerns doubles."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ChenintWarning)
        [outcome] = transported(system, boundary, start, [end], options, None)
    return outcome.solution, outcome.starts_with_logarithms


def _to_last_corner(
    system: Family, boundary: Boundary, start: Point, options: Options
) -> tuple[Solution, bool]:
    """`_transport` along the part of the path that all points share."""
    *before, last = options.via or [start]
    shared = Options(_CORNER_DIGITS, options.i0, before, options.roots, False)
    try:
        return _transport(system, boundary, start, last, shared)
    except DivergenceError as error:
        raise DivergenceError(f"on the way to the last corner in via: {error}") from None


def _solver_for(
    system: Family, boundary: Boundary, start: Point, i0: list[Expr], is_joint: bool
) -> Callable[[Masters, np.dtype[Any], float], Solver | SmoothSolver] | None:
    """What makes the solver for a kind of number; None if doubles have no method.

    Only `transport` knows how to go on from a singular point at which a path has arrived.
    """
    earlier = boundary.earlier
    with suppress(NoMethod):
        alphabet = Alphabet(system.forms, start, i0)
        if is_joint and alphabet.starts_singular:
            return None
        sheets = {} if earlier is None else earlier._sheets
        signs = [(-1) ** sheets.get(root.radical, 0) for root in alphabet.roots]
        return partial(Solver, alphabet, signs)
    # After an earlier path, only single-valued functions are known to be on their principal branch.
    if earlier is None or all(form._has_one_branch for form in system.forms):
        with suppress(NoMethod):
            forms = SmoothForms(system.forms, start, may_leave_pole=not is_joint)
            return lambda masters, kind, _: SmoothSolver(forms, masters, kind)
    return None
