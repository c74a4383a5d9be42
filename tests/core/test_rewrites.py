"""Every rewrite of exact numbers, against flint's balls: at random, on the cuts and beside them."""

import random
from fractions import Fraction
from functools import partial

import pytest
from flint import acb, arb

from chenint import ChenintError, Expr, exact
from chenint._numbers.elementary import FUNCTIONS
from chenint._numbers.identities import proves_zero
from chenint._numbers.rewriting import spelled_out
from chenint.plugin import PI, I, imag_sign, is_zero, working_precision

BITS = 700
TINY = exact(Fraction(1, 10**60))
HALF, THIRD = Fraction(1, 2), Fraction(1, 3)
exp, log, sqrt, sin, cos, cosh, asin, acos, atan, acosh, arg = (
    partial(Expr.build, name)
    for name in "exp log sqrt sin cos cosh asin acos atan acosh arg".split()  # noqa: SIM905
)
IN_FLINT = {
    "real_part": lambda z: acb(z.real),
    "imag_part": lambda z: acb(z.imag),
    "abs": lambda z: acb(abs(z)),
    "arg": lambda z: acb(z.arg()),
    "tgamma": acb.gamma,
    "acot": lambda z: (1 / z).atan(),
    "asec": lambda z: (1 / z).acos(),
    "acsc": lambda z: (1 / z).asin(),
    "acoth": lambda z: (1 / z).atanh(),
    "asech": lambda z: (1 / z).acosh(),
    "acsch": lambda z: (1 / z).asinh(),
}


def ratio(rng):
    return exact(Fraction(rng.choice([-1, 1]) * rng.randint(1, 12), rng.randint(1, 5)))


def point(rng):
    """Every cut lies on an axis, so most points are on one, or 10⁻⁶⁰ beside it."""
    along = ratio(rng) * rng.choice([1, 1, PI, exact(2) ** HALF])
    across = rng.choice([0, 0, TINY, -TINY, ratio(rng)])
    return (along + I * across if across else along) * rng.choice([1, 1, I])


def exponent(rng):
    return ratio(rng) / 3 + I * rng.choice([0, 0, TINY, -TINY, ratio(rng) / 5])


def formula(rng, depth):
    if not depth:
        return point(rng)
    x, kind = formula(rng, depth - 1), rng.randrange(5)
    if kind < 2:
        return Expr.build(rng.choice(FUNCTIONS), x)
    if kind == 2:
        return x ** exponent(rng)
    return Expr.build(rng.choice("+-*/"), x, formula(rng, rng.randrange(depth)))


def agree(a, b):
    return a.overlaps(b) and abs(a - b) < (1 + abs(a)) * arb(10) ** -100


def assert_spelled_out_rightly(x, truth):
    value, conjugate = spelled_out(x)
    assert agree(x.ball(), truth), x
    assert agree(value.ball(), truth), x
    assert agree(conjugate.ball(), truth.conjugate()), x


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_and_its_conjugate(name):
    rng, checked = random.Random(name), 0
    for _ in range(30):
        x = point(rng)
        with working_precision(BITS):
            truth = (IN_FLINT.get(name) or getattr(acb, name))(x.ball())
            if truth.is_finite() and abs(truth) < 10**30 and truth.rad() < 1e-120:
                assert_spelled_out_rightly(Expr.build(name, x), truth)
                checked += 1
    assert checked > 15


def test_a_power_and_its_conjugate():
    rng = random.Random(1)
    for _ in range(300):
        base, power = point(rng), exponent(rng)
        with working_precision(BITS):
            assert_spelled_out_rightly(base**power, (base.ball().log() * power.ball()).exp())


def test_perfect_powers_and_multiples_of_pi_fold_to_their_values():
    rng = random.Random(2)
    for _ in range(200):
        degree, turns = rng.randint(1, 4), ratio(rng) * rng.choice([1, I, 1 + I])
        base, power = ratio(rng) ** degree * rng.choice([1, -1, I]), ratio(rng) / degree
        with working_precision(BITS):
            angle = turns.ball() * acb.pi()
            assert agree((base**power).ball(), (base.ball().log() * power.ball()).exp())
            assert agree(exp(turns * PI).ball(), angle.exp())
            assert agree(abs(exp(turns * PI)).ball(), acb(abs(angle.exp())))
            assert agree(sin(turns * PI).ball(), angle.sin())


# Each holds on some sheets only, so that both answers occur.
NEAR_IDENTITIES = [
    lambda a, b, p: sqrt(a) * sqrt(b) - sqrt(a * b),
    lambda a, b, p: sqrt(a * a) - a,
    lambda a, b, p: sqrt(1 / a) - 1 / sqrt(a),
    lambda a, b, p: log(a) + log(b) - log(a * b),
    lambda a, b, p: log(a) - log(b) - log(a / b) + 2 * PI * I,
    lambda a, b, p: log(exp(a)) - a,
    lambda a, b, p: log(a**3) - 3 * log(a),
    lambda a, b, p: (a**p).conjugate() - a.conjugate() ** p.conjugate(),
    lambda a, b, p: (a**p * (2 * a) ** p.conjugate() * 2**p).imag,
    lambda a, b, p: log(a).conjugate() - log(a.conjugate()),
    lambda a, b, p: abs(a) - a,
    lambda a, b, p: (b * exp(a)) ** THIRD - b**THIRD * exp(a / 3),
    lambda a, b, p: asin(sin(a)) - a,
    lambda a, b, p: atan(a) + atan(1 / a) - PI / 2,
    lambda a, b, p: acosh(a) - I * acos(a),
]


@pytest.mark.parametrize("number", range(len(NEAR_IDENTITIES)))
def test_only_zero_is_proven_zero(number):
    rng, outcomes = random.Random(number), set()
    for _ in range(40):
        try:
            x = NEAR_IDENTITIES[number](point(rng), point(rng), exponent(rng))
            with working_precision(BITS):
                ball = x.ball()
        except ChenintError:
            continue
        proven = proves_zero(x)
        assert not proven or ball.contains(0), x
        outcomes.add(proven)
    assert outcomes == {True, False}


def test_nested_formulas():
    rng, checked = random.Random(3), 0
    for _ in range(150):
        try:
            x = formula(rng, 3)
            with working_precision(BITS):
                truth = x.ball()
                if abs(truth) < 10**30 and truth.rad() < 1e-150 and not truth.contains(0):
                    assert not proves_zero(x)
                    value, conjugate = spelled_out(x)
                    assert value.ball().overlaps(truth), x
                    assert conjugate.ball().overlaps(truth.conjugate()), x
                    checked += 1
        except ChenintError:
            continue
    assert checked > 100


def test_a_product_of_powers_beside_the_cut_is_not_real():
    x = exact(-3) ** (HALF + I * TINY) * exact(-2) ** (HALF - I * TINY)
    assert imag_sign(x) == -1  # Its argument is π + 10⁻⁶⁰ log(3/2).


ONE, TWO = exact(1), exact(2)
ZEROS = [
    abs((1 + I * PI) / (1 - I * PI)) - 1,
    abs(TWO ** (I * PI)) - 1,
    abs(exp(2 * PI * I * exp(PI * I / 3))) - exp(-PI * sqrt(exact(3))),
    sqrt((1 + PI / 4) ** 2 - PI) - 1 + PI / 4,
    exp(2 * PI * I * exp(PI * I / 3)).imag,
    exp(ONE) ** THIRD - exp(ONE / 3),
    sqrt(1 + PI) ** 2 - 1 - PI,
    sqrt(2 * PI) - sqrt(TWO) * sqrt(PI),
    (PI**THIRD) ** 3 - PI,
    (1 + PI) ** 40 - (PI + 1) ** 40,
    exp(log(1 + PI)) - 1 - PI,
    log(exact(-6)) - log(TWO) - log(exact(3)) - I * PI,
    log(exp(ONE)) - 1,
    log(exp(2 * PI * I * (THIRD + I))) / (2 * PI * I) - THIRD - I,
    4 * atan(ONE / 5) - atan(ONE / 239) - PI / 4,
    asin(ONE / 2) - PI / 6,
    sin(asin(ONE / 3)) - THIRD,
    cosh(acosh(TWO)) - 2,
    acosh(TWO) - log(2 + sqrt(exact(3))),
    arg(1 + I) - PI / 4,
    exact(4) ** PI - (TWO**PI) ** 2,
    cos(TWO) - 2 * cos(ONE) ** 2 + 1,
    (exact(-3) ** (HALF + I / 7)).conjugate() + I * sqrt(exact(3)) * exp(-PI / 7) / 3 ** (I / 7),
]


@pytest.mark.parametrize("x", ZEROS)
def test_zero_is_proven_and_a_near_miss_is_not(x):
    assert is_zero(x)
    assert not proves_zero(x + TINY**9)
    assert not proves_zero(x + log(1 + TINY**9))
