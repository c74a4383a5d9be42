"""Kernels as a third party would write them. They live here so that workers can import them."""

import math
import os
import signal
from fractions import Fraction
from pathlib import Path

import attrs
from mpmath import mp

from chenint import Disc, Kernel


@attrs.frozen
class Geometric(Kernel):
    """dz/(a − z), in Fractions, with the three required members alone."""

    a: int
    has_trailing_zero = False

    @property
    def convergence_region(self):
        return Disc(abs(self.a))

    def coefficients(self, count):
        return [0] + [Fraction(1, self.a**n) for n in range(1, count)]


class Exponential:
    """exp(z) dz/z, in mpmath, without a base class."""

    has_trailing_zero = True
    convergence_region = Disc(math.inf)

    def coefficients(self, count):
        return [1 / mp.factorial(n) for n in range(count)]


@attrs.frozen
class KillsOneWorker(Geometric):
    """The first other process that asks it for coefficients dies."""

    marker: str
    parent: int = attrs.field(factory=os.getpid)

    def coefficients(self, count):
        if os.getpid() != self.parent and not Path(self.marker).exists():
            Path(self.marker).touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return super().coefficients(count)
