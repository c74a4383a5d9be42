import pickle
import warnings

import numpy as np
import pytest

from chenint import ChenintError, ChenintWarning, Integral, evaluate, solve_canonical, vectorize
from chenint.kernels import MPL, KroneckerDz, Log, Plain, UserDefined
from outside_kernels import Geometric
from support import sunrise_kernels, unbounded_kernels

f2, f3, f4 = sunrise_kernels()
RANDOM = np.random.default_rng(5)


def disc(radius, count):
    return radius * np.sqrt(RANDOM.random(count)) * np.exp(2j * np.pi * RANDOM.random(count))


def check(word, z, sample=25):
    values = vectorize(word)(z)
    chosen = [*np.argsort(np.abs(values))[:4], *np.linspace(0, len(z) - 1, sample).astype(int)]
    truth = np.array(evaluate([Integral(word, z[n]) for n in chosen], 15), complex)
    assert np.isfinite(values).all()
    np.testing.assert_allclose(values[chosen], truth, rtol=1e-13, atol=0)


CUTS = np.concatenate([np.linspace(-3.01, 3, 9) * direction for direction in (1, 1 + 1j)])


@pytest.mark.parametrize(
    ("word", "z"),
    [
        ([f2, f4, Log(), f4], disc(0.8, 20_000)),
        ([Log(), f3], np.linspace(-0.99, 0.99, 400)),
        ([MPL(1), Log(), MPL(2), MPL(-1, -1), Log()], np.linspace(-5, 5, 30_000)),
        ([MPL("1+I"), MPL(1), Log()], disc(4, 3000)),
        (
            [MPL("1+I"), MPL(1), Log()],
            np.concatenate([CUTS, CUTS + 1e-17j, CUTS - 1e-15j, CUTS.conj()]),
        ),
        ([MPL(1), MPL(-1)], np.geomspace(1e-140, 1e30, 500) * (1 + 0.5j)),
        ([MPL(1), MPL(3), MPL(1, -1)], np.linspace(0.1, 2.9, 50)),
        ([Log(), Log()], 1 + disc(1e-6, 500)),
        ([Plain(), UserDefined("cos(y)")], np.linspace(-40, 40, 2000)),
        (
            [UserDefined("1/sqrt(1-y^2)"), MPL(2)],
            np.concatenate([disc(3, 50), np.linspace(-3, 3, 50)]),
        ),
        ([KroneckerDz(2, "1/3", "I"), KroneckerDz(2, 0, "I")], np.linspace(-1.1, 1.1, 200)),
        pytest.param([Geometric(2), MPL(1)], disc(1.8, 30), marks=unbounded_kernels),
    ],
    ids=range(12),
)
def test_agrees_with_iterated_integral(word, z):
    check(word, z, 12 if len(z) in (200, 400) else 72)


def test_keeps_its_relative_accuracy_beside_a_zero():
    z = 1 + np.linspace(-1e-9, 1e-9, 1000)
    np.testing.assert_allclose(vectorize([UserDefined("2*y-1")])(z), z * (z - 1), rtol=1e-13)
    word = [UserDefined("1/(1+y^2)-1/2")]  # It vanishes at z = 2.3311…, beyond the radius.
    check(word, 2.331122370414422 + disc(1e-8, 300))


def test_points_without_a_value_give_nan_and_one_warning():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        values = vectorize([MPL(1), MPL(2)])([0, 1, 1, 2, np.nan, np.inf, 0.5])
    assert [warning.category for warning in caught] == [ChenintWarning]
    assert list(np.isnan(values)) == [False, True, True, False, True, True, False]
    with pytest.warns(ChenintWarning, match="3 of 4 points"):
        assert np.isnan(vectorize([f4])([0, 0.5, 1, 2j])).sum() == 3
    with pytest.warns(ChenintWarning, match="pinch"):
        assert np.isnan(vectorize([MPL(1), MPL(1, -1)])(np.linspace(0.0005, 2, 2000))).sum() == 1000


def test_keeps_the_shape_and_pickles():
    function = pickle.loads(pickle.dumps(vectorize([MPL(-1)])))
    z = disc(3, 24).reshape(2, 3, 4)
    np.testing.assert_allclose(function(z), np.log1p(z), rtol=1e-13)
    np.testing.assert_allclose(function(z.conj()), np.log1p(z.conj()), rtol=1e-13)
    assert function(1).shape == () and function([]).shape == (0,)
    with pytest.raises(ChenintError, match="array of numbers"):
        function(["a"])


def test_a_system():
    system, boundary = (
        [(Log(), [[0, 1], [0, -5]]), (MPL(1), [[0, 0], [-2, 2]])],
        [[1, 0], [0, "Pi"]],
    )
    z = np.linspace(-3.1, 3, 12)
    values = vectorize(system, boundary, order=3)(z)
    truth = np.array(solve_canonical(system, boundary, z, order=3), complex)
    np.testing.assert_allclose(values, np.moveaxis(truth, 0, -1), rtol=1e-13)


def one_by_one(word, z):
    return np.array(evaluate([Integral(word, point) for point in z], 15), complex)


@pytest.mark.parametrize("seed", range(3))
def test_a_value_does_not_depend_on_the_other_points(seed):
    """The way to a point behind a branch point leaves its ray, and passes other cuts."""
    random = np.random.default_rng(seed)
    ray = [1, -1, 1 + 1j][seed]
    turn = ["1", "(-1)", "(1+I)"][seed]
    poles = [
        f"{turn}*({random.integers(2, 18)}/10+{side}*I/{random.integers(20, 200)})"
        for side in (-1, 1)
    ]
    word = [UserDefined(f"1/sqrt(2-y/{turn})"), *map(MPL, poles), *[Log()] * (seed % 2)]
    z = np.array([3, 2 - 0.125j, *(2 + disc(0.6, 8))]) * ray
    np.testing.assert_allclose(vectorize(word)(z), one_by_one(word, z), rtol=1e-13)


@pytest.mark.parametrize(
    ("word", "z"),
    [
        ([Log()], [1e308, -1.7e308, 1.7e308 + 1.7e308j, 5e-324, 1e-200j, 2]),
        ([MPL("10^400"), Log()], [1e300, 1e100, -1e140]),
        ([MPL("10^200"), MPL("-10^200")], [1e199, 3e200, 1e100]),
        ([MPL("10^(-400)")], [1e-300, 1j, -2]),
        ([Log(), MPL("10^(-200)")], [1e-201, 3e-200, 1e-190j]),
        (["10^400*MPL(1)", "10^(-400)*MPL(-1)"], [0.5, 3, 2j]),
        (["10^300*MPL(1)"], [0.5, 0.8j, 1e-300]),
    ],
    ids=range(7),
)
def test_numbers_near_and_beyond_the_range_of_a_double(word, z):
    np.testing.assert_allclose(vectorize(word)(z), one_by_one(word, z), rtol=1e-13)


def test_a_value_that_no_double_holds_costs_no_other_point_its_own():
    with pytest.warns(ChenintWarning, match="1 of 3 points .* beyond the range"):
        values = vectorize([Plain(), Plain()])([1e200, 1e-200, 3])
    assert np.isnan(values[0]) and list(values[1:]) == [0, 4.5]
    with pytest.warns(ChenintWarning, match="1 of 2 points"):
        values = vectorize([UserDefined("exp(y)")])([1e300, 1])
    assert values[1] == pytest.approx(np.e - 1, rel=1e-14)


def test_a_component_that_vanishes_by_cancellation_is_zero():
    system = [(MPL(1), [[0, 0, 0], [0, 0, 0], ["sqrt(2)", "-1/sqrt(3)", 0]])]
    values = vectorize(system, [["1/sqrt(6)", 1, 1]], order=1)(disc(0.7, 5000))
    assert not values[1].any() and (values[0, 1] == 1).all()
