"""Double-precision values on numpy arrays. numpy is imported only on use."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, KeysView, Mapping, ValuesView
from copy import deepcopy
from functools import partial
from numbers import Real
from typing import TYPE_CHECKING, Any, overload

from chenint import InputError
from chenint._toolkit import as_list, as_word, at, graph_of_system, graph_of_words
from chenint.plugin import Symbol, brief

if TYPE_CHECKING:
    from chenint_arrays._function import ArrayFunction, Tolerance
    from chenint_arrays._grid.cover import GridFunction

RTOL = 1e-12


@overload
def vectorize(word: Any, boundary: Any = None, *, order: int | None = None) -> GridFunction: ...


@overload
def vectorize(
    word: Any, *, variables: Iterable[Any], rtol: float = RTOL, atol: float = 0
) -> ArrayFunction: ...


def vectorize(
    word: Any,
    boundary: Any = None,
    *,
    order: int | None = None,
    variables: Iterable[Any] | None = None,
    rtol: float | None = None,
    atol: float | None = None,
) -> Any:
    """A function on numpy arrays, in double precision, of an expression or of a word.

    With `variables`, the first argument is text, a `Path`, a lazy value or lists of them, in those
    symbols. The function takes an array for each, by position or by name. Where the estimated error
    is above both `rtol` (10⁻¹²) times the value and `atol`, the point is computed again, in the end
    by the certified engine. `f.estimate(…)` also gives the errors, and how many points that were.

    >>> f = vectorize("x * G({0, a}, x)", variables=["a", "x"])
    >>> f(a=1, x=[0.5, 2.0]).round(6)
    array([-0.29112 +0.j      , -4.934802+4.355172j])

    Without `variables`, it is a word, and the function gives its integral at each end point, as
    `iterated_integral` does, to about 10⁻¹³. With `boundary` and `order` it is a system as for
    `solve_canonical`, and the result has the shape `(order + 1, size, *z.shape)`.

    >>> from chenint.kernels import MPL, Log
    >>> vectorize([Log(), MPL(1)])([0.5, 2.0]).round(6)
    array([-0.582241+0.j      , -2.467401+2.177586j])

    Errors are estimated, not proven. A point without a value gives NaN, and a call one warning.
    """
    if variables is not None:
        if boundary is not None or order is not None:
            raise InputError(
                "boundary and order go with a system, and variables with an expression"
            )
        return _of_expressions(word, _as_names(variables), as_tolerance(rtol, atol))
    if rtol is not None or atol is not None:
        raise InputError("rtol and atol go with an expression and its variables")
    return _of_end_points(word, boundary, order)


def _of_expressions(source: Any, names: list[str], tolerance: Tolerance) -> ArrayFunction:
    from chenint_arrays._expressions.entries import Expressions, as_table, flattened
    from chenint_arrays._function import ArrayFunction

    table = as_table(source, names)
    expressions, shape = flattened(table)
    rebuild = partial(at("chenint:vectorize"), variables=names, **tolerance._asdict())
    method = Expressions(expressions, names)
    return ArrayFunction(method, names, shape, tolerance, (rebuild, (table,)))


def _of_end_points(word: Any, boundary: Any, order: int | None) -> GridFunction:
    from chenint_arrays._grid.cover import GridFunction

    if (boundary is None) != (order is None):
        raise InputError("a system needs both boundary and order, and a word neither")
    if boundary is None:
        kernels = _as_word(word)
        return GridFunction(graph_of_words([kernels]), (), (at("chenint:vectorize"), (kernels,)))
    terms, boundary = owned(as_list(word, "system")), owned(boundary)
    recipe = partial(at("chenint:vectorize"), order=order), (terms, boundary)
    graph, shape = graph_of_system(terms, boundary, order)
    return GridFunction(graph, shape, recipe)


def owned(value: Any) -> Any:
    """A copy that no later change of the caller's lists or arrays reaches, nor any use exhausts."""
    if isinstance(value, Mapping):
        return {key: owned(item) for key, item in value.items()}
    if isinstance(value, (list, tuple, Iterator, KeysView, ValuesView)):
        return [owned(item) for item in value]
    # Kernels and exact numbers are values. Some matrices have a hash, though they can change.
    is_value = isinstance(value, Hashable) and not hasattr(value, "tolist")
    return value if is_value else deepcopy(value)


def _as_word(word: Any) -> Any:
    try:
        return as_word(word)
    except InputError as error:
        raise InputError(f"{error}; an expression needs variables=[…]") from None


def _as_names(variables: Any) -> list[str]:
    if isinstance(variables, str):
        variables = [variables]
    if not isinstance(variables, Iterable) or isinstance(variables, (set, frozenset)):
        raise InputError(f"variables must be a list of names, not {brief(variables)}")
    names: list[str] = []
    for variable in variables:
        if not isinstance(variable, (str, Symbol)) and not getattr(variable, "is_Symbol", False):
            raise InputError(f"each variable must be a name, not {brief(variable)}")
        if str(variable) in names:
            raise InputError(f"the variable {variable} is listed twice")
        names.append(str(variable))
    if not names:
        raise InputError("variables must name at least one symbol")
    return names


def as_tolerance(rtol: Any, atol: Any) -> Tolerance:
    from chenint_arrays._function import Tolerance

    given = {"rtol": RTOL if rtol is None else rtol, "atol": 0 if atol is None else atol}
    for name, value in given.items():
        if not isinstance(value, Real) or not float(value) >= 0:
            raise InputError(f"{name} must be a real number of at least 0, not {brief(value)}")
    return Tolerance(*map(float, given.values()))
