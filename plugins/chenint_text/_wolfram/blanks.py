"""Names that are patterns, such as `x_` and `n_Integer`, and local names."""

from __future__ import annotations

import os
import re
from functools import lru_cache
from itertools import count
from typing import NamedTuple

from chenint_text._wolfram.terms import (
    RULES,
    Compound,
    Term,
    is_a,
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


def temporary(name: str) -> str:
    """The same for a variable of a Module that runs. Its number starts with 0."""
    return fresh(name).replace(_LOCAL_MARK, _LOCAL_MARK + "00")


def is_temporary(name: Term) -> bool:
    return type(name) is str and _LOCAL_MARK + "00" in name


def bound_name(name: str) -> str:
    """A name for the counter of a sum, which is the same in equal sums and never free."""
    return f"{name}{_LOCAL_MARK}0"


def is_local(name: Term) -> bool:
    return type(name) is str and _LOCAL_MARK in name


def as_written(name: str) -> str:
    return re.sub(r"\$\$[0-9]+", "", name) if _LOCAL_MARK in name else name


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
