"""Truncated series: `SeriesData`, and sums that end in `O[x]^n`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import lcm
from typing import NamedTuple

from chenint import InputError, exact, limits
from chenint.plugin import brief
from chenint_text._wolfram import names
from chenint_text._wolfram.canonical import FUNCTIONS, canonical, text
from chenint_text._wolfram.evaluator import EAGER, Evaluator, form
from chenint_text._wolfram.terms import (
    Compound,
    Term,
    fold,
    from_number,
    is_a,
    is_real,
    make,
    node,
    operands,
    subterms,
)


class TruncatedSeries(NamedTuple):
    """The sum of `coefficients[k] (variable - point)^k`, up to the power `order`."""

    variable: Term
    point: Term
    coefficients: dict[Fraction, Term]
    order: Fraction

    def as_term(self) -> Compound:
        kept = {k: c for k, c in self.coefficients.items() if k < self.order}
        parts = lcm(self.order.denominator, *(k.denominator for k in kept))
        first, last = (int(pick(kept, default=self.order) * parts) for pick in (min, max))
        limits.check("terms", 10 * (last - first), "the length of this series")
        listed = [kept.get(Fraction(n, parts), 0) for n in range(first, last + bool(kept))]
        ends = first, int(self.order * parts), parts
        return node("SeriesData", self.variable, self.point, make("List", listed), *ends)


def _read(term: Compound) -> TruncatedSeries:
    variable, point, listed, first, order, parts = term.args
    coefficients = {Fraction(n, parts): c for n, c in enumerate(listed.args, first) if n < order}
    return TruncatedSeries(variable, point, coefficients, Fraction(order, parts))


@form(EAGER, "SeriesData")
def _series_data(evaluator: Evaluator, term: Compound) -> Term:
    args = term.args
    if (
        len(args) != 6
        or not is_a(args[2], "List")
        or {*map(type, args[3:])} != {int}
        or args[5] < 1
    ):
        raise InputError("the form of a series is SeriesData[x, x0, {coefficients}, m, n, den]")
    variable, point, listed, first, order, parts = args
    items = listed.args[: max(order - first, 0)]
    if type(variable) is str and _expands(canonical(make("List", items)), variable):
        raise _refusal("its variable among the coefficients of a series")
    # Mathematica keeps no zeros at either end.
    start = next((at for at, item in enumerate(items) if canonical(item) != 0), len(items))
    end = next((at for at in range(len(items), start, -1) if canonical(items[at - 1]) != 0), start)
    first = first + start if start < end else order
    return node("SeriesData", variable, point, make("List", items[start:end]), first, order, parts)


def _expands(listed: Compound, variable: str) -> bool:
    """Whether `variable` stands elsewhere than in the likes of `Log[x]`, `x^ep` and `G[0, x]`."""

    def parts(term: Compound) -> Sequence[Term]:
        if term.head == "Power" and not is_real(term.args[-1]):
            return term.args[1:]
        is_open = term.head == "List" or (
            term.head in FUNCTIONS and term.head not in ("Log", "Arg")
        )
        return term.args if is_open else ()

    done: dict[Term, bool] = {variable: True}
    return fold(listed, lambda term: any(map(done.get, parts(term))), done, parts)


@form(EAGER, "O")
def _order(evaluator: Evaluator, term: Compound) -> Term:
    """O[1] and the like name operators, and stay symbols."""
    if len(term.args) != 1 or not evaluator.is_symbol(term.args[0]):
        return None
    return TruncatedSeries(term.args[0], 0, {}, Fraction(1)).as_term()


def powers(term: Compound) -> Iterator[tuple[Term, Term]]:
    """Each power of a series, with its coefficient."""
    variable, point, coefficients, _ = _read(term)
    base, sign = variable, 1
    if point == "Infinity" or point == node("DirectedInfinity", 1):
        sign = -1
    elif point != 0:
        base = node("Plus", variable, node("Times", -1, point))
    for k, coefficient in coefficients.items():
        yield node("Power", base, from_number(exact(sign * k))), coefficient


@form(EAGER, "SeriesCoefficient")
def _coefficient(evaluator: Evaluator, term: Compound) -> Term:
    """Only of a series that is already there."""
    power = evaluator.decided(term.args[1]) if len(term.args) == 2 else None
    if not is_real(power) or not is_a(term.args[0], "SeriesData"):
        raise names.refusal(term.head)
    series, k = _read(term.args[0]), _fraction(power)
    if not _is_name(canonical(series.variable)):
        raise _refusal("a coefficient of a series whose variable has a value")
    if k >= series.order:
        raise InputError(f"this series ends before the power {k}")
    return series.coefficients.get(k, 0)


def polynomial(term: Compound) -> Term:
    terms = (c if p.args[1] == 0 else node("Times", c, p) for p, c in powers(term) if c != 0)
    return make("Plus", terms)


def combined(term: Compound) -> Term:
    """A sum of series and powers, a series times a power, or a power of O[x]."""
    all_series = [_read(arg) for arg in term.args if is_a(arg, "SeriesData")]
    others = [canonical(arg) for arg in term.args if not is_a(arg, "SeriesData")]
    first = all_series[0]
    if term.head == "Plus" and all(series[:2] == first[:2] for series in all_series):
        summands = [s for other in others for s in operands("Plus", other)]
        pairs = [pair for series in all_series for pair in series.coefficients.items()]
        sums: dict[Fraction, list[Term]] = {}
        for k, coefficient in pairs + [_monomial(summand, first) for summand in summands]:
            sums.setdefault(k, []).append(coefficient)
        order = min(series.order for series in all_series)
        return TruncatedSeries(
            *first[:2], {k: make("Plus", c) for k, c in sums.items()}, order
        ).as_term()
    if term.head == "Times" and len(all_series) == 1:
        shift, factor = _monomial(canonical(make("Times", others)), first)
        if factor == node("Times", 0):
            return 0
        scaled = {k + shift: node("Times", factor, c) for k, c in first.coefficients.items()}
        return TruncatedSeries(*first[:2], scaled, first.order + shift).as_term()
    if (
        term.head == "Power"
        and not first.coefficients
        and others == list(term.args[1:])
        and is_real(others[0])
    ):
        return first._replace(order=first.order * _fraction(others[0])).as_term()
    raise _refusal(f"{term.head} of a series")


def _fraction(term: Term) -> Fraction:
    return exact(term).as_fraction() or Fraction(0)


def _monomial(term: Term, series: TruncatedSeries) -> tuple[Fraction, Term]:
    """The k and c of a canonical `c x^k`."""
    k, rest, variable = Fraction(0), [], canonical(series.variable)
    if not _is_name(variable):
        raise _refusal("arithmetic on a series whose variable has a value")
    for factor in operands("Times", term):
        base, exponent = (
            factor.args if is_a(factor, "Power") and len(factor.args) == 2 else (factor, 1)
        )
        if base == variable and is_real(exponent) and series.point == 0:
            k += _fraction(exponent)
        elif variable in subterms(factor) and base != node("Log", variable):
            raise _refusal(f"expanding {brief(text(factor))} in a series")
        else:
            rest.append(factor)
    return k, make("Times", rest)


def _is_name(variable: Term) -> bool:
    return type(variable) is str or (
        type(variable) is Compound and not is_a(variable, "Plus", "Times", "Power")
    )


def _refusal(what: str) -> InputError:
    return InputError(f"{what} is symbolic algebra, which is out of scope; use Normal first")
