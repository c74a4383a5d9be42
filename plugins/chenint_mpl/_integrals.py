"""Chooses, for words of dz/(z − a) on the straight path, a way that beats the general engine."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import combinations
from typing import TYPE_CHECKING

from flint import acb, ctx

from chenint import Expr, PrecisionError
from chenint.plugin import accurate_ball, elementary, imag_sign, is_zero
from chenint_mpl._disc import NEAREST_LETTER, InnerLetters, Word, distance, trailing
from chenint_mpl._rational import rational_value

if TYPE_CHECKING:
    from chenint_mpl._pieces import ScaledLetter

# Longer work is left to the engine, which saves memory and shows its progress.
_MOST_BITS, _MOST_BITS_OF_ZETA, _HIGHEST_WEIGHT = 4000, 40_000, 32
# Taking the zeros from the end of a word must not make more words than this of it.
_MOST_SHUFFLES = 35
# Where those words share little, the engine's series in logarithms cost as much as this many.
_SHUFFLES_UNSHARED = 2
# Fewer words than this cannot share enough to make up for their parts.
_FEWEST_THAT_SHARE = 50
# In a piece about a letter, any run of that letter is shuffled out of every part of a word.
_LONGEST_IN_PIECES = 10
# Pieces are planned in doubles, which must tell the letters apart and hold their squares.
_SMALLEST_GAP, _LARGEST_LETTER, _MOST_LETTERS = 1e-9, 1e100, 64


def polylogarithms(
    words: Sequence[Word], poles: Sequence[tuple[Expr, int]], z: Expr
) -> list[acb] | None:
    """G(word; z) for words of places in `poles`, which lists distinct letters with their signs."""
    if ctx.prec > _MOST_BITS_OF_ZETA or not 0 < max(map(len, words)) <= _HIGHEST_WEIGHT:
        return None
    if len(words) == 1 and ctx.prec <= _MOST_BITS:
        value = rational_value([poles[place][0] for place in words[0]], z)
        if value is not None:
            return [value]
    return _from_balls(words, poles, z)


def _from_balls(
    words: Sequence[Word], poles: Sequence[tuple[Expr, int]], z: Expr
) -> list[acb] | None:
    end, weight = accurate_ball(z), max(map(len, words))
    balls = [accurate_ball(pole) / end for pole, _ in poles]
    zeros = [place for place, ball in enumerate(balls) if ball.is_zero()]
    if len(zeros) > 1 or not all(ball.is_finite() for ball in balls):
        return None
    zero = zeros[0] if zeros else None
    is_binary = zero is not None and len(poles) == 2 and poles[1 - zero][0] == z
    if is_binary and all(word and word[0] == zero != word[-1] for word in words):
        return _zeta_values(words, zero)
    logarithmic = [word for word in words if word and word[-1] == zero]
    shuffles = [math.comb(len(word) - 1, trailing(word, zero)) for word in logarithmic]
    if ctx.prec > _MOST_BITS or not _shuffling_pays(shuffles, len(words)):
        return None
    if logarithmic and poles[logarithmic[0][-1]][1] != 1:
        return None
    log = elementary("log", z).ball() if logarithmic else acb(0)
    if all(ball.is_zero() or distance(ball) >= NEAREST_LETTER for ball in balls):
        found = InnerLetters(balls, log).values(words)
        return [found[word] for word in words]
    if len(words) < _FEWEST_THAT_SHARE or len(poles) > _MOST_LETTERS or weight > _LONGEST_IN_PIECES:
        return None
    return _by_pieces(words, poles, z, log)


def _shuffling_pays(shuffles: Sequence[int], count: int) -> bool:
    """`shuffles` has the number of words that each word with trailing zeros turns into."""
    if count < _FEWEST_THAT_SHARE:
        return sum(shuffles) <= _SHUFFLES_UNSHARED * count
    return max(shuffles, default=0) <= _MOST_SHUFFLES


def _zeta_values(words: Sequence[Word], zero: int | None) -> list[acb]:
    from chenint_mpl._zetas import zeta_values

    binary = [tuple([int(place != zero) for place in word]) for word in words]
    found = zeta_values(set(binary))
    return [acb(-found[word] if sum(word) % 2 else found[word]) for word in binary]


def _by_pieces(
    words: Sequence[Word], poles: Sequence[tuple[Expr, int]], z: Expr, log: acb
) -> list[acb] | None:
    from chenint_mpl._pieces import ScaledLetter, values_by_pieces

    try:
        letters = [ScaledLetter(_placed(pole / z), sign) for pole, sign in poles]
    except PrecisionError:
        return None
    at_end = {place for place, letter in enumerate(letters) if letter.ball == 1}
    if not _are_apart(letters) or any(word and word[0] in at_end for word in words):
        return None
    found = values_by_pieces(set(words), letters, log)
    if found is None:
        return None
    # A piece may be complex although the word is real all along the path.
    real = {
        place
        for place, (ball, _) in enumerate(letters)
        if ball.imag.is_zero() and (ball.real <= 0 or ball.real >= 1)
    }

    def value(word: Word) -> acb:
        has_log = bool(word) and letters[word[-1]].ball.is_zero()
        is_real = real.issuperset(word) and (log.imag.is_zero() or not has_log)
        return acb(found[word].real) if is_real else found[word]

    return list(map(value, words))


def _placed(letter: Expr) -> acb:
    """A ball that shows whether the letter is on the line of the path, or at its end."""
    ball = accurate_ball(letter)
    if ball.imag.contains(0) and not imag_sign(letter):
        ball = acb(ball.real)
    return acb(1) if ball.contains(1) and is_zero(letter - 1) else ball


def _are_apart(letters: Sequence[ScaledLetter]) -> bool:
    balls = [letter.ball for letter in letters]
    for ball in balls:
        has_side = ball.imag.is_zero() or not ball.imag.contains(0)
        is_sharp = ball.rad() < _SMALLEST_GAP / 1000 * max(1, distance(ball))
        if not (has_side and is_sharp and abs(ball) < _LARGEST_LETTER):
            return False
    points = [*balls, *(acb(end) for end in (0, 1) if end not in balls)]
    return all(abs(a - b) > _SMALLEST_GAP for a, b in combinations(points, 2))
