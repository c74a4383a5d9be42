"""Mathematica's functions, and those of its packages, in terms of the functions of ginsh."""

from __future__ import annotations

from collections.abc import Callable
from itertools import product
from math import prod
from typing import Any

from chenint import Expr, limits
from chenint._toolkit import ONE, SignatureError
from chenint.plugin import PI, I, Symbol, integer
from chenint_text import _legendre  # noqa: F401 (it registers functions)
from chenint_text import _lists as lists
from chenint_text import _values as values
from chenint_text._harmonic_sums import over_letters

Caller = Callable[[str, list[Any]], Any]

RENAMED = {
    **{name.capitalize(): name for name in ("exp", "sqrt", "abs", "arg", "conjugate")},
    **{name.capitalize(): name for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{f"Arc{name.capitalize()}": f"a{name}" for name in ("sin", "cos", "sinh", "cosh", "tanh")},
    "Re": "real_part",
    "Im": "imag_part",
    "Gamma": "tgamma",
    "LogGamma": "lgamma",
    "PolyGamma": "psi",
    "Beta": "beta",
    "Binomial": "binomial",
    "Factorial": "factorial",
    "EllipticF": "legendre_f",
    "Power": "pow",
    "HurwitzZeta": "hurwitz_zeta",
}
"""Functions that differ from ginsh's in name alone."""


def _by_count(name: str, *forms: tuple[int, Callable[..., Any]]) -> Callable[..., Any]:
    """A function of Mathematica whose meaning depends on the number of its arguments."""

    def dispatch(call: Caller, args: list[Any]) -> Any:
        for count, form in forms:
            if count == len(args):
                return form(lambda function, *xs: call(function + "(", list(xs)), *args)
        counts = " or ".join(str(count) for count, _ in forms)
        raise SignatureError(f"{name}[…] is read with {counts} argument(s), not {len(args)}")

    return dispatch


def _over(top: Any, bottom: Any) -> Any:
    return values.multiply([top, values.invert(bottom)])


def _goncharov(call: Caller, args: list[Any]) -> Any:
    return call("G(", _gathered(args) if args and not isinstance(args[0], list) else args)


def _gathered(args: list[Any]) -> list[Any]:
    """The flat arguments a, b, x as {a, b}, x."""
    plain = [arg for arg in args if type(arg) is not lists.Rule]
    return [plain[:-1], *plain[-1:], *(arg for arg in args if type(arg) is lists.Rule)]


# The letters of the package HPL whose kernels are the sum and the difference of two.
_MIXED_LETTERS = {"plus": ((1, 1), (-1, 1)), "minus": ((1, 1), (-1, -1))}


def _harmonic(call: Caller, args: list[Any]) -> Any:
    if len(args) > 1 and not isinstance(args[0], list):
        args = args if len(args) == 2 and not _is_mixed(args[0]) else _gathered(args)
    if not args or not isinstance(args[0], list) or not any(map(_is_mixed, args[0])):
        return call("H(", args)
    choices = [_MIXED_LETTERS[m.label] if _is_mixed(m) else ((m, 1),) for m in args[0]]
    limits.check("terms", 100 * prod(map(len, choices)), "the number of words in this HPL")
    terms = []
    for word in product(*choices):
        value = call("H(", [[letter for letter, _ in word], *args[1:]])
        terms.append(values.multiply([prod(sign for _, sign in word), value]))
    return values.add(terms)


def _is_mixed(letter: Any) -> bool:
    return type(letter) is Symbol and letter.label in _MIXED_LETTERS


def _harmonic_number(f: Callable[..., Any], n: Any, order: Any = 1) -> Any:
    if type(n) is int and n >= 0:
        limits.check("terms", 100 * n, "the length of this harmonic sum")
        return values.add([values.power([k, values.negate(order)]) for k in range(1, n + 1)])
    after = values.add([n, 1])
    if order == 1:
        return values.add([f("psi", after), values.negate(f("psi", 1))])
    return values.add([f("zeta", order), values.negate(f("hurwitz_zeta", order, after))])


def _rising(f: Callable[..., Any], a: Any, n: Any) -> Any:
    if type(n) is int and n >= 0:
        return values.multiply([values.add([a, k]) for k in range(integer(n, "n", 0, "weight"))])
    return _over(f("tgamma", values.add([a, n])), f("tgamma", a))


_FORMS: dict[str, list[tuple[int, Callable[..., Any]]]] = {
    "Log": [
        (1, lambda f, x: f("log", x)),
        (2, lambda f, base, x: _over(f("log", x), f("log", base))),
        (0, lambda f: f("Log")),
    ],
    "ArcTan": [(1, lambda f, x: f("atan", x)), (2, lambda f, x, y: f("atan2", y, x))],
    "PolyLog": [(2, lambda f, n, x: f("Li", n, x)), (3, lambda f, n, p, x: f("S", n, p, x))],
    "Zeta": [(1, lambda f, s: f("zeta", s)), (2, lambda f, s, a: f("generalised_zeta", s, a))],
    "HarmonicNumber": [(1, _harmonic_number), (2, _harmonic_number)],
    "Pochhammer": [(2, _rising)],
    "Log2": [(1, lambda f, x: _over(f("log", x), f("log", 2)))],
    "Log10": [(1, lambda f, x: _over(f("log", x), f("log", 10)))],
    "DirectedInfinity": [
        (1, lambda f, direction: values.multiply([direction, Expr.build("Infinity")]))
    ],
    "Minus": [(1, lambda f, x: values.negate(x))],
    "Subtract": [(2, lambda f, x, y: values.add([x, values.negate(y)]))],
    "Divide": [(2, lambda f, x, y: _over(x, y))],
    "EllipticK": [(1, lambda f, m: f("elliptic_k", f("sqrt", m)))],
    "EllipticE": [
        (1, lambda f, m: f("elliptic_e", f("sqrt", m))),
        (2, lambda f, angle, m: f("legendre_e", angle, m)),
    ],
    "EllipticPi": [
        (2, lambda f, n, m: f("legendre_pi", n, PI / 2, m)),
        (3, lambda f, n, angle, m: f("legendre_pi", n, angle, m)),
    ],
    "Rational": [(2, lambda f, p, q: _over(p, q))],
    "Complex": [(2, lambda f, x, y: values.add([x, values.multiply([I, y])]))],
    "Cot": [(1, lambda f, x: _over(f("cos", x), f("sin", x)))],
    "Coth": [(1, lambda f, x: _over(f("cosh", x), f("sinh", x)))],
    "Sec": [(1, lambda f, x: _over(ONE, f("cos", x)))],
    "Csc": [(1, lambda f, x: _over(ONE, f("sin", x)))],
    "Sech": [(1, lambda f, x: _over(ONE, f("cosh", x)))],
    "Csch": [(1, lambda f, x: _over(ONE, f("sinh", x)))],
    "ArcSec": [(1, lambda f, x: f("acos", _over(ONE, x)))],
    "ArcCsc": [(1, lambda f, x: f("asin", _over(ONE, x)))],
    "ArcSech": [(1, lambda f, x: f("acosh", _over(ONE, x)))],
    "ArcCsch": [(1, lambda f, x: f("asinh", _over(ONE, x)))],
    "ArcCot": [(1, lambda f, x: PI / 2 if x == 0 else f("atan", _over(ONE, x)))],
    "ArcCoth": [(1, lambda f, x: I * PI / 2 if x == 0 else f("atanh", _over(ONE, x)))],
    "InputForm": [(1, lambda f, x: x)],
}
BRACKETED: dict[str, Callable[[Caller, list[Any]], Any]] = {
    **{name: _by_count(name, *forms) for name, forms in _FORMS.items()},
    "G": _goncharov,
    "GL": over_letters,
    "H": _harmonic,
    "HPL": _harmonic,
    "List": lambda _, args: lists.make_list(args),
    "Plus": lambda _, args: values.add(args),
    "Times": lambda _, args: values.multiply(args),
}
"""What square brackets mean, where that is more than another name for a function of ginsh."""
