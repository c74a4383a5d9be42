"""The `chenint` command. It uses only the public API of the library."""

from chenint_shell._main import main

__all__ = ["main"]
