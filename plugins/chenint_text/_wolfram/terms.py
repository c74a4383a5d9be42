"""Expressions as trees, in which equal subtrees are one object. No walk here recurses.

A term is a name (a str), an int, a `Rational` that is no integer, a `Text`, or a `Compound`.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeGuard, TypeVar
from weakref import WeakValueDictionary

import attrs
from flint import fmpq

from chenint import Expr
from chenint._toolkit import Rational
from chenint.plugin import I

Term = Any
T = TypeVar("T")
NUMBERS = (int, Rational)
RULES = ("Rule", "RuleDelayed")
INEXACT = "a decimal"
"""The head around what is a Real to Mathematica: a decimal, or what `N` has made a number."""
UNSURE = "a value in a form unknown"
"""The head around what rules have left its value, in a form that depends on Mathematica's."""
WAITED = "the counter of a sum that has waited"
"""The head around the variable of a Sum or a Product whose ends were symbols."""
HOLDS = ("HoldForm", "Defer", "Hold", "HoldComplete")
OUTPUT_FORMS = (
    *("InputForm", "FullForm", "MatrixForm", "TableForm", "StandardForm", "OutputForm"),
    *("TraditionalForm", "Short"),
)
WRAPPERS = ("HoldForm", "Defer", "Column", "Grid", "Dispatch", *OUTPUT_FORMS)
"""These print as their first argument, but are not that argument to a test."""
ATOMS = ("Association", "SparseArray", "Dispatch")
"""Once Mathematica has built one of these, it does not evaluate or match its parts."""
MACHINE_DIGITS = 16
SPELT: dict[str, Term] = {
    **dict.fromkeys(("I", "\\[ImaginaryI]", "\\[ImaginaryJ]"), I),
    **dict.fromkeys(("π", "\\[Pi]"), "Pi"),
    **dict.fromkeys(("∞", "\\[Infinity]"), "Infinity"),
    "\\[ExponentialE]": "E",
    "\\[Degree]": "Degree",
}
"""The constants that become other terms as they are read."""


@attrs.frozen
class Text:
    """A string."""

    text: str


@attrs.frozen(eq=False)
class Native:
    """The head of a value that ginsh text made. Its arguments stand for the value's `symbols`."""

    value: Any
    symbols: Sequence[str]


class Compound:
    """`head[args]`. Only `make` builds one, so nodes compare and hash by identity."""

    __slots__ = ("__weakref__", "args", "canonical", "head", "text")

    def __init__(self, head: Term, args: tuple[Term, ...]) -> None:
        self.head, self.args = head, args
        self.canonical: Term = None
        """The canonical form once it is known; True if this is it."""
        self.text = ""

    def __reduce__(self) -> tuple[Any, ...]:
        return make, (self.head, self.args)


_nodes: WeakValueDictionary[tuple[Term, tuple[Term, ...]], Compound] = WeakValueDictionary()
_making = threading.RLock()


def make(head: Term, args: Iterable[Term]) -> Compound:
    key = head, tuple(args)
    known = _nodes.get(key)
    if known is None:
        with _making:
            known = _nodes.setdefault(key, Compound(*key))
    return known


def node(head: Term, *args: Term) -> Compound:
    return make(head, args)


def is_a(term: Term, *heads: str) -> TypeGuard[Compound]:
    return type(term) is Compound and term.head in heads


def operands(head: str, term: Term) -> tuple[Term, ...]:
    """The terms of a sum, or the factors of a product; anything else is the only one."""
    return term.args if is_a(term, head) else (term,)


def root_name(term: Term) -> Term:
    """The innermost head: J of J[1][0, 1]."""
    while type(term) is Compound:
        term = term.head
    return term


def head_of(term: Term) -> Term:
    """What Mathematica's `Head` gives."""
    if type(term) is Compound:
        return term.head
    if type(term) is Rational:
        return "Complex" if term.im else "Rational"
    return {int: "Integer", str: "Symbol"}.get(type(term), "String")


def bare(term: Term) -> Term:
    """The exact value of a decimal; any other term as it is."""
    return term.args[0] if type(term) is Compound and term.head == INEXACT else term


def unwrapped(term: Term, *heads: str) -> Term:
    while is_a(term, *heads) and term.args:
        term = term.args[0]
    return term


def from_number(value: Expr) -> Term:
    """A rational as a term."""
    if type(value) is Rational and not value.im and value.re.q == 1:
        return int(value.re.p)
    return value


def to_number(term: Term) -> Rational:
    return Rational(fmpq(term)) if type(term) is int else term


def is_real(term: Term) -> bool:
    return type(term) is int or (type(term) is Rational and not term.im)


def head_and_arguments(term: Compound) -> Sequence[Term]:
    return term.head, *term.args


def fold(
    root: Compound,
    combine: Callable[[Compound], T],
    done: dict[Compound, T],
    parts: Callable[[Compound], Sequence[Term]] = head_and_arguments,
) -> T:
    """Fill `done` with `combine(node)` for `root` and the nodes among its `parts`, leaves first."""
    if root not in done:
        stack = [(root, iter(parts(root)))]
        while stack:
            for part in stack[-1][1]:
                if type(part) is Compound and part not in done:
                    stack.append((part, iter(parts(part))))
                    break
            else:
                done[stack[-1][0]] = combine(stack[-1][0])
                stack.pop()
    return done[root]


def subterms(root: Term) -> Iterator[Term]:
    """Each distinct term in `root`, heads included, from the left."""
    seen, stack = set(), [root]
    while stack:
        term = stack.pop()
        if term not in seen:
            seen.add(term)
            yield term
            if type(term) is Compound:
                stack += reversed(head_and_arguments(term))


def spliced(args: Iterable[Term]) -> list[Term]:
    """`args` with the items of each Sequence in its place."""
    items: list[Term] = []
    for arg in args:
        if type(arg) is Compound and arg.head == "Sequence":
            items += arg.args
        else:
            items.append(arg)
    return items


def substituted(root: Term, values: Mapping[Term, Term]) -> Term:
    """`root` with `values` in place of names and other terms, all at once."""
    if type(root) is not Compound or root in values or not values:
        return values.get(root, root)
    done: dict[Term, Term] = dict(values)

    def rebuilt(term: Compound) -> Term:
        return make(done.get(term.head, term.head), spliced(done.get(a, a) for a in term.args))

    return fold(root, rebuilt, done)
