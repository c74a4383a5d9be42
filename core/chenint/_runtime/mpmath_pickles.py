"""Lets the numbers in a stored result open with all their digits, under mpmath 1.3 and 1.4.

Each of the two names them in a pickle by internals that the other lacks, and 1.4 rounds them to
`mp.prec` on loading. A pickle of a result imports chenint before it comes to that result's numbers.
"""

from __future__ import annotations

from typing import Any

from mpmath import ctx_mp_python, mp
from mpmath.libmp import MPZ, from_int


# These two import for themselves, as they may run with the globals of mpmath's module.
def _make_mpf(x: Any) -> Any:
    from mpmath import libmp, mp

    return mp.make_mpf((x[0], libmp.MPZ(x[1]), *x[2:]))


def _make_mpc(x: Any, y: Any) -> Any:
    from mpmath import mp

    return mp.make_mpc((_make_mpf(x)._mpf_, _make_mpf(y)._mpf_))


def _from_hex(state: Any) -> Any:
    return state[0], MPZ(int(state[1], 16)), *state[2:]


class _StoredReal(mp.mpf):  # type: ignore[misc]
    """A number of 1.3 while it is being loaded."""

    def __setstate__(self, state: Any) -> None:
        self._mpf_, self.__class__ = _from_hex(state), mp.mpf


class _StoredComplex(mp.mpc):  # type: ignore[misc]
    def __setstate__(self, state: Any) -> None:
        self._mpc_, self.__class__ = tuple(map(_from_hex, state)), mp.mpc


def install() -> None:
    """Add the names that this mpmath lacks, and make its loaders exact if they are not."""
    names = vars(ctx_mp_python)
    names.setdefault("mpf", _StoredReal)
    names.setdefault("mpc", _StoredComplex)
    real = names.setdefault("_make_mpf", _make_mpf)
    complex_ = names.setdefault("_make_mpc", _make_mpc)
    long = from_int((2 << mp.prec) + 1)
    if real(long)._mpf_ != long:
        # In place, since the pickle that is importing chenint may hold these functions already.
        real.__code__, complex_.__code__ = _make_mpf.__code__, _make_mpc.__code__
