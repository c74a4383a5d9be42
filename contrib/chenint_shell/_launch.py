"""Starts a command. It imports nothing heavy, since it sets up the process for those imports."""

from __future__ import annotations

import gc
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial

_ALLOCATIONS_PER_COLLECTION = 200_000
_THREAD_SETTINGS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")


Run = Callable[[Sequence[str], ExitStack], int]


def launch(program: str, load: Callable[[], Run], argv: Sequence[str] | None) -> int:
    """Call the `Run` that `load` imports. Without `argv`, the process is the command's own."""
    if argv is None:
        # Imports and long sums make many objects that all stay, so collecting is wasted on them.
        gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
        # The matrices are small, and threads that wait for a busy core slow them many times over.
        if not any(name in os.environ for name in _THREAD_SETTINGS):
            os.environ.update(dict.fromkeys(_THREAD_SETTINGS, "1"))
    from chenint_shell._process import INTERRUPTED, pass_on_interrupt, run_guarded

    run = load()
    status = run_guarded(program, partial(run, sys.argv[1:] if argv is None else argv))
    if argv is None:
        if status == INTERRUPTED:
            pass_on_interrupt()
        gc.freeze()  # Spares the collections at exit.
    return status
