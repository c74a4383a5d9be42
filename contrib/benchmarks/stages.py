"""Shows where the time of cases of speed.jsonl goes, in a first call and in a later one."""

from __future__ import annotations

import argparse
import json
import sys
import time
from collections.abc import Callable
from statistics import median
from typing import Any

from peers import run, speed_cases

import chenint
import chenint.kernels
import chenint.text
from chenint._engine import step
from chenint._runtime import hooks

STAGES = {
    "text to kernels": (hooks, "parse"),
    "bound and length": (step.Step, "__init__"),
    "coefficients": (step.Step, "_fetch_kernels"),
    "series arithmetic": (step.Step, "values_at_exits"),
    "the rest": (chenint, "evaluate"),
}


def timed_calls(text: str, digits: int) -> list[dict[str, float]]:
    """The seconds of each stage, less the stages within it, in the first and the tenth call."""
    spent: dict[str, float] = dict.fromkeys(STAGES, 0.0)

    def timed(name: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def wrapper(*args: Any, **options: Any) -> Any:
            started = time.perf_counter() - sum(spent.values())
            result = function(*args, **options)
            spent[name] += time.perf_counter() - sum(spent.values()) - started
            return result

        return wrapper

    for name, (owner, attribute) in STAGES.items():
        setattr(owner, attribute, timed(name, getattr(owner, attribute)))
    dir(chenint.kernels)  # Loads the plugins.
    calls = []
    for _ in range(10):
        chenint.evaluate(text, digits)
        calls.append(dict(spent))
        spent.update(dict.fromkeys(STAGES, 0.0))
    return [calls[0], calls[-1]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="+", help="names of cases")
    parser.add_argument("--once", action="store_true", help="time one case in this process")
    options = parser.parse_args()
    cases = speed_cases()
    for name in set(options.cases) - set(cases):
        parser.error(f"there is no case {name}")
    if options.once:
        case = cases[options.cases[0]]
        print(json.dumps(timed_calls(case["expr"], case["digits"])))
        return
    print("| ms | " + " | ".join(STAGES) + " | all |\n|---" + "|--:" * (len(STAGES) + 1) + "|")
    for name in options.cases:
        runs = [json.loads(run([sys.executable, __file__, "--once", name], "")) for _ in range(21)]
        for call, label in enumerate(("first", "tenth")):
            times = [1000 * median(r[call][stage] for r in runs) for stage in STAGES]
            print(f"| {name}, {label} call |", *(f"{t:.2f} |" for t in (*times, sum(times))))


if __name__ == "__main__":
    main()
