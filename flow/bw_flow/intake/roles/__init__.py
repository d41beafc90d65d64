"""Finds the role of each port of a user's design, from flags, widths, names and behaviour."""
