"""The commands `chenint` and `chenint-transport`. They use only the public API of the library."""

from __future__ import annotations

from collections.abc import Sequence

from chenint_shell._launch import Run as _Run
from chenint_shell._launch import launch

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run `chenint`. The status is 0, or 1 if anything failed, or 2 for wrong options.

    Without `argv` it reads `sys.argv`, and takes the process for its own.
    """
    return launch("chenint", _load, argv)


def _load() -> _Run:
    from chenint_shell._main import run

    return run
