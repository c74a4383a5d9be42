"""Names classes and functions in a pickle by where they are public, so that modules can move."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import cache
from operator import getitem
from typing import Any


class _Reference:
    """Stands for a callable, and unpickles as whatever is then found at `address`."""

    def __init__(self, address: str) -> None:
        self._address = address

    def __reduce__(self) -> tuple[Any, ...]:
        from pkgutil import resolve_name

        return resolve_name, (self._address,)

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        resolve, address = self.__reduce__()
        return resolve(*address)(*args, **kwargs)


@cache
def at(address: str) -> Callable[..., Any]:
    """The callable at "module:name", for the first place of what `__reduce__` returns."""
    return _Reference(address)


class PickledCall:
    """Pickles as the result of a call, whose arguments may be earlier steps."""

    def __init__(self, function: Callable[..., Any], args: tuple[Any, ...]) -> None:
        self._call = function, args

    def __reduce__(self) -> tuple[Any, ...]:
        return self._call


def last_of(steps: list[Any]) -> tuple[Any, ...]:
    """What `__reduce__` returns for the last of `steps`. Taken in order, they need no recursion."""
    return getitem, (steps, -1)


@cache
def public(target: Callable[..., Any]) -> Callable[..., Any]:
    """`target` by the name that its package exports, or else as pickle would name it."""
    package = target.__module__.partition(".")[0]
    exports = vars(sys.modules[package]) if package != target.__module__ else {}
    names = [name for name, item in exports.items() if item is target and name[0] != "_"]
    return at(f"{package}:{names[0]}") if names else target
