"""Finds a boundary constant of the sunrise integral in closed form, by PSLQ."""

from mpmath import mp, pslq

from chenint import Integral, evaluate
from chenint.kernels import Eisenstein, Log

mp.dps = 60
E3 = Eisenstein(3, 6, -3, 1, 1) - 8 * Eisenstein(3, 6, -3, 1, 2)

# At the cusp τ = 0 the period diverges, while the Feynman integral stays finite: so the constant
# must cancel this integral there. It is linear in τ up to terms of the order exp(−π/(3 Im τ)).
near, nearer = (Integral([Log(), E3], tau=tau) for tau in ("I/500", "I/1000"))
constant = evaluate(2 * nearer - near)

basis = ["Pi^2", "Pi*log(3)/sqrt(3)", "log(2)^2", "imag_part(Li(2,exp(2*Pi*I/3)))/sqrt(3)"]
own, *others = pslq([constant, *evaluate(basis)], maxcoeff=1000, maxsteps=10_000)
print(" + ".join(f"({-n}/{own})*{name}" for n, name in zip(others, basis, strict=True) if n))
