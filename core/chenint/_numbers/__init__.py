"""Exact numbers: expressions that can be evaluated again at any precision."""

# The nodes' operators reach these modules through the package, which breaks an import cycle.
from chenint._numbers import arithmetic, convert, decide, elementary, identities, printing

__all__ = ["arithmetic", "convert", "decide", "elementary", "identities", "printing"]
