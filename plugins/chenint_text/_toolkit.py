"""What the plugins for systems and arrays need of this one beyond its public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from chenint_text._calls import LI_ORDERS
from chenint_text._nielsen import may_be_a_sum, warn_of_sums
from chenint_text._replay import Provisional, at_doubles
from chenint_text._session import parse_with

if TYPE_CHECKING:
    from chenint_text._data import REMAINDER, clashing_functions, read_data, rules_for_calls
    from chenint_text._usage import Usage
    from chenint_text._wolfram.lexer import rounded_digits

MATHEMATICA_SUFFIXES = (".m", ".wl", ".wls")

__all__ = [
    "LI_ORDERS",
    "MATHEMATICA_SUFFIXES",
    "REMAINDER",
    "Provisional",
    "Usage",
    "at_doubles",
    "clashing_functions",
    "may_be_a_sum",
    "parse_with",
    "read_data",
    "rounded_digits",
    "rules_for_calls",
    "warn_of_sums",
]


def __getattr__(name: str) -> Any:
    """The names that bring the Mathematica reader with them, which is slow to import."""
    if name not in __all__:
        raise AttributeError(name)
    module = {"Usage": "_usage", "rounded_digits": "_wolfram.lexer"}.get(name, "_data")
    return getattr(import_module(f"chenint_text.{module}"), name)
