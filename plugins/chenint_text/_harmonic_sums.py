"""The nested sums and the iterated integrals `GL` of the package HarmonicSums."""

from __future__ import annotations

from cmath import phase, pi
from collections.abc import Callable, Iterator
from itertools import accumulate
from math import prod
from typing import Any

from flint import fmpq, fmpq_poly

from chenint import Expr, InputError, exact, limits
from chenint._toolkit import Rational
from chenint.plugin import Symbol, brief, fold, integer
from chenint_text._builtins import builtin
from chenint_text._lists import nodes, symbols
from chenint_text._values import Pending

_VARIABLE = "VarGL"
_ONE, _T = fmpq_poly([1]), fmpq_poly([0, 1])
_Quotient = tuple[fmpq_poly, fmpq_poly]


@builtin("harmonic_sum")
def _harmonic_sum(indices: Any, n: Any, factors: Any = None) -> Expr:
    """harmonic_sum({a1,...}, n, {x1,...}): sum of (sign(a) x)^k/k^|a|, n >= k1 >= ... >= 1."""
    n = integer(n, "the argument of a harmonic sum", 0)
    if not isinstance(indices, list) or 0 in indices:
        raise InputError("the indices of a harmonic sum must be a list of integers other than 0")
    factors = [1] * len(indices) if factors is None else factors
    if not isinstance(factors, list) or len(factors) != len(indices):
        raise InputError("a harmonic sum needs as many factors as indices")
    limits.check("terms", 100 * n * len(indices), "the length of this harmonic sum")
    sums: list[Expr] = [exact(1)] * (n + 1)
    for index, x in zip(indices[::-1], factors[::-1], strict=True):
        a = integer(index, "each index of a harmonic sum")
        base, weight = exact(x) * (-1 if a < 0 else 1), integer(abs(a), "an index", 1, "weight")
        terms = (base**k * sums[k] / k**weight for k in range(1, n + 1))
        sums = list(accumulate(terms, initial=exact(0)))
    return sums[-1]


def over_letters(call: Callable[[str, list[Any]], Any], args: list[Any]) -> Any:
    """`GL[letters, x]`, whose letters are functions of VarGL."""
    if not all(_VARIABLE in symbols(letter) for letter in args[0]):
        raise InputError("each letter of GL must hold VarGL, as a number may stand for a pole")
    kernels = [call("user_defined_kernel(", [letter, Symbol(_VARIABLE)]) for letter in args[0]]
    return call("iterated_integral(", [kernels, _principal_end([*_radicands(args[0])], args[1])])


def _radicands(letters: list[Any]) -> Iterator[Expr]:
    for part in nodes(letters):
        power = part.args[1].as_fraction() if part.name == "^" else None
        if part.name in ("+", "*", "exp") or (power is not None and power.denominator == 1):
            continue
        if part.args and _VARIABLE in symbols(part):
            if part.name not in ("^", "log"):
                raise InputError(f"a letter of GL is not read with {part.name}")
            yield from [part.args[0]] * (_VARIABLE in symbols(part.args[0]))


@builtin("principal_end", takes_symbols=True)
def _principal_end(radicands: list[Any], x: Any) -> Any:
    """principal_end({r,...}, x): x, if roots of each r(VarGL) are principal from 0 to x."""
    if radicands and (free := [name for name in symbols([radicands, x]) if name != _VARIABLE]):
        return Pending("principal_end", _completed, [radicands, x], free, False, _VARIABLE)
    for radicand in radicands:
        if not _stays_principal(*fold(exact(radicand), _quotient), exact(x)):
            raise InputError(
                f"GL is not read where {brief(radicand)}, in a root or logarithm, "
                f"meets 0 or a cut on the way to {brief(x)}"
            )
    return x


def _completed(operands: list[Any]) -> Any:
    return _principal_end(*operands)


def _quotient(part: Expr, args: list[_Quotient]) -> _Quotient:
    if type(part) is Symbol or (type(part) is Rational and not part.im):
        return fmpq_poly([part.re]) if type(part) is Rational else _T, _ONE
    below = prod((q for _, q in args), start=_ONE)
    if part.name == "+":
        return sum((p * (below // q) for p, q in args), 0 * _ONE), below
    if part.name == "*":
        return prod((p for p, _ in args), start=_ONE), below
    power = part.args[1].as_fraction() if part.name == "^" else None
    if power is None or power.denominator != 1:
        raise InputError(f"a root or logarithm in GL needs rational numbers, not {brief(part)}")
    p, q = args[0] if power > 0 else args[0][::-1]
    n = integer(abs(int(power)), "a power in GL", 0, "weight")
    return p**n, q**n


def _stays_principal(above: fmpq_poly, below: fmpq_poly, x: Expr) -> bool:
    """Whether log(above/below), continued from small positive values, is principal up to x."""
    if type(x) is not Rational:  # A little further, since doubles are rounded.
        z = complex(x) * (1 + 2**-48)
        x = Rational(fmpq(*z.real.as_integer_ratio()), fmpq(*z.imag.as_integer_ratio()))
    if not x or not above:
        return True
    (a, b), (c, d) = _along(above, x), _along(below, x)
    real, imaginary = a * c + b * d, b * c - a * d
    (m, first), (n, last) = (
        next(term for term in enumerate(p.coeffs()) if term[1]) for p in (above, below)
    )
    angle = pi * (first / last < 0) + (m - n) * phase(complex(x))
    if not (-pi < angle < pi or (angle == pi and not imaginary)):
        return False
    line = imaginary or real
    for end in (_T, _T - 1):
        while not line % end:
            line //= end
    roots: Any = line.complex_roots()
    zeros = (z.real for z, _ in roots if z.imag.contains(0))
    return all(u < 0 or u > 1 or (imaginary and real.numer()(u) > 0) for u in zeros)


def _along(polynomial: fmpq_poly, x: Rational) -> _Quotient:
    """The real and the imaginary part of `polynomial(x u)`, for real u."""
    terms: list[Any] = [
        Expr.build("*", Rational(c), x**k) for k, c in enumerate(polynomial.coeffs())
    ]
    return fmpq_poly([z.re for z in terms]), fmpq_poly([z.im for z in terms])
