"""Taylor coefficients as exact numbers, to decide which of them vanish."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any

import attrs
from flint import acb, ctx

from chenint import Expr, InputError, exact
from chenint.plugin import PI, Call, I, accurate_ball, elementary, is_zero, working_precision
from chenint_series._toolkit import (
    BITS,
    ONE,
    SEPARATION_BITS,
    ZERO,
    RootRule,
    as_integer,
    polynomials,
)
from chenint_user._formula.nodes import Node, as_quotient
from chenint_user._formula.reading import translate
from chenint_user._inverses import parts, preimages
from chenint_user._series.taylor import LocalVariable, needed_lengths

Series = list[Expr]
# The head of a number that is known only by its enclosures.
OPAQUE = "period_coefficient"


def _is_multiple(number: Expr, root: Expr, rule: RootRule) -> bool:
    """Whether `number`, as a function of `root`, is a multiple of the polynomial `rule`."""
    try:
        quotient = as_quotient(translate(number, root))
    except InputError:
        return False
    if quotient is None:
        return False
    rest, degree = dict(quotient[0]), len(rule) - 1
    while (top := max(rest, default=0)) >= degree:
        factor = {top - degree: -rest.pop(top) / rule[-1]}
        rest = polynomials.add(rest, polynomials.multiply(factor, dict(enumerate(rule[:-1]))))
    return all(is_zero(c) for c in rest.values())


def _periodic(name: str, u: Expr) -> Expr:
    """exp, sin or cos of `u`, undoing an inverse function, which `is_zero` does not see through."""
    for undone in parts(u, "log" if name == "exp" else "a" + name):
        [value] = undone.args
        solutions, period = preimages(name, value)
        if any(as_integer((u - solution) / period) is not None for solution in solutions):
            return value
    return elementary(name, u)


def _logarithm(u: Expr, turns: int) -> Expr:
    plain = elementary("log", u * (-I) ** turns)
    if turns:
        plain += I * turns / 2 * PI
    for exponential in parts(u, "exp"):
        if is_zero(u - exponential):
            [value] = exponential.args
            with working_precision(128):
                sheet = ((plain - value) / (2 * I * PI)).ball().real.unique_fmpz()
            if sheet is not None:
                return value + 2 * int(sheet) * I * PI
    return plain


def _total(terms: Iterable[Expr]) -> Expr:
    return sum(terms, ZERO)


def _convolution(a: Series, b: Series, n: int, weight: Callable[[int], Expr | int]) -> Expr:
    """Σ weight(k) aₖ bₙ₋ₖ over k ≥ 1."""
    return _total(weight(k) * a[k] * b[n - k] for k in range(1, n + 1) if a[k] and b[n - k])


def _product(a: Series, b: Series) -> Series:
    length = min(len(a), len(b))
    return [
        _total(a[k] * b[n - k] for k in range(n + 1) if a[k] and b[n - k]) for n in range(length)
    ]


def _power(u: Series, exponent: Expr | int, first: Expr) -> Series:
    result = [first]
    for n in range(1, len(u)):
        total = _convolution(u, result, n, lambda k, n=n: (exponent + 1) * k - n)  # type: ignore[misc]
        result.append(total / (n * u[0]) if total else ZERO)
    return result


def _natural_power(u: Series, n: int) -> Series:
    if n == 1:
        return u
    half = _natural_power(u, n // 2)
    return reduce(_product, [half, half, *[u] * (n % 2)])


def _polynomial(coefficients: polynomials.Polynomial, chart: LocalVariable, count: int) -> Series:
    result = [ZERO] * count
    for i, place in enumerate(range(0, count, chart.ramification)):
        total = coefficients.get(i, ZERO)
        if chart.point:
            higher = [(k, c) for k, c in coefficients.items() if k > i]
            total += _total(c * math.comb(k, i) * chart.point ** (k - i) for k, c in higher)
        result[place] = total * chart.step**i if total and i else total
    return result


def _transcendental(node: Node, u: Series, turns: int) -> Series:
    if node.kind == "root":
        first = (u[0] * (-I) ** turns) ** node.data if turns else u[0] ** node.data
        return _power(u, node.data, first * elementary("exp", I * node.data * turns / 2 * PI))
    if node.kind == "log":
        inverse = _power(u, -1, 1 / u[0])
        higher = [_convolution(u, inverse, n, int) / n for n in range(1, len(u))]
        return [_logarithm(u[0], turns), *higher]
    if node.kind == "exp":
        result = [_periodic("exp", u[0])]
        for n in range(1, len(u)):
            result.append(_convolution(u, result, n, int) / n)
        return result
    sine, cosine = [_periodic("sin", u[0])], [_periodic("cos", u[0])]
    for n in range(1, len(u)):
        sine.append(_convolution(u, cosine, n, int) / n)
        cosine.append(-_convolution(u, sine, n, int) / n)
    return sine if node.kind == "sin" else cosine


@attrs.frozen
class _Coefficient:
    """Encloses a Taylor coefficient of a period, at an offset from the centre of its disc."""

    function: Any
    index: int

    def __call__(self, offset: Expr) -> acb:
        # Nothing can be proven about it, so high precision would only delay the refusal.
        with working_precision(min(ctx.prec, SEPARATION_BITS)):
            return self.function.about(accurate_ball(offset), self.index + 1)[self.index]  # type: ignore[no-any-return]


def _call(element: Any, u: Series) -> Series:
    function, offset = element.function, u[0] - element.centre
    outer = function.exact_terms(len(u)) if function.exact_terms and is_zero(offset) else []
    with working_precision(BITS):
        balls = function.about(accurate_ball(offset), len(u))
    for n in range(len(outer), len(u)):
        is_exact = balls[n].is_exact()
        outer.append(
            exact(balls[n]) if is_exact else Call(OPAQUE, _Coefficient(function, n), offset)
        )
    rest, result = [ZERO, *u[1:]], [ZERO] * len(u)
    for c in reversed(outer):
        result = [c, *_product(result, rest)[1:]]
    return result


def exact_series(root: Node, chart: LocalVariable, length: int) -> Series:
    """The first `length` terms of `root`."""
    lengths = needed_lengths(root, length, integrate_arcs=False)
    values: dict[Node, Series] = {}
    calls = [part for part in parts(chart.point, "root_of") if isinstance(part, Call)]
    roots = [(call, call.rule) for call in calls if isinstance(call.rule, RootRule)]
    for node in root.steps:
        count = lengths[node]
        args = [values[arg][:count] for arg in node.args]
        if node.kind == "polynomial":
            value = _polynomial(node.data, chart, count)
        elif node.kind == "sum":
            value = [_total(column) for column in zip(*args, strict=True)]
        elif node.kind == "product":
            value = reduce(_product, args)
        elif node.kind == "power" and node.data > 0:
            value = _natural_power(args[0], node.data)
        elif node.kind == "power":
            value = _power(args[0], node.data, args[0][0] ** node.data)
        elif node.kind == "arc":
            value = args[0]
        elif node.kind == "call":
            value = _call(chart.sheet[node], args[0])
        elif node.kind == "shift":
            value = [ZERO] * min(node.data, count) + values[node.args[0]][max(0, -node.data) :]
        elif node.kind == "deflate":
            factor = [ONE, -1 / node.data[0], *[ZERO] * count][:count]
            value = _product(args[0], _power(factor, -node.data[1], exact(1)))
        else:
            value = _transcendental(node, args[0], chart.sheet.get(node, 0))
        if node.kind in ("polynomial", "sum"):
            for root_of, rule in roots:
                value = [ZERO if _is_multiple(c, root_of, rule) else c for c in value]
        values[node] = value[:count]
    return values[root]
