"""Turns lazy expressions with symbols into a program."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

from chenint import Expr, InputError, Integral, exact
from chenint._toolkit import ONE, ZERO, KernelValue, postorder
from chenint.plugin import Symbol, brief
from chenint_arrays._certified import Pointwise
from chenint_arrays._expressions.algebra import Algebra, Term
from chenint_arrays._expressions.integrals import Integrals, inputs, symbols_in
from chenint_arrays._expressions.pending import completed
from chenint_arrays._expressions.program import Program, Slot
from chenint_arrays._expressions.words import Letter, Words
from chenint_arrays._numbers import special
from chenint_arrays._numbers.approx import Approx
from chenint_text import Pending
from chenint_text._toolkit import Provisional, may_be_a_sum, warn_of_sums

# Classical polylogarithms and g⁽ᵏ⁾ of higher order are quicker and more accurate one by one.
_HIGHEST_ORDER = 16


class Compiler:
    """Compiles expressions in the symbols `variables`, sharing what they have in common."""

    def __init__(self, variables: Sequence[str]) -> None:
        self._variables = {name: slot for slot, name in enumerate(variables)}
        self._algebra = Algebra(len(variables))
        self._words = Words(self._algebra)
        self._integrals = Integrals(self._algebra, self._words, self._term)
        # The node is kept beside its term, so that its id stays its own.
        self._done: dict[int, tuple[Expr, Term]] = {}
        self._pointwise: dict[Expr, Slot] = {}

    @property
    def is_pointwise(self) -> bool:
        """Whether some call needs the certified engine at every point."""
        return bool(self._pointwise)

    def program(self, expressions: Sequence[Expr]) -> Program:
        outputs = [self._algebra.slot(self._term(expression)) for expression in expressions]
        self._words.finish()
        return self._algebra.program(outputs)

    def _term(self, root: Any) -> Term:
        if not isinstance(root, Expr):
            return _number(root)
        done = self._done
        if id(root) not in done:
            nodes = list(postorder(root, lambda node: id(node) in done))
            inner = _inner_sums(nodes)
            for node in nodes:
                if id(node) not in inner and id(node) not in done:
                    args = _summands(node, inner) if node.name == "+" else node.args
                    done[id(node)] = node, self._node(node, [done[id(arg)][1] for arg in args])
        return done[id(root)][1]

    def _node(self, node: Expr, args: list[Term]) -> Term:
        if isinstance(node, Symbol):
            return self._variable(node.label)
        if isinstance(node, Pending):
            return self._pending(node)
        if isinstance(node, Provisional):
            return self._provisional(node)
        if isinstance(node, (Integral, KernelValue)):
            return self._walked(node)
        if not any(isinstance(arg, int) for arg in args):
            return node
        if node.name == "+":
            return self._algebra.add(args)
        if node.name == "*":
            return self._algebra.multiply(args)
        if node.name == "^":
            return self._algebra.power(*args)
        return self._call(node, args)

    def _variable(self, name: str) -> Slot:
        if name not in self._variables:
            known = ", ".join(self._variables)
            raise InputError(f"the symbol {name} has no value: the variables are {brief(known)}")
        return self._variables[name]

    def _call(self, node: Expr, args: list[Term]) -> Term:
        if (node.name, len(args)) in special.FUNCTIONS:
            return self._algebra.apply(special.FUNCTIONS[node.name, len(args)], *args)
        order = args[0].as_fraction() if isinstance(args[0], Expr) else None
        if node.name == "Li" and order in range(1, _HIGHEST_ORDER + 1):
            letters = [*[Letter(ZERO)] * (int(order or 0) - 1), Letter(ONE)]
            return self._algebra.multiply([-ONE, self._words.polylog(letters, args[1])])
        if node.name == "kronecker_g" and order in range(1, _HIGHEST_ORDER + 1):
            return self._algebra.apply(special.KroneckerG(int(order or 0)), *args[1:])
        return self._one_by_one(node)

    def _pending(self, node: Pending) -> Term:
        """A call of text, which waits for its symbols."""
        if node.is_kernel:
            raise InputError(f"{brief(node)} is a kernel, not a number")
        operands = node.operands
        if node.name == "G" and len(operands) == 2 and _is_flat_list(operands[0]):
            # The bulk of an amplitude, for which no kernels need be made.
            letters = [Letter(self._term(letter)) for letter in operands[0]]
            return self._words.polylog(letters, self._term(operands[1]))
        if (node.name, len(operands)) in special.FUNCTIONS and _is_flat_list(operands):
            return self._call(node, [self._term(operand) for operand in operands])
        if may_be_a_sum(node):
            self._algebra.apply(_warning_at_integers, self._term(operands[2]))
        expression = completed(node)
        return self._one_by_one(node) if expression is None else self._term(expression)

    def _provisional(self, node: Provisional) -> Term:
        """The value for symbols, times a guard that is NaN where a test comes out otherwise."""
        tested = [name for name in node.tested if name in self._variables]
        if not tested:
            return self._term(node.value)
        if (
            node.point
            or not node.later.mostly_holds
            or {*symbols_in(node.value)} - {*self._variables}
        ):
            return self._one_by_one(node, list(self._variables))
        return self._algebra.multiply(
            [self._one_by_one(node.later, tested), self._term(node.value)]
        )

    def _one_by_one(self, node: Any, names: Sequence[str] = ()) -> Slot:
        if node not in self._pointwise:
            names = names or sorted(set(symbols_in(node)))
            builder, operands = self._algebra.builder, [self._variable(name) for name in names]
            slot = self._pointwise[node] = builder.reserve(builder.after(operands))
            builder.joint(Pointwise(node, names), [slot], operands)
        return self._pointwise[node]

    def _walked(self, node: Integral | KernelValue) -> Term:
        if not any(isinstance(self._term(x), int) for x in inputs(node)):
            return node
        if isinstance(node, Integral):
            term = self._integrals.integral(node)
        else:
            term = self._integrals.kernel_value(node)
        return self._one_by_one(node) if term is None else term


def _warning_at_integers(n: Approx) -> Approx:
    if ((n.value.real > 0.5) & (abs(n.value - n.value.real.round()) <= n.radius)).any():
        warn_of_sums()
    return n


@lru_cache(maxsize=64, typed=True)
def _number(integer: int) -> Expr:
    """One node for each of the few integers that are letters of thousands of words."""
    return exact(integer)


def _is_flat_list(value: Any) -> bool:
    return type(value) is list and all(isinstance(item, (int, Expr)) for item in value)


def _inner_sums(nodes: list[Expr]) -> set[int]:
    """The ids of the sums that only one other sum uses. A long chain of them is one sum."""
    sums = {id(node) for node in nodes if node.name == "+"}
    uses = Counter(id(arg) for node in nodes for arg in node.args if id(arg) in sums)
    in_sums = (id(arg) for node in nodes if node.name == "+" for arg in node.args)
    return {key for key in in_sums if uses[key] == 1}


def _summands(node: Expr, inner: set[int]) -> Iterator[Expr]:
    stack = list(node.args)
    while stack:
        term = stack.pop()
        if id(term) in inner:
            stack += term.args
        else:
            yield term
