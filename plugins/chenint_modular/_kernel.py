"""The kernels f(τ) dq/q: their arithmetic, and the polynomials and quotients that it makes."""

from __future__ import annotations

from functools import reduce
from typing import Any

import attrs
from flint import acb_poly, arb

from chenint import Disc, Expr, InputError, Kernel, Number, exact, limits
from chenint.plugin import (
    Expansion,
    Neighbourhood,
    Singularity,
    Site,
    Symbol,
    brief,
    integer,
    is_zero,
    working_precision,
)
from chenint_modular import _algebra as algebra
from chenint_modular import _polynomial as polynomial
from chenint_modular._algebra import FormRatio, Polynomial
from chenint_modular._continued import EAGER_COST, UNIT_DISC, Continued
from chenint_modular._exact import QExpansion
from chenint_modular._local import LocalRatio, with_exponent
from chenint_modular._quotient import FormQuotient, polynomial_expansion, quotient_of

Factors = tuple[tuple[FormRatio, int], ...]

_ORIGIN, _MINUS_ONE = exact(0), exact(-1)


class FormKernel(Continued):
    """A kernel f dq/q, where f is a modular form, or is built from such by `+ - * / **`."""

    __slots__ = ()

    def _ratio(self) -> FormRatio:
        """The kernel as it enters arithmetic: as a rule, as one unknown."""
        return algebra.of_form(self)

    def _factors(self) -> Factors:
        """`_ratio` as the product that made it, so that a denominator need not be factored."""
        return ((self._ratio(), 1),)

    def _unwrapped(self) -> FormRatio:
        """The form in single forms alone, without its C_k or theirs."""
        return algebra.of_form(self)

    def _exact_coefficients(self, count: int) -> list[Expr]:
        raise NotImplementedError

    def q_expansion(self, order: int, variable: Symbol | str = "q") -> QExpansion:
        """The exact coefficients of the form below q^order. As in GiNaC, C_k is left out."""
        count = integer(order, "order", 0, "terms")
        limits.check("memory", 2000 * count, f"a q-expansion of {count} terms")
        with working_precision(64):
            return QExpansion(tuple(self._exact_coefficients(count)), str(variable))

    def __add__(self, other: Kernel | Number) -> Kernel:
        ratio = self._ratio()
        if isinstance(other, FormKernel):
            return Expression(ratio.plus(other._ratio()))
        if hasattr(other, "coefficients"):
            return super().__add__(other)
        number = exact(other, "what is added to a form")
        if number != 0 and any(weight != 0 for weight in ratio.weights()):
            raise InputError(
                f"cannot add the number {brief(number)} to a form whose weight is not 0"
            )
        return Expression(ratio.plus(algebra.of_number(number)))

    __radd__ = __add__

    def __sub__(self, other: Kernel | Number) -> Kernel:
        if isinstance(other, FormKernel):
            return Expression(self._ratio().plus(other._ratio().scaled(_MINUS_ONE)))
        return super().__sub__(other) if hasattr(other, "coefficients") else self + -exact(other)

    def __rsub__(self, other: Kernel | Number) -> Kernel:
        return (self * -1).__add__(other)

    def __neg__(self) -> FormKernel:
        return self * -1

    def __mul__(self, other: FormKernel | Number) -> FormKernel:
        if isinstance(other, FormKernel):
            ratio, factors = self._ratio().times(other._ratio()), other._factors()
        else:
            number = self._scalar(other)
            ratio, factors = self._ratio().scaled(number), ((algebra.of_number(number), 1),)
        return Expression(ratio, self._factors() + factors)

    __rmul__ = __mul__

    def __truediv__(self, other: FormKernel | Number) -> FormKernel:
        return self.__mul__(other**-1 if isinstance(other, FormKernel) else 1 / self._scalar(other))

    def __rtruediv__(self, other: FormKernel | Number) -> FormKernel:
        return (self**-1).__mul__(other)

    def __pow__(self, other: int) -> FormKernel:
        exponent = integer(other, "the power of a form", None, "weight")
        factors = tuple((factor, power * exponent) for factor, power in self._factors())
        return Expression(reduce(FormRatio.times, (x.power(n) for x, n in factors)), factors)


class Composite(FormKernel):
    """The kernel of a polynomial in single forms, or of a quotient of two."""

    __slots__ = ()

    def _written(self) -> FormRatio:
        """`_flat`, before common factors cancel."""
        raise NotImplementedError

    def _quotient(self) -> FormQuotient | None:
        """The kernel as a quotient, unless it is a polynomial."""
        ratio = self._written()
        return quotient_of(ratio) if ratio.below and quotient_of(ratio).ratio.below else None

    def _flat(self) -> FormRatio:
        ratio = self._written()
        return quotient_of(ratio).ratio if ratio.below else ratio

    @property
    def singular_at_origin(self) -> bool:
        """Whether f has a pole at q = 0, and so the kernel more than a simple one."""
        quotient = self._quotient()
        return quotient is not None and quotient.pole > 0

    def _side(self) -> int:
        return 1

    def _regular(self, ratio: FormRatio) -> FormQuotient:
        quotient = quotient_of(ratio)
        if quotient.pole:
            raise InputError(f"{brief(self)} has a pole at q = 0, and so no power series")
        return quotient

    def _exact_of(self, ratio: FormRatio, count: int) -> list[Expr]:
        if ratio.below:
            return self._regular(ratio).exact_coefficients(count)
        return polynomial.exact_series(ratio.numerator, count)

    @property
    def convergence_region(self) -> Disc:
        quotient = self._quotient()
        return UNIT_DISC if quotient is None else Disc(quotient.radius)

    @property
    def residue(self) -> Expr:
        quotient = self._quotient()
        if quotient is None:
            return polynomial.constant_term(self._flat().numerator)
        return quotient.exact_coefficients(quotient.pole + 1)[-1]

    @property
    def has_trailing_zero(self) -> bool:
        return not is_zero(self.residue)

    def coefficients(self, count: int) -> acb_poly:
        if self._quotient() is None:
            return polynomial.enclosed_series(self._flat().numerator, count)
        return self._regular(self._written()).coefficients(count)

    def bound(self, radius: arb) -> arb:
        if self._quotient() is None:
            return polynomial.series_bound(self._flat().numerator, radius)
        return self._regular(self._written()).bound(radius)

    def expansion_at_origin(self) -> Expansion:
        if self._quotient() is None:
            return polynomial_expansion(self._flat().numerator)
        return self._regular(self._written()).expansion(self.is_real)

    def expansion_cost(self, count: int) -> float:
        if self._quotient() is not None:
            return EAGER_COST
        costs = [form.expansion_cost(count) for form in set(self._flat().forms())]
        if any(cost <= EAGER_COST for cost in costs):
            return EAGER_COST
        return max(EAGER_COST + 1, sum(costs) / 2)

    def singularities(self, site: Site) -> Neighbourhood:
        quotient = self._quotient()
        if quotient is None:
            return super().singularities(site)
        origin = Singularity(_ORIGIN, "branch" if quotient.pole else "pole", self._side())
        if is_zero(site.point):
            return Neighbourhood([origin], quotient.radius_used())
        local = LocalRatio(quotient.ratio, site.point)
        return Neighbourhood([origin, *local.poles(self._side())], local.radius())

    def expansion_at(self, site: Site) -> Expansion:
        quotient, anchor = self._quotient(), site.route(self._side())[-1]
        if quotient is None:
            return super().expansion_at(site)
        if not is_zero(site.point):
            return LocalRatio(quotient.ratio, site.point).expansion(anchor, self.is_real)
        series = quotient.expansion(self.is_real)
        return with_exponent(series, -quotient.pole, anchor) if quotient.pole else series


def flattened(ratio: FormRatio, count_normalisations: bool) -> FormRatio:
    """`ratio` in single forms alone, with their C_k made into factors or left out."""

    def replaced(form: Any) -> FormRatio:
        inner: FormRatio = form._unwrapped()
        return inner.scaled(form.C_k) if count_normalisations else inner

    for form in ratio.forms():
        if isinstance(form, Composite) or form.C_k != 1:
            return ratio.substituted(replaced)
    return ratio


@attrs.frozen(repr=False, cache_hash=True)
class Expression(Composite):
    """The result of arithmetic on forms. Their C_k count."""

    ratio: FormRatio
    _product: Factors = attrs.field(default=(), eq=False)

    def _ratio(self) -> FormRatio:
        return self.ratio

    def _factors(self) -> Factors:
        return getattr(self, "_product", ()) or super()._factors()  # Old pickles lack the field.

    def _written(self) -> FormRatio:
        return flattened(self.ratio, count_normalisations=True)

    def _exact_coefficients(self, count: int) -> list[Expr]:
        return self._exact_of(self._written(), count)

    def __reduce__(self) -> tuple[Any, ...]:
        return quotient_of_forms, tuple(self.ratio)

    def __str__(self) -> str:
        return str(self.ratio) if self.ratio.forms() else f"modular_form_kernel(0,{self.ratio})"

    __repr__ = __str__


def quotient_of_forms(
    numerator: Polynomial, below: tuple[tuple[Polynomial, int], ...] = ()
) -> FormKernel:
    """numerator / Π factorᵖᵒʷᵉʳ, over the pairs in `below`. Pickles are made of this.

    A polynomial is a tuple of (monomial, coefficient), and a monomial a tuple of (form, power).
    """
    return Expression(FormRatio(numerator, below))
