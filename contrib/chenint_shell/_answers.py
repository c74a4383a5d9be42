"""Evaluates the results of statements to certified digits, and says what fails."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any, NamedTuple

from chenint import ChenintError, Expr, enclose, limits
from chenint.plugin import Symbol, fold
from chenint.text import Result, Rule
from chenint_shell._decimals import ATOL_GUARD, GUARD_DIGITS, to_decimal
from chenint_shell._formats import WRITERS, Answer, Item
from chenint_shell._output import Block, joined
from chenint_shell._process import attempt, warn

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from chenint_shell._points import Layout, Row, TypedRow

LARGEST_BATCH = 512
"""Statements that are evaluated together."""
_UNCERTIFIED = "a result is not certified: a kernel or function in it offers no error bound"


class Question(NamedTuple):
    """A statement to print, at a row of the points file if there is one."""

    result: Result
    origin: str
    lines_before: int = 0
    row: Row | None = None

    @property
    def line(self) -> int:
        return int(self.lines_before + self.result.place.line)

    def complaint(self, failure: str) -> str:
        """The message for standard error, with the place in the script."""
        place = self.result.place
        excerpt = "".join(f"\n  {text}" for text in place.excerpt.split("\n"))
        return f"{self.origin}:{self.line}:{place.column}: error: {failure}{excerpt}"


class _Number(NamedTuple):
    value: Expr
    text: str | None


class Answerer:
    """Turns groups of questions into blocks of output, in their order."""

    def __init__(self, options: Namespace, executor: Executor | None) -> None:
        self._writer = WRITERS[options.format]()
        self._given, self._points, self._executor = options.set, options.points, executor
        self._atol = None if options.atol is None else options.atol / ATOL_GUARD

    def blocks(self, groups: Sequence[Sequence[Question]]) -> Iterator[Block]:
        """A block for each group. All their integrals share their work."""
        questions = (question for group in groups for question in group)
        alike = groupby(questions, lambda question: question.result.digits)
        values = (value for _, some in alike for value in self._values(list(some)))
        for group in groups:
            yield joined([self._block(question, next(values)) for question in group], rows=1)

    def _values(self, questions: Sequence[Question]) -> Iterator[Any]:
        """What to print for each question, or its error."""
        drafts = [attempt(self._draft, question) for question in questions]
        digits = questions[0].result.digits
        values = attempt(self._evaluated, drafts, digits)
        if isinstance(values, list):
            yield from values
            return
        # One failure must not take the rest of its batch with it.
        for draft in drafts:
            alone = values if len(drafts) == 1 else attempt(self._evaluated, [draft], digits)
            yield alone[0] if isinstance(alone, list) else alone

    def _draft(self, question: Question) -> Any:
        """The value to print, with a `_Number` wherever decimals are needed."""
        result, row = question.result, question.row
        if row and row.error:
            raise row.error

        def draft(value: Any) -> Any:
            if isinstance(value, str):
                return Item(value, is_string=True)
            if not isinstance(value, Expr) or fold(value, _has_symbol):
                return Item(str(value).replace("()", "(void)"))
            if value.name != "number" or result.rounded:
                return _Number(value, None)
            return _Number(value, str(value)) if self._writer.needs_details else Item(str(value))

        return mapped(result.at(self._given | row.point if row else self._given), draft)

    def _evaluated(self, drafts: list[Any], digits: int) -> list[Any]:
        leaves: list[Any] = []
        mapped(drafts, leaves.append)
        numbers = [leaf.value for leaf in leaves if isinstance(leaf, _Number)]
        enclosures = iter(self._enclosures(numbers, digits))

        def finish(leaf: Any) -> Any:
            if not isinstance(leaf, _Number):
                return leaf
            decimal = to_decimal(next(enclosures), digits, leaf.value.name == "number")
            if not decimal.certified and not self._writer.needs_details:
                warn(_UNCERTIFIED)
            return Item(leaf.text, decimal)

        return [mapped(draft, finish) for draft in drafts]

    def _enclosures(self, numbers: list[Expr], digits: int) -> list[Any]:
        if not numbers:
            return []
        tolerance = {} if self._atol is None else {"atol": self._atol}
        # The guard digits are ours, so they do not count against the user's limit.
        limits.digits += GUARD_DIGITS
        try:
            return list(
                enclose(numbers, digits + GUARD_DIGITS, executor=self._executor, **tolerance)
            )
        finally:
            limits.digits -= GUARD_DIGITS

    def _block(self, question: Question, value: Any) -> Block:
        result, origin, _, row = question
        failure, errors = None, []
        if isinstance(value, ChenintError):
            failure, value = str(value), None
            errors.append(
                row.complaint(self._points, failure) if row else question.complaint(failure)
            )
        line = question.line if self._writer.needs_details else 0
        cells, point = (row.cells, row.point) if row else ((), {})
        answer = Answer(origin, line, result.name, cells, point, value, failure)
        return Block(self._writer.text(answer), errors)


class CertifiedAnswers:
    """The job of printing `questions` at each row, at least `fewest` answers at a time."""

    def __init__(
        self, answerer: Answerer, questions: Sequence[Question], layout: Layout, fewest: int
    ) -> None:
        self._answerer, self._questions, self._layout = answerer, questions, layout
        self.batch_sizes = max(1, fewest // len(questions)), LARGEST_BATCH // len(questions)

    def __call__(self, records: list[TypedRow]) -> Iterator[Block]:
        rows = map(self._layout.row, records)
        groups = [[question._replace(row=row) for question in self._questions] for row in rows]
        return self._answerer.blocks(groups)


def _has_symbol(node: Expr, operands: list[bool]) -> bool:
    return isinstance(node, Symbol) or any(operands)


def mapped(value: Any, convert: Callable[[Any], Any]) -> Any:
    """`value` with all that is inside its lists and rules converted."""
    if isinstance(value, list):
        return [mapped(item, convert) for item in value]
    if isinstance(value, Rule):
        return Rule(value.name, mapped(value.value, convert))
    return convert(value)
