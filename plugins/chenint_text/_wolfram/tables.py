"""Rules and definitions, indexed so that a table of thousands is searched in constant time."""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence
from itertools import product
from math import prod
from typing import TYPE_CHECKING, NamedTuple

from chenint import InputError, limits
from chenint_text._wolfram import doubts
from chenint_text._wolfram.blanks import PATTERN_HEADS, blank, has_pattern, is_local
from chenint_text._wolfram.canonical import is_numeric, text
from chenint_text._wolfram.linear import split_of
from chenint_text._wolfram.patterns import Matcher, extent
from chenint_text._wolfram.scopes import pattern_names, sheltered, with_values
from chenint_text._wolfram.terms import (
    HOLDS,
    INEXACT,
    NUMBERS,
    Compound,
    Term,
    is_a,
    make,
    node,
    operands,
    root_name,
    substituted,
    subterms,
)

if TYPE_CHECKING:
    from chenint_text._wolfram.evaluator import Evaluator

_ARITHMETIC = ("Plus", "Times", "Power", "Complex", "Rational")
_Place = tuple[Term, int, int]
"""A head, the number of its arguments, and the index of one."""


class Entry(NamedTuple):
    """A rule. Entries sort by their `order`, which no two of one table share."""

    order: float
    left: Term
    right: Term
    rounded: bool = False
    """Whether the statement that made it had a decimal in it."""


def entry_for(order: int, left: Term, right: Term, rounded: bool = False) -> Entry:
    """A rule whose conditions, as in `f[x_] := x /; x > 0`, all stand on the left."""
    while is_a(right, "Condition") and len(right.args) == 2:
        left, right = node("Condition", left, right.args[1]), right.args[0]
    body = right
    while is_a(body, "Module", "With", "Block", "CompoundExpression") and body.args:
        body = body.args[-1]
        if is_a(body, "Condition"):
            raise InputError("a condition /; at the end of a Module, With or Block is not read")
    right = sheltered(right, {x for x in pattern_names(left, certain=False) if not is_local(x)})
    return Entry(order, left, right, rounded)


def unconditioned(left: Term) -> Term:
    while is_a(left, "Condition", "HoldPattern") and left.args:
        left = left.args[0]
    return left


class PatternTable:
    """Entries by their head and by those of their arguments that hold no pattern."""

    has_wholes = False
    """Whether a certain sum or product is the argument of a call."""

    def __init__(self, orderless: Container[Term] = ()) -> None:
        self._orderless = orderless
        self._masks: dict[tuple[Term, int], dict[tuple[int, ...], None]] = {}
        self._by_arguments: dict[tuple[Term, ...], list[Entry]] = {}
        self._by_head: dict[Term, list[Entry]] = {}
        self._general: list[Entry] = []
        self._ranked: dict[tuple[float, ...], list[Entry]] = {}
        self.entries: list[Entry] = []
        self._numbers: dict[_Place, set[Term]] = {}
        self._unknowns: dict[_Place, dict[Term, None]] = {}
        self._doubtful: dict[_Place, set[Term]] = {}

    def __setstate__(self, state: dict[str, Term]) -> None:
        vars(self).update({"_numbers": {}, "_unknowns": {}, "_doubtful": {}} | state)

    def note_numbers(self, left: Term) -> None:
        """Note which numbers stand at each place of each call, and what may be one."""
        for call in subterms(left):
            for at, arg in enumerate(call.args if type(call) is Compound else ()):
                place = call.head, len(call.args), at
                for choice in operands("Alternatives", arg) if _is_place(call, at) else ():
                    self.has_wholes |= is_a(choice, "Plus", "Times") and not has_pattern(choice)
                    if is_numeric(choice):
                        self._numbers.setdefault(place, set()).add(choice)
                    if type(choice) in (str, Compound) and not is_a(choice, "List", INEXACT):
                        self._unknowns.setdefault(place, {})[choice] = None
                        if doubts.may_change(choice):
                            self._doubtful.setdefault(place, set()).add(choice)

    def variants(self, term: Term, evaluator: Evaluator) -> list[Term]:
        """`f[n]`, and then `f[0]` if the table has such a call and n is 0; and the reverse."""
        if type(term) is not Compound or not (self._numbers or self._unknowns):
            return [term]
        choices = []
        for at, arg in enumerate(term.args):
            place = term.head, len(term.args), at
            if not _is_place(term, at):
                choices.append([arg])
            elif others := self._equals(place, arg, evaluator):
                choices.append([arg, *others])
            else:
                choices.append(self.variants(arg, evaluator))
        if all(len(choice) == 1 for choice in choices):
            return [term]
        limits.check("terms", 10 * prod(map(len, choices)), "the number of special cases")
        return [make(term.head, args) for args in product(*choices)]

    def _equals(self, place: _Place, arg: Term, evaluator: Evaluator) -> list[Term]:
        """What stands at this place in the table, and has the value of `arg`."""
        numbers, key = self._numbers.get(place), (self, place, arg)
        if type(arg) is Compound and place in self._unknowns and key not in evaluator.results:
            rivals = self._unknowns if doubts.may_change(arg) else self._doubtful
            evaluator.check_distinct(arg, () if evaluator.trusts_rules else rivals.get(place, ()))
            evaluator.results[key] = []
        if numbers:
            evaluator.rounding.check_key(arg, numbers)
        if type(arg) not in NUMBERS:
            found = (
                evaluator.among(arg, numbers) if numbers and type(arg) in (str, Compound) else None
            )
            return [] if found is None or found == arg else [found]
        if place not in self._unknowns or evaluator.trusts_rules:
            return []
        if key not in evaluator.results:
            plain = (x for x in self._unknowns[place] if not has_pattern(x))
            evaluator.results[key] = [x for x in plain if evaluator.among(x, {arg}) is not None]
        return list(evaluator.results[key])

    @property
    def has_general(self) -> bool:
        """Whether an entry may match terms of any head."""
        return bool(self._general)

    def add(self, entry: Entry) -> None:
        self.entries.append(entry)
        left = unconditioned(entry.left)
        self.note_numbers(left)
        if not _has_plain_head(left):
            self._general.append(entry)
        elif left.head in self._orderless or any(extent(a)[:3] != (1, 1, False) for a in left.args):
            self._by_head.setdefault(left.head, []).append(entry)
        else:
            mask = tuple(at for at, arg in enumerate(left.args) if not has_pattern(arg))
            self._masks.setdefault((left.head, len(left.args)), {})[mask] = None
            self._by_arguments.setdefault(_key(left, mask), []).append(entry)

    def candidates(self, variants: Sequence[Term]) -> list[Entry]:
        """The entries that may match a canonical term, in their order."""
        term = variants[0]
        if type(term) is not Compound:
            return self._general
        found = self._general + self._by_head.get(term.head, [])
        for mask in self._masks.get((term.head, len(term.args)), ()):
            for key in {_key(variant, mask) for variant in variants}:
                found += self._by_arguments.get(key, ())
        return sorted(found)

    def definitions(self, variants: Sequence[Term], matcher: Matcher) -> list[Entry]:
        """The candidates as Mathematica tries definitions: the special before the general."""
        found = self.candidates(variants)
        key = tuple(entry.order for entry in found)
        if len(found) > 1 and key not in self._ranked:
            self._ranked[key] = ranked(found, Matcher(lambda _: False, matcher.spend, (), _same))
        return self._ranked.get(key, found)


def _is_place(term: Compound, at: int) -> bool:
    """Whether this is the argument of a call, or an exponent."""
    if term.head == "Power":
        return at == 1
    return term.head not in _ARITHMETIC and term.head not in (INEXACT, *HOLDS, *PATTERN_HEADS)


def _has_plain_head(left: Term) -> bool:
    if type(left) is not Compound or left.head in PATTERN_HEADS or left.head in _ARITHMETIC:
        return False
    return not has_pattern(left.head)


def _key(term: Compound, mask: tuple[int, ...]) -> tuple[Term, ...]:
    return term.head, len(term.args), mask, *(term.args[at] for at in mask)


def ranked(entries: Sequence[Entry], matcher: Matcher) -> list[Entry]:
    """Each entry replaces one with the same left side, or goes before the first that covers it."""
    ranked: list[Entry] = []
    for entry in entries:
        for at, earlier in enumerate(ranked):
            same = text(earlier.left) == text(entry.left)
            if same or _covers(earlier.left, entry.left, matcher):
                if not same and {"Optional", "Alternatives"} & {*subterms(earlier.left)}:
                    raise doubts.refusal(f"the order of the definitions for {text(entry.left)}")
                same = same or _covers(entry.left, earlier.left, matcher)
                ranked[at : at + same] = [entry]
                break
            if _covers_at_any_length(earlier.left, entry.left, matcher):
                raise doubts.refusal(f"the order of the definitions for {text(entry.left)}")
        else:
            ranked.append(entry)
    return ranked


def _covers(general: Term, special: Term, matcher: Matcher) -> bool:
    """Whether all that matches `special` matches `general`, as far as their forms show."""
    if _breadth(special) > _breadth(general) or "Except" in subterms(general):
        return False
    return matcher.first(general, _untested(special)) is not None


def _covers_at_any_length(general: Term, special: Term, matcher: Matcher) -> bool:
    """As `f[a__]` covers `f[0, a___]`."""
    empty = {x: node("Sequence") for x in subterms(special) if (b := blank(x)) and not b.least}
    forms = (substituted(_untested(special), gone) for gone in (empty, {}))
    is_open = bool(empty) and _breadth(general)[0] > 1
    return is_open and all(matcher.first(general, x) is not None for x in forms)


def _untested(left: Term) -> Term:
    while is_a(left, "Pattern", "PatternTest", "Condition", "HoldPattern") and left.args:
        left = left.args[-1 if left.head == "Pattern" else 0]
    return make(left.head, map(_untested, left.args)) if type(left) is Compound else left


def _same(left: Term, right: Term) -> bool:
    """Two blanks without a name may stand for different terms."""
    return left == right and all(x is None or x.name for x in map(blank, subterms(left)))


def _breadth(left: Term) -> tuple[float, bool]:
    spans = [extent(part) for part in subterms(left)]
    return max(span.most for span in spans), any(span.optional or not span.least for span in spans)


def first_match(
    entries: Iterable[Entry], variants: Sequence[Term], matcher: Matcher
) -> tuple[Entry, Term] | None:
    """The first entry that fits a term, and its right side with the values of its names."""
    for entry, term in product(entries, variants):
        if term is not variants[0]:  # Another entry's symbol is not for this one to see.
            new = {*subterms(term)} - {*subterms(variants[0]), *subterms(entry.left)}
            if any(type(part) is str for part in new):
                continue
        split = split_of(entry.left, entry.right)
        bound = matcher.first(entry.left, term, bool(split and not split.test))
        if bound is not None:
            return entry, with_values(entry.right, bound, is_rule=True)
    return None


def defined_name(left: Term) -> Term:
    """The name that a definition with this left side belongs to."""
    return root_name(unconditioned(left))
