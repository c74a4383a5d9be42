"""Work on many cores or a cluster, and the bar that shows its progress."""

from typing import Any

from chenint import hookimpl
from chenint_workers._progress import ProgressBar as _ProgressBar
from chenint_workers._workers import Workers

__all__ = ["Workers"]


@hookimpl
def chenint_workers(executor: Any) -> Workers:
    return Workers(executor)


@hookimpl
def chenint_progress() -> object:
    return _ProgressBar()
