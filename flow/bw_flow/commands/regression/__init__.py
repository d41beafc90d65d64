"""The regression: a matrix of configurations, run under pytest."""
