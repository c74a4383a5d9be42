"""Checks the arguments that describe a path, and holds the lazy values found along one."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Iterator
from functools import partial
from typing import Any

import attrs
from flint import acb, fmpq

from chenint import _hooks
from chenint._engine.route import Route, is_cusp, ray_of
from chenint._engine.transport import kernel_value
from chenint._errors import InputError
from chenint._expansion import KernelLike
from chenint._numbers.arithmetic import add
from chenint._numbers.convert import exact, integer
from chenint._numbers.decide import imag_sign, is_zero
from chenint._numbers.elementary import INFINITY, TWO_PI_I, apply
from chenint._numbers.expr import ZERO, Expr, Rational, brief, has_symbol
from chenint._pickling import at

# Up to here, whole turns in Re τ cost no bits worth saving, and are left as written.
_MANY_TURNS = 64


def as_list(values: Any, name: str) -> list[Any]:
    """A list from any sequence, or from text such as "{a,b}"."""
    if isinstance(values, str):
        values = _hooks.parse(values)
    if not isinstance(values, Iterable) or isinstance(values, (set, frozenset, dict, bytes)):
        raise InputError(f"{name} must be a list, not {brief(values)}")
    return list(values)


def as_route(
    z: Any,
    tau: Any = None,
    n_trunc: Any = None,
    path: Any = None,
    start: Any = None,
    *,
    start_tau: Any = None,
    principal: Any = False,
    regularise: Any = False,
) -> Route:
    """The route for the arguments of `iterated_integral`."""
    if (z is None) == (tau is None):
        raise InputError("give the end point either as z or as tau")
    if start_tau is not None and (start is not None or tau is None):
        raise InputError("start_tau goes with tau, and takes the place of start")
    tau = None if tau is None else _as_tau(tau, "tau")
    end = _as_point(z, "the end point") if tau is None else _nome(tau)
    corners = () if path is None else tuple(exact(c, "a corner") for c in as_list(path, "path"))
    if start_tau is not None:
        start_tau = _as_tau(start_tau, "start_tau")
        start = _nome(start_tau)
        if start is ZERO:
            start = start_tau = None
    elif start is not None:
        start = _as_point(start, "start")
        if ray_of(start) is None and not has_symbol(start) and is_zero(start):
            start = None
    if tau is not None and end is ZERO:  # At i∞ there is no branch of log z to choose.
        tau, start_tau = None, start_tau if is_cusp(start_tau) else None
    if n_trunc is not None:
        n_trunc = integer(n_trunc, "n_trunc", 0, "terms")
        if corners or start is not None:
            raise InputError("n_trunc cuts the series at 0, so it cannot go with path or start")
        if ray_of(end) is not None or is_cusp(tau):
            raise InputError("n_trunc cuts the series at 0, so it cannot reach infinity or a cusp")
    flags = _as_flag(principal, "principal"), _as_flag(regularise, "regularise")
    return Route(end, tau, corners, start, n_trunc, start_tau, *flags)


def _as_flag(value: Any, name: str) -> bool:
    if value is not False and value not in (0, 1):
        raise InputError(f"{name} must be true or false (1 or 0), not {brief(value)}")
    return bool(value)


def _as_point(value: Any, name: str) -> Expr:
    """An exact number, or infinity along a ray."""
    if not isinstance(value, (Expr, int, str)) and not getattr(value, "ndim", 0):
        for direction in (1, -1):
            if value == direction * math.inf:
                return INFINITY * direction
    point = exact(value, name)
    ray = ray_of(point)
    if ray is not None and not has_symbol(ray) and is_zero(ray):
        raise InputError(f"{name} {brief(point)} has no direction")
    return point


def _as_tau(value: Any, name: str) -> Expr:
    tau = exact(value, name)
    if is_cusp(tau) or has_symbol(tau):
        return tau
    ray = ray_of(tau)
    if ray is not None and not (is_zero(ray.real) and imag_sign(ray) > 0):
        raise InputError(f"the only infinite {name} is I*Infinity, not {brief(tau)}")
    if ray is None and imag_sign(tau) <= 0:
        raise InputError(
            f"Im {name} must be positive, or {name} a rational cusp, but {name} is {brief(tau)}"
        )
    return tau


def _nome(tau: Expr) -> Expr:
    """exp(2πiτ), with whole turns taken out of the rational part of τ."""
    if ray_of(tau) is not None:
        return ZERO
    terms = list(_terms(tau))
    turns = sum((term.re for term in terms if type(term) is Rational), fmpq(0)).floor()
    if abs(turns) > _MANY_TURNS:
        tau = add(*terms, Rational(fmpq(-turns)))
    return apply("exp", TWO_PI_I * tau)


def _terms(x: Expr) -> Iterator[Expr]:
    stack = [x]
    while stack:
        term = stack.pop()
        if term.name == "+":
            stack += term.args
        else:
            yield term


def parameters(kernel: Any) -> Iterator[Expr]:
    """The exact numbers among the fields of a kernel."""
    values = attrs.astuple(kernel, recurse=False) if attrs.has(type(kernel)) else ()
    yield from (value for value in values if isinstance(value, Expr))
    for factor, part in getattr(kernel, "summands", ()):
        yield factor
        yield from parameters(part)


def kernel_with_values(kernel: Any, values: dict[str, Any]) -> Any:
    """`kernel` with `values` for the symbols in its fields, unless it has a variable of its own."""
    if hasattr(kernel, "bound_variable") or not any(map(has_symbol, parameters(kernel))):
        return kernel
    if hasattr(kernel, "summands"):
        return sum(kernel_with_values(part, values) * c.subs(values) for c, part in kernel.summands)
    fields = {f.alias: getattr(kernel, f.name) for f in attrs.fields(type(kernel)) if f.init}
    return attrs.evolve(
        kernel, **{name: x.subs(values) for name, x in fields.items() if isinstance(x, Expr)}
    )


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
        return f"kernel_value({self.kernel},{self.route.end})"
