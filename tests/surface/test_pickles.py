"""Pickles of version 0.1 open, and new ones name only what is public."""

import pickle
import pickletools
import re
from pathlib import Path

import pytest
from mpmath import mp, mpmathify

import chenint
from chenint import Disc, Enclosure, enclose, evaluate, exact, functions
from chenint.kernels import Eisenstein
from chenint.text import parse
from support import assert_close, unbounded_kernels

STORED = pickle.loads(Path(__file__).with_name("old_pickles.pickle").read_bytes())
EXPRESSIONS = [name for name in STORED["values"] if not name.startswith("radius")]


def old(name):
    return pickle.loads(STORED["pickles"][name])


def private_names(x):
    strings = (arg for _, arg, _ in pickletools.genops(pickle.dumps(x)) if isinstance(arg, str))
    return [text for text in strings if re.match(r"chenint.*[.:]_", text)]


@pytest.mark.parametrize("name", STORED["values"])
@unbounded_kernels
def test_an_old_number_has_the_value_that_it_had(name):
    with mp.workdps(30):
        assert_close(evaluate(old(name), 22), mpmathify(STORED["values"][name]), 21)


@pytest.mark.parametrize("name", EXPRESSIONS)
@unbounded_kernels
def test_a_new_pickle_names_nothing_private(name):
    x = old(name)
    assert private_names(x) == []
    assert evaluate(pickle.loads(pickle.dumps(x))) == evaluate(x)


@pytest.mark.parametrize(
    "x",
    [Disc("Pi"), enclose("Pi"), functions.G, functions.ELi, functions.cot, functions.kernel_value],
    ids=repr,
)
def test_nor_do_other_values(x):
    assert private_names(x) == [] and pickle.loads(pickle.dumps(x)) == x


def test_old_expressions_with_symbols_can_be_completed():
    text = "1/9+Li(2,1/3)+G({1/3,2},1/4)+log(1/4)+lgamma(1/3)"
    assert_close(evaluate(old("symbolic").subs({"x": "1/3"})), evaluate(text), 14)
    assert_close(evaluate(old("results")[-1].at({"x": 1})), mp.zeta(2) + 1, 14)
    [result] = old("session").run("subs(a, x==1);")
    assert_close(evaluate(result.value), mp.zeta(2), 14)
    assert old("rule") == parse("x==1/3")


def test_old_records_keep_their_fields():
    assert old("disc").radius == exact("sqrt(2)")
    assert old("enclosure") == Enclosure(3.25, 0.5, True)
    assert old("q-expansion") == Eisenstein(4, 1, 1, 1, 1).q_expansion(4)


def test_old_functions_can_be_called():
    assert_close(old("grid")([0.5])[0], -mp.polylog(2, 0.5), 12)
    assert_close(old("grid of a system")([0.5])[2, 0, 0], 2 * mp.ln2**2, 12)
    assert old("functions") == [
        functions.G,
        functions.sin,
        functions.ELi,
        functions.kernel_value,
        parse,
    ]
    assert old("calls") == [
        evaluate,
        chenint.iterated_integral,
        chenint.solve_canonical,
        chenint.vectorize,
    ]
