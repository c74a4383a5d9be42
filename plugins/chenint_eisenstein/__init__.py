"""Eisenstein series of Γ₁(N) with the characters of Kronecker symbols."""

from chenint import hookimpl
from chenint.plugin import Function
from chenint_eisenstein._characters import generalised_bernoulli, kronecker_symbol
from chenint_eisenstein._kernel import Eisenstein, eisenstein_basis

__all__ = ["Eisenstein", "eisenstein_basis", "generalised_bernoulli", "kronecker_symbol"]


@hookimpl
def chenint_kernels() -> list[type]:
    return [Eisenstein]


@hookimpl
def chenint_functions() -> list[Function]:
    return [eisenstein_basis, generalised_bernoulli, kronecker_symbol]
