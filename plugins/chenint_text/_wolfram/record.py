"""The state of one statement while it runs."""

from __future__ import annotations

import attrs

from chenint import limits
from chenint_text._wolfram.terms import Term


@attrs.define
class Record:
    """What happened while one statement ran."""

    allowance: int = 0
    """Work that does not count against the limit, as it is linear in the text."""
    work: int = 0
    assignments: int = 0
    depth: int = 0
    turns: int = 1
    """How often the enclosing loops run."""
    counters: tuple[Term, ...] = ()
    """Their variables."""
    answers: int = 0
    """How often a value from outside has decided something."""
    has_asked: bool = False
    keeps_label: bool = False
    """Whether a rule was left with a name that has a value, in order to be printed."""
    rounded: bool = False
    rests: frozenset[Term] = frozenset()
    """The terms whose values from outside have decided something, here or in a value used here."""
    rests_around: frozenset[Term] = frozenset()
    """Those that only decided whether the present rule or scope is run."""
    written: Term = None
    """The statement."""
    wants_number: bool = False
    digits: int | None = None
    uses: set[Term] = attrs.Factory(set)
    changed: dict[Term, None] = attrs.Factory(dict)
    printed: list[tuple[Term, ...]] = attrs.Factory(list)
    open: set[Term] = attrs.Factory(set)
    """The keys whose values are being evaluated."""
    trail: list[Term] = attrs.Factory(list)
    """The terms that are being evaluated, outermost first. An error leaves them here."""

    def spend(self, work: int) -> None:
        self.work += work
        if self.work > limits.terms + self.allowance:
            limits.check("terms", self.work, "the work of this statement")
