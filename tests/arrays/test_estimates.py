"""Every function in doubles lies within its estimate, and has no value where there is none."""

from contextlib import suppress

import numpy as np
import pytest
from mpmath import mp

from arrays.estimates import (
    TOLERANCES,
    NoVerdict,
    assert_within,
    estimated,
    generic,
    near,
    or_none,
    seeded,
)
from chenint import enclose, vectorize
from chenint.text import parse
from chenint_arrays._numbers.special import FUNCTIONS

# U and V stand for arguments, which are exact at some special points and rounded at others.
# W is one of modulus below 1/2, as the certified engine is slow near a cusp.
ARGUMENTS = ["x", "x", "y", "-x", "I*x", "1-x-y", "x+y", "x*y", "x/y", "3*x", "x/3", "1-x", "x^2"]
ARGUMENTS += ["x-y", "Pi*x", "(x+1000)-1000", "sqrt(x)^2", "x+I*y", "log(x)"]
ARGUMENTS += ["exp(I*Pi*real_part(x))"]
SPECIAL = [0, 1, -1, 1j, -1j, 0.5, 2, -2, 1 / 3, -1 / 3, 3, 0.1, 0.9]
CALLS = [f"{name}({','.join('UV'[:count])})" for name, count in FUNCTIONS]
CALLS += ["sqrt(U)", "1/U", "U^(-3/2)", "U^(1/3)", "U^V", "U^7", "2^U", "acot(U)", "U*V-U"]
POLYLOGS = ["Li(1,U)", "Li(2,U)", "Li(5,U)", "G({U},V)", "G({U,0},V)", "G({0,U},V)", "G({0,0},U)"]
POLYLOGS += ["G({U,V},1)", "G({1,1/2},U)", "G({U,1,V},{-1,1,1},2)", "H({1,-1,0},U)", "S(1,2,U)"]
POLYLOGS += ["Li({1,2},{U,V})", "G({U,V},x,regularise==1)", "G({0,U,U},U)"]
POLYLOGS += ["iterated_integral({MPL(U), Log()}, V, start==1/2)"]
POLYLOGS += ["iterated_integral({MPL(1), MPL(U)}, 2, start==V)"]
POLYLOGS += ["iterated_integral({MPL(1), Log()}, U, path=={V})"]
POLYLOGS += ["iterated_integral({U*MPL(2) + Log(), MPL(-1)}, V)", "kernel_value(MPL(U), V)"]
SERIES = ["kronecker_g(1,U,I)", "kronecker_g(2,U,1/3+I)", "kronecker_g(3,1/3,I+W)"]
SERIES += ["ELi(1,2,1/2,I,W)", "Ebar(0,1,I,1,W)", "gamma_tilde({1,2},{1/3,0},W,I)"]
SERIES += ["kernel_value(Eisenstein(4,1,1,1,1),W)"]
SERIES += ["iterated_integral({Eisenstein(4,1,1,1,1),Log()},tau==I+W)"]
KERNELS = ["ELi_kernel(2,-2,I,1)", "Ebar_kernel(1,0,I,1/2+I/3)", "Eisenstein_h_kernel(3,6,1,2)"]
KERNELS += ["Kronecker_dtau_kernel(2,1/3,2,1)", "Kronecker_dz_kernel(2,1/3,I,1,1)"]
KERNELS += ["modular_form_kernel(8,Eisenstein_kernel(4,1,1,1,1)^2)"]
for kernel in KERNELS:
    SERIES += [f"kernel_value({kernel},W)", f"iterated_integral({{Log(),{kernel}}},W)"]
for formula in ("1/sqrt(1-t^2)", "1+t^3", "exp(-t^2)/t", "log(1-t)", "1/(1-2*t)^2"):
    kernel = f"user_defined_kernel({formula},t)"
    SERIES += [f"kernel_value({kernel},U)", f"iterated_integral({{{kernel},Log()}},U)"]
SERIES += ["kernel_value(user_defined_kernel(1+t^450,t),U)"]
AFTERWARDS = ["(F)", "(F)", "(F)", "imag_part(F)", "real_part(F)", "arg(F)", "sqrt(F)", "0*x+1/(F)"]


def written(random, call):
    inner = call.replace("W", "(U/(1+2*abs(U)))").replace("U", "{U}").replace("V", "{V}")
    for name in "UV":
        inner = inner.replace(f"{{{name}}}", f"({random.choice(ARGUMENTS)})")
    return random.choice(AFTERWARDS).replace("F", inner)


def coordinate(random, decades):
    if random.random() < 0.5:
        return near(random, random.choice(SPECIAL))
    return generic(random) * 10 ** random.choice([0, 0, 0, random.uniform(*decades)])


def compare(random, calls, points, decades):
    texts = [written(random, call) for call in calls]
    x, y = np.array([[coordinate(random, decades) for _ in range(points)] for _ in "xy"], complex)
    y[-1] = random.choice([y[-1], x[-1], 1 - x[-1]])
    columns = [column if column.imag.any() else column.real for column in (x, y)]
    with np.errstate(all="raise"):
        function = vectorize(texts, variables=["x", "y"], rtol=random.choice(TOLERANCES))
    found = estimated(function, *columns)
    for text, values, errors in zip(texts, found.values, found.errors, strict=True):
        for *point, value, error in zip(x, y, values, errors, strict=True):
            with suppress(NoVerdict):
                truth = or_none(certified, text, point)
                known = (None, None) if truth is None else (truth.value, truth.error)
                assert_within(value, error, *known, (text, point))


def certified(text, point):
    return enclose(parse(text).subs(dict(zip("xy", point, strict=True))), 20)


@seeded
def test_functions(random):
    compare(random, CALLS, 2, (-200, 3))


@seeded
def test_polylogarithms(random):
    compare(random, random.sample(POLYLOGS, 4), 2, (-40, 40))


@seeded
def test_other_kernels(random):
    compare(random, random.sample(SERIES, 2), 2, (-40, 0))


@pytest.mark.parametrize("weight", [1, 4, 12])
def test_a_word_that_creeps_up_to_a_rounded_letter(weight):
    function = vectorize(f"G({{{','.join(['1/3'] * weight)}}}, x)", variables=["x"], rtol=1e-3)
    points = 1 / 3 - np.logspace(-9, -1, 20)
    found = function.estimate(points)
    with mp.workdps(40):
        for x, value, error in zip(points, found.values, found.errors, strict=True):
            assert abs(value - mp.log(1 - 3 * mp.mpf(x)) ** weight / mp.factorial(weight)) < error


def test_a_huge_modulus_loses_only_its_own_point():
    found = vectorize("EllipticE(exp(x))", variables=["x"]).estimate([0, 1e12])
    assert found.values[0] == 1 and np.isnan(found.values[1])
