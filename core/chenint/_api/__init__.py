"""The public classes and calls, and the names that plugins offer."""
