"""The run of the command, from its arguments to its exit status."""

from __future__ import annotations

import io
import os
import signal
import sys
import threading
import warnings
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import Any

from chenint import ChenintError, ChenintWarning, InputError
from chenint.text import Session
from chenint_shell._answers import Question, Reporter
from chenint_shell._files import read_file, read_standard_input
from chenint_shell._formats import WRITERS
from chenint_shell._options import TEXT_MARK, read_options

_INTERRUPTED, _BROKEN_PIPE = 130, 141
_QUESTIONS_PER_WORKER = 4


def run_command(argv: Sequence[str] | None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings(), ExitStack() as cleanup:
            warnings.simplefilter("default", ChenintWarning)
            warnings.showwarning = _show_warning
            status = _run(read_options(sys.argv[1:] if argv is None else argv), cleanup)
            sys.stdout.flush()
            return status
    except SystemExit as stop:
        return int(stop.code or 0)
    except KeyboardInterrupt:
        return _INTERRUPTED
    except ChenintError as error:
        message = str(error)
    except MemoryError:
        message = "out of memory"
    except OSError as error:
        _discard_output()
        if isinstance(error, BrokenPipeError):
            return _BROKEN_PIPE
        message = str(error.strerror or error)
    print(f"chenint: error: {message}", file=sys.stderr)
    return 1


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"chenint: warning: {message}", file=sys.stderr, flush=True)


def _discard_output() -> None:
    """Python flushes standard output as it exits, which would fail once more."""
    if sys.stdout is sys.__stdout__:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def _run(options: Namespace, cleanup: ExitStack) -> int:
    if options.version:
        from importlib import metadata

        print("chenint", metadata.version("chenint"))
        return 0
    if options.list:
        from chenint_shell._catalogue import listing

        print(*listing(), sep="\n")
        return 0
    if options.points == "-" and "-" in (options.inputs or ["-"]):
        raise InputError("standard input cannot hold both the script and the points")
    at_terminal = sys.stdin is not None and sys.stdin.isatty()
    interactive = at_terminal and not options.inputs and not options.points
    if not interactive:
        _end_at_once_on_interrupt(cleanup)
    executor, workers = _executor(options, interactive, cleanup)
    reporter = Reporter(WRITERS[options.format](), options.set, executor, options.points)
    script = _Script(options, reporter, workers)
    if interactive:
        from chenint_shell._prompt import converse

        converse(script.session, options.syntax, script.answer_typed)
        return 0
    script.answer_points() if options.points else script.answer_inputs()
    return int(reporter.failed)


def _end_at_once_on_interrupt(cleanup: ExitStack) -> None:
    """Python's own handler would wait until a long call into FLINT returns."""
    is_main = threading.current_thread() is threading.main_thread()
    if is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        cleanup.callback(signal.signal, signal.SIGINT, signal.default_int_handler)


def _executor(options: Namespace, interactive: bool, cleanup: ExitStack) -> tuple[Any, int]:
    if options.jobs == 1 and options.scheduler is None:
        return None, 0
    from chenint_shell._workers import dask_cluster, process_pool

    if options.scheduler is not None:
        return cleanup.enter_context(dask_cluster(options.scheduler))
    return cleanup.enter_context(process_pool(options.jobs, interactive))


class _Script:
    """All the inputs, which share their assignments."""

    def __init__(self, options: Namespace, reporter: Reporter, workers: int) -> None:
        self._options, self._reporter, self._workers = options, reporter, workers
        self.session = Session(options.digits, fixed=options.set)
        self._has_run = False

    def answer_typed(self, text: str) -> None:
        self._answer(self._questions(text, "<prompt>"))

    def answer_inputs(self) -> None:
        for questions in self._inputs():
            self._answer(questions)
        if not (self._has_run or self._reporter.failed or self.session.finished):
            warnings.warn("the input has no statement", ChenintWarning, stacklevel=1)
        elif self.session.names and not self._reporter.printed:
            hint = f"nothing is printed; to see a value, add -e {self.session.names[-1]}"
            warnings.warn(hint, ChenintWarning, stacklevel=1)

    def _answer(self, questions: Iterator[Question]) -> None:
        shown = (q for q in questions if q.result.shown or q.result.error)
        if self._workers:
            self._reporter.answer_in_batches(shown, _QUESTIONS_PER_WORKER * self._workers)
        else:
            self._reporter.answer_each(shown)

    def _inputs(self) -> Iterator[Iterator[Question]]:
        for name in self._options.inputs or ["-"]:
            if self.session.finished:
                return
            try:
                if name.startswith(TEXT_MARK):
                    yield self._questions(name[1:], "-e")
                elif name == "-":
                    yield from self._piped()
                else:
                    yield self._questions(read_file(name), name)
            except ChenintError as error:
                self._reporter.fail(name if name != "-" else "<stdin>", error)

    def _piped(self) -> Iterator[Iterator[Question]]:
        lines_before = 0
        for text in read_standard_input():
            yield self._questions(text, "<stdin>", lines_before)
            lines_before += text.count("\n")
            if self.session.finished:
                return

    def _questions(self, text: str, origin: str, lines_before: int = 0) -> Iterator[Question]:
        syntax = "mathematica" if origin.endswith((".m", ".wl")) else None
        for result in self.session.run(text, self._options.syntax or syntax):
            self._has_run = True
            yield Question(result, origin, lines_before)

    def answer_points(self) -> None:
        """Each printed expression at each row; if there is none, the last assignment."""
        from chenint_shell._points import Points

        path, reporter = self._options.points, self._reporter
        wanted, last = [], []
        for question in (question for questions in self._inputs() for question in questions):
            if question.result.error:
                reporter.answer_each([question])
            elif question.result.name is None and question.result.shown:
                wanted.append(question)
            elif question.result.name != "Digits":
                last = [question]
        if reporter.failed and not wanted:
            return
        wanted = wanted or last
        symbols = dict.fromkeys(name for question in wanted for name in question.result.symbols)
        needed = [name for name in symbols if name not in self._options.set]
        try:
            if not needed:
                raise InputError("the input has no symbol left for the points to give values to")
            points = Points(read_file(path), needed)
        except ChenintError as error:
            reporter.fail(path, error)
            return
        for name in sorted({*self.session.names, *self._options.set}.intersection(points.header)):
            message = f"the column {name} of {path} is not used, as {name} has a value already"
            warnings.warn(message, ChenintWarning, stacklevel=1)
        questions = (question._replace(row=row) for row in points for question in wanted)
        reporter.answer_in_batches(questions, _QUESTIONS_PER_WORKER * max(1, self._workers))
