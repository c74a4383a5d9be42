"""Mathematica's operators: how tightly each binds, and the term that it makes."""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

from chenint.plugin import brief
from chenint_text._tokens import ParseError
from chenint_text._wolfram.blanks import blank
from chenint_text._wolfram.scopes import with_own_pattern_names
from chenint_text._wolfram.terms import NUMBERS, Compound, Term, is_a, make, node

LEFT, RIGHT, FLAT = range(3)
COMPARISONS = {
    "==": "Equal",
    "!=": "Unequal",
    "<": "Less",
    "<=": "LessEqual",
    ">": "Greater",
    ">=": "GreaterEqual",
}
UNASSIGNABLE = ("Pi", "E", "EulerGamma", "Catalan")
UPDATES = {"+=": "AddTo", "-=": "SubtractFrom", "*=": "TimesBy", "/=": "DivideBy"}


class Operator(NamedTuple):
    precedence: int
    build: Callable[[list[Term]], Term]
    grouping: int = LEFT


def _plain(precedence: int, head: str, grouping: int = LEFT) -> Operator:
    return Operator(precedence, lambda operands: make(head, operands), grouping)


def _negated(operands: list[Term]) -> Term:
    return -operands[0] if type(operands[0]) is int else make("Times", (-1, operands[0]))


def _named_or_optional(operands: list[Term]) -> Term:
    is_name = type(operands[0]) is str and not blank(operands[0])
    return make("Pattern" if is_name else "Optional", operands)


def _infix_call(operands: list[Term]) -> Term:
    if not len(operands) % 2:
        raise ParseError("a function between two ~ needs an operand on each side")
    result = operands[0]
    for at in range(1, len(operands), 2):
        result = node(operands[at], result, operands[at + 1])
    return result


def _assignment(head: str) -> Operator:
    def build(operands: list[Term]) -> Term:
        left, right = operands
        if left in UNASSIGNABLE or (type(left) in NUMBERS and str(left) == "I"):
            raise ParseError(f"the constant {brief(left)} cannot be given a value")
        is_name = type(left) is str and left[0] != "%"
        if not (is_name or type(left) is Compound) or is_a(left, "Plus", "Times", "Power"):
            raise ParseError("the left side of = must be a name")
        if head == "SetDelayed":
            return with_own_pattern_names(head, left, right)
        return node(head, left, right)

    return Operator(40, build, RIGHT)


def _comparisons(operands: list[Term]) -> Term:
    """`a < b <= c`, with the heads between the operands."""
    if len(operands) == 3:
        return node(operands[1], operands[0], operands[2])
    if {*operands[1::2]} == {"Unequal"}:  # All must differ, and not only neighbours.
        return make("And", (make("Unequal", pair) for pair in combinations(operands[::2], 2)))
    if {"SameQ", "UnsameQ"} & {*operands[1::2]}:
        raise ParseError("a chain of comparisons with === or =!= is not read; use &&")
    return make("Inequality", operands)


COMPARISON = Operator(290, _comparisons, FLAT)
RELATIONS = {**COMPARISONS, "===": "SameQ", "=!=": "UnsameQ"}
NEGATION = Operator(480, _negated, RIGHT)
RECIPROCAL = Operator(470, lambda operands: make("Power", (operands[0], -1)), RIGHT)
TIMES = _plain(400, "Times", FLAT)
PLUS = _plain(310, "Plus", FLAT)
SPAN = _plain(305, "Span", FLAT)
COMPOUND = _plain(10, "CompoundExpression", FLAT)
CALL_PRECEDENCE = 670

INFIX: dict[str, Operator] = {
    "::": _plain(750, "MessageName"),
    "?": _plain(680, "PatternTest"),
    "@": Operator(640, lambda operands: node(*operands), RIGHT),
    "~": Operator(630, _infix_call, FLAT),
    "/@": _plain(620, "Map", RIGHT),
    "//@": _plain(620, "MapAll", RIGHT),
    "@@": _plain(620, "Apply", RIGHT),
    "@@@": _plain(620, "MapApply", RIGHT),
    "<>": _plain(600, "StringJoin", FLAT),
    "^": _plain(590, "Power", RIGHT),
    "**": _plain(510, "NonCommutativeMultiply", FLAT),
    ".": _plain(490, "Dot", FLAT),
    **dict.fromkeys("*/", TIMES),
    **dict.fromkeys("+-", PLUS),
    ";;": SPAN,
    **dict.fromkeys(RELATIONS, COMPARISON),
    "&&": _plain(215, "And", FLAT),
    "||": _plain(214, "Or", FLAT),
    "|": _plain(160, "Alternatives", FLAT),
    ":": Operator(150, _named_or_optional),
    "/;": _plain(130, "Condition"),
    "->": _plain(120, "Rule", RIGHT),
    ":>": Operator(120, lambda operands: with_own_pattern_names("RuleDelayed", *operands), RIGHT),
    "/.": _plain(110, "ReplaceAll"),
    "//.": _plain(110, "ReplaceRepeated"),
    **{sign: _plain(100, head, RIGHT) for sign, head in UPDATES.items()},
    "//": Operator(70, lambda operands: node(*reversed(operands))),
    "=": _assignment("Set"),
    ":=": _assignment("SetDelayed"),
    "^=": _plain(40, "UpSet", RIGHT),
    "^:=": _plain(40, "UpSetDelayed", RIGHT),
    "/:": _plain(40, "TagSet", RIGHT),
    ">>": _plain(30, "Put"),
    ">>>": _plain(30, "PutAppend"),
    ";": COMPOUND,
}
POSTFIX: dict[str, Operator] = {
    "'": _plain(670, "Derivative"),
    "++": _plain(660, "Increment"),
    "--": _plain(660, "Decrement"),
    "!": _plain(610, "Factorial"),
    "!!": _plain(610, "Factorial2"),
    "..": _plain(170, "Repeated"),
    "...": _plain(170, "RepeatedNull"),
    "&": _plain(90, "Function"),
    "=.": _plain(45, "Unset"),
}
PREFIX: dict[str, Operator] = {
    "-": NEGATION,
    "!": _plain(230, "Not", RIGHT),
    "++": _plain(660, "PreIncrement", RIGHT),
    "--": _plain(660, "PreDecrement", RIGHT),
}
