"""The run of `chenint`, from its arguments to its exit status."""

from __future__ import annotations

import re
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from itertools import islice
from typing import TYPE_CHECKING

from chenint import ChenintError, InputError
from chenint_shell._answers import LARGEST_BATCH, Answerer, CertifiedAnswers, Question
from chenint_shell._arguments import read_options
from chenint_shell._formats import WRITERS
from chenint_shell._options import print_version
from chenint_shell._output import Output, check_destination
from chenint_shell._process import say, warn
from chenint_shell._run import batches, open_output, open_points, start_workers
from chenint_shell._script import InputText, Script, check_columns, is_provisional, wanted_at_points
from chenint_workers import Workers

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from chenint_shell._points import Points
    from chenint_shell._spread import RowJob

_QUESTIONS_PER_WORKER = 4


def run(argv: Sequence[str], cleanup: ExitStack) -> int:
    options = read_options(argv)
    check_destination(options.output, [*options.inputs, options.points or ""])
    if options.version:
        print_version("chenint")
        return 0
    if options.list:
        from chenint_shell._catalogue import listing

        print(*listing(), sep="\n", flush=True)
        return 0
    if options.points == "-" and "-" in (options.inputs or ["-"]):
        raise InputError("standard input cannot hold both the script and the points")
    at_terminal = sys.stdin is not None and sys.stdin.isatty()
    interactive = at_terminal and not (options.inputs or options.points or options.output)
    command = _Command(options, cleanup, interactive)
    if interactive:
        command.converse()
        return 0
    failed = command.answer_points() if options.points else command.answer_statements()
    return int(failed or command.script.has_unread_input)


class _Command:
    """Each way to answer says whether anything failed."""

    def __init__(self, options: Namespace, cleanup: ExitStack, interactive: bool) -> None:
        self._options, self._cleanup = options, cleanup
        self._executor = start_workers(options, cleanup, interactive)
        self._answerer = Answerer(options, self._executor)
        self.script = Script(options)

    def converse(self) -> None:
        from chenint_shell._prompt import converse

        output = self._output([])

        def answer(text: str) -> None:
            self._answer(self._printed(InputText(text, "<prompt>")), output)

        converse(self.script.session, self._options.syntax, answer)

    def answer_statements(self) -> bool:
        script = self.script
        if self._options.output is None:
            output = self._output([])
            for source in script.sources():
                self._answer(self._printed(source), output)
        else:
            sources = list(script.sources())
            output = self._output(sources)
            printed = (question for source in sources for question in self._printed(source))
            self._answer(islice(printed, output.rows_done, None), output)
        if not (script.has_run or script.has_unread_input or script.session.finished):
            warn("the input has no statement")
        elif script.session.names and output.is_empty:
            warn(f"nothing is printed; to see a value, add -e {script.session.names[-1]}")
        return output.failures > 0

    def _printed(self, source: InputText) -> Iterator[Question]:
        return (q for q in self.script.questions(source) if q.result.shown or q.result.error)

    def _answer(self, questions: Iterable[Question], output: Output) -> None:
        """Without workers to fill, each statement is answered before the next one runs."""
        smallest = self._enough_for_all() or 1
        largest = LARGEST_BATCH if self._executor else 1
        for batch in batches(questions, smallest, largest):
            output.write_all(self._answerer.blocks([[question] for question in batch]))

    def answer_points(self) -> bool:
        from chenint_shell._spread import write_rows

        options, sources, questions = self._options, [], list[Question]()
        for source in self.script.sources():
            sources.append(source)
            questions += self.script.questions(source)
        # What fails only for lack of a test's answer is tried again at each point.
        failed = [q for q in questions if q.result.error and not is_provisional(q.result.value)]
        for question in failed:
            say(question.complaint(str(question.result.error)))
        sound = [q for q in questions if not q.result.error or is_provisional(q.result.value)]
        is_printed = any(q.result.name is None and q.result.shown for q in sound)
        if (failed or self.script.has_unread_input) and not is_printed:
            return True
        wanted = wanted_at_points(sound, options.set)
        try:
            points = self._points(wanted, sources)
        except ChenintError as error:
            say(f"{options.points}: error: {error}")
            return True
        job, workers = self._job(wanted, points)
        output = self._output(sources, points)
        write_rows(output, job, points, workers, options.points)
        return bool(failed or output.failures)

    def _points(self, wanted: Sequence[Question], sources: Sequence[InputText]) -> Points:
        options = self._options
        symbols = dict.fromkeys(name for question in wanted for name in question.result.symbols)
        needed = [name for name in symbols if name not in options.set]
        if not needed:
            raise InputError("the input has no symbol left for the points to give values to")
        optional = []
        if any(is_provisional(question.result.value) for question in wanted):
            # Which symbols are needed shows only at each point.
            words = (
                word for source in sources for word in re.findall(r"[\w$`]+(?![\w\[])", source.text)
            )
            taken = {*options.set, *self.script.session.names}
            optional = [
                x for x in dict.fromkeys([*needed, *words]) if x not in taken and not x[0].isdigit()
            ]
        points = open_points(options, optional or needed, self._cleanup, needs_all=not optional)
        for name in sorted({*self.script.session.names, *options.set} & {*points.layout.header}):
            warn(
                f"the column {name} of {options.points} is not used, as {name} has a value already"
            )
        check_columns(points.layout.columns, [*symbols, *options.set], sources)
        return points

    def _enough_for_all(self) -> int:
        return _QUESTIONS_PER_WORKER * Workers(self._executor).size if self._executor else 0

    def _job(self, wanted: Sequence[Question], points: Points) -> tuple[RowJob, Executor | None]:
        """What answers the rows, and the workers that share the rows among them."""
        options, workers = self._options, self._executor
        if options.double:
            from chenint_shell._double_answers import DoubleAnswers

            return DoubleAnswers(wanted, points.layout, options), workers
        from chenint_shell._spread import can_be_sent

        job = CertifiedAnswers(Answerer(options, None), wanted, points.layout, 1)
        enough = self._enough_for_all()
        if not workers or (points.has_rows(enough) and can_be_sent(job)):
            return job, workers
        # Too few rows to fill the workers, which then share the integrals of each.
        return CertifiedAnswers(self._answerer, wanted, points.layout, enough), None

    def _output(self, sources: Sequence[InputText], points: Points | None = None) -> Output:
        options = self._options
        heading = WRITERS[options.format]().heading(points.layout.columns if points else [])
        origin: dict[str, object] = {"the script": "".join(source.text for source in sources)}
        origin["--set"] = sorted(options.set.items())
        for name in ("atol", "regularise", "li_order", "syntax"):
            origin["--" + name.replace("_", "-")] = getattr(options, name)
        return open_output(options, heading, origin, points, self._cleanup)
