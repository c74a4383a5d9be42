"""Exact questions about exact numbers. Each answer is proven, or the question is refused."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from flint import acb, arb, ctx

import chenint._numbers as numbers
from chenint._errors import InputError, PrecisionError
from chenint._limits import limits
from chenint._numbers.expr import Expr, I, Rational, brief, postorder
from chenint._precision import working_precision


def effort(x: Expr) -> int:
    """The bits of cancellation to allow for in `x`: more where it is cheap, or has long inputs."""
    longest = 0
    for node in postorder(x):
        for part in node._inputs() or (node,):
            for leaf in postorder(part):
                if type(leaf) is Rational:
                    longest = max(longest, numbers.arithmetic.height(leaf))
    bits = int(limits.cancellation * 3.33)
    return bits + 2 * longest if x._costly else 16 * bits + 4 * longest


def _refinements(x: Expr, bits: int = 64) -> Iterator[acb]:
    """Ever tighter enclosures of `x`, up to the effort that it is worth."""
    most = None
    while most is None or bits < most:
        with working_precision(bits):
            ball = x.ball()
        yield ball
        most = most or 2 * (bits + effort(x))
        bits *= 2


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
        if attempt == 1 and numbers.identities.proves_zero(exactly()):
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
    apply = numbers.elementary.apply
    answer = _sign_of_part(x, lambda ball: ball.imag, lambda: apply("imag_part", x))
    if answer is None:
        raise _undecided(f"{brief(x)} is real")
    return answer


def sign(x: Expr) -> int:
    """The sign of the real number `x`: -1, 0 or 1."""
    if imag_sign(x):
        raise InputError(f"{brief(x)} is not real")
    return (x.re > 0) - (x.re < 0) if type(x) is Rational else imag_sign(x * I)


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
