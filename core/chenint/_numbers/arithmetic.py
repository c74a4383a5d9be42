"""Sums, products and powers. Rationals are folded at once; all else stays as written."""

from __future__ import annotations

from flint import acb, fmpq, fmpz

from chenint._numbers.balls import error_ball
from chenint._numbers.decide import is_zero, off_the_cut, proves_zero, sign
from chenint._numbers.expr import (
    MINUS_ONE,
    ONE,
    ZERO,
    Call,
    Expr,
    Rational,
    brief,
    height,
    operation,
)
from chenint._runtime.errors import DivergenceError, InputError, LimitError
from chenint._runtime.limits import limits

_LARGEST_EXPONENT = fmpz(2) ** 64


def _held(a: Rational, b: Rational) -> int | None:
    if a.held_bits and b.held_bits:
        return min(a.held_bits, b.held_bits)
    return a.held_bits or b.held_bits


def _check_size(bits: float) -> None:
    if bits > 3 * limits.size:
        limits.check("size", bits * 0.30103, "an exact number")


@operation("+")
def add(*terms: Expr) -> Expr:
    """The sum of any number of terms, in time linear in their number."""
    constant, rest = None, []
    for term in terms:
        if type(term) is not Rational:
            rest.append(term)
        elif constant is None:
            constant = term
        else:
            constant = Rational(constant.re + term.re, constant.im + term.im, _held(constant, term))
            _check_size(constant.re.height_bits())
    if not rest:
        return ZERO if constant is None else constant
    if constant:
        rest.append(constant)
    return rest[0] if len(rest) == 1 else Call("+", _enclose_sum, *rest)


def _times(a: Rational, b: Rational) -> Rational:
    if a.im or b.im:
        product = Rational(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re, _held(a, b))
        _check_size(height(product))
    else:
        product = Rational(a.re * b.re, a.im, _held(a, b))
        _check_size(product.re.height_bits())
    return product


@operation("*")
def multiply(*factors: Expr) -> Expr:
    """The product of any number of factors. A rational coefficient comes first."""
    constant, rest = None, []
    for factor in factors:
        if factor.name == "*" and len(factor.args) == 2 and type(factor.args[0]) is Rational:
            factor, other = factor.args
            rest.append(other)
        if type(factor) is Rational:
            constant = factor if constant is None else _times(constant, factor)
        else:
            rest.append(factor)
    if not rest:
        return ONE if constant is None else constant
    # 0·x is kept, so that a divergent x is still refused.
    if constant is not None and (constant.re != 1 or constant.im):
        rest.insert(0, constant)
    return rest[0] if len(rest) == 1 else Call("*", _enclose_product, *rest)


@operation("-")
def subtract(a: Expr, b: Expr) -> Expr:
    if type(a) is Rational and type(b) is Rational:
        return Rational(a.re - b.re, a.im - b.im, _held(a, b))
    return add(a, multiply(MINUS_ONE, b))


@operation("/")
def divide(a: Expr, b: Expr) -> Expr:
    return multiply(a, _inverse(b) if type(b) is Rational else power(b, MINUS_ONE))


def _inverse(x: Rational) -> Rational:
    if x.im:
        norm = x.re * x.re + x.im * x.im
        return Rational(x.re / norm, -x.im / norm, x.held_bits)
    if not x.re:
        raise DivergenceError("division by zero")
    return Rational(1 / x.re, x.im, x.held_bits)


@operation("^")
def power(base: Expr, exponent: Expr) -> Expr:
    """The principal value of base^exponent."""
    if type(exponent) is Rational and not exponent.im:
        if exponent.re == 1:
            return base
        if type(base) is Rational:
            root = _exact_root(base, int(exponent.re.q))
            if root is not None:
                return _integer_power(root, int(exponent.re.p))
    return Call("^", _enclose_power, base, exponent)


def _exact_root(x: Rational, degree: int) -> Rational | None:
    if degree == 1 or not x:
        return x
    if x.im or (x.re < 0 and degree != 2) or degree > 64:
        return None
    size = abs(x.re)
    root = fmpq(fmpz(size.p).root(degree), fmpz(size.q).root(degree))
    if root**degree != size:
        return None
    return Rational(root, x.im, x.held_bits) if x.re > 0 else Rational(x.im, root, x.held_bits)


def _integer_power(x: Rational, n: int) -> Rational:
    if n < 0:
        x, n = _inverse(x), -n
    if not x:
        if not n:
            raise InputError("0^0 is undefined")
        return x
    if abs(x.re) + abs(x.im) == 1 and not (x.re and x.im):
        n %= 4
    _check_size(max(height(x) - 1, 0.5) * min(n, 2**64))
    if not x.im:
        return Rational(x.re**n, x.im, x.held_bits)
    result = Rational(fmpq(1))
    for bit in bin(n)[2:]:
        result = _times(result, result)
        if bit == "1":
            result = _times(result, x)
    return result


def _enclose_sum(*terms: Expr) -> acb:
    return sum([term.ball() for term in terms[1:]], terms[0].ball())


def _enclose_product(*factors: Expr) -> acb:
    product = factors[0].ball()
    for factor in factors[1:]:
        product *= factor.ball()
    return product


def checked_exponent(w: acb) -> acb:
    """`w`, unless exp(w) is too large or too small to be written down."""
    if w.real.abs_lower() > _LARGEST_EXPONENT:
        raise LimitError("an exponent above 2^64 is past the limit on size")
    return w


def _enclose_power(base: Expr, exponent: Expr) -> acb:
    value = base.ball()
    ratio = exponent.re if type(exponent) is Rational and not exponent.im else None
    if ratio is not None and ratio.q == 1 and 0 < ratio < 2**20:
        return value ** int(ratio.p)
    if value.contains(0):
        # A positive power is continuous at 0, so it can do without the answer.
        continuous = ratio is not None and ratio > 0
        vanishes = proves_zero if continuous else is_zero
        if value.is_zero() or (not base._costly and vanishes(base)):
            return _power_of_zero(base, exponent)
        if continuous and ratio and value.is_finite():
            return error_ball(value.abs_upper() ** ratio)
        return acb("nan")
    if ratio is not None and ratio.q == 1 and abs(ratio) < 2**20:
        return 1 / value if ratio == -1 else value ** int(ratio.p)
    if ratio is None or ratio.q != 1:
        value = off_the_cut(base)
    if ratio is not None and ratio.q == 2 and abs(ratio) < 2**20:
        return value.sqrt() ** int(ratio.p)
    checked_exponent(exponent.ball() * value.log())
    return value ** exponent.ball()


def _power_of_zero(base: Expr, exponent: Expr) -> acb:
    direction = sign(exponent.real)
    if direction < 0:
        raise DivergenceError(f"division by zero: {brief(base)} is 0")
    if not direction:
        raise InputError(f"0^({brief(exponent)}) is undefined")
    return acb(0)
