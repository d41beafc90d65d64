"""Measure the share of the stuck-at faults in a design's netlist that a run's vectors expose."""
