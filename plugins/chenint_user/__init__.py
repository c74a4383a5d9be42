"""Kernels that the user writes down: ω = f(y) dy for an elementary function f."""

import chenint
from chenint_user._kernel import UserDefined

__all__ = ["UserDefined"]


@chenint.hookimpl
def chenint_kernels() -> list[type]:
    return [UserDefined]
