"""Series with logarithms and powers, F = Σₐ tᵃ Σⱼ (log t)ʲ/j! · fₐⱼ(x), and their calculus."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

from flint import acb, acb_poly

from chenint._numbers.decide import is_zero, sign
from chenint._numbers.elementary import apply
from chenint._numbers.expr import ZERO, Expr

LogSeries = dict[Any, list[acb_poly]]
"""For each exponent a, which is 0 or an `Expr`, the list of the fₐⱼ."""


class Limit(NamedTuple):
    """A series as x → 0."""

    constant: acb
    divergent: list[acb]
    """The coefficients of the terms that have no limit, but for those that are exactly 0."""


def accumulate(total: LogSeries, exponent: Any, power: int, term: acb_poly) -> None:
    """Add tᵃ (log t)ʲ/j! · term."""
    parts = total.setdefault(exponent, [])
    if power < len(parts):
        parts[power] = parts[power] + term
    else:
        parts += [acb_poly() for _ in range(power - len(parts))]
        parts.append(term)


def add_product(
    total: LogSeries,
    series: LogSeries,
    multiply: Callable[[acb_poly], acb_poly],
    exponent: Expr | None = None,
    log_power: int = 0,
) -> None:
    """Add tᵃ (log t)ʲ times `multiply` applied to `series`."""
    for own, parts in series.items():
        for power, part in enumerate(parts):
            term = multiply(part)
            if log_power:
                term = term * math.perm(power + log_power, log_power)
            accumulate(total, own if exponent is None else exponent + own, power + log_power, term)


def keep_from(series: LogSeries, order: int) -> None:
    """Set to 0 all but the powers of x from `order` on, where those are known to be the sum."""
    for exponent, parts in series.items():
        lowest = (ZERO + exponent).as_fraction()
        if lowest is not None and lowest.denominator == 1:
            places = max(0, order - int(lowest))
            parts[:] = [parts[0].right_shift(places).left_shift(places)]


def integrate(integrand: LogSeries) -> LogSeries:
    """∫ integrand dx/x, without a constant."""
    integral: LogSeries = {0: [acb_poly()]}
    for exponent, parts in integrand.items():
        resonant = _resonance(exponent) if exponent else 0
        solved, above = [], None
        for part in reversed(parts):
            # (n + a) fⱼ + fⱼ₊₁ = hⱼ, from the highest power of the logarithm down.
            above = _divide(part if above is None else part - above, exponent, resonant)
            solved.append(above)
        solved.reverse()
        if resonant is not None:
            for power, part in enumerate(parts, 1):
                residue = part[resonant]
                if not residue.is_zero():
                    if power == len(solved):
                        solved.append(acb_poly())
                    solved[power][resonant] = residue
        integral[exponent] = solved
    return integral


def _resonance(exponent: Expr) -> int | None:
    """The n ≥ 0 with n + a = 0, if there is one."""
    n = round(-float(exponent.ball().real))
    return n if n >= 0 and is_zero(exponent + n) else None


def _divide(part: acb_poly, exponent: Any, resonant: int | None) -> acb_poly:
    if not exponent:
        return part.right_shift(1).integral()
    a = exponent.ball()
    return acb_poly([0 if n == resonant else c / (a + n) for n, c in enumerate(part.coeffs())])


def limit(series: LogSeries, anchor: acb, shift: acb | None = None) -> Limit:
    """`anchor` is the x at which t = 1. The constant term is taken in log t − `shift`."""
    collected: dict[tuple[Expr, int], acb] = {}
    for exponent, parts in series.items():
        for n, order in enumerate(_orders_without_decay(exponent)):
            order = next((known for known, _ in collected if is_zero(known - order)), order)
            for power, part in enumerate(parts):
                key = order, power
                collected[key] = collected.get(key, acb(0)) + part[n] * anchor**n
    constant = collected.pop((ZERO, 0), acb(0))
    if shift is not None:
        for (order, power), coefficient in collected.items():
            if order is ZERO:
                constant += coefficient * shift**power / math.factorial(power)
    return Limit(constant, [c for c in collected.values() if not c.is_zero()])


@lru_cache(maxsize=256)
def _orders_without_decay(exponent: Any) -> list[Expr]:
    """a + n for n = 0, 1, … while its real part is not positive; `ZERO` itself for 0."""
    orders: list[Expr] = []
    while sign(apply("real_part", order := ZERO + exponent + len(orders))) <= 0:
        orders.append(ZERO if is_zero(order) else order)
    return orders
