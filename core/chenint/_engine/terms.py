"""The kernels about the centre of one step: what kind they are, and how to multiply by them."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from flint import acb_poly, arb, arb_poly, ctx

from chenint._engine.coefficients import bounded, fetch, first_coefficient
from chenint._engine.sampling import Sampler
from chenint._numbers.expr import ZERO, Expr
from chenint._protocol.expansion import INFINITY, Expansion
from chenint._protocol.series import ln, product, valuation, widened

# Where the radius is this many times the reach, a recurrence on complex balls loses no accuracy.
_STABLE_RECURRENCE = 1.41
_NONE = arb(0)


class KernelTerm(NamedTuple):
    """One term of a kernel's expansion, with a bound on |c₀|."""

    expansion: Expansion
    residue: arb


class Multiplier(NamedTuple):
    """The product with one term, tᵃ (log t)ʲ Σ cₙ xⁿ."""

    multiply: Callable[[acb_poly], acb_poly]
    exponent: Expr | None
    log_power: int
    noise_radius: float
    """The balls of the products fall like (this many reaches)⁻ⁿ."""
    series: acb_poly | None
    """The cₙ, unless the product is a recurrence."""


def is_branched(terms: Sequence[Expansion]) -> bool:
    """Whether a kernel needs more than one series without a power or a logarithm."""
    if len(terms) > 1:
        return True
    [term] = terms
    return bool(term.log_power or (term.exponent is not ZERO and term.exponent))


class LocalKernels:
    """The expansions of all kernels of a graph about one centre."""

    __slots__ = ("_forgotten", "branched", "lowest_exponent", "radius", "real", "terms")

    def __init__(self, expansions: Sequence[Sequence[Expansion]], needs_bounds: bool) -> None:
        self.terms: list[list[KernelTerm]] = []
        self.real: list[bool] = []
        self._forgotten: set[int] = set()
        self.radius = INFINITY
        self.branched, self.lowest_exponent = False, 0.0
        for terms in expansions:
            self._add(terms, needs_bounds)

    def _add(self, terms: Sequence[Expansion], needs_bounds: bool) -> None:
        row, real = [], True
        for term in terms:
            if needs_bounds and term.bound is None:
                term = bounded(term)
            residue = first_coefficient(term).abs_upper() if term.has_trailing_zero else _NONE
            row.append(KernelTerm(term, residue))
            real = real and term.is_real
            self.radius = min(self.radius, term.radius.lower())
        if is_branched(terms):
            exponents = [term.exponent.ball() for term in terms]
            self.branched = True
            self.lowest_exponent = min(self.lowest_exponent, *(float(a.real) for a in exponents))
            real = real and all(a.imag.is_zero() for a in exponents)
        self.terms.append(row)
        self.real.append(real)

    def are_dense(self, reach: arb) -> list[bool]:
        """For each kernel, whether its coefficients may have to be held."""
        least = reach * _STABLE_RECURRENCE
        return [any(t.multiply is None or t.radius < least for t, _ in row) for row in self.terms]

    def is_plain(self, kernel: int) -> bool:
        """Whether it is one series without a pole, whose coefficients have to be found."""
        term, _ = self.terms[kernel][0]
        return not (self.branched or term.has_trailing_zero or term.multiply)

    def forget(self, kernel: int, size: arb, radius: arb) -> None:
        """Keep of a plain kernel only Cauchy's estimate, from its `size` on a circle."""
        term, residue = self.terms[kernel][0]
        cauchy = partial(widened, acb_poly(), error=size, radius=radius, real=term.is_real)
        self.terms[kernel] = [KernelTerm(term._replace(coefficients=cauchy), residue)]
        self._forgotten.add(kernel)

    def multipliers(
        self, count: int, reach: arb, sizes: Sequence[Sequence[arb]] | None
    ) -> list[list[Multiplier]]:
        """For each term of each kernel. Coefficients are made tight relative to their `sizes`."""
        rows = []
        for kernel, terms in enumerate(self.terms):
            row = []
            for index, (term, residue) in enumerate(terms):
                size = _NONE
                if sizes is not None and kernel not in self._forgotten:
                    size = sizes[kernel][index] + residue
                row.append(_multiplier(term, count, reach, size))
            rows.append(row)
        return rows


def _multiplier(term: Expansion, count: int, reach: arb, size: arb) -> Multiplier:
    room = float(term.radius / reach) if term.radius.is_finite() else math.inf
    exponent = None if term.exponent is ZERO else term.exponent or None
    if term.multiply is not None and room > _STABLE_RECURRENCE:
        multiply = partial(_by_recurrence, term.multiply, count)
        return Multiplier(multiply, exponent, term.log_power, room / _STABLE_RECURRENCE, None)
    if isinstance(term.coefficients, Sampler):
        term = term._replace(coefficients=term.coefficients.within(reach))
    series, tight_to = fetch(term, count, reach, size)
    multiply = partial(_by_product, series, count)
    return Multiplier(multiply, exponent, term.log_power, min(room, tight_to), series)


def _by_recurrence(
    multiply: Callable[[acb_poly, int], acb_poly], count: int, part: acb_poly
) -> acb_poly:
    return multiply(part, count)


def _by_product(series: acb_poly, count: int, part: acb_poly) -> acb_poly:
    return series if part.length() == 1 and part[0] == 1 else product(series, part, count)


def latest_start(multipliers: Sequence[Sequence[Multiplier]], count: int) -> int:
    """The most zeros that the coefficients of a kernel begin with."""
    held = [term.series for row in multipliers for term in row if term.series is not None]
    return max((valuation(series, count) for series in held), default=1)


def swell_bits(multipliers: Sequence[Sequence[Multiplier]], reach: arb) -> float:
    """By how many bits the noise of a kernel, out to `reach`, is above that of its first term.

    That much may seem to cancel in a sum, although nothing cancels along the path.
    """
    swell, unit = 0.0, arb((1, -ctx.prec))
    for series in (term.series for row in multipliers for term in row):
        coefficients = [] if series is None else series.coeffs()
        first = next((n for n, c in enumerate(coefficients) if not c.contains(0)), None)
        if first is not None:
            noise = arb_poly([c.rad() / unit + c.abs_upper() for c in coefficients])(reach)
            swell = max(swell, ln(noise / (abs(coefficients[first]) * reach**first)) / math.log(2))
    return swell
