"""Forms that need numbers: comparisons, tests, and the functions of integers."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import pairwise, product
from typing import Any

import attrs
from flint import fmpq

from chenint import DivergenceError, Expr, InputError, evaluate, exact
from chenint._toolkit import Rational
from chenint.plugin import brief, imag_sign, integer, is_zero, sign
from chenint_text._calls import is_known
from chenint_text._lists import symbols
from chenint_text._replay import side_of_zero
from chenint_text._values import missing
from chenint_text._wolfram import doubts, names
from chenint_text._wolfram.blanks import is_local
from chenint_text._wolfram.canonical import FUNCTIONS, canonical, is_number, is_numeric
from chenint_text._wolfram.evaluator import EAGER, HELD, Evaluator, Undecided, check_count, form
from chenint_text._wolfram.labels import is_misfit, term_of
from chenint_text._wolfram.lifting import lifted
from chenint_text._wolfram.outside import has_value
from chenint_text._wolfram.terms import (
    ATOMS,
    HOLDS,
    INEXACT,
    MACHINE_DIGITS,
    NUMBERS,
    Compound,
    Term,
    Text,
    fold,
    from_number,
    head_of,
    is_a,
    make,
    node,
    root_name,
    substituted,
    subterms,
)

_ROUNDED_ONLY = {"Power": 0, "SparseArray": 0, "Rule": 1, "Equal": 1, "SeriesData": 2}
_STEPS = ("Sign", "UnitStep", "HeavisideTheta", "KroneckerDelta", "Positive", "Negative")
_SIGNS = {"Less": (-1,), "LessEqual": (-1, 0), "Greater": (1,), "GreaterEqual": (0, 1)}


def boolean(truth: bool) -> str:
    return "True" if truth else "False"


def value_of(evaluator: Evaluator, term: Term) -> Expr:
    """The value of an evaluated term, with the names that are set from outside."""
    found: Expr | None = evaluator.ask(exact, term)
    if found is None:
        free = symbols(evaluator.lower(term))
        raise Undecided(str(missing([x for x in free if evaluator.fixed.get(x) is None] or free)))
    return found


def _compared(evaluator: Evaluator, question: Callable[[Expr], Any], *sides: Term) -> Any:
    """What `question` makes of the difference. Mathematica takes close decimals for equal."""
    sides = tuple(map(evaluator.decided, sides))
    left, right = map(canonical, sides)
    found = evaluator.ask(question, 0 if left == right else node("Subtract", left, right))
    if found is not None and sides[0] is not sides[1]:
        _check_rounding(evaluator, sides[0], sides[1], is_lenient=True)
    return found


@attrs.frozen
class _Within:
    bound: float

    def __call__(self, x: Expr) -> bool:
        return abs(complex(x)) <= self.bound


def _check_rounding(evaluator: Evaluator, left: Term, right: Term, is_lenient: bool) -> None:
    """Refuse to compare two terms that have values, if the rounding of decimals may decide."""
    pair = node("List", left, right)
    decimals = [x for x in subterms(pair) if is_a(x, INEXACT)]
    if decimals and (free := symbols(evaluator.lower(pair))):
        if not evaluator.rounding.is_stated(pair):
            numbers = (x for x in subterms(pair) if is_number(x))
            size = sum(abs(complex(evaluator.lower(x))) for x in numbers)
            if not evaluator.ask(_Within(size * 1e-9), node("Subtract", left, right)):
                return
        found = ((x, evaluator.ask(exact, x)) for x in map(term_of, free))
        values = {x: lifted(value) for x, value in found if value is not None}
        pair = evaluator.evaluate(substituted(pair, values))
    if decimals and not symbols(evaluator.lower(pair)):
        evaluator.rounding.check(pair.args[0], pair.args[1], is_lenient)


def whole(evaluator: Evaluator, term: Term, what: str) -> int:
    if type(term) is int:
        return term
    if evaluator.is_rounded(canonical(evaluator.decided(term))):
        raise InputError(f"{what} must be an exact integer, not a decimal")
    return integer(value_of(evaluator, term), what)


def floor(x: Expr) -> int:
    fraction = x.as_fraction()
    if fraction is not None:
        return math.floor(fraction)
    approximate = float(evaluate(x, 17).real)
    nearest = round(approximate) if math.isfinite(approximate) else 0
    for candidate in range(nearest + 1, nearest - 3, -1):
        if sign(x - candidate) >= 0 > sign(x - candidate - 1):
            return candidate
    raise InputError(f"{brief(x)} is too large to be rounded")


def _of_numbers(head: str, count: int | None, compute: Callable[..., Any]) -> None:
    """A function that waits for numbers. `compute` gives its value, or a function of its terms."""

    @form(EAGER, head)
    def apply(evaluator: Evaluator, term: Compound) -> Term:
        args = tuple(map(evaluator.decided, term.args))
        if head in ("Min", "Max"):
            args = evaluator.evaluate(node("Flatten", make("List", args))).args
            if len({*map(canonical, args)}) == 1:
                evaluator.is_blind = False  # With a list from outside, the text is run again.
                for name in evaluator.symbols_in(args):
                    evaluator.number(name, "List")
                return args[0]
        if not args or len(args) != (count or len(args)):
            return None
        try:
            values = [value_of(evaluator, arg) for arg in args]
        except Undecided:
            return None
        if head == "BernoulliB":
            whole(evaluator, args[0], "the index of BernoulliB")
        result = compute(*values)
        if any(type(arg) not in NUMBERS for arg in args):
            _note_thresholds(evaluator, head, args)
        if isinstance(result, Expr):
            return from_number(result)
        result = result(args) if callable(result) else result
        is_decimal = head in ("Mod", "Factorial2") and any(is_a(x, INEXACT) for x in args)
        return node("Plus", result, node(INEXACT, 0)) if is_decimal else result


def checked_floor(evaluator: Evaluator, term: Term, is_lenient: bool) -> int:
    """The whole part of a term that has a value, unless rounding may decide it."""
    found: int = evaluator.ask(floor, term)
    evaluator.ask(side_of_zero, node("Subtract", term, found))
    for end in (found, found + 1):
        _check_rounding(evaluator, term, end, is_lenient)
    return found


def _note_thresholds(evaluator: Evaluator, head: str, args: Sequence[Term]) -> None:
    """Ask on which side of its nearest jump a function is. Rounding may not decide that."""
    if head in ("Floor", "Ceiling", "Quotient", "Mod"):
        ratio = make("Divide", args) if args[1:] else args[0]
        checked_floor(evaluator, ratio, is_lenient=False)
        x, y = (value_of(evaluator, arg).as_fraction() for arg in (args[0], args[-1]))
        if args[1:] and is_a(args[1], INEXACT) and x and y and y != float(y) and not x % y:
            raise doubts.refusal("the rounding of numbers that are all but equal")
    elif head in ("Min", "Max"):  # Among decimals, the choice changes no digit that counts.
        exacts = [x for x in args if INEXACT not in subterms(x)]
        for pair in product(exacts, filter(evaluator.rounding.is_stated, args)):
            _check_rounding(evaluator, *pair, is_lenient=True)
    elif head in _STEPS:
        for other in args[1:] or (0,):
            evaluator.ask(side_of_zero, node("Subtract", args[0], other))
            _check_rounding(evaluator, args[0], other, is_lenient=False)


def _extreme(direction: int) -> Callable[..., Any]:
    def compute(*values: Expr) -> Callable[[Any], Term]:
        best = 0
        for at, value in enumerate(values):
            best = at if sign(value - values[best]) == direction else best
        return lambda args: args[best]

    return compute


def _remainder(x: Expr, y: Expr) -> Callable[[Any], Term]:
    return lambda args: node("Plus", args[0], node("Times", -floor(x / y), args[1]))


def _step(x: Expr) -> int:
    if is_zero(x):
        raise DivergenceError("HeavisideTheta has no value at 0")
    return int(sign(x) > 0)


def _double_factorial(x: Expr) -> int:
    return math.prod(range(integer(x, "the argument of Factorial2", -1, "weight"), 0, -2))


def _bernoulli(x: Expr) -> Expr:
    return Rational(fmpq.bernoulli(integer(x, "the index of BernoulliB", 0, "weight")))


def _delta(first: Expr, *others: Expr) -> int:
    return int(all(is_zero(first - other) for other in others or (0,)))


_of_numbers("Floor", 1, floor)
_of_numbers("Ceiling", 1, lambda x: -floor(-x))
_of_numbers("Quotient", 2, lambda x, y: floor(x / y))
_of_numbers("Mod", 2, _remainder)
_of_numbers("Sign", 1, sign)
_of_numbers("Min", None, _extreme(-1))
_of_numbers("Max", None, _extreme(1))
_of_numbers("UnitStep", 1, lambda x: int(sign(x) >= 0))
_of_numbers("HeavisideTheta", 1, _step)
_of_numbers("KroneckerDelta", None, _delta)
_of_numbers("Factorial2", 1, _double_factorial)
_of_numbers("BernoulliB", 1, _bernoulli)
_of_numbers("Positive", 1, lambda x: boolean(not imag_sign(x) and sign(x) > 0))
_of_numbers("Negative", 1, lambda x: boolean(not imag_sign(x) and sign(x) < 0))


@form(EAGER, "Abs", "Re", "Im", "Conjugate", "Factorial", "Binomial", "Sqrt", "Rational", "Complex")
def _at_rationals(evaluator: Evaluator, term: Compound) -> Term:
    """These often stand in an index, which must be a number to be found in a table."""
    if not all(type(arg) in NUMBERS for arg in term.args):
        return EAGER["Plus"](evaluator, term)
    value = evaluator.lower(term)
    return from_number(value) if type(value) in NUMBERS else None


@form(EAGER, "Arg", "ArcTan")
def _angle(evaluator: Evaluator, term: Compound) -> Term:
    """It jumps at 0, which a sum of decimals may just miss."""
    for arg in term.args if term.head == "Arg" or term.args[1:] else ():
        if is_a(arg, INEXACT):
            _check_rounding(evaluator, arg, 0, is_lenient=False)
    return EAGER["Plus"](evaluator, term)


@form(EAGER, *_SIGNS)
def _ordered(evaluator: Evaluator, term: Compound) -> Term:
    if len(term.args) != 2:
        return make("And", (make(term.head, pair) for pair in pairwise(term.args)))
    if any(is_a(side, "List") for side in term.args):
        return None
    found = _compared(evaluator, sign, *term.args)
    return None if found is None else boolean(found in _SIGNS[term.head])


@form(EAGER, "Inequality")
def _chain(evaluator: Evaluator, term: Compound) -> Term:
    """`0 < x <= 1`, as InputForm writes it."""
    pairs = zip(term.args[1::2], pairwise(term.args[::2]), strict=False)
    return make("And", (make(head, pair) for head, pair in pairs)) if len(term.args) % 2 else None


@form(EAGER, "Unequal")
def _unequal(evaluator: Evaluator, term: Compound) -> Term:
    if len(term.args) != 2:
        raise InputError("Equal and Unequal are read with two sides")
    left, right = map(canonical, term.args)
    if left == right and is_number(left):
        _compared(evaluator, is_zero, *term.args)
    if left == right or Text in (type(left), type(right)) or {left, right} == {"True", "False"}:
        return boolean(left != right)
    if is_a(left, "List") and is_a(right, "List"):
        if len(left.args) != len(right.args):
            return "True"
        return make("Or", (node("Unequal", *p) for p in zip(left.args, right.args, strict=True)))
    if {left, right} & {"True", "False"}:
        truths = [evaluator.truth(side, may_wait=True) for side in (left, right)]
        return None if None in truths else boolean(truths[0] != truths[1])
    is_equal = _compared(evaluator, is_zero, *term.args)
    return None if is_equal is None else boolean(not is_equal)


@form(HELD, "And", "Or")
def _connective(evaluator: Evaluator, term: Compound) -> Term:
    deciding, is_open = term.head == "Or", False
    for condition in term.args:
        truth = evaluator.truth(condition, may_wait=True)
        if truth == deciding:
            return boolean(deciding)
        is_open = is_open or truth is None
    return make(term.head, map(evaluator.evaluate, term.args)) if is_open else boolean(not deciding)


@form(EAGER, "Not", "TrueQ", "Boole")
def _of_truth(evaluator: Evaluator, term: Compound) -> Term:
    check_count(term, 1)
    truth = evaluator.truth(term.args[0], may_wait=term.head != "TrueQ")
    if term.head == "TrueQ":
        return boolean(bool(truth))
    if truth is None:
        return None
    return int(truth) if term.head == "Boole" else boolean(not truth)


def _is_numeric(evaluator: Evaluator, term: Term) -> bool:
    if not evaluator.definitions.attributes["NumericFunction"].isdisjoint(subterms(term)):
        raise InputError("NumericQ of a call with the attribute NumericFunction is not read")
    evaluator.check_zeros(term)
    try:
        is_numerical = evaluator.ask(has_value, term)
    except InputError:
        is_numerical = False
    if not is_numerical:
        _check_not_numeric(evaluator, term)
    is_polylog = not {"G", "H", "HPL", "Li", "MZV", "S"}.isdisjoint(subterms(term))
    if is_numerical and is_polylog and not _guards_only_definition(evaluator):
        raise InputError("NumericQ of a polylogarithm depends on the package that defines it")
    return bool(is_numerical) and term != "Infinity"


def _check_not_numeric(evaluator: Evaluator, term: Term) -> None:
    """Refuse a term that has no value only for a built-in that we lack."""
    parts = [*subterms(term)]
    args = (x for part in parts if type(part) is Compound for x in part.args)
    free = (x for x in args if evaluator.is_symbol(x) and x not in names.LACKING_CONSTANTS)
    if all(is_local(x) or evaluator.ask_gently(has_value, x) for x in free):
        for part in parts:
            if type(part) is str or not evaluator.is_symbol(part):
                evaluator.check_evaluated(part)


def _guards_only_definition(evaluator: Evaluator) -> bool:
    """Whether the test is that of a lone `f[x_?NumericQ] := …`, so only one answer has a value."""
    trail = evaluator.record.trail
    family = evaluator.definitions.families.get(root_name(trail[-2])) if trail[1:] else None
    entries = family.patterns.entries if family else []
    return len(entries) == 1 and "NumericQ" in subterms(entries[0].left)


def _kind(evaluator: Evaluator, term: Term, *heads: str) -> Term:
    return next((head for head in heads if evaluator.number(term, head) is not None), None)


def _has_parity(parity: int) -> Callable[[Evaluator, Term], bool]:
    return lambda e, x: (n := e.number(x, "Integer")) is not None and n % 2 == parity


def _head(evaluator: Evaluator, term: Term) -> Term:
    kind = _kind(
        evaluator, term, "Integer", "Rational", "Complex", *["Real"] * evaluator.is_rounded(term)
    )
    if kind is None and doubts.may_become(term):
        raise doubts.of_form(term)
    if kind is None and evaluator.is_symbol(term):
        evaluator.number(term, "Symbol")  # This refuses a value like Sqrt[2].
    elif kind is None and is_a(term, *FUNCTIONS):
        evaluator.check_terms(term)
    return kind or head_of(term)


_TESTS: dict[str, Callable[[Evaluator, Term], Term]] = {
    "IntegerQ": lambda e, x: _kind(e, x, "Integer"),
    "EvenQ": _has_parity(0),
    "OddQ": _has_parity(1),
    "NumberQ": lambda e, x: e.is_rounded(x) or _kind(e, x, "Integer", "Rational", "Complex"),
    "NumericQ": _is_numeric,
    "ListQ": lambda e, x: is_a(x, "List") or (type(x) is str and e.number(x, "List")),
    "AtomQ": lambda e, x: (
        is_a(x, *ATOMS) or _head(e, x) != (x.head if type(x) is Compound else None)
    ),
}


@form(EAGER, *_TESTS, "Head")
def _test(evaluator: Evaluator, term: Compound) -> Term:
    check_count(term, 1)
    subject = canonical(evaluator.decided(term.args[0]))
    if term.head != "ListQ":
        evaluator.check_stand_ins(subject)
    if term.head == "Head":
        return _head(evaluator, subject)
    if term.head in ("EvenQ", "OddQ") and is_a(subject, "List"):
        return node("Map", term.head, subject)
    return boolean(_TESTS[term.head](evaluator, subject))


@form(EAGER, "SameQ", "UnsameQ")
def _same(evaluator: Evaluator, term: Compound) -> Term:
    check_count(term, 2)
    doubts.check_open(term, *ATOMS, *HOLDS, "Function", "RuleDelayed", "HoldPattern")
    return boolean(evaluator.same(*map(canonical, term.args)) == (term.head == "SameQ"))


@form(EAGER, "N", "evalf", "evalf(")
def _numerically(evaluator: Evaluator, term: Compound) -> Term:
    if len(term.args) not in (1, 2):
        raise InputError("the signature is evalf(x), or N[x, digits]")
    record, digits = evaluator.record, MACHINE_DIGITS
    if term.args[1:] not in ((), ("MachinePrecision",)):
        digits = integer(value_of(evaluator, term.args[1]), "digits", 1, "digits")
        record.digits = max(record.digits or 1, digits)
    record.rounded = record.wants_number = True
    done: dict[Term, Term] = {}

    def decimal(part: Term) -> Term:
        evaluator.rounding.state(node(INEXACT, part), digits)
        return node(INEXACT, part)

    def rounded(part: Term) -> Term:
        if type(part) is Compound:
            return fold(part, rebuilt, done, _rounded_parts)
        if part == 0 and digits != MACHINE_DIGITS:
            return 0  # It has no digits to be given.
        evaluator.under_n |= {part}
        return decimal(part) if is_numeric(part) else part

    def rebuilt(part: Compound) -> Term:
        inner = _rounded_parts(part)
        if not inner:
            is_held = part.head in evaluator.definitions.attributes["NHoldAll"]
            if evaluator.is_symbol(part) and not is_held and {*map(type, part.args)} & {*NUMBERS}:
                evaluator.indexed_under_n.add(part)
            return part
        start = _ROUNDED_ONLY.get(part.head, 0)
        args = [*part.args[:start], *map(rounded, inner), *part.args[start + len(inner) :]]
        is_whole = part.head in FUNCTIONS and all(map(is_number, args))
        return decimal(part) if is_whole else make(part.head, args)

    return rounded(canonical(evaluator.decided(term.args[0])))


def _rounded_parts(term: Compound) -> Sequence[Term]:
    """The arguments that `N` reaches. It leaves labels and rational exponents alone."""
    at = _ROUNDED_ONLY.get(term.head)
    if at is not None and (term.head != "Power" or type(term.args[-1]) in NUMBERS):
        return term.args[at : at + 1]
    is_function = type(term.head) is str and is_known(term.head) and not is_misfit(term)
    return term.args if is_function or term.head == "Association" else ()
