"""Iterated integrals as steps of a program. Words with one end point are integrated together."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from chenint import Expr, Kernel
from chenint._toolkit import ONE, ZERO, graph_of_words
from chenint_arrays._expressions.algebra import Algebra, Term
from chenint_arrays._expressions.program import Slot
from chenint_arrays._grid.cover import GridFunction
from chenint_arrays._grid.density import KernelValues
from chenint_arrays._grid.patch import NOISE
from chenint_arrays._grid.rays import domain_radius
from chenint_arrays._numbers import elementary
from chenint_arrays._numbers.approx import DOUBLE, Approx, Array, as_reals, in_doubt, join, parts
from chenint_arrays._polylogs.group import Polylogs

# A series gives the error to expect. The worst seen in random trials was 3 times that.
_SAFETY = 6
# Every letter shortens the panels of all words that share a path, so not too many may do so.
_MOST_LETTERS = 40


class Letter(NamedTuple):
    """dt/(t − place), with the side of the path that it is on where it lies on it."""

    place: Term
    sign: int = 1


_Word = tuple[tuple[Slot, int], ...]


class Words:
    """Collects integrals, and in the end adds the steps that compute them."""

    def __init__(self, algebra: Algebra) -> None:
        self._algebra, self._builder = algebra, algebra.builder
        self._zero = algebra.slot(ZERO)
        self._polylogs: dict[tuple[Slot, Hashable], dict[_Word, Slot]] = {}
        self._others: dict[tuple[Slot, Hashable], dict[tuple[Kernel, ...], Slot]] = {}
        self._densities: dict[tuple[Kernel, Slot], Slot] = {}

    def polylog(self, letters: Sequence[Letter], end: Term) -> Term:
        """G(letters; end)."""
        algebra = self._algebra
        argument = algebra.slot(end)
        word = tuple([(algebra.slot(place), sign) for place, sign in letters])
        signs = {sign for place, sign in word if place != self._zero}
        if not signs:
            return algebra.divided_power(algebra.apply(elementary.log, argument), len(word))
        level = self._builder.after([argument, *[place for place, _ in word]])
        # Words with opposite signs must not share a path, which their letters could pinch.
        sides = signs.pop() if len(signs) == 1 else frozenset(word)
        group = self._polylogs.setdefault((argument, (level, sides)), {})
        if word not in group:
            group[word] = self._builder.reserve(level)
        return group[word]

    def polylog_along(self, letters: Sequence[Letter], start: Term, points: list[Term]) -> Term:
        """The integral along the polygon from `start` through `points`, by Chen's identity."""
        algebra = self._algebra
        tails: list[Term] = [*[ZERO] * len(letters), ONE]
        for number, (here, there) in enumerate(zip([start, *points], points, strict=False)):
            moved, chord = list(letters), there
            if number or not _is_zero(here):
                moved = [self._seen_from(here, letter) for letter in letters]
                chord = algebra.subtract(there, here)
            tails = [
                algebra.add(
                    algebra.multiply([self.polylog(moved[first:cut], chord), tails[cut]])
                    for cut in range(first, len(tails))
                    if not _is_zero(tails[cut])
                )
                for first in range(1 if number == len(points) - 1 else len(tails))
            ]
        return tails[0]

    def _seen_from(self, corner: Term, letter: Letter) -> Letter:
        offset = self._algebra.subtract(letter.place, corner)
        return Letter(self._algebra.apply(_not_zero, offset), letter.sign)

    def integral(self, word: tuple[Kernel, ...], end: Term) -> Term:
        """The integral of a word of any kernels without symbols, straight from 0."""
        if not word:
            return ONE
        argument = self._algebra.slot(end)
        # Kernels that end at a circle must not cost other words their values beyond it.
        group = self._others.setdefault((argument, domain_radius(word)), {})
        if word not in group:
            group[word] = self._builder.reserve(self._builder.after([argument]))
        return group[word]

    def density(self, kernel: Kernel, end: Term) -> Slot:
        """f(end), where a kernel without symbols is f(z) dz."""
        key = kernel, self._algebra.slot(end)
        if key not in self._densities:
            slot = self._densities[key] = self._builder.reserve(self._builder.after([key[1]]))
            density = KernelValues(kernel)
            self._builder.joint(_OnDiscs(density, density.is_real_at), [slot], [key[1]])
        return self._densities[key]

    def finish(self) -> None:
        for (argument, _), group in self._polylogs.items():
            for letters, words in _with_few_letters(list(group)):
                spelled = [[letters[letter] for letter in word] for word in words]
                places, signs = zip(*letters, strict=True)
                polylogs = Polylogs(spelled, signs, [place == argument for place in places])
                self._builder.joint(polylogs, [group[word] for word in words], [argument, *places])
        for (argument, _), others in self._others.items():
            grid = GridFunction(graph_of_words(list(others)), (len(others),))
            on_discs = _OnDiscs(grid._estimate, grid._is_real_at)
            self._builder.joint(on_discs, list(others.values()), [argument])


def _is_zero(term: Term) -> bool:
    return isinstance(term, Expr) and term == 0


def _not_zero(x: Approx) -> Approx:
    """A path that starts or turns on a letter is left to the certified engine."""
    return in_doubt(x, x.value == 0)


def _with_few_letters(
    words: list[_Word],
) -> Iterator[tuple[dict[tuple[Slot, int], int], list[_Word]]]:
    """The words in parts, each with the numbers of its letters. Like tails stay together."""
    letters: dict[tuple[Slot, int], int] = {}
    part: list[_Word] = []
    for word in sorted(words, key=lambda word: word[::-1]):
        new = set(word).difference(letters)
        if part and new and len(letters) + len(new) > _MOST_LETTERS:
            yield letters, part
            letters, part = {}, []
        for letter in word:
            letters.setdefault(letter, len(letters))
        part.append(word)
    yield letters, part


class _OnDiscs:
    """Series that take exact doubles, as functions of a number with an error.

    Among long doubles they are asked to be sharp, which spares many points the certified engine.
    """

    def __init__(
        self,
        estimate: Callable[[Array, bool], tuple[Array, Array]],
        is_real_at: Callable[[Array], Array],
    ) -> None:
        self._estimate, self._is_real_at = estimate, is_real_at

    def __call__(self, operands: Approx) -> Approx:
        end = operands.as_complex().select(0)
        z = np.where(end.is_in_doubt, np.nan, end.value).astype(DOUBLE)
        blur = (end.error + parts(z - end.value)).astype(DOUBLE)
        moved = np.flatnonzero(blur)
        here, reals = z[moved], as_reals(blur[moved])
        # At least to the next double, or nothing would be seen.
        slack = np.maximum(2 * reals, np.spacing(np.abs(as_reals(here))) * (reals > 0))
        # Across the ray from 0, so that a cut within the error shows as a jump.
        across = np.copysign(slack, as_reals(here)).view(DOUBLE).conj()
        besides = here + across, here - across
        found, errors = self._estimate(np.concatenate([z, *besides]), end.value.dtype != DOUBLE)
        values, *others = np.split(found, [len(z), len(z) + len(here)], axis=1)
        errors = _SAFETY * errors[:, : len(z)] + NOISE * ((values == 0) & (z != 0))
        real = end.is_real & self._is_real_at(z)
        for beside, other in zip(besides, others, strict=True):
            gaps = np.abs(other - values[:, moved])
            # A change as large as the value may be that of a pole in between.
            small = gaps <= elementary.SMALL_ERROR * np.abs(values[:, moved])
            errors[:, moved] += np.where(small, gaps, np.nan)
            real[moved] &= self._is_real_at(beside)
        kind = end.value.dtype
        result = Approx(join(values.real, values.imag * ~real), join(errors, errors * ~real))
        return Approx(*(part.astype(kind) for part in result))
