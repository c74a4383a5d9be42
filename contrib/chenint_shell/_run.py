"""What the options of both commands set up: the workers, the points and the output."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from itertools import islice
from time import monotonic
from typing import TYPE_CHECKING, TypeVar

from chenint_shell._files import LongFile
from chenint_shell._output import Output
from chenint_shell._process import end_at_once_on_interrupt

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from chenint_shell._points import Points

T = TypeVar("T")
# Long enough to hide the cost of a batch, short enough for progress and for what a kill loses.
_SECONDS_PER_BATCH = 1.0


def start_workers(
    options: Namespace, cleanup: ExitStack, interactive: bool = False
) -> Executor | None:
    if options.scheduler is not None:
        from chenint_shell._cluster import dask_cluster

        return cleanup.enter_context(dask_cluster(options.scheduler))
    if options.jobs > 1:
        from chenint_shell._workers import process_pool

        return cleanup.enter_context(process_pool(options.jobs))
    if not interactive:
        end_at_once_on_interrupt(cleanup)
    return None


def open_points(
    options: Namespace, symbols: Sequence[str], cleanup: ExitStack, needs_all: bool = True
) -> Points:
    from chenint_shell._points import Points

    return Points(LongFile(options.points, options.output is not None, cleanup), symbols, needs_all)


def open_output(
    options: Namespace,
    heading: str,
    origin: Mapping[str, object],
    points: Points | None,
    cleanup: ExitStack,
) -> Output:
    """`origin` has the command's own inputs and options that shape the results, by name."""
    if options.output is None:
        return Output(heading)
    from chenint_shell._journal import FileOutput

    shared = {f"--{name}": getattr(options, name) for name in ("digits", "format", "double")}
    shared["--points"] = points and points.file.digest()
    output = FileOutput(options.output, heading, {**origin, **shared}, options.resume)
    return cleanup.enter_context(output)


def batches(items: Iterable[T], smallest: int, largest: int) -> Iterator[list[T]]:
    """Runs of items, which grow while whoever takes them is quick to come back for more."""
    remaining, size = iter(items), smallest
    while batch := list(islice(remaining, size)):
        start = monotonic()
        yield batch
        size = next_size(size, monotonic() - start, smallest, largest)


def next_size(size: int, seconds: float, smallest: int, largest: int) -> int:
    """The size for a batch, after one of `size` took `seconds`."""
    if seconds < _SECONDS_PER_BATCH:
        size *= 2
    elif seconds > 4 * _SECONDS_PER_BATCH:
        size //= 2
    return max(smallest, min(size, largest))
