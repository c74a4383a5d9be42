"""The one place that sets and restores the global state of flint and mpmath."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from flint import acb, ctx
from mpmath import mp


class _Computation:
    """What one outermost computation has learnt. Touched only under its lock."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.nesting = 0
        self.balls: dict[Any, tuple[int, acb, bool]] = {}
        self.certified = True
        self.held_bits: int | None = None
        self.patient = False


session = _Computation()
if hasattr(os, "register_at_fork"):
    # A child must not inherit a lock that another thread of the parent holds.
    os.register_at_fork(after_in_child=lambda: setattr(session, "lock", threading.RLock()))


class working_precision:
    """Context in which flint computes with `bits` bits and series of `length` terms.

    It holds a re-entrant lock, since both settings are global to the process.
    Leaving an argument out keeps its present value.
    """

    __slots__ = ("_bits", "_length", "_lock", "_saved")

    def __init__(self, bits: int | None = None, length: int | None = None) -> None:
        self._bits = bits
        self._length = length

    def __enter__(self) -> None:
        self._lock = session.lock
        self._lock.acquire()
        self._saved = ctx.prec, ctx.cap
        session.nesting += 1
        if self._bits is not None:
            ctx.prec = self._bits
        if self._length is not None:
            ctx.cap = min(self._length, 2**62)

    def __exit__(self, *_: object) -> None:
        ctx.prec, ctx.cap = self._saved
        session.nesting -= 1
        if not session.nesting:
            session.balls.clear()
            session.certified, session.held_bits, session.patient = True, None, False
        self._lock.release()


@contextmanager
def mpmath_precision(bits: int) -> Iterator[None]:
    """Run foreign code that computes in mpmath."""
    with session.lock:
        saved = mp.prec
        mp.prec = bits
        try:
            yield
        finally:
            mp.prec = saved


def default_digits() -> int:
    """`mp.dps` as the user set it, not as another thread's plugin call has it just now."""
    with session.lock:
        return int(mp.dps)


def mark_uncertified() -> None:
    """Say that the value being computed rests on an estimate, not on a proof."""
    session.certified = False


@contextmanager
def own_certificate() -> Iterator[Callable[[], bool]]:
    """Gives a test of whether all that is computed inside is proven, and keeps that to itself."""
    outer, session.certified = session.certified, True
    try:
        yield lambda: session.certified
    finally:
        session.certified = outer


def is_last_try() -> bool:
    """Whether no higher precision will follow, so that what may be zero must count as zero."""
    return session.patient
