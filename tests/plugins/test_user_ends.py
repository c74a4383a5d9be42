"""User kernels at singular starts and ends, at infinity, and at any scale."""

import random
from fractions import Fraction

import pytest
from mpmath import mp, mpf

from chenint import InputError, Integral, LimitError, RegionError, enclose, evaluate, limits
from chenint.kernels import UserDefined
from chenint.plugin import working_precision
from support import assert_close
from user_oracle import ELEMENTARY, formula, grid, integral

DIGITS = 20


def check(f, z, truth, digits=DIGITS, **options):
    result = enclose(Integral([UserDefined(f)], z, **options), digits)
    assert result.certified
    with mp.workdps(digits + 10):
        assert_close(result.value, truth(), digits)


@pytest.mark.parametrize(
    ("f", "z", "truth"),
    [
        ("y^(-2/3)*log(y)", 1, lambda: -9),
        ("cos(sqrt(y))/y^2", 1, lambda: (mp.sin(1) - mp.cos(1)) - mp.ci(1) + mp.euler - 1.5),
        ("y^(I-1)", 2, lambda: -mp.j * mp.power(2, mp.j)),
        ("exp(sqrt(y))", 4, lambda: 2 * mp.exp(2) + 2),
        ("sqrt(y)", -4, lambda: -16 * mp.j / 3),
        ("sqrt(y)", "-4-I/10^30", lambda: 16 * mp.j / 3),
        ("sqrt(y^3)", "2*I", lambda: mp.sqrt(-8j) * 4j / 5),
        ("(1+2*I*y)*sqrt(-y-I*y^2)", 1, lambda: -2 * mp.power(-1 - mp.j, 1.5) / 3),
        ("log(sqrt(y)+sqrt(1+y))/sqrt(y*(1+y))", -0.75, lambda: -((mp.pi / 3) ** 2)),
    ],
)
def test_what_is_singular_at_0_is_principal_on_the_first_leg(f, z, truth):
    check(f, z, truth)


@pytest.mark.parametrize(
    ("f", "z", "truth"),
    [
        ("log(y)^2/(1+y^2)", "Infinity", lambda: mp.pi**3 / 8),
        ("atan(y)/(y*(1+y^2))", "Infinity", lambda: mp.pi / 2 * mp.ln2),
        ("(sqrt(1+y^2)-y)^2", "Infinity", lambda: mpf(2) / 3),
        ("1/sqrt(1-y^4)", "Infinity", lambda: mp.beta(0.25, 0.5) / 4 * (1 - mp.j)),
        ("y^(-1/3)/(1-y)", "-Infinity", lambda: mp.expjpi(mpf(2) / 3) * 2 * mp.pi / mp.sqrt(3)),
        ("1/(10^800+y^2)", "Infinity", lambda: mp.pi / 2 / mpf(10) ** 400),
        ("(1+exp(1/(1+y))/(1+y)^2)/(y+3-exp(1/(1+y)))^2", "Infinity", lambda: 1 / (3 - mp.e)),
    ],
)
def test_ends_at_infinity(f, z, truth):
    check(f, z, truth)


@pytest.mark.parametrize("seed", range(4))
def test_infinity_agrees_with_the_inverse_variable(seed):
    rng = random.Random(seed)
    a, b, c = (Fraction(rng.randint(1, 9), 4) for _ in range(3))
    f = f"log({a}+Y)*(Y^2+{b}*Y+{c + 2})^({-a - 1})"
    outwards = Integral([UserDefined(f.replace("Y", "y"))], "Infinity", start=1, principal=True)
    inverse = UserDefined(f.replace("Y", "(1/y)") + "/y^2")
    assert_close(evaluate(outwards, 15), evaluate(Integral([inverse], 1), 20), 15)


@pytest.mark.parametrize(
    ("f", "z", "options", "cause"),
    [
        ("exp(1/y)", 1, {}, "essential singularity at 0"),
        ("y^y", 1, {}, "logarithm inside a function at 0"),
        ("log(1+log(y))", 2, {"start": 1}, "principal=True"),
        ("1/cosh(y)", "Infinity", {}, "essential singularity at infinity"),
    ],
)
def test_ends_without_an_expansion_are_refused(f, z, options, cause):
    with pytest.raises(RegionError, match=cause):
        evaluate(Integral([UserDefined(f)], z, **options))


def test_another_start_needs_no_expansion_at_0():
    check("exp(1/y)/y^2", 2, lambda: mp.e - mp.sqrt(mp.e), start=1)
    truth = lambda: (1 + mp.ln2) * mp.log(1 + mp.ln2) - mp.ln2  # noqa: E731
    check("log(1+log(y))/y", 2, truth, start=1, principal=True)


@pytest.mark.parametrize("seed", range(4))
def test_random_functions_are_principal_at_their_start(seed):
    rng = random.Random(seed)
    text, f = formula(rng, ELEMENTARY, ELEMENTARY)
    start, end = (complex(rng.randint(-9, 9), side * rng.randint(3, 9)) / 4 for side in (1, -1))
    y = grid([start, end], 200)
    result = evaluate(Integral([UserDefined(text)], end, start=start, principal=True), 12)
    assert_close(result, integral(f(y), y)[-1, -1], 9)


@pytest.mark.parametrize(
    ("f", "primitive"),
    [
        ("sin(y-1)/(y-1)", lambda y: mp.si(y - 1)),
        ("log(y)/(y-1)", lambda y: -mp.polylog(2, 1 - y)),
        ("sin(sqrt(1-y))/sqrt(1-y)", lambda y: 2 * mp.cos(mp.sqrt(1 - y))),
        ("(1-y)/sqrt((1-y)^2*(3-y))", lambda y: -2 * mp.sqrt(3 - y)),
    ],
)
@pytest.mark.parametrize("z", [1.015625, 2 + 1j])
def test_a_path_may_start_or_turn_on_a_removable_singularity(f, primitive, z):
    check(f, z, lambda: primitive(mp.mpc(z)) - primitive(mpf(1)), start=1)
    check(f, z, lambda: primitive(mp.mpc(z)) - primitive(mpf(0)), path=[1])


@pytest.mark.parametrize(
    ("g", "slope", "z", "first"),
    [
        ("cosh(sqrt(2))-cosh(y)", "sinh(y)", "sqrt(2)", lambda: mp.cosh(mp.sqrt(2)) - 1),
        ("tanh(2)-tanh(y)", "1/cosh(y)^2", 2, lambda: mp.tanh(2)),
        ("cos(y)^2-cos(1)^2", "sin(2*y)", 1, lambda: mp.sin(1) ** 2),
        ("exp(1)+exp(-1)-2*cosh(y)", "2*sinh(y)", 1, lambda: 2 * mp.cosh(1) - 2),
        ("3-2^y", "log(2)*2^y", "log(3)/log(2)", lambda: 2),
        ("Pi*exp(Pi)-y*exp(y)", "(1+y)*exp(y)", "Pi", lambda: mp.pi * mp.exp(mp.pi)),
        ("1-(1+Pi/4)*y^2+Pi/4*y^4", "(2+Pi/2)*y-Pi*y^3", 1, lambda: 1),
    ],
)
def test_an_end_on_a_plain_zero_is_recognised(g, slope, z, first):
    check(f"({slope})/sqrt({g})", z, lambda: 2 * mp.sqrt(first()))


def test_coincidences_matter_only_on_the_path():
    check("1/((y-zeta(2))*(y-Pi^2/6))", 1, lambda: 1 / (mp.zeta(2) - 1) - 1 / mp.zeta(2))
    f = "(y-exp(1))/((y-Pi)*(y^2-(Pi+exp(1))*y+Pi*exp(1)))"
    check(f, 4, lambda: 1 / (mp.pi - 4) - 1 / mp.pi)


@pytest.mark.parametrize("digits", [15, 23, 31, 50])
def test_a_loose_bound_buys_no_vast_series(digits, monkeypatch):
    monkeypatch.setattr(limits, "terms", 1000 + 10 * digits)
    check("1/sqrt(1-sin(y)^2/4)", "Pi/2", lambda: mp.ellipk(0.25), digits)
    check("1/y^400", 20, lambda: (1 - mpf(2) ** -399) / 399 / mpf(10) ** 399, digits, start=10)


@pytest.mark.parametrize("scale", ["10^400", "10^-400"])
@pytest.mark.parametrize(
    ("f", "z", "truth"),
    [
        ("1/sqrt(1-Y)", 2, lambda: 2 - 2j),
        ("tan(Y)", 1, lambda: -mp.log(mp.cos(1))),
        ("(1+exp(Y))/(Y+exp(Y))", 1, lambda: mp.log(1 + mp.e)),
        ("log(Y)", 1, lambda: -1),
        ("Li(2,Y)/Y", 1, lambda: mp.zeta(3)),
    ],
)
def test_the_scale_does_not_matter(f, z, truth, scale):
    check(f"({f.replace('Y', f'(y/{scale})')})/{scale}", f"{z}*{scale}", truth)


@pytest.mark.parametrize(
    ("f", "scale", "truth"),
    [
        ("(1-cos(y))^20", "10^-20", lambda: (2**41 - 1) / mpf(41) / 2**20 * mpf(10) ** -820),
        ("exp(y)-1-y", "10^-100", lambda: mpf(7) / 6 * mpf(10) ** -300),
        ("Li(2,y/10^400)", "1", lambda: 1.5 * mpf(10) ** -400),
    ],
)
def test_tiny_values_keep_their_digits(f, scale, truth):
    check(f, f"2*{scale}", truth, 15, start=scale)


@pytest.mark.parametrize("f", ["y^(10^400)", "y^(-10^400)", "y^(10^400+1/2)"])
def test_vast_exponents_are_refused(f):
    with pytest.raises(LimitError):
        evaluate(Integral([UserDefined(f)], 1))


@pytest.mark.parametrize("f", ["exp(y)/(2-y)", "sqrt(2+sin(y))", "Li(2,y/(3-y))"])
def test_a_workspace_past_the_limit_is_refused_before_it_is_taken(f, monkeypatch):
    kernel = UserDefined(f)
    monkeypatch.setattr(limits, "memory", 2 * 10**6)  # Twelve series of this size.
    with working_precision(1200), pytest.raises(LimitError, match="memory"):
        kernel.coefficients(400)


def test_a_root_of_a_cubic_is_known_in_any_closed_form():
    def period():
        a, b, c = (2 * mp.cospi(mpf(k) / 9) for k in (8, 4, 2))
        return mp.pi / mp.agm(mp.sqrt(c - a), mp.sqrt(c - b))

    options = {"start": "2*cos(8*Pi/9)", "principal": True}
    check("1/sqrt(y^3-3*y+1)", "2*cos(4*Pi/9)", period, **options)
    slope, root = "(3*y^2-6)/sqrt(6+6*y-y^3)", "2^(1/3)+4^(1/3)"
    check(slope, root, lambda: 2 * mp.sqrt(6))


def test_an_inner_integral_from_infinity_is_refused_by_name():
    with pytest.raises(InputError, match="inside f cannot start at infinity"):
        UserDefined("iterated_integral({MPL(1)-MPL(2)},y,start==Infinity)")


@pytest.mark.parametrize(
    ("f", "truth"),
    [
        ("atan(1/sqrt(1-y))", lambda: 1),
        ("atan(sqrt((1-y)/y))", lambda: mp.pi / 4),
        ("acot(sqrt(y/(1-y)))", lambda: mp.pi / 4),
        ("atan(y^(-1/3))", lambda: mp.pi / 4 + (1 - mp.log(2)) / 2),
        ("atanh(I/sqrt(y))", lambda: mp.j),
    ],
)
def test_an_arc_tangent_of_a_root_that_goes_to_infinity(f, truth):
    check(f, 1, truth)
