"""The nodes that are rational functions, with powers of log x, where x = z − start.

They are found exactly, which proves what balls cannot: that they vanish at an end.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import reduce
from itertools import zip_longest
from typing import Any, NamedTuple

from chenint._engine.graph import Graph
from chenint._engine.route import ray_of
from chenint._engine.sums import summands
from chenint._numbers.arithmetic import add
from chenint._numbers.decide import is_zero
from chenint._numbers.expr import ONE, ZERO, Expr, Rational
from chenint._runtime.errors import LimitError, PrecisionError

Dense = list[Expr]
"""The coefficients of a polynomial, from the constant up."""
# Exact arithmetic on irrational numbers is far dearer.
_MOST_TERMS, _MOST_IRRATIONAL_TERMS = 200, 24


class _LogRational(NamedTuple):
    """Σ tops[j] (log x)ʲ / bottom."""

    tops: list[Dense]
    bottom: Dense


class _NotRational(Exception):
    """Or not shown to be."""


def orders_at(graph: Graph, start: Expr, end: Expr, log_vanishes: bool) -> dict[int, int]:
    """For nodes that are meromorphic at `end`, an order that they have there at least."""
    known: dict[int, _LogRational] = {}
    orders = {}
    for node, edges in enumerate(graph.edges):
        if any(source not in known for _, sources in edges for source, _ in sources):
            continue
        with suppress(_NotRational, PrecisionError, LimitError):
            terms = [
                _product(part, known[source], ONE if factor is None else factor)
                for kernel, sources in edges
                for part in _parts(graph.kernels[kernel], start)
                for source, factor in sources
            ]
            primitive = _primitive(reduce(_sum, terms, _LogRational([], [ONE])))
            known[node] = _sum(primitive, _LogRational([[graph.initial[node]]], [ONE]))
            orders[node] = _order(known[node], start, end, log_vanishes)
    return orders


def _parts(kernel: Any, start: Expr) -> Iterator[_LogRational]:
    for factor, part in summands(kernel):
        quotient = part._quotient() if hasattr(part, "_quotient") else None
        if quotient is None:
            raise _NotRational
        top, bottom = (_shifted(_dense(terms), start) for terms in quotient)
        yield _LogRational([_times(top, [factor])], bottom)


def _dense(terms: dict[int, Expr]) -> Dense:
    length = min(max(terms, default=0), _MOST_TERMS) + 1
    return _checked([terms.get(n, ZERO) for n in range(length)])


def _checked(a: Dense) -> Dense:
    if len(a) > (_MOST_TERMS if all(type(c) is Rational for c in a) else _MOST_IRRATIONAL_TERMS):
        raise _NotRational
    return a


def _plus(*terms: Dense) -> Dense:
    return [add(*column) for column in zip_longest(*terms, fillvalue=ZERO)]


def _times(a: Dense, b: Dense) -> Dense:
    return _plus(*([*[ZERO] * n, *(c * d for d in b)] for n, c in enumerate(a) if c))


def _derivative(a: Dense) -> Dense:
    return [c * n for n, c in enumerate(a)][1:]


def _shifted(a: Dense, point: Expr) -> Dense:
    """a(point + x)."""
    return reduce(lambda total, c: _plus(_times([point, ONE], total), [c]), a[::-1], [])


def _valuation(a: Dense) -> int:
    return next((n for n, c in enumerate(a) if not is_zero(c)), 2 * _MOST_TERMS)


def _product(kernel: _LogRational, f: _LogRational, factor: Expr) -> _LogRational:
    top = _times(kernel.tops[0], [factor])
    tops = [_checked(_times(top, own)) for own in f.tops]
    return _LogRational(tops, _checked(_times(kernel.bottom, f.bottom)))


def _sum(f: _LogRational, g: _LogRational) -> _LogRational:
    pairs = zip_longest(f.tops, g.tops, fillvalue=list[Expr]())
    tops = [_checked(_plus(_times(a, g.bottom), _times(b, f.bottom))) for a, b in pairs]
    return _LogRational(tops, _checked(_times(f.bottom, g.bottom)))


def _primitive(f: _LogRational) -> _LogRational:
    """The one without a constant term. If it is of this kind, it has the same denominator.

    Its numerators are read off its series, and then proven by differentiation.
    """
    poles = _valuation(f.bottom)
    unit, count = f.bottom[poles:], max(map(len, [f.bottom, *f.tops])) + 1
    # Both hold the coefficients of x^(n − poles), by the power of the logarithm.
    slopes = [[ZERO, *_divided(top, unit, count - 1)] for top in f.tops]
    series = [[ZERO] * count for _ in range(len(slopes) + 1)]
    for j, slope in reversed([*enumerate(slopes)]):
        series[j + 1][poles] = slope[poles] / (j + 1)
        for n in range(count):
            if n != poles:
                series[j][n] = (slope[n] - series[j + 1][n] * (j + 1)) / (n - poles)
    tops = [_times(unit, row)[:count] for row in series]
    bottom = [*[ZERO] * poles, *unit]
    rows = zip_longest(tops, f.tops, tops[1:], fillvalue=list[Expr]())
    for j, (top, given, above) in enumerate(rows):
        # With P = top, Q = bottom: x (P′Q − PQ′ − given·Q) + (j + 1) above·Q = 0.
        gap = _plus([ZERO, *_derivative(top)], _times([ZERO, -ONE], given))
        gap = _plus(gap, _times([ONE * (j + 1)], above))
        gap = _plus(_times(gap, bottom), _times([ZERO, -ONE], _times(top, _derivative(bottom))))
        if not all(map(is_zero, gap)):
            raise _NotRational
    tops = [_trimmed(top) for top in tops]
    return _LogRational(tops if tops[-1] else tops[:-1], bottom)


def _divided(top: Dense, unit: Dense, count: int) -> Dense:
    terms: Dense = []
    for c in _plus(top, [ZERO] * count)[:count]:
        earlier = (a * b for a, b in zip(unit[1:], terms[::-1], strict=False))
        terms.append((c - add(ZERO, *earlier)) / unit[0])
    return terms


def _trimmed(a: Dense) -> Dense:
    return a[: max(0, len(a) - _valuation(a[::-1]))]


def _order(f: _LogRational, start: Expr, end: Expr, log_vanishes: bool) -> int:
    is_infinite = ray_of(end) is not None
    if len(f.tops) > 1 and (is_infinite or is_zero(end - start)):
        raise _NotRational

    def order(a: Dense) -> int:
        return (
            1 - len(a) + _valuation(a[::-1])
            if is_infinite
            else _valuation(_shifted(a, end - start))
        )

    return min(order(top) + j * log_vanishes for j, top in enumerate(f.tops)) - order(f.bottom)
