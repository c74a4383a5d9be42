"""What Mathematica leaves as it is on symbols, such as `UnitStep[x]` and `If[x > 0, 1, 2]`.

It stays a term for rules to see, and takes the values from outside only where a number is needed.
"""

from __future__ import annotations

from collections.abc import Container, Sequence
from typing import TYPE_CHECKING

from chenint_text._calls import bound_position, is_known
from chenint_text._wolfram.blanks import bound_name, is_local, is_pattern_rule
from chenint_text._wolfram.canonical import FUNCTIONS, is_numeric
from chenint_text._wolfram.terms import (
    INEXACT,
    WAITED,
    Compound,
    Term,
    fold,
    is_a,
    make,
    node,
    operands,
    substituted,
    subterms,
)

if TYPE_CHECKING:
    from chenint_text._wolfram.evaluator import Evaluator

_OF_VALUES = frozenset((
    *("Floor", "Ceiling", "Quotient", "Mod", "Sign", "Min", "Max", "UnitStep", "HeavisideTheta"),
    *("KroneckerDelta", "Factorial2", "BernoulliB", "Positive", "Negative", "Boole", "Not"),
    *("Less", "LessEqual", "Greater", "GreaterEqual", "Unequal"),
))  # fmt: skip
OPAQUE = ("Sum", "Product", "Piecewise", "ConditionalExpression")
"""Mathematica evaluates inside these while they wait, and we do not."""
CHOICES = frozenset(("If", "Which", "Part", *OPAQUE))
HEADS = _OF_VALUES | CHOICES | {"And", "Or"}
_COLLECTORS = {"Table": "List", "Sum": "Plus", "Product": "Times", "Do": None}
LOOPS = {**_COLLECTORS, **{f"Parallel{name}": head for name, head in _COLLECTORS.items()}}


def counters(term: Term) -> set[Term]:
    """The variables of all loops in `term`."""
    ranges = (part for loop in subterms(term) if is_a(loop, *LOOPS) for part in loop.args[1:])
    return {counter(x.args[0]) for x in ranges if is_a(x, "List") and x.args[1:]}


def counter(written: Term) -> Term:
    return written.args[0] if is_a(written, WAITED) else written


def with_waiting_ranges(root: Compound, renames: bool) -> Term:
    """Marks the sums with symbolic ends. If it `renames`, nothing put in can meet a counter."""
    done: dict[Term, Term] = {}

    def rebuilt(term: Compound) -> Term:
        args = [done.get(x, x) for x in term.args]
        for at, written in reversed([*enumerate(args)][1:] if term.head in LOOPS else []):
            first, *bounds = operands("List", written) or (None,)
            if not bounds:
                continue
            name = counter(first)
            if renames and type(name) is str and not is_local(name):
                new = [substituted(x, {name: bound_name(name)}) for x in args]
                args, name = [new[0], *args[1:at], *new[at:]], bound_name(name)
            is_marked = is_a(first, WAITED) or has_symbolic_end(term.head, bounds)
            args[at] = node("List", node(WAITED, name) if is_marked else name, *bounds)
        return make(term.head, args)

    return fold(root, rebuilt, done)


def has_symbolic_end(loop: str, bounds: Sequence[Term]) -> bool:
    is_total = LOOPS[loop] in ("Plus", "Times")
    return is_total and not all(is_numeric(x) or is_a(x, "List") for x in bounds)


def may_wait(evaluator: Evaluator, term: Compound) -> bool:
    """Whether `term` is no list in the end, and no definition has a part in it."""
    stack, seen, definitions = [term] * (term.head not in _OF_VALUES), set(), evaluator.definitions
    while stack:
        if (part := stack.pop()) in seen:
            continue
        seen.add(part)
        head = part.head if type(part) is Compound else part
        if head in definitions.names or head in definitions.families or head in ("All", "Nothing"):
            return False
        if type(part) is Compound:
            is_call = type(head) is str and (is_known(head) or evaluator.is_symbol(part))
            if head == "List" or not (is_call or head in (*HEADS, "Equal", "Inequality", INEXACT)):
                return False
            stack += _scalars(part)
    return True


def _scalars(term: Compound) -> Sequence[Term]:
    """The arguments, without the lists that belong to the form of the call."""
    head, args = term.head, term.args
    if head in ("Part", "Piecewise") and args:
        rows = operands("List", args[0])
        items = rows if head == "Part" else [x for row in rows for x in operands("List", row)]
        return *items, *args[1:]
    if head in ("Sum", "Product") or not (head in FUNCTIONS or head in HEADS):
        start = int(head in HEADS)
        return *args[:start], *(x for arg in args[start:] for x in operands("List", arg))
    return args


def bound_variable(term: Compound) -> Term:
    position = bound_position(term.head.rstrip("(")) if type(term.head) is str else None
    return term.args[position] if position is not None and position < len(term.args) else None


def decided(evaluator: Evaluator, root: Term, heads: Container[Term] = HEADS) -> Term:
    """An evaluated term, in which those with these `heads` have taken the values from outside."""
    if type(root) is not Compound or evaluator.is_blind or not evaluator.has_postponed:
        return root
    done: dict[Term, Term] = {}
    own: dict[Term, Term] = {}

    def parts(term: Compound) -> Sequence[Term]:
        if term.head in heads and (new := evaluator.decide(term)) not in (None, term):
            own[term] = new
            return ()
        if (variable := bound_variable(term)) is not None:
            with evaluator.hiding([variable]):
                own[term] = make(term.head, [decided(evaluator, x, heads) for x in term.args])
            return ()
        if is_a(term, "Rule", "Equal"):
            return () if is_pattern_rule(term) else term.args[1:]
        return () if evaluator.holds_arguments(term) else (term.head, *term.args)

    def rebuilt(term: Compound) -> Term:
        if (new := own.get(term)) is None:
            new = make(done.get(term.head, term.head), (done.get(x, x) for x in term.args))
        if new is term or (new := evaluator.evaluate(new)) is term:
            return term
        return decided(evaluator, new, heads)

    return fold(root, rebuilt, done, parts)
