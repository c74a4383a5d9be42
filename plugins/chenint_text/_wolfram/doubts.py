"""What Mathematica may rewrite unasked, as `Zeta[2]` to `Pi^2/6`. No pattern may depend on that."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from flint import fmpz

from chenint import InputError
from chenint._toolkit import HALF
from chenint.plugin import brief
from chenint_text._wolfram.blanks import PATTERN_HEADS, blank
from chenint_text._wolfram.canonical import CONSTANTS, FUNCTIONS, is_numeric, text
from chenint_text._wolfram.terms import NUMBERS, Node, Term, head_of, is_a, is_real, subterms

_CIRCULAR = frozenset(f for f in FUNCTIONS if re.match("Sin|Cos|Tan|Cot|Sec|Csc", f))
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
        merges = len(roots) > 1 or (roots and type(args[0]) in NUMBERS and args[0] != -1)
        return _PRODUCT if merges else _NOTHING
    if head == "Power":
        return _of_power(args[0], x)
    if head == "PolyLog" and len(args) == 2 and type(args[0]) is int and args[0] > 1:
        if is_real(x) and (x in (-1, 0, 1, 2) or (x == HALF and args[0] < 4)):
            return _PRODUCT | {"Plus", "Pi", "Zeta", "Log", *["Complex"] * (x == 2)}
        return _ANYTHING if is_numeric(x) and not is_real(x) else _NOTHING
    if len(args) > 1:
        return _ANYTHING if is_numeric(term) else _PRODUCT | {"Plus", "Log", head}
    return _of_number(head, x) if is_numeric(x) else _of_symbols(head, x)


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
    if head in ("Log", "Gamma", "Zeta", "EllipticK", "EllipticE"):
        return _NOTHING
    terms = x.args if is_a(x, "Plus") else (x,)
    factors = [f for t in terms for f in (t.args if is_a(t, "Times") else (t,))]
    if any(
        f == "Pi" or head_of(f) == "Complex" or is_a(f, *FUNCTIONS - {"Power", "Plus"})
        for f in factors
    ):
        return _ANYTHING
    # An odd function gives up a sign, and the others may give up any number.
    numbers = [f for f in factors[: 1 if is_real(terms[0]) else None] if is_numeric(f)]
    if head in _CIRCULAR or head.startswith("Arc"):
        return _PRODUCT | {head} if any(is_real(f) and f < 0 for f in numbers) else _NOTHING
    is_part = head in ("Re", "Im", "Abs", "Arg", "Conjugate")
    return _NOTHING if is_part and not numbers else _PRODUCT | {"Plus", "Log", head}


def _of_power(base: Term, exponent: Term) -> frozenset[str]:
    if type(exponent) is int:
        return _PRODUCT | _CIRCULAR if exponent < 0 and is_a(base, *_CIRCULAR) else _NOTHING
    if not {"Log", "Pi"}.isdisjoint(subterms(exponent)):
        return _ANYTHING
    if type(base) is int and base > 1:
        is_reduced = exponent in (HALF, -HALF) and base < 2**64 and fmpz(base).moebius_mu()
        return _NOTHING if is_reduced or not is_numeric(exponent) else _PRODUCT
    factors = base.args if is_a(base, "Times") else (base,)
    numbers = [x for x in factors if is_numeric(x)]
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


def are_in_order(head: Term, terms: Sequence[Term]) -> bool:
    """Whether Mathematica surely sorts these terms or factors as we do."""
    rest = terms[len(terms) > 0 and is_real(terms[0]) :]
    bases = (x.args[0] if head == "Times" and is_a(x, "Power") else x for x in rest)
    return len(rest) < 2 or all(type(x) is str and re.fullmatch("[a-z]+_?", text(x)) for x in bases)
