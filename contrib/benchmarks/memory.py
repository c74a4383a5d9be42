"""Holds the estimate of memory against the measured peak, for kernels of every kind.

Each case has a process of its own, whose growth in address space is measured (on Linux), as that is
what `ulimit -v` caps. chenint lets an estimate take half of what is free, so a peak of more than
twice the estimate could make flint abort, and is flagged.
"""

from __future__ import annotations

import argparse
import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import NamedTuple
from unittest import mock

from kernel_cases import cases, long_series

import chenint

_MARGIN = 2
# Small needs are not estimated, and the allocator takes memory in blocks: so many megabytes.
_UNCOUNTED = 8


class Measurement(NamedTuple):
    outcome: str
    estimate: float = 0
    peak: float = 0
    seconds: float = 0


def megabytes(field: str) -> float:
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024


def measure(name: str, digits: int, cap: int | None) -> Measurement:
    """With `cap`, the process may grow by that many megabytes."""
    integral, estimates = (cases() | long_series())[name], [0.0]
    if name in cases():
        chenint.evaluate(integral, 15)  # Imports are no part of the estimate.
    check, before, started = type(chenint.limits).check, megabytes("VmSize"), time.process_time()
    if cap is not None:
        size = int(before + cap) << 20
        resource.setrlimit(resource.RLIMIT_AS, (size, size))

    def recording(limits: object, limit: str, value: float, what: str) -> None:
        if limit == "memory":
            estimates.append(value / 2**20)
        check(chenint.limits, limit, value, what)

    outcome = "value"
    with mock.patch.object(type(chenint.limits), "check", recording):
        try:
            chenint.evaluate(integral, digits)
        except chenint.LimitError:
            outcome = "refused"
    peak = megabytes("VmPeak") - before
    return Measurement(outcome, max(estimates), peak, time.process_time() - started)


def alone(name: str, digits: int, cap: int | None) -> Measurement:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        try:
            return pool.submit(measure, name, digits, cap).result()
        except (BrokenProcessPool, MemoryError):
            return Measurement("ABORTED")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help="parts of the names of the cases to run")
    parser.add_argument("--digits", type=int, default=1000, help="a quarter of it for walks")
    parser.add_argument("--cap", type=int, help="megabytes by which a process may grow")
    options = parser.parse_args()
    print("| case | digits | outcome | estimate (MB) | peak (MB) | peak / estimate | seconds |")
    print("|---|--:|---|--:|--:|--:|--:|")
    flagged = 0
    plan = {name: options.digits // 4 if "-" in name else options.digits for name in cases()}
    for name, digits in (plan | dict.fromkeys(long_series(), 15)).items():
        if options.only and not any(part in name for part in options.only):
            continue
        outcome, estimate, peak, seconds = alone(name, digits, options.cap)
        ratio = peak / max(estimate, _UNCOUNTED)
        flag = outcome == "ABORTED" or ratio > _MARGIN
        flagged += flag
        figures = f"{estimate:.0f} | {peak:.0f} | {ratio:.2f}{' (!)' * flag} | {seconds:.1f}"
        print(f"| {name} | {digits} | {outcome} | {figures} |", flush=True)
    return 1 if flagged else 0


if __name__ == "__main__":
    raise SystemExit(main())
