"""Certified polylogarithms: long sums beside ginsh, zeta values beside PARI, and a file's time.

python contrib/benchmarks/polylogarithms.py sums
python contrib/benchmarks/polylogarithms.py zetas
python contrib/benchmarks/polylogarithms.py file R43finite.m v1=1/3 v2=3/7 u3=1/5
"""

from __future__ import annotations

import argparse
import itertools
import random
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

from mpmath import mp
from peers import cold_ginsh, run

import chenint
from chenint.functions import zeta
from chenint.text import Session, parse

DIGITS, TERMS, WEIGHT = 30, 5000, 5
ALPHABETS = {
    "real, outside the disc": ("0 1 -1 2 -2 3 -3 4", "1/3"),
    "complex, outside the disc": ("0 1 -1 2 1+I 1-I -3/2 3*I", "1/2"),
    "real, near the path": ("0 1 -1 2/3 -1/3 2 3 -2", "3/5"),
}
# Where ginsh needs minutes for all terms, it is timed on every 25th, and its time scaled up.
SAMPLED = {"real, near the path": 25}
ROUNDS = 5


def timed(work: Callable[..., Any], *args: Any) -> tuple[float, Any]:
    started = time.process_time()
    result = work(*args)
    return time.process_time() - started, result


def random_terms(letters: str, end: str) -> list[str]:
    chance = random.Random(1)
    words = chance.sample(list(itertools.product(letters.split(), repeat=WEIGHT)), TERMS)
    return [f"{chance.randint(1, 99)}/7*G({{{','.join(word)}}},{end})" for word in words]


def sums() -> None:
    print("| letters | ginsh (s) | evaluation (s) | ratio | with reading (s) | ratio |")
    print("|---|--:|--:|--:|--:|--:|")
    mp.dps = DIGITS + 10
    for name, alphabet in ALPHABETS.items():
        terms, step = random_terms(*alphabet), SAMPLED.get(name, 1)
        sample, rounds = "+".join(terms[::step]), []
        for _ in range(ROUNDS):  # In turns, as a machine's speed drifts.
            reading, lazy = timed(parse, "+".join(terms))
            ours, value = timed(chenint.evaluate, lazy, DIGITS)
            theirs, expected = cold_ginsh(sample, DIGITS)
            rounds.append((reading, ours, theirs))
        reading, ours, theirs = map(median, zip(*rounds, strict=True))
        value = value if step == 1 else chenint.evaluate(sample, DIGITS)
        assert abs(value / expected - 1) < 10.0 ** (5 - DIGITS), (value, expected)
        theirs, whole = theirs * step, reading + ours
        figures = f"{theirs:.1f} | {ours:.2f} | {theirs / ours:.0f} | {whole:.2f}"
        print(f"| {name} | {figures} | {theirs / whole:.0f} |", flush=True)


def zetas() -> None:
    print("| value | digits | PARI (ms) | chenint (ms) | part of PARI's speed |")
    print("|---|--:|--:|--:|--:|")
    for indices, digits in itertools.product(([3, 2, 1], [5, 3], [4, 2, 2, 2, 3]), (300, 1000)):
        script = f"\\p {digits}\nt=getabstime();for(n=1,20,zetamult({indices}));getabstime()-t"
        ours, theirs = [], []
        for _ in range(ROUNDS):  # In turns, as a machine's speed drifts.
            theirs.append(float(run(["gp", "-qf", "-s", "1G"], script + "\n").split()[-1]) / 20)
            ours.append(1000 * timed(chenint.evaluate, zeta.lazy(indices), digits)[0])
        figures = f"{min(theirs):.1f} | {min(ours):.1f} | {min(theirs) / min(ours):.2f}"
        print(f"| ζ{tuple(indices)} | {digits} | {figures} |", flush=True)


def file(path: str, settings: list[str]) -> None:
    point = {name: chenint.exact(value) for name, value in (s.split("=") for s in settings)}
    reading, results = timed(list, Session().run(Path(path).read_text(), "mathematica"))
    result = next(result for result in results if result.value is not None)
    substitution, lazy = timed(result.at, point)
    evaluation, value = timed(chenint.evaluate, lazy, DIGITS)
    print(mp.nstr(value, DIGITS))
    print("| reading (s) | substitution (s) | evaluation (s) |\n|--:|--:|--:|")
    print(f"| {reading:.1f} | {substitution:.1f} | {evaluation:.1f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("section", choices=("sums", "zetas", "file"))
    parser.add_argument("inputs", nargs="*", help="for file: its path, and NAME=VALUE for symbols")
    options = parser.parse_args()
    if options.section != "file":
        {"sums": sums, "zetas": zetas}[options.section]()
    elif options.inputs:
        file(options.inputs[0], options.inputs[1:])
    else:
        parser.error("file needs a path")


if __name__ == "__main__":
    main()
