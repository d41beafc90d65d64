"""Which operations a run compares, and in what order."""
