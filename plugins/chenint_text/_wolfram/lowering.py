"""Evaluated terms to the values of ginsh."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any

import attrs

from chenint import ChenintError, ChenintWarning, InputError, exact
from chenint._toolkit import CONSTANTS
from chenint.plugin import PI, Symbol, brief, elementary
from chenint_text import _values as values
from chenint_text._calls import call, is_known, is_multiple_li
from chenint_text._lists import Rule, Sparse, leaves, make_list, make_rule, symbols
from chenint_text._machine import ASSIGNABLE_CONSTANTS, Machine, timed
from chenint_text._nielsen import _warning_of_sums
from chenint_text._tokens import indexed_head
from chenint_text._values import UNDECIDED, Binder, Pending
from chenint_text._wolfram import names, series
from chenint_text._wolfram.assignment import ASSIGNING
from chenint_text._wolfram.blanks import is_local, is_pattern_rule
from chenint_text._wolfram.canonical import label, text
from chenint_text._wolfram.evaluator import Evaluator
from chenint_text._wolfram.labels import is_misfit
from chenint_text._wolfram.lifting import lifted
from chenint_text._wolfram.postponed import counters
from chenint_text._wolfram.terms import (
    HOLDS,
    INEXACT,
    RULES,
    UNSURE,
    WRAPPERS,
    Compound,
    Native,
    Term,
    Text,
    fold,
    is_a,
    node,
    root_name,
    substituted,
    subterms,
    unwrapped,
)

_CONSTANTS: dict[str, Any] = {
    "Pi": PI,
    "E": values.E,
    "EulerGamma": CONSTANTS["Euler"],
    "Catalan": CONSTANTS["Catalan"],
    "GoldenRatio": (1 + elementary("sqrt", exact(5))) / 2,
    "Degree": PI / 180,
    "Euler": CONSTANTS["Euler"],
    **ASSIGNABLE_CONSTANTS,
    **{name: name for name in ("Null", "True", "False")},
}
_NO_NUMBERS = ("ComplexInfinity", "Indeterminate", "Undefined", "$Failed", "$Aborted")
_SYMBOLS_WHEN_LEFT = ("Dot", "O", "D", "Tr")
_LI_WARNING = (
    "a multiple Li is read in GiNaC's order, with the largest summation variable first; "
    "PolyLogTools and Goncharov have it last. Say which is meant with "
    "--li-order decreasing or increasing (li_order= in Python)"
)
_SERIES_WARNING = "a series is summed as far as it goes: its O term is dropped"


class Lowering:
    """`sums_series` makes a polynomial of each series, even where its variable has no value."""

    has_harmonic_sums = False
    """Whether a text has named the package HarmonicSums, which has an S and an H of its own."""
    loads_harmonic_sums = False
    """Whether it has done so outside a comment."""

    def __init__(self, evaluator: Evaluator, machine: Machine) -> None:
        self._evaluator, self._machine, self._defaults = evaluator, machine, machine.defaults
        self._done: dict[Term, Any] = {}
        self._passing: list[Compound] = []  # Their values hold only for the present definitions.
        self._fixed_heads = set(filter(None, map(indexed_head, evaluator.fixed)))
        self._warned: set[str] = set()
        self.sums_series = False

    def value(self, term: Term) -> Any:
        if type(term) is not Compound:
            return self._atom(term)
        try:
            return fold(term, self._combine, self._done, self._parts)
        finally:
            if self._passing:
                self._passing.clear()
                self._done = {}

    def _atom(self, term: Term) -> Any:
        if type(term) is not str:
            return text(term) if type(term) is Text else term
        if term in _CONSTANTS and term not in self._evaluator.fixed:
            if term in ("pi", "Euler"):
                self._warn(f"{term} is read as ginsh's constant; in Mathematica it is a symbol")
            return _CONSTANTS[term]
        if term in _NO_NUMBERS:
            raise InputError(f"{term} is not a finite number")
        if term[0] == "%":
            raise InputError(f"there is no earlier result for {brief(term)} to stand for")
        return self._machine.digits if term == "Digits" else self._machine.symbol(text(term))

    def _is_symbol(self, term: Compound) -> bool:
        head = term.head
        if head in self._fixed_heads and label(term) in self._evaluator.fixed:
            return True
        if self.has_harmonic_sums and head in ("S", "GL") and len(term.args) == 2:
            return head == "GL" and not is_a(term.args[0], "List")
        return head in _SYMBOLS_WHEN_LEFT or is_misfit(term) or self._evaluator.is_symbol(term)

    def _is_function(self, term: Compound) -> bool:
        head = term.head
        if type(head) is not str:
            return type(head) is Native
        known = head in (INEXACT, UNSURE, "Association", "time", "time(") or is_known(
            head.rstrip("(")
        )
        return known and head not in WRAPPERS and not self._is_symbol(term)

    def _parts(self, term: Compound) -> Sequence[Term]:
        if term.head in ("Rule", "Equal"):
            return () if is_pattern_rule(term) else term.args[1:]
        if term.head == "SparseArray":
            return term.args[:1]
        return term.args if self._is_function(term) else ()

    def _combine(self, term: Compound) -> Any:
        try:
            if self._is_function(term):
                done = self._done
                return self._called(
                    term,
                    [
                        done[a] if type(a) is Compound and a in done else self.value(a)
                        for a in term.args
                    ],
                )
            return self._structure(term)
        except ChenintError:
            self._evaluator.record.trail.append(term)
            raise

    def _called(self, term: Compound, args: list[Any]) -> Any:
        head = term.head
        if type(head) is Native:
            return Binder(dict(zip(head.symbols, args, strict=True))).bind(head.value)
        if head in (INEXACT, UNSURE):
            return args[0]
        if head == "Power" and args[1:] == [-1]:
            return values.invert(args[0])
        if head == "Times" and len(args) == 2 and term.args[0] == -1:
            return values.negate(args[1])
        if head == "Association":
            return make_list(args)
        if head in ("time", "time("):
            return timed(self._machine.digits, args)
        if head == "S":
            return self._sum(args)
        if head == "H" and self.has_harmonic_sums and {*leaves(args[:-1])} - {-1, 0, 1}:
            if self.loads_harmonic_sums:
                raise InputError("H of HarmonicSums is read with the letters -1, 0 and 1")
            self._warn("H[2, x] is read as H[0, 1, x], which it is not in HarmonicSums")
        order = self._defaults and self._defaults.li_order
        if head == "Li" and [isinstance(arg, list) for arg in args] == [True, False]:
            ones = [1] * (len(args[0]) - 1)  # The argument goes with the largest variable.
            args[1] = [*ones, args[1]] if order == "increasing" else [args[1], *ones]
        if head == "Li" and is_multiple_li(args) and not order:
            self._warn(_LI_WARNING)
        return call(head if head[-1] == "(" else head + "[", args, True, self._defaults)

    def _sum(self, args: list[Any]) -> Any:
        """`S[…]`: a harmonic sum, unless it may be Nielsen's function."""
        *indices, n = args
        is_nielsen = len(args) == 3 and not any(
            isinstance(a, list) or (type(a) is int and a < 0) for a in indices
        )
        if type(n) is Rule or (is_nielsen and not self.loads_harmonic_sums):
            value = call("S(", args, True, self._defaults)
            if type(value) is Pending:
                value.complete = partial(_warning_of_sums, value.complete)
            return value if type(value) is Pending else _warning_of_sums(lambda _: value, args)
        factors = [indices.pop()] if isinstance(indices[-1], list) else []
        return call("harmonic_sum(", [indices, n, *factors])

    def _warn(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            warnings.warn(message, ChenintWarning, stacklevel=2)

    def _structure(self, term: Compound) -> Any:
        """The value of a term that is no call of a function on values."""
        head, name = term.head, root_name(term)
        if head in (*RULES, "Equal") and len(term.args) == 2:
            return self._rule(term)
        if head in WRAPPERS and term.args:
            return self._shown(term)
        if head == "SparseArray":
            return Sparse(self.value(term.args[0]), term.args[1].args)
        if head == "SeriesData":
            return self._series(term)
        if self._is_symbol(term) and not self._may_match_later(term):
            return self._machine.symbol(label(term))
        if name in names.NOT_READ:
            raise names.refusal(name)
        if type(name) is not str or not (type(head) is str or self._is_symbol(term)):
            raise InputError(f"{brief(text(head))} is not a function")
        if not self._open_names(term):
            raise InputError(f"{name} is not read in the form {brief(text(term))}")
        self._passing.append(term)
        return self._waiting(term)

    def _shown(self, term: Compound) -> Any:
        """What is held is evaluated only to be printed."""
        evaluator, inner = self._evaluator, term.args[0]
        self._passing.append(term)
        if term.head in HOLDS:
            if {*ASSIGNING, "Print"} & {
                *subterms(node("List", inner, *evaluator.definitions.behind(inner)))
            }:
                raise InputError(f"{term.head} of an assignment or of Print is not read")
            inner = evaluator.decided(evaluator.evaluate(inner))
        return self.value(inner)

    def _rule(self, term: Compound) -> Any:
        left, right = term.args
        if is_pattern_rule(term):
            return text(term)
        if term.head == "RuleDelayed":
            self._passing.append(term)
            right = self._evaluator.decided(self._evaluator.evaluate(right))
        return make_rule(label(unwrapped(left, *WRAPPERS)), self.value(right))

    def _series(self, term: Compound) -> Any:
        """Its sum if its variable has a value, and else its coefficients."""
        variable = self.value(term.args[0])
        if self.sums_series:
            return self.value(series.polynomial(term))
        if type(variable) is not Symbol or variable.label in self._evaluator.fixed:
            self._warn(_SERIES_WARNING)
            return self.value(series.polynomial(term))
        return make_list([make_rule(text(p), self.value(c)) for p, c in series.powers(term)])

    def _may_match_later(self, term: Compound) -> bool:
        """Whether a definition may apply once the symbols in the arguments are numbers."""
        family = self._evaluator.definitions.families.get(root_name(term))
        if family is None or not family.tests_numbers or label(term) in self._evaluator.fixed:
            return False
        return bool(self._open_names(term))

    def _open_names(self, term: Compound) -> list[Term]:
        """The symbols that an undecided term may be waiting for."""
        found, stack = [], list(reversed(term.args))
        seen = {*counters(term), *_CONSTANTS, "All"}
        while stack:
            part = stack.pop()
            if part in seen or type(part) not in (str, Compound) or is_local(part):
                continue
            seen.add(part)
            if (stored := self._evaluator.definitions.get(part)) is not None:
                stack.append(stored.term)
            elif type(part) is str or self._is_indexed(part):
                found.append(part)
            else:
                stack += reversed(part.args)
        return found

    def _is_indexed(self, term: Compound) -> bool:
        is_defined = root_name(term) in self._evaluator.definitions.families
        return not is_defined and self._is_symbol(term) and all(type(a) is int for a in term.args)

    def _waiting(self, term: Compound) -> Pending:
        open_names = self._open_names(term)
        operands = [self._machine.symbol(label(name)) for name in open_names]
        return Pending(
            UNDECIDED, _Completion(self, term, open_names), operands, symbols(operands), False
        )

    def completed(self, term: Term) -> Any:
        with self._evaluator.aside():
            return self.value(self._evaluator.decided(self._evaluator.evaluate(term)))


@attrs.frozen(eq=False)
class _Completion:
    """Evaluates a term anew, with values for the names that kept it undecided."""

    lowering: Lowering
    term: Compound
    names: Sequence[Term]

    def __call__(self, operands: list[Any], symbolic: bool = True) -> Any:
        if not symbolic:
            raise InputError(f"{self} cannot depend on the variable of a kernel")
        given = dict(zip(self.names, map(lifted, operands), strict=True))
        return self.lowering.completed(substituted(self.term, given))

    def __str__(self) -> str:
        return text(self.term)
