"""The executor behind `--scheduler`: a Dask cluster, and a watch on its scheduler."""

from __future__ import annotations

import logging
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, InvalidStateError
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from chenint import ChenintError
from chenint_shell._process import Fatal, warn

_CONNECT_SECONDS = 10
_SECONDS_BETWEEN_CHECKS = 0.5
# A scheduler may be busy for a while. One that is silent for this long is taken for lost.
_SILENT_SECONDS = 60
_CLOSE_SECONDS = 2


@contextmanager
def dask_cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise ChenintError("--scheduler needs Dask: pip install 'dask[distributed]'") from None
    with ExitStack() as cleanup:
        # Dask logs tracebacks for what the command reports in one line.
        cleanup.callback(logging.disable, logging.root.manager.disable)
        logging.disable(logging.CRITICAL)
        try:
            timeout = os.environ.get("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", _CONNECT_SECONDS)
            client = Client(address, timeout=timeout, set_as_default=False)
            cleanup.callback(_close, client)
            workers = len(client.nthreads())
        except (OSError, ValueError, RuntimeError) as error:
            raise ChenintError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        if not workers:
            warn(f"waiting for a worker to join {address}")
        yield cleanup.enter_context(_WatchedExecutor(client, address, workers))


def _close(client: Any) -> None:
    with suppress(Exception):
        client.close(timeout=_CLOSE_SECONDS)


class _WatchedExecutor(Executor):
    """Dask's futures wait for ever for a scheduler that has died. These end the run instead."""

    def __init__(self, client: Any, address: str, workers: int) -> None:
        self._client = client
        self._max_workers = max(workers, 1)
        """As in the standard pools. It follows the cluster as workers join and leave."""
        self._lost = Fatal(f"the Dask scheduler at {address} is gone; finished results are kept")
        self._is_lost, self._closed = False, threading.Event()
        self._waiting: dict[Future[Any], Any] = {}
        threading.Thread(target=self._watch, daemon=True).start()

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        if self._is_lost or self._client.status != "running":
            raise self._lost
        future: Future[Any] = Future()
        try:
            remote = self._waiting[future] = self._client.submit(fn, *args, pure=False, **kwargs)
        except Exception:
            if self._answers():
                raise
            raise self._lost from None
        # Dask cancels a task once the last reference to its future is dropped.
        future.add_done_callback(self._waiting.pop)
        remote.add_done_callback(lambda remote: self._settle(future, remote))
        return future

    def _settle(self, future: Future[Any], remote: Any) -> None:
        with suppress(InvalidStateError):
            try:
                result = remote.result()
            except Exception as error:
                is_of_task = remote.status == "error"
                future.set_exception(error if is_of_task else self._lost)
            else:
                future.set_result(result)

    def _answers(self) -> bool:
        client = self._client
        try:
            workers = client.sync(client.scheduler.ncores, callback_timeout=_SILENT_SECONDS)
        except Exception:
            return False
        self._max_workers = max(len(workers), 1)
        return bool(client.status == "running")

    def _watch(self) -> None:
        while not self._closed.wait(_SECONDS_BETWEEN_CHECKS):
            self._is_lost = self._is_lost or not self._answers()
            for future in list(self._waiting) if self._is_lost else ():
                with suppress(InvalidStateError):
                    future.set_exception(self._lost)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._closed.set()
        for future in list(self._waiting):
            future.cancel()
