"""Zeros, `atol`, and relative accuracy at any scale."""

from fractions import Fraction
from functools import partial

import pytest
from flint import acb, arb
from mpmath import mp, mpf

from chenint import Expr, InputError, Integral, PrecisionError, enclose, evaluate, exact
from chenint._evaluation.refine import refine
from chenint._numbers.decide import effort
from chenint.plugin import PI, Call, I
from outside_kernels import Geometric
from support import assert_close, unbounded_kernels

exp, log, sin, cos, sqrt, asin, gamma = (
    partial(Expr.build, name) for name in ("exp", "log", "sin", "cos", "sqrt", "asin", "tgamma")
)
OPEN_ZERO = gamma(exact(Fraction(1, 2))) - sqrt(PI)


def run(ball_at, atol=None):
    """The enclosure of one value, and the precisions that it was asked for."""
    tried = []

    def compute(indices, bits, patient):
        tried.append(bits)
        return [(ball_at(bits), True)], None

    return refine(1, compute, lambda _: 800, str, 15, True, atol)[0], tried


def test_a_tiny_ball_about_zero_need_not_tighten():
    result, _ = run(lambda bits: acb(arb(0, (1, bits % 7 - 9000))))
    assert result.value == 0 and 0 < result.error < mpf(2) ** -8990


@pytest.mark.parametrize("atol", [None, 1e-10])
def test_a_wide_ball_that_does_not_tighten_is_refused(atol):
    with pytest.raises(PrecisionError, match="singularity or branch cut"):
        run(lambda bits: acb(arb(0, 1)), atol)


def test_atol_makes_a_zero_cost_one_try():
    def zero(bits):
        return acb(arb(0, (1, -bits)))

    assert len(run(zero, 1e-15)[1]) == 1
    assert max(run(zero, 1e-60)[1]) < 250 < 800 < max(run(zero)[1])


@pytest.mark.parametrize("digits", [5, 40, 6000])
@pytest.mark.parametrize("scale", [-400, 0, 400])
def test_a_zero_is_within_atol_however_small(digits, scale):
    result = enclose(OPEN_ZERO * exact(10) ** scale, 10, atol=Fraction(1, 10**digits))
    assert result.value == 0 and result.error <= mpf(10) ** -digits


def test_a_value_above_atol_keeps_all_its_digits():
    x = OPEN_ZERO + Fraction(1, 3 * 10**60)
    with mp.workdps(40):
        assert_close(evaluate(x, 30, atol=1e-61), mpf(10) ** -60 / 3, 30)


@pytest.mark.parametrize("atol", [-1, 1j, float("nan"), [1]])
def test_a_wrong_atol_is_named(atol):
    with pytest.raises(InputError, match="atol"):
        evaluate(1, atol=atol)


@pytest.mark.parametrize("n", [700, 20_000])
def test_a_small_value_keeps_its_digits(n):
    tiny = exp(exact(-n))
    pairs = [
        (log(1 + tiny), 1),
        (log(2 + tiny) - log(exact(2)), 0.5),
        (sin(PI + tiny), -1),
        (cos(sqrt(tiny)) - 1, -0.5),
        (exp(I * tiny).imag, 1),
        (asin(tiny), 1),
    ]
    with mp.workdps(30):
        for x, factor in pairs:
            assert_close(evaluate(x, 20), factor * mp.exp(-n), 20)


def test_a_small_factor_does_not_make_a_zero_dearer():
    assert effort(exp(exact(-100_000)) * OPEN_ZERO) < effort(OPEN_ZERO) + 100


@unbounded_kernels
def test_a_small_step_of_an_integral_keeps_its_digits():
    word = [Geometric(1000)]
    difference = Integral(word, 1 + exp(exact(-700))) - Integral(word, 1)
    with mp.workdps(30):
        assert_close(evaluate(difference, 20), mp.exp(-700) / 999, 20)


@pytest.mark.parametrize("power", [400, -400])
def test_numbers_beyond_a_double(power):
    x = exact(10) ** power
    with mp.workdps(450):
        y = mpf(10) ** power
        for name in ("log", "sqrt", "sin", "atan", "asinh", "acosh", "cot"):
            assert_close(evaluate(Expr.build(name, x), 20), getattr(mp, name)(y), 20)
        assert_close(evaluate(exp(2 * PI * I * (x + I)), 20), mp.expjpi(2 * (y + 1j)), 20)
    assert 0 < x < float("inf")


def test_a_root_of_an_open_zero_needs_no_decision():
    assert evaluate(1 + sqrt(OPEN_ZERO), 20) == 1


def _interval(x):
    return acb(arb(0, 1))


def test_a_rule_that_never_tightens_names_its_expression():
    with pytest.raises(PrecisionError, match=r"cannot evaluate vague"):
        evaluate(Call("vague", _interval, exact(1)))
