"""What the plugins for systems and arrays need of this one beyond its public API."""

from chenint_text._calls import LI_ORDERS
from chenint_text._data import REMAINDER, clashing_functions, read_data, rules_for_calls
from chenint_text._replay import Provisional, at_doubles
from chenint_text._session import parse_with
from chenint_text._usage import Usage
from chenint_text._wolfram.lexer import rounded_digits
from chenint_text._wolfram.lowering import may_be_a_sum, warn_of_sums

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
