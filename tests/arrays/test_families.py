import pickle
import warnings
from fractions import Fraction

import numpy as np
import pytest

from chenint import ChenintError, ChenintWarning, InputError
from chenint.kernels import Eisenstein
from chenint.systems import Dlog, Form, Kronecker, Pullback, System

ROOT = "sqrt(1 - 4*y/x)"
IN_THE_PARAMETER = pytest.mark.filterwarnings("ignore:the solution has logarithms at the start")


def transported(family, boundary, start, columns, **options):
    """[order, master, point] by the certified solver, with NaN where it refuses."""
    values = []
    for row in zip(*np.broadcast_arrays(*columns), strict=True):
        end = dict(zip(start, map(complex, row), strict=True))
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "the solution has logarithms at the start")
                found = family.transport(boundary, start, end, digits=15, **options).values
        except ChenintError:
            found = np.full(np.shape(boundary), np.nan)
        values.append(np.array(found, complex))
    return np.moveaxis(values, 0, -1)


def check(family, boundary, start, *columns, redone=0, **options):
    found = family.vectorize(boundary, start, **options).estimate(*columns)
    truth = transported(family, boundary, start, columns, **options)
    assert (np.isnan(found.values) == np.isnan(truth)).all()
    scales = np.maximum(np.abs(truth).max(axis=1), 1)[:, None]
    assert not (np.abs(found.values - truth) > found.errors + 3e-16 * scales).any()
    assert not (found.errors > 1e-12 * np.maximum.accumulate(scales)).any()
    assert found.redone == redone
    return found


def with_random_matrices(forms, seed=0, size=3):
    random = np.random.default_rng(seed)
    family = System([(form, random.integers(-2, 3, (size, size))) for form in forms])
    return family, random.integers(-3, 4, (4, size)).tolist()


def test_thresholds_are_passed_as_transport_passes_them():
    letters = ["x", "y", "x - 4*y", "1 + x - y^2", f"(1 - {ROOT})/(1 + {ROOT})"]
    family, boundary = with_random_matrices(map(Dlog, letters))
    x, y = np.random.default_rng(1).uniform(-3, 6, (2, 5))
    start = {"x": -1, "y": "1/3"}
    check(family, boundary, start, x, y, i0=["x", "-y", "1/(1 + x - y^2)"])
    check(family, boundary, start, x[:2] + 0.5j, y[:2] - 0.1j)


@pytest.mark.parametrize(
    "forms",
    [
        [Dlog("x"), Dlog("y - x^2"), Dlog("3 + y")],
        [Dlog("(sqrt(x^2 + 4*x) - x)/(sqrt(x^2 + 4*x) + x)"), Dlog("x"), Dlog("y + 2")],
        [Dlog("1 - sqrt(-x)*sqrt(2 + y)"), Form({"x": "1/sqrt(-x)"})],
        [Form({"x": "y/(x*(x + y))", "y": "Pi*x^2 + I"}), Dlog("sqrt(2) + y")],
    ],
    ids=range(4),
)
@IN_THE_PARAMETER
def test_a_start_where_letters_vanish(forms):
    family, boundary = with_random_matrices(forms)
    check(family, boundary, {"x": 0, "y": 0}, [0.5, 0.25, 1 + 1j], [0.75, 2, 0.5j + 1])


def warnings_of(work, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        work(*arguments, **options)
    return [(str(x.message), x.filename) for x in caught]


@pytest.mark.parametrize(
    ("form", "boundary", "x", "via", "count"),
    [
        (Dlog("x"), [1, 0], 0.5, [], 1),
        (Dlog("x"), [1, 0], 1, [], 0),
        (Dlog("x"), [1, 1], 0.5, [], 0),
        (Dlog("x"), ["0.33333333333333", "1/3"], 0.5, [], 0),
        (Dlog("x"), [1, 0], 0.5, [{"x": 2}], 1),
        (Dlog("x"), [1, 0], 0.5, [{"x": 1}], 0),
        (Dlog("x"), [1, 0], 0.5, [{"x": 0}], 1),
        (Dlog("1 + x"), [1, 0], 0.5, [], 0),
        (Dlog("sin(x)"), [1, 0], 0.5, [], 1),
        (Dlog("sin(x)"), [1, 1], 0.5, [], 0),
        (Form({"x": "(exp(x) - 1)/x"}), [1, 0], 0.5, [], 0),
        (Dlog("x*(1 - 2*x + 10^-15)"), [1, 0], 0.5, [], 1),  # It is redone.
    ],
    ids=range(12),
)
def test_logarithms_at_the_start_draw_the_warning_of_transport(form, boundary, x, via, count):
    family, given = System([(form, [[1, -1], [0, 0]])]), ([boundary], {"x": 0})
    expected = warnings_of(family.transport, *given, {"x": x}, order=2, via=via, digits=10)
    function = family.vectorize(*given, order=2, via=via)
    assert len(expected) == count
    assert warnings_of(function, np.full(600, x)) == warnings_of(function.estimate, x) == expected


@IN_THE_PARAMETER
def test_panels_keep_clear_of_a_singular_start():
    """The first panel is short here, and the other singularities would let the next be long."""
    family = System([(Dlog("x"), [[1]]), (Dlog("sqrt(x) + 2"), [[1]]), (Dlog("x + 1"), [[1]])])
    x = np.array([3.0, 30.0])
    found = family.vectorize([[1]], {"x": 0}, order=2, rtol=1).estimate(x)
    log = np.log((np.sqrt(x) / 2 + 1) * (x + 1))
    np.testing.assert_allclose(found.values[2, 0], log**2 / 2, rtol=1e-13)


def test_where_the_side_matters_there_is_no_value():
    """The monodromies of the zero and of the pole cancel, but each is there."""
    family = System([(Dlog("(x - 1)/(x - 2)"), [[1]])])
    found = check(family, [[1], [0], [0]], {"x": 0}, [0.5, 1.5, 3, 1], redone=3)
    assert "i0" in found.causes[2] and "diverges" in found.causes[3]
    with pytest.warns(ChenintWarning, match="1 of 2 points"):
        family.vectorize([[1], [0]], {"x": 0})([0.5, 3])


def test_a_singularity_where_the_masters_are_regular_needs_no_side():
    family = System([(Dlog("x"), [[0, 0, 0], [1, 0, 0], [0, 0, 0]]), (Dlog("1 - x"), {(2, 1): 1})])
    check(family, [[1, 0, 0], [0, "-log(2)", 0], [0, 0, 0]], {"x": "1/2"}, [0.75, 3, 100])


def test_corners_roots_and_earlier_results():
    family, boundary = with_random_matrices([Dlog("2 + sqrt(x)"), Dlog("x + 3")], size=2)
    loop = [{"x": "I"}, {"x": -1}, {"x": "-I"}]
    around = check(family, boundary, {"x": 1}, [1.0, 2.0], via=loop).values
    check(family, boundary, {"x": 1}, [2.0], roots={"sqrt(x)": -1})
    earlier = family.transport(boundary, {"x": 1}, {"x": 1}, via=loop, digits=20)
    function = pickle.loads(pickle.dumps(family.vectorize(earlier)))
    np.testing.assert_allclose(function(x=[1, 2]), around, rtol=1e-12)


def test_shapes_orders_and_a_letter_that_does_not_move():
    family = System([(Dlog("1 - x*y"), [[1]]), (Dlog("y"), [[Fraction(1, 3)]])])
    function = family.vectorize([[1]], {"y": 1, "x": 0}, order=2)
    x, y = np.array([0.1, 0.2, 0.3]), np.array([[1], [2]])
    log = np.log(1 - x * y) + np.log(y) / 3
    assert function.variables == ("y", "x") and function.shape == (3, 1)
    np.testing.assert_allclose(function(y, x=x)[:, 0], [log**0, log, log**2 / 2], atol=1e-15)
    with pytest.raises(InputError, match="no value for y"):
        family.vectorize([[1]], {"x": 0})
    with pytest.warns(ChenintWarning, match="about 10 digits"):
        family.vectorize([["0.1234567891"]], {"y": 1, "x": 0})


@IN_THE_PARAMETER
def test_other_forms_stay_in_doubles_until_they_meet_a_cut():
    forms = [Dlog("1 + (1 + x)^(1/3)"), Form({"x": "EllipticK(sqrt(x/4))/x"})]
    family, boundary = with_random_matrices(forms, size=2)
    check(family, boundary[:3], {"x": 0}, [0.5, 3.5, -0.9])
    family = System([(Form({"x": "log(x)"}), [[1]])])
    check(family, [[1], [0]], {"x": "-1 + I"}, [1j, -2 + 0.1j, -1 - 1e-4j], redone=1)


def test_forms_on_a_torus():
    modular = Pullback(Eisenstein(4, 1, 1, 1, 1), "exp(2*Pi*I*tau)")
    forms = [modular, *(Kronecker(k, "z", "tau", 1 + k % 2) for k in range(5))]
    family, boundary = with_random_matrices(forms, size=2)
    check(family, boundary[:3], {"z": "1/3", "tau": "I"}, [0.1, 0.6 + 0.2j], [0.5 + 0.4j, 2j])


@pytest.mark.parametrize("letter", ["(1 - sqrt(1 - 4*x))/(1 + sqrt(1 - 4*x))", "exp(x) - 1"])
@IN_THE_PARAMETER
def test_errors_cover_a_letter_that_vanishes_at_the_start_by_cancellation(letter):
    family, boundary = with_random_matrices([Dlog("x"), Dlog(letter)], size=2)
    columns = [np.array([-0.58, -1 - 1e-9j])]
    truth = transported(family, boundary, {"x": 0}, columns)
    for rtol in (1e-6, 1e-12):
        found = family.vectorize(boundary, {"x": 0}, rtol=rtol).estimate(*columns)
        assert (np.abs(found.values - truth) <= found.errors + 3e-16 * np.abs(truth)).all()


def test_growth_does_not_hide_the_jump_at_a_pole_without_a_side():
    family = System([(Form({"x": "x^7"}), [[1]]), (Dlog("2 - x"), [[1]])])
    found = family.vectorize([[1]], {"x": 0}, order=1).estimate([1, 30])
    assert found.values[1, 0, 0] == pytest.approx(1 / 8 - np.log(2), rel=1e-12)
    assert np.isnan(found.values[1, 0, 1]) and "side matters" in found.causes[1]


@IN_THE_PARAMETER
def test_a_line_may_run_close_along_the_zeros_of_a_letter():
    family, boundary = with_random_matrices(map(Dlog, ["3*x - y", "1 + x"]), size=2)
    check(family, boundary, {"x": 0, "y": 0}, [0.1, 0.7], [0.3 + 1e-9, 2.1 - 1e-7])


def test_a_root_goes_on_from_the_branch_point_where_an_earlier_path_ended():
    family = System([(Dlog("9 + sqrt(4 - s)"), [[1]])])
    at_threshold = family.transport([[1], [0]], {"s": 3}, {"s": 4}, digits=16)
    value = family.vectorize(at_threshold, i0=["s - 4"])(s=5)[1, 0]
    assert value == pytest.approx(np.log((9 - 1j) / 10), rel=1e-12)


@pytest.mark.skipif(np.finfo(np.longdouble).nmant <= 52, reason="long doubles are doubles here")
@pytest.mark.parametrize(
    ("form", "primitive"), [(Dlog("1 + x"), np.log1p), (Form({"x": "cos(x)"}), np.sin)]
)
def test_long_doubles_spare_the_certified_engine(form, primitive):
    found = System([(form, [[1]])]).vectorize([[1]], {"x": 0}, order=1, rtol=2e-16).estimate(0.5)
    assert found.values[1, 0] == pytest.approx(primitive(0.5), rel=5e-16) and found.redone == 0


@pytest.mark.parametrize("rtol", [1e-12, 1e-3])
@pytest.mark.parametrize("jump", [1e-9, 1e-20, 1e-40])
def test_a_small_jump_is_judged_by_what_it_grows_to(jump, rtol):
    """The second master gains ±iπ × `jump` at x = 1, and the third has that over `jump`."""
    small = Fraction(jump)
    terms = [(Dlog("1 - x"), {(1, 0): small}), (Form({"x": 1}), {(2, 1): 1 / small})]
    function = System(terms).vectorize([[1, 0, 0]], {"x": 0}, order=2, rtol=rtol)
    found = function.estimate([0.5, 2])
    assert found.values[2, 2, 0] == pytest.approx((np.log(2) - 1) / 2, rel=1e-12)
    assert np.isnan(found.values[2, 2, 1]) and found.redone == 1


@pytest.mark.parametrize(
    ("letter", "i0"),
    [
        ("1 - x", "(x - 1)^3"),
        ("1 - x", "1/(x - 1)^3"),
        ("1 - x", "y - (x - 1)^3"),
        ("5 + sqrt((1 - x)^3)", "x - 1"),
        ("5 + sqrt((1 - x)^2 * (1 + x))", "x - 1"),
        ("5 + sqrt((1 - x)^2 + y)", "x - 1"),
    ],
)
def test_a_multiple_zero_is_left_to_transport(letter, i0):
    family = System([(Dlog(letter), [[1]]), (Dlog("1 + y"), [[1]])])
    check(family, [[1], [0]], {"x": 0, "y": 0}, [0.5, 2], 0, i0=[i0], redone=1)


@pytest.mark.parametrize("form", [Dlog("1 - x"), Form({"x": "exp(x)/(x - 1)"})], ids=range(2))
def test_going_on_from_a_singular_point_is_left_to_transport(form):
    family = System([(form, [[1]])])
    stop = family.transport([[1], [0]], {"x": 0}, {"x": 1}, digits=20, regularise=True)
    found = family.vectorize(stop, i0=["x - 1"]).estimate([0.5, 3])
    direct = family.vectorize([[1], [0]], {"x": 0}, i0=["x - 1"])([0.5, 3])
    assert found.redone == 2 and found.values == pytest.approx(direct, rel=1e-11)


def test_a_function_owns_its_arguments():
    boundary, start, corner, i0 = np.array([[1], [0]]), {"x": 0}, {"x": "1/2"}, ["x - 1"]
    family = System([(Dlog("1 - x"), [[1]])])
    function = family.vectorize(boundary, start, via=[corner], i0=i0)
    boundary[0], start["x"], corner["x"], i0[0] = 5, -1, "-I", "1 - x"
    x = np.array([3, 1 + 1e-15])  # The second is redone.
    for copy in (function, pickle.loads(pickle.dumps(function))):
        np.testing.assert_allclose(copy(x)[1, 0], np.log(x - 1) - 1j * np.pi, rtol=1e-12)


def test_a_corner_where_the_solution_diverges_is_named():
    family = System([(Dlog("1 - x"), [[1]])])
    with pytest.raises(ChenintError, match="corner"):
        family.vectorize([[1], [0]], {"x": 0}, via=[{"x": 1}], regularise=True)
