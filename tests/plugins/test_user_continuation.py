"""User kernels beyond their disc: branches, detours, loops and singular end points."""

import random
from itertools import pairwise

import pytest
from mpmath import mp, mpf

from chenint import DivergenceError, Integral, RegionError, enclose
from chenint.kernels import MPL, UserDefined
from support import assert_close

DIGITS = 25
LOOP = ["1-I/2", "3/2", "1+I/2"]


def check(word, z, truth, **options):
    result = enclose(Integral(word, z, **options), DIGITS)
    assert result.certified
    with mp.workdps(90):
        assert_close(result.value, truth(), DIGITS)
    return result.value


def tiny():
    return mpf(10) ** -30


@pytest.mark.parametrize(
    ("f", "z", "truth"),
    [
        ("1/sqrt((1-y^2)*(1-y^2/4))", 1, lambda: mp.ellipk(0.25)),
        ("log(1-y)/y", 1, lambda: -mp.zeta(2)),
        ("(1-y)^(-1/3)*log(1-y)^2", 1, lambda: 6.75),
        ("asin(y)/y", 1, lambda: mp.pi / 2 * mp.ln2),
        ("exp(sqrt(1-y))", 1, lambda: 2),
        ("sqrt(1+sqrt(1-y))", 1, lambda: 8 * (1 + mp.sqrt(2)) / 15),
        ("1/(1+(1-y)^(1/3))", 1, lambda: 3 * mp.ln2 - 1.5),
        ("(1-y)^sqrt(2)", 1, lambda: mp.sqrt(2) - 1),
        ("exp(log(1-y)/3)", 1, lambda: 0.75),
        ("atanh(y)", 1, lambda: mp.ln2),
        ("log(cos(y))", "Pi/2", lambda: -mp.pi / 2 * mp.ln2),
        ("exp(y)/sqrt(2-exp(y))", "log(2)", lambda: 2),
        ("cos(y)/sqrt(1/3-sin(y))", "asin(1/3)", lambda: 2 / mp.sqrt(3)),
        ("sin(y)/sqrt(cos(y)-cos(1))", 1, lambda: 2 * mp.sqrt(1 - mp.cos(1))),
        ("sin(y)/sqrt(cos(y)-1/2)", "Pi/3", lambda: mp.sqrt(2)),
        ("cos(y)/sqrt(sin(1)^2-sin(y)^2)", 1, lambda: mp.pi / 2),
        ("sqrt(1-tan(y))/cos(y)^2", "Pi/4", lambda: mpf(2) / 3),
        ("exp(y)/sqrt(exp(1)-exp(y))", 1, lambda: 2 * mp.sqrt(mp.e - 1)),
        ("1/sqrt(1-y^3)", 1, lambda: mp.beta(mpf(1) / 3, 0.5) / 3),
        ("(1-y)^2/sqrt(2+(1-y)^3)", "1+2^(1/3)", lambda: 2 / mp.sqrt(3)),
        ("zeta(3)/sqrt(Pi-y)", "Pi", lambda: 2 * mp.zeta(3) * mp.sqrt(mp.pi)),
        ("(1-sqrt(y+1)/sqrt(2))/(1-y)^(3/2)", 1, lambda: mp.sqrt(2) - 2 + mp.pi / mp.sqrt(8)),
        ("sin(1-y)/(1-y)", 1, lambda: mp.si(1)),
        ("1/(3+sqrt(1+y))", 15, lambda: 6 - 6 * mp.log(1.75)),
        (
            "y/(exp(y)-1)",
            20,
            lambda: mp.zeta(2) + 20 * mp.log1p(-mp.exp(-20)) - mp.polylog(2, mp.exp(-20)),
        ),
        ("cos(sqrt(y))/(1+y)^2+sin(sqrt(y))/sqrt(y)/(2+2*y)", 4, lambda: 1 - mp.cos(2) / 5),
    ],
)
def test_real_integrals(f, z, truth):
    assert isinstance(check([UserDefined(f)], z, truth), mpf)


@pytest.mark.parametrize(
    "f", ["1/(1-y)", "1/(1-y)^2", "(1-y)^(-3/2)", "log(1-y)/(1-y)", "(1-y)^(I-1)"]
)
def test_divergent_end_points_are_refused(f):
    with pytest.raises(DivergenceError):
        enclose(Integral([UserDefined(f)], 1))


@pytest.mark.parametrize(
    ("f", "cause"), [("exp(1/(y-1))", "essential"), ("log(1-log(1-y))", "logarithm")]
)
def test_end_points_without_an_expansion_are_refused(f, cause):
    with pytest.raises(RegionError, match=cause):
        enclose(Integral([UserDefined(f)], 1))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("f", "z", "truth"),
    [
        ("1/(1-y)", 2, lambda i: -i * mp.pi),
        ("y/(1-y)^2", 2, lambda i: -2 + i * mp.pi),
        ("sqrt(1-y)", 2, lambda i: 2 * (1 + i) / 3),
        ("log(1-y)", 2, lambda i: -2 + i * mp.pi),
        ("exp(1/(1-y))/(1-y)^2", 2, lambda i: -2 * mp.sinh(1)),
        ("tan(y)", 5, lambda i: -mp.log(mp.cos(5)) - 2 * i * mp.pi),
        ("(1+5*y^4)/(1-y-y^5)", 2, lambda i: -mp.log(33) - i * mp.pi),
        ("(Pi+3*y^2)/(1-Pi*y-y^3)", 1, lambda i: -mp.log(mp.pi) - i * mp.pi),
        ("(2*y+6*y^5)/(1+y^2+y^6)", "I", lambda i: i * mp.pi),
        ("(1+exp(y))/(y+exp(y))", -2, lambda i: mp.log(2 - mp.exp(-2)) + i * mp.pi),
    ],
)
def test_a_singularity_on_the_path_is_passed_on_its_side(f, z, truth, sign):
    check([UserDefined(f, sign=sign)], z, lambda: truth(mp.mpc(0, sign)))


@pytest.mark.parametrize(
    ("f", "z", "loops", "truth"),
    [
        ("1/sqrt(1-y)", 0, 1, lambda: 4),
        ("1/sqrt(1-y)", 1, 1, lambda: 2),
        ("1/sqrt(1-y)", "3/4", 2, lambda: 1),
        ("log(1-y)", 1, 2, lambda: -1),
        ("log(1-y)", "1/2", 1, lambda: (mp.ln2 - 1) / 2 - mp.j * mp.pi),
        (
            "(1-y)^I",
            "1/2",
            1,
            lambda: (1 - mp.exp(-2 * mp.pi) / mp.power(2, 1 + mp.j)) / (1 + mp.j),
        ),
        ("asin(y)", "1/2", 1, lambda: 5 * mp.pi / 12 - mp.sqrt(3) / 2 - 1),
        ("1/(2+sqrt(1-y))", "3/4", 1, lambda: 3 + 4 * mp.log(0.5)),
    ],
)
def test_loops_give_monodromy(f, z, loops, truth):
    check([UserDefined(f)], z, truth, path=[*LOOP, "1/2"] * (loops - 1) + LOOP)


def test_a_pole_of_another_sheet_is_met_on_that_sheet():
    with pytest.raises(DivergenceError):
        enclose(Integral([UserDefined("1/(2+sqrt(1-y))")], -3, path=[*LOOP, "I/2"]))


@pytest.mark.parametrize(
    ("f", "z", "truth"),
    [
        ("1/sqrt(1-y)", "1-10^-30", lambda: 2 - 2 * mp.sqrt(tiny())),
        (
            "1/sqrt(1-I*10^-30-y)",
            2,
            lambda: 2 * (mp.sqrt(1 - mp.j * tiny()) - mp.sqrt(-1 - mp.j * tiny())),
        ),
        ("1/sqrt(10^-30+y)", 1, lambda: 2 * mp.sqrt(1 + tiny()) - 2 * mp.sqrt(tiny())),
        ("1/sqrt(y^2-2*y+1+10^-60)", 2, lambda: 2 * mp.asinh(1 / tiny())),
        ("1/sqrt((1-y)*(1+10^-30-y))", 1, lambda: 2 * mp.asinh(tiny() ** -0.5)),
        ("y^2/(1-cos(y))", "10^-30", lambda: 2 * tiny()),
    ],
)
def test_close_encounters(f, z, truth):
    check([UserDefined(f)], z, truth)


def test_mixed_words():
    check([UserDefined("1/y"), UserDefined("1/(y-1)")], 2, lambda: -mp.polylog(2, 2))
    check([UserDefined("1/sqrt(1-y)"), MPL(1)], 1, lambda: -4)
    root = UserDefined("1/sqrt(1-y^2)")
    check([root] * 3, 1, lambda: (mp.pi / 2) ** 3 / 6)


def test_two_kernels_agree_on_a_shared_zero_without_a_closed_form():
    word = [UserDefined(f"{n}*(1+exp(y))/(y+exp(y))") for n in (1, 2)]
    check(word, -1, lambda: (mp.log(1 - 1 / mp.e) + mp.j * mp.pi) ** 2)


def _random_function(rng, depth):
    """Text, and a function whose logarithms follow on from its previous call."""
    if not depth:
        a, b, c = (rng.randint(low, 5) for low in (1, -5, -5))
        return f"({a}+({b})*y/2+({c})*y^2/4)", lambda y: a + b * y / 2 + c * y**2 / 4
    text, inner = _random_function(rng, depth - 1)
    kind = rng.choice(["sqrt", "log", "cos", "sum", "quotient"])
    if kind in ("sum", "quotient"):
        other_text, other = _random_function(rng, depth - 1)
        if kind == "sum":
            return f"({text}+{other_text})", lambda y: inner(y) + other(y)
        return f"({text}/(5+{other_text}))", lambda y: inner(y) / (5 + other(y))
    if kind == "cos":
        return f"cos({text}/4)", lambda y: mp.cos(inner(y) / 4)
    angles = []

    def log(y):
        value = mp.log(1 + inner(y))
        if angles:
            value += 2j * mp.pi * mp.nint((angles.pop() - value.imag) / (2 * mp.pi))
        angles.append(value.imag)
        return value

    return f"{kind}(1+{text})", log if kind == "log" else lambda y: mp.exp(log(y) / 2)


@pytest.mark.parametrize("seed", range(8))
def test_random_functions_along_random_polygons(seed):
    rng = random.Random(seed)
    text, f = _random_function(rng, 2)
    corners = [complex(rng.randint(-12, 12), side * rng.randint(5, 12)) / 4 for side in (1, -1)]
    with mp.workdps(25):
        nodes = sorted(zip(*mp.gauss_quadrature(12), strict=True))
        total, panels = 0 * f(mpf(0)), 60
        for a, b in pairwise(map(mp.mpc, [0, *corners])):
            step = (b - a) / panels
            for k in range(panels):
                total += sum(w * f(a + step * (k + (x + 1) / 2)) for x, w in nodes) * step / 2
    result = enclose(Integral([UserDefined(text)], corners[1], path=corners[:1]), 12)
    assert_close(result.value, total, 11)
