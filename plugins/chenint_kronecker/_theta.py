"""The coefficients g⁽ᵏ⁾ of the Kronecker function, from θ₁, and a bound on them."""

from __future__ import annotations

from flint import acb, acb_poly, acb_series, arb

from chenint.plugin import power_sum_bound, quotient, working_precision


def _theta(z: acb, tau: acb, count: int) -> acb_poly:
    with working_precision(length=count):
        return acb_poly(acb_series([z, 1]).modular_theta(tau)[0].coeffs())


def g_series(k: int, z: acb, tau: acb, count: int, on_lattice: bool) -> acb_poly:
    """The first `count` terms of x·g⁽ᵏ⁾(z + x, τ), for k ≥ 1.

    F(z, α) = θ'(0) θ(z+α)/(θ(z) θ(α)) gives g⁽ᵏ⁾ θ(z) = Σ eₖ₋ᵢ θ⁽ⁱ⁾(z)/i!, where the eᵢ are the
    coefficients of α θ'(0)/θ(α).
    """
    theta = _theta(z, tau, count + k + (1 if on_lattice else -1))
    if k == 1:
        numerator = theta.derivative()
    else:
        at_zero = _theta(acb(0), tau, k + 2).right_shift(1)
        weights = quotient(acb_poly([at_zero[0]]), at_zero, k + 1)
        numerator, derivative = acb_poly(), theta
        for order in range(k + 1):
            if (k - order) % 2 == 0:
                numerator += derivative * (weights[k - order] / arb.fac_ui(order))
            derivative = derivative.derivative()
    if on_lattice:
        return quotient(numerator, theta.right_shift(1), count)
    return quotient(numerator, theta, count - 1).left_shift(1) if count > 1 else acb_poly()


def g_value(k: int, z: acb, tau: acb, on_lattice: bool) -> acb:
    """g⁽ᵏ⁾(z, τ), where that is finite."""
    return g_series(k, z, tau, 2, on_lattice)[1]


def rows_bound(k: int, height: arb, spacing: arb, factor: arb) -> arb:
    """At least |Σ_{m≥1} mᵏ⁻¹ (y₊/(1 − y₊) ± y₋/(1 − y₋))|, where y± = exp(2πi(mτ ± z)).

    Here |Im z| ≤ height, Im τ ≥ spacing, and |y/(1 − y)| ≤ factor·min(1, |y|). The first rows
    count as 1, and the others fall off geometrically.
    """
    rows = (height / spacing).upper().floor().upper()
    ratio = (-2 * arb.pi() * spacing).exp()
    first = (2 * arb.pi() * (height - (rows + 1) * spacing)).exp().min(1)
    later = (rows + 1) ** (k - 1) * first * power_sum_bound(k - 1, ratio) / ratio
    return 2 * factor * (rows**k + later)
