"""Roots of high degree, at and away from their branch points."""

from fractions import Fraction

import pytest
from mpmath import mp

from chenint.systems import Dlog, Form, System
from support import assert_close


def _weight_two(forms, start, end, **options):
    system = System([(form, [[1]]) for form in forms])
    return system.transport([[1], [0], [0]], {"x": start}, {"x": end}, digits=20, **options)[2][0]


@pytest.mark.parametrize(("start", "end"), [(0, 2), (2, 0), (1, 2), (-2, 3)])
@pytest.mark.parametrize(
    "powers", [["1/65"], ["0.123"], ["-0.999"], ["0.123456789"], ["1/7", "1/11", "1/13"]]
)
def test_powers(powers, start, end):
    found = _weight_two([Form({"x": f"x^({a})"}) for a in powers], start, end, i0=["x"])
    with mp.workdps(30):
        raised = [1 + mp.mpmathify(Fraction(a)) for a in powers]
        truth = sum((mp.power(end, a) - mp.power(start, a)) / a for a in raised) ** 2 / 2
    assert_close(found, truth, 20)


def test_a_letter():
    with mp.workdps(30):
        truth = (mp.log(2) / 1000 * 123 + mp.log(3)) ** 2 / 2
    assert_close(_weight_two([Dlog("(1+x)^0.123*(1+2*x)")], 0, 1), truth, 20)


def test_a_sheet_may_be_chosen():
    root = {"x^(1/100)": "exp(2*Pi*I/5)"}
    with mp.workdps(30):
        a = mp.mpf(101) / 100
        truth = (mp.expjpi(mp.mpf(2) / 5) * (2**a - 1) / a) ** 2 / 2
    assert_close(_weight_two([Form({"x": "x^(1/100)"})], 1, 2, roots=root), truth, 20)
