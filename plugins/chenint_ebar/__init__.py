"""The kernel and the function Ē."""

from chenint import hookimpl
from chenint.plugin import Function
from chenint_ebar._function import Ebar as Ebar_function
from chenint_ebar._kernel import Ebar

__all__ = ["Ebar", "Ebar_function"]


@hookimpl
def chenint_kernels() -> list[type]:
    return [Ebar]


@hookimpl
def chenint_functions() -> list[Function]:
    return [Ebar_function]
