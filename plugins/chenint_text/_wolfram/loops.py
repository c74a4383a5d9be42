"""Table, Sum, Product, Do, While and For."""

from __future__ import annotations

from collections.abc import Sequence

from chenint import InputError, limits
from chenint.plugin import brief
from chenint_text._wolfram.assignment import key_of
from chenint_text._wolfram.blanks import fresh
from chenint_text._wolfram.canonical import text
from chenint_text._wolfram.control import waiting
from chenint_text._wolfram.definitions import Value
from chenint_text._wolfram.evaluator import HELD, TURN, Evaluator, form
from chenint_text._wolfram.lists import progression
from chenint_text._wolfram.postponed import LOOPS, counter, has_symbolic_end
from chenint_text._wolfram.scopes import is_forced
from chenint_text._wolfram.terms import WAITED, Compound, Term, is_a, make, node, operands


@form(HELD, *LOOPS)
@waiting
def _loop(evaluator: Evaluator, term: Compound) -> Term:
    if len(term.args) < 2:
        raise InputError(f"{term.head} needs a range, such as {{k, 1, 3}}")
    body, collector = term.args[0], LOOPS[term.head]
    body = evaluator.evaluate(body) if is_forced(body) else body
    if term.args[2:]:
        body = node(term.head, body, *term.args[2:])
    variable, values, is_closed = _range(evaluator, term.head, term.args[1])
    record, rests, items = evaluator.record, evaluator.record.rests, []
    outer = record.turns, record.counters
    record.turns *= max(len(values), 1)
    record.counters += (variable, WAITED) if is_closed else (variable,)
    limits.check("terms", record.turns, f"the number of turns of this {term.head}")
    with evaluator.hiding([variable]):
        for value in values:
            evaluator.put(variable, Value(value, rests=rests))
            items.append(evaluator.evaluate(body))
            if collector is None and is_a(items[-1], "Return"):
                raise InputError("Return inside Do is not read")
    record.turns, record.counters = outer
    return "Null" if collector is None else make(collector, items)


def _range(evaluator: Evaluator, loop: str, written: Term) -> tuple[Term, Sequence[Term], bool]:
    """The variable of a loop, its values, and whether Mathematica may have a closed form."""
    if not is_a(written, "List"):
        written = evaluator.evaluate(written)
    parts = operands("List", written)
    if len(parts) == 1 and (is_a(written, "List") or LOOPS[loop] in ("List", None)):
        parts = (fresh("turn"), *parts)
    variable = key_of(evaluator, counter(parts[0])) if 2 <= len(parts) <= 4 else None
    if type(variable) is not str and not (
        type(variable) is Compound and evaluator.is_symbol(variable)
    ):
        raise InputError(f"{loop} needs a range such as {{k, 1, 3}}, not {brief(text(written))}")
    bounds = [evaluator.evaluate(part) for part in parts[1:]]
    if len(bounds) == 1 and is_a(bounds[0], "List"):
        evaluator.spend(TURN * len(bounds[0].args))
        return variable, bounds[0].args, False
    is_closed = is_a(parts[0], WAITED) or has_symbolic_end(loop, bounds)
    if WAITED in evaluator.record.counters:  # There an end that holds a counter is symbolic too.
        is_closed = is_closed or LOOPS[loop] in ("Plus", "Times")
    return variable, progression(evaluator, loop, bounds, is_closed), is_closed


@form(HELD, "While", "For")
def _while(evaluator: Evaluator, term: Compound) -> Term:
    args = (*term.args, *["Null"] * 4)
    start, test, step, body = args[:4] if term.head == "For" else ("Null", args[0], "Null", args[1])
    evaluator.evaluate(start)
    while evaluator.holds(test):
        evaluator.spend(5 * TURN)
        value = evaluator.evaluate(body)
        if is_a(value, "Return"):
            return value
        evaluator.evaluate(step)
    return "Null"
