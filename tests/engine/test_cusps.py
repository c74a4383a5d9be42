"""Cusps as ends. Repeated integrals of a form to a cusp are values of its Dirichlet series."""

import pickle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp

from chenint import DivergenceError, InputError, Integral, RegionError, enclose, evaluate, exact
from chenint.kernels import MPL, Eisenstein, ELi, Log, Plain, UserDefined
from support import assert_close, assert_vanishes

E4, E6 = Eisenstein(4, 1, 1, 1, 1), Eisenstein(6, 1, 1, 1, 1)
DELTA = 8000 * E4**3 - 147 * E6**2
CUSPS = st.sampled_from(["0", "1/2", "1/3", "-2/5", "1"])


@pytest.mark.parametrize(
    ("form", "s", "closed_form"),
    [
        (E4, 1, "-zeta(3)/(4*Pi^2)"),
        (E4, 2, "-zeta(2)/12"),
        (E4, 5, "zeta(5)*zeta(2)"),
        (E6, 3, "0"),
        (E6, 4, "-zeta(4)/12"),
        (Eisenstein(1, 4, 1, -4, 1), 2, "zeta(2)*Catalan"),
        (Eisenstein(3, 4, 1, -4, 1), 2, "zeta(2)/2"),
    ],
)
def test_regularised_eisenstein_integrals_are_products_of_l_values(form, s, closed_form):
    result = enclose(Integral([Log()] * (s - 1) + [form], tau=0, regularise=True), 25, atol=1e-30)
    assert result.certified
    assert_close(result.value, evaluate(closed_form, 30), 25)


def test_a_convergent_integral_needs_no_option_and_is_real():
    result = enclose(Integral([Log()] * 4 + [E4], tau=0), 40)
    assert result.certified
    assert isinstance(result.value, mp.mpf)
    assert_close(result.value, evaluate("zeta(5)*zeta(2)", 45), 40)


def test_the_twist_at_one_half():
    """Σ σ₃(n) (−1)ⁿ / n⁵, from the Euler factor at 2; the constant term adds (iπ)⁵/(240·5!)."""
    odd = "(1-2^-5)*(1-2^-2)"
    truth = evaluate(f"zeta(5)*zeta(2)*(1-2*{odd}) + (I*Pi)^5/(240*120)", 30)
    assert_close(evaluate(Integral([Log()] * 4 + [E4], tau="1/2"), 25), truth, 25)


@settings(max_examples=3)
@given(st.lists(st.sampled_from([DELTA, Log(), MPL(3), Plain()]), max_size=2), CUSPS, CUSPS)
def test_paths_between_cusps_compose(outer, first, last):
    word = [*outer, DELTA]
    between = [Integral(word[:n], tau=last, start_tau=first) for n in range(len(word) + 1)]
    parts = [part * Integral(word[n:], tau=first) for n, part in enumerate(between)]
    values = evaluate([*parts, -Integral(word, tau=last)], 10, atol=1e-10)
    assert abs(sum(values)) < 1e-9 * max(map(abs, values))


def test_regularised_values_at_a_cusp_obey_the_shuffle_product():
    def integral(*word):
        return Integral(word, tau="1/3", regularise=True)

    assert_vanishes([integral(E4) * integral(E6), -integral(E4, E6), -integral(E6, E4)], 20)


def test_a_root_of_unity_as_the_start_is_a_cusp():
    by_z = Integral([Log(), DELTA], "1/3", start="exp(2*Pi*I/3)")
    parts = [Integral([Log(), DELTA], "1/3"), -Integral([Log(), DELTA], tau="1/3")]
    parts.append(-Integral([DELTA], tau="1/3") * exact("log(1/3)-2*Pi*I/3"))
    assert_vanishes([-by_z, *parts], 20)


def test_a_kernel_with_a_pole_at_the_cusp_meets_a_cusp_form():
    # Near q = 1 the inner integral is flat, so the word converges by its shuffle with MPL(1).
    inner = Integral([DELTA, MPL(1)], tau=0)
    assert_close(evaluate(inner, 15), evaluate(Integral([DELTA, MPL(1)], "0.95"), 15), 15)
    assert_vanishes(
        [
            Integral([MPL(1), DELTA], tau=0, regularise=True),
            inner,
            -Integral([DELTA], tau=0) * Integral([MPL(1)], tau=0, regularise=True),
        ],
        15,
    )


def test_a_value_at_a_cusp_does_not_depend_on_its_company():
    for options, closed_form in [
        ({"tau": 0, "regularise": True}, "log(2*Pi)"),  # 1 − q is 2π Im τ.
        ({"z": "1/2", "start": 1}, "log(-1/2)"),
    ]:
        alone = Integral([MPL(1)], **options)
        for value in (evaluate(alone), evaluate([alone, Integral([DELTA], **options)])[0]):
            assert_close(value, evaluate(closed_form, 20), 15)


def test_a_cusp_needs_no_modular_kernel():
    value = evaluate(Integral([Log(), MPL(2)], tau="5/2"), 20)
    assert_close(value, evaluate("-Li(2,-1/2)", 25), 20)


@pytest.mark.parametrize(
    ("word", "options", "error", "cause"),
    [
        ([E4], {"tau": "1/3"}, DivergenceError, "tau = 1/3.*regularise"),
        ([E4], {"z": -1}, RegionError, "rational tau"),
        ([E4], {"tau": "sqrt(2)"}, InputError, "rational cusp"),
        ([ELi(1, 1, "1/2", 1)], {"tau": 0}, RegionError, "region|cusp"),
        ([DELTA, UserDefined("exp(1/(1-y))")], {"tau": 0}, RegionError, "essential"),
        ([UserDefined("1/(1-y)^2")], {"tau": 0}, DivergenceError, "tau = 0"),
        ([E4], {"z": "(I*sqrt(3)-1)/2"}, RegionError, "rational tau"),
        ([E4], {"z": 0, "start": "(3+4*I)/5"}, RegionError, "outside"),
    ],
)
def test_refusals(word, options, error, cause):
    with pytest.raises(error, match=cause):
        evaluate(Integral(word, **options))


def test_the_cusp_at_infinity_may_be_either_end():
    there = Integral([Log(), DELTA], tau=0, start_tau="I*Infinity")
    assert there == Integral([Log(), DELTA], tau=0)
    back = Integral([DELTA], tau="I*Infinity", start_tau="1/3")
    assert_close(evaluate(back, 20), evaluate(-Integral([DELTA], tau="1/3"), 20), 19)
    with pytest.raises(InputError, match="only infinite tau"):
        Integral([DELTA], tau="Infinity")


@pytest.mark.parametrize(
    ("start", "tau"),
    [
        ("(-1+sqrt(3)*I)/2", "1/3"),
        ("(sqrt(5)-1)/4+I*sqrt(10+2*sqrt(5))/4", "1/5"),
        ("(1-I)/sqrt(2)", "-1/8"),
        ("(-1)^(2/7)", "1/7"),
        ("-exp(Pi*I/3)", "2/3"),
        ("sqrt(2)*sqrt(3)/sqrt(6)", "0"),
    ],
)
def test_a_root_of_unity_is_a_cusp_however_it_is_written(start, tau):
    found, truth = evaluate([Integral([DELTA], 0, start=start), -Integral([DELTA], tau=tau)], 20)
    assert_close(found, truth, 19)


@pytest.mark.parametrize(
    ("f", "tau", "closed_form"),
    [
        ("1/sqrt(1-y)", 0, "2"),
        ("log(1-y)^2/sqrt(1-y)", 0, "16"),
        ("(1+y)^(I-1/2)", "1/2", "-1/(I+1/2)"),
        ("log(1+I*y)*(1+I*y)^(1/3)", "1/4", "-9*I/16"),
        ("EllipticK(y)", 0, "2*Catalan"),
        # With 1 − y = 1 − exp(−2πs), these are the constant terms in s.
        ("1/(1-y)^2", 0, "-1/2"),
        ("log(1-y)/(1-y)", 0, "-log(2*Pi)^2/2"),
        ("log(1-y)/(1-y)^2", 0, "log(2*Pi)/2-1"),
    ],
)
def test_a_kernel_may_branch_at_a_cusp(f, tau, closed_form):
    word = [UserDefined(f)]
    there = Integral(word, tau=tau, regularise=True)
    back = Integral(word, tau="I*Infinity", start_tau=tau)
    for result in enclose([there, -back, -pickle.loads(pickle.dumps(back)), -exact(str(back))], 30):
        assert result.certified
        assert_close(result.value, evaluate(closed_form, 35), 30)


def test_a_root_in_a_word_with_a_modular_form():
    """By parts it is ∫ 2√(1 − q) Δ dq/q, where Δ is too small to count below s = 1/100."""

    def integrand(s):
        q = mp.exp(-2 * mp.pi * s)
        nome, weight = (mp.exp(-2 * mp.pi / s), s**-12) if s < 1 else (q, 1)
        return 4 * mp.pi * mp.sqrt(1 - q) * weight * nome * mp.qp(nome) ** 24

    with mp.workdps(25):
        truth = mp.quad(integrand, [0.01, 0.25, 1, 3, 12])
    assert_close(evaluate(Integral([UserDefined("1/sqrt(1-y)"), DELTA], tau=0), 20), truth, 20)


def discriminant(s):
    """Δ(is)."""
    return discriminant(1 / s) / s**12 if s < 1 else mp.eta(1j * s).real ** 24


@pytest.mark.parametrize(
    ("kernel", "primitive"),
    [
        (MPL(1), lambda q: mp.log((1 - q) / (2 * mp.pi))),
        (UserDefined("1/sqrt(1-y)"), lambda q: -2 * mp.sqrt(1 - q)),
    ],
)
def test_a_form_beside_a_kernel_that_is_singular_at_the_cusp(kernel, primitive):
    def density(s):
        return -2 * mp.pi * discriminant(s) * primitive(mp.exp(-2 * mp.pi * s))

    with mp.workdps(20):
        truth = mp.quad(density, mp.linspace(0.05, 1, 12), method="gauss-legendre")
    assert_close(evaluate(Integral([DELTA, kernel], start_tau=0, tau="I")), truth, 14)
    back = Integral([kernel, DELTA], start_tau="I", tau=0, regularise=True)
    assert_close(evaluate(back), truth, 14)


@pytest.mark.parametrize("letter", ["1", "21/20", "(1+I/50)"])
def test_a_form_beside_a_pole_on_or_beyond_the_rim(letter):
    with mp.workdps(20):
        a = evaluate(letter, 20)
        truth = mp.quad(
            lambda s: 2 * mp.pi * discriminant(s) * mp.log(1 - mp.exp(-2 * mp.pi * s) / a),
            [0.01, 0.1, 0.2, 0.4, 0.7, 1, 1.5, 2, 3, 5],
            method="gauss-legendre",
        )
    assert_close(evaluate(Integral([DELTA, MPL(letter)], tau="I/100")), truth, 14)
