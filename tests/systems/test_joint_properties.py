"""A value does not depend on how its path is cut. Half of the joints lie on special points.

All letters and roots are special at the origin, or on the lines x = 0, y = 0 and x = y.
"""

import random
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mpmath import mp

from chenint import ChenintError, Integral, evaluate, exact, iterated_integrals, limits
from chenint.systems import Dlog, Form, System
from systems.random_families import distance, integer_matrix

pytestmark = pytest.mark.filterwarnings("ignore:the solution has logarithms at the start")
randoms = st.integers(0, 2**32).map(random.Random)

LETTERS = [
    *("x", "y", "x-y", "x+2*y", "x/y", "(x-y)/(x+y)", "x+y^2", "x*y", "x^3", "y+x^2*(9+x)"),
    *("9+x", "9+x/y", "9+sqrt(x)", "(7+sqrt(x))/(7-sqrt(x))", "9+sqrt(x/y)", "9+sqrt(x*y)"),
    *("9+sqrt(x^2-2*x*y+y^2)", "3-sqrt(9-x)", "x+sqrt(x^2+y^2)", "9+x^(1/3)", "sqrt(x)+sqrt(y)"),
    *("9+sqrt(4+sqrt(y))", "9+sqrt(x^3)", "9+sqrt(1/x)"),
]
CLOSED = [
    *({"x": f} for f in ("1/sqrt(x)", "sqrt(x)", "1/x", "1/x^2", "exp(x)", "(exp(x)-1)/x")),
    *({"y": f} for f in ("exp(sqrt(y))", "log(9+y)*sqrt(y)", "log(y)")),
    {"x": "1/y", "y": "-x/y^2"},
]
OTHERS = [{"x": "y/x"}, {"x": "y/(x^2+y^2)"}, {"y": "sqrt(x/y)"}, {"x": "1/(x+y)"}]
RULERS = [[], ["x", "y", "x-y"], ["x"], ["-x"], ["y", "x+y"], ["y-x"], ["x", "-y", "x+2*y"]]


def forms(rng, coefficients):
    def one():
        return Dlog(rng.choice(LETTERS)) if rng.random() < 0.75 else Form(rng.choice(coefficients))

    return [one() for _ in range(rng.randint(1, 3))]


def any_family(rng):
    """It need not be integrable. Triangular matrices often keep the solution finite."""
    shape = rng.choice([np.copy, lambda m: np.tril(m, -1)])
    return System([(f, shape(integer_matrix(rng, 3))) for f in forms(rng, CLOSED + OTHERS)], size=3)


def integrable_family(rng):
    """Closed forms with one matrix; or three points on a line, whose matrices swap two spins."""
    if rng.random() < 0.7:
        matrix = integer_matrix(rng, 3)
        return System([(f, matrix * rng.choice([-1, 1, 2])) for f in forms(rng, CLOSED)], size=3)
    swaps = [np.eye(3, dtype=int)[order] for order in ([1, 0, 2], [2, 1, 0], [0, 2, 1])]
    x = rng.choice(["x", "sqrt(x)", "x*y"])
    return System(list(zip(map(Dlog, (x, "y", f"{x}-y")), swaps, strict=True)))


def boundary(rng):
    return [[rng.choice([1, 1, 0, -2]) if i else 1 for i in range(3)], [0, 1, 0], [0, 0, 0]]


def number(rng):
    real = exact(Fraction(rng.choice([-5, -3, -2, -1, 1, 2, 3, 5]), rng.choice([2, 3, 7])))
    return real * rng.choice([1] * 12 + [exact("1+I/2"), exact("I"), exact("sqrt(2)")])


def point(rng, special):
    x, y = number(rng), number(rng)
    pair = rng.choice([(0, 0), (0, 0), (0, y), (x, 0), (x, x)]) if special else (x, y)
    return np.array(list(map(exact, pair)), object)


def direction(rng):
    return point(rng, rng.random() < 0.25)


def named(*points):
    return [dict(zip("xy", x, strict=True)) for x in points]


def moved(family, values, *points, digits=10, **options):
    """The result, or None for a refusal."""
    start, *via, end = named(*points)
    try:
        return family.transport(values, start, end, via=via, digits=digits, **options)
    except ChenintError:
        return None


def stopped(family, values, start, joint, end, **options):
    first = moved(family, values, start, joint, **options | {"regularise": True, "digits": 25})
    return first and moved(family, first, joint, end, **options)


def assert_same(found, expected, tolerance=1e-9):
    assert distance(found, expected) < tolerance
    for name, root in expected.roots.items():
        assert found.roots[name] == root or abs(found.roots[name] - root) < 1e-9


@given(randoms)
def test_a_straight_path_may_be_cut_anywhere(rng):
    family, values, i0 = any_family(rng), boundary(rng), rng.choice(RULERS)
    joint, step = point(rng, rng.random() < 0.6), direction(rng)
    start, end = joint - step, joint + step * rng.choice([1, 3, Fraction(1, 5)])
    # A singular start is regularised in the parameter of the first segment, which a cut changes.
    lead_in = start + exact("(1+I)/100")
    whole = moved(family, values, lead_in, start, end, i0=i0)
    first = moved(family, values, lead_in, start, digits=40, i0=i0)
    cuts = [
        moved(family, values, lead_in, start, joint, end, i0=i0),
        first and stopped(family, first, start, joint, end, i0=i0),
    ]
    for cut in filter(None, cuts if whole else []):
        assert_same(cut, whole)
    if whole and all(form.is_algebraic for form in family.forms):
        assert cuts[1] is not None


def short_cut(start, joint, end):
    delta = Fraction(1, 10**24)
    return start, joint + (start - joint) * delta, joint + (end - joint) * delta, end


def compare_corner(rng):
    family, values, i0 = any_family(rng), boundary(rng), rng.choice(RULERS)
    start, joint = point(rng, False), point(rng, True)
    if all(start == joint):
        return False
    end = joint + direction(rng)
    found = moved(family, values, start, joint, end, i0=i0)
    if found and (expected := moved(family, values, *short_cut(start, joint, end), i0=i0)):
        assert_same(found, expected, 1e-4)
        return True
    return False


def compare_stop(rng):
    family, values, i0 = integrable_family(rng), boundary(rng), rng.choice(RULERS)
    start, joint = point(rng, False), point(rng, True)
    if all(start == joint):
        return False
    end = joint + rng.choice([direction(rng), (start - joint) * number(rng)])
    found = stopped(family, values, start, joint, end, i0=i0)
    if found and (expected := moved(family, values, *short_cut(start, joint, end), i0=i0)):
        assert_same(found, expected)
        return True
    return False


@pytest.mark.parametrize("compare", [compare_corner, compare_stop])
@given(randoms)
def test_a_joint_is_the_limit_of_short_cuts(compare, rng):
    """Paths are drawn until one is not refused."""
    assert any(compare(rng) for _ in range(40))


@given(randoms)
def test_a_contractible_loop_gives_the_boundary(rng):
    """Within 0 < y < x < 1 nothing is singular, and a corner of the loop may lie on its edge."""
    family, values = integrable_family(rng), boundary(rng)
    start, other, inner = (
        np.array([Fraction(rng.randint(6, 9), 11), Fraction(rng.randint(1, 5), 11)]) for _ in "abc"
    )
    joint = rng.choice([inner, inner, inner * 0, inner * [1, 0], inner[[0, 0]]])
    there = stopped(family, values, start, joint, other, digits=18)
    loops = [
        there and moved(family, there, other, start),
        moved(family, values, start, joint, other, start),
    ]
    for loop in filter(None, loops):
        assert distance(loop, values) < 1e-9
    assert all(loops) or joint is not inner


@given(randoms)
def test_a_list_of_ends_gives_what_each_gives(rng):
    family, values, i0 = any_family(rng), boundary(rng), rng.choice(RULERS)
    start, *ends = (point(rng, rng.random() < 0.5) for _ in range(3))
    members = [moved(family, values, start, end, i0=i0) for end in ends]
    try:
        batch = family.transport(values, *named(start), named(*ends), i0=i0, digits=10)
    except ChenintError:
        assert None in members
    else:
        assert list(map(list, batch)) == list(map(list, members))


@pytest.mark.filterwarnings("ignore:a result is not certified")
@given(randoms)
def test_words_together_give_what_each_gives(rng):
    """One of them is huge, and must hide no divergence of another."""
    limits.cancellation = 20  # Zeros are common here, and each is chased so far.
    alphabet = [*forms(rng, OTHERS), Form({"x": "10^40"})]
    words = rng.sample([list(x) for n in (1, 2) for x in product(alphabet, repeat=n)], 3)
    start, corner, end = named(point(rng, False), *(point(rng, rng.random() < 0.5) for _ in "ab"))
    members = []
    for word in words:
        try:
            members.append(evaluate(Integral(word, end, start=start, path=[corner]), 10))
        except ChenintError:
            with pytest.raises(ChenintError):
                iterated_integrals(words, end, start=start, path=[corner], digits=10)
            return
    batch = iterated_integrals(words, end, start=start, path=[corner], digits=10)
    assert all(mp.almosteq(x, y, 1e-9, 1e-100) for x, y in zip(batch, members, strict=True))
