"""The polylogarithms, with GiNaC's argument conventions, as words of mpl kernels."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from flint import acb

from chenint import DivergenceError, Expr, InputError, Integral, exact, limits
from chenint.plugin import Call, Function, brief, integer, is_zero, off_the_cut, side
from chenint_mpl._kernels import MPL, Log

# From this order on, the integral is quicker than flint's classical polylogarithm.
_SLOW_IN_FLINT = 30


def _is_list(value: Any) -> bool:
    return isinstance(value, (list, tuple, range)) or bool(getattr(value, "ndim", 0))


def _listed(value: Any) -> list[Any]:
    return list(value) if _is_list(value) else [value]


def _paired(first: Any, second: Any, names: str) -> list[tuple[Any, Any]]:
    left, right = _listed(first), _listed(second)
    if len(left) != len(right):
        raise InputError(
            f"{names} must be equally long, but have {len(left)} and {len(right)} items"
        )
    return list(zip(left, right, strict=True))


def _nested(indices: Sequence[int], letters: Sequence[Any], end: Any) -> Expr:
    """The integral in which mᵢ − 1 kernels dz/z go before each letter."""
    limits.check("depth", sum(indices), "the weight")
    pairs = zip(indices, letters, strict=True)
    return Integral([k for m, a in pairs for k in [Log()] * (m - 1) + [MPL(a)]], end)


@Function
def G(a: Any, signs_or_y: Any, y: Any = None) -> Expr:
    """The multiple polylogarithm G(a, y) or G(a, signs, y).

    G({a₁,…,aₙ}, y) = ∫₀ʸ dt/(t − a₁) G({a₂,…,aₙ}, t), and G({0,…,0}, y) = logⁿ(y)/n!. A letter
    on the path lies to its left (a + i0 for y > 0), or with the sign −1 to its right.

    >>> print(G(["1/2"], 1), G(["1/2"], [-1], 1))
    (0.0 + 3.14159265358979j) (0.0 - 3.14159265358979j)
    """
    if y is None:
        return Integral([MPL(letter) for letter in _listed(a)], exact(signs_or_y, "y"))
    pairs = _paired(a, signs_or_y, "the letters and the signs")
    return Integral([MPL(letter, sign) for letter, sign in pairs], exact(y, "y"))


def _classical(order: Expr, x: Expr) -> acb:
    if is_zero(x - 1):
        if not order.ball().real > 1:
            raise DivergenceError(f"Li({brief(order)},1) diverges")
        return order.ball().zeta()
    # flint's value on the cut is the limit from below, as is ours.
    ball = 1 - off_the_cut(1 - x) if x.ball().real.upper() > 0.75 else x.ball()
    value = ball.polylog(order.ball())
    real = order.ball().imag.is_zero() and ball.imag.is_zero() and ball.real < 1
    return acb(value.real) if real else value


@Function
def Li(m: Any, x: Any) -> Expr:
    """The classical polylogarithm Li(m, x), or with lists the multiple one.

    Li({m₁,…,mₖ}, {x₁,…,xₖ}) = Σ x₁^n₁/n₁^m₁ ⋯ xₖ^nₖ/nₖ^mₖ over n₁ > … > nₖ > 0, continued as
    (−1)ᵏ G(…; 1) with the letters 1/x₁, 1/(x₁x₂), …. A classical order may be any number.

    >>> print(Li(2, 2))
    (2.46740110027234 - 2.1775860903036j)
    """
    pairs = _paired(m, x, "m and x")
    if len(pairs) == 1:
        order = exact(pairs[0][0], "m")
        fraction = order.as_fraction() or 0
        limits.check("weight", abs(int(fraction)), f"m = {brief(order)}")
        if fraction < _SLOW_IN_FLINT or fraction.denominator != 1:
            return Call("Li", _classical, order, exact(pairs[0][1], "x"))
    indices, letters, product = [], [], exact(1)
    for index, argument in pairs:
        indices.append(integer(index, "each m of a multiple Li", 1))
        product *= exact(argument, "x")
        letters.append(product)
    if is_zero(product):
        return exact(0)
    return exact((-1) ** len(pairs)) * _nested(indices, [1 / letter for letter in letters], 1)


@Function
def H(m: Any, x: Any) -> Expr:
    """The harmonic polylogarithm, with the kernels dt/(1 − t), dt/t and dt/(1 + t) for 1, 0, −1.

    An index ±n stands for n − 1 zeros and then ±1.

    >>> print(H([2], "1/2") == Li(2, "1/2"))
    True
    """
    indices = [integer(index, "each m of H") for index in _listed(m)]
    letters = [(index > 0) - (index < 0) for index in indices]
    value = _nested([max(1, abs(index)) for index in indices], letters, exact(x, "x"))
    return -value if letters.count(1) % 2 else value


@Function
def S(n: Any, p: Any, x: Any) -> Expr:
    """Nielsen's polylogarithm S(n, p, x) = Li({n+1, 1, …, 1}, {x, 1, …, 1}), of depth p."""
    zeros, ones = integer(n, "n", 0, "depth"), integer(p, "p", 1, "depth")
    return exact((-1) ** ones) * _nested([zeros + 1] + [1] * (ones - 1), [1] * ones, exact(x, "x"))


def _riemann(s: Expr) -> acb:
    if is_zero(s - 1):
        raise DivergenceError("zeta(1) diverges")
    limits.check("terms", float(abs(s.ball().imag).mid()), "the imaginary part of zeta's argument")
    limits.check("size", float(-s.ball().real.mid()), "zeta of a large negative number")
    return s.ball().zeta()


@Function
def zeta(m: Any, signs: Any = None) -> Expr:
    """Riemann's ζ(m), or with a list the multiple zeta value; with `signs` it alternates.

    zeta({m₁,…,mₖ}, {s₁,…,sₖ}) = Σ s₁^n₁/n₁^m₁ ⋯ sₖ^nₖ/nₖ^mₖ over n₁ > … > nₖ > 0.

    >>> print(zeta([2, 1]), zeta(3))
    1.20205690315959 1.20205690315959
    """
    pairs = _paired(m, [1] * len(_listed(m)) if signs is None else signs, "m and the signs")
    units = [side(sign) for _, sign in pairs]
    if units == [1]:
        return Call("zeta", _riemann, exact(pairs[0][0], "m"))
    indices = [integer(index, "each m of a multiple zeta value", 1) for index, _ in pairs]
    if indices[:1] == [1] == units[:1]:
        raise DivergenceError("a multiple zeta value whose first index and sign are 1 diverges")
    value: Expr = Li.lazy(indices, units)
    return value
