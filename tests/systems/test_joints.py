"""Corners and stops on singular points, jumps and divergences, against closed forms."""

import pytest
from mpmath import mp

from chenint import (
    ChenintWarning,
    DivergenceError,
    InputError,
    Integral,
    RegionError,
    enclose,
    evaluate,
    iterated_integral,
    iterated_integrals,
)
from chenint.systems import Dlog, Form, System
from support import assert_close

LOWER = [[0, 0], [1, 0]]


def points(*pairs):
    return [dict(zip("xy", pair, strict=True)) for pair in pairs]


def primitive(form, *path, stop=False, **options):
    """∫ form, with a corner or a regularised stop at each inner point."""
    family, (start, *others) = System([(form, LOWER)]), points(*path)
    if not stop:
        return family.transport([[1, 0]], start, others[-1], via=others[:-1], order=1, **options)
    found = family.transport([[1, 0]], start, start, order=1, digits=40)
    for digits, end in enumerate(others):
        found = family.transport(found, end=end, regularise=True, digits=35 - 5 * digits, **options)
    return found


FINITE = [
    (Dlog("x/y"), [(1, 1), (0, 0), (2, 1)], [], "log(2)"),
    (Dlog("x/y"), [(1, 1), (0, 0), (-2, 1)], ["x"], "log(2)+I*Pi"),
    (Dlog("x/y"), [(1, 1), (0, 0), (-2, 1)], ["-x"], "log(2)-I*Pi"),
    (Form({"x": "1/y", "y": "-x/y^2"}), [(1, 1), (0, 0), (5, 1)], [], "4"),
    (Dlog("3+sqrt(x^2-2*x*y+y^2)"), [(0, 1), (1, 1), (4, 2)], [], "-log(4)"),
    (Dlog("3+sqrt(x/y)"), [(1, 1), (0, 0), (-4, 1)], [], "log((3+2*I)/4)"),
    (Dlog("(1-sqrt(1-x))/y"), [(1, 1), (0, 0), ("3/4", 2)], [], "-log(4)"),
    (Form({"x": "1/sqrt(x)"}), [(1, 0), (0, 1), (-4, 3)], ["-x"], "-2-4*I"),
    (Form({"x": "exp(sqrt(x))/sqrt(x)"}), [(1, 0), (0, 0), (-1, 0)], [], "2*exp(I)-2*exp(1)"),
]
DIVERGENT = [
    (Dlog("x"), [(1, 0), (0, 0), (3, 0)], [], "log(3)"),
    (Dlog("x"), [(2, 0), (0, 0), (-3, 0)], ["x"], "log(3/2)+I*Pi"),
    (Dlog("x"), [(2, 0), (0, 0), ("-3*I", 0)], [], "log(3/2)-I*Pi/2"),
    (Dlog("x*y"), [(2, 1), (0, 0), (3, 5), (0, 7), (1, 1)], [], "-log(2)"),
    (Dlog("x+y^2"), [(2, 1), (0, 0), (3, 5)], [], "log(28/3)"),
    (Form({"x": "1/x^2+1/x"}), [(1, 0), (0, 0), (4, 0)], [], "3/4+log(4)"),
]


@pytest.mark.parametrize("stop", [False, True])
@pytest.mark.parametrize(("form", "path", "i0", "expected"), FINITE, ids=str)
def test_a_joint_where_the_solution_is_finite(form, path, i0, expected, stop):
    assert_close(primitive(form, *path, stop=stop, i0=i0)[1][1], evaluate(expected, 20), 14)


@pytest.mark.parametrize(("form", "path", "i0", "expected"), DIVERGENT, ids=str)
def test_a_stop_where_it_diverges(form, path, i0, expected):
    assert_close(primitive(form, *path, stop=True, i0=i0)[1][1], evaluate(expected, 20), 14)
    with pytest.raises(InputError, match="corner x = 0"):
        primitive(form, *path, i0=i0)


@pytest.mark.parametrize(
    ("form", "path", "cause"),
    [
        (Dlog("x/y"), [(1, 1), (0, 0), (-2, 1)], "side matters"),
        (Dlog("x+y^2"), [(1, 1), (0, 0), (0, 1)], "no limit that is known"),
        (Form({"x": "1/x^2"}), [(1, 1), (0, 0), (1, 2)], "no limit that is known"),
        (Form({"x": "y/(x+y)^3"}), [(1, 0), (0, 0), (0, 1)], "no limit that is known"),
        (Form({"x": "sqrt(x)"}), [(1, 0), (0, 0), (0, 1), (1, 1)], "sheet of sqrt.x. is lost"),
        (Form({"x": "log(x)"}), [(1, 0), (0, 0), (-1, 0)], "singular"),
    ],
    ids=str,
)
def test_what_is_not_known_is_refused(form, path, cause):
    with pytest.raises((InputError, RegionError), match=cause):
        primitive(form, *path, stop=True)


def test_a_word_must_be_finite_as_it_leaves_a_corner():
    start, corner, end = points((1, 1), (0, 0), (2, 1))
    with pytest.raises(InputError, match="corner x = 0, y = 0"):
        iterated_integral([Dlog("x"), Dlog("x/y")], end, start=start, path=[corner])


def test_a_path_may_start_among_the_branch_points_of_a_root():
    found = primitive(Form({"x": "sqrt(x)"}), (0, 0), (0, 1), (9, 1))
    assert_close(found[1][1], 18, 14)


@pytest.mark.parametrize(
    ("root", "end", "expected"),
    [
        ("x/y", (0, 0), 2),
        ("x^2/y", (0, 0), 0),
        ("x/y^2", (0, 0), mp.inf),
        ("1-sqrt(1+y)", (4, 0), 0),
    ],
)
def test_a_root_ends_with_its_limit(root, end, expected):
    found = primitive(Dlog(f"3+sqrt({root})"), (4, 1), end, regularise=True)
    assert list(found.roots.values())[-1] == expected


def test_roots_chooses_the_sheet_inside_an_integral():
    form = Form({"x": "G({1},sqrt(x))/sqrt(x)"})
    found = primitive(form, ("1/4", 0), ("1/9", 0), roots={"sqrt(x)": "-1/2"})
    assert_close(found[1][1], mp.quad(lambda r: 2 * mp.log(1 - r), [-1 / 2, -1 / mp.mpf(3)]), 14)


def test_roots_is_refused_where_it_cannot_act():
    with pytest.raises(InputError, match="cannot choose its sheet"):
        primitive(Dlog("3+sqrt(x/y)"), (0, 0), (1, 1), roots={"sqrt(x/y)": -1})
    form = Form({"x": "log(3+sqrt(x))"})
    earlier = primitive(form, (1, 0), (4, 0), digits=20)
    with pytest.raises(InputError, match="cannot switch"):
        System([(form, LOWER)]).transport(earlier, end={"x": 9, "y": 0}, roots={"sqrt(x)": -2})


def test_another_system_takes_over_the_roots():
    loop = [(1, 0), ("I", 0), (-1, 0), ("-I", 0), (1, 0)]
    earlier, end = primitive(Dlog("9+sqrt(x*(x+3))"), *loop, digits=25), {"x": 2, "y": 0}
    found = System([(Dlog("9+sqrt(x^2+3*x)"), LOWER)]).transport(earlier, end=end)
    assert_close(*found.roots.values(), -mp.sqrt(10), 14)
    with pytest.raises(InputError, match="does not know the root"):
        System([(Dlog("3+sqrt(x)"), LOWER)]).transport(earlier, end=end)


def test_a_root_that_a_system_in_between_lacks_must_be_given():
    rooted, plain = (System([(Form({"x": f}), LOWER)]) for f in ("sqrt(x)", "1"))
    earlier = rooted.transport([[1, 0], [0, 0]], {"x": 1}, {"x": -1}, i0=["-x"], digits=25)
    earlier = plain.transport(earlier, end={"x": -4}, digits=20)
    with pytest.raises(InputError, match="has not followed"):
        rooted.transport(earlier, end={"x": -9})
    found = rooted.transport(earlier, end={"x": -9}, roots={"sqrt(x)": "-2*I"})
    assert_close(found[1][1], mp.mpc(-11, 40) / 3, 14)


def test_contrary_sides_are_refused_where_their_zeros_cancel():
    with pytest.raises(RegionError, match="change sign together"):
        primitive(Dlog("x*(2+x)/y"), (1, -1), (-1, 1), i0=["x", "y"])
    assert_close(primitive(Dlog("2+x"), (-1, 1), (1, -1), i0=["x", "y"])[1][1], mp.log(3), 14)
    found = primitive(Dlog("exp(x)"), (1, 0), (2, 0), i0=["x^2-2", "2-x^2"])
    assert_close(found[1][1], 1, 14)


def test_a_radicand_chooses_no_side_for_another_word():
    above, below = ([Form({"x": f"sqrt({x})"})] for x in ("x", "-x"))
    with pytest.raises(RegionError, match="side matters"):
        iterated_integrals([[Dlog("x")], below], {"x": -1}, start={"x": 1})
    for found in iterated_integrals([above, below], {"x": -1}, start={"x": 1}):
        assert_close(found, mp.mpc(-2, -2) / 3, 14)


def test_a_triple_zero_gains_i0():
    found = primitive(Dlog("x"), (-1, 0), (1, 0), i0=["x^3"])
    assert_close(found[1][1], -1j * mp.pi, 14)
    for ruler, root in [("x^3", 1j), ("2*x^3", 1j), ("-x^3", -1j), ("x", -1j)]:
        found = primitive(Form({"x": "sqrt(x^3)"}), (1, 0), (-1, 0), i0=[ruler])
        assert_close(found[1][1], -2 * (1 + mp.mpc(root)) / 5, 14)
    for density, i0 in [("(x^3)^(1/4)", []), ("sqrt(x^3)+1/x", ["2*x^3"])]:
        with pytest.raises(RegionError, match="multiple zero"):
            primitive(Form({"x": density}), (1, 0), (-1, 0), i0=i0)


def test_a_system_starts_anew_where_an_earlier_one_was_regular():
    earlier, end = primitive(Form({"x": 1}), (-2, 0), (0, 0), digits=20), {"x": 2, "y": 0}
    found = System([(Dlog("3+sqrt(x^2)"), LOWER)]).transport(earlier, end=end)
    assert_close(found[1][1], 2 + mp.log(5 / mp.mpf(3)), 14)
    with pytest.warns(ChenintWarning, match="line's parameter"):
        assert_close(System([(Dlog("x"), LOWER)]).transport(earlier, end=end)[1][1], 2, 14)
    earlier = primitive(Dlog("x"), (-2, 0), (0, 0), regularise=True)
    with pytest.raises(InputError, match="write differently"):
        System([(Dlog("x*(9+x)"), LOWER)]).transport(earlier, end=end)


def test_a_form_that_is_left_out_is_judged_at_the_end():
    terms = [(Dlog("(x^2+y)/(2*x^2+y)"), {(1, 1): 1}), (Form({"y": "10^12"}), {(2, 1): 1})]
    start, corner, end = points((1, 0), (0, 0), (0, 1))
    boundary = [["1.000000000000000", "10^-12", 0]]
    with pytest.raises(InputError, match="no limit that is known"):
        System(terms).transport(boundary, start, end, via=[corner], order=2, digits=12)


@pytest.mark.parametrize("pole", [Dlog("x"), Form({"x": "exp(x)/x"})], ids=str)
def test_a_jump_is_judged_at_the_end(pole):
    """It is 2πi·10⁻³⁰ in the second master, and the third multiplies it."""

    def moved(growth):
        terms = [(pole, {(1, 0): "10^-30"}), (Form({"x": "x^99"}), {(2, 1): growth})]
        return System(terms).transport([[1, 0, 0]], {"x": "-1/2"}, {"x": 1}, order=2, digits=20)

    assert moved(1).error[1] > 2 * mp.pi * 1e-30
    assert moved("10^10").error[2] > 2 * mp.pi * 1e-22
    with pytest.raises(RegionError, match="side matters"):
        moved("10^24")


def test_a_tiny_divergence_is_one():
    with pytest.raises(DivergenceError):
        primitive(Form({"x": "1+10^-200/x"}), (1, 0), (0, 0), digits=15)
    with pytest.raises(DivergenceError, match="whole line"):
        family = System([(Dlog("y"), {(2, 0): 1, (2, 1): -1}), (Dlog("x"), {})])
        family.transport([[1, "1+Pi/10^60", 0]], *points((1, 0), (2, 0)), order=1)
    word, huge = [Dlog("1-x"), Form({"x": "1"})], [Form({"x": "10^60"})]
    for words in ([word, huge], [[Form({"x": "1+10^-60/(1-x)"})]]):
        with pytest.raises(DivergenceError):
            iterated_integrals(words, {"x": 1})


def test_a_word_that_converges_by_an_unproven_zero_says_so():
    word = Integral([Dlog("1-x"), Form({"x": "cos(Pi*x)"})], {"x": 1})
    with pytest.warns(ChenintWarning, match="not certified"):
        assert_close(evaluate(word), -mp.si(mp.pi) / mp.pi, 14)
    assert enclose(Integral([Dlog("x"), Dlog("1-x")], {"x": 1})).certified
    assert iterated_integral([Dlog("1-x"), Form({"x": "1-2*x"})], {"x": 1}) == -0.5


@pytest.mark.parametrize("digits", [15, 300])
def test_a_word_may_follow_the_axes(digits):
    word = [Dlog("y"), Dlog("1-y"), Dlog("1-x")]
    corner, end = points(("1/2", 0), ("1/2", 1))
    found = enclose(Integral(word, end, path=[corner]), digits)
    assert found.certified
    with mp.workdps(digits + 5):
        assert_close(found.value, mp.ln2 * mp.zeta(2), digits)


def test_logarithms_at_the_start_draw_a_warning():
    with pytest.warns(ChenintWarning, match="line's parameter"):
        assert primitive(Dlog("x"), (0, 0), (2, 0))[1][1] == 0
    assert_close(primitive(Dlog("x"), (0, 0), (1, 0), (2, 0))[1][1], mp.ln2, 14)


def test_a_tiny_lowest_order_keeps_its_digits():
    family = System([(Dlog("x"), [[1]])])
    found = family.transport([["exp(10^-60)-1"], [1]], {"x": 1}, {"x": 2})
    assert_close(found[0][0], mp.mpf(10) ** -60, 14)


def test_a_norm_of_high_degree_with_an_irrational_constant():
    found = primitive(Dlog("7+(x+y+x*y)^(1/3)*sqrt(x^2-y)"), ("sqrt(2)", "I"), (1, "1/10"))
    ends = [7 + mp.cbrt(x + y + x * y) * mp.sqrt(x * x - y) for x, y in [(2**0.5, 1j), (1, 0.1)]]
    assert_close(found[1][1], mp.log(ends[1] / ends[0]), 13)


def test_an_end_on_a_zero_that_only_a_relation_of_constants_shows():
    start, end = ("Pi+I*sqrt(5)", "sqrt(2)-I*Catalan"), ("zeta(3)", "1/zeta(3)")
    found = primitive(Dlog("x*y-1"), start, end, regularise=True)
    x, y, z = map(evaluate, (*start, end[0]))
    assert_close(mp.exp(found[1][1]), (x / z + y * z - 2) / (x * y - 1), 13)


@pytest.mark.parametrize("unit", ["1", "1+I/Pi"])
def test_many_irrational_constants(unit):
    letter = "(x-y)*(7+sqrt(x*y))/(7+sqrt(x*(4+y)))"
    start, end = (f"Pi*({unit})", "log(3)"), ("exp(2)", f"sqrt(2)*({unit})")
    with mp.workdps(30):
        a, b = (
            evaluate(letter.replace("x", f"({x})").replace("y", f"({y})")) for x, y in (start, end)
        )
        assert_close(primitive(Dlog(letter), start, end)[1][1], mp.log(b / a), 25)
        # The segment ends on the zero of a letter, which only a relation of constants shows.
        found = primitive(Dlog("x-y"), start, (end[1], end[1]), regularise=True)
        assert found[1][1] == 0
