"""What a single modular form supplies."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from flint import acb, acb_poly, arb, ctx

from chenint import Expr, exact, limits
from chenint.plugin import Expansion, brief, error_ball, is_zero, value_at, working_precision
from chenint_modular import _algebra as algebra
from chenint_modular._continued import UNIT_DISC
from chenint_modular._exact import ExactSeries, enclosed, exact_coefficients
from chenint_modular._group import nearest_cusp
from chenint_modular._kernel import FormKernel
from chenint_modular._lattice import HIGHEST
from chenint_modular._parts import CuspTerm, Germ, Matrix, RationalMatrix
from chenint_modular._transformed import Scale, transformed


class Form(FormKernel):
    """A modular form f = Σ aₙ qⁿ without poles in the upper half-plane, as the kernel C_k f dq/q.

    A subclass is a frozen, hashable value that supplies `weight`, `exact_series` and
    `series_bound`, and may have `C_k` and `has_real_series`. It can then be used in polynomials
    and quotients with all other forms. With `cusp_terms` it reaches Im τ → 0 and the cusps.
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

    def cusp_terms(self, matrix: Matrix) -> Sequence[CuspTerm] | None:
        """The transformation law: f(τ) as a sum of series in τ′ = (aτ+b)/(cτ+d)."""
        return None

    def multiplier(self, matrix: RationalMatrix) -> int | None:
        """±1 if f(τ′) = ±(cτ+d)ᵏ f(τ) is known. It proves the zeros of f at elliptic points."""
        return None

    def germ(self, tau: acb) -> Germ:
        """The form near τ, from `cusp_terms` or else the series at 0. Override it for speed."""
        whole = transformed(algebra.of_form(self).numerator, nearest_cusp(tau))
        return self._germ_of_series(tau) if whole is None else whole.germ(tau, Scale())

    def _germ_of_series(self, tau: acb) -> Germ:
        height = tau.imag
        outer = (-arb.pi() * height * 0.2).exp()
        ratio = (-arb.pi() * height * 0.4).exp()
        count = int(min(float(ctx.prec / height), HIGHEST)) + 2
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
        """Declare at most 2 for a form with a pole at a cusp, whose series at 0 is dear far out."""
        cls = type(self)
        has_law = cls.germ is not Form.germ or cls.cusp_terms is not Form.cusp_terms
        return 12 + count / 40 if has_law else math.inf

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

    def _flat(self) -> algebra.FormRatio:
        return algebra.of_form(self).scaled(self.C_k)

    def _exact_coefficients(self, count: int) -> list[Expr]:
        return exact_coefficients(self.exact_series(count), count)
