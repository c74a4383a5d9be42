"""Functions given by a differential equation, at the singular points of that equation."""

import pytest
from mpmath import mp

from chenint import DivergenceError, PrecisionError, RegionError, enclose, evaluate
from chenint_user import Holonomic
from support import assert_close

DIGITS = 30


def gauss(a, b, c, scale="1"):
    """₂F₁(a, b; c; z/scale)."""
    equation = [f"-({a})*({b})", f"({c})*({scale})-({a}+({b})+1)*z", f"z*({scale}-z)"]
    return Holonomic("gauss", equation, [1])


def check(f, z, truth):
    found = enclose(f.lazy(z), DIGITS)
    assert found.certified
    assert_close(found.value, truth, DIGITS)


@pytest.mark.parametrize("point", ["1", "-3", "I*sqrt(2)"])
@pytest.mark.parametrize(
    "parameters",
    [
        ("1/3", "1/4", "2"),
        ("1/2", "1/2", "2"),  # With a logarithm.
        ("1/2", "1/2", "1+1/1000"),
        ("I", "sqrt(2)", "3"),
        ("-3", "11/2", "1/3"),  # A polynomial, beside a solution that diverges.
        ("-4", "5", "1"),
    ],
)
def test_gauss_summation(parameters, point):
    with mp.workdps(DIGITS + 10):
        a, b, c = (evaluate(x, DIGITS + 10) for x in parameters)
        if mp.isint(a):
            truth = mp.rf(c - b, -a) / mp.rf(c, -a)
        else:
            truth = mp.gammaprod([c, c - a - b], [c - a, c - b])
        check(gauss(*parameters, point), point, truth)


def test_the_period_of_the_quintic_at_its_conifold_point():
    equation = ["-120", "1-15000*z", "7*z-45000*z^2", "6*z^2-25000*z^3", "z^3-3125*z^4"]
    with mp.workdps(DIGITS + 5):
        truth = mp.hyper([mp.mpf(n) / 5 for n in range(1, 5)], [1, 1, 1], 1)
        check(Holonomic("quintic", equation, [1]), "1/3125", truth)


def test_the_limit_beyond_another_singular_point():
    # f′ = √(1 − z) √(2 − z)/√2, where 1 lies to the left of the way.
    f = Holonomic("f", [0, "3-2*z", "2*(1-z)*(2-z)"], [0, 1])
    with mp.workdps(DIGITS + 5):
        real = mp.quad(lambda z: mp.sqrt((1 - z) * (2 - z) / 2), [0, 1])
        check(f, 2, real + 1j * mp.pi / 8 / mp.sqrt(2))


def test_a_function_may_vanish_there():
    assert Holonomic("root", [1, "2-2*z"], [1])(1) == 0


@pytest.mark.parametrize(
    "parameters",
    [("1/2", "1/2", "1"), ("1", "2", "3/2"), ("1", "1", "2+I"), ("-3+10^(-60)", "11/2", "1/3")],
)
def test_a_function_without_a_limit_diverges(parameters):
    with pytest.raises(DivergenceError, match="gauss diverges at 1"):
        gauss(*parameters)(1)


def test_an_irregular_point_is_refused():
    with pytest.raises(RegionError, match="f cannot be evaluated at 1, an irregular"):
        Holonomic("f", [1, "(1-z)^2"], [1])(1)


def test_a_limit_that_is_not_proven_is_refused():
    # The solutions are exp(z) and 1/(1 − z).
    f = Holonomic("f", ["1+z", "-1-2*z+z^2", "z-z^2"], [1, 1, "1/2"])
    assert_close(f("1/2"), mp.exp(0.5), 14)
    with pytest.raises(PrecisionError, match="cannot prove that f is finite at 1"):
        f(1)
