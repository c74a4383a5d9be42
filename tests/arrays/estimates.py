"""The promise of doubles, and points at which it is hard to keep."""

import random
import warnings

import numpy as np
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from mpmath import mp

from chenint import ChenintError, ChenintWarning, LimitError, PrecisionError

# With a loose tolerance it is the estimate alone that keeps a bad value out.
TOLERANCES = [1e-12, 1e-12, 1e-6, 0.5]


def seeded(test):
    """Calls `test` with generators of random numbers. A smaller seed is no simpler case."""
    generators = st.integers(0, 2**32).map(random.Random)
    return settings(phases=[Phase.generate])(given(random=generators)(test))


def near(random, value):
    """`value`, its neighbour among the doubles, or a number close to it."""
    direction = random.choice([1, -1, 1j, -1j])
    gap = random.choice([0, 0, 0, 2.0**-52, 10 ** random.uniform(-15, -3), 1e-30])
    return value + direction * gap


def generic(random, size=3):
    imag = random.uniform(-size, size) * (random.random() < 0.4)
    return complex(random.uniform(-size, size), imag)


class NoVerdict(Exception):
    """The certified engine gives up, which does not say that there is no value."""


def or_none(certified, *arguments):
    """What the certified engine gives, or None if it refuses."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ChenintWarning)
            return certified(*arguments)
    except (LimitError, PrecisionError):
        raise NoVerdict from None
    except ChenintError:
        return None


def estimated(function, *columns):
    """The estimate for a batch, which must agree with that for its first point alone."""
    with np.errstate(all="raise"):
        found = function.estimate(*columns)
        alone = function.estimate(*(column[0] for column in columns))
    values, errors = found.values[..., 0], found.errors[..., 0]
    assert (np.isnan(values) == np.isnan(alone.values)).all(), (function, columns)
    assert not (np.abs(values - alone.values) > errors + alone.errors).any(), (function, columns)
    return found


def assert_within(value, error, truth, slack, case):
    """`truth` is None where there is no value, and else right to within `slack`."""
    if truth is None or abs(truth) > np.finfo(float).max:
        assert np.isnan(value), ("a value where there is none", value, error, case)
        return
    with mp.workdps(40):
        gap = abs(mp.mpc(value) - truth)
        assert gap <= mp.mpf(float(error)) + slack, (value, truth, float(gap), error, case)
