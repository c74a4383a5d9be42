from fractions import Fraction
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st
from mpmath import mp, mpf

import chenint
from chenint import (
    DivergenceError,
    InputError,
    Integral,
    enclose,
    evaluate,
    exact,
    iterated_integral,
)
from chenint.functions import G, gamma_tilde
from chenint.kernels import MPL, ELi, KroneckerDtau, KroneckerDz, Log, Plain, UserDefined
from support import assert_close, assert_vanishes, quadrature, sunrise_kernels

I = exact("I")  # noqa: E741


# Letters have the denominator 7 and corners 11, so that no corner is a letter.
def points(denominator, size=15):
    parts = st.integers(-size, size).filter(lambda n: n % denominator)
    return st.builds(lambda a, b: (a + b * I) / denominator, parts, parts | st.just(0))


LETTERS = points(7).map(MPL) | st.sampled_from([Log(), Plain(), KroneckerDz(2, "3/7", "2*I")])
WORDS = st.lists(LETTERS, min_size=1, max_size=3)


@given(WORDS, points(11), points(11), points(11))
def test_paths_compose(word, a, b, c):
    parts = [
        Integral(word[:n], c, start=b) * Integral(word[n:], b, start=a)
        for n in range(len(word) + 1)
    ]
    whole = Integral(word, c, start=a, path=[b])
    assert_vanishes([*parts, -whole, exact(1), exact(-1)], 20)


@given(
    st.lists(points(7).map(lambda a: MPL(a + I / 101)), min_size=1, max_size=4),
    points(11),
    points(11),
)
def test_paths_reverse(word, a, b):
    back = Integral(word[::-1], a + 2, start=b, path=[3 * I])
    assert_vanishes([Integral(word, b, start=a + 2, path=[3 * I]), (-1) ** (len(word) + 1) * back])


@given(
    st.lists(st.sampled_from([MPL(1), MPL("1/2"), Log(), MPL("2-I")]), min_size=1, max_size=4),
    st.integers(1, 30),
)
def test_homotopic_paths_agree(word, height):
    above = [
        Integral(word, 3, path=path) for path in ([I * height / 10], ["1/4+I/50", 4 + I * height])
    ]
    assert_vanishes([above[0], -above[1]])


@given(
    st.fractions(Fraction(1, 9), Fraction(8, 9), max_denominator=9),
    points(7).filter(lambda a: abs(a) > 1),
)
def test_the_jump_across_a_pole_is_its_residue(pole, letter):
    left, right = (Integral([MPL(pole, sign), MPL(letter)], 1) for sign in (1, -1))
    assert_vanishes([left, -right, -exact("2*Pi*I") * Integral([MPL(letter)], pole)])


@pytest.mark.parametrize("end", ["1", "-1", "I", "exp(I)", "sqrt(2)+I*Pi"])
def test_a_pole_on_the_path_is_on_its_left(end):
    assert_close(G([exact(end) / 2], end, digits=12), 1j * mp.pi, 12)


def test_a_loop_gives_the_monodromy():
    loop = ["1-I/2", "3/2", "1+I/2"]
    with mp.workdps(40):
        x = mpf(1) / 2
        truth = -mp.polylog(2, x) + 2j * mp.pi * mp.log(x)
        assert_close(iterated_integral([Log(), MPL(1)], x, path=loop, digits=30), truth, 30)
        assert_close(
            iterated_integral([Log()], 1, path=[1, 1j, -1, -1j] * 2, digits=30), 4j * mp.pi, 30
        )
        assert_close(iterated_integral([MPL(1)], 0, path=loop, digits=30), 2j * mp.pi, 30)


@pytest.mark.parametrize(
    ("letters", "end"),
    [
        (["1/2+I/10^30", "3"], 1),
        (["1/2-I/10^30", "3"], 1),
        (["1/2+1/10^30", "1/2"], 1),
        (["1/2+I/10^30", "1/2-I/10^30"], 1),
        (["1/10^30", "-1/3"], 1),
        (["2", "I/10^30"], 1),
        (["1+1/10^30", "2"], 1),
        (["1-1/10^30", "1/2"], 1),
        (["1+I/10^30", "1"], 1),
    ],
)
def test_letters_that_nearly_touch(letters, end):
    with mp.workdps(150):
        a, b = (evaluate(letter, 150) + mpf(10) ** -100 * 1j for letter in letters)
        breaks = {mpf(0), mpf(end)}
        for centre in (a.real, b.real):
            near = (centre + side * mpf(16) ** -n for side in (1, -1) for n in range(28))
            breaks |= {x for x in near if 0 < x < end} | ({centre} if 0 < centre < end else set())
        truth = _weight_two(a, b, sorted(breaks))
    assert_close(G(letters, end, digits=40), truth, 40)


def _weight_two(a, b, breaks):
    """∫ log(1 − t/b) dt/(t − a) in dilogarithms of w = (t − a)/(b − a), piece by piece."""
    total = 0
    for left, right in pairwise(breaks):
        w0, w1 = ((t - a) / (b - a) for t in (left, right))
        # In the variable w, ∫ (c + log(1 − w)) dw/w with the logarithm continued along the piece.
        constant = mp.log(1 - left / b) - mp.log(1 - w0)
        total += constant * mp.log(w1 / w0) - mp.polylog(2, w1) + mp.polylog(2, w0)
        if w0.imag * w1.imag < 0:
            crossing = (w0 + (w1 - w0) * w0.imag / (w0.imag - w1.imag)).real
            if crossing > 1:
                total += mp.sign(w1.imag) * 2j * mp.pi * mp.log(w1)
    return total


def test_steps_grow_with_the_logarithm_of_the_distance():
    chenint.limits.steps = 40
    with mp.workdps(40):
        z = 1 - mpf(10) ** -6
        assert_close(
            iterated_integral([UserDefined("1/sqrt(1-y)")], "0.999999", digits=30),
            2 - 2 * mp.sqrt(1 - z),
            30,
        )
    with pytest.raises(chenint.LimitError, match="limit on steps"):
        iterated_integral([MPL(-1), MPL("-1-1/10^100")], -2)


def test_opposite_signs_are_the_limit_of_a_narrow_gap():
    for letters, signs in [
        (["1/2", 2, "1/2"], [1, 1, -1]),
        (["1/3", "1/3", 0, "1/3", "1/2"], [-1, -1, 1, 1, 1]),
    ]:
        moved = [exact(a) + s * I / 10**28 if a else a for a, s in zip(letters, signs, strict=True)]
        assert_close(G(letters, signs, 1, digits=20), G(moved, 1, digits=25), 20)
    assert_close(
        G([1, 1, 0], [1, -1, 1], 2, digits=20), G(["1+I/10^28", "1-I/10^28", 0], 2, digits=25), 20
    )
    assert_close(iterated_integral([MPL(1) - MPL(1, -1)], 2, digits=12), 2j * mp.pi, 12)


def test_a_root_and_a_pole_on_opposite_sides():
    root = "1/sqrt(1-y)"
    ours = iterated_integral([UserDefined(root), MPL(1, -1)], 2, digits=12)
    assert_close(ours, iterated_integral([UserDefined(root), MPL("1-I/10^30")], 2, digits=14), 12)


def test_a_pinch_that_diverges_says_so():
    with pytest.raises(DivergenceError, match="pinch the path at 1/2"):
        G(["1/2", "1/2"], [1, -1], 1)


def test_opposite_signs_in_different_words_are_no_pinch():
    words = [[UserDefined("1/(1-y)^2", sign=sign)] for sign in (1, -1)]
    assert chenint.iterated_integrals(words, 2) == [-2, -2]


@pytest.mark.parametrize(
    ("word", "truth"),
    [
        ([Log(), Log(), MPL(1)], lambda: -mp.zeta(3)),
        ([MPL(1), Log()], lambda: mp.zeta(2)),
        ([MPL(1), Log(), Log()], lambda: -mp.zeta(3)),
        ([Plain(), MPL(1), MPL(1)], lambda: 1),
        ([UserDefined("1/sqrt((1-y^2)*(1-y^2/4))")], lambda: mp.ellipk(0.25)),
        ([UserDefined("1/sqrt(1-y)"), MPL(1)], lambda: -4),
        ([UserDefined("1-y"), UserDefined("1/(1-y)^2")], lambda: 0.5),
    ],
)
def test_an_end_point_on_a_singularity(word, truth):
    result = enclose(Integral(word, 1), 40)
    assert result.certified
    with mp.workdps(50):
        assert_close(result.value, truth(), 40)


def test_gamma_tilde_ends_on_an_inner_pole():
    with mp.workdps(30):
        q, a = mp.exp(-mp.pi), mpf(1) / 3
        truth = mp.quad(
            lambda t: mp.log(mp.jtheta(1, mp.pi * t, q) / mp.jtheta(1, mp.pi * a, q)), [0, a]
        )
    assert_close(gamma_tilde([0, 1], [0, "1/3"], "1/3", "I", digits=25), truth, 25)


@pytest.mark.parametrize(
    "word",
    [
        [MPL(1)],
        [MPL(1), MPL(2)],
        [MPL(1), MPL(1), Log()],
        [UserDefined("1/(1-y)^(3/2)")],
        [UserDefined("(1-y)^(I-1)")],
    ],
    ids=str,
)
def test_a_divergent_end_point_is_refused(word):
    with pytest.raises(DivergenceError, match="diverges at its end point 1"):
        iterated_integral(word, 1)


@pytest.mark.parametrize("options", [{"path": [1]}, {"path": ["sqrt(2)^2/2"]}])
def test_a_corner_on_a_singularity_is_refused(options):
    with pytest.raises(InputError, match="singular point"):
        iterated_integral([Log(), MPL(1)], 2j, **options)


def test_a_base_point_other_than_zero():
    densities = [lambda z: 1 / z, lambda z: 1 / (z - 1), lambda z: 1 / z]
    truth = quadrature(densities, [2, 2j, -2], panels=4)
    assert_close(
        iterated_integral([Log(), MPL(1), Log()], -2, start=2, path=[2j], digits=20), truth, 20
    )
    assert iterated_integral([MPL(1)], 3, start=3) == 0


@pytest.mark.parametrize(
    "kernel",
    [*sunrise_kernels()[:2], KroneckerDtau(3, "1/5"), ELi(1, 0, "I", 1), ELi(1, 0, 2, 1)],
    ids=str,
)
def test_q_series_on_paths_through_and_round_zero(kernel):
    straight = [Integral([kernel], z) for z in ("-1/5+I/10^40", "1/4")]
    assert_vanishes(
        [Integral([kernel], "-1/5", start="1/4", path=["I/3"]), -straight[0], straight[1]], 20
    )
    assert_vanishes([Integral([kernel], "-1/5", start="1/4"), -straight[0], straight[1]], 20)


@pytest.mark.parametrize("end", ["3+I", "3/2", "-2", "2+I/100"])
def test_poles_that_may_coincide_matter_only_on_the_path(end):
    value = iterated_integral([MPL("sqrt(Pi)"), MPL("tgamma(1/2)")], end, digits=20)
    assert_close(value, evaluate(f"log(1-({end})/sqrt(Pi))^2/2", 25), 20)


def test_a_corner_may_lie_right_beside_a_pole():
    end = exact("log(3-I/10^30)")
    found = iterated_integral([MPL(1), Log()], end, path=[exact("1-I/10^30/3")])
    assert_close(found, mp.zeta(2) - mp.polylog(2, 1 - mp.log(3)), 14)


def test_a_letter_too_near_the_start_is_refused():
    with pytest.raises(chenint.LimitError, match="differ too widely"):
        evaluate("G({exp(-10^11), 2*I}, 1)")
