"""What the engine asks of a kernel, and operations on the series that they exchange."""
