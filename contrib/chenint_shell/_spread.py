"""Runs a job on batches of rows, here or on the workers, and gives its output in order."""

from __future__ import annotations

import io
import os
import pickle
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import redirect_stderr
from functools import partial
from itertools import islice
from time import monotonic
from typing import NamedTuple, Protocol

from chenint import ChenintError, ChenintWarning
from chenint_shell._output import Block, Output
from chenint_shell._points import Points, TypedRow
from chenint_shell._process import warn
from chenint_shell._run import batches, next_size
from chenint_workers import Workers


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


class _Report(NamedTuple):
    blocks: list[Block]
    warnings: list[str]
    rows: int
    seconds: float


def write_rows(
    output: Output, job: RowJob, points: Points, executor: Executor | None, path: str
) -> None:
    """Write what `job` makes of each row that `output` does not have yet."""
    try:
        total = points.count() if sys.stderr.isatty() else None
        output.write_rows(_blocks(job, points.records(output.rows_done), executor), total)
    except ChenintError as error:
        raise ChenintError(f"{path}: {error}") from None


def can_be_sent(job: RowJob) -> bool:
    try:
        pickle.loads(pickle.dumps(job))
    except (pickle.PicklingError, AttributeError, TypeError, RecursionError):
        return False
    return True


def _blocks(job: RowJob, records: Iterator[TypedRow], executor: Executor | None) -> Iterator[Block]:
    smallest, largest = job.batch_sizes
    if executor is None:
        for batch in batches(records, smallest, largest):
            yield from job(batch)
        return
    parcel, size = _Parcel(os.urandom(16), pickle.dumps(job)), smallest

    def calls() -> Iterator[Callable[[], _Report]]:
        while batch := list(islice(records, size)):
            yield partial(_report, parcel, batch)

    for report in Workers(executor).results(calls(), _BATCHES_PER_WORKER):
        for message in report.warnings:
            warn(message)
        yield from report.blocks
        size = next_size(report.rows, report.seconds, smallest, largest)


def _report(parcel: _Parcel, batch: list[TypedRow]) -> _Report:
    # Warnings and standard error are the process's, and a Dask worker has several threads.
    with (
        _one_at_a_time,
        redirect_stderr(io.StringIO()),
        warnings.catch_warnings(record=True) as log,
    ):
        warnings.simplefilter("always", ChenintWarning)
        if parcel.key not in _unpacked:
            _unpacked.clear()
            _unpacked[parcel.key] = pickle.loads(parcel.job)
        start = monotonic()
        blocks = list(_unpacked[parcel.key](batch))
    messages = dict.fromkeys(str(warning.message) for warning in log)
    return _Report(blocks, list(messages), len(batch), monotonic() - start)
