"""The `chenint-transport` command: a family of integrals, from its files to its values."""

from __future__ import annotations

from collections.abc import Sequence

from chenint_shell._launch import Run as _Run
from chenint_shell._launch import launch


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The status is 0, or 1 if anything failed, or 2 for wrong options."""
    return launch("chenint-transport", _load, argv)


def _load() -> _Run:
    from chenint_shell._transport.command import run

    return run
