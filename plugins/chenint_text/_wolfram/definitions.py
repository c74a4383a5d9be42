"""What has been assigned and defined."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

from chenint_text._wolfram.blanks import blank
from chenint_text._wolfram.tables import PatternTable, defined_name, entry_for
from chenint_text._wolfram.terms import Compound, Term, node, root_name, subterms


class Value(NamedTuple):
    term: Term
    """What a name stands for, or the error that each use of it raises."""
    rounded: bool = False
    """Whether the statement that assigned it had a decimal in it."""
    rests: frozenset[Term] = frozenset()
    """What values from outside had decided in that statement."""


class CallDefinitions:
    """The definitions of calls that have one name as their head."""

    rests: frozenset[Term] = frozenset()
    """As for a `Value`, for all the patterns together."""
    splits = False
    """Whether a pattern takes a sum or a product apart."""

    def __init__(self, orderless: set[Term]) -> None:
        self.values: dict[Compound, Value] = {}
        self.patterns = PatternTable(orderless)
        self.failure: Value | None = None
        """Set once a definition has failed, since it might have applied to any call."""
        self.tests_numbers = False
        """Whether a pattern may match a number where it did not match a symbol."""


def _tests_numbers(part: Term) -> bool:
    found = blank(part)
    return part in ("Condition", "PatternTest") or bool(found and found.head)


class Definitions:
    """A key is a name, or a canonical call without patterns such as `c[1]`."""

    upvalues: Mapping[Term, Term] = {}
    """The left sides that belong to an argument, with its name. Mathematica tries those first."""

    def __init__(self) -> None:
        self.names: dict[str, Value] = {}
        self.families: dict[Term, CallDefinitions] = {}
        self.attributes: dict[str, set[Term]] = defaultdict(set)
        self.unread: dict[Term, set[str]] = {}
        """The attributes of each head that may change what a call is worth, and are refused."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"unread": {}} | state, attributes=defaultdict(set, state["attributes"]))

    def family(self, name: Term) -> CallDefinitions:
        if name not in self.families:
            self.families[name] = CallDefinitions(self.attributes["Orderless"])
        return self.families[name]

    def get(self, key: Term) -> Value | None:
        if type(key) is not Compound:
            return self.names.get(key)
        family = self.families.get(root_name(key))
        return family.values.get(key) if family else None

    def put(self, key: Term, value: Value | None) -> None:
        values: dict[Term, Value] = self.names
        if type(key) is Compound:
            values = self.family(root_name(key)).values
            self.family(root_name(key)).patterns.note_numbers(key)
        if value is None:
            values.pop(key, None)
        else:
            values[key] = value

    def add_pattern(self, left: Term, right: Term, rounded: bool) -> None:
        family = self.family(defined_name(left))
        entry = entry_for(len(family.patterns.entries), left, right, rounded)
        family.patterns.add(entry)
        family.splits |= not {"Plus", "Times"}.isdisjoint(subterms(entry.left))
        family.tests_numbers |= any(map(_tests_numbers, subterms(entry.left)))

    def behind(self, term: Term) -> set[Term]:
        """The right sides of all that the names in `term` may stand for, at any depth."""
        found, seen, stack = set[Term](), set[Term](), [term]
        while stack:
            for name in {x for x in subterms(stack.pop()) if type(x) is str} - seen:
                seen.add(name)
                values = self.families[name].values.values() if name in self.families else ()
                stored = (x.term for x in (self.names.get(name), *values) if x)
                new = [*self.delayed(name), *(x for x in stored if type(x) in (str, Compound))]
                found.update(new)
                stack += new
        return found

    def delayed(self, name: str) -> list[Term]:
        """The right sides that a use of `name` may run, and which may hold assignments."""
        family = self.families.get(name)
        found = [entry.right for entry in family.patterns.entries] if family else []
        stored = [self.names.get(name), family.values.get(node(name)) if family else None]
        return found + [value.term for value in stored if value and type(value.term) is Compound]


Family = CallDefinitions  # Its name in old pickles.
