"""A `SynthesisResult` as a table of text, with a line for each right netlist."""

from collections.abc import Callable
from typing import NamedTuple

from bw_flow.synth import remarks
from bw_flow.synth.families import FAMILIES
from bw_flow.synth.result import STANDARD_CELLS, Point, Row, SynthesisResult


def format_amount(value: float) -> str:
    """Return a figure with at least three significant digits, and no more decimals than those need."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


class _TableColumn(NamedTuple):
    heading: str
    figure: str
    """The attribute of `Point` that it shows."""
    has_ratio: bool = True
    format: Callable[[float], str] = format_amount


_DELAY = _TableColumn("delay, ns", "delay", format=lambda delay: f"{delay:.3f}")
_MEGAHERTZ = _TableColumn("MHz", "delay", has_ratio=False, format=lambda delay: f"{1000 / delay:.1f}")
_AREA = _TableColumn("area", "area")
_AREA_DELAY = _TableColumn("area x delay", "area_delay")
_ENERGY = _TableColumn("energy, pJ", "energy")
_CARRY_CELLS = _TableColumn("carry cells", "carry_cells", has_ratio=False)
_FLIP_FLOPS = _TableColumn("flip-flops", "flip_flops", has_ratio=False)
_DSP_BLOCKS = _TableColumn("DSP blocks", "dsp_blocks", has_ratio=False)
_BLOCK_RAMS = _TableColumn("block RAMs", "block_rams", has_ratio=False)
_LUT_RAMS = _TableColumn("LUT RAMs", "lut_rams", has_ratio=False)


def render(result: SynthesisResult) -> str:
    """Return the table with its heading, its legend and the remarks under it."""
    baseline = result.rows[0] if len(result.rows) > 1 else None
    has_scripts = len({point.script for point in result.points}) > 1

    lines = []
    if result.conditions and result.verdict != "fail":
        lines.append(f"CONDITION  {'; '.join(result.conditions)}.")
    lines += [f"{result.title}: {result.method}", ""]
    lines += _aligned(_grid(result, baseline, has_scripts))
    lines += ["", _legend(result, baseline, has_scripts)]
    lines += remarks.under_the_table(result)
    return "\n".join(lines)


def _columns(result: SynthesisResult) -> list[_TableColumn]:
    if result.target == STANDARD_CELLS:
        return [_DELAY, _AREA, _AREA_DELAY, _ENERGY]

    family = FAMILIES[result.target]
    area = _TableColumn(family.area_unit, "area")
    columns = [_DELAY, area, _MEGAHERTZ] if family.device else [area, _CARRY_CELLS, _FLIP_FLOPS]
    if family.dsp_blocks:
        columns.append(_DSP_BLOCKS)
    if any(point.block_rams for point in result.points):
        columns.append(_BLOCK_RAMS)
    if any(point.lut_rams for point in result.points):
        columns.append(_LUT_RAMS)
    return columns


def _grid(result: SynthesisResult, baseline: Row | None, has_scripts: bool) -> list[list[str]]:
    """Return the texts of each line: the design's name, the script, and then a figure and a ratio for each column."""
    columns = _columns(result)
    headings = ["", "script" if has_scripts else ""]
    for column in columns:
        headings += [column.heading, ""]

    grid = [headings]
    for row in result.rows:
        if not row.right_points:
            grid.append([row.name, ""] + ["-", ""] * len(columns))
        for number, point in enumerate(row.right_points):
            name = row.name if number == 0 else ""
            line = [name, point.script if has_scripts else ""]
            for column in columns:
                line += [_figure(column, point), _ratio(column, point, row, baseline)]
            grid.append(line)
    return grid


def _figure(column: _TableColumn, point: Point) -> str:
    value = getattr(point, column.figure)
    return "-" if value is None else column.format(value)


def _ratio(column: _TableColumn, point: Point, row: Row, baseline: Row | None) -> str:
    """Return the ratio of a design's best figure to the baseline's best. Its other figures get none."""
    if not baseline or not column.has_ratio:
        return ""
    if row.clocks != 1 and column in (_DELAY, _AREA_DELAY):
        return ""  # the delay of one clock is not that of an operation
    value = getattr(point, column.figure)
    baselines_best = baseline.least(column.figure)
    if value is None or value != row.least(column.figure) or not baselines_best:
        return ""
    return f"{value / baselines_best:.3f}x"


def _aligned(grid: list[list[str]]) -> list[str]:
    """Return the lines with the names to the left and all else to the right. An empty column takes no room."""
    name_width, *widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
    lines = []
    for name, *texts in grid:
        padded = [text.rjust(width) for text, width in zip(texts, widths, strict=True) if width]
        lines.append("  ".join(["", name.ljust(name_width), *padded]).rstrip())
    return lines


def _legend(result: SynthesisResult, baseline: Row | None, has_scripts: bool) -> str:
    sentences = []
    if baseline:
        sentences.append(f"Ratios are relative to plain {baseline.name}.")
    if has_scripts:
        sentences.append("Each line is one netlist, and a ratio marks a design's best figure in that column.")
    if result.target != STANDARD_CELLS:
        family = FAMILIES[result.target]
        if not family.device:
            sentences.append("No clock was measured: these are Yosys's counts, and nothing was placed or routed.")
        if family.legend:
            sentences.append(family.legend)
    return " ".join(sentences)
