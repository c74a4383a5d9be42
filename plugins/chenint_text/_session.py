"""Scripts: statement after statement, where an error stops only what depends on it."""

from __future__ import annotations

import re
import warnings
from collections import deque
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import attrs

from chenint import ChenintError, ChenintWarning, InputError
from chenint.plugin import integer
from chenint_text import _lists as lists
from chenint_text import _values as values
from chenint_text._builtins import BUILTINS
from chenint_text._calls import LI_ORDERS, Defaults
from chenint_text._languages import other_language, splits_exponent, warn_of_exponent
from chenint_text._lists import Rule
from chenint_text._machine import Machine, StatementResult, too_deep
from chenint_text._parser import GinshStatement, statements
from chenint_text._replay import Later, Reading
from chenint_text._source import Position, Source
from chenint_text._tokens import END, ParseError, indexed_head
from chenint_text._values import Pending, substitute

if TYPE_CHECKING:
    from chenint_text._wolfram.interpreter import Interpreter


@attrs.frozen(eq=False)
class Result:
    """What one statement gave: a lazy `value`, or an `error`."""

    value: Any
    error: ChenintError | None
    name: str | None
    """The name that the statement assigns, if any."""
    shown: bool
    """False if the statement asks not to be printed."""
    digits: int
    """The digits in force."""
    rounded: bool
    """Whether it has `evalf` or a decimal number in it, so that a rational prints as a decimal."""
    _wants_number: bool
    _source: Source = attrs.field(repr=False)
    _token: int
    uses: frozenset[str] = frozenset()
    """The names that the statement reads."""
    _assigned_heads: frozenset[str] = attrs.field(default=frozenset(), repr=False)
    _later: Later | None = attrs.field(default=None, repr=False)
    _splits_exponent: bool = attrs.field(default=False, repr=False)

    @property
    def place(self) -> Position:
        """`line`, `column` and `excerpt` of the error, or else of the statement's start."""
        return self._source.place(self._token)

    @property
    def symbols(self) -> list[str]:
        """The names in `value` that have no value, and those that a test waits for."""
        if self._later is None:
            return lists.symbols(self.value)
        known = self._later.readings[0][1][self._later.key].value
        return [*dict.fromkeys(lists.symbols(known) + self._later.tested({}))]

    def at(self, point: Mapping[str, Any]) -> Any:
        """`value` with the values of `point` in place of its symbols.

        A statement that asks for a number, by `evalf` or an integral, must get all that it needs.
        """
        if self.error and not (point and self._later):
            raise self.error
        try:
            if self._later is not None:
                value = self._later.at(point, bool(lists.symbols([*point.values()])))
            else:
                value = substitute(self.value, point) if point else self.value
        except RecursionError:
            raise too_deep() from None
        if self._splits_exponent and "e" not in point:
            warn_of_exponent(value)
        if self.name is None and (free := lists.symbols(value)):
            is_waiting = any(type(n) is Pending and not n.is_kernel for n in lists.nodes(value))
            if is_waiting or self._wants_number or (point and self._has_unknown_head(value, free)):
                raise values.missing(free)
        return value

    def _has_unknown_head(self, value: Any, free: list[str]) -> bool:
        """Whether a symbol may be a function that we lack, as no rule or assignment is about it."""
        rules = value if isinstance(value, list) else [value]
        labelled = {indexed_head(rule.name) for rule in rules if type(rule) is Rule}
        return not {None, *labelled, *self._assigned_heads}.issuperset(map(indexed_head, free))

    def __getstate__(self) -> dict[str, Any]:
        return attrs.asdict(self, recurse=False)

    def __setstate__(self, state: Any) -> None:
        for field in attrs.fields(Result):  # Old pickles lack the later fields.
            object.__setattr__(self, field.name, state.get(field.name, field.default))


class Session:
    """A run of scripts that share their assignments. The names in `fixed` cannot be assigned.

    If `fixed` maps them to their values, Mathematica's conditions and loops can use those.
    `li_order` is "decreasing" (GiNaC's, the default) or "increasing" (that of PolyLogTools): the
    order of summation in a multiple Li. `regularise` is the default of that option in every call.

    >>> for result in Session().run("y = x^2: x = 1/3: y; 1/0; y + z;"):
    ...     if result.shown:
    ...         print(result.error or result.at({"z": 1}))
    1/9
    division by zero
    10/9
    """

    _interpreter: Interpreter | None = None
    _texts: tuple[tuple[str, str], ...] = ()
    _readings: list[Reading] | None = None
    _splits_exponent = False
    _digits = 17
    _before_texts: Machine | None = None
    """The assignments of an old pickle, which has not kept the texts that made them."""

    def __init__(
        self,
        digits: int = 17,
        fixed: Iterable[str] = (),
        li_order: str | None = None,
        regularise: bool = False,
    ) -> None:
        if li_order is not None and li_order not in LI_ORDERS:
            raise InputError(f"li_order must be decreasing or increasing, not {li_order!r}")
        defaults = Defaults(li_order, regularise) if li_order or regularise else None
        self._machine = Machine(integer(digits, "digits", 1, "digits"), defaults)
        self._fixed, self._digits = _by_name(fixed), digits
        self.finished = False
        """Whether a script has said `quit`."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _fixed=_by_name(state["_fixed"]))
        if "_digits" not in state and self._before_texts is None:
            self._before_texts = self._machine.copy()

    @cached_property
    def _prints(self) -> dict[tuple[int, int], int]:
        """How many results each statement of Mathematica text has given."""
        return {}

    @property
    def names(self) -> list[str]:
        """The names that have been assigned."""
        return [name for name in self._machine.assigned if name[0] != "%"]

    def run(self, text: str, syntax: str | None = None) -> Iterator[Result]:
        """Run each statement as its result is asked for.

        `syntax` is "ginsh" or "mathematica"; by default the text decides.
        """
        source = Source(text, syntax)
        for outcome in self._outcomes(source):
            error, later = outcome.error, self._later(outcome)
            yield Result(
                later.at({}, stays_open=True) if later else lists.exported(outcome.value),
                InputError(f"syntax error: {error}") if isinstance(error, ParseError) else error,
                outcome.name,
                outcome.shown,
                outcome.digits or self._machine.digits,
                outcome.rounded,
                outcome.wants_number,
                source,
                outcome.position,
                outcome.uses,
                self._machine.heads,
                later,
                self._splits_exponent,
            )

    def _later(self, outcome: StatementResult) -> Later | None:
        """What gives the outcome at a point, if a symbol without a value has been tested."""
        is_settled = outcome.value is None and not outcome.may_change
        if is_settled or self._interpreter is None or not self._interpreter.asked:
            return None
        self._readings = self._readings or [(self._interpreter.asked, {})]
        known = {name: x for name, x in self._fixed.items() if x is not None}
        fixed = dict.fromkeys(self._machine.assigned) | known
        later = Later((len(self._texts), outcome.key), self._readings, self._rerun, fixed)
        self._readings[0][1][later.key] = outcome
        return later if later.tested({}) else None

    def _rerun(self, point: Mapping[str, Any]) -> Reading:
        free = (x for x in point if x not in self._machine.assigned and self._fixed.get(x) is None)
        fixed = self._fixed | {name: point[name] for name in free}
        again = Session(self._digits, fixed, *self._machine.defaults or ())
        if self._before_texts is not None:
            again._machine = self._before_texts.copy()
        outcomes: dict[Any, StatementResult] = {}
        for number, text in enumerate(self._texts, 1):
            outcomes |= {(number, x.key): x for x in again._outcomes(Source(*text))}
        if any(count > self._prints.get(at, count) for at, count in again._prints.items()):
            message = "a Print in a branch on a symbol is left out; it needs --set"
            warnings.warn(message, ChenintWarning, stacklevel=2)
        return again._mathematica().asked, outcomes

    def _outcomes(self, source: Source) -> Iterator[StatementResult]:
        self._texts += ((source.text, source.syntax),)
        if (other := other_language(source)) is not None:
            yield StatementResult(0, error=other)
        elif source.syntax == "mathematica":
            self._splits_exponent |= splits_exponent(source.text)
            for outcome in self._mathematica().run(source.text):
                if outcome is None:
                    self.finished = True
                else:
                    offset, _, count = outcome.key
                    self._prints[len(self._texts), offset] = count
                    yield outcome
        else:
            if "[" in source.text:
                self._mathematica()
            if self._interpreter is not None and "subs" in source.text:
                names = re.findall(r"\b(\w+(?:\[[\w,]*\])?) *==", source.text)
                self._interpreter.substituted = frozenset(names)
            for statement in statements(source.tokens()):
                if statement.terminator == "quit":
                    self.finished = True
                else:
                    yield self._outcome(statement)

    def _mathematica(self) -> Interpreter:
        if self._interpreter is None:
            from chenint_text._wolfram.interpreter import Interpreter

            self._interpreter = Interpreter(self._machine, _by_name(self._fixed))
        return self._interpreter

    def _outcome(self, statement: GinshStatement) -> StatementResult:
        machine, value, error, token = self._machine, None, statement.error, statement.last
        targets = statement.targets
        if not isinstance(error, ParseError) and (
            fixed := {name for name in targets if name in self._fixed}
        ):
            error = InputError(
                f"{min(fixed)} is given its value from outside, so cannot be assigned"
            )
            token, targets = statement.first, [name for name in targets if name not in fixed]
        elif error is None:
            try:
                value, token = machine.execute(statement), statement.first
            except ChenintError as failure:
                error = failure
                token = statement.first if machine.step < 0 else statement.where[machine.step]
        if error:
            for name in set(targets) - {"Digits"}:
                machine.assign(name, InputError(f"{name} has no value, as its assignment failed"))
        machine.remember(value)
        return StatementResult(
            token,
            value,
            error,
            statement.targets[0] if statement.targets else None,
            statement.terminator != ":",
            machine.rounded,
            machine.wants_number,
            machine.own_digits,
            frozenset(step for step in statement.code if type(step) is str),
            key=statement.first,
        )


def _by_name(fixed: Iterable[str]) -> dict[str, Any]:
    return dict(fixed) if isinstance(fixed, Mapping) else dict.fromkeys(fixed)


def parse(text: str, syntax: str | None = None, li_order: str | None = None) -> Any:
    """The lazy value of `text`, or of its last statement: an `Expr`, a kernel or a list.

    The syntax is that of ginsh, or Mathematica's InputForm. Names without a value become symbols.
    `syntax` and `li_order` are as for a `Session`.

    >>> parse("a = 0.25: {a + 1/3, sqrt(x)}")
    [exact('7/12'), exact('x^(1/2)')]
    """
    return parse_with(text, (), syntax, li_order)


def parse_with(
    text: str, coming: Collection[str], syntax: str | None = None, li_order: str | None = None
) -> Any:
    """As `parse`, where the symbols `coming` are to get values, and none from the text."""
    source = Source(text, syntax)
    if li_order is None and source.is_simple and not (coming and "=" in text):
        value = _last_simple_value(source)
    else:
        labels = [label(name) if "[" in name else name for name in coming]
        value = _last_value(source, labels, [x for x in labels if "[" in x], li_order)
    if value is None:
        raise InputError("the text has no expression")
    return lists.exported(value)


def _last_value(source: Source, coming: list[str], fixed: list[str], li_order: str | None) -> Any:
    value, later, session = None, None, Session(fixed=fixed, li_order=li_order)
    for outcome in session._outcomes(source):
        found = session._later(outcome)
        if outcome.error and not (found and any(x in coming for x in found.tested({}))):
            raise _located(outcome.error, source, outcome.position)
        if found or outcome.value is not None:
            value, later = outcome.value, found
    if fixed != coming and not {*coming}.isdisjoint(session.names):  # It may be only a default.
        return _last_value(source, coming, coming, li_order)
    if session._splits_exponent and "e" not in coming:
        warn_of_exponent(value)
    return later.at({}, stays_open=True) if later else value


def _last_simple_value(source: Source) -> Any:
    """Numbers are given as short text so often that it pays to do without a session."""
    machine, value = Machine(), None
    for statement in statements(source.tokens()):
        if statement.error:
            raise _located(statement.error, source, statement.last)
        if statement.code:
            if value is not None:
                machine.remember(value)
            value = machine.execute(statement)
    return value


def _located(error: ChenintError, source: Source, position: int) -> ChenintError:
    if not isinstance(error, ParseError):
        return error
    line, column, excerpt = source.place(position)
    return InputError(f"syntax error at line {line}, column {column}: {error}\n{excerpt}")


def label(name: str) -> str:
    """The one way to write a symbol, under which `Result.symbols` lists it and `at` takes it.

    >>> label("b[2, 1]"), label("dist[-x + 1]")
    ('b[2,1]', 'dist[1-x]')
    """
    if "[" not in name and name.isidentifier():
        return name
    from chenint_text._wolfram.labels import checked_label

    return checked_label(Source(name, "mathematica").text)


def is_complete(text: str, syntax: str | None = None) -> bool:
    """Whether `text` stops at the end of a statement, so that a prompt need not wait for more."""
    source = Source(text + "\n", syntax)
    if source.syntax == "ginsh":
        return deque(source.tokens(), maxlen=2)[0] in (";", ":", "quit", "exit", END)
    from chenint_text._wolfram.parser import Parser

    parser = Parser(source.text)
    deque(parser, maxlen=0)
    return parser.is_complete


def own_functions() -> dict[str, str]:
    """The functions that text has beside those of `chenint.functions`, each with its help."""
    described = {name: function.__doc__ or "" for name, function in BUILTINS.items()}
    return described | {
        "evalf": "evalf(x): x as a decimal number.",
        "subs": "subs(x, name==value) or subs(x, {name==value, ...}): x with these values.",
        "time": "time(x): the seconds that it takes to evaluate x.",
        "unassign": "unassign('name'): takes the value from a name.",
    }
