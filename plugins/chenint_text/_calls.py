"""Finds what a name in text stands for, and calls it."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

from chenint import ChenintError, ChenintWarning, Expr, InputError, Kernel, PluginError
from chenint._toolkit import (
    FUNCTIONS,
    as_kernel,
    call_checked,
    exact_or_none,
    explain_name,
    find_name,
)
from chenint.plugin import Function, Symbol, brief, fold
from chenint_text._brackets import BRACKETED, RENAMED
from chenint_text._builtins import BUILTINS, OUT_OF_SCOPE, keyword_options
from chenint_text._foreign import call_foreign
from chenint_text._lists import Rule, as_arguments, make_list, symbols, to_text
from chenint_text._values import Pending, add, multiply, power

LI_ORDERS = ("decreasing", "increasing")
# These name a function and a kernel. The kernel has this many arguments, and the function more.
_KERNEL_ARGUMENTS = {"ELi": 4, "Ebar": 4}
# With this many arguments, the second has the signs.
_SIGNED = {"G": 3, "zeta": 2}
# Beside plugins' functions, these can be continued along a path inside a user's kernel.
_TRACEABLE = ("iterated_integral", "Li2", "Li3", "polylog")
OF_MAPLE = ("ln", "GAMMA", "Psi", "dilog", "Hlog", "Mpl", "hypergeom", "RootOf")
_ON_KERNELS = {"kernel sum": add, "kernel product": multiply, "kernel power": power}


class Defaults(NamedTuple):
    """What holds for every call of a session that does not say otherwise."""

    li_order: str | None = None
    regularise: bool = False


def _registered(name: str) -> Any:
    return find_name("functions", name) or find_name("kernels", name)


def is_known(name: str) -> bool:
    """Whether `name` is a function or kernel of either syntax."""
    if name in BUILTINS or name in BRACKETED or name in RENAMED or name in ("evalf", "subs"):
        return True
    return _registered(name) is not None


def is_callable(name: str) -> bool:
    """Whether `name(` starts a call, and not a product."""
    return name not in ("beta", "psi", "step", "Cl") and is_known(name)  # Common variables.


def bound_position(name: str) -> int | None:
    """Which argument of `name` is a variable of its own, if any."""
    return getattr(_registered(name), "bound_variable", None)


def call(
    opener: str, args: list[Any], symbolic: bool = True, defaults: Defaults | None = None
) -> Any:
    """The value of `name(args)` or `name[args]`; `opener` is the name with its bracket.

    `symbolic=False` promises that no argument has a symbol, and saves the search for one.
    """
    name = opener[:-1].rstrip()
    if opener[-1] == "[":
        if name in BRACKETED:
            return BRACKETED[name](partial(call, defaults=defaults), args)
        name = RENAMED.get(name, name)
    if name in _KERNEL_ARGUMENTS and len(args) == _KERNEL_ARGUMENTS[name]:
        name += "_kernel"
    target = _registered(name) or BUILTINS.get(name)
    if target is None:
        raise InputError(explain_unknown(name))
    if name in _SIGNED:
        args = _with_listed_signs(name, opener[-1], args)
    if name == "Li":
        args = _in_decreasing_order(args, defaults and defaults.li_order)
    if defaults and defaults.regularise and _regularises(name):
        args = _with_default(args, Rule("regularise", 1))
    if symbolic and name not in FUNCTIONS and not getattr(target, "takes_symbols", False):
        bound = _bound_name(name, target, args)
        if free := [label for label in symbols(args) if label != bound]:
            again = partial(call, name + "(")
            return Pending(name, again, args, free, isinstance(target, type), bound)
        if bound and isinstance(target, type):
            args = [traced(arg) for arg in args]
    try:
        return _invoke(name, target, args)
    except (ChenintError, Warning, RecursionError, MemoryError):
        raise
    except Exception as error:
        raise PluginError(f"{name} failed: {type(error).__name__}: {error}") from error


def _with_listed_signs(name: str, bracket: str, args: list[Any]) -> list[Any]:
    """Other programs write `G(0,1,x)` and `zeta[2,1]` with two indices, where GiNaC has a sign."""
    if len(args) < _SIGNED[name] or isinstance(args[0], list) or isinstance(args[1], list):
        return args
    is_alternating = name == "zeta" and bracket == "(" and args[1] == -1
    if is_alternating or type(args[_SIGNED[name] - 1]) is Rule:
        return args
    message = f"the second argument of {name} is read as a sign, as in GiNaC; "
    warnings.warn(message + "two indices go in a list, like {2,1}", ChenintWarning, stacklevel=2)
    return [args[:1], args[1:2], *args[2:]]


def restored(name: str, operands: list[Any]) -> Any:
    """The call that a pickle holds by its name and operands."""
    operation = _ON_KERNELS.get(name)
    return operation(operands) if operation else call(name + "(", operands)


def _bound_name(name: str, target: Any, args: list[Any]) -> str | None:
    position = getattr(target, "bound_variable", None)
    if position is None or position >= len(args):
        return None
    variable = args[position]
    if type(variable) is not Symbol:
        raise InputError(f"the variable of {name} must be a name, not {brief(to_text(variable))}")
    return variable.label


def traced(value: Any) -> Any:
    """`value` with each call that waits for a kernel's variable made on that symbol."""

    def trace(node: Expr, args: list[Expr]) -> Expr:
        if node.name == "provisional":  # The variable of a form stays a symbol.
            return fold(node._inputs()[0], trace)
        if type(node) is not Pending:
            return node if tuple(args) == node.args else node._rebuild(args)
        if node.name in _TRACEABLE or isinstance(_registered(node.name), Function):
            made: Expr = call(node.name + "(", traced(node.operands), symbolic=False)
            return made
        return node

    if isinstance(value, list):
        return [traced(item) for item in value]
    return fold(value, trace) if isinstance(value, Expr) else value


def is_multiple_li(args: list[Any]) -> bool:
    """Whether these arguments of Li mean different sums in the two orders."""
    return len(args) == 2 and all(isinstance(arg, list) and len(arg) > 1 for arg in args)


def _in_decreasing_order(args: list[Any], order: str | None) -> list[Any]:
    """The arguments of Li. Where an order was in play they say so, and read back under any."""
    stated = len(args) == 3 and type(args[2]) is Rule and args[2].name == "li_order"
    if stated:
        order, args = str(args[2].value).strip('"'), args[:2]
        if order not in LI_ORDERS:
            raise InputError(f"li_order must be decreasing or increasing, not {brief(order)}")
    if not is_multiple_li(args) or not (stated or order == "increasing"):
        return args
    if order == "increasing":
        args = [arg[::-1] for arg in args]
    return [*args, Rule("li_order", "decreasing")] if symbols(args) else args


@cache
def _regularises(name: str) -> bool:
    target = _registered(name)
    if isinstance(target, Function):
        return "regularise" in inspect.signature(target).parameters
    return name == "iterated_integral"


def _with_default(args: list[Any], option: Rule) -> list[Any]:
    given = any(type(arg) is Rule and arg.name == option.name for arg in args)
    return args if given else [*args, option]


def _invoke(name: str, target: Callable[..., Any], args: list[Any]) -> Any:
    if isinstance(target, type):
        kernel = target(*as_arguments(args))
        return kernel if isinstance(kernel, Kernel) else as_kernel(kernel)
    if isinstance(target, Function):
        if args and type(args[-1]) is Rule:
            args, options = keyword_options(args, _keywords(target))
            return _imported(target.lazy(*as_arguments(args), **options))
        return _imported(target.lazy(*as_arguments(args)))
    if target is BUILTINS.get(name):
        return call_checked(target, name, *args)
    return _imported(call_foreign(name, target, as_arguments(args)))


def _keywords(function: Callable[..., Any]) -> list[str]:
    parameters = inspect.signature(function).parameters.values()
    return [p.name for p in parameters if p.default is not p.empty]


def _imported(result: Any) -> Any:
    if isinstance(result, (Expr, Kernel, str)):
        return result
    if isinstance(result, (list, tuple)) and not hasattr(result, "polynomial"):
        return make_list([_imported(item) for item in result])
    number = exact_or_none(result)
    return result if number is None else number


def not_read(language: str) -> str:
    return (
        f"this looks like {language}, which chenint does not read; "
        "write the expressions in the syntax of Mathematica or ginsh"
    )


def explain_unknown(name: str) -> str:
    """Why `name` cannot be called, and what may have been meant."""
    if name in OUT_OF_SCOPE:
        return f"{name} is symbolic algebra, which is out of scope: chenint evaluates numbers"
    if name in OF_MAPLE or (name[-1] == "_" and name[0] != "_"):
        return f"unknown name {brief(name)}: " + not_read("FORM" if name[-1] == "_" else "Maple")
    import difflib

    message = explain_name(brief(name))
    known = [*BUILTINS, *BRACKETED, *RENAMED, "evalf", "subs"]
    if name in known:
        return f"{name} is Mathematica's name, and takes square brackets"
    close = (
        [] if "did you mean" in message else difflib.get_close_matches(brief(name), known, 1, 0.8)
    )
    return f"{message}; did you mean {close[0]}?" if close else message
