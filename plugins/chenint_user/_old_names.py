"""For each module that old pickles name and that is gone: those that now hold what it had."""

from types import ModuleType

from chenint_series import _toolkit as series
from chenint_user._formula import nodes
from chenint_user._singularities import zero

HEIRS: dict[str, list[ModuleType]] = {
    "chenint_user._program": [nodes],
    "chenint_user._roots": [series],
    "chenint_user._algebra": [],
    "chenint_user._algebra.roots": [series],
    "chenint_user._search": [zero],
}
