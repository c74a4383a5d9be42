"""The solution of a linear differential equation with polynomial coefficients, as a period."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property, partial
from itertools import chain
from typing import Any

import attrs
from flint import acb, acb_mat, acb_poly, arb, ctx

from chenint import DivergenceError, Expr, InputError, PrecisionError, RegionError, exact
from chenint.plugin import (
    Neighbourhood,
    Singularity,
    accurate_ball,
    brief,
    elementary,
    is_zero,
    rescaled,
    sign,
    working_precision,
)
from chenint_series._toolkit import (
    BITS,
    INFINITY,
    ZERO,
    DifferentialOperator,
    FrobeniusSolution,
    LeadingRoot,
    Polynomial,
    PowerSeries,
    as_integer,
    basis,
    collected,
    counted_roots,
    jet,
    polynomials,
    scaled,
    separation,
)
from chenint_user._periods.branches import Branch, principal
from chenint_user._periods.local import AnchoredCentre, Local, Period, Route

# A coefficient that cannot be told from 0 with this many bits is given up.
_MOST_BITS = 1024
# So many exact terms are looked through for the end of a series.
_MOST_EXACT_TERMS = 512


@attrs.frozen(slots=False)
class Equation(Period):
    """The solution of Σ pᵢ(z) f⁽ⁱ⁾ = 0 that is analytic at 0, and begins there with `first`."""

    coefficients: tuple[tuple[Expr, ...], ...]
    """The pᵢ, each from its constant term up."""
    first: tuple[Expr, ...]

    @property
    def _polynomials(self) -> list[Polynomial]:
        return [{k: c for k, c in enumerate(row) if c} for row in self.coefficients]

    @cached_property
    def _singular_points(self) -> list[tuple[Expr, int]]:
        found = counted_roots(self._polynomials[-1])
        if found is None:
            raise InputError("the roots of the equation's leading coefficient have no exact form")
        return found

    def check(self) -> None:
        """Refuse first terms that belong to no solution, or to several."""
        try:
            with working_precision(BITS):
                operator = DifferentialOperator(self._polynomials, ZERO)
                free = [as_integer(exponent) for exponent, _ in operator.exponents()]
        except RegionError as error:
            raise InputError(f"0 is {error}") from None
        needed = 1 + max([n for n in free if n is not None], default=-1)
        if len(self.first) < needed:
            raise InputError(f"it takes {needed} Taylor coefficients to fix the solution")
        for n in range(len(self.first)):
            if not is_zero(operator.exact_sum(self.first, n, 0)):
                raise InputError(f"no solution has these Taylor coefficients up to the order {n}")

    def recall_inputs(self) -> None:
        for number in chain(self.first, *self.coefficients):
            number.ball()

    def singularities(self, point: Expr, route: Route) -> Neighbourhood:
        return Neighbourhood([Singularity(p, "branch") for p, _ in self._singular_points])

    def outer_radius(self) -> arb:
        return max([p.ball().abs_upper() for p, _ in self._singular_points], default=arb(0))

    def about(self, place: AnchoredCentre, before: Local | None) -> Local:
        centre = place.centre
        seen = [
            (separation(point, centre or ZERO), times) for point, times in self._singular_points
        ]
        roots = [LeadingRoot(1 / d if centre is None else d, m) for d, m in seen if not d.is_zero()]
        radius = place.capped(min([root.distance.lower() for root in roots], default=INFINITY))
        operator = DifferentialOperator(self._polynomials, centre)
        if before is None:
            return _Given(place, PowerSeries(operator, roots, radius, self.first))
        return _Matched(place, before, basis(operator, roots, radius, place.is_regular))

    @cached_property
    def polynomial(self) -> list[Expr] | None:
        """The coefficients of the solution, if its series is seen to end."""
        operator = DifferentialOperator(self._polynomials, ZERO)
        # The last term, of degree n, needs the last column of the recurrence to vanish at n.
        last = operator.column(operator.degree)
        ends = (n for n in range(_MOST_EXACT_TERMS) if is_zero(polynomials.value(last, exact(n))))
        length = max(len(self.first), max(ends, default=0) + 1)
        series = PowerSeries(operator, (), INFINITY, self.first)
        terms = series.exact_terms(length + operator.degree)
        return terms[:length] if all(map(is_zero, terms[length:])) else None


class _Given(Local):
    def __init__(self, place: AnchoredCentre, solution: PowerSeries) -> None:
        super().__init__(place, None)
        self.pieces = solution.pieces()
        self.pieces[0].factor.exact_terms = solution.exact_terms

    def matched(self) -> Iterator[acb]:
        return iter(())


class _Matched(Local):
    """A combination of the solutions in `basis`."""

    before: Local

    def __init__(
        self, place: AnchoredCentre, before: Local, basis: Iterable[FrobeniusSolution]
    ) -> None:
        super().__init__(place, before)
        self._solutions = list(basis)
        self._basis = [solution.pieces() for solution in self._solutions]
        self.pieces = collected(
            piece._replace(factor=scaled(partial(self.constant, index), piece.factor))
            for index, pieces in enumerate(self._basis)
            for piece in pieces
        )

    def matched(self) -> Iterator[acb]:
        place, order = self.place, len(self._basis)
        known = self.before.taylor(self.before.pieces, place.route[-1], order)
        if place.is_regular:
            return (known[n] for n in range(order))
        # Both sides become series in ε, where t = 1 + ε.
        if place.centre is None:
            change = acb_poly([0, *((-1) ** n for n in range(1, order))])
            known = known(change * accurate_ball(place.route[-1]))
        else:
            known = rescaled(known, accurate_ball(place.anchor))
        jets = [jet(pieces, place.anchor, order) for pieces in self._basis]
        matrix = acb_mat([[column[n] for column in jets] for n in range(order)])
        wanted = acb_mat([[known[n]] for n in range(order)])
        return iter(matrix.solve(wanted, nonstop=True, algorithm="lu").entries())

    def limit(self) -> tuple[acb, list[acb]]:
        """The weight of the solution that tends to 1, and the weights of those without a limit."""
        value, divergent = acb(0), []
        for index, solution in enumerate(self._solutions):
            if is_zero(solution.exponent) and not solution.first_log:
                value = self.constant(index)
            elif sign(elementary("real_part", solution.exponent)) <= 0:
                divergent.append(self.constant(index))
        return value, divergent


@attrs.frozen
class EquationRule:
    """Encloses the principal value of a solution. It pickles as the `rule` of its function."""

    equation: Equation
    function: Any = attrs.field(eq=False)

    def __call__(self, z: Expr) -> acb:
        with working_precision(BITS):
            self.equation.recall_inputs()
            branch, singularity, _ = principal(self.equation, z)
        if singularity is not None:
            return self._limit(branch, singularity)
        return branch.function.about(accurate_ball(z - branch.centre), 1)[0]

    def _limit(self, branch: Branch, point: Expr) -> acb:
        """The value at a singular point: "Periods" in docs/error-bounds.md."""
        name, where = self.function.__name__, brief(point)
        try:
            with working_precision(BITS):
                local = branch.about_singularity(point)
        except RegionError as error:
            raise RegionError(f"{name} cannot be evaluated at {where}, {error}") from None
        assert isinstance(local, _Matched)
        value, divergent = local.limit()
        if any(c.is_finite() and not c.contains(0) for c in divergent):
            raise DivergenceError(f"{name} diverges at {where}, a singular point of its equation")
        if all(c.is_zero() for c in divergent):
            return value
        if (terms := self.equation.polynomial) is not None:
            return accurate_ball(polynomials.value(dict(enumerate(terms)), point))
        if ctx.prec < _MOST_BITS or not all(c.is_finite() for c in divergent):
            return acb("nan")
        raise PrecisionError(
            f"cannot prove that {name} is finite at {where}: its equation has solutions that "
            "diverge there, and their part in it cannot be told from 0"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return getattr, (self.function, "rule")
