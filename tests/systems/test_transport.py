"""`System.transport` against closed forms and a plain solver."""

import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from flint import acb
from mpmath import mp

import chenint
from chenint import ChenintWarning, DivergenceError, InputError, LimitError, RegionError
from chenint.systems import Dlog, Form, System
from chenint_systems._solver import walk
from systems.transport_oracle import Continued, assert_promise, solve

DOUBT = mp.mpf(10) ** -75
IN_THE_PARAMETER = pytest.mark.filterwarnings("ignore:the solution has logarithms at the start")


@pytest.fixture(autouse=True)
def _many_digits():
    mp.dps = 80


def number(text):
    return mp.mpmathify(chenint.evaluate(text, mp.dps))


def exponential(form, start, end, order=3, **options):
    """exp(ε ∫ form), between values of x or points."""
    start, end = (x if isinstance(x, dict) else {"x": x} for x in (start, end))
    options.setdefault("digits", 20)
    return System([(form, [[1]])]).transport([[1]], start, end, order=order, **options)


def assert_exponential(result, log, digits=20):
    log = number(log) if isinstance(log, str) else log
    truth = [[log**k / mp.factorial(k)] for k in range(len(result))]
    assert_promise(result, truth, digits, doubt=mp.mpf(10) ** (5 - mp.dps))


def dx(text):
    return Form({"x": text})


INTEGRALS = [
    # Regular lines, to complex and irrational points.
    (Dlog("1-x*y"), {"x": 0, "y": 1}, {"x": "1/2", "y": "1+I"}, [], "log((1-I)/2)"),
    (Dlog("x^2+I*Pi"), "sqrt(2)", "exp(1)", [], "log((exp(2)+I*Pi)/(2+I*Pi))"),
    (dx("x^7"), 0, 3, [], "3^8/8"),
    (dx("1/(1+x^2)^3"), 0, 1, [], "1/4+3*Pi/32"),
    # Thresholds, from either side and in either direction.
    (Dlog("x"), -1, 2, ["x"], "log(2)-I*Pi"),
    (Dlog("x"), -1, 2, ["-x"], "log(2)+I*Pi"),
    (Dlog("x"), 2, -1, ["x"], "-log(2)+I*Pi"),
    (Dlog("x"), -1, 2, ["1/x"], "log(2)+I*Pi"),
    (Dlog("x^2-2"), 0, 3, ["x^2-2"], "log(7/2)-I*Pi"),
    (Dlog("(x^2-2)*(x-sqrt(2))"), 0, 2, ["x^2-2"], "log(sqrt(2)-1)-2*I*Pi"),
    (Dlog("x^2-2*sqrt(3)*x+3"), 0, 2, ["x-sqrt(3)"], "2*log(2/sqrt(3)-1)-2*I*Pi"),
    (Dlog("x-1"), 0, "Pi", ["x-1"], "log(Pi-1)-I*Pi"),
    (dx("1/x^2+1/x"), -1, 2, ["x"], "-3/2+log(2)-I*Pi"),
    (dx("1/x^2"), -1, 2, [], "-3/2"),
    # Radicands gain +i0 by themselves.
    (dx("1/sqrt(x)"), 4, -1, [], "2*I-4"),
    (dx("1/sqrt(x)"), 4, -1, ["-x"], "-2*I-4"),
    (dx("1/sqrt(x)"), -1, 4, [], "4-2*I"),
    (dx("sqrt(x^3)"), 1, -1, [], "2/5*(-I-1)"),
    (dx("x^(1/3)"), 1, -8, [], "3/4*(-16*exp(I*Pi/3)-1)"),
    (dx("x^(-3/2)"), 1, -1, [], "2+2*I"),
    (Dlog("1+sqrt(x)"), 4, -1, [], "log((1+I)/3)"),
    (Dlog("1+sqrt(x)"), "1/4", 9, [], "log(8/3)"),
    (Dlog("1+sqrt(2+sqrt(x))"), 9, -1, [], "log((1+sqrt(2+I))/(1+sqrt(5)))"),
    (Dlog("1+sqrt(1-sqrt(x))"), "1/4", 4, [], "log((1+I)/(1+sqrt(1/2)))"),
    (Dlog("2+sqrt(x/(1-x))"), "1/2", 2, [], "log((2+I*sqrt(2))/3)"),
    # Roots that depend on each other along the line.
    (Dlog("sqrt(x)+sqrt(y)"), {"x": 1, "y": 1}, {"x": 4, "y": 4}, [], "log(2)"),
    (Dlog("x+sqrt(x^2)"), 1, 3, [], "log(3)"),
    (Dlog("sqrt(x)*sqrt(x+1)+sqrt(x^2+x)"), 1, 2, [], "log(3)/2"),
    # Singularities very near the path, or each other.
    (Dlog("x-I/10^20"), -1, 1, [], "log(1-I/10^20)-log(-1-I/10^20)"),
    (Dlog("x*(x-1/10^6)"), -1, 1, ["x", "1/10^6-x"], "log((10^6-1)/(10^6+1))"),
    (Dlog("x"), "10^-20", "10^-40", [], "-20*log(10)"),
    # Singular starts are regularised in t.
    (Dlog("x"), 0, 3, [], "0"),
    (Dlog("x*(1+x)"), 0, 3, [], "log(4)"),
    (Dlog("x^2-2"), "sqrt(2)", 2, [], "log(2)-log(2*sqrt(2)*(2-sqrt(2)))"),
    (Dlog("1-x+x^2"), "exp(I*Pi/3)", 1, [], "-log(I*sqrt(3)*(1-exp(I*Pi/3)))"),
    (Dlog("sqrt(x)*(1+sqrt(x))"), 0, -4, [], "log(1+2*I)"),
    (Dlog("1-sqrt(1-x)"), 0, "3/4", [], "log(4/3)"),
    (dx("1/sqrt(x*(4-x))"), 0, 4, [], "Pi"),
    (dx("(1-sqrt(1-x))/x^2"), 0, 1, [], "log(2)-1/2"),
    (dx("log(x)/(1+x)"), 0, 1, [], "-Pi^2/12"),
    (dx("EllipticK[x]"), 0, 1, [], "2"),
    (dx("log(1-x)/x"), 0, 1, [], "-Pi^2/6"),
    (dx("exp(x)"), -1, "2+I", [], "exp(2+I)-exp(-1)"),
    (dx("exp(x)+1/x"), -1, 2, ["x"], "exp(2)-exp(-1)+log(2)-I*Pi"),
]


@IN_THE_PARAMETER
@pytest.mark.parametrize(("form", "start", "end", "i0", "log"), INTEGRALS, ids=str)
def test_one_master_is_an_exponential(form, start, end, i0, log):
    assert_exponential(exponential(form, start, end, i0=i0), log)


@IN_THE_PARAMETER
@pytest.mark.parametrize("row", [4, 12, 14, 35, 37], ids=lambda row: str(INTEGRALS[row][0]))
def test_series_take_over_at_many_digits(row):
    form, start, end, i0, log = INTEGRALS[row]
    mp.dps = 340
    assert_exponential(exponential(form, start, end, 2, i0=i0, digits=300), log, 300)


@IN_THE_PARAMETER
def test_a_higher_pole_at_the_start_leaves_the_constant_term():
    # exp(ε(−1/2t + log t + 2t)) has the constant term 1 − ε² + …, which the boundary sets to 1.
    result = exponential(dx("1/x^2+1/x+1"), 0, 2, order=2)
    assert_promise(result, [[1], [1.5], [mp.mpf(1.5) ** 2 / 2 + 1]], 20)


def test_a_divergent_end_is_refused_or_regularised():
    with pytest.raises(DivergenceError, match=r"Dlog\(W1\).*regularise=True"):
        exponential(Dlog("x*(3-x)", name="W1"), 1, 3)
    assert_exponential(exponential(Dlog("x*(3-x)"), 1, 3, regularise=True), "log(3)")
    with pytest.raises(DivergenceError, match="regularise=True"):
        exponential(dx("x^(-3/2)"), 4, 0)
    assert_exponential(exponential(dx("x^(-3/2)+1/x"), 4, 0, regularise=True), "1")


def polylogarithms():
    """The masters are 1, ε Li₁(x) and ε² Li₂(x)."""
    return System([(Dlog("1-x"), {(1, 0): -1}), (Dlog("x"), {(2, 1): 1})])


def polylogarithms_at(x):
    return [[1, 0, 0], [0, -mp.log(1 - x), 0], [0, 0, mp.polylog(2, x)]]


def test_a_singularity_that_the_solution_lacks_needs_no_side():
    boundary = polylogarithms_at(mp.mpf(-2))
    result = polylogarithms().transport(boundary, {"x": -2}, {"x": "1/2"}, digits=30)
    assert_promise(result, polylogarithms_at(mp.mpf(0.5)), 30, doubt=DOUBT)
    result = polylogarithms().transport(boundary, {"x": -2}, {"x": 0}, digits=30)
    assert_promise(result, polylogarithms_at(0), 30, boundary, DOUBT)


def test_a_rounded_boundary_warns_and_still_crosses():
    boundary = [[mp.nstr(mp.mpf(x), 20) for x in row] for row in polylogarithms_at(mp.mpf(-2))]
    with pytest.warns(ChenintWarning, match="about 20 digits, but 40 are asked"):
        result = polylogarithms().transport(boundary, {"x": -2}, {"x": "1/2"}, digits=40)
    assert abs(result[2][2] - mp.polylog(2, 0.5)) < 1e-18


@pytest.mark.parametrize("form", [Dlog("x", name="W7"), Form({"x": "1/x^2+1/x"}, name="W7")])
def test_a_side_that_matters_must_be_given(form):
    with pytest.raises(RegionError, match=r"W7.* at x = 0.*i0.*via"):
        exponential(form, -1, 2)


def test_a_small_discontinuity_is_not_overlooked():
    family = System([(Dlog("x"), [[0, "10^-11"], [0, 0]])])
    with pytest.raises(RegionError, match="side matters"):
        family.transport([[1, 1]], {"x": -1}, {"x": 1}, order=1, digits=5)


def test_a_complex_radicand_has_no_side_of_its_own():
    with pytest.raises(RegionError, match="side matters"):
        exponential(dx("sqrt(x)"), "-1-I", "1+I")


def test_a_line_may_lie_in_the_zero_of_a_letter():
    family = System([(Dlog("x-y"), [[1, -1], [0, 0]]), (Dlog("x"), [[1, 0], [0, 1]])])
    start, end = {"x": 1, "y": 1}, {"x": 2, "y": 2}
    result = family.transport([[1, 1]], start, end, order=1, digits=20)
    assert_promise(result, [[1, 1], [mp.ln2, mp.ln2]], 20, doubt=DOUBT)
    with pytest.raises(DivergenceError, match="whole line"):
        family.transport([[1, 2]], start, end, order=1)


def test_a_root_may_vanish_on_the_whole_line():
    form = Dlog("x*(1+sqrt(x-y))")
    result = exponential(form, {"x": 1, "y": 1}, {"x": 2, "y": 2})
    assert_exponential(result, "log(2)")
    assert list(result.roots.values()) == [0]


def test_opposite_prescriptions_at_one_point_are_refused():
    with pytest.raises(RegionError, match="x and y change sign together"):
        exponential(Dlog("x*y"), {"x": -1, "y": 1}, {"x": 1, "y": -1}, i0=["x", "y"])


LOOP = [{"x": "I"}, {"x": -1}, {"x": "-I"}]


def test_a_root_keeps_its_sheet_from_one_result_to_the_next():
    family = System([(Dlog("3+sqrt(x)"), [[1]])], names={"r": "sqrt(x)"})
    first = family.transport([[1]], {"x": 1}, {"x": 4}, via=LOOP, order=2, digits=25)
    assert first.roots == {"r": -2}
    second = family.transport(pickle.loads(pickle.dumps(first)), end={"x": 1}, digits=20)
    assert_exponential(second, "-log(2)")
    assert second.roots == {"r": -1} and second.point == {"x": 1}
    assert all(after >= before for before, after in zip(first.error, second.error, strict=True))
    told = family.transport(list(first), {"x": 4}, {"x": 1}, roots=first.roots, digits=20)
    assert abs(told[1][0] + mp.ln2) < 1e-20
    with pytest.warns(ChenintWarning, match="earlier result"):
        assert_exponential(family.transport(first, end={"x": 1}, digits=60), "-log(2)", 25)


def test_a_point_cannot_overrule_a_name():
    family = System([(Dlog("1+x"), [[1]])], names={"m": 1})
    with pytest.raises(InputError, match="m is 2 in start, but the rules make it 1"):
        family.transport([[1]], {"x": 0, "m": 2}, {"x": 1, "m": 2})


def test_equal_radicands_are_one_root():
    result = exponential(Dlog("3+sqrt(x*(1+x))+2*sqrt(x^2+x)"), 1, 2)
    assert list(result.roots.values()) == [pytest.approx(6**0.5)]


def test_many_ends_agree_with_single_ones():
    ends = [{"x": x} for x in ("1/2", -3, "2+I", 0)]
    with ThreadPoolExecutor(2) as pool:
        results = polylogarithms().transport(
            np.array([[1, 0, 0]]), {"x": 0}, ends, order=2, digits=20, executor=pool
        )
    for result, x in zip(results, (0.5, -3, 2 + 1j, 0), strict=True):
        assert_promise(result, polylogarithms_at(mp.mpmathify(x)), 20, doubt=DOUBT)


@pytest.mark.parametrize("scale", ["10^-400", "10^400"])
def test_any_scale_of_the_boundary_keeps_its_digits(scale):
    result = System([(Dlog("x"), [[1]])]).transport(
        [[0], [scale], [1]], {"x": 1}, {"x": 2}, digits=20
    )
    size = number(scale)
    assert_promise(result, [[0], [size], [1 + size * mp.ln2]], 20, doubt=DOUBT)
    assert result[0][0] == result.error[0] == 0


ENTRIES = [
    "0",
    "0",
    "1",
    "-2",
    "1/3",
    "I",
    "2-I/7",
    "sqrt(2)",
    "Pi/4+1",
    "123456789012/987654321097",
]


@pytest.mark.parametrize(("seed", "series"), [(0, False), (1, False), (2, True)])
def test_random_systems_with_nested_roots_agree_with_a_plain_solver(seed, series, monkeypatch):
    monkeypatch.setattr(walk, "_series_win", lambda *_: series)
    rng = random.Random(seed)
    entries = ENTRIES + [f"{rng.randint(1, 99)}/{p}" for p in (99991, 99989, 99971)] * (seed % 2)
    matrices = [[rng.choices(entries, k=3) for _ in range(3)] for _ in range(3)]
    boundary = [[Fraction(rng.randint(-9, 9), 4) for _ in range(3)] for _ in range(4)]
    corners = [
        complex(rng.randint(-20, 20) + 0.5, rng.randint(-20, 20) + 0.25) / 8 for _ in range(4)
    ]
    forms = [Dlog("x-I"), Dlog("1+sqrt(x)"), dx("sqrt(1+sqrt(x))/(x+2)")]
    inner, outer = Continued(), Continued()

    def densities(x):
        root = inner(x)
        return 1 / (x - acb(0, 1)), 1 / (2 * root * (1 + root)), outer(1 + root) / (x + 2)

    values = [[[number(x) for x in row] for row in matrix] for matrix in matrices]
    exactly = [[float(x) for x in row] for row in boundary]
    truth = solve(densities, values, exactly, corners, [1j, 0, 1, -2])
    start, *via, end = ({"x": x} for x in corners)
    result = System(zip(forms, matrices, strict=True)).transport(
        boundary, start, end, via=via, digits=12
    )
    assert_promise(result, truth, 12, exactly, doubt=1e-24)


def test_a_sparse_system_of_many_masters():
    """A chain of masters, each fed by a far one, with integers that need carries."""
    size, factor = 1000, 10**7 + 1
    matrix = {
        (i, (7 * i + d) % size): Fraction(factor, 3) for i in range(size) for d in (1, 700, 901)
    }
    result = System([(Dlog("x"), matrix)]).transport(
        [[1] * size], {"x": 1}, {"x": 2}, order=2, digits=15
    )
    log = factor * mp.ln2
    assert_promise(result, [[1] * size, [log] * size, [log**2 / 2] * size], 15, doubt=DOUBT)


def test_memory_is_refused_in_time():
    chenint.limits.memory = 10**5
    with pytest.raises(LimitError, match="memory"):
        exponential(Dlog("1+sqrt(x)"), 1, 2, order=9, digits=50)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"start": None}, "start is missing"),
        ({"end": None}, "end is missing"),
        ({"start": {"y": 1}}, "start has no value for x"),
        ({"end": {"x": 2, "z": 1}}, "end has z"),
        ({"end": {"x": "y"}}, "must be a number"),
        ({"end": 3}, "end must be"),
        ({"boundary": [[1, 2]]}, "2 values at order 0, but there are 1 masters"),
        ({"boundary": [["a"]]}, "must be a number"),
        ({"i0": ["s"]}, "i0 has s"),
        ({"i0": ["exp(x)"]}, "algebraic"),
        ({"via": [{"x": 0}]}, "corner x = 0 lies on a singularity"),
        ({"roots": {"sqrt(x)": 1}}, "not a root of the system"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    given = {"boundary": [[1], [0]], "start": {"x": 1}, "end": {"x": 2}} | arguments
    with pytest.raises(InputError, match=message):
        System([(Dlog("x"), [[1]])]).transport(**given)


@pytest.mark.parametrize(
    ("root", "i0", "first", "last", "expected"),
    [
        ("sqrt(4-s)", ["s-4"], 1, 5, -1j),
        ("sqrt(4-s)", [], 1, 5, 1j),
        ("sqrt(4-s)", [], -1, 0, -2),
        ("sqrt(4-s)", [], -1, "4+2*I", -1 + 1j),
        ("sqrt((4-s)^2)", [], 1, 6, -2),
        ("sqrt(1/(4-s))", [], 1, 5, 1j),
    ],
)
def test_going_on_from_a_branch_point_keeps_the_sheet(root, i0, first, last, expected):
    family = System([(Dlog("(9+r)/(9+2*r)".replace("r", root)), [[1]])], names={"r": root})
    options = {"digits": 12, "i0": i0}
    J = family.transport([[1], [0]], {"s": 3}, {"s": 4}, roots={"r": first}, **options)
    J = family.transport(J, end={"s": last}, **options)
    assert J.roots["r"] == pytest.approx(expected)
    letters = [(9 + r) / (9 + 2 * r) for r in (first, expected)]
    assert mp.exp(J[1][0]) == pytest.approx(letters[1] / letters[0])


def test_a_boundary_as_an_mpmath_matrix_and_i0_as_a_set():
    family = System([(Dlog("x"), [[1]])])
    J = family.transport(mp.matrix([[2], [0]]), {"x": 1}, {"x": -1}, digits=12, i0={"x"})
    assert J[1][0] == pytest.approx(2j * mp.pi)


@pytest.mark.parametrize(
    ("boundary", "name", "message"),
    [([1], "x", r"indexed \[order\]\[master\]"), ([[1]], "I", "I, which is a constant")],
)
def test_slips_in_a_boundary_and_a_name(boundary, name, message):
    with pytest.raises(InputError, match=message):
        System([(Dlog(f"1+{name}"), [[1]])]).transport(boundary, {name: 0}, {name: 1}, order=1)
