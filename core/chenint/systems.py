"""Families of integrals in several variables: one-forms, systems in ε-form, and transport."""

from typing import Any as _Any

from chenint._runtime import hooks as _hooks

__all__ = ["Dlog", "Form", "Kronecker", "Pullback", "Solution", "System"]


def __getattr__(name: str) -> _Any:
    if name not in __all__:
        raise AttributeError(f"module 'chenint.systems' has no attribute {name!r}")
    return globals().setdefault(name, _hooks.member("systems", name))


def __dir__() -> list[str]:
    return __all__
