"""Pickles of version 0.1 open, and new ones name only what is public."""

import pickle
import pickletools
import re
import subprocess
import sys
from pathlib import Path

import pytest
from mpmath import mp, mpmathify

import chenint
from chenint import Disc, Enclosure, enclose, evaluate, exact, functions
from chenint.kernels import Eisenstein
from chenint.systems import Dlog, Form, Kronecker, Pullback, Solution, System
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


def test_nor_do_systems_forms_and_results():
    forms = [Dlog("1+sqrt(x)", name="W"), Form({"x": "EllipticK(x)"}), Kronecker(3, "x", "I")]
    forms.append(Pullback(Eisenstein(4, 1, 1, 1, 1), "x"))
    assert private_names(forms) == [] and pickle.loads(pickle.dumps(forms)) == forms
    family = System([(forms[0], [[1]]), (Dlog("y"), [[0]])], names={"r": "sqrt(x)"})
    J = family.transport([[1], [0]], {"x": 4, "y": 1}, {"x": 9, "y": 1}, roots={"r": -2})
    assert private_names([family, J, family.vectorize(J)]) == []
    again, K = pickle.loads(pickle.dumps([family, J]))
    assert again.variables == ("x", "y") and str(again.forms[0]) == "Dlog(W)" and K == J
    assert_close(again.transport(K, end={"x": 16, "y": 1})[1][0], mp.log(3), 14)
    with pytest.raises(chenint.InputError, match="not from a transport"):
        family.transport(Solution(J.values, J.error, True, J.point, J.roots), end=J.point)


def test_old_expressions_with_symbols_can_be_completed():
    text = "1/9+Li(2,1/3)+G({1/3,2},1/4)+log(1/4)+lgamma(1/3)"
    assert_close(evaluate(old("symbolic").subs({"x": "1/3"})), evaluate(text), 14)
    assert_close(evaluate(old("results")[-1].at({"x": 1})), mp.zeta(2) + 1, 14)
    [result] = old("session").run("subs(a, x==1);")
    assert_close(evaluate(result.value), mp.zeta(2), 14)
    assert old("rule") == parse("x==1/3")


def used_session():
    return pickle.loads(Path(__file__).with_name("used_session.pickle").read_bytes())


def test_a_used_session_goes_on_with_its_assignments():
    session = used_session()
    assert session.names == ["a", "b", "c", "w", "r", "bad"]
    text = "%; a+c; u=1/2: b; v=2: iterated_integral({MPL(v)},r); bad; k=1;"
    last, total, _, b, _, log, bad, fixed = session.run(text)
    assert (last.value, total.value, total.digits) == (7, 5, 30)
    assert_close(evaluate(b.value), 9 + mp.polylog(2, 0.5), 14)
    assert_close(evaluate(log.value), mp.log(0.75), 14)
    assert log.rounded and "failed" in str(bad.error) and "outside" in str(fixed.error)


def test_a_used_session_keeps_its_assignments_in_a_branch_on_a_symbol():
    session = pickle.loads(pickle.dumps(used_session()))
    *_, result = session.run("a = a + 1; If[x > 0, a, c^2]")
    assert [result.at({"x": x}) for x in (1, -1)] == [3, 9]


def test_a_copied_session_forgets_the_addresses_of_its_values():
    # A new value at such an address would be taken for the old one.
    stored = pickle.dumps(used_session())
    assert pickle.loads(stored)._machine._late._done == {}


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


# 2^100 + 1 and (2^100 + 1) − 3i/2, as each version of mpmath writes them with protocol 0.
LONG = "(I0\nL1267650600228229401496703205377L\nI0\nI101\nt"
HEX = "(I0\nV10000000000000000000000001\nI0\nI101\nt"
NEW = "ccopy_reg\n_reconstructor\n(cmpmath.ctx_mp_python\n{}\nc__builtin__\nobject\nNtR"
NUMBERS = {
    "1.3": NEW.format("mpf") + HEX + "b" + NEW.format("mpc") + f"({HEX}(I1\nV3\nI-1\nI2\nttb",
    "1.4": f"cmpmath.ctx_mp_python\n_make_mpf\n({LONG}tR"
    f"cmpmath.ctx_mp_python\n_make_mpc\n({LONG}(I1\nI3\nI-1\nI2\nttR",
}


@pytest.mark.parametrize("version", NUMBERS)
def test_the_numbers_of_either_mpmath_open_with_all_their_digits(version):
    real, complex_ = pickle.loads(f"({NUMBERS[version]}t.".encode())
    assert (type(real), type(complex_)) == (mp.mpf, mp.mpc)
    assert (real, complex_.real, complex_.imag) == (2**100 + 1, 2**100 + 1, -1.5)


def test_a_result_keeps_its_digits_in_a_process_that_has_not_imported_chenint():
    stored = pickle.dumps([mp.mpf(1), mp.mpc(1), enclose("Pi+I/3", 40), enclose("Pi", 40)])
    code = "import pickle, sys; from mpmath import nstr; *_, z, x = pickle.load(sys.stdin.buffer);"
    code += "print(nstr(z.value.real, 35), nstr(x.value, 35))"
    done = subprocess.run([sys.executable, "-c", code], input=stored, capture_output=True)
    assert done.stdout.split() == [b"3.1415926535897932384626433832795029"] * 2
