"""Forms that have names of their own, such as `f[x_] :> x` and `Function[x, x]`.

Most get fresh names as they are parsed, so that nothing that is put into them can meet those.
Mathematica renames later and less often. Where that shows, the text is refused.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache

from chenint import InputError
from chenint_text._wolfram.blanks import as_written, blank, fresh, is_local
from chenint_text._wolfram.terms import (
    RULES,
    SPELT,
    Compound,
    Term,
    is_a,
    make,
    node,
    operands,
    substituted,
    subterms,
)

SCOPES = ("Module", "With", "Function")
_BINDERS = (*SCOPES, *RULES, "Set", "SetDelayed", "UpSet", "UpSetDelayed")


def pattern_names(left: Term, certain: bool = True) -> set[str]:
    names = set()
    for part in subterms(left):
        if (found := blank(part)) and found.name and (found.is_certain or not certain):
            if found.name in SPELT and found.is_certain:
                raise InputError(f"the constant {found.name} cannot name a pattern")
            names.add(found.name)
        elif is_a(part, "Pattern") and part.args and type(part.args[0]) is str:
            names.add(part.args[0])
    return names


def own_names(term: Term, certain: bool = False) -> set[str]:
    """The names that `term` binds. That of `m_t` counts only if the right side has it."""
    if not is_a(term, *_BINDERS) or len(term.args) != 2:
        return set()
    left, right = term.args
    if term.head in SCOPES:
        return {x for x in map(local_name, operands("List", left)) if type(x) is str}
    names = pattern_names(left)
    if not certain and (others := pattern_names(left, certain=False) - names):
        names |= others & {as_written(x) for x in subterms(right) if type(x) is str}
    return names


@lru_cache(maxsize=256)
def _binders(body: Term) -> list[tuple[Compound, set[str]]]:
    return [(part, own) for part in subterms(body) if (own := own_names(part))]


def clash(binder: Compound, name: str) -> InputError:
    return InputError(
        f"{as_written(name)} is a variable of this {binder.head}, and is used from outside it too; "
        "give one of them another name"
    )


def check_capture(binder: Compound, inserted: Iterable[Term]) -> None:
    """Mathematica renames nothing for `/.` and `#`, so what they put in may be bound there."""
    own = {as_written(name) for name in own_names(binder) if is_local(name)}
    if own and (met := own.intersection(subterms(make("List", inserted)))):
        raise clash(binder, min(met))


def check_closed(term: Term) -> None:
    """Refuse to take apart a form whose names would come loose."""
    if own := [*filter(is_local, own_names(term))]:
        raise clash(term, min(own))


def with_values(body: Term, values: Mapping[Term, Term], is_rule: bool = False) -> Term:
    """`body` with values for its variables. Those of a rule replace inner names that are alike."""
    for binder, own in _binders(body):
        unrenamed = {x for x in own if not is_local(x)}
        for name, value in values.items():
            if alike := {x for x in own if as_written(x) == as_written(name)}:
                is_new = type(value) is str and value not in subterms(substituted(binder, values))
                if alike & unrenamed or (is_rule and not is_new):
                    raise clash(binder, name)
            if unrenamed and name in subterms(binder):
                for met in unrenamed.intersection(subterms(value)):
                    raise clash(binder, met)
    return substituted(body, values)


def with_names(term: Term, names: Mapping[Term, Term]) -> Term:
    """`term` with other names for symbols, also where they name a blank."""
    used = {}
    for part in subterms(term):
        if part in names:
            used[part] = names[part]
        elif (found := blank(part)) and found.name in names and found.is_certain:
            used[part] = names[found.name] + part[len(found.name) :]
    return substituted(term, used)


def sheltered(body: Term, names: Collection[Term]) -> Term:
    """As in Mathematica, an inner `f[x_] -> …` renames its x if it uses one of these `names`."""
    inner = {}
    for binder, _ in _binders(body) if names else ():
        left, right = binder.args
        tests = [x.args[-1] for x in subterms(left) if is_a(x, "Condition") and x.args]
        own = [x for x in own_names(binder, certain=True) if not is_local(x)]
        if own and any(x in names for x in (*own, *subterms(node("List", right, *tests)))):
            renamed = with_names(binder, {x: fresh(x) for x in own})
            inner[binder] = sheltered(renamed, names)
    return substituted(body, inner)


def is_forced(body: Term) -> bool:
    """Whether `body` is to be evaluated before the variables around it are bound."""
    return is_a(body, "Evaluate") and len(body.args) == 1


def with_own_pattern_names(head: str, left: Term, right: Term) -> Compound:
    """A delayed rule or definition, renamed so that no outer name can reach its pattern names."""
    if is_forced(right):
        immediate = node(head.removesuffix("Delayed"), left, right.args[0])
        return node("CompoundExpression", immediate, "Null") if head == "SetDelayed" else immediate
    left = substituted(left, {node("OptionsPattern"): "___Rule"})
    names = {name: fresh(name) for name in sorted(pattern_names(left))}
    if not names:
        return node(head, left, right)
    renamed = with_names(left, names)
    if is_a(left, *names):  # In f[f_] := f the first f is no variable.
        renamed = make(left.head, renamed.args)
    return node(head, renamed, substituted(sheltered(right, names), names))


def local_name(declaration: Term) -> Term:
    """The x of `x` and of `x = 1`."""
    return declaration.args[0] if is_a(declaration, "Set", "SetDelayed") else declaration


def with_own_locals(scope: Compound) -> Compound:
    """A Module, With or Function whose variables have fresh names, which hide the outer ones."""
    if len(scope.args) != 2 or is_forced(scope.args[1]):
        return scope
    declared, body = scope.args
    declarations = operands("List", declared)
    names = {n: fresh(n) for n in map(local_name, declarations) if type(n) is str}
    renamed = [
        node(d.head, names.get(d.args[0], d.args[0]), d.args[1])
        if is_a(d, "Set", "SetDelayed")
        else names.get(d, d)
        for d in declarations
    ]
    return node(scope.head, make("List", renamed), substituted(sheltered(body, names), names))
