"""Exact polynomials in the displacement from a start.

A square root of a/b is s/b, where s is a further variable with s² = ab. So is every constant that
is not rational.
"""

from __future__ import annotations

from collections.abc import Mapping
from math import prod

from flint import acb, fmpq, fmpq_mpoly

from chenint import ChenintError, Expr
from chenint._toolkit import Rational
from chenint.plugin import I, Symbol, accurate_ball, working_precision
from chenint_systems._constants import constants_in
from chenint_systems._forms import Form
from chenint_systems._formulas import Radical
from chenint_systems._root_ring import Generator, Ratio, RootRing

# Coefficients are enclosed with so many bits, of which these must be left.
_BITS, _BITS_LEFT = 256, 80
# Polynomials of a higher degree lose too many digits in doubles to be worth making.
_HIGHEST_DEGREE = 48

Terms = dict[tuple[int, ...], acb]
"""Coefficients by the powers of the displacements."""


class NoMethod(Exception):
    """Doubles have no method for a form or an expression."""


class Ring(RootRing):
    """The symbols are the roots, the constants with i first, and the displacements."""

    def __init__(
        self, start: Mapping[str, Expr], radicals: list[Radical], expressions: list[Expr]
    ) -> None:
        constants = constants_in([*expressions, *start.values()])
        super().__init__(len(radicals), len(constants) + len(start))
        self._first_displacement = self.i_index + 1 + len(constants)
        with working_precision(_BITS):
            self._constants = {x: x.ball() for x in (I, *constants)}
        symbols = self._symbols[self.i_index + 1 :]
        self._known.update(zip(constants, map(self._whole, symbols), strict=False))
        self._displacements = dict(zip(start, symbols[len(constants) :], strict=True))
        for name, value in start.items():
            shift = self._whole(self._displacements[name])
            self._known[Symbol(name)] = self.add(self.of(value), shift)
        for index, root in enumerate(radicals):
            top, bottom = self.of(root.radicand)
            self._tower[index] = Generator(2, top * bottom, bottom)
            self._roots[root] = Ratio(self._symbols[index], bottom)

    def fraction(self, top: fmpq_mpoly, bottom: fmpq_mpoly) -> Ratio:
        top, bottom = self._reduced(top), self._reduced(bottom)
        if bottom.is_zero() or max(top.total_degree(), bottom.total_degree()) > _HIGHEST_DEGREE:
            raise NoMethod
        return super().fraction(top, bottom)

    def by_roots(self, p: fmpq_mpoly) -> dict[tuple[int, ...], fmpq_mpoly]:
        """The coefficients of `p` by the indices of the roots that they multiply."""
        parts = self.split(p, 0, self.i_index).items()
        return {tuple(k for k, power in enumerate(powers) if power): q for powers, q in parts}

    def norm(self, p: fmpq_mpoly) -> fmpq_mpoly:
        """The product of `p` over the signs of its roots."""
        gens = self._symbols
        for place in range(self.i_index):
            if p.degrees()[place] > 0:
                turned = [-gen if k == place else gen for k, gen in enumerate(gens)]
                p = self._reduced(p * p.compose(*turned))
        return p

    def density(self, form: Form) -> Ratio:
        total = self.zero
        for name, coefficient in form.coefficients:
            top, bottom = self.of(coefficient)
            # Not in lowest terms, which could cancel the differential.
            top *= self._displacements[name]
            common = total.bottom.gcd(bottom)
            left, right = total.bottom / common, bottom / common
            total = Ratio(*map(self._reduced, (total.top * right + top * left, left * bottom)))
        return total

    def varies(self, p: fmpq_mpoly) -> bool:
        degrees = p.degrees()
        return any(n > 0 for n in (*degrees[: self.i_index], *degrees[self._first_displacement :]))

    def varying_factors(self, p: fmpq_mpoly) -> list[tuple[fmpq_mpoly, int]]:
        if p.is_zero():  # The roots depend on each other.
            raise NoMethod
        return [(factor, int(power)) for factor, power in p.factor()[1] if self.varies(factor)]

    def enclosed(self, p: fmpq_mpoly) -> Terms:
        """The terms of a polynomial without roots, with values for its constants."""
        first, last = self.i_index, self._first_displacement
        parts: dict[tuple[int, ...], list[tuple[fmpq, tuple[int, ...]]]] = {}
        for powers, coefficient in p.terms():
            part = fmpq(coefficient), tuple(map(int, powers[first:last]))
            parts.setdefault(tuple(map(int, powers[last:])), []).append(part)
        with working_precision(_BITS):
            terms = {key: self._coefficient(part) for key, part in parts.items()}
        return {key: x for key, x in terms.items() if not x.is_zero()}

    def _coefficient(self, terms: list[tuple[fmpq, tuple[int, ...]]]) -> acb:
        """A polynomial in the constants. A part of it is 0 only if that is proven."""
        total = acb(0)
        for number, powers in terms:
            balls = zip(self._constants.values(), powers, strict=True)
            total += prod((x**n for x, n in balls if n), start=acb(number))
        if _is_sharp(total):
            return total
        products = (
            Expr.build("*", Rational(number), *map(pow, self._constants, powers))
            for number, powers in terms
        )
        exactly = Expr.build("+", *products)
        try:
            total = acb(*(accurate_ball(part).real for part in (exactly.real, exactly.imag)))
        except ChenintError:
            raise NoMethod from None
        if not _is_sharp(total):
            raise NoMethod
        return total


def _is_sharp(x: acb) -> bool:
    return all(part.is_zero() or part.rel_accuracy_bits() > _BITS_LEFT for part in (x.real, x.imag))
