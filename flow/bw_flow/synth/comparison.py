"""What synthesis measured. The table, the plot and the JSON are views of `Comparison`."""

from typing import Literal

from msgspec import Struct

Target = Literal["cells", "ice40", "ecp5", "xilinx", "gowin"]


class Point(Struct, frozen=True):
    """One netlist."""

    script: str
    area: float
    """In the library's unit; or logic cells; or, where the design is not placed, LUTs and the carry cells
    that take a LUT's place."""
    delay: float | None
    """In ns: from inputs to outputs, or the shortest clock period. None where the design is not placed."""
    wrong: int
    """Operations that the netlist got wrong, of `Comparison.vectors`."""
    dsp_blocks: int = 0
    energy: float | None = None
    """In pJ an operation."""
    carry_cells: int | None = None
    flip_flops: int | None = None
    unchecked: str | None = None
    """Why the netlist was not simulated."""
    no_energy: str | None = None
    """Why a netlist of standard cells has no figure for it."""
    proven: bool | None = None
    """None where no proof was tried."""
    block_rams: int = 0
    lut_rams: int = 0
    netlist: str | None = None
    """The path of the design's own netlist from the same script, if one was kept."""

    @property
    def area_delay(self) -> float | None:
        return self.delay and self.area * self.delay


class Check(Struct, frozen=True):
    """How to check a kept netlist. It has been tried."""

    command: str | None
    """None if no command passes the netlist, or fails it."""
    verdict: Literal["proven", "pass", "fail", "unknown"]
    reason: str | None = None
    """Why there is no proof."""


class Row(Struct, frozen=True):
    name: str
    family: str
    """"ours"; "yours"; or how Yosys built `*`: "plain", "booth", "arith_tree" or "dsp"."""
    points: list[Point]
    unfinished: list[str]
    """The scripts that ran out of time."""
    fault: str | None = None
    """What is wrong with its source. It then has no netlist."""
    clocks: int = 1
    """That the user's design took for an operation, on average. The peers take one."""
    check: Check | None = None
    """Of the netlist `kept`."""

    @property
    def kept(self) -> Point | None:
        """The first point whose netlist was kept. A wrong one comes before the others."""
        kept = [point for point in self.points if point.netlist]
        return min(kept, key=lambda point: not point.wrong, default=None)

    @property
    def is_refuted(self) -> bool:
        """The prover found a counterexample. A simulation alone may fail for an x from power-up."""
        return bool(self.check and self.check.verdict == "fail" and not self.check.reason)

    @property
    def right(self) -> list[Point]:
        return [point for point in self.points if not point.wrong]

    def least(self, figure: str) -> float | None:
        """Of a field of `Point`. Each may come from another script."""
        return min((value for point in self.right if (value := getattr(point, figure)) is not None), default=None)


class Comparison(Struct, frozen=True, kw_only=True):
    format: int = 2
    """In format 1, the area on a Gowin left out the carry cells."""
    verdict: Literal["pass", "fail", "unknown"]
    """"fail" if the user's design, our core or plain `*` is wrong, and "unknown" if one of them has no netlist."""
    title: str
    stages: int = 0
    """Of our core and of the peers."""
    target: Target
    method: str
    vectors: int
    rows: list[Row]
    """Plain `*` comes first."""
    conditions: list[str] = []
    """What was left out of the checks. Each could hide a fault."""
