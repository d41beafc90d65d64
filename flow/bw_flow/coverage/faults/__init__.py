"""The share of stuck-at faults in a design's netlist that a run's vectors expose."""
