"""Kernels made of several forms: the results of arithmetic, and `ModularForm`."""

from __future__ import annotations

import warnings
from fractions import Fraction
from functools import partial
from typing import Any

import attrs
from flint import acb, acb_poly, arb, ctx, fmpq, fmpq_poly, fmpq_series

from chenint import ChenintWarning, Disc, DivergenceError, Expr, InputError, exact, limits
from chenint.plugin import (
    Expansion,
    brief,
    exact_argument,
    integer,
    is_zero,
    quotient,
    sampled_expansion,
    working_precision,
)
from chenint.text import parse
from chenint_modular import _algebra as algebra
from chenint_modular import _denominator as denominator
from chenint_modular import _polynomial as polynomial
from chenint_modular._algebra import Ratio
from chenint_modular._exact import exact_coefficients
from chenint_modular._form import UNIT_DISC, Form, FormKernel, Germ


def _flattened(ratio: Ratio, count_normalisations: bool) -> Ratio:
    """`ratio` in single forms alone, with their C_k made into factors or left out."""

    for form in ratio.forms():
        if not isinstance(form, Form) or form.C_k != 1:
            return ratio.substituted(partial(_unwrapped, count_normalisations))
    return ratio


def _unwrapped(count_normalisation: bool, form: Any) -> Ratio:
    inner = form._bare if isinstance(form, ModularForm) else algebra.of_form(form)
    return inner.scaled(form.C_k) if count_normalisation else inner


class _Composite(FormKernel):
    """The kernel of a quotient of polynomials in single forms."""

    __slots__ = ()

    def _flat(self) -> Ratio:
        raise NotImplementedError

    def _shift(self, ratio: Ratio) -> int:
        """The order at q = 0 of the denominator, which the numerator must match."""
        shift = 0
        for factor, power in ratio.below:
            order = denominator.order_at_zero(factor)
            if order is None:
                raise DivergenceError(f"division by zero: a denominator in {brief(self)} vanishes")
            shift += order * power
        if shift and denominator.order_at_zero(ratio.numerator, shift) is not None:
            raise InputError(f"{brief(self)} has more than a simple pole at q = 0")
        return shift

    @property
    def convergence_region(self) -> Disc:
        ratio = self._flat()
        if not ratio.below:
            return UNIT_DISC
        with working_precision(53):
            self._shift(ratio)
            radii = (denominator.nearest_zero(factor) for factor, _ in ratio.below)
            return Disc(min(radii, key=lambda radius: radius.ball().real.mid()))

    @property
    def residue(self) -> Expr:
        ratio = self._flat()
        return (
            self._exact_of(ratio, 1)[0]
            if ratio.below
            else polynomial.constant_term(ratio.numerator)
        )

    @property
    def has_trailing_zero(self) -> bool:
        return not is_zero(self.residue)

    @property
    def is_real(self) -> bool:
        ratio = self._flat()
        with working_precision():
            return all(map(polynomial.is_real, [ratio.numerator, *(f for f, _ in ratio.below)]))

    def expansion_at_origin(self) -> Expansion:
        ratio = self._flat()
        terms, residue = ratio.numerator, self.residue
        trailing = not is_zero(residue)
        ball = residue.ball() if trailing else None
        if ratio.below:
            radius = exact(self.convergence_region.radius).ball().real
            return Expansion(
                radius, self.coefficients, self.bound, trailing, None, self.is_real, residue=ball
            )
        series, bound = (
            partial(polynomial.enclosed_series, terms),
            partial(polynomial.series_bound, terms),
        )
        return Expansion(
            arb(1), series, bound, trailing, None, polynomial.is_real(terms), residue=ball
        )

    def coefficients(self, count: int) -> acb_poly:
        ratio = self._flat()
        if not ratio.below:
            return polynomial.enclosed_series(ratio.numerator, count)
        shift = self._shift(ratio)
        series = polynomial.enclosed_series(ratio.numerator, count + shift).right_shift(shift)
        for factor, power in ratio.below:
            below = denominator.reduced_series(factor, count)
            for _ in range(power):
                series = quotient(series, below, count)
        return series

    def bound(self, radius: arb) -> arb:
        ratio = self._flat()
        size = polynomial.series_bound(ratio.numerator, radius)
        if not ratio.below:
            return size
        size += abs(polynomial.constant_term(ratio.numerator).ball())
        size /= radius ** self._shift(ratio)
        for factor, power in ratio.below:
            size *= _inverse_bound_at_zero(factor, radius) ** power
        return 2 * size

    @property
    def _is_quotient(self) -> bool:
        return bool(self._flat().below)

    def expansion_cost(self, count: int) -> float:
        if self._is_quotient:
            return 3 if self.convergence_region.radius == 1 else 40
        return max(1.5, sum(form.expansion_cost(count) for form in set(self._flat().forms())) / 2)

    def _exact_of(self, ratio: Ratio, count: int) -> list[Expr]:
        shift = self._shift(ratio)
        series = polynomial.exact_series(ratio.numerator, count + shift)[shift:]
        for factor, power in ratio.below:
            order = denominator.order_at_zero(factor) or 0
            below = polynomial.exact_series(factor, count + order)[order:]
            for _ in range(power):
                series = _exact_quotient(series, below)
        return series

    def _germ(self, tau: acb) -> Germ:
        ratio = self._flat()
        top = polynomial.germ(ratio.numerator, tau)
        if not ratio.below:
            return top
        parts = [(factor, polynomial.germ(factor, tau), power) for factor, power in ratio.below]

        def value(point: acb) -> acb:
            result = top.value(point)
            for _, germ, power in parts:
                result /= germ.value(point) ** power
            return result

        largest = [arb(0), arb(0)]  # The bound on the denominator is dear, and grows with r.

        def bound(r: arb) -> arb:
            if not r <= largest[0]:
                size = arb(1)
                for factor, _, power in parts:
                    size *= _inverse_bound_near(factor, tau.mid(), r + tau.rad()) ** power
                if not size.is_finite():
                    return size
                largest[:] = r.lower(), size
            return top.bound(r) * largest[1]

        return Germ(value, bound)


def _exact_quotient(top: list[Expr], below: list[Expr]) -> list[Expr]:
    count = len(top)
    fractions = [number.as_fraction() for number in top + below]
    if count and None not in fractions:
        numbers = [fmpq(f.numerator, f.denominator) for f in fractions if f is not None]
        with working_precision(length=count):
            series = fmpq_series(numbers[:count]) / fmpq_series(numbers[count:])
        return exact_coefficients({0: fmpq_poly(series.coeffs())}, count)
    limits.check("terms", 10 * count**2, "the exact division of two q-expansions")
    result: list[Expr] = []
    for n in range(count):
        known = (result[j] * below[n - j] for j in range(n) if below[n - j] != 0 and result[j] != 0)
        result.append((top[n] - sum(known, exact(0))) / below[0])
    return result


def _inverse_bound_at_zero(factor: algebra.Polynomial, radius: arb) -> arb:
    order = denominator.order_at_zero(factor) or 0

    def size(outer: arb) -> arb:
        constant = abs(polynomial.constant_term(factor).ball())
        return (constant + polynomial.series_bound(factor, outer)) / outer**order

    return denominator.inverse_bound(
        lambda count: denominator.reduced_series(factor, count), size, radius, (1 + radius) / 2
    )


def _inverse_bound_near(factor: algebra.Polynomial, tau: acb, radius: arb) -> arb:
    if not radius < tau.imag:
        return arb.pos_inf()
    guard = 32 + 3 * max(0, int(-float(tau.imag.log())))

    def series(count: int) -> acb_poly:
        # Samples lie at half of the radius, which costs a bit for each term.
        with working_precision(ctx.prec + count + guard):
            germ = polynomial.germ(factor, tau)
            local = sampled_expansion(tau.imag, lambda x: germ.value(tau + x), germ.bound)
            return local.coefficients(count + 1).right_shift(1)  # type: ignore[no-any-return]

    with working_precision(53 + guard):
        size = polynomial.germ(factor, tau).bound
    return denominator.inverse_bound(series, size, radius, (radius + 3 * tau.imag) / 4)


@attrs.frozen(repr=False, cache_hash=True)
class Expression(_Composite):
    """The result of arithmetic on forms. Their C_k count."""

    ratio: Ratio

    def _ratio(self) -> Ratio:
        return self.ratio

    def _flat(self) -> Ratio:
        return _flattened(self.ratio, count_normalisations=True)

    def _exact_coefficients(self, count: int) -> list[Expr]:
        return self._exact_of(self._flat(), count)

    def __str__(self) -> str:
        return str(self.ratio) if self.ratio.forms() else f"modular_form_kernel(0,{self.ratio})"

    __repr__ = __str__


def _weight(value: Any) -> int | Fraction:
    if type(value) is int:
        return integer(value, "k", None, "weight")
    weight = exact(value, "k").as_fraction()
    if weight is None or weight.denominator > 2:
        raise InputError(f"k must be an integer, or half of one, not {brief(value)}")
    limits.check("weight", abs(weight.numerator) // weight.denominator, f"k = {brief(value)}")
    return weight.numerator if weight.denominator == 1 else weight


def _quotient_of_forms(value: Any) -> FormKernel:
    if isinstance(value, str):
        value = parse(value)
    if isinstance(value, FormKernel):
        return value
    if hasattr(value, "coefficients"):
        raise InputError(f"P must be made of modular forms alone, but is {brief(value)}")
    return Expression(algebra.of_number(exact(value, "P")))


@attrs.frozen(cache_hash=True)
class ModularForm(_Composite):
    """ω = C_k P dq/q, where P is a polynomial of weight k in modular forms, or a quotient of two.

    The C_k of the forms inside P are ignored, as in GiNaC.
    """

    k: int | Fraction = attrs.field(converter=_weight)
    P: FormKernel = attrs.field(converter=_quotient_of_forms)
    C_k: Expr = attrs.field(default=exact(1), converter=exact_argument("C_k"))
    _bare: Ratio = attrs.field(init=False, eq=False, repr=False)
    aliases = ("modular_form_kernel",)

    def __attrs_post_init__(self) -> None:
        ratio = self.P._ratio()
        for weight in ratio.weights():
            if weight != self.k:
                raise InputError(f"a term of P has weight {weight}, not {self.k}")
        for factor, _ in ratio.below:
            if len(set(algebra.weights(factor))) > 1:
                raise InputError("the terms of a denominator in P differ in weight")
        for form in ratio.forms():
            if form.C_k != 1:
                message = f"inside a modular form, C_k = {form.C_k} of {brief(form)} is ignored"
                warnings.warn(message, ChenintWarning, stacklevel=4)
        object.__setattr__(self, "_bare", _flattened(ratio, count_normalisations=False))
        if self._bare.below:
            with working_precision(64):
                self._shift(self._bare)

    @property
    def weight(self) -> int | Fraction:
        return self.k

    def _ratio(self) -> Ratio:
        return algebra.of_form(self)  # type: ignore[arg-type]

    def _flat(self) -> Ratio:
        return self._bare if self.C_k == 1 else self._bare.scaled(self.C_k)

    def _exact_coefficients(self, count: int) -> list[Expr]:
        return self._exact_of(self._bare, count)

    def __str__(self) -> str:
        return f"modular_form_kernel({self.k},{self.P._ratio()},{self.C_k})"
