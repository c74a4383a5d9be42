"""What a user's type checker sees."""

import re
import subprocess
import sys

import pytest

SCRIPT = """
from fractions import Fraction
from pathlib import Path

import chenint
from chenint import Integral, enclose, evaluate, iterated_integral, iterated_integrals
from chenint.functions import G, Li, sqrt
from chenint.kernels import MPL, Eisenstein, Log
from chenint.systems import Dlog, Solution, System

def weighted(x: chenint.Number) -> chenint.Value:
    form = Eisenstein(3, 6, -3, 1, 1) - 8 * Eisenstein(3, 6, -3, 1, 2)
    return 2 * iterated_integral([Log(), form], x, digits=30) + G([0, "1/2"], x, atol=1e-20)

lazy: chenint.Expr = Integral([MPL(Fraction(1, 2))], 1j).real * Li.lazy(2, 0.5)
total: float = float(evaluate(lazy)) + float(sqrt(2, digits=20).real)
proven: list[bool] = [result.certified for result in enclose([lazy, 1])]

family = System([(Dlog("x"), [[1]])])
J: Solution = family.transport([[1]], {"x": 1}, {"x": "1/2"}, order=1)
further: list[Solution] = family.transport(J, end=[{"x": 2}])

family.transport(J, end={"x": 2}).errors  # wrong
family.transport(J, end={"x": 2})[0][0].upper()  # wrong
family.transport(J, end={"x": 2}, digit=3)  # wrong
iterated_integral([Log()], 1).upper()  # wrong
iterated_integrals([[Log()]], 1)[0].upper()  # wrong
iterated_integral([Log()], Path())  # wrong
enclose(lazy).value.upper()  # wrong
Eisenstein(Path(), 6, -3, 1, 1)  # wrong
Eisenstein(3, 6)  # wrong
MPL(Path())  # wrong
G([1])  # wrong
G([1], Path())  # wrong
G([1], 2, digits="30")  # wrong
G([1], 2).upper()  # wrong
G.lazy([1], Path())  # wrong
sqrt(Path())  # wrong
chenint.solve_canonical([], [], 1)  # wrong
chenint.vectorize([Log()], ordre=1)  # wrong
chenint.evalute  # wrong
"""


def test_a_checker_accepts_right_use_and_finds_each_slip(tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "script.py").write_text(SCRIPT)
    # numpy's stubs are left unread, as they would take most of the time.
    (tmp_path / "mypy.ini").write_text(
        "[mypy]\n[mypy-numpy.*]\nfollow_imports = skip\nfollow_imports_for_stubs = True\n"
    )
    command = [sys.executable, "-m", "mypy", "--strict", "script.py"]
    report = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    found = {int(line) for line in re.findall(r"^script.py:(\d+): error", report, re.MULTILINE)}
    marked = {n for n, line in enumerate(SCRIPT.splitlines(), 1) if "  # " in line}
    assert found == marked, report
