"""The exact numbers in the fields of a kernel, which may hold symbols."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import attrs

from chenint._numbers.expr import Expr, has_symbol


def parameters(kernel: Any) -> Iterator[Expr]:
    """The exact numbers among the fields of a kernel."""
    values = attrs.astuple(kernel, recurse=False) if attrs.has(type(kernel)) else ()
    yield from (value for value in values if isinstance(value, Expr))
    for factor, part in getattr(kernel, "summands", ()):
        yield factor
        yield from parameters(part)


def kernel_with_values(kernel: Any, values: dict[str, Any]) -> Any:
    """`kernel` with `values` for the symbols in its fields, unless it has a variable of its own."""
    if hasattr(kernel, "bound_variable") or not any(map(has_symbol, parameters(kernel))):
        return kernel
    if hasattr(kernel, "summands"):
        return sum(kernel_with_values(part, values) * c.subs(values) for c, part in kernel.summands)
    fields = {f.alias: getattr(kernel, f.name) for f in attrs.fields(type(kernel)) if f.init}
    return attrs.evolve(
        kernel, **{name: x.subs(values) for name, x in fields.items() if isinstance(x, Expr)}
    )
