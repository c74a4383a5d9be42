"""Integrals of fixed kernels at an array of end points, which it covers with a few discs."""

from __future__ import annotations

import cmath
import math
import warnings
from collections import deque
from typing import Any

import numpy as np

from chenint import ChenintError, ChenintWarning, PluginError
from chenint._toolkit import Graph, Route, Task, refine
from chenint_arrays._certified import DIGITS, as_exact, quietly
from chenint_arrays._function import BEYOND_RANGE, Recipe, as_numbers, flat_part, keep_freed_memory
from chenint_arrays._grid.patch import MOST_BITS, is_accurate
from chenint_arrays._grid.rays import LARGEST, Surveyor, domain_radius
from chenint_arrays._grid.sheets import ServedDisc
from chenint_arrays._numbers.approx import DOUBLE, LEAST, Array, roundoff

# The precision of the series; the second is for points at which nearly everything cancels.
_BITS = (128, MOST_BITS)
# Of the radius at 0, this part is left to the first series, which then has some hundred terms.
_ORIGIN_REACH = 0.81
# Where the series at 0 converges everywhere, one serves the moduli within such a factor.
_OCTAVES = 2
# So few points are quicker one by one than by new discs.
_FEW = 8
_MOST_SHEETS = 512
# While there are fewer, a disc is kept even if it has served no point yet.
_SPARE_SHEETS = 32
# Values at once: enough to share the overhead of the rings and cells of a disc.
_AT_ONCE = 2**18
# As many bits may cancel as the smallest double has zeros.
_EFFORT = 1100
# This part of a radius is less than the radius, however that was rounded.
_SURELY_INSIDE = 1 - 2.0**-50


class _PointArray:
    """One array of points, and what is known of its values."""

    def __init__(self, z: Array, outputs: int, sharp: bool) -> None:
        self.z, self._sharp = z, sharp
        self.values = np.empty((outputs, len(z)), DOUBLE)
        self.errors = np.empty((outputs, len(z)))
        self.open, self.failed = np.ones(len(z), bool), np.zeros(len(z), bool)
        self.cause = ""
        self.refuse(np.flatnonzero(~np.isfinite(z)), "it is not finite")

    def serve(self, sheet: ServedDisc, candidates: Array | None) -> bool:
        """Fill in those of the candidates (default: all points) that the sheet covers, if any."""
        chosen = sheet.covers(self.z if candidates is None else self.z[candidates])
        chosen = chosen if candidates is None else candidates[chosen]
        if not len(chosen):
            return False
        index: Any = slice(None) if len(chosen) == len(self.z) and candidates is None else chosen
        self.open[index] = self.failed[index] = False
        for row, (values, errors) in enumerate(sheet.evaluate(self.z[index], self._sharp)):
            self.values[row, index], self.errors[row, index] = values, errors
            self.failed[index] |= ~is_accurate(values, errors)
        return True

    def leave(self, indices: Array) -> None:
        """No disc is to be sought for these points."""
        self.open[indices], self.failed[indices] = False, True

    def refuse(self, indices: Array, cause: object) -> None:
        self.values[:, indices], self.errors[:, indices] = complex(math.nan, math.nan), math.nan
        self.open[indices] = self.failed[indices] = False
        self.cause = self.cause or (str(cause) if len(indices) else "")


class GridFunction:
    """What `vectorize` makes of a word. It keeps its last discs, so later calls are quicker."""

    def __init__(self, graph: Graph, shape: tuple[int, ...], recipe: Recipe | None = None) -> None:
        self._graph, self._shape, self._recipe = graph, shape, recipe
        self._surveyor, self._domain = Surveyor(graph), domain_radius(graph.kernels)
        self._sheets: deque[ServedDisc] = deque(maxlen=_MOST_SHEETS)
        self._origins: dict[tuple[float, int], ServedDisc | None] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return self._recipe or (GridFunction, (self._graph, self._shape))

    def __call__(self, z: Any) -> Any:
        points = as_numbers(z, "the end points")
        values = np.empty((len(self._graph.outputs), points.size), DOUBLE)
        step, missing, cause = max(2**10, _AT_ONCE // max(1, len(values))), 0, ""
        keep_freed_memory()
        # The farther end of a sorted grid goes first, since the discs on its way serve the rest.
        firsts = range(0, points.size, step)
        with np.errstate(all="ignore"):
            outward = len(firsts) > 1 and np.less(*np.abs(points.flat[[0, -1]]))
        for first in firsts[::-1] if outward else firsts:
            part = slice(first, first + step)
            job = self._solve(flat_part(points, part).astype(DOUBLE, copy=False))
            values[:, part] = job.values
            if job.cause:
                missing += int(np.isnan(job.values).any(axis=0).sum())
                cause = cause or job.cause
        if cause:
            message = f"{missing} of {points.size} points have no value and give NaN; one as "
            warnings.warn(message + cause, ChenintWarning, stacklevel=2)
        return values.reshape(self._shape + points.shape)[()]

    def _estimate(self, z: Array, sharp: bool) -> tuple[Array, Array]:
        """A row of values for each output, and their errors; NaN where there is none."""
        job = self._solve(z, sharp)
        return job.values, job.errors

    def _is_real_at(self, z: Array) -> Array:
        """Where words are known to be real. An imaginary part of 0 may be a matter of chance."""
        surveyor = self._surveyor
        inside = np.abs(z) < _SURELY_INSIDE * float(surveyor.radius)
        off_cut = (z.real >= 0) | (not surveyor.has_log)
        return np.asarray((z.imag == 0) & inside & off_cut & surveyor.is_real)

    def _solve(self, z: Array, sharp: bool = False) -> _PointArray:
        job = _PointArray(z, len(self._graph.outputs), sharp)
        with np.errstate(all="ignore"):
            for bits in _BITS:
                job.open |= job.failed & (z != 0)
                self._from_origin(job, bits)
                self._along_rays(job, bits)
                if np.count_nonzero(job.failed) <= _FEW:
                    break
            self._one_by_one(job)
        return job

    def _from_origin(self, job: _PointArray, bits: int) -> None:
        if not self._surveyor.has_origin or not job.open.any():
            return
        waiting = None if job.open.all() else np.flatnonzero(job.open)
        radius = float(self._surveyor.radius)
        if radius < LARGEST:
            self._serve_at_origin(job, waiting, _ORIGIN_REACH * radius, bits)
            return
        # The reach follows from each point alone, as a far one may need too many terms.
        waiting = np.flatnonzero(job.open & (np.abs(job.z) < LARGEST / 2**_OCTAVES))
        exponents = -(-np.maximum(np.frexp(np.abs(job.z[waiting]))[1], 0) // _OCTAVES) * _OCTAVES
        for exponent in np.unique(exponents):
            self._serve_at_origin(job, waiting[exponents == exponent], 2.0 ** int(exponent), bits)

    def _serve_at_origin(
        self, job: _PointArray, points: Array | None, reach: float, bits: int
    ) -> None:
        if (reach, bits) not in self._origins:
            try:
                sheet = self._surveyor.at_origin(reach, bits) if reach > 1 / LARGEST else None
            except PluginError:
                raise
            except ChenintError:
                sheet = None  # Points that are nearer may still have a value.
            self._origins[reach, bits] = sheet
        if sheet := self._origins[reach, bits]:
            job.serve(sheet, points)

    def _along_rays(self, job: _PointArray, bits: int) -> None:
        """Serve from the discs that are known, then walk to the farthest point left, and so on."""
        rest = np.flatnonzero(job.open)
        moduli = np.abs(job.z[rest])
        job.leave(rest[(moduli >= LARGEST) | (moduli <= 1 / LARGEST)])
        outside = moduli > self._domain * (1 + 4 * roundoff(DOUBLE))
        job.refuse(rest[outside], f"its modulus must be below {self._domain:.15g}")
        order = np.argsort(moduli, kind="stable")
        rest, moduli = rest[order], moduli[order]

        def serve(sheet: ServedDisc) -> bool:
            middle, margin = abs(sheet.centre), 1.001 * sheet.reach + 1e-15 * abs(sheet.centre)
            first, last = np.searchsorted(moduli, [middle - margin, middle + margin])
            ring = rest[first : last + 1]
            return job.serve(sheet, ring[job.open[ring]])

        for sheet in list(self._sheets) if len(rest) else ():
            if sheet.bits == bits:
                serve(sheet)
        while len(remaining := np.flatnonzero(job.open[rest])):
            rest, moduli = rest[remaining], moduli[remaining]
            for sheet in self._towards(job, rest, bits):
                if serve(sheet) or len(self._sheets) < _SPARE_SHEETS:
                    self._sheets.append(sheet)
            if job.open[rest[-1]]:
                job.leave(rest[job.z[rest] == job.z[rest[-1]]])

    def _towards(self, job: _PointArray, points: Array, bits: int) -> list[ServedDisc]:
        """The discs on the way to the last of `points`."""
        try:
            sheets, pinch = self._surveyor.along(complex(job.z[points[-1]]), bits, len(points) > 1)
        except PluginError:
            raise
        except ChenintError:
            return []  # That point is left to the exact evaluation, which names the cause.
        if pinch is not None:
            cut, error = pinch
            job.refuse(points[cut.pinches(job.z[points])], error)
        return sheets

    def _one_by_one(self, job: _PointArray) -> None:
        """The points that no disc could serve: singular ones, and zeros of the function."""
        indices = np.flatnonzero(job.failed)
        points, which = np.unique(job.z[indices], return_inverse=True)
        for number, point in enumerate(points):
            same = indices[which == number]
            try:
                values = self._exactly(complex(point))
            except PluginError:
                raise
            except ChenintError as error:
                job.refuse(same, error)
                continue
            if not all(map(cmath.isfinite, values)):
                job.refuse(same, BEYOND_RANGE)
                continue
            job.values[:, same] = np.array(values)[:, None]
            rounding = np.abs(2 * roundoff(DOUBLE) * job.values[:, same])
            job.errors[:, same] = rounding + LEAST * bool(point)

    def _exactly(self, point: complex) -> list[complex]:
        task = Task(self._graph, [Route(as_exact(point))])

        def compute(nodes: list[int], bits: int, patient: bool) -> tuple[list[Any], None]:
            [balls] = task.run(bits, patient).balls
            return [(balls[node], True) for node in nodes], None

        count = len(self._graph.outputs)
        with quietly():
            return list(map(complex, refine(count, compute, lambda _: _EFFORT, str, DIGITS, False)))
