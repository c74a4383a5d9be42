"""Rules and equations, and the replacements `/.` and `//.`."""

from __future__ import annotations

import warnings
from cmath import isclose
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from itertools import count

from chenint import ChenintWarning, InputError, limits
from chenint.plugin import I, brief, imag_sign
from chenint_text._calls import is_known
from chenint_text._wolfram import doubts, identities, linear, names, postponed
from chenint_text._wolfram.assignment import right_side, with_evaluated_arguments
from chenint_text._wolfram.blanks import (
    PATTERN_HEADS,
    as_written,
    blank,
    fresh,
    has_pattern,
    is_local,
    without_tests,
)
from chenint_text._wolfram.canonical import FUNCTIONS, canonical, is_number, is_numeric, text
from chenint_text._wolfram.evaluator import (
    ARITHMETIC,
    EAGER,
    HELD,
    SPARSE_WARNING,
    Evaluator,
    check_count,
    form,
)
from chenint_text._wolfram.numeric import boolean
from chenint_text._wolfram.outside import seems_zero, too_late
from chenint_text._wolfram.patterns import NUMBER_HEADS, as_pattern, extent
from chenint_text._wolfram.scopes import check_capture, check_closed, clash, own_names
from chenint_text._wolfram.tables import Entry, PatternTable, entry_for, first_match, unconditioned
from chenint_text._wolfram.terms import (
    ATOMS,
    HOLDS,
    INEXACT,
    NUMBERS,
    RULES,
    UNSURE,
    Compound,
    Term,
    bare,
    fold,
    head_and_arguments,
    is_a,
    make,
    node,
    root_name,
    spliced,
    substituted,
    subterms,
    unwrapped,
)

_Test = Callable[[Term], bool]
_UNEVALUATED = ("Function", "RuleDelayed", "If", "Which")
_FOUND = "what FreeQ has found"


@form(HELD, *RULES, "Equal")
def _labelled(evaluator: Evaluator, term: Compound) -> Term:
    if len(term.args) != 2:
        return None
    record, (left, right) = evaluator.record, term.args
    left = written = with_evaluated_arguments(evaluator, left)
    name, definitions = root_name(left), evaluator.definitions
    is_defined = name in definitions.names or name in definitions.families
    if is_defined or name in ARITHMETIC or not (name in names.COMMANDS or has_pattern(left)):
        left = evaluator.evaluate(left)
    is_label = term.head != "Equal" and not is_local(name) and name not in record.counters
    if is_defined and is_label and _is_only_printed(record.trail):
        left, record.keeps_label = written, True
    if term.head == "RuleDelayed":
        stored = filter(None, map(evaluator.definitions.get, subterms(right)))
        record.rounded |= any(value.rounded for value in stored)
    else:
        right = right_side(evaluator, left, right)
    if term.head == "Equal" and is_number(left) and is_number(right):
        return node("Not", node("Unequal", left, right))
    return node(term.head, left, right)


def _is_only_printed(trail: Sequence[Term]) -> bool:
    """There the left side of a rule is a label, and keeps its name though that has a value."""
    return all(type(x) is str or x.head in ("List", "Table", "Print", *RULES) for x in trail)


class RuleList:
    """A list of rules, of which the first that matches applies."""

    def __init__(self, rules: Sequence[Compound]) -> None:
        self.listed = rules
        self.literal: dict[Term, Entry] = {}
        self.patterns = PatternTable()
        self.on_arithmetic = False
        """Whether a rule looks into sums, products or powers, which must then be canonical."""
        self.sought: dict[tuple[Term, frozenset[Term]], None] = {}
        self._sought_beside_logs: set[tuple[Term, frozenset[Term]]] = set()
        self.numbers: set[Term] = set()
        self._searches = any(rule.args[1] == _FOUND for rule in rules)
        for order, rule in enumerate(rules):
            self._add(order, *rule.args)
        self._heads = {root_name(unconditioned(entry.left)) for entry in self.patterns.entries}
        self._heads.update(root_name(left) for left in self.literal if type(left) is Compound)
        self.on_names = not self.patterns.entries and all(
            type(x) is str and x not in postponed.HEADS and not (is_known(x) or is_numeric(x))
            for x in self.literal
        )
        """Whether the rules only replace names, for which it is all one when a term is decided."""
        self._on_any = self.patterns.has_general or self.numbers

    def _add(self, order: int, left: Term, right: Term) -> None:
        left, is_literal = as_pattern(left)
        entry = entry_for(order, left, right)
        inner = unconditioned(entry.left)
        if is_literal and entry.left == left:
            self.literal.setdefault(left, entry)
            self.patterns.note_numbers(left)
            self.numbers.update([left] * (type(left) in NUMBERS))
        else:
            self.patterns.add(entry)
        if bare(right) != left:  # Pi -> N[Pi] changes no value.
            self.sought.update(dict.fromkeys(doubts.sought(entry.left)))
            self._sought_beside_logs.update(() if is_a(inner, "Log") else doubts.sought(entry.left))
        self.on_arithmetic |= self.patterns.has_general or is_number(inner)
        self.on_arithmetic |= root_name(inner) in (*ARITHMETIC, "E", "Sqrt", "Exp")
        if is_a(inner, "Plus", "Times") and not any(_takes_the_rest(arg) for arg in inner.args):
            self.patterns.add(_on_a_part(entry, inner))

    def apply(self, evaluator: Evaluator, term: Term, repeats: bool = False) -> Term:
        """What replaces `term` itself, or None. It may go further if the replacement `repeats`."""
        if is_a(term, UNSURE) and any(
            type(x) is str and is_known(x) for x in {*self._heads, *self.literal} - FUNCTIONS
        ):
            raise doubts.of_form(term)
        if self.sought and is_a(term, "Plus", "Times"):
            evaluator.check_signs(canonical(term), self.sought)
        if self.sought and canonical(term) not in self.literal:
            turned = doubts.turned_logarithm(canonical(term))
            if turned and self.apply(evaluator, turned) is None:
                doubts.check(canonical(term), self._sought_beside_logs)
                return None
            doubts.check(canonical(term), self.sought)
        if type(term) is Compound and not self._on_any and root_name(term) not in self._heads:
            return None
        term = canonical(term)
        evaluator.rounding.check_key(term, self.literal)
        variants = self.patterns.variants(term, evaluator)
        number = [self.number_among(evaluator, term)]
        literal = min(filter(None, map(self.literal.get, variants + number)), default=None)
        entries = self.patterns.candidates(variants)
        if self.patterns.has_general and not self._may_be_number(evaluator, term):
            entries = [entry for entry in entries if not _takes_only_numbers(entry.left)]
        if any(
            map(_conjugates, entries if is_number(term) else ())
        ) and evaluator.rounding.is_of_complex(term):
            entries = [entry for entry in entries if not _conjugates(entry)]
        earlier = entries if literal is None else [e for e in entries if e.order < literal.order]
        is_plain = not (variants[1:] or self.patterns.has_wholes or self.patterns.has_general)
        found = linear.at_once(earlier, term, evaluator) if repeats and is_plain else None
        found = found or (first_match(earlier, variants, evaluator.matcher) if earlier else None)
        is_unseen = found and self.numbers and not self._may_be_number(evaluator, term)
        if is_unseen and evaluator.among(term, self.numbers) is not None:
            raise doubts.of_form(term)  # With its value, another rule would take it.
        if (found or literal) and evaluator.record.rounded and term in evaluator.indexed_under_n:
            raise InputError(f"cannot tell whether N has made decimals in {brief(text(term))}")
        entry, rests = found[0] if found else literal, evaluator.record.rests
        is_sum = evaluator.sums_at_integers and is_a(term, "S") and term.args[1:]
        if entry and is_sum and type(term.args[-1]) is int:
            raise doubts.of_form(term)
        is_by_value = entry and rests and not self._searches and _may_take_numbers(entry.left)
        if is_by_value and evaluator.symbols_in([term]) & evaluator.symbols_in(rests):
            raise doubts.refusal(f"the normal form of {brief(text(term))} at a value from outside")
        return found[1] if found else None if literal is None else literal.right

    def may_look_into(self, held: Compound) -> bool:
        """Whether a rule needs more than a name, and has none that `held` lacks."""
        inside = {*subterms(held), *ARITHMETIC, "Sqrt", "Exp", "E", *NUMBER_HEADS}
        for left in (rule.args[0] for rule in self.listed):
            own = {x for x in subterms(left) if type(x) is str and not blank(x)}
            is_name = own == {left} and left not in FUNCTIONS
            if not is_name and (own <= inside or own & {*PATTERN_HEADS}):
                return True
        return False

    def number_among(self, evaluator: Evaluator, term: Term) -> Term:
        is_open = self.numbers and self._may_be_number(evaluator, term)
        return evaluator.among(term, self.numbers) if is_open else None

    def _may_be_number(self, evaluator: Evaluator, term: Term) -> bool:
        """To a rule for numbers `I x` is none, whatever x is. To FreeQ, a test, it may be."""
        return self._searches or evaluator.is_symbol(term) or is_numeric(term)


def _conjugates(entry: Entry) -> bool:
    """Such a rule leaves the value of `1.5 + 0. I` alone."""
    names = [found.name for found in map(blank, subterms(entry.left)) if found]
    if len(names) == 2 and entry.left == node("Complex", *(f"{x}_" for x in names)):
        real, imaginary = names[0], node("Times", -1, names[1])
        forms = node("Complex", real, imaginary), node("Plus", real, node("Times", I, imaginary))
        return canonical(entry.right) in map(canonical, forms)
    return entry.right == node("Conjugate", *names) and _takes_only_numbers(entry.left)


def _takes_only_numbers(left: Term) -> bool:
    while is_a(left, "Pattern", "PatternTest", "Condition", "HoldPattern") and left.args:
        left = left.args[-1 if left.head == "Pattern" else 0]
    head = found.head if (found := blank(left)) else root_name(left)
    return is_number(left) or head in NUMBER_HEADS


def _may_take_numbers(left: Term) -> bool:
    """Whether the whole of a left side may match a number, and not just anything."""
    inner, tests = without_tests(left)
    if is_a(inner, "Pattern", "HoldPattern", "Alternatives", "Except"):
        return bool(tests) or any(map(_may_take_numbers, inner.args))
    is_tested = bool(tests and (found := blank(inner)) and not found.head)
    return is_tested or _takes_only_numbers(inner)


def _takes_the_rest(pattern: Term) -> bool:
    return type(pattern) is str and extent(pattern).is_open


def _on_a_part(entry: Entry, inner: Compound) -> Entry:
    """The rule `a b -> c` as it applies to a longer product."""
    rest = fresh("rest")
    left = substituted(entry.left, {inner: node(inner.head, *inner.args, rest + "__")})
    return Entry(entry.order + 0.5, left, node(inner.head, entry.right, rest))


@lru_cache(maxsize=8)
def _compiled(rules: Term) -> RuleList:
    listed = rules.args if is_a(rules, "List", "Association") else (rules,)
    for rule in listed:
        if not is_a(rule, *RULES) or len(rule.args) != 2:
            raise InputError(f"/. needs rules like x -> 1/3, not {brief(text(rule))}")
    return RuleList(listed)


class _Replacement:
    """One pass from the top down. What has been replaced is not looked into."""

    def __init__(
        self,
        evaluator: Evaluator,
        rules: RuleList,
        harmless: _Test,
        may_keep: bool = False,
        repeats: bool = False,
        kept: frozenset[Term] = frozenset(),
    ) -> None:
        self._evaluator, self._rules, self._kept = evaluator, rules, kept
        self._harmless, self._may_keep, self._repeats = harmless, may_keep, repeats
        self._done: dict[Term, Term] = {name: name for name in kept}
        self._whole: dict[Compound, Term] = {}
        self._open: set[Compound] = set()

    def of(self, term: Term) -> Term:
        if type(term) is Compound:
            return fold(term, self._rebuilt, self._done, self._parts)
        if term not in self._done:
            new = self._rules.apply(self._evaluator, term)
            self._done[term] = term if new is None else new
        return self._done[term]

    def _parts(self, term: Compound) -> Sequence[Term]:
        self._evaluator.spend(1 + len(term.args))
        try:
            new = self._rules.apply(self._evaluator, term, self._repeats)
        except doubts.Doubt:
            if not self._may_keep:
                raise
            rules, form = self._rules.listed, canonical(term)
            if (new := identities.unchanged(self._evaluator, rules, form, self._harmless)) is None:
                raise
        for name in own_names(term) if new is None else ():
            if self.of(as_written(name)) != as_written(name):
                raise clash(term, name)
        if new is None and term.head in postponed.OPAQUE and term not in self._open:
            self._check_unseen(term)
        if new is None and term.head in HOLDS and self._rules.may_look_into(term):
            raise doubts.of_inside(term)
        variable = postponed.bound_variable(term)
        if new is None and variable is not None and variable not in self._kept:
            new = _Replacement(
                self._evaluator,
                self._rules,
                self._harmless,
                self._may_keep,
                self._repeats,
                self._kept | {variable},
            ).of(term)
        if new is None:
            if term.head != INEXACT:
                return head_and_arguments(term)
            if I in self._rules.numbers and self._evaluator.ask(imag_sign, term):
                raise InputError("a rule for I misses decimals; use Complex[a_, b_] or Conjugate")
            new = term
        self._whole[term] = new
        return ()

    def _check_unseen(self, term: Compound) -> None:
        """Mathematica would have used the definitions in a waiting sum, and shed its counters."""
        self._open.add(term)
        own = postponed.counters(term)
        rights = make("List", (entry.right for entry in self._rules.literal.values()))
        unseen = own | self._evaluator.definitions.behind(term)
        is_met = not {*map(text, own)}.isdisjoint(subterms(rights))
        if is_met or any(canonical(self.of(x)) != canonical(x) for x in unseen):
            raise doubts.of_form(term)

    def _rebuilt(self, term: Compound) -> Term:
        if term in self._whole:
            return self._whole[term]
        args = [self.of(arg) for arg in term.args]
        if term.head in ARITHMETIC and self._rules.sought:
            for old, new in zip(term.args, args, strict=True):
                if new is not old and self._may_have_merged(canonical(old)):
                    raise doubts.of_form(term)
                # With its value, x^2 is a number that has no 2 in it.
                if new == _FOUND and is_number(old) and _is_rational(self._evaluator, term):
                    raise doubts.of_form(term)
        elif term.head in FUNCTIONS and self._rules.numbers:  # At x = I, Log[x] has no I in it.
            for old in (canonical(x) for x in term.args if not is_number(x)):
                if self._rules.number_among(self._evaluator, old) is not None:
                    raise doubts.of_form(term)
        for old, new in zip(term.args, args, strict=True) if term.head in ATOMS else ():
            is_value = term.head == "Association" and old not in self._whole
            is_kept = new is old or (is_value and new.args[0] == old.args[0])
            if not (is_kept or self._evaluator.applies_table()):
                raise doubts.of_inside(term)
        head = self.of(term.head)
        if head != term.head:
            check_closed(term)
        elif tuple(args) != term.args:
            check_capture(term, args)
        if term.head in ("Plus", "Times") and head not in ("Plus", "Times"):
            places = self._evaluator.matcher.in_turn(term.head, term.args)
            args = [self.of(arg) for arg in places]
        is_callable = type(head) is str or is_a(head, "Function") or type(term.head) is Compound
        if not (is_callable or is_a(head, "Association")):
            if self._evaluator.applies_table():
                return make(term.head, spliced(args))
            raise InputError(
                f"a rule replaces the head of {brief(text(term))} by {brief(text(head))}, "
                "which is no function"
            )
        return make(head, spliced(args))

    def _may_have_merged(self, old: Term) -> bool:
        """Whether an operand that is replaced may be none in Mathematica, as in 3 Zeta[2]."""
        evaluator, rules = self._evaluator, self._rules
        if old not in rules.literal:
            return rules.number_among(evaluator, old) is not None
        return bool(doubts.may_become(old)) and not self._harmless(old)


def _is_rational(evaluator: Evaluator, term: Term) -> bool:
    return any(evaluator.number(term, head) is not None for head in ("Integer", "Rational"))


def _harmless(evaluator: Evaluator, rules: RuleList, following: Sequence[Term]) -> _Test:
    """Whether it is all the same if a rule applies, as for `Zeta[2] -> z /. z -> Pi^2/6`."""

    @cache
    def test(left: Term) -> bool:
        if evaluator.trusts_rules or not is_numeric(left) or left not in rules.literal:
            return evaluator.trusts_rules
        pair = node("List", left, rules.literal[left].right)
        for later in following:
            pair = evaluator.evaluate(node("ReplaceAll", pair, later))
        if not is_a(pair, "List") or pair.args[:1] != (left,) or len(pair.args) != 2:
            return False
        if is_numeric(new := pair.args[1]) and INEXACT in subterms(new):
            values = map(complex, evaluator.lower(pair))
            return isclose(*values, rel_tol=1e-14)
        return not is_a(new, "List") and bool(
            evaluator.ask_gently(seems_zero, make("Subtract", pair.args))
        )

    return test


@form(EAGER, "Ginsh")
def _at_a_point(evaluator: Evaluator, term: Compound) -> Term:
    """PolyLogTools' way to ask for a number."""
    return node("N", make("ReplaceAll", term.args)) if len(term.args) == 2 else None


@form(HELD, "ReplaceAll", "ReplaceRepeated", "subs", "subs(")
def _replace(evaluator: Evaluator, term: Compound) -> Term:
    if len(term.args) == 3 and term.head.startswith("subs"):
        return node("ReplaceAll", term.args[0], node("Thread", node("Rule", *term.args[1:])))
    if len(term.args) != 2:
        raise InputError(f"{term.head.rstrip('(')} needs an expression and rules")
    subject, written = term.args
    if term.head.startswith("subs"):  # As in ginsh, a name that is replaced is kept from its value.
        lefts = (part.args[0] for part in subterms(written) if is_a(part, "Equal", "Rule"))
        with evaluator.hiding(lefts):
            listed = substituted(evaluator.evaluate(written), {"Equal": "Rule"})
            return evaluator.evaluate(node("ReplaceAll", subject, listed))
    following, evaluator.following = evaluator.following, ()
    listed = unwrapped(evaluator.evaluate(written), "Dispatch")
    if is_a(listed, "List") and listed.args and all(is_a(item, "List") for item in listed.args):
        return make("List", (node(term.head, subject, rules) for rules in listed.args))
    rules = _compiled(listed)
    evaluator.check_stand_ins(*(x for x, entry in rules.literal.items() if x != entry.right))

    def once(old: Term) -> Term:
        if not rules.on_names:
            old = postponed.decided(evaluator, old, postponed.CHOICES)
        _check_decisions(evaluator, rules)
        replacement = _Replacement(evaluator, rules, harmless, True, term.head != "ReplaceAll")
        if rules.on_arithmetic or (rules.sought and evaluator.record.rounded):
            for held in (x for x in subterms(old) if is_a(x, *_UNEVALUATED)):
                if len({canonical(replacement.of(x)) for x in (held, canonical(held))}) > 1:
                    raise doubts.of_form(held)
            return canonical(replacement.of(canonical(old)))
        return replacement.of(old)

    def replaced() -> Term:
        if term.head != "ReplaceRepeated":
            return once(subject)
        old, new, passes = None, subject, count(1)
        while canonical(old) != canonical(new):
            limits.check("nesting", next(passes), "the number of passes of //.")
            old, new = new, evaluator.evaluate(once(new))
        return new

    # A name that a rule replaces gets no value from outside.
    with evaluator.hiding(rules.literal):
        is_chain = is_a(subject, "ReplaceAll", "ReplaceRepeated")
        evaluator.following = (listed, *following) if is_chain else ()
        try:
            subject = evaluator.evaluate(subject)
        finally:
            evaluator.following = ()
        harmless = _harmless(evaluator, rules, following)
        _check_left_sides(evaluator, rules, subject, harmless)
        if evaluator.unpacked and not is_a(term.args[0], "Normal", "ReplaceAll"):
            lists = make("List", (x for x in subterms(subject) if is_a(x, "List")))
            replaced_names = evaluator.symbols_in(rule.args[0] for rule in rules.listed)
            if (
                replaced_names & evaluator.unpacked & evaluator.symbols_in([lists])
                and not evaluator.applies_table()
            ):
                warnings.warn(SPARSE_WARNING, ChenintWarning, stacklevel=2)
        return evaluator.in_any_order(replaced, subject)


def _check_decisions(evaluator: Evaluator, rules: RuleList) -> None:
    """Refuse rules that would have met something that values from outside have since decided."""
    if not (rests := evaluator.record.rests):
        return
    lefts = (x for rule in rules.listed for x in subterms(without_tests(rule.args[0])[0]))
    heads = {found.head if (found := blank(x)) else x for x in lefts}
    replacement = _Replacement(evaluator, rules, lambda _: False)
    for term in sorted(rests, key=text):
        if heads & postponed.HEADS or canonical(replacement.of(term)) != term:
            raise too_late(term)


def _check_left_sides(
    evaluator: Evaluator, rules: RuleList, subject: Term, harmless: _Test
) -> None:
    for _, left, _, _ in rules.patterns.entries if rules.patterns.has_general else ():
        if (found := blank(left)) and not found.head and left in subterms(subject):
            raise InputError(f"{text(left)} in a rule stands for anything; use --set for a name")
    for left in rules.literal if rules.sought else ():
        if not doubts.may_become(left) or harmless(left):
            continue
        if doubts.may_hide(left, subject) or (is_numeric(left) and _is_rational(evaluator, left)):
            raise doubts.of_form(left)


def matches(evaluator: Evaluator, subject: Term, pattern: Term) -> bool:
    subject, (pattern, is_literal) = canonical(subject), as_pattern(pattern)
    if is_a(pattern, "Alternatives"):
        return any(matches(evaluator, subject, choice) for choice in pattern.args)
    if is_literal:
        evaluator.rounding.check_key(subject, [pattern])
        return evaluator.same(pattern, subject)
    return evaluator.matcher.first(pattern, subject) is not None


@form(EAGER, "MatchQ", "MemberQ", "FreeQ")
def _structural_test(evaluator: Evaluator, term: Compound) -> Term:
    check_count(term, 2)
    subject, pattern = map(canonical, term.args)
    if term.head == "MemberQ" and is_a(subject, *ATOMS, *HOLDS):
        raise doubts.of_inside(subject)
    if subject is not term.args[0]:  # Mathematica does not bring these into any form.
        unsorted = (x for x in subterms(term.args[0]) if canonical(x) is not x)
        for part in unsorted:
            if is_a(part, "Function", "RuleDelayed", "HoldPattern"):
                raise doubts.of_inside(part)
    if term.head == "FreeQ":
        is_kind = pattern in ("Integer", "Rational", "Complex", "Real", "Symbol")
        rules = _compiled(node("Rule", f"_{pattern}" if is_kind else pattern, _FOUND))
        _check_decisions(evaluator, rules)
        if _FOUND not in subterms(_Replacement(evaluator, rules, lambda _: False).of(subject)):
            return "True"
    evaluator.check_zeros(subject)
    if term.head == "FreeQ":
        return "False"
    if term.head == "MemberQ" and doubts.may_become(subject):
        raise doubts.of_form(subject)
    inside = subject.args if type(subject) is Compound and not is_number(subject) else ()
    parts = inside if term.head == "MemberQ" else [subject]
    return boolean(any(matches(evaluator, part, pattern) for part in parts))
