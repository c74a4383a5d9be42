"""Iterated integrals as numbers, in one call."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from chenint._api.integral import Integral, as_word, integral_on
from chenint._api.kernel import Kernels
from chenint._evaluation.evaluate import evaluate
from chenint._evaluation.routes import as_list, as_route
from chenint._runtime.types import Number, Numbers, Point, Value

if TYPE_CHECKING:
    from concurrent.futures import Executor


def iterated_integral(
    word: Kernels,
    z: Point | None = None,
    *,
    tau: Number | None = None,
    digits: int | None = None,
    n_trunc: int | None = None,
    path: Numbers | list[Mapping[str, Number]] | None = None,
    start: Point | None = None,
    start_tau: Number | None = None,
    principal: bool = False,
    regularise: bool = False,
    atol: Number | None = None,
) -> Value:
    """The iterated integral of the kernels in `word`, the first being the outermost, from 0 to z.

    `tau=t` in place of `z` means z = exp(2πit) with log z = 2πit. `n_trunc=N` gives the sum of
    the series through z^N. `path` lists the corners of the path, and `start` is a base point other
    than 0; both are values of z, and `start_tau` is the start as a value of τ. Either end may be
    singular, z may be infinite, and τ a rational cusp. `regularise` keeps the finite part at the
    end, and `principal` takes roots and logarithms as principal at the start instead of at 0.
    For a word of forms from `chenint.systems`, points are dicts. `digits` and `atol` are as for
    `evaluate`.

    >>> from chenint.kernels import MPL, Log
    >>> print(iterated_integral([Log(), MPL(1)], 1))  # −ζ(2)
    -1.64493406684823
    """
    integral = Integral(
        word,
        z,
        tau=tau,
        n_trunc=n_trunc,
        path=path,
        start=start,
        start_tau=start_tau,
        principal=principal,
        regularise=regularise,
    )
    return evaluate(integral, digits, atol=atol)


def iterated_integrals(
    words: Iterable[Kernels] | str,
    z: Point | None = None,
    *,
    tau: Number | None = None,
    digits: int | None = None,
    n_trunc: int | None = None,
    path: Numbers | list[Mapping[str, Number]] | None = None,
    start: Point | None = None,
    start_tau: Number | None = None,
    principal: bool = False,
    regularise: bool = False,
    atol: Number | None = None,
    executor: Executor | None = None,
) -> list[Value]:
    """`iterated_integral` for each of `words`; each expansion and inner tail is computed once.

    >>> from chenint.kernels import MPL, Log
    >>> print(*iterated_integrals([[MPL(-1)], [Log(), MPL(-1)]], 1))  # log 2 and π²/12
    0.693147180559945 0.822467033424113
    """
    words = as_list(words, "words")
    options: dict[str, Any] = {"tau": tau, "n_trunc": n_trunc, "path": path, "start": start}
    options |= {"start_tau": start_tau, "principal": principal, "regularise": regularise}
    if isinstance(z, Mapping):
        integrals = [Integral(word, z, **options) for word in words]
    else:
        route = as_route(z, **options)
        integrals = [integral_on(as_word(word), route) for word in words]
    return evaluate(integrals, digits, atol=atol, executor=executor)
