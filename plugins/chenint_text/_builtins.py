"""The functions that only text has: ginsh's small ones, and those that other programs print."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from flint import acb, fmpq, fmpz

from chenint import DivergenceError, Expr, InputError, Integral, exact, limits
from chenint._toolkit import HALF, Rational, SignatureError, explain_name, find_name
from chenint.plugin import (
    Call,
    I,
    Symbol,
    brief,
    elementary,
    imag_sign,
    integer,
    is_zero,
    off_the_cut,
    sign,
)
from chenint_text import _lists as lists
from chenint_text import _values as values
from chenint_text._lists import Rule
from chenint_text._values import Pending

BUILTINS: dict[str, Callable[..., Any]] = {}
OUT_OF_SCOPE = frozenset(
    "charpoly coeff collect collect_common_factors collect_distributed content "  # noqa: SIM905
    "decomp_rational degree denom determinant diag diff divide eval_integ evalm expand factor find "
    "fsolve gcd has integer_content integral inverse is lcm lcoeff ldegree lsolve map match normal "
    "numer numer_denom prem primpart print iprint print_csrc print_latex quo rank rem resultant "
    "series sprem sqrfree sqrfree_parfrac tcoeff trace transpose unit".split()
)


def builtin(name: str, takes_symbols: bool = False) -> Callable[[Any], Any]:
    def register(function: Any) -> Any:
        function.takes_symbols = takes_symbols
        BUILTINS[name] = function
        return function

    return register


_INTEGRAL_OPTIONS = ("tau", "path", "start", "start_tau", "principal", "regularise", "n_trunc")
_SWITCHES = ("principal", "regularise")
_SETTINGS = {"0": False, "1": True, "False": False, "True": True}


def keyword_options(args: Sequence[Any], known: Sequence[str]) -> tuple[list[Any], dict[str, Any]]:
    """The plain arguments of a call, and those given as rules, which must be `known`."""
    plain, options = [], {}
    for argument in args:
        if type(argument) is not Rule:
            plain.append(argument)
            continue
        name, value = argument.name, lists.as_arguments([argument.value])[0]
        if name not in known or name in options:
            hint = f"; there are {', '.join(known)}" if known else ""
            raise InputError(f"unknown or repeated option {brief(name)}{hint}")
        if name in _SWITCHES and brief(value) not in _SETTINGS:
            raise InputError(f"{name} must be 1 or 0, not {brief(lists.to_text(value))}")
        options[name] = _SETTINGS[str(value)] if name in _SWITCHES else value
    return plain, options


@builtin("iterated_integral")
def _integral(word: Any, *point_and_options: Any) -> Expr:
    """iterated_integral({kernels}, z, N_trunc=0): the first kernel is the outermost.

    Options follow as rules: tau==t in place of z, path=={p1,p2}, start==s or start_tau==t,
    principal==1, regularise==1. The end point may be Infinity, or a multiple of it.
    """
    plain, options = keyword_options(point_and_options, _INTEGRAL_OPTIONS)
    if len(plain) > 2 - ("n_trunc" in options) or not (plain or "tau" in options):
        raise SignatureError("the signature is iterated_integral({kernels}, z, N_trunc=0)")
    if not isinstance(word, list):
        raise InputError(f"the kernels must be a list in braces, not {brief(lists.to_text(word))}")
    if len(plain) == 2:
        options["n_trunc"] = integer(plain.pop(), "N_trunc", 0) or None
    return Integral(word, *plain, **options)


@builtin("pow", takes_symbols=True)
def _power(base: Any, exponent: Any) -> Any:
    """pow(base, exponent): base^exponent."""
    return values.power([base, exponent])


@builtin("factorial", takes_symbols=True)
def _factorial(n: Any) -> Expr:
    """factorial(n): n!, which is tgamma(n+1)."""
    return elementary("tgamma", exact(n, "the argument of factorial") + 1)


@builtin("binomial")
def _binomial(n: Any, k: Any) -> Expr:
    """binomial(n, k): the binomial coefficient, for an integer k."""
    n, k = exact(n, "n"), integer(k, "k")
    top = n.as_fraction()
    if top is not None and top.denominator == 1 and 0 <= top < 2**32:
        if not 0 <= k <= top:
            return exact(0)
        k = min(k, int(top) - k)
        limits.check("size", min(int(top) * 0.31, k * 10), "an exact number")
        return Rational(fmpq(fmpz.bin_uiui(int(top), k)))
    k = integer(k, "k", 0, "weight")
    return Expr.build("*", *((n - j) / (j + 1) for j in range(k)))


@builtin("beta", takes_symbols=True)
def _beta(x: Any, y: Any) -> Expr:
    """beta(x, y): tgamma(x) tgamma(y) / tgamma(x+y)."""
    x, y = exact(x, "x"), exact(y, "y")
    return elementary("tgamma", x) * elementary("tgamma", y) / elementary("tgamma", x + y)


def _regular_for_gamma(name: str, x: Any) -> Expr:
    point = exact(x, f"the argument of {name}")
    value = point.as_fraction()
    if value is not None and value.denominator == 1 and value <= 0:
        raise DivergenceError(f"{name}({brief(point)}) diverges")
    return point


def _enclose_lgamma(x: Expr) -> acb:
    return off_the_cut(x).lgamma()


def _enclose_psi(n: Expr, x: Expr) -> acb:
    return x.ball().polygamma(n.ball())


@builtin("lgamma")
def _lgamma(x: Any) -> Expr:
    """lgamma(x): the logarithm of the gamma function, with its cut along the negative axis."""
    return Call("lgamma", _enclose_lgamma, _regular_for_gamma("lgamma", x))


@builtin("psi")
def _psi(n: Any, x: Any = None) -> Expr:
    """psi(x) or psi(n, x): the digamma function, or its n-th derivative."""
    n, x = (0, n) if x is None else (integer(n, "n", 0, "weight"), x)
    return Call("psi", _enclose_psi, exact(n), _regular_for_gamma("psi", x))


@builtin("atan2")
def _atan2(y: Any, x: Any) -> Expr:
    """atan2(y, x): the angle of the point (x, y), for real x and y."""
    y, x = exact(y, "y"), exact(x, "x")
    if not any([sign(x), sign(y)]):
        raise InputError("atan2(0,0) is undefined")
    return elementary("arg", x + I * y)


@builtin("csgn")
def _csgn(x: Any) -> int:
    """csgn(x): the sign of the real part, or where that is 0, of the imaginary part."""
    x = exact(x, "x")
    return sign(elementary("real_part", x)) or imag_sign(x)


@builtin("step")
def _step(x: Any) -> Expr:
    """step(x): 0, 1/2 or 1, as the real part is negative, zero or positive."""
    return HALF * (1 + sign(elementary("real_part", exact(x, "x"))))


def _lazy(name: str, *args: Any) -> Any:
    function = find_name("functions", name)
    if function is None:
        raise InputError(explain_name(name))
    return function.lazy(*args)


@builtin("Li2")
def _dilogarithm(x: Any) -> Any:
    """Li2(x): Li(2, x)."""
    return _lazy("Li", 2, x)


@builtin("Li3")
def _trilogarithm(x: Any) -> Any:
    """Li3(x): Li(3, x)."""
    return _lazy("Li", 3, x)


@builtin("polylog")
def _other_programs_polylogarithm(n: Any, x: Any) -> Any:
    """polylog(n, x): Li(n, x), as sympy, Sage and PARI print it."""
    return _lazy("Li", exact(n, "the order of polylog"), x)


@builtin("MZV")
def _multiple_zeta(first: Any, *others: Any) -> Any:
    """MZV({m1,m2,...}): zeta({m1,m2,...}); the sum of a negative index alternates."""
    listed = first if isinstance(first, list) and not others else [first, *others]
    indices = [integer(index, "each index of MZV") for index in listed]
    return _lazy("zeta", [abs(m) for m in indices], [-1 if m < 0 else 1 for m in indices])


@builtin("Cl")
def _clausen(n: Any, angle: Any) -> Any:
    """Cl(n, angle): Clausen's function; the sum of sin(k angle)/k^n, or for odd n of cosines."""
    n, angle = integer(n, "the order of Cl", 1, "weight"), exact(angle, "the angle")
    if imag_sign(angle):
        raise InputError(f"the angle of Cl must be real, not {brief(angle)}")
    return elementary(
        "real_part" if n % 2 else "imag_part", _lazy("Li", n, elementary("exp", I * angle))
    )


def _enclose_hurwitz(s: Expr, a: Expr) -> acb:
    if is_zero(s - 1):
        raise DivergenceError("the Hurwitz zeta function diverges at s = 1")
    limits.check("weight", float(abs(s.ball()).mid()), "the order of the Hurwitz zeta function")
    limits.check("terms", float(-100 * a.ball().real.mid()), "a Hurwitz zeta of a negative number")
    value = s.ball().zeta(off_the_cut(a))
    real = s.ball().imag.is_zero() and a.ball().imag.is_zero() and a.ball().real > 0
    return acb(value.real) if real else value


@builtin("hurwitz_zeta")
def _hurwitz(s: Any, a: Any) -> Expr:
    """hurwitz_zeta(s, a): the sum of (k+a)^(-s) over k >= 0."""
    return Call("hurwitz_zeta", _enclose_hurwitz, exact(s), _regular_for_gamma("hurwitz_zeta", a))


@builtin("generalised_zeta")
def _generalised_zeta(s: Any, a: Any) -> Any:
    """generalised_zeta(s, a): Mathematica's Zeta[s, a], the sum of ((k+a)^2)^(-s/2), k+a not 0."""
    s, a = exact(s, "s"), exact(a, "a")
    if sign(elementary("real_part", a)) > 0:
        return _hurwitz(s, a)
    limits.check("terms", -100 * complex(a).real, "Zeta[s, a] at so negative an a")
    terms = []
    while sign(elementary("real_part", a)) <= 0:
        terms += [] if is_zero(a) else [(a**2) ** (-s / 2)]
        a = a + 1
    return Expr.build("+", *terms, _hurwitz(s, a))


@builtin("nops")
def _length(items: Any) -> int:
    """nops(list): the length of a list."""
    if not isinstance(items, list):
        raise InputError("nops of anything but a list is symbolic algebra, which is out of scope")
    return len(items)


@builtin("op")
def _item(items: Any, index: Any) -> Any:
    """op(list, index): an item of a list, counted from 0."""
    if not isinstance(items, list):
        raise InputError("op of anything but a list is symbolic algebra, which is out of scope")
    index = integer(index, "the index", 0)
    if index >= len(items):
        raise InputError(f"the index {brief(index)} is past the end of a list of {len(items)}")
    return items[index]


def _enclose_order(_: Expr) -> acb:
    raise InputError("a series with an Order term has no value; series_to_poly drops the term")


@builtin("Order", takes_symbols=True)
def _order(x: Any) -> Expr:
    """Order(x): the rest of a series."""
    return Call("Order", _enclose_order, exact(x, "the argument of Order"))


@builtin("series_to_poly", takes_symbols=True)
def _series_to_poly(series: Any) -> Expr:
    """series_to_poly(series): a q-expansion without its Order term."""
    if hasattr(series, "polynomial"):
        return exact(series.polynomial())
    series = exact(series, "the series")
    if type(series) is Pending or type(series) is Symbol:
        return Pending("series_to_poly", _complete_series, [series], lists.symbols(series), False)
    terms = series.args if series.name == "+" else (series,)
    return Expr.build("+", *(term for term in terms if term.name != "Order"))


def _complete_series(args: list[Any]) -> Any:
    return _series_to_poly(*args)
