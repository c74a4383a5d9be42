"""The executor behind `--jobs` and `--scheduler`."""

from __future__ import annotations

import io
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing.connection import wait
from typing import Any

from chenint import InputError
from chenint_shell._process import warn

_JOBS_PER_CORE = 16
# Windows cannot wait for more processes at once.
_MOST_ON_WINDOWS = 61


class _Pool(ProcessPoolExecutor):
    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        """Workers start in here, and must not see a Ctrl-C before they are set to ignore it."""
        if sys.platform == "win32":
            return super().submit(fn, *args, **kwargs)
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            return super().submit(fn, *args, **kwargs)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)


@contextmanager
def process_pool(jobs: int) -> Iterator[Executor]:
    cores = os.cpu_count() or 1
    if jobs > _JOBS_PER_CORE * cores:
        raise InputError(f"--jobs {jobs} is far more than the {cores} cores of this machine")
    if sys.platform == "win32" and jobs > _MOST_ON_WINDOWS:
        warn(f"Windows allows only {_MOST_ON_WINDOWS} jobs; for more, use --scheduler")
        jobs = _MOST_ON_WINDOWS
    pool = _Pool(jobs, initializer=_start_worker)
    try:
        yield pool
    except BaseException:
        # Nobody will read what the workers are still computing.
        for child in list(pool._processes.values()):
            child.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    # Ctrl-C reaches the workers too, but it is for the command to end them.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The terminal belongs to the command: no bars, and no tracebacks of its own ending.
    sys.stderr = io.StringIO()
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    parent, pid = multiprocessing.parent_process(), os.getppid()
    assert parent is not None
    # A forked sibling can hold the sentinel open, so the parent's id is watched as well.
    while not wait([parent.sentinel], timeout=0.5) and os.getppid() == pid:
        pass
    os._exit(1)
