"""Constants and elementary functions of exact numbers, on their principal branches."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import attrs
from flint import acb, arb, ctx, fmpq, fmpz

from chenint._numbers.arithmetic import checked_exponent, multiply, power
from chenint._numbers.balls import magnitude
from chenint._numbers.decide import is_zero, off_the_cut
from chenint._numbers.expr import (
    HALF,
    ONE,
    OPERATIONS,
    ZERO,
    Call,
    Expr,
    I,
    Rational,
    brief,
    multiple_of_pi,
)
from chenint._runtime.errors import DivergenceError, InputError
from chenint._runtime.limits import limits
from chenint._runtime.precision import working_precision


def _pi() -> acb:
    return acb.pi()


def _euler() -> acb:
    return acb(arb.const_euler())


def _catalan() -> acb:
    return acb(arb.const_catalan())


def _infinity() -> acb:
    raise InputError("Infinity is not a finite number: it can only be the end of a path")


INFINITY = Call("Infinity", _infinity)
PI = Call("Pi", _pi)
TWO_PI_I = multiply(Rational(fmpq(0), fmpq(2)), PI)
_EULER, _CATALAN = Call("Euler", _euler), Call("Catalan", _catalan)
CONSTANTS: dict[str, Expr] = {"I": I, "Pi": PI, "Euler": _EULER, "Catalan": _CATALAN}
# Beyond this size an argument is computed with more bits, as a period is of the size 1.
_LARGE_ARGUMENT = 2**16


@attrs.frozen
class _FlintMethod:
    """The enclosure of the flint method `method`, as a value that compares."""

    method: str

    def __call__(self, x: Expr) -> acb:
        method = self.method
        turns = multiple_of_pi(x)
        if turns is not None and method in ("exp", "sin", "cos", "tan"):
            if method == "exp" and turns.im:
                sine, cosine = arb.sin_cos_pi_fmpq(turns.im)
                return acb(cosine, sine) * (self(Rational(turns.re) * PI) if turns.re else 1)
            if method != "exp" and not turns.im:
                return _circular(method, turns.re, x)
        if method == "log" and x.name == "+" and x.args[1:] == (ONE,) and abs(x.args[0].ball()) < 1:
            return x.args[0].ball().log1p()
        value = off_the_cut(x, _CUTS[method]) if method in _CUTS else x.ball()
        if method in ("exp", "sinh", "cosh"):
            checked_exponent(value)
        elif method in ("sin", "cos"):
            checked_exponent(acb(value.imag))
        elif method == "gamma":
            checked_exponent(acb(abs(value)))
        if method in _PERIODIC and abs(value) > _LARGE_ARGUMENT:
            extra = magnitude(value)
            limits.check("digits", extra * 0.3, f"the size of the argument of {method}")
            with working_precision(ctx.prec + int(extra)):
                value = x.ball()
        result: acb = _PARTS[method](value) if method in _PARTS else getattr(value, method)()
        if not result.is_finite() and not x._costly:
            _refuse_pole(method, x)
        return result


def _circular(method: str, turns: fmpq, x: Expr) -> acb:
    sine, cosine = arb.sin_cos_pi_fmpq(turns)
    if method == "tan" and cosine.is_zero():
        raise DivergenceError(f"tan({brief(x)}) diverges")
    return acb(sine if method == "sin" else cosine if method == "cos" else sine / cosine)


def _refuse_pole(method: str, x: Expr) -> None:
    known: dict[str, list[Expr]] = {"log": [ZERO], "atanh": [ONE, -ONE], "atan": [I, -I]}
    poles = known.get(method, [])
    if method == "gamma":
        nearest = x.ball().real.unique_fmpz()
        poles = [] if nearest is None or nearest > 0 else [Rational(fmpq(nearest))]
    elif method in ("tan", "tanh"):
        unit = PI * HALF if method == "tan" else PI * HALF * I
        nearest = (x / unit).ball().real.unique_fmpz()
        poles = [] if nearest is None or nearest % 2 == 0 else [unit * Rational(fmpq(nearest))]
    if any(is_zero(x - pole) for pole in poles):
        raise DivergenceError(f"{_NAMES.get(method, method)}({brief(x)}) diverges")


# For each function with a cut: whether a ball may touch it. atan's and asinh's are upright.
_CUTS = {
    "log": "negative",
    "arg": "negative",
    "acosh": "below one",
    "asin": "outer",
    "acos": "outer",
    "atanh": "outer",
    "atan": "upright",
    "asinh": "upright",
}
_PARTS: dict[str, Callable[[acb], acb]] = {
    "real_part": lambda z: acb(z.real),
    "imag_part": lambda z: acb(z.imag),
    "abs": lambda z: acb(abs(z)),
    "arg": lambda z: acb(z.arg()),
}
_PERIODIC = ("exp", "sin", "cos", "tan", "sinh", "cosh", "tanh")
_NAMES = {"gamma": "tgamma"}
_PLAIN = ["exp", "sin", "cos", "tan", "sinh", "cosh", "tanh", "conjugate", "gamma"]
_RULES = {_NAMES.get(method, method): _FlintMethod(method) for method in (*_PLAIN, *_CUTS, *_PARTS)}
# These are written by the others: sec x = 1/cos x, and asec x = acos(1/x).
_RECIPROCALS = {"sec": "cos", "csc": "sin", "sech": "cosh", "csch": "sinh"}
_QUOTIENTS = {"cot": ("cos", "sin"), "coth": ("cosh", "sinh")}
_OF_INVERSE = {"acot": "atan", "acoth": "atanh"} | {
    f"a{f}": f"a{g}" for f, g in _RECIPROCALS.items()
}
FUNCTIONS = ("sqrt", *_RULES, *_RECIPROCALS, *_QUOTIENTS, *_OF_INVERSE)
_AT_ZERO = dict.fromkeys(("exp", "cos", "cosh"), ONE) | dict.fromkeys(
    ("sin", "tan", "sinh", "tanh", "asin", "atan", "asinh", "atanh"), ZERO
)


def apply(name: str, x: Expr) -> Expr:
    """The elementary function `name` of `x`, as a rational where that is plain to see."""
    if name == "sqrt":
        return power(x, HALF)
    if name not in _RULES:
        return _rewritten(name, x)
    if type(x) is Rational:
        value = _at_rational(name, x)
        if value is not None:
            return value
    elif name == "exp":
        turns = multiple_of_pi(x)
        if turns is not None and not turns.re and turns.im.q <= 2:
            return power(I, Rational(2 * turns.im))
    elif name == "abs" and x.name == "exp":
        turns = multiple_of_pi(x.args[0])
        if turns is not None:
            return (
                apply("exp", Rational(turns.re, held_bits=turns.held_bits) * PI)
                if turns.re
                else ONE
            )
    return Call(name, _RULES[name], x)


def _rewritten(name: str, x: Expr) -> Expr:
    if name in _RECIPROCALS:
        return 1 / apply(_RECIPROCALS[name], x)
    if name in _QUOTIENTS:
        above, below = _QUOTIENTS[name]
        return apply(above, x) / apply(below, x)
    if name in ("acot", "acoth") and x == 0:
        return PI * HALF * (I if name == "acoth" else ONE)
    return apply(_OF_INVERSE[name], 1 / x)


def _at_rational(name: str, x: Rational) -> Expr | None:
    re, im, held = x.re, x.im, x.held_bits
    if name == "real_part":
        return Rational(re, held_bits=held)
    if name == "imag_part":
        return Rational(im, held_bits=held)
    if name == "conjugate":
        return Rational(re, -im, held)
    if name == "abs":
        return power(Rational(re * re + im * im, held_bits=held), HALF)
    if name == "log" and x == 1:
        return ZERO
    if name == "tgamma" and not im and re.q == 1 and 0 < re < min(10**4, limits.size // 4):
        return Rational(fmpq(fmpz.fac_ui(re.p - 1)))
    return None if x else _AT_ZERO.get(name)


OPERATIONS.update({name: partial(apply, name) for name in FUNCTIONS})
OPERATIONS.update({x.name: partial(lambda x: x, x) for x in (INFINITY, PI, _EULER, _CATALAN)})


_Rule = _FlintMethod  # Its name in old pickles.
