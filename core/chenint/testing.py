"""A check of a kernel against the protocol, for the tests of a plugin."""

from typing import Any as _Any

from chenint._runtime import hooks as _hooks

__all__ = ["KernelCheckError", "check_kernel"]


def __getattr__(name: str) -> _Any:
    if name not in __all__:
        raise AttributeError(f"module 'chenint.testing' has no attribute {name!r}")
    return globals().setdefault(name, _hooks.member("check", name))


def __dir__() -> list[str]:
    return __all__
