"""What `compare` needs of a synthesis flow. There is one for standard cells, and one for all families of FPGAs."""

from abc import ABC, abstractmethod
from pathlib import Path

from bw_flow.synth.designs import ComparedDesign
from bw_flow.synth.result import Point
from bw_flow.synth.wrapper import Wrapper

FLATTEN_THE_REST = ("setattr -unset keep_hierarchy", "setattr -mod -unset keep_hierarchy", "flatten -noscopeinfo")
"""Yosys commands that flatten the modules marked keep_hierarchy. They follow mapping, which the mark is for."""


class SynthesisFlow(ABC):
    target: str
    method: str
    """How the figures are made, for the heading of the table."""
    scripts: tuple[str, ...]
    """The names of the scripts. Each design is mapped once by each."""
    prefix_maps: tuple[str, ...] = ()
    """The final adders, beside its default, with which Yosys can build `*` in this flow."""
    has_dsp: bool = False
    """Whether a design may be given DSP blocks."""

    @abstractmethod
    def wrap(self, design: ComparedDesign, *, beside_users_design: bool) -> Wrapper:
        """Return the design among the registers that the flow's timing needs."""

    @abstractmethod
    def synthesize(self, design: ComparedDesign, wrapper: Wrapper, script: str, folder: Path, seconds: float) -> None:
        """Map the wrapped design. Write netlist.v into `folder`, and the file that `logic.read_modules` reads."""

    @abstractmethod
    def measure(self, design: ComparedDesign, wrapper: Wrapper, script: str, folder: Path, seconds: float) -> Point:
        """Synthesize the wrapped design in `folder`, check its netlist, and return the figures."""

    @abstractmethod
    def supply_cells(self, netlists: Path) -> list[str]:
        """Return the arguments that give `bwmult prove` and `bwmult sim` the cells of the netlists in that folder."""
