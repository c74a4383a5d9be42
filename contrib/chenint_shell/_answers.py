"""Evaluates the results of statements, in batches where that pays, and reports what fails."""

from __future__ import annotations

import sys
import time
import warnings
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby, islice
from typing import TYPE_CHECKING, Any, NamedTuple

from chenint import ChenintError, ChenintWarning, Expr, LimitError, enclose, limits
from chenint.plugin import Symbol, fold
from chenint.text import Result, Rule
from chenint_shell._decimals import GUARD_DIGITS, to_decimal
from chenint_shell._formats import Answer, Item, TextWriter

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from chenint_shell._points import Row

_LARGEST_BATCH = 512
_SECONDS_PER_BATCH = 1.0
_UNCERTIFIED = "a result is not certified: a kernel or function in it offers no error bound"


class Question(NamedTuple):
    """A statement to print, at a row of the points file if there is one."""

    result: Result
    origin: str
    lines_before: int = 0
    row: Row | None = None


class _Number(NamedTuple):
    value: Expr
    text: str | None


class Reporter:
    """Prints answers in the order of their questions, and remembers whether any failed."""

    def __init__(
        self, writer: TextWriter, given: dict[str, Any], executor: Executor | None, points: str
    ) -> None:
        self._writer, self._given, self._executor, self._points = writer, given, executor, points
        self.failed = self.printed = False

    def fail(self, where: str, error: object) -> None:
        self.failed = True
        print(f"{where}: error: {error}", file=sys.stderr, flush=True)

    def answer_each(self, questions: Iterable[Question]) -> None:
        for question in questions:
            self._answer([question])

    def answer_in_batches(self, questions: Iterable[Question], size: int = 4) -> None:
        """Batches share work and fill the workers. They grow while they stay quick."""
        remaining, smallest = iter(questions), size
        while batch := list(islice(remaining, size)):
            start = time.monotonic()
            for _, alike in groupby(batch, lambda question: question.result.digits):
                self._answer(list(alike))
            quick = time.monotonic() - start < _SECONDS_PER_BATCH
            size = min(2 * size, max(smallest, _LARGEST_BATCH)) if quick else size

    def _answer(self, questions: Sequence[Question]) -> None:
        drafts = [_attempt(self._draft, question) for question in questions]
        digits = questions[0].result.digits
        answers = _attempt(self._evaluated, drafts, digits)
        for index, question in enumerate(questions):
            if isinstance(answers, list):
                self._print(question, answers[index])
                continue
            # One failure must not take the rest of its batch with it.
            alone = (
                answers if len(drafts) == 1 else _attempt(self._evaluated, [drafts[index]], digits)
            )
            self._print(question, alone[0] if isinstance(alone, list) else alone)

    def _draft(self, question: Question) -> Any:
        """The value to print, with a `_Number` wherever decimals are needed."""
        result, row = question.result, question.row
        if row and row.error:
            raise row.error

        def draft(value: Any) -> Any:
            if not isinstance(value, Expr) or fold(value, _has_symbol):
                return Item(str(value).replace("()", "(void)"))
            if value.name != "number" or result.rounded:
                return _Number(value, None)
            return _Number(value, str(value)) if self._writer.needs_details else Item(str(value))

        return _mapped(result.at(self._given | row.point if row else self._given), draft)

    def _evaluated(self, drafts: list[Any], digits: int) -> list[Any]:
        leaves: list[Any] = []
        _mapped(drafts, leaves.append)
        numbers = [leaf.value for leaf in leaves if isinstance(leaf, _Number)]
        enclosures = iter(_enclosures(numbers, digits, self._executor))

        def finish(leaf: Any) -> Any:
            if not isinstance(leaf, _Number):
                return leaf
            decimal = to_decimal(next(enclosures), digits, leaf.value.name == "number")
            if not decimal.certified and not self._writer.needs_details:
                warnings.warn(_UNCERTIFIED, ChenintWarning, stacklevel=1)
            return Item(leaf.text, decimal)

        return [_mapped(draft, finish) for draft in drafts]

    def _print(self, question: Question, value: Any) -> None:
        result, origin, lines_before, row = question
        failure, line = None, 0
        if isinstance(value, ChenintError) or self._writer.needs_details:
            place = result.place
            line = lines_before + place.line
        if isinstance(value, ChenintError):
            failure, value = str(value), None
            if row:
                self.fail(f"{self._points}:{row.line}", failure)
            else:
                excerpt = "".join(f"\n  {text}" for text in place.excerpt.split("\n"))
                self.fail(f"{origin}:{line}:{place.column}", failure + excerpt)
        self.printed = True
        cells, point = (row.cells, row.point) if row else ((), {})
        self._writer.write(Answer(origin, line, result.name, cells, point, value, failure))


def _enclosures(numbers: list[Expr], digits: int, executor: Executor | None) -> list[Any]:
    if not numbers:
        return []
    # The guard digits are ours, so they do not count against the user's limit.
    limits.digits += GUARD_DIGITS
    try:
        return list(enclose(numbers, digits + GUARD_DIGITS, executor=executor))
    finally:
        limits.digits -= GUARD_DIGITS


def _attempt(function: Callable[..., Any], *args: Any) -> Any:
    try:
        return function(*args)
    except ChenintError as error:
        return error
    except RecursionError:
        return LimitError("the input is nested more deeply than Python allows")
    except MemoryError:
        return LimitError("out of memory")


def _has_symbol(node: Expr, operands: list[bool]) -> bool:
    return isinstance(node, Symbol) or any(operands)


def _mapped(value: Any, convert: Callable[[Any], Any]) -> Any:
    if isinstance(value, list):
        return [_mapped(item, convert) for item in value]
    if isinstance(value, Rule):
        return Rule(value.name, _mapped(value.value, convert))
    return convert(value)
