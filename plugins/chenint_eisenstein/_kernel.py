"""The Eisenstein series E_{k,N,a,b,K} of Γ₁(N)."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from itertools import repeat
from operator import mul
from typing import Any

import attrs
from flint import acb, arb, fmpq, fmpq_poly, fmpz_poly

from chenint import ChenintWarning, Expr, InputError, exact
from chenint.plugin import (
    Function,
    check_length,
    exact_argument,
    integer,
    integer_argument,
    multiplicative_sums,
)
from chenint_eisenstein._characters import bernoulli, character, discriminant, is_discriminant
from chenint_modular import Form, Germ, divisor_bound, eisenstein_germ

_ZERO = exact(0)


def _obstacle(k: int, a: int, b: int, K: int) -> str | None:
    """Why there is no such series, if there is none."""
    if (a * b < 0) != (k % 2 == 1):
        return f"the parity of the characters a = {a} and b = {b} does not match the weight k = {k}"
    if k == 1 and a < 0:
        return f"at weight 1, a must be positive and b negative: exchange a = {a} and b = {b}"
    if (k, a, b, K) == (2, 1, 1, 1):
        return "K must exceed 1 for (k,a,b) = (2,1,1); E2 itself is Eisenstein_h_kernel(2,1,0,0)"
    return None


def _discriminant(name: str) -> Callable[[Any], int]:
    return lambda value: discriminant(value, name)


@attrs.frozen(cache_hash=True)
class Eisenstein(Form):
    """ω = C_k E_{k,N,a,b,K} dq/q, with E = a₀ + Σₙ Σ_{d|n} χₐ(n/d) χ_b(d) dᵏ⁻¹ q^{Kn}.

    For (k,a,b) = (2,1,1) it is E(q) − K E(q^K). N does not change the coefficients.
    """

    k: int = attrs.field(converter=integer_argument("k", 1, "weight"))
    N: int = attrs.field(converter=integer_argument("N", 1, "level"))
    a: int = attrs.field(converter=_discriminant("a"))
    b: int = attrs.field(converter=_discriminant("b"))
    K: int = attrs.field(converter=integer_argument("K", 1, "level"))
    C_k: Expr = attrs.field(default=exact(1), converter=exact_argument("C_k"))
    aliases = ("Eisenstein_kernel",)
    has_real_series = True

    def __attrs_post_init__(self) -> None:
        obstacle = _obstacle(self.k, self.a, self.b, self.K)
        if obstacle:
            raise InputError(obstacle)
        if self.N % (self.K * self.a * self.b):
            level = abs(self.K * self.a * self.b)
            message = f"the level N = {self.N} is no multiple of K|a||b| = {level}"
            warnings.warn(message, ChenintWarning, stacklevel=4)

    @property
    def weight(self) -> int:
        return self.k

    @property
    def _is_difference(self) -> bool:
        return self.k == 2 and self.a == self.b == 1

    def _constant(self) -> fmpq:
        if self.a != 1:
            return fmpq()
        return (
            bernoulli(self.k, self.b) * (self.K - 1 if self._is_difference else -1) / (2 * self.k)
        )

    @property
    def constant_term(self) -> Expr:
        return exact(self._constant()) if self.a == 1 else _ZERO

    def exact_series(self, count: int) -> Any:
        check_length(count, 1)
        K = self.K
        length = count if self._is_difference else (count - 1) // K + 1
        first, second = (character(c) * (length // abs(c) + 1) for c in (self.a, self.b))
        terms = list(map(mul, second, map(pow, range(length), repeat(self.k - 1))))
        series = fmpz_poly([0, *multiplicative_sums(terms, first)[1:]])
        if self._is_difference:
            series -= K * series.truncate((count - 1) // K + 1).inflate(K)
        elif K > 1:
            series = series.inflate(K)
        return {0: fmpq_poly(series) + self._constant() if self.a == 1 else fmpq_poly(series)}

    def series_bound(self, radius: arb) -> arb:
        size = divisor_bound(self.k - 1, radius**self.K)
        return self.K * size + divisor_bound(1, radius) if self._is_difference else size

    def expansion_cost(self, count: int) -> float:
        return super().expansion_cost(count) * (1 + math.lcm(self.a, self.b) / 6) / 1.5

    def germ(self, tau: acb) -> Germ:
        k, K, A, B = self.k, self.K, abs(self.a), abs(self.b)
        if self._is_difference:
            one = eisenstein_germ(2, 1, [(0, 0, acb(0.5))], 1, tau)
            other = eisenstein_germ(2, 1, [(0, 0, acb(-K) / 2)], K, tau)
            return Germ(
                lambda t: one.value(t) + other.value(t), lambda r: one.bound(r) + other.bound(r)
            )
        # χₐ(m) is Σ χₐ(r) e(rm/A) over its Gauss sum √a, and χ_b picks the residue of d mod B.
        check_length(A * B)
        level, factor = math.lcm(A, B), acb(B) ** (k - 1) / (2 * acb(self.a).sqrt())
        terms = [
            (r * level // A, s * level // B, factor * (x * y))
            for r, x in enumerate(character(self.a))
            for s, y in enumerate(character(self.b))
            if x and y
        ]
        return eisenstein_germ(k, level, terms, K * B, tau)


@Function
def eisenstein_basis(k: Any, N: Any) -> list[Eisenstein]:
    """All E_{k,N,a,b,K} of weight k and level N.

    They are a basis of the Eisenstein series of Γ₁(N) whose characters are real, and so of all
    of them where N divides 24.

    >>> [(e.b, e.K) for e in eisenstein_basis(1, 12)]
    [(-3, 1), (-3, 2), (-3, 4), (-4, 1), (-4, 3)]
    """
    weight, level = integer(k, "k", 1, "weight"), integer(N, "N", 1, "level")
    divisors = [d for d in range(1, level + 1) if level % d == 0]
    characters = [a for d in divisors for a in (d, -d) if is_discriminant(a)]
    return [
        Eisenstein(weight, level, a, b, K)
        for a in characters
        for b in characters
        for K in divisors
        if level % (K * a * b) == 0 and not _obstacle(weight, a, b, K)
    ]
