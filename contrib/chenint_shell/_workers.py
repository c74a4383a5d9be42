"""The executor behind `--jobs` and `--scheduler`."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing.connection import wait

from chenint import ChenintError, ChenintWarning, InputError

_CONNECT_SECONDS = 10
_JOBS_PER_CORE = 16


@contextmanager
def process_pool(jobs: int, interactive: bool) -> Iterator[tuple[Executor, int]]:
    """An executor and its number of workers."""
    cores = os.cpu_count() or 1
    if jobs > _JOBS_PER_CORE * cores:
        raise InputError(f"--jobs {jobs} is far more than the {cores} cores of this machine")
    pool = ProcessPoolExecutor(jobs, initializer=_start_worker, initargs=(interactive,))
    try:
        yield pool, jobs
    except BaseException:
        # Nobody will read what the workers are still computing.
        for child in list(pool._processes.values()):
            child.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker(interactive: bool) -> None:
    # Ctrl-C reaches the workers too. At the prompt they must outlive it.
    signal.signal(signal.SIGINT, signal.SIG_IGN if interactive else signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    parent, pid = multiprocessing.parent_process(), os.getppid()
    assert parent is not None
    # A forked sibling can hold the sentinel open, so the parent's id is watched as well.
    while not wait([parent.sentinel], timeout=0.5) and os.getppid() == pid:
        pass
    os._exit(1)


@contextmanager
def dask_cluster(address: str) -> Iterator[tuple[Executor, int]]:
    """An executor and its number of workers."""
    try:
        from distributed import Client
    except ImportError:
        raise ChenintError("--scheduler needs Dask: pip install 'dask[distributed]'") from None
    try:
        timeout = os.environ.get("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", _CONNECT_SECONDS)
        client = Client(address, timeout=timeout, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise ChenintError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        workers = len(client.nthreads())
        if not workers:
            warnings.warn(f"waiting for a worker to join {address}", ChenintWarning, stacklevel=1)
        yield client.get_executor(pure=False), max(workers, 1)
