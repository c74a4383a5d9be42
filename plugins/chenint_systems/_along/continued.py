"""Rewrites a formula that was continued along a path, so that its principal value is right again.

The kernel of a formula on a segment starts with every function on its principal branch. So at a
corner each log u becomes log u + 2πik, each root gains a root of unity, and so on. The integers
are found from enclosures of the continued values, which leaves no doubt about them.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import attrs
from flint import acb

from chenint import Expr, InputError, PrecisionError, RegionError
from chenint._toolkit import HALF, ZERO, as_series
from chenint.functions import Li, elliptic_e, elliptic_k
from chenint.kernels import UserDefined
from chenint.plugin import (
    PI,
    TWO_PI_I,
    Expansion,
    I,
    Site,
    brief,
    elementary,
    is_zero,
    working_precision,
)
from chenint_systems._derivative import ELLIPTIC, squared
from chenint_systems._formulas import SINGLE_VALUED, rational_exponent, variables_of
from chenint_systems._segment import PARAMETER

# The integers are far apart, so the first precision fails only next to a branch point.
_PRECISIONS = (64, 256, 1024, 4096)
# Each value of f is f + k·period, or mirror − f + k·period.
_PERIODS: dict[str, tuple[Expr, Expr | None]] = {
    "log": (TWO_PI_I, None),
    "atan": (PI, None),
    "atanh": (PI * I, None),
    "asin": (2 * PI, PI),
    "acos": (2 * PI, ZERO),
    "asinh": (TWO_PI_I, PI * I),
    "acosh": (TWO_PI_I, ZERO),
}


@lru_cache(maxsize=512)
def kernel_of(formula: Expr) -> UserDefined:
    """formula · dt."""
    return UserDefined(formula, PARAMETER)


def regular_expansion(formula: Expr, site: Site) -> Expansion:
    """The Taylor series of formula · dt."""
    found = kernel_of(formula).expansion_at(site)
    first, *others = [found] if isinstance(found, Expansion) else found
    if others or first.exponent != 0 or first.log_power or first.has_trailing_zero:
        raise RegionError(
            f"{brief(formula)} is singular at t = {brief(site.point)} of a segment, "
            "where the path must not start, turn or end"
        )
    return first


def site_after(route: Sequence[Expr]) -> Site:
    """The end of a polygon from 0."""
    trail: Any = None
    for corner in route[1:]:
        trail = trail, corner, corner
    return Site(route[-1], trail)


@attrs.frozen
class Way:
    """A path in t, as expressions in some variables see it."""

    site: Site
    restricted: Callable[[Expr], Expr]
    """From an expression to the same in t."""
    at_end: Callable[[Expr], Expr]
    walked: SheetRule | None = None
    """The rule for integrals and values of kernels."""
    known: dict[Expr, Expr] = attrs.field(factory=dict)

    def continued(self, x: Expr) -> acb:
        """The value that `x` arrives with."""
        with working_precision(length=2):
            return as_series(regular_expansion(self.restricted(x), self.site).coefficients(2), 2)[1]

    def principal(self, x: Expr) -> acb:
        return self.at_end(x).ball()

    def rewritten(self, x: Expr) -> Expr:
        """An expression whose principal value at the end is the one that `x` arrives with."""
        if x not in self.known:
            self.known[x] = self._on_its_sheet(x, self._with_new_operands(x))
        return self.known[x]

    def _with_new_operands(self, x: Expr) -> Expr:
        if x.name in ELLIPTIC:
            # They depend on k² alone, so the sheet of k does not matter, and may not exist.
            return x._rebuild([self.rewritten(squared(x.args[0])) ** HALF])
        args = [self.rewritten(arg) for arg in x.args]
        return x if all(a is b for a, b in zip(args, x.args, strict=True)) else x._rebuild(args)

    def _on_its_sheet(self, old: Expr, new: Expr) -> Expr:
        rule = (self.walked or unknown) if hasattr(old, "route") else _rule_for(old)
        if rule is None or not variables_of(self.restricted(old)):
            return new
        for bits in _PRECISIONS:
            with working_precision(bits):
                found = rule(self, old, new)
            if found is not None:
                return found
        raise PrecisionError(f"cannot tell on which sheet {brief(old)} ends")


SheetRule = Callable[[Way, Expr, Expr], Expr | None]
"""From a node, and the same with rewritten operands, to its continuation; None if undecided."""


def _rule_for(node: Expr) -> SheetRule | None:
    """None for a node that has one value."""
    if node.name == "^":
        exponent = rational_exponent(node)
        return _power if exponent is None else _root if exponent.denominator > 1 else None
    if node.name in SINGLE_VALUED:
        return None
    if node.name in _PERIODS:
        return _inverse_function
    return _elliptic if node.name in ELLIPTIC else _polylog if node.name == "Li" else unknown


def unknown(_: Way, old: Expr, __: Expr) -> Expr:
    raise InputError(f"cannot continue {brief(old)} past a corner of the path")


def whole(x: acb) -> int | None:
    """The integer in a ball, if it has just one."""
    found = x.real.unique_fmpz() if x.is_finite() and x.imag.contains(0) else None
    return None if found is None else int(found)


def _inverse_function(way: Way, old: Expr, new: Expr) -> Expr | None:
    period, mirror = _PERIODS[old.name]
    value, found = way.continued(old), []
    for candidate in [new] if mirror is None else [new, mirror - new]:
        turns = (value - way.principal(candidate)) / period.ball()
        if not turns.is_finite() or turns.contains_integer():
            found.append((candidate, whole(turns)))
    if len(found) != 1 or found[0][1] is None:
        return None
    candidate, count = found[0]
    return candidate + period * count if count else candidate


def _root(way: Way, old: Expr, new: Expr) -> Expr | None:
    exponent = rational_exponent(old)
    assert exponent is not None
    ratio = way.continued(old) / way.principal(new)
    angle = (-ratio).log() + acb(0, 1) * acb.pi() if ratio.real < 0 else ratio.log()
    count = whole(angle * exponent.denominator / TWO_PI_I.ball())
    return None if count is None else _turned(new, Fraction(count, exponent.denominator))


def _power(way: Way, old: Expr, new: Expr) -> Expr | None:
    if not variables_of(way.restricted(old.args[0])):
        return new
    logs = [elementary("log", node.args[0]) for node in (old, new)]
    count = whole((way.continued(logs[0]) - way.principal(logs[1])) / TWO_PI_I.ball())
    return None if count is None else _turned(new, new.args[1] * count if count else 0)


def _elliptic(way: Way, old: Expr, new: Expr) -> Expr | None:
    """K becomes aK + ibK′, and E with it aE + ib(K′ − E′), where K′ is K at 1 − k²."""
    k = new.args[0]
    dual = (1 - squared(k)) ** HALF
    first, second = elliptic_k.lazy(k), I * elliptic_k.lazy(dual)
    ratio = way.continued(elliptic_k.lazy(old.args[0])) / way.principal(first)
    b: int | None = 0
    if not is_zero(way.at_end(k)):
        tau = way.principal(second / first)
        if (b := whole(acb(ratio.imag / tau.imag))) is None:
            return None
        ratio -= tau * b
    if (a := whole(ratio)) is None:
        return None
    if old.name == "EllipticE":
        second -= I * elliptic_e.lazy(dual)
    return a * new + b * second if b else a * new


def _polylog(way: Way, old: Expr, new: Expr) -> Expr | None:
    """Liₙ(u) gains Σ mⱼ (2πi)ʲ/(j−1)! · logⁿ⁻ʲ(u)/(n−j)!, with integers mⱼ that hold for all n."""
    order, u = old.args[0].as_fraction(), new.args[1]
    if order is None or order.denominator > 1:
        return unknown(way, old, new)
    found, constants = new, dict[int, Expr]()
    for n in range(1, order.numerator + 1):
        found = Li.lazy(n, u)
        for j, constant in constants.items():
            found += constant * elementary("log", u) ** (n - j) / math.factorial(n - j)
        unit = TWO_PI_I**n / math.factorial(n - 1)
        count = whole((way.continued(Li.lazy(n, old.args[1])) - way.principal(found)) / unit.ball())
        if count is None:
            return None
        if count:
            constants[n] = unit * count
            found += constants[n]
    return found


def _turned(x: Expr, turns: Expr | Fraction | int) -> Expr:
    return x if turns == 0 else elementary("exp", TWO_PI_I * turns) * x


def at_end_of(formula: Expr, site: Site) -> Expr:
    """A formula in t, rewritten to be principal at a regular site."""
    if site.trail is None:
        return formula
    return Way(site, lambda x: x, lambda x: x.subs({PARAMETER.label: site.point})).rewritten(
        formula
    )
