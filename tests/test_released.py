"""The two promises: released names keep working, and what a release stored still opens."""

import importlib
import inspect
import json
import pickle
import shutil
from pathlib import Path

import pytest
from mpmath import mp, mpc

from chenint import evaluate
from chenint_shell import main
from support import ROOT, assert_close

RELEASED = ROOT / "tests" / "data" / "released"
DIGITS = 28


@pytest.fixture(params=["d8785ba", "4935569"])
def release(request):
    return RELEASED / request.param


def parameters_of(member):
    try:
        return inspect.signature(member).parameters
    except ValueError:  # An exception class has no signature.
        return {}


def test_names_parameters_and_members_stay(release):
    api = json.loads((release / "api.json").read_text())
    for module, name, released in ((m, *item) for m in api for item in api[m].items()):
        member = getattr(importlib.import_module(module), name)
        assert not [n for n in released.get("members", ()) if not hasattr(member, n)], name
        if "parameters" in released:
            now, old = parameters_of(member), released["parameters"]
            assert [n for n in now if n in old] == old, name
            for position, (label, parameter) in enumerate(now.items()):
                if label not in old:
                    variadic = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
                    assert variadic or parameter.default is not parameter.empty, (name, label)
                    assert position >= len(old) or parameter.kind is parameter.KEYWORD_ONLY


def truth(row):
    with mp.workdps(DIGITS + 10):
        return mpc(row["re"], row["im"])


def values_of(release):
    return [json.loads(line) for line in (release / "values.jsonl").read_text().splitlines()]


def test_printed_expressions_give_their_values(release):
    for row in values_of(release):
        assert_close(evaluate(row["printed"], DIGITS), truth(row), DIGITS)


def test_pickles_give_their_values_and_print_as_before(release):
    stored = pickle.loads((release / "values.pickle").read_bytes())
    for expression, row in zip(stored, values_of(release), strict=True):
        assert str(expression) == row["printed"]
        assert_close(evaluate(expression, DIGITS), truth(row), DIGITS)
        assert pickle.loads(pickle.dumps(expression)) == expression


@pytest.mark.parametrize("again", [False, True])
def test_systems_results_and_functions_on_arrays_open(again):
    stored = pickle.loads((RELEASED / "4935569" / "objects.pickle").read_bytes())
    stored = pickle.loads(pickle.dumps(stored)) if again else stored
    J = stored["box"].transport(stored["result"], end={"s": 6, "t": -1})
    assert_close(J[2][5] / J.roots["rst"], 0.180282845241893 + 0.286550618412686j, 13)
    start, end = {"z": "1/4", "tau": "I"}, {"z": "1/3", "tau": "1/5+I"}
    J = stored["forms"].transport([[1]], start, end, order=1)
    assert_close(J[1][0], 0.0980212009208077 + 0.235876090791956j, 13)
    assert_close(stored["expression_on_arrays"](a=3, x=0.5), 0.601110471577359, 12)
    masters = stored["family_on_arrays"](s=5, t=-1)
    assert_close(masters[2, 5], 2.91740169134423 + 2.78702153868385j, 12)
    assert_close(stored["word_on_arrays"](0.5), -0.582240526465013, 12)


def test_a_run_that_was_cut_short_goes_on(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASED / "4935569" / "resume", tmp_path / "resume"))
    results, journal = Path("results.txt"), Path("results.txt.resume")
    whole = results.read_bytes()
    results.write_bytes(whole[:80])
    journal.write_bytes(b"".join(journal.read_bytes().splitlines(keepends=True)[:3]))
    assert (
        main(["-e", "Li(2,x)", "--points", "points.csv", "--output", str(results), "--resume"]) == 0
    )
    assert results.read_bytes() == whole
