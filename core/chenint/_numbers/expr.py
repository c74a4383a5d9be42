"""The kinds of node, and all else that other modules need to know of expressions."""

from __future__ import annotations

import sys
from collections.abc import Callable, Hashable
from contextlib import suppress
from fractions import Fraction
from typing import Any

from flint import acb, fmpq

from chenint._numbers.base import OPERATIONS as OPERATIONS
from chenint._numbers.base import Expr as Expr
from chenint._numbers.base import operation as operation
from chenint._numbers.printing import brief as brief
from chenint._numbers.tree import fold as fold
from chenint._numbers.tree import postorder as postorder
from chenint._runtime import hooks, pickling
from chenint._runtime.errors import ChenintError, InputError
from chenint._runtime.precision import session

_Q0 = fmpq(0)
_BUILD = pickling.at("chenint:Expr.build")
_HASH_PRIME = sys.hash_info.modulus


@operation("number")
class Rational(Expr):
    """A Gaussian rational. `held_bits` is set where it came from a rounded binary number."""

    __slots__ = ("held_bits", "im", "re")
    name = "number"
    args = ()
    _costly = False

    def __init__(self, re: fmpq, im: fmpq = _Q0, held_bits: int | None = None) -> None:
        self.re, self.im, self.held_bits = re, im, held_bits

    def ball(self) -> acb:
        if self.held_bits:
            self._note_rounding()
        return acb(self.re, self.im) if self.im else acb(self.re)

    def as_fraction(self) -> Fraction | None:
        if self.held_bits:
            self._note_rounding()
        return None if self.im else Fraction(int(self.re.p), int(self.re.q))

    def _note_rounding(self) -> None:
        with session.lock:
            if session.nesting and self.held_bits:
                session.held_bits = min(self.held_bits, session.held_bits or self.held_bits)

    def _identity(self) -> Hashable:
        return self.re, self.im

    def __hash__(self) -> int:
        try:
            return self._hash
        except AttributeError:
            self._hash = _rational_hash(self.re)
            if self.im:
                self._hash += 1000003 * _rational_hash(self.im)
            return self._hash

    def __eq__(self, other: object) -> bool:
        if isinstance(other, int):
            return self.re == other and not self.im
        if isinstance(other, Rational):
            return self is other or (self.re == other.re and self.im == other.im)
        if not isinstance(other, Expr) and isinstance(other, (Fraction, float)):
            return self.as_fraction() == other
        return NotImplemented

    def __bool__(self) -> bool:
        return bool(self.re or self.im)

    def __reduce__(self) -> tuple[Any, ...]:
        if self.im or self.held_bits:
            return _BUILD, ("number", self.re, self.im, self.held_bits)
        return pickling.at("chenint:exact"), (self.re,)

    def __str__(self) -> str:
        real, imag = self.re, self.im
        imaginary = "I" if imag == 1 else "-I" if imag == -1 else f"{imag}*I"
        if real and imag:
            return f"{real}{'+' * (imag > 0)}{imaginary}"
        return imaginary if imag else str(real)


def _rational_hash(x: fmpq) -> int:
    """Equal to the hash of the same Fraction, and several times faster than flint's."""
    numerator, denominator = int(x.p), int(x.q)
    if denominator == 1 or not denominator % _HASH_PRIME:
        return hash(numerator)
    return hash(numerator * pow(denominator, -1, _HASH_PRIME))


@operation("symbol")
class Symbol(Expr):
    """A name without a value. `str` gives the name."""

    __slots__ = ("label",)
    name = "symbol"
    args = ()
    _costly = False

    def __init__(self, label: str) -> None:
        self.label, self._hash = label, hash(label)

    def _enclose(self) -> acb:
        hint = "; the imaginary unit is I" if self.label == "i" else ""
        raise InputError(f"the symbol {self.label} has no value{hint}")

    def _identity(self) -> Hashable:
        return self.name, self.label

    def _substituted(self, values: dict[str, Any]) -> Expr:
        value = values.get(self.label, self)
        number: Expr | None = OPERATIONS["exact"](value)
        if number is None:
            raise InputError(f"{self.label} must be a number, not {brief(value)}")
        return number

    def __reduce__(self) -> tuple[Any, ...]:
        return _BUILD, ("symbol", self.label)

    def __str__(self) -> str:
        return self.label


class Call(Expr):
    """`name(*args)`, whose enclosure at the working precision is `rule(*args)`.

    `rule` gets the exact arguments. It must be defined at module level, so that it pickles.
    """

    __slots__ = ("rule",)

    def __init__(self, name: str, rule: Callable[..., acb], *args: Expr) -> None:
        self.name, self.rule, self.args = name, rule, args
        self._hash = hash((name, args))
        self._costly = False
        for arg in args:
            if arg._costly:
                self._costly = True

    def _enclose(self) -> acb:
        return self.rule(*self.args)

    def _identity(self) -> Hashable:
        return self.name, self.rule

    def _rebuild(self, args: list[Expr]) -> Expr:
        """This node with other operands, folded as if it had been written so."""
        if getattr(self.rule, "__module__", "").startswith(__package__):
            return Expr.build(self.name, *args)
        return Call(self.name, self.rule, *args)

    def __str__(self) -> str:
        return hooks.printed(self)

    def __reduce__(self) -> tuple[Any, ...]:
        steps: list[Any] = []

        def record(node: Expr, args: list[Any]) -> Any:
            steps.append(pickling.PickledCall(*node._recipe(args)) if type(node) is Call else node)
            return steps[-1]

        fold(self, record)
        return pickling.last_of(steps)

    def _recipe(self, args: list[Any]) -> tuple[Any, tuple[Any, ...]]:
        """By name where that gives this node again, as rules are private."""
        with suppress(ChenintError, AttributeError, TypeError):
            if Expr.build(self.name, *self.args) == self:
                return _BUILD, (self.name, *args)
        lazy = pickling.at(f"chenint.functions:{self.name}.lazy")
        with suppress(ChenintError, AttributeError, TypeError, ValueError):
            if lazy(*self.args) == self:  # Text lets a call wait for its symbols; this does not.
                return lazy, tuple(args)
        return pickling.at("chenint.plugin:Call"), (self.name, self.rule, *args)


def has_symbol(x: Expr) -> bool:
    """Whether `x` waits for the value of a symbol. A kernel's own variable is none."""
    for node in postorder(x):
        inner = (leaf for part in node._inputs() for leaf in postorder(part))
        renamed = {leaf.label: Symbol(leaf.label + "'") for leaf in inner if type(leaf) is Symbol}
        if isinstance(node, Symbol) or (renamed and node._substituted(renamed) != node):
            return True
    return False


def height(x: Rational) -> int:
    """The number of bits in the longest integer of `x`."""
    return int(max(x.re.height_bits(), x.im.height_bits()))


def multiple_of_pi(x: Expr) -> Rational | None:
    """r, if `x` is written as r·Pi."""
    if x.name == "Pi":
        return Rational(fmpq(1))
    if x.name == "*" and len(x.args) == 2 and x.args[1].name == "Pi":
        return x.args[0] if type(x.args[0]) is Rational else None
    return None


ZERO: Expr = Rational(fmpq(0))
ONE: Expr = Rational(fmpq(1))
MINUS_ONE: Expr = Rational(fmpq(-1))
HALF: Expr = Rational(fmpq(1, 2))
I: Expr = Rational(fmpq(0), fmpq(1))  # noqa: E741
