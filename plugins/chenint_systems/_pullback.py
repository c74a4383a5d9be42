"""Any kernel in one variable, as a one-form in several."""

from __future__ import annotations

from typing import Any

import attrs

from chenint import Expr, Kernel, Number
from chenint._toolkit import as_kernel, at
from chenint.kernels import MPL, Log
from chenint_systems._along.composite import PulledBack, Sites, curve_on
from chenint_systems._along.composition import surroundings
from chenint_systems._along.curve import Curve
from chenint_systems._along.image import Image, Stretch, is_single_valued
from chenint_systems._forms import Dlog, OneForm
from chenint_systems._segment import Segment
from chenint_systems._traced import formula


@attrs.frozen(init=False)
class Pullback(OneForm):
    """f(x) dx, for a kernel f(z) dz and an expression `x` in the variables.

    The kernel is continued from 0 straight to the first value of x, and from there with x.

    >>> from chenint import iterated_integral
    >>> from chenint.kernels import Eisenstein
    >>> form = Pullback(Eisenstein(4, 1, 1, 1, 1), "exp(2*Pi*I*tau)")
    >>> print(iterated_integral([form], {"tau": "I"}, start={"tau": "2*I"}).real)
    0.028059648160178
    """

    kernel: Kernel
    x: Expr

    def __init__(self, kernel: Kernel | str, x: Number) -> None:
        self.__attrs_init__(as_kernel(kernel), formula(x, "x"))

    @property
    def expressions(self) -> tuple[Expr, ...]:
        return (self.x,)

    @property
    def _is_branching_kernel(self) -> bool:
        return not (isinstance(self.kernel, (Log, MPL)) or is_single_valued(self.kernel))

    def along(self, segment: Segment) -> Kernel | None:
        if isinstance(self.kernel, (Log, MPL)):
            # As a formula, it may pass, start and end where x is singular.
            return Dlog(self.x - getattr(self.kernel, "z_j", 0), name=str(self)).along(segment)
        curve = curve_on(segment, self.x)
        if curve.is_constant:
            return None
        image = self._image(segment, curve)
        return PulledBack(self, [curve], Sites(lambda site: surroundings(image, site)).__getitem__)

    def _image(self, segment: Segment, curve: Curve) -> Image:
        if is_single_valued(self.kernel):
            return Image(self.kernel, curve, traced=False)
        earlier = None
        for number, passage in enumerate(segment.before):
            passed = Segment(passage.start, passage.end, passage.sheets, segment.before[:number])
            if not (taken := curve_on(passed, self.x)).is_constant:
                earlier = Stretch(Image(self.kernel, taken, earlier), passage.route)
        return Image(self.kernel, curve, earlier)

    def __reduce__(self) -> tuple[Any, ...]:
        return at("chenint.systems:Pullback"), (self.kernel, self.x)

    def __str__(self) -> str:
        return f"Pullback({self.kernel},{self.x})"
