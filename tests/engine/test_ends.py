"""Singular starts, regularised ends and infinity."""

import math
import pickle

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from mpmath import mp

from chenint import (
    DivergenceError,
    InputError,
    Integral,
    RegionError,
    enclose,
    evaluate,
    exact,
    iterated_integral,
    iterated_integrals,
    solve_canonical,
)
from chenint.kernels import MPL, Eisenstein, KroneckerDz, Log, Plain, UserDefined
from outside_kernels import Geometric
from support import assert_close, assert_vanishes, unbounded_kernels

ONE = exact(1)
POLES = st.sampled_from([Log(), MPL(1), MPL(2), MPL("-1/2"), MPL("1+I")])
# These diverge like a logarithm at most, at 0, 1, 2 and infinity.
MILD = POLES | st.sampled_from(
    [UserDefined(f) for f in ("1/sqrt(y*(y+1)*(y+3))", "log(y)/(1+y)^2", "1/(y*sqrt(2-y))")]
)


def shuffles(a, b):
    if not a or not b:
        return [a + b]
    return [a[:1] + w for w in shuffles(a[1:], b)] + [b[:1] + w for w in shuffles(a, b[1:])]


def check_sum(terms, digits=20):
    """Regularised values are often exactly 0, so the sum is held against 1."""
    values = evaluate(terms, digits + 2, atol=10.0 ** -(digits + 2))
    with mp.workdps(digits + 10):
        assert abs(sum(values)) <= max(1, *map(abs, values)) * mp.mpf(10) ** -digits


@given(
    st.lists(MILD, min_size=1, max_size=2),
    st.lists(MILD, min_size=1, max_size=1),
    st.sampled_from([0, 1, 2]),
    st.sampled_from([1, 2, 0, "Infinity", "(I-1)*Infinity"]),
)
def test_regularised_values_obey_the_shuffle_product(a, b, start, end):
    def integral(word):
        return Integral(word, end, start=start, path=["3/2-I/2"], regularise=True)

    check_sum([-integral(a) * integral(b), *map(integral, shuffles(a, b))])


@given(st.lists(MILD, min_size=1, max_size=3), st.sampled_from([1, 2]), st.sampled_from([1, -1]))
def test_paths_compose_through_a_singular_point(word, point, sign):
    """Between the two parts lies half a turn, on which only the residues act."""
    word = [MPL(point, sign) if k == MPL(point) else k for k in word]
    parts = [-Integral(word, "5/2")]
    for first in range(len(word) + 1):
        after = Integral(word[:first], "5/2", start=point)
        for last in range(first, len(word) + 1):
            if all(k == MPL(point, sign) for k in word[first:last]):
                turn = exact(f"{sign}*I*Pi") ** (last - first) / math.factorial(last - first)
                parts.append(after * turn * Integral(word[last:], point, regularise=True))
    check_sum(parts)


@given(
    st.lists(st.sampled_from(["0", "-1", "I", "1/2-I"]), min_size=1, max_size=3),
    st.sampled_from(["1", "2+I", "-I-3"]),
)
def test_infinity_is_zero_in_the_inverse_variable(letters, start):
    word = [MPL(a) for a in letters]
    inverse = [-Log() if a == "0" else MPL(ONE / a) - Log() for a in letters]
    far = Integral(word, f"({start})*Infinity", start=start, regularise=True)
    check_sum([far, -Integral(inverse, 0, start=ONE / start, regularise=True)])


@given(st.lists(POLES, min_size=1, max_size=3), st.sampled_from(["1", "2", "Infinity"]))
def test_a_singular_start_is_a_regularised_end_in_reverse(word, point):
    forth = Integral(word, 3, start=point)
    path = ["2-I/9", "3/2"] if point == "1" else None  # Below the pole at 2, as on the way forth.
    back = Integral(word[::-1], point, start=3, regularise=True, path=path)
    check_sum([forth, (-1) ** (len(word) + 1) * back])


@pytest.mark.parametrize(
    ("word", "options", "closed_form"),
    [
        ([MPL(2)], {"z": 2, "regularise": True}, "-log(2)"),
        ([MPL(-1), MPL(-1), Log()], {"z": -1, "regularise": True}, "zeta(3)"),
        ([MPL(1), MPL(1)], {"z": "-1", "start": 1}, "log(-2)^2/2"),
        ([MPL(2), MPL(1)], {"z": 2, "start": 1}, "zeta(2)"),
        ([MPL(1)], {"z": "1-I", "start": 1}, "-I*Pi/2"),
        ([MPL(-1) / 3 - MPL(-2) / 3], {"z": math.inf}, "log(2)/3"),
        ([MPL(1) - MPL(2)], {"z": -sympy.oo}, "log(2)"),
        ([MPL(1)], {"z": mp.inf, "regularise": True}, "I*Pi"),
        ([Plain(), MPL(-1)], {"z": "Infinity", "regularise": True}, "1"),
        ([UserDefined("1/(1-y)^3")], {"z": 1, "regularise": True}, "-1/2"),
        ([UserDefined("1/(1+y^2)")], {"z": "Infinity", "start": "-Infinity"}, "Pi"),
        ([UserDefined("1/sqrt(1-y)")], {"z": 2, "start": 1}, "-2*I"),
        ([UserDefined("1/sqrt(1-y)", sign=-1)], {"z": 2, "start": 1}, "2*I"),
        ([UserDefined("1/sqrt(1-y)")], {"z": "1+I", "start": 1}, "-2*sqrt(-I)"),
        ([UserDefined("1/sqrt(1-y)")], {"z": 0, "start": 1}, "-2"),
        ([UserDefined("log(y)/y")], {"z": "2*I"}, "log(2*I)^2/2"),
        ([UserDefined("1/y^2"), Log()], {"z": -3}, "(1+log(-3))/3"),
        ([UserDefined("y^(I-1)")], {"z": 5}, "5^I/I"),
        ([UserDefined("1/sqrt(y)") + MPL(2)], {"z": 1}, "2-log(2)"),
        ([UserDefined("(y^2-1)/(y-1)")], {"z": "I", "path": [1]}, "I-1/2"),
        ([UserDefined("(y^2-1)/(y-1)")], {"z": 3, "start": 1}, "6"),
    ],
)
def test_closed_forms(word, options, closed_form):
    integral = Integral(word, **options)
    for form in (integral, str(integral), pickle.loads(pickle.dumps(integral))):
        result = enclose(form, 25)
        assert result.certified
        assert_close(result.value, evaluate(closed_form, 30), 25)


@unbounded_kernels
def test_principal_leaves_kernels_without_branches_alone():
    word = [KroneckerDz(2, "1/3", "I"), MPL(2), Geometric(9)]
    for start in (2, "3+I/5"):
        values = [Integral(word, "5/2+I/3", start=start, principal=p) for p in (True, False)]
        assert_vanishes([values[0], -values[1]])


def test_a_system_from_one_singular_point_to_another():
    # J = z^ε (z − 1)^(2ε) is regularised to 1 at both z = 1 and infinity.
    system = [(Log(), [[1]]), (MPL(1), [[2]])]
    far = solve_canonical(system, [[1]], "Infinity", start=1, order=2, regularise=True, atol=1e-20)
    assert far == [[1], [0], [0]]
    assert_close(solve_canonical(system, [[1]], 2, start=1, order=2)[2][0], mp.log(2) ** 2 / 2, 14)


def test_a_batch_mixes_singular_and_plain_kernels():
    words = [[UserDefined("1/sqrt(y)")], [MPL(2)], [MPL(2), UserDefined("1/y^2")]]
    values = iterated_integrals(words, 1)
    assert_close(values[0], 2, 14)
    assert_close(values[1], -mp.log(2), 14)
    assert_close(values[2], mp.log(2) / 2, 14)


def test_a_path_that_goes_nowhere():
    assert iterated_integral([UserDefined("1/sqrt(y)")], 0) == 0
    assert iterated_integral([MPL(1)], 1, start=1, regularise=True) == 0
    assert iterated_integral([Log()], 0, regularise=True) == 0


@pytest.mark.parametrize(
    ("word", "options", "error", "cause"),
    [
        ([MPL(1)], {"z": 1}, DivergenceError, "regularise=True"),
        ([MPL(1)], {"z": 1, "start": 1}, DivergenceError, "diverges"),
        ([UserDefined("1/y^2")], {"z": 0}, DivergenceError, "diverges"),
        ([Plain()], {"z": "I*Infinity"}, DivergenceError, r"end point I\*Infinity"),
        ([Plain()], {"z": "0*Infinity"}, InputError, "no direction"),
        ([Plain()], {"z": 1, "path": ["Infinity"]}, InputError, "end of a path"),
        ([Plain()], {"z": "Infinity", "n_trunc": 5}, InputError, "n_trunc"),
        ([UserDefined("sqrt(y)")], {"z": 1, "n_trunc": 5}, InputError, "n_trunc"),
        ([Plain()], {"z": 1, "regularise": "yes"}, InputError, "regularise must be"),
        ([Plain()], {"z": 1, "start_tau": "I"}, InputError, "start_tau goes with tau"),
        ([Eisenstein(4, 1, 1, 1, 1)], {"z": "Infinity"}, RegionError, "must be below 1"),
        ([KroneckerDz(2, "1/3", "I")], {"z": "Infinity"}, RegionError, "no expansion at infinity"),
        ([UserDefined("exp(-y)")], {"z": "Infinity"}, RegionError, "essential"),
    ],
)
def test_refusals(word, options, error, cause):
    with pytest.raises(error, match=cause):
        iterated_integral(word, **options)


def test_a_kernel_that_is_singular_at_0_costs_other_words_no_proof():
    words = [[MPL(1), Log()], [UserDefined("1/sqrt(y)"), Log()]]
    results = enclose([Integral(word, 1) for word in words])
    assert all(result.certified for result in results)
    assert_close(results[0].value, mp.zeta(2), 14)


@pytest.mark.parametrize("ray", ["Infinity", "-Infinity", "(1+I)*Infinity"])
def test_from_infinity_to_a_regularised_pole(ray):
    """log(z − 2) has the same phase all along the ray, and its modulus is dropped at both ends."""
    value = evaluate(Integral([MPL(2)], 2, start=ray, regularise=True) + 1, 20)
    assert_close(value, 1, 20)


def test_residues_with_irrational_factors_cancel_with_proof():
    root = exact("sqrt(2)")
    result = enclose(Integral([root * MPL(-1) - root * MPL(-2)], "Infinity"), 20)
    assert result.certified
    with mp.workdps(30):
        assert_close(result.value, mp.sqrt(2) * mp.log(2), 20)
