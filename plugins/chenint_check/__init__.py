"""Checks a kernel against the protocol. Use it as `chenint.testing`."""

from typing import Any

from chenint import hookimpl


@hookimpl
def chenint_member(name: str) -> Any:
    if name not in ("KernelCheckError", "check_kernel"):
        return None
    from chenint_check._check import KernelCheckError, check_kernel

    return check_kernel if name == "check_kernel" else KernelCheckError
