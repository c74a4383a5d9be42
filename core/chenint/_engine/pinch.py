"""The way through a point that kernels pass on opposite sides: "Pinches" in docs/error-bounds.md.

The singularities sit at ±iε, so that there are two logarithms, L₊ and L₋. They agree before the
point, and change by `logs[1]` and `logs[-1]` across it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from flint import acb, acb_poly

from chenint._engine import logseries
from chenint._engine.coefficients import as_series, exact_residue, first_coefficient
from chenint._engine.graph import Edge, Graph
from chenint._engine.logseries import Limit, LogSeries
from chenint._engine.singular import finite
from chenint._numbers.decide import is_zero
from chenint._numbers.expr import ONE, ZERO, Call, Expr, brief
from chenint._protocol.expansion import Expansion
from chenint._protocol.series import product, valuation
from chenint._runtime.errors import DivergenceError, PrecisionError
from chenint._runtime.precision import working_precision

# Beside 1 and -1, a side may be neither or both.
_REGULAR, _MIXED = 0, 2
# Orders are compared as doubles, and one that is this close to 0 counts as 0.
_ORDER_SLACK = 1e-9
# The zeros of a kernel are counted up to this order.
_FIRST_TERMS = 8


class PinchError(DivergenceError):
    """Singularities with opposite signs make the integral infinite."""


class Pinch(NamedTuple):
    """The kernels at the point."""

    point: Expr
    expansions: Sequence[Sequence[Expansion]]
    signs: Sequence[int]
    anchor: acb
    logs: dict[int, acb]

    def error(self) -> PinchError:
        return PinchError(
            "the integral diverges: singularities with opposite signs pinch the path "
            f"at {brief(self.point)}"
        )


class _Monomial(NamedTuple):
    """The constant of the node `source`, times L₊^plus L₋^minus / (plus! minus!)."""

    source: int
    plus: int
    minus: int


_Polynomial = dict[_Monomial, Expr]
_Logs = dict[tuple[int, int], acb]
"""The coefficients of L₊ⁱ L₋ʲ / (i! j!), by (i, j)."""


def through(graph: Graph, pinch: Pinch, constants: Sequence[acb]) -> list[acb]:
    """The regularised values just after the point, from those just before it."""
    by_residues = _by_residues(graph, pinch, constants)
    plus, minus = pinch.logs[1], pinch.logs[-1]
    after = []
    for logs in by_residues:
        weights = (plus**i * minus**j / (math.factorial(i) * math.factorial(j)) for i, j in logs)
        after.append(sum(map(acb.__mul__, logs.values(), weights), acb(0)))
    for node, jump in enumerate(_by_stronger_terms(graph, pinch, by_residues)):
        after[node] += jump
    return after


def _by_residues(graph: Graph, pinch: Pinch, constants: Sequence[acb]) -> list[_Logs]:
    """What simple poles make of the constants.

    It is a polynomial in L₊ and L₋ if dF is closed in them, and otherwise diverges with log ε.
    The residues stay exact where they can, so that this is decided with proof.
    """
    residues = [_residue(terms) for terms in pinch.expansions]
    polynomials: list[_Polynomial] = []
    results = []
    for node, edges in enumerate(graph.edges):
        plus, minus = (_raised(edges, residues, pinch.signs, polynomials, side) for side in (1, -1))
        mismatch = {
            key: plus.get(key, ZERO) - minus.get(key, ZERO)
            for key in plus.keys() | minus.keys()
            if key.plus and key.minus
        }
        divergent = _enclosed({k: c for k, c in mismatch.items() if not _vanishes(c)}, constants)
        unit = finite(Limit(acb(1), list(divergent.values())), pinch.error())
        only_minus = {key: c for key, c in minus.items() if not key.plus}
        polynomials.append({_Monomial(node, 0, 0): ONE, **plus, **only_minus})
        results.append({key: c * unit for key, c in _enclosed(polynomials[-1], constants).items()})
    return results


def _residue(terms: Sequence[Expansion]) -> Expr:
    ball = sum((first_coefficient(term) for term in terms if _is_plain(term)), acb(0))
    exactly = exact_residue(ball)
    return Call("residue", lambda: ball) if exactly is None else exactly


def _is_plain(term: Expansion) -> bool:
    return not term.exponent and not term.log_power


def _raised(
    edges: Sequence[Edge],
    residues: Sequence[Expr],
    signs: Sequence[int],
    polynomials: Sequence[_Polynomial],
    side: int,
) -> _Polynomial:
    """The integral of the poles on one side, by the logarithm of that side."""
    total: _Polynomial = {}
    for kernel, sources in edges:
        if signs[kernel] != side or not residues[kernel]:
            continue
        for source, factor in sources:
            weight = residues[kernel] * (ONE if factor is None else factor)
            for (first, i, j), coefficient in polynomials[source].items():
                key = _Monomial(first, i + (side > 0), j + (side < 0))
                total[key] = total.get(key, ZERO) + weight * coefficient
    return total


def _vanishes(x: Expr) -> bool:
    try:
        return is_zero(x)
    except PrecisionError:
        return False


def _enclosed(polynomial: _Polynomial, constants: Sequence[acb]) -> _Logs:
    logs: _Logs = {}
    for (source, i, j), coefficient in polynomial.items():
        logs[i, j] = logs.get((i, j), acb(0)) + coefficient.ball() * constants[source]
    return logs


class _KernelShare(NamedTuple):
    """A part of a kernel."""

    side: int
    order: float
    term: Expansion
    series: acb_poly
    is_residue: bool = False


class _SingularTerms(NamedTuple):
    """The terms of a node that are singular on one side, and the lowest order among them."""

    side: int
    order: float
    series: LogSeries
    by_residues: bool = False


def _by_stronger_terms(graph: Graph, pinch: Pinch, by_residues: Sequence[_Logs]) -> Iterator[acb]:
    """What poles of higher order, or with a logarithm, add to each node across the point.

    Terms that are singular on one side are continued round the other. Those that are singular on
    both must vanish at the point; orders are tracked without cancellation, so that ε hides none.
    """
    first = [piece for row in _pieces(pinch, _FIRST_TERMS) for piece in row if not piece.is_residue]
    lowest = min((piece.order for piece in first), default=1.0)
    if lowest > _ORDER_SLACK:
        return
    count = math.ceil(-lowest * graph.depth) + _FIRST_TERMS
    pieces, parts = _pieces(pinch, count), list[list[_SingularTerms]]()
    for edges, logs in zip(graph.edges, by_residues, strict=True):
        own = _integrated(edges, pieces, parts, count)
        if any(part.side == _MIXED and part.order <= _ORDER_SLACK for part in own):
            raise pinch.error()
        parts.append(own + _as_parts(logs))
        sided = (part for part in own if part.side in pinch.logs)
        limits = (logseries.limit(p.series, pinch.anchor, pinch.logs[p.side]) for p in sided)
        yield sum((limit.constant for limit in limits), acb(0))


def _pieces(pinch: Pinch, count: int) -> list[list[_KernelShare]]:
    rows: list[list[_KernelShare]] = []
    for terms, side in zip(pinch.expansions, pinch.signs, strict=True):
        rows.append(row := [])
        for term in terms:
            with working_precision(length=count):
                series = as_series(term.coefficients(count), count)
            rest = series.right_shift(1).left_shift(1)
            if not _is_plain(term):
                series = series if term.has_trailing_zero else rest
                order = float(term.exponent.ball().real) + valuation(series, count)
                row.append(_KernelShare(side, order, term, series))
                continue
            row.append(_KernelShare(_REGULAR, valuation(rest, count), term, rest))
            if term.has_trailing_zero:
                row.append(_KernelShare(side, 0, term, series.truncate(1), is_residue=True))
    return rows


def _integrated(
    edges: Sequence[Edge],
    pieces: list[list[_KernelShare]],
    parts: list[list[_SingularTerms]],
    count: int,
) -> list[_SingularTerms]:
    """The parts of a node, but for those that residues alone make."""
    integrands: dict[int, LogSeries] = {}
    orders: dict[int, float] = {}
    for kernel, sources in edges:
        for source, factor in sources:
            weight = acb(1) if factor is None else factor.ball()
            for piece in pieces[kernel]:
                multiply = partial(product, piece.series * weight, count=count)
                for part in parts[source]:
                    if piece.is_residue and part.by_residues:
                        continue
                    side = _joined(piece.side, part.side)
                    orders[side] = min(orders.get(side, math.inf), piece.order + part.order)
                    logseries.add_product(
                        integrands.setdefault(side, {}),
                        {} if side == _MIXED else part.series,
                        multiply,
                        piece.term.exponent or None,
                        piece.term.log_power,
                    )
    return [
        _SingularTerms(side, orders[side], logseries.integrate(integrands[side])) for side in orders
    ]


def _joined(a: int, b: int) -> int:
    return a or b if a == b or _REGULAR in (a, b) else _MIXED


def _as_parts(logs: _Logs) -> list[_SingularTerms]:
    by_side: dict[int, LogSeries] = {}
    for (i, j), coefficient in logs.items():
        if not coefficient.is_zero():
            side = _joined(1 if i else _REGULAR, -1 if j else _REGULAR)
            logseries.accumulate(by_side.setdefault(side, {}), 0, i + j, acb_poly([coefficient]))
    return [_SingularTerms(side, 0, series, by_residues=True) for side, series in by_side.items()]
