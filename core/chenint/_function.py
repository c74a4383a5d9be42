"""Functions that give numbers when called, and lazy expressions on request."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Any

from chenint._kernel import call_checked
from chenint._numbers import elementary
from chenint._numbers.convert import exact
from chenint._numbers.expr import Expr


class Function:
    """A function of `chenint.functions`. `f(x, digits=50)` is a number, `f.lazy(x)` is lazy.

    Used as a decorator, it wraps a function that builds the lazy expression. A result that is no
    expression, such as a q-expansion, is passed on as it is.
    """

    __name__: str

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
        from chenint._evaluate import evaluate

        value = self.lazy(*args, **kwargs)
        return evaluate(value, digits) if isinstance(value, Expr) else value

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


ELEMENTARY = {name: _elementary(name) for name in elementary.FUNCTIONS}
