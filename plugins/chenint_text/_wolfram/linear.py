"""Rules like `f[a_ + b_] := f[a] + f[b]`, whose repeated use has one result in any order."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from chenint_text._wolfram import doubts
from chenint_text._wolfram.blanks import PATTERN_HEADS, blank, without_tests
from chenint_text._wolfram.canonical import canonical
from chenint_text._wolfram.patterns import extent
from chenint_text._wolfram.terms import Compound, Term, is_a, make, node, substituted, subterms

if TYPE_CHECKING:
    from chenint_text._wolfram.evaluator import Evaluator

_NUMBER_TESTS = ("NumericQ", "NumberQ", "IntegerQ")


class Split(NamedTuple):
    """A rule that takes apart the sum or the product at one place of `call`."""

    call: Compound
    at: int
    factor: Term = None
    """The name of the factors that come out if they pass `test`; None if all parts stay in."""
    test: Term = None


@lru_cache(maxsize=256)
def split_of(left: Term, right: Term) -> Split | None:
    left, tests = without_tests(left)
    test = tests[0] if tests else None
    if type(left) is not Compound or not is_a(right, "Plus", "Times") or tests[1:]:
        return None
    names = {x: b.name for x in subterms(left) if (b := blank(x)) and b[1:] == (None, 1, 1, False)}
    for at, whole in enumerate(left.args):
        parts = whole.args if is_a(whole, "Plus", "Times") else ()
        used = {names.get(x) for x in (*parts, *left.args) if x is not whole}
        if len(parts) != 2 or not all(used) or len(used) <= len(left.args):
            continue
        calls = [substituted(substituted(left, {whole: x}), names) for x in parts]
        if not tests and right.args in (tuple(calls), tuple(calls[::-1])):
            return Split(left, at)
        if whole.head == right.head == "Times" and is_a(test, "FreeQ", *_NUMBER_TESTS):
            sought = {*subterms(make("List", test.args[1:]))}
            for factor, call in zip(map(names.get, parts), calls[::-1], strict=True):
                is_out = right.args in ((factor, call), (call, factor)) and factor in test.args[:1]
                if is_out and sought.isdisjoint(("Times", *map(names.get, parts))):
                    return Split(left, at, factor, test)
    return None


def at_once(
    entries: Sequence[Any], term: Compound, evaluator: Evaluator
) -> tuple[Any, Term] | None:
    """Such a rule and where it leads in the end, if no entry before it can come in between."""
    holds, earlier = evaluator.matcher.holds, []
    for entry in entries:
        split = split_of(entry.left, entry.right)
        if not split or split.call.head != term.head or len(split.call.args) != len(term.args):
            earlier.append(entry.left)
            continue
        at, whole = split.at, term.args[split.at]
        if not is_a(whole, split.call.args[at].head):
            continue
        pairs = zip(map(blank, split.call.args), term.args, strict=True)
        given = {found.name: x for found, x in pairs if found}
        tested = whole.args if split.test else ()
        out = [x for x in tested if holds(substituted(split.test, given | {split.factor: x}))]
        kept = [x for x in whole.args if x not in out]
        parts = [canonical(make("Times", kept))] if out else kept
        if not kept or (tested and not out) or not _has_parts(whole, parts, split.test):
            return None
        for left in earlier:
            if not _stays_aside(left, term, at, parts, evaluator):
                return None
        evaluator.check_terms(whole)
        if out:
            evaluator.check_split(whole, out, is_linear=True)
        calls = (node(term.head, *term.args[:at], x, *term.args[at + 1 :]) for x in parts)
        return entry, node(entry.right.head, *out, *calls)
    return None


def _has_parts(whole: Compound, parts: Sequence[Term], test: Term) -> bool:
    """Whether Mathematica has these parts too, whatever the form of the factors that come out."""
    if test is None:
        changes = (doubts.may_become(x) for x in (whole, *parts))
        return doubts.SIGNED not in doubts.may_become(whole) and all(
            whole.head not in x for x in changes
        )
    rest = parts[0] if test.head in ("FreeQ", "NumericQ") else whole
    unsure = (rest, *rest.args) if is_a(rest, "Times") else (rest,)
    return doubts.SIGNED not in doubts.may_become(whole) and not any(map(doubts.may_become, unsure))


def _stays_aside(
    left: Term, term: Compound, at: int, parts: Sequence[Term], evaluator: Any
) -> bool:
    """Whether `left` matches no call that is on the way to those with `parts`."""
    while is_a(left, "Condition") and left.args:
        left = left.args[0]
    is_fixed = is_a(left, term.head) and all(extent(x)[:3] == (1, 1, False) for x in left.args)
    if not is_fixed or len(left.args) != len(term.args):
        return is_fixed
    pattern = left.args[at]
    if is_a(pattern, "PatternTest") and pattern.args[-1] in _NUMBER_TESTS:
        numbers = sum(evaluator.matcher.holds(node("NumericQ", x)) for x in parts)
        return bool(numbers < min(len(parts), 2))
    if type(pattern) is not Compound:
        return not blank(pattern)
    return not (blank(pattern.head) or is_a(pattern, "Plus", "Times", "Power", *PATTERN_HEADS))
