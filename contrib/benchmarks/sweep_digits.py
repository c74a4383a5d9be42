"""Sweeps the digits over kernels of every kind, and flags a cost that is not smooth in them.

An outlier takes more than `--factor` times the median of its neighbours, or the time for more
digits, also when it is measured again. Each value must agree with the most precise one too.
"""

from __future__ import annotations

import argparse
import time
from statistics import median
from typing import Any

from kernel_cases import cases
from mpmath import mp

import chenint

# Digits on either side that count as neighbours.
_NEIGHBOURS = 2
# Differences below this many seconds are the noise of the clock.
_NOISE = 0.005


def timed(integral: chenint.Integral, digits: int) -> tuple[float, Any]:
    started = time.process_time()
    value = chenint.evaluate(integral, digits)
    return time.process_time() - started, value


def outliers(integral: chenint.Integral, seconds: dict[int, float], factor: float) -> list[str]:
    digits, found = list(seconds), []
    for index, own in enumerate(digits):
        near = digits[max(0, index - _NEIGHBOURS) : index + _NEIGHBOURS + 1]
        usual = median(seconds[other] for other in near if other != own)
        usual = min([usual, *(seconds[other] for other in digits[index + 1 :])])
        if seconds[own] > factor * usual + _NOISE:
            seconds[own] = min(seconds[own], timed(integral, own)[0])
        if seconds[own] > factor * usual + _NOISE:
            found.append(f"{own} digits: {seconds[own] / usual:.1f}×")
    return found


def wrong(values: dict[int, Any]) -> list[str]:
    best = values[max(values)]
    with mp.workdps(max(values) + 10):
        far = (d for d, x in values.items() if abs(x - best) > 2 * abs(best) / mp.mpf(10) ** d)
        return [f"{digits} digits: wrong" for digits in far]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help="parts of the names of the cases to run")
    parser.add_argument("--step", type=int, default=1, help="between the digits, from 10 to 120")
    parser.add_argument("--factor", type=float, default=2.5)
    options = parser.parse_args()
    sweep, flagged = [*range(10, 120, options.step), 120], 0
    print("| case | 10 digits (ms) | 120 digits (ms) | slowest (ms) | outliers |")
    print("|---|--:|--:|--:|---|")
    for name, integral in cases().items():
        if options.only and not any(part in name for part in options.only):
            continue
        timed(integral, sweep[0])  # Imports and searches that happen once.
        runs = {digits: timed(integral, digits) for digits in sweep}
        seconds = {digits: run[0] for digits, run in runs.items()}
        notes = outliers(integral, seconds, options.factor)
        notes += wrong({digits: run[1] for digits, run in runs.items()})
        flagged += bool(notes)
        times = (seconds[10], seconds[120], max(seconds.values()))
        cells = [name, *(f"{1000 * t:.1f}" for t in times), "; ".join(notes) or "none"]
        print("|", " | ".join(cells), "|", flush=True)
    return 1 if flagged else 0


if __name__ == "__main__":
    raise SystemExit(main())
