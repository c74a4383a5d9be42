"""The data in a Mathematica file, for readers such as `System.read`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import attrs

from chenint import Expr, InputError
from chenint_text._languages import other_language, splits_exponent, warn_of_exponent
from chenint_text._lists import Rule, exported
from chenint_text._machine import Machine, StatementResult
from chenint_text._source import Source
from chenint_text._tokens import ParseError
from chenint_text._values import Binder

if TYPE_CHECKING:
    from chenint_text._wolfram.interpreter import Interpreter


@attrs.define
class Contents:
    """What a file holds. Its rules are as written: `resolve` puts them into each other."""

    values: list[Any] = attrs.Factory(list)
    """In order, the arrays, whether bare, assigned or on the right of a rule, and bare numbers."""
    names: list[str | None] = attrs.Factory(list)
    """The name of each value, or None."""
    rules: dict[str, Expr] = attrs.Factory(dict)
    """The numbers that rules, equations and assignments give to labels."""
    conflicts: set[str] = attrs.Factory(set)
    """The labels that have two different rules; `rules` has the first."""
    digits: int | None = None
    """The digits that all decimals hold, relative to the largest. The likes of 0.25 are exact."""

    def _add(self, name: str | None, value: Any) -> None:
        if type(value) is Rule:
            self._add(value.name, value.value)
        elif _has_rules(value):
            for item in value:
                self._add(None, item)
        elif name is not None and isinstance(value, Expr):
            if self.rules.setdefault(name, value) != value:
                self.conflicts.add(name)
        elif isinstance(value, (list, Expr)):
            self.values.append(value)
            self.names.append(name)


def _has_rules(value: Any) -> bool:
    if type(value) is not list:
        return type(value) is Rule
    return any(map(_has_rules, value))


def outcomes_of(interpreter: Interpreter, text: str, origin: str) -> Iterator[StatementResult]:
    """Those of a file's statements. The first error ends it."""
    source = Source(text, "mathematica")
    if (error := other_language(source)) is not None:
        raise InputError(f"{origin}: {error}")
    has_exponent = splits_exponent(source.text)
    for outcome in interpreter.run(source.text):
        if outcome is None:
            return
        if outcome.error:
            line, column, _ = source.place(outcome.position)
            is_syntax = isinstance(outcome.error, ParseError)
            kind = InputError if is_syntax else type(outcome.error)
            raise kind(f"{origin}:{line}:{column}: {'syntax error: ' * is_syntax}{outcome.error}")
        if has_exponent:
            warn_of_exponent(outcome.value)
        yield outcome


def read_contents(text: str, origin: str = "the text") -> Contents:
    """Run Mathematica text, and collect its data, with polynomials for series."""
    from chenint_text._wolfram.interpreter import Interpreter

    contents, interpreter = Contents(), Interpreter(Machine(), {})
    interpreter.lowering.sums_series = True
    for outcome in outcomes_of(interpreter, text, origin):
        if outcome.name is not None:
            contents.rules.pop(outcome.name, None)  # A later assignment replaces an earlier one.
        contents._add(outcome.name, exported(outcome.value))
    if interpreter.decimals is not None:
        contents.digits = interpreter.decimals.top - interpreter.decimals.bottom
    return contents


def resolve(value: Any, rules: Mapping[str, Any]) -> Any:
    """A number or an array with `rules` applied, also to each other. Cycles are refused."""
    return exported(Binder({}, rules).bind(value))
