"""User kernels with K, E, polylogarithms, iterated integrals and other periods inside."""

import pickle
import random

import mpmath
import pytest
from mpmath import mp, mpf

from chenint import (
    ChenintWarning,
    InputError,
    Integral,
    RegionError,
    enclose,
    evaluate,
    exact,
    functions,
)
from chenint.kernels import MPL, Eisenstein, Log, UserDefined
from chenint_user import Holonomic
from support import assert_close
from user_oracle import ELEMENTARY, PERIODS, formula, grid, integral

DIGITS = 16


def check(f, z, truth, **options):
    result = enclose(Integral([UserDefined(f)], z, **options), DIGITS)
    assert result.certified
    with mp.workdps(DIGITS + 8):
        assert_close(result.value, truth(), DIGITS)
    return result.value


def antiderivative_of_li2(x):
    return x * mp.polylog(2, x) + (x - 1) * mp.log(1 - x) - x


def antiderivative_of_k(m):
    return 2 * (mp.ellipe(m) - (1 - m) * mp.ellipk(m))


@pytest.mark.parametrize(
    ("f", "z", "truth"),
    [
        ("EllipticE(y)", 1, lambda: mp.catalan + 0.5),
        ("EllipticK(sqrt(1-y))^2", 1, lambda: 7 * mp.zeta(3) / 2),
        ("EllipticK(I*sqrt(y))/(1+y)^(3/2)", "Infinity", lambda: 2),
        ("Li(2,y)/y", 1, lambda: mp.zeta(3)),
        ("Li(2,1-y)", 1, lambda: mp.zeta(2) - 1),
        ("Li(2,-1/y)", 1, lambda: -mp.zeta(2) / 2 - 2 * mp.ln2),
        ("Li(2,exp(-y))", 2, lambda: mp.zeta(3) - mp.polylog(3, mp.exp(-2))),
        ("Li(-1,y)", "1/2", lambda: 1 - mp.ln2),
        ("G({1,0},y)", 1, lambda: 1),
        ("S(1,2,y)/y", 1, lambda: mp.pi**4 / 360),
        ("Li({2,1},{y,1})/y", 1, lambda: mp.pi**4 / 360),
        ("iterated_integral({user_defined_kernel(1/sqrt(x*(4-x)),x)},y)", 4, lambda: 2 * mp.pi),
        ("iterated_integral({user_defined_kernel(exp(x),x)},y)", 9, lambda: mp.exp(9) - 10),
        ("kernel_value(MPL(-1),y^2)", "Infinity", lambda: mp.pi / 2),
        ("G({10^400},y)", "10^400", lambda: -(mpf(10) ** 400)),
        ("G({1,1},y+10^-100)", "10^-100", lambda: mpf(10) ** -300 * 7 / 6),
    ],
)
def test_real_integrals(f, z, truth):
    assert isinstance(check(f, z, truth), mpf)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_branch_point_of_a_period_is_passed_on_the_kernels_side(sign):
    result = evaluate(Integral([UserDefined("Li(2,y)", sign=sign)], 2), DIGITS)
    with mp.workdps(30):
        truth = antiderivative_of_li2(mpf(2))
        assert_close(result, truth if sign > 0 else truth.conjugate(), DIGITS)


@pytest.mark.parametrize(
    ("f", "truth"),
    [
        ("Li(2,1+y)", lambda: antiderivative_of_li2(mpf(2)) - mp.zeta(2) + 1),
        ("Li(2,2+y)", lambda: antiderivative_of_li2(mpf(3)) - antiderivative_of_li2(mpf(2))),
        ("(1+2*I*y)*Li(2,1+y+I*y^2)", lambda: antiderivative_of_li2(2 + mp.j) - mp.zeta(2) + 1),
        ("EllipticK(sqrt(1+y))", lambda: antiderivative_of_k(mpf(2)) - 2),
        ("G({0},-y)", lambda: mp.j * mp.pi - 1),
        ("(1+2*I*y)*G({0},-y-I*y^2)", lambda: (1 + mp.j) * (mp.log(-1 - mp.j) - 1)),
    ],
)
def test_periods_start_at_their_principal_values_on_and_beside_a_cut(f, truth):
    check(f, 1, truth)


def test_a_loop_gives_the_monodromy_of_k():
    def truth():
        m = mpf(1) / 2
        return antiderivative_of_k(m) + 2j * antiderivative_of_k(1 - m)

    check("EllipticK(sqrt(y))", "1/2", truth, path=["1-I/2", "3/2", "1+I/2"])


def test_a_zero_of_a_period_in_a_divisor_is_found_and_passed():
    # The logarithmic derivative of Li₂ − 1/2, which vanishes near 0.44.
    def truth():
        return mp.log(2 * mp.polylog(2, mpf(3) / 5) - 1) + mp.j * mp.pi

    check("-log(1-y)/y/(Li(2,y)-1/2)", "3/5", truth)


def test_a_path_that_turns_back_finds_k_regular_at_0_again():
    # By Legendre's relation, this is the derivative of E/K.
    f = "-((EllipticE(y)/EllipticK(y))^2/(1-y^2)-2*EllipticE(y)/EllipticK(y)+1)/y"
    check(f, 0, lambda: 1 - mp.ellipe(mpf(16) / 25) / mp.ellipk(mpf(16) / 25), start="4/5")


def test_a_modular_form_is_a_factor():
    form = Eisenstein(4, 1, 1, 1, 1)
    product = UserDefined(lambda q: q * functions.kernel_value(form, q) ** 2)
    assert_close(
        evaluate(Integral([product], "1/3"), DIGITS),
        evaluate(Integral([form * form], "1/3"), DIGITS + 5),
        DIGITS,
    )
    with pytest.raises(RegionError, match="below 1"):
        evaluate(Integral([product], 2))


@pytest.mark.parametrize(
    ("f", "truth"),
    [
        ("G({y},1)", lambda: 4 * mp.ln2 - 3 * mp.log(3)),
        ("iterated_integral({Log()},y,start==2)", lambda: 3 * mp.log(1.5) - 1),
        ("iterated_integral({MPL(1)},y,path=={1+I,2})", lambda: 2 * mp.ln2 - 1 - mp.j * mp.pi),
        ("EllipticK(sqrt(y))", lambda: antiderivative_of_k(3) - antiderivative_of_k(2)),
    ],
)
def test_periods_can_be_principal_at_another_start(f, truth):
    check(f, 3, truth, start=2, principal=True)


@pytest.mark.parametrize(
    "f",
    [
        "user_defined_kernel(Li(2,y)*EllipticK(y),y)",
        UserDefined(lambda y: functions.Li(2, y) * functions.elliptic_k(y)),
        UserDefined(lambda y: mpmath.polylog(2, y) * mpmath.ellipk(y**2)),
        UserDefined(lambda y: -functions.G([0, 1], y) * functions.elliptic_k(y)),
        UserDefined(lambda y: -Integral([Log(), MPL(1)], y) * functions.elliptic_k(y)),
        UserDefined("PolyLog[2,y]*EllipticK[y^2]"),
    ],
)
def test_every_spelling_gives_the_same_function(f):
    value = pickle.loads(pickle.dumps(functions.kernel_value.lazy(f, "1/3")))
    with mp.workdps(30):
        truth = mp.polylog(2, mpf(1) / 3) * mp.ellipk(mpf(1) / 9)
    assert_close(evaluate(value, 20), truth, 20)
    assert_close(evaluate(str(value), 20), truth, 20)


@pytest.mark.parametrize(
    ("f", "cause"),
    [
        ("Li(1/2,y)", "integer order"),
        ("G({y,1},2)", "common factor"),
        ("G({1},{-1},y)", "sign -1"),
        ("iterated_integral({Log()},tau==I+y)", "neither tau"),
        ("iterated_integral({Log()},2,start==1+y)", "not in its path"),
    ],
)
def test_refusals(f, cause):
    with pytest.raises(InputError, match=cause):
        UserDefined(f, "y")


def test_a_logarithm_in_a_divisor_is_refused_at_an_end():
    with pytest.raises(RegionError, match="logarithm inside a function or a divisor at 1"):
        evaluate(Integral([UserDefined("1/Li(1,y)+1/y")], 1))


BESSEL = Holonomic("besselj0", ["z", 1, "z"], [1])
# ₃F₂(1/2, 1/2, 1/2; 1, 1; z), whose exponents at 0 and at infinity are triple.
CLAUSEN = Holonomic("clausen", ["-1/8", "1-13/4*z", "3*z-9/2*z^2", "z^2-z^3"], [1])


@pytest.mark.parametrize("z", [0.5, -7, 2 + 3j, 30])
def test_a_differential_equation_defines_a_function(z):
    with mp.workdps(40):
        assert_close(BESSEL(z, digits=25), mp.besselj(0, z), 25)
    assert_close(evaluate(pickle.loads(pickle.dumps(BESSEL.lazy(z)))), mp.besselj(0, z), 13)


def test_such_a_function_is_a_factor_up_to_its_singular_points():
    check(lambda y: y * BESSEL(y), 5, lambda: 5 * mp.besselj(1, 5))
    with mp.workdps(30):
        assert_close(UserDefined(CLAUSEN).value(1, digits=20), mp.pi / mp.gamma(0.75) ** 4, 20)


@pytest.mark.parametrize(
    ("equation", "first", "cause"),
    [
        ([1, 0, 1], [1], "takes 2 Taylor coefficients"),
        (["z", 1, "z"], [1, 1], "no solution"),
        ([1, "z^2"], [1], "irregular"),
        (["exp(z)", 1], [1], "no polynomial"),
        ([1], [1], "must have a derivative"),
    ],
)
def test_bad_equations_are_refused(equation, first, cause):
    with pytest.raises(InputError, match=cause):
        Holonomic("f", equation, first)


@pytest.mark.parametrize(
    "f",
    [
        lambda y: y * Holonomic("bj", ["z", 1, "z"], [1])(y),
        lambda y, table={0: BESSEL}: y * table[0](y).exp().log(),
    ],
)
def test_a_python_function_may_make_or_look_up_the_function_that_it_calls(f):
    assert_close(evaluate(Integral([UserDefined(f)], 2)), 2 * mp.besselj(1, 2), 14)


def test_an_irregular_singular_point_is_no_end():
    with pytest.raises(RegionError, match="irregular"):
        evaluate(Integral([UserDefined(BESSEL.lazy(exact("y")))], "Infinity"))


@pytest.mark.parametrize(
    ("seed", "layers"), [(1, [PERIODS]), (2, [PERIODS]), (4, [PERIODS, ELEMENTARY])]
)
def test_random_periods_along_random_polygons(seed, layers):
    rng = random.Random(seed)
    text, f = formula(rng, *layers)
    corners = [0, *(complex(rng.randint(-6, 6), side * rng.randint(2, 6)) / 4 for side in (1, -1))]
    y = grid(corners, 60)
    result = evaluate(Integral([UserDefined(text)], corners[2], path=corners[1:2]), 10)
    assert_close(result, integral(f(y), y)[-1, -1], 8)


def test_a_rounded_letter_warns_each_time():
    kernel = UserDefined(lambda y: functions.G([1.1], y))
    for _ in range(2):
        with pytest.warns(ChenintWarning):
            evaluate(Integral([kernel], "1/2"), 30)


@pytest.mark.parametrize("seed", range(4))
def test_a_period_is_principal_as_it_leaves_a_singular_point(seed):
    rng = random.Random(seed)
    slope, start, chord = (complex(rng.randint(-8, 8), rng.randint(1, 8)) / 8 for _ in range(3))
    name, primitive, at_one = [
        ("Li(2,{})", antiderivative_of_li2, lambda: mp.zeta(2) - 1),
        ("EllipticK(sqrt({}))", antiderivative_of_k, lambda: 2),
    ][seed % 2]
    f = name.format(f"1+({exact(slope)})*(y-({exact(start)}))")

    def truth():
        return (primitive(1 + mp.mpc(slope) * chord) - at_one()) / slope

    check(f, start + chord, truth, start=start, principal=True)


@pytest.mark.parametrize(
    ("f", "z", "truth"),
    [
        # Each is F(u) u′ for a known primitive of F, or a Fourier series.
        ("Li(2,exp(I*y)/2)", 1, lambda: (mp.polylog(3, mp.expj(1) / 2) - mp.polylog(3, 0.5)) / 1j),
        ("Li(2,sin(y)/2)/tan(y)", 1, lambda: mp.polylog(3, mp.sin(1) / 2)),
        ("Li(2,exp(I*y))", "Pi", lambda: 7j * mp.zeta(3) / 4),
        ("EllipticE(sin(y)/2)/(1-sin(y)^2/4)*sin(2*y)", 1, lambda: _k_less_e(mp.sin(1) ** 2 / 4)),
    ],
)
def test_a_period_of_a_long_series_to_many_digits(f, z, truth):
    result = enclose(Integral([UserDefined(f)], z), 70)
    assert result.certified
    with mp.workdps(80):
        assert_close(result.value, truth(), 70)


def _k_less_e(m):
    return 8 * (mp.ellipk(m) - mp.ellipe(m))
