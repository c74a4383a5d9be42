"""The `chenint` command. It uses only the public API of the library."""

from __future__ import annotations

import gc
from collections.abc import Sequence

__all__ = ["main"]

_ALLOCATIONS_PER_COLLECTION = 200_000


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The status is 0, or 1 if anything failed, or 2 for wrong options.

    Without `argv` it reads `sys.argv`, and takes the process for its own.
    """
    if argv is None:
        # Imports and long sums make many objects that all stay, so collecting is wasted on them.
        gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
    from chenint_shell._main import run_command

    status = run_command(argv)
    if argv is None:
        gc.freeze()  # Spares the collections at exit.
    return status
