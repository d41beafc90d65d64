"""A comparison as text."""

from collections.abc import Callable
from typing import NamedTuple

from bw_flow.synth.comparison import Comparison, Point, Row


def amount(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


class _Column(NamedTuple):
    head: str
    figure: str
    """A field of `Point`."""
    has_ratio: bool = True
    spell: Callable[[float], str] = amount


_DELAY = _Column("delay, ns", "delay", spell="{:.3f}".format)
_CELLS = (_DELAY, _Column("area", "area"), _Column("area x delay", "area_delay"), _Column("energy, pJ", "energy"))
_PLACED = (_DELAY, _Column("cells", "area"), _Column("MHz", "delay", False, lambda delay: f"{1000 / delay:.1f}"))
_COUNTED = (
    _Column("LUTs", "area"),
    _Column("carry cells", "carry_cells", False),
    _Column("flip-flops", "flip_flops", False),
)
_DSP = _Column("DSP blocks", "dsp_blocks", False)
_UNPLACED = "No clock was measured: these are Yosys's counts, and nothing was placed or routed."
_VIEWS = {
    "cells": (_CELLS, "Each line is one netlist, and a ratio marks a design's best figure in that column."),
    "ice40": (_PLACED, ""),
    "ecp5": ((*_PLACED, _DSP), "A cell is a LUT or half a carry unit. Flip-flops are not counted."),
    "xilinx": ((*_COUNTED, _DSP), f"{_UNPLACED} A carry cell is a CARRY4, for four bits."),
    "gowin": ((*_COUNTED, _DSP), f"{_UNPLACED} A carry cell is an ALU, for one bit, and takes the place of a LUT."),
}


def render(comparison: Comparison) -> str:
    rows, (columns, legend) = comparison.rows, _VIEWS[comparison.target]
    has_scripts, base = comparison.target == "cells", rows[0] if len(rows) > 1 else None
    table = [["", "script" * has_scripts, *(cell for column in columns for cell in (column.head, ""))]]
    for row in rows:
        for number, point in enumerate(row.right or [None]):
            cells = (cell for column in columns for cell in _cells(column, point, row, base))
            table.append(["" if number else row.name, point.script if point and has_scripts else "", *cells])
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = [f"{comparison.title}: {comparison.method}", ""]
    for name, *figures in table:
        shown = (cell.rjust(width) for cell, width in zip(figures, widths[1:], strict=True) if width)
        lines.append("  ".join(["", name.ljust(widths[0]), *shown]).rstrip())
    lines += ["", f"{f'Ratios are to plain {base.name}. ' if base else ''}{legend}".strip()]
    return "\n".join(lines + _remarks(comparison))


def _cells(column: _Column, point: Point | None, row: Row, base: Row | None) -> tuple[str, str]:
    """The figure and its ratio."""
    if (value := getattr(point, column.figure, None)) is None:
        return "-", ""
    has_ratio = column.has_ratio and (row.clocks == 1 or "delay" not in column.figure)
    theirs = base and has_ratio and value == row.least(column.figure) and base.least(column.figure)
    return column.spell(value), f"{value / theirs:.3f}x" if theirs else ""


def _remarks(comparison: Comparison) -> list[str]:
    rows, lines, wrong = comparison.rows, [], []
    if comparison.stages and len(rows) > 1:
        lines.append(f"The peers have {comparison.stages} register stage(s), all at the output: nothing is retimed.")
    for row in rows:
        lines += [f"{row.name}: an operation takes {row.clocks} clocks, and the delay is that of one."] * (
            row.clocks > 1
        )
        lines += [f"{row.name}: the {script} script ran out of time (--time sets it)." for script in row.unfinished]
        lines += [f"{row.name}: not simulated, as {point.unchecked}." for point in row.points if point.unchecked]
        lines += [f"There is no figure for energy, as {point.no_energy}." for point in row.points if point.no_energy]
        wrong += [f"WRONG  {row.name}: {row.fault}, and it was not measured."] if row.fault else []
        for point in (point for point in row.points if point.wrong):
            fault = f"gets {point.wrong:,} of {comparison.vectors:,} products wrong"
            fault = f"differs from the source at {point.wrong:,} clocks" if row.family == "yours" else fault
            wrong.append(
                f"WRONG  {row.name}: the netlist of the {point.script} script {fault}, and its figures are left out."
            )
    checked = {row.family == "yours" for row in rows for point in row.points if not point.unchecked}
    other = " other" * any(point.unchecked or row.family == "yours" for row in rows for point in row.points)
    if True in checked and not wrong:
        lines.append("Your design's netlists do what its source does, on random operands.")
    if False in checked and not wrong:
        lines.append(f"Every{other} mapped netlist matches the golden model on {comparison.vectors:,} vectors.")
    for proven, words in (
        (True, "Proven equal to their source, for all inputs"),
        (False, "Only simulated, with no proof"),
    ):
        netlists = [(row.name, [point.script for point in row.points if point.proven is proven]) for row in rows]
        names = [f"{name} ({', '.join(scripts)})" for name, scripts in netlists if scripts]
        lines += [f"{words}: {'; '.join(names)}."] * bool(names)
    return [*dict.fromkeys(lines), *wrong]
