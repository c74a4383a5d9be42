"""Helpers that the tests share."""

import json
from pathlib import Path

import pytest
from mpmath import mp, mpc, mpmathify

ROOT = Path(__file__).parent.parent


def rows(name):
    """The rows of a reference file, as pytest parameters."""
    lines = (ROOT / "tests" / "data" / f"{name}.jsonl").read_text().splitlines()
    return [pytest.param(row, id=row["id"]) for row in map(json.loads, lines)]


def expected(row):
    with mp.workdps(row["digits"] + 20):
        return mpc(row["re"], row["im"])


def assert_close(value, truth, digits):
    """The contract: |value − truth| ≤ 10^−digits |truth|."""
    with mp.workdps(digits + 20):
        value, truth = mpmathify(value), mpmathify(truth)
        assert abs(value - truth) <= abs(truth) * mp.mpf(10) ** -digits, f"{value} != {truth}"
