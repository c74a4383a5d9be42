"""Compares the Mathematica reader with Mathics3 on random texts, and prints each difference.

python -m venv mathics && mathics/bin/pip install Mathics3 packaging
python contrib/benchmarks/versus_mathics.py --mathics mathics/bin/mathics3 --minutes 60 FILE
python contrib/benchmarks/versus_mathics.py FILE

Mathics3 runs as a program. Its answers are added to the file; without --mathics the reader is
compared with those that are there. The exit status is 1 if a number differs without a word.
"""

from __future__ import annotations

import argparse
import json
import os
import re
import select
import subprocess
import tempfile
import time
import warnings
from collections import Counter
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

from random_texts import random_text

from chenint import ChenintError, Expr, evaluate, exact
from chenint.text import Session

BATCH, SECONDS_TO_START, SECONDS_PER_TEXT = 500, 60, 10
TOLERANCE = 1e-11
# A text that differs is counted apart if it has one of these. In the first ones
# Mathics3 10.0 departs from Mathematica's documentation.
KNOWN_CAUSES = {
    "in Mathics3 an empty Product is not 1": r"Product\[k \+ x, \{k, ",
    "in Mathics3 Complex[p_, q_] matches no number": r"Complex\[p_",
    "in Mathics3 p_. takes one factor, not all": r"p_\. g\[q_\]",
    "in Mathics3 an exact 0 times a decimal keeps its other factors": r"\((\w) - \1\).*30",
    "in Mathics3 an outer With reaches into an inner one": r"(With|Function)\[\{?u\b.*\[\{?u\b",
    "in Mathics3 _?Negative matches no symbolic number": r"\?Negative.*Log\[1/2\]",
    "a rule replaces n, which Mathics3 was given first": r"i = [^;]*\bn\b.*i -> ",
}
_ASK = """Unprotect[i]; ClearAll[f, i, j, r, t, v]; n = {n}; x = {x};
v = N[ToExpression[{text}], 25];
If[NumberQ[v], Print["answer {seed} ", InputForm[N[Re[v]]], " ", InputForm[N[Im[v]]]]];
Print["done {seed}"];
"""


def _output(program: str, script: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "texts.m")
        path.write_text(script)
        output = b""
        with subprocess.Popen(
            [program, "-q", "-f", str(path)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONUNBUFFERED": "1", "PYTHONPATH": ""},
        ) as process:
            assert process.stdout is not None
            descriptor, end = process.stdout.fileno(), time.monotonic() + SECONDS_TO_START
            while (left := end - time.monotonic()) > 0 and select.select(
                [descriptor], [], [], left
            )[0]:
                if not (block := os.read(descriptor, 2**16)):
                    break
                output += block
                end = time.monotonic() + SECONDS_PER_TEXT if b"done " in block else end
            process.kill()
        return output.decode(errors="replace")


def answers(program: str, seed: int, minutes: float) -> Iterator[dict[str, Any]]:
    """Texts with the real and imaginary part that Mathics3 gives, or None if it gives no number."""
    end = time.monotonic() + 60 * minutes
    while time.monotonic() < end:
        texts = {k: random_text(k) for k in range(seed, seed + BATCH)}
        asked = (_ASK.format(seed=k, text=json.dumps(t), **at) for k, (t, at) in texts.items())
        output = _output(program, "".join(asked)).replace("*^", "e").replace("`", "")
        found = re.findall(r"answer (\d+) ([-+.e\d]+) ([-+.e\d]+)\n", output)
        values = {int(k): [float(real), float(imag)] for k, real, imag in found}
        # A text on which Mathics3 crashes or hangs ends the batch, and has no number.
        for k in count(seed):
            seed = k + 1
            yield {"text": texts[k][0], "point": texts[k][1], "value": values.get(k)}
            if seed not in texts or f"done {k}\n" not in output:
                break


def verdict(row: dict[str, Any]) -> tuple[str, object]:
    point = {name: exact(value) for name, value in row["point"].items()}
    if row["value"] is None:
        return "Mathics3 gives no number", None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            values = [
                result.at(point) for result in Session(fixed=point).run(row["text"], "mathematica")
            ]
            if not isinstance(values[-1], Expr):
                return "DIFFERENT", values[-1]
            ours = complex(evaluate(values[-1], 17))
        except ChenintError as error:
            return "refused", error
    if abs(ours - complex(*row["value"])) <= TOLERANCE * (1 + abs(ours)):
        return "the same", ours
    if caught:
        return "different, with a warning", ours
    causes = (cause for cause, sign in KNOWN_CAUSES.items() if re.search(sign, row["text"]))
    return next(causes, "DIFFERENT"), ours


def _rows(options: argparse.Namespace) -> Iterator[dict[str, Any]]:
    if options.mathics is None:
        yield from map(json.loads, options.answers.read_text().splitlines())
        return
    with options.answers.open("a") as file:
        for row in answers(options.mathics, options.seed, options.minutes):
            print(json.dumps(row), file=file, flush=True)
            yield row


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("answers", type=Path, help="the file of Mathics3's answers")
    parser.add_argument("--mathics", metavar="PROGRAM")
    parser.add_argument("--minutes", type=float, default=1)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--all", action="store_true", help="print refusals and known faults too")
    options = parser.parse_args()
    counts: Counter[str] = Counter()
    for row in _rows(options):
        kind, ours = verdict(row)
        counts[kind] += 1
        if kind == "DIFFERENT" or (options.all and ours is not None and kind != "the same"):
            print(f"{kind}: {row['text']} at {row['point']}: {ours} for {row['value']}", flush=True)
    print(f"{counts.total()} texts:", ", ".join(f"{n} {kind}" for kind, n in counts.most_common()))
    return int("DIFFERENT" in counts)


if __name__ == "__main__":
    raise SystemExit(main())
