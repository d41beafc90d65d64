"""Prove that a design multiplies, or find where it does not."""
