"""The inputs of `chenint`, which share their assignments, and what of them is to be printed."""

from __future__ import annotations

import re
from argparse import Namespace
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from chenint import ChenintError, InputError
from chenint.text import Session
from chenint_shell._answers import Question, mapped
from chenint_shell._arguments import TEXT_MARK
from chenint_shell._files import read_file, read_standard_input
from chenint_shell._process import say, warn

# A warning about unprinted names lists no more than this many.
_NAMES_SHOWN = 5


class InputText(NamedTuple):
    """The text of an input, or a piece of one that comes through a pipe."""

    text: str
    origin: str
    lines_before: int = 0


class Script:
    def __init__(self, options: Namespace) -> None:
        self._inputs, self._syntax = options.inputs or ["-"], options.syntax
        self.session = Session(
            options.digits,
            fixed=options.set,
            li_order=options.li_order,
            regularise=options.regularise,
        )
        self.has_run = self.has_unread_input = False

    def sources(self) -> Iterator[InputText]:
        """Each input as it is needed. One that cannot be read is reported and left out."""
        for name in self._inputs:
            if self.session.finished:
                return
            try:
                if name.startswith(TEXT_MARK):
                    yield InputText(name[1:], "-e")
                elif name == "-":
                    yield from self._piped()
                else:
                    yield InputText(read_file(name), name)
            except ChenintError as error:
                self._unread(name if name != "-" else "<stdin>", error)

    def _unread(self, origin: str, error: ChenintError) -> None:
        self.has_unread_input = True
        say(f"{origin}: error: {error}")

    def _piped(self) -> Iterator[InputText]:
        lines_before = 0
        for text in read_standard_input():
            yield InputText(text, "<stdin>", lines_before)
            lines_before += text.count("\n")
            if self.session.finished:
                return

    def questions(self, source: InputText) -> Iterator[Question]:
        """Run the statements of `source`, one for each question that is taken."""
        if self.session.finished:
            return
        syntax = "mathematica" if source.origin.endswith((".m", ".wl", ".wls")) else None
        try:
            for result in self.session.run(source.text, self._syntax or syntax):
                self.has_run = True
                yield Question(result, source.origin, source.lines_before)
        except ChenintError as error:
            self._unread(source.origin, error)


def is_provisional(value: Any) -> bool:
    """Whether `value` rests on a test of a symbol that has no value yet."""
    leaves: list[Any] = []
    mapped(value, leaves.append)
    return any(getattr(leaf, "name", None) == "provisional" for leaf in leaves)


def check_columns(columns: Iterable[str], used: Sequence[str], texts: Sequence[InputText]) -> None:
    """A column like `psi[1]` comes too late to make a symbol of a call, as --set does."""
    for name in columns:
        head = re.match(r"(\w+)\[.*\]$", name) if name not in used else None
        if head and any(re.search(rf"\b{head[1]}\s*[\[@]", x.text) for x in texts):
            found = [x for result in Session().run(name, "mathematica") for x in result.symbols]
            message = f"the column {name} is not used, as {head[1]} is a function; rename one"
            if not found:
                raise InputError(message)
            if found != [name]:  # It may hold values to compare with.
                warn(message)


def wanted_at_points(questions: Sequence[Question], given: Iterable[str]) -> list[Question]:
    """Of statements without errors, those to print at each row.

    They are the printed expressions, and the printed assignments that depend on the point and that
    no later statement uses. If there is no printed expression, the last assignment is one of them.
    """
    given, results = set(given), [question.result for question in questions]
    is_assignment = [r.name not in (None, "Digits") and r.value is not None for r in results]
    chosen = {index for index, r in enumerate(results) if r.name is None and r.shown}
    if results and results[-1].name is None and is_provisional(results[-1].value):
        chosen.add(len(results) - 1)  # It may be Null only for as long as its tests are open.
    if not chosen and any(is_assignment):
        chosen.add(max(index for index, found in enumerate(is_assignment) if found))
    used: set[str] = set()
    left_out = []
    for index, result in reversed(list(enumerate(results))):
        is_unused = is_assignment[index] and result.name not in used and index not in chosen
        if is_unused and not given.issuperset(result.symbols):
            if result.shown:
                chosen.add(index)
            else:
                left_out.append(str(result.name))
        used |= result.uses
    # A branch that waits for a point may use any name.
    if left_out and not any(is_provisional(result.value) for result in results):
        names = ", ".join(left_out[::-1][:_NAMES_SHOWN]) + ", …" * (len(left_out) > _NAMES_SHOWN)
        warn(f"assigned, but neither used nor printed: {names}; to see it, add -e {left_out[-1]}")
    return [questions[index] for index in sorted(chosen)]
