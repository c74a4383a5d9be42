"""The command line."""

from __future__ import annotations

import argparse
import re
from collections.abc import Iterator, Sequence
from typing import Any

import attrs

import chenint
from chenint import ChenintError, InputError
from chenint.plugin import Symbol, integer
from chenint.text import Session, parse

TEXT_MARK = "\0"
"""Starts an input that is text and not a file. No real argument can contain it."""


def read_options(argv: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="chenint",
        usage="chenint [options] [FILE ...] [-e TEXT ...]",
        description="Evaluate iterated integrals, written for ginsh or for Mathematica.",
        epilog="example: chenint --digits 30 -e 'G({1/2,2},1)'",
    )
    add = parser.add_argument
    add("inputs", nargs="*", metavar="FILE", help="scripts to run; - or none is standard input")
    add("-e", action="append", metavar="TEXT", help="run TEXT, in its place among the files")
    add("--digits", default="17", metavar="N", help="correct digits (default: 17)")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="give a symbol a value")
    add("--points", metavar="FILE", help="evaluate at each row of a CSV that names the symbols")
    add("--format", choices=("text", "json", "csv", "mathematica"), default="text")
    add("--syntax", choices=("ginsh", "mathematica"), help="of the input (default: detected)")
    add("--limit", action="append", default=[], metavar="NAME=N", help="change a limit")
    where = parser.add_mutually_exclusive_group().add_argument
    where("--jobs", default="1", metavar="N", help="processes to compute in")
    where("--scheduler", metavar="ADDRESS", help="compute on the Dask cluster at ADDRESS")
    add("--list", action="store_true", help="show the installed kernels and functions")
    add("--version", action="store_true", help="show the version")
    options = parser.parse_intermixed_args(list(_with_marked_text(argv)))
    options.inputs += [TEXT_MARK + text for text in options.e or ()]
    try:
        for setting in options.limit:
            _set_limit(*_split(setting, "--limit"))
        options.digits = integer(options.digits, "--digits", 1, "digits")
        options.jobs = integer(options.jobs, "--jobs", 1)
        options.set = _values(options.set, options.syntax)
    except ChenintError as error:
        parser.exit(2, f"chenint: {error}\n")
    return options


def _with_marked_text(argv: Sequence[str]) -> Iterator[str]:
    """Turn `-e TEXT` into a positional argument: it keeps its order, and may start with a minus."""
    arguments = iter(argv)
    for argument in arguments:
        text = next(arguments, None) if argument == "-e" else None
        yield argument if text is None else TEXT_MARK + text
        if argument == "--":
            yield from arguments


def _split(setting: str, flag: str) -> tuple[str, str]:
    name, _, value = setting.partition("=")
    if not value.strip():
        raise InputError(f"{flag} needs NAME=VALUE, not {setting!r}")
    return name.strip(), value


def _set_limit(name: str, value: str) -> None:
    known = attrs.asdict(chenint.limits)
    if name not in known:
        raise InputError(f"there is no limit called {name}; there are {', '.join(known)}")
    setattr(chenint.limits, name, integer(value, f"the limit on {name}", 1))


def _values(settings: Sequence[str], syntax: str | None) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for setting in settings:
        name, text = _split(setting, "--set")
        try:
            if not re.fullmatch(r"[\w$]+|\\\[\w+\]", name) or not isinstance(parse(name), Symbol):
                raise InputError("it is not a name that can be given a value")
            if name in values:
                raise InputError("it is given twice")
            values[name] = read_value(text, values, syntax)
        except ChenintError as error:
            raise InputError(f"--set {name}: {error}") from None
    return values


def read_value(text: str, known: dict[str, Any], syntax: str | None = None) -> Any:
    """The value of one expression, which may use the `known` names and no others."""
    if re.search(r"[;:#\n]|//", text.strip()):
        raise InputError(f"{text.strip()[:40]!r} is not one value")
    for result in Session().run(text, syntax):
        if result.error:
            raise result.error
        for name in result.symbols:
            if name not in known:
                raise InputError(f"the symbol {name} has no value")
        return result.at(known)
    raise InputError("the value is missing")
