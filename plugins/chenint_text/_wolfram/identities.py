"""Rules that change no value, as `Log[z_] :> G[0, z]`. To those the form of a term is all one."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from itertools import starmap
from typing import TYPE_CHECKING

from chenint_text._calls import is_known
from chenint_text._wolfram import doubts
from chenint_text._wolfram.blanks import PATTERN_HEADS, blank, fresh, has_pattern, without_tests
from chenint_text._wolfram.canonical import FUNCTIONS, canonical
from chenint_text._wolfram.parser import Parser
from chenint_text._wolfram.patterns import as_pattern
from chenint_text._wolfram.terms import (
    INEXACT,
    UNSURE,
    Compound,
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

# Each left side, the tests under which it has this value, and that value.
_IDENTITIES = """
{Log[z0], {}, G[0, z0]}; {Log[z0], {}, G[{0}, z0]}; {Log[z0], {}, HPL[{0}, z0]};
{Log[z0], {}, H[0, z0]}; {Log[z0], {}, H[{0}, z0]};
{Log[Rational[z0, z1]], {}, Log[z0] - Log[z1]};
{Log[z0], {Negative[z0]}, Log[-z0] + I Pi}; {Log[z0], {z0 < 0}, Log[-z0] + I Pi};
{Zeta[z0], {}, MZV[{z0}]}; {PolyLog[z0, z1], {}, Li[z0, z1]};
{Beta[z0, z1], {}, Gamma[z0] Gamma[z1]/Gamma[z0 + z1]}
"""
# These hold where all but one of the numbers in a term are positive.
_ON_ONE_BRANCH = """
{Log[z0^z1], {}, z1 Log[z0]}; {Log[z0 z1], {}, Log[z0] + Log[z1]};
{Sqrt[z0 z1], {}, Sqrt[z0] Sqrt[z1]}
"""
_REAL_LINEAR = ("Re", "Im", "Conjugate")
_ANY_HEAD = ("Plus", "Times", "Power", "Complex", "Rational", INEXACT, *PATTERN_HEADS)


def unchanged(
    evaluator: Evaluator, rules: Sequence[Compound], term: Term, harmless: Callable[[Term], bool]
) -> Term:
    """What `rules` make of `term` in any form; None if it may depend on that.

    `harmless` tells whether the rule for a left side without patterns keeps its value.
    """
    whole, term = term, term.args[0] if is_a(term, UNSURE) else term
    pairs = ((as_pattern(rule.args[0])[0], rule.args[1]) for rule in rules)
    bearing = [_on_calls(term, *pair) for pair in pairs if _bears_on(whole, pair[0])]
    if _is_real_linear(term) and all(starmap(_takes_for_real, bearing)):
        is_met = any(left.head == term.head for left, _ in bearing)
        return node(UNSURE, term) if not is_met else 0 if term.head == "Im" else term.args[0]
    known = _listed(_IDENTITIES + f";{_ON_ONE_BRANCH}" * _has_one_branch(term))
    defined = evaluator.definitions.families.keys() | evaluator.definitions.names.keys()

    def keeps_value(left: Term, right: Term) -> bool:
        if not has_pattern(left):
            return harmless(left)
        return not known.isdisjoint(_shapes(left, right)) and defined.isdisjoint(subterms(right))

    return node(UNSURE, term) if all(starmap(keeps_value, bearing)) else None


@cache
def _listed(identities: str) -> frozenset[Term]:
    lists = (x for statement in Parser(identities) for x in subterms(statement.term))
    return frozenset(canonical(x) for x in lists if is_a(x, "List") and len(x.args) == 3)


def _shapes(left: Term, right: Term) -> list[Term]:
    """A rule as `_IDENTITIES` would have it, with its tests and without."""
    whole, tests = without_tests(node("Rule", left, right))
    blanks = {x: found for x in subterms(whole) if (found := blank(x))}
    if any(found.head not in (None, "Integer") or found.most != 1 for found in blanks.values()):
        return []
    names = {x: f"z{k}" for k, (part, b) in enumerate(blanks.items()) for x in (part, b.name)}
    left, right = whole.args
    if not {*names.values()}.isdisjoint(subterms(node("List", right, *tests))):
        return []
    shapes = (node("List", left, make("List", kept), right) for kept in (tests, ()))
    return [canonical(substituted(shape, names)) for shape in shapes]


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
    names = [fresh("z") for _ in range(max((1 + (left in (*_ANY_HEAD, "PolyLog")), *counts)))]
    call = names[0] if right == "Identity" and not names[1:] else make(right, names)
    if is_a(right, "Function") and len(right.args) == len(names) == 1:
        call = substituted(right.args[0], {node("Slot", 1): names[0]})
    return make(left, (name + "_" for name in names)), call


def _takes_for_real(left: Term, right: Term) -> bool:
    """Whether this is `Re[z_] :> z` or its kin."""
    found = blank(left.args[0]) if is_a(left, *_REAL_LINEAR) and len(left.args) == 1 else None
    return bool(found and not found.head and right == (0 if left.head == "Im" else found.name))


def _is_real_linear(term: Term) -> bool:
    """Whether this is `Re` or its kin, of a term without those and without complex numbers."""
    return is_a(term, *_REAL_LINEAR) and not any(
        x in (*_REAL_LINEAR, "Abs", "Arg") or "Complex" in (head_of(x), *doubts.may_become(x))
        for x in subterms(term.args[0])
    )


def _has_one_branch(term: Term) -> bool:
    """Whether `term` is made of roots and positive numbers, and one other thing at most."""
    stack, others = [*term.args] if type(term) is Compound else [], 0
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
