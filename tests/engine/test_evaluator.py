import threading
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import flint
import pytest
from mpmath import mp, mpc, mpf

import chenint
import chenint.functions
from chenint import ChenintError, Disc, Integral, Kernel, enclose, evaluate, iterated_integral
from chenint.kernels import MPL, Eisenstein, EisensteinH, KroneckerDtau, Log, Plain, UserDefined
from outside_kernels import Exponential, Geometric
from support import assert_close, sunrise_kernels, unbounded_kernels

f2, f3, f4 = sunrise_kernels()


def test_the_empty_word_is_one_and_others_start_at_zero():
    assert iterated_integral([], "1/3") == iterated_integral([], 0) == 1
    assert iterated_integral([Log(), f3], 0) == iterated_integral([f3, Log()], 0) == 0


def test_digits_default_to_mpmaths():
    mp.dps = 60
    assert_close(iterated_integral([MPL(2)], 1), -mp.ln2, 59)


def test_real_only_where_it_is_proven():
    assert isinstance(iterated_integral([f4, Log()], "1/10"), mpf)
    assert isinstance(iterated_integral([f4, Log()], "-1/10"), mpc)
    assert isinstance(iterated_integral([UserDefined("1+I*y^900")], "1/2"), mpc)


@pytest.mark.parametrize("tau", ["7/4+I/3", "-1/2+I", "5/2+I/2000"])
def test_tau_fixes_the_logarithm(tau):
    with mp.workdps(50):
        truth = (2j * mp.pi * evaluate(tau, 50)) ** 2 / 2
        assert_close(iterated_integral([Log(), Log()], tau=tau, digits=40), truth, 40)
        turn = iterated_integral([f4], tau=f"{tau}+1", digits=45) - iterated_integral(
            [f4], tau=tau, digits=45
        )
        assert_close(turn, 2j * mp.pi / 4, 30)


def test_tau_fixes_the_logarithm_at_the_end_of_a_path():
    value = iterated_integral([Log()], tau="3+I/9", path=["-1/2", "-I/2"], digits=30)
    with mp.workdps(40):
        assert_close(value, 2j * mp.pi * (3 + mpc(0, 1) / 9), 30)


def test_n_trunc_is_the_sum_through_that_power_anywhere():
    assert iterated_integral([MPL(1)], 2, n_trunc=2) == -4
    assert iterated_integral([MPL(1)], 2, n_trunc=0) == 0
    with mp.workdps(40):  # ∫ (1/240 + q + 9q²) log q dq/q
        q = mpf(1) / 10
        truth = mp.log(q) ** 2 / 480 + q * (mp.log(q) - 1) + 9 * q**2 * (2 * mp.log(q) - 1) / 4
    word = [Eisenstein(4, 1, 1, 1, 1), Log()]
    assert_close(iterated_integral(word, "1/10", n_trunc=2, digits=30), truth, 30)


@pytest.mark.parametrize(
    ("word", "z", "truth"),
    [
        ([Eisenstein(3, 900, -3, 1, 300)], "10^-9", lambda: mpf(10) ** -2700 / 300),
        ([Plain()] * 200, "1/7", lambda: mpf(7) ** -200 / mp.factorial(200)),
        ([MPL(3)] * 60, 1, lambda: mp.log(mpf(2) / 3) ** 60 / mp.factorial(60)),
        ([MPL(-1)] * 25, 9, lambda: mp.log(10) ** 25 / mp.factorial(25)),
        ([Log()] * 30, "10^-50", lambda: (50 * mp.ln10) ** 30 / mp.factorial(30)),
        ([MPL(1)], "10^-5000", lambda: -(mpf(10) ** -5000)),
        ([MPL(-1)], "10^40", lambda: mp.log(mpf(10) ** 40 + 1)),
        ([Log()], "1+10^-400", lambda: mpf(10) ** -400),
        ([10**500 * MPL(2)] * 2, 1, lambda: mpf(10) ** 1000 * mp.ln2**2 / 2),
    ],
)
def test_tiny_and_huge_values_keep_their_digits(word, z, truth):
    with mp.workdps(60):
        assert_close(iterated_integral(word, z, digits=30), truth(), 30)


@pytest.mark.parametrize("lost", [100, 600])
def test_digits_survive_cancellation(lost):
    step = Fraction(1, 10**lost)
    difference = Integral([Log(), MPL(2)], 1 + step) - Integral([Log(), MPL(2)], 1)
    with mp.workdps(50):
        assert_close(evaluate(difference / step, 40), -mp.ln2, 40)


@pytest.mark.parametrize(
    ("density", "z", "truth"),
    [("exp(-y)", 1000, lambda: 1), ("exp(-y^2)", 30, lambda: mp.sqrt(mp.pi) / 2)],
)
def test_huge_terms_that_cancel_are_not_taken_for_zero(density, z, truth):
    assert_close(iterated_integral([UserDefined(density)], z, digits=14), truth(), 14)
    assert evaluate("(10^2000*Pi+1)-10^2000*Pi") == evaluate("(exp(9000)+1)-exp(9000)") == 1


def test_an_identity_gives_zero_with_a_proven_error():
    result = enclose(Integral([f3], "1/10") ** 2 - 2 * Integral([f3, f3], "1/10"), 30)
    assert result.value == 0 and result.certified and result.error < mpf(10) ** -250


@pytest.mark.parametrize(
    "kernel", [KroneckerDtau(1, "1/3"), f3 - f3, 0 * MPL(2), EisensteinH(3, 2, 1, 1)], ids=str
)
def test_a_kernel_that_vanishes(kernel):
    assert iterated_integral([Log(), kernel], "1/3") == 0


def test_results_are_rounded_correctly_whatever_is_computed_beside_them():
    words = [[MPL(n), Log(), MPL(Fraction(n, 7))] for n in range(2, 12) if n != 7]
    together = chenint.iterated_integrals(words, 1, digits=20)
    assert together == [iterated_integral(word, 1, digits=20) for word in words]


def test_nested_lists_keep_their_shape():
    assert evaluate([1, ["1/2", "{2,3}"], []]) == [1, [0.5, [2, 3]], []]


@unbounded_kernels
def test_a_minimal_kernel_is_right_but_not_certified():
    mixed = enclose([Integral([Geometric(2)], "1.99"), Integral([MPL(2)], "1.99")], 40)
    assert [result.certified for result in mixed] == [False, True]
    with mp.workdps(60):
        assert_close(mixed[0].value, mp.log(200), 40)
        assert_close(
            iterated_integral([Exponential()], -30, digits=50),
            mp.ei(-30) - mp.euler + 1j * mp.pi,
            50,
        )


@unbounded_kernels
def test_a_minimal_kernel_follows_others_inside_its_disc():
    for options in ({}, {"path": ["I", "-1/2"]}, {"start": "-3/4"}):
        ours = iterated_integral([Geometric(3), MPL("1/2")], 2, digits=30, **options)
        assert_close(ours, iterated_integral([-MPL(3), MPL("1/2")], 2, digits=35, **options), 30)


def test_a_minimal_kernel_is_refused_by_name_outside_its_disc():
    with pytest.raises(chenint.RegionError, match=r"Geometric\(2\).*below 2, its radius"):
        iterated_integral([MPL(5), Geometric(2)], 3)


@unbounded_kernels
def test_a_gap_in_a_minimal_kernel_is_not_taken_for_its_end():
    class Gappy(Kernel):
        has_trailing_zero, convergence_region = False, Disc(float("inf"))

        def coefficients(self, count):
            return [int(n in (1, 300)) for n in range(count)]

    assert_close(iterated_integral([Gappy()], 1, digits=10), 1 + 1 / 300, 10)


def test_sums_of_kernels_are_linear_and_know_their_residue():
    total = MPL("1/2") + 2 * KroneckerDtau(2, "1/3") - Log() / 6
    assert not total.has_trailing_zero and (total + Log()).has_trailing_zero
    parts = [
        iterated_integral([k], "3/5", digits=40)
        for k in (MPL("1/2"), KroneckerDtau(2, "1/3"), Log())
    ]
    with mp.workdps(40):
        assert_close(
            iterated_integral([total], "3/5", digits=30), parts[0] + 2 * parts[1] - parts[2] / 6, 30
        )


@unbounded_kernels
def test_threads_leave_the_settings_as_they_were():
    mp.dps, settings = 21, (flint.ctx.prec, flint.ctx.cap)
    jobs = [
        ([kernel, MPL("1/2")], digits) for kernel in (Geometric(3), f3) for digits in (None, 40, 90)
    ] * 3
    alone = [iterated_integral(word, "3/5", digits=digits) for word, digits in jobs]
    barrier = threading.Barrier(3)

    def run(job):
        barrier.wait()
        return iterated_integral(job[0], "3/5", digits=job[1])

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(run, jobs)) == alone
    with pytest.raises(ChenintError):
        iterated_integral([Geometric(3), MPL(1), MPL(1)], 3)
    assert (mp.dps, flint.ctx.prec, flint.ctx.cap) == (21, *settings)


def test_the_users_series_cap_cuts_nothing(monkeypatch):
    truth = evaluate("gamma_tilde({1,2},{1/3,1/5},1/2,I)+G({2,1/2},1)", 30)
    monkeypatch.setattr(flint.ctx, "cap", 2)
    monkeypatch.setattr(flint.ctx, "prec", 4)
    assert evaluate("gamma_tilde({1,2},{1/3,1/5},1/2,I)+G({2,1/2},1)", 30) == truth


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: iterated_integral([Log()]), "either as z or as tau"),
        (lambda: iterated_integral([Log()], 1, tau=1j), "either as z or as tau"),
        (lambda: iterated_integral([Log()], tau=-1j), "Im tau must be positive"),
        (lambda: iterated_integral(Log(), 1), "must be a list"),
        (lambda: iterated_integral([Log], 1), "call it"),
        (lambda: iterated_integral([3], 1), "3 is not a kernel"),
        (lambda: iterated_integral([Log()], 2, digits=0), "digits must be at least 1"),
        (lambda: iterated_integral([Log()], 2, digits=10**9), "limit on digits"),
        (lambda: iterated_integral([Log()] * 2000, 2), "limit on depth"),
        (lambda: iterated_integral([f3], "0.9", digits=900_000), "limit on terms"),
        (lambda: iterated_integral([f3], "0.5", digits=500_000), "limit on memory"),
        (lambda: iterated_integral([Log()], 2, n_trunc=3, path=[1j]), "cannot go with"),
        (lambda: iterated_integral([f3], "exp(I)"), r"\|q\| must be below 1"),
        (lambda: iterated_integral([f3], 0.5, path=[2]), "the corner 2"),
        (lambda: MPL(2) * MPL(3), "only modular forms"),
        (lambda: MPL(2) + 1, "cannot add the number"),
        (lambda: MPL(), r"signature is multiple_polylog_kernel\(z_j, sign=1\)"),
        (lambda: chenint.functions.S(1), r"signature is S\(n, p, x"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ChenintError, match=cause):
        call()
