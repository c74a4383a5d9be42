"""Pickles of release 4935569 open, though they name private modules and classes that are gone."""

import pickle
from pathlib import Path

import pytest
from mpmath import mp

import chenint
from chenint import DivergenceError, InputError, PluginError, evaluate
from chenint.testing import KernelCheckError
from support import assert_close

STORED = pickle.loads(Path(__file__).with_name("pickles_4935569.pickle").read_bytes())


def old(name):
    return pickle.loads(STORED[name])


@pytest.mark.parametrize(
    ("name", "radius"),
    [
        ("root", lambda: mp.phi - 1),
        ("zero", lambda: 3 - mp.lambertw(mp.exp(3))),
        ("zero of a period", lambda: mp.findroot(lambda y: mp.polylog(2, y) - 0.5, 0.4)),
        ("modular zero", lambda: mp.exp(-2 * mp.pi)),  # E₆ vanishes at τ = i.
    ],
)
def test_radii_have_their_values(name, radius):
    with mp.workdps(30):
        assert_close(evaluate(old(name).radius, 22), radius(), 21)


@pytest.mark.parametrize(
    ("name", "kinds"),
    [
        ("syntax", [InputError]),
        ("signature", [InputError, TypeError]),
        ("unknown name", [PluginError, AttributeError]),
        ("pinch", [DivergenceError]),
        ("check", [KernelCheckError]),
    ],
)
def test_errors_keep_their_kinds_and_messages(name, kinds):
    error = old(name)
    assert all(isinstance(error, kind) for kind in kinds)
    assert str(error) and str(error).encode() in STORED[name]


def test_a_session_goes_on_with_its_definitions():
    *_, result = old("session").run("g[x_] := x^2; g[f[4]] + a /. r")
    assert evaluate(result.value) == 24**2 + 2


def test_a_result_keeps_its_error_and_its_place():
    result = old("result")
    assert isinstance(result.error, DivergenceError) and result.place.line == 2
    assert old("place") == result.place


def test_functions_on_arrays_can_be_called():
    assert_close(old("expression on arrays")(a=3, x=0.5), 3 * mp.polylog(2, 0.5), 12)
    assert_close(old("word on arrays")(0.5), -mp.polylog(2, 0.5), 12)
    assert_close(old("family on arrays")(x=3, y=1)[2, 0], mp.log(-2) ** 2 / 2, 12)


def test_the_annotation_of_a_result_is_found():
    assert old("annotation") is chenint.Value
