"""The kernels f(τ) dq/q of modular forms: their arithmetic, and what a single form supplies."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

from flint import acb, acb_poly, arb, ctx

import chenint_modular
from chenint import Disc, Expr, InputError, Kernel, exact, limits
from chenint.plugin import (
    Expansion,
    Neighbourhood,
    Singularity,
    Site,
    accurate_ball,
    brief,
    error_ball,
    integer,
    is_zero,
    sampled_expansion,
    shifted_expansion,
    value_at,
    working_precision,
)
from chenint_modular import _algebra as algebra
from chenint_modular._exact import ExactSeries, QExpansion, enclosed, exact_coefficients

UNIT_DISC = Disc(1)
_ORIGIN, _MINUS_ONE = exact(0), exact(-1)
# Below this |q| the series at 0 is as quick as a modular transformation.
_TRANSFORM_FROM = 0.75
# A quotient uses this part of the room, and leaves the rest for the bound on its denominator.
_QUOTIENT_ROOM = 0.6


class Germ(NamedTuple):
    """A form near a point τ₀."""

    value: Callable[[acb], acb]
    """f(τ), for τ within 0.7 Im τ₀ of τ₀."""
    bound: Callable[[arb], arb]
    """At least the maximum of |f| within the given distance of τ₀, which is below Im τ₀."""


class FormKernel(Kernel):
    """A kernel f dq/q, where f is a modular form, or is built from such by `+ - * / **`."""

    __slots__ = ()
    uses_mpmath = False
    variable = "q"

    def _ratio(self) -> algebra.Ratio:
        raise NotImplementedError

    def _exact_coefficients(self, count: int) -> list[Expr]:
        raise NotImplementedError

    def _germ(self, tau: acb) -> Germ:
        raise NotImplementedError

    def q_expansion(self, order: int, variable: Any = "q") -> QExpansion:
        """The exact coefficients of the form below q^order. As in GiNaC, C_k is left out."""
        count = integer(order, "order", 0, "terms")
        limits.check("memory", 2000 * count, f"a q-expansion of {count} terms")
        with working_precision(64):
            return QExpansion(tuple(self._exact_coefficients(count)), str(variable))

    @property
    def domain(self) -> Disc:
        return self.convergence_region

    @property
    def _is_quotient(self) -> bool:
        """The series of a quotient at 0 is hard to bound far out, so it is left early."""
        return False

    def singularities(self, site: Site) -> Neighbourhood:
        if self._is_quotient and site.point != 0:
            size = abs(site.point)
            return Neighbourhood(
                [Singularity(_ORIGIN)], accurate_ball(size * (1 - size)).real * _QUOTIENT_ROOM
            )
        kind = "pole" if self.has_trailing_zero else "regular"
        return Neighbourhood([Singularity(_ORIGIN, kind)])

    def expansion_at(self, site: Site) -> Expansion:
        point = site.point
        size = abs(accurate_ball(point))
        if size.is_zero() or (size < _TRANSFORM_FROM and not self._is_quotient):
            return shifted_expansion(self, point)
        room = accurate_ball(self.convergence_region.radius - abs(point)).real

        def tau() -> acb:
            q = point.ball()
            log = q.log() if q.real.mid() >= 0 else (-q).log() + acb(0, arb.pi())
            return log / acb(0, 2 * arb.pi())

        # Digits of τ are lost in proportion to how close it is to the real axis.
        guard = 32 + int(-3 * float(accurate_ball(1 - abs(point)).real.log()))
        with working_precision(53 + guard):
            first = self._germ(tau())
        germs: dict[int, tuple[Germ, acb, acb, acb]] = {}

        def value(x: acb) -> acb:
            with working_precision(ctx.prec + guard):
                if ctx.prec not in germs:
                    germs[ctx.prec] = (
                        self._germ(tau()),
                        point.ball(),
                        tau(),
                        1 / acb(0, 2 * arb.pi()),
                    )
                germ, centre, middle, per_log = germs[ctx.prec]
                return germ.value(middle + (x / centre).log1p() * per_log) / (centre + x)

        def bound(r: arb) -> arb:
            return first.bound(-(-r / size).log1p() / (2 * arb.pi())) / (size - r)

        real = bool(getattr(self, "is_real", False)) and point.ball().imag.is_zero()
        radius = size * accurate_ball(1 - abs(point)).real
        radius = room.min(radius * _QUOTIENT_ROOM) if self._is_quotient else radius
        return sampled_expansion(radius, value, bound, is_real=real)

    def __add__(self, other: Any) -> Kernel:
        ratio = self._ratio()
        if isinstance(other, FormKernel):
            return _expression(ratio.plus(other._ratio()))
        if hasattr(other, "coefficients"):
            return super().__add__(other)
        number = exact(other, "what is added to a form")
        if number != 0 and any(weight != 0 for weight in ratio.weights()):
            raise InputError(
                f"cannot add the number {brief(number)} to a form whose weight is not 0"
            )
        return _expression(ratio.plus(algebra.of_number(number)))

    __radd__ = __add__

    def __sub__(self, other: Any) -> Kernel:
        if isinstance(other, FormKernel):
            return _expression(self._ratio().plus(other._ratio().scaled(_MINUS_ONE)))
        return super().__sub__(other) if hasattr(other, "coefficients") else self + -exact(other)

    def __rsub__(self, other: Any) -> Kernel:
        return (self * -1).__add__(other)

    def __mul__(self, other: Any) -> FormKernel:
        if isinstance(other, FormKernel):
            return _expression(self._ratio().times(other._ratio()))
        return _expression(self._ratio().scaled(self._scalar(other)))

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> FormKernel:
        return self.__mul__(other**-1 if isinstance(other, FormKernel) else 1 / self._scalar(other))

    def __rtruediv__(self, other: Any) -> FormKernel:
        return (self**-1).__mul__(other)

    def __pow__(self, other: Any) -> FormKernel:
        return _expression(
            self._ratio().power(integer(other, "the power of a form", None, "weight"))
        )


def _expression(ratio: algebra.Ratio) -> FormKernel:
    return chenint_modular._expression.Expression(ratio)


class Form(FormKernel):
    """A modular form f = Σ aₙ qⁿ without poles in the upper half-plane, as the kernel C_k f dq/q.

    A subclass is a frozen, hashable value that supplies `weight`, `exact_series` and
    `series_bound`, and may have `C_k`, `is_real` and `germ`. It can then be used in polynomials
    and quotients with all other forms.
    """

    __slots__ = ()
    convergence_region = UNIT_DISC

    if TYPE_CHECKING:

        @property
        def weight(self) -> int | Fraction: ...
        @property
        def C_k(self) -> Expr: ...

    else:
        C_k = exact(1)

    def exact_series(self, count: int) -> ExactSeries:
        """a₀ … a_{count−1}, as `{0: fmpq_poly}`; a key t stands for the factor exp(2πit)."""
        raise NotImplementedError

    def series_bound(self, radius: arb) -> arb:
        """At least the maximum of |f − a₀| on |q| = radius."""
        raise NotImplementedError

    def germ(self, tau: acb) -> Germ:
        """The form near τ. Override it, by the form's transformation law, to reach Im τ → 0."""
        height = tau.imag
        outer = (-arb.pi() * height * 0.2).exp()
        ratio = (-arb.pi() * height * 0.4).exp()
        count = int(ctx.prec / float(height)) + 2
        limits.check("terms", count, f"the series of {brief(self)} so close to |q| = 1")
        series = enclosed(self.exact_series(count))
        tail = self.series_bound(outer) * ratio**count / (1 - ratio)

        def value(point: acb) -> acb:
            q = (2 * point).exp_pi_i()
            return (
                value_at(series, q) + error_ball(tail) if point.imag > 0.3 * height else acb("nan")
            )

        def bound(r: arb) -> arb:
            return abs(series[0]) + self.series_bound((2 * arb.pi() * (r - height)).exp())

        return Germ(value, bound)

    def expansion_cost(self, count: int) -> float:
        return float("inf") if type(self).germ is Form.germ else 12 + count / 40

    @property
    def constant_term(self) -> Expr:
        """a₀."""
        return exact_coefficients(self.exact_series(1), 1)[0]

    @property
    def residue(self) -> Expr:
        return self.C_k * self.constant_term

    @property
    def has_trailing_zero(self) -> bool:
        return not is_zero(self.constant_term) and not is_zero(self.C_k)

    def expansion_at_origin(self) -> Expansion:
        constant, factor = self.constant_term, self.C_k
        trailing = not is_zero(constant) and not is_zero(factor)
        residue = constant.ball() * factor.ball() if trailing else None
        return Expansion(
            arb(1), self.coefficients, self.bound, trailing, None, self.is_real, residue=residue
        )

    def coefficients(self, count: int) -> acb_poly:
        series = enclosed(self.exact_series(count))
        return series if self.C_k == 1 else series * self.C_k.ball()

    def bound(self, radius: arb) -> arb:
        return abs(self.C_k.ball()) * self.series_bound(radius)

    @property
    def has_real_series(self) -> bool:
        """Whether every aₙ is real."""
        return False

    @property
    def is_real(self) -> bool:
        with working_precision():
            return self.has_real_series and self.C_k.ball().imag.is_zero()

    def _ratio(self) -> algebra.Ratio:
        return algebra.of_form(self)

    def _exact_coefficients(self, count: int) -> list[Expr]:
        return exact_coefficients(self.exact_series(count), count)

    def _germ(self, tau: acb) -> Germ:
        germ, factor = self.germ(tau), self.C_k.ball()
        return Germ(lambda point: factor * germ.value(point), lambda r: abs(factor) * germ.bound(r))
