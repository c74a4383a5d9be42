"""Runs calls on an executor, and makes up for workers that are lost."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeVar

import attrs

from chenint import ChenintError, InputError, limits

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

T = TypeVar("T")
# Taken for an executor that does not tell its size, and for a cluster that has no worker yet.
_UNKNOWN_WORKERS = 64


class Workers:
    """The workers of a `concurrent.futures.Executor`, which get the `limits` of this process."""

    def __init__(self, executor: Executor) -> None:
        if not hasattr(executor, "submit"):
            raise InputError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
        self._executor = executor

    @property
    def size(self) -> int:
        """How many calls they run at a time, just now: a cluster may grow."""
        return _size_of(self._executor) or _UNKNOWN_WORKERS

    def results(
        self, calls: Iterable[Callable[[], T]], per_worker: int | None = None
    ) -> Generator[T, None, None]:
        """The results in order. The call of a worker that has died is made here.

        At most `per_worker` calls are taken ahead for each worker, or else all.
        """
        from concurrent.futures import BrokenExecutor

        settings = attrs.asdict(limits)
        del settings["memory"]  # Each machine has its own.
        waiting = iter(calls)
        running: deque[tuple[Callable[[], T], Future[T] | None]] = deque()
        try:
            while True:
                room = math.inf if per_worker is None else per_worker * self.size
                while len(running) < room and (call := next(waiting, None)):
                    future = None
                    with suppress(BrokenExecutor):
                        future = self._executor.submit(_with_limits, call, settings)
                    running.append((call, future))
                if not running:
                    return
                yield _result(*running[0])
                running.popleft()
        finally:
            for _, future in running:
                if future is not None:
                    future.cancel()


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


def _result(call: Callable[[], T], future: Future[T] | None) -> T:
    from concurrent.futures import BrokenExecutor

    try:
        if future is not None:
            return future.result()
    except ChenintError:
        raise
    except Exception as error:
        if not isinstance(error, BrokenExecutor) and type(error).__name__ != "KilledWorker":
            raise ChenintError(f"the executor failed: {error!r}") from error
    return call()


def _with_limits(call: Callable[[], T], settings: dict[str, int]) -> T:
    for name, value in settings.items():
        setattr(limits, name, value)
    return call()
