"""The polylogarithms, with GiNaC's argument conventions, as words of mpl kernels."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, Literal, TypeAlias

from flint import acb

from chenint import DivergenceError, Expr, InputError, Integral, Number, exact, limits
from chenint.plugin import Call, Function, Symbol, brief, fold, integer, is_zero, off_the_cut, side
from chenint_mpl._kernels import MPL

# From this order on, the integral is quicker than flint's classical polylogarithm.
_SLOW_IN_FLINT = 30
# The thousands of words in an amplitude are made of few letters.
_KEPT_KERNELS = 512
_HINT = "; regularise=True (--regularise, or regularise==1 in text) gives its constant term"

_Numbers: TypeAlias = Number | Iterable[Number]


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


def _has_symbol(x: Expr) -> bool:
    return fold(x, lambda node, operands: isinstance(node, Symbol) or any(operands))


@lru_cache(maxsize=_KEPT_KERNELS, typed=True)
def _shared_kernel(letter: int | Expr) -> MPL:
    return MPL(letter)


def _kernel(letter: Number) -> MPL:
    return _shared_kernel(letter) if isinstance(letter, (int, Expr)) else MPL(letter)


def _integral(word: list[Any], end: Expr, regularise: bool) -> Expr:
    """`regularise` is dropped where it plainly changes nothing, as it rules out the fast ways."""
    if regularise and word and end.name == "number" and end != 0:
        outermost = getattr(word[0], "z_j", exact(0))
        regularise = outermost.name != "number" or outermost == end
    return Integral(word, end, regularise=regularise)


def _nested(indices: Sequence[int], letters: Sequence[Any], end: Expr, regularise: bool) -> Expr:
    """The integral in which mᵢ − 1 kernels dz/z go before each letter."""
    limits.check("depth", sum(indices), "the weight")
    pairs = zip(indices, letters, strict=True)
    word = [kernel for m, a in pairs for kernel in [_kernel(0)] * (m - 1) + [_kernel(a)]]
    return _integral(word, end, regularise)


@Function
def G(
    a: _Numbers, signs_or_y: _Numbers, y: Number | None = None, *, regularise: bool = False
) -> Expr:
    """The multiple polylogarithm G(a, y) or G(a, signs, y).

    G({a₁,…,aₙ}, y) = ∫₀ʸ dt/(t − a₁) G({a₂,…,aₙ}, t), and G({0,…,0}, y) = logⁿ(y)/n!. A letter
    on the path lies to its left (a + i0 for y > 0), or with the sign −1 to its right. With
    `regularise`, here and in the other polylogarithms, a divergent integral is its constant term.

    >>> print(G(["1/2"], 1), G(["1/2"], [-1], 1))
    (0.0 + 3.14159265358979j) (0.0 - 3.14159265358979j)
    """
    if y is None:
        word, end = list(map(_kernel, _listed(a))), exact(signs_or_y, "y")
    else:
        pairs = _paired(a, signs_or_y, "the letters and the signs")
        word, end = [MPL(letter, sign) for letter, sign in pairs], exact(y, "y")
    return _integral(word, end, regularise)


def _long_sum(*terms: Any) -> Expr | None:
    from chenint_mpl._long_sum import long_sum

    return long_sum(*terms)


G._long_sum = _long_sum  # type: ignore[attr-defined]  # Text looks for it.


def _classical(order: Expr, x: Expr) -> acb:
    if is_zero(x - 1):
        if not order.ball().real > 1:
            hint = _HINT * (order == 1)
            raise DivergenceError(f"Li({brief(order)},1) diverges{hint}")
        return order.ball().zeta()
    # flint's value on the cut is the limit from below, as is ours.
    ball = 1 - off_the_cut(1 - x) if x.ball().real.upper() > 0.75 else x.ball()
    value = ball.polylog(order.ball())
    real = order.ball().imag.is_zero() and ball.imag.is_zero() and ball.real < 1
    return acb(value.real) if real else value


@Function
def Li(
    m: _Numbers,
    x: _Numbers,
    *,
    li_order: Literal["decreasing", "increasing"] = "decreasing",
    regularise: bool = False,
) -> Expr:
    """The classical polylogarithm Li(m, x), or with lists the multiple one.

    Li({m₁,…,mₖ}, {x₁,…,xₖ}) = Σ x₁^n₁/n₁^m₁ ⋯ xₖ^nₖ/nₖ^mₖ over n₁ > … > nₖ > 0, continued as
    (−1)ᵏ G(…; 1) with the letters 1/x₁, 1/(x₁x₂), …. A classical order may be any number.
    With `li_order="increasing"` the sum is over 0 < n₁ < … < nₖ, as in PolyLogTools.

    >>> print(Li(2, 2))
    (2.46740110027234 - 2.1775860903036j)
    """
    if li_order not in ("decreasing", "increasing"):
        raise InputError(f'li_order must be "decreasing" or "increasing", not {brief(li_order)}')
    pairs = _paired(m, x, "m and x")[:: 1 if li_order == "decreasing" else -1]
    if len(pairs) == 1:
        order = exact(pairs[0][0], "m")
        fraction = order.as_fraction() or 0
        limits.check("weight", abs(int(fraction)), f"m = {brief(order)}")
        is_integral = fraction >= _SLOW_IN_FLINT or (regularise and fraction == 1)
        if not is_integral or fraction.denominator != 1:
            return Call("Li", _classical, order, exact(pairs[0][1], "x"))
    indices, letters, product = [], [], exact(1)
    for index, argument in pairs:
        indices.append(integer(index, "each m of a multiple Li", 1))
        product *= exact(argument, "x")
        letters.append(product)
    if not _has_symbol(product) and is_zero(product):
        return exact(0)
    letters = [1 / letter for letter in letters]
    return exact((-1) ** len(pairs)) * _nested(indices, letters, exact(1), regularise)


@Function
def H(m: _Numbers, x: Number, *, regularise: bool = False) -> Expr:
    """The harmonic polylogarithm, with the kernels dt/(1 − t), dt/t and dt/(1 + t) for 1, 0, −1.

    An index ±n stands for n − 1 zeros and then ±1.

    >>> print(H([2], "1/2") == Li(2, "1/2"))
    True
    """
    indices = [integer(index, "each m of H") for index in _listed(m)]
    letters = [(index > 0) - (index < 0) for index in indices]
    value = _nested([max(1, abs(index)) for index in indices], letters, exact(x, "x"), regularise)
    return -value if letters.count(1) % 2 else value


@Function
def S(n: Number, p: Number, x: Number, *, regularise: bool = False) -> Expr:
    """Nielsen's polylogarithm S(n, p, x) = Li({n+1, 1, …, 1}, {x, 1, …, 1}), of depth p."""
    zeros, ones = integer(n, "n", 0, "depth"), integer(p, "p", 1, "depth")
    indices = [zeros + 1] + [1] * (ones - 1)
    return exact((-1) ** ones) * _nested(indices, [1] * ones, exact(x, "x"), regularise)


def _riemann(s: Expr) -> acb:
    if is_zero(s - 1):
        raise DivergenceError(f"zeta(1) diverges{_HINT}")
    limits.check("terms", float(abs(s.ball().imag).mid()), "the imaginary part of zeta's argument")
    limits.check("size", float(-s.ball().real.mid()), "zeta of a large negative number")
    return s.ball().zeta()


@Function
def zeta(m: _Numbers, signs: _Numbers | None = None, *, regularise: bool = False) -> Expr:
    """Riemann's ζ(m), or with a list the multiple zeta value; with `signs` it alternates.

    zeta({m₁,…,mₖ}, {s₁,…,sₖ}) = Σ s₁^n₁/n₁^m₁ ⋯ sₖ^nₖ/nₖ^mₖ over n₁ > … > nₖ > 0.

    >>> print(zeta([2, 1]), zeta(3))
    1.20205690315959 1.20205690315959
    """
    pairs = _paired(m, [1] * len(_listed(m)) if signs is None else signs, "m and the signs")
    units = [side(sign) for _, sign in pairs]
    if units == [1]:
        s = exact(pairs[0][0], "m")
        if not (regularise and s == 1):
            return Call("zeta", _riemann, s)
    indices = [integer(index, "each m of a multiple zeta value", 1) for index, _ in pairs]
    diverges = indices[:1] == [1] == units[:1]
    if diverges and not regularise:
        raise DivergenceError(
            f"a multiple zeta value whose first index and sign are 1 diverges{_HINT}"
        )
    return Li.lazy(indices, units, regularise=diverges)
