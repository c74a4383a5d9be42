"""The evaluator: one step, its error bound, and the walk along a path."""
