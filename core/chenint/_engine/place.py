"""A point in the local coordinate of a step."""

from __future__ import annotations

from collections.abc import Callable

from flint import acb, arb

from chenint._engine.logseries import LogSeries
from chenint._protocol.series import value_at
from chenint._runtime.errors import PluginError

_ZERO, _NO_DECAY = acb(0), arb(0)


class LocalPoint:
    """The point `x`. Its log t is found only if some series has a logarithm."""

    __slots__ = ("_find_log", "_log", "block", "decay", "size", "x")

    def __init__(self, x: acb, find_log: Callable[[], acb] | None = None) -> None:
        """Without `find_log` this is the anchor, where t = 1."""
        self.x, self.size = x, x.abs_upper()
        self.block = 16
        """How many terms Horner's rule may take at once."""
        self.decay = _NO_DECAY
        """The factor of the tail that depends on the place."""
        self._find_log, self._log = find_log, _ZERO

    def log(self) -> acb:
        if self._find_log is not None:
            self._log, self._find_log = self._find_log(), None
        return self._log

    def sum(self, series: LogSeries) -> acb:
        """The truncated series here."""
        plain = series[0]
        if len(series) > 1:
            if not self.log().is_zero():
                raise PluginError("a kernel has a branch point where it lists at most a pole")
            return sum((value_at(f[0], self.x, self.block) for f in series.values()), _ZERO)
        if len(plain) == 1 or self.log().is_zero():
            return value_at(plain[0], self.x, self.block)
        total = _ZERO
        for power in range(len(plain), 0, -1):
            total = total * self._log / power + value_at(plain[power - 1], self.x, self.block)
        return total
