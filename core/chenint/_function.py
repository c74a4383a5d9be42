"""Functions that give numbers when called, and lazy expressions on request."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Any

from chenint._evaluate import evaluate
from chenint._integral import KernelValue
from chenint._kernel import call_checked
from chenint._numbers import elementary
from chenint._numbers.convert import exact
from chenint._numbers.expr import Expr, has_symbol


class Function:
    """A function of `chenint.functions`. `f(x, digits=50)` is a number, `f.lazy(x)` is lazy.

    Used as a decorator, it wraps a function that builds the lazy expression. A result that is no
    expression, such as a q-expansion, is passed on as it is.
    """

    __name__: str
    bound_variable: int | None = None
    """The position of an argument that names a variable, which text must not substitute."""

    def __init__(self, build: Callable[..., Any], aliases: tuple[str, ...] = ()) -> None:
        functools.update_wrapper(self, build)
        self._build = build
        self.aliases = aliases

    @classmethod
    def also_named(cls, *aliases: str) -> Callable[[Callable[..., Any]], Function]:
        """The decorator for a function with further names."""
        return lambda build: cls(build, aliases)

    def lazy(self, *args: Any, **kwargs: Any) -> Any:
        """The value as a lazy expression, for `evaluate` or `enclose`."""
        return call_checked(self._build, self.__name__, *args, **kwargs)

    def __call__(self, *args: Any, digits: int | None = None, **kwargs: Any) -> Any:
        value = self.lazy(*args, **kwargs)
        if not isinstance(value, Expr):
            return value
        # A function of a symbol stays lazy, so that it can be part of a user's kernel.
        traced = any(isinstance(arg, Expr) and has_symbol(arg) for arg in args)
        return value if traced else evaluate(value, digits)

    @property
    def __signature__(self) -> inspect.Signature:
        return inspect.signature(self._build)

    def __repr__(self) -> str:
        return f"<chenint function {self.__name__}>"

    def __reduce__(self) -> str:
        return self.__name__


def _elementary(name: str) -> Function:
    def build(x: Any) -> Expr:
        return elementary.apply(name, exact(x, f"the argument of {name}"))

    build.__name__ = build.__qualname__ = name
    build.__module__ = "chenint.functions"
    build.__doc__ = f"The principal value of {name}(x)."
    return Function(build)


@Function
def kernel_value(kernel: Any, z: Any = None, *, tau: Any = None) -> Expr:
    """f(z), where the kernel is f(z) dz, continued along the straight line from 0."""
    return KernelValue(kernel, z, tau)


CORE_FUNCTIONS = {name: _elementary(name) for name in elementary.FUNCTIONS}
CORE_FUNCTIONS["kernel_value"] = kernel_value
