"""What families in doubles need of this plugin."""

from chenint_arrays._certified import DIGITS, as_exact, balls_of
from chenint_arrays._expressions.compiler import Compiler
from chenint_arrays._expressions.integrals import symbols_in
from chenint_arrays._expressions.program import Program
from chenint_arrays._function import ArrayFunction, Chunk, Tolerance, Trial
from chenint_arrays._grid.density import KernelValues
from chenint_arrays._numbers.approx import (
    DOUBLE,
    Approx,
    Array,
    as_reals,
    from_balls,
    roundoff,
    smallest,
)
from chenint_arrays._numbers.elementary import FUNCTIONS, NEGATIVE, Cut, Differentiable
from chenint_arrays._paths import corners_around, corners_between, panels_along
from chenint_arrays._quadrature import GaussRule, reach, rule_for, rule_from_pole
from chenint_arrays._vectorize import as_tolerance, owned

__all__ = [
    "DIGITS",
    "DOUBLE",
    "FUNCTIONS",
    "NEGATIVE",
    "Approx",
    "Array",
    "ArrayFunction",
    "Chunk",
    "Compiler",
    "Cut",
    "Differentiable",
    "GaussRule",
    "KernelValues",
    "Program",
    "Tolerance",
    "Trial",
    "as_exact",
    "as_reals",
    "as_tolerance",
    "balls_of",
    "corners_around",
    "corners_between",
    "from_balls",
    "owned",
    "panels_along",
    "reach",
    "roundoff",
    "rule_for",
    "rule_from_pole",
    "smallest",
    "symbols_in",
]
