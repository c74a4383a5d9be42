"""Runs the statements of Mathematica text, and shares their assignments with ginsh text."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

from chenint import ChenintError, ChenintWarning, InputError
from chenint.plugin import integer
from chenint_text._lists import Rule, symbols
from chenint_text._machine import Machine, StatementResult, too_deep
from chenint_text._replay import Answers
from chenint_text._tokens import indexed_head, is_printed_rules
from chenint_text._values import Deferred
from chenint_text._wolfram import arrays, loops, names, replacing  # noqa: F401 (they register forms)
from chenint_text._wolfram.assignment import key_of, skips_loading, targets
from chenint_text._wolfram.blanks import is_local, is_pattern_rule, is_temporary
from chenint_text._wolfram.canonical import label, text
from chenint_text._wolfram.contexts import Contexts
from chenint_text._wolfram.definitions import Value
from chenint_text._wolfram.doubts import Doubt
from chenint_text._wolfram.evaluator import Evaluator
from chenint_text._wolfram.labels import term_of
from chenint_text._wolfram.lexer import Places, without_comments
from chenint_text._wolfram.lifting import lifted
from chenint_text._wolfram.lowering import Lowering
from chenint_text._wolfram.outside import has_value
from chenint_text._wolfram.parser import Parser, Statement
from chenint_text._wolfram.record import Record
from chenint_text._wolfram.tables import defined_name
from chenint_text._wolfram.terms import (
    OUTPUT_FORMS,
    WRAPPERS,
    Compound,
    Term,
    Text,
    is_a,
    node,
    substituted,
    subterms,
    unwrapped,
)

_QUITTING = ("Quit", "Exit", "quit", "exit")
# Reading costs work in proportion to the text, which is not the loops' to pay for.
_WORK_PER_CHARACTER = 10
_CONTINUATION_WARNING = (
    "a line that starts with + or - follows a complete one, so is a statement of its own, as in "
    "Mathematica; to make one sum of them, put it in parentheses"
)
_ASSIGNED_NAME = r"([^\W\d][\w$]*)(\[[^=;]{0,200}\])?\s*(?:[-+*/:^]?=(?![=!])|\+\+|--)"


class _Assigned(Deferred):
    """A term as ginsh text sees it."""

    rests: frozenset[Term] = frozenset()

    def __init__(
        self, interpreter: Interpreter, term: Term, rests: frozenset[Term], is_evaluated: bool
    ) -> None:
        self.rests = rests
        self._interpreter, self.term, self._is_evaluated = interpreter, term, is_evaluated

    def value(self) -> Any:
        self._interpreter.check_substitution(self.rests)
        return self._interpreter.value_for_ginsh(self.term, self._is_evaluated)


class Interpreter:
    """`fixed` has the names that are set from outside, with their values where those are known."""

    _calls: frozenset[str] = frozenset()  # The zeta of each zeta(…) that was taken for a call.
    _is_spoilt = False  # By a statement that failed after a test.
    substituted: frozenset[str] = frozenset()
    """The names that `subs` may replace in the ginsh text that is running."""
    _lines = 0
    _plain_lines = 3  # How far back % may reach; at first as far as in ginsh.

    def __init__(self, machine: Machine, fixed: dict[str, Any]) -> None:
        self._machine, self._evaluator = machine, Evaluator(fixed)
        self.lowering = Lowering(self._evaluator, machine)
        self._evaluator.lower = self.lowering.value
        self._contexts, self._characters = Contexts(self._evaluator), 0
        self.decimals: Places | None = None
        """How large the rounded numbers so far are, and how well they are known."""
        for name, value in fixed.items():
            if isinstance(value, list):
                self._evaluator.put(term_of(name), Value(lifted(value)))
        machine.changed = set(machine.assigned)
        machine.indexed = self._indexed_for_ginsh

    @property
    def asked(self) -> Answers:
        return self._evaluator.asked

    def run(self, text: str) -> Iterator[StatementResult | None]:
        """What each statement gives. None says that the text has asked to quit."""
        self._characters, self.substituted = self._characters + len(text), frozenset()
        if "HarmonicSums" in text:
            self.lowering.has_harmonic_sums = True
            self.lowering.loads_harmonic_sums |= "HarmonicSums" in without_comments(text)[0]
            self._evaluator.sums_at_integers = self.lowering.loads_harmonic_sums
        parser = Parser(text, None if is_printed_rules(text) else self._is_variable)
        has_history, self._lines = "%" in text, 0
        for statement in self._contexts.resolved(parser):
            self._lines += not statement.shares_line
            if has_history or self._calls:
                self._check_names(statement)
            if statement.term in _QUITTING or is_a(statement.term, *_QUITTING):
                yield None
                return
            if statement.seems_to_continue:
                warnings.warn(_CONTINUATION_WARNING, ChenintWarning, stacklevel=2)
            if statement.decimals is not None:
                self.decimals = statement.decimals.joined(self.decimals)
            for decimal in statement.digits:
                self._evaluator.rounding.state(*decimal)
            yield from self._execute(statement)

    def _is_variable(self, name: str) -> bool:
        is_given = name in self._machine.assigned or name in self._evaluator.fixed
        if is_given or (name in ("zeta", "arg") and self._evaluator.ask(has_value, name)):
            return True
        self._calls |= {name}
        return False

    def _check_names(self, statement: Statement) -> None:
        """Mathematica's % counts whole lines, and those without a value too."""
        for part in subterms(statement.term):
            if part in self._calls:
                statement.error = InputError(
                    f"{part}(…) was read as a call; write {part}*(…) there"
                )
            elif type(part) is str and part[0] == "%":
                is_lost = len(part) > max(self._plain_lines, 1)
                if is_lost or (statement.shares_line and self._lines > 1):
                    statement.error = InputError(
                        f"{part} may mean another line here; assign a name"
                    )

    def _execute(self, statement: Statement) -> Iterator[StatementResult]:
        self._take_from_ginsh()
        record = Record(_WORK_PER_CHARACTER * self._characters, rounded=statement.rounded)
        record.written = statement.term
        self._evaluator.begin(record)
        outcome = StatementResult(position=statement.offset, shown=not statement.silent)
        try:
            term = self._evaluated(statement, outcome)
            outcome.value = None if term is None else self._value(term)
        except (ChenintError, RecursionError) as error:
            term, outcome.error = None, error if isinstance(error, ChenintError) else too_deep()
            outcome.position = self._place_of_error(statement)
            self._spoil(statement)
        outcome.shown = outcome.shown and (term is not None or outcome.error is not None)
        self._plain_lines = (
            1 + self._plain_lines * (not statement.shares_line) if term is not None else 0
        )
        if outcome.error and not statement.error:
            may_wait = record.has_asked or (type(outcome.error) is Doubt and bool(self.asked))
            outcome.may_change = self._is_spoilt = self._is_spoilt or may_wait
        elif term is None:
            outcome.may_change = record.has_asked and not (statement.assigns or record.assignments)
        outcomes = [*self._printed(statement), outcome]
        for number, each in enumerate(outcomes):
            each.key = statement.offset, number, len(outcomes)
            each.rounded, each.wants_number, each.digits = (
                record.rounded,
                record.wants_number,
                record.digits,
            )
            each.uses = frozenset(map(label, record.uses))
        self._give_to_ginsh(term, outcome)
        return iter(outcomes)

    def _value(self, term: Term) -> Any:
        """Now the values from outside go in. The term itself does not come to rest on them."""
        record = self._evaluator.record
        rests, record.rests = record.rests, frozenset()
        try:
            term = self._evaluator.decided(term)
            self.check_substitution(record.rests)
            value = self.lowering.value(term)
            parts = subterms(term) if self._evaluator.has_temporaries else ()
            for name in map(text, filter(is_temporary, parts)):
                if any(name in (x, indexed_head(x)) for x in symbols(value)):
                    raise InputError(f"{name} is local to a Module, and has no value")
            return value
        finally:
            record.rests = rests

    def check_substitution(self, rests: frozenset[Term]) -> None:
        self._evaluator.check_rebinding({*map(term_of, self.substituted)}, rests)

    def _evaluated(self, statement: Statement, outcome: StatementResult) -> Term:
        """The term to print; None if the statement has no value."""
        evaluator, term = self._evaluator, statement.term
        if statement.error:
            raise statement.error
        if type(term) is Text or skips_loading(term):
            return None
        if is_a(term, "Set") and len(term.args) == 2 and not any(targets(term.args[0])):
            key = key_of(evaluator, term.args[0])
            if not _is_structure(key):
                outcome.name = label(key)
        value = unwrapped(evaluator.evaluate(term), *OUTPUT_FORMS)  # As % has it.
        if "Digits" in evaluator.record.changed:
            self._set_digits()
        if _is_unknown_command(evaluator, value, statement.closed):
            raise InputError(f"{value.head} is a command that chenint does not know")
        if value == "Null" or (is_a(term, "Set") and _is_code(unwrapped(value, *WRAPPERS))):
            outcome.name = None
            return None
        return value

    def _set_digits(self) -> None:
        evaluator = self._evaluator
        del evaluator.record.changed["Digits"]
        digits = evaluator.evaluate("Digits")
        evaluator.put("Digits", None)
        self._machine.digits = integer(self._value(digits), "Digits", 1, "digits")

    def _printed(self, statement: Statement) -> Iterator[StatementResult]:
        """What Print has been given. A string that stands before a value is its label."""
        for args in self._evaluator.record.printed:
            for caption, term in _captioned(args):
                outcome = StatementResult(position=statement.offset)
                try:
                    value = caption if term is None else self._value(term)
                    is_labelled = term is not None and caption and type(value) is not Rule
                    outcome.value = Rule(caption.strip(" =:"), value) if is_labelled else value
                except ChenintError as error:
                    outcome.error = error
                yield outcome

    def _place_of_error(self, statement: Statement) -> int:
        if statement.error:
            return statement.offset
        places = statement.places
        for term in reversed(self._evaluator.record.trail):
            if term in places:
                return statement.offset if is_a(term, "Set") else places[term]
            # Its arguments may have been written otherwise.
            alike = [other for other in places if _is_alike(other, term)]
            if len(alike) == 1:
                return places[alike[0]]
        return statement.offset

    def _spoil(self, statement: Statement) -> None:
        """Whatever a failed statement might have assigned raises an error from now on."""
        evaluator = self._evaluator
        for left in self._possible_targets(statement):
            name = defined_name(left)
            if type(name) is not str or name == "Digits" or _is_structure(node(name)):
                continue
            is_plain = type(left) is str or (
                type(left.head) is str and all(type(a) is int for a in left.args)
            )
            shown = text(left) if is_plain else name
            failure = Value(InputError(f"{shown} has no value, as its assignment failed"))
            if not is_plain:
                evaluator.definitions.family(name).failure = failure
                evaluator.note_change(everything=True)
            elif shown not in evaluator.fixed:
                evaluator.put(left, failure)
                if not is_local(name):
                    evaluator.record.changed[left] = None

    def _possible_targets(self, statement: Statement) -> Iterator[Term]:
        if statement.error:
            for name, index in re.findall(_ASSIGNED_NAME, statement.text):
                left = term_of(name + index)
                left = left if not index or type(left) is Compound else node(name, "_")
                yield substituted(left, statement.renaming)
            return
        seen, stack = set[str](), [statement.term]
        while stack:
            term = stack.pop()
            yield from targets(term)
            for name in {part for part in subterms(term) if type(part) is str} - seen:
                seen.add(name)
                stack += self._evaluator.definitions.delayed(name)

    def _take_from_ginsh(self) -> None:
        machine = self._machine
        while machine.changed:
            name = machine.changed.pop()
            value = machine.assigned.get(name)
            rests: frozenset[Term] = frozenset()
            if isinstance(value, _Assigned):
                term, rests = value.term, value.rests
            else:
                term = value if value is None or isinstance(value, ChenintError) else lifted(value)
            stored = None if term is None else Value(term, machine.is_rounded(name), rests)
            self._evaluator.put(term_of(name), stored)

    def _give_to_ginsh(self, term: Term, outcome: StatementResult) -> None:
        machine, evaluator = self._machine, self._evaluator
        for key in evaluator.record.changed:
            stored = evaluator.definitions.get(key)
            if stored is None:
                machine.unassign(label(key))
                continue
            is_evaluated = outcome.name == label(key)
            failed = isinstance(stored.term, ChenintError)
            machine.start_statement(stored.rounded, symbolic=True)
            value = _Assigned(self, stored.term, stored.rests, is_evaluated)
            machine.assign(label(key), stored.term if failed else value)
        machine.changed = set()
        machine.start_statement(evaluator.record.rounded, symbolic=True)
        if outcome.error or term is not None:
            last = _Assigned(self, term, evaluator.record.rests, is_evaluated=True)
            machine.remember(None if outcome.error else last)

    def _indexed_for_ginsh(self, name: str) -> Any:
        return self.value_for_ginsh(term_of(name), is_evaluated=False)

    def value_for_ginsh(self, term: Term, is_evaluated: bool) -> Any:
        """Ginsh gives names their late values itself, so only calls may need more."""
        self._take_from_ginsh()
        definitions = self._evaluator.definitions
        heads = {x.head for x in subterms(term) if type(x) is Compound}
        is_defined = any(x in definitions.names or x in definitions.families for x in heads)
        if is_evaluated and not is_defined:
            value = self._value(term)
            if not any(map(indexed_head, symbols(value))):
                return value
        with self._evaluator.aside() as record:
            value = self._value(self._evaluator.evaluate(term))
        self.check_substitution(record.rests)
        self._machine.rounded |= record.rounded
        return value


def _is_alike(written: Compound, term: Term) -> bool:
    return is_a(term, written.head) and len(term.args) == len(written.args)


def _is_structure(key: Term) -> bool:
    return is_a(key, "List", "Part", "Plus", "Times", "Power", "N", "Attributes")


def _is_code(term: Term) -> bool:
    """Whether `term` is a string, a function, or rules with patterns, which have no value."""
    items = term.args if is_a(term, "List") else (term,)
    return type(term) is Text or any(
        is_a(x, "Function", "Hold") or is_pattern_rule(x) for x in items
    )


def _is_unknown_command(evaluator: Evaluator, term: Term, is_closed: bool) -> bool:
    """Whether a value is the call of a package's command, and not a coefficient or an integral."""
    if type(term) is not Compound or type(term.head) is not str or not evaluator.is_symbol(term):
        return False
    if not names.looks_like_a_command(term.head) or label(term) in evaluator.fixed:
        return False
    return is_closed or any(
        is_a(part, "G", "H", "HPL", "Li", "PolyLog", "Log", "Zeta", "Function", "Rule")
        for part in subterms(term)
    )


def _captioned(args: Sequence[Term]) -> Iterator[tuple[str, Term]]:
    caption = ""
    for arg in args:
        if type(arg) is Text:
            caption += arg.text.replace("\\n", " ").replace('\\"', '"')
        else:
            yield caption.strip(" ,"), arg
            caption = ""
    if caption.strip(" .,"):
        yield caption, None
