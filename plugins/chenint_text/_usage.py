"""What the statements of a file are made of, which tells a reader what it has left unused."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence

import attrs

from chenint_text._wolfram.assignment import targets
from chenint_text._wolfram.blanks import has_pattern
from chenint_text._wolfram.canonical import label, text
from chenint_text._wolfram.tables import defined_name
from chenint_text._wolfram.terms import RULES, Compound, Term, is_a, is_real, operands, subterms


def is_position(term: Term) -> bool:
    """Whether `term` may be the left side of a rule in a sparse array."""
    return is_a(term, "List") and all(type(x) is int for x in term.args)


def _is_matrix(term: Term) -> bool:
    rows = term.args if is_a(term, "List") else ()
    is_square = all(is_a(row, "List") and len(row.args) == len(rows) for row in rows)
    if rows and is_square:
        return not is_a(rows[0].args[0], *RULES)
    return is_a(term, "SparseArray")


def _stem(left: Term) -> str:
    return label(defined_name(operands("Power", left)[0]))


@attrs.define
class Usage:
    """Names count without their indices, but for those in `read`."""

    read: set[str] = attrs.Factory(set)
    """The assigned names that later statements use."""
    sources: dict[str | None, set[str]] = attrs.Factory(lambda: defaultdict(set))
    """The names in the statements that define a name, and under None in those of other values."""
    functions: set[str] = attrs.Factory(set)
    """The names that have a definition with a pattern."""
    matrices: set[str | None] = attrs.Factory(set)
    """The names of functions that hold a matrix, and of rules for the entries of one."""
    tables: set[str | None] = attrs.Factory(set)
    """The names of such rules that give plain numbers, and so may mean anything."""
    replaced: list[tuple[str, str]] = attrs.Factory(list)
    """The names that `/.` puts a value in for, other than in a series, each with that value."""
    idle_equations: list[str] = attrs.Factory(list)
    """Those that are not solved for a name, and whose left side stands nowhere else."""

    def note(
        self, statement: Term, value: Term, changed: Iterable[Term], rules: Sequence[Compound]
    ) -> None:
        """`rules` are those in the `value` of the statement, which has assigned `changed`."""
        lefts = [rule.args[0] for rule in rules]
        assigned, parts = {*map(_stem, [*targets(statement), *changed])}, list(subterms(statement))
        names = {label(part) for part in parts if type(part) is str}
        defined = assigned | {_stem(x) for x in lefts if not is_position(x)}
        for name in defined or [None] * (value is not None):
            self.sources[name] |= names - {name}
        entries = [x.args[1] for x in rules if is_position(x.args[0]) and len(x.args[0].args) == 2]
        if entries:
            is_table = assigned and all(map(is_real, entries))
            (self.tables if is_table else self.matrices).update(assigned or [None])
        for part in parts:
            if is_a(part, "ReplaceAll", "ReplaceRepeated") and len(part.args) == 2:
                self._note_replacement(*part.args)
            if is_a(part, "Set", "SetDelayed", *RULES) and len(part.args) == 2:
                left, right = part.args
                is_function = type(left) is Compound and has_pattern(left, certain=True)
                if is_function and part.head not in RULES:
                    self.functions.add(_stem(left))
                if (is_function or is_a(right, "Function")) and any(
                    map(_is_matrix, subterms(right))
                ):
                    self.matrices.add(_stem(left))

    def _note_replacement(self, body: Term, rules: Term) -> None:
        if not any(is_a(x, "O", "Series", "SeriesData") for x in subterms(body)):
            pairs = (x.args for x in subterms(rules) if is_a(x, *RULES) and len(x.args) == 2)
            self.replaced += [(label(old), text(new)) for old, new in pairs if type(old) is str]
