"""For each module that old pickles name and that is gone: those that now hold what it had."""

from types import ModuleType

from chenint_systems import _canonical

HEIRS: dict[str, list[ModuleType]] = {
    "chenint._system": [_canonical],
}
