"""Questions about the values of symbols. Their answers are yes, no, and not known yet.

Each is noted with its answer, so that `_replay` can tell where a later value changes the result.
"""

from __future__ import annotations

import warnings
from cmath import isclose, isfinite, nan
from collections.abc import Callable, Collection, Iterable, Mapping, Set
from contextlib import suppress
from fractions import Fraction
from itertools import product
from typing import Any
from zlib import crc32

import attrs
from flint import fmpq
from mpmath import nstr

from chenint import (
    ChenintError,
    ChenintWarning,
    DivergenceError,
    Expr,
    InputError,
    PrecisionError,
    evaluate,
)
from chenint._toolkit import Rational
from chenint.plugin import brief, imag_sign, is_zero
from chenint_text._lists import symbols, to_text
from chenint_text._replay import Answers, Question, answer
from chenint_text._wolfram import doubts, names
from chenint_text._wolfram.blanks import blank, has_pattern, is_local
from chenint_text._wolfram.canonical import CONSTANTS, FUNCTIONS, canonical, is_numeric, text
from chenint_text._wolfram.record import Record
from chenint_text._wolfram.rounding import Rounding
from chenint_text._wolfram.terms import (
    HOLDS,
    INEXACT,
    NUMBERS,
    UNSURE,
    WRAPPERS,
    Compound,
    Term,
    bare,
    from_number,
    head_of,
    is_a,
    node,
    operands,
    substituted,
    subterms,
)

_NO_VALUES = ("True", "False", "Null", "Infinity", "ComplexInfinity", "Indeterminate")
_SAME_WARNING = (
    "count as the same to a test or a pattern, as their values are equal; "
    'if they are meant as labels, write them as strings, like "s"'
)


def has_value(_: Expr) -> bool:
    return True


def too_late(term: Term) -> InputError:
    return InputError(
        f"the value of {brief(text(term))} from outside has already decided a test, "
        "so a rule, a scope or a pattern comes too late for it"
    )


def _of_kind(decimal: Term) -> InputError:
    return doubts.refusal(f"the kind of number that {brief(text(decimal))} is")


def _rational(value: Expr) -> Term:
    """`value` if it is a rational. One that only seems to be, like Gamma[3], is refused."""
    if type(value) is Rational:
        return from_number(value)
    with suppress(DivergenceError):
        found = evaluate(value, 40)
        parts = [Fraction(nstr(part, 40)) for part in (found.real, found.imag)]
        if all(abs(x - x.limit_denominator(10**9)) <= abs(x) / 10**32 for x in parts):
            raise doubts.refusal(f"the normal form of {brief(value)}")
    return None


@attrs.frozen
class _OfKind:
    head: str
    is_special = True

    def __call__(self, value: Expr) -> Term:
        number = _rational(value)
        if number is None and self.head == "Symbol":
            raise doubts.refusal(f"the normal form of {brief(value)}")
        if number is not None and self.head == "Real" and head_of(number) != "Complex":
            raise InputError("_Real cannot be tested on a value from outside, as those are exact")
        return number if number is not None and head_of(number) == self.head else None


@attrs.frozen
class _Among:
    numbers: frozenset[tuple[Any, Term]]
    is_special = True

    def __call__(self, value: Expr) -> Term:
        value = _rational(value) if all(type(t) in NUMBERS for _, t in self.numbers) else value
        return next((term for number, term in self.numbers if number == value), None)


def _vanishes(value: Expr) -> bool | None:
    return is_zero(value) or None


def seems_zero(value: Expr) -> bool | None:
    """Whether `value` is 0, or no precision can tell it from 0."""
    try:
        return _vanishes(value)
    except PrecisionError:
        return True


def _unknowns_in(term: Term) -> list[Term]:
    parts = {*subterms(term)} - FUNCTIONS
    return [x for x in parts if not (is_numeric(x) or is_a(x, *FUNCTIONS))]


def _is_simple_ratio(a: complex, b: complex) -> bool:
    """Whether it seems to be a Gaussian rational of low height."""
    if not (a and b and isfinite(ratio := min(a / b, b / a, key=abs))):
        return False
    near = (Fraction(x).limit_denominator(10**5) for x in (ratio.real, ratio.imag))
    return isclose(complex(*near), ratio, rel_tol=1e-13)


class Outside:
    """`lower` gives the value of an evaluated term, and `fixed` are the names set from outside."""

    lower: Callable[[Term], Any]
    record: Record
    results: dict[Term, Term]
    is_symbol: Callable[[Term], bool]
    truth: Callable[[Term], bool | None]
    decided: Callable[[Term], Term]
    check_evaluated: Callable[[Term], None]
    has_wrappers = False
    is_blind = False
    """Whether no symbol gets its value from outside just now."""
    stand_ins: Mapping[Term, Term] = {}
    """The values that have been given to `N` of a symbol, each with that symbol."""

    def __init__(self, fixed: dict[str, Any]) -> None:
        self.fixed = fixed
        self.asked, self.rounding = Answers(), Rounding(self._lowered)
        self.hidden: Set[Term] = frozenset()
        """The symbols that are local just now, and so get no value from outside."""
        self.unanswered = 0
        self.under_n: set[Term] = set()
        """The symbols that `N` has met, and would have made decimals if they had had values."""
        self.indexed_under_n: set[Term] = set()
        """The calls like `c[1]` that `N` has met, and Mathematica's makes `c[1.]`."""
        self.factors: set[Term] = set()
        """The short products that have been factors, until `check_signs` has looked at them."""
        self._signed: dict[Term, Term] = {}

    def _lowered(self, term: Term) -> Any:
        return self.lower(term)

    def ask(self, question: Question, term: Term) -> Any:
        """What `question` gives for the value of `term`; None while that is not known."""
        value = self.lower(term := self.decided(term))
        self.check_stand_ins(term)
        if not isinstance(value, (int, Expr)):
            raise InputError(f"a number is needed, not {brief(to_text(value))}")
        if not (free := symbols(value)):
            return answer(question, value, {})
        if self.is_blind:
            return None
        parts = self.symbols_in([term])
        if not self.hidden.isdisjoint(parts):
            self.unanswered += 1
            return None
        if any(is_local(part) or ((found := blank(part)) and found.is_certain) for part in parts):
            return None
        self.record.has_asked = True
        if (question, value) not in self.asked:
            self.asked[question, value] = answer(question, value, self.fixed)
            self.asked.names |= dict.fromkeys(free)
        if self.asked[question, value] is not None:
            self.record.answers += 1
            sides = term.args if is_a(term, "Subtract", "Divide") else (term,)
            self.rest_on({canonical(x) for x in sides if not is_numeric(x)})
        return self.asked[question, value]

    def symbols_in(self, terms: Iterable[Term]) -> set[Term]:
        parts = subterms(node("List", *terms))
        return {x for x in parts if self.is_symbol(x) and x not in FUNCTIONS} - {"List"}

    def rest_on(self, terms: Set[Term]) -> None:
        """Note that values from outside have decided something, which no scope can undo."""
        if not terms <= self.record.rests:
            self.record.rests |= terms
            self.check_rebinding(self.hidden, terms)

    def check_rebinding(self, keys: Collection[Term], rests: Set[Term]) -> None:
        if rests and (taken := self.symbols_in(rests).intersection(keys)):
            raise too_late(min(taken, key=text))

    def check_read(self, term: Term) -> None:
        """Refuse to test a call that Mathematica may have evaluated, such as PrimeQ[3]."""
        if is_a(term, *names.LACKING_FUNCTIONS):
            raise names.refusal(term.head)
        head = term.head if type(term) is Compound and self.is_symbol(term) else None
        if type(head) is str and names.looks_like_a_command(head.replace("Q", "Query")):
            raise InputError(f"{head} is a command that chenint does not know")

    def _may_be_rational(self, term: Term) -> bool:
        """Whether the values of its symbols, or Mathematica, may make a rational of `term`."""
        stack, is_open = [term], False
        while stack:
            part = stack.pop()
            if is_a(part, *FUNCTIONS):
                stack += part.args
                is_open = is_open or bool(doubts.may_become(part))
            elif is_a(part, INEXACT) or part in _NO_VALUES:
                return False
            elif not is_numeric(part):
                self.check_evaluated(part)
                indices = part.args if type(part) is Compound else ()
                if not self.is_symbol(part) or not all(type(index) is int for index in indices):
                    return False
                is_open = True
        return is_open

    def ask_gently(self, question: Question, term: Term) -> Any:
        """A term that has no value, as one with a pole, is no number."""
        try:
            self.lower(term := self.decided(term))
        except ChenintError:
            return None
        return self.ask(question, term)

    def is_rounded(self, term: Term) -> bool:
        """Whether a canonical term is a decimal, or is one with the values of its symbols."""
        if is_a(term, INEXACT) or not self.record.rounded:
            return is_a(term, INEXACT)
        parts = set(subterms(term))
        if UNSURE in parts and is_numeric(term):
            raise doubts.of_form(term)
        is_touched = INEXACT in parts or any(type(x) is str for x in parts & self.under_n)
        plain = substituted(term, {x: 1 for x in parts if is_a(x, INEXACT)}) if is_touched else 1
        if not (self._may_be_rational(plain) and self.ask_gently(has_value, term)):
            return False
        if INEXACT not in parts:
            raise InputError(f"cannot tell whether N has made a decimal of {brief(text(term))}")
        return True

    def number(self, term: Term, head: str) -> Term:
        """The number that a canonical term is, if that has this head."""
        self._check_decimal(term := canonical(self.decided(term)))
        if type(term) in NUMBERS:
            return term if head_of(term) == head else None
        if self.is_rounded(term):
            is_complex = head in ("Real", "Complex") and self.ask(imag_sign, term)
            if head in ("Real", "Complex") and not is_complex and self._has_complex_part(term):
                raise _of_kind(term)
            return term if head == ("Complex" if is_complex else "Real") else None
        if not self._may_be_rational(term) or (head == "Real" and is_numeric(term)):
            return None
        return self.ask_gently(_OfKind(head), term)

    def _check_decimal(self, term: Term) -> None:
        """To Mathematica `Im[1.5]` and `Arg[1.5]` are the integer 0."""
        self.check_stand_ins(term)
        if is_a(term, INEXACT) and is_a(bare(term), "Im", "Arg"):
            raise _of_kind(term)

    def _has_complex_part(self, term: Term) -> bool:
        """To Mathematica `1.5 + 0. I` is Complex, and so is all that is made of it."""
        if is_a(bare(term), "Abs", "Re"):
            return False
        parts = (x for x in subterms(term) if x not in FUNCTIONS and x != INEXACT)
        return any(
            is_a(x, "Complex")
            or self.rounding.is_of_complex(node(INEXACT, x))
            or self.ask_gently(imag_sign, x)
            for x in parts
        )

    def among(self, term: Term, numbers: Set[Term]) -> Term:
        """The one of `numbers` that a canonical term is."""
        if (term := canonical(self.decided(term))) in numbers:
            return term
        if is_a(term, INEXACT) and not all(is_a(x, INEXACT) for x in numbers):
            self._check_decimal(term)
        if is_numeric(term) and type(term) not in NUMBERS:
            rivals = (x for x in numbers if type(x) not in NUMBERS)
            self.check_distinct(term, (x for x in rivals if any(map(doubts.may_change, (term, x)))))
        if not self._may_be_rational(term):
            return None
        exact = (x for x in numbers if not is_a(x, INEXACT))
        return self.ask_gently(_Among(frozenset((self.lower(x), x) for x in exact)), term)

    def check_distinct(self, term: Term, others: Iterable[Term]) -> None:
        """Refuse to tell two forms of one value apart, as Sqrt[4 x] and 2 Sqrt[x]."""
        for other in others:
            if other != term and (
                UNSURE in subterms(term)
                or isclose(self._sample(term), self._sample(other), rel_tol=1e-14)
            ):
                raise doubts.of_form(term)

    def _sample(self, term: Term) -> complex:
        """The value of `term` at an arbitrary point; NaN if it has none."""
        if (key := ("sample", term)) not in self.results:
            self.results[key], parts, free = nan, {*subterms(term)}, _unknowns_in(term)
            point = {x: Rational(fmpq(-crc32(text(x).encode()), 2**32), fmpq(1, 7)) for x in free}
            if term in point:
                self.results[key] = complex(point[term])
            elif INEXACT not in parts and not has_pattern(term):
                with suppress(ChenintError):
                    self.results[key] = complex(self.lower(substituted(term, point)))
        return complex(self.results[key])

    def _check_values(self, left: Term, right: Term) -> None:
        """Refuse to compare `n x + 1` at n = 0 by its form, if x has no value."""
        for part in subterms(node("List", left, right)):
            factors = part.args if is_a(part, "Times", "Power") else ()
            unknown = (x for x in factors if not is_numeric(x) and self._may_be_rational(x))
            if any(self.ask_gently(_vanishes, x) for x in unknown) and not self.ask_gently(
                has_value, part
            ):
                raise doubts.of_form(part)

    def check_signs(self, term: Term, wanted: Collection[tuple[Term, frozenset[Term]]]) -> None:
        """In `c (-(x + y)/2)` Mathematica may have moved the sign into the sum before it met c."""
        while self.factors:
            factor = canonical(self.factors.pop())
            if is_a(factor, "Times") and doubts.SIGNED in doubts.may_become(factor):
                self._signed[factor.args[1]] = factor
        for part in operands("Times", term) if self._signed else ():
            doubts.check(self._signed.get(part), wanted)

    def check_split(
        self, whole: Compound, taken: Collection[Term], is_linear: bool = False
    ) -> None:
        """A test has seen the value of x in `x Pi`. With that value the product has other parts."""
        seen = {*subterms(node("List", *self.record.rests))}
        if not (tested := [x for x in taken if x in seen and not is_numeric(x)]):
            return
        gone = {x for part in taken for x in operands(whole.head, part)}
        if any(self.ask_gently(has_value, x) for x in whole.args if x not in gone) or (
            not is_linear and self.among(tested[0], {0, int(whole.head == "Times")}) is not None
        ):
            raise doubts.refusal(f"the normal form of {brief(text(whole))} at a value from outside")

    def check_stand_ins(self, *terms: Term) -> None:
        """Refuse to test a number that may stand for a symbol, as after `N[z3] = 1.2`.

        Nor is what only prints as a number, like `HoldForm[2]`, one to a test.
        """
        if self.has_wrappers:
            doubts.check_open(node("List", *terms), *WRAPPERS, *HOLDS)
        for part in subterms(node("List", *terms)) if self.stand_ins else ():
            if part in self.stand_ins or is_a(part, INEXACT):
                name = text(self.stand_ins.get(part) or next(iter(self.stand_ins.values())))
                raise InputError(
                    f"a test or a rule cannot tell {brief(name)} from the number that "
                    f"N[{brief(name)}] gives it"
                )

    def check_zeros(self, term: Term) -> None:
        """Refuse to look at the form of a term like `x + Log[1] y`."""
        for number in doubts.coefficients(term):
            if self.ask_gently(seems_zero, number):
                raise doubts.of_form(term)

    def check_terms(self, total: Term) -> None:
        """Refuse to take apart a sum whose terms may vanish, or merge as in Sqrt[8] + Sqrt[2]."""
        self.check_zeros(total)
        alike: dict[frozenset[Term], list[Term]] = {}
        for term in operands("Plus", total) if doubts.may_change(total) else ():
            alike.setdefault(frozenset(_unknowns_in(term)), []).append(term)
        for terms in alike.values():
            for term, other in product(filter(doubts.may_change, terms), terms):
                if term is not other and _is_simple_ratio(self._sample(term), self._sample(other)):
                    raise doubts.of_form(total)

    def same(self, left: Term, right: Term) -> bool:
        """Mathematica's ===, for canonical terms."""
        if left == right and self.rounding.is_of_complex(left):
            raise _of_kind(left)
        if left != right:
            left, right = (canonical(self.decided(x)) for x in (left, right))
        if left == right:
            return True
        for side in (left, right):
            self._check_decimal(side)
        if {left, right} & {"True", "False"}:
            return self.truth(left) == self.truth(right)
        if is_a(left, INEXACT) or is_a(right, INEXACT):
            both = is_a(left, INEXACT) and is_a(right, INEXACT)
            if both:
                self.rounding.check(left, right, is_lenient=True)
            return both and bool(self.ask(_vanishes, node("Subtract", left, right)))
        self.check_zeros(pair := node("List", left, right))
        if UNSURE in subterms(pair) and not {type(left), type(right)} & {*NUMBERS}:
            raise doubts.of_form(pair)
        is_doubtful = doubts.may_become(left) or doubts.may_become(right)
        if all(is_numeric(x) or self._may_be_rational(x) for x in (left, right)):
            is_equal = self.ask_gently(_vanishes, node("Subtract", left, right))
            if is_equal and not (is_numeric(left) and is_numeric(right)):
                if not (is_numeric(left) or is_numeric(right)):
                    both_sides = f"{brief(text(left))} and {brief(text(right))}"
                    warnings.warn(f"{both_sides} {_SAME_WARNING}", ChenintWarning, stacklevel=2)
                return True
            if not is_equal and is_numeric(left) and is_numeric(right):
                return False
        elif (
            type(left) is type(right) is Compound and left.head not in FUNCTIONS and not is_doubtful
        ):
            is_alike = left.head == right.head and len(left.args) == len(right.args)
            return is_alike and all(map(self.same, left.args, right.args))
        self._check_values(left, right)
        differing = {*subterms(left)} ^ {*subterms(right)}
        has_name = any(type(x) is str and x not in FUNCTIONS | CONSTANTS for x in differing)
        if not has_name and (doubtful := next(filter(doubts.may_become, differing), None)):
            raise doubts.of_form(doubtful)
        return False
