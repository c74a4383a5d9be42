"""The algebraic forms of a family, taken apart into polynomials in the displacement d.

On the line start + t·d, the terms of degree k in d give the coefficient of tᵏ.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from flint import fmpq_mpoly

from chenint import Expr
from chenint_systems._doubles.ring import NoMethod, Ring, Terms
from chenint_systems._forms import Dlog, Form, OneForm
from chenint_systems._formulas import Radical, radicals_of
from chenint_systems._root_ring import Ratio


class Polynomial(NamedTuple):
    terms: Terms
    shift: int = 0
    """So many of the displacements in each term are a differential, and come without t."""


class Atom(NamedTuple):
    """Σ polynomial × product of roots, as indices of polynomials and of roots."""

    parts: list[tuple[int, tuple[int, ...]]]


class Root(NamedTuple):
    """s, with s² = top × bottom. It starts as bottom × the principal root of top/bottom."""

    radical: Radical
    square: int
    top: int
    bottom: int


class Signed(NamedTuple):
    """sign × Π polynomial^power: an expression that gains +i0 where it changes sign."""

    sign: int
    powers: dict[int, int]


class Alphabet:
    """What is needed to evaluate the forms on any line from `start`, and to find their poles."""

    def __init__(
        self, forms: Sequence[OneForm], start: Mapping[str, Expr], i0: Sequence[Expr]
    ) -> None:
        if not all(form.is_algebraic for form in forms) or radicals_of(*i0):
            raise NoMethod
        expressions = [x for form in forms for x in form.expressions]
        radicals = radicals_of(*expressions)
        if any(root.degree != 2 or radicals_of(root.radicand) for root in radicals):
            raise NoMethod
        self._ring = ring = Ring(start, radicals, [*expressions, *i0])
        self.variables = len(start)
        self.polynomials: list[Polynomial] = []
        self.atoms: list[Atom] = []
        self.factors: list[int] = []
        """The irreducible polynomials whose zeros include every singularity."""
        self.logarithms: list[Counter[int]] = []
        """For each form, the atoms of whose logarithms it is the differential, if it is a Dlog."""
        self.quotients: dict[int, tuple[int, int]] = {}
        """For each other form, the two atoms whose quotient is its density."""
        self.excess = 0
        """By how much the degree of a density may exceed that of a Dlog."""
        self._known: dict[tuple[str, str, int], int] = {}
        radicands = [ring.of(root.radicand) for root in radicals]
        self.roots = [
            Root(root, *map(self._polynomial, (top * bottom, top, bottom)))
            for root, (top, bottom) in zip(radicals, radicands, strict=True)
        ]
        self.radicands = [self._signed(ratio, singular=True) for ratio in radicands]
        for form in forms:
            self._add(form)
        self.rulers = [self._signed(ring.of(x), singular=False) for x in i0]

    @property
    def starts_singular(self) -> bool:
        origin = (0,) * self.variables
        return any(origin not in self.polynomials[factor].terms for factor in self.factors)

    def _add(self, form: OneForm) -> None:
        powers: Counter[int] = Counter()
        if isinstance(form, Dlog):
            for part, sign in zip(self._ring.of(form.w), (1, -1), strict=True):
                for factor, power in self._ring.varying_factors(part):
                    powers[self._atom(factor, singular=True)] += sign * power
        else:
            assert isinstance(form, Form)
            top, bottom = self._ring.density(form)
            pair = self._atom(top, singular=False, shift=1), self._atom(bottom, singular=True)
            self.quotients[len(self.logarithms)] = pair
            self.excess = max(self.excess, int(top.total_degree()), int(bottom.total_degree()))
        self.logarithms.append(powers)

    def _polynomial(self, p: fmpq_mpoly, shift: int = 0) -> int:
        key = "polynomial", str(p), shift
        if key not in self._known:
            self._known[key] = len(self.polynomials)
            self.polynomials.append(Polynomial(self._ring.enclosed(p), shift))
        return self._known[key]

    def _atom(self, p: fmpq_mpoly, singular: bool, shift: int = 0) -> int:
        key = "atom", str(p), shift
        if key not in self._known:
            self._known[key] = len(self.atoms)
            parts = self._ring.by_roots(p).items()
            self.atoms.append(Atom([(self._polynomial(q, shift), roots) for roots, q in parts]))
        if singular:
            for factor, _ in self._ring.varying_factors(self._ring.norm(p)):
                self._note_factor(factor)
        return self._known[key]

    def _note_factor(self, factor: fmpq_mpoly) -> None:
        if (index := self._polynomial(factor)) not in self.factors:
            self.factors.append(index)

    def _signed(self, ratio: Ratio, singular: bool) -> Signed:
        sign, powers = 1, {}
        for part, direction in zip(ratio, (1, -1), strict=True):
            content, factors = part.factor()
            sign *= 1 if content > 0 else -1
            for factor, power in factors:
                powers[self._polynomial(factor)] = direction * int(power)
                if singular and self._ring.varies(factor):
                    self._note_factor(factor)
        return Signed(sign, powers)
