"""Compares random G, Li and H with ginsh, and looks into every disagreement.

A third opinion settles each: the same value from the differential equation of the word, solved
in mpmath by Taylor steps on a path that is bent just round the poles.
"""

from __future__ import annotations

import argparse
import random
import subprocess
from collections import Counter
from fractions import Fraction
from typing import Any

from mpmath import mp
from peers import ginsh_number

import chenint
import chenint.text

DIGITS = 20


def number(chance: random.Random) -> str:
    real = Fraction(chance.randint(-12, 12), chance.choice([2, 3, 4, 7]))
    imaginary = Fraction(chance.randint(-9, 9), chance.choice([3, 5])) * (chance.random() < 0.4)
    return f"({real}+({imaginary})*I)" if imaginary else f"({real})"


def case(chance: random.Random) -> str:
    def braced(items: Any) -> str:
        return "{" + ",".join(map(str, items)) + "}"

    kind, length = chance.choice("GGsLH"), chance.randint(1, 4)
    if kind == "L":
        indices = [chance.randint(1, 2) for _ in range(min(length, 3))]
        return f"Li({braced(indices)},{braced(number(chance) for _ in indices)})"
    if kind == "H":
        indices = [chance.choice([-2, -1, -1, 0, 0, 1, 1, 2]) for _ in range(length)]
        return f"H({braced(indices)},{number(chance)})"
    end = str(Fraction(chance.randint(1, 9), chance.choice([1, 2, 3])))
    letters = [chance.choice([number(chance)] * 4 + ["0", end]) for _ in range(length)]
    # One sign for each letter, since GiNaC has no value for a pinched path.
    signs = {letter: chance.choice([1, -1]) for letter in letters}
    sides = f"{braced(signs[letter] for letter in letters)}," * (kind == "s")
    return f"G({braced(letters)},{sides}{end})"


def from_ginsh(text: str) -> Any:
    script = f"Digits={DIGITS + 10}:\nevalf({text});\n"
    try:
        done = subprocess.run(["ginsh"], input=script, capture_output=True, text=True, timeout=2)
    except subprocess.TimeoutExpired:
        return None
    return ginsh_number(done.stdout.strip())


def by_taylor_steps(text: str) -> Any:
    """The value by a method that shares only the list of letters with chenint's."""
    lazy = chenint.text.parse(text)
    factor, integral = lazy.args if lazy.name == "*" else (1, lazy)
    end = chenint.evaluate(integral.route.end, mp.dps)
    tiny = mp.mpf(10) ** (-DIGITS - 8)
    letters = []
    for kernel in integral.word:
        letter = chenint.evaluate(getattr(kernel, "z_j", 0), mp.dps)
        letters.append(letter + (1j * tiny * end * getattr(kernel, "sign", 1) if letter else 0))
    here, goal = end * tiny, end * (1 - tiny)
    zeros = len(letters) - max((n + 1 for n, a in enumerate(letters) if a), default=0)
    values = [mp.log(here) ** n / mp.factorial(n) * (n <= zeros) for n in range(len(letters) + 1)]
    while here != goal:
        room = min(abs(here - a) for a in letters) / 3
        step = goal - here if abs(goal - here) <= room else room * end / abs(end)
        series = [values[0]] + [0] * 70
        for level, letter in enumerate(reversed(letters), 1):
            ratio, density, inner, series = step / (here - letter), 0, series, [values[level]]
            for n in range(70):
                density = ratio * (inner[n] - density)
                series.append(density / (n + 1))
            values[level] = sum(series)
        here = goal if step == goal - here else here + step
    return int(str(factor)) * values[-1]


def agree(a: Any, b: Any) -> bool:
    return bool(abs(a - b) <= (abs(b) + 1e-5) * mp.mpf(10) ** (1 - DIGITS))


def verdict(text: str) -> str:
    theirs = from_ginsh(text)
    try:
        ours = chenint.evaluate(text, DIGITS)
    except chenint.DivergenceError:
        if theirs is None:
            return "divergent; no value from GiNaC either"
        # A convergent integral would have settled this close to its end.
        near = by_taylor_steps(text)
        return "DISPUTED" if agree(near, theirs) else "divergent; GiNaC gives a regularised value"
    if theirs is not None and agree(ours, theirs):
        return "agree"
    if not agree(ours, by_taylor_steps(text)):
        return "DISPUTED"
    return "GiNaC gives no value within 2 s" if theirs is None else "GiNaC is wrong"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=3000)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    mp.dps = 3 * DIGITS + 20
    chance, tally = random.Random(options.seed), Counter[str]()
    for _ in range(options.cases):
        text = case(chance)
        result = verdict(text)
        tally[result] += 1
        if result not in ("agree", "divergent; no value from GiNaC either"):
            print(f"{result}: {text}", flush=True)
    for result, count in tally.most_common():
        print(f"| {result} | {count} |")
    return 1 if tally["DISPUTED"] else 0


if __name__ == "__main__":
    raise SystemExit(main())
