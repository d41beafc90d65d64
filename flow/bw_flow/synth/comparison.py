"""What synthesis measured. The table, the plot and the JSON are views of `Comparison`."""

from typing import Literal

from msgspec import Struct

Target = Literal["cells", "ice40", "ecp5"]


class Point(Struct, frozen=True):
    """One netlist."""

    script: str
    area: float
    """In the library's unit, or logic cells."""
    delay: float
    """In ns: from inputs to outputs, or the shortest clock period."""
    wrong: int
    """Operations that the netlist got wrong, of `Comparison.vectors`."""
    dsp_blocks: int = 0
    """A netlist that has any is not simulated."""

    @property
    def figures(self) -> tuple[float, float, float]:
        return self.delay, self.area, self.area * self.delay


class Row(Struct, frozen=True):
    name: str
    family: str
    """"ours", or how Yosys built `*`: "plain", "booth", "arith_tree" or "dsp"."""
    points: list[Point]
    unfinished: list[str]
    """The scripts that ran out of time."""

    @property
    def best(self) -> tuple[float, float, float] | None:
        """The least delay, area, and area x delay. They may come from different scripts."""
        right = [point for point in self.points if not point.wrong]
        if not right:
            return None
        return min(p.delay for p in right), min(p.area for p in right), min(p.area * p.delay for p in right)


class Comparison(Struct, frozen=True, kw_only=True):
    format: int = 1
    verdict: Literal["pass", "fail", "unknown"]
    """"fail" if a netlist of our core or of plain `*` is wrong, and "unknown" if one of them has none."""
    title: str
    stages: int = 0
    target: Target
    method: str
    vectors: int
    rows: list[Row]
    """Plain `*` comes first."""
