"""Results of Mathematica text that tested a symbol without a value, as `EvenQ[n]` does.

Such a result is what Mathematica gives for a symbol, and stands until the symbol has a value. If a
test then comes out otherwise, the session runs again with the value fixed, as `--set` does it.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from fractions import Fraction
from math import inf, nextafter
from typing import Any

import attrs
from flint import acb

from chenint import ChenintError, Expr, InputError, exact
from chenint._toolkit import ONE, Rational
from chenint.plugin import I, Symbol, imag_sign, is_zero, sign
from chenint_text._lists import Rule, exported, symbols
from chenint_text._machine import StatementResult
from chenint_text._values import substitute

Question = Callable[[Expr], Any]
_at_doubles = ContextVar("at_doubles", default=False)


class Answers(dict[tuple[Question, Any], Any]):
    """What each question about a value gave. None is both "not known" and "nothing special"."""

    def __init__(self) -> None:
        self.names: dict[str, None] = {}
        """The symbols in those values."""

    def hold_at(self, point: Mapping[str, Any]) -> bool:
        try:
            return all(answer(*asked, point) == known for asked, known in list(self.items()))
        except ChenintError:
            return False

    def check_nearby(self, point: Mapping[str, Any]) -> None:
        """Refuse a double that may stand for a number at which a test comes out otherwise."""
        names = self.names if _at_doubles.get() else ()
        nearby = [(name, x) for name in names for x in _meant(point.get(name))]
        for question, value in list(self) if nearby else ():
            question = side_of_zero if question is is_zero else question
            known = answer(question, value, point)
            for name, other in nearby:
                found = answer(question, value, {**point, name: other})
                if found != known and not (isinstance(found, Expr) and isinstance(known, Expr)):
                    raise InputError(
                        f"the double {name} is within a rounding of where a test turns"
                    )


def side_of_zero(x: Expr) -> int:
    return imag_sign(x) or sign(x)


def _meant(x: Any) -> Iterator[Expr]:
    """The short decimal, the simple fraction and the neighbours of a double that is rounded."""
    if type(x) is Rational:
        z = complex(x)
        for part, unit in ((z.real, ONE), (z.imag, I)):
            if (decimal := Fraction(repr(part))) != (double := Fraction(part)):
                ends = (Fraction(nextafter(part, end)) for end in (-inf, inf))
                near = {decimal, double.limit_denominator(10**6)}
                for other in (*ends, *(y for y in near if float(y) == part)):
                    yield x + exact(other - double) * unit


@contextmanager
def at_doubles() -> Iterator[None]:
    """Inside, the values that symbols get are doubles."""
    token = _at_doubles.set(True)
    try:
        yield
    finally:
        _at_doubles.reset(token)


Reading = tuple[Answers, dict[Hashable, StatementResult]]
_READINGS_KEPT = 16


def answer(question: Question, value: Any, point: Mapping[str, Any]) -> Any:
    if free := symbols(value):
        value = substitute(value, {x: point[x] for x in free if point.get(x) is not None})
        if symbols(value):
            return None
    return question(exact(value))


@attrs.frozen(eq=False)
class Later:
    """The statement `key` of a session, which `rerun` runs with more names fixed."""

    key: Hashable
    readings: list[Reading]
    """The session's own reading, and the latest others."""
    rerun: Callable[[Mapping[str, Any]], Reading]
    fixed: Mapping[str, Any]

    def at(self, point: Mapping[str, Any], stays_open: bool) -> Any:
        """The value there, whose numbers wait for more values if it `stays_open`."""
        given = {**point, **self.fixed}
        fitting = (r for r in self.readings if self.key in r[1] and r[0].hold_at(given))
        reading = next(fitting, None) if point else self.readings[0]
        if reading is None:
            reading = self.rerun(point)
            self.readings[1:] = reading, *self.readings[1:_READINGS_KEPT]
        reading[0].check_nearby(given)
        outcome = reading[1].get(self.key) or StatementResult(0)
        tested = self.tested(point, reading[0]) if stays_open else []
        if outcome.value is None and outcome.may_change and tested:
            return Provisional(Symbol("Null"), tested, self, point, ())
        errors = (
            x.error for key, x in reading[1].items() if x.error and key in self.readings[0][1]
        )
        if error := outcome.error or (next(errors, None) if point else None):
            raise error.with_traceback(None)
        if outcome.value is None:
            raise InputError("the statement has no value here; a branch that prints needs --set")
        value = substitute(outcome.value, point) if point else exported(outcome.value)
        return self._marked(value, point, tested, ()) if tested else value

    def tested(self, point: Mapping[str, Any], answers: Answers | None = None) -> list[str]:
        """The symbols that have been tested, and still have no value."""
        names = (answers or self.readings[0][0]).names
        return symbols([point.get(x, Symbol(x)) for x in names if x not in self.fixed])

    def _marked(self, value: Any, point: Any, tested: list[str], path: tuple[Any, ...]) -> Any:
        if type(value) is Rule:
            return Rule(value.name, self._marked(value.value, point, tested, (*path, value.name)))
        if type(value) is list:
            places = ((*path, (at, len(value))) for at in range(len(value)))
            return [self._marked(x, point, tested, at) for x, at in zip(value, places, strict=True)]
        return Provisional(value, tested, self, point, path) if isinstance(value, Expr) else value

    @property
    def mostly_holds(self) -> bool:
        """Whether all tests ask for special values, so that few points change their answers."""
        return all(hasattr(question, "is_special") for question, _ in self.readings[0][0])

    def subs(self, point: Mapping[str, Any]) -> Expr:
        """1 where the session's own reading holds, and else an error."""
        if not self.readings[0][0].hold_at({**point, **self.fixed}):
            raise InputError("a test comes out otherwise at this point")
        self.readings[0][0].check_nearby({**point, **self.fixed})
        return ONE


class Provisional(Expr):
    """A number that is `value` for as long as the symbols `tested` have none."""

    __slots__ = ("_path", "later", "point", "tested", "value")
    name, args, _costly = "provisional", (), True

    def __init__(
        self, value: Expr, tested: list[str], later: Later, point: Any, path: tuple[Any, ...]
    ) -> None:
        self.value, self.tested, self.later, self.point = value, tested, later, point
        self._path, self._hash = path, hash((self.name, value))

    def _substituted(self, values: dict[str, Any]) -> Expr:
        point = {name: exact(x, name) for name, x in values.items()}
        point |= {name: exact(x).subs(values) for name, x in self.point.items()}
        found = self.later.at(point, stays_open=True)
        for step in self._path:
            if type(found) is Rule and found.name == step:
                found = found.value
            elif type(found) is list and len(found) == step[-1]:
                found = found[step[0]]
            else:
                raise InputError("the shape of the result depends on the point")
        return exact(found, "the result at this point")

    def _enclose(self) -> acb:
        return self.value.ball()

    def _inputs(self) -> list[Expr]:
        return [self.value]

    def _identity(self) -> Hashable:
        return self.later, self._path, tuple(self.point.items())

    def __reduce__(self) -> tuple[Any, ...]:
        return Provisional, (self.value, self.tested, self.later, self.point, self._path)

    def __str__(self) -> str:
        return str(self.value)
