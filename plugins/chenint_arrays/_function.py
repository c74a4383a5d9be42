"""The function on arrays that `vectorize` returns: its arguments, and what it does when in doubt.

A point is tried in doubles, then in long doubles, and last by the certified engine.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Protocol

import attrs
import numpy as np

from chenint import ChenintError, ChenintWarning, Enclosure, Expr, InputError
from chenint.plugin import brief
from chenint_arrays._certified import as_exact
from chenint_arrays._numbers.approx import DOUBLE, EXTENDED, LEAST, Array, roundoff

Recipe = tuple[Any, ...]
"""What a pickle holds: the public call that makes a function again, with its own arguments."""

BEYOND_RANGE = "the value is beyond the range of a double"
_NAN = complex(math.nan, math.nan)


@attrs.frozen(eq=False)
class Estimate:
    """Values in double precision, with what is known of their errors."""

    values: Array
    errors: Array
    """An estimate of |value − truth| for each value; NaN where there is no value."""
    redone: int
    """The number of points for which the certified engine was used."""
    causes: dict[int, str]
    """Why a point lacks a value, by its index among the flattened points."""


class Trial(NamedTuple):
    """Values and errors with a row for each entry and a column for each point."""

    values: Array
    errors: Array
    scales: Array
    """What `rtol` is relative to."""


class Method(Protocol):
    """How some entries are computed."""

    points_at_once: int
    is_pointwise: bool
    """Whether even `attempt` uses the certified engine."""

    def attempt(self, columns: Sequence[Array], kind: np.dtype[Any]) -> Trial: ...

    def certify(
        self, point: dict[str, Expr], entries: list[int], atol: float
    ) -> Sequence[Enclosure | ChenintError]: ...


class Tolerance(NamedTuple):
    rtol: float
    atol: float

    def is_met(self, trial: Trial) -> Array:
        within = (trial.errors <= self.rtol * trial.scales) | (trial.errors <= self.atol)
        return np.asarray(within & np.isfinite(trial.errors) & np.isfinite(trial.values))


class Chunk:
    """Some points, and what has been found of their entries."""

    def __init__(self, columns: list[Array], entries: int, tolerance: Tolerance) -> None:
        self._columns, self._tolerance = columns, tolerance
        shape = entries, len(columns[0])
        self.values, self.errors = np.full(shape, _NAN), np.full(shape, math.nan)
        self._open = np.ones(shape, bool)
        self.causes: dict[int, str] = {}
        self.redone = 0

    def solve(self, method: Method, names: Sequence[str]) -> None:
        for name, column in zip(names, self._columns, strict=True):
            for index in np.flatnonzero(~np.isfinite(column)):
                self._open[:, index] = False
                self.causes.setdefault(int(index), f"{name} is not finite")
        tried = len(self._open_points())
        self._attempt(method, DOUBLE)
        if EXTENDED is not None:
            self._attempt(method, EXTENDED)
        self.redone = tried if method.is_pointwise else len(self._open_points())
        self._certify(method, names)

    def _open_points(self) -> Array:
        return np.flatnonzero(self._open.any(axis=0))

    def _attempt(self, method: Method, kind: np.dtype[Any]) -> None:
        points = self._open_points()
        if not len(points):
            return
        index: Any = slice(None) if len(points) == len(self._columns[0]) else points
        trial = method.attempt([column[index] for column in self._columns], kind)
        values, errors = trial.values.astype(DOUBLE, copy=False), trial.errors
        taken = self._open[:, index] & self._tolerance.is_met(trial)
        if kind != DOUBLE:
            taken &= np.isfinite(values)
            errors = errors + np.abs(values - trial.values)
            errors += LEAST * (errors > 0)
        self.values[:, index] = np.where(taken, values, self.values[:, index])
        self.errors[:, index] = np.where(taken, errors, self.errors[:, index])
        self._open[:, index] &= ~taken

    def _certify(self, method: Method, names: Sequence[str]) -> None:
        known: dict[tuple[complex, ...], int] = {}
        for index in map(int, self._open_points()):
            coordinates = tuple(complex(column[index]) for column in self._columns)
            first = known.setdefault(coordinates, index)
            if first != index:
                self._copy(first, index)
                continue
            point = dict(zip(names, map(as_exact, coordinates), strict=True))
            entries = np.flatnonzero(self._open[:, index]).tolist()
            results = method.certify(dict(point), entries, self._tolerance.atol)
            for entry, result in zip(entries, results, strict=True):
                self._keep(entry, index, result)

    def _copy(self, source: int, index: int) -> None:
        self.values[:, index], self.errors[:, index] = (
            self.values[:, source],
            self.errors[:, source],
        )
        if source in self.causes:
            self.causes[index] = self.causes[source]

    def _keep(self, entry: int, index: int, result: Enclosure | ChenintError) -> None:
        if isinstance(result, ChenintError):
            self.causes.setdefault(index, str(result))
        elif abs(result.value) > np.finfo(float).max:
            self.causes.setdefault(index, BEYOND_RANGE)
        else:
            value = self.values[entry, index] = complex(result.value)
            rounding = abs(roundoff(DOUBLE) * value) + LEAST * bool(result.value or result.error)
            self.errors[entry, index] = float(result.error) + rounding


class ArrayFunction:
    """A function of arrays, called by position or by name, with numpy's broadcasting."""

    variables: tuple[str, ...]
    """The names of the arguments, in order."""
    shape: tuple[int, ...]
    """The shape of the result at one point. It goes before the shape of the points."""

    def __init__(
        self,
        method: Method,
        variables: Sequence[str],
        shape: tuple[int, ...],
        tolerance: Tolerance,
        recipe: Recipe,
    ) -> None:
        self.variables, self.shape = tuple(variables), shape
        self._method, self._tolerance, self._recipe = method, tolerance, recipe

    def __reduce__(self) -> tuple[Any, ...]:
        return self._recipe

    def __repr__(self) -> str:
        return f"<function of arrays ({brief(', '.join(self.variables))}) -> {self.shape}>"

    def __call__(self, /, *args: Any, **kwargs: Any) -> Any:
        """The values as complex doubles. Points without one give NaN, and one warning in all."""
        arrays = self._bind(args, kwargs)
        values = np.empty((math.prod(self.shape), arrays[0].size), DOUBLE)
        missing, example = 0, ""
        for part, chunk in self._chunks(arrays):
            values[:, part] = chunk.values
            if chunk.causes and not missing:
                index = min(chunk.causes)
                example = f"{self._describe(arrays, part.start + index)}: {chunk.causes[index]}"
            missing += len(chunk.causes)
        if missing:
            message = f"{missing} of {arrays[0].size} points have no value and give NaN; at "
            warnings.warn(message + example, ChenintWarning, stacklevel=2)
        return values.reshape(self.shape + arrays[0].shape)[()]

    def estimate(self, /, *args: Any, **kwargs: Any) -> Estimate:
        """The values with their errors, and for a point that lacks one the cause, not a warning."""
        arrays = self._bind(args, kwargs)
        values = np.empty((math.prod(self.shape), arrays[0].size), DOUBLE)
        errors, redone, causes = np.empty(values.shape), 0, {}
        for part, chunk in self._chunks(arrays):
            values[:, part], errors[:, part] = chunk.values, chunk.errors
            redone += chunk.redone
            causes.update({part.start + i: cause for i, cause in sorted(chunk.causes.items())})
        shape = self.shape + arrays[0].shape
        return Estimate(values.reshape(shape)[()], errors.reshape(shape)[()], redone, causes)

    def _bind(self, args: tuple[Any, ...], kwargs: dict[str, Any]) -> list[Array]:
        """An array for each variable, all of one shape."""
        names = brief(", ".join(self.variables))
        if len(args) > len(self.variables):
            raise InputError(f"{len(args)} arrays are given, but the variables are {names}")
        given = dict(zip(self.variables, args, strict=False))
        for name in kwargs:
            if name in given or name not in self.variables:
                fault = "is given twice" if name in given else "is not a variable"
                raise InputError(f"{name} {fault}; the variables are {names}")
        given.update(kwargs)
        if absent := [name for name in self.variables if name not in given]:
            raise InputError(f"no values are given for {brief(', '.join(absent))}")
        arrays = [as_numbers(given[name], name) for name in self.variables]
        try:
            shape = np.broadcast_shapes(*{array.shape for array in arrays})
        except ValueError:
            shapes = ", ".join(
                f"{n}: {a.shape}" for n, a in zip(self.variables, arrays, strict=True)
            )
            raise InputError(f"the shapes of the arrays do not fit together: {shapes}") from None
        return [np.broadcast_to(array, shape) for array in arrays]

    def _chunks(self, arrays: list[Array]) -> Iterator[tuple[slice, Chunk]]:
        keep_freed_memory()
        for first in range(0, arrays[0].size, self._method.points_at_once):
            part = slice(first, first + self._method.points_at_once)
            columns = [flat_part(array, part) for array in arrays]
            chunk = Chunk(columns, math.prod(self.shape), self._tolerance)
            with np.errstate(all="ignore"):
                chunk.solve(self._method, self.variables)
            yield part, chunk

    def _describe(self, arrays: list[Array], index: int) -> str:
        pairs = zip(self.variables, arrays, strict=True)
        return brief(", ".join(f"{name} = {array.flat[index]}" for name, array in pairs), 200)


def keep_freed_memory() -> None:
    """Once it has freed a block this large, glibc no longer hands every megabyte back at once.

    Otherwise page faults take a third of the time. The block is never touched, and costs nothing.
    """
    np.empty(2**25 - 2**16, np.uint8)


def as_numbers(values: Any, name: str) -> Array:
    """An array of numbers, which is no copy if `values` is one."""
    try:
        with np.errstate(all="ignore"):
            array = np.asarray(values)
            return array if array.dtype.kind in "biufc" else array.astype(DOUBLE)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be an array of numbers: {error}") from None


def flat_part(array: Array, part: slice) -> Array:
    """Some of the flattened array as doubles, real or complex, without a copy of the rest."""
    flat = array.reshape(-1) if array.ndim < 2 or array.flags.c_contiguous else array.flat
    with np.errstate(all="ignore"):
        return np.asarray(flat[part], DOUBLE if array.dtype.kind == "c" else float)
