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
_COUNTS = (_Column("carry cells", "carry_cells", False), _Column("flip-flops", "flip_flops", False))
_DSP = _Column("DSP blocks", "dsp_blocks", False)
_RAMS = (_Column("block RAMs", "block_rams", False), _Column("LUT RAMs", "lut_rams", False))
_UNPLACED = "No clock was measured: these are Yosys's counts, and nothing was placed or routed."
_VIEWS = {
    "cells": (_CELLS, ""),
    "ice40": (_PLACED, ""),
    "ecp5": ((*_PLACED, _DSP), "A cell is a LUT or half a carry unit. Flip-flops are not counted."),
    "xilinx": ((_Column("LUTs", "area"), *_COUNTS, _DSP), f"{_UNPLACED} A carry cell is a CARRY4, for four bits."),
    "gowin": (
        (_Column("cells", "area"), *_COUNTS, _DSP),
        f"{_UNPLACED} A cell is a LUT or a carry cell, which is an ALU for one bit and takes a LUT's place.",
    ),
}


def render(comparison: Comparison) -> str:
    rows, (columns, legend) = comparison.rows, _VIEWS[comparison.target]
    points = [point for row in rows for point in row.points]
    columns += tuple(column for column in _RAMS if any(getattr(point, column.figure) for point in points))
    has_scripts = len({point.script for point in points}) > 1
    base = rows[0] if len(rows) > 1 else None
    table = [["", "script" if has_scripts else "", *(cell for column in columns for cell in (column.head, ""))]]
    for row in rows:
        for number, point in enumerate(row.right or [None]):
            cells = (cell for column in columns for cell in _cells(column, point, row, base))
            table.append(["" if number else row.name, point.script if point and has_scripts else "", *cells])
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = [f"{comparison.title}: {comparison.method}", ""]
    if comparison.conditions and comparison.verdict != "fail":
        lines.insert(0, f"CONDITION  {'; '.join(comparison.conditions)}.")
    for name, *figures in table:
        shown = (cell.rjust(width) for cell, width in zip(figures, widths[1:], strict=True) if width)
        lines.append("  ".join(["", name.ljust(widths[0]), *shown]).rstrip())
    sentences = [f"Ratios are relative to plain {base.name}."] if base else []
    if has_scripts:
        sentences.append("Each line is one netlist, and a ratio marks a design's best figure in that column.")
    lines += ["", " ".join([*sentences, legend]).strip()]
    return "\n".join(lines + _remarks(comparison))


def commands(comparison: Comparison) -> list[str]:
    """For each design whose netlists were kept, the command that checks one, or why there is none."""
    lines = []
    for row in comparison.rows:
        if not row.check:
            continue
        if row.check.verdict == "proven":
            lines.append(f"To prove the netlist of {row.name}:")
        elif row.check.verdict == "pass":
            lines.append(f"The netlist of {row.name} has no proof: {row.check.reason}.")
            lines.append("To simulate it:")
        elif row.check.verdict == "fail":
            lines.append(f"To see the netlist of {row.name} fail:")
        else:
            lines.append(f"No command checks the netlist of {row.name}, as {row.check.reason}.")
        if row.check.command:
            lines.append(f"  {row.check.command}")
    return lines


def _cells(column: _Column, point: Point | None, row: Row, base: Row | None) -> tuple[str, str]:
    """The figure and its ratio."""
    if (value := getattr(point, column.figure, None)) is None:
        return "-", ""
    has_ratio = column.has_ratio and (row.clocks == 1 or "delay" not in column.figure)
    theirs = base and has_ratio and value == row.least(column.figure) and base.least(column.figure)
    return column.spell(value), f"{value / theirs:.3f}x" if theirs else ""


def _remarks(comparison: Comparison) -> list[str]:
    rows, lines = comparison.rows, []
    if comparison.stages and len(rows) > 1:
        lines.append(f"The peers have {comparison.stages} register stage(s), all at the output: nothing is retimed.")
    for row in rows:
        if row.clocks > 1:
            lines.append(f"{row.name}: an operation takes {row.clocks} clocks, and the delay is that of one.")
        if any(point.block_rams for point in row.right):
            lines.append(f"{row.name}: it also takes block RAM, which its ratios leave out (--no-blocks forbids it).")
        lines += [f"{row.name}: the {script} script ran out of time (--time sets it)." for script in row.unfinished]
        lines += [f"There is no figure for energy, as {point.no_energy}." for point in row.points if point.no_energy]
    wrong = [line for row in rows for line in _faults(row, comparison.vectors)]
    if not wrong:
        lines += _simulations(comparison)
    return [*dict.fromkeys(lines), *_proofs(rows), *wrong]


def _faults(row: Row, vectors: int) -> list[str]:
    faults = [f"{row.fault}, and it was not measured"] if row.fault else []
    for point in row.points:
        if not point.wrong:
            continue
        if row.family == "yours":
            fault = f"differs from the source at {point.wrong:,} clocks"
        else:
            fault = f"gets {point.wrong:,} of {vectors:,} products wrong"
        faults.append(f"the netlist of the {point.script} script {fault}, and its figures are left out")
    if row.is_refuted:
        faults.append("the prover found operands that it gets wrong")
    return [f"WRONG  {row.name}: {fault}." for fault in faults]


def _simulations(comparison: Comparison) -> list[str]:
    yours = [point for row in comparison.rows if row.family == "yours" for point in row.points]
    others = [point for row in comparison.rows if row.family != "yours" for point in row.points]
    lines = []
    if any(not point.unchecked for point in yours):
        which = "netlists that were simulated" if any(point.unchecked for point in yours) else "netlists"
        lines.append(f"Your design's {which} do what its source does, on random operands.")
    if any(not point.unchecked for point in others):
        which = "other mapped netlist" if yours else "mapped netlist"
        if any(point.unchecked for point in others):
            which += " that was simulated"
        lines.append(f"Every {which} matches the golden model on {comparison.vectors:,} vectors.")
    return lines


def _proofs(rows: list[Row]) -> list[str]:
    lines = []
    for proven, words in (
        (True, "Proven equal to their source, for all inputs"),
        (False, "Only simulated, with no proof"),
    ):
        netlists = [(row.name, [point.script for point in row.points if point.proven is proven]) for row in rows]
        if names := [f"{name} ({', '.join(scripts)})" for name, scripts in netlists if scripts]:
            lines.append(f"{words}: {'; '.join(names)}.")
    return lines
