"""Parts of lists: `[[...]]`, with spans and keys."""

from __future__ import annotations

from collections.abc import Sequence

from chenint import InputError
from chenint.plugin import brief
from chenint_text._wolfram import doubts
from chenint_text._wolfram.associations import looked_up
from chenint_text._wolfram.canonical import canonical, is_numeric, text
from chenint_text._wolfram.evaluator import (
    ARITHMETIC,
    EAGER,
    Evaluator,
    Undecided,
    form,
    takes_entry,
)
from chenint_text._wolfram.numeric import whole
from chenint_text._wolfram.scopes import check_closed
from chenint_text._wolfram.terms import (
    HOLDS,
    INEXACT,
    WRAPPERS,
    Compound,
    Term,
    Text,
    is_a,
    make,
    node,
)

Items = Sequence[Term]


def dense(evaluator: Evaluator, term: Term, is_final: bool = False) -> Term:
    """`term` as a list. Unless that `is_final`, what Mathematica makes of it may be sparse."""
    if not is_a(term, "SparseArray"):
        return term
    if not is_final:
        evaluator.unpacked |= evaluator.symbols_in([term])
    return evaluator.evaluate(node("Normal", term))


def position(evaluator: Evaluator, index: Term, length: int) -> int:
    place = whole(evaluator, index, "the index of a part")
    if not 0 < abs(place) <= length:
        raise InputError(f"there is no part {brief(place)} of a list of {length}")
    return place - 1 if place > 0 else length + place


def positions(evaluator: Evaluator, index: Term, length: int) -> Sequence[int] | None:
    """What `All`, a span or a list of indices selects; None for a single index."""
    if is_a(index, "List"):
        return [position(evaluator, item, length) for item in index.args]
    if index == "All":
        return range(length)
    if not is_a(index, "Span") or len(index.args) not in (2, 3):
        return None
    first, last, step = (
        whole(evaluator, -1 if a == "All" else a, "a span") for a in (*index.args, 1)[:3]
    )
    first, last = (end + length + 1 if end < 0 else end for end in (first, last))
    if not step or not (0 < first <= length + 1 and 0 <= last <= length):
        raise InputError(f"there are no parts {first} to {last} of a list of {length}")
    return [
        position(evaluator, k, length) for k in range(first, last + (1 if step > 0 else -1), step)
    ]


def check_parts(evaluator: Evaluator, term: Compound) -> None:
    """Refuse a term whose arguments Mathematica may have otherwise."""
    check_closed(term)
    if is_a(term, *HOLDS, *WRAPPERS):
        raise doubts.of_inside(term)
    form, is_unsure = canonical(term) if term.head != "List" else term, False
    if term.head == "SeriesData":  # Its first or last coefficient may be a hidden zero.
        ends = form.args[2].args[:1] + form.args[2].args[-1:]
        is_unsure = any(evaluator.same(0, end) for end in ends if is_numeric(end))
    elif term.head in evaluator.definitions.attributes["Orderless"]:
        is_unsure = not doubts.are_in_order(term.head, term.args)
    if is_unsure or not is_a(form, term.head) or doubts.may_become(form):
        raise doubts.of_form(term)


def _part(evaluator: Evaluator, subject: Term, indices: Items) -> Term:
    if not indices:
        return subject
    is_entry = is_a(subject, "SparseArray") and takes_entry(indices, subject)
    subject = dense(evaluator, subject, is_entry)
    if type(subject) is str:
        raise Undecided(f"the symbol {subject} has no value")
    if type(subject) is not Compound or subject.head in (*ARITHMETIC, INEXACT):
        reason = "is symbolic algebra, which is out of scope"
        raise InputError(f"Part of {brief(text(subject))}, which is no list, {reason}")
    check_parts(evaluator, subject)
    items, index = subject.args, indices[0]
    if subject.head == "Association":
        if index == "All":
            rules = (
                node("Rule", r.args[0], _part(evaluator, r.args[1], indices[1:])) for r in items
            )
            return make("Association", rules)
        if type(index) is Text or is_a(index, "Key"):
            key = index.args[0] if is_a(index, "Key") else index
            return _part(evaluator, looked_up(evaluator, subject, key), indices[1:])
        if is_a(index, "List", "Span"):
            raise InputError("several parts of an association are not read")
        items = tuple(rule.args[1] for rule in items)
    selected = positions(evaluator, index, len(items))
    if selected is None:
        return _part(evaluator, items[position(evaluator, index, len(items))], indices[1:])
    evaluator.spend(len(selected))
    return make(subject.head, (_part(evaluator, items[at], indices[1:]) for at in selected))


@form(EAGER, "Part")
def _take_part(evaluator: Evaluator, term: Compound) -> Term:
    try:
        return _part(evaluator, term.args[0], term.args[1:]) if term.args else None
    except Undecided:
        return None


def with_part(evaluator: Evaluator, subject: Term, indices: Items, value: Term) -> Term:
    """`subject` with `value` at one position."""
    if not indices:
        return value
    subject = dense(evaluator, subject)
    if not is_a(subject, "List"):
        raise InputError(f"a part of {brief(text(subject))} cannot be assigned, as it is no list")
    items = list(subject.args)
    at = position(evaluator, indices[0], len(items))
    items[at] = with_part(evaluator, items[at], indices[1:], value)
    return make("List", items)
