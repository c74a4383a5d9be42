"""What doubles take from the certified engine: constants, and values that they cannot give."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from flint import acb, arb, fmpq

from chenint import ChenintError, ChenintWarning, Enclosure, Expr, PluginError, enclose
from chenint._toolkit import Rational
from chenint.plugin import working_precision
from chenint_arrays._numbers.approx import Approx, from_balls
from chenint_text._toolkit import at_doubles

DIGITS = 17
"""Enough to round to a double."""
# Enough for a long double.
_CONSTANT_DIGITS = 21


def as_exact(z: Any) -> Rational:
    """The very number that a double is."""
    return Rational(fmpq(*z.real.as_integer_ratio()), fmpq(*z.imag.as_integer_ratio()))


@contextmanager
def quietly() -> Iterator[None]:
    """Without the warnings of few digits or of no proof, as doubles promise neither."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ChenintWarning)
        yield


def balls_of(numbers: Sequence[Expr], digits: int = _CONSTANT_DIGITS) -> list[acb]:
    """Enclosures of constants, exact for short rationals."""
    others = [x for x in numbers if not isinstance(x, Rational)]
    with quietly():
        enclosures = iter(enclose(others, digits) if others else ())
    with working_precision(max(128, 4 * digits)):
        return [
            acb(x.re, x.im) if isinstance(x, Rational) else _ball(next(enclosures)) for x in numbers
        ]


def _ball(found: Any) -> acb:
    value, blur = found.value, arb(0, arb(found.error))
    if value and not hasattr(value, "_mpc_"):
        return acb(arb(value) + blur)
    return acb(arb(value.real) + blur, arb(value.imag) + blur)


def enclose_each(
    expressions: Sequence[Expr], point: dict[str, Expr], atol: float
) -> list[Enclosure | ChenintError]:
    """The value of each expression at the point, or why it has none."""
    try:
        with quietly(), at_doubles():
            numbers = [expression.subs(point) for expression in expressions]
            return list(enclose(numbers, DIGITS, atol=atol or None))
    except PluginError:
        raise
    except ChenintError as error:
        if len(expressions) == 1:
            return [error]
    half = len(expressions) // 2
    parts = expressions[:half], expressions[half:]
    return [found for part in parts for found in enclose_each(part, point, atol)]


class Pointwise:
    """A call that doubles have no method for, as a function of the variables that it holds."""

    def __init__(self, call: Expr, names: Sequence[str]) -> None:
        self._call, self._names = call, names

    def __call__(self, variables: Approx) -> Approx:
        points, which = np.unique(variables.value, axis=1, return_inverse=True)
        values = from_balls(
            [self._at(point) for point in points.T], variables.as_complex().value.dtype
        )
        return values.select(which.reshape(1, -1))

    def _at(self, coordinates: Any) -> acb:
        point = dict(zip(self._names, map(as_exact, coordinates), strict=True))
        try:
            with at_doubles():
                return balls_of([self._call.subs(point)])[0]
        except PluginError:
            raise
        except ChenintError:
            return acb("nan")  # The whole expression is tried again, and then gives the cause.
