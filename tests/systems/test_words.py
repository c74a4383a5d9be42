"""Iterated integrals of words of one-forms."""

import pickle
import random

import pytest
from mpmath import mp

from chenint import (
    ChenintWarning,
    DivergenceError,
    InputError,
    Integral,
    RegionError,
    enclose,
    evaluate,
    iterated_integral,
    iterated_integrals,
)
from chenint.kernels import MPL
from chenint.systems import Dlog, Form
from support import assert_close, assert_vanishes
from systems.random_families import complex_point, polynomial


def test_a_dilogarithm_in_two_variables():
    word, end = [Dlog("x*y"), Dlog("1-x*y")], {"x": "3+I", "y": "1/2"}
    value = iterated_integral(word, end, digits=30)
    assert_close(value, evaluate("-Li(2,(3+I)/2)", 35), 30)


def test_only_the_whole_word_must_converge():
    word = [Dlog("x"), Dlog("1-x")]
    assert_close(iterated_integral(word, {"x": 1}, digits=25), evaluate("-Pi^2/6", 30), 25)
    word = [Dlog("1-x"), Dlog("1+x")]
    with pytest.raises(DivergenceError, match="regularise"):
        iterated_integral(word, {"x": 1})
    value = iterated_integral(word, {"x": 1}, regularise=True, digits=25)
    assert_close(value, evaluate("-G({-1,1},1)", 30), 25)


def test_a_tiny_value_keeps_its_digits():
    word = [Dlog("1-x"), Dlog("2-x"), Dlog("3-x")]
    value = iterated_integral(word, {"x": "1E-15"}, digits=20)
    assert_close(value, evaluate("G({1,2,3},1E-15)", 25), 20)


@pytest.mark.parametrize("seed", range(2))
def test_shuffle_and_composition(seed):
    rng = random.Random(seed)
    a = Dlog(f"{polynomial(rng, 1)}+sqrt({polynomial(rng, 1)})")
    b = Form({"x": f"1/{polynomial(rng, 2)}", "y": "x"})
    start, corner, end = (complex_point(rng) for _ in range(3))

    def whole(*word):
        return Integral(word, end, start=start, path=[corner])

    assert_vanishes([whole(a, b), whole(b, a), -whole(a) * whole(b)], 20)
    first, second = (Integral([b], y, start=x) for x, y in ((start, corner), (corner, end)))
    assert_vanishes([2 * whole(b, b), -((first + second) ** 2)], 20)


def test_many_words_of_several_lengths():
    words = [[3], [2, 3], [], [3, 2, 3], [2]]
    forms = [[Dlog(f"x*y-{a}") for a in word] for word in words]
    values = iterated_integrals(forms, {"x": "1/2", "y": 3}, digits=20)
    expected = iterated_integrals([list(map(MPL, word)) for word in words], "3/2", digits=25)
    for value, truth in zip(values, expected, strict=True):
        assert_close(value, truth, 20)


def test_it_is_lazy_and_pickles():
    integral = Integral([Dlog("1+x*y")], {"x": 1, "y": 2}, path=[{"x": 1, "y": 0}])
    assert str(integral) == (
        "iterated_integral({Dlog(x*y+1)},{x==1,y==2},path=={{x==1,y==0}},start=={x==0,y==0})"
    )
    copy = pickle.loads(pickle.dumps(2 * integral))
    assert copy == 2 * integral
    found = enclose(copy, 20)
    assert found.certified
    assert_close(found.value, evaluate("log(9)", 25), 20)


@pytest.mark.parametrize(
    ("word", "options", "error", "message"),
    [
        ([MPL(1)], {}, InputError, "not a one-form in several variables"),
        ([Dlog("y")], {}, InputError, "end point has no value for y"),
        ([Dlog("x")], {"start": 1}, InputError, "start must be a dict"),
        ([Dlog("x")], {"start": {"x": 1, "z": 1}}, InputError, "no value for z"),
        ([Dlog("x-1")], {}, RegionError, r"Dlog\(x-1\).*path"),
    ],
)
def test_refusals(word, options, error, message):
    with pytest.raises(error, match=message):
        iterated_integral(word, {"x": 2}, **options)


def test_a_word_that_is_regularised_in_the_parameter_says_so():
    word, end = [Dlog("1-x"), Dlog("x")], {"x": "-1/2"}
    with pytest.warns(ChenintWarning, match="diverges at the start"):
        assert_close(iterated_integral(word, end), mp.polylog(2, -0.5), 14)
    assert_close(iterated_integral(word[::-1], end), -mp.polylog(2, -0.5), 14)
