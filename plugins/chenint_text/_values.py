"""The values of text: arithmetic on them, calls that wait for symbols, and giving those values.

A value is an int, an `Expr`, a kernel, a `Rule`, a list of values, or what a function returned.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import lru_cache, reduce
from typing import Any

from flint import acb, fmpq

from chenint import ChenintError, DivergenceError, Expr, InputError, Kernel, limits
from chenint._toolkit import ONE, Rational, at
from chenint.plugin import Symbol, brief, elementary
from chenint_text._lists import (
    Rule,
    Sparse,
    exported,
    frozen,
    make_list,
    make_rule,
    symbols,
    to_text,
)

E = elementary("exp", ONE)
_MOST_NAMES_SHOWN = 100
# Thousands of calls wait for the same few symbols, and walks pass a shared node only once.
_symbol = lru_cache(maxsize=1024)(Symbol)


def missing(names: Sequence[str]) -> InputError:
    """The error for symbols that have no value where a number is needed."""
    shown = [brief(name) for name in names[:_MOST_NAMES_SHOWN]]
    hidden = len(names) - len(shown)
    others = ", ".join(shown[1:]) + (f" and {hidden} more" if hidden else "")
    message = f"the symbol {shown[0]} has no value"
    if others:
        message += f", nor {'has' if len(names) == 2 else 'have'} {others}"
    return InputError(message + "; the imaginary unit is I" * ("i" in names))


_MINUS_ONE = -ONE


class Pending(Expr):
    """A call that waits until its symbols have values, since kernels check their numbers at once.

    To other code it is a function of those symbols, so `Expr.subs` completes it.
    """

    __slots__ = ("_text", "bound", "complete", "is_kernel", "operands")
    _costly = False

    def __init__(
        self,
        name: str,
        complete: Callable[[list[Any]], Any],
        operands: Sequence[Any],
        symbols: Sequence[str],
        is_kernel: bool,
        bound: str | None = None,
    ) -> None:
        self.name, self.complete, self.operands = name, complete, list(operands)
        self.is_kernel, self.bound, self._text = is_kernel, bound, ""
        self.args = tuple(map(_symbol, symbols))
        self._hash = hash((name, frozen(self.operands)))

    def _enclose(self) -> acb:
        raise missing(list(map(str, self.args)))

    def _identity(self) -> Hashable:
        return self.name, frozen(self.operands)

    def _rebuild(self, args: list[Expr]) -> Expr:
        result: Expr = substitute(self, dict(zip(map(str, self.args), args, strict=True)))
        return result

    def __reduce__(self) -> tuple[Any, ...]:
        if self.name not in ("subs", "time", UNDECIDED):
            return at("chenint_text:restored"), (self.name, exported(self.operands))
        labels = [str(symbol) for symbol in self.args]
        return Pending, (
            self.name,
            self.complete,
            self.operands,
            labels,
            self.is_kernel,
            self.bound,
        )

    def __str__(self) -> str:
        # Kept and measured, since assignments like `a=G({a},a)` double its length.
        if not self._text:
            parts = [to_text(operand) for operand in self.operands]
            limits.check("terms", sum(map(len, parts)), f"the printed form of {self.name}")
            if self.name == UNDECIDED:
                self._text = str(self.complete)
            elif self.name in _SIGNS:
                self._text = "(" + _SIGNS[self.name].join(f"({part})" for part in parts) + ")"
            else:
                self._text = f"{self.name}({','.join(parts)})"
        return self._text


_SIGNS = {"kernel sum": "+", "kernel product": "*", "kernel power": "^"}


def _numbers(values: list[Any]) -> list[Expr] | None:
    numbers: list[Expr] = []
    for value in values:
        if type(value) is int:
            numbers.append(Rational(fmpq(value)))
        elif isinstance(value, Expr):
            numbers.append(value)
        else:
            return None
    return numbers


def add(terms: list[Any]) -> Any:
    numbers = _numbers(terms)
    if numbers is None:
        return _on_kernels("kernel sum", add, operator.add, terms)
    return Expr.build("+", *numbers)


def multiply(factors: list[Any]) -> Any:
    numbers = _numbers(factors)
    if numbers is None:
        return _on_kernels("kernel product", multiply, operator.mul, factors)
    return Expr.build("*", *numbers)


def power(operands: list[Any]) -> Any:
    numbers = _numbers(operands)
    if numbers is None:
        if isinstance(operands[1], Kernel):
            raise InputError(f"the kernel {brief(operands[1])} cannot be an exponent")
        return _on_kernels("kernel power", power, operator.pow, operands)
    return elementary("exp", numbers[1]) if numbers[0] is E else Expr.build("^", *numbers)


def negate(value: Any) -> Any:
    return -value if type(value) is int else multiply([_MINUS_ONE, value])


def invert(value: Any) -> Any:
    if type(value) is int:
        if not value:
            raise DivergenceError("division by zero")
        return Rational(fmpq(1, value))
    return 1 / value if isinstance(value, Kernel) else power([value, _MINUS_ONE])


def _on_kernels(
    name: str, again: Callable[[list[Any]], Any], step: Callable[[Any, Any], Any], items: list[Any]
) -> Any:
    lazy = []
    for item in items:
        if isinstance(item, Expr):
            if type(item) is not Rational:
                lazy.append(item)
        elif type(item) is not int and not isinstance(item, Kernel):
            hint = "; series_to_poly makes a polynomial of it" * hasattr(item, "polynomial")
            raise InputError(f"cannot do arithmetic with {brief(to_text(item))}{hint}")
    if lazy and (free := symbols(lazy)):
        return Pending(name, again, items, free, is_kernel=True)
    # In pairs, since each step copies its operands and a long sum would take quadratic time.
    while len(items) > 4:
        items = [reduce(step, items[k : k + 2]) for k in range(0, len(items), 2)]
    return reduce(step, items)


_OPERATIONS = {"+": add, "*": multiply, "^": power}
UNDECIDED = "undecided"
"""The name of a `Pending` that stands for Mathematica code, such as an `If` on a symbol."""
# Only once they are complete do these show all their symbols.
_REVEALING = ("series_to_poly", UNDECIDED)


class Binder:
    """Replaces symbols: by `given` values as they are, else by `assigned` ones, bound in turn.

    It visits each node once, however often it is shared and however many values are bound.
    """

    def __init__(self, given: Mapping[str, Any], assigned: Mapping[str, Any] | None = None) -> None:
        self._given, self._assigned = given, assigned or {}
        self._done: dict[int, tuple[Any, Any]] = {}
        self._open: set[str] = set()
        self._inner: dict[str, Binder] = {}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # What was done is kept by the addresses of nodes, which a copy does not share.
        vars(self).update(state, _done={})

    def bind(self, root: Any) -> Any:
        done, was_open = self._done, set(self._open)
        stack: list[tuple[Any, Sequence[Any] | None]] = [(root, None)]
        try:
            while stack:
                node, parts = stack.pop()
                if parts is not None:
                    new = [done[id(part)][1] if id(part) in done else part for part in parts]
                    done[id(node)] = node, self._rebuilt(node, parts, new)
                elif id(node) not in done:
                    parts = self._parts(node)
                    stack.append((node, parts))
                    stack += [(p, None) for p in reversed(parts) if type(p) not in (int, Rational)]
        finally:
            self._open.intersection_update(was_open)
        return done[id(root)][1]

    def _parts(self, node: Any) -> Sequence[Any]:
        if type(node) is Symbol:
            name = node.label
            if name in self._given or name not in self._assigned:
                return ()
            if name in self._open:
                raise InputError(f"{name} is defined in terms of itself")
            self._open.add(name)
            return (usable(self._assigned[name]),)
        if type(node) is Pending:
            return () if node.bound else node.operands
        if isinstance(node, Expr):
            return node.args
        return node if isinstance(node, list) else (node.value,) if type(node) is Rule else ()

    def _rebuilt(self, node: Any, old: Sequence[Any], new: list[Any]) -> Any:
        if type(node) is Symbol:
            if new:
                self._open.discard(node.label)
            return new[0] if new else self._given.get(node.label, node)
        if type(node) is Pending and node.bound:
            old = node.operands
            new = self._without(node.bound).bind(old)
        if all(a is b for a, b in zip(old, new, strict=True)):
            return node
        if type(node) is Pending:
            result = node.complete(new)
            revealed = node.name in _REVEALING and type(result) is not Pending
            return self.bind(result) if revealed else result
        if isinstance(node, list):
            return Sparse(new, node.shape) if type(node) is Sparse else make_list(new)
        if type(node) is Rule:
            return make_rule(node.name, new[0])
        if node.name in _OPERATIONS:
            return _OPERATIONS[node.name](new)
        for operand in new:
            if not isinstance(operand, (int, Expr)):
                shown = brief(to_text(operand))
                raise InputError(f"the argument of {node.name} must be a number, not {shown}")
        return node._rebuild(exported(new))

    def _without(self, name: str) -> Binder:
        if name not in self._inner:
            inner = self._inner[name] = Binder({**self._given, name: Symbol(name)}, self._assigned)
            inner._open = self._open
        return self._inner[name]


class Deferred:
    """What Mathematica text has assigned, which becomes a value only when ginsh text asks."""

    def value(self) -> Any:
        raise NotImplementedError


def usable(value: Any) -> Any:
    """What an assigned `value` stands for. That of a statement that failed raises its error."""
    if isinstance(value, Deferred):
        return value.value()
    if isinstance(value, ChenintError):
        raise InputError(str(value))
    return value


def substitute(value: Any, given: Mapping[str, Any]) -> Any:
    """`value` with the `given` values in place of its symbols."""
    return exported(Binder(given).bind(value))
