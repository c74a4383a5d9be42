"""What the plugin for systems needs of this one beyond its public API."""

from chenint_text._calls import LI_ORDERS
from chenint_text._data import REMAINDER, read_data, rules_for_calls
from chenint_text._usage import Usage

__all__ = ["LI_ORDERS", "REMAINDER", "Usage", "read_data", "rules_for_calls"]
