"""Finds the role of each port: list the readings, run each with the real driver, score them and decide."""
