"""The limits that turn a hang or an exhausted memory into a quick refusal."""

from __future__ import annotations

import os
import sys
from functools import cache
from typing import Any

import attrs

from chenint._errors import InputError, LimitError


def _positive(_owner: object, field: attrs.Attribute[Any], value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, int) or value < 1:
        raise InputError(f"the limit on {field.name} must be a positive integer, not {value!r}")


@cache
def _usable_memory() -> int:
    """Half of the machine's memory, or of the cap on this process if that is lower."""
    if sys.platform == "win32":
        return 4 * 2**30
    import resource

    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    caps = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return min([memory, *(cap for cap in caps if cap > 0)]) // 2


@attrs.define(field_transformer=lambda _, fields: [f.evolve(validator=_positive) for f in fields])
class Limits:
    """The limits of this process. Assign to one to change it: `limits.terms = 10**8`."""

    digits: int = 1_000_000
    """Decimal digits of a result."""
    terms: int = 5_000_000
    """Terms of one series."""
    memory: int = attrs.field(factory=_usable_memory)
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


limits = Limits()
