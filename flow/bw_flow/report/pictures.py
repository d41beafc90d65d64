"""The report's two maps, the operand plane and the bit matrix, as shapes for its template to draw."""

from collections import defaultdict
from dataclasses import dataclass

from bw_flow.report.bit_matrix import faulty_cells, matrix_of
from bw_flow.results.run import Result
from bw_model import Product

_SQUARE_WITH_A_GAP = "h.92v.92h-.92z"
_WHOLE_SQUARE = "h1v1h-1z"
_WIDEST_WITH_GAPS = 64
"""In a wider picture, the cells are too small for the gaps between them to be drawn well."""
_MOST_BITS_IN_DECIMAL = 16


@dataclass(frozen=True)
class Picture:
    """A grid of coloured squares."""

    width: int
    height: int
    paths: dict[str, str]
    """For each CSS class, the SVG path of its squares."""


def _picture(width: int, height: int, styles: dict[tuple[int, int], str]) -> Picture:
    """Return the picture in which the square at each (x, y) has the CSS class in `styles`. y counts from the top."""
    square = _SQUARE_WITH_A_GAP if width <= _WIDEST_WITH_GAPS else _WHOLE_SQUARE
    squares: dict[str, list[str]] = defaultdict(list)
    for (x, y), style in styles.items():
        squares[style].append(f"M{x} {y}{square}")
    return Picture(width, height, {style: "".join(paths) for style, paths in squares.items()})


def plane(run: Result) -> Picture:
    """Return where the vectors and the failures of a run lie, with a growing to the right and b growing upward."""
    vectors = run.coverage.plane
    failures = run.coverage.plane_failures
    width = len(vectors)
    height = len(vectors[0])
    mean = run.vectors / width / height
    styles = {}
    for x in range(width):
        for y in range(height):
            styles[x, height - 1 - y] = _plane_style(vectors[x][y], failures[x][y], mean)
    return _picture(width, height, styles)


def _plane_style(vectors: int, failures: int, mean: float) -> str:
    if failures:
        return "all-wrong" if failures == vectors else "some-wrong"
    if not vectors:
        return "none"
    if vectors < mean / 2:
        return "few"
    if vectors < 2 * mean:
        return "even"
    return "many"


def matrix(run: Result, contract: Product) -> Picture:
    """Return the bit matrix as it is drawn by hand: a row for each bit of b, and the lowest column on the right."""
    terms = matrix_of(contract, run.diagnosis)
    faults = faulty_cells(run.diagnosis)
    columns = terms.a_width + terms.b_width - 1
    styles = {}
    for i, j in terms.cells:
        was_seen_at_0_and_1 = 0 < run.coverage.terms[i][j] < run.vectors
        if (i, j) in faults:
            style = "all-wrong"
        elif not was_seen_at_0_and_1:
            style = "hole"
        elif terms.inverted(i, j):
            style = "nand"
        else:
            style = "and"
        styles[columns - 1 - (i + j), j] = style
    return _picture(columns, terms.b_width, styles)


def axes(contract: Product) -> str:
    """Return the caption of the operand plane. With run-time signs, its axes are those of the first sign mode."""
    a_signed, b_signed = contract.sign_modes[0]
    a_range = _value_range(contract.a_width, a_signed)
    b_range = _value_range(contract.b_width, b_signed)
    return f"a from {a_range} to the right; b from {b_range} upward"


def _value_range(width: int, is_signed: bool) -> str:
    bits = width - 1 if is_signed else width
    if bits > _MOST_BITS_IN_DECIMAL:
        least = f"-2^{bits}"
        most = f"2^{bits}-1"
    else:
        least = str(-(1 << bits))
        most = str((1 << bits) - 1)
    return f"{least if is_signed else 0} to {most}"
