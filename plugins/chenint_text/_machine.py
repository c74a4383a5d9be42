"""Runs statements, and remembers their assignments."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import attrs

from chenint import ChenintError, Expr, InputError, LimitError, enclose
from chenint._toolkit import SignatureError
from chenint.plugin import PI, Symbol, brief, integer
from chenint_text import _lists as lists
from chenint_text import _values as values
from chenint_text._calls import Defaults, call
from chenint_text._lists import Rule
from chenint_text._parser import (
    CALL,
    INTEGERS,
    INVERT,
    LIST,
    NEGATE,
    POWER,
    PRODUCT,
    RULE,
    RUN,
    SUM,
    GinshStatement,
)
from chenint_text._runs import sum_of_g
from chenint_text._tokens import indexed_head
from chenint_text._values import Binder, Pending, usable

_OPERATIONS: dict[int, Callable[[list[Any]], Any]] = {
    NEGATE: lambda args: values.negate(args[0]),
    INVERT: lambda args: values.invert(args[0]),
    SUM: values.add,
    PRODUCT: values.multiply,
    POWER: values.power,
    LIST: lists.make_list,
}
# Not constants of the parser, since scripts may assign to them.
ASSIGNABLE_CONSTANTS = {"pi": PI, "Infinity": Expr.build("Infinity")}
# Long programs repeat their kernels, functions and letters like 1-x, which are then built once.
_LONG_PROGRAM = 300
_MOST_CALLS_KEPT = 2**16
_MOST_OPERANDS_SHARED = 4


def too_deep() -> LimitError:
    return LimitError("the input is nested more deeply than Python allows")


@attrs.define
class StatementResult:
    """What a statement of either syntax gave. One that only defines has no value and no error."""

    position: int
    """Of the error, or else of the statement's start."""
    value: Any = None
    error: ChenintError | None = None
    name: str | None = None
    shown: bool = True
    rounded: bool = False
    wants_number: bool = False
    digits: int | None = None
    uses: frozenset[str] = frozenset()
    may_change: bool = False
    """Whether it may have a value, for an error or for none, once its tests have answers."""
    key: Any = None
    """What tells it from the others of its text, in any run."""


class Machine:
    """The state that statements share: assignments, the last three values, and `Digits`."""

    defaults: Defaults | None = None
    changed: set[str] | None = None
    """The names whose values Mathematica text has yet to learn of, once there is such text."""
    indexed: Callable[[str], Any] | None = None
    """Gives the value of an indexed symbol, which Mathematica text may have defined."""
    heads: frozenset[str] = frozenset()
    """The heads of the indexed symbols that have been assigned."""

    def __init__(self, digits: int = 17, defaults: Defaults | None = None) -> None:
        self.digits, self.defaults = digits, defaults
        self.assigned: dict[str, Any] = {}
        self._traits: dict[str, tuple[bool, bool]] = {}
        self._symbols: dict[str, Symbol] = {}
        # Set once a name has been assigned after its use.
        self._late: Binder | None = None
        self.start_statement(False)

    def copy(self) -> Machine:
        """One with the same assignments, which Mathematica text has not yet seen."""
        other = Machine(self.digits, self.defaults)
        other.assigned, other.heads = dict(self.assigned), self.heads
        other._traits, other._symbols = dict(self._traits), dict(self._symbols)
        other._late = self._late and Binder({}, other.assigned)
        return other

    def start_statement(self, rounded: bool, symbolic: bool = False) -> None:
        self.rounded = rounded
        """Whether the last statement has a decimal number or `evalf` in it."""
        self._symbolic = symbolic  # Whether it may have a symbol in it.
        self.wants_number = False
        self.own_digits: int | None = None
        self.step = 0
        """The instruction at which the last statement failed."""

    def execute(self, statement: GinshStatement) -> Any:
        """The value of `statement`, which is also given to the names that it assigns."""
        self.start_statement(statement.rounded)
        try:
            value = self._run(statement.code)
            if self._late and self._symbolic:
                value = self._late.bind(value)
        except RecursionError:
            raise too_deep() from None
        for name in statement.targets:
            if name == "Digits":
                self.digits = integer(value, "Digits", 1, "digits")
                continue
            used = name in self._symbols and name not in self.assigned and name in statement.code
            if used and name in lists.symbols(value):
                raise InputError(f"{name} is defined in terms of itself")
            self.assign(name, value)
        return value

    def assign(self, name: str, value: Any) -> None:
        """Give `name` a value, or an error that each later use of it raises."""
        self.assigned[name] = value
        self._traits[name] = self.rounded, self._symbolic
        if (head := indexed_head(name)) and head not in self.heads:
            self.heads |= {head}
        if self.changed is not None:
            self.changed.add(name)
        if name in self._symbols:
            self._late = Binder({}, self.assigned)

    def unassign(self, name: str) -> None:
        self.assigned.pop(name, None)
        self._late = Binder({}, self.assigned)
        if self.changed is not None:
            self.changed.add(name)

    def is_rounded(self, name: str) -> bool:
        return self._traits[name][0]

    def remember(self, value: Any) -> None:
        """Make `value` the one that `%` stands for. None is that of a statement that failed."""
        for older, newer in (("%%%", "%%"), ("%%", "%")):
            if newer in self.assigned:
                self.assigned[older] = self.assigned[newer]
                self._traits[older] = self._traits[newer]
                if self.changed is not None:
                    self.changed.add(older)
        self.assign(
            "%", InputError("the result that % stands for failed") if value is None else value
        )

    def _run(self, code: list[Any]) -> Any:
        stack: list[Any] = []
        built: dict[Any, Any] | None = {} if len(code) > _LONG_PROGRAM else None
        for self.step, instruction in enumerate(code):
            kind = type(instruction)
            if kind is int:
                stack.append(instruction)
            elif kind is tuple:
                operation, count, detail = instruction
                if operation == INTEGERS:
                    stack += detail
                    continue
                start = len(stack) - count
                args = stack[start:]
                if operation == CALL:
                    value = self._call(detail, args, built)
                elif operation == RUN:
                    value = sum_of_g(detail, self.defaults)
                elif operation == RULE:
                    value = lists.make_rule(detail, args[0])
                elif built is None or operation == LIST or count > _MOST_OPERANDS_SHARED:
                    value = _OPERATIONS[operation](args)
                else:
                    value = _shared(operation, args, built)
                stack[start:] = (value,)
            elif kind is str:
                stack.append(self._look_up(instruction))
            else:
                stack.append(self.symbol(instruction.label) if kind is Symbol else instruction)
        self.step = -1
        return stack[0]

    def symbol(self, name: str) -> Symbol:
        """The symbol `name`, noted as one that a later assignment gives its value."""
        self._symbolic = True
        if name not in self._symbols:
            self._symbols[name] = Symbol(name)
            if name in self.assigned:
                self._late = Binder({}, self.assigned)
        return self._symbols[name]

    def _look_up(self, name: str) -> Any:
        if name in self.assigned:
            rounded, symbolic = self._traits[name]
            self.rounded, self._symbolic = self.rounded or rounded, self._symbolic or symbolic
            return usable(self.assigned[name])
        if name[0] == "%":
            raise InputError(f"there is no earlier result for {brief(name)} to stand for")
        if name[-1] == "]" and self.indexed:
            self._symbolic = True
            return self.indexed(name)
        if name in ASSIGNABLE_CONSTANTS:
            return ASSIGNABLE_CONSTANTS[name]
        return self.digits if name == "Digits" else self.symbol(name)

    def _call(self, opener: str, args: list[Any], built: dict[Any, Any] | None) -> Any:
        special = _SPECIAL.get(opener[:-1].rstrip())
        if special:
            return special(self, args)
        if built is None:
            return call(opener, args, self._symbolic, self.defaults)
        key = opener, lists.frozen(args)
        known = built.get(key)
        if known is None:
            if len(built) > _MOST_CALLS_KEPT:
                built.clear()
            # The arguments are kept, since the key holds only the identity of some.
            known = built[key] = call(opener, args, self._symbolic, self.defaults), args
        return known[0]

    def _evalf(self, args: list[Any]) -> Any:
        if len(args) not in (1, 2):
            raise SignatureError("the signature is evalf(x), or N[x, digits]")
        if len(args) == 2:
            self.own_digits = max(self.own_digits or 1, integer(args[1], "digits", 1, "digits"))
        self.rounded = self.wants_number = True
        return args[0]

    def _subs(self, args: list[Any]) -> Any:
        return _subs(self.assigned, args)

    def _time(self, args: list[Any]) -> Any:
        return timed(self.digits, args)

    def _unassign(self, args: list[Any]) -> Any:
        if len(args) != 1 or type(args[0]) is not Symbol:
            raise SignatureError("the signature is unassign('name')")
        self.unassign(args[0].label)
        return args[0]


_SPECIAL = {
    "evalf": Machine._evalf,
    "N": Machine._evalf,
    "subs": Machine._subs,
    "ReplaceAll": Machine._subs,
    "time": Machine._time,
    "unassign": Machine._unassign,
}


def _shared(operation: int, args: list[Any], built: dict[Any, Any]) -> Any:
    """The result of arithmetic, as one object for equal operands."""
    for arg in args:
        if type(arg) is not int and not isinstance(arg, Expr):
            return _OPERATIONS[operation](args)
    key = operation, *args
    value = built.get(key)
    if value is None:
        if len(built) > _MOST_CALLS_KEPT:
            built.clear()
        value = built[key] = _OPERATIONS[operation](args)
    return value


def _subs(assigned: Mapping[str, Any], args: list[Any]) -> Any:
    if len(args) == 3 and all(isinstance(arg, list) for arg in args[1:]):
        if len(args[1]) != len(args[2]) or any(type(name) is not Symbol for name in args[1]):
            raise InputError("subs needs a list of names without values, and as many values")
        args = [args[0], [Rule(n.label, v) for n, v in zip(args[1], args[2], strict=True)]]
    if len(args) != 2:
        raise SignatureError("the signature is subs(x, name==value) or subs(x, {name==value, ...})")
    rules = args[1] if isinstance(args[1], list) else [args[1]]
    given: dict[str, Any] = {}
    for rule in rules:
        if type(rule) is not Rule:
            raise InputError(f"subs needs rules like x==1/3, not {brief(lists.to_text(rule))}")
        given.setdefault(rule.name, rule.value)
    if hasattr(args[0], "polynomial"):
        raise InputError("subs needs the series_to_poly of a q-expansion")
    result = Binder(given, assigned).bind(args[0])
    if any(node.name == "series_to_poly" for node in lists.nodes(result)):
        waiting = [result, rules]
        return Pending("subs", partial(_subs, {}), waiting, lists.symbols(waiting), False)
    return result


class _Duration:
    def __init__(self, seconds: float) -> None:
        self.seconds = seconds

    def __str__(self) -> str:
        return f"{self.seconds:.3g}s"


def timed(digits: int, args: list[Any]) -> Any:
    """The value of `time(x)`."""
    if len(args) != 1:
        raise SignatureError("the signature is time(x)")
    if free := lists.symbols(args):
        return Pending("time", partial(timed, digits), args, free, False)
    start = time.perf_counter()
    enclose([leaf for leaf in lists.leaves(args) if isinstance(leaf, Expr)], digits)
    return _Duration(time.perf_counter() - start)


_time = timed  # The name that older pickles have.
