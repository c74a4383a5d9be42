"""Kronecker forms, pull-backs and transcendental forms, against closed forms and the engine."""

import pickle
import random

import pytest
from mpmath import mp

from chenint import InputError, Integral, LimitError, RegionError, enclose, evaluate, exact
from chenint.kernels import MPL, Eisenstein, KroneckerDtau, KroneckerDz, Log, UserDefined
from chenint.systems import Dlog, Form, Kronecker, Pullback, System
from support import assert_close, quadrature

DIGITS = 16
Q = "exp(2*Pi*I*tau)"


def integral(word, *points, names="x"):
    """Along a polygon, whose points list the values of `names`."""
    start, *path, end = (
        dict(zip(names.split(), point if isinstance(point, tuple) else [point], strict=True))
        for point in points
    )
    found = enclose(Integral(word, end, start=start, path=path), DIGITS)
    assert found.certified
    return found.value


def assert_equal(value, expected):
    assert_close(value, evaluate(expected, DIGITS + 3), DIGITS)


@pytest.mark.parametrize("k", [1, 2, 3, 5])
def test_kronecker_in_z(k):
    """Across several rows of the lattice."""
    word = [Kronecker(k, "z", "I/3", 2, "3/7"), Kronecker(2, "z", "I/3")]
    kernels = [KroneckerDz(k, 0, "I/3", 2, "3/7"), KroneckerDz(2, 0, "I/3")]
    value = integral(word, "1/4+I", "3/5+I/7", names="z")
    assert_equal(value, Integral(kernels, "3/5+I/7", start="1/4+I"))


@pytest.mark.parametrize(("k", "z"), [(0, "1/4"), (2, "1/4+I/10"), (3, "1/4+I/10"), (2, 0), (4, 1)])
def test_kronecker_in_tau(k, z):
    value = integral([Kronecker(k, z, "tau", 2)], "I/3", "1/5+I", names="tau")
    assert_equal(value, Integral([KroneckerDtau(k, z, 2)], tau="1/5+I", start="exp(-2*Pi/3)"))


@pytest.mark.parametrize(
    ("density", "expected"),
    [("log(1-x)/x", "-Li(2,1/2)"), ("(exp(x)-1-x*exp(x))/x^2", "3-2*exp(1/2)")],
)
def test_a_start_at_a_removable_singularity(density, expected):
    assert_equal(integral([Form({"x": density})], 0, "1/2"), expected)


def test_a_period_from_the_origin_past_its_threshold():
    """∫K = 2E − 2(1 − m)K, here below the cut."""
    family = System([(Form({"m": "EllipticK[m]"}), [[1]])])
    J = family.transport([[1], [0]], {"m": 0}, {"m": 2}, digits=10, i0="1-m")
    with mp.workdps(30):
        m = mp.mpc(2, "-1e-25")
        assert_close(J[1][0], 2 * (mp.ellipe(m) + mp.ellipk(m)), 10)


def test_the_second_kronecker_form_is_a_logarithm():
    """ω₂ = dlog(θ₁/η), here on a curve in which both z and τ are bent."""
    value = integral([Kronecker(2, "x^2+sqrt(x)/3", "I*(1+x)^2/4")], "1/4", "1/2+I/9")
    with mp.workdps(DIGITS + 10):

        def primitive(x):
            z, tau = x**2 + mp.sqrt(x) / 3, 1j * (1 + x) ** 2 / 4
            return mp.log(mp.jtheta(1, mp.pi * z, mp.expjpi(tau)) / mp.eta(tau))

        expected = primitive(0.5 + 1j / mp.mpf(9)) - primitive(mp.mpf(0.25))
    assert_close(value, expected, DIGITS)


@pytest.mark.parametrize("seed", range(2))
def test_kronecker_forms_are_closed(seed):
    rng = random.Random(seed)
    form, z = Kronecker(3 + seed, "z", "tau"), exact(f"{rng.randint(3, 7)}/10+I*{seed}")
    start, end = (z, exact("2*I/5")), (z + exact("1/9+I/8"), exact("1/7+I/2"))
    straight = integral([form], start, end, names="z tau")
    in_z = Integral([KroneckerDz(form.k, 0, start[1])], end[0], start=z)
    in_tau = Integral([KroneckerDtau(form.k, end[0])], tau=end[1], start="exp(-4*Pi/5)")
    assert_equal(straight, in_z + in_tau)


@pytest.mark.parametrize(("k", "pole"), [(2, "0"), (3, "1+2*I")])
@pytest.mark.filterwarnings("ignore:a word of forms")
def test_kronecker_starts_on_the_lattice(k, pole):
    value = integral([Kronecker(k, "z", "I")], pole, f"{pole}+1/3", names="z")
    kernel = KroneckerDz(k, -exact(pole), "I")
    # The parameter of the line is 3z.
    assert_equal(value, Integral([kernel], "1/3") + kernel.residue * exact("log(3)"))


def test_kronecker_starts_at_the_cusp():
    word = [Kronecker(k, "z", "log(q)/(2*Pi*I)", 2) for k in (4, 3)]
    value = integral(word, ("1/3", 0), ("1/3", "-1/2"), names="z q")
    assert_equal(value, Integral([KroneckerDtau(k, "1/3", 2) for k in (4, 3)], "-1/2"))


@pytest.mark.parametrize(("start", "end"), [("20*I", "I/4"), ("1/2+I/9", "2/5+I/12")])
def test_a_modular_form_in_tau(start, end):
    kernels = [Eisenstein(4, 1, 1, 1, 1), Eisenstein(2, 2, 1, 1, 2)]
    value = integral([Pullback(kernel, Q) for kernel in kernels], start, end, names="tau")
    assert_equal(value, Integral(kernels, tau=end, start=exact(Q).subs({"tau": start})))


ROOT_AND_LOG = UserDefined("log(1-y)/sqrt(1-y)")


@pytest.mark.parametrize(
    ("x", "start", "end"),
    [("x^2", 0, 1), ("1-(x-1)^2", "1/2", 1), ("sqrt(x+1)", "1/2", 8), ("2-x", 1, "3/2")],
)
def test_a_pullback_starts_and_ends_where_its_kernel_branches(x, start, end):
    kernels = [MPL(5), ROOT_AND_LOG]
    value = integral([Pullback(kernel, x) for kernel in kernels], start, end)
    first, last = (exact(x).subs({"x": point}) for point in (start, end))
    assert_equal(value, Integral(kernels, last, start=first))


def test_a_pullback_keeps_its_sheet_at_corners():
    """x y winds about 1, while x and y move in turn."""
    points = [(1, "1/2"), (1, "1-I"), (2, "1-I"), (2, "1/2+I/2"), ("1/4", "1/2+I/2")]
    value = integral([Pullback(ROOT_AND_LOG, "x*y")], *points, names="x y")
    start, *path, end = (exact(x) * exact(y) for x, y in points)
    assert_equal(value, Integral([ROOT_AND_LOG], end, start=start, path=path))


def test_a_pullback_winds_within_one_segment():
    value = integral([Pullback(UserDefined("1/sqrt(1-y)"), "1-exp(I*x)/2")], 0, "2*Pi")
    assert_equal(value, "2*sqrt(2)")


@pytest.mark.parametrize(
    "f",
    [
        "log(1-x)*sqrt(1-x)",
        "(1-x)^sqrt(2)",
        "(1-x)^x",
        "asin(x)+2*acos(x)",
        "atanh(x)+atan(I*x)/3",
        "asinh(I*x)+2*acosh(x)",
        "log(1/2+sqrt(1-x))",
    ],
)
def test_functions_keep_their_sheets_at_corners(f):
    """One corner is on the cut, and one beyond it."""
    start, *path, end = "2-I/9", 2, "2+I/9", "15/7+I/7"
    value = integral([Form({"x": f})], start, *path, end)
    assert_equal(value, Integral([UserDefined(f)], end, start=start, path=path, principal=True))


@pytest.mark.parametrize("f", ["EllipticK[x]+2*EllipticE[x]", "Li(2,x)", "G({1,-1},x)"])
def test_periods_keep_their_sheets_at_corners(f):
    start, corner, end = "3/2-I/20", "3/2+I/20", "8/5+I/20"
    value = integral([Form({"x": f})], start, corner, end)
    assert_equal(value, Integral([UserDefined(f)], end, start=start, path=[corner], principal=True))


@pytest.mark.parametrize(
    "w",
    [
        "exp(x*y)*(2+sin(x))^3/cosh(y)",
        "log(2+x)+atan(y)+asin(x/2)+acosh(y+2)+tanh(x)+tan(y/2)",
        "(1+x)^y+asinh(x)+acos(y/3)+atanh(x*y/4)",
        "EllipticK(sqrt(x*y/3))+EllipticE(x/2)+Li(3,y/3)",
        "3+G({2,3},x*y)",
    ],
)
def test_a_transcendental_letter(w):
    start, end = {"x": "1/5", "y": "1/2"}, {"x": "1/4+I/7", "y": "2/3"}
    value = integral([Dlog(w)], tuple(start.values()), tuple(end.values()), names="x y")
    assert_equal(value, f"log(({exact(w).subs(end)})/({exact(w).subs(start)}))")


def test_a_period_up_to_its_singularity():
    assert_equal(integral([Form({"x": "EllipticK[x]"})], 0, 1), 2)


def test_a_form_that_is_not_closed():
    word = [Form({"x": "exp(y)", "y": "x"}), Form({"y": "log(1+x)"})]
    densities = [lambda t: mp.exp(2 * t) + 2 * t, lambda t: 2 * mp.log(1 + t)]
    assert_close(integral(word, (0, 0), (1, 2), names="x y"), quadrature(densities, [0, 1]), DIGITS)


@pytest.mark.parametrize(
    ("form", "points", "error", "message"),
    [
        (Kronecker(2, "1/3", "x"), ("I", "-I"), RegionError, "Im tau must be positive"),
        (Kronecker(2, "1/3", "I*(x^2-1/4)"), (-1, 1), RegionError, "Im tau must be positive"),
        (Kronecker(2, "1/3", "x"), ("I", "I/10^9"), LimitError, "past the limit"),
        (Kronecker(2, "x^70", "I"), (0, "1/2"), RegionError, "order above 6"),
        (Kronecker(2, "sqrt(x)", "I"), (0, "1/4"), RegionError, "argument .* is singular"),
        (Kronecker(2, "x", "I"), ("1/2", "3/2"), RegionError, "side matters"),
        (Pullback(Eisenstein(4, 1, 1, 1, 1), "x^2+x"), ("1/9", 1), RegionError, "stay below 1"),
        (Pullback(Eisenstein(4, 1, 1, 1, 1), "x"), (0, 2), RegionError, "stay below 1"),
        (Form({"x": "abs(x)"}), (1, 2), InputError, r"Form\(.*analytic"),
    ],
)
def test_refusals(form, points, error, message):
    with pytest.raises(error, match=message):
        integral([form], *points)


def test_forms_are_values():
    forms = [Kronecker(3, "1-z", "tau", 2, "I"), Pullback(Log(), "x*y")]
    assert pickle.loads(pickle.dumps(forms)) == forms
    assert [form.variables for form in forms] == [{"z", "tau"}, {"x", "y"}]
    assert str(Kronecker(3, "z", "tau")) == "Kronecker(3,z,tau)"
    with pytest.raises(InputError, match="C_k must be a number"):
        Kronecker(3, "z", "tau", 1, "z")


def test_a_polylogarithm_from_its_cut_past_its_branch_point_and_the_origin():
    family = System([(Form({"x": "G({0,-1},x)"}), [[1]])])
    J = family.transport([[1]], {"x": "-7/5"}, {"x": "2/7"}, order=1, i0=["1+x"])
    with mp.workdps(20):
        ends = [-mp.mpf(7) / 5, -1, mp.mpf(2) / 7]
        assert_close(J[1][0], mp.quad(lambda x: -mp.polylog(2, -x), ends), 13)


@pytest.mark.parametrize(
    ("x", "points"),
    [
        ("exp(2*Pi*I*x)", ["I", 0]),
        ("exp(2*Pi*I*x)", ["I", "sqrt(2)", "1+I"]),
        ("x", ["1/2", "(3+4*I)/5"]),
        ("sqrt(x)", ["1/4", 1]),
        ("sin(x)", [0, 2]),
        ("1-(x^2-1/2)^4/2", [0, 1]),
        ("exp(2*Pi*I*(x+I*(x-1/3)^2))", [0, 1]),
        ("exp(2*Pi*I*(x+I*(x-1/3)^4))", [0, 1]),
    ],
)
def test_an_argument_that_reaches_the_rim_is_refused(x, points):
    with pytest.raises(RegionError, match="must stay below 1"):
        integral([Pullback(Eisenstein(4, 1, 1, 1, 1), x)], *points)


@pytest.mark.parametrize(("x", "end"), [("99/100*sin(x)", 2), ("sqrt(x)", "99/100")])
def test_an_argument_may_come_close_to_the_rim(x, end):
    def primitive(t):
        q = evaluate(exact(x).subs({"x": t}), 25)
        return mp.log(q) / 240 + mp.fsum(n * n * -mp.log1p(-(q**n)) for n in range(1, 14000))

    with mp.workdps(25):
        truth = primitive(end) - primitive("1/2")
    assert_close(integral([Pullback(Eisenstein(4, 1, 1, 1, 1), x)], "1/2", end), truth, DIGITS)
