import itertools
import os
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from fractions import Fraction
from multiprocessing import get_context
from unittest import mock

import attrs
import numpy as np
import pytest
import sympy
from mpmath import mp

import chenint
from chenint import (
    ChenintError,
    Integral,
    enclose,
    evaluate,
    iterated_integral,
    iterated_integrals,
    solve_canonical,
)
from chenint.kernels import MPL, Log
from outside_kernels import Geometric, KillsOneWorker
from support import ROOT, assert_close, sunrise_kernels, unbounded_kernels

pytestmark = unbounded_kernels
f2, f3, f4 = sunrise_kernels()
ALPHABET = [Log(), MPL(1), MPL("1/3"), Geometric(3)]
WORDS = [list(word) for n in range(4) for word in itertools.product(ALPHABET, repeat=n)]


@attrs.frozen
class Counted(Geometric):
    calls: list = attrs.field(factory=list, eq=False)

    def coefficients(self, count):
        self.calls.append(count)
        return super().coefficients(count)

    def bound(self, radius):
        return radius / (self.a - radius)


def test_a_batch_gives_the_values_of_single_calls():
    words = [list(word) for word in itertools.product([Log(), f2, f3, f4], repeat=3)] + [
        [],
        [f3],
        [f3],
    ]
    assert iterated_integrals(words, "1/10", digits=30) == [
        iterated_integral(w, "1/10", digits=30) for w in words
    ]


def test_words_and_points_share_a_kernels_series():
    kernel = Counted(2)
    iterated_integrals([[a, b, kernel] for a in (Log(), kernel) for b in (Log(), kernel)], 1)
    evaluate([Integral([kernel, kernel], Fraction(100 + n, 200)) for n in range(30)])
    assert len(kernel.calls) == 2


def test_points_along_one_ray_get_their_own_values():
    word = [Log(), MPL(1), MPL(2, -1), Log()]
    points = [Fraction(n, 8) for n in range(-20, 30) if n] + [
        Fraction(n, 3) * chenint.exact("1+I") for n in range(9)
    ]
    assert evaluate([Integral(word, z) for z in points], 20) == [
        iterated_integral(word, z, digits=20) for z in points
    ]


@pytest.fixture
def importable_tests(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "tests"), prepend=os.pathsep)


@pytest.mark.parametrize("kind", ["threads", "processes"])
def test_executors_give_the_same_digits_in_the_same_order(kind, importable_tests):
    pool = (
        ThreadPoolExecutor(2) if kind == "threads" else ProcessPoolExecutor(2, get_context("spawn"))
    )
    with pool:
        assert iterated_integrals(WORDS, "2/3", digits=30, executor=pool) == iterated_integrals(
            WORDS, "2/3", digits=30
        )
        flags = enclose([Integral([MPL(2)], 1), Integral([Geometric(2)], 1)], executor=pool)
        assert [result.certified for result in flags] == [True, False]
        system = [(MPL(1), [[1, 2], [0, 1]]), (Geometric(5), [[0, 0], [1, 0]])]
        shared = solve_canonical(system, [[1, 1]], [2, 3, "I"], order=2, executor=pool)
        assert shared == solve_canonical(system, [[1, 1]], [2, 3, "I"], order=2)
        with pytest.raises(chenint.DivergenceError):
            iterated_integrals([[MPL(1)], [MPL(2)]], 1, executor=pool)
        chenint.limits.terms = 5
        with pytest.raises(chenint.LimitError):
            iterated_integrals(WORDS, "1/4", executor=pool)


def _survives_a_killed_worker(executor, marker):
    words = [[*word, KillsOneWorker(3, str(marker))] for word in WORDS[:21]] + WORDS
    assert iterated_integrals(words, "2/3", executor=executor) == iterated_integrals(words, "2/3")
    assert marker.exists()


def test_a_process_pool_with_a_killed_worker(tmp_path, importable_tests):
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        _survives_a_killed_worker(pool, tmp_path / "killed")


def test_a_dask_cluster_with_a_killed_worker(tmp_path, importable_tests):
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        assert _tasks_sent(client.get_executor()) == _tasks_sent(ThreadPoolExecutor(2))
        _survives_a_killed_worker(client.get_executor(), tmp_path / "killed")


def _tasks_sent(executor):
    with mock.patch.object(executor, "submit", wraps=executor.submit) as submit, executor:
        iterated_integrals([[MPL(n)] for n in range(2, 130)], 1, executor=executor)
    return submit.call_count


def test_the_cores_of_the_client_do_not_size_the_work(monkeypatch):
    class Remote(Executor):
        def submit(self, function, *args):
            future = Future()
            future.set_result(function(*args))
            return future

    monkeypatch.setattr("os.cpu_count", lambda: 1)
    assert _tasks_sent(Remote()) == _tasks_sent(ThreadPoolExecutor(32)) == 128
    assert _tasks_sent(ThreadPoolExecutor(2)) == 8


MATRICES = [[[1, 0, 2], [0, 0, -1], [3, 0, 0]], [[0, 1, 0], [0, 0, 0], [Fraction(1, 2), 0, -1]]]


@pytest.mark.parametrize(
    ("kernels", "options"),
    [
        ([f4, f3], {"tau": "1/3+I/4"}),
        ([Log(), MPL("1/2")], {"z": 2}),
        ([Log(), MPL("1/2")], {"z": 2, "start": -1, "path": ["-I"]}),
    ],
)
def test_a_system_is_the_sum_of_its_words(kernels, options):
    boundary = [[1, 2, 0], None, ["Pi", 0, "zeta(3)"]]
    solution = solve_canonical(
        list(zip(kernels, MATRICES, strict=True)), boundary, order=3, digits=25, **options
    )
    for order in range(4):
        total = [0, 0, 0]
        for length in range(order + 1):
            start = boundary[order - length] if order - length < 3 else None
            for letters in itertools.product(range(2), repeat=length) if start else ():
                vector = [chenint.exact(x) for x in start]
                for letter in reversed(letters):
                    vector = [
                        sum(a * x for a, x in zip(row, vector, strict=True) if a)
                        for row in MATRICES[letter]
                    ]
                word = Integral([kernels[letter] for letter in letters], **options)
                total = [t + x * word for t, x in zip(total, vector, strict=True)]
        for ours, truth in zip(solution[order], evaluate(total, 30), strict=True):
            assert_close(ours, truth, 25)


@pytest.mark.parametrize(
    "form", [np.array, sympy.Matrix, mp.matrix, lambda _: {(0, 1): 2, (1, 0): "3"}, str]
)
def test_forms_of_a_matrix(form):
    matrix = form([[0, 2], [3, 0]])
    matrix = matrix.replace("[", "{").replace("]", "}") if form is str else matrix
    J = solve_canonical([(MPL(-1), matrix)], {0: mp.matrix([1, 0])}, 1, order=2, digits=12)
    assert J[0] == [1, 0] and J[1][0] == J[2][1] == 0
    assert_close(J[2][0], 3 * mp.ln2**2, 12)


def test_a_component_that_cancels_is_zero():
    J = solve_canonical([(MPL(3), [[1, -1], [0, 0]])], [["Pi/3", "Pi/3"]], 1, order=1)
    assert J[1] == [0, 0]


@pytest.mark.parametrize(
    ("system", "boundary", "cause"),
    [
        ([(Log(), [[1, 2]])], [[1]], "square"),
        ([(Log(), [[1]])], [[1, 2]], "one size"),
        ([(Log(), {(0, 5): 1})], [[1, 2]], "one size"),
        ([Log()], [[1]], "pairs"),
        ([(2, [[1]])], [[1]], "not a kernel"),
        ([(Log(), [[None]])], [[1]], "each entry of the matrix"),
        ([(Log(), [[1]])], [1], r"boundary\[0\] must be a list"),
        ([(MPL(2), [[1]])], [[1]], "diverges"),
    ],
)
def test_a_bad_system_is_refused(system, boundary, cause):
    with pytest.raises(ChenintError, match=cause):
        solve_canonical(system, boundary, 2, order=1)


@pytest.mark.parametrize(
    ("words", "unit"), [([[f3]], "series"), ([[f3], [Geometric(2)]], "integrals")]
)
@pytest.mark.parametrize("terminal", [True, False])
def test_long_runs_show_progress_on_a_terminal(monkeypatch, capsys, words, unit, terminal):
    monkeypatch.setattr("chenint_workers._progress._SECONDS_BEFORE", -1)
    monkeypatch.setattr("sys.stderr.isatty", lambda: terminal)
    iterated_integrals(words, "1/3")
    assert (unit in capsys.readouterr().err) == terminal


def test_a_number_is_no_executor():
    with pytest.raises(chenint.InputError, match="executor must be"):
        iterated_integrals([[MPL(2)]], 1, executor=2)
