"""Linear combinations of expansions."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from flint import acb_poly, arb

from chenint._engine.coefficients import as_series, exact_residue
from chenint._numbers.arithmetic import add
from chenint._numbers.decide import proves_zero
from chenint._numbers.expr import ONE, Expr, Rational
from chenint._protocol.expansion import INFINITY, Expansion
from chenint._protocol.series import valuation
from chenint._runtime.precision import working_precision

# With more terms than this, one polynomial product is quicker than a recurrence for each.
_MOST_RECURRENCES = 4


def summands(kernel: Any, factor: Expr = ONE) -> Iterator[tuple[Expr, Any]]:
    """The kernels that `kernel` is a sum of, or else itself, each with its factor."""
    if not hasattr(kernel, "summands"):
        yield factor, kernel
    for inner, part in getattr(kernel, "summands", ()):
        yield from summands(part, factor * inner)


def by_summands(kernel: Any, expand: Callable[[Any], Sequence[Expansion]]) -> list[Expansion]:
    """The expansion of a kernel or a sum, given a way to `expand` those that are no sums."""
    if not hasattr(kernel, "summands"):
        return list(expand(kernel)) or [add_up([])]
    return sum_of_expansions([(c, term) for c, part in summands(kernel) for term in expand(part)])


def sum_of_expansions(terms: Sequence[tuple[Expr, Expansion]]) -> list[Expansion]:
    """Σ factor · expansion, with the terms of equal exponent and logarithm added up."""
    alike: dict[tuple[Expr, int], list[tuple[Expr, Expansion]]] = {}
    for factor, part in terms:
        alike.setdefault((part.exponent, part.log_power), []).append((factor, part))
    sums = [add_up(parts)._replace(exponent=a, log_power=j) for (a, j), parts in alike.items()]
    return sums or [add_up([])]


def add_up(parts: Sequence[tuple[Expr, Expansion]]) -> Expansion:
    """Σ factor · series, whatever their exponents and logarithms."""

    def coefficients(count: int) -> acb_poly:
        terms = (as_series(part.coefficients(count), count) * c.ball() for c, part in parts)
        return sum(terms, acb_poly())

    def bound(radius: arb) -> arb:
        terms = (abs(c.ball()) * part.bound(radius) for c, part in parts if part.bound)
        return sum(terms, arb(0))

    def multiply(series: acb_poly, count: int) -> acb_poly:
        terms = (part.multiply(series, count) * c.ball() for c, part in parts if part.multiply)
        total = sum(terms, acb_poly())
        # Where residues cancel, the product has no term of the order at which the series starts.
        if cancels and (first := valuation(series, 0)) < total.length():
            total[first] = 0
        return total

    with working_precision():
        real = all(part.is_real and factor.ball().imag.is_zero() for factor, part in parts)
    poles = [(factor, part) for factor, part in parts if part.has_trailing_zero]
    cancels = len(poles) > 1 and _residues_cancel(poles)
    quick = len(parts) <= _MOST_RECURRENCES and all(part.multiply for _, part in parts)
    return Expansion(
        min((part.radius.lower() for _, part in parts), default=INFINITY),
        coefficients,
        bound if all(part.bound for _, part in parts) else None,
        bool(poles) and not cancels,
        multiply if quick else None,
        real,
    )


def _residues_cancel(poles: Sequence[tuple[Expr, Expansion]]) -> bool:
    """Whether the sum of the residues is provably 0."""
    terms = []
    for factor, part in poles:
        residue = None if part.residue is None else exact_residue(part.residue)
        if residue is None:
            return False
        terms.append(factor * residue)
    total = add(*terms)
    if type(total) is Rational:
        return not total
    with working_precision():
        return total.ball().contains(0) and proves_zero(total)
