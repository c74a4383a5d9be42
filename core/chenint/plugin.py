"""What the author of a plugin needs beyond `Kernel`, `Disc` and `hookimpl`."""

from chenint._api.function import Function
from chenint._engine.infinity import expansion_at_infinity, outer_radius
from chenint._engine.local import (
    expansion_of,
    neighbourhood_of,
    origin_expansion,
    shifted_expansion,
)
from chenint._engine.sampling import sampled_expansion
from chenint._engine.sums import sum_of_expansions
from chenint._numbers.balls import error_ball, nearest_integer
from chenint._numbers.convert import (
    exact_argument,
    integer,
    integer_argument,
)
from chenint._numbers.decide import accurate_ball, imag_sign, is_zero, off_the_cut, sign
from chenint._numbers.elementary import PI, TWO_PI_I
from chenint._numbers.elementary import apply as elementary
from chenint._numbers.expr import Call, I, Symbol, brief, fold
from chenint._protocol.expansion import (
    Bounded,
    Continuable,
    Cusp,
    Expansion,
    FastProduct,
    Neighbourhood,
    Singularity,
    Site,
    side,
    trail_from,
)
from chenint._protocol.series import (
    NEWTON_WORKSPACE,
    check_length,
    geometric,
    multiplicative_sums,
    power_sum_bound,
    powers,
    product,
    quotient,
    rescaled,
    shifted_by_one,
    value_at,
    widened,
)
from chenint._runtime.precision import mark_uncertified, working_precision

__all__ = [
    "NEWTON_WORKSPACE",
    "PI",
    "TWO_PI_I",
    "Bounded",
    "Call",
    "Continuable",
    "Cusp",
    "Expansion",
    "FastProduct",
    "Function",
    "I",
    "Neighbourhood",
    "Singularity",
    "Site",
    "Symbol",
    "accurate_ball",
    "brief",
    "check_length",
    "elementary",
    "error_ball",
    "exact_argument",
    "expansion_at_infinity",
    "expansion_of",
    "fold",
    "geometric",
    "imag_sign",
    "integer",
    "integer_argument",
    "is_zero",
    "mark_uncertified",
    "multiplicative_sums",
    "nearest_integer",
    "neighbourhood_of",
    "off_the_cut",
    "origin_expansion",
    "outer_radius",
    "power_sum_bound",
    "powers",
    "product",
    "quotient",
    "rescaled",
    "sampled_expansion",
    "shifted_by_one",
    "shifted_expansion",
    "side",
    "sign",
    "sum_of_expansions",
    "trail_from",
    "value_at",
    "widened",
    "working_precision",
]
