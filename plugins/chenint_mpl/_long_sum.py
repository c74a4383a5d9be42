"""A sum of many G with rational coefficients, at one end point, as one lazy value.

It is for rational letters outside the disc. Integration is linear, so the terms need no values of
their own: the series of their inner parts are combined by one product of integer matrices, and the
outer letters are applied to the sums. docs/error-bounds.md has the bound.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from fractions import Fraction
from operator import add
from typing import Any

from flint import acb, arb, ctx, fmpz_mat

from chenint import Expr, Integral, exact
from chenint.plugin import elementary
from chenint_mpl._disc import NEAREST_LETTER, Word, trailing
from chenint_mpl._kernels import MPL
from chenint_mpl._rational import OverLetter, Series, integrated, ratio_of

# Beyond these, the words are better evaluated one by one, or the series do not fit in 100 MB.
_HIGHEST_WEIGHT, _MOST_ENTRIES_PER_WORD, _MOST_DENOMINATOR_BITS, _MOST_SERIES_BITS = (
    12,
    40,
    1000,
    4e8,
)


def long_sum(
    coefficients: Sequence[tuple[int, int]],
    words: Sequence[Word],
    letters: Sequence[Expr],
    end: Expr,
) -> Expr | None:
    """Σ c G(word; end) for words of places in distinct rational `letters`, if that pays.

    Each coefficient is a numerator and a denominator.
    """
    weight = max(map(len, words))
    ratios = [ratio_of(end / letter) if letter and end else None for letter in letters]
    rates = [ratio.bits_per_term for ratio in ratios if ratio]
    if not rates or len(rates) < sum(map(bool, letters)) or min(rates) < math.log2(NEAREST_LETTER):
        return None
    scale = math.lcm(*{denominator for _, denominator in coefficients})
    if weight > _HIGHEST_WEIGHT or scale.bit_length() > _MOST_DENOMINATOR_BITS:
        return None
    scale *= math.factorial(weight)  # This keeps the shuffles in integers.
    integers: dict[Word, int] = defaultdict(int)
    for (numerator, denominator), word in zip(coefficients, words, strict=True):
        integers[word] += numerator * scale // denominator
    zero = ratios.index(None) if None in ratios else None
    rows: dict[tuple[int, Word], dict[Word, int]] = defaultdict(dict)
    cut = -((weight + 1) // 2)
    for power, part in enumerate(_by_power_of_log(integers, zero)):
        for word, factor in part.items():
            rows[power, word[:cut]][word[cut:]] = factor
    inner = list(set[Word]().union(*rows.values()))
    if len(rows) * len(inner) > _MOST_ENTRIES_PER_WORD * len(words):
        return None
    return LongSum(
        (tuple(coefficients), tuple(words), tuple(letters), end), ratios, scale, rows, inner
    )


def _by_power_of_log(sums: dict[Word, int], zero: int | None) -> list[dict[Word, int]]:
    """The factors of words that do not end in 0, for each power of G(0)."""
    parts = []
    while sums:
        following: dict[Word, int] = defaultdict(int)
        by_zeros: dict[int, set[Word]] = defaultdict(set)
        for word in [word for word in sums if word and word[-1] == zero]:
            by_zeros[trailing(word, zero)].add(word)
        # G(0) G(w 0ᵏ⁻¹) is the sum of all ways to put in a 0, and k of them give w 0ᵏ.
        for zeros in range(max(by_zeros, default=0), 0, -1):
            for word in by_zeros[zeros]:
                share = sums.pop(word) // zeros
                following[word[:-1]] += share
                for place in range(len(word) - zeros):
                    other = word[:place] + word[-1:] + word[place:-1]
                    sums[other] -= share
                    by_zeros[zeros - 1].add(other)
        parts.append(sums)
        sums = following
    return parts


class LongSum(Expr):
    """`rows` has the factors of the `inner` parts, for each power of log and each outer part."""

    __slots__ = ("_inner", "_integrals", "_ratios", "_rows", "_scale", "_terms")
    name, args, _costly = "sum of G", (), True

    def __init__(
        self,
        terms: tuple[Any, ...],
        ratios: list[OverLetter | None],
        scale: int,
        rows: dict[tuple[int, Word], dict[Word, int]],
        inner: list[Word],
    ) -> None:
        self._terms, self._ratios, self._scale = terms, ratios, scale
        self._rows, self._inner, self._hash = rows, inner, hash(terms[1:])
        self._integrals: Expr | None = None

    def _expanded(self) -> Expr:
        coefficients, words, letters, end = self._terms
        kernels = [MPL(letter) for letter in letters]
        integrals = {word: Integral([kernels[at] for at in word], end) for word in set(words)}
        return Expr.build(
            "+", *(integrals[w] * Fraction(*c) for c, w in zip(coefficients, words, strict=True))
        )

    def _size(self, bits: int) -> tuple[int, int, int]:
        """The weight, the bits after the point, and the number of terms of the series."""
        rate = min(ratio.bits_per_term for ratio in self._ratios if ratio)
        weight = max(map(len, self._terms[1]))
        bits += math.ceil(weight * (rate + 1))
        return weight, bits, math.ceil(bits / rate) + 1

    def _stand_in(self, bits: int, has_workers: bool) -> Expr | None:
        """The plain sum, where its integrals are to be shared out or the series are too long."""
        _, bits, count = self._size(bits)
        is_long = bits * count * (len(self._inner) + len(self._rows)) > _MOST_SERIES_BITS
        if self._integrals is None and (has_workers or is_long):
            self._integrals = self._expanded()
        return self._integrals

    def _enclose(self) -> acb:
        if (plain := self._stand_in(ctx.prec, False)) is not None:
            return plain.ball()
        weight, bits, count = self._size(ctx.prec)
        is_real = not any(ratio and ratio.im for ratio in self._ratios)
        known: dict[Word, Series] = {(): ([1 << bits] + [0] * (count - 1), [0] * count)}

        def applied(letter: int, series: Series) -> Series:
            re, im = integrated(*series, self._ratios[letter])
            return re[:count], im[:count]

        def series_of(word: Word) -> Series:
            if word not in known:
                known[word] = applied(word[0], series_of(word[1:]))
            return known[word]

        inner = [series_of(word) for word in self._inner]
        factors = fmpz_mat(len(self._rows), len(inner))
        columns = {word: at for at, word in enumerate(self._inner)}
        for at, row in enumerate(self._rows.values()):
            for word, factor in row.items():
                factors[at, columns[word]] = factor
        parts = [
            [list(map(int, row)) for row in (factors * fmpz_mat([x[at] for x in inner])).tolist()]
            for at in range(2 - is_real)
        ] + [[[0] * count] * len(self._rows)] * is_real
        sums: dict[tuple[int, Word], Any] = dict(
            zip(self._rows, zip(*parts, strict=True), strict=True)
        )
        for length in range(weight, 0, -1):
            for power, outer in [key for key in sums if len(key[1]) == length]:
                new, key = applied(outer[-1], sums.pop((power, outer))), (power, outer[:-1])
                old = sums.get(key)
                sums[key] = (
                    [list(map(add, a, b)) for a, b in zip(old, new, strict=True)] if old else new
                )
        size = sum(sum(map(abs, row.values())) for row in self._rows.values()) + len(self._rows)
        error, total = (size * (count + 2) * 3 ** (weight + 1), -bits), acb(0)
        log = elementary("log", self._terms[3]).ball()
        for (power, _), (re, im) in sums.items():
            value = acb(
                arb((sum(re), -bits), error), 0 if is_real else arb((sum(im), -bits), error)
            )
            total += value * log**power
        return total / self._scale

    def _identity(self) -> Hashable:
        return self._terms

    def _inputs(self) -> list[Expr]:
        return [*self._terms[2], self._terms[3], exact(self._scale)]

    def __reduce__(self) -> Any:
        return self._expanded().__reduce__()

    def __str__(self) -> str:
        return f"({self._expanded()})"
