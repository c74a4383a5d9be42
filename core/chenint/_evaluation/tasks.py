"""Runs tasks, here or on an executor."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, Protocol, TypeVar

from chenint._runtime import hooks
from chenint._runtime.progress import progress

if TYPE_CHECKING:
    from concurrent.futures import Executor

T = TypeVar("T", covariant=True)


class Runnable(Protocol[T]):
    """Work that can be sent to an executor."""

    @property
    def size(self) -> int:
        """What it counts for in the progress bar."""

    def run(self, bits: int, patient: bool) -> T: ...


def workers_of(executor: Executor | None) -> int:
    """Among how many the work is to be shared."""
    if executor is None:
        return 1
    return max(2, int(hooks.of("workers").chenint_workers(executor=executor).size))


def run_tasks(
    tasks: Sequence[Runnable[T]], bits: int, patient: bool, executor: Executor | None
) -> list[T]:
    """The outcomes, in the order of the tasks."""
    if executor is None and len(tasks) == 1:
        return [tasks[0].run(bits, patient)]
    progress().expect(sum(task.size for task in tasks))
    calls = [partial(task.run, bits, patient) for task in tasks]
    if executor is None:
        results = (call() for call in calls)
    else:
        results = hooks.of("workers").chenint_workers(executor=executor).results(calls)
    outcomes = []
    with closing(results):
        for task, outcome in zip(tasks, results, strict=True):
            outcomes.append(outcome)
            progress().finished_integrals(task.size)
    return outcomes
