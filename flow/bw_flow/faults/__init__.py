"""The share of stuck-at faults in a design's netlist that a run's vectors expose."""

from bw_flow.faults.coverage import measure
from bw_flow.faults.result import FaultCoverage, Missed

__all__ = ["FaultCoverage", "Missed", "measure"]
