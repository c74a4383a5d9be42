"""Numbers of other libraries as exact numbers, and checked arguments."""

from __future__ import annotations

import numbers as abstract
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from flint import acb, arb, fmpq, fmpz
from mpmath import mp

from chenint._numbers.elementary import CONSTANTS, FUNCTIONS, apply
from chenint._numbers.expr import ONE, Expr, I, Rational, Symbol, brief, operation
from chenint._runtime import hooks
from chenint._runtime.errors import InputError
from chenint._runtime.limits import limits

# A binary number with a mantissa this short, like 0.375, is taken to be meant exactly.
_SHORT_MANTISSA = 32


def exact(value: Any, name: str = "the value") -> Expr:
    """`value` as an exact number. Errors call it `name`.

    It may be an int, Fraction, Decimal, float, complex, numpy scalar, an mpmath, flint or sympy
    number, or text in ginsh syntax. `"0.1"` is 1/10, but the float `0.1` is its binary value.

    >>> exact("0.1*sqrt(3)") * 2
    exact('1/5*3^(1/2)')
    """
    if isinstance(value, Expr):
        return value
    if type(value) is int:
        return Rational(fmpq(value))
    if isinstance(value, str):
        value = hooks.parse(value)
    try:
        number = exact_or_none(value)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if number is None:
        raise InputError(f"{name} must be a number, not {brief(value)}")
    return number


@operation("exact")
def exact_or_none(value: Any) -> Expr | None:
    """`value` as an exact number, or None if its type is not a number's."""
    if isinstance(value, Expr):
        return value
    if isinstance(value, (int, fmpz, fmpq)):
        return None if isinstance(value, bool) else Rational(fmpq(value))
    if isinstance(value, str):
        return exact(value)
    if isinstance(value, Fraction):
        return Rational(fmpq(value.numerator, value.denominator))
    if isinstance(value, Decimal):
        return _from_decimal(value)
    if isinstance(value, arb):
        return _from_ball(value)
    if type(value).__module__.startswith("sympy.") and hasattr(value, "is_Atom"):
        return _from_sympy(value)
    if type(value).__name__ == "constant" and hasattr(value, "_mpf_"):
        return _from_mpmath_constant(value)
    if hasattr(value, "_mpf_"):
        return _from_mpf(value._mpf_)
    if isinstance(value, abstract.Rational):
        return Rational(fmpq(int(value.numerator), int(value.denominator)))
    if isinstance(value, abstract.Real):
        return _from_float(value)
    if isinstance(value, (abstract.Complex, acb)) or hasattr(value, "_mpc_"):
        return exact(value.real) + exact(value.imag) * I
    if getattr(value, "shape", None) == ():
        return exact_or_none(value.item())
    return None


def integer(value: Any, name: str, least: int | None = None, limit: str | None = None) -> int:
    """`value` as an int of at least `least`, within the entry `limit` of `chenint.limits`."""
    if type(value) is not int:
        fraction = exact(value, name).as_fraction()
        if fraction is None or fraction.denominator != 1:
            raise InputError(f"{name} must be an integer, not {brief(value)}")
        value = fraction.numerator
    if least is not None and value < least:
        raise InputError(f"{name} must be at least {least}, not {brief(value)}")
    if limit is not None and abs(value) > getattr(limits, limit):
        limits.check(limit, abs(value), f"{name} = {brief(value)}")
    return int(value)


def integer_argument(
    name: str, least: int | None = None, limit: str | None = None
) -> Callable[[Any], int]:
    """`integer` as the converter of an attrs field."""
    return lambda value: integer(value, name, least, limit)


def exact_argument(name: str) -> Callable[[Any], Expr]:
    """`exact` as the converter of an attrs field."""
    return lambda value: exact(value, name)


def _dyadic(mantissa: int, exponent: int, held_bits: int | None) -> Rational:
    limits.check("size", abs(exponent) * 3 // 10, "an exact number")
    return Rational(mantissa * fmpq(2) ** exponent, held_bits=held_bits)


def _from_float(value: Any) -> Rational:
    try:
        numerator, denominator = value.as_integer_ratio()
    except (OverflowError, ValueError):
        raise InputError(f"{value} is not a finite number") from None
    meant = Fraction(str(value)) == Fraction(numerator, denominator)
    held = {2: 11, 4: 24, 16: 64}.get(getattr(value, "itemsize", 8), 53)
    return Rational(fmpq(int(numerator), int(denominator)), held_bits=None if meant else held)


def _from_mpf(parts: tuple[int, int, int, int]) -> Rational:
    negative, mantissa, exponent, length = parts
    if not mantissa and exponent:
        raise InputError("inf and nan are not finite numbers")
    held = None if length <= _SHORT_MANTISSA or exponent >= 0 else _held_by(length)
    return _dyadic(int(-mantissa if negative else mantissa), int(exponent), held)


def _held_by(length: int) -> int:
    """Trailing zero bits are not stored, so a mantissa may be shorter than its precision."""
    return 53 if length <= 53 else length + 12


def _constant(name: str) -> Expr | None:
    """The constant that mpmath or sympy has under this name."""
    if name in ("e", "Exp1"):
        return apply("exp", ONE)
    if name in ("phi", "GoldenRatio"):
        return (1 + apply("sqrt", exact(5))) / 2
    if name in ("ln2", "ln10"):
        return apply("log", exact(int(name[2:])))
    return CONSTANTS.get({"ImaginaryUnit": "I", "EulerGamma": "Euler"}.get(name, name.title()))


def _from_mpmath_constant(value: Any) -> Expr:
    names = ("pi", "e", "euler", "catalan", "ln2", "ln10", "phi")
    name = next((name for name in names if value is getattr(mp, name)), "")
    return _constant(name) or _from_mpf(value._mpf_)


def _from_ball(value: arb) -> Rational:
    if not value.is_finite():
        raise InputError(f"{value} is not a finite number")
    mantissa, exponent = value.mid().man_exp()
    held = None if value.is_exact() else max(1, value.rel_accuracy_bits())
    return _dyadic(int(mantissa), int(exponent), held)


def _from_decimal(value: Decimal) -> Rational:
    if not value.is_finite():
        raise InputError(f"{value} is not a finite number")
    limits.check("size", abs(value.adjusted()), "an exact number")
    return Rational(fmpq(*value.as_integer_ratio()))


def _from_sympy(value: Any) -> Expr:
    if value.is_Rational:
        return Rational(fmpq(int(value.p), int(value.q)))
    if value.is_Float:
        return _from_mpf(value._mpf_)
    if value.is_Symbol:
        return Symbol(value.name)
    head = type(value).__name__
    if value.is_Atom and (constant := _constant(head)) is not None:
        return constant
    args = [_from_sympy(arg) for arg in value.args]
    operators = {"Add": "+", "Mul": "*", "Pow": "^"}
    if head in operators:
        return Expr.build(operators[head], *args)
    name = {"Abs": "abs", "re": "real_part", "im": "imag_part", "gamma": "tgamma"}.get(head, head)
    if name in FUNCTIONS and len(args) == 1:
        return apply(name, args[0])
    if head == "zeta" and len(args) == 1:
        return Expr.build("zeta", *args)
    raise InputError(f"sympy's {brief(value)} is not a finite number that chenint can evaluate")
