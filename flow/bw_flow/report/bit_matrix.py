"""The bit matrix as text: one row for each bit of b, one column for each weight."""

from collections.abc import Callable

from bw_flow.diagnosis.causes.cells import Terms
from bw_flow.diagnosis.finding import Finding
from bw_model.matrix import Matrix
from bw_model.words import to_int

FAULT_MARKS = {"missing": "M", "inverted": "I", "wrong_weight": "W"}
MOST_COLUMNS = 64


def _rows(matrix: Matrix, cell: Callable[[int, int], str], columns: int) -> list[list[str]]:
    return [
        [cell(k - j, j) if 0 <= k - j < matrix.a_width else "" for k in reversed(range(columns))]
        for j in range(matrix.b_width)
    ]


def _table(rows: list[tuple[str, list[str]]]) -> list[str]:
    head = max(len(label) for label, _ in rows)
    width = 1 + max(len(cell) for _, cells in rows for cell in cells)
    return [(label.ljust(head) + " " + "".join(cell.rjust(width) for cell in cells)).rstrip() for label, cells in rows]


def explain(a: int, b: int, matrix: Matrix) -> list[str]:
    """The matrix of two bit patterns, with its constant and its sum."""
    m, n = matrix.a_width, matrix.b_width
    columns = m + n

    def word(value: int) -> list[str]:
        return [str(value >> k & 1) for k in reversed(range(columns))]

    def term(i: int, j: int) -> str:
        return f"{'~' if matrix.inverted(i, j) else ''}{matrix.term(a, b, i, j)}"

    total = matrix.total(a, b)
    lines = _table(
        [
            ("column", [str(k) for k in reversed(range(columns))]),
            *((f"b[{j}] = {b >> j & 1}", row) for j, row in enumerate(_rows(matrix, term, columns))),
            ("constant", [bit.strip("0") for bit in word(matrix.constant)]),
            ("sum", word(total)),
        ]
    )
    lines.insert(-1, "-" * len(lines[-1]))
    parts = [f"2^{width - 1}" for width, signed in ((m, matrix.a_signed), (n, matrix.b_signed)) if signed]
    legend = [
        "~ marks a term of negative weight. It is added inverted, and the digit is its value after the inversion.",
        f"The constant {' + '.join(parts)} - 2^{columns - 1} = {matrix.constant} makes up for those inversions.",
    ]
    return [
        f"a = {to_int(a, m, matrix.a_signed)} ({a:0{m}b})   b = {to_int(b, n, matrix.b_signed)} ({b:0{n}b})",
        "",
        *lines,
        "",
        *(legend if parts else ["No bit weighs negative, so no term is inverted and the constant is 0."]),
        f"terms {total - matrix.constant} + constant {matrix.constant} = {total}",
    ]


def faulty_cells(diagnosis: list[Finding]) -> dict[tuple[int, int], str]:
    terms = (term for finding in diagnosis if isinstance(finding, Terms) for term in finding.terms)
    return {(term.i, term.j): term.fault for term in terms}


def mark_faults(matrix: Matrix, faults: dict[tuple[int, int], str]) -> list[str]:
    columns = matrix.a_width + matrix.b_width - 1
    if not faults or columns > MOST_COLUMNS:
        return []

    def cell(i: int, j: int) -> str:
        return FAULT_MARKS[faults[i, j]] if (i, j) in faults else "o" if matrix.inverted(i, j) else "."

    rows = [(f"b[{j}]", row) for j, row in enumerate(_rows(matrix, cell, columns))]
    legend = ", ".join(
        f"{mark} {name.replace('_', ' ')}" for name, mark in FAULT_MARKS.items() if name in faults.values()
    )
    return [*_table(rows), f"Each row has a[0] on the right. . AND, o NAND, {legend}"]
