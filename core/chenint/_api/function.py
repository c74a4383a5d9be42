"""Functions that give numbers when called, and lazy expressions on request."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Generic, ParamSpec, TypeVar, cast, overload

from chenint._api.kernel import Kernel, as_kernel
from chenint._evaluation.evaluate import evaluate
from chenint._evaluation.walked import KernelValue
from chenint._numbers import elementary
from chenint._numbers.convert import exact
from chenint._numbers.expr import Expr, has_symbol
from chenint._runtime.errors import InputError
from chenint._runtime.pickling import public
from chenint._runtime.signatures import call_checked
from chenint._runtime.types import Number, Value

if TYPE_CHECKING:  # The defaults let `Function` stand alone in an annotation.
    import typing_extensions

    P = typing_extensions.ParamSpec("P", default=...)
    R_co = typing_extensions.TypeVar("R_co", covariant=True, default=Any)
else:
    P, R_co = ParamSpec("P"), TypeVar("R_co", covariant=True)
Q = ParamSpec("Q")
T = TypeVar("T")


class Function(Generic[P, R_co]):
    """A function of `chenint.functions`. `f(x, digits=50)` is a number, `f.lazy(x)` is lazy.

    Used as a decorator, it wraps a function that builds the lazy expression. A result that is no
    expression, such as a q-expansion, is passed on as it is.
    """

    __name__: str
    bound_variable: int | None = None
    """The position of an argument that names a variable, which text must not substitute."""

    def __init__(self, build: Callable[P, R_co], aliases: tuple[str, ...] = ()) -> None:
        functools.update_wrapper(self, build)
        self._build = build
        self.aliases = aliases

    @classmethod
    def also_named(cls, *aliases: str) -> Callable[[Callable[Q, T]], Function[Q, T]]:
        """The decorator for a function with further names."""
        return functools.partial(cls, aliases=aliases)  # type: ignore[return-value]

    def lazy(self, *args: P.args, **kwargs: P.kwargs) -> R_co:
        """The value as a lazy expression, for `evaluate` or `enclose`."""
        try:
            return call_checked(self._build, self.__name__, *args, **kwargs)
        except InputError:
            # The stand-in that a user's Python function is traced with makes the call itself.
            for arg in (*args, *kwargs.values()):
                for item in arg if isinstance(arg, (list, tuple)) else (arg,):
                    if (call := getattr(type(item), "_call_lazily", None)) is not None:
                        return cast("R_co", call(self.lazy, *args, **kwargs))
            raise

    @overload
    def __call__(self: Function[Q, Expr], *args: Q.args, **kwargs: Q.kwargs) -> Value: ...
    @overload
    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R_co: ...
    @overload
    def __call__(
        self, *args: Any, digits: int | None, atol: Number | None = None, **kwargs: Any
    ) -> Value: ...
    @overload
    def __call__(self, *args: Any, atol: Number | None, **kwargs: Any) -> Value: ...
    def __call__(self, *args: Any, digits: Any = None, atol: Any = None, **kwargs: Any) -> Any:
        value = self.lazy(*args, **kwargs)
        if not isinstance(value, Expr):
            return value
        # A function of a symbol stays lazy, so that it can be part of a user's kernel.
        traced = any(isinstance(arg, Expr) and has_symbol(arg) for arg in args)
        return value if traced else evaluate(value, digits, atol=atol)

    @property
    def __signature__(self) -> inspect.Signature:
        return inspect.signature(self._build)

    def __repr__(self) -> str:
        return f"<chenint function {self.__name__}>"

    def __reduce__(self) -> str | tuple[Any, ...]:
        reference = public(self)
        return self.__name__ if reference is self else reference.__reduce__()


def _elementary(name: str) -> Function[[Number], Expr]:
    def build(x: Number) -> Expr:
        return elementary.apply(name, exact(x, f"the argument of {name}"))

    build.__name__ = build.__qualname__ = name
    build.__module__ = "chenint.functions"
    build.__doc__ = f"The principal value of {name}(x)."
    return Function(build)


@Function
def kernel_value(
    kernel: Kernel | str, z: Number | None = None, *, tau: Number | None = None
) -> Expr:
    """f(z), where the kernel is f(z) dz, continued along the straight line from 0.

    >>> print(kernel_value("MPL(1)", 5))
    0.25
    """
    return KernelValue(as_kernel(kernel), z, tau)


kernel_value.__module__ = "chenint.functions"
CORE_FUNCTIONS: dict[str, Function] = {name: _elementary(name) for name in elementary.FUNCTIONS}
CORE_FUNCTIONS["kernel_value"] = kernel_value
