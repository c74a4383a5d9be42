"""Arithmetic on lists, matrices, and sparse arrays, which stay sparse where they can."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from math import prod

from chenint import InputError, limits
from chenint.plugin import brief
from chenint_text._wolfram import doubts, series
from chenint_text._wolfram.canonical import FUNCTIONS, text
from chenint_text._wolfram.evaluator import EAGER, HELD, Evaluator, Undecided, form
from chenint_text._wolfram.lists import columns
from chenint_text._wolfram.numeric import whole
from chenint_text._wolfram.parts import dense
from chenint_text._wolfram.postponed import CHOICES, decided
from chenint_text._wolfram.terms import (
    ATOMS,
    HOLDS,
    RULES,
    Compound,
    Term,
    bare,
    is_a,
    make,
    node,
    operands,
    unwrapped,
)

Position = tuple[int, ...]
Entries = dict[Position, Term]
_COLLECTIONS = frozenset(("List", "SparseArray", "SeriesData", "Association"))
_LISTABLE = FUNCTIONS - EAGER.keys() - {"DirectedInfinity"}


@form(EAGER, *_LISTABLE)
def _item_by_item(evaluator: Evaluator, term: Compound) -> Term:
    found = {arg.head for arg in term.args if type(arg) is Compound} & _COLLECTIONS
    if not found:
        return None
    if "Association" in found:
        return _on_values(term)
    if found == {"SeriesData"}:
        whole_sums = decided(evaluator, term, CHOICES)
        return series.combined(term) if whole_sums is term else whole_sums
    sparse = _of_sparse(term) if "List" not in found else None
    return sparse or _threaded(term.head, [dense(evaluator, x, "List" in found) for x in term.args])


def _on_values(term: Compound) -> Term:
    """Arithmetic on the values of one association."""
    first, *others = (arg for arg in term.args if is_a(arg, *_COLLECTIONS))
    if others:
        raise InputError(f"{term.head} of an association and another collection is not read")
    rules = (
        node("Rule", key, make(term.head, (value if arg is first else arg for arg in term.args)))
        for key, value in (rule.args for rule in first.args)
    )
    return make("Association", rules)


def _threaded(head: Term, args: Sequence[Term]) -> Term:
    lengths = {len(arg.args) for arg in args if is_a(arg, "List")}
    if len(lengths) > 1:
        raise InputError(f"the lists in this {brief(text(head))} are not equally long")
    if not lengths:
        return make(head, args)
    rows = [arg.args if is_a(arg, "List") else (arg,) * max(lengths) for arg in args]
    return make("List", (make(head, column) for column in zip(*rows, strict=True)))


@form(HELD, "Thread")
def _thread(evaluator: Evaluator, term: Compound) -> Term:
    if len(term.args) != 1:
        return None
    inner = term.args[0]
    if is_a(inner, "Unevaluated") and len(inner.args) == 1:
        inner = inner.args[0]
    elif not is_a(inner, *RULES, "Equal"):
        inner = evaluator.evaluate(inner)
    if type(inner) is not Compound:
        return inner
    if is_a(inner, *HOLDS, *ATOMS):
        raise doubts.of_inside(inner)
    args = [dense(evaluator, evaluator.evaluate(arg)) for arg in inner.args]
    return _threaded(inner.head, args)


def _shape(evaluator: Evaluator, term: Term, name: str) -> Position:
    lengths = operands("List", term)
    shape = tuple(whole(evaluator, length, f"each dimension of {name}") for length in lengths)
    if not shape or min(shape) < 0:
        raise InputError(f"{name} cannot have the dimensions {brief(text(term))}")
    limits.check("nesting", len(shape), f"the rank of {name}")
    return shape


def _filled(evaluator: Evaluator, shape: Position, entries: Entries, default: Term) -> Term:
    """A dense array. Rows that hold only the default are one object."""
    evaluator.spend(prod(max(length, 1) for length in shape))
    for length in reversed(shape):
        rows: dict[Position, list[Term]] = {}
        for position, value in entries.items():
            if position[:-1] not in rows:
                rows[position[:-1]] = [default] * length
            rows[position[:-1]][position[-1] - 1] = value
        entries = {position: make("List", row) for position, row in rows.items()}
        default = make("List", [default] * length)
    return entries.get((), default)


@form(EAGER, "ConstantArray", "IdentityMatrix", "DiagonalMatrix", "Array")
def _regular_array(evaluator: Evaluator, term: Compound) -> Term:
    head, args = term.head, term.args
    if head == "DiagonalMatrix":
        if len(args) != 1 or not is_a(args[0], "List"):
            return None
        diagonal: Entries = {(k, k): item for k, item in enumerate(args[0].args, 1)}
        return _filled(evaluator, (len(diagonal),) * 2, diagonal, 0)
    if len(args) != 1 + (head != "IdentityMatrix"):
        return None
    try:
        shape = _shape(evaluator, args[-1], head)
    except Undecided:
        return None
    if head == "IdentityMatrix":
        return None if shape[1:] else node("DiagonalMatrix", _filled(evaluator, shape, {}, 1))
    if head == "ConstantArray":
        return _filled(evaluator, shape, {}, args[0])
    counters = [f"index {k}" for k in range(len(shape))]
    return node(
        "Table", make(args[0], counters), *map(node, ["List"] * len(shape), counters, shape)
    )


@form(EAGER, "Dot")
def _dot(evaluator: Evaluator, term: Compound) -> Term:
    """Between names, as in p1.p2, it stays a symbol."""
    is_dense = any(is_a(arg, "List") for arg in term.args)
    factors = [dense(evaluator, arg, is_dense) for arg in term.args]
    if not factors or not all(is_a(factor, "List") for factor in factors):
        return None
    result = factors.pop()
    while factors:
        result = evaluator.evaluate(_contracted(evaluator, factors.pop(), result))
    return result


def _contracted(evaluator: Evaluator, left: Term, right: Term) -> Term:
    if not is_a(left, "List") or not is_a(right, "List"):
        raise InputError("Dot needs vectors and matrices")
    if left.args and is_a(left.args[0], "List"):
        return make("List", (_contracted(evaluator, row, right) for row in left.args))
    if len(left.args) != len(right.args):
        raise InputError(f"Dot cannot join lists of {len(left.args)} and {len(right.args)} items")
    pairs = [(a, b) for a, b in zip(left.args, right.args, strict=True) if a != 0]
    evaluator.spend(len(left.args))
    if not right.args or not is_a(right.args[0], "List"):
        return make("Plus", (node("Times", a, b) for a, b in pairs if b != 0))
    weights = make("List", (a for a, _ in pairs or [(0, 0)]))
    rows = [row for _, row in pairs] or right.args[:1]
    if any(is_a(item, "List") for item in rows[0].args[:1]):
        return make(
            "Plus", (node("Times", a, row) for a, row in zip(weights.args, rows, strict=True))
        )
    sums = (_contracted(evaluator, weights, make("List", c)) for c in columns(rows, "Dot"))
    return make("List", sums)


@form(EAGER, "Tr")
def _trace(evaluator: Evaluator, term: Compound) -> Term:
    """Of anything but a list, as in Tr[p1, p2], it stays a symbol."""
    rows = dense(evaluator, term.args[0], True) if len(term.args) == 1 else None
    if not is_a(rows, "List"):
        return None
    if not any(is_a(row, "List") for row in rows.args):
        return make("Plus", rows.args)
    diagonal = [column[k] for k, column in enumerate(columns(rows.args, "Tr")[: len(rows.args)])]
    if any(is_a(entry, "List") for entry in diagonal):
        raise InputError("Tr is read for vectors and matrices")
    return make("Plus", diagonal)


def _sparse(entries: Entries, shape: Position) -> Compound:
    """The one form that a sparse array has once it is evaluated."""
    kept = sorted(position for position, value in entries.items() if bare(value) != 0)
    rules = (node("Rule", make("List", position), entries[position]) for position in kept)
    return node("SparseArray", make("List", rules), make("List", shape))


def sparse_entries(array: Compound) -> Entries:
    return {rule.args[0].args: rule.args[1] for rule in array.args[0].args}


@form(EAGER, "SparseArray")
def _sparse_array(evaluator: Evaluator, term: Compound) -> Term:
    if not 0 < len(term.args) <= 3 + (term.args[:1] == ("Automatic",)):
        raise InputError("SparseArray needs rules, and may have dimensions and a default")
    given, dimensions, default = (*term.args, None, None)[:3]
    shape = (
        None if dimensions in (None, "Automatic") else _shape(evaluator, dimensions, "SparseArray")
    )
    if given == "Automatic":
        entries = _from_rows(term.args[-1], shape)
    elif is_a(given, "List") and given.args and not any(is_a(item, *RULES) for item in given.args):
        evaluator.unpacked |= evaluator.symbols_in([term])
        return given
    else:
        entries = _from_rules(given)
    shape = shape or tuple(map(max, zip(*entries, strict=False)))
    for position in entries:
        if len(position) != len(shape) or not all(
            0 < k <= n for k, n in zip(position, shape, strict=True)
        ):
            raise InputError(f"the position {list(position)} is outside this SparseArray")
    if not shape:
        raise InputError("an empty SparseArray needs its dimensions")
    if not bare(default):
        return _sparse(entries, shape)
    evaluator.unpacked |= evaluator.symbols_in([term])
    return _filled(evaluator, shape, entries, default)


def _integers(term: Term) -> Position:
    items = operands("List", term)
    if not all(type(item) is int for item in items):
        raise InputError(f"a position in a SparseArray must be integers, not {brief(text(term))}")
    return items


def _from_rules(given: Term) -> Entries:
    entries: Entries = {}
    for rule in operands("List", given):
        if not is_a(rule, *RULES) or len(rule.args) != 2:
            raise InputError(f"SparseArray needs rules, not {brief(text(rule))}")
        positions, values = rule.args
        if is_a(positions, "List") and is_a(values, "List"):
            pairs = columns(rule.args, "SparseArray")
        else:
            pairs = [rule.args]
        for position, value in pairs:
            entries.setdefault(_integers(position), value)
    return entries


def _from_rows(data: Term, shape: Position | None) -> Entries:
    """The entries of `{1, {row starts, columns}, values}`, as InputForm writes them."""
    malformed = InputError("this SparseArray is not in the form that Mathematica writes")
    if shape is None or not is_a(data, "List") or len(data.args) != 3 or data.args[0] != 1:
        raise malformed
    _, layout, values = data.args
    if (
        not is_a(layout, "List")
        or len(layout.args) != 2
        or not is_a(layout.args[1], "List")
        or not is_a(values, "List")
    ):
        raise malformed
    starts, rest = _integers(layout.args[0]), [_integers(item) for item in layout.args[1].args]
    is_rising = starts[:1] == (0,) and all(a <= b for a, b in pairwise(starts))
    if not is_rising or not starts[-1] == len(rest) == len(values.args):
        raise malformed
    rows = [(row,) for row, (a, b) in enumerate(pairwise(starts), 1) for _ in range(a, b)]
    positions = (
        rest if len(shape) == 1 else [row + other for row, other in zip(rows, rest, strict=True)]
    )
    return dict(zip(positions, values.args, strict=True))


def _of_sparse(term: Compound) -> Term:
    """A sum of sparse arrays, or a multiple of one; None for anything else."""
    arrays = [arg for arg in term.args if is_a(arg, "SparseArray")]
    others = [arg for arg in term.args if not is_a(arg, "SparseArray")]
    shape = arrays[0].args[1].args
    if term.head == "Times" and len(arrays) == 1:
        scaled = {at: node("Times", *others, x) for at, x in sparse_entries(arrays[0]).items()}
        return _sparse(scaled, shape)
    if (
        term.head != "Plus"
        or any(x != 0 for x in others)
        or any(a.args[1].args != shape for a in arrays)
    ):
        return None
    sums: dict[Position, list[Term]] = {}
    for array in arrays:
        for position, value in sparse_entries(array).items():
            sums.setdefault(position, []).append(value)
    return _sparse({position: make("Plus", terms) for position, terms in sums.items()}, shape)


@form(EAGER, "Normal")
def _normal(evaluator: Evaluator, term: Compound) -> Term:
    subject = unwrapped(term.args[0], "Dispatch") if len(term.args) == 1 else None
    if is_a(subject, "SparseArray"):
        return _filled(evaluator, subject.args[1].args, sparse_entries(subject), 0)
    if is_a(subject, "SeriesData"):
        variable, point, listed, *powers = subject.args
        listed = evaluator.evaluate(node("Normal", listed))
        return series.polynomial(node("SeriesData", variable, point, listed, *powers))
    if is_a(subject, "Association"):
        return make("List", subject.args)
    if is_a(subject, "List"):
        return make("List", (node("Normal", a) if type(a) is Compound else a for a in subject.args))
    if is_a(subject, *RULES) and len(subject.args) == 2:
        return node(subject.head, subject.args[0], node("Normal", subject.args[1]))
    return subject
