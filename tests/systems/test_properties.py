"""Seeded properties of transport on random integrable families."""

import random
from fractions import Fraction

import numpy as np
import pytest
from mpmath import mp

from chenint import Integral, evaluate, exact
from chenint.kernels import MPL, UserDefined
from chenint.systems import Dlog, Form, System
from systems.random_families import (
    ORDER,
    Family,
    boundary,
    complex_point,
    distance,
    family,
    fraction,
    integer_matrix,
    knizhnik_zamolodchikov,
    polynomial,
    solve_in_doubles,
)

seeds = pytest.mark.parametrize("seed", range(2))


def case(seed, corners=2):
    rng = random.Random(seed)
    found = family(rng)
    return found, boundary(rng, found.size), [complex_point(rng) for _ in range(corners)]


def moved(point, **shifts):
    return {name: exact(value) + exact(shifts.get(name, 0)) for name, value in point.items()}


@seeds
def test_random_families_are_integrable(seed):
    found = knizhnik_zamolodchikov(random.Random(seed))
    found.system.check_integrability()
    found.matrices[seed][0, 1] += 1
    with pytest.raises(ValueError, match="not integrable"):
        found.system.check_integrability()


@seeds
def test_agrees_with_a_solver_in_doubles(seed):
    found, values, (start, corner, end) = case(seed, 3)
    J = found.system.transport(values, start, end, via=[corner], digits=12)
    expected, root = solve_in_doubles(found, values, [start, corner, end])
    assert J.certified
    assert distance(J, expected) < 1e-9
    assert complex(*J.roots.values()) == pytest.approx(root)


@seeds
def test_there_and_back_is_the_identity(seed):
    found, values, (start, end) = case(10 + seed)
    there = found.system.transport(values, start, end, digits=36)
    back = found.system.transport(there, end=start, digits=30)
    assert distance(there, values) > 0.01
    with mp.workdps(60):
        for row, given, error in zip(back, values, back.error, strict=True):
            assert all(
                abs(x - mp.mpmathify(y)) <= error < 1e-28 for x, y in zip(row, given, strict=True)
            )


@seeds
def test_homotopic_paths_agree(seed):
    found, values, (start,) = case(20 + seed, 1)
    end, corner = moved(start, x="1/20", y="I/30"), moved(start, x="I/40", y="1/20")
    straight = found.system.transport(values, start, end, digits=30)
    bent = found.system.transport(values, start, end, via=[corner], digits=30)
    assert distance(straight, values) > 1e-3
    assert distance(straight, bent) < 2e-30


@seeds
def test_a_coarse_enclosure_contains_the_fine_value(seed):
    found, values, (start, end) = case(30 + seed)
    coarse, fine = (found.system.transport(values, start, end, digits=d) for d in (3, 45))
    with mp.workdps(60):
        for k in range(ORDER + 1):
            gap = max(abs(x - y) for x, y in zip(coarse[k], fine[k], strict=True))
            assert (
                gap <= coarse.error[k] + fine.error[k] < 1e-3 * max(abs(x) for r in fine for x in r)
            )


@seeds
@pytest.mark.filterwarnings("ignore:the solution has logarithms at the start")
def test_a_loop_about_a_letter_gives_its_monodromy(seed):
    """It is exp(2πiεM) on the constants at the letter's zero, where the loop is based."""
    rng = random.Random(seed)
    zero = {"x": fraction(rng), "y": fraction(rng)}
    letter = f"(x-({zero['x']}))*(5+x^2)+(y-({zero['y']}))"
    matrices = [integer_matrix(rng, 3) for _ in range(3)]
    forms = [Dlog(letter), Dlog(f"{letter}-100"), Dlog(f"{letter}+100*I")]
    system = System(list(zip(forms, matrices, strict=True)))
    near, *loop = (moved(zero, x=f"I^{n}/10") for n in range(4))
    constants = boundary(rng, 3)
    around = system.transport(constants, zero, near, via=[near, *loop], digits=25)
    with mp.workdps(40):
        step, vectors = (
            2j * mp.pi * mp.matrix(matrices[0].tolist()),
            list(map(mp.matrix, constants)),
        )
        turned = [
            list(
                sum(
                    (step**j * vectors[k - j] / mp.factorial(j) for j in range(1, k + 1)),
                    vectors[k],
                )
            )
            for k in range(ORDER + 1)
        ]
    assert distance(around, system.transport(turned, zero, near, digits=25)) < 1e-24


@seeds
def test_a_root_changes_sign_about_its_branch_point(seed):
    rng = random.Random(seed)
    point = {"x": fraction(rng), "y": fraction(rng)}
    root = f"sqrt((x-({point['x']}))*(7+y^2))"
    letter = f"(20+{root})/(20-{root})"
    start, *loop = (moved(point, x=f"(1+I)*I^{n}/5") for n in range(4))
    J = System([(Dlog(letter), [[1]])]).transport([[1], [0]], start, start, via=loop, digits=25)
    with mp.workdps(40):
        principal, logarithm = evaluate([exact(x).subs(start) for x in (root, f"log({letter})")])
        assert abs(next(iter(J.roots.values())) + principal) < 1e-24
        assert abs(J[1][0] + 2 * logarithm) < 1e-24


@seeds
def test_one_variable_agrees_with_the_series_engine(seed):
    """Through a pole and a branch point, and from a pole. Each word is summed by itself."""
    rng = random.Random(seed)
    a, b = (Fraction(n, 11) for n in rng.sample(range(1, 11), 2))
    density = f"1/sqrt((({b})-x)*(2+x))"
    kernels = [MPL(0), MPL(a), UserDefined(density)]
    matrices = [integer_matrix(rng, 2).astype(object) for _ in kernels]
    system = System(
        list(zip([Dlog("x"), Dlog(f"x-{a}"), Form({"x": density})], matrices, strict=True))
    )
    J = system.transport([[1, 2]], {"x": 0}, {"x": 1}, order=2, i0=[f"{a}-x"], digits=25)
    pairs = list(zip(kernels, matrices, strict=True))
    words = [(Integral([k, h], 1), m @ n @ [1, 2]) for k, m in pairs for h, n in pairs]
    expected = evaluate([sum(word * vector[i] for word, vector in words) for i in (0, 1)], 30)
    assert distance([J[2]], [expected]) < 1e-24


def detours(rulers, start, end):
    """The corners of a path on which each ruler gains +i0 where it changes sign."""
    t = np.linspace(0, 1, 20001)

    def at(t):
        return {name: float(start[name]) + t * float(end[name] - start[name]) for name in "xy"}

    values = [eval(ruler, at(t)) for ruler in rulers]
    zeros = sorted(
        (t[n], -np.sign(v[n])) for v in values for n in np.nonzero(v[:-1] * v[1:] < 0)[0]
    )
    return [at(zero + 4e-4 * step) for zero, side in zeros for step in (-1, 1j * side, 1)]


@pytest.mark.parametrize("seed", range(3))
def test_thresholds_are_passed_as_by_a_detour(seed):
    rng = random.Random(seed)
    even, radicand, odd = polynomial(rng, 1), polynomial(rng, 2), polynomial(rng, 1)
    letters = [even, radicand, f"({odd}+r)/({odd}-r)"]
    found = Family(letters, [integer_matrix(rng, 3) for _ in letters], radicand)
    i0 = [f"{rng.choice('+-')}({x})" for x in (even, f"{odd}*{odd}-{radicand}")]
    corners = []
    while len(corners) < 6:
        start, end = ({name: fraction(rng) for name in "xy"} for _ in range(2))
        corners = detours([*i0, radicand], start, end)
    values = boundary(rng, 3)
    J = found.system.transport(values, start, end, i0=i0, digits=12)
    assert distance(J, solve_in_doubles(found, values, [start, *corners, end])[0]) < 1e-7
