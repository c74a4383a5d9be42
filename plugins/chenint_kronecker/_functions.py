"""g⁽ᵏ⁾, the elliptic multiple polylogarithms, and the complete elliptic integrals."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from flint import acb, ctx

from chenint import DivergenceError, Expr, InputError, Integral, Number, exact, limits
from chenint.plugin import (
    TWO_PI_I,
    Call,
    Function,
    accurate_ball,
    brief,
    integer,
    is_zero,
    off_the_cut,
    working_precision,
)
from chenint_kronecker._dz import KroneckerDz, modulus
from chenint_kronecker._lattice import Lattice, less_periods
from chenint_kronecker._theta import g_value


def _g(index: Expr, z: Expr, tau: Expr) -> acb:
    k, lattice = integer(index, "k"), Lattice(modulus(tau))
    row = lattice.row_of(z)
    if row is not None and (k == 1 or row != 0):
        raise DivergenceError(f"kronecker_g({k},z,tau) diverges at the lattice point {brief(z)}")
    with working_precision(ctx.prec + 16 + lattice.guard_bits_at(z)):
        point, period = less_periods(z).ball(), lattice.tau.ball()
        value = g_value(k, point, period, row is not None)
        return acb(value.real) if point.imag.is_zero() and (2 * period.real).is_integer() else value


@Function
def kronecker_g(k: int, z: Number, tau: Number) -> Expr:
    """g⁽ᵏ⁾(z, τ), the coefficient of αᵏ⁻¹ in the Kronecker function F(z, α, τ), for any z.

    >>> print(kronecker_g(1, "1/4", "I"))
    3.16510345444743
    """
    index, z, tau = integer(k, "k", -1, "weight"), exact(z, "z"), exact(tau, "tau")
    if index < 1:
        modulus(tau)
        return exact(index + 1)
    return Call("kronecker_g", _g, exact(index), z, tau)


@Function
def gamma_tilde(
    n: int | Sequence[int],
    z_j: Number | Sequence[Number],
    z: Number,
    tau: Number,
    signs: int | Sequence[int] | None = None,
) -> Expr:
    """Γ̃(n₁…nᵣ; z₁…zᵣ; z; τ) = ∫₀ᶻ dt g⁽ⁿ¹⁾(t − z₁, τ) Γ̃(n₂…; z₂…; t; τ), on the straight path.

    A pole on the path lies to its left, or with the sign −1 to its right.

    >>> print(gamma_tilde([0, 1], [0, "1/3"], "1/10", "I"))
    -0.0116250096671357
    """
    lists: list[list[Any]] = [
        list(x) if isinstance(x, (list, tuple)) else [x] for x in (n, z_j, signs)
    ]
    if signs is None:
        lists[2] = [1] * len(lists[0])
    if len({len(items) for items in lists}) > 1:
        raise InputError("the lists n, z_j and signs of gamma_tilde must be equally long")
    word, period = [], modulus(tau)
    for index, point, sign in zip(*lists, strict=True):
        k = integer(index, "each n", 0) + 1
        word.append(KroneckerDz(k, point, period, 1, TWO_PI_I ** (k - 2) if k != 2 else 1, sign))
    return Integral(word, exact(z, "z"))


def _complement(k: Expr) -> acb:
    """1 − k², to full relative accuracy, and exactly real where it is on the cut."""
    complement = accurate_ball(1 - k * k)
    if complement.imag.contains(0) and not complement.real > 0:
        complement = off_the_cut(1 - k * k)
    return complement


def _complete(k: Expr, method: str) -> acb:
    complement = _complement(k)
    bits = ctx.prec + 16 + 2 * int(abs(float(abs(complement).log())))
    limits.check("size", bits, "the precision for an elliptic integral of such a modulus")
    with working_precision(bits):
        value: acb = getattr(1 - complement, method)()
    return acb(value.real) if complement.imag.is_zero() and complement.real > 0 else value


def _first_kind(k: Expr) -> acb:
    if is_zero(k * k - 1):
        raise DivergenceError(f"EllipticK({brief(k)}) diverges")
    return _complete(k, "elliptic_k")


def _second_kind(k: Expr) -> acb:
    return acb(1) if is_zero(k * k - 1) else _complete(k, "elliptic_e")


@Function.also_named("EllipticK")
def elliptic_k(k: Number) -> Expr:
    """K(k) = ∫₀¹ dt/√((1 − t²)(1 − k²t²)), of the modulus k. On the cut, k² − i0 is meant.

    >>> print(elliptic_k("1/2"))
    1.6857503548126
    """
    return Call("EllipticK", _first_kind, exact(k, "k"))


@Function.also_named("EllipticE")
def elliptic_e(k: Number) -> Expr:
    """E(k) = ∫₀¹ dt √(1 − k²t²)/√(1 − t²), of the modulus k. On the cut, k² − i0 is meant.

    >>> print(elliptic_e("1/2"))
    1.46746220933943
    """
    return Call("EllipticE", _second_kind, exact(k, "k"))
