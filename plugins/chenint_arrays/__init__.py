"""Double precision on numpy arrays. Use it as `chenint.vectorize`."""

from typing import Any

from chenint import hookimpl


@hookimpl
def chenint_member(name: str) -> Any:
    if name != "vectorize":
        return None
    from chenint_arrays._vectorize import vectorize

    return vectorize


@hookimpl
def chenint_heirs(module: str) -> object:
    from chenint_arrays._old_names import HEIRS

    return HEIRS.get(module)
