"""What a third party's kernels and plain functions get from text, and give back."""

import pickle
from fractions import Fraction

import pytest
from mpmath import mp

from chenint import ChenintError, InputError, Kernel, PluginError, enclose, evaluate
from chenint._api.registry import registry
from chenint.kernels import MPL
from chenint.text import parse
from support import assert_close, unbounded_kernels


class Recorder(Kernel):
    def __init__(self, *arguments):
        self.arguments = arguments


class Broken(Kernel):
    def __init__(self):
        raise KeyError("oops")


FUNCTIONS = {
    "bessel": lambda n, x: mp.besselj(n, x),
    "total": lambda items: mp.fsum(items),
    "third": lambda n: Fraction(n, 3),
    "asked": lambda digits: mp.mpf(digits > 50),
    "pole": lambda a: MPL(a),
    "inverse": lambda x: 1 / (x - x),
    "rough": lambda x: float(x),
}


@pytest.fixture(autouse=True)
def _third_party(monkeypatch):
    registry.load()
    for name, function in FUNCTIONS.items():
        monkeypatch.setitem(registry._claims["functions"], name, {"test": function})
    for cls in (Recorder, Broken):
        monkeypatch.setitem(registry._claims["kernels"], cls.__name__, {"test": cls})


def test_rationals_arrive_as_python_numbers():
    two, half, (three, unit) = parse("Recorder(4/2,0.5,{3,I})").arguments
    assert (type(two), type(half), type(three)) == (int, Fraction, int)
    assert (two, half, three, str(unit)) == (2, Fraction(1, 2), 3, "I")


def test_a_plain_function_is_lazy_and_not_certified():
    lazy = pickle.loads(pickle.dumps(parse("bessel(1,Pi/3)-total({1/3,x})").subs({"x": 1})))
    result = enclose(lazy, 60)
    mp.dps = 80
    assert_close(result.value, mp.besselj(1, mp.pi / 3) - mp.mpf(4) / 3, 60)
    assert not result.certified


def test_exact_results_stay_exact():
    assert parse("third(2)").as_fraction() == Fraction(2, 3)
    assert parse("pole(1/3)") == MPL(Fraction(1, 3))


@unbounded_kernels
def test_digits_are_passed_on():
    assert evaluate("asked()", 60) == 1


@unbounded_kernels
def test_a_float_does_not_pass_for_more_digits():
    assert_close(evaluate("rough(1/3)", 10), 1 / 3, 10)
    with pytest.raises(ChenintError, match="rough"):
        evaluate("rough(1/3)", 30)


def test_failures_name_the_function():
    with pytest.raises(PluginError, match="inverse failed: ZeroDivisionError"):
        evaluate("inverse(1/2)")
    with pytest.raises(PluginError, match="Broken failed: KeyError"):
        parse("Broken(void)")
    with pytest.raises(InputError, match=r"bessel\(n, x\)"):
        parse("bessel(1)")
