"""Text to statements, each one term, by operator precedence. Nothing here recurses."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator

import attrs

from chenint import ChenintError, limits
from chenint_text._calls import is_callable
from chenint_text._tokens import END, ParseError, Refused, is_printed_rules, unexpected
from chenint_text._wolfram import lexer, operators
from chenint_text._wolfram.canonical import apart
from chenint_text._wolfram.lexer import ATOM, REFUSED, SIGN, ZEROS
from chenint_text._wolfram.operators import FLAT, INFIX, LEFT, POSTFIX, PREFIX, Operator
from chenint_text._wolfram.scopes import SCOPES, with_own_locals
from chenint_text._wolfram.terms import Compound, Term, make

_CLOSERS = {"(": ")", "{": "}", "[": "]", "[[": "]", "<|": "|>"}
_HEADS = {"{": "List", "<|": "Association"}
_ENDS = ("\n", ";", ":", ";;")
_ASSIGNING = frozenset(("=", ":=", "=.", "^=", "^:=", "++", "--", *operators.UPDATES))
_FURTHER_TERM = re.compile(r"\+(?!\+)|(?<=[ \t])-")
_BRACKET = Operator(0, list)
"""Stands on the stack for an open bracket."""


@attrs.define
class Statement:
    """One statement, or the `error` at `offset` that kept it from being read."""

    offset: int
    term: Term = None
    error: ChenintError | None = None
    text: str = ""
    """What was skipped after an error."""
    closed: bool = False
    """Whether a semicolon ends it."""
    silent: bool = False
    assigns: bool = False
    shares_line: bool = False
    """Whether another statement ends before it on its line."""
    seems_to_continue: bool = False
    """Whether it looks like further terms of the line before, which has no semicolon."""
    rounded: bool = False
    decimals: lexer.Places | None = None
    digits: list[tuple[Term, int]] = attrs.Factory(list)
    """Each decimal with its precision."""
    places: dict[Compound, int] = attrs.Factory(dict)
    """The offset at which each call or operation is first met."""
    renaming: dict[Term, Term] = attrs.Factory(dict)
    """What the names in `text` stand for inside a package."""


@attrs.define
class _Bracket:
    opener: str
    head: Term
    """What is called, or whose part is taken; None for a bracket that only groups."""


class Parser:
    """The statements of a text. One with an error is skipped to its end.

    `has_value` says whether a name such as zeta is known as a variable from elsewhere.
    """

    def __init__(self, text: str, has_value: Callable[[str], bool] | None = None) -> None:
        self._has_value, self._is_call = has_value, dict[str, bool]()
        self._text, self._open_comment = lexer.without_comments(lexer.respelt(text))
        self._lexicon = lexer.Lexicon(is_printed_rules(text))
        self._matches = lexer.TOKEN.finditer(self._text.rstrip())
        self._finished = False
        self.is_complete = True
        """Whether the text read so far stops at the end of a statement."""

    def __iter__(self) -> Iterator[Statement]:
        was_open, end = False, -1
        while not self._finished:
            statement = self._statement = Statement(-1)
            # Each entry is an operator, its operands so far, and its offset.
            self._stack: list[tuple[Operator, list[Term], int]] = []
            self._brackets: list[_Bracket] = []
            self._offset, self._sign = 0, ""
            try:
                statement.term = self._read()
            except ChenintError as error:
                self._skip(error)
            if statement.error or statement.term is not None:
                statement.seems_to_continue = was_open and self._starts_as_a_term(statement)
                statement.shares_line = end >= 0 and "\n" not in self._text[end : statement.offset]
                was_open, end = not statement.error and self._sign == "\n", self._offset
                yield statement

    def _starts_as_a_term(self, statement: Statement) -> bool:
        """A minus may be the sign of a value, so it counts only where it is indented."""
        return not statement.error and bool(_FURTHER_TERM.match(self._text, statement.offset))

    def _read(self) -> Term:
        statement, lexicon, stack = self._statement, self._lexicon, self._stack
        operand: Term = None
        for match in self._matches:
            kind, meaning = lexicon[match[1]]
            if kind == SIGN and meaning == "\n" and (self._brackets or operand is None):
                continue
            self._offset, self._sign = match.start(1), meaning if kind == SIGN else ""
            if statement.offset < 0:
                statement.offset = self._offset
            if kind == SIGN:
                if meaning in _ENDS and not self._brackets and not self._names_a_pattern():
                    return self._finish(operand, meaning)
                operand = (
                    self._prefix(meaning) if operand is None else self._follow(operand, meaning)
                )
                continue
            if kind == ZEROS:
                operand = self._prefix(",") if operand is None else self._follow(operand, ",")
                stack[-1][1].extend([0] * meaning)
                continue
            if kind == REFUSED:
                raise meaning if isinstance(meaning, ChenintError) else ParseError(meaning)
            if operand is not None:
                self._refuse_groups(match[1])
                self._push(operators.TIMES, operand)
            operand = meaning if kind == ATOM else self._decimal(meaning)
            if type(operand) is Compound:
                statement.places.setdefault(operand, self._offset)
        self._finished, self._sign = True, END
        self._offset = len(self._text.rstrip())
        self.is_complete = not stack and self._open_comment is None
        if self._open_comment is not None:
            self._offset = self._open_comment
            raise unexpected(Refused("this comment is not closed"), "")
        if self._brackets and operand is not None:
            raise unexpected(END, f"an operator or {_CLOSERS[self._brackets[-1].opener]}")
        self.is_complete = self.is_complete or (operand is not None and not self._brackets)
        return self._finish(operand, END)

    def _names_a_pattern(self) -> bool:
        """Whether this is the colon of `e /. x : f[_] :> y`. Any other ends a statement."""
        if self._sign != ":" or not self._stack or self._stack[-1][0] is not INFIX["/."]:
            return False
        return re.compile(r":[^;:=/\n]{1,200}[:-]>").match(self._text, self._offset) is not None

    def _decimal(self, decimal: lexer.Decimal) -> Term:
        statement = self._statement
        statement.rounded = True
        statement.digits.append((decimal.value, decimal.precision))
        if decimal.places is not None:
            statement.decimals = decimal.places.joined(statement.decimals)
        return decimal.value

    def _refuse_groups(self, token: str) -> None:
        if len(token) == 3 and token.isdigit():
            before = self._text[max(self._offset - 40, 0) : self._offset]
            if re.search(r"(?<![\w.^`$\]])[0-9]+\s+$", re.sub(r"\^\s+", "^", before)):
                raise ParseError("digits in groups are ambiguous: drop the space or write *")

    def _finish(self, operand: Term, end: str) -> Term:
        if operand is None:
            if self._stack:
                raise unexpected(end, "a value")
            return None
        statement = self._statement
        statement.closed = end in (";", ";;")
        statement.silent = end == ":" or (statement.closed and statement.assigns)
        return self._reduce(operand, 1)

    def _reduce(self, operand: Term, precedence: int) -> Term:
        """Complete the waiting operators that bind at least this tightly."""
        stack = self._stack
        while stack and stack[-1][0].precedence >= precedence:
            operator, operands, offset = stack.pop()
            operands.append(operand)
            operand = operator.build(operands)
            if type(operand) is Compound:
                self._statement.places.setdefault(operand, offset)
        return operand

    def _push(self, operator: Operator, operand: Term) -> None:
        stack = self._stack
        precedence = operator.precedence + (operator.grouping != LEFT)
        if stack and stack[-1][0].precedence >= precedence:
            operand = self._reduce(operand, precedence)
        if operator.grouping == FLAT and stack and stack[-1][0] is operator:
            stack[-1][1].append(operand)
        else:
            stack.append((operator, [operand], self._offset))

    def _prefix(self, sign: str) -> Term:
        """Take a sign where an operand is due. Returns that operand, if it is now complete."""
        if sign in PREFIX:
            self._statement.assigns |= sign in _ASSIGNING
            self._stack.append((PREFIX[sign], [], self._offset))
        elif sign in ("(", "{", "<|"):
            self._open(sign, _HEADS.get(sign))
        elif sign == ";;":
            is_second = self._stack and self._stack[-1][0] is operators.SPAN
            self._push(operators.SPAN, "All" if is_second else 1)
        elif sign != "+":
            return self._omitted(sign)
        return None

    def _omitted(self, sign: str) -> Term:
        """Where an operand may be left out: in f[], in (a;) and in [[2;;]]."""
        if self._brackets and sign in (",", *_CLOSERS.values()):
            operator, operands, _ = self._stack[-1]
            if operator is operators.COMPOUND or operator is operators.SPAN:
                return self._follow("All" if operator is operators.SPAN else "Null", sign)
            empty = operator is _BRACKET and not operands and self._brackets[-1].head is not None
            if empty and sign != ",":
                return self._close(sign)
        raise unexpected(sign, "a value")

    def _follow(self, operand: Term, sign: str) -> Term:
        """Take a sign after an operand. Returns the new operand, or None if one is due."""
        operator = INFIX.get(sign)
        if operator is not None:
            self._push(operator, operand)
            if sign == "-" or sign == "/":
                inverse = operators.NEGATION if sign == "-" else operators.RECIPROCAL
                self._stack.append((inverse, [], self._offset))
            elif operator is operators.COMPARISON:
                self._stack[-1][1].append(operators.RELATIONS[sign])
            elif sign in _ASSIGNING and not self._declares():
                self._statement.assigns = True
        elif sign in (",", "]", ")", "}", "|>") and self._brackets:
            operand = self._reduce(operand, 1)
            if operand != "void":
                self._stack[-1][1].append(operand)
            if sign != "," or self._brackets[-1].head is None:
                return self._close(sign)
        elif sign in POSTFIX:
            self._statement.assigns |= sign in _ASSIGNING
            return POSTFIX[sign].build([self._reduce(operand, POSTFIX[sign].precedence)])
        elif sign in ("[", "[["):
            self._open(sign, self._reduce(operand, operators.CALL_PRECEDENCE + 1))
        elif sign == "(" and self._is_ginsh_call(operand):
            self._open(sign, operand + "(")
        elif sign in _CLOSERS:
            self._push(operators.TIMES, operand)
            self._open(sign, _HEADS.get(sign))
        else:
            closer = _CLOSERS[self._brackets[-1].opener] if self._brackets else ";"
            raise unexpected(sign, f"an operator or {closer}")
        return None

    def _declares(self) -> bool:
        """Whether this is the list of a scope's own names."""
        heads = [bracket.head for bracket in self._brackets[-2:]]
        return heads[1:] == ["List"] and heads[0] in (*SCOPES, "Block")

    def _is_ginsh_call(self, name: Term) -> bool:
        """Whether this is like `log(2)`, and nothing makes a variable of the name."""
        if type(name) is not str or not self._text.endswith(name, 0, self._offset):
            return False
        if name not in self._is_call:
            self._is_call[name] = (
                is_callable(name)
                and not re.search(rf"\b{name}(?![^\W_]|[(\[]|_\w+[(\[])", self._text)
                and not (self._has_value and self._has_value(name))
            )
        return self._is_call[name]

    def _open(self, opener: str, head: Term) -> None:
        named = type(head) is str and opener in "[("
        offset = self._offset - len(head.rstrip("(")) if named else self._offset
        self._stack.append((_BRACKET, [], max(offset, self._statement.offset)))
        self._brackets.append(_Bracket(opener, head))
        self._sign = ""
        limits.check("nesting", len(self._brackets), "this bracket")

    def _close(self, sign: str) -> Term:
        bracket = self._brackets[-1]
        if sign != _CLOSERS[bracket.opener]:
            raise unexpected(sign, f"an operator or {_CLOSERS[bracket.opener]}")
        if bracket.opener == "[[":
            second = next(self._matches, None)
            if second is None or second[1] != "]":
                raise ParseError("expected ]] at the end of a part")
        self._brackets.pop()
        self._sign = ""
        _, items, offset = self._stack.pop()
        if bracket.head is None:
            if not items:
                raise unexpected("void", "a value")
            return apart(items[0])
        is_part = bracket.opener == "[["
        term = make("Part", (bracket.head, *items)) if is_part else make(bracket.head, items)
        term = with_own_locals(term) if term.head in SCOPES else term
        self._statement.places.setdefault(term, offset)
        return term

    def _skip(self, error: ChenintError) -> None:
        """Pass the rest of a statement, so that no piece of it is taken for one."""
        statement, sign, end = self._statement, self._sign, self._offset
        start, statement.error, statement.offset = max(statement.offset, 0), error, self._offset
        depth = sum(1 + (bracket.opener == "[[") for bracket in self._brackets)
        complete = False
        while sign != END and (depth > 0 or sign not in _ENDS or (sign == "\n" and not complete)):
            if sign != "\n":
                depth += (sign in _CLOSERS) + (sign == "[[") - (sign in _CLOSERS.values())
                complete = sign not in INFIX and sign != ","
            match = next(self._matches, None)
            if match is None:
                self._finished, self.is_complete = True, depth <= 0 and complete
                break
            kind, meaning = self._lexicon[match[1]]
            sign, end = meaning if kind == SIGN else "," * (kind == ZEROS), match.end()
        statement.text = self._text[start:end]
