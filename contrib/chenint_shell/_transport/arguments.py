"""The command line of `chenint-transport`."""

from __future__ import annotations

import os
import re
from argparse import Action, ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from chenint import ChenintError, InputError
from chenint.plugin import integer
from chenint.text import Rule, Session
from chenint_shell._cells import read_settings, read_value, split_outside_brackets, symbol_name
from chenint_shell._files import read_file
from chenint_shell._options import add_shared_options, read_shared_options
from chenint_shell._process import warn

_EXAMPLE = """a POINT is x=1/2,y=-3 or {x -> 1/2, y -> -3}, or a file that holds such rules.
example: chenint-transport matrix.m letters.m --boundary J0.m --start s=-1,t=-2 --end s=5,t=-2 \
--i0 s"""


class _Once(Action):
    """The last of several counts, as usual. The others are noted, for a warning."""

    def __call__(self, _: Any, options: Namespace, value: Any, flag: str | None = None) -> None:
        earlier = getattr(options, self.dest)
        if earlier not in (None, value):
            options.overridden.append(f"{flag} {earlier}")
        setattr(options, self.dest, value)


def _parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="chenint-transport",
        usage="%(prog)s MATRIX [RULES ...] --boundary FILE --start POINT "
        "(--end POINT | --points FILE) [options]",
        description="Solve dJ = ε dÃ J from one point to others, with a proven error.",
        epilog=_EXAMPLE,
        allow_abbrev=False,
    )
    add, once = parser.add_argument, partial(parser.add_argument, action=_Once)
    add(
        "files",
        nargs="*",
        metavar="MATRIX [RULES ...]",
        help="Mathematica files of Ã (or x=FILE for each variable's A_x), and of letters and roots",
    )
    once("--boundary", metavar="FILE", help="the masters at the start, a list for each order")
    once("--start", metavar="POINT", help="where the boundary is given")
    once("--end", metavar="POINT", help="the end point; with --points, the variables it leaves out")
    once("--points", metavar="FILE", help="a table of end points, with the variables as its header")
    add("--via", action="append", default=[], metavar="POINT", help="a corner; may be repeated")
    add("--i0", action="append", default=[], metavar="X,...", help="these gain +i0 at a threshold")
    once("--order", metavar="N", help="the last order in ε (default: the boundary's)")
    once("--epsilon", metavar="NAME", help="the name of ε in the files, if it is an unusual one")
    add(
        "--li-order",
        choices=("decreasing", "increasing"),
        help="of the sum in a multiple Li: GiNaC's (default), or PolyLogTools'",
    )
    add(
        "--roots",
        action="append",
        default=[],
        metavar="NAME=X,...",
        help="rough values of roots that do not start principal",
    )
    add("--regularise", action="store_true", help="give the constant term at a divergent end")
    add("--check", action="store_true", help="check first that the system is integrable")
    add("--format", choices=("mathematica", "json", "csv"), default="mathematica")
    add_shared_options(parser)
    parser.set_defaults(overridden=[])
    return parser


def read_options(argv: Sequence[str]) -> Namespace:
    parser = _parser()
    options = parser.parse_intermixed_args(list(_with_attached_i0(argv)))
    try:
        read_shared_options(options)
        if not options.version:
            _read_files(options)
            _read_path(options)
    except ChenintError as error:
        parser.exit(2, f"chenint-transport: {error}\n")
    return options


def _with_attached_i0(argv: Sequence[str]) -> Iterator[str]:
    """The -s of `--i0 -s` is no option."""
    arguments = iter(argv)
    for argument in arguments:
        value = next(arguments, None) if argument == "--i0" else None
        if value is None or value.startswith("--"):
            yield from filter(None, [argument, value])
        else:
            yield f"--i0={value}"


def _read_files(options: Namespace) -> None:
    """Set `matrix` and `rules`, as `System.read` takes them."""
    by_variable: dict[str, str] = {}
    plain = []
    for argument in options.files:
        typed, equals, path = argument.partition("=")
        name = symbol_name(typed) if equals and not os.path.exists(argument) else None
        if name is None:
            plain.append(argument)
        elif by_variable.setdefault(name, path) != path:
            raise InputError(f"there are two matrices for {name}")
    if not options.files:
        raise InputError("the file of the matrix is missing; --help shows the usage")
    options.matrix, options.rules = (by_variable, plain) if by_variable else (plain[0], plain[1:])
    options.files = [*by_variable.values(), *plain]


def _read_path(options: Namespace) -> None:
    given = {"--boundary": options.boundary, "--start": options.start}
    given["--end or --points"] = options.end or options.points
    missing = [flag for flag, value in given.items() if value is None]
    if missing and not (options.check and len(missing) == len(given)):
        raise InputError(f"give {', and '.join(missing)}")
    if missing:
        _warn_of_idle_options(options)
    options.start, options.end = _point(options.start, "--start"), _point(options.end, "--end")
    options.via = [_point(text, "--via") for text in options.via]
    options.i0 = [part for text in options.i0 for part in _items(text)]
    options.order = None if options.order is None else integer(options.order, "--order", 0, "depth")
    roots = [_root(part) for text in options.roots for part in _items(text)]
    options.roots = _without_conflicts(roots, "--roots")


def _warn_of_idle_options(options: Namespace) -> None:
    """In a run that only checks the system."""
    names = ("via", "i0", "order", "roots", "regularise", "output")
    if idle := [f"--{name}" for name in names if getattr(options, name)]:
        warn(f"without a boundary and points, there is no use for {', '.join(idle)}")


def _without_conflicts(settings: Sequence[tuple[str, Any]], flag: str) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, value in settings:
        if values.setdefault(name, value) != value:
            raise InputError(f"{flag} has two values for {name}")
    return values


def _items(text: str) -> list[str]:
    """The parts of a,b or {a,b}."""
    text = text.strip()
    inner = text[1:-1] if text[:1] + text[-1:] == "{}" else text
    return [part.strip() for part in split_outside_brackets(inner, ",") if part.strip()]


def _point(text: str | None, flag: str) -> dict[str, Any]:
    if text is None:
        return {}
    if os.path.isfile(text) or not re.search("=|->", text):
        return _point_in_file(text, flag)
    return read_settings([re.sub("->|==", "=", item, count=1) for item in _items(text)], flag)


def _point_in_file(path: str, flag: str) -> dict[str, Any]:
    try:
        rules: list[Any] = []
        for result in Session().run(read_file(path), "mathematica"):
            if result.error:
                raise result.error
            if isinstance(result.value, (list, Rule)):
                rules += result.value if isinstance(result.value, list) else [result.value]
        if not rules or not all(isinstance(rule, Rule) for rule in rules):
            raise InputError("it must hold a list of rules, such as {x -> 1/2, y -> -3}")
    except ChenintError as error:
        raise InputError(f"{flag} needs NAME=VALUE,... or a file; {path}: {error}") from None
    return _without_conflicts([(rule.name, rule.value) for rule in rules], f"{flag} {path}")


def _root(setting: str) -> tuple[str, Any]:
    name, equals, value = setting.replace("->", "=").rpartition("=")
    if not equals:
        raise InputError(f"--roots needs NAME=VALUE, not {setting!r}")
    return name.strip(), read_value(value, {})
