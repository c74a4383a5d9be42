"""Lets old pickles find the private modules that they name. Each plugin lists its own."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from functools import partial
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from chenint._api import combination, function, integral, iterated, kernel, registry
from chenint._evaluation import evaluate, rounding, walked
from chenint._numbers import expr
from chenint._numbers.expr import Call, Expr
from chenint._protocol import expansion, series
from chenint._runtime import errors, hooks, limits, precision, types

# For each module that is gone: those that now hold what it had.
_HEIRS = {
    "chenint._combination": [combination, kernel],
    "chenint._errors": [errors],
    "chenint._evaluate": [evaluate, iterated],
    "chenint._expansion": [expansion],
    "chenint._function": [function],
    "chenint._integral": [integral, walked],
    "chenint._iterated": [iterated],
    "chenint._kernel": [kernel, expansion],
    "chenint._limits": [limits],
    "chenint._precision": [precision],
    "chenint._registry": [registry],
    "chenint._rounding": [rounding],
    "chenint._series": [series],
    "chenint._types": [types],
    "chenint._walked": [walked],
}


def _run_program(program: list[Any]) -> Expr:
    """A `Call` was stored as a list of leaves and of (name, rule, positions of the operands)."""
    nodes: list[Expr] = []
    for entry in program:
        if isinstance(entry, tuple):
            entry = Call(entry[0], entry[1], *(nodes[index] for index in entry[2]))
        nodes.append(entry)
    return nodes[-1]


def _inherited(module: str, heirs: Sequence[ModuleType], name: str) -> Any:
    for heir in () if name.startswith("__") else heirs:
        if name in vars(heir):
            return vars(heir)[name]
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


class _Importer:
    """Makes a module that is gone, and is asked only after every real place has failed."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        heirs = _HEIRS.get(name)
        if heirs is None and name.startswith("chenint") and "._" in name:
            registry.registry.load()
            heirs = hooks.manager.hook.chenint_heirs(module=name)
        if heirs is None:
            return None
        return ModuleSpec(name, self, loader_state=heirs, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        heirs = module.__spec__.loader_state
        vars(module)["__getattr__"] = partial(_inherited, module.__name__, heirs)


def install() -> None:
    """Let the old names be found. No plugin is asked until a pickle needs it."""
    sys.meta_path.append(_Importer())
    vars(expr)["_run_program"] = _run_program
