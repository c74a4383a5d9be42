"""₂F₁(aε, bε; 1+cε; x) from a system in ε-form, on both sides of x = 1, beside mpmath's."""

from mpmath import hyp2f1, mp, mpf, nstr

from chenint import solve_canonical
from chenint.kernels import MPL, Log

mp.dps = 30
a, b, c, epsilon = 1, 2, 5, mpf(1) / 1024

# For J = (F, x F'/ε) the hypergeometric equation is dJ = ε (A₀ dx/x + A₁ dx/(x − 1)) J.
system = [(Log(), [[0, 1], [0, -c]]), (MPL(1), [[0, 0], [-a * b, c - a - b]])]
points = ["1/2", "3", "-20"]

for x, J in zip(points, solve_canonical(system, [[1, 0]], points, order=14), strict=True):
    ours = sum(vector[0] * epsilon**k for k, vector in enumerate(J))
    theirs = hyp2f1(a * epsilon, b * epsilon, 1 + c * epsilon, mp.mpmathify(x))
    print(f"x = {x}: {nstr(ours, 20)}, agrees with mpmath: {abs(ours / theirs - 1) < 1e-28}")
