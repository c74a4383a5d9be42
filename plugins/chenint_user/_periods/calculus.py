"""Products and integrals of sums of pieces tᵃ (log t)ʲ g(x), with their majorants."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from flint import acb, acb_poly, arb

from chenint import Expr
from chenint.plugin import accurate_ball, off_the_cut
from chenint_user._algebra.inverses import as_integer
from chenint_user._algebra.polynomials import ZERO
from chenint_user._periods.analytic import Analytic, polynomial, times
from chenint_user._periods.local import AnchoredCentre, LogTerm, collected


def product(left: Sequence[LogTerm], right: Sequence[LogTerm]) -> list[LogTerm]:
    return collected(
        LogTerm(a.exponent + b.exponent, a.logs + b.logs, times(a.series, b.series))
        for a in left
        for b in right
    )


def integral(piece: LogTerm, place: AnchoredCentre) -> Iterator[LogTerm]:
    """∫ piece dx/x. Its term xⁿ tᵃ with n + a = 0 is a constant, and gains a logarithm."""
    exponent, logs, series = piece
    for k in range(logs + 1):
        weight = (-1) ** k * math.perm(logs, k)
        yield LogTerm(exponent, logs - k, _divided(series, exponent, k + 1, weight))
    n = as_integer(-exponent)
    if n is not None and n >= series.valuation:
        yield LogTerm(
            ZERO,
            logs + 1,
            polynomial(series.radius, lambda: [_term(series, n, place.anchor) / (logs + 1)]),
        )


def _term(series: Analytic, n: int, x: Expr) -> acb:
    return series.coefficients(n + 1)[n] * accurate_ball(x) ** n


def _divided(series: Analytic, exponent: Expr, power: int, weight: int) -> Analytic:
    """Σ weight · cₙ xⁿ/(n + exponent)^power, without a term for which that divides by 0."""
    resonant = as_integer(-exponent)

    def compute(count: int) -> acb_poly:
        terms = series.coefficients(count)
        if not exponent and power == weight == 1:
            return terms.right_shift(1).integral()
        a = exponent.ball()
        quotients = (
            acb(0) if n == resonant else c * weight / (a + n) ** power
            for n, c in enumerate(terms.coeffs())
        )
        return acb_poly(list(quotients))

    def majorant(r: arb) -> arb:
        nearest = int((-exponent.ball().real).mid().floor().unique_fmpz() or 0)
        near = {max(0, nearest + k) for k in range(-1, 3)} - {resonant}
        gap = min([accurate_ball(exponent + n).abs_lower() for n in near], default=arb(1))
        return series.majorant(r) * abs(weight) / gap.min(1) ** power

    return Analytic(
        series.radius,
        compute,
        majorant,
        lambda: series.is_real and exponent.ball().imag.is_zero(),
        series.valuation,
    )


def constant_term(pieces: Sequence[LogTerm], anchor: Expr) -> acb:
    """The term in z⁰ (log z)⁰ of pieces about 0, where log t = log z − log anchor."""
    total = acb(0)
    for exponent, logs, series in pieces:
        n = as_integer(-exponent)
        if n is not None and n >= 0:
            total += _term(series, n, anchor) * (-off_the_cut(anchor).log()) ** logs
    return total
