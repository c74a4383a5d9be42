"""Legendre's elliptic integrals over an angle, of the parameter m = k^2."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from flint import acb

from chenint import Expr, InputError, exact
from chenint.plugin import PI, Call, elementary, imag_sign, sign
from chenint_text._builtins import builtin


def _enclose_f(angle: Expr, m: Expr) -> acb:
    return acb.elliptic_f(angle.ball(), m.ball())


def _enclose_e(angle: Expr, m: Expr) -> acb:
    return acb.elliptic_e_inc(angle.ball(), m.ball())


def _enclose_pi(n: Expr, angle: Expr, m: Expr) -> acb:
    if angle == PI / 2:
        return acb.elliptic_pi(n.ball(), m.ball())
    return acb.elliptic_pi_inc(n.ball(), angle.ball(), m.ball())


def _legendre(name: str, rule: Callable[..., acb], *args: Any) -> Expr:
    """An integral over the angle, if it meets no singular point; programs differ on the others."""
    *n, angle, m = map(exact, args)
    is_short = sign(PI / 2 - elementary("abs", elementary("real_part", angle))) > 0
    if not is_short and imag_sign(angle):
        raise InputError("an elliptic integral is not read at a complex angle beyond Pi/2")
    reach = elementary("sin", angle) ** 2 if is_short else 1
    for x in (1 - parameter * reach for parameter in (*n, m)):
        if not imag_sign(x) and sign(x) <= 0:
            raise InputError(
                "an elliptic integral is not read on its cut; give a small imaginary part"
            )
    value = Call(name, rule, *n, angle, m)
    return value if any(map(imag_sign, value.args)) else elementary("real_part", value)


@builtin("legendre_f")
def _first_kind(angle: Any, m: Any) -> Expr:
    """legendre_f(angle, m): Mathematica's EllipticF, of the parameter m = k^2."""
    return _legendre("legendre_f", _enclose_f, angle, m)


@builtin("legendre_e")
def _second_kind(angle: Any, m: Any) -> Expr:
    """legendre_e(angle, m): Mathematica's incomplete EllipticE."""
    return _legendre("legendre_e", _enclose_e, angle, m)


@builtin("legendre_pi")
def _third_kind(n: Any, angle: Any, m: Any) -> Expr:
    """legendre_pi(n, angle, m): Mathematica's EllipticPi."""
    return _legendre("legendre_pi", _enclose_pi, n, angle, m)
