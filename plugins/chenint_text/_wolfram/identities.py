"""Rules that change no value, as `Log[z_] :> G[0, z]`. To those the form of a term is all one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import product, starmap
from typing import TYPE_CHECKING

from flint import fmpq

from chenint import ChenintError, evaluate, exact
from chenint._toolkit import HALF, Rational
from chenint_text._calls import is_known
from chenint_text._wolfram import doubts
from chenint_text._wolfram.blanks import PATTERN_HEADS, blank, has_pattern
from chenint_text._wolfram.canonical import FUNCTIONS, folded
from chenint_text._wolfram.patterns import as_pattern
from chenint_text._wolfram.terms import (
    INEXACT,
    NUMBERS,
    UNSURE,
    Node,
    Term,
    head_of,
    is_a,
    is_real,
    make,
    node,
    root_name,
    substituted,
    subterms,
)

if TYPE_CHECKING:
    from chenint_text._wolfram.evaluator import Evaluator

_SMALL = Rational(fmpq(3, 7))
_SAMPLES = (_SMALL, 2, -3, Rational(fmpq(-3, 5), fmpq(1, 7)), Rational(fmpq(-7, 5), fmpq(-9, 7)))
_MOST_NAMES, _MOST_NUMBERS = 3, 3
_REAL_LINEAR = ("Re", "Im", "Conjugate")
_TESTS = ("Condition", "PatternTest")
_ANY_HEAD = ("Plus", "Times", "Power", "Complex", "Rational", INEXACT, *PATTERN_HEADS)


def unchanged(
    evaluator: Evaluator, rules: Sequence[Node], term: Term, following: Sequence[Term]
) -> Term:
    """What `rules` and then the `following` make of `term` in any form; None if it depends."""
    whole, term = term, term.args[0] if is_a(term, UNSURE) else term
    numbers = [x for x in subterms(term) if type(x) in NUMBERS and x not in (0, 1, -1, 2, HALF)]
    own = [y for x in numbers[:_MOST_NUMBERS] for y in (x, folded("Power", (x, -1)))]
    samples: tuple[Term, ...] = (*_SAMPLES, *own, *(folded("Times", (-1, x)) for x in own))
    if is_a(term, "Log") and all(is_real(x) and x > 0 for x in term.args):
        samples = tuple(x for x in samples if is_real(x) and x > 0)
    pairs = ((as_pattern(rule.args[0])[0], rule.args[1]) for rule in rules)
    bearing = [_on_calls(term, *pair) for pair in pairs if _bears_on(whole, pair[0])]
    if _is_real_linear(term) and all(starmap(_takes_for_real, bearing)):
        is_met = any(left.head == term.head for left, _ in bearing)
        return node(UNSURE, term) if not is_met else 0 if term.head == "Im" else term.args[0]
    singly = _has_one_branch(term)
    for left, right in bearing:
        key = left, right, samples, singly, *following
        if key not in evaluator.results:
            found = _is_identity(evaluator, _instances(left, right, samples, singly), following)
            evaluator.results[key] = found
        if not evaluator.results[key]:
            return None
    return node(UNSURE, term)


def _bears_on(term: Term, left: Term) -> bool:
    """Whether a rule may apply anywhere in some form of `term`."""
    root, inside, wanted = root_name(left), {*subterms(term)}, [*doubts.sought(left)]
    if type(root) is not str or root in inside or root in _ANY_HEAD or blank(root):
        return True
    return (UNSURE in inside and is_known(root)) or any(doubts.is_sought(x, wanted) for x in inside)


def _on_calls(term: Term, left: Term, right: Term) -> tuple[Term, Term]:
    """A rule for a head, like `Log -> f`, as one for its calls."""
    if left not in FUNCTIONS:
        return left, right
    counts = (len(x.args) for x in subterms(term) if is_a(x, left))
    names = [f"z{k}" for k in range(max((1 + (left in (*_ANY_HEAD, "PolyLog")), *counts)))]
    call = names[0] if right == "Identity" and not names[1:] else make(right, names)
    return make(left, (name + "_" for name in names)), call


def _takes_for_real(left: Term, right: Term) -> bool:
    """Whether this is `Re[z_] :> z` or its kin."""
    found = blank(left.args[0]) if is_a(left, *_REAL_LINEAR) and len(left.args) == 1 else None
    return bool(found and not found.head and right == (0 if left.head == "Im" else found.name))


def _is_real_linear(term: Term) -> bool:
    """Whether this is `Re` or its kin, of a term without those and without complex numbers."""
    return is_a(term, *_REAL_LINEAR) and not any(
        x in _REAL_LINEAR or "Complex" in (head_of(x), *doubts.may_become(x))
        for x in subterms(term.args[0])
    )


def _has_one_branch(term: Term) -> bool:
    """Whether `term` is made of roots and positive numbers, and one other thing at most."""
    stack, others = [*term.args] if type(term) is Node else [], 0
    while stack:
        part = stack.pop()
        if is_a(part, "Times"):
            stack += part.args
        elif is_a(part, "Power") and is_real(part.args[1]) and 0 < part.args[1] < 1:
            stack.append(part.args[0])
        elif is_real(part) or part == "Pi":
            others += 2 * (part != "Pi" and part < 0)
        elif not (is_a(term, "Power") and part is term.args[-1]):
            is_polynomial = is_a(part, "Plus") and FUNCTIONS & {*subterms(part)} <= {
                "Plus",
                "Times",
            }
            others += 1 if type(part) is str or is_polynomial else 2
    return others < 2


def _instances(left: Term, right: Term, samples: Sequence[Term], singly: bool) -> Iterator[Node]:
    """The condition and both sides of a rule, at samples; if `singly`, all but one are small."""
    tests: list[Term] = []
    while is_a(right, "Condition") and right.args[1:]:
        right, *tests[len(tests) :] = right.args
    while part := next((x for x in subterms(left) if is_a(x, *_TESTS) and x.args[1:]), None):
        tests.append(part.args[1] if part.head == "Condition" else node(*part.args[::-1]))
        left = substituted(left, {part: part.args[0]})
    if is_a(left, "Pattern"):
        left, right = left.args[1], substituted(right, {left.args[0]: left.args[1]})
    blanks = {x: found for x in subterms(left) if (found := blank(x))}
    for part, found in blanks.items():
        if found.head in FUNCTIONS and found.head not in _ANY_HEAD:  # As in z_Zeta.
            left = substituted(left, {part: node(found.head, part)})
            right = substituted(right, {found.name: node(found.head, part)})
    calls = (x for x in subterms(left) if is_a(x, "PolyLog", "PolyGamma", "Zeta"))
    orders = {x for call in calls for x in call.args[:-1] or call.args}
    orders |= {x for part in subterms(left) if is_a(part, "Rational") for x in part.args}
    small = (2, 3, *(x for x in samples if type(x) is int and x > 3))
    choices = [small if x in orders or b.head == "Integer" else samples for x, b in blanks.items()]
    is_read = all(b.most == 1 for b in blanks.values()) and len(blanks) <= _MOST_NAMES
    for values in product(*choices) if is_read else ():
        point = dict(zip(blanks, values, strict=True))
        if not singly or sum(point[x] != _SMALL for x in blanks if x not in orders) < 2:
            point |= {b.name: point[x] for x, b in blanks.items()}
            yield substituted(node("List", node("And", *tests), left, right), point)


def _is_identity(
    evaluator: Evaluator, instances: Iterator[Node], following: Sequence[Term]
) -> bool:
    is_shown = False
    with evaluator.aside() as record, suppress(ChenintError):
        for test, left, right in (instance.args for instance in instances):
            if has_pattern(left):
                return False
            try:
                if not evaluator.holds(test):
                    continue
                value = evaluate(exact(evaluator.lower(left)), 40)
            except ChenintError:
                continue
            for later in following:
                right = node("ReplaceAll", right, later)
            right = evaluator.evaluate(right)
            digits = 14 if INEXACT in subterms(right) else 35
            gap = abs(evaluate(exact(evaluator.lower(right)), 40) - value)
            if record.assignments or record.printed or gap > abs(value) / 10**digits:
                return False
            is_shown = True
        return is_shown
    return False
