"""Finds the installed plugins.

Importing `importlib.metadata` is an eighth of the start-up. So where every distribution is a plain
directory, as pip leaves it, their entry points are read here.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, reduce
from importlib import import_module
from importlib.machinery import PathFinder
from typing import Any, NamedTuple

_GROUP = "chenint"


class EntryPoint(NamedTuple):
    name: str
    value: str
    """`module` or `module:attribute`, perhaps with extras in brackets."""

    @property
    def module(self) -> str:
        return self.value.partition("[")[0].partition(":")[0].strip()

    def load(self) -> Any:
        attributes = self.value.partition("[")[0].partition(":")[2].strip().split(".")
        return reduce(getattr, filter(None, attributes), import_module(self.module))


@cache
def entry_points() -> list[EntryPoint]:
    finders = [finder for finder in sys.meta_path if hasattr(finder, "find_distributions")]
    packed = any(os.path.isfile(path) or str(path).endswith(".egg") for path in sys.path)
    if finders == [PathFinder] and not packed and "importlib.metadata" not in sys.modules:
        return sorted(set(_from_directories()))
    from importlib import metadata

    return sorted({EntryPoint(e.name, e.value) for e in metadata.entry_points(group=_GROUP)})


def _from_directories() -> Iterator[EntryPoint]:
    distributions: dict[str, str] = {}
    for directory in sys.path:
        with suppress(OSError):
            for child in os.listdir(directory or "."):
                if child.lower().endswith((".dist-info", ".egg-info")):
                    name = child.rpartition(".")[0].partition("-")[0].lower().replace(".", "_")
                    # As with modules, the first on the path hides the others.
                    distributions.setdefault(name, os.path.join(directory, child))
    for path in distributions.values():
        with suppress(OSError), open(os.path.join(path, "entry_points.txt"), "rb") as file:
            yield from _in_group(file.read().decode(errors="replace"))


def _in_group(text: str) -> Iterator[EntryPoint]:
    section = None
    for line in map(str.strip, text.splitlines()):
        if line.startswith("["):
            section = line.strip("[]")
        elif section == _GROUP and "=" in line and not line.startswith("#"):
            yield EntryPoint(*map(str.strip, line.split("=", 1)))
