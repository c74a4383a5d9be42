"""The lazy iterated integral."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from functools import partial
from typing import Any, cast

from flint import acb

from chenint._api.kernel import Kernels, as_kernel
from chenint._engine.graph import Word
from chenint._engine.route import Route
from chenint._engine.transport import integrals
from chenint._evaluation.parameters import kernel_with_values, parameters
from chenint._evaluation.routes import as_list, as_route
from chenint._evaluation.walked import Walked
from chenint._numbers.elementary import INFINITY
from chenint._numbers.expr import Expr, I
from chenint._runtime import hooks
from chenint._runtime.errors import InputError
from chenint._runtime.limits import limits
from chenint._runtime.pickling import public
from chenint._runtime.types import Number, Numbers


def as_word(word: Any) -> Word:
    kernels = word if type(word) is list else as_list(word, "the word")
    limits.check("depth", len(kernels), "the length of the word")
    return tuple([as_kernel(kernel) for kernel in kernels])


class Integral(Walked):
    """The lazy iterated integral of a word of kernels, the first of which is the outermost.

    The arguments are those of `iterated_integral`. Combine it with numbers and other lazy values
    by `+ - * / **`, then pass the result to `evaluate` or `enclose`.

    >>> from chenint import evaluate
    >>> from chenint.kernels import MPL
    >>> x = Integral([MPL(2)], 1) ** 2 - 2 * Integral([MPL(2), MPL(2)], 1)
    >>> print(evaluate(x))
    0.0
    """

    __slots__ = ("word",)
    name = "iterated_integral"
    word: Word

    def __new__(
        cls,
        word: Kernels,
        z: Number | Mapping[str, Number] | None = None,
        *,
        tau: Number | None = None,
        n_trunc: int | None = None,
        path: Numbers | list[Mapping[str, Number]] | None = None,
        start: Number | Mapping[str, Number] | None = None,
        start_tau: Number | None = None,
        principal: bool = False,
        regularise: bool = False,
    ) -> Integral:
        if hasattr(z, "keys"):
            if principal or any(option is not None for option in (tau, n_trunc, start_tau)):
                raise InputError("in several variables the options are start, path and regularise")
            # The word is one of forms, which the core does not know.
            options = {"start": start, "path": path, "regularise": regularise}
            build = hooks.of("systems").chenint_word_of_forms
            return cast(Integral, build(word=word, end=z, options=options))
        kernels = as_word(word)
        route = as_route(
            z,
            tau,
            n_trunc,
            path,
            start,
            start_tau=start_tau,
            principal=principal,
            regularise=regularise,
        )
        return super().__new__(cls)._set(kernels, route)

    def _set(self, word: Word, route: Route) -> Integral:
        self.word, self.route, self._hash = word, route, hash((word, route))
        return self

    def _enclose(self) -> acb:
        return integrals([self.word], [self.route])[0][0]

    def _identity(self) -> Hashable:
        return self.word, self.route

    def _inputs(self) -> list[Expr]:
        return self.route.points + [x for kernel in set(self.word) for x in parameters(kernel)]

    def _arguments(self) -> dict[str, Any]:
        """The keywords that give the route again, but for those at their defaults."""
        route = self.route
        if route.tau is None and route.start_tau is not None:
            route = route._replace(tau=I * INFINITY)
        given = {
            "z": route.end if route.tau is None else None,
            "tau": route.tau,
            "n_trunc": route.n_trunc,
            "path": route.corners or None,
            "start": route.start if route.start_tau is None else None,
            "start_tau": route.start_tau,
            "principal": route.principal or None,
            "regularise": route.regularise or None,
        }
        return {name: value for name, value in given.items() if value is not None}

    def _substituted(self, values: dict[str, Any]) -> Expr:
        def replace(x: Any) -> Any:
            if isinstance(x, tuple):
                return [corner.subs(values) for corner in x]
            return x.subs(values) if isinstance(x, Expr) else x

        word = [kernel_with_values(kernel, values) for kernel in self.word]
        return Integral(word, **{name: replace(x) for name, x in self._arguments().items()})

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(public(Integral), **self._arguments()), (list(self.word),)

    def __str__(self) -> str:
        return hooks.printed(self)


def integral_on(word: Word, route: Route) -> Integral:
    """An `Integral` from parts that are checked already."""
    return object.__new__(Integral)._set(word, route)
