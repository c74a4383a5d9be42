"""Series in tᵃ logʲt with proven majorants, and the solutions of differential equations in them.

It has no public name. Other plugins use `_toolkit`, and the engine the hook below.
"""

from fractions import Fraction as _Fraction

import chenint as _chenint


@_chenint.hookimpl
def chenint_cusp_end(cusp: _Fraction, depth: int) -> object:
    from chenint_series._cusp import CuspEnd

    return CuspEnd(cusp, depth)
