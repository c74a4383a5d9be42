"""What every expression can do: its operators, and its evaluation to a ball."""

from __future__ import annotations

import sys
from collections.abc import Callable, Hashable
from fractions import Fraction
from typing import Any, TypeVar, cast

from flint import acb, ctx

from chenint._numbers.printing import brief
from chenint._numbers.tree import fold, postorder
from chenint._runtime import hooks
from chenint._runtime.errors import InputError
from chenint._runtime.precision import session

F = TypeVar("F", bound=Callable[..., Any])

OPERATIONS: dict[str, Callable[..., Any]] = {}
"""The meaning of each head, such as "+" or "sin", and of "exact", "compare", "evalf", "format"."""


def operation(name: str) -> Callable[[F], F]:
    """The decorator with which a later module enters a function in `OPERATIONS`."""

    def enter(function: F) -> F:
        OPERATIONS[name] = function
        return function

    return enter


def _operator(name: str, reflected: bool = False) -> Callable[[Expr, Any], Expr]:
    def method(self: Expr, other: Any) -> Any:
        operand = other if isinstance(other, Expr) else OPERATIONS["exact"](other)
        if operand is not None:
            return OPERATIONS[name](operand, self) if reflected else OPERATIONS[name](self, operand)
        if not hasattr(other, "flat"):
            return NotImplemented
        items = [method(self, item) for item in other.flat]
        if any(item is NotImplemented for item in items):
            return NotImplemented
        return sys.modules["numpy"].array(items, object).reshape(other.shape)

    return method


def _comparison(*signs: int) -> Callable[[Expr, Any], bool]:
    return lambda self, other: OPERATIONS["compare"](self, other) in signs


class Expr:
    """An exact number, or a lazy expression in integrals, functions and constants.

    Expressions are immutable, hashable and picklable, and support `+ - * / **`.
    `==` compares their form; `<` and `>` compare real values. `str` gives ginsh syntax, and a
    format such as `.30f` the value. With a numpy array they give an array of expressions.

    >>> from chenint import exact
    >>> x = exact("a + I*Pi").subs({"a": 1}) ** 2
    >>> print(x, f"{x.imag:.20f}")
    (I*Pi+1)^2 6.28318530717958647693
    """

    __slots__ = ("_costly", "_hash", "args", "name")
    # Makes numpy scalars leave `scalar * expr` to us.
    __array_ufunc__ = None

    name: str
    """The head: "+", "*", "^", "number", "symbol", or the name of a function or constant."""
    args: tuple[Expr, ...]
    """The operands."""
    _hash: int
    _costly: bool

    @staticmethod
    def build(name: str, *args: Any) -> Expr:
        """The expression with this `name` and these `args`, as text would give it.

        >>> Expr.build("+", Expr.build("Pi"), Expr.build("symbol", "x"))
        exact('Pi+x')
        """
        if name in OPERATIONS:
            return cast(Expr, OPERATIONS[name](*args))
        values = {f"x{position}": arg for position, arg in enumerate(args)}
        return cast(Expr, hooks.parse(f"{name}({','.join(values)})").subs(values))

    @property
    def real(self) -> Expr:
        """The real part, as lazy as this is."""
        return Expr.build("real_part", self)

    @property
    def imag(self) -> Expr:
        """The imaginary part, as lazy as this is."""
        return Expr.build("imag_part", self)

    def conjugate(self) -> Expr:
        """The complex conjugate, as lazy as this is."""
        return Expr.build("conjugate", self)

    def ball(self) -> acb:
        """An enclosure, computed at flint's working precision. For use inside plugins."""
        known = session.balls.get(self)
        if known is None or known[0] < ctx.prec:
            known = _enclose_tree(self)
        if not known[2]:
            session.certified = False
        return known[1]

    def as_fraction(self) -> Fraction | None:
        """The value, if this is written as a real rational number."""
        return None

    def subs(self, values: dict[str, Any]) -> Expr:
        """This expression with numbers in place of the named symbols."""

        def replace(node: Expr, args: list[Expr]) -> Expr:
            return node._rebuild(args) if args else node._substituted(values)

        return fold(self, replace)

    def _enclose(self) -> acb:
        raise NotImplementedError

    def _identity(self) -> Hashable:
        """What, beside the operands, tells this node from others."""
        return self.name

    def _rebuild(self, args: list[Expr]) -> Expr:
        return self

    def _substituted(self, values: dict[str, Any]) -> Expr:
        return self

    def _inputs(self) -> list[Expr]:
        """The exact numbers that a node without operands depends on."""
        return []

    __add__, __radd__ = _operator("+"), _operator("+", True)
    __sub__, __rsub__ = _operator("-"), _operator("-", True)
    __mul__, __rmul__ = _operator("*"), _operator("*", True)
    __truediv__, __rtruediv__ = _operator("/"), _operator("/", True)
    __pow__, __rpow__ = _operator("^"), _operator("^", True)
    __lt__, __le__ = _comparison(-1), _comparison(-1, 0)
    __gt__, __ge__ = _comparison(1), _comparison(1, 0)

    def __neg__(self) -> Expr:
        return self * -1

    def __pos__(self) -> Expr:
        return self

    def __abs__(self) -> Expr:
        return Expr.build("abs", self)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Expr):
            return NotImplemented
        pairs, seen = [(self, other)], set()
        while pairs:
            left, right = pairs.pop()
            if left is right or (id(left), id(right)) in seen:
                continue
            if len(left.args) != len(right.args) or left._identity() != right._identity():
                return False
            seen.add((id(left), id(right)))
            pairs += zip(left.args, right.args, strict=True)
        return True

    def __complex__(self) -> complex:
        return complex(OPERATIONS["evalf"](self, 17))

    def __float__(self) -> float:
        value = complex(self)
        if value.imag:
            raise InputError(f"{brief(self)} is not real")
        return value.real

    @property
    def _mpmath_(self) -> Callable[[int, str], Any]:
        """Lets mpmath take a constant. An integral stays lazy, also in `mpf * integral`."""
        if self._costly:
            raise AttributeError("a lazy integral becomes a number through chenint.evaluate")
        return lambda prec, _: OPERATIONS["evalf"](self, int(prec * 0.30103) + 2)

    @property
    def _mpi_(self) -> Any:
        """What mpmath asks for last, before it gives up: the place to say what to call."""
        if not self._costly:
            raise AttributeError("_mpi_")
        raise TypeError(
            f"{brief(self)} is lazy: give mpmath its value, chenint.evaluate(x), or keep it lazy "
            "with a function such as chenint.functions.exp.lazy(x)"
        )

    def _sympy_(self) -> Any:
        """Keeps sympy from rounding this to a float, so that `sympy.pi * x` comes to us."""
        raise sys.modules["sympy"].SympifyError(self)

    def __format__(self, spec: str) -> str:
        text: str = OPERATIONS["format"](self, spec) if spec else str(self)
        return text

    def __copy__(self) -> Expr:
        return self

    def _repr_latex_(self) -> str:
        return f"${hooks.member('text', 'latex')(self)}$"

    def __repr__(self) -> str:
        return f"exact({str(self)!r})"


def _is_enclosed(node: Expr) -> bool:
    if node.name == "number":
        return True
    known = session.balls.get(node)
    return known is not None and known[0] >= ctx.prec


def _enclose_tree(root: Expr) -> tuple[int, acb, bool]:
    with session.lock:
        outer = session.certified
        for node in postorder(root, _is_enclosed):
            session.certified = True
            try:
                entry = session.balls[node] = ctx.prec, node._enclose(), session.certified
            finally:
                session.certified = outer
        return entry
