"""The report's two maps, as shapes for its template to draw."""

from collections import defaultdict
from dataclasses import dataclass

from bw_flow.report.bit_matrix import faulty_cells
from bw_flow.results.run import Result
from bw_model import Product
from bw_model.matrix import Matrix


@dataclass(frozen=True)
class Picture:
    width: int
    height: int
    paths: dict[str, str]
    """For each CSS class, the SVG path of its cells."""


def _picture(width: int, height: int, cells: dict[tuple[int, int], str]) -> Picture:
    size = "h.92v.92h-.92z" if width <= 64 else "h1v1h-1z"
    paths: dict[str, list[str]] = defaultdict(list)
    for (x, y), style in cells.items():
        paths[style].append(f"M{x} {y}{size}")
    return Picture(width, height, {style: "".join(parts) for style, parts in paths.items()})


def plane(run: Result) -> Picture:
    """a to the right and b upward. Blue deepens with the vectors in a cell, and red with the share that failed."""
    counts, failures = run.coverage.plane, run.coverage.plane_failures
    mean = run.vectors / len(counts) / len(counts[0])
    cells = {}
    for x, column in enumerate(counts):
        for y, count in enumerate(column):
            if failed := failures[x][y]:
                style = "all-wrong" if failed == count else "some-wrong"
            else:
                style = "none" if not count else "few" if count < mean / 2 else "even" if count < 2 * mean else "many"
            cells[x, len(column) - 1 - y] = style
    return _picture(len(counts), len(counts[0]), cells)


def matrix(run: Result, contract: Product) -> Picture:
    """As it is drawn by hand: one row for each bit of b, and the least significant column on the right."""
    terms, faults = Matrix.of(contract), faulty_cells(run.diagnosis)
    columns = terms.a_width + terms.b_width - 1
    cells = {}
    for i, j in terms.cells:
        covered = 0 < run.coverage.terms[i][j] < run.vectors
        style = "hole" if not covered else "nand" if terms.inverted(i, j) else "and"
        cells[columns - 1 - i - j, j] = "all-wrong" if (i, j) in faults else style
    return _picture(columns, terms.b_width, cells)


def operand_range(contract: Product, side: int) -> tuple[str, str]:
    width, signed = (contract.a_width, contract.b_width)[side], contract.sign_modes[0][side]
    bits = width - signed
    if bits > 16:
        return f"-2^{bits}" if signed else "0", f"2^{bits}-1"
    return str(-(1 << bits) * signed), str((1 << bits) - 1)
