"""A probe runs a few operations on a design under one port mapping, and records what every output does."""
