"""Assignments and definitions, and what `Save` and packages write beside them."""

from __future__ import annotations

import warnings
from collections.abc import Iterator

from chenint import ChenintWarning, InputError
from chenint.plugin import brief
from chenint_text._wolfram import names
from chenint_text._wolfram.blanks import blank, has_pattern, is_local, is_temporary
from chenint_text._wolfram.canonical import FUNCTIONS, canonical, is_numeric, label, text
from chenint_text._wolfram.definitions import Value
from chenint_text._wolfram.evaluator import ARITHMETIC, HELD, Evaluator, form
from chenint_text._wolfram.parts import with_part
from chenint_text._wolfram.tables import defined_name, unconditioned
from chenint_text._wolfram.terms import (
    ATOMS,
    Compound,
    Term,
    Text,
    is_a,
    make,
    node,
    operands,
    root_name,
    subterms,
)

_UPDATES = {
    "AddTo": lambda old, x: node("Plus", old, x),
    "SubtractFrom": lambda old, x: node("Plus", old, node("Times", -1, x)),
    "TimesBy": lambda old, x: node("Times", old, x),
    "DivideBy": lambda old, x: node("Times", old, node("Power", x, -1)),
    "AppendTo": lambda old, x: node("Append", old, x),
    "PrependTo": lambda old, x: node("Prepend", old, x),
}
_STEPS = {"Increment": 1, "Decrement": -1, "PreIncrement": 1, "PreDecrement": -1}
_UNREAD = ("HoldAll", "HoldAllComplete", "HoldFirst", "HoldRest", "Flat", "SequenceHold")
_CLEARING = ("Clear", "ClearAll", "Remove", "unassign", "unassign(")
_SETTING = ("Set", "SetDelayed", "Unset", "UpSet", "UpSetDelayed", "AssociateTo")
ASSIGNING = (*_SETTING, *_UPDATES, *_STEPS, *_CLEARING)


def with_evaluated_arguments(evaluator: Evaluator, left: Term) -> Term:
    """The left side of an assignment or a rule, which itself is not replaced by its value."""
    if type(left) is not Compound or left.head == "HoldPattern":
        return left
    if left.head == "Condition" and len(left.args) == 2:
        return node("Condition", with_evaluated_arguments(evaluator, left.args[0]), left.args[1])
    head = with_evaluated_arguments(evaluator, left.head)
    args = evaluator.evaluate(make("List", left.args)).args
    is_orderless = head in evaluator.definitions.attributes["Orderless"]
    return make(head, sorted(args, key=label) if is_orderless else args)


def right_side(evaluator: Evaluator, left: Term, right: Term) -> Term:
    """The value of `right`, in which the name of a pattern in `left` gets none from outside."""
    own = {found.name for found in map(blank, subterms(left)) if found}
    if not own:
        return evaluator.evaluate(right)
    with evaluator.hiding(own - evaluator.definitions.names.keys()):
        value = evaluator.evaluate(right)
    evaluator.check_built(value, own)
    return value


def key_of(evaluator: Evaluator, left: Term) -> Term:
    while is_a(left, "HoldPattern") and len(left.args) == 1:
        left = left.args[0]
    if (name := defined_name(left)) in names.INDIRECT and type(left) is Compound:
        raise InputError(f"{name}[…] is not read as what is assigned or cleared; write the name")
    left = with_evaluated_arguments(evaluator, left)
    new = _with_evaluated_head(evaluator, left)
    return canonical(left if new is left else with_evaluated_arguments(evaluator, new))


def _with_evaluated_head(evaluator: Evaluator, left: Term) -> Term:
    """After `name = f`, the left side `name[1]` is `f[1]`."""
    if type(left) is not Compound:
        return left
    if left.head == "Condition" and left.args:
        return node(left.head, _with_evaluated_head(evaluator, left.args[0]), *left.args[1:])
    head = _with_evaluated_head(evaluator, left.head)
    if type(head) is Compound:
        is_open = evaluator.is_symbol(head) and not has_pattern(head)
    else:  # An association is changed under its name, and a package's private name is only lent.
        value = (stored := evaluator.definitions.get(head)) and stored.term
        is_lent = is_local(value) and not is_temporary(value) and text(value) == head
        is_open = stored is not None and not is_lent and not is_a(value, "Association")
    return make(evaluator.called(head) if is_open else head, left.args)


def assign(evaluator: Evaluator, key: Term, value: Term) -> None:
    record = evaluator.record
    _check_unprotected(evaluator, root_name(key))
    is_own = is_local(root_name(key)) or key in evaluator.hidden
    if label(key) in evaluator.fixed and not is_own:
        raise InputError(f"{label(key)} is given its value from outside, so cannot be assigned")
    rests = record.rests | record.rests_around
    evaluator.put(key, None if value is None else Value(value, record.rounded, rests))
    record.assignments += 1
    if not is_local(root_name(key)):
        record.changed[key] = None


def _check_unprotected(evaluator: Evaluator, name: Term) -> None:
    if name in evaluator.definitions.attributes["Protected"]:
        raise InputError(f"{text(name)} is Protected, so cannot be changed")


def targets(term: Term) -> Iterator[Term]:
    """The left sides of the assignments anywhere in `term`."""
    for part in subterms(term):
        if is_a(part, *ASSIGNING):
            lefts = list(part.args if part.head in _CLEARING else part.args[:1])
            while lefts:
                left = lefts.pop()
                if is_a(left, "List", "Part"):
                    lefts += left.args if left.head == "List" else left.args[:1]
                elif defined_name(left) not in names.PROPERTIES:
                    yield left


@form(HELD, "Set", "SetDelayed")
def _set(evaluator: Evaluator, term: Compound) -> Term:
    if len(term.args) != 2:
        return None
    left, right = term.args
    if defined_name(left) in names.PROPERTIES or _is_setting(left, right):
        return "Null"
    if is_a(left, "N") and left.args:
        return _numerical_value(evaluator, term.head, left, right)
    if is_a(left, "Attributes"):
        # `Save` writes Protected before the definitions.
        is_new = not any(_named(evaluator, Text(text(head))) for head in left.args)
        kept = (x for x in operands("List", right) if x != "Protected" or not is_new)
        return node("SetAttributes", *left.args, make("List", kept))
    is_delayed = term.head == "SetDelayed"
    value = right if is_delayed else right_side(evaluator, left, right)
    if is_a(left, "List"):
        if not is_a(value, "List") or len(value.args) != len(left.args):
            raise InputError("the two sides of this assignment must be equally long lists")
        for pair in zip(left.args, value.args, strict=True):
            evaluator.evaluate(make(term.head, pair))
    elif is_a(left, "Part") or _is_key_of_association(evaluator, left):
        _set_part(evaluator, left, value)
    elif not _define(evaluator, key_of(evaluator, left), value, right):
        return "Null"
    return "Null" if is_delayed else value


def _is_setting(left: Term, right: Term) -> bool:
    """Whether this sets something like `$Path` or `$HPLPath`, which no result is made of."""
    if left == "$HPLAnalyticContinuationSign":
        raise InputError(f"{left} is not read; give the argument a small imaginary part")
    if left in ("$Pre", "$Post", "$PreRead", "$PrePrint"):
        raise InputError(f"{left} is not read")
    if type(left) is not str or left[0] != "$":
        return False
    parts = subterms(right)
    return any(type(p) is Text or p in names.COMMANDS or p in names.DIRECTIVES for p in parts)


def _numerical_value(evaluator: Evaluator, head: str, left: Compound, right: Term) -> Term:
    """`N[c, p_] := N[0.12, p]`, as `Save` writes it, gives c its value."""
    value = right.args[0] if is_a(right, "N") and right.args else right
    evaluator.evaluate(node(head, left.args[0], value))
    number = canonical(value if has_pattern(left.args[0]) else evaluator.evaluate(left.args[0]))
    evaluator.stand_ins = {**evaluator.stand_ins, number: left.args[0]}
    evaluator.note_change(everything=True)
    return "Null"


def _define(evaluator: Evaluator, key: Term, value: Term, written: Term) -> bool:
    """Returns whether `key` is a symbol, and no pattern."""
    name = defined_name(key)
    is_call = type(key) is Compound
    if type(name) is not str or (is_call and name in (*ARITHMETIC, *ATOMS, "List", "N", *HELD)):
        raise InputError(f"a definition of {brief(text(unconditioned(key)))} is not read")
    _check_unprotected(evaluator, name)
    if unconditioned(key) in evaluator.definitions.upvalues:
        raise InputError(f"{brief(text(key))} has an upvalue, which would come first")
    if (
        is_call
        and name in FUNCTIONS
        and name not in evaluator.definitions.attributes["Unprotected"]
        and (evaluator.tag is None or evaluator.tag in FUNCTIONS or is_numeric(evaluator.tag))
    ):
        raise InputError(f"{name} is Protected in Mathematica, so needs Unprotect[{name}] first")
    if is_call and (lent := evaluator.definitions.names.get(name)) and is_local(lent.term):
        evaluator.put(name, None)  # It no longer stands for a package's private name.
    if is_call and (has_pattern(key) or is_a(value, "Condition")):
        evaluator.definitions.add_pattern(key, value, evaluator.record.rounded)
        evaluator.definitions.family(name).rests |= evaluator.record.rests
        evaluator.record.assignments += 1
        evaluator.note_change(everything=True)
        return False
    if evaluator.definitions.get(key) is None and key in subterms(written):
        shown = (part for part in subterms(value) if not is_a(part, "Function"))
        if written is not value and key in (
            a for p in shown if type(p) is Compound for a in p.args
        ):
            raise InputError(f"{brief(text(key))} is defined in terms of itself")
    if value != key:
        assign(evaluator, key, value)
    return True


def _is_key_of_association(evaluator: Evaluator, left: Term) -> bool:
    stored = evaluator.definitions.get(left.head) if type(left) is Compound else None
    return stored is not None and is_a(stored.term, "Association") and len(left.args) == 1


def _set_part(evaluator: Evaluator, left: Compound, value: Term) -> None:
    """The other parts stay as they are stored, though names in them may have values by now."""
    key, indices = (left, ()) if left.head == "Part" else (left.head, left.args)
    while is_a(key, "Part") and key.args:
        key, indices = key.args[0], (*key.args[1:], *indices)
    indices = tuple(map(evaluator.evaluate, indices))
    if type(key) is not str or (stored := evaluator.definitions.get(key)) is None:
        raise InputError(f"a part of {brief(text(key))} cannot be assigned, as it names no list")
    old = evaluator.used(key, stored)
    if left.head == "Part":
        new = with_part(evaluator, old, indices, value)
    else:
        new = evaluator.evaluate(node("Association", old, node("Rule", *indices, value)))
    assign(evaluator, key, new)


@form(HELD, *_UPDATES, *_STEPS)
def _update(evaluator: Evaluator, term: Compound) -> Term:
    if len(term.args) != 1 + (term.head in _UPDATES):
        return None
    left = term.args[0]
    if left in ("$Path", "$ContextPath"):
        return "Null"
    if any(targets(left)):
        raise InputError(f"an assignment inside the left side of {term.head} is not read")
    old = evaluator.evaluate(left)
    if canonical(old) == key_of(evaluator, left):
        raise InputError(f"{brief(text(old))} has no value that could be changed")
    if term.head in _UPDATES:
        return node("Set", left, _UPDATES[term.head](old, term.args[1]))
    new = evaluator.evaluate(node("Set", left, node("Plus", old, _STEPS[term.head])))
    return new if term.head.startswith("Pre") else old


@form(HELD, "TagSet")
def _tagged(evaluator: Evaluator, term: Compound) -> Term:
    """`f /: left = right`."""
    definition = term.args[-1] if len(term.args) == 2 else None
    if not is_a(definition, "Set", "SetDelayed") or not definition.args:
        return None
    if term.args[0] == defined_name(definition.args[0]):
        return definition
    left, definitions = unconditioned(key_of(evaluator, definition.args[0])), evaluator.definitions
    if definitions.upvalues.get(left) == term.args[0]:
        definitions.upvalues = {x: tag for x, tag in definitions.upvalues.items() if x != left}
    evaluator.tag = term.args[0]
    try:
        value = evaluator.evaluate(definition)
    finally:
        evaluator.tag = None
    definitions.upvalues = {**definitions.upvalues, left: term.args[0]}
    return value


@form(HELD, "UpSet", "UpSetDelayed")
def _up_set(evaluator: Evaluator, term: Compound) -> Term:
    left = unconditioned(term.args[0]) if term.args else None
    roots = map(defined_name, left.args if type(left) is Compound else ())
    tags = (found.head if (found := blank(x)) else x for x in roots)
    tag = next((x for x in tags if type(x) is str), "Null")
    return node("CompoundExpression", node("TagSet", tag, make(term.head[2:], term.args)), "Null")


@form(HELD, "Unset", *_CLEARING)
def _clear(evaluator: Evaluator, term: Compound) -> Term:
    definitions = evaluator.definitions
    cleared = {name for left in term.args for name in _named(evaluator, left)}
    for left, tag in definitions.upvalues.items():
        if left in cleared or (tag in cleared) != (root_name(left) in cleared):
            raise InputError(f"{term.head} is not read for one side of the upvalue {text(left)}")
    definitions.upvalues = {x: tag for x, tag in definitions.upvalues.items() if tag not in cleared}
    for left in term.args:
        if term.head == "Unset" and has_pattern(left):
            raise InputError("Unset of a pattern is not read; use Clear")
        for name in _named(evaluator, left):
            _check_unprotected(evaluator, name if name in definitions.families else None)
            family = definitions.families.pop(name, None) if term.head != "Unset" else None
            evaluator.record.changed.update(dict.fromkeys(family.values if family else ()))
            if definitions.get(name) is not None:
                assign(evaluator, name, None)
    evaluator.note_change()
    return "Null"


def _named(evaluator: Evaluator, left: Term) -> list[Term]:
    """The keys that an argument of Clear names. A string may hold stars."""
    if type(left) is not Text:
        return [key_of(evaluator, left)]
    from fnmatch import fnmatchcase

    pattern, definitions = (
        left.text.removeprefix("Global`").removeprefix("`"),
        evaluator.definitions,
    )
    known = (*definitions.names, *definitions.families, *definitions.upvalues.values())
    return [n for n in known if fnmatchcase(n, pattern) and n != "Digits" and n[0] != "%"]


@form(HELD, "SetAttributes", "ClearAttributes")
def _attributes(evaluator: Evaluator, term: Compound) -> Term:
    """Only those attributes are kept that change what a call is worth."""
    if len(term.args) != 2:
        return None
    heads, attributes = (operands("List", arg) for arg in term.args)
    definitions = evaluator.definitions
    change = set.update if term.head == "SetAttributes" else set.difference_update
    if "Protected" in attributes:
        _protect(evaluator, make("Protect" if change is set.update else "Unprotect", heads))
    heads = tuple(head for head in heads if evaluator.is_symbol(node(head)))
    for attribute in {"Orderless", "Listable", "NumericFunction", "NHoldAll"} & {*attributes}:
        change(definitions.attributes[attribute], heads)
    for head in heads:
        change(definitions.unread.setdefault(head, set()), {*attributes} & {*_UNREAD})
    evaluator.note_change(everything=True)
    return "Null"


@form(HELD, "Protect", "Unprotect")
def _protect(evaluator: Evaluator, term: Compound) -> Term:
    attributes, given = evaluator.definitions.attributes, set(subterms(term))
    for string in [x.text.rpartition("`")[2] for x in given if type(x) is Text]:
        given |= {string, *_named(evaluator, Text(string))}
    if term.head == "Protect":
        attributes["Protected"] |= given
    else:
        attributes["Unprotected"] |= given
        attributes["Protected"] -= given
    return "Null"


@form(HELD, *names.DIRECTIVES, "Needs")
def _directive(evaluator: Evaluator, term: Compound) -> Term:
    return "Null"


def skips_loading(term: Term) -> bool:
    """Whether a statement only loads a file, which is not done. Only a package goes unremarked."""
    if not is_a(term, "Get"):
        return False
    strings = [part.text for part in subterms(term) if type(part) is Text]
    if not strings or not strings[-1].endswith("`"):
        name = brief(strings[-1]) if strings else "a file"
        message = f"the line that loads {name} is skipped; to read that file, give it as an input"
        warnings.warn(message, ChenintWarning, stacklevel=2)
    return True
