"""A Mathematica file as one of several that belong together, with nothing in it left out.

Beyond `read_contents`, names have the values that the file leaves them with, a series keeps its
O term, and rules whose left side is no symbol apply, such as `Zeta[3] -> z` or `f[x_] :> x`.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from chenint import ChenintError, InputError
from chenint.plugin import Symbol, brief
from chenint_text._calls import Defaults, is_known
from chenint_text._contents import Contents, outcomes_of
from chenint_text._lists import exported
from chenint_text._machine import Machine, StatementResult
from chenint_text._usage import Usage, is_position
from chenint_text._wolfram import series
from chenint_text._wolfram.blanks import blank, is_pattern_rule, without_tests
from chenint_text._wolfram.canonical import canonical, label, text
from chenint_text._wolfram.interpreter import Interpreter
from chenint_text._wolfram.lowering import Lowering
from chenint_text._wolfram.operators import UNASSIGNABLE
from chenint_text._wolfram.parser import Parser, Statement
from chenint_text._wolfram.patterns import Matcher
from chenint_text._wolfram.tables import ranked
from chenint_text._wolfram.terms import (
    OUTPUT_FORMS,
    RULES,
    Compound,
    Term,
    Text,
    is_a,
    is_real,
    make,
    node,
    root_name,
    substituted,
    subterms,
    unwrapped,
)

REMAINDER = "O term "
"""With a number, this names the unknown factor of a series' O term. No text can write it."""
_MAY_HAVE_RULES = re.compile(r"->|:>|=|Rule|Equal|Set|[^\x00-\x7f]")
# The arrows of a sparse array and the name of a list are no reason to run a long file twice.
_PLAIN_DATA = re.compile(r"\{[0-9,\s]*\}\s*->(?!\s*\{)|(?<=\w)\s*=\s*(?=\{\s*\{|SparseArray)")
_UPDATES = ("Set", "AddTo", "SubtractFrom", "TimesBy", "DivideBy", "AppendTo", "PrependTo")
_LOGARITHM = re.compile(r"(?i)d?log(.*)")
_COUNTS = ("Increment", "Decrement", "PreIncrement", "PreDecrement")


def _is_rule(term: Term) -> bool:
    return is_a(term, *RULES, "Equal") and len(term.args) == 2


def _has_pattern(rule: Compound) -> bool:
    """`_Zeta`, `z_Zeta` and `g_G :> …` are patterns too, but `m_H -> …` is about a name."""
    found = blank(rule.args[0])
    if found is None or found.is_certain:
        return bool(found) or is_pattern_rule(rule)
    head = found.head or ""
    return is_known(head) and (len(head) > 1 or rule.head == "RuleDelayed")


def _threaded(term: Term) -> Term:
    """`{a, b} -> {1, 2}` or `a == 1 && b == 2` as a list of rules."""
    term = unwrapped(term, "Dispatch", "Column", "Grid", *OUTPUT_FORMS)
    if is_a(term, "And") and all(map(_is_rule, term.args)):
        return make("List", term.args)
    if not _is_rule(term) or not is_a(term.args[0], "List") or is_pattern_rule(term):
        return term
    left, right = term.args
    if any(map(_is_rule, left.args)):  # A point, as the key of its values.
        return term
    if is_a(right, "List") and len(right.args) == len(left.args):
        return make("List", (make(term.head, x) for x in zip(left.args, right.args, strict=True)))
    if not is_position(left):
        raise InputError(f"the rule for {brief(text(left))} needs a list of as many values")
    return term


def _rules_in(term: Term) -> Iterator[Compound]:
    if _is_rule(term := _threaded(term)):
        yield term
        yield from _rules_in(term.args[1])
    elif is_a(term, "List", "Association"):
        for item in term.args:
            yield from _rules_in(item)


class _WithRemainders(Lowering):
    def _series(self, term: Compound) -> Any:
        variable, point, _, _, order, parts = term.args
        unknown = Symbol(f"{REMAINDER}{id(term)}")
        # The first power that is left out, as the one term of a series.
        beyond = node("SeriesData", variable, point, node("List", 1), order, order + 1, parts)
        known, power = (self.value(series.polynomial(x)) for x in (term, beyond))
        return unknown * power + known


class _FileRun(Interpreter):
    def __init__(self, li_order: str | None = None) -> None:
        machine = Machine(defaults=Defaults(li_order))
        super().__init__(machine, {})
        self.lowering = _WithRemainders(self._evaluator, machine)
        self._evaluator.lower, self._evaluator.trusts_rules = self.lowering.value, True

    def _evaluated(self, statement: Statement, outcome: StatementResult) -> Term:
        if is_a(statement.term, "And"):  # Equations, which are not to be tested.
            statement.term = _threaded(statement.term)
        elif is_a(statement.term, "Set") and is_a(statement.term.args[-1], "And"):
            *left, right = statement.term.args
            statement.term = node("Set", *left, _threaded(right))
        return super()._evaluated(statement, outcome)

    def is_for_call(self, rule: Compound) -> bool:
        """Whether the left side is other than a symbol, its square, or the key of a table."""
        left = canonical(rule.args[0])
        left = left.args[0] if is_a(left, "Power") and left.args[1:] == (2,) else left
        if _has_pattern(rule) or left in UNASSIGNABLE:
            return True
        if type(left) is not Compound:
            return type(left) not in (str, Text) and not is_real(left)
        return not (is_a(left, "List", "Subscript") or self.lowering._is_symbol(left))


class _RuleFinder(_FileRun):
    """Runs a file, and makes no number of what is in it."""

    def __init__(self) -> None:
        super().__init__()
        self.rules: dict[Compound, None] = {}
        self.assigned: list[Term] = []

    def _evaluated(self, statement: Statement, outcome: StatementResult) -> Term:
        evaluator = self._evaluator
        terms = [super()._evaluated(statement, outcome)]
        self.assigned += evaluator.record.changed
        terms += [x.term for x in map(evaluator.definitions.get, evaluator.record.changed) if x]
        self.rules.update(dict.fromkeys(rule for term in terms for rule in _rules_in(term)))
        return None

    def definitions(self) -> Iterator[Compound]:
        """Those of known functions, as rules in the order in which they are tried."""
        for name, family in self._evaluator.definitions.families.items():
            if type(name) is str and is_known(name):
                pairs = [(key, value.term) for key, value in family.values.items()]
                matcher = Matcher(lambda _: False, self._evaluator.spend)
                pairs += [(x.left, x.right) for x in ranked(family.patterns.entries, matcher)]
                yield from (node("RuleDelayed", *pair) for pair in pairs)

    def new_heads(self) -> Iterator[Compound]:
        """`G -> g` and `G = Function[…]`, as rules for the calls of G."""
        pairs = [(name, value.term) for name, value in self._evaluator.definitions.names.items()]
        for old, new in [*pairs, *(rule.args for rule in self.rules)]:
            if type(old) is str and is_known(old) and (type(new) is str or is_a(new, "Function")):
                yield node("RuleDelayed", node(old, "arguments___"), node(new, "arguments"))


def rules_for_calls(files: Sequence[tuple[str, str]]) -> tuple[list[str], Iterator[str]]:
    """Those in files, given by name and text, and the rules for symbols; for `read_data`."""
    values: list[Compound] = []
    found: dict[Term, Compound] = {}
    symbols: list[Term] = []
    for origin, content in files:
        if not _MAY_HAVE_RULES.search(_PLAIN_DATA.sub(" ", content)):
            continue
        finder = _RuleFinder()
        for _ in outcomes_of(finder, content, origin):
            pass
        symbols += finder.assigned
        last = {x: finder._evaluator.definitions.get(x) for x in finder.assigned}
        values += [node("Rule", x, value.term) for x, value in last.items() if value]
        for rule in [*finder.rules, *finder.definitions(), *finder.new_heads()]:
            left, right = map(canonical, rule.args)
            if not finder.is_for_call(rule):
                symbols.append(left)
                values.append(node("Rule", left, right))
                continue
            if _is_transformation(left, right):
                raise InputError(
                    f"{origin}, the rule for {brief(text(left))}: it gives no value, but would "
                    "change the family or its boundary; apply it in the file, or leave it out"
                )
            # Delayed, lest another file's value of a name take the place of a pattern's.
            is_delayed = rule.head == "RuleDelayed" or _has_pattern(rule)
            rule = node("RuleDelayed" if is_delayed else "Rule", *rule.args)
            if canonical(found.setdefault(left, rule).args[1]) != right:
                raise InputError(
                    f"{origin}, the rule for {brief(text(left))}: it has another value, "
                    f"{brief(text(found[left].args[1]))}"
                )
    patterns = [rule for rule in found.values() if _has_pattern(rule)]
    heads = {part for rule in patterns for part in subterms(rule.args[0])}
    # A pattern must not take a symbol that has a rule of its own.
    kept = [node("Rule", x, x) for x in symbols if type(x) is Compound and root_name(x) in heads]
    # Beside r -> Sqrt[x], the rule Sqrt[x] -> r changes nothing.
    undone = {(canonical(x.args[1]), x.args[0]) for x in values if type(x.args[0]) is str}
    literal = [
        rule
        for left, rule in found.items()
        if not _has_pattern(rule) and (left, rule.args[1]) not in undone
    ]
    values = [x for x in values if not is_a(x.args[0], "List", "Power") and not is_real(x.args[0])]
    return list(map(text, [*literal, *kept, *patterns])), (
        text(x) for x in values if not is_a(x.args[1], "List", "SparseArray")
    )


def _is_transformation(left: Term, right: Term) -> bool:
    """Like I -> -I or Sqrt[x] -> -Sqrt[x], which files keep for conjugation and parity."""
    if type(left) is not Compound or is_a(left, "Complex"):
        return left != right and (type(left) is not str or left in subterms(right))
    left = without_tests(left)[0]
    names = {x: found.name for x in subterms(left) if (found := blank(x))}
    return (matched := canonical(substituted(left, names))) != right and matched in subterms(right)


def _has_unknowns(term: Term) -> bool:
    names = {x for x in subterms(term) if type(x) is str and not is_known(x)}
    return bool(names - {*UNASSIGNABLE, "List", "Plus", "Times", "Power"})


def clashing_functions(
    family: Sequence[str], names: Iterable[str], own: Sequence[str], usage: Usage
) -> set[str]:
    """Those that both a family and a later file define, but for calls at different numbers.

    `family` and `own` are their rules for calls, and `names` the family's other rules.
    """
    theirs, ours = (
        [canonical(x.term.args[0]) for rule in rules if rule not in others for x in Parser(rule)]
        for rules, others in ((family, own), (own, family))
    )
    general = usage.functions | {label(root_name(x)) for x in ours if _has_unknowns(x)}
    found = general & {name.partition("[")[0] for name in names if "[" in name}
    for left in theirs:
        head = label(root_name(left))
        if left in ours or head in general or (_has_unknowns(left) and head in usage.sources):
            found.add(head)
    return found - {"Plus", "Times", "Power"}


class _DataReader(_FileRun):
    def __init__(self, li_order: str | None, rules: Sequence[str], symbols: Sequence[str]) -> None:
        super().__init__(li_order)
        values = [statement.term for rule in symbols for statement in Parser(rule)]
        self._values = {canonical(rule.args[0]): rule.args[1] for rule in reversed(values)}
        self._rules = [statement.term for rule in rules for statement in Parser(rule)]
        self.changed: dict[Term, None] = {}
        """The names whose last change was no plain assignment of data."""
        self.usage = Usage()
        self._equations: list[Compound] = []
        self._data: list[Term] = []

    def _evaluated(self, statement: Statement, outcome: StatementResult) -> Term:
        value = super()._evaluated(statement, outcome)
        rules = list(_rules_in(value))
        self.usage.note(statement.term, value, self._evaluator.record.changed, rules)
        self._equations += [x for x in rules if x.head == "Equal" and not _has_pattern(x)]
        # Mathematica would put its value in place of a name on the left of a rule.
        lefts = (rule.args[0] for rule in rules)
        self.usage.read |= {label(x) for x in lefts if self._evaluator.definitions.get(x)}
        for key in self._evaluator.record.changed:
            self.changed[key] = None
            if label(key) == outcome.name:
                del self.changed[key]
        if value is None or (outcome.name is None and is_a(statement.term, *_UPDATES, *_COUNTS)):
            return None
        return self._replaced(value, outcome.name)

    def _replaced(self, term: Term, name: str | None) -> Term:
        """The value of `name` with the rules for calls applied, and without them; or None."""
        if _is_rule(term := _threaded(term)):
            left, right = term.args
            right = None if self.is_for_call(term) else self._replaced(right, label(left))
            return None if right is None else node(term.head, left, right)
        if any(_rules_in(term)):
            items = [x for x in (self._replaced(item, None) for item in term.args) if x is not None]
            return make(term.head, items) if items else None
        return self._applied(term, name)

    def _applied(self, term: Term, name: str | None) -> Term:
        self._data.append(term)
        # A file may give both r -> Sqrt[x] and Sqrt[x] -> r.
        rules = [x for x in self._rules if name not in {*map(label, subterms(x.args[1]))}]
        if not rules:
            return term
        heads = {root_name(x) for x in (canonical(rule.args[0]) for rule in rules)}

        def replaced(x: Term) -> Term:
            return self._evaluator.evaluate(node("ReplaceRepeated", x, make("List", rules)))

        term, late = replaced(term), []
        for call in dict.fromkeys(x for x in subterms(term) if type(x) is Compound):
            for form in self._forms(call, heads):
                if canonical(value := replaced(form)) != canonical(form):
                    late.append(node("Rule", call, value))
                    break
        if not late:
            return term
        return self._evaluator.evaluate(node("ReplaceAll", term, make("List", late)))

    def _forms(self, call: Compound, heads: set[Any]) -> Iterator[Term]:
        """What the rules for symbols make of a call, step by step. `dlog[w]` is `Log[w]`."""
        if canonical(call) in self._values:
            return
        match = _LOGARITHM.fullmatch(call.head) if type(call.head) is str else None
        if match and "Log" in heads and not is_known(call.head):
            call = make("Log", [make(match[1], call.args)] if match[1] else call.args)
            yield call
        form, steps = canonical(call), 0
        met: set[Term] = set()
        # A chain of rules is no longer than their number, unless it is a cycle.
        while root_name(form) in heads:
            used = {*map(canonical, subterms(form))} & self._values.keys()
            if not used or (steps := steps + 1) > len(met := met | used):
                return
            rules = make("List", (node("Rule", x, self._values[x]) for x in used))
            try:
                form = canonical(self._evaluator.evaluate(node("ReplaceAll", form, rules)))
            except ChenintError:  # Whatever needs this value will complain.
                return
            yield form

    def idle_equations(self) -> Iterator[str]:
        """A spare value of a constant, as in `Zeta[3] == 1.2`, is none."""
        for equation in self._equations:
            left = canonical(equation.args[0])
            if is_real(left) or (
                self.is_for_call(equation)
                and _has_unknowns(left)
                and not any(left in subterms(canonical(x)) for x in self._data)
            ):
                yield " == ".join(map(text, equation.args))

    def last_value(self, key: Term) -> Any:
        """None if it is code, or has been cleared."""
        evaluator = self._evaluator
        if evaluator.definitions.get(key) is not None:
            with suppress(ChenintError), evaluator.aside():
                term = self._replaced(evaluator.evaluate(key), label(key))
                return None if term is None else exported(self.lowering.value(term))
        return None


def read_data(
    content: str,
    origin: str,
    rules: Sequence[str] = (),
    li_order: str | None = None,
    symbols: Sequence[str] = (),
) -> tuple[Contents, Usage]:
    """The data of a file after `rules` for calls, and what its statements use."""
    reader = _DataReader(li_order, rules, symbols)
    values: dict[str | int, Any] = {}
    for number, outcome in enumerate(outcomes_of(reader, content, origin)):
        values[outcome.name or number] = exported(outcome.value)
        reader.usage.read |= outcome.uses - {outcome.name}
    values.update({label(key): reader.last_value(key) for key in list(reader.changed)})
    reader.usage.idle_equations += reader.idle_equations()
    contents = Contents()
    for key, value in values.items():
        contents._add(key if isinstance(key, str) else None, value)
    if reader.decimals is not None:
        contents.digits = reader.decimals.top - reader.decimals.bottom
    return contents, reader.usage
