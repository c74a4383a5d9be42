"""Runs a job on batches of rows, here or on the workers, and gives its output in order."""

from __future__ import annotations

import io
import os
import pickle
import sys
import threading
import warnings
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import redirect_stderr, suppress
from itertools import islice
from time import monotonic
from typing import NamedTuple, Protocol

import attrs

from chenint import ChenintError, ChenintWarning, limits
from chenint_shell._output import Block, Output
from chenint_shell._points import Points, TypedRow
from chenint_shell._process import Fatal, warn
from chenint_shell._run import Workers, batches, next_size


class RowJob(Protocol):
    """Makes the output of some rows. A row's failure is reported in its block."""

    batch_sizes: tuple[int, int]
    """The fewest and the most rows that it should get at a time."""

    def __call__(self, records: list[TypedRow]) -> Iterable[Block]: ...


# One batch to work on and one waiting keep a worker busy, and bound the rows in memory.
_BATCHES_PER_WORKER = 2

_unpacked: dict[bytes, RowJob] = {}
_one_at_a_time = threading.Lock()


class _Parcel(NamedTuple):
    """A job on its way to a worker, which unpacks it once for all batches with the same key."""

    key: bytes
    job: bytes
    limits: dict[str, int]


class _Report(NamedTuple):
    blocks: list[Block]
    warnings: list[str]
    seconds: float


def write_rows(output: Output, job: RowJob, points: Points, workers: Workers, path: str) -> None:
    """Write what `job` makes of each row that `output` does not have yet."""
    try:
        total = points.count() if sys.stderr.isatty() else None
        output.write_rows(_blocks(job, points.records(output.rows_done), workers), total)
    except ChenintError as error:
        raise ChenintError(f"{path}: {error}") from None


def can_be_sent(job: RowJob) -> bool:
    try:
        pickle.loads(pickle.dumps(job))
    except (pickle.PicklingError, AttributeError, TypeError, RecursionError):
        return False
    return True


def _blocks(job: RowJob, records: Iterator[TypedRow], workers: Workers) -> Iterator[Block]:
    smallest, largest = job.batch_sizes
    if workers.executor is None:
        for batch in batches(records, smallest, largest):
            yield from job(batch)
        return
    parcel, size = _packed(job), smallest
    running: deque[tuple[list[TypedRow], Future[_Report] | None]] = deque()
    while True:
        room = _BATCHES_PER_WORKER * workers.size
        while len(running) < room and (batch := list(islice(records, size))):
            running.append((batch, _submitted(workers.executor, parcel, batch)))
        if not running:
            return
        batch, future = running.popleft()
        report = _awaited(future)
        if report is None:  # Its worker has died.
            yield from job(batch)
            continue
        for message in report.warnings:
            warn(message)
        yield from report.blocks
        size = next_size(len(batch), report.seconds, smallest, largest)


def _packed(job: RowJob) -> _Parcel:
    settings = attrs.asdict(limits)
    del settings["memory"]  # Each machine has its own.
    return _Parcel(os.urandom(16), pickle.dumps(job), settings)


def _submitted(
    executor: Executor, parcel: _Parcel, batch: list[TypedRow]
) -> Future[_Report] | None:
    with suppress(BrokenExecutor):
        return executor.submit(_run_in_worker, parcel, batch)
    return None


def _awaited(future: Future[_Report] | None) -> _Report | None:
    try:
        return future.result() if future else None
    except ChenintError:
        raise
    except Exception as error:
        if isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker":
            return None
        raise Fatal(f"a worker failed: {error!r}") from error


def _run_in_worker(parcel: _Parcel, batch: list[TypedRow]) -> _Report:
    # Warnings, limits and standard error are the process's, and a Dask worker has several threads.
    with (
        _one_at_a_time,
        redirect_stderr(io.StringIO()),
        warnings.catch_warnings(record=True) as log,
    ):
        warnings.simplefilter("always", ChenintWarning)
        for name, value in parcel.limits.items():
            setattr(limits, name, value)
        if parcel.key not in _unpacked:
            _unpacked.clear()
            _unpacked[parcel.key] = pickle.loads(parcel.job)
        start = monotonic()
        blocks = list(_unpacked[parcel.key](batch))
    messages = dict.fromkeys(str(warning.message) for warning in log)
    return _Report(blocks, list(messages), monotonic() - start)
