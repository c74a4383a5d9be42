"""The names of indexed symbols, such as `b[2,1]` and `dist[1-x]`, as text and as terms."""

from __future__ import annotations

from functools import lru_cache

from chenint import InputError
from chenint.plugin import brief
from chenint_text._wolfram.canonical import canonical, label
from chenint_text._wolfram.operators import UNASSIGNABLE
from chenint_text._wolfram.parser import Parser
from chenint_text._wolfram.terms import RULES, Term, is_a, root_name, subterms

# Physicists also use these names for coefficients. They are functions only with so many arguments.
_ANY = 10**9
_SHARED_NAMES = {
    **dict.fromkeys(("H", "Li"), range(2, _ANY)),
    **dict.fromkeys(("Cl", "beta", "op"), range(2, 3)),
    "S": range(3, _ANY),
}


@lru_cache(maxsize=4096)
def term_of(name: str) -> Term:
    """The term that has this label. Any other name stands for itself."""
    if name.isidentifier():
        return name
    statements = list(Parser(name))
    return (
        canonical(statements[0].term) if len(statements) == 1 and not statements[0].error else name
    )


def is_coefficient(name: str) -> bool:
    """Whether `name` is like `beta[0]`: too short, or too long, for the function of its head."""
    return is_misfit(term_of(name))


def is_misfit(term: Term) -> bool:
    if is_a(term, "GL"):
        return (
            len(term.args) != 2 or not is_a(term.args[0], "List") or "VarGL" not in subterms(term)
        )
    return is_a(term, *_SHARED_NAMES) and len(term.args) not in _SHARED_NAMES[term.head]


def checked_label(name: str) -> str:
    statements = list(Parser(name))
    term = statements[0].term if len(statements) == 1 else None
    is_name = type(root_name(term)) is str and term not in UNASSIGNABLE
    if not is_name or is_a(canonical(term), "Plus", "Times", "Power", "List", "Set", *RULES):
        raise InputError(f"{brief(name)} is not a name that can be given a value")
    return label(term)


def normalised(name: str) -> str:
    """The one way to write this label."""
    return label(term_of(name))
