"""Times every case of speed.jsonl, cold, in chenint and in ginsh, and prints the ratios."""

from __future__ import annotations

import argparse
from statistics import median
from typing import Any

from mpmath import mp
from peers import cold_chenint, cold_ginsh, speed_cases


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help="parts of the names of the cases to run")
    parser.add_argument("--runs", type=int, default=15, help="processes for each median")
    options = parser.parse_args()
    print("| case | GiNaC (ms) | chenint (ms) | ratio | target | digits that agree |")
    print("|---|--:|--:|--:|--:|--:|")
    disagreements = 0
    for case in speed_cases().values():
        if options.only and not any(part in case["id"] for part in options.only):
            continue
        text, digits = case["expr"], case["digits"]
        mp.dps = digits + 10
        ours, theirs = [], list[tuple[float, Any]]()
        for _ in range(options.runs):  # In turns, as a machine's speed drifts.
            if sum(run[0] for run in theirs) < 20:
                theirs.append(cold_ginsh(text, digits))
            ours.append(cold_chenint(text, digits))
        our_time, their_time = (median(run[0] for run in runs) for runs in (ours, theirs))
        difference = abs(ours[0][1] / theirs[0][1] - 1)
        agreed = min(digits, int(-mp.log10(difference))) if difference else digits
        disagreements += agreed < digits
        ratio, target = their_time / our_time, case["target_ratio"]
        verdict = f"{target}" if ratio >= target else f"{target} (missed)"
        row = (
            f"{1000 * their_time:.1f} | {1000 * our_time:.2f} | {ratio:.1f} | {verdict} | {agreed}"
        )
        print(f"| {case['id']} | {row} |", flush=True)
    return 1 if disagreements else 0


if __name__ == "__main__":
    raise SystemExit(main())
