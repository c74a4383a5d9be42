"""Double precision on numpy arrays. Use it as `chenint.vectorize`."""

from typing import Any

from chenint import hookimpl


@hookimpl
def chenint_member(name: str) -> Any:
    if name != "vectorize":
        return None
    from chenint_arrays._vectorize import vectorize

    return vectorize
