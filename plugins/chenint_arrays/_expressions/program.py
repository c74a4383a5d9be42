"""A straight-line program on arrays with errors. Equal steps are made once, like steps together.

No operation has to pass a doubt on: the program puts in doubt whatever comes of a number that is.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from flint import acb

from chenint_arrays._numbers.approx import Approx, Array, floored, from_balls, given, in_doubt

Slot = int
Operation = Callable[..., Approx]

# So many numbers in one array leave room for the others in the cache.
_AT_ONCE = 4096


class Level(NamedTuple):
    """When a slot can be filled: after so many nested integrals, and so many steps more."""

    stage: int
    step: int


class _Registers:
    """A row for each slot, with a column for each point."""

    def __init__(self, slots: int, points: int, kind: np.dtype[Any]) -> None:
        self._rows = Approx(*np.empty((2, slots, points), kind))
        # A real row takes the first half of its place, where it needs no stride.
        self._reals = Approx(*(part.view(part.real.dtype)[:, :points] for part in self._rows))
        self._is_real = np.zeros(slots, bool)
        self.rows_at_once = max(1, _AT_ONCE // points)

    def load(self, slots: Array) -> Approx:
        """The rows, as real arrays if they were stored as such."""
        real = np.flatnonzero(self._is_real[slots])
        if len(real) == len(slots):
            return self._reals.select(slots)
        rows = self._rows.select(slots)
        if len(real):
            rows.value[real], rows.error[real] = self._reals.select(slots[real])
        return rows

    def store(self, slots: Array, rows: Approx) -> None:
        self._is_real[slots] = is_real = rows.value.dtype.kind != "c"
        values, errors = self._reals if is_real else self._rows
        values[slots], errors[slots] = floored(rows)


class _Batch(NamedTuple):
    """One operation, applied row by row."""

    operation: Operation
    results: Array
    operands: Array
    """A row of slots for each argument."""
    is_rational: bool
    """Then a NaN or an infinity gets into the result by itself."""

    def run(self, registers: _Registers) -> None:
        for first in range(0, len(self.results), registers.rows_at_once):
            rows = slice(first, first + registers.rows_at_once)
            arguments = list(map(registers.load, self.operands[:, rows]))
            result = self.operation(*arguments)
            for argument in () if self.is_rational else arguments:
                in_doubt(result, argument.is_in_doubt)
            registers.store(self.results[rows], result)


class _Operation(NamedTuple):
    """One operation from some rows to some others."""

    operation: Operation
    results: Array
    operands: Array

    def run(self, registers: _Registers) -> None:
        operands = registers.load(self.operands)
        result = self.operation(operands)
        in_doubt(result, np.broadcast_to(operands.is_in_doubt.any(axis=0), result.value.shape))
        registers.store(self.results, result)


class Builder:
    """Collects steps. The first slots are the variables."""

    def __init__(self, variables: int) -> None:
        self.variables = variables
        self.levels = [Level(0, 0)] * variables
        self._rational = [True] * variables
        self._known: dict[Hashable, Slot] = {}
        self._batches: dict[tuple[Level, Operation, bool], list[tuple[Slot, ...]]] = {}
        self._joints: list[tuple[Level, _Operation]] = []

    def reserve(self, level: Level, rational: bool = False) -> Slot:
        """A new slot. One that is `rational` over the reals is real where the variables are."""
        self.levels.append(level)
        self._rational.append(rational)
        return len(self.levels) - 1

    def step(self, operation: Operation, *operands: Slot, rational: bool = False) -> Slot:
        """The slot of `operation(*operands)`."""
        slot = self._known.get((operation, operands))
        if slot is None:
            stage, step = max([self.levels[operand] for operand in operands])
            level = Level(stage, step + 1)
            rational = rational and all(map(self._rational.__getitem__, operands))
            slot = self._known[operation, operands] = self.reserve(level, rational)
            self._batches.setdefault((level, operation, rational), []).append((slot, *operands))
        return slot

    def reduction(self, operation: Operation, operands: list[Slot]) -> Slot:
        """The slot of an operation that makes one row of many."""
        key = operation, tuple(operands)
        if key not in self._known:
            stage, step = max([self.levels[operand] for operand in operands])
            self._known[key] = self.reserve(Level(stage, step + 1))
            self.joint(operation, [self._known[key]], operands)
        return self._known[key]

    def after(self, operands: Sequence[Slot]) -> Level:
        """The level for a joint operation on `operands`."""
        return Level(max([self.levels[operand] for operand in operands]).stage + 1, 0)

    def joint(self, operation: Operation, results: list[Slot], operands: list[Slot]) -> None:
        """Fill the reserved `results`, which are of one level, from all `operands` at once."""
        joint = _Operation(operation, np.array(results), np.array(operands))
        self._joints.append((self.levels[results[0]], joint))

    def schedule(self) -> list[_Batch | _Operation]:
        steps: list[tuple[Level, _Batch | _Operation]] = list(self._joints)
        for (level, operation, rational), rows in self._batches.items():
            table = np.array(rows).T
            steps.append((level, _Batch(operation, table[0], table[1:], rational)))
        return [step for _, step in sorted(steps, key=lambda pair: pair[0])]


class Program:
    """The steps of a builder, with the values of its constants and the slots that are wanted."""

    def __init__(self, builder: Builder, constants: dict[Slot, acb], outputs: list[Slot]) -> None:
        self.slots = len(builder.levels)
        self._steps, self._constants = builder.schedule(), constants
        self._outputs = np.array(outputs, int)
        self._rounded: dict[np.dtype[Any], list[tuple[Array, Approx]]] = {}

    def run(self, columns: Sequence[Array], kind: np.dtype[Any]) -> Approx:
        """The outputs, a row for each, in numbers of this `kind`. `columns` are the variables."""
        registers = _Registers(self.slots, len(columns[0]), kind)
        for slot, column in enumerate(columns):
            exact = column.astype(kind if np.iscomplexobj(column) else np.finfo(kind).dtype)
            registers.store(np.array([slot]), given(exact[None]))
        for slots, numbers in self._constants_as(kind):
            registers.store(slots, numbers)
        for step in self._steps:
            step.run(registers)
        return registers.load(self._outputs)

    def _constants_as(self, kind: np.dtype[Any]) -> list[tuple[Array, Approx]]:
        """The real constants and the others, each with their slots."""
        if kind not in self._rounded:
            slots = np.array(list(self._constants), int)
            value, error = from_balls(list(self._constants.values()), kind)
            numbers = Approx(value[:, None], (error + given(value).error)[:, None])
            real = numbers.is_real[:, 0]
            self._rounded[kind] = [
                (slots[real], Approx(numbers.value[real].real, numbers.error[real].real)),
                (slots[~real], numbers.select(~real)),
            ]
        return self._rounded[kind]
