import pytest
from mpmath import mp, mpf

from chenint import ChenintError, evaluate
from chenint.functions import G, H, Li, S, zeta
from support import assert_close


@pytest.mark.parametrize("m", [-2, 0, 1, 2, 7, 40, "1/2"])
@pytest.mark.parametrize("x", ["1/3", "-9", "5/2", "exp(2*Pi*I/3)", "1-10^-25", "3+I/10^50"])
def test_the_classical_polylogarithm(m, x):
    with mp.workdps(70):
        assert_close(Li(m, x, digits=25), mp.polylog(evaluate(m), evaluate(x)), 25)


@pytest.mark.parametrize(
    ("ours", "truth"),
    [
        (lambda: zeta([3, 1] * 3), lambda: 2 * mp.pi**12 / mp.factorial(14)),
        (lambda: zeta([2] + [1] * 8), lambda: mp.zeta(10)),
        (lambda: zeta(1, -1), lambda: -mp.ln2),
        (lambda: zeta([1, 1], [-1, -1]), lambda: (mp.ln2**2 - mp.zeta(2)) / 2),
        (lambda: zeta("1/2"), lambda: mp.zeta(0.5)),
        (lambda: Li(3, 1), lambda: mp.zeta(3)),
        (lambda: G([0, 0], -2), lambda: mp.log(-2) ** 2 / 2),
        (lambda: G([0, 1], "5*I"), lambda: -mp.polylog(2, 5j)),
        (lambda: G("1/2", "1/3"), lambda: -mp.log(3)),
        (lambda: H([-1], -2), lambda: 1j * mp.pi),
        (lambda: H([1, 0], 1), lambda: -mp.zeta(2)),
        (lambda: H([-3], 4), lambda: -mp.polylog(3, -4)),
        (lambda: S(0, 2, 2), lambda: -(mp.pi**2) / 2),
        (lambda: S(2, 2, 1), lambda: mp.pi**4 / 360),
    ],
)
def test_closed_forms(ours, truth):
    mp.dps = 40
    value = ours()
    mp.dps = 50
    assert_close(value, truth(), 40)


def test_a_multiple_polylogarithm_is_its_sum():
    with mp.workdps(30):
        x, y = mpf(1) / 5, mpf(-2)
        truth = sum(x**a / a**2 * y**b / b for a in range(1, 70) for b in range(1, a))
    assert_close(Li([2, 1], ["1/5", -2], digits=22), truth, 22)
    assert Li([1, 1], [0, 5]) == 0


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: zeta(1), "diverges"),
        (lambda: Li(1, 1), "diverges"),
        (lambda: Li([1, 2], [1, "1/2"]), "diverges"),
        (lambda: H([1], 1), "diverges"),
        (lambda: G([0], 0), "diverges"),
        (lambda: G([1, 2], [1], 3), "equally long"),
        (lambda: G([1], [2], 3), "sign must be 1 or -1"),
        (lambda: zeta([2, 0]), "at least 1"),
        (lambda: H([10**9], 2), "limit on depth"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(ChenintError, match=cause):
        call()
