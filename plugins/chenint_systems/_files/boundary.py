"""Boundary values from a file."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from chenint import ChenintError, Expr
from chenint._toolkit import ZERO, postorder, warn_caller
from chenint.plugin import Symbol, brief, fold
from chenint.text import Rule, parse
from chenint_systems._boundary import Boundary
from chenint_systems._files.document import (
    Dialect,
    Document,
    Table,
    dense,
    is_nested,
    leaves,
    load,
    place_of,
)
from chenint_systems._files.epsilon import EPSILONS, EpsilonSeries, expanded, remainders_in
from chenint_systems._files.rules import FileRules, Located, located
from chenint_systems._formulas import rational_exponent, variables_of
from chenint_text._toolkit import clashing_functions

# f[1], f1, Subscript[f,1] or 1, perhaps with the point as in f[1][0,1/2].
_MASTER = re.compile(
    r"(?P<head>[^\W\d][\w$]*?|\\\[\w+\]|Subscript\[[^,]+,|)"
    r"(?:\[(?P<index>[0-9]+)\]|(?P<suffix>[0-9]+)\]?)(?:\[(?P<point>.*)\])?"
)
_END_OF_HEAD = re.compile(r"(?<!Subscript)(?<!\\)\[|,")
_NAMED_POINT = re.compile(r"(?:[^\[{]+\[|\{)(?P<point>.*(?:->|==).*)[\]}]")
_ARGUMENTS = re.compile(r"[^\[]+\[(.*)\]")
_NONZERO = re.compile(r"(?<![\d.^])(?<!\^[-+])[0.]*[1-9]")
_Point = list[tuple[str | None, Expr]]


class _Master(NamedTuple):
    number: int
    label: str
    point: str | None


def read_boundary(
    path: Any,
    order: int | None,
    names: Mapping[str, Expr],
    variables: tuple[str, ...],
    dialect: Dialect,
    size: int | None,
) -> Boundary:
    """The file has a list for each order, or a series in ε for each master, in a list or by rules.

    Its own rules and the system's `names` apply to it. Lists beyond `order` may hold constants that
    have no rule.
    """
    rules = FileRules(names)
    [document], own = load([path], rules, dialect)
    _refuse_clashes(document, names, dialect, own)
    _warn_of_lost_sheets(document)
    if document.usage.idle_equations:
        raise Located(
            f"{document.name}: the equation {brief(document.usage.idle_equations[0])} would not "
            "be used; solve it for a master, and put that on its left"
        )
    if not set(own.rules_for_calls) <= set(dialect.rules_for_calls):
        _warn_of_late_rules(document, names)
    file = document.name
    epsilons = (EPSILONS | {dialect.epsilon or "eps"}) - set(variables)
    table, masters = _choose(document, size)
    point: _Point = [(x, rules.applied(Symbol(x), file)) for x in variables if x in document.rules]
    for text in document.points:
        point += _coordinates(text, file, rules, variables)
    for name, other in document.tables:
        if other is table and (match := _NAMED_POINT.fullmatch(name or "")):
            point += _coordinates(match["point"], file, rules, variables)
    shared = sorted(document.rules.keys() & names.keys() - set(variables))
    given = rules.everything() if shared else {}
    restated = [(x, given[x], names[x]) for x in shared if given.get(x, names[x]) != names[x]]
    restated += [(x, value, names[x]) for x, value in point if x and x in names]
    point = [(x, value) for x, value in point if x not in names]
    hints = list(_hints(document, table, rules, variables))
    if table is not None and is_nested(table):
        rows = _by_order(table, file, rules, order)
        return Boundary(
            rows,
            document.digits,
            source=file,
            # A result of the command is a truncated series.
            known_below={0: len(dense(table))} if document.points else {},
            point=point,
            restated=restated,
            hints=hints,
        )
    if table is not None:
        entries = [(x, place_of(file, i)) for i, x in enumerate(dense(table))]
    else:
        entries = [(Symbol(x.label), rules.place(x.label)) for x in masters]
    _check_epsilon(document, {**names, **document.rules}, epsilons)
    values = [(_value(x, place, rules), place) for x, place in entries]
    series = [_series(x, place, epsilons) for x, place in values]
    if len(spellings := variables_of(*(x for x, _ in values)) & epsilons) > 1:
        raise Located(f"{file}: only one of {' and '.join(sorted(spellings))} can be ε")
    count = max((k + 1 for x in series for k in x.coefficients), default=1)
    return Boundary(
        [[x.coefficients.get(k, ZERO) for x in series] for k in range(count)],
        document.digits,
        source=file,
        known_below={i: x.known_below for i, x in enumerate(series) if x.known_below is not None},
        point=[*point, *_point_of(masters, rules, variables)],
        restated=restated,
        hints=hints,
    )


def _refuse_clashes(
    document: Document, names: Mapping[str, Expr], family: Dialect, both: Dialect
) -> None:
    own = both.rules_for_calls[: len(both.rules_for_calls) - len(family.rules_for_calls)]
    others = names.keys() - document.rules.keys()
    if heads := clashing_functions(family.rules_for_calls, others, own, document.usage):
        raise Located(
            f"{document.name}: both it and the family's files define {min(heads)}; rename one, "
            "or put all its rules in one file"
        )


def _warn_of_lost_sheets(document: Document) -> None:
    for name, _, value in (rule.rpartition(" -> ") for rule in document.roots):
        if not _NONZERO.search(value):
            warn_caller(
                f"{document.name} is a result at which the root {name} is 0 or infinite, so its "
                "sheet is lost; give the whole path by --via (via= in Python)"
            )


def _hints(
    document: Document, table: Table | None, rules: FileRules, variables: tuple[str, ...]
) -> Iterator[tuple[str | None, Expr]]:
    """The numbers in `… /. x -> 1/3` and `bc[1/3]`. An integer in a label may be any index."""
    texts = [f"{x} -> {value}" for x, value in document.usage.replaced if x in variables]
    for label, other in document.tables:
        if other is table and (match := _ARGUMENTS.fullmatch(label or "")):
            texts += [] if _NAMED_POINT.fullmatch(match[0]) else [match[1].replace("][", ",")]
    for text in texts:
        with suppress(ChenintError):
            for name, x in _coordinates(text, document.name, rules, variables):
                is_index = not name and (n := x.as_fraction()) is not None and n.denominator == 1
                if not is_index and not variables_of(x):
                    yield name, x


def _choose(document: Document, size: int | None) -> tuple[Table | None, list[_Master]]:
    """The list that is the boundary, or else the masters that rules give."""
    file, needed = document.name, document.needed()
    by_head: dict[str, list[_Master]] = defaultdict(list)
    for label in document.rules:
        if match := _MASTER.fullmatch(label):
            number = int(match["index"] or match["suffix"])
            by_head[match["head"]].append(_Master(number, label, match["point"]))
    # Constants such as c[1] and c[2] are numbered too, but something else is made of them.
    keyed = [sorted(x) for x in by_head.values() if needed.isdisjoint(m.label for m in x)]
    if not keyed and not document.tables:
        keyed = [sorted(x) for x in by_head.values() if not needed >= {m.label for m in x}]
    complete = [x for x in keyed if len(x) == size]
    if not keyed or any(name not in needed for name, _ in document.tables):
        if not document.tables and document.rules:
            raise Located(
                f"{file}: it holds no list of boundary values, and no rules for numbered masters "
                "such as f[1] -> 1 + eps"
            )
        table = document.only_table("list of boundary values")
        for masters in complete if size != 1 else ():
            warn_caller(
                f"{file}: its list is the boundary, so its rules for {masters[0].label} to "
                f"{masters[-1].label} are not used"
            )
        _refuse_strays(document, [name for name, x in document.tables if name and x is table])
        document.warn_of_the_rest(table)
        return table, []
    if len(complete or keyed) > 1:
        labels = " or ".join(masters[0].label for masters in complete or keyed)
        raise Located(f"{file}: cannot tell whether the masters begin with {brief(labels)}")
    [masters] = complete or keyed
    for expected, (number, label, _) in enumerate(masters, min(masters[0].number, 1)):
        if number > expected:
            raise Located(f"{file}: it has a rule for {label}, but none for master {expected}")
        if number < expected:
            raise Located(
                f"{file}: {label} is a second rule for master {number}; give one series in ε"
            )
    _refuse_strays(document, [master.label for master in masters])
    document.warn_of_the_rest()
    return None, masters


def _refuse_strays(document: Document, taken: list[str]) -> None:
    """Rules that are named like those `taken` for the boundary, and have no other use."""
    needed, stems = document.needed() | {*taken}, {_END_OF_HEAD.split(x)[0] for x in taken}
    for label in [*document.rules, *(name for name, _ in document.tables if name)]:
        if label not in needed and "[" in label and _END_OF_HEAD.split(label)[0] in stems:
            raise Located(
                f"{document.name}: it has a rule for {label}, which has no use beside {taken[0]}"
            )


def _point_of(masters: list[_Master], rules: FileRules, variables: tuple[str, ...]) -> _Point:
    """That in f[1][…]."""
    given = [master for master in masters if master.point is not None]
    for master in given:
        if master.point != given[0].point:
            raise Located(f"{rules.place(master.label)}: {given[0].label} is at another point")
    if not given:
        return []
    return _coordinates(given[0].point or "", rules.place(given[0].label), rules, variables)


def _coordinates(text: str, place: str, rules: FileRules, variables: tuple[str, ...]) -> _Point:
    """A symbol without a value holds the place of one."""
    point: _Point = []
    with located(place):
        pending = [parse(f"{{{text}}}", "mathematica")]
    while pending:
        if isinstance(item := pending.pop(), list):
            pending += reversed(item)
            continue
        name, x = (item.name, item.value) if isinstance(item, Rule) else (None, item)
        if isinstance(x, Expr) and str(x) not in variables:
            x = rules.applied(x, place)
        if not isinstance(x, Expr) or (variables_of(x) and not isinstance(x, Symbol)):
            raise Located(f"{place}: {brief(item)} is not a coordinate of a point")
        if name or str(x) not in EPSILONS - set(variables):
            point.append((name, x))
    return point


def _warn_of_late_rules(document: Document, names: Mapping[str, Expr]) -> None:
    """The family's rules are past the form in which a rule for a call could match."""
    written = [*document.rules.values(), *(table for _, table in document.tables)]
    parts = [part for x in leaves(written) for part in postorder(x)]
    for name in sorted(document.needed() & names.keys() - document.rules.keys()):
        calls = (x for x in parts if not _is_arithmetic(x))
        if not all(map(_is_arithmetic, postorder(names[name]))) or name in variables_of(*calls):
            warn_caller(
                f"{document.name}: its rules for calls cannot reach into the family's rule for "
                f"{name}; if they should, put them in the same file as that"
            )


def _is_arithmetic(x: Expr) -> bool:
    if x.name == "^":
        return (n := rational_exponent(x)) is not None and n.denominator == 1
    return x.name in ("number", "symbol", "+", "*")


def _by_order(table: Table, file: str, rules: FileRules, order: int | None) -> list[list[Expr]]:
    rows = []
    for k, row in enumerate(dense(table)[: None if order is None else order + 1]):
        if not isinstance(row, list) or not dense(row):
            raise Located(f"{place_of(file, k)}: an order must list the masters, not {brief(row)}")
        rows.append([_number(x, place_of(file, k, i), rules) for i, x in enumerate(dense(row))])
    return rows


def _check_epsilon(document: Document, names: Mapping[str, Expr], epsilons: frozenset[str]) -> None:
    """A rule like eps -> 1 takes the factor off a matrix, but would sum a boundary's orders."""
    for name in sorted(epsilons & names.keys() - {"e"}):
        if not variables_of(names[name]) and name in document.needed():
            raise Located(
                f"{document.name}: it holds {name}, which a rule sets to {brief(names[name])}; "
                "a boundary is a series in ε"
            )


def _value(x: Any, place: str, rules: FileRules) -> Expr:
    if isinstance(x, list):
        raise Located(f"{place}: it is a list; a boundary is indexed [[order + 1, master]]")
    if not isinstance(x, Expr):
        raise Located(f"{place}: it must be a number, not {brief(x)}")
    # The family's rules come resolved, but may hold a symbol to which this file gives a value.
    value = rules.applied(x, place)
    value = rules.applied(value, place) if variables_of(value) & rules.written.keys() else value
    return fold(value, _without_zeros) if remainders_in(value) else value


def _without_zeros(node: Expr, args: list[Expr]) -> Expr:
    """A series in x is exact at x = 0."""
    if node.name == "*" and not all(args):
        return ZERO
    return node._rebuild(args) if args else node


def _refuse_symbols(symbols: set[str], place: str) -> None:
    if symbols:
        raise Located(f"{place}: it must be a number, but there is no rule for {min(symbols)}")


def _number(x: Any, place: str, rules: FileRules) -> Expr:
    value = _value(x, place, rules)
    if remainders_in(value):
        raise Located(f"{place}: it must be a number, not a series")
    _refuse_symbols(set(variables_of(value)), place)
    return value


def _series(value: Expr, place: str, epsilons: frozenset[str]) -> EpsilonSeries:
    symbols = set(variables_of(value)) - remainders_in(value)
    _refuse_symbols(symbols - epsilons, place)
    with located(place):
        series = expanded(value, epsilons)
    if (lowest := min([*series.coefficients, series.known_below or 0])) < 0:
        raise Located(
            f"{place}: {min(symbols)}^({lowest}) is not a polynomial in ε; multiply the masters "
            "by a power of ε that removes their poles"
        )
    return series
