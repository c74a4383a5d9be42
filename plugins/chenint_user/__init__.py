"""Kernels that the user writes down: ω = f(y) dy for a formula f.

Each layer uses only those above it in this list.

==================  ==========================================================================
`_inverses`         exact solutions of exp, sin, cos or tan of u = value
`_periods`          functions given by a differential equation, in their own variable
`_formula`          reading f into a graph of nodes
`_series`           Taylor series of the nodes
`_bounds`           proven bounds on a disc
`_branches`         the form at a singular point, and the sheet along a path
`_singularities`    finding the points where f may be singular
`_expansions`       what the engine asks for: at 0, at a site on a path, at infinity
==================  ==========================================================================
"""

import chenint
from chenint_user._holonomic import Holonomic
from chenint_user._kernel import UserDefined

__all__ = ["Holonomic", "UserDefined"]


@chenint.hookimpl
def chenint_kernels() -> list[type]:
    return [UserDefined]


@chenint.hookimpl
def chenint_heirs(module: str) -> object:
    from chenint_user._old_names import HEIRS

    return HEIRS.get(module)
