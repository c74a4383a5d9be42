"""Checks the arguments that describe a path."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any

from flint import fmpq

from chenint._engine.route import Route, is_cusp, ray_of
from chenint._numbers.arithmetic import add
from chenint._numbers.convert import exact, integer
from chenint._numbers.decide import imag_sign, is_zero
from chenint._numbers.elementary import INFINITY, TWO_PI_I, apply
from chenint._numbers.expr import ZERO, Expr, Rational, brief, has_symbol
from chenint._runtime import hooks
from chenint._runtime.errors import InputError

# Up to here, whole turns in Re τ cost no bits worth saving, and are left as written.
_MANY_TURNS = 64


def as_list(values: Any, name: str) -> list[Any]:
    """A list from any sequence, or from text such as "{a,b}"."""
    if isinstance(values, str):
        values = hooks.parse(values)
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
