import pickle
import tracemalloc
import warnings

import numpy as np
import pytest

from chenint import ChenintWarning, InputError, Integral, evaluate, exact, vectorize
from chenint.functions import G, Li, log
from chenint.kernels import MPL, Log
from chenint.text import parse
from support import sunrise_kernels

f2, f3, f4 = sunrise_kernels()
x, y = exact("x"), exact("y")
FUNCTIONS = ["sqrt", "exp", "log", "abs", "arg", "conjugate", "real_part", "imag_part"]
FUNCTIONS += [a + name + h for a in ("", "a") for name in ("sin", "cos", "tan") for h in ("", "h")]
REAL = [-2.5, -1.25, -0.3, 0.2, 0.7, 1.5, 3.0]
PLANE = [*REAL, 2j, -2j, 0.5j, 1 + 1j, -2 - 0.5j, -3 + 1e-30j, 3 - 1e-30j, 1e-30 - 2j]


def certified(expression, **columns):
    expression = parse(expression) if isinstance(expression, str) else expression
    rows = zip(*np.broadcast_arrays(*columns.values()), strict=True)
    points = [dict(zip(columns, row, strict=True)) for row in rows]
    return np.array([complex(evaluate(expression.subs(point), 15)) for point in points])


def check(expression, redone=0, **columns):
    """Doubles give the certified values, and need the certified engine at `redone` points."""
    found = vectorize(expression, variables=list(columns)).estimate(**columns)
    truth = certified(expression, **columns)
    np.testing.assert_allclose(found.values, truth, rtol=1e-12, atol=0)
    assert (np.abs(found.values - truth) <= found.errors + 3e-16 * np.abs(truth)).all()
    assert found.redone == redone


@pytest.mark.parametrize(
    "name",
    [*FUNCTIONS, "acot", "csgn", "step", "Li2", "Li3", "EllipticK", "EllipticE"],
)
def test_functions_take_the_side_of_exact_numbers_on_their_cuts(name):
    check(f"{name}(x)", x=[z for z in PLANE if abs(z) != 1])
    check(f"{name}(x/3)", x=REAL[:-1])


@pytest.mark.parametrize(
    "text",
    [
        "x^(1/3) + x^(-3/2) + 2^x + x^x + x^7",
        "tgamma(x + 1/8) + lgamma(x + 1/8) * psi(x + 1/8)",
        "G({0,0}, x) + G({1/2,0,0}, x) * Pi - G({0,1,-1,0}, x) * zeta(3)",
        "G({1/2,-1}, {-1,1}, x) + 3*G({1/2,-1}, x)",
        "H({2,-1,0}, x) + S(2,2,x) + Li(4,x) + Li({2,1}, {x,1/7})",
        "G({0,x,x,-1}, x) + G({sqrt(x^2+4), 0}, 1-x)",
        "G({G({I},x), 5}, 1) + log(7 + Li(2,x/4))",
        "iterated_integral({MPL(x), x*MPL(2) + Log()*3, MPL(-I)}, 1/9)",
        "iterated_integral({MPL(1), Log()}, x, start==1/2+I/3)",
        "iterated_integral({Log(), MPL(1), Log()}, x, path=={1-I/2, 4/3, 1+I/2})",
    ],
)
def test_expressions(text):
    check(text, x=[*REAL, 1 + 1j, -2 - 0.5j])


def test_letters_on_the_path_at_zero_and_at_the_end():
    letters = np.array(np.meshgrid([0, 0.25, 3], [0, 0.25, 0.5, 2], [0, 0.5, 2])).reshape(3, -1)
    a, b, c = letters[:, letters.any(axis=0)]
    check("G({a,b,c}, 2)", a=a, b=b, c=c)
    check("G({a,b,c}, -2*I)", a=-1j * a, b=-1j * b, c=-1j * c)
    check("G({a,b,c}, {1,-1,1}, 2)", a=[0.25, 1.5, 1], b=[0.5, 0.5, 1 + 2**-30], c=[1, 0, 0.1])
    check("G({a,0}, x)", a=[1, 2j], x=0)


def test_a_letter_whose_ratio_to_the_argument_underflows_is_not_taken_for_zero():
    a, z = 1e-170, -1e170
    found = vectorize("G({a}, x)", variables=["a", "x"])([a, 2 * a], z)
    np.testing.assert_allclose(found, np.log(-z) - np.log([a, 2 * a]), rtol=1e-12)


def test_a_small_imaginary_part_decides_the_side():
    text = "G({a + I/10^40, 2*a - I/10^40}, 1) + log(-a - I/10^40) + sqrt(-1/(a + I/10^40))"
    check(text, a=[0.1, 0.3, 0.7])


@pytest.mark.parametrize(
    "expression",
    [
        Integral([f2, Log(), f4], x) * x + Integral([Log(), f4], x / 2),
        "ELi(1,2,1/2,I,x) + Ebar(0,1,1/3,1,x^2)",
        "kronecker_g(1,x,I) + kronecker_g(2,x+I,1/3+(x+1)*I) + kronecker_g(5,1/3,x+I)",
        "kernel_value(Eisenstein(4,1,1,1,1) + x*MPL(1/2), x)",
        "gamma_tilde({1,2}, {1/3,0}, x, I)",
        "iterated_integral({user_defined_kernel(1/sqrt(1-4*y^2), y), Log()}, x)",
    ],
    ids=range(6),
)
def test_the_argument_of_any_kernel_may_vary(expression):
    check(expression, x=[0.1, -0.6, 0.3 + 0.4j, 0.55])


def test_tau_may_vary_and_turn():
    tau = np.array([0, 0.5, -0.5, 0.25, 1.3, -2.5]) + 0.4j
    check(Integral([f3, f2, f4], tau=x) + Integral([MPL(2), Log(), Log()], tau=x), x=tau)


def test_calls_without_a_method_in_doubles_are_certified_one_by_one():
    check("G({2,x},1) * zeta(x) + ELi(1,1,1/x,1,1/10)", redone=3, x=[2.5, 3, 2.5])


def test_regularising_keeps_to_doubles_where_nothing_diverges():
    check("G({a,0}, x, regularise==1)", redone=1, a=[2, 0.25, 0.5], x=0.5)
    check("G({x,2}, x, regularise==1) + G({2,x}, x)", redone=2, x=[0.5, 0.25])


def test_lazy_values_lists_files_and_broadcasting(tmp_path):
    path = tmp_path / "amplitude.m"
    path.write_text("amp = x*G[0, 1 - y, x]")
    rows = [[x * G.lazy([0, 1 - y], x), path], ["-x*Li(2, x/(1-y))", 7]]
    function = pickle.loads(pickle.dumps(vectorize(rows, variables=["x", y])))
    across, down = np.array([0.1, 0.2, 0.3]), np.array([[0.25], [0.5]])
    values = function(across, y=down)
    truth = [[-a * complex(Li(2, exact(a) / (1 - exact(b)))) for a in across] for [b] in down]
    assert values.shape == (2, 2, 2, 3) and function.variables == ("x", "y")
    np.testing.assert_allclose(values.reshape(4, 2, 3)[:3], [truth] * 3, rtol=1e-14)
    assert (values[1, 1] == 7).all() and function(1, 3).shape == (2, 2)
    assert function([], 1).shape == (2, 2, 0)


def test_cancellation_is_seen_and_redone():
    text, z = "G({0,-1}, x) + x", np.array([0.5, 1e-5, 1e-12])
    found = vectorize(f"2*x - ({text})", variables=["x"]).estimate(z)
    np.testing.assert_allclose(found.values, certified(f"2*x - ({text})", x=z), rtol=1e-12)
    assert found.redone in (1, 2)  # The second point needs a long double.
    loose = vectorize(f"2*x - ({text})", variables=["x"], atol=1e-15).estimate(z)
    assert loose.redone == 0 and loose.errors[2] > 1e-4 * abs(found.values[2])


@pytest.mark.skipif(np.finfo(np.longdouble).nmant <= 52, reason="long doubles are doubles here")
def test_long_doubles_spare_the_certified_engine():
    """Four digits cancel, which leaves doubles too few."""
    z = np.array([2e-4, -1e-4j])
    found = vectorize("exp(x) - 1 + G({0,-1}, x^2)", variables=["x"], rtol=1e-14).estimate(z)
    np.testing.assert_allclose(found.values, np.expm1(z) + z**2 - z**4 / 4, rtol=1e-14)
    assert found.redone == 0


@pytest.mark.skipif(np.finfo(np.longdouble).nmant <= 52, reason="long doubles are doubles here")
def test_long_doubles_sum_series_more_sharply():
    """Two digits cancel between the terms."""
    kernel, z = "Eisenstein(4,1,1,1,1)", [-0.13 - 0.31j, -0.23 + 0.05j]
    text = f"iterated_integral({{{kernel}, Log()}}, x) + kernel_value({kernel}, x)"
    found = vectorize(text, variables=["x"], rtol=3e-13).estimate(z)
    truth = [complex(evaluate(parse(text).subs({"x": point}), 15)) for point in z]
    assert (np.abs(found.values - truth) <= found.errors).all() and found.redone == 0


def test_errors_cover_a_rounded_letter_just_beyond_the_end():
    text, z = "iterated_integral({MPL(x/3), Log()}, x, start==1/2)", np.linspace(2e-5, 5e-5, 12)
    found = vectorize(text, variables=["x"], rtol=1e-6).estimate(z)
    truth = [complex(evaluate(parse(text).subs({"x": float(point)}), 15)) for point in z]
    assert (np.abs(found.values - truth) <= found.errors).all() and found.redone == 0


def test_a_function_owns_its_lists():
    texts, names, word = ["x + 2*y"], ["x", "y"], [Log()]
    expression, grid = vectorize(texts, variables=names), vectorize(word)
    texts[0], names[:], word[0] = "0", ["y", "x"], MPL(1)
    for copy in (lambda f: f, lambda f: pickle.loads(pickle.dumps(f))):
        assert copy(expression)(1, 2) == [5]
        assert copy(grid)(2) == pytest.approx(np.log(2), rel=1e-13)


def test_a_point_without_a_value_costs_no_other_its_own():
    function = vectorize([G.lazy([1, 2], x), log.lazy(x), "1/(x-3)"], variables=["x"])
    z = [0.5, 1, 0, np.nan, 3, 1]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        values = function(z)
    assert [warning.category for warning in caught] == [ChenintWarning]
    assert "5 of 6 points" in str(caught[0].message) and "diverges" in str(caught[0].message)
    assert np.argwhere(np.isnan(values.T)).tolist() == [
        *([1, 0], [2, 1], [3, 0], [3, 1], [3, 2], [4, 2], [5, 0])
    ]
    causes = function.estimate(z).causes
    assert "not finite" in causes[3] and "division by zero" in causes[4] and 0 not in causes


def test_numbers_near_and_beyond_the_range_of_a_double():
    z = np.array([1e-320, 1e-200, 1e200, 1.7e308])
    for text in ("log(x^3)", "G({x,-2*x}, x/3)", "G({-x}, 1)/(1+1/x)", "x*10^400/(10^400+x)/x"):
        values = vectorize(text, variables=["x"])(z)
        np.testing.assert_allclose(values, certified(text, x=z), rtol=1e-12, atol=1e-322)
    with pytest.warns(ChenintWarning, match="beyond the range"):
        values = vectorize("x^2", variables=["x"])(z)
    assert values[1] == 0 and np.isnan(values[2])


def test_memory_does_not_grow_beyond_the_result():
    function, peaks = vectorize("G({x,y},1)", variables=["x", "y"]), []
    for rows in (20, 100):
        tracemalloc.start()
        values = function(np.linspace(2, 3, rows)[:, None], np.linspace(2, 3, 1000))
        peaks.append(tracemalloc.get_traced_memory()[1] - values.nbytes)
        tracemalloc.stop()
    assert peaks[1] < 1.1 * peaks[0]


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: vectorize("x + z", variables=["x"]), "symbol z has no value"),
        (lambda: vectorize("G({z},x)", variables=["x"]), "symbol z has no value"),
        (lambda: vectorize("G({1,2},{1},x)", variables=["x"]), "equally long"),
        (lambda: vectorize("{x,{x}}", variables=["x"]), "equally long"),
        (lambda: vectorize("MPL(x)", variables=["x"]), "kernel"),
        (lambda: vectorize("G({1},x)"), "needs variables"),
        (lambda: vectorize("x", variables=["x", "x"]), "twice"),
        (lambda: vectorize("x", variables=[1]), "must be a name"),
        (lambda: vectorize("x", variables=["x"], rtol=-1), "rtol"),
        (lambda: vectorize("x", variables=["x"])(1, 2), "2 arrays"),
        (lambda: vectorize("x", variables=["x"])(1, x=2), "twice"),
        (lambda: vectorize("x", variables=["x"])(z=2), "not a variable"),
        (lambda: vectorize("x", variables=["x", "y"])(1), "no values are given for y"),
        (lambda: vectorize("x", variables=["x", "y"])([1, 2], [1, 2, 3]), "do not fit"),
        (lambda: vectorize("x", variables=["x"])(["a"]), "array of numbers"),
    ],
)
def test_bad_input_is_named(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()
