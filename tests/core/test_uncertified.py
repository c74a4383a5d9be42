"""A number that rests on an estimate says so, once, at the caller's line."""

import pytest

from chenint import (
    ChenintWarning,
    Integral,
    enclose,
    evaluate,
    iterated_integral,
    iterated_integrals,
)
from chenint.plugin import I
from outside_kernels import Geometric

WORD = [Geometric(2)]
LOG_2 = Integral(WORD, 1)


@pytest.mark.parametrize(
    "call",
    [
        lambda: iterated_integral(WORD, 1),
        lambda: iterated_integrals([WORD, WORD * 2, []], 1),
        lambda: evaluate([LOG_2, 1, LOG_2**2 - 2 * Integral(WORD * 2, 1)]),
        lambda: Geometric(2).value(1),
        lambda: float(LOG_2),
        lambda: f"{LOG_2 * (100 + I):.5f}",
    ],
)
def test_a_bare_number_comes_with_one_warning(call):
    with pytest.warns(ChenintWarning, match="not certified") as caught:
        call()
    assert [warning.filename for warning in caught] == [__file__]


def test_an_enclosure_tells_by_itself():
    assert not enclose(LOG_2).certified
