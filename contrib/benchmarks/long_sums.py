"""Time and peak memory of the command on long sums, each in a fresh process under a 2 GB cap.

python contrib/benchmarks/long_sums.py [KIND:TERMS ...]
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

CAP = 2 * 2**30
DEFAULT = ["integrals:10000", "integrals:100000", "mathematica:10000", "mathematica:100000"]
DEFAULT += ["assignments:10000", "assignments:100000", "flat:100000", "flat:1000000"]


def letters(index: int) -> str:
    """A different word of length 9 for each index below 4⁹."""
    return ",".join(("2", "-3", "5", "-7/2")[index >> 2 * place & 3] for place in range(9))


def script(kind: str, terms: int) -> str:
    indices = range(terms)
    if kind == "integrals":
        return "+".join(f"{i % 97 + 1}/7*G({{{letters(i)}}},1/10)" for i in indices) + ";"
    if kind == "mathematica":
        return " +\n".join(f"({i % 97 + 1} G[{letters(i)}, 1/10])/7" for i in indices)
    if kind == "assignments":
        return "s=0:\n" + "".join(f"s=s+{i}*log({i % 97 + 2}):\n" for i in indices) + "s;"
    return "+".join(f"{i + 1}/7*G({{{i % 100 + 2},0,1}},1/10)" for i in indices) + ";"


def measure(text: str) -> tuple[float, float, int, str]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sum.txt")
        path.write_text(text)
        start = time.perf_counter()
        with subprocess.Popen(
            [sys.executable, "-m", "chenint", path],
            stdout=subprocess.PIPE,
            text=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP)),
        ) as process:
            assert process.stdout is not None
            value = process.stdout.read().strip()
            _, _, usage = os.wait4(process.pid, 0)
        return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss, value


def main() -> None:
    print("kind            terms  MB in  wall s   CPU s  µs/term  peak MB  value")
    for case in sys.argv[1:] or DEFAULT:
        kind, terms = case.split(":")
        text = script(kind, int(terms))
        wall, cpu, kilobytes, value = measure(text)
        print(
            f"{kind:12}{terms:>9}{len(text) / 1e6:7.1f}{wall:8.2f}{cpu:8.2f}"
            f"{1e6 * cpu / int(terms):9.0f}{kilobytes / 1024:9.0f}  {value}",
            flush=True,
        )


if __name__ == "__main__":
    main()
