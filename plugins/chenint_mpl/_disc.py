"""G(word; 1) for many words whose letters are 0 or well outside the unit circle.

Integrating against a letter is a linear map on Taylor coefficients, and the value is their sum.
So a word is cut in two: its inner part gives a series, its outer part a row of weights, and the
value is their scalar product. Words share both, and few of either are needed.
docs/error-bounds.md has the bound on the tail.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence
from operator import mul
from typing import Any, NamedTuple

from flint import acb, acb_mat, acb_series, arb, arb_mat, arb_series, ctx

from chenint.plugin import check_length, error_ball, working_precision

Word = tuple[int, ...]
"""Places in a list of letters, the outermost first."""

# Rectangular balls widen by up to √2 in each term, which the letters' distance must make up for.
NEAREST_LETTER = 1.45
# The time for a row of weights and for a scalar product, in units of one step of a series.
_ROW_COST, _PRODUCT_COST = 2.5, 0.2
# The rows are all kept, and take about 100 MB at this number of terms times their bits.
_MOST_ROW_BITS = 10**8
# A letter further away than this only makes the values smaller.
_FAR = 2.0**64
# Rounding costs about this many of the working bits, so the tail need not be smaller.
_SPARE_BITS = 8


class _BallTypes(NamedTuple):
    """flint's types for real or for complex balls."""

    number: Any
    series: Any
    matrix: Any


_REAL, _COMPLEX = _BallTypes(arb, arb_series, arb_mat), _BallTypes(acb, acb_series, acb_mat)


class InnerLetters:
    """Letters in units of the end point. Each is an exact 0, or has a modulus above 1.

    `log` is the value of G(0; 1), which stands for the logarithm of the end point.
    """

    def __init__(self, letters: Sequence[acb], log: acb) -> None:
        self._letters, self._log = letters, log
        self._zero = next((index for index, a in enumerate(letters) if a.is_zero()), None)
        self._distances = [math.inf if a.is_zero() else distance(a) for a in letters]

    def values(self, words: Iterable[Word]) -> dict[Word, acb]:
        """The value of each word, and of some others."""
        plain: set[Word] = set()
        shuffled: dict[Word, list[Word]] = {}
        todo = list(words)
        while todo:
            word = todo.pop()
            if not word or word[-1] != self._zero:
                plain.add(word)
            elif word not in shuffled:
                shuffled[word] = others = self._with_a_zero_moved(word)
                todo += [word[:-1], *others]
        found: dict[Word, acb] = {(): acb(1)}
        for group in self._by_distance(plain - {()}):
            found |= _Sums(self._letters, self._distances, group).values()
        # G(0) G(w 0ᵏ⁻¹) is the sum of all ways to put in a 0, and k of them give w 0ᵏ.
        for word in sorted(shuffled, key=self._trailing_zeros):
            others = shuffled[word]
            total = self._log * found[word[:-1]] - sum(map(found.__getitem__, others))
            found[word] = total / (len(word) - len(others))
        return found

    def _trailing_zeros(self, word: Word) -> int:
        return trailing(word, self._zero)

    def _with_a_zero_moved(self, word: Word) -> list[Word]:
        """The last 0 put before each letter up to the last that is not 0."""
        zero, places = word[-1:], range(len(word) - self._trailing_zeros(word))
        return [word[:place] + zero + word[place:-1] for place in places]

    def _by_distance(self, words: Collection[Word]) -> Iterable[Collection[Word]]:
        """Groups of words that need about as many terms, within a factor of two."""
        if len(words) < 2:
            return [words] if words else []
        nearest = math.log(min(*self._distances, _FAR))
        ranks = [int(math.log2(math.log(min(d, _FAR)) / nearest)) for d in self._distances]
        groups: dict[int, list[Word]] = {}
        for word in words:
            groups.setdefault(min(map(ranks.__getitem__, word)), []).append(word)
        return groups.values()


def distance(letter: acb) -> float:
    """A double that is at most |letter|."""
    return min(float(letter.abs_lower()) * (1 - 2**-50), 2.0**1000)


def trailing(word: Word, letter: int | None) -> int:
    """How many times `word` ends in `letter`."""
    return next((n for n, other in enumerate(reversed(word)) if other != letter), len(word))


def best_cut(words: Collection[Word], most_rows: float = math.inf) -> tuple[int, float]:
    """The length of outer parts that makes the least work, and that work in steps of a series."""
    if len(words) < 2:
        return 0, sum(map(len, words))
    longest = max(map(len, words))
    best, rows = (0, math.inf), 0
    for cut in range(longest // 2 + 1):
        rows += len({word[:cut] for word in words if len(word) > cut})
        inner = {word[cut:] if len(word) > cut else word[-1:] for word in words}
        cost = _ROW_COST * rows + len(suffixes(inner)) + _PRODUCT_COST * len(words)
        if cost >= best[1] or (cut and rows > most_rows):
            break
        best = cut, cost
    return best


def suffixes(words: Iterable[Word]) -> set[Word]:
    """The words, and all their inner parts but the empty one."""
    found: set[Word] = set()
    layer = set(words) - {()}
    while layer:
        found |= layer
        layer = {word[1:] for word in layer if len(word) > 1} - found
    return found


class _Sums:
    """The series of words that do not end in 0, all cut after the same number of terms."""

    def __init__(
        self, letters: Sequence[acb], distances: Sequence[float], words: Collection[Word]
    ) -> None:
        self._words, used = words, set[int]().union(*words)
        self._complex = {index for index in used if not letters[index].imag.is_zero()}
        self._field = _COMPLEX if self._complex else _REAL
        self._letters = {i: letters[i] if self._complex else letters[i].real for i in used}
        radius = min(_FAR, *(distances[index] for index in used))
        self._count = _terms(radius, max(map(len, words)))
        self._tail = arb(radius) ** (1 - self._count) / (arb(radius) - 1)
        # Each letter makes the tail smaller by its distance over the radius, in bits rounded down.
        self._drops = {index: _bits_beyond(letters[index], radius) for index in used}
        self._errors: dict[tuple[int, bool], acb] = {}

    def values(self) -> dict[Word, acb]:
        count = self._count
        check_length(count, max(map(len, self._words)) + 4)
        cut, _ = best_cut(self._words, _MOST_ROW_BITS / (count * (ctx.prec + 200)))
        with working_precision(length=count):
            self._linear = {i: self._field.series([-a, 1]) for i, a in self._letters.items()}
            sums = self._products(cut) if cut else self._plain_sums()
            return {word: self._error(word) + value for word, value in sums}

    def _plain_sums(self) -> Iterable[tuple[Word, Any]]:
        for word, terms in self._series(self._words):
            yield word, sum(terms)

    def _products(self, cut: int) -> Iterable[tuple[Word, Any]]:
        count, matrix = self._count, self._field.matrix
        outer_parts: dict[Word, list[Word]] = {}
        for word in self._words:
            place = min(cut, len(word) - 1)
            outer_parts.setdefault(word[place:], []).append(word[:place])
        rows = self._rows({outer for some in outer_parts.values() for outer in some})
        for inner, terms in self._series(outer_parts):
            column = matrix(count, 1, terms + [0] * (count - len(terms)))
            for outer in outer_parts[inner]:
                yield outer + inner, (rows[outer] * column)[0, 0]

    def _series(self, words: Iterable[Word]) -> Iterable[tuple[Word, list[Any]]]:
        """The Taylor coefficients of each word. Only the inner parts of one are held at a time."""
        held: list[tuple[int, Any]] = [(-1, self._field.series([1]))]
        for letters in sorted(word[::-1] for word in words):
            for depth, letter in enumerate(letters, 1):
                if depth >= len(held) or held[depth][0] != letter:
                    held[depth:] = [
                        (letter, (held[depth - 1][1] / self._linear[letter]).integral())
                    ]
            yield letters[::-1], held[len(letters)][1].coeffs()

    def _rows(self, outer_parts: set[Word]) -> dict[Word, Any]:
        """For each outer part u, the weights that give G(u v; 1) from the coefficients of G(v; t).

        They are computed from the last term down, where the transposed map is a division too.
        """
        count, field = self._count, self._field
        inverses = [*(1 / arb(n) for n in range(count - 1, 0, -1)), arb(0)]
        weights: dict[Word, list[Any]] = {(): [field.number(1)] * count}
        for outer in sorted({part[:n] for part in outer_parts for n in range(1, len(part) + 1)}):
            row = list(map(mul, weights[outer[:-1]], inverses))
            if not self._letters[outer[-1]].is_zero():
                row = (field.series([0, *row[:-1]]) / self._linear[outer[-1]]).coeffs()
            weights[outer] = row + [field.number(0)] * (count - len(row))
        return {outer: field.matrix(1, count, weights[outer][::-1]) for outer in outer_parts}

    def _error(self, word: Word) -> acb:
        key = sum(map(self._drops.__getitem__, word)), self._complex.isdisjoint(word)
        if key not in self._errors:
            self._errors[key] = error_ball(self._tail * arb((1, -key[0])), real=key[1])
        return self._errors[key]


def _terms(radius: float, weight: int) -> int:
    """Enough for the tail to be below the precision, relative to the first term of the series."""
    first_term_bits = weight * math.log2(weight)
    return (
        weight
        + 1
        + math.ceil((max(1, ctx.prec - _SPARE_BITS) + first_term_bits) / math.log2(radius))
    )


def _bits_beyond(letter: acb, radius: float) -> int:
    """At most log₂(|letter| / radius), and 0 for the letter 0."""
    mantissa, exponent = (letter.abs_lower() / radius).lower().man_exp()
    return max(0, int(exponent) + mantissa.bit_length() - 1)
