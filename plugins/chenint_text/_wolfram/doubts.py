"""What Mathematica may rewrite unasked, as `Zeta[2]` to `Pi^2/6`. No pattern may depend on that."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from math import gcd, prod

from flint import fmpz

from chenint import InputError
from chenint._toolkit import HALF
from chenint.plugin import brief
from chenint_text._wolfram.blanks import PATTERN_HEADS, blank
from chenint_text._wolfram.canonical import CONSTANTS, FUNCTIONS, canonical, is_numeric, text
from chenint_text._wolfram.terms import (
    NUMBERS,
    Node,
    Term,
    head_of,
    is_a,
    is_real,
    substituted,
    subterms,
)

_CIRCULAR = frozenset(f for f in FUNCTIONS if re.match("Sin|Cos|Tan|Cot|Sec|Csc", f))
_PARTS = ("Re", "Im", "Abs", "Arg", "Conjugate")
_SPELT_OUT = ("Log2", "Log10", "Minus", "Subtract", "Divide")
_NOTHING = frozenset[str]()
_PRODUCT = frozenset(("Times", "Power", "Rational", "Integer", "_"))
_ANYTHING = _PRODUCT | FUNCTIONS | CONSTANTS | {"Complex"}


def refusal(what: str) -> InputError:
    return InputError(
        f"the result depends on {what}, which is Mathematica's own; chenint does not imitate that"
    )


def of_form(term: Term) -> InputError:
    return refusal(f"the normal form of {brief(text(term))}")


@lru_cache(maxsize=4096)
def may_become(term: Term) -> frozenset[str]:
    """The heads and constants that may come or go with a canonical term; none if it stays."""
    if not is_a(term, *FUNCTIONS) or term.head == "Plus" or not term.args:
        return _NOTHING
    head, args, x = term.head, term.args, term.args[-1]
    if head == "Times":
        roots = [a.args[0] for a in args if is_a(a, "Power") and type(a.args[0]) in NUMBERS]
        if sum(is_a(a.args[0] if is_a(a, "Power") else a, *_CIRCULAR) for a in args) > 1:
            return _PRODUCT | _CIRCULAR
        # Sqrt[2] Sqrt[3] is Sqrt[6], and Sqrt[2]/2 is 1/Sqrt[2].
        size = (
            prod(map(int, re.findall("[0-9]+", text(args[0]))))
            if roots and type(args[0]) in NUMBERS
            else 1
        )
        merges = len(roots) > 1 or any(
            type(root) is not int or gcd(root, size) > 1 for root in roots
        )
        return _PRODUCT if merges else _NOTHING
    if head == "Power":
        return _of_power(args[0], x)
    if head == "PolyLog" and len(args) == 2 and type(args[0]) is int and args[0] > 1:
        if is_real(x) and (x in (-1, 0, 1, 2) or (x == HALF and args[0] < 4)):
            return _PRODUCT | {"Plus", "Pi", "Zeta", "Log", *["Complex"] * (x == 2)}
        return _ANYTHING if is_numeric(x) and not is_real(x) else _NOTHING
    if is_numeric(term):
        return _ANYTHING if len(args) > 1 else _of_number(head, x)
    if len(args) == 1 and (head in _CIRCULAR or head.startswith("Arc") or head in _PARTS):
        return _of_symbols(head, x)
    is_short = (
        len(args) > 1
        and head in ("Log", "PolyLog")
        and (head == "Log" or (is_numeric(args[0]) and len(args) == 2))
    )
    return (
        _PRODUCT | {"Plus", "Log", head}
        if is_short or is_numeric(x) or head in _SPELT_OUT
        else _NOTHING
    )


def _of_number(head: str, x: Term) -> frozenset[str]:
    if is_real(x) and x > 0:
        if head == "Log":
            return _NOTHING if x > 1 else _PRODUCT | {"Log"}
        if head == "Zeta":
            return _NOTHING if type(x) is not int or (x > 1 and x % 2) else _PRODUCT | {"Pi"}
        is_special = type(x) is int or x.re.q == 2 if head == "Gamma" else x in (1, 2, HALF)
        if head in _CIRCULAR or (head.startswith(("Arc", "Gamma", "Elliptic")) and not is_special):
            return _NOTHING
    is_positive = all(is_real(p) and p > 0 for p in subterms(x) if type(p) in NUMBERS)
    stays = head == "Log" and is_positive and (x == "Pi" or is_a(x, "Plus"))
    return _NOTHING if stays else _ANYTHING


def _of_symbols(head: str, x: Term) -> frozenset[str]:
    terms = _operands("Plus", x)
    factors = [factor for term in terms for factor in _operands("Times", term)]
    if _has_turn(x) or any(
        head_of(f) == "Complex" or is_a(f, *FUNCTIONS - {"Power", "Plus"}) for f in factors
    ):
        return _ANYTHING
    # An odd function gives up a sign, and Re and its kin any number.
    numbers = [
        f
        for f in factors[: 1 if is_real(terms[0]) and head not in _PARTS else None]
        if is_numeric(f)
    ]
    changes = any(head in _PARTS or (is_real(number) and number < 0) for number in numbers)
    return _PRODUCT | {"Plus", head} if changes else _NOTHING


def _operands(head: str, term: Term) -> Sequence[Term]:
    return term.args if is_a(term, head) else (term,)


def _has_turn(x: Term) -> bool:
    return any(is_numeric(term) and "Pi" in subterms(term) for term in _operands("Plus", x))


def _of_power(base: Term, exponent: Term) -> frozenset[str]:
    if type(exponent) is int:
        return _PRODUCT | _CIRCULAR if exponent < 0 and is_a(base, *_CIRCULAR) else _NOTHING
    if base == "E" and (_has_turn(exponent) or "Log" in subterms(exponent)):
        return _ANYTHING
    if type(base) is int and base > 1:
        is_reduced = exponent in (HALF, -HALF) and base < 2**64 and fmpz(base).moebius_mu()
        return _NOTHING if is_reduced or not is_numeric(exponent) else _PRODUCT
    numbers = [x for x in _operands("Times", base) if is_numeric(x)]
    if base in CONSTANTS or (numbers in ([], [-1]) and base != -1 and not is_a(base, "Power")):
        return _NOTHING
    return _PRODUCT if all(is_real(x) and x > 0 for x in numbers) else _PRODUCT | {"Complex"}


def sought(pattern: Term) -> Iterator[tuple[Term, frozenset[Term]]]:
    """Each head or constant that a pattern looks for, with the symbols that must be inside."""
    found = blank(pattern)
    if is_a(pattern, "Plus", "Times", *PATTERN_HEADS):
        if pattern.head in ("PatternTest", "Condition") and blank(pattern.args[0]):
            yield "_", frozenset()
        first = pattern.head == "Pattern"
        for inner in pattern.args[
            first : 1 if pattern.head in ("PatternTest", "Condition") else None
        ]:
            yield from sought(inner)
        return
    root = found.head if found else pattern if type(pattern) is str else head_of(pattern)
    if root in _ANYTHING:
        names = (x for x in subterms(pattern) if type(x) is str and not blank(x))
        yield root, frozenset(names) - _ANYTHING


def check(term: Term, wanted: Iterable[tuple[Term, frozenset[Term]]]) -> None:
    """Refuse to look for what may be in Mathematica's form of `term`."""
    if type(term) is Node and (possible := may_become(term)):
        inside = set(subterms(term))
        if any(root in possible and names <= inside for root, names in wanted):
            raise of_form(term)


def may_hide(left: Term, subject: Term) -> bool:
    """Whether a rule's left side may be in `subject` in another form, as Zeta[2] is in Pi^2/6."""
    heads = may_become(left) - _PRODUCT - {"Plus"}
    if not may_become(left) or canonical(subject) == left:
        return False
    rest = subterms(substituted(canonical(subject), {left: 0}))
    return any(
        x in heads
        or (is_a(x, "Power") and is_a(left, "Power", "Times") and type(x.args[-1]) is not int)
        for x in rest
    )


def are_in_order(head: Term, terms: Sequence[Term]) -> bool:
    """Whether Mathematica surely sorts these terms or factors as we do."""
    rest = terms[len(terms) > 0 and is_real(terms[0]) :]
    bases = (x.args[0] if head == "Times" and is_a(x, "Power") else x for x in rest)
    return len(rest) < 2 or all(type(x) is str and re.fullmatch("[a-z]+_?", text(x)) for x in bases)
