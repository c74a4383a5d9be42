"""Runs the peers, and chenint in a fresh process, for the benchmarks."""

from __future__ import annotations

import json
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

from mpmath import mpc, mpf

_COLD = """
import json, resource, sys, time
import chenint, chenint.kernels, chenint.text, mpmath
dir(chenint.kernels)  # Loads the plugins.
text, digits = json.load(sys.stdin)
started = time.perf_counter()
value = chenint.evaluate(text, digits)
seconds = time.perf_counter() - started
parts = [mpmath.libmp.to_str(x._mpf_, min(digits, 1000) + 5) for x in (value.real, value.imag)]
print(json.dumps([seconds, parts, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024]))
"""


def speed_cases() -> dict[str, Any]:
    """The rows of speed.jsonl, by name."""
    lines = Path(__file__).with_name("speed.jsonl").read_text().splitlines()
    return {case["id"]: case for case in map(json.loads, lines)}


def run(command: list[str], text: str) -> str:
    return subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout


def cold_chenint(text: str, digits: int) -> tuple[float, Any, float]:
    """Seconds for the first `evaluate` of a process, its value, and the peak megabytes."""
    seconds, parts, memory = json.loads(
        run([sys.executable, "-c", _COLD], json.dumps([text, digits]))
    )
    return seconds, mpc(*parts), memory


def ginsh_number(line: str) -> Any:
    """The number that ginsh printed, or None if it printed something else."""
    number = r"\d+(?:\.\d*)?(?:E[-+]?\d+)?"
    match = re.fullmatch(rf"(-?{number}(?![\d.E*]))?(?:([-+]?{number})\*I)?", line)
    return mpc(mpf(match[1] or 0), mpf(match[2] or 0)) if match and line else None


def cold_ginsh(text: str, digits: int) -> tuple[float, Any]:
    """Seconds for the first `evalf` of a process, and its value."""
    lines = run(["ginsh"], f"Digits={digits}:\ntime(value=evalf({text}));\nvalue;\n").split()
    return float(lines[-2].rstrip("s")), ginsh_number(lines[-1])
