"""A radius about a singular point of a function within which it has no zero."""

from __future__ import annotations

from flint import arb

from chenint.plugin import working_precision
from chenint_series._toolkit import ONE, ZERO
from chenint_user._bounds.majorants import FormulaGerm
from chenint_user._branches.leading import LONGEST_GAP
from chenint_user._branches.local_form import LocalForm
from chenint_user._branches.terms import Term
from chenint_user._formula.nodes import power

_MOST_HALVINGS = 64
# A term of a sum with this many leading zeros is small enough as it stands.
_DEEPEST_TERM = 8


def zero_free_radius(form: LocalForm, limit: arb) -> arb | None:
    """It holds on the sheet of `form` and on those next to it. None if none is found."""
    step, q = abs(form.chart.step.ball()), form.chart.ramification
    if len(form.terms) == 1 and not form.terms[0].logs:
        unit = form.without_zeros(form.terms[0], 2 * LONGEST_GAP).factor
        reciprocal = FormulaGerm(power(unit, -ONE), form.chart)
        radii = (limit / 2**n for n in range(1, _MOST_HALVINGS))
        return next((r for r in radii if reciprocal.size((r / step).root(q)).is_finite()), None)
    terms = [form.without_zeros(term, _DEEPEST_TERM, patient=False) for term in form.terms]
    if not terms or not all((ZERO + term.exponent).ball().imag.is_zero() for term in terms):
        return None
    terms.sort(key=lambda term: (_exponent(term).mid(), -term.logs))
    germs = [FormulaGerm(term.factor, form.chart) for term in terms]
    radii = (limit / 2**n for n in range(1, _MOST_HALVINGS))
    return next((r for r in radii if _first_dominates(terms, germs, r / step)), None)


def _exponent(term: Term) -> arb:
    return (ZERO + term.exponent).ball().real  # type: ignore[no-any-return]


def _first_dominates(terms: list[Term], germs: list[FormulaGerm], t: arb) -> bool:
    """Whether the first term is larger than the sum of the others, for all |t| up to `t`."""
    q, first = germs[0].chart.ramification, terms[0]
    with working_precision():
        radius, depth = t.root(q), -t.log()
        if not depth > 1:
            return False
        others = arb(0)
        for term, germ in zip(terms[1:], germs[1:], strict=True):
            gap, excess = _exponent(term) - _exponent(first), term.logs - first.logs
            if excess > 0 and not gap * depth > q * excess:
                return False  # The ratio of the two does not yet fall as t does.
            log = depth + 2 * arb.pi() if excess > 0 else depth
            others += germ.size(radius) * radius**gap * log**excess
        return bool(
            germs[0].centres[first.factor].abs_lower() - germs[0].deviation(radius) > others
        )
