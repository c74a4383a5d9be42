"""The lazy values that are found along a path."""

from __future__ import annotations

from collections.abc import Hashable
from functools import partial
from typing import Any

from flint import acb

from chenint._engine.route import Route
from chenint._engine.transport import kernel_value
from chenint._evaluation.parameters import kernel_with_values, parameters
from chenint._evaluation.routes import as_route
from chenint._numbers.expr import Expr
from chenint._protocol.expansion import KernelLike
from chenint._runtime import hooks
from chenint._runtime.errors import InputError
from chenint._runtime.pickling import at


class Walked(Expr):
    """A lazy value that belongs to the end of a route."""

    __slots__ = ("route",)
    args = ()
    _costly = True
    route: Route

    def _inputs(self) -> list[Expr]:
        return self.route.points


class KernelValue(Walked):
    """f(z), where the kernel is f(z) dz."""

    __slots__ = ("kernel",)
    name = "kernel_value"

    def __init__(self, kernel: KernelLike, z: Any = None, tau: Any = None) -> None:
        self.kernel, self.route = kernel, as_route(z, tau)
        if not self.route.is_straight:
            raise InputError("the value of a kernel is not taken at infinity or at a cusp")
        self._hash = hash((self.kernel, self.route))

    def _enclose(self) -> acb:
        return kernel_value(self.kernel, self.route)

    def _identity(self) -> Hashable:
        return self.kernel, self.route

    def _inputs(self) -> list[Expr]:
        return [*self.route.points, *parameters(self.kernel)]

    def _substituted(self, values: dict[str, Any]) -> Expr:
        return KernelValue(kernel_with_values(self.kernel, values), self.route.end.subs(values))

    def __reduce__(self) -> tuple[Any, ...]:
        build = partial(at("chenint.functions:kernel_value.lazy"), self.kernel)
        tau = self.route.tau
        return (build, (self.route.end,)) if tau is None else (partial(build, tau=tau), ())

    def __str__(self) -> str:
        return hooks.printed(self)
