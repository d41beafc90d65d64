"""What synthesis measured. The table, the plot and the JSON are views of `Comparison`."""

from typing import Literal

from msgspec import Struct

Target = Literal["cells", "ice40", "ecp5", "xilinx", "gowin"]


class Point(Struct, frozen=True):
    """One netlist."""

    script: str
    area: float
    """In the library's unit; or logic cells; or LUTs, where the design is not placed."""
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

    @property
    def area_delay(self) -> float | None:
        return self.delay and self.area * self.delay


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

    @property
    def right(self) -> list[Point]:
        return [point for point in self.points if not point.wrong]

    def least(self, figure: str) -> float | None:
        """Of a field of `Point`. Each may come from another script."""
        return min((value for point in self.right if (value := getattr(point, figure)) is not None), default=None)


class Comparison(Struct, frozen=True, kw_only=True):
    format: int = 1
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
