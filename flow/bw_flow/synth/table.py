"""A comparison as text."""

from bw_flow.synth.comparison import Comparison, Row


def render(comparison: Comparison) -> str:
    fpga = comparison.target != "cells"
    rows = comparison.rows
    table = [
        ["", "", "delay, ns", "", "cells", "", "MHz"]
        if fpga
        else ["", "script", "delay, ns", "", "area", "", "area x delay", ""]
    ]
    table += [line for row in rows for line in _lines(row, rows[0], fpga)]
    widths = [max(len(line[column]) for line in table) for column in range(len(table[0]))]
    lines = [f"{comparison.title}: {comparison.method}", ""]
    for name, *cells in table:
        figures = (cell.rjust(width) for cell, width in zip(cells, widths[1:], strict=True))
        lines.append("  ".join(["", name.ljust(widths[0]), *figures]).rstrip())

    lines += ["", f"Ratios are to plain {rows[0].name}."]
    if not fpga:
        lines[-1] += " Each line is one netlist, and a ratio marks a design's best figure in that column."
    if comparison.target == "ecp5":
        lines.append("A cell is a LUT or half a carry unit. Flip-flops are not counted.")
    if comparison.stages:
        lines.append("The peers have all their registers at the output: nothing is retimed.")
    for row in rows:
        lines += [f"{row.name}: the {script} script ran out of time (--time sets it)." for script in row.unfinished]
    wrong = [
        f"WRONG  {row.name}: the netlist of the {point.script} script gets {point.wrong:,} of {comparison.vectors:,}"
        " products wrong, and its figures are left out."
        for row in rows
        for point in row.points
        if point.wrong
    ]
    in_dsp = [(row.name, point.dsp_blocks) for row in rows for point in row.points if point.dsp_blocks]
    lines += [f"{name}: uses {blocks}. A DSP block has no model, so this was not simulated." for name, blocks in in_dsp]
    if not wrong and any(row.points for row in rows):
        which = "Every other" if in_dsp else "Every"
        lines.append(f"{which} mapped netlist matches the golden model on {comparison.vectors:,} vectors.")
    return "\n".join(lines + wrong)


def _lines(row: Row, reference: Row, fpga: bool) -> list[list[str]]:
    """A line for each right netlist."""
    lines: list[list[str]] = []
    for point in (point for point in row.points if not point.wrong):
        ratios = [
            f"{own / base:.3f}x" if own == best and base else ""
            for own, best, base in zip(point.figures, row.best or (), reference.best or (0, 0, 0), strict=True)
        ]
        delay, area, product = point.figures
        first = ["" if lines else row.name, "" if fpga else point.script]
        last = [f"{1000 / delay:.1f}"] if fpga else [_amount(product), ratios[2]]
        lines.append([*first, f"{delay:.3f}", ratios[0], _amount(area), ratios[1], *last])
    return lines or [[row.name, "", "-", "", "-", "", "-", *([] if fpga else [""])]]


def _amount(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
