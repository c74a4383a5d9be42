"""Iterated integrals to any precision, with proven digits."""

from chenint._errors import (
    ChenintError,
    ChenintWarning,
    DivergenceError,
    InputError,
    LimitError,
    PluginError,
    PrecisionError,
    RegionError,
)
from chenint._evaluate import Enclosure, enclose, evaluate, iterated_integral, iterated_integrals
from chenint._grid import vectorize
from chenint._integral import Integral
from chenint._kernel import Disc, Kernel
from chenint._limits import limits
from chenint._numbers.convert import exact
from chenint._numbers.expr import Expr
from chenint._registry import hookimpl
from chenint._system import solve_canonical

# The modules above read text through this attribute of the package, which breaks a cycle.
from chenint import _text  # noqa: F401  # isort: skip

__all__ = [
    "ChenintError",
    "ChenintWarning",
    "Disc",
    "DivergenceError",
    "Enclosure",
    "Expr",
    "InputError",
    "Integral",
    "Kernel",
    "LimitError",
    "PluginError",
    "PrecisionError",
    "RegionError",
    "enclose",
    "evaluate",
    "exact",
    "hookimpl",
    "iterated_integral",
    "iterated_integrals",
    "limits",
    "solve_canonical",
    "vectorize",
]
