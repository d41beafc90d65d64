"""The bit matrix as text: one row for each bit of b, and one column for each weight, with the lowest on the right.

The cell (i, j) is the term a[i] b[j]. It stands in row j and column i + j.
"""

from collections.abc import Callable

from bw_flow.diagnosis.causes.cells import Terms
from bw_flow.diagnosis.causes.signedness import NearerSigns
from bw_flow.diagnosis.finding import Finding
from bw_model import Product
from bw_model.matrix import Matrix
from bw_model.words import to_int

_FAULT_MARKS = {"missing": "M", "inverted": "I", "wrong_weight": "W"}
_MOST_COLUMNS = 64

_LabelledRow = tuple[str, list[str]]


def explain(a: int, b: int, matrix: Matrix) -> list[str]:
    """Return the lines of `bwmult explain`: the matrix of two bit patterns, with its constant and its sum."""
    total = matrix.total(a, b)
    a_text = _operand(a, matrix.a_width, matrix.a_signed)
    b_text = _operand(b, matrix.b_width, matrix.b_signed)
    return [
        f"a = {a_text}   b = {b_text}",
        "",
        *_column_addition(a, b, matrix),
        "",
        *_legend(matrix),
        f"terms {total - matrix.constant} + constant {matrix.constant} = {total}",
    ]


def _operand(bits: int, width: int, is_signed: bool) -> str:
    return f"{to_int(bits, width, is_signed)} ({bits:0{width}b})"


def _column_addition(a: int, b: int, matrix: Matrix) -> list[str]:
    """Return the rows of terms, the constant and the sum, laid out as an addition by hand."""
    columns = range(matrix.a_width + matrix.b_width - 1, -1, -1)

    def term(i: int, j: int) -> str:
        mark = "~" if matrix.inverted(i, j) else ""
        return f"{mark}{matrix.term(a, b, i, j)}"

    total = matrix.total(a, b)
    rows = [("column", [str(column) for column in columns])]
    for j in range(matrix.b_width):
        rows.append((f"b[{j}] = {b >> j & 1}", _row(matrix, j, term, columns)))
    rows.append(("constant", ["1" if matrix.constant >> column & 1 else "" for column in columns]))
    rows.append(("sum", [str(total >> column & 1) for column in columns]))
    *summands, sum_line = _aligned(rows)
    return [*summands, "-" * len(sum_line), sum_line]


def _legend(matrix: Matrix) -> list[str]:
    sign_weights = []
    if matrix.a_signed:
        sign_weights.append(f"2^{matrix.a_width - 1}")
    if matrix.b_signed:
        sign_weights.append(f"2^{matrix.b_width - 1}")
    if not sign_weights:
        return ["No bit has a negative weight, so no term is inverted and the constant is 0."]
    top_column = matrix.a_width + matrix.b_width - 1
    return [
        "~ marks a term of negative weight. It is added inverted, and the digit is its value after the inversion.",
        f"The constant {' + '.join(sign_weights)} - 2^{top_column} = {matrix.constant} makes up for those inversions.",
    ]


def faulty_cells(diagnosis: list[Finding]) -> dict[tuple[int, int], str]:
    """Return what is wrong with each cell that a diagnosis blames."""
    faults: dict[tuple[int, int], str] = {}
    for finding in diagnosis:
        if isinstance(finding, Terms):
            faults |= {(term.i, term.j): term.fault for term in finding.terms}
    return faults


def matrix_of(product: Product, diagnosis: list[Finding]) -> Matrix:
    """Return the matrix in the sign mode in which a diagnosis gives its faults."""
    for finding in diagnosis:
        if isinstance(finding, NearerSigns):
            product = finding.applied(product)
    return Matrix.of(product)


def mark_faults(matrix: Matrix, faults: dict[tuple[int, int], str], has_gates: bool = True) -> list[str]:
    """Return a drawing of the matrix with a letter on each faulty cell, or nothing if it is too wide for a terminal."""
    columns = range(matrix.a_width + matrix.b_width - 2, -1, -1)
    if not faults or len(columns) > _MOST_COLUMNS:
        return []

    def symbol(i: int, j: int) -> str:
        if (i, j) in faults:
            return _FAULT_MARKS[faults[i, j]]
        return "o" if matrix.inverted(i, j) else "."

    rows = [(f"b[{j}]", _row(matrix, j, symbol, columns)) for j in range(matrix.b_width)]
    key = [". = AND", "o = NAND"] if has_gates else [". = added", "o = subtracted"]
    if not any(matrix.inverted(i, j) for i, j in matrix.cells):
        key.pop()
    for fault, mark in _FAULT_MARKS.items():
        if fault in faults.values():
            words = "wrong sign" if fault == "inverted" and not has_gates else fault.replace("_", " ")
            key.append(f"{mark} = {words}")
    return [*_aligned(rows), f"Each row has a[0] on the right. Key: {', '.join(key)}"]


def _row(matrix: Matrix, j: int, text_of_cell: Callable[[int, int], str], columns: range) -> list[str]:
    """Return the text in each column of row j, which is empty where the row has no cell."""
    texts = []
    for column in columns:
        i = column - j
        texts.append(text_of_cell(i, j) if 0 <= i < matrix.a_width else "")
    return texts


def _aligned(rows: list[_LabelledRow]) -> list[str]:
    label_width = max(len(label) for label, _ in rows)
    widest_text = max(max(map(len, texts)) for _, texts in rows)
    lines = []
    for label, texts in rows:
        cells = "".join(text.rjust(widest_text + 1) for text in texts)
        lines.append(f"{label:<{label_width}} {cells}".rstrip())
    return lines
