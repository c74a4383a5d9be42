"""Matching a canonical term against a pattern, with backtracking."""

from __future__ import annotations

import operator
from collections.abc import Callable, Container, Iterator, Sequence
from functools import lru_cache
from itertools import combinations, islice
from typing import NamedTuple

import attrs
from flint import fmpq

from chenint import InputError
from chenint._toolkit import Rational
from chenint_text._wolfram import doubts
from chenint_text._wolfram.blanks import blank, has_pattern, without_tests
from chenint_text._wolfram.canonical import FUNCTIONS, canonical, is_numeric
from chenint_text._wolfram.scopes import check_closed
from chenint_text._wolfram.terms import (
    ATOMS,
    HOLDS,
    INEXACT,
    UNSURE,
    Compound,
    Term,
    from_number,
    head_of,
    is_a,
    make,
    node,
    operands,
    substituted,
    subterms,
)

Bindings = dict[Term, Term]
NUMBER_HEADS = ("Integer", "Rational", "Complex", "Real")
# What a group of terms has of these, one of its terms has too, so few groups need be tried.
_TERMWISE = ("FreeQ", "NumberQ", "NumericQ", "IntegerQ", "EvenQ", "OddQ")
# Keys among the bindings.
_WHOLE, _EVEN, _SINGLY = "the whole pattern", "is even", "no groups"
_OPERANDS, _SPLIT, _DOUBTFUL = "the sum or the product", "its tested operands", "a doubtful term"
_FEW_TERMS, _MANY_TERMS = 6, 64
_WORK_PER_GROUP = 1000
_FLAT = ("Plus", "Times")
_NEUTRAL = {"Plus": 0, "Times": 1, "Power": 1}
_WRAPPERS = ("PatternTest", "Condition", "Optional", "HoldPattern")
_UNREAD = ("Repeated", "RepeatedNull", "Blank", "BlankSequence", "BlankNullSequence", "Verbatim")


class Extent(NamedTuple):
    """How many terms a pattern stands for."""

    least: int = 1
    most: float = 1
    optional: bool = False
    is_open: bool = False
    """Whether it is a blank, and so has no structure."""


def extent(pattern: Term) -> Extent:
    optional = False
    while is_a(pattern, "Pattern", *_WRAPPERS) and pattern.args:
        optional = optional or pattern.head == "Optional"
        pattern = pattern.args[-1 if pattern.head == "Pattern" else 0]
    found = blank(pattern)
    if found is None:
        return Extent(optional=optional)
    return Extent(found.least, found.most, optional or found.optional, found.head is None)


@attrs.define(slots=False)
class Matcher:
    """`holds` decides a condition, and `spend` counts the work against its limit.

    `same` and `number` see the values of symbols: the second gives the number that a term is, if
    that has the given head. Where Mathematica's order of terms is unknown, `turn` picks one of
    `turns` orders, in which each term comes first once.
    """

    holds: Callable[[Term], bool]
    spend: Callable[[int], None]
    orderless: Container[Term] = ()
    same: Callable[[Term, Term], bool] = operator.eq
    number: Callable[[Term, str], Term] | None = None
    check_terms: Callable[[Term], None] | None = None
    check_signs: Callable[..., None] | None = None
    check_split: Callable[..., None] = lambda *_: None
    turn: int = 0
    turns: int = 0

    def in_turn(self, head: Term, terms: Sequence[Term], is_sure: bool = True) -> Sequence[Term]:
        """The terms of a sum or a product, in one of the orders that Mathematica may have."""
        if len(terms) < 2 or (is_sure and doubts.are_in_order(head, terms)):
            return terms
        self.turns = max(self.turns, len(terms) + 1)
        start = max(1, self.turn - 2) % len(terms)
        return (terms, terms[::-1], (*terms[start:], *terms[:start]))[min(self.turn, 2)]

    def first(self, pattern: Term, term: Term, is_even: bool = False) -> Bindings | None:
        """The names of `pattern` in the first way in which `term` fits it.

        Three orders will do for a rule that `is_even` to all terms, or that fits one way at most.
        """
        turns = self.turns
        bound = self._sure(pattern, term, {_WHOLE: pattern, _EVEN: is_even})
        for whole, part in (bound or {}).get(_SPLIT, ()):
            self.check_split(whole, [part])
        is_long = self.turns > max(turns, _MANY_TERMS) and not self.turn
        if bound is None or is_even or (is_long and self._fits_one_way(pattern, term)):
            self.turns = max(turns, min(self.turns, 3))
        return bound

    def _sure(self, pattern: Term, term: Term, bound: Bindings) -> Bindings | None:
        """The first fit. A term that Mathematica may rewrite counts only once all tests hold."""
        found = next(self.match(pattern, term, bound), None)
        if found and _DOUBTFUL in found:
            raise doubts.of_form(found[_DOUBTFUL])
        return found

    def _fits_one_way(self, pattern: Term, term: Term) -> bool:
        return len([*islice(self.match(pattern, term, {_WHOLE: pattern, _SINGLY: True}), 2)]) == 1

    def match(self, pattern: Term, term: Term, bound: Bindings) -> Iterator[Bindings]:
        """Each way in which `term` fits `pattern`, as `bound` with further names."""
        self.spend(1)
        if type(pattern) is not Compound:
            return self._atom(pattern, term, bound)
        if pattern.head in _UNREAD:
            raise InputError(f"{pattern.head} in a pattern is not read")
        special = _SPECIAL.get((pattern.head, min(len(pattern.args), 2)))
        return (special or Matcher._node)(self, pattern, term, bound)

    def _atom(self, pattern: Term, term: Term, bound: Bindings) -> Iterator[Bindings]:
        found = blank(pattern)
        if found is None or (term == pattern and not found.is_certain):
            is_value = is_numeric(pattern) or pattern in ("True", "False")
            yield from [bound] * (self.same(pattern, term) if is_value else term == pattern)
        elif found.head is None or all(self._has_head(item, found.head) for item in _items(term)):
            yield from self._bind(found.name, term, bound)

    def _has_head(self, term: Term, head: str) -> bool:
        if (found := blank(term)) and (found.is_certain or not self.number):
            return found.head == head and not self.number  # One definition may cover another.
        self._check_neutral(term)
        if head in NUMBER_HEADS and self.number:
            return self.number(term, head) is not None
        if head == "Symbol" and self.number:
            doubts.check(term, [("E", frozenset())])  # What may become anything, as Abs[Pi].
            if is_a(term, "Max", "Min", "If", "Which", "Piecewise", "Part"):  # It may give Pi.
                raise doubts.of_form(term)
            kinds = (*NUMBER_HEADS[:3], head)
            return type(term) is str and all(self.number(term, x) is None for x in kinds)
        doubts.check(term, [(head, frozenset())])
        if head in _FLAT and self.check_terms:
            self.check_terms(term)
        return bool(head_of(term) == head)

    def _check_neutral(self, term: Term) -> None:
        """`Log[E]/s` is no product to Mathematica, and `Log[1] + s` no sum."""
        if self.number and is_a(term, *_FLAT) and doubts.may_change(term):
            numbers = [*filter(is_numeric, term.args)]
            if len(numbers) == len(term.args) - 1:
                self.same(_NEUTRAL[term.head], canonical(make(term.head, numbers)))

    def _bind(self, name: Term, term: Term, bound: Bindings) -> Iterator[Bindings]:
        if not name or (name in bound and self.same(bound[name], term)):
            yield bound
        elif name not in bound:
            yield {**bound, name: term}

    def _named(self, pattern: Compound, term: Term, bound: Bindings) -> Iterator[Bindings]:
        for inner in self.match(pattern.args[1], term, bound):
            yield from self._bind(pattern.args[0], term, inner)

    def _tested(self, pattern: Compound, term: Term, bound: Bindings) -> Iterator[Bindings]:
        for inner in self.match(pattern.args[0], term, bound):
            if all(self.holds(node(pattern.args[1], item)) for item in _items(term)):
                yield inner

    def _conditioned(self, pattern: Compound, term: Term, bound: Bindings) -> Iterator[Bindings]:
        for inner in self.match(pattern.args[0], term, bound):
            if self.holds(substituted(pattern.args[1], inner)):
                yield inner

    def _any_of(self, pattern: Compound, term: Term, bound: Bindings) -> Iterator[Bindings]:
        for alternative in pattern.args:
            yield from self.match(alternative, term, bound)

    def _inner(self, pattern: Compound, term: Term, bound: Bindings) -> Iterator[Bindings]:
        return self.match(pattern.args[0], term, bound)

    def _other_than(self, pattern: Compound, term: Term, bound: Bindings) -> Iterator[Bindings]:
        if self._sure(pattern.args[0], term, bound) is None:
            yield from self.match((*pattern.args, "_")[1], term, bound)

    def _node(self, pattern: Compound, term: Term, bound: Bindings) -> Iterator[Bindings]:
        head, patterns = pattern.head, pattern.args
        if head in ("Complex", "Rational") and self.number:
            if (number := self.number(term, head)) is not None:
                yield from self._in_order(head, patterns, _in_parts(number), bound)
            return
        if head == INEXACT or (is_numeric(pattern) and not is_numeric(term)):
            yield from [bound] * self.same(pattern, term)
            return
        if is_a(term, UNSURE) and head not in FUNCTIONS:
            raise doubts.of_form(term)
        self._check_neutral(term)
        is_doubtful = pattern is not term and bool(doubts.may_become(term))
        if is_doubtful and (head == "Times" or doubts.SIGNED not in doubts.may_become(term)):
            doubts.check(term, [*doubts.sought(pattern), *[(head, frozenset())] * (head in _FLAT)])
        if head == "Plus" and self.check_signs and is_a(term, head):
            self.check_signs(term, [*doubts.sought(pattern)])
        if head in _FLAT:
            bound = {**bound, _OPERANDS: term}
            for found in self._unordered(head, patterns, operands(head, term), bound):
                if is_doubtful and head == term.head:
                    raise doubts.of_form(term)
                yield found
            return
        if type(term) is Compound and term.head != INEXACT:
            for inner in self.match(head, term.head, bound):
                is_whole = term.head in HOLDS and all(extent(x).is_open for x in patterns)
                is_whole = is_whole and all(map(blank, patterns))
                if self.number and is_a(term, *HOLDS, *ATOMS) and not is_whole:
                    raise doubts.of_inside(term)
                is_orderless = term.head in self.orderless or term.head in _FLAT
                matched = self._unordered if is_orderless else self._in_order
                for found in matched(term.head, patterns, term.args, inner):
                    if self.number and pattern is not term:
                        check_closed(term)
                    yield {**found, _DOUBTFUL: term} if is_doubtful else found
        if head == "Power" and len(patterns) == 2 and extent(patterns[1]).optional:
            yield from self._in_order(head, patterns, (term,), bound)

    def _in_order(
        self, head: Term, patterns: Sequence[Term], terms: Sequence[Term], bound: Bindings
    ) -> Iterator[Bindings]:
        if not patterns:
            yield from [bound] * (not terms)
            return
        first, span = patterns[0], extent(patterns[0])
        most = int(min(span.most, len(terms)))
        for length in range(span.least if patterns[1:] else max(most, span.least), most + 1):
            self.spend(len(terms))
            taken = terms[0] if span.most == 1 else make("Sequence", terms[:length])
            for inner in self.match(first, taken, bound):
                yield from self._in_order(head, patterns[1:], terms[length:], inner)
        if span.optional:
            for inner in self._by_default(head, first, bound):
                yield from self._in_order(head, patterns[1:], terms, inner)

    def _by_default(self, head: Term, pattern: Term, bound: Bindings) -> Iterator[Bindings]:
        given = is_a(pattern, "Optional") and len(pattern.args) == 2
        default = pattern.args[1] if given else _NEUTRAL.get(head)
        if default is not None:
            found = blank(pattern.args[0]) if given else None
            yield from (
                self._bind(found.name, default, bound)
                if found
                else self.match(pattern, default, bound)
            )

    def _unordered(
        self, head: Term, patterns: Sequence[Term], terms: Sequence[Term], bound: Bindings
    ) -> Iterator[Bindings]:
        """The most exacting pattern chooses first. A blank may take any group of terms."""
        if not patterns:
            yield from [bound] * (not terms)
            return
        first, *others = sorted(patterns, key=_openness)
        span = extent(first)
        self.spend(len(terms))
        if span.is_open and others:
            for term in terms:
                doubts.check(term, [(head, frozenset())])
            if head == "Plus" and self.check_terms:
                self.check_terms(make(head, terms))
        if has_pattern(first) and (others or span.most > 1):
            is_plain = all(blank(p) for p in patterns) and doubts.are_in_order(head, patterns)
            terms = self.in_turn(head, terms, is_plain or not others)
        whole = bound.get(_OPERANDS)
        is_tested = head in _FLAT and is_a(whole, head) and _sees_value(bound[_WHOLE], first)
        for size in self._sizes(head, first, others, terms, bound):
            for places in combinations(range(len(terms)), size):
                self.spend(_WORK_PER_GROUP * (1 < size < len(terms) - 1))
                group = make("Sequence" if span.most > 1 else head, (terms[at] for at in places))
                taken = terms[places[0]] if size == span.most == 1 else canonical(group)
                for inner in self.match(first, taken, bound):
                    rest = [term for at, term in enumerate(terms) if at not in places]
                    split = inner.get(_SPLIT, ())
                    if is_tested and not is_numeric(taken):
                        split = (*split, (whole, taken))
                    kept = {**inner, _OPERANDS: whole, _SPLIT: split}
                    yield from self._unordered(head, others, rest, kept)
        if span.optional and (others or not terms):
            for inner in self._by_default(head, first, bound):
                yield from self._unordered(head, others, terms, inner)

    def _sizes(
        self, head: Term, first: Term, others: list[Term], terms: Sequence[Term], bound: Bindings
    ) -> Sequence[int]:
        """How many of the terms the first pattern may take, in the order in which that is tried."""
        span, count = extent(first), len(terms)
        if not others:
            takes_all = span.most > 1 or (head in _FLAT and not is_a(first, head))
            return [count] * (count == 1 or (takes_all and count >= span.least))
        most = count - sum(map(_least, others))
        is_group = span.most > 1 or (head in _FLAT and span.is_open)
        is_group = is_group and _SINGLY not in bound
        if is_group and bound.get(_EVEN) and count > _MANY_TERMS:
            return [count // 2]  # This keeps the recursion shallow.
        sizes = range(span.least, 1 + (most if is_group else min(most, 1)))
        if is_group and _needs_few_groups(bound[_WHOLE], (first, *others), count > _FEW_TERMS):
            return [size for size in sizes if size in (0, 1, most)]
        return sizes[::-1] if self.turn == 2 and not doubts.are_in_order(head, terms) else sizes


_SPECIAL = {
    ("Pattern", 2): Matcher._named,
    ("PatternTest", 2): Matcher._tested,
    ("Condition", 2): Matcher._conditioned,
    ("Alternatives", 2): Matcher._any_of,
    ("HoldPattern", 1): Matcher._inner,
    ("Optional", 1): Matcher._inner,
    ("Optional", 2): Matcher._inner,
    ("Except", 1): Matcher._other_than,
    ("Except", 2): Matcher._other_than,
}


@lru_cache(maxsize=256)
def _needs_few_groups(whole: Term, patterns: tuple[Term, ...], is_long: bool) -> bool:
    """Whether these are blanks on which nothing depends but one termwise test."""
    stack, uses, tested = [whole], [], []
    while stack:
        part = stack.pop()
        if is_a(part, "Condition") and is_a(test := part.args[-1], *_TERMWISE) and test.args:
            tested.append(test.args[0])
            stack += part.args[0], *test.args[type(test.args[0]) is str :]
        elif type(part) is Compound:
            stack += part.head, *part.args
        else:
            uses.append(found.name if (found := blank(part)) else part)
    places = []
    for at, pattern in enumerate(patterns):
        is_tested = is_a(pattern, "PatternTest") and pattern.args[-1] in _TERMWISE
        found = blank(pattern.args[0] if is_tested else pattern)
        if not found or found.head or (found.name and uses.count(found.name) > 1):
            return False
        places += [at] * (is_tested + tested.count(found.name))
    return places == [0] or (len(places) == 1 and is_long)


@lru_cache(maxsize=256)
def _sees_value(whole: Term, pattern: Term) -> bool:
    """Whether this part of a pattern may match a term by its value."""
    if is_numeric(pattern) or is_a(pattern, *NUMBER_HEADS):
        return True
    # Rules for the branch of a logarithm ask for the signs of factors, and mean their values.
    has_tests = not is_a(without_tests(whole)[0], "Log")
    if has_tests and is_a(pattern, "PatternTest"):
        return True
    if found := blank(pattern):
        tests = (x.args[-1] for x in subterms(whole) if is_a(x, "Condition") and x.args)
        return found.head in NUMBER_HEADS or (
            has_tests and found.name in subterms(make("List", tests))
        )
    is_wrapped = is_a(pattern, "Pattern", "Alternatives", "Except", *_WRAPPERS)
    return is_wrapped and any(_sees_value(whole, x) for x in pattern.args)


def _openness(pattern: Term) -> tuple[bool, bool, float]:
    span = extent(pattern)
    return span.is_open, span.is_open and type(pattern) is str, span.most


def _items(term: Term) -> Sequence[Term]:
    return term.args if is_a(term, "Sequence") else (term,)


def _least(pattern: Term) -> int:
    span = extent(pattern)
    return 0 if span.optional else span.least


def _in_parts(number: Term) -> list[Term]:
    if type(number) is not Rational:
        return [node(INEXACT, node(part, number)) for part in ("Re", "Im")]
    parts = (number.re, number.im) if number.im else map(fmpq, (number.re.p, number.re.q))
    return [from_number(Rational(part)) for part in parts]


def as_pattern(left: Term) -> tuple[Term, bool]:
    """The left side of a rule in canonical form, and whether it matches only itself."""
    while is_a(left, "HoldPattern") and len(left.args) == 1:
        left = left.args[0]
    return canonical(left), not has_pattern(left)
