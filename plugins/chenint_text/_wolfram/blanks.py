"""Names that are patterns, such as `x_` and `n_Integer`, and the renaming of local names."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from functools import lru_cache
from itertools import count
from typing import NamedTuple

from chenint_text._wolfram.terms import (
    RULES,
    Compound,
    Term,
    is_a,
    make,
    node,
    substituted,
    subterms,
)

_BLANK = re.compile(r"([^_]*)(_{1,3})([^\W\d_][^_.]*)?(\.?)")
_TYPES = frozenset(
    ("Integer", "Rational", "Real", "Complex", "Symbol", "String", "List", "Plus", "Times", "Power")
)
_TESTS = ("Condition", "PatternTest")
PATTERN_HEADS = frozenset(
    ("Pattern", "PatternTest", "Condition", "Alternatives", "Optional", "Except", "HoldPattern")
)
SCOPES = ("Module", "With", "Function")
_LOCAL_MARK = "$$"
# Definitions are pickled to other processes, whose own local names must differ from these.
_serial = count(int.from_bytes(os.urandom(6), "big"))


class Blank(NamedTuple):
    """`name_head` and its kin, which stand for at least `least` and at most `most` terms."""

    name: str
    head: str | None
    least: int
    most: float
    optional: bool

    @property
    def is_certain(self) -> bool:
        """False for the likes of `m_t`, which may as well be meant as a name, and match that."""
        return not self.name or self.head is None or self.head in _TYPES


def blank(term: Term) -> Blank | None:
    return _blank(term) if type(term) is str and "_" in term else None


@lru_cache(maxsize=4096)
def _blank(name: str) -> Blank | None:
    match = _BLANK.fullmatch(name)
    if match is None:
        return None
    least, most = {1: (1, 1.0), 2: (1, float("inf")), 3: (0, float("inf"))}[len(match[2])]
    return Blank(match[1], match[3], least, most, bool(match[4]))


def has_pattern(term: Term, certain: bool = False) -> bool:
    for part in subterms(term):
        if type(part) is Compound:
            if part.head in PATTERN_HEADS and part.head != "HoldPattern":
                return True
        elif (found := blank(part)) and (found.is_certain or not certain):
            return True
    return False


def is_pattern_rule(term: Term) -> bool:
    """Whether `term` is a rule that has no value of its own, as its left side is no label."""
    left = term.args[0] if is_a(term, *RULES) and len(term.args) == 2 else None
    return type(left) is Compound and has_pattern(left, certain=True)


def fresh(name: str) -> str:
    """A name for a local variable, which no other has."""
    return f"{as_written(name)}{_LOCAL_MARK}{next(_serial)}"


def bound_name(name: str) -> str:
    """A name for the counter of a sum, which is the same in equal sums and never free."""
    return f"{name}{_LOCAL_MARK}0"


def is_local(name: Term) -> bool:
    return type(name) is str and _LOCAL_MARK in name


def as_written(name: str) -> str:
    return re.sub(r"\$\$[0-9]+", "", name) if _LOCAL_MARK in name else name


def with_names(term: Term, names: Mapping[Term, Term]) -> Term:
    """`term` with other names for symbols, also where they name a blank."""
    used = {}
    for part in subterms(term):
        if part in names:
            used[part] = names[part]
        elif (found := blank(part)) and found.name in names and found.is_certain:
            used[part] = names[found.name] + part[len(found.name) :]
    return substituted(term, used)


def _in_scope(body: Term, names: Mapping[Term, Term]) -> Term:
    """`body` with local `names`, which do not reach the x of an inner `f[x_] -> x`."""
    inner = {}
    for rule in subterms(body):
        if is_a(rule, "Rule", "Set") and rule.args:
            own = {x.name for x in map(blank, subterms(rule.args[0])) if x and x.is_certain}
            if hidden := {name: fresh(name) for name in own if name in names}:
                inner[rule] = with_names(rule, hidden)
    return substituted(substituted(body, inner), names)


def is_forced(body: Term) -> bool:
    """Whether `body` is to be evaluated before the variables around it are bound."""
    return is_a(body, "Evaluate") and len(body.args) == 1


def with_own_pattern_names(head: str, left: Term, right: Term) -> Compound:
    """A delayed rule or definition, renamed so that no outer name can reach its pattern names."""
    if is_forced(right):
        immediate = node(head.removesuffix("Delayed"), left, right.args[0])
        return node("CompoundExpression", immediate, "Null") if head == "SetDelayed" else immediate
    left = substituted(left, {node("OptionsPattern"): "___Rule"})
    names: dict[Term, Term] = {}
    blanks = {}
    for part in subterms(left):
        if (found := blank(part)) and found.name and found.is_certain:
            blanks[part] = names.setdefault(found.name, fresh(found.name)) + part[len(found.name) :]
        elif is_a(part, "Pattern") and type(part.args[0]) is str:
            names.setdefault(part.args[0], fresh(part.args[0]))
    if not names:
        return node(head, left, right)
    renamed = substituted(left, names | blanks)
    if is_a(left, *names):  # In f[f_] := f the first f is no variable.
        renamed = make(left.head, renamed.args)
    return node(head, renamed, _in_scope(right, names))


def local_name(declaration: Term) -> Term:
    """The x of `x` and of `x = 1`."""
    return declaration.args[0] if is_a(declaration, "Set", "SetDelayed") else declaration


def with_own_locals(scope: Compound) -> Compound:
    """A Module, With or Function whose variables have fresh names, which hide the outer ones."""
    if len(scope.args) != 2 or is_forced(scope.args[1]):
        return scope
    declared, body = scope.args
    declarations = declared.args if is_a(declared, "List") else (declared,)
    names = {n: fresh(n) for n in map(local_name, declarations) if type(n) is str}
    renamed = [
        node(d.head, names.get(d.args[0], d.args[0]), d.args[1])
        if is_a(d, "Set", "SetDelayed")
        else names.get(d, d)
        for d in declarations
    ]
    return node(scope.head, make("List", renamed), _in_scope(body, names))


def without_tests(term: Term) -> tuple[Term, list[Term]]:
    """`term` without its conditions and tests, and those, each as a condition."""
    tests = []
    while part := next((x for x in subterms(term) if is_a(x, *_TESTS) and x.args[1:]), None):
        inner, test = part.args[:2]
        tests.append(
            test if part.head == "Condition" else node(test, (b := blank(inner)) and b.name)
        )
        term = substituted(term, {part: inner})
    return term, tests
