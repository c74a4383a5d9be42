"""What the plugins for user kernels and systems may use of this one."""

from chenint_series import _polynomials as polynomials
from chenint_series._analytic import (
    Analytic,
    moduli,
    of_expansion,
    over_variable,
    polynomial,
    scaled,
    stepped,
    times,
    without_constant,
)
from chenint_series._frobenius import (
    DifferentialOperator,
    FrobeniusSolution,
    LeadingRoot,
    PowerSeries,
    basis,
)
from chenint_series._germs import CurveGerm, StraightGerm, Vanishing, largest_radius
from chenint_series._points import (
    BITS,
    INFINITY,
    SEPARATION_BITS,
    as_integer,
    binary_exponent,
    power_of_two_below,
    rounded,
    same,
    separation,
    simplest,
)
from chenint_series._polynomials import ONE, ZERO, Polynomial
from chenint_series._roots import RootRule, Roots, counted_roots, nth_roots, roots
from chenint_series._substitution import substituted_in
from chenint_series._terms import (
    LogTerm,
    SeriesTerm,
    collected,
    constant_term,
    integral,
    jet,
    products,
)

__all__ = [
    "BITS",
    "INFINITY",
    "ONE",
    "SEPARATION_BITS",
    "ZERO",
    "Analytic",
    "CurveGerm",
    "DifferentialOperator",
    "FrobeniusSolution",
    "LeadingRoot",
    "LogTerm",
    "Polynomial",
    "PowerSeries",
    "RootRule",
    "Roots",
    "SeriesTerm",
    "StraightGerm",
    "Vanishing",
    "as_integer",
    "basis",
    "binary_exponent",
    "collected",
    "constant_term",
    "counted_roots",
    "integral",
    "jet",
    "largest_radius",
    "moduli",
    "nth_roots",
    "of_expansion",
    "over_variable",
    "polynomial",
    "polynomials",
    "power_of_two_below",
    "products",
    "roots",
    "rounded",
    "same",
    "scaled",
    "separation",
    "simplest",
    "stepped",
    "substituted_in",
    "times",
    "without_constant",
]
