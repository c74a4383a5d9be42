"""The double series of ELi, with its first rows and columns left out."""

from __future__ import annotations

from typing import Any

import attrs
from flint import acb, acb_poly, arb

from chenint import Disc, Expr, Kernel
from chenint.plugin import divisor_sums, geometric, power_sum_bound, working_precision


def weighted_powers(base: Expr, index: int, count: int) -> list[Any]:
    """baseʲ/jⁱⁿᵈᵉˣ for j < count, as integers where they are small ones."""
    if base == 1 or base == -1:
        powers: list[Any] = [1, 1 if base == 1 else -1] * (count // 2 + 1)
        if index > 0:
            powers = [acb(power) for power in powers]
    else:
        powers = geometric(base.ball(), count).coeffs() + [0] * count
    if index > 0:
        return [0] + [powers[j] / acb(j**index) for j in range(1, count)]
    return [powers[j] * j**-index for j in range(count)] if index else powers[:count]


def _tail_bound(index: int, x: arb, skipped: int) -> arb:
    """At least Σ xʲ/jⁱⁿᵈᵉˣ over j > skipped."""
    degree = max(0, -index)
    return x**skipped * arb(skipped + 1) ** degree * power_sum_bound(degree, x)


@attrs.frozen
class Remainder(Kernel):
    """The terms of ELi with j > J and k > K, less those with j ≤ J and k ≤ K, times dq/q.

    Adding the K polylogarithms in u·qᵏ and the J in v·qʲ gives ELi; J = K = 0 is ELi itself.
    """

    n: int
    m: int
    u: Expr
    v: Expr
    J: int
    K: int
    convergence_region: Disc
    has_trailing_zero = False
    uses_mpmath = False

    def coefficients(self, count: int) -> acb_poly:
        J, K = min(self.J, count - 1), min(self.K, count - 1)
        f, g = weighted_powers(self.u, self.n, count), weighted_powers(self.v, self.m, count)
        sums = divisor_sums([0] * (J + 1) + f[J + 1 :], [0] * (K + 1) + g[K + 1 :], count)
        for j in range(1, J + 1):
            for k in range(1, min(K, (count - 1) // j) + 1):
                sums[j * k] -= f[j] * g[k]
        return acb_poly(sums)

    def bound(self, radius: arb) -> arb:
        # jk ≥ (K+1)j + (J+1)k − (J+1)(K+1) splits the double sum into a product.
        J, K, u, v = self.J, self.K, abs(self.u.ball()), abs(self.v.ball())
        size = _tail_bound(self.n, u * radius ** (K + 1), J)
        size *= _tail_bound(self.m, v * radius ** (J + 1), K) / radius ** ((J + 1) * (K + 1))
        for j in range(1, J + 1):
            for k in range(1, K + 1):
                size += u**j * v**k * radius ** (j * k) / (arb(j) ** self.n * arb(k) ** self.m)
        return size

    @property
    def is_real(self) -> bool:
        with working_precision():
            return self.u.ball().imag.is_zero() and self.v.ball().imag.is_zero()
