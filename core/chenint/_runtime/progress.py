"""Where a computation tells how far it has come. A plugin shows that, on a terminal."""

from __future__ import annotations

import sys
from functools import cache

from chenint._runtime import hooks


class Progress:
    """A context for one computation. This one shows nothing."""

    def __enter__(self) -> None: ...
    def __exit__(self, *_: object) -> None: ...
    def expect(self, integrals: int) -> None: ...
    def finished_integrals(self, count: int) -> None: ...
    def finished_series(self) -> None: ...


_SILENT = Progress()


@cache
def _bar() -> Progress:
    bar: Progress = hooks.of("workers").chenint_progress()
    return bar


def progress() -> Progress:
    is_seen = sys.stderr is not None and not sys.stderr.closed and sys.stderr.isatty()
    return _bar() if is_seen else _SILENT
