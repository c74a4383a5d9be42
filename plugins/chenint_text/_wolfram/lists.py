"""What makes one list from another."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from chenint import InputError, limits
from chenint.plugin import brief
from chenint_text._wolfram.canonical import FUNCTIONS, canonical, is_numeric, text
from chenint_text._wolfram.evaluator import EAGER, TURN, Evaluator, Undecided, form
from chenint_text._wolfram.numeric import checked_floor, floor, value_of, whole
from chenint_text._wolfram.outside import has_value
from chenint_text._wolfram.parts import Items, dense, position, positions
from chenint_text._wolfram.scopes import check_closed
from chenint_text._wolfram.terms import (
    INEXACT,
    RULES,
    Compound,
    Term,
    is_a,
    make,
    node,
    operands,
    subterms,
)


def _subject(evaluator: Evaluator, term: Compound, at: int) -> Term:
    """The argument whose items are wanted. Mathematica would take a sum or a function apart."""
    if is_a(term.args[at], "SeriesData", "Sum", "Product", *FUNCTIONS):
        shown = brief(text(term.args[at]))
        raise InputError(f"{term.head} of {shown}, which is no list, is symbolic algebra")
    subject = dense(evaluator, term.args[at], term.head in ("Length", "Dimensions"))
    is_read = term.head in ("Length", "Apply") and _is_container(evaluator, subject)
    is_read = is_read or (
        term.head in ("Length", "Map", "ParallelMap") and is_a(subject, "Association")
    )
    if type(subject) is Compound and subject.head != "List" and not is_read:
        raise InputError(f"{term.head} of {brief(text(subject))}, which is no list, is not read")
    check_closed(subject)
    return subject


def _on_list(head: str, *counts: int, at: int = 0) -> Callable[[Callable[..., Term]], None]:
    """A form whose argument number `at` is a list. It gets its items, then the other arguments."""

    def register(function: Callable[..., Term]) -> None:
        @form(EAGER, head)
        def apply(evaluator: Evaluator, term: Compound) -> Term:
            read = _with_parts if head == "Dimensions" else _subject
            subject = read(evaluator, term, at) if len(term.args) in counts else None
            if not is_a(subject, "List"):
                return None
            evaluator.spend(len(subject.args))
            try:
                return function(evaluator, subject.args, *term.args[:at], *term.args[at + 1 :])
            except Undecided:
                return None

    return register


@form(EAGER, "List")
def _list(evaluator: Evaluator, term: Compound) -> Term:
    return (
        make("List", (a for a in term.args if a != "Nothing")) if "Nothing" in term.args else None
    )


def progression(evaluator: Evaluator, name: str, bounds: Items, is_closed: bool = False) -> Items:
    """The values from a first to a last in steps, as in Range and in loops.

    A sum that `is_closed` may be a formula to Mathematica, which goes on between the integers.
    """
    if any(part in ("Infinity", "DirectedInfinity") for b in bounds for part in subterms(b)):
        raise InputError(f"an infinite {name} is symbolic algebra, which is out of scope")
    first, last, step = (1, *bounds, 1) if len(bounds) == 1 else (*bounds, 1)[:3]
    distance = evaluator.evaluate(node("Plus", last, node("Times", -1, first)))
    distance = distance if is_numeric(distance) else canonical(distance)
    count = floor(value_of(evaluator, canonical(distance)) / value_of(evaluator, step)) + 1
    if not type(distance) is type(step) is int:
        checked_floor(evaluator, node("Divide", distance, step), is_lenient=True)
    if is_closed and (count < 0 or not _is_whole(evaluator, distance, step)):
        raise InputError(
            f"Mathematica may have a closed form for a {name} with a symbolic end, so it is not "
            "read at a fractional or reversed range; use := or write the end with Floor and Max"
        )
    limits.check("terms", TURN * count, f"the work of this {name}")
    evaluator.spend(TURN * max(count, 0))
    if type(first) is type(step) is int:
        return range(first, first + count * step, step)
    if is_a(step, INEXACT):  # Then the first value is a decimal too.
        first = node("Plus", first, node(INEXACT, 0))
    return [evaluator.evaluate(node("Plus", first, node("Times", k, step))) for k in range(count)]


def _is_whole(evaluator: Evaluator, distance: Term, step: Term) -> bool:
    lengths = (canonical(distance), canonical(node("Divide", distance, step)))
    values = (value_of(evaluator, x).as_fraction() for x in lengths)
    return any(x is not None and x.denominator == 1 for x in values)


@form(EAGER, "Range")
def _range(evaluator: Evaluator, term: Compound) -> Term:
    try:
        return (
            make("List", progression(evaluator, "Range", term.args))
            if 0 < len(term.args) < 4
            else None
        )
    except Undecided:
        return None


def _flattened(evaluator: Evaluator, items: Items, depth: Term = "Infinity") -> Term:
    levels = (
        limits.nesting if depth == "Infinity" else whole(evaluator, depth, "the depth of Flatten")
    )
    for _ in range(min(levels, limits.nesting)):
        rows = [dense(evaluator, item) for item in items]
        if not any(is_a(row, "List") for row in rows):
            break
        evaluator.spend(sum(len(row.args) for row in rows if is_a(row, "List")))
        items = [item for row in rows for item in operands("List", row)]
    return make("List", items)


def columns(rows: Items, name: str) -> list[Items]:
    if not all(is_a(row, "List") for row in rows) or len({len(row.args) for row in rows}) > 1:
        raise InputError(f"{name} needs lists that are equally long")
    return list(zip(*(row.args for row in rows), strict=True))


def _taken(evaluator: Evaluator, items: Items, count: Term) -> Sequence[int]:
    if is_a(count, "List"):
        span = make("Span", count.args * 2 if len(count.args) == 1 else count.args)
    else:
        n = whole(evaluator, count, "the number of items")
        span = node("Span", 1, n) if n >= 0 else node("Span", n, -1)
    return positions(evaluator, span, len(items)) or ()


def _dropped(evaluator: Evaluator, items: Items, count: Term) -> Term:
    taken = set(_taken(evaluator, items, count))
    return make("List", (item for at, item in enumerate(items) if at not in taken))


def _folded(evaluator: Evaluator, items: Items, function: Term, value: Term) -> Term:
    for item in items:
        value = evaluator.evaluate(node(function, value, item))
    return value


def _dimensions(evaluator: Evaluator, items: Items) -> Term:
    shape = [len(items)]
    while (
        items
        and all(is_a(item, "List") for item in items)
        and len({len(i.args) for i in items}) == 1
    ):
        shape.append(len(items[0].args))
        items = list({inner: None for item in items for inner in item.args})
    return make("List", shape)


def _listed(items: Items) -> Term:
    return make("List", items)


def _apply(head: Term, item: Term) -> Term:
    return node("Apply", head, item)


_on_list("First", 1)(lambda e, items: items[position(e, 1, len(items))])
_on_list("Last", 1)(lambda e, items: items[position(e, -1, len(items))])
_on_list("Rest", 1)(lambda e, items: _dropped(e, items, 1))
_on_list("Most", 1)(lambda e, items: _dropped(e, items, -1))
_on_list("Take", 2)(lambda e, items, n: _listed([items[at] for at in _taken(e, items, n)]))
_on_list("Drop", 2)(_dropped)
_on_list("Reverse", 1)(lambda e, items: _listed(items[::-1]))
_on_list("Append", 2)(lambda e, items, item: _listed((*items, item)))
_on_list("Prepend", 2)(lambda e, items, item: _listed((item, *items)))
_on_list("Flatten", 1, 2)(_flattened)
_on_list("Total", 1)(lambda e, items: make("Plus", items))
_on_list("Dimensions", 1)(_dimensions)
_on_list("Transpose", 1)(lambda e, rows: _listed([*map(_listed, columns(rows, "Transpose"))]))
_on_list("Select", 2)(lambda e, items, f: _listed([x for x in items if e.truth(node(f, x))]))
_on_list("MapApply", 2, at=1)(lambda e, items, f: _listed([_apply(f, item) for item in items]))
_on_list("MapThread", 2, at=1)(
    lambda e, rows, f: _listed([make(f, c) for c in columns(rows, "MapThread")])
)
_on_list("Fold", 3, at=2)(_folded)


def _is_container(evaluator: Evaluator, term: Term) -> bool:
    """Whether the arguments of `term` are in Mathematica's order, as those of a sum are not."""
    return is_a(term, "List", "G", "H", "HPL", *RULES) or (
        type(term) is Compound and evaluator.is_symbol(term)
    )


def _with_parts(evaluator: Evaluator, term: Compound, at: int) -> Term:
    """The subject of `term`. Of a name Mathematica would not wait for a list that a rule brings."""
    subject = _subject(evaluator, term, at)
    if type(subject) is str and evaluator.ask(has_value, subject) is None:
        raise InputError(f"{term.head} of the symbol {brief(text(subject))} is not read")
    return subject


@form(EAGER, "Length")
def _length(evaluator: Evaluator, term: Compound) -> Term:
    subject: Term = _with_parts(evaluator, term, 0) if len(term.args) == 1 else None
    is_counted = is_a(subject, "Association") or _is_container(evaluator, subject)
    return len(subject.args) if is_counted else None


@form(EAGER, "Apply")
def _with_other_head(evaluator: Evaluator, term: Compound) -> Term:
    subject: Term = _with_parts(evaluator, term, 1) if len(term.args) == 2 else None
    return make(term.args[0], subject.args) if _is_container(evaluator, subject) else None


@form(EAGER, "Map", "ParallelMap")
def _map(evaluator: Evaluator, term: Compound) -> Term:
    if len(term.args) not in (2, 3):
        return None
    function, subject, level = (*term.args, node("List", 1))[:3]
    subject = _with_parts(evaluator, term, 1)
    depth = level.args[0] if is_a(level, "List") and len(level.args) == 1 else None
    if type(depth) is not int or depth < 1 or not is_a(subject, "List", "Association"):
        return None

    def mapped(item: Term) -> Term:
        return (
            node(function, item)
            if depth == 1
            else node("Map", function, item, node("List", depth - 1))
        )

    if subject.head == "List":
        return make("List", map(mapped, subject.args))
    return make("Association", (node("Rule", r.args[0], mapped(r.args[1])) for r in subject.args))


@form(EAGER, "Join")
def _join(evaluator: Evaluator, term: Compound) -> Term:
    lists = [dense(evaluator, arg) for arg in term.args]
    for head in ("List", "Association"):
        if all(is_a(item, head) for item in lists):
            evaluator.spend(sum(len(item.args) for item in lists))
            return make(head, (inner for item in lists for inner in item.args))
    return None
