"""Functional coverage: the plan of bins, and the counting of the operations that were compared."""
