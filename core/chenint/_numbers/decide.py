"""Exact questions about exact numbers. Each answer is proven, or the question is refused."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import count
from typing import Any

from flint import acb, arb, ctx

from chenint._numbers.balls import magnitude
from chenint._numbers.expr import OPERATIONS, Expr, I, Rational, brief, height, operation, postorder
from chenint._runtime.errors import ChenintError, InputError, PrecisionError
from chenint._runtime.limits import limits
from chenint._runtime.precision import working_precision

# Differences of scale count up to so many bits, lest a true zero take for ever: more where all
# functions are elementary, and fewer where some are dear.
_MOST_SCALE, _MOST_DEAR_SCALE = 2**17, 2**12


def effort(x: Expr) -> int:
    """The bits of cancellation to allow for in `x`.

    They are more where it is cheap, has long inputs, or mixes numbers of very different sizes.
    """
    inputs = {part for node in postorder(x) for part in node._inputs()}
    nodes = [node for root in (x, *inputs) for node in postorder(root)]
    longest = max((height(node) for node in nodes if type(node) is Rational), default=0)
    most = _MOST_SCALE if all(node.name in OPERATIONS for node in nodes) else _MOST_DEAR_SCALE
    with working_precision(64):
        longest = max(longest, int(min(most, max(map(_scale, nodes)))))
    bits = int(limits.cancellation * 3.33)
    return bits + 2 * longest if x._costly else 16 * bits + 4 * longest


def _scale(node: Expr) -> float:
    """The bits in which an operand may hide: behind a larger term, or the 1 in cos x = 1 − …"""
    if node.name == "*" or not node.args:
        return 0
    sizes = [0.0] if node.name != "+" or node._costly else []
    with suppress(ChenintError):  # A part of a kernel's formula may have a symbol.
        balls = (arg.ball() for arg in node.args if not arg._costly)
        sizes += [magnitude(ball) for ball in balls if not ball.contains(0)]
    if not sizes:
        return 0
    return (max(sizes) if node.name == "+" else 0) - min(sizes)


def _refinements(x: Expr, bits: int = 64) -> Iterator[acb]:
    """Ever tighter enclosures of `x`, up to the effort that it is worth."""
    most = None
    for doublings in count():
        with working_precision(bits << doublings):
            ball = x.ball()
        yield ball
        if doublings:
            most = most or bits + effort(x)
            if bits << doublings >= most:
                return


def proves_zero(x: Expr) -> bool:
    """True only if `x` is zero. False says nothing."""
    from chenint._numbers import identities  # Most runs need no proof, and start sooner.

    return identities.proves_zero(x)


def _undecided(question: str) -> PrecisionError:
    return PrecisionError(
        f"cannot decide whether {question}; if it is so, write the numbers in a form that shows it"
    )


def _sign_of_part(x: Expr, part: Callable[[acb], arb], exactly: Callable[[], Expr]) -> int | None:
    for attempt, ball in enumerate(_refinements(x)):
        value = part(ball)
        if value.is_zero():
            return 0
        if value > 0 or value < 0:
            return 1 if value > 0 else -1
        if attempt == 1 and proves_zero(exactly()):
            return 0
    return None


def is_zero(x: Expr) -> bool:
    """Whether `x` is exactly 0."""
    if type(x) is Rational:
        return not x
    answer = _sign_of_part(x, abs, lambda: x)
    if answer is None:
        raise _undecided(f"{brief(x)} is 0")
    return not answer


def imag_sign(x: Expr) -> int:
    """The sign of the imaginary part of `x`: -1, 0 or 1."""
    if type(x) is Rational:
        return (x.im > 0) - (x.im < 0)
    answer = _sign_of_part(x, lambda ball: ball.imag, lambda: x.imag)
    if answer is None:
        raise _undecided(f"{brief(x)} is real")
    return answer


def sign(x: Expr) -> int:
    """The sign of the real number `x`: -1, 0 or 1."""
    if imag_sign(x):
        raise InputError(f"{brief(x)} is not real")
    return (x.re > 0) - (x.re < 0) if type(x) is Rational else imag_sign(x * I)


@operation("compare")
def _compare(x: Expr, other: Any) -> int:
    if other in (math.inf, -math.inf):
        return -1 if other > 0 else 1
    return sign(x - other)


def accurate_ball(x: Expr) -> acb:
    """An enclosure of `x` whose relative error, despite any cancellation, fits the precision."""
    ball = x.ball()
    wanted = ctx.prec - 12
    if ball.rel_accuracy_bits() >= wanted:
        return ball
    if ball.contains(0) and is_zero(x):
        return acb(0)
    for ball in _refinements(x, ctx.prec + 64):
        if ball.rel_accuracy_bits() >= wanted:
            break
    return ball


def off_the_cut(x: Expr, cut: str = "negative") -> acb:
    """An enclosure of `x` that lies on the branch cut exactly, or to one side of it.

    `cut` is "negative" for (−∞, 0], "below one" for (−∞, 1], "outer" for the real numbers
    outside (−1, 1), and "upright" for i times those.
    """
    ball = x.ball()
    along, across = (ball.imag, ball.real) if cut == "upright" else (ball.real, ball.imag)
    if across.is_zero() or not across.contains(0) or not ball.is_finite():
        return ball
    clear = along > 0 if cut == "negative" else along > 1 if cut == "below one" else abs(along) < 1
    if clear or (x._costly and ball.contains(0)):
        return ball
    if not imag_sign(x * I if cut == "upright" else x):
        return acb(0, along) if cut == "upright" else acb(along)
    for ball in _refinements(x, ctx.prec):
        if not (ball.real if cut == "upright" else ball.imag).contains(0):
            break
    return ball
