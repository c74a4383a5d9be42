"""Turns germs and local forms into the engine's expansions."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache

from flint import acb, acb_poly, arb, ctx

from chenint import Expr, limits
from chenint.plugin import Expansion, accurate_ball, check_length, rescaled
from chenint_series._toolkit import ZERO
from chenint_user._bounds.majorants import FormulaGerm
from chenint_user._branches.local_form import LocalForm
from chenint_user._branches.parity import residue_of
from chenint_user._branches.terms import plain

# Without a majorant this close to the edge, the radius is cut, as models need many terms there.
_NEAR_THE_EDGE, _MODELLED_PART = 0.98, 0.9


def of_form(form: LocalForm, radius: arb) -> list[Expansion]:
    expansions = []
    for term in form.terms:
        order = (ZERO + term.exponent).ball().real
        limits.check("terms", float(abs(order)), "a power of the variable in f")
        # Zeros are taken out as far as they decide whether an integral converges.
        lacking = -form.chart.ramification - order + 1.001
        most = int(lacking.mid().floor().unique_fmpz() or 0)
        exponent, logs, germ = form.without_zeros(term, most, patient=False)
        expansions += of_germ(FormulaGerm(germ, form.chart), radius, exponent, logs)
    return expansions or [Expansion(radius, lambda _: acb_poly(), lambda _: arb(0), is_real=True)]


def of_germ(
    germ: FormulaGerm, radius: arb, exponent: Expr | int = 0, logs: int = 0
) -> list[Expansion]:
    """s^exponent (log t)^logs · germ as series in x = step · s^q, one for each residue mod q."""
    step, q = germ.chart.step, germ.chart.ramification
    is_real = germ.is_real
    if radius.is_finite() and not germ.has_majorant(
        (_NEAR_THE_EDGE * radius / abs(accurate_ball(step))).root(q)
    ):
        radius *= _MODELLED_PART

    @lru_cache(maxsize=1)
    def whole_series(count: int, _bits: int) -> acb_poly:
        check_length(q * count)
        return germ.series(q * count)

    def part(residue: int) -> Expansion:
        power = plain((ZERO + exponent + residue) * Fraction(1, q) + 1)
        # A positive integer power of t = x/step goes into the series.
        places = power if isinstance(power, int) and power > 0 else 0

        def coefficients(count: int) -> acb_poly:
            if count <= places:
                return acb_poly()
            series = whole_series(count, ctx.prec)
            if q > 1:
                series = acb_poly(series.coeffs()[residue::q])
            series = series.left_shift(places).truncate(count)
            if step == 1:
                return series
            length: acb = accurate_ball(step)
            return rescaled(series, 1 / length) * length

        def bound(r: arb) -> arb:
            length = abs(accurate_ball(step))
            local = (r / length).root(q).upper()
            size = germ.size(local) if places or residue else germ.deviation(local)
            return length * size * local ** (q * places - residue)

        a = ZERO + power - places
        return Expansion(radius, coefficients, bound, not places, None, is_real, a, logs)

    only = residue_of(germ.node, germ.chart) if q > 1 else 0
    return [part(residue) for residue in (range(q) if only is None else [only])]
