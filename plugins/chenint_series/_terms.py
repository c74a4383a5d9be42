"""Sums of terms tᵃ (log t)ʲ g(x): their products, integrals and jets, with majorants."""

from __future__ import annotations

import math
from collections import namedtuple
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from flint import acb, acb_poly, arb

from chenint import Expr
from chenint.plugin import accurate_ball, off_the_cut, product, rescaled
from chenint_series._analytic import Analytic, polynomial, total
from chenint_series._points import as_integer
from chenint_series._polynomials import ZERO

F = TypeVar("F")

if TYPE_CHECKING:  # Python 3.10 has no generic NamedTuple.
    from typing_extensions import NamedTuple

    class LogTerm(NamedTuple, Generic[F]):
        """t^exponent (log t)^logs · factor, where the factor is analytic: a series or a formula."""

        exponent: Any
        logs: int
        factor: F

else:
    LogTerm = namedtuple("LogTerm", "exponent logs factor")

SeriesTerm = LogTerm[Analytic]


def products(
    left: Sequence[LogTerm[F]], right: Sequence[LogTerm[F]], multiply: Callable[[F, F], F]
) -> Iterator[LogTerm[F]]:
    """The terms of the product of two sums, not yet collected."""
    for a in left:
        for b in right:
            yield LogTerm(a.exponent + b.exponent, a.logs + b.logs, multiply(a.factor, b.factor))


def collected(pieces: Iterable[SeriesTerm]) -> list[SeriesTerm]:
    alike: dict[tuple[Expr, int], list[Analytic]] = {}
    for piece in pieces:
        alike.setdefault((piece.exponent, piece.logs), []).append(piece.factor)
    return [LogTerm(exponent, logs, total(parts)) for (exponent, logs), parts in alike.items()]


def jet(pieces: Sequence[SeriesTerm], anchor: Expr, count: int) -> acb_poly:
    """The first `count` terms in ε of a sum of pieces at t = 1 + ε."""
    x, result = accurate_ball(anchor), acb_poly()
    log = acb_poly([0, *(acb(-((-1) ** n)) / n for n in range(1, count))])
    for exponent, logs, series in pieces:
        if logs < count:
            binomials = [acb(1)]
            for n in range(1, count):
                binomials.append(binomials[-1] * (exponent.ball() - (n - 1)) / n)
            factor = product(acb_poly(binomials), log**logs, count)
            result += product(factor, rescaled(series.about(x, count), x), count)
    return result


def integral(piece: SeriesTerm, anchor: Expr) -> Iterator[SeriesTerm]:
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
            polynomial(series.radius, lambda: [_term(series, n, anchor) / (logs + 1)]),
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


def constant_term(pieces: Sequence[SeriesTerm], anchor: Expr) -> acb:
    """The term in z⁰ (log z)⁰ of pieces about 0, where log t = log z − log anchor."""
    total = acb(0)
    for exponent, logs, series in pieces:
        n = as_integer(-exponent)
        if n is not None and n >= 0:
            total += _term(series, n, anchor) * (-off_the_cut(anchor).log()) ** logs
    return total
