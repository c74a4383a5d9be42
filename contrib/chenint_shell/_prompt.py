"""The prompt at a terminal: history, completion and `?name`."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from chenint.text import Session, is_complete
from chenint_shell import _catalogue

_WELCOME = "End each statement with ; and leave with quit. ?name explains a name, ?? lists all."
_KEYWORDS = ("Catalan", "Digits", "Euler", "Pi", "quit", "void")
_HISTORY_LENGTH = 1000


def converse(session: Session, syntax: str | None, run: Callable[[str], None]) -> None:
    print(_WELCOME, file=sys.stderr)
    with _line_editing(session):
        while not session.finished:
            try:
                run(_read_statement(syntax))
            except KeyboardInterrupt:
                print("\ninterrupted", file=sys.stderr)
            except EOFError:
                print(file=sys.stderr)
                return


def _read_statement(syntax: str | None) -> str:
    """Lines up to the end of a statement, or up to an empty one."""
    text = _input("> ")
    if text.lstrip().startswith("?"):
        topic = text.strip("?; \t")
        print(_catalogue.help_on(topic) if topic else "\n".join(_catalogue.listing()))
        return ""
    while not is_complete(text, syntax) and (line := _input(". ")).strip():
        text += "\n" + line
    return text


def _input(prompt: str) -> str:
    # With the answers sent to a file, the prompt must stay on the terminal.
    if not sys.stdout.isatty():
        print(prompt, end="", file=sys.stderr, flush=True)
        prompt = ""
    return input(prompt)


@contextmanager
def _line_editing(session: Session) -> Iterator[None]:
    try:
        import readline
    except ImportError:
        yield
        return
    installed = [*_catalogue.names(), *_KEYWORDS]

    def complete(prefix: str, index: int) -> str | None:
        found = sorted({name for name in (*installed, *session.names) if name.startswith(prefix)})
        return found[index] if index < len(found) else None

    readline.set_completer(complete)
    readline.set_completer_delims(" \t\n()[]{},;:=+-*/^?!%'")
    is_libedit = "libedit" in (readline.__doc__ or "")
    readline.parse_and_bind("bind ^I rl_complete" if is_libedit else "tab: complete")
    readline.set_history_length(_HISTORY_LENGTH)
    history = os.path.expanduser("~/.chenint_history")
    with suppress(OSError):
        readline.read_history_file(history)
    try:
        yield
    finally:
        with suppress(OSError):
            readline.write_history_file(history)
