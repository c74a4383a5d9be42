from chenint._api.integral import Integral
from chenint._api.iterated import iterated_integral, iterated_integrals
from chenint._api.kernel import Kernel
from chenint._evaluation.evaluate import Enclosure, enclose, evaluate
from chenint._numbers.convert import exact
from chenint._numbers.expr import Expr
from chenint._protocol.expansion import Disc
from chenint._runtime.errors import (
    ChenintError,
    ChenintWarning,
    DivergenceError,
    InputError,
    LimitError,
    PluginError,
    PrecisionError,
    RegionError,
)
from chenint._runtime.hooks import hookimpl
from chenint._runtime.limits import limits
from chenint._runtime.types import Number, Value
from chenint_arrays._vectorize import vectorize
from chenint_systems._canonical import solve_canonical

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
    "Number",
    "PluginError",
    "PrecisionError",
    "RegionError",
    "Value",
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
