"""The equal-mass sunrise integral S₁₁₁(x) in two dimensions, after arXiv:2010.05271."""

from __future__ import annotations

import argparse
import sys
from typing import Any

from mpmath import nstr

from chenint import ChenintError, Expr, InputError, Integral, evaluate, exact
from chenint.functions import Li, elliptic_k, exp, imag_part, real_part
from chenint.kernels import Eisenstein, Log

PI, I, ROOT3 = exact("Pi"), exact("I"), exact("sqrt(3)")  # noqa: E741
E3 = Eisenstein(3, 6, -3, 1, 1) - 8 * Eisenstein(3, 6, -3, 1, 2)
CLAUSEN: Expr = imag_part.lazy(Li.lazy(2, "exp(2*Pi*I/3)"))


def periods(x: Expr) -> tuple[Expr, Expr]:
    """The periods ψ₁ and ψ₂ of the elliptic curve at x + i0."""
    root = x ** exact("1/2")
    k2 = 16 * root / ((1 + root) ** 3 * (3 - root))
    factor = (-4 if x > 9 else 4) * (1 + root) ** exact("-3/2") * (3 - root) ** exact("-1/2")
    psi1 = factor * elliptic_k.lazy(k2 ** exact("1/2"))
    psi2 = factor * I * elliptic_k.lazy((1 - k2) ** exact("1/2"))
    # Feynman's prescription differs from the principal branches in these regions.
    turns = (x < 3 - 2 * ROOT3 or x > 1) + (1 < x < 9)
    return psi1 + 2 * turns * psi2, psi2


def sunrise(x: Any) -> Expr:
    """S₁₁₁ at the real x = p²/m², as a lazy expression."""
    x = exact(x, "x")
    if x == 9:
        raise InputError("the sunrise integral diverges at its threshold x = 9")
    if x == 0:
        return 2 * ROOT3 * CLAUSEN
    if x == 1:
        return PI**2 / 4
    psi1, psi2 = periods(x)
    value = (
        3
        * psi1
        / PI
        * (CLAUSEN - ROOT3 * Integral([Log(), E3], exp.lazy(2 * PI * I * psi2 / psi1)))
    )
    return value if x > 9 else exact(real_part.lazy(value))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("x", help="p²/m², such as 9.01 or -1/10")
    parser.add_argument("--digits", type=int, default=30)
    # argparse would take a negative fraction for an option, but not with a space before it.
    options = parser.parse_args(
        [f" {a}" if a[:1] == "-" and a[1:2] in ".0123456789" else a for a in sys.argv[1:]]
    )
    try:
        value = evaluate(sunrise(options.x), options.digits + 2)
    except ChenintError as error:
        parser.exit(1, f"error: {error}\n")
    real, imag = (
        nstr(part, options.digits + 1, strip_zeros=False) for part in (value.real, value.imag)
    )
    print(f"{real}{'' if value.imag < 0 else '+'}{imag}*I" if value.imag else real)


if __name__ == "__main__":
    main()
