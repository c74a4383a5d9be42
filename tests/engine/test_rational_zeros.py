"""Integrals that converge only because an inner one vanishes at the end."""

import pytest
from mpmath import mp

from chenint import ChenintWarning, DivergenceError, Integral, enclose, evaluate
from chenint.kernels import MPL, Log, Plain, UserDefined
from support import assert_close


def _integral(formulas, z, **options):
    return Integral([UserDefined(f) for f in formulas], z, **options)


@pytest.mark.parametrize(
    ("formulas", "z", "options", "closed_form"),
    [
        (["1/(y-1)", "1-2*y"], 1, {}, "-1/2"),
        (["1/(y-1)", "1-2*y"], 1, {"path": ["I"]}, "-1/2"),
        (["1/(y-3)", "4-2*y"], 3, {"start": 1}, "-2"),
        (["1/(y-Pi)", "Pi-2*y"], "Pi", {}, "-Pi^2/2"),
        (["1/(y-sqrt(2))", "2-3*y^2"], "sqrt(2)", {}, "-5*sqrt(2)/3"),
        (["1/(y-I)", "I-2*y"], "I", {}, "1/2"),
        (["exp(y)/(y-1)", "1-2*y"], 1, {}, "-1"),
        (["1/(1-y)^2", "(1-y)*(1-3*y)"], 1, {}, "1/2"),
        (["1/(1-y)^(3/2)", "1-2*y"], 1, {}, "4/3"),
        (["1/(y-1)", "1/(1+y)^2-1/2"], 1, {}, "(log(2)-1)/2"),
        (["1/(y-1)", "1", "1-3*y"], 1, {}, "-1/6"),
        (["1/(y-1)", "1/y", "1-4*y"], 1, {}, "-1/2"),
        (["y/(y-1)", "-1/y^2-1"], 1, {}, "-3/2"),
        (["1/(y-1)", "1-4*y", "1/y"], 1, {}, "2-Pi^2/6"),
        (["1/y", "(1-y^2)/(1+y^2)^2"], "Infinity", {}, "Pi/2"),
        (["1/(y-1)", "1-2*y"], None, {"tau": 0}, "-1/2"),
    ],
)
def test_a_coefficient_that_vanishes_by_a_rational_identity(formulas, z, options, closed_form):
    result = enclose(_integral(formulas, z, **options), 20)
    assert result.certified
    assert_close(result.value, evaluate(closed_form, 25), 20)


@pytest.mark.parametrize(
    ("formulas", "options"),
    [
        (["1/(y-1)", "1-2*y+10^-60"], {}),
        (["1/(y-1)", "1-2*y+10^-60/(y-2)"], {}),
        (["1/(y-1)^2", "10^-60*(1-2*y)+(1-y)*(1-3*y)"], {}),
        (["1/(y-1)", "1-2*y+10^-60/y"], {"path": ["I", -1, "-I"]}),
    ],
)
def test_one_that_nearly_does_diverges(formulas, options):
    with pytest.raises(DivergenceError):
        enclose(_integral(formulas, 1, **options))


@pytest.mark.parametrize(
    ("inner", "closed_form"),
    [
        ([Plain() - 2 * UserDefined("y")], "-1/2"),
        ([Log(), UserDefined("1-4*y")], "-1/2"),
        ([UserDefined("1-4*y"), Log()], "2-Pi^2/6"),
        ([MPL(2), UserDefined("16*y-9*y^2-4")], "-1/3"),
    ],
)
def test_the_elementary_kernels_are_rational_too(inner, closed_form):
    result = enclose(Integral([MPL(1), *inner], 1), 20)
    assert result.certified
    assert_close(result.value, evaluate(closed_form, 25), 20)


def test_one_that_vanishes_otherwise_is_not_certified():
    with pytest.warns(ChenintWarning, match="not certified"):
        value = evaluate(_integral(["1/(y-1)", "Pi*cos(Pi*y)"], 1))
    assert_close(value, -mp.si(mp.pi), 14)
