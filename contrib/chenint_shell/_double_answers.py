"""`chenint --double`: all printed expressions as one function of arrays."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import attrs

import chenint
from chenint import Expr, InputError
from chenint.plugin import Symbol, brief
from chenint_shell._answers import Question, mapped
from chenint_shell._doubles import Estimated, as_decimal, batch_sizes, estimates, failure_among
from chenint_shell._formats import WRITERS, Answer, Item
from chenint_shell._output import Block, joined
from chenint_shell._points import Layout, TypedRow


class _Printout(NamedTuple):
    """What a statement prints, with an index into the function's values for each number."""

    origin: str
    line: int
    name: str | None
    form: Any
    numbers: slice


class DoubleAnswers:
    """The job of printing `questions` at each row."""

    def __init__(self, questions: Sequence[Question], layout: Layout, options: Namespace) -> None:
        numbers: list[Expr] = []
        # Naming the columns keeps the tests on them open.
        given = options.set | {name: Symbol(name) for name in layout.symbols}
        self._statements = [_statement(question, given, numbers) for question in questions]
        self._function = chenint.vectorize(
            numbers,
            variables=list(layout.symbols),
            rtol=10.0**-options.digits,
            atol=0 if options.atol is None else float(options.atol),
        )
        self._layout, self._path, self._writer = layout, options.points, WRITERS[options.format]()
        self.batch_sizes = batch_sizes(len(numbers))

    def __call__(self, records: list[TypedRow]) -> list[Block]:
        found = estimates(self._function, self._layout, records, {})
        return [joined([block for one in found for block in self._blocks(one)], len(records))]

    def _blocks(self, found: Estimated) -> Iterator[Block]:
        row, values, errors, cause = found
        point = {}
        if not self._writer.needs_details:
            point = {name: Item(None, as_decimal(x)) for name, x in row.point.items()}

        def filled(leaf: int | Item) -> Item:
            if isinstance(leaf, Item):
                return leaf
            return Item(None, as_decimal(values[leaf], errors[leaf]))

        for origin, line, name, form, numbers in self._statements:
            failure = failure_among(values[numbers], cause)
            value = None if failure else mapped(form, filled)
            text = self._writer.text(Answer(origin, line, name, row.cells, point, value, failure))
            yield Block(text, [row.complaint(self._path, failure)] if failure else ())


def _statement(question: Question, given: dict[str, Any], numbers: list[Expr]) -> _Printout:
    """Append the statement's numbers to `numbers`."""
    first = len(numbers)

    def indexed(leaf: Any) -> int | Item:
        if isinstance(leaf, str):
            return Item(leaf, is_string=True)
        if not isinstance(leaf, Expr):
            raise InputError(f"--double gives numbers, and {brief(leaf)} is none")
        numbers.append(leaf)
        return len(numbers) - 1

    # Only the value of an assignment may keep some of its symbols.
    result = question.result
    form = mapped(attrs.evolve(result, name=result.name or "%").at(given), indexed)
    return _Printout(question.origin, question.line, result.name, form, slice(first, len(numbers)))
