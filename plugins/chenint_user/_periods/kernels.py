"""Periods made of kernels: the value of one, and the iterated integral of a word of them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from itertools import chain
from typing import Any

import attrs
from flint import acb, acb_poly, arb

from chenint import Expr, InputError, Kernel, exact
from chenint.plugin import (
    Expansion,
    Neighbourhood,
    Site,
    accurate_ball,
    brief,
    expansion_at_infinity,
    expansion_of,
    neighbourhood_of,
    origin_expansion,
    outer_radius,
    quotient,
    sum_of_expansions,
)
from chenint.plugin import product as series_product
from chenint_mpl import MPL, Log
from chenint_series._toolkit import (
    ONE,
    ZERO,
    LogTerm,
    SeriesTerm,
    collected,
    constant_term,
    integral,
    jet,
    of_expansion,
    over_variable,
    polynomial,
    products,
    scaled,
    times,
)
from chenint_user._periods.branches import principal
from chenint_user._periods.local import AnchoredCentre, Local, Period, Route

# Kernels that stay below this on a very large disc keep all of it.
_MODEST_SIZE = 2**32
# So many coefficients show whether a kernel rests on rounded numbers.
_SAMPLE = 4
_CLEAR_OF_LETTERS = 0.5


def _site(point: Expr, route: Route) -> Site:
    trail: Any = None
    for corner in route[1:]:
        trail = trail, corner, corner
    return Site(point, trail)


def _is_singular_at_origin(kernel: Kernel) -> bool:
    return bool(getattr(kernel, "singular_at_origin", False))


def _expansions(kernel: Kernel, place: AnchoredCentre) -> list[Expansion]:
    if place.centre is None:
        terms = expansion_at_infinity(kernel, _site(place.route[-1], place.route))
    elif place.centre == 0 and len(place.route) <= 2 and not _is_singular_at_origin(kernel):
        terms = [origin_expansion(kernel)]
    else:
        terms = expansion_of(kernel, _site(place.centre, place.route))
    if any(term.bound is None for term in terms):
        raise InputError(f"{brief(kernel)} has no bound, so it cannot be a part of f")
    return sum_of_expansions([(ONE, term) for term in terms])


def _pieces(alphabet: Sequence[Kernel], place: AnchoredCentre) -> dict[Kernel, list[SeriesTerm]]:
    """Each kernel as a multiple of dx/x."""
    expansions = {kernel: _expansions(kernel, place) for kernel in alphabet}
    terms = list(chain.from_iterable(expansions.values()))
    radius = min(term.radius.lower() for term in terms)
    if place.capped(radius) < radius and not (
        radius.is_finite() and all(_bound(term, radius / 2) < _MODEST_SIZE for term in terms)
    ):
        radius = place.capped(radius)
    return {
        kernel: [LogTerm(term.exponent, term.log_power, of_expansion(term, radius)) for term in own]
        for kernel, own in expansions.items()
    }


def _bound(term: Expansion, r: arb) -> arb:
    assert term.bound is not None
    return arb(0) + term.bound(r)


class _OfKernels(Period):
    @property
    def alphabet(self) -> Sequence[Kernel]:
        raise NotImplementedError

    @cached_property
    def domain(self) -> Expr | None:  # type: ignore[override]
        discs = [
            getattr(k, "domain", None) if hasattr(k, "expansion_at") else k.convergence_region
            for k in self.alphabet
        ]
        return min([d.radius for d in discs if d and isinstance(d.radius, Expr)], default=None)

    def recall_inputs(self) -> None:
        for kernel in self.alphabet:
            if not _is_singular_at_origin(kernel):
                origin_expansion(kernel).coefficients(_SAMPLE)

    def singularities(self, point: Expr, route: Route) -> Neighbourhood:
        parts = [neighbourhood_of(kernel, _site(point, route)) for kernel in self.alphabet]
        points = [found for part in parts for found in part.points if found.kind != "regular"]
        return Neighbourhood(points, min(part.radius.lower() for part in parts))

    def outer_radius(self) -> arb:
        return max(outer_radius(kernel).upper() for kernel in self.alphabet)


@attrs.frozen(slots=False)
class Density(_OfKernels):
    """f(z) for the kernel f(z) dz; but z·f(z) where f has a simple pole at 0."""

    kernel: Kernel

    @cached_property
    def has_pole(self) -> bool:
        return self.is_regular_at_start and self.kernel.has_trailing_zero

    @property
    def alphabet(self) -> Sequence[Kernel]:
        return [self.kernel]

    @property
    def is_regular_at_start(self) -> bool:
        return not _is_singular_at_origin(self.kernel)

    def about(self, place: AnchoredCentre, before: Local | None) -> Local:
        local = Local(place, None)
        pieces = _pieces(self.alphabet, place)[self.kernel]
        local.pieces = collected(self._from_form(piece, place) for piece in pieces)
        residue = getattr(self.kernel, "residue", None) if self.has_pole and not before else None
        if residue is not None:
            local.pieces[0].factor.exact_terms = lambda _: [exact(residue)]
        return local

    def _from_form(self, piece: SeriesTerm, place: AnchoredCentre) -> SeriesTerm:
        """From the multiple of dx/x to that of dz, or of dz/z."""
        exponent, logs, series = piece
        centre = place.centre
        if centre is None:
            factor = [acb(-1)] if self.has_pole else [acb(0), acb(-1)]
            return LogTerm(exponent, logs, times(polynomial(series.radius, lambda: factor), series))
        if self.has_pole:
            if centre == 0:
                return piece
            z = polynomial(series.radius, lambda: [accurate_ball(centre), acb(1)])
            series = times(z, series)
        if series.valuation:
            return LogTerm(exponent, logs, over_variable(series))
        return LogTerm(exponent - 1, logs, scaled(lambda: 1 / accurate_ball(place.anchor), series))


@attrs.frozen(slots=False)
class Primitive(_OfKernels):
    """The iterated integral of `word` from `base`, by `corners`, to z."""

    word: tuple[Kernel, ...]
    base: Expr | None = None
    corners: tuple[Expr, ...] = ()

    @property
    def alphabet(self) -> Sequence[Kernel]:
        return list(dict.fromkeys(self.word))

    @cached_property
    def start(self) -> Route:  # type: ignore[override]
        if self.base is None:
            return (ZERO,)
        arrival = principal(Primitive(self.word), self.base)
        if arrival.singularity is not None:
            raise InputError("an integral inside f cannot start at a singular point other than 0")
        return (*arrival.branch.route, self.base)

    @property
    def is_regular_at_start(self) -> bool:
        if self.base is not None:
            return True
        return not (any(map(_is_singular_at_origin, self.word)) or self.word[-1].has_trailing_zero)

    def about(self, place: AnchoredCentre, before: Local | None) -> Local:
        assert before is None or isinstance(before, _LocalPrimitives)
        return _LocalPrimitives(self, place, before)


class _LocalPrimitives(Local):
    """The integrals of all the endings of a word, the shortest first."""

    before: _LocalPrimitives | None

    def __init__(
        self, period: Primitive, place: AnchoredCentre, before: _LocalPrimitives | None
    ) -> None:
        super().__init__(place, before)
        kernels = _pieces(period.alphabet, place)
        self._particular: list[list[SeriesTerm]] = []
        self.rows: list[list[SeriesTerm]] = []
        for index, kernel in enumerate(reversed(period.word)):
            integrand = (
                collected(products(kernels[kernel], self.rows[-1], times))
                if index
                else kernels[kernel]
            )
            pieces = collected(
                part for piece in integrand for part in integral(piece, place.anchor)
            )
            self._particular.append(pieces)
            if before is not None or not place.is_regular:
                constant = polynomial(pieces[0].factor.radius, partial(self._as_terms, index))
                pieces = collected([*pieces, LogTerm(ZERO, 0, constant)])
            self.rows.append(pieces)
        self.pieces = self.rows[-1]
        if place.is_regular and all(type(kernel) in (MPL, Log) for kernel in period.word):
            letters = [getattr(kernel, "z_j", ZERO) for kernel in reversed(period.word)]
            self.pieces[0].factor.at_series = partial(self._at_series, letters)

    def _at_series(self, letters: Sequence[Expr], z: acb_poly, count: int) -> acb_poly | None:
        """A polylogarithm of a series, from F′ = G z′/(z − letter)."""
        assert self.place.centre is not None
        offset, value = z[0] - self.place.centre.ball(), acb_poly([1])
        room = self.pieces[0].factor.radius - abs(offset)
        gaps = {letter: z - letter.ball() for letter in letters}
        # A letter in the disc is no singularity, but dividing by its gap would cost many digits.
        if not all(abs(gap[0]) > room * _CLEAR_OF_LETTERS for gap in gaps.values()):
            return None
        slopes = {x: quotient(z.derivative(), gap, count - 1) for x, gap in gaps.items()}
        for letter, row in zip(letters, self.rows, strict=True):
            value = series_product(slopes[letter], value, count - 1).integral()
            value += row[0].factor.about(offset, 1)
        return value

    def _as_terms(self, index: int) -> list[acb]:
        return [self.constant(index)]

    def matched(self) -> Iterator[acb]:
        place, before = self.place, self.before
        for index, pieces in enumerate(self._particular):
            if before is None:
                yield acb(0) if place.is_regular else -constant_term(pieces, place.anchor)
                continue
            value = before.taylor(before.rows[index], place.route[-1], 1)[0]
            yield value if place.is_regular else value - jet(pieces, place.anchor, 1)[0]
