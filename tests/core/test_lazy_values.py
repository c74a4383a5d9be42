"""Lazy values among Python's, numpy's and mpmath's numbers."""

import copy
import pickle
from fractions import Fraction
from unittest.mock import Mock

import mpmath
import numpy as np
import pytest
from mpmath import mp, mpf

from chenint import ChenintWarning, InputError, Integral, Kernel, evaluate, exact, iterated_integral
from chenint.plugin import PI, I
from outside_kernels import Exponential, Geometric
from support import assert_close, unbounded_kernels

pytestmark = unbounded_kernels
LOG_2 = Integral([Geometric(2)], 1)


def minus_log(x):
    """−log(1 − x/4)."""
    return iterated_integral([Geometric(4)], x)


def test_parts_and_conjugate_stay_lazy():
    x = (3 - 2 * I) * LOG_2
    with mp.workdps(50):
        for part, factor in ((x.real, 3), (x.imag, -2), (x.conjugate(), 3 + 2j)):
            assert_close(evaluate(part, 40), factor * mp.ln2, 40)


@pytest.mark.parametrize(
    "spec", [".3f", "+.5e", "12.4g", "<9.2f", "*^14.1E", "09.3f", ",.1f", ".1%"]
)
@pytest.mark.parametrize("number", [-1234.5625, 0.0078125, 0.0])
def test_formats_are_those_of_floats(number, spec):
    assert format(exact(Fraction(number)), spec) == format(number, spec)


def test_a_format_gives_right_digits_at_any_scale():
    assert f"{LOG_2:.30f}" == "0.693147180559945309417232121458"
    assert f"{LOG_2 - I * PI / 10**400:.3e}" == "6.931e-01-3.142e-400j"
    assert f"{exact(Fraction(10**60, 3)):.2f}" == "3" * 60 + ".33"
    assert f"{PI}|{PI:>4}" == "Pi|  Pi"
    with pytest.raises(InputError, match="no format"):
        format(PI, "d")


def test_an_array_times_a_lazy_value_is_an_array_of_them():
    array = np.array([[1, 2], [3, 4]])
    assert (array * LOG_2).shape == (2, 2)
    with mp.workdps(40):
        assert_close(evaluate(array * LOG_2, 30)[1][0], 3 * mp.ln2, 30)
        assert_close(evaluate(array - LOG_2, 30)[0][1], 2 - mp.ln2, 30)
        assert_close(evaluate(LOG_2 / array, 30)[1][1], mp.ln2 / 4, 30)


@pytest.mark.parametrize("function", [mpmath.exp, mpf, mpmath.zeta])
def test_mpmath_says_what_to_call(function):
    with pytest.raises(TypeError, match=r"chenint\.evaluate\(x\)"):
        function(LOG_2)


def test_mpmath_takes_constants_and_leaves_integrals_lazy():
    assert mpmath.cos(PI) == -1
    assert mpf(2) * LOG_2 == 2 * LOG_2 and mpmath.mpc(0, 1) * LOG_2 == I * LOG_2
    assert mpf(0.5) < LOG_2


@pytest.mark.parametrize("name", ["pi", "e", "euler", "catalan", "ln2", "ln10", "phi"])
def test_constants_of_mpmath_are_exact(name):
    x = exact(getattr(mp, name))
    with mp.workdps(70):
        assert_close(evaluate(x, 60), +getattr(mp, name), 60)


def test_the_methods_of_mpmath_run_without_a_warning():
    assert_close(mpmath.quad(minus_log, [0, 1]), 1 + 3 * mp.log(0.75), 14)
    assert_close(mpmath.findroot(lambda x: minus_log(x) - 0.25, 0.7), -4 * mp.expm1(-0.25), 14)
    assert_close(mpmath.diff(minus_log, 0.3, 2), 1 / (4 - mpf(0.3)) ** 2, 14)


def test_mpmath_plots_without_a_warning():
    axes = Mock()
    mp.dps = 30
    mpmath.plot(lambda x: minus_log(x + 0.1), [0, 1], points=4, axes=axes)
    x, y = (np.array(column, float) for column in axes.plot.call_args.args[:2])
    assert len(x) >= 4 and y == pytest.approx(-np.log(1 - (x + 0.1) / 4))


def test_a_float_of_the_user_still_warns_at_the_users_line():
    with pytest.warns(ChenintWarning, match="holds about 15") as caught:
        iterated_integral([Geometric(4)], 0.1, digits=30)
    assert caught[0].filename == __file__


def test_a_sum_of_kernels_is_linear():
    kernel = Kernel.sum_of([(Fraction(1, n), Geometric(n)) for n in range(2, 6)]) - Geometric(2) / 2
    with mp.workdps(30):
        truth = mp.fsum(-mp.log(1 - mpf(1) / n) / n for n in range(3, 6))
        assert_close(iterated_integral([kernel], 1, digits=25), truth, 25)
    assert_close(kernel.value(1), Fraction(1, 6) + Fraction(1, 12) + Fraction(1, 20), 15)


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_copies_keep_their_value(clone):
    x = Integral([Exponential() + 2 * Geometric(2)], 1) * PI
    with mp.workdps(30):
        assert_close(evaluate(clone(x), 25), mp.pi * (mp.ei(1) - mp.euler + 2 * mp.ln2), 25)


def test_a_pickle_remembers_that_a_number_was_rounded():
    with pytest.warns(ChenintWarning):
        evaluate(pickle.loads(pickle.dumps(0.1 * PI)), 30)
