"""Modular forms as kernels: their polynomials and quotients, and the base for new forms."""

from typing import Any

from chenint import InputError, hookimpl
from chenint.plugin import Function, Symbol, brief
from chenint_modular._exact import QExpansion
from chenint_modular._expression import ModularForm
from chenint_modular._form import Form, FormKernel, Germ
from chenint_modular._lattice import divisor_bound, eisenstein_germ, reduction

__all__ = [
    "Form",
    "Germ",
    "ModularForm",
    "QExpansion",
    "divisor_bound",
    "eisenstein_germ",
    "q_expansion_modular_form",
    "reduction",
]


@Function
def q_expansion_modular_form(form: Any, q: Any, order: Any) -> QExpansion:
    """The exact expansion of a modular form in the symbol q, below q^order."""
    if not isinstance(form, FormKernel):
        raise InputError(f"{brief(form)} is not a modular form")
    if not isinstance(q, Symbol) and not str(q).isidentifier():
        raise InputError(f"q must be a symbol, not {brief(q)}")
    return form.q_expansion(order, q)


q_expansion_modular_form.bound_variable = 1


@hookimpl
def chenint_kernels() -> list[type]:
    return [ModularForm]


@hookimpl
def chenint_functions() -> list[Function]:
    return [q_expansion_modular_form]
