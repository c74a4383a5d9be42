"""A progress bar on a terminal, which appears once a computation has run for a while."""

from __future__ import annotations

import sys
import threading
from time import monotonic
from typing import Any

_SECONDS_BEFORE = 1.0


class ProgressBar(threading.local):
    """A context for one computation of this thread. Those nested in it have no bar of their own.

    A batch counts its integrals; a single task, whose length is not known, counts its series.
    """

    nesting = 0
    _due = float("inf")
    _bar: Any = None
    _total: int | None = None
    _done = 0

    def __enter__(self) -> None:
        self.nesting += 1
        if self.nesting == 1:
            self._due, self._total, self._done = monotonic() + _SECONDS_BEFORE, None, 0

    def __exit__(self, *_: object) -> None:
        self.nesting -= 1
        if not self.nesting:
            self._due = float("inf")
            self._close()

    def _close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None

    def expect(self, integrals: int) -> None:
        if self.nesting == 1:
            self._close()
            self._total, self._done = integrals, 0

    def finished_integrals(self, count: int) -> None:
        if self.nesting == 1:
            self._advance(count)

    def finished_series(self) -> None:
        self._advance(self._total is None)

    def _advance(self, count: int) -> None:
        self._done += count
        if self._bar is not None:
            self._bar.update(count)
        elif monotonic() > self._due:
            if not _has_terminal():
                self._due = float("inf")
                return
            from tqdm import tqdm

            unit = " series" if self._total is None else " integrals"
            self._bar = tqdm(total=self._total, initial=self._done, unit=unit, leave=False)


def _has_terminal() -> bool:
    """Whether this is the thread that speaks to a user. A worker's bar would garble that one's."""
    processes = sys.modules.get("multiprocessing")
    if processes is not None and processes.parent_process() is not None:
        return False
    return threading.current_thread() is threading.main_thread()
