"""Multiple zeta values by the double tails of Akhilesh (arXiv:2105.12156), in fixed point.

A word has 0 for dt/t and 1 for dt/(1 − t), the outermost first. Its tail T(m, n) is its integral
from 0 to 1 with the factors (1 − t)ᵐ at the outer end and tⁿ at the inner. T(n, n) falls like 4⁻ⁿ,
and T(0, 0) is the value. docs/error-bounds.md has the recurrences and the bound.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from itertools import accumulate
from operator import floordiv
from typing import Any, NamedTuple

from flint import arb, ctx, fmpz

from chenint import limits
from chenint_mpl._disc import Word, trailing

# The terms of all parts of the words are held in blocks of about 30 MB.
_BLOCK_BITS = 10**8
# Python's integers have the smaller overhead, and flint's the quicker division.
_BITS_FOR_FLINT = 1500


class _Parts(NamedTuple):
    """A word without its last 0…01 and without its first 01…1, and the lengths of these."""

    outer: Word
    outer_power: int
    inner: Word
    inner_power: int


class _ZetaTails(NamedTuple):
    """T(n, n) and T(n, n − 1) for a block of falling n."""

    diagonal: Sequence[Any]
    below: Sequence[Any]


def zeta_values(words: Collection[Word]) -> dict[Word, arb]:
    """The values of words that start with 0 and end with 1."""
    parts, weight = _all_parts(words), max(map(len, words))
    wanted = ctx.prec + max(map(_bits_below_one, words))
    bits = wanted
    while wanted + (error := _error(bits // 2 + 1, weight)).bit_length() > bits:
        bits = wanted + error.bit_length()
    count = bits // 2 + 1
    limits.check("terms", count, f"a series of {count} terms")
    totals = dict.fromkeys(parts, 0)
    step = max(1, _BLOCK_BITS // (len(parts) * (bits + 500)))
    for top in range(count, 0, -step):
        _descend(totals, parts, range(top, max(0, top - step), -1), bits)
    return {word: arb((totals[word], -bits), (error, -bits)) for word in words}


def _all_parts(words: Collection[Word]) -> dict[Word, _Parts]:
    """The words that the recurrences lead to, the shortest first."""
    found, todo = {}, list(words)
    while todo:
        word = todo.pop()
        if word and word not in found:
            last, first = 1 + trailing(word[:-1], 0), 1 + trailing(word[:0:-1], 1)
            found[word] = _Parts(word[:-last], last, word[first:], first)
            todo += [word[:-last], word[first:]]
    return {word: found[word] for word in sorted(found, key=len)}


def _bits_below_one(word: Word) -> int:
    """Of the first term of the nested sum, which is a lower bound on the value."""
    return math.ceil(sum(map(math.log2, accumulate(reversed(word)))))


def _error(count: int, weight: int) -> int:
    """In units of the last place. The bit length of `count` bounds its harmonic number."""
    return int((2 * count + 2) * (2 * count.bit_length() + 1) ** weight)


def _descend(totals: dict[Word, Any], parts: dict[Word, _Parts], block: range, bits: int) -> None:
    """Take `totals` from T(n, n) at the first n of `block` to that after its last."""
    number = fmpz if bits > _BITS_FOR_FLINT else int
    exponents = {power for p in parts.values() for power in (p.outer_power, p.inner_power)}
    powers = {exponent: [number(n**exponent) for n in block] for exponent in exponents}
    tails: dict[Word, _ZetaTails] = {(): _empty_word(block, bits, number)}
    for word, (outer, outer_power, inner, inner_power) in parts.items():
        gains: list[Any] = [0] * (2 * len(block))
        gains[::2] = map(floordiv, tails[outer].diagonal, powers[outer_power])
        gains[1::2] = map(floordiv, tails[inner].below, powers[inner_power])
        sums = list(accumulate(gains, initial=totals[word]))
        tails[word], totals[word] = _ZetaTails(sums[::2], sums[1::2]), sums[-1]


def _empty_word(block: range, bits: int, number: Any) -> _ZetaTails:
    """T(m, n) = 1/binomial(m + n, n), computed upwards, where errors shrink."""
    lowest = block[-1]
    below = [number((fmpz(1) << bits) // fmpz.bin_uiui(2 * lowest - 1, lowest))]
    for n in range(lowest + 1, block[0] + 1):
        below.append(below[-1] * n // (4 * n - 2))
    below.reverse()
    return _ZetaTails([tail >> 1 for tail in below], below)
