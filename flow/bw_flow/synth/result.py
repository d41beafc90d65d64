"""What synthesis measured. The table, the plot and the JSON are views of `SynthesisResult`."""

from itertools import chain
from typing import Literal

from msgspec import Struct

Verdict = Literal["pass", "fail", "unknown"]

STANDARD_CELLS = "cells"
"""The name of the one target that is no family of FPGAs."""


class Point(Struct, frozen=True):
    """The figures of one mapped netlist, which is one point in the plot."""

    script: str
    area: float
    """On standard cells, the area in the library's unit. On an FPGA, the logic cells after placement.

    Where the design is not placed, it counts the LUTs, and the carry cells that take a LUT's place.
    """
    delay: float | None
    """The longest path from inputs to outputs, or the shortest clock period, in ns. None if nothing was placed."""
    wrong: int
    """How many operations the netlist got wrong, out of `SynthesisResult.vectors`."""
    dsp_blocks: int = 0
    energy: float | None = None
    """The energy of one operation, in pJ."""
    carry_cells: int | None = None
    flip_flops: int | None = None
    unchecked: str | None = None
    """Why the netlist was not simulated."""
    no_energy: str | None = None
    """Why a netlist of standard cells has no figure for energy."""
    proven: bool | None = None
    """Whether the netlist was proven equal to its source. None if no proof was tried."""
    block_rams: int = 0
    lut_rams: int = 0
    netlist: str | None = None
    """The path of the design's own netlist from the same script, if one was kept."""

    @property
    def area_delay(self) -> float | None:
        if self.delay is None:
            return None
        return self.area * self.delay

    @property
    def has_hard_blocks(self) -> bool:
        """Whether the netlist has DSP blocks or block RAM, which --no-blocks would leave out."""
        return self.dsp_blocks > 0 or self.block_rams > 0


class NetlistCheck(Struct, frozen=True):
    """A command that checks a kept netlist, and the verdict that it gave when it was tried."""

    command: str | None
    """None if no command either passes the netlist or fails it."""
    verdict: Literal["proven", "pass", "fail", "unknown"]
    reason: str | None = None
    """Why there is no proof."""


class Row(Struct, frozen=True):
    """One design, with a point for each script that mapped it."""

    name: str
    family: str
    """Whose design it is, "ours" or "yours". For a peer, how Yosys built it: "plain", "booth", "arith_tree", "dsp"."""
    points: list[Point]
    unfinished: list[str]
    """The scripts that ran out of time."""
    fault: str | None = None
    """What is wrong with the design's source. Such a design is not synthesized."""
    clocks: int = 1
    """The clocks that a user's design took for an operation, on average. It is 1 for every other design."""
    check: NetlistCheck | None = None
    """The command that checks the netlist of `point_to_check`."""

    @property
    def right_points(self) -> list[Point]:
        return [point for point in self.points if not point.wrong]

    @property
    def wrong_points(self) -> list[Point]:
        return [point for point in self.points if point.wrong]

    @property
    def point_to_check(self) -> Point | None:
        """The point for whose kept netlist a command is printed. It is a wrong one, if there is any."""
        for point in self.wrong_points + self.right_points:
            if point.netlist:
                return point
        return None

    @property
    def is_refuted(self) -> bool:
        """Whether the prover found a counterexample. A simulation alone may fail only for an x from power-up."""
        if self.check is None:
            return False
        was_a_proof = not self.check.reason
        return was_a_proof and self.check.verdict == "fail"

    def least(self, figure: str) -> float | None:
        """Return the least value that a right netlist has in the attribute `figure` of `Point`."""
        values = [getattr(point, figure) for point in self.right_points]
        return min((value for value in values if value is not None), default=None)


class SynthesisResult(Struct, frozen=True, kw_only=True):
    """Several designs after the same flow. It is stored as synth.json."""

    format: int = 2
    """In format 1, the area on a Gowin left out the carry cells."""
    verdict: Verdict
    """It is "fail" if the user's design, our core or plain `*` is wrong, and "unknown" if one has no netlist."""
    title: str
    stages: int = 0
    """The register stages of our core and of the peers."""
    target: str
    """`STANDARD_CELLS`, or a key of `FAMILIES`."""
    method: str
    vectors: int
    rows: list[Row]
    """Plain `*` comes first."""
    conditions: list[str] = []
    """What was left out of the checks. Each could hide a fault."""

    @property
    def points(self) -> list[Point]:
        """The points of all rows."""
        return list(chain.from_iterable(row.points for row in self.rows))
