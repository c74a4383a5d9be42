"""Calls to a plugin's plain Python functions, which compute in mpmath and prove nothing."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Hashable, Iterator
from fractions import Fraction
from typing import Any

from flint import acb, arb, ctx
from mpmath import mp

from chenint import ChenintError, Expr, PluginError, PrecisionError, exact
from chenint._toolkit import (
    Rational,
    at,
    check_arguments,
    exact_or_none,
    find_name,
    mpmath_precision,
    to_mpf,
)
from chenint.plugin import accurate_ball, brief, error_ball, mark_uncertified, working_precision
from chenint_text._lists import leaves, to_text

_GUARD_BITS = 30


class ForeignCall(Expr):
    """The number `name(*arguments)`. It holds the name, as the function itself may not pickle."""

    __slots__ = ("_arguments",)
    _costly = True

    def __init__(self, name: str, arguments: list[Any]) -> None:
        self.name, self._arguments = name, arguments
        self.args = tuple(exact(leaf) for leaf in leaves(arguments) if _is_number(leaf))
        self._hash = hash((name, self.args))

    def _enclose(self) -> acb:
        result = self.run()
        number = exact_or_none(result)
        if number is None:
            raise PluginError(f"{self.name} returned {brief(result)}, which is not a number")
        # Its rounding is in the error ball, and is not the user's to be warned of.
        ball = (Rational(number.re, number.im) if type(number) is Rational else number).ball()
        if isinstance(result, (int, Fraction, Expr)) and _passed_exactly(self._arguments):
            return ball
        mark_uncertified()
        bits = 50 if isinstance(result, (float, complex)) else ctx.prec
        size = arb(1) if ball.is_zero() else ball.abs_upper()
        return ball + error_ball(size * arb(2) ** -bits, real=ball.imag.is_zero())

    def run(self) -> Any:
        """The function's own result, at the working precision."""
        function = find_name("functions", self.name)
        bits = ctx.prec + _GUARD_BITS
        with working_precision(bits), mpmath_precision(bits):
            arguments = _mapped(self._arguments, _to_mpmath)
            signature = _signature(function)
            options = {"digits": mp.dps} if signature and "digits" in signature.parameters else {}
            if signature:
                check_arguments(signature, self.name, arguments, options)
            try:
                result = function(*arguments, **options)
                # A constant such as mp.pi has the precision of the moment at which it is read.
                return +result if hasattr(result, "_mpf_") else result
            except (ChenintError, Warning):
                raise
            except Exception as error:
                raise PluginError(f"{self.name} failed: {type(error).__name__}: {error}") from error

    def _identity(self) -> Hashable:
        return self.name, to_text(_mapped(self._arguments, lambda _: ""))

    def _rebuild(self, args: list[Expr]) -> Expr:
        rest: Iterator[Expr] = iter(args)

        def replace(old: Any) -> Any:
            new = next(rest)
            return old if type(old) is int else new

        return ForeignCall(self.name, _mapped(self._arguments, replace))

    def __str__(self) -> str:
        return f"{self.name}({to_text(_mapped(self._arguments, exact))[1:-1]})"

    def __reduce__(self) -> tuple[Any, ...]:
        return at("chenint_text:restored"), (self.name, self._arguments)


def call_foreign(name: str, function: Callable[..., Any], arguments: list[Any]) -> Any:
    """A lazy number, or whatever else the function makes of the exact arguments."""
    node = ForeignCall(name, arguments)
    # Only a trial shows whether the function gives a number, or something like a kernel.
    with working_precision(64):
        trial = node.run()
    if not isinstance(trial, str) and exact_or_none(trial) is not None:
        return trial if type(trial) in (int, Fraction) and _passed_exactly(arguments) else node
    if any(hasattr(x, "_mpf_") or hasattr(x, "_mpc_") for x in leaves([*_items(trial)])):
        raise PluginError(f"{name} returns several rounded numbers; make it a plugin.Function")
    return trial if _passed_exactly(arguments) else function(*arguments)


def _items(result: Any) -> Any:
    return result if isinstance(result, (list, tuple)) else ()


def _passed_exactly(arguments: list[Any]) -> bool:
    return not any(isinstance(leaf, (Expr, Fraction)) for leaf in leaves(arguments))


def _is_number(value: Any) -> bool:
    return isinstance(value, (int, Fraction, Expr))


def _mapped(value: Any, convert: Callable[[Any], Any]) -> Any:
    if isinstance(value, list):
        return [_mapped(item, convert) for item in value]
    return convert(value) if _is_number(value) else value


def _to_mpmath(number: Any) -> Any:
    if type(number) is int:
        return number
    ball = accurate_ball(exact(number))
    if not ball.is_finite():
        raise PrecisionError(f"cannot evaluate {brief(number)}")
    real = to_mpf(ball.real)
    return real if ball.imag.is_zero() else mp.mpc(real, to_mpf(ball.imag))


def _signature(function: Callable[..., Any]) -> inspect.Signature | None:
    try:
        return inspect.signature(function)
    except (TypeError, ValueError):
        return None
