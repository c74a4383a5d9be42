"""Scopes, pure functions, and branches."""

from __future__ import annotations

from collections.abc import Sequence
from functools import wraps

from chenint import InputError, limits
from chenint.plugin import brief
from chenint_text._wolfram import doubts
from chenint_text._wolfram.assignment import skips_loading, targets
from chenint_text._wolfram.blanks import temporary
from chenint_text._wolfram.canonical import text
from chenint_text._wolfram.definitions import Value
from chenint_text._wolfram.evaluator import (
    APPLIED,
    EAGER,
    HELD,
    TURN,
    Evaluator,
    Form,
    Undecided,
    form,
)
from chenint_text._wolfram.outside import too_late
from chenint_text._wolfram.postponed import OPAQUE, counters, with_waiting_ranges
from chenint_text._wolfram.replacing import matches
from chenint_text._wolfram.scopes import (
    check_capture,
    is_forced,
    local_name,
    with_own_locals,
    with_values,
)
from chenint_text._wolfram.terms import (
    HOLDS,
    INEXACT,
    WRAPPERS,
    Compound,
    Term,
    fold,
    head_and_arguments,
    is_a,
    make,
    node,
    operands,
    substituted,
    subterms,
)

_BODY = "the body of a function"  # A head that no text can name.


def waiting(function: Form) -> Form:
    """Leave a form as it is while it is undecided, unless it may change something."""

    @wraps(function)
    def attempt(evaluator: Evaluator, term: Compound) -> Term:
        record = evaluator.record
        state = record.depth, record.turns, record.counters, set(record.open)
        try:
            return function(evaluator, term)
        except Undecided as error:
            scopes = (part for part in subterms(term) if is_a(part, "With", "Module", "Block"))
            own = {local_name(name) for scope in scopes for name in _declarations(scope)}
            if {*targets(term)} - own or any(
                is_a(part, "Return", "Print") for part in subterms(term)
            ):
                raise Undecided(f"{term.head} cannot be run: {error}") from None
            record.depth, record.turns, record.counters, record.open = state
        return _closed(evaluator, term) if term.head in OPAQUE else None

    return attempt


def _closed(evaluator: Evaluator, term: Compound) -> Term:
    """A sum that waits, with what its names stand for now, as Mathematica evaluates inside it."""
    calls = [x for x in subterms(term) if type(x) is Compound]
    definitions, own, values = evaluator.definitions, counters(term), {}
    for name in {x for call in calls for x in call.args} & definitions.names.keys() - own:
        if any(call.head == "Block" for call in calls):
            raise doubts.of_form(term)
        values[name] = evaluator.used(name, definitions.names[name])
    if values:
        return substituted(term, values)
    if evaluator.symbols_in(definitions.behind(term)) & evaluator.hidden - own:
        raise doubts.of_form(term)
    closed = with_waiting_ranges(term, renames=evaluator.is_blind)
    return None if closed is term else closed


@form(HELD, "CompoundExpression")
def _in_turn(evaluator: Evaluator, term: Compound) -> Term:
    for statement in term.args[:-1]:
        value = None if skips_loading(statement) else evaluator.evaluate(statement)
        if is_a(value, "Return"):
            return value
    return term.args[-1] if term.args else "Null"


def _forcing(function: Form) -> Form:
    """Give a scope its own names only once an `Evaluate` around its body has been run."""

    @wraps(function)
    def force(evaluator: Evaluator, term: Compound) -> Term:
        if not term.args or not is_forced(term.args[-1]):
            return function(evaluator, term)
        body = evaluator.evaluate(term.args[-1])
        declared = {local_name(x) for arg in term.args[:-1] for x in operands("List", arg)}
        evaluator.check_rebinding(declared, evaluator.record.rests)
        evaluator.check_built(body, declared or {"Slot"})
        return with_own_locals(node(term.head, *term.args[:-1], body))

    return force


@form(HELD, "HoldPattern", "Condition", "PatternTest", INEXACT)
def _held(evaluator: Evaluator, term: Compound) -> Term:
    return None


HELD["Function"] = _forcing(_held)


@form(HELD, *HOLDS)
@form(EAGER, *(head for head in WRAPPERS if head not in HOLDS))
def _wrapper(evaluator: Evaluator, term: Compound) -> Term:
    evaluator.has_wrappers = True
    return make(term.head, (evaluator.evaluate(x) if is_forced(x) else x for x in term.args))


@form(EAGER, "Identity", "Evaluate", "Quiet")
def _transparent(evaluator: Evaluator, term: Compound) -> Term:
    return term.args[0] if len(term.args) == 1 or (term.args and term.head == "Quiet") else None


@form(EAGER, "ReleaseHold")
def _released(evaluator: Evaluator, term: Compound) -> Term:
    holds = (x for x in subterms(term) if is_a(x, *HOLDS, "HoldPattern") and x.head != "Defer")
    inner = {x: x.args[0] if len(x.args) == 1 else make("Sequence", x.args) for x in holds}
    return substituted(term.args[0], inner) if len(term.args) == 1 else None


@form(EAGER, "Print")
def _print(evaluator: Evaluator, term: Compound) -> Term:
    evaluator.record.printed.append(term.args)
    evaluator.note_change()
    return "Null"


def _declarations(term: Compound) -> Sequence[Term]:
    declared = term.args[0] if len(term.args) == 2 else None
    if not is_a(declared, "List") or any(type(local_name(d)) is not str for d in declared.args):
        raise InputError(f"{term.head} needs a list of names, and a body")
    return declared.args


def _initial_values(evaluator: Evaluator, term: Compound) -> dict[str, Term]:
    """The names that a scope declares, each with its value or None."""
    values: dict[str, Term] = {}
    for declaration in _declarations(term):
        value = declaration.args[1] if type(declaration) is Compound else None
        is_immediate = is_a(declaration, "Set")
        values[local_name(declaration)] = evaluator.evaluate(value) if is_immediate else value
    return values


@form(HELD, "With")
@_forcing
def _with(evaluator: Evaluator, term: Compound) -> Term:
    values = _initial_values(evaluator, term)
    if None in values.values():
        raise InputError("each name of With needs a value")
    return with_values(term.args[1], values)


@form(HELD, "Module")
@_forcing
def _module(evaluator: Evaluator, term: Compound) -> Term:
    values = _initial_values(evaluator, term)
    renamed = {name: temporary(name) for name in values}
    evaluator.has_temporaries = True
    for name, value in values.items():
        if value is not None:
            record = evaluator.record
            evaluator.put(renamed[name], Value(value, record.rounded, record.rests))
    return with_values(term.args[1], renamed)


@form(HELD, "Block")
def _block(evaluator: Evaluator, term: Compound) -> Term:
    values, families = _initial_values(evaluator, term), evaluator.definitions.families
    hidden = {name: families.pop(name, None) for name in values}
    try:
        with evaluator.hiding(values):
            evaluator.note_change()
            for name, value in values.items():
                if value is not None and value != name:
                    record = evaluator.record
                    evaluator.put(name, Value(value, record.rounded, record.rests))
            return evaluator.evaluate(term.args[1])
    finally:
        for name, family in hidden.items():
            families.pop(name, None)
            families.update({name: family} if family else {})
        evaluator.note_change(everything=any(hidden.values()))


@form(APPLIED, "Function")
def _apply_function(evaluator: Evaluator, term: Compound) -> Term:
    parts, args = term.head.args, term.args
    evaluator.spend(TURN)
    if len(parts) == 1:
        body = _with_slots(parts[0], args)
    elif len(parts) == 2 and is_a(parts[0], "List") and len(parts[0].args) <= len(args):
        body = with_values(parts[1], dict(zip(parts[0].args, args, strict=False)))
    else:
        raise InputError(f"{brief(text(term.head))} cannot be called on {len(args)} argument(s)")
    return node(_BODY, body)


@form(HELD, _BODY)
def _function_body(evaluator: Evaluator, term: Compound) -> Term:
    """The body of a pure function, which counts as a level of recursion."""
    record = evaluator.record
    record.depth += 1
    limits.check("nesting", record.depth, "the recursion of a pure function")
    value = evaluator.evaluate(term.args[0])
    record.depth -= 1
    return value


def _with_slots(body: Term, args: Sequence[Term]) -> Term:
    """`body` with `args` for #1, #2, …, but not inside the pure functions that it holds."""
    done: dict[Term, Term] = {}

    def parts(term: Compound) -> Sequence[Term]:
        return () if term.head == "Function" and len(term.args) == 1 else head_and_arguments(term)

    def filled(term: Compound) -> Term:
        if term.head in ("Slot", "SlotSequence") and len(term.args) == 1:
            index, is_sequence = term.args[0], term.head == "SlotSequence"
            if type(index) is not int or not 0 < index <= len(args) + is_sequence:
                raise InputError(f"this pure function has no argument #{brief(text(index))}")
            return make("Sequence", args[index - 1 :]) if is_sequence else args[index - 1]
        head, *new = [done.get(part, part) for part in parts(term)] or head_and_arguments(term)
        if tuple(new) != term.args:
            check_capture(term, new)
        return make(head, new)

    return fold(body, filled, done, parts) if type(body) is Compound else body


def _takes(evaluator: Evaluator, condition: Term, term: Compound, answers: int) -> bool:
    """Mathematica's branches wait unevaluated, so would miss a local value for an outside name."""
    truth = evaluator.holds(condition)
    if evaluator.hidden and answers != evaluator.record.answers:
        for name in evaluator.hidden & evaluator.definitions.names.keys() & {*subterms(term)}:
            if name in evaluator.fixed:
                raise too_late(name)
    return truth


@form(HELD, "If")
@waiting
def _if(evaluator: Evaluator, term: Compound) -> Term:
    if len(term.args) not in (2, 3):
        raise InputError("If is read with a condition and one or two branches")
    answers = evaluator.record.answers
    if (condition := evaluator.evaluate(term.args[0])) not in (term.args[0], "True", "False"):
        return node("If", condition, *term.args[1:])
    return (*term.args, "Null")[1 if _takes(evaluator, condition, term, answers) else 2]


@form(HELD, "Which")
@waiting
def _which(evaluator: Evaluator, term: Compound) -> Term:
    answers = evaluator.record.answers
    for at in range(0, len(term.args) - 1, 2):
        condition = evaluator.evaluate(term.args[at])
        if condition not in ("True", "False") and (at or condition != term.args[0]):
            return node("Which", condition, *term.args[at + 1 :])
        if _takes(evaluator, condition, term, answers):
            return term.args[at + 1]
    return "Null"


@form(HELD, "Piecewise")
@waiting
def _piecewise(evaluator: Evaluator, term: Compound) -> Term:
    pieces = term.args[0] if term.args else None
    pieces = pieces if is_a(pieces, "List") or pieces is None else evaluator.evaluate(pieces)
    if not is_a(pieces, "List") or not all(
        is_a(p, "List") and len(p.args) == 2 for p in pieces.args
    ):
        raise InputError("Piecewise needs a list of pairs {value, condition}")
    chosen = (piece.args[0] for piece in pieces.args if evaluator.holds(piece.args[1]))
    return next(chosen, (*term.args, 0)[1])


@form(HELD, "ConditionalExpression")
@waiting
def _conditional(evaluator: Evaluator, term: Compound) -> Term:
    if len(term.args) != 2 or not evaluator.holds(term.args[1]):
        raise InputError("the condition of this ConditionalExpression does not hold")
    return term.args[0]


@form(HELD, "Switch")
def _switch(evaluator: Evaluator, term: Compound) -> Term:
    subject = evaluator.evaluate(term.args[0]) if term.args else None
    cases = zip(term.args[1::2], term.args[2::2], strict=False)
    return next(
        (x for case, x in cases if matches(evaluator, subject, evaluator.evaluate(case))), None
    )
