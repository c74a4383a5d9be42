"""What every other layer stands on: errors, limits, flint's state, and the hooks."""
