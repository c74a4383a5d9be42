"""Values as they stand in messages."""

from chenint._runtime.errors import LimitError


def brief(value: object, width: int = 70) -> str:
    """`value` as text, cut to fit into a message."""
    try:
        text = str(value)
    except ValueError:  # Python refuses to print very long integers.
        text = "a very large number"
    except (LimitError, RecursionError):
        text = "a very long expression"
    return text if len(text) <= width else text[: width - 3] + "..."
