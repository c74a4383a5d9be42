"""Tokens to statements, each a flat program in postfix order. Nothing here recurses."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Iterator
from typing import Any

from chenint import ChenintError, limits
from chenint._toolkit import CONSTANTS
from chenint.plugin import PI, Symbol
from chenint_text._calls import bound_position
from chenint_text._tokens import END, ParseError, number, unexpected

# An instruction is a name to look up, a value to push, or (operation, operand count, detail).
CALL, SUM, PRODUCT, LIST, NEGATE, INVERT, POWER, RULE, INTEGERS, RUN = range(10)
_NEGATE, _INVERT, _POWER = (NEGATE, 1, None), (INVERT, 1, None), (POWER, 2, None)
_CONSTANTS = {**CONSTANTS, "π": PI}
_CLOSER = {"(": ")", "{": "}", "[": "]"}
_ENDS = (";", ":", END)


class GinshStatement:
    """One statement. `where[i]` is the number of the token that instruction `code[i]` is from."""

    __slots__ = (
        "code",
        "error",
        "first",
        "has_names",
        "last",
        "rounded",
        "targets",
        "terminator",
        "where",
    )

    def __init__(self) -> None:
        self.code: list[Any] = []
        self.where = array("I")
        self.targets: list[str] = []
        self.rounded = self.has_names = False
        self.error: ChenintError | None = None
        self.first = self.last = 0
        self.terminator = END


def statements(tokens: Iterable[str]) -> Iterator[GinshStatement]:
    """Each statement in turn. One with an error is skipped to its end; `last` marks the error."""
    stream, first = enumerate(tokens), 0
    while True:
        statement = GinshStatement()
        statement.first = first
        index, token = _read(stream, statement)
        statement.last = index
        if statement.error:
            while token not in _ENDS:
                index, token = next(stream)
        statement.terminator, first = token, index + 1
        if statement.code or statement.error or token == "quit":
            yield statement
        if token in (END, "quit"):
            return


def _read(stream: Iterator[tuple[int, str]], statement: GinshStatement) -> tuple[int, str]:
    """Read up to the statement's last token, or the first wrong one, and return that."""
    code, where = statement.code, statement.where
    shared: dict[Any, Any] = {}

    def emit(instruction: Any, index: int) -> None:
        code.append(shared.setdefault(instruction, instruction))
        where.append(index)

    # The state inside the innermost bracket; `outer` holds that of the others.
    outer: list[Any] = []
    opener, opened, starts, terms, factors = "", 0, [0], 0, 0
    prefixes: list[tuple[Any, int]] = []  # Wait for the end of the factor.
    suffixes: list[tuple[Any, int]] = []  # Wait for the end of the argument.
    operand = True
    try:
        for index, token in stream:
            if operand:
                if token < ":" and token.isdigit():
                    code.append(int(token) if len(token) < 600 else number(token))
                    where.append(index)
                    operand = False
                    continue
                if token == "-":
                    prefixes.append((_NEGATE, index))
                    continue
                if token[-1] in _CLOSER and token != "[" and token[0] != "'":
                    outer.append((opener, opened, starts, terms, factors, prefixes, suffixes))
                    if len(outer) > limits.nesting:
                        limits.check("nesting", len(outer), "this bracket")
                    opener, opened, starts, terms, factors = token, index, [len(code)], 0, 0
                    prefixes, suffixes = [], []
                    continue
                if token[-1] in ")}" and len(token) > 1:
                    if token not in shared:
                        shared[token] = _on_integers(token)
                    code += shared[token]
                    where.extend((index, index))
                    operand = False
                    continue
                if token == "+":
                    continue
                empty = len(code) == starts[0] and not prefixes and not suffixes
                if empty and not opener and not statement.targets:
                    if token in _ENDS:
                        return index, token
                    if token in ("quit", "exit"):
                        return index, "quit"
                operand = False
                if not (empty and opener not in ("", "(") and token in (")", "}", "]", "void")):
                    code.append(_atom(token, statement, shared))
                    where.append(index)
                    continue
                starts = []
                if token == "void":
                    index, token = next(stream)
                    if token not in (")", "}", "]"):
                        raise unexpected(token, "a closing bracket after void")
            elif token in ("^", "**"):
                prefixes.append((_POWER, index))
                operand = True
                continue
            elif token == "!":
                emit((CALL, 1, "factorial("), index)
                continue
            else:
                while prefixes:
                    if prefixes[-1][0] is _NEGATE and type(code[-1]) is int:
                        code[-1] = -code[-1]
                        prefixes.pop()
                    else:
                        emit(*prefixes.pop())
                operand = True
                if token == "*" or token == "/":
                    factors += 1
                    if token == "/":
                        prefixes.append((_INVERT, index))
                    continue
                if factors:
                    emit((PRODUCT, factors + 1, None), where[-1])
                    factors = 0
                if token == "+" or token == "-":
                    terms += 1
                    if token == "-":
                        prefixes.append((_NEGATE, index))
                    continue
                if token[-1] == ")" and token.lstrip()[0] in "+-":
                    emit((RUN, 0, token), index)
                    terms, operand = terms + 1, False
                    continue
                if terms:
                    emit((SUM, terms + 1, None), where[-1])
                    terms = 0
                if token == "==":
                    suffixes.append(((RULE, 1, _pop_name(statement, starts[-1], token)), index))
                    continue
                while suffixes:
                    emit(*suffixes.pop())
                if token == "," and opener not in ("", "("):
                    starts.append(len(code))
                    continue
                if not opener:
                    if token == "=":
                        statement.targets.append(_pop_name(statement, 0, token))
                        continue
                    if token in _ENDS:
                        return index, token
                    raise unexpected(token, "an operator or ;")
            if token != _CLOSER[opener[-1]]:
                raise unexpected(token, f"an operator or {_CLOSER[opener[-1]]}")
            if opener == "{":
                emit((LIST, len(starts), None), opened)
            elif opener != "(":
                if len(starts) > 1 and statement.has_names:
                    _protect_bound_names(code, opener[:-1].rstrip(), starts)
                emit((CALL, len(starts), opener), opened)
            opener, opened, starts, terms, factors, prefixes, suffixes = outer.pop()
            operand = False
    except ChenintError as error:
        statement.error = error
    return index, token


def _on_integers(token: str) -> tuple[Any, Any]:
    """The two instructions for a token like `f(1,2)` or `{1,2}`."""
    head, bracket, inside = token[:-1].partition("(" if token[-1] == ")" else "{")
    integers = tuple(map(int, inside.split(",")))
    return (INTEGERS, 0, integers), (CALL if head else LIST, len(integers), head + bracket)


def _atom(token: str, statement: GinshStatement, shared: dict[Any, Any]) -> Any:
    if token in _CONSTANTS:
        return _CONSTANTS[token]
    first = token[0]
    if first.isalpha() or first in "_%" or token[:2] == "\\[":
        if token == "void" or (len(token) == 1 and not (first.isascii() or "Α" <= first <= "ω")):
            raise unexpected(token, "a value")
        statement.has_names = True
        return shared.setdefault(token, token)
    if first in "0123456789." and token != ".":
        statement.rounded = True
        return number(token)
    if first == "'" and len(token) > 2:
        return Symbol(token[1:-1])
    raise unexpected(token, "a value")


def _pop_name(statement: GinshStatement, start: int, operator: str) -> str:
    code = statement.code
    if len(code) != start + 1 or type(code[-1]) is not str or code[-1][0] == "%":
        if len(code) == start + 1 and any(code[-1] is c for c in _CONSTANTS.values()):
            raise ParseError(f"the constant {code[-1]} cannot be given a value")
        side = "=" if operator == "=" else "a rule"
        raise ParseError(f"the left side of {side} must be a name")
    statement.where.pop()
    return str(code.pop())


def _protect_bound_names(code: list[Any], function: str, starts: list[int]) -> None:
    """Keep assignments away from the variable of a user kernel, and from what `subs` replaces."""
    if function == "subs":
        names = {op[2] for op in code[starts[1] :] if type(op) is tuple and op[0] == RULE}
        stop = starts[1]
    else:
        position = bound_position(function)
        if position is None or position >= len(starts):
            return
        variable = code[starts[position] : (*starts, len(code))[position + 1]]
        names = set(variable) if len(variable) == 1 else set()
        stop = len(code)
    for at in range(starts[0], stop):
        if type(code[at]) is str and code[at] in names and code[at][0] != "%":
            code[at] = Symbol(code[at])
