"""Inputs that each stand for a kind of fault: at joints of paths, in doubles, and in files."""

import re
import warnings

import mpmath
import numpy as np
import pytest

import chenint
from chenint import ChenintError, ChenintWarning, kernels, systems
from chenint_shell._transport import main
from support import assert_close, expected, rows

NAMES = {n: getattr(x, n) for x in (kernels, chenint, systems) for n in x.__all__}
CAUSES = {
    "side-unrefused-1": "side matters",
    "word-divergent-1": "diverges at the end",
    "word-divergent-3": "diverges at its end",
    "imag-doubt-4": "diverges",
    "smooth-cut-4": "side matters",
    "start-scale": "warning.*parameter",
    "truncated": "master 2.*order 1",
    "truncated-data": "order 2",
    "unused-matrix": "other.m.*matrix",
    "dimension": "warning.*dimension",
}


def outcome(row):
    """The value, or else the message of the refusal. In doubles that is NaN with a warning."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ChenintWarning)
        try:
            value = eval(row["python"], {"np": np, "mpmath": mpmath, **NAMES})
        except ChenintError as error:
            return str(error)
    return " ".join(str(x.message) for x in caught) if mpmath.isnan(value) else value


@pytest.mark.parametrize("row", rows("corners"))
def test_call(row):
    found = outcome(row)
    if "cause" in row:
        assert re.search(CAUSES[row["id"]], str(found))
    elif not (isinstance(found, str) and row.get("may_refuse")):
        assert_close(found, expected(row), row["digits"])


@pytest.mark.parametrize("row", rows("family-faults"))
def test_family_in_files(row, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, text in row["files"].items():
        (tmp_path / name).write_text(text)
    status = main([*row["args"], "--digits", "20", "--format", "csv"])
    output, errors = capsys.readouterr()
    if "cause" in row:
        assert re.search(CAUSES[row["id"]], errors)
        assert (status == 0) == row["cause"].startswith("a warning")
    else:
        header, *_, last = (line.split(",") for line in output.splitlines())
        with mpmath.workdps(30):
            value = mpmath.mpc(last[header.index("re")], last[header.index("im")])
        assert_close(value, expected(row), row["digits"])
