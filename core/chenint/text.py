"""Scripts in the syntax of ginsh or Mathematica: what the `chenint` command is built on."""

from typing import Any as _Any

from chenint._runtime import hooks as _hooks

__all__ = [
    "Result",
    "Rule",
    "Session",
    "decode",
    "input_form",
    "is_complete",
    "label",
    "latex",
    "own_functions",
    "parse",
]


def __getattr__(name: str) -> _Any:
    if name not in __all__:
        raise AttributeError(f"module 'chenint.text' has no attribute {name!r}")
    return globals().setdefault(name, _hooks.member("text", name))


def __dir__() -> list[str]:
    return __all__
