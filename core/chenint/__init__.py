"""Iterated integrals to any precision, with proven digits."""

from typing import Any as _Any

from chenint import _legacy
from chenint._api import formatting as _formatting  # noqa: F401  (It serves `Expr.__format__`.)
from chenint._api.integral import Integral
from chenint._api.iterated import iterated_integral, iterated_integrals
from chenint._api.kernel import Kernel
from chenint._evaluation.evaluate import Enclosure, enclose, evaluate
from chenint._numbers.convert import exact
from chenint._numbers.expr import Expr
from chenint._protocol.expansion import Disc
from chenint._runtime import hooks as _hooks
from chenint._runtime import mpmath_pickles as _mpmath_pickles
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

_legacy.install()
_mpmath_pickles.install()
_PLUGIN_OF = {"solve_canonical": "systems", "vectorize": "arrays"}


def __getattr__(name: str) -> _Any:
    if name not in _PLUGIN_OF:
        raise AttributeError(f"module 'chenint' has no attribute {name!r}")
    return globals().setdefault(name, _hooks.member(_PLUGIN_OF[name], name))


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
