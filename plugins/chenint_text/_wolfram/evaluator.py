"""Applies definitions and built-in forms to a term until none applies.

It computes nothing but rationals. A call such as `G[0, x]` stays a term, for rules to match.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence, Set
from contextlib import contextmanager
from itertools import pairwise
from typing import Any, TypeVar

from chenint import ChenintError, ChenintWarning, InputError, limits
from chenint.plugin import brief
from chenint_text._calls import bound_position, is_known
from chenint_text._wolfram import doubts, linear, names, postponed
from chenint_text._wolfram.blanks import has_pattern
from chenint_text._wolfram.canonical import (
    FUNCTIONS,
    apart,
    canonical,
    folded,
    is_number,
    is_singular,
    label,
    text,
)
from chenint_text._wolfram.definitions import CallDefinitions, Definitions, Value
from chenint_text._wolfram.outside import Outside, has_value, too_late
from chenint_text._wolfram.patterns import Matcher
from chenint_text._wolfram.record import Record
from chenint_text._wolfram.tables import first_match, unconditioned
from chenint_text._wolfram.terms import (
    ATOMS,
    NUMBERS,
    UNSURE,
    WRAPPERS,
    Compound,
    Term,
    bare,
    is_a,
    make,
    node,
    operands,
    root_name,
    spliced,
    subterms,
)

Form = Callable[["Evaluator", Compound], Term]
F = TypeVar("F", bound=Form)
Steps = Generator[Term, Term, Term]
"""Yields each term whose value it needs, and returns a value."""

HELD: dict[Term, Form] = {}
"""Forms that get their arguments as written. One returns None, or its term, to leave it."""
EAGER: dict[Term, Form] = {}
"""Forms that get their arguments evaluated."""
APPLIED: dict[Term, Form] = {}
"""Forms for a term whose head is a call, by the head of that call."""
ARITHMETIC = ("Plus", "Times", "Power")
_REBINDING = ("ReplaceAll", "ReplaceRepeated", "Block", "Sum", "Product", "Table", "Do")
SPARSE_WARNING = (
    "a rule or a test meets a list that may be a SparseArray in Mathematica, "
    "where it would not look inside; use Normal at once"
)
_TAKING = (
    "Normal",
    "Lookup",
    "Keys",
    "Values",
    "Length",
    "Dimensions",
    "Map",
    "Dot",
    "Tr",
    "Total",
)
_PASSING = ("List", "Print", "CompoundExpression", "Rule", "N", "Part", "Transpose", *WRAPPERS)
_TESTS_OF_FORM = ("ListQ", "AtomQ", "Head", "SameQ", "UnsameQ", "MatchQ", "MemberQ", "FreeQ")
_LASTING = (*postponed.HEADS, *ATOMS, *WRAPPERS, "SeriesData", "O", "Dot", "Tr")
"""The forms that may be left as they are in Mathematica too."""
# A turn of a loop, or the use of a definition, takes about as long as this many arguments.
TURN = 10


def form(table: dict[Term, Form], *heads: str) -> Callable[[F], F]:
    def register(function: F) -> F:
        table.update(dict.fromkeys(heads, function))
        return function

    return register


def check_count(term: Compound, count: int) -> None:
    """A test that is left as it is, like the operator `FreeQ[x]`, would count as no."""
    if len(term.args) != count:
        raise InputError(f"{term.head} is read with {count} argument(s), not {len(term.args)}")


def _keys(rules: Sequence[Term]) -> list[Term]:
    return [x.args[:1] for arg in rules for x in operands("List", arg) if type(x) is Compound]


def takes_entry(indices: Sequence[Term], atom: Compound) -> bool:
    rank = len(atom.args[1].args) if atom.head == "SparseArray" else 1
    return len(indices) >= rank and not any(x == "All" or is_a(x, "Span", "List") for x in indices)


class Undecided(InputError):
    """A condition or a bound depends on symbols that have no value."""


class Evaluator(Outside):
    """`fixed` are the names that are set from outside."""

    trusts_rules = False
    """Whether a rule for a call applies wherever that is written, as in a table of values."""
    tag: Term = None
    """The symbol for which an upvalue is just being defined."""
    following: tuple[Term, ...] = ()
    """The rules of each `/.` that follows the one about to be evaluated."""
    has_postponed = has_temporaries = False
    unpacked: frozenset[Term] = frozenset()
    """The symbols in lists that may be sparse arrays to Mathematica."""
    sums_at_integers = False
    """Whether HarmonicSums is loaded, which may work out `S[1, 2]` before a rule sees it."""

    def __init__(self, fixed: dict[str, Any]) -> None:
        super().__init__(fixed)
        self.definitions, self.record = Definitions(), Record()
        self.results: dict[Term, Term] = {}
        """The value of each term, for as long as nothing changes."""
        self._stable: set[Term] = set()  # Terms that are their own value.
        self._heads: set[Term] = set()  # The heads of calls among them.
        self._built: set[Term] = set()  # The ATOMS that have been among them.
        self._changes = 0
        self._orderless = self.definitions.attributes["Orderless"]
        self.matcher = self._new_matcher()
        self._compares_orders = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__init__({})  # type: ignore[misc]  # Old pickles lack the later attributes.
        vars(self).update(state, record=Record())
        self.matcher = self._new_matcher()

    def _new_matcher(self) -> Matcher:
        checks = self.same, self.number, self.check_terms, self.check_signs
        return Matcher(self._is_true, self.spend, self._orderless, *checks, self.check_split)

    def begin(self, record: Record) -> None:
        """Start a statement. Earlier results are dropped, as their use was recorded elsewhere."""
        self.note_change(everything=self.record.keeps_label)
        self.record = record

    @contextmanager
    def aside(self) -> Iterator[Record]:
        """Evaluate something apart from the statement that is running."""
        outer = self.record
        self.begin(Record(outer.allowance, depth=outer.depth))
        try:
            yield self.record
        finally:
            self.begin(outer)

    def spend(self, work: int) -> None:
        self.record.spend(work)

    def note_change(self, everything: bool = False) -> None:
        self._changes += 1
        self.results.clear()
        if everything:
            self._stable.clear()
            self._heads.clear()

    def put(self, key: Term, value: Value | None) -> None:
        """Give `key` a value, or take it away."""
        self.definitions.put(key, value)
        # The arguments of a known function are kept as written, so it may be there in any form.
        known = type(key) is Compound and type(key.head) is str and is_known(key.head)
        self.note_change(known or key in self._stable or key in self._heads)

    @contextmanager
    def hiding(self, keys: Iterable[Term]) -> Iterator[None]:
        """Inside, these keys start without a value. Afterwards they have their old ones."""
        saved, hidden = {key: self.definitions.get(key) for key in keys}, self.hidden
        self.check_rebinding(saved, self.record.rests)
        self.hidden, refused = hidden | saved.keys(), self.unanswered
        try:
            if self.asked and any(text(key) in self.asked.names for key in saved):
                self.note_change(everything=True)
            for key, value in saved.items():
                if value is not None:
                    self.put(key, None)
            yield
        finally:
            self.hidden = hidden
            if refused != self.unanswered:
                self.note_change(everything=True)
            for key, value in saved.items():
                if value is not self.definitions.get(key):
                    self.put(key, value)

    def in_any_order(self, compute: Callable[[], Term], what: Term) -> Term:
        """The value of what `compute` matches, if the order of terms makes no difference to it."""
        matcher = self.matcher
        if self._compares_orders:
            return compute()
        try:
            self._compares_orders, matcher.turns = True, 0
            first = compute()
            if matcher.turns:
                self.note_change()
                values = set()
                for turn in reversed(range(matcher.turns)):
                    matcher.turn = turn
                    first = compute()
                    values.add(canonical(first and self.evaluate(first)))
                    self.note_change()
                    if len(values) > 1:
                        raise doubts.refusal(f"the order of terms in {brief(text(what))}")
            return first
        finally:
            self._compares_orders, matcher.turn = False, 0

    def truth(self, condition: Term, may_wait: bool = False) -> bool | None:
        """Whether `condition` holds; None if that is open, which is no unless it `may_wait`."""
        value = self.evaluate(condition)
        if is_a(value, "Equal"):  # Elsewhere an equation is a label with a value.
            value = self.evaluate(node("Not", make("Unequal", value.args)))
        if (value := self.decided(value)) not in ("True", "False"):
            for part in subterms(value):
                (self.check_read if may_wait else self.check_evaluated)(part)
        return {"True": True, "False": False}.get(value)

    def decided(self, term: Term) -> Term:
        return postponed.decided(self, term)

    def decide(self, term: Compound, may_wait: bool = False) -> Term:
        """What its built-in form makes of `term`. One that `may_wait` sees no outside values."""
        was_blind, self.is_blind = self.is_blind, may_wait and postponed.may_wait(self, term)
        try:
            new = (HELD.get(term.head) or EAGER[term.head])(self, term)
            self.has_postponed |= new is None or is_a(new, "And", "Or")
            if new is None and term.head in HELD:  # A value for a name in it will change it.
                self._heads.update(x for x in subterms(term) if type(x) is str)
            return new
        finally:
            self.is_blind = was_blind

    def applies_table(self) -> bool:
        """Whether the rules now applied are a file of values, and no `/.` of a text."""
        first = self.record.trail[0] if self.trusts_rules and self.record.trail else None
        is_rule = is_a(first, "ReplaceAll", "ReplaceRepeated")
        return is_rule and first not in subterms(self.record.written)

    def holds_arguments(self, term: Compound) -> bool:
        return term.head in HELD

    def check_evaluated(self, term: Term) -> None:
        """Refuse to test a built-in that is left as it is, such as `Total[{1, 2}, 2]`."""
        self.check_read(term)
        if term in names.LACKING_CONSTANTS and self.ask(has_value, term) is None:
            raise InputError(f"a test needs the value of {term}, which chenint does not have")
        is_form = type(term) is Compound and (term.head in EAGER or term.head == "Switch")
        if is_form and term.head not in _LASTING and not is_known(term.head):
            raise InputError(f"{term.head} is not read in the form {brief(text(term))}")

    def _is_true(self, condition: Term) -> bool:
        return self.truth(condition) is True

    def holds(self, condition: Term) -> bool:
        truth = self.truth(condition, may_wait=True)
        if truth is None:
            raise Undecided(f"cannot decide the condition {brief(text(self.evaluate(condition)))}")
        return truth

    def evaluate(self, term: Term) -> Term:
        if type(term) not in (Compound, str) or term in self._stable:
            return term
        stack, value = [self._steps(term)], None
        while stack:
            try:
                stack.append(self._steps(stack[-1].send(value)))
                value = None
            except StopIteration as stop:
                stack.pop()
                value = stop.value
        return value

    def _steps(self, term: Term) -> Steps:
        if type(term) not in (Compound, str) or term in self._stable:
            return term
        if term in self.results:
            return self.results[term]
        changes = self._changes
        self.record.trail.append(term)
        if type(term) is Compound:
            value = yield from self._call(term)
        elif term in self.definitions.names:
            value = yield from self._assigned(term, self.definitions.names[term])
        else:
            value = self._settled(term)
        self.record.trail.pop()
        if changes == self._changes and value is not term:
            self.results[term] = value
        return value

    def _settled(self, term: Term) -> Term:
        self._stable.add(term)
        if is_a(term, *ATOMS):
            self._built.add(term)
        return term

    def used(self, key: Term, value: Value) -> Term:
        """The stored term, once its use has been noted."""
        if isinstance(value.term, ChenintError):
            raise InputError(str(value.term))
        self.record.rounded |= value.rounded
        self.rest_on(value.rests)
        for symbol in self.symbols_in(value.rests) if value.rests else ():
            if (
                type(symbol) is Compound and self.evaluate(symbol) != symbol
            ):  # It is defined by now.
                raise too_late(symbol)
        self.record.uses.add(key)
        return value.term

    def _assigned(self, key: Term, value: Value) -> Steps:
        record, term = self.record, self.used(key, value)
        if key in record.open:
            raise InputError(f"{brief(text(key))} is defined in terms of itself")
        record.open.add(key)
        result = yield term
        record.open.discard(key)
        return result

    def _call(self, term: Compound) -> Steps:
        self.record.spend(1 + len(term.args))
        head = term.head
        if head in HELD and head not in self.definitions.families:
            return (yield from self._outcome(term, self._held(term)))
        if type(head) is Compound or head in self.definitions.names:
            head = yield from self._head(head)
            if head != term.head:
                return (yield make(head, term.args))
        self._heads.add(head)
        position = bound_position(head.rstrip("(")) if type(head) is str else None
        if position is not None and position < len(term.args):
            with self.hiding([term.args[position]]):
                args = [self.evaluate(arg) for arg in term.args]
            return self._settled(make(head, args))
        assignments = self.record.assignments
        args = yield from self._arguments(term.args)
        if assignments != self.record.assignments:  # A later argument may have changed an earlier.
            args = yield from self._arguments(args)
        if head in ATOMS and term in self._built and tuple(args) != term.args:
            self._check_stale(term, args)
        if head == "Times" and args:
            args[0] = args[0] if is_a(term.args[0], "Times") else apart(args[0])
            self.factors.update(x for x in args if is_a(x, "Times") and len(x.args) < 4)
        for attribute in self.definitions.unread.get(head, ()):
            if not attribute.startswith("Hold") or tuple(args) != term.args:
                raise InputError(f"{text(head)} has the attribute {attribute}, which is not read")
        if head in self._orderless:
            args.sort(key=label)
        term = term if tuple(args) == term.args else make(head, args)
        family = self.definitions.families.get(root_name(head))
        if family is not None:
            value = yield from self._by_definition(family, term)
            if value is not None:
                return value
        if head in FUNCTIONS and not self.trusts_rules:
            # Mathematica may rewrite it, and then meet a definition that has been added.
            defined = FUNCTIONS.intersection(self.definitions.families)
            if defined and defined & doubts.may_become(canonical(term)):
                raise doubts.of_form(term)
        return (yield from self._outcome(term, self._built_in(term)))

    def _check_stale(self, term: Compound, args: Sequence[Term]) -> None:
        """A name in a stored association gets its value only in what is taken out, or printed."""
        record = self.record
        self.note_change()  # Each use is judged for itself.
        is_used = record.open or record.assignments or self.hidden
        if not is_used and term in subterms(record.written):
            return
        has_keys = is_safe = term.head == "SparseArray" or _keys(term.args) == _keys(args)
        layers = 1  # How many atoms are still around the name.
        for inner, outer in pairwise(reversed(record.trail)):
            if layers < 1 or type(outer) is str:
                continue
            if outer.head in ATOMS:
                layers += 1
            elif self.is_symbol(outer) and inner not in outer.args:
                layers -= len(outer.args) * (outer.head == inner)
            elif outer.head == "Part" and takes_entry(outer.args[1:], term):
                layers -= len(outer.args) - 1
            elif outer.head in _TAKING or (outer.head in FUNCTIONS and not {0, 1} & {*outer.args}):
                layers -= 1
            else:
                is_safe &= outer.head in FUNCTIONS or outer.head in _PASSING
        if not (has_keys if term.head == "Dispatch" else is_safe or self.applies_table()):
            raise InputError(
                f"a name in a stored {term.head} has a value by now, which Mathematica does not "
                "put in; store its Normal, or assign the name first"
            )

    def _warn_of_lists(self, terms: Iterable[Term]) -> None:
        if any(is_a(x, "List") for x in terms):
            warnings.warn(SPARSE_WARNING, ChenintWarning, stacklevel=2)

    def check_built(self, value: Term, variables: Set[Term]) -> None:
        """Mathematica puts no argument into an association that is already there."""
        for part in subterms(value) if self._built else ():
            if part in self._built and not variables.isdisjoint(subterms(part)):
                raise doubts.of_inside(part)

    def _held(self, term: Compound) -> Term:
        """Earlier decisions reach a rule or scope only through names, if it stands as written."""
        record, rests = self.record, self.record.rests
        if rests and term.head in _REBINDING and term in subterms(record.written):
            around, record.rests = record.rests_around, frozenset()
            record.rests_around |= rests
            self.note_change()
            try:
                return self._held(term)
            finally:
                record.rests, record.rests_around = record.rests | rests, around
        is_open = term.head in postponed.HEADS
        return self.decide(term, may_wait=True) if is_open else HELD[term.head](self, term)

    def _arguments(self, written: Sequence[Term]) -> Generator[Term, Term, list[Term]]:
        args, stable = [], self._stable
        for arg in written:
            is_open = (type(arg) is Compound or type(arg) is str) and arg not in stable
            args.append((yield arg) if is_open else arg)
        return spliced(args)

    def _outcome(self, term: Compound, rewritten: Term) -> Steps:
        if rewritten is None or rewritten is term:
            return self._settled(term)
        return (yield rewritten)

    def called(self, head: Term) -> Term:
        """What a name with a value, or a call, stands for as a head."""
        steps = self._head(head)
        try:
            return steps.send(self.evaluate(next(steps)))
        except StopIteration as stop:
            return stop.value

    def _head(self, head: Term) -> Steps:
        """A name may be a head and have a value too. Only one that can be called replaces it."""
        if type(head) is Compound:
            value = yield head
            return head if type(value) in NUMBERS else value
        stored = self.definitions.names[head].term
        is_alias = type(stored) is str and head not in FUNCTIONS
        if not (is_alias or is_a(stored, *APPLIED)):
            if self.is_symbol(node(head)) and not isinstance(stored, ChenintError):
                message = f"{text(head)}[…] is read as a symbol, though {text(head)} has a value"
                warnings.warn(f"{message} that Mathematica would put in", ChenintWarning, 2)
            return head
        self._heads.add(stored)
        value = yield head
        return value if type(value) is str or is_a(value, *APPLIED) else head

    def _by_definition(self, family: CallDefinitions, term: Compound) -> Steps:
        attributes, record = self.definitions.attributes, self.record
        if term.head in attributes["Listable"] and any(is_a(arg, "List") for arg in term.args):
            return None
        self.rest_on(family.rests)
        if self.has_postponed and family.splits:
            args = postponed.decided(self, written := make("List", term.args), postponed.CHOICES)
            if args is not written:
                return (yield make(term.head, args.args))
        keys = family.patterns.variants(canonical(term), self)
        key, *others = [key for key in keys if key in family.values] or keys[:1]
        if any(family.values[other].term != family.values[key].term for other in others):
            raise InputError(f"{text(key)} and {text(others[0])} are one call, with two values")
        value = family.values.get(key) or family.failure
        if value is not None:
            self._check_upvalues(key, key)
            return (yield from self._assigned(key, value))
        entries = family.patterns.definitions(keys, self.matcher)
        if self.unpacked and any("List" in text(x.left) or "{" in text(x.left) for x in entries):
            self._warn_of_lists(term.args)
        is_plain = entries and not (keys[1:] or family.patterns.has_wholes)
        at_once = linear.at_once(entries, key, self) if is_plain else None

        def right_side() -> Term:
            found = at_once or first_match(entries, keys, self.matcher)
            if found:
                self._check_upvalues(key, unconditioned(found[0].left))
            record.rounded |= bool(found and found[0].rounded)
            return found and found[1]

        record.depth += 1
        limits.check("nesting", record.depth, f"the recursion of {text(root_name(term))}")
        result = self.in_any_order(right_side, key) if entries else None
        if result is not None:
            self.spend(TURN)
            result = yield result
        record.depth -= 1
        return result.args[0] if is_a(result, "Return") and result.args else result

    def _check_upvalues(self, key: Term, used: Term) -> None:
        """Refuse a call for which Mathematica would try an upvalue before the left side `used`."""
        tags = self.definitions.upvalues
        for left, tag in tags.items():
            is_rival = tag != tags.get(used) and (left == key or has_pattern(left))
            if is_rival and self.matcher.first(left, key):
                raise InputError(f"{brief(text(key))} has a value, and an upvalue too")

    def _built_in(self, term: Compound) -> Term:
        head, args = term.head, term.args
        if head in ARITHMETIC and all(map(is_number, args)):
            total = folded(head, args) if head != "Power" or len(args) == 2 else None
            self.rounding.note(term, total)
            return total
        if head in ARITHMETIC and self.record.rounded:
            self.rounding.mixed[term] = None
        if (
            head == "Times"
            and 0 in map(bare, args)
            and self._has_indexed_symbol(term)
            and not is_singular(args)
        ):
            return 0  # What a rule has switched off needs no values.
        if (
            head == "Power"
            and self.record.counters
            and args[1:] == (0,)
            and self.is_symbol(args[0])
        ):
            return 1  # The first term of a power series has a value at 0.
        if self.unpacked and head in _TESTS_OF_FORM:
            self._warn_of_lists(args)
        if head in EAGER:
            return self.decide(term, True) if head in postponed.HEADS else EAGER[head](self, term)
        if type(head) is Compound and head.head in APPLIED:
            return APPLIED[head.head](self, term)
        if head in self.definitions.attributes["Listable"] and any(is_a(a, "List") for a in args):
            return node("Thread", node("Unevaluated", term))
        if head in names.COMMANDS and (head != "D" or (args[1:] and type(args[0]) is not int)):
            raise names.refusal(head)
        return canonical(term) if self.is_symbol(term) else None

    def _has_indexed_symbol(self, term: Compound) -> bool:
        return any(type(part) is Compound and self.is_symbol(part) for part in subterms(term))

    def is_symbol(self, term: Term) -> bool:
        """Whether `term` is a name, or a call whose head has no meaning of its own."""
        head = root_name(term)
        if type(head) is not str or type(term) is not Compound:
            return type(head) is str
        return not (
            head in HELD
            or head in EAGER
            or head in ("time", UNSURE)
            or head in names.NOT_READ
            or is_known(head.rstrip("("))
        )
