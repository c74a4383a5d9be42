"""Associations, and the keys and values of rules."""

from __future__ import annotations

from functools import lru_cache

from chenint import InputError
from chenint.plugin import brief
from chenint_text._wolfram.canonical import canonical, text
from chenint_text._wolfram.evaluator import APPLIED, EAGER, Evaluator, form
from chenint_text._wolfram.scopes import check_closed
from chenint_text._wolfram.terms import NUMBERS, RULES, Compound, Term, is_a, make, unwrapped


@form(EAGER, "Association")
def _association(evaluator: Evaluator, term: Compound) -> Term:
    if any(is_a(arg, "List", "Association") for arg in term.args):
        nested = (arg.args if is_a(arg, "List", "Association") else (arg,) for arg in term.args)
        return make("Association", (rule for rules in nested for rule in rules))
    for rule in term.args:
        if not is_a(rule, *RULES) or len(rule.args) != 2:
            raise InputError(f"an association holds rules, not {brief(text(rule))}")
    rules = {canonical(rule.args[0]): rule for rule in term.args}
    numbers = {key for key in rules if type(key) in NUMBERS}
    for key in rules if numbers else ():
        if key not in numbers and evaluator.among(key, numbers) is not None:
            raise InputError(
                f"with its value, {brief(text(key))} is a key of the association twice"
            )
    return make("Association", rules.values())


@lru_cache(maxsize=16)
def _by_key(rules: Compound) -> dict[Term, Term]:
    return {canonical(rule.args[0]): rule.args[1] for rule in reversed(rules.args)}


def looked_up(evaluator: Evaluator, rules: Compound, key: Term, default: Term = None) -> Term:
    values, key = _by_key(rules), canonical(key)
    evaluator.rounding.check_key(key, values)
    if key not in values:
        key = next((other for other in values if evaluator.same(other, key)), key)
    value = values.get(key, default)
    if value is None:
        raise InputError(f"the association has no key {brief(text(key))}")
    return value


@form(APPLIED, "Association")
def _value_at_key(evaluator: Evaluator, term: Compound) -> Term:
    if not term.args:
        return term.head
    value = looked_up(evaluator, term.head, term.args[0])
    return make(value, term.args[1:]) if term.args[1:] else value


@form(EAGER, "Keys", "Values", "Lookup")
def _of_rules(evaluator: Evaluator, term: Compound) -> Term:
    rules = unwrapped(term.args[0], "Dispatch") if term.args else None
    if not is_a(rules, "List", "Association") or not all(
        is_a(r, *RULES) and len(r.args) == 2 for r in rules.args
    ):
        return None
    for rule in rules.args:
        check_closed(rule)
    if term.head == "Lookup":
        is_read = len(term.args) in (2, 3) and not is_a(term.args[1], "List", "Key")
        return looked_up(evaluator, rules, *term.args[1:]) if is_read else None
    return (
        None if term.args[1:] else make("List", (r.args[term.head == "Values"] for r in rules.args))
    )
