"""How far Mathematica's decimals may be from our exact ones. No test may depend on that."""

from __future__ import annotations

from cmath import isfinite
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from fractions import Fraction
from math import prod
from typing import Any

from chenint import ChenintError, exact
from chenint_text._wolfram import doubts
from chenint_text._wolfram.canonical import canonical, is_number
from chenint_text._wolfram.terms import (
    INEXACT,
    MACHINE_DIGITS,
    NUMBERS,
    Compound,
    Term,
    bare,
    fold,
    from_number,
    is_a,
    is_real,
    make,
    node,
    subterms,
    to_number,
)

_IN_DOUBLES: dict[Term, Callable[[Sequence[complex]], complex]] = {
    "Plus": sum,
    "Times": prod,
    "Power": lambda x: x[0] ** x[1],
    "Divide": lambda x: x[0] / x[1],
}
_SHORT = tuple(2**k for k in range(11))
_ULP, _STEP = 2.0**-52, 2**-40
# Mathematica takes numbers for equal that differ in their last seven bits.
_SLACK, _CLOSE = 128, 1e-13


def _numbers(term: Term) -> list[Term]:
    """Those that are left in a canonical sum, product or power."""
    if is_a(term, "Plus", "Times", "Power"):
        return [x for arg in term.args for x in _numbers(arg)]
    return [term] * is_number(term)


class Rounding:
    """A blur is a complex number, as it has two parts that spread alike.

    The real part is how far doubles have drifted from the nearest one, and the imaginary part is
    the uncertainty that a precision mark or `N` has stated. `lower` gives the value of a term.
    """

    def __init__(self, lower: Callable[[Term], Any]) -> None:
        self._lower = lower
        self._digits: dict[Term, int] = {}
        self._blurs: dict[Term, complex] = {}
        self._drifts: dict[Term, float] = {}
        self._fewest: int | None = None
        self.may_be_complex: set[Term] = set()
        """The real decimals that arithmetic on complex numbers has given."""
        self.mixed: dict[Compound, None] = {}
        """The arithmetic that `_note_mixed` has yet to look at."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"may_be_complex": set(), "mixed": {}, "_drifts": {}} | state)

    def state(self, decimal: Term, digits: int) -> None:
        self._blurs.setdefault(decimal, 0j)
        if digits != MACHINE_DIGITS:
            self._digits[decimal] = min(digits, self._digits.get(decimal, digits))
            self._fewest = min(digits, self._fewest or digits)

    def note(self, term: Compound, total: Term) -> None:
        """Arithmetic on decimals has given `total`, which no longer shows what it is made of."""
        if is_a(total, INEXACT) and type(bare(total)) in NUMBERS:
            new, old = self._blur(term), self._blurs.get(total, 0j)
            self._blurs[total] = complex(max(new.real, old.real), max(new.imag, old.imag))
            self.mixed[term] = None

    def is_of_complex(self, decimal: Term) -> bool:
        """Whether a real decimal may be Complex to Mathematica, as `1. + I - I` is."""
        if is_a(decimal, INEXACT):
            self._note_mixed()
        return decimal in self.may_be_complex

    def _note_mixed(self) -> None:
        """Numbers also merge in the canonical form, as those of `x + 0.1 + 0.2` do."""
        terms, self.mixed = self.mixed, {}
        for term in terms:
            before = [x for arg in term.args for x in _numbers(canonical(arg))]
            if not (old := Counter(x for x in before if is_a(x, INEXACT))):
                continue
            after = _numbers(canonical(term))
            new = Counter(x for x in after if is_a(x, INEXACT))
            had, has = (sum(map(self._is_complex, numbers)) for numbers in (before, after))
            if had > has:
                self.may_be_complex.update(x for x in new if is_real(bare(x)))
            if old != new and not all(map(is_number, term.args)):
                gone, made = [*(Counter(before) - Counter(after))], [*(new - old or new)]
                if not all(map(self._is_short, gone + made)):
                    self._drift(term.head, gone, made)

    def _drift(self, head: Term, gone: Sequence[Term], made: Sequence[Term]) -> None:
        def error(x: Term) -> float:
            return _ULP * abs(self._value(x)) + self._drifts.get(x, 0) + self._blurs.get(x, 0j).real

        for x in made:
            if head == "Plus":
                drift = sum(map(error, gone))
            else:
                drift = abs(self._value(x)) * sum(
                    error(y) / (abs(self._value(y)) or 1) for y in gone
                )
            self._drifts[x] = max(drift, self._drifts.get(x, 0))

    def _is_short(self, number: Term) -> bool:
        """Whether doubles hold it exactly, with room to spare."""
        is_fresh = not (number in self._drifts or self._blurs.get(number))
        return is_fresh and is_real(x := bare(number)) and to_number(x).re.q in _SHORT

    def _is_complex(self, number: Term) -> bool:
        parts = (x for x in subterms(number) if type(x) in NUMBERS)
        return number in self.may_be_complex or not all(map(is_real, parts))

    def is_stated(self, term: Term) -> bool:
        """Whether more than the rounding of doubles may be in `term`."""
        return self._fewest is not None and any(
            is_a(x, INEXACT) and self._blur(x) for x in subterms(term)
        )

    def check(self, left: Term, right: Term, is_lenient: bool) -> None:
        """Refuse to tell these numbers apart, if rounding may. Equal `is_lenient`; Sign is not."""
        self._note_mixed()
        blur = self._blur(left) + self._blur(right)
        close = (_CLOSE if is_lenient else _ULP) * abs(self._value(right))
        if not isfinite(blur + close):  # Beyond doubles, only the ratio can tell.
            ratio = self._value(node("Divide", left, right)) if self._value(right) else 0
            is_open = abs(ratio - 1) <= _SLACK * 10.0 ** -(self._fewest or MACHINE_DIGITS)
        elif gap := abs(self._value(node("Subtract", left, right))):
            is_open = gap <= close * (not blur.imag) + _SLACK * abs(blur)
        else:
            is_open = blur.real > is_lenient * close / 10
        if is_open:
            raise doubts.refusal("the rounding of numbers that are all but equal")

    def check_key(self, decimal: Term, keys: Collection[Term]) -> None:
        """Refuse to look up a decimal that has drifted, where a table has one close to it."""
        if is_a(decimal, INEXACT) and self.mixed and any(is_a(key, INEXACT) for key in keys):
            self._note_mixed()
        for key in keys if is_a(decimal, INEXACT) and self._blur(decimal).real else ():
            if is_a(key, INEXACT):
                self.check(decimal, key, is_lenient=False)

    def _value(self, term: Term) -> complex:
        return complex(to_number(x) if type(x := bare(term)) in NUMBERS else self._lower(term))

    def _blur(self, term: Term) -> complex:
        done: dict[Term, Any] = {}

        def combined(part: Compound) -> complex | None:
            inner = [done.get(x) for x in self._parts(part)]
            if part.head == INEXACT:
                return self._own(part) + sum(filter(None, inner))
            return None if all(x is None for x in inner) else self._spread(part, inner)

        with suppress(ArithmeticError):
            return (type(term) is Compound and fold(term, combined, done, self._parts)) or 0j
        return complex("inf")

    def _parts(self, term: Compound) -> Sequence[Term]:
        """Inside a decimal, the numbers are bare."""
        if term.head != INEXACT or type(inner := term.args[0]) is not Compound:
            return () if term.head == INEXACT else term.args
        if term in self._digits and INEXACT not in subterms(inner):
            return ()  # N works with as many digits as it needs.
        wrapped = ((x, node(INEXACT, bare(x))) for x in inner.args)
        args = (x if type(x) in NUMBERS and new not in self._blurs else new for x, new in wrapped)
        return [make(inner.head, args)]

    def _own(self, decimal: Compound) -> complex:
        is_lost = decimal not in self._blurs and type(bare(decimal)) in NUMBERS
        digits = self._fewest if is_lost else self._digits.get(decimal)
        stated = 0 if digits is None else (abs(self._value(decimal)) or 1) * 10.0**-digits
        return self._blurs.get(decimal, 0j) + self._drifts.get(decimal, 0) + 1j * stated

    def _spread(self, term: Compound, blurs: Sequence[complex | None]) -> complex:
        if term.head == "List":
            return sum(filter(None, blurs))
        value = self._value(term)
        args = [1 if is_a(bare(x), "List") else self._value(x) for x in term.args]
        if not any(blurs) and term.head in _IN_DOUBLES and _IN_DOUBLES[term.head](args) == value:
            return 0j
        ulp = _ULP * (not any(blur.imag for blur in blurs if blur))
        total = complex(ulp * abs(value))
        for at, blur in enumerate(blurs):
            if blur is not None or term.head == "Plus":
                total += self._slope(term, at, args) * ((blur or 0) + ulp * abs(args[at]))
        return total

    def _slope(self, term: Compound, at: int, args: Sequence[complex]) -> float:
        if term.head in ("Plus", "Times"):
            return abs(prod((*args[:at], *args[at + 1 :]))) if term.head == "Times" else 1
        step = _STEP * (abs(args[at]) or 1)
        moved = [*term.args]
        moved[at] = node("Plus", moved[at], from_number(exact(Fraction(step))))
        with suppress(ChenintError):  # The argument may have to be an integer.
            return abs(self._value(make(term.head, moved)) - self._value(term)) / step
        return 0
