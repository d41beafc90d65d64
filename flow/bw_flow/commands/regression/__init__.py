"""The regression: a matrix of configurations of our cores, run under pytest."""
