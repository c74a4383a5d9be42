"""Turns a Python function into an exact expression, by calling it on a symbolic number.

mpmath's functions cannot be taught a new type. So the function is copied, and in the copy each
global name that leads to such a function leads to ours. Nothing that other threads see is changed.
"""

from __future__ import annotations

import builtins
import operator
import sys
from collections.abc import Callable, Iterator
from functools import partial
from types import CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NoReturn

import mpmath

from chenint import ChenintError, Expr, InputError, Integral, exact, iterated_integral
from chenint.plugin import PI, Function, brief, elementary
from chenint_user._formula.reading import symbols_of

_ADVICE = "use operators and the functions of mpmath, sympy or chenint.functions, or give f as text"
_LIBRARIES = {"mpmath", "sympy", "numpy", "flint", "chenint", *sys.stdlib_module_names}


def _formulas() -> dict[str, Callable[..., Expr]]:
    """The functions that can be traced, under the names of all libraries."""
    table: dict[str, Callable[..., Expr]] = {}
    log, exp = partial(elementary, "log"), partial(elementary, "exp")
    for h in ("", "h"):
        sin, cos, tan = (partial(elementary, name + h) for name in ("sin", "cos", "tan"))
        for name, reciprocal in (("sin", "csc"), ("cos", "sec"), ("tan", "cot")):
            inverse = partial(elementary, f"a{name}{h}")
            table[f"a{name}{h}"] = table[f"arc{name}{h}"] = inverse
            table[f"a{reciprocal}{h}"] = lambda x, inverse=inverse: inverse(1 / x)
        table |= {"sin" + h: sin, "cos" + h: cos, "tan" + h: tan}
        table["csc" + h] = lambda x, sin=sin: 1 / sin(x)
        table["sec" + h] = lambda x, cos=cos: 1 / cos(x)
        table["cot" + h] = lambda x, sin=sin, cos=cos: cos(x) / sin(x)
    return table | {
        "exp": exp,
        "expm1": lambda x: exp(x) - 1,
        "exp2": lambda x: 2**x,
        "expj": lambda x: exp(1j * x),
        "expjpi": lambda x: exp(1j * PI * x),
        "log": lambda x, base=None: log(x) if base is None else log(x) / log(base),
        "ln": log,
        "log1p": lambda x: log(1 + x),
        "log2": lambda x: log(x) / log(exact(2)),
        "log10": lambda x: log(x) / log(exact(10)),
        "sqrt": partial(elementary, "sqrt"),
        "rsqrt": lambda x: 1 / elementary("sqrt", x),
        "root": lambda x, n: x ** (1 / n),
        "nthroot": lambda x, n: x ** (1 / n),
        "cbrt": lambda x: x ** (exact(1) / 3),
        "sinpi": lambda x: elementary("sin", PI * x),
        "cospi": lambda x: elementary("cos", PI * x),
        "power": operator.pow,
        "polylog": partial(Expr.build, "Li"),
        "ellipk": lambda m: Expr.build("EllipticK", elementary("sqrt", m)),
        "ellipe": lambda m: Expr.build("EllipticE", elementary("sqrt", m)),
    }


_FORMULAS = _formulas()
# numpy's cbrt is the real root, not the principal one.
_UFUNCS: dict[str, Any] = {
    name: formula for name, formula in _FORMULAS.items() if name != "cbrt"
} | {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "true_divide": operator.truediv,
    "negative": operator.neg,
    "square": lambda x: x**2,
    "reciprocal": lambda x: 1 / x,
}


def _apply(formula: Callable[..., Expr], *args: Any) -> Traced:
    return Traced(formula(*[_value(arg) for arg in args]))


def _value(x: Any) -> Expr:
    return x.expression if isinstance(x, Traced) else exact(x, "an operand in f")


def _operators(formula: Callable[..., Expr]) -> tuple[Any, Any]:
    return lambda a, b: _apply(formula, a, b), lambda a, b: _apply(formula, b, a)


class Traced:
    """A number that records what is done to it."""

    __slots__ = ("expression",)

    def __init__(self, expression: Expr) -> None:
        self.expression = expression

    __add__, __radd__ = _operators(operator.add)
    __sub__, __rsub__ = _operators(operator.sub)
    __mul__, __rmul__ = _operators(operator.mul)
    __truediv__, __rtruediv__ = _operators(operator.truediv)
    __pow__, __rpow__ = _operators(operator.pow)

    @staticmethod
    def _call_lazily(lazy: Callable[..., Any], *args: Any, **options: Any) -> Any:
        """For a `Function` that no name leads to, such as one that f makes or looks up."""
        return _call_lazily(lazy, *args, **options)

    def _is_constant(self) -> bool:
        return not symbols_of(self.expression)

    def __neg__(self) -> Traced:
        return Traced(-self.expression)

    def __pos__(self) -> Traced:
        return self

    def __abs__(self) -> Traced:
        return Traced(abs(self.expression))

    def __getattr__(self, name: str) -> Any:
        if name == "_mpmath_" and self._is_constant():
            return self.expression._mpmath_
        if name not in _FORMULAS:
            raise AttributeError(f"its variable has no attribute {name}")
        return partial(_apply, _FORMULAS[name], self)

    def __array_ufunc__(self, ufunc: Any, method: str, *args: Any, **options: Any) -> Traced:
        if method != "__call__" or options or ufunc.__name__ not in _UFUNCS:
            raise InputError(f"f cannot use numpy's {ufunc.__name__}; {_ADVICE}")
        return _apply(_UFUNCS[ufunc.__name__], *args)

    def _refuse_branching(self, *_: Any) -> NoReturn:
        raise InputError(
            "f must be one analytic formula: it cannot compare or branch on its variable"
        )

    def __complex__(self) -> complex:
        if self._is_constant():
            return complex(self.expression)
        raise InputError(
            f"f turns its variable into a machine number, as math and cmath do; {_ADVICE}"
        )

    __bool__ = __lt__ = __le__ = __gt__ = __ge__ = __eq__ = __ne__ = _refuse_branching

    def __float__(self) -> float:
        complex(self)
        return float(self.expression)

    def __hash__(self) -> int:
        return id(self)


class _Namespace:
    """A module or an mpmath context, seen through a `_Copier`."""

    def __init__(self, original: Any, copier: _Copier) -> None:
        self._original, self._copier = original, copier

    def __getattr__(self, name: str) -> Any:
        return self._copier.copy(getattr(self._original, name))


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _formula_of(value: Any) -> Callable[..., Expr] | None:
    """Our formula for a function of mpmath or sympy."""
    for library in (mpmath, mpmath.mp, sys.modules.get("sympy")):
        for name, formula in _FORMULAS.items() if library else ():
            known = getattr(library, name, None)
            if known is value or (isinstance(value, MethodType) and value == known):
                return formula
    return None


def _lazy_form(value: Any) -> Callable[..., Any] | None:
    """What gives a lazy expression in place of one of chenint's own functions."""
    if isinstance(value, Function):
        return value.lazy
    return Integral if value is Integral or value is iterated_integral else None


def _call_lazily(lazy: Callable[..., Any], *args: Any, **options: Any) -> Any:
    result = lazy(*map(_untraced, args), **{name: _untraced(x) for name, x in options.items()})
    return Traced(result) if isinstance(result, Expr) else result


def _untraced(value: Any) -> Any:
    if isinstance(value, (list, tuple)):
        return [_untraced(item) for item in value]
    return value.expression if isinstance(value, Traced) else value


class _Copier:
    """Copies functions so that what they call accepts a `Traced`."""

    def __init__(self) -> None:
        self._copies: dict[Any, FunctionType] = {}

    def copy(self, value: Any) -> Any:
        if isinstance(value, ModuleType) or value is mpmath.mp:
            return _Namespace(value, self)
        if value is mpmath.pi or value is mpmath.e:
            return Traced(exact(value))
        if not callable(value):
            return value
        if (lazy := _lazy_form(value)) is not None:
            return partial(_call_lazily, lazy)
        if (formula := _formula_of(value)) is not None:
            return partial(_call, value, formula)
        if isinstance(value, partial):
            return partial(self.copy(value.func), *value.args, **value.keywords)
        if isinstance(value, MethodType):
            return partial(self.copy(value.__func__), value.__self__)
        if isinstance(value, FunctionType) and not _is_library(value):
            return self._copies.get(value) or self._copy_function(value)
        return value

    def _copy_function(self, function: FunctionType) -> FunctionType:
        scope = dict(function.__globals__)
        scope["__builtins__"] = vars(builtins) | {"__import__": self._import}
        cells = tuple(CellType() for _ in function.__closure__ or ())
        copy = self._copies[function] = FunctionType(function.__code__, scope, closure=cells)
        for name in set(_names(function.__code__)) & set(function.__globals__):
            scope[name] = self.copy(scope[name])
        for cell, original in zip(cells, function.__closure__ or (), strict=True):
            if original != CellType():
                cell.cell_contents = self.copy(original.cell_contents)
        copy.__defaults__ = tuple(map(self.copy, function.__defaults__ or ()))
        copy.__kwdefaults__ = {k: self.copy(v) for k, v in (function.__kwdefaults__ or {}).items()}
        return copy

    def _import(self, *args: Any, **kwargs: Any) -> Any:
        return self.copy(builtins.__import__(*args, **kwargs))


def _is_known(function: Any) -> bool:
    return _formula_of(function) is not None or _lazy_form(function) is not None


def _is_library(function: Any) -> bool:
    return str(function.__module__).partition(".")[0] in _LIBRARIES


def _call(original: Any, formula: Callable[..., Expr], *args: Any, **options: Any) -> Any:
    """Constants like mpmath.sqrt(2) are traced too, so that they stay exact."""
    if options or any(isinstance(arg, (list, tuple)) for arg in args):
        return original(*args, **options)
    return _apply(formula, *args)


def trace(function: Any, variable: Expr) -> Expr:
    """`function(variable)`."""
    if type(function).__name__ == "Lambda" and len(function.variables) == 1:
        return exact(function.expr, "f").subs({function.variables[0].name: variable})
    try:
        if isinstance(type(function).__call__, FunctionType) and not _is_known(function):
            function = function if _is_library(type(function)) else function.__call__
        result = _Copier().copy(function)(Traced(variable))
    except ChenintError:
        raise
    except Exception as error:
        raise InputError(
            f"f cannot be called on one symbolic number ({type(error).__name__}: "
            f"{brief(error, 100)}); {_ADVICE}"
        ) from error
    return result.expression if isinstance(result, Traced) else exact(result, "the result of f")
