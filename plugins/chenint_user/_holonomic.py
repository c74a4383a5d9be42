"""The public way to define a function by its differential equation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from chenint import Expr, InputError, Number, exact
from chenint.plugin import Call, Function, Symbol, brief, is_zero


class Holonomic(Function[[Number], Expr]):
    """The solution f of p₀ f + p₁ f′ + … + pᵣ f⁽ʳ⁾ = 0 that is a power series at 0.

    `equation` lists the pᵢ, which are polynomials in `z`. `first` lists as many Taylor
    coefficients of f as it takes to fix it. The value is continued along the straight line from
    0, which passes a singular point on its right. At a regular singular point it is the limit
    along that line. Inside a user kernel it is continued along the path. A plugin that returns it
    from `chenint_functions` makes it known to text as `name`.

    >>> from chenint import iterated_integral
    >>> from chenint.kernels import UserDefined
    >>> j0 = Holonomic("besselj0", ["z", 1, "z"], [1])
    >>> print(j0(1))
    0.765197686557967
    >>> print(iterated_integral([UserDefined(lambda y: y * j0(y))], 2))  # 2 J₁(2)
    1.15344961551375
    """

    def __init__(
        self, name: str, equation: Sequence[Number], first: Sequence[Number], z: str = "z"
    ) -> None:
        from chenint_user._periods.equations import Equation, EquationRule

        if not isinstance(name, str) or not name.isidentifier():
            raise InputError(f"the name of a function must be a word, not {brief(name)}")
        if isinstance(equation, str) or isinstance(first, str):
            raise InputError("the equation and the first coefficients must be lists")
        given = [exact(p, "a coefficient of the equation") for p in equation]
        rows = tuple(_dense(p, Symbol(z)) for p in given)
        if len(rows) < 2 or not rows[-1]:
            raise InputError("the equation must have a derivative, and a last coefficient not 0")
        solution = Equation(rows, tuple(exact(c, "a Taylor coefficient") for c in first))
        solution.check()
        self._arguments = name, given, solution.first, z
        self.rule = EquationRule(solution, self)
        """What a lazy value of it calls for its enclosure."""

        def build(x: Number) -> Expr:
            return Call(name, self.rule, exact(x, f"the argument of {name}"))

        build.__name__ = build.__qualname__ = name
        build.__doc__ = f"The function {name}, which is given by a differential equation."
        super().__init__(build)

    def __reduce__(self) -> tuple[Any, ...]:
        return Holonomic, self._arguments


Holonomic.__module__ = "chenint_user"


def _dense(p: Expr, z: Symbol) -> tuple[Expr, ...]:
    from chenint_user._formula.nodes import as_quotient
    from chenint_user._formula.reading import translate

    top, bottom = as_quotient(translate(p, z)) or ({}, {})
    if list(bottom) != [0]:
        raise InputError(f"the coefficient {brief(p)} of the equation is no polynomial in {z}")
    degree = max([k for k, c in top.items() if not is_zero(c)], default=-1)
    return tuple(top.get(k, exact(0)) / bottom[0] for k in range(degree + 1))
