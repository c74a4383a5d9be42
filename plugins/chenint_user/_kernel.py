"""The kernel class."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, ClassVar

import attrs
from flint import acb_poly, arb

from chenint import Disc, Expr, InputError, Kernel, Number, exact
from chenint.plugin import Expansion, Neighbourhood, Site, Symbol, brief, side
from chenint_series._toolkit import Polynomial
from chenint_user._expansions.origin import Origin
from chenint_user._formula.nodes import as_quotient
from chenint_user._formula.reading import symbols_of, translate

# Steps cost about this many times the series at 0; more where a period has to be carried along.
_STEP_COST, _PERIOD_STEP_COST = 2.0, 3.0


def _symbol(y: Any) -> Symbol:
    if isinstance(y, str) and y.isidentifier():
        y = exact(y, "y")
    elif getattr(y, "is_Symbol", False):
        y = exact(y)
    if not isinstance(y, Symbol):
        raise InputError(f"y must be a symbol or the name of one, not {brief(y)}")
    return y


def _only_symbol(f: Expr) -> Symbol:
    names = set(map(str, symbols_of(f)))
    if len(names) > 1:
        raise InputError(
            f"f has the symbols {brief(', '.join(sorted(names)))}: name the variable in y, "
            "and give the others values"
        )
    return Symbol(names.pop() if names else "y")


@attrs.frozen(init=False)
class UserDefined(Kernel):
    """ω = f(y) dy, for a formula f in elementary functions, periods and iterated integrals.

    `f` is text, a chenint or sympy expression, a number, or a Python function of one variable.
    `y` is the variable; it may be left out where `f` has no other symbol. Roots, logarithms
    and periods start on their principal branch at 0 and are continued along the path. A
    singularity on the path stays to its left, or with `sign=-1` to its right.

    >>> from chenint import iterated_integral
    >>> print(iterated_integral([UserDefined("4/(1+y^2)")], 1, digits=15))
    3.14159265358979
    >>> print(UserDefined(lambda y: (1 - 2 * y) ** 0.5).convergence_region.radius)
    1/2
    """

    aliases: ClassVar[tuple[str, ...]] = ("user_defined_kernel",)
    uses_mpmath: ClassVar[bool] = False
    follows_base: ClassVar[bool] = True
    bound_variable: ClassVar[int] = 1

    f: Expr
    y: Symbol
    sign: int
    _origin: Origin = attrs.field(eq=False, repr=False)

    def __init__(
        self, f: Number | Callable[[Any], Any], y: str | Expr | Any = None, sign: int = 1
    ) -> None:
        # Imported on use, like most of the package, to keep the start of a program short.
        variable = None if y is None else _symbol(y)
        if _is_function(f):
            from chenint_user._formula.tracing import trace

            variable = variable or Symbol("y")
            f = trace(f, variable)
        formula, sign = exact(f, "f"), side(sign)
        # Text that has tested the variable means what it gives for a symbol.
        formula = getattr(formula, "value", formula) if formula.name == "provisional" else formula
        variable = variable or _only_symbol(formula)
        self.__attrs_init__(formula, variable, sign, Origin(translate(formula, variable, sign)))

    def __reduce__(self) -> tuple[Any, ...]:
        return UserDefined, (self.f, self.y, self.sign)

    def coefficients(self, count: int) -> acb_poly:
        return self._origin.coefficients(count)

    @property
    def convergence_region(self) -> Disc:
        return self._origin.survey.disc

    @property
    def has_trailing_zero(self) -> bool:
        return self._origin.has_pole

    @property
    def is_real(self) -> bool:
        return self._origin.is_real

    @property
    def singular_at_origin(self) -> bool:
        return self._origin.is_singular

    @property
    def domain(self) -> Disc:
        """The plane, unless a kernel inside f is confined to a disc, and taken at c·yⁿ."""
        radii = []
        for call in self._origin.root.calls:
            [argument], edge = call.args, call.data.domain
            if edge is not None and argument.kind == "polynomial" and len(argument.data) == 1:
                [(degree, factor)] = argument.data.items()
                radii += [(edge / abs(factor)) ** (exact(1) / degree)] if degree else []
        return Disc(min(radii, default=math.inf))

    def bound(self, radius: arb) -> arb:
        return self._origin.bound(radius)

    def _quotient(self) -> tuple[Polynomial, Polynomial] | None:
        """The numerator and denominator of a rational f, from which the engine proves zeros."""
        return as_quotient(self._origin.root)

    def expansion_cost(self, count: int) -> float:
        return _PERIOD_STEP_COST if self._origin.root.calls else _STEP_COST

    def singularities(self, site: Site) -> Neighbourhood:
        from chenint_user._expansions.sites import singularities

        return singularities(self._origin, site, self.sign)

    def expansion_at(self, site: Site) -> Expansion | list[Expansion]:
        from chenint_user._expansions.sites import expansions

        terms = expansions(self._origin, site, self.sign)
        return terms[0] if len(terms) == 1 else terms

    def outer_radius(self) -> arb:
        from chenint_user._expansions.infinity import outer_radius

        return outer_radius(self._origin)

    def expansion_at_infinity(self, site: Site) -> list[Expansion]:
        from chenint_user._expansions.infinity import expansions

        return expansions(self._origin, site, self.sign)


def _is_function(f: Any) -> bool:
    """Whether `f` is to be called. mpmath's constants and sympy's symbols are callable too."""
    if type(f).__name__ in ("Lambda", "FunctionClass"):
        return True
    return callable(f) and not hasattr(f, "_mpf_") and not hasattr(f, "is_Atom")
