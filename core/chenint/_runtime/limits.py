"""The limits that turn a hang or an exhausted memory into a quick refusal."""

from __future__ import annotations

from typing import Any

import attrs

from chenint._runtime.errors import InputError, LimitError
from chenint._runtime.memory import tightest_cap

LARGE_BYTES = 2**22
"""From this size on, a need for memory is also held against what is free at that moment."""


def _positive(_owner: object, field: attrs.Attribute[Any], value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, int) or value < 1:
        raise InputError(f"the limit on {field.name} must be a positive integer, not {value!r}")


def _half_of_free_memory() -> int:
    """The other half is for what the estimates leave out."""
    return max(1, tightest_cap().free // 2)


@attrs.define(field_transformer=lambda _, fields: [f.evolve(validator=_positive) for f in fields])
class Limits:
    """The limits of this process. Assign to one to change it: `limits.terms = 10**8`."""

    digits: int = 1_000_000
    """Decimal digits of a result."""
    terms: int = 5_000_000
    """Terms of one series."""
    memory: int = attrs.field(factory=_half_of_free_memory)
    """Bytes that the series of one step are estimated to take."""
    steps: int = 10_000
    """Expansions along one path."""
    depth: int = 1_000
    """Kernels in a word, and orders of a system."""
    level: int = 100_000
    """Level, conductor and K of a kernel."""
    weight: int = 1_000
    """Weight or index of a kernel."""
    nesting: int = 200
    """Depth of brackets in text."""
    size: int = 2_000_000
    """Decimal digits of an exact number."""
    file_size: int = 2**28
    """Bytes of an input file."""
    cancellation: int = 250
    """Further digits tried before a value is taken for zero."""

    def check(self, name: str, value: float, what: str) -> None:
        """Refuse `what` if `value` is past the limit called `name`."""
        limit = getattr(self, name)
        if value > limit:
            raise LimitError(
                f"{what} is past the limit on {name} ({limit}); "
                f"raise it with chenint.limits.{name} or --limit {name}=N"
            )
        if name == "memory" and value > LARGE_BYTES:
            cap = tightest_cap()
            # Whoever raises the limit past the usual margin gives it up, but not the cap.
            if value > (cap.free if limit > cap.total // 2 else cap.free // 2) and cap.is_hard:
                raise LimitError(
                    f"{what} is past the limit on memory: it needs some {int(value) >> 20} MB, "
                    f"and {cap.name} leaves {cap.free >> 20} MB, of which half is kept spare"
                )


limits = Limits()
