"""Plots the real and imaginary parts of the sunrise integral through its threshold at x = 9."""

from __future__ import annotations

import argparse
from fractions import Fraction

from matplotlib.figure import Figure
from sunrise import sunrise

from chenint import evaluate


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", default="sunrise.png")
    parser.add_argument("--points", type=int, default=300)
    options = parser.parse_args()
    grid = [Fraction(30 * n, options.points) - 10 for n in range(options.points + 1)]
    near = [9 + Fraction(side, 10**n) for side in (-1, 1) for n in (2, 3)]
    xs = sorted({*grid, *near} - {9})
    values = [complex(value) for value in evaluate([sunrise(x) for x in xs], digits=8)]

    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    positions = [float(x) for x in xs]
    axes.plot(positions, [value.real for value in values], label="Re $S_{111}$")
    axes.plot(positions, [value.imag for value in values], "--", label="Im $S_{111}$")
    axes.set(
        xlabel="$x = p^2/m^2$", xlim=(-10, 20), title="The equal-mass sunrise in two dimensions"
    )
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(options.file, dpi=120)


if __name__ == "__main__":
    main()
