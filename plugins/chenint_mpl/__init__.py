"""Multiple polylogarithms, and the kernels dz and dz/z."""

from chenint import hookimpl
from chenint.plugin import Function
from chenint_mpl._functions import G, H, Li, S, zeta
from chenint_mpl._kernels import MPL, Log, Plain

__all__ = ["MPL", "G", "H", "Li", "Log", "Plain", "S", "zeta"]


@hookimpl
def chenint_kernels() -> list[type]:
    return [Plain, Log, MPL]


@hookimpl
def chenint_functions() -> list[Function]:
    return [G, Li, H, S, zeta]
