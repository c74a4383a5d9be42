"""Runs tasks here or on an executor, and makes up for workers that are lost."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

import attrs

from chenint._errors import ChenintError, InputError
from chenint._limits import limits
from chenint._progress import progress

if TYPE_CHECKING:
    from concurrent.futures import Executor

T = TypeVar("T", covariant=True)
# Taken for an executor that does not tell its size, and for a cluster that has no worker yet.
_UNKNOWN_WORKERS = 64


class Runnable(Protocol[T]):
    """Work that can be sent to an executor."""

    @property
    def size(self) -> int:
        """What it counts for in the progress bar."""

    def run(self, bits: int, patient: bool) -> T: ...


def workers_of(executor: Executor | None) -> int:
    """How many tasks `executor` runs at a time. It may be a cluster, so our cores say nothing."""
    if executor is None:
        return 1
    if not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
    return max(2, _size_of(executor) or _UNKNOWN_WORKERS)


def _size_of(executor: Any) -> int | None:
    for name in ("_max_workers", "num_workers"):  # The standard pools and loky; mpi4py.
        if isinstance(size := getattr(executor, name, None), int):
            return size
    threads = getattr(getattr(executor, "_client", None), "nthreads", None)
    if threads is None:
        return None
    try:
        return len(threads())  # The threads of a Dask worker take turns.
    except Exception as error:
        raise ChenintError(f"the executor failed: {error!r}") from error


def run_tasks(
    tasks: Sequence[Runnable[T]], bits: int, patient: bool, executor: Executor | None
) -> list[T]:
    """The outcomes, in the order of the tasks."""
    if executor is None and len(tasks) == 1:
        return [tasks[0].run(bits, patient)]
    progress.expect(sum(task.size for task in tasks))
    if executor is not None:
        return _run_remotely(tasks, bits, patient, executor)
    outcomes = []
    for task in tasks:
        outcomes.append(task.run(bits, patient))
        progress.finished_integrals(task.size)
    return outcomes


def _run_remotely(
    tasks: Sequence[Runnable[T]], bits: int, patient: bool, executor: Executor
) -> list[T]:
    from concurrent.futures import BrokenExecutor

    settings = attrs.asdict(limits)
    del settings["memory"]  # Each machine has its own.
    futures, outcomes = [], []
    try:
        try:
            for task in tasks:
                futures.append(executor.submit(_run_in_worker, task, bits, patient, settings))
        except BrokenExecutor:
            pass
        for index, task in enumerate(tasks):
            try:
                outcome = futures[index].result() if index < len(futures) else None
            except ChenintError:
                raise
            except Exception as error:
                if not isinstance(error, BrokenExecutor) and not _is_lost_worker(error):
                    raise ChenintError(f"the executor failed: {error!r}") from error
                outcome = None
            # A pool that lost a worker fails all that is left; that is then done here.
            outcomes.append(task.run(bits, patient) if outcome is None else outcome)
            progress.finished_integrals(task.size)
    finally:
        for future in futures[len(outcomes) :]:
            future.cancel()
    return outcomes


def _is_lost_worker(error: Exception) -> bool:
    return type(error).__name__ == "KilledWorker"


def _run_in_worker(task: Runnable[T], bits: int, patient: bool, settings: dict[str, int]) -> T:
    for name, value in settings.items():
        setattr(limits, name, value)
    return task.run(bits, patient)
