"""One form for the ways to write a term, so that `1 - x` and `-x + 1` match, and its text.

Like Mathematica, it flattens, sorts, and collects equal terms and factors. It expands nothing.
"""

from __future__ import annotations

from collections.abc import Sequence

from chenint import Expr, limits
from chenint._toolkit import HALF, Rational
from chenint_text._brackets import BRACKETED, RENAMED
from chenint_text._wolfram.blanks import as_written
from chenint_text._wolfram.operators import COMPARISONS
from chenint_text._wolfram.terms import (
    HOLDS,
    INEXACT,
    NUMBERS,
    UNSURE,
    WAITED,
    Compound,
    Native,
    Term,
    Text,
    bare,
    fold,
    from_number,
    head_and_arguments,
    is_a,
    is_real,
    make,
    node,
    operands,
    subterms,
    to_number,
)

CONSTANTS = frozenset(("Pi", "E", "EulerGamma", "Catalan", "GoldenRatio", "Degree"))
FUNCTIONS = frozenset((*BRACKETED, *RENAMED, UNSURE)) - {"G", "H", "HPL", "GL", "List", "InputForm"}
"""Mathematica's own numerical functions."""
_RULE, _COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(6)
_BINARY = {
    "Rule": ("->", _RULE),
    "RuleDelayed": (":>", _RULE),
    "Power": ("^", _POWER),
    **{head: (sign, _COMPARISON) for sign, head in COMPARISONS.items()},
}
_INFINITE = ("Infinity", "ComplexInfinity", "DirectedInfinity", "Indeterminate")
_ZEROS = {"Log": 1} | dict.fromkeys(("Sqrt", "Sin", "Tan", "Sinh", "Tanh", "ArcTan", "ArcSin"), 0)
_POLES: dict[Term, Sequence[tuple[int, ...]]] = {
    **dict.fromkeys(("Log", "Cot", "Coth", "Csc", "Csch"), ((0,),)),
    **dict.fromkeys(("Zeta", "EllipticK"), ((1,),)),
    **dict.fromkeys(("ArcTanh", "ArcCoth"), ((1,), (-1,))),
    "PolyLog": ((1, 1),),
}
_BINDINGS = {"Plus": _SUM, "Times": _PRODUCT} | {head: entry[1] for head, entry in _BINARY.items()}


def is_number(term: Term) -> bool:
    return type(term) in NUMBERS or (type(term) is Compound and term.head == INEXACT)


def is_numeric(term: Term) -> bool:
    """Whether Mathematica's `N` makes a number of `term`."""
    return (
        type(term) in NUMBERS
        or term in CONSTANTS
        or (type(term) is Compound and all(map(_is_numeric_part, subterms(term))))
    )


def _is_numeric_part(part: Term) -> bool:
    if type(part) is Compound:
        return all(arg not in FUNCTIONS for arg in part.args)
    return type(part) in NUMBERS or part in FUNCTIONS or part in CONSTANTS or part == INEXACT


def folded(head: str, numbers: Sequence[Term]) -> Term:
    """The sum, product or power of numbers; None for a power that is no rational."""
    if head == "Plus" and all(type(number) is int for number in numbers):
        return sum(numbers)
    if any(type(number) not in NUMBERS for number in numbers):
        inner = [bare(number) for number in numbers]
        total = folded(head, inner) if all(type(x) in NUMBERS for x in inner) else None
        if total == 0 and head == "Times" and 0 in numbers:
            return 0
        return node(INEXACT, make(head, inner) if total is None else total)
    operands = map(to_number, numbers)
    if head != "Power":
        return from_number(Expr.build("+" if head == "Plus" else "*", *operands))
    # A power of 0 may have no value, which is said only if it is still there in the end.
    is_pole = numbers[0] == 0 and not (is_real(numbers[1]) and numbers[1] > 0)
    power = None if is_pole else Expr.build("^", *operands)
    return from_number(power) if type(power) is Rational else None


def canonical(term: Term) -> Term:
    if type(term) is not Compound:
        return term
    if term.canonical is None:
        fold(term, _note_canonical, {}, _parts_without_form)
    return term if term.canonical is True else term.canonical


def _parts_without_form(term: Compound) -> list[Term]:
    return [p for p in head_and_arguments(term) if type(p) is Compound and p.canonical is None]


def _note_canonical(term: Compound) -> None:
    head, args = canonical(term.head), [canonical(arg) for arg in term.args]
    if head == INEXACT or head in HOLDS:
        form: Term = term
    elif head in FUNCTIONS and any(is_a(arg, INEXACT) for arg in args) and is_numeric(term):
        form = folded(head, args) if head in _BINDINGS else node(INEXACT, term)
    elif head == "Plus":
        form = _sum(args)
    elif head == "Times":
        # In -(a + b) c the sign belongs to the whole product, and does not go into the sum.
        is_led = term.args and is_negation(term.args[0])
        factors = (*term.args[0].args, *term.args[1:]) if is_led else term.args
        form = _product([canonical(factor) for factor in factors])
    elif head == "Power" and len(args) == 2:
        form = _power(*args)
    elif head in ("Sqrt", "Exp") and len(args) == 1:
        form = _power(args[0], HALF) if head == "Sqrt" else _power("E", args[0])
    else:
        form = make(head, args)
    term.canonical = form
    if type(form) is Compound:
        form.canonical = True


def is_negation(term: Term) -> bool:
    return is_a(term, "Times") and len(term.args) == 2 and term.args[0] == -1


def apart(term: Term) -> Term:
    """`term` as a factor that is complete: in `(-(a + b)) c` the sign does go into the sum."""
    return (
        node("Plus", term)
        if is_negation(term) and (is_a(term.args[1], "Plus") or type(term.args[1]) is str)
        else term
    )


def _flattened(head: str, args: Sequence[Term]) -> list[Term]:
    items = [item for arg in args for item in operands(head, arg)]
    if any(is_a(item, INEXACT) for item in items):  # A decimal takes up the constants beside it.
        return [node(INEXACT, x) if not is_number(x) and is_numeric(x) else x for x in items]
    return items


def _joined(head: str, number: Term, others: list[Term]) -> Term:
    neutral = int(head == "Times")
    items = [number] * (number != neutral) + others
    return make(head, items) if len(items) > 1 else items[0] if items else neutral


def _sum(args: Sequence[Term]) -> Term:
    numbers, coefficients = [], dict[Term, list[Term]]()
    for term in _flattened("Plus", args):
        if is_number(term):
            numbers.append(term)
        elif is_a(term, "Times") and is_number(term.args[0]):
            rest = _joined("Times", 1, list(term.args[1:]))
            coefficients.setdefault(rest, []).append(term.args[0])
        else:
            coefficients.setdefault(term, []).append(1)
    totals = [(folded("Plus", coefficients[rest]), rest) for rest in sorted(coefficients, key=text)]
    if any(c in (1, -1) and is_a(rest, "Plus") for c, rest in totals):
        return _sum([*numbers, *(_product(total) for total in totals)])
    numbers += (c for c, _ in totals if bare(c) == 0)
    terms = [_joined("Times", c, _flattened("Times", [x])) for c, x in totals if bare(c) != 0]
    return _joined("Plus", folded("Plus", numbers), terms)


def _product(args: Sequence[Term]) -> Term:
    numbers, exponents = [], dict[Term, list[Term]]()
    for factor in _flattened("Times", args):
        if is_number(factor):
            numbers.append(factor)
        else:
            is_power = is_a(factor, "Power") and len(factor.args) == 2
            base, exponent = factor.args if is_power else (factor, 1)
            exponents.setdefault(base, []).append(exponent)
    powers = [
        _power(base, found[0] if len(found) == 1 else _sum(found))
        for base, found in sorted(exponents.items(), key=lambda item: text(item[0]))
    ]
    factors = _flattened("Times", powers)
    number = folded("Times", numbers + [f for f in factors if is_number(f)])
    factors = [f for f in factors if not is_number(f)]
    if number == -1 and len(factors) == 1 and is_a(factors[0], "Plus"):
        return _sum([_product([-1, term]) for term in factors[0].args])
    vanishes = bare(number) == 0 and not is_singular(factors)
    return number if vanishes else _joined("Times", number, factors)


def is_singular(factors: Sequence[Term]) -> bool:
    """Whether something plainly infinite is among `factors`, so that 0 times them is not 0."""
    return any(
        part in _INFINITE or (type(part) is Compound and part.args and _is_pole(part))
        for part in subterms(make("List", factors))
    )


def _is_pole(term: Compound) -> bool:
    head, args = term.head, term.args
    if head == "Power":
        base = args[0]
        vanishes = type(base) is Compound and base.args == (_ZEROS.get(base.head),)
        return base == 0 or (vanishes and not (type(args[-1]) is int and args[-1] > 0))
    if head in ("Gamma", "LogGamma", "PolyGamma"):
        return type(args[-1]) is int and args[-1] <= 0
    return args in _POLES.get(head, ())


def _power(base: Term, exponent: Term) -> Term:
    if exponent == 1:
        return base
    if type(base) in NUMBERS:
        number = folded("Power", (base, exponent)) if type(exponent) in NUMBERS else None
        return node("Power", base, exponent) if number is None else number
    if exponent == 0:
        return 1
    if type(exponent) is int and is_a(base, "Times"):
        return _product([_power(factor, exponent) for factor in base.args])
    if type(exponent) is int and is_a(base, "Power") and len(base.args) == 2:
        return _power(base.args[0], _product([base.args[1], exponent]))
    return node("Power", base, exponent)


def label(term: Term) -> str:
    """The name under which `term` is a symbol, or the left side of a rule."""
    return text(canonical(term))


def text(term: Term) -> str:
    """`term` in InputForm, without spaces."""
    if type(term) is Compound:
        if not term.text:
            fold(term, _note_text, {}, _parts_without_text)
        return term.text
    if type(term) is str:
        return as_written(term)
    if type(term) is Text:
        return f'"{term.text}"'
    return f"({term.value})" if type(term) is Native else str(to_number(term))


def _parts_without_text(term: Compound) -> list[Term]:
    return [part for part in head_and_arguments(term) if type(part) is Compound and not part.text]


def _wrapped(term: Term, binding: int) -> str:
    term = bare(term)
    if type(term) is Compound:
        own = _BINDINGS.get(term.head, _ATOM)
    elif type(term) in NUMBERS:
        own = _ATOM if text(term).isalnum() else _PRODUCT if is_real(term) else _SUM
    else:
        own = _ATOM
    return text(term) if own >= binding else f"({text(term)})"


def _note_text(term: Compound) -> None:
    head, args = term.head, term.args
    # Shared parts can make the text exponentially longer than the term.
    limits.check(
        "terms", sum(len(a.text) for a in args if type(a) is Compound), "the text of a label"
    )
    if head in (INEXACT, UNSURE, WAITED):
        term.text = text(args[0])
    elif head == "Plus" and len(args) > 1:
        terms = [_wrapped(arg, _SUM) for arg in args]
        term.text = "".join(t if t[0] == "-" else "+" + t for t in terms).removeprefix("+")
    elif head == "Times" and len(args) > 1:
        term.text = "*".join(_wrapped(arg, _PRODUCT) for arg in args)
        term.text = "-" + term.text[3:] if term.text.startswith("-1*") else term.text
    elif head in _BINARY and len(args) == 2:
        sign, binding = _BINARY[head]
        term.text = sign.join(_wrapped(arg, binding + 1) for arg in args)
    else:
        inside = ",".join(map(text, args))
        term.text = f"{{{inside}}}" if head == "List" else f"{_wrapped(head, _ATOM)}[{inside}]"
