"""The forms of an alphabet on the lines from its start to many points, in the parameter t.

Arrays are indexed [polynomial, atom or form; node; point].
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from copy import copy
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from flint import acb
from scipy.sparse import csr_array

from chenint_arrays._toolkit import DOUBLE, Array, as_reals, from_balls, roundoff
from chenint_systems._doubles.alphabet import Alphabet, Atom

# A number whose terms are less than so many times larger is not the rounding of a zero.
_SURELY_NONZERO = 1e10
# Errors are followed to first order, which needs a divisor to be known to this part.
_FIRST_ORDER = 1e-3


def _within_range(numbers: Array, is_zero: Array, kind: np.dtype[Any]) -> Array:
    """NaN for those that have underflowed, or whose squares nearly would."""
    return np.where(is_zero | (np.abs(numbers) > np.finfo(kind).tiny ** 0.45), numbers, np.nan)


class ConstantMatrix:
    """A constant matrix that acts on the first axis of arrays."""

    def __init__(
        self, entries: Iterable[tuple[int, int, Any]], shape: tuple[int, int], kind: np.dtype[Any]
    ) -> None:
        """`entries` are (row, column, a ball or an integer)."""
        table = list(entries)
        places = tuple(np.array([entry[axis] for entry in table], int) for axis in (0, 1))
        distinct = {id(entry[2]): entry[2] for entry in table}
        balls = list(map(acb, distinct.values()))
        is_zero = np.array([ball.is_zero() for ball in balls], bool)
        # They have passed through doubles, whatever the kind.
        numbers = _within_range(from_balls(balls, kind).value, is_zero, DOUBLE)
        rounded = dict(zip(distinct, numbers, strict=True))
        values = np.array([rounded[id(entry[2])] for entry in table], kind)
        self._keep(csr_array((values, places), shape))

    def _keep(self, matrix: csr_array) -> None:
        self._matrix = matrix if matrix.data.imag.any() else matrix.real.copy()
        self._squares = abs(self._matrix).power(2)

    def __call__(self, x: Array) -> Array:
        shape = self._matrix.shape[0], *x.shape[1:]
        columns = x.reshape(len(x), math.prod(shape[1:]))
        if np.iscomplexobj(self._matrix):
            return np.asarray(self._matrix @ columns).reshape(shape)
        return np.asarray(self._matrix @ as_reals(columns)).view(x.dtype).reshape(shape)

    def times(self, weights: Array, other: ConstantMatrix) -> ConstantMatrix:
        """The product with `other`, whose rows are first multiplied by `weights`."""
        product = copy(self)
        product._keep(csr_array(self._matrix.multiply(weights[None]) @ other._matrix))
        return product

    def norm(self, sizes: Array) -> Array:
        """The root of the sum of the squares of the terms: what independent errors come to."""
        squares = self._squares @ (sizes**2).reshape(len(sizes), math.prod(sizes.shape[1:]))
        return np.asarray(np.sqrt(squares, out=squares)).reshape(len(squares), *sizes.shape[1:])


class Lines(NamedTuple):
    """The polynomials on some lines: [polynomial, power of t, point]."""

    coefficients: Array
    bounds: Array
    """The size of the terms that make up each coefficient."""
    is_real: Array
    """[polynomial, point]: whether all those terms are real. Their sum may only seem so."""

    def select(self, index: Array) -> Lines:
        return Lines(*(part.take(index, axis=-1) for part in self))


class FormsAtNodes(NamedTuple):
    """The forms at the nodes of a panel, and the steps on the way to them."""

    densities: Array
    logarithmic: Array
    """The densities of the atoms' logarithms."""
    atoms: Array
    products: Array
    rates: Array
    """The densities of the logarithms of the products of roots."""
    roots: Array


class _Group(NamedTuple):
    """Atoms whose parts have the same products of roots and the same degrees."""

    atoms: Array
    shape: tuple[tuple[int, int], ...]
    """The product and the degree of each part."""
    polynomials: Array
    """A row for each part."""


class Forms:
    """An alphabet in floating-point numbers of one kind."""

    def __init__(self, alphabet: Alphabet, kind: np.dtype[Any]) -> None:
        self.alphabet, polynomials = alphabet, alphabet.polynomials
        orders = [[sum(key) - p.shift for key in p.terms] or [0] for p in polynomials]
        self.lowest, self.degrees = (np.array(list(map(f, orders)), int) for f in (min, max))
        self._length = int(self.degrees.max(initial=0)) + 1
        keys = {key: n for n, key in enumerate({key: 0 for p in polynomials for key in p.terms})}
        self._powers = np.array(list(keys), int).reshape(len(keys), alphabet.variables)
        entries = (
            (row * self._length + sum(key) - p.shift, keys[key], value)
            for row, p in enumerate(polynomials)
            for key, value in p.terms.items()
        )
        self._terms = ConstantMatrix(entries, (len(polynomials) * self._length, len(keys)), kind)
        holds = [
            [any(key[k] for key in p.terms) for k in range(alphabet.variables)] for p in polynomials
        ]
        self._holds = np.array(holds, bool).reshape(len(polynomials), alphabet.variables)
        is_complex = [not all(x.imag.is_zero() for x in p.terms.values()) for p in polynomials]
        self._is_complex = np.array(is_complex, bool)[:, None]
        self._products = list(
            {(): 0} | {roots: 0 for atom in alphabet.atoms for _, roots in atom.parts}
        )
        self._squares = [root.square for root in alphabet.roots]
        self._groups = self._grouped()
        self._is_monomial = np.array(list(map(self._has_one_term, alphabet.atoms)), bool)[:, None]
        logs = [
            (k, *item) for k, powers in enumerate(alphabet.logarithms) for item in powers.items()
        ]
        self.from_logarithms = ConstantMatrix(
            logs, (len(alphabet.logarithms), len(alphabet.atoms)), kind
        )
        divisors = [*(x for _, x, _ in logs), *(x for _, x in alphabet.quotients.values())]
        self._numerators = np.setdiff1d(range(len(alphabet.atoms)), divisors).astype(int)

    def has_higher_pole(self, orders: Array) -> Array:
        """The lines on which a form may be worse than dt/t, from the `orders` of the divisors."""
        worse = np.zeros(orders.shape[1], bool)
        for top, bottom in self.alphabet.quotients.values():
            least = (
                self.lowest[k] + sum(self.lowest[self._squares[root]] for root in roots) / 2
                for k, roots in self.alphabet.atoms[top].parts
            )
            worse |= orders[bottom] > 1 + min(least, default=math.inf)
        return worse

    def _has_one_term(self, atom: Atom) -> bool:
        plain = (not roots and self.lowest[k] == self.degrees[k] for k, roots in atom.parts)
        return len(atom.parts) == 1 and all(plain)

    def _grouped(self) -> list[_Group]:
        groups: dict[tuple[tuple[int, int], ...], list[list[int]]] = {}
        for number, atom in enumerate(self.alphabet.atoms):
            parts = sorted((self._products.index(roots), k) for k, roots in atom.parts)
            shape = tuple((product, int(self.degrees[k])) for product, k in parts)
            groups.setdefault(shape, []).append([number, *(k for _, k in parts)])
        tables = {shape: np.array(rows).T for shape, rows in groups.items()}
        return [_Group(table[0], shape, table[1:]) for shape, table in tables.items()]

    def lines(self, displacements: Array) -> Lines:
        monomials = np.ones((len(self._powers), displacements.shape[1]), displacements.dtype)
        for displacement, powers in zip(displacements, self._powers.T, strict=True):
            table = np.ones((powers.max(initial=0) + 1, len(displacement)), displacement.dtype)
            table[1:] = displacement
            monomials *= table.cumprod(axis=0)[powers]
        is_zero = self._powers @ (displacements == 0) > 0
        monomials = _within_range(monomials, is_zero, monomials.dtype)
        shape = len(self.degrees), self._length, displacements.shape[1]
        bounds = self._terms.norm(np.abs(monomials))
        is_real = ~(self._holds @ (displacements.imag != 0) | self._is_complex)
        return Lines(self._terms(monomials).reshape(shape), bounds.reshape(shape), is_real)

    def first_roots(self, lines: Lines, direction: Array) -> Array:
        """Numbers with the phases that the principal roots have as t leaves 0 in `direction`."""
        rows = []
        for root in self.alphabet.roots:
            top, bottom = (lines.coefficients[k, self.lowest[k]] for k in (root.top, root.bottom))
            order, ratio = self.lowest[root.square], top / bottom
            phase = np.sqrt(ratio + 0.0) * bottom * np.exp(0.5j * order * np.angle(direction))
            # On the cut, the side depends on further terms, or else on the rounding of the ratio.
            further = ~lines.is_real[[root.top, root.bottom]].all(axis=0)
            is_open = further if order else bottom.imag != 0
            phase[is_open & (np.abs(ratio.imag) < -1e-9 * ratio.real)] = np.nan
            rows.append(phase)
        return np.array(rows, direction.dtype).reshape(len(rows), len(direction))

    def sample(self, lines: Lines, t: Array, roots_before: Array) -> FormsAtNodes:
        """At the nodes `t`, which follow on a point where the roots were `roots_before`."""
        squares, slopes = self._radicands(lines.coefficients, t)
        roots = _continued(np.sqrt(squares), roots_before)
        products = self._over_products(np.multiply, roots)
        rates = self._over_products(np.add, slopes / (2 * squares))
        atoms, logarithmic = self._atoms(lines.coefficients, t, products, rates)
        logarithmic /= atoms
        logarithmic[self._numerators] = 0
        densities = self.from_logarithms(logarithmic)
        for form, (top, bottom) in self.alphabet.quotients.items():
            densities[form] = atoms[top] / atoms[bottom]
        return FormsAtNodes(densities, logarithmic, atoms, products, rates, roots)

    def doubts(self, lines: Lines, t: Array, sample: FormsAtNodes, few: list[int]) -> Array:
        """For each form and point, how many roundings of 1 its density may be off by.

        The steps of `sample` are taken on moduli, at a `few` nodes, to see how much has cancelled.
        """
        _, logarithmic, atoms, products, rates, roots = (np.abs(x[:, few]) for x in sample)
        squares, slopes = self._radicands(lines.bounds, np.abs(t[few]))
        # A radicand's slope may cancel, though its value does not.
        hidden = self._over_products(np.add, slopes / (2 * roots**2)) * products
        products *= 1 + self._over_products(np.add, squares / (2 * roots**2))
        hidden /= products
        bounds, slopes = self._atoms(lines.bounds, np.abs(t[few]), products, rates + hidden)
        of_logs = ((slopes + logarithmic * bounds) / atoms).mean(axis=1)
        # The dlog of c·tᵏ is k/t, however much has cancelled in c, unless c may be 0.
        plain = self._is_monomial & (bounds < _SURELY_NONZERO * atoms).all(axis=1)
        of_logs = np.where(plain, np.minimum(of_logs, 2 * logarithmic.mean(axis=1)), of_logs)
        doubts = self.from_logarithms.norm(of_logs)
        for form, (top, bottom) in self.alphabet.quotients.items():
            doubt = (bounds[top] + atoms[top] * bounds[bottom] / atoms[bottom]) / atoms[bottom]
            doubts[form] = doubt.mean(axis=0)
        most = _FIRST_ORDER / roundoff(t.dtype)
        is_noise = (bounds > most * atoms).any(axis=1)
        is_noise[self._numerators] = False
        doubts[:, is_noise.any(axis=0) | (squares > most * roots**2).any(axis=(0, 1))] = np.nan
        return doubts

    def _radicands(self, coefficients: Array, t: Array) -> tuple[Array, Array]:
        length = self.degrees[self._squares].max(initial=0) + 1
        values, slopes = horner(coefficients[self._squares, :length, None], t)
        return values + 0 * t, slopes

    def _atoms(
        self, coefficients: Array, t: Array, products: Array, rates: Array
    ) -> tuple[Array, Array]:
        """The values and derivatives of the atoms."""
        values, slopes = np.empty((2, len(self.alphabet.atoms), *t.shape), t.dtype)
        for atoms, shape, polynomials in self._groups:
            sums: list[Any] = []
            for number, (product, degree) in enumerate(shape):
                value, slope = horner(coefficients[polynomials[number], : degree + 1, None], t)
                if product:
                    value = value * products[product]
                    moved = value * rates[product]
                    slope = moved + slope * products[product] if degree else moved
                sums = [sums[0] + value, sums[1] + slope] if sums else [value, slope]
            values[atoms], slopes[atoms] = sums
        return values, slopes

    def _over_products(self, combine: np.ufunc, rows: Array) -> Array:
        combined = np.empty((len(self._products), *rows.shape[1:]), rows.dtype)
        for number, roots in enumerate(self._products):
            factors = [rows[root] for root in roots]
            combined[number] = reduce(combine, factors) if roots else combine.identity
        return combined


def horner(coefficients: Array, t: Array) -> tuple[Array, Array]:
    """The values and derivatives of polynomials whose powers run along the second axis."""
    value = coefficients[:, -1]
    slope = np.zeros_like(value) if coefficients.shape[1] == 1 else value
    for power in range(coefficients.shape[1] - 2, -1, -1):
        if power < coefficients.shape[1] - 2:
            slope = slope * t
            slope += value
        value = value * t
        value += coefficients[:, power]
    return value, slope


def _continued(roots: Array, before: Array) -> Array:
    """Square roots with the signs that keep each near to the one at the node before."""
    earlier = np.concatenate([before[:, None], roots[:, :-1]], axis=1)
    return np.asarray(roots * np.sign((roots * earlier.conj()).real).cumprod(axis=1))
