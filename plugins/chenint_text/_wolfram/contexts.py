"""Packages: what a private section assigns is its own, and no outer name can change it."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator

from chenint import ChenintWarning
from chenint_text._wolfram.assignment import targets
from chenint_text._wolfram.blanks import fresh, is_local
from chenint_text._wolfram.canonical import is_numeric
from chenint_text._wolfram.evaluator import Evaluator
from chenint_text._wolfram.parser import Statement
from chenint_text._wolfram.postponed import counters
from chenint_text._wolfram.scopes import with_names
from chenint_text._wolfram.tables import defined_name
from chenint_text._wolfram.terms import RULES, Term, Text, is_a, node, operands, subterms


class Contexts:
    """Renames what the statements of a session say, by the packages that it has met."""

    _unassigned: frozenset[Term] = frozenset()  # Private names that we leave to --set.

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self._package = ""
        self._full_names: dict[Term, Term] = {}
        """What names like A`f and A`Private`c stand for."""

    def resolved(self, statements: Iterable[Statement]) -> Iterator[Statement]:
        stream = iter(statements)
        public: list[Statement] = []
        for statement in stream:
            if is_a(statement.term, "BeginPackage", "EndPackage"):
                self._package, public = _context_of(statement.term), []
            elif is_a(statement.term, "Begin") and "Private" in _context_of(statement.term):
                yield from self._private(_context_of(statement.term), [*_section(stream)], public)
                continue
            if self._package:
                public.append(statement)
                self._full_names |= {self._package + n: n for n in _names(statement.term)}
                if statement.closed and self._only_mentions(statement.term):
                    continue
            if self._unassigned:
                self._warn_of(_given_values(statement.term))
            yield _renamed(statement, self._full_names)

    def _private(
        self, context: str, section: list[Statement], public: list[Statement]
    ) -> Iterator[Statement]:
        if context[0] == "`":
            context = self._package + context[1:]
        assigned = {defined_name(left) for each in section for left in targets(each.term)}
        exported = {name for each in public for name in _names(each.term)}
        own = {
            name: self._full_names.setdefault(context + name, fresh(name))
            for name in assigned - exported
            if self._package and self._can_be_private(name)
        }
        renaming = self._full_names | own
        met = {x for each in section for x in {*_names(each.term)} - counters(each.term)}
        met -= {*exported, *assigned, *self._full_names.values(), "True", "False", "Null", "All"}
        self._unassigned |= {
            x for x in met if self._package and self._can_be_private(x) and not is_numeric(x)
        }
        definitions = self._evaluator.definitions
        self._warn_of({*definitions.names, *definitions.families} & met)
        for statement in section:
            yield _renamed(statement, renaming)
        # A short name stands for the private one, until it is given another meaning.
        for name in sorted(own):
            if self._is_free(name):
                yield Statement(section[-1].offset, node("SetDelayed", name, own[name]))

    def _warn_of(self, names: set[Term]) -> None:
        for name in sorted(self._unassigned & names):
            message = (
                f"{name} gets a value outside the package to which it is private; "
                "here that reaches into the package, in Mathematica it does not"
            )
            warnings.warn(message, ChenintWarning, stacklevel=2)
        self._unassigned -= names

    def _can_be_private(self, name: Term) -> bool:
        is_plain = type(name) is str and name[0] != "$" and "`" not in name and not is_local(name)
        return is_plain and name != "Digits" and self._evaluator.is_symbol(node(name))

    def _only_mentions(self, term: Term) -> bool:
        """Whether this is like `{f, g};`, with which a package makes new names public."""
        items = operands("List", term)
        return all(type(item) is str and self._is_free(item) for item in items)

    def _is_free(self, name: str) -> bool:
        definitions, fixed = self._evaluator.definitions, self._evaluator.fixed
        return not any(name in taken for taken in (definitions.names, definitions.families, fixed))


def _context_of(directive: Term) -> str:
    return next((arg.text for arg in directive.args if type(arg) is Text), "")


def _section(stream: Iterator[Statement]) -> Iterator[Statement]:
    """The statements up to the End[] that matches the last Begin."""
    depth = 1
    for statement in stream:
        depth += is_a(statement.term, "Begin") - is_a(statement.term, "End")
        if not depth:
            return
        yield statement


def _names(term: Term) -> list[str]:
    return [part for part in subterms(term) if type(part) is str]


def _given_values(term: Term) -> set[Term]:
    lefts = (x.args[0] for x in subterms(term) if is_a(x, *RULES) and x.args)
    return {*map(defined_name, (*targets(term), *lefts, *counters(term)))}


def _renamed(statement: Statement, names: dict[Term, Term]) -> Statement:
    if statement.error:
        statement.renaming = names
    elif names:
        statement.term = with_names(statement.term, names)
    return statement
