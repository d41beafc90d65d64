"""A comparison as text."""

from bw_flow.synth.comparison import Comparison, Row


def render(comparison: Comparison) -> str:
    fpga = comparison.target != "cells"
    rows = comparison.rows
    table = [["", "delay, ns", "", "cells" if fpga else "area", "", *(["MHz"] if fpga else ["area x delay", ""])]]
    table += [[row.name, *_figures(row, rows[0], fpga)] for row in rows]
    widths = [max(len(line[column]) for line in table) for column in range(len(table[0]))]
    lines = [f"{comparison.title}: {comparison.method}", ""]
    for name, *cells in table:
        figures = (cell.rjust(width) for cell, width in zip(cells, widths[1:], strict=True))
        lines.append("  ".join(["", name.ljust(widths[0]), *figures]).rstrip())

    lines += [
        "",
        f"Ratios are to plain {rows[0].name}." + ("" if fpga else " Each figure is the better of two ABC scripts."),
    ]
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
    lines += [f"{name}: it takes {blocks} of them, which have no model to simulate." for name, blocks in in_dsp]
    if not wrong and any(row.points for row in rows):
        which = "Every other" if in_dsp else "Every"
        lines.append(f"{which} mapped netlist matches the golden model on {comparison.vectors:,} vectors.")
    return "\n".join(lines + wrong)


def _figures(row: Row, reference: Row, fpga: bool) -> list[str]:
    if not row.best:
        return ["-", "", "-", "", "-"] if fpga else ["-", ""] * 3
    delay, area, product = row.best
    ratios = [""] * 3
    if reference.best:
        ratios = [f"{own / base:.3f}x" if base else "" for own, base in zip(row.best, reference.best, strict=True)]
    last = [f"{1000 / delay:.1f}"] if fpga else [_amount(product), ratios[2]]
    return [f"{delay:.3f}", ratios[0], _amount(area), ratios[1], *last]


def _amount(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
