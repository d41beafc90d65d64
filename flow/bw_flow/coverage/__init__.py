"""Measure the functional, code and fault coverage of one run, and hold each against a threshold."""
