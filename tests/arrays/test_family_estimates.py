"""Random families in doubles against `transport`, from, through and to their special points."""

from contextlib import suppress
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from mpmath import mp

from arrays.estimates import (
    TOLERANCES,
    NoVerdict,
    assert_within,
    estimated,
    generic,
    near,
    or_none,
    seeded,
)
from chenint import ChenintError, exact
from chenint.kernels import MPL, Eisenstein, UserDefined
from chenint.systems import Dlog, Form, Kronecker, Pullback, System

pytestmark = pytest.mark.filterwarnings("ignore:the solution has logarithms at the start")

SPECIAL = [0, 0, 1, -1, 2, 0.5, 4]
POLYNOMIALS = ["x", "y", "1-x", "1+x", "x-y", "x+y-1", "1-x*y", "4-x", "y-x^2", "2-y", "1+x^2"]
POLYNOMIALS += ["x^2+y^2-1", "1-3*x", "x^2-2", "y-(x-1)^3", "x-I", "2*x-3*y"]
RADICANDS = ["P", "P", "P*Q", "P/Q", "-P", "P^3", "P^2*Q", "P/Q^2"]
LETTERS = ["P", "P", "P", "P/Q", "P^2", "(P-R)/(P+R)", "1+R", "P+R", "R"]
DENSITIES = ["1/P", "Q/P", "1/R", "R/P", "1/(P*R)", "1/P^2", "P^3"]
RULERS = ["P", "P", "-P", "P^3", "-P^3", "P*Q", "1/P", "P^2", "1/P^3"]
CALLS = ["exp(U)", "log(U)", "U*log(U)", "1+U^3*log(U)", "U^(1/3)", "2^U", "sqrt(1+sqrt(U))"]
CALLS += [
    f"{a}{name}{h}(U)" for a in ("", "a") for name in ("sin", "cos", "tan") for h in ("", "h")
]
CALLS += ["Li(2,U)", "Li(4,U)", "G({2,0},U)", "G({0,-1},U)", "EllipticK(U)", "EllipticE(sqrt(U))"]
CALLS += ["2+exp(-U^2)", "exp(U)-1", "1+U^2/(10^8*(U-1))+sin(U)"]
ARGUMENTS = ["x", "x", "1-x", "x/2", "-x", "x-y", "x*y", "I*x", "1+x"]
KERNELS = [Eisenstein(4, 1, 1, 1, 1), MPL("1/4"), UserDefined("1/sqrt(1-y)"), UserDefined("1/y+y")]


def filled(random, pattern, polynomials, root=""):
    p, q = random.sample(polynomials, 2)
    table = {ord("P"): f"({p})", ord("Q"): f"({q})", ord("R"): root}
    return pattern.translate(table)


def algebraic_forms(random, polynomials):
    root = f"sqrt({filled(random, random.choice(RADICANDS), polynomials)})"
    texts = (filled(random, x, polynomials, root) for x in random.sample(LETTERS, 3))
    forms = list(map(Dlog, texts))[: random.randint(1, 3)]
    if random.random() < 0.1:
        forms.append(Dlog("Pi-x"))
    if random.random() < 0.3:
        density = filled(random, random.choice(DENSITIES), polynomials, root)
        forms.append(Form({random.choice("xy"): density}))
    return forms, root


def other_form(random):
    argument, kind = f"({random.choice(ARGUMENTS)})", random.random()
    if kind < 0.08:
        return Kronecker(random.randrange(4), f"{argument}/2", "I + y/8", random.randint(1, 2))
    if kind < 0.16:
        return Pullback(random.choice(KERNELS), f"{argument}/8")
    call = random.choice(CALLS).replace("U", argument)
    return Dlog(call) if kind < 0.4 else Form({"x": f"({call})/{random.choice([1, 1, 'x'])}"})


def matrix(random):
    """Often triangular, so that the masters can be regular at a singularity."""
    entries = [[random.choice([0, 0, 1, -1, 2]) for _ in range(2)] for _ in range(2)]
    return np.tril(entries, random.choice([-1, 0, 1, 1]))


def place(random, odds=0.5):
    values = [*SPECIAL, "1/3"] if random.random() < odds else ["-7/5", "2/7", "9/4", "1/5+I/2"]
    return {name: random.choice(values) for name in "xy"}


def end_point(random, start, decades):
    kind = random.random()
    if kind < 0.5:
        return [near(random, random.choice(SPECIAL)), random.choice(SPECIAL)]
    if kind < 0.8:
        return [generic(random).real, generic(random).real]
    size = 10 ** random.choice([0, random.uniform(*decades)])
    return [generic(random) * size, generic(random) * size]


def in_doubles_alone(function, *columns):
    """NaN at the points that are handed over, where `transport` would only meet itself."""
    function._method.certify = lambda _, entries, __: [ChenintError()] * len(entries)
    return estimated(function, *columns)


def compare(random, forms, polynomials, order, decades, root=None):
    family = System([(form, matrix(random)) for form in [*forms, Form({"x": 1, "y": 1})]])
    boundary = [[random.choice([0, 1, 1, -2, "1/3"]) for _ in range(2)] for _ in range(order + 1)]
    patterns = random.choices(RULERS, k=random.choice([0, 1, 4]))
    options = {"i0": [filled(random, x, polynomials) for x in patterns]}
    options["regularise"] = random.random() < 0.2
    start, joint = place(random), random.random()
    case = [forms, family.matrices, boundary, start, options]
    if joint < 0.15:
        options["via"] = [place(random)]
    elif joint < 0.3:
        stop = place(random)
        case.append(("stop", stop))
        try:
            boundary = or_none(
                partial(family.transport, boundary, start, stop, digits=22, **options)
            )
        except NoVerdict:
            return
        start = stop
    elif joint < 0.4:
        options["roots"] = {root: -1} if root else None
    rtol = random.choice(TOLERANCES)
    function = None
    with np.errstate(all="raise"), suppress(NoVerdict):
        make = partial(family.vectorize, boundary, start, rtol=rtol, **options)
        function = boundary and or_none(make)
    if function is None:
        return
    ends = np.array([end_point(random, start, decades) for _ in range(2)], complex)
    found = in_doubles_alone(function, *ends.T)
    for n, end in enumerate(dict(zip("xy", row, strict=True)) for row in ends):
        if n in found.causes:
            continue
        with suppress(NoVerdict):
            transport = partial(family.transport, boundary, start, end, **options)
            # A jump below the rounding of doubles is refused only if more digits are asked.
            truth = or_none(partial(transport, digits=19)) or or_none(partial(transport, digits=10))
            for k, i in np.ndindex(*function.shape):
                value, error = found.values[k, i, n], found.errors[k, i, n]
                known = (None, None) if truth is None else (truth[k][i], truth.error[k])
                assert_within(value, error, *known, (*case, end, rtol, k, i))


@seeded
def test_algebraic_forms(random):
    polynomials = random.sample(POLYNOMIALS, 3)
    forms, root = algebraic_forms(random, polynomials)
    compare(random, forms, polynomials, random.randint(1, 4), (-30, 12), root)


@seeded
def test_other_forms(random):
    polynomials = random.sample(POLYNOMIALS[:6], 2)
    forms = [other_form(random), Dlog(polynomials[0])][: random.randint(1, 2)]
    compare(random, forms, polynomials, random.randint(1, 2), (-30, 0))


@seeded
def test_forms_on_a_torus(random):
    """The lines are long beside Im τ, and may pass the rows of the lattice."""
    nome = random.choice(["exp(2*Pi*I*y)", "-exp(Pi*I*y)/2"])
    forms = [Pullback(random.choice(KERNELS[::2]), nome), Kronecker(random.randrange(5), "x", "y")]
    family = System([(form, matrix(random)) for form in forms])
    start, boundary = {"x": "1/3", "y": "I"}, [[1, 2], [0, 0], [0, 0]]
    end = {"x": generic(random, 1), "y": complex(random.uniform(-1, 1), random.uniform(0.4, 2))}
    function = family.vectorize(boundary, start, rtol=random.choice(TOLERANCES))
    found = in_doubles_alone(function, *(np.array([x]) for x in end.values()))
    if not found.causes:
        truth = family.transport(boundary, start, end, digits=15)
        for k, i in np.ndindex(*function.shape):
            value, error = found.values[k, i, 0], found.errors[k, i, 0]
            assert_within(value, error, truth[k][i], truth.error[k], (forms, end, k, i))


@seeded
def test_narrow_peaks(random):
    """These are too narrow for `transport`, but their integral is an error function."""
    centre, sharpness = random.randint(1, 20), 10 ** random.randint(0, 2)
    height = 10 ** random.randint(0, 10)
    form = Form({"x": f"1 + exp(-({sharpness}*(x - {centre}))^2)/{height}"})
    rtol, x = random.choice(TOLERANCES), centre * 10 ** random.uniform(0, 2)
    function = System([(form, [[1]])]).vectorize([[1]], {"x": 0}, order=1, rtol=rtol)
    found = in_doubles_alone(function, np.array([x]))
    with mp.workdps(30):
        area = mp.erf(sharpness * (mp.mpf(x) - centre)) + mp.erf(sharpness * centre)
        truth = x + area * mp.sqrt(mp.pi) / (2 * sharpness * height)
    if not found.redone:
        assert_within(found.values[1, 0, 0], found.errors[1, 0, 0], truth, 0, (form, x, rtol))


@pytest.mark.filterwarnings("ignore:the solution has logarithms at the start")
@pytest.mark.parametrize(
    ("inner", "outer", "first", "second", "start", "end", "expected"),
    [
        (Dlog("x"), "x^5", "10^-16", 0, 0, 1000, -100 / 36),
        (Dlog("x"), "1", "1/3", "1/3+10^-13", 0, 1e12, 0.1),
        (Dlog("x"), "1", 1, "1+10^-15", 0, 1e12, 0.001),
        (Dlog("x"), "10^12*exp(x)", 1, "1+10^-15", 0, 1, 0.0013179021514544039),
        (Form({"x": 1}), "x", "1/3", "1/3+10^-10", -1000, 1000, -1 / 15),
        (Form({"x": 1}), "10^12*sin(2*Pi*x)", "1/3", "1/3+10^-12", 0, 1, 1 / (2 * np.pi)),
    ],
)
def test_an_error_that_comes_and_goes_within_a_panel(
    inner, outer, first, second, start, end, expected
):
    """The inner form integrates first − second, and a large master beside it."""
    terms = [(inner, {(2, 0): 1, (2, 1): -1, (5, 4): 1}), (Form({"x": outer}), {(3, 2): 1})]
    function = System(terms).vectorize([[first, second, 0, 0, 1, 0]], {"x": start}, order=2)
    found = function.estimate(float(end))
    assert abs(found.values[2, 3] - expected) <= found.errors[2, 3] + 1e-15


ORIGIN = {"x": 0, "y": 0}


@pytest.mark.parametrize(
    ("form", "start", "end"),
    [
        # The imaginary part of a letter rounds to 0.
        (Dlog("1-x*y"), ORIGIN, (3 + 1.7j, 9 - 5.1j)),
        (Dlog("2+sqrt(1-x-3*y)"), ORIGIN, (2 + 1j, -1j / 3)),
        (Form({"x": "1/sqrt(x+3*y)"}), ORIGIN, (-2 - 1j, 1j / 3)),
        # Constants that are no fractions.
        (Dlog("1+x"), {"x": "Pi/4"}, (1.0,)),
        (Form({"x": "2*Pi*I"}), {"x": "1+sqrt(2)"}, (1.0,)),
        (Dlog("x^2-2"), {"x": "sqrt(2+1/10^20)"}, (2**0.5,)),
        (Dlog("x-1+1/10^70"), {"x": "1+1/10^70"}, (1.0,)),
        # A rounding that all nodes share.
        (Form({"x": "(exp(y)-1-y)*10^4*(2+cos(x))"}), {"x": 0, "y": "1/32"}, (68.0, 1 / 32)),
    ],
    ids=str,
)
def test_what_rounding_hides(form, start, end):
    family, i0 = System([(form, [[1]])]), ["1-x*y"] * (start is ORIGIN)
    found = family.vectorize([[1]], start, order=1, i0=i0).estimate(*end)
    point = {
        name: exact(Fraction(x.real)) + exact(Fraction(x.imag)) * 1j
        for name, x in zip(start, end, strict=True)
    }
    with mp.workdps(25):
        assert (
            abs(found.values[1, 0] - family.transport([[1], [0]], start, point, i0=i0)[1][0])
            <= found.errors[1, 0]
        )


@pytest.mark.parametrize("source", [Dlog("1-x^8"), Form({"x": "8*x^7/(x^8-1)"})], ids=str)
def test_a_pole_at_the_start_keeps_errors_where_it_damps_the_solution(source):
    family = System([(Dlog("x"), [[0, 0], [0, 8]]), (source, [[0, 0], [1, 0]])])
    points = np.linspace(0.1, 0.9, 5)
    found = family.vectorize([[1, 0]], {"x": 0}, order=8, rtol=1e-3).estimate(points)
    with mp.workdps(30):
        for x, value, error in zip(points, found.values[8, 1], found.errors[8, 1], strict=True):
            assert abs(value + mp.polylog(8, mp.mpf(x) ** 8)) <= error


@pytest.mark.parametrize(
    "source", [Form({"x": "(exp(x)-1)/x"}), Dlog("(1-sqrt(1-4*x))/x")], ids=str
)
def test_a_form_that_cancels_at_a_singular_start(source):
    family = System([(Dlog("x"), [[0, 0], [0, 4]]), (source, [[0, 0], [1, 0]])])
    found = family.vectorize([[1, 0]], {"x": 0}, order=10, rtol=1e-3).estimate(2**-10)
    with mp.workdps(25):
        truth = family.transport([[1, 0]], {"x": 0}, {"x": "1/1024"}, order=10)
        assert abs(found.values[10, 1] - truth[10][1]) <= found.errors[10, 1]


@pytest.mark.parametrize(("b", "c"), [(1, 0), (10, 9), (3, -2), (-1, -1)])
def test_an_estimate_holds_at_every_point_of_a_scan_from_a_pole(b, c):
    """Shadows cancel by chance at a few points in a hundred, and residues are extrapolated."""
    family = System([(Form({"x": f"1/(x*sqrt(1-({b})*x+({c})*x^2))"}), [[0, 0], [-5, 0]])])
    threshold = 2 / (b + (b * b - 4 * c) ** 0.5)
    points = threshold * (1 - np.geomspace(1e-5, 0.9, 1500))
    found = family.vectorize([[1, 0]], {"x": 0}, order=1, rtol=1e-9).estimate(points)
    with mp.workdps(30):
        rows = zip(map(mp.mpf, points), found.values[1, 1], found.errors[1, 1], strict=True)
        for x, value, error in rows:
            truth = 5 * mp.log((2 - b * x + 2 * mp.sqrt(1 - b * x + c * x * x)) / 4)
            assert abs(value - truth) <= error


@pytest.mark.parametrize("letter", ["sqrt((y-x^2)^3)", "1+sqrt(x^2-y)"])
def test_a_radicand_that_hardly_changes_along_the_line(letter):
    x = np.linspace(1.5, 3, 1500)
    y = (x**2 - 45 / 16) * (1 + np.linspace(-0.01, 0.01, len(x)))
    family = System([(Dlog(letter), [[1]])])
    found = family.vectorize([[1]], {"x": "9/4", "y": "9/4"}, order=1).estimate(x, y)
    log = (lambda r: 1.5 * mp.log(r)) if letter[0] == "s" else (lambda r: mp.log(1 + mp.sqrt(r)))
    with mp.workdps(30):
        for a, b, value, error in zip(x, y, found.values[1, 0], found.errors[1, 0], strict=True):
            assert abs(value - (log(mp.mpf(a) ** 2 - b) - log(mp.mpf(45) / 16))) <= error


@pytest.mark.parametrize(("residue", "size", "power"), [(1, 7000, 8), (1, 300, 4), (1e-13, 3, 4)])
def test_the_error_of_a_residue_grows_with_the_logarithm(residue, size, power):
    x, pole = np.geomspace(1, 1e19, 60), Fraction(residue)
    form = Form({"x": f"({pole})/x+{size}/(1+x)^{power}"})
    found = System([(form, [[1]])]).vectorize([[1]], {"x": 0}, order=1).estimate(x)
    with mp.workdps(30):
        for end, value, error in zip(x, found.values[1, 0], found.errors[1, 0], strict=True):
            assert abs(value - size * (1 - (1 + mp.mpf(end)) ** (1 - power)) / (power - 1)) <= error


@pytest.mark.parametrize(
    ("density", "entry", "y", "x", "truth"),
    [
        ("(x/10^38)^9/x", 1, "0", 1e38, lambda x, y: (x / 10**38) ** 9 / 9),
        ("(x*y)^20/x", 1, "2^-53", 1e16, lambda x, y: (x * y) ** 20 / 20),
        ("x^19/(x^20+y^20)", 1, "2^-53", 1e-16, lambda x, y: mp.log1p((x / y) ** 20) / 20),
        ("10^130*x^19", 1, "0", 1e-16, lambda x, y: 10**130 * x**20 / 20),
        ("10^160*x^9", "10^-320", "0", 1e16, lambda x, y: x**10 / 10**161),
    ],
)
def test_numbers_below_the_range_of_doubles(density, entry, y, x, truth):
    family = System([(Form({"x": density}), [[0, 0], [entry, 0]])])
    at = float(exact(y))
    found = family.vectorize([[1, 0]], {"x": 0, "y": y}, order=1).estimate(x, at)
    with mp.workdps(30):
        assert abs(found.values[1, 1] - truth(mp.mpf(x), mp.mpf(at))) <= found.errors[1, 1]


@pytest.mark.parametrize("rtol", [1e-12, 1e-2])
@pytest.mark.parametrize(
    ("form", "start", "end", "truth"),
    [
        (Form({"x": "1/(1+x^2)^4"}), -(10**4), 0, lambda: 5 * mp.pi / 32),
        (Form({"x": "1/x^6"}), 10**6, 1, lambda: (mp.mpf(10) ** -30 - 1) / 5),
        (Form({"x": "x/sqrt(1+x^8)^3"}), 10**5, 0, lambda: -mp.beta(0.25, 1.25) / 8),
        (Dlog("x^8+x+1"), 10**4, 0, lambda: -mp.log(10**32 + 10**4 + 1)),
    ],
    ids=range(4),
)
def test_a_divisor_that_is_all_rounding_at_the_end_of_a_long_line(form, start, end, truth, rtol):
    found = System([(form, [[1]])]).vectorize([[1]], {"x": start}, order=1, rtol=rtol).estimate(end)
    with mp.workdps(30):
        assert abs(found.values[1, 0] - truth()) <= found.errors[1, 0]
