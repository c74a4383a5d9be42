"""Exact solutions of exp, sin, cos or tan of u = value, in forms that show what they are."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from chenint import Expr, PrecisionError
from chenint.plugin import PI, I, elementary, fold, is_zero, working_precision
from chenint_series._toolkit import BITS, ONE, ZERO, simplest

# Multiples of Pi over this are recognised.
_ANGLES = 120
_PERIODIC = ("exp", "sin", "cos", "tan", "sinh", "cosh", "tanh")
# An angle in the value, times one of these, may be the solution.
_FACTORS = [unit * size for size in (ONE, 2 * ONE, ONE / 2) for unit in (ONE, -ONE, I, -I)]


def parts(number: Expr, *names: str) -> list[Expr]:
    """The subexpressions with one of these heads."""
    found: dict[Expr, None] = {}
    fold(number, lambda node, _: found.setdefault(node) if node.name in names else None)
    return list(found)


def inverse(name: str, value: Expr) -> Expr:
    """A solution of name(u) = `value`, without an inverse function where one is plain to see."""
    if value.name == name:
        return value.args[0]
    if name != "exp" and (-value).name == name:
        return (PI if name == "cos" else ZERO) - (-value).args[0]
    principal = elementary("log" if name == "exp" else "a" + name, value)
    for guess in _guesses(principal, I * PI if name == "exp" else PI, value):
        with suppress(PrecisionError):
            if is_zero(elementary(name, guess) - value):
                return guess
    return principal


def _guesses(principal: Expr, unit: Expr, value: Expr) -> Iterator[Expr]:
    """Numbers that agree with `principal`: an angle from `value`, plus a fraction of `unit`."""
    angles = [part.args[0] for part in parts(value, *_PERIODIC)]
    with working_precision(2 * BITS):
        bases = [ZERO, *(angle * factor for angle in angles for factor in _FACTORS)]
        if angles and principal.ball().is_finite():
            bases.append(simplest(principal.ball(), 10**6))
        ratios = [((principal - base) / unit).ball() * _ANGLES for base in bases]
    for base, ratio in zip(bases, ratios, strict=True):
        k = ratio.real.unique_fmpz() if ratio.imag.contains(0) else None
        if k is not None:
            yield base + unit * k / _ANGLES if k else base


def preimages(name: str, value: Expr) -> tuple[list[Expr], Expr]:
    """The solutions of name(u) = `value` in one period, and that period."""
    if name == "exp":
        return [] if is_zero(value) else [inverse("exp", value)], 2 * I * PI
    peak = PI / 2 if name == "sin" else ZERO
    if is_zero(value):
        return [PI / 2 if name == "cos" else ZERO], PI
    if is_zero(value * value - 1):
        return [peak if is_zero(value - 1) else peak + PI], 2 * PI
    angle = inverse(name, value)
    return [angle, PI - angle if name == "sin" else -angle], 2 * PI
