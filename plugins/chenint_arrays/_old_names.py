"""For each module that old pickles name and that is gone: those that now hold what it had."""

from types import ModuleType

from chenint_arrays import _vectorize
from chenint_arrays._grid import cover

HEIRS: dict[str, list[ModuleType]] = {
    "chenint._grid": [_vectorize],
    "chenint._grid.cover": [cover],
}
