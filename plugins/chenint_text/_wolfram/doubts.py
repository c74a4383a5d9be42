"""What Mathematica may rewrite unasked, as `Zeta[2]` to `Pi^2/6`. No pattern may depend on that."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from itertools import filterfalse
from math import gcd, prod

from flint import fmpz

from chenint import InputError
from chenint._toolkit import HALF
from chenint.plugin import brief
from chenint_text._wolfram.blanks import PATTERN_HEADS, blank, has_pattern
from chenint_text._wolfram.canonical import CONSTANTS, FUNCTIONS, canonical, is_numeric, text
from chenint_text._wolfram.terms import (
    ATOMS,
    NUMBERS,
    UNSURE,
    Compound,
    Term,
    head_of,
    is_a,
    is_real,
    make,
    node,
    operands,
    substituted,
    subterms,
)

_CIRCULAR = frozenset(f for f in FUNCTIONS if re.match("Sin|Cos|Tan|Cot|Sec|Csc", f))
_PARTS = ("Re", "Im", "Abs", "Arg", "Conjugate")
_SPELT_OUT = ("Log2", "Log10", "Minus", "Subtract", "Divide")
_INSIDE = (FUNCTIONS - {"Power", "Plus"}) | {"Complex"}
_SORTED = ("Max", "Min", "KroneckerDelta")
_STEPS = ("Floor", "Ceiling", "Quotient", "Mod", "UnitStep", "HeavisideTheta")
_REAL = frozenset(("Re", "Im", "Abs", "Arg", *_STEPS))
_NOTHING = frozenset[str]()
_PRODUCT = frozenset(("Times", "Power", "Rational", "Integer", "_"))
_LOG_OF_PARTS = "the logarithm of a sum, a product or a power"
_BASE = "a name that may become the base of a power"
SIGNED = "the signs in a sum"
_ANYTHING = _PRODUCT | FUNCTIONS | CONSTANTS | {"Complex", _LOG_OF_PARTS}


class Doubt(InputError):
    """The result depends on a form of Mathematica's."""


def refusal(what: str) -> InputError:
    return Doubt(
        f"the result depends on {what}, which is Mathematica's own; chenint does not imitate that"
    )


def of_form(term: Term) -> InputError:
    return refusal(f"the normal form of {brief(text(term))}")


def of_inside(term: Compound) -> InputError:
    advice = "; use Normal first" if term.head in ATOMS else ""
    return InputError(f"a test, a rule or a part that looks into {term.head} is not read{advice}")


def check_open(term: Term, *heads: str) -> None:
    """Refuse to look into a term that has one of these heads in it."""
    for part in subterms(term):
        if is_a(part, *heads):
            raise of_inside(part)


@lru_cache(maxsize=4096)
def may_become(term: Term) -> frozenset[str]:
    """The heads and constants that may come or go with a canonical term; none if it stays."""
    if is_a(term, UNSURE):
        return _ANYTHING | {"Plus", SIGNED, *_SORTED}
    if is_a(term, *_SORTED):
        args = term.args
        stays = len(args) > 1 and args == tuple(sorted({*args}, key=text))
        return _NOTHING if stays and are_in_order("Plus", args) else _PRODUCT | {term.head}
    if is_a(term, "Sum", "Product") or _uses_reality(term):
        return _ANYTHING | {"Plus", term.head}
    if is_a(term, *_STEPS) and term.args and not _is_plain_step(term.head, term.args[0]):
        return _PRODUCT | {"Plus", *_STEPS}
    if _comes_apart(term):
        own = {"Log", _LOG_OF_PARTS} if term.head == "Log" else {term.head, "Re", "Im", "Complex"}
        return _PRODUCT | {"Plus", *own}
    if not is_a(term, *FUNCTIONS) or term.head == "Plus" or not term.args:
        return _NOTHING
    head, args, x = term.head, term.args, term.args[-1]
    if head == "Times":
        return _of_product(args)
    if head == "Power":
        return _of_power(args[0], x)
    if head == "PolyLog" and len(args) == 2 and type(args[0]) is int and args[0] > 1:
        if is_real(x) and (x in (-1, 0, 1, 2) or (x == HALF and args[0] < 4)):
            return _PRODUCT | {"Plus", "Pi", "Zeta", "Log", *["Complex"] * (x == 2)}
        return _ANYTHING if is_numeric(x) and not is_real(x) else _NOTHING
    if head == "PolyGamma" and len(args) == 2 and args[0] in (0, 1) and is_real(x) and x > 0:
        if type(x) is int or x.re.q == 2:
            return _PRODUCT | {"Plus", "Pi", "EulerGamma", "Log"}
        return _NOTHING if args[0] and x < 1 and x.re.q == 3 else _ANYTHING
    if is_numeric(term):
        return _ANYTHING if len(args) > 1 else _of_number(head, x)
    if len(args) == 1 and (head in _CIRCULAR or head.startswith("Arc") or head in _PARTS):
        return _of_symbols(head, x)
    is_logarithm = head == "Log" or (head == "PolyLog" and is_numeric(args[0]))
    changes = (is_logarithm and len(args) == 2) or head in _SPELT_OUT or _is_reduced(head, args)
    return _PRODUCT | {"Plus", "Log", _LOG_OF_PARTS, head} if changes or is_numeric(x) else _NOTHING


@lru_cache(maxsize=4096)
def may_change(term: Term) -> bool:
    return any(map(may_become, subterms(term)))


def _uses_reality(term: Term) -> bool:
    """Sqrt[Abs[x]^2] is Abs[x], and Log[E^Re[x]] is Re[x]."""
    is_root = is_a(term, "Power") and term.args and type(term.args[-1]) is not int
    if not (is_root or is_a(term, "Log")) or not term.args:
        return False
    return is_a(x := term.args[0], "Power", "Times") and not _REAL.isdisjoint(subterms(x))


def _is_plain_step(head: str, x: Term) -> bool:
    """Floor[x + 1] is 1 + Floor[x], HeavisideTheta[2 x] has no 2, and UnitStep[Abs[x]] is 1."""
    if head not in ("UnitStep", "HeavisideTheta"):
        return not is_a(x, *FUNCTIONS, *_STEPS)
    is_scaled = is_a(x, "Times") and any(y != -1 and is_numeric(y) for y in x.args)
    return not is_scaled and _REAL.isdisjoint(subterms(x))


def _comes_apart(term: Term) -> bool:
    """Abs[1/x] is 1/Abs[x], and Log[Sqrt[x]] is Log[x]/2."""
    if not is_a(term, *_PARTS, "Sign", "Log") or len(term.args) != 1 or is_numeric(term):
        return False
    x = term.args[0]
    if term.head == "Log":
        return is_a(x, "Power") and is_real(x.args[-1]) and -1 < x.args[-1] < 1
    is_additive = term.head in ("Re", "Im", "Conjugate")
    return is_a(x, "Power", *["Times"] * (term.head != "Abs"), *["Plus"] * is_additive)


def _is_reduced(head: str, args: Sequence[Term]) -> bool:
    """PolyGamma[x] is PolyGamma[0, x], PolyLog[2, 1, x] is PolyLog[3, x], Beta[1, x] is 1/x."""
    if len(args) == 1 or head == "PolyGamma":
        return len(args) == 1 and head == "PolyGamma"
    if head.endswith(("PolyLog", "Zeta")):
        return any(type(x) is int and x < 1 + at for at, x in enumerate(args[:-1]))
    return any(map(is_numeric, args)) or len({*args}) < len(args)


@lru_cache(maxsize=4096)
def coefficients(term: Term) -> list[Term]:
    """The doubtful numbers in a canonical term that take symbols with them if they are 0."""
    found: list[Term] = []
    for part in subterms(term) if may_change(term) else ():
        if is_a(part, "Power") and not is_numeric(part):
            found += *part.args, node("Plus", part.args[0], -1)
        groups: dict[tuple[Term, ...], list[Term]] = {}
        for product in operands("Plus", part) if is_a(part, "Plus", "Times") else ():
            factors = operands("Times", product)
            if rest := tuple(filterfalse(is_numeric, factors)):
                groups.setdefault(rest, []).append(make("Times", filter(is_numeric, factors)))
        found += (make("Plus", group) for group in groups.values())
    return [x for x in found if is_numeric(x) and may_change(canonical(x))]


def _of_product(factors: Sequence[Term]) -> frozenset[str]:
    """Sin[x]/Cos[x] is Tan[x], Sqrt[2] Sqrt[3] is Sqrt[6], and Sqrt[2]/2 is 1/Sqrt[2]."""
    if len(factors) == 2 and is_a(factors[1], "Plus") and text(factors[0]).startswith("-1/"):
        return frozenset((SIGNED, "Rational", "_"))  # -(x + y)/2 is (-x - y)/2.
    bases = [x.args[0] if is_a(x, "Power") else x for x in factors]
    if sum(is_a(base, *_CIRCULAR) for base in bases) > 1:
        return _PRODUCT | _CIRCULAR
    numbers = [base for base in bases if type(base) in NUMBERS]
    if len(numbers) != 2 or type(factors[0]) not in NUMBERS:
        return _PRODUCT if len(numbers) > 1 else _NOTHING
    sizes = (prod(map(fmpz, re.findall("[0-9]+", text(number)))) for number in numbers)
    return _PRODUCT if gcd(*map(int, sizes)) > 1 else _NOTHING


def _of_number(head: str, x: Term) -> frozenset[str]:
    if is_real(x) and x > 0:
        if head == "Log":
            return _NOTHING if x > 1 else _PRODUCT | {"Log"}
        if head == "Zeta":
            return _NOTHING if type(x) is not int or (x > 1 and x % 2) else _PRODUCT | {"Pi"}
        is_special = type(x) is int or x.re.q == 2 if head == "Gamma" else x in (1, 2, HALF)
        if head in _CIRCULAR or (head.startswith(("Arc", "Gamma", "Elliptic")) and not is_special):
            return _NOTHING
    if head == "Log" and is_real(x) and x < 0:
        return _PRODUCT | {"Plus", "Log", "Pi", "Complex"}
    is_positive = all(is_real(p) and p > 0 for p in subterms(x) if type(p) in NUMBERS)
    stays = head == "Log" and is_positive and (x == "Pi" or is_a(x, "Plus"))
    return _NOTHING if stays else _ANYTHING


def _of_symbols(head: str, x: Term) -> frozenset[str]:
    terms = operands("Plus", x)
    factors = [factor for term in terms for factor in operands("Times", term)]
    is_nested = any(head_of(f) in _INSIDE for f in factors)
    if is_nested or _has_turn(x):
        return _ANYTHING
    if head == "Abs" and terms[1:] and is_real(terms[0]):
        return _NOTHING
    # An odd function gives up a sign, and Re and its kin any number.
    numbers = filter(is_numeric, terms[:1] if is_real(terms[0]) and head not in _PARTS else factors)
    changes = any(head in _PARTS or (is_real(number) and number < 0) for number in numbers)
    return _PRODUCT | {"Plus", head} if changes else _NOTHING


def _has_turn(x: Term) -> bool:
    return any(is_numeric(term) and "Pi" in subterms(term) for term in operands("Plus", x))


def _is_plain_phase(x: Term) -> bool:
    """Exp[I Pi/3] stays, unlike Exp[I Pi/2] and Exp[7 I Pi/3]."""
    if is_a(x, "Times") and x.args[1:] == ("Pi",) and head_of(c := x.args[0]) == "Complex":
        return bool(not c.re and abs(c.im) < 1 and c.im.q > 2)
    return not _has_turn(x)


def turned_logarithm(term: Term) -> Term:
    """The Log[2] that Mathematica has in place of Log[1/2]; None for other terms."""
    x: Term = term.args[0] if is_a(term, "Log") and len(term.args) == 1 else None
    return node("Log", canonical(node("Power", x, -1))) if is_real(x) and 0 < x < 1 else None


def _of_power(base: Term, exponent: Term) -> frozenset[str]:
    if type(exponent) is int:
        return _PRODUCT | _CIRCULAR if exponent < 0 and is_a(base, *_CIRCULAR) else _NOTHING
    summands = operands("Plus", exponent)
    if base == "E" and ("Log" in subterms(exponent) or not all(map(_is_plain_phase, summands))):
        return _ANYTHING
    if base == -1 and all(type(x) is int or not is_numeric(x) for x in summands):
        return _NOTHING
    if type(base) is int and base > 1:
        is_reduced = exponent in (HALF, -HALF) and base < 2**64 and fmpz(base).moebius_mu()
        return _NOTHING if is_reduced or not is_numeric(exponent) else _PRODUCT
    numbers = [x for x in operands("Times", base) if is_numeric(x)]
    is_nested = is_a(base, "Power") and not (type(base.args[-1]) is int and base.args[-1] > 1)
    if base in CONSTANTS or (numbers in ([], [-1]) and base != -1 and not is_nested):
        return _NOTHING
    return _PRODUCT if all(is_real(x) and x > 0 for x in numbers) else _PRODUCT | {"Complex"}


def sought(pattern: Term) -> Iterator[tuple[Term, frozenset[Term]]]:
    """Each head or constant that a pattern looks for, with the symbols that must be inside."""
    found = blank(pattern)
    names = frozenset(x for x in subterms(pattern) if type(x) is str and not blank(x)) - _ANYTHING
    takes_sign = is_a(pattern, "Times") and (is_real(pattern.args[0]) or has_pattern(pattern))
    if takes_sign or is_a(pattern, "Plus") or (found and found.head == "Integer"):
        yield SIGNED, frozenset() if names & {*PATTERN_HEADS} else names
    if is_a(pattern, "Plus", "Times", *PATTERN_HEADS):
        is_tested = pattern.head in ("PatternTest", "Condition")
        if is_tested and blank(pattern.args[0]):
            yield "_", _NOTHING
        for inner in pattern.args[:1] if is_tested else pattern.args[pattern.head == "Pattern" :]:
            yield from sought(inner)
        return
    root = found.head if found else pattern if type(pattern) is str else head_of(pattern)
    if is_a(pattern, "Log") and len(pattern.args) == 1 and _has_parts(pattern.args[0]):
        root = _LOG_OF_PARTS
    if is_a(pattern, "Power") and pattern.args[0] in names:
        yield root, names | {node(_BASE, pattern.args[0])}
    elif root in _ANYTHING or root in (*_SORTED, *_STEPS, "Sign"):
        yield root, names


def _has_parts(pattern: Term) -> bool:
    """Whether no rational matches `pattern`."""
    is_optional = (x == "Optional" or ((b := blank(x)) and b.optional) for x in subterms(pattern))
    is_exact = all(b.least for b in map(blank, subterms(pattern)) if b)
    return is_a(pattern, "Plus", "Times", "Power") and is_exact and not any(is_optional)


def is_sought(term: Term, wanted: Collection[tuple[Term, frozenset[Term]]]) -> bool:
    """Whether something that is looked for may be in Mathematica's form of `term`."""
    if type(term) is not Compound or not (possible := may_become(term)):
        return False
    parts = term.args
    if term.head == "Times" and possible == _PRODUCT:  # Only powers of numbers merge.
        parts = tuple(x for x in parts if type(operands("Power", x)[0]) in NUMBERS)
    inside = set(subterms(make(term.head, parts)))
    bases = parts
    if term.head in ("Power", "Times") and "Log" not in inside:  # Exponents stay exponents.
        bases = tuple(operands("Power", x)[0] for x in operands("Times", make(term.head, parts)))
    inside |= {node(_BASE, x) for x in subterms(make("List", bases)) if type(x) is str}
    is_any = term.head == UNSURE
    return any((is_any or root in possible) and names <= inside for root, names in wanted)


def check(term: Term, wanted: Collection[tuple[Term, frozenset[Term]]]) -> None:
    if is_sought(term, wanted):
        raise of_form(term)


def may_hide(left: Term, subject: Term) -> bool:
    """Whether a rule's left side may be in `subject` in another form, as Zeta[2] is in Pi^2/6."""
    rest = {*subterms(substituted(canonical(subject), {left: 0}))}
    has_root = any(is_a(x, "Power") and type(x.args[-1]) is not int for x in rest)
    heads = may_become(left) - _PRODUCT - {"Plus"}
    return bool(heads & rest) or (has_root and is_a(left, "Power", "Times"))


def are_in_order(head: Term, terms: Sequence[Term]) -> bool:
    """Whether Mathematica surely sorts these terms or factors as we do."""
    rest = terms[len(terms) > 0 and is_real(terms[0]) :]
    bases = (x.args[0] if head == "Times" and is_a(x, "Power") else x for x in rest)
    return len(rest) < 2 or all(type(x) is str and re.fullmatch("[a-z]+_?", text(x)) for x in bases)
