"""Turns a call with the wrong arguments into an error that shows the signature."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from chenint._runtime.errors import SignatureError

T = TypeVar("T")


def call_checked(target: Callable[..., T], name: str, *args: Any, **kwargs: Any) -> T:
    """Call `target`; if the arguments do not fit, show its signature under `name`."""
    try:
        return target(*args, **kwargs)
    except SignatureError:
        raise
    except TypeError:
        check_arguments(inspect.signature(target), name, args, kwargs)
        raise


def check_arguments(
    signature: inspect.Signature, name: str, args: Sequence[Any], kwargs: dict[str, Any]
) -> None:
    try:
        signature.bind(*args, **kwargs)
    except TypeError as error:
        raise SignatureError(f"{error}; the signature is {describe(name, signature)}") from None


def describe(name: str, signature: inspect.Signature) -> str:
    """`name(a, b=1)`, without annotations."""
    parts = []
    for parameter in signature.parameters.values():
        stars = "*" * (parameter.kind is parameter.VAR_POSITIONAL)
        default = "" if parameter.default is parameter.empty else f"={parameter.default}"
        parts.append(f"{stars}{parameter.name}{default}")
    return f"{name}({', '.join(parts)})"
