"""User kernels from Python functions and sympy expressions."""

import cmath
import functools
import math
import pickle

import mpmath
import numpy as np
import pytest
import sympy
from mpmath import mp, sqrt

from chenint import ChenintWarning, InputError, functions, iterated_integral
from chenint.kernels import UserDefined
from support import assert_close

X = sympy.Symbol("x", positive=True)


def helper(y, root=mpmath.sqrt):
    return root(2 - y)


def imports_inside(y):
    from mpmath import exp

    return exp(y) * helper(y)


def closure():
    exponential = mp.exp
    return lambda y: exponential(y) * sqrt(2 - y)


class Density:
    def __call__(self, y, shift=2):
        return mpmath.exp(y) * sqrt(shift - y)


@pytest.mark.parametrize(
    "f",
    [
        lambda y: mpmath.exp(y) * (2 - y) ** 0.5,
        lambda y: mp.e**y * mp.sqrt(2) * sqrt(1 - y / mp.mpf(2)),
        lambda y: sympy.exp(y) * (2 - y) ** sympy.Rational(1, 2),
        lambda y: np.exp(y) * np.sqrt(np.float64(2) - y),
        lambda y: y.exp() * (2 - y).sqrt(),
        lambda y: functions.exp(y) * functions.sqrt(2 - y),
        lambda y: (mp.cosh(y) + 1 / mp.csch(y)) * mp.power(mp.pi, mp.log(2 - y, mp.pi) / 2),
        imports_inside,
        closure(),
        Density(),
        functools.partial(Density().__call__, shift=2),
        sympy.exp(X) * sympy.sqrt(2 - X),
        sympy.Lambda(X, sympy.exp(X) * sympy.sqrt(2 - X)),
    ],
)
def test_every_spelling_gives_the_same_function(f):
    kernel = pickle.loads(pickle.dumps(UserDefined(f)))
    with mp.workdps(50):
        truth = mp.exp(mp.mpf(1) / 3) * mp.sqrt(mp.mpf(5) / 3)
    assert_close(kernel.value("1/3", digits=40), truth, 40)


@pytest.mark.parametrize("f", [mpmath.cos, np.cos, sympy.cos, functions.cos])
def test_a_library_function_is_a_function(f):
    assert UserDefined(f, X) == UserDefined("cos(x)")


def test_the_callers_names_are_not_touched():
    seen = []

    def f(y):
        seen.append(globals_of_this_module["mpmath"])
        return mpmath.exp(y)

    globals_of_this_module = globals()
    UserDefined(f)
    assert seen == [mpmath]


def test_a_rounded_parameter_warns_each_time():
    kernel = UserDefined(lambda y: 1 / (1 - 0.1 * y))
    for _ in range(2):
        with pytest.warns(ChenintWarning):
            iterated_integral([kernel], 1, digits=30)


@pytest.mark.parametrize(
    ("f", "cause"),
    [
        (lambda y: math.sqrt(1 - y), "as math and cmath do; use operators"),
        (lambda y: cmath.exp(y), "as math and cmath do"),
        (lambda y: 1 if y == 0 else y, "branch on its variable"),
        (lambda y: max(y, 1), "branch on its variable"),
        (lambda y: y or 1, "branch on its variable"),
        (lambda y: abs(y), "analytic"),
        (lambda y: y.real, "no attribute real"),
        (lambda y: np.cbrt(1 + y), "numpy's cbrt"),
        (lambda y: mpmath.besselj(0, y), "give f as text"),
        (lambda y, z: y, "one symbolic number"),
        (lambda y: None, "the result of f"),
    ],
)
def test_what_cannot_be_traced_is_refused(f, cause):
    with pytest.raises(InputError, match=cause):
        UserDefined(f)
