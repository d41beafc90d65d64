"""Faults in the bit matrix and its constant.

Where only the matrix is miswired, the error is  c + sum u[i] a[i] + sum v[j] b[j] + sum w[i,j] a[i] b[j]  modulo
2^width, and the pairs of zero and one-hot operands give every coefficient.
"""

from collections import defaultdict
from collections.abc import Iterator

from msgspec import Struct

from bw_flow.diagnosis.case import Case
from bw_flow.diagnosis.evidence import Evidence
from bw_flow.diagnosis.finding import Cause, Finding
from bw_flow.text import wording
from bw_model import Product
from bw_model.matrix import Matrix
from bw_model.words import Block, Words, ones, set_bits, to_int

Cell = tuple[int | None, int | None]
"""(i, j) for a[i] b[j]. None stands for a factor of one, so (None, None) is the constant."""


class Term(Struct, frozen=True, omit_defaults=True):
    i: int
    j: int
    fault: str
    """"missing", "inverted" or "wrong_weight"."""
    weight: str | None = None


class Lone(Struct, frozen=True):
    operand: str
    bit: int
    weight: str


class Terms(Finding, frozen=True, tag="terms"):
    terms: list[Term]
    lone: list[Lone]


class Offset(Finding, frozen=True, tag="offset"):
    value: str


def causes(contract: Product, case: Case) -> Iterator[Cause]:
    probe = case.runs[0]
    coefficients = _coefficients(contract, probe) if probe.vectors == probe.stimulus.total else {}

    def model(block: Block) -> Words:
        total = contract.expected(block)["p"]
        for (i, j), weight in coefficients.items():
            term = (1 if i is None else block["a"] >> i & 1) & (1 if j is None else block["b"] >> j & 1)
            total = total + term * weight
        return case.at_output(total)

    if coefficients:
        yield Cause(_findings(contract, coefficients), model)


def _coefficients(contract: Product, probe: Evidence) -> dict[Cell, int]:
    """The coefficients of the error that are not zero."""
    errors = {
        (row["a"], row["b"]): row["p"] - right
        for row, right in zip(probe.kept.rows(), contract.expected(probe.kept)["p"].tolist(), strict=True)
        if not row.get("c") and row.get("a_signed", 1) and row.get("b_signed", 1)
    }

    def error(i: int | None, j: int | None) -> int:
        return int(errors.get((0 if i is None else 1 << i, 0 if j is None else 1 << j), 0))

    found: dict[Cell, int] = {(None, None): error(None, None)}
    found |= {(i, None): error(i, None) - error(None, None) for i in range(contract.a_width)}
    found |= {(None, j): error(None, j) - error(None, None) for j in range(contract.b_width)}
    found |= {
        (i, j): error(i, j) - error(i, None) - error(None, j) + error(None, None) for i, j in Matrix.of(contract).cells
    }
    return {cell: weight & ones(contract.p_width) for cell, weight in found.items() if weight & ones(contract.p_width)}


def _findings(contract: Product, coefficients: dict[Cell, int]) -> list[Finding]:
    matrix, width = Matrix.of(contract), contract.p_width
    offset = unexplained = coefficients.get((None, None), 0)
    terms: list[Term] = []
    for (i, j), error in coefficients.items():
        if i is None or j is None:
            continue
        right = matrix.weight(i, j)
        actual = to_int(right + error, width)
        fault = "missing" if actual == 0 else "inverted" if (actual + right) & ones(width) == 0 else "wrong_weight"
        terms.append(Term(i, j, fault, str(actual) if fault == "wrong_weight" else None))
        # A NAND of weight w is w - w a[i] b[j], so a fault that makes or removes one moves the constant too.
        is_nand = matrix.inverted(i, j) != (fault == "inverted")
        unexplained -= is_nand * -actual - matrix.inverted(i, j) * -right
    lone = [
        Lone("a" if j is None else "b", i or j or 0, str(to_int(weight, width)))
        for (i, j), weight in coefficients.items()
        if (i is None) != (j is None)
    ]

    findings: list[Finding] = []
    if terms or lone:
        findings.append(Terms(_terms(matrix, terms, lone), terms, lone))
    # With no constant error at all, the design is not built on inverted terms, and none is missing from it.
    if offset and unexplained & ones(width):
        value = to_int(unexplained, width)
        findings.append(Offset(("apart from that, " if findings else "") + _offset(contract, value), str(value)))
    return findings


def _terms(matrix: Matrix, terms: list[Term], lone: list[Lone]) -> str:
    groups: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for term in terms:
        if term.fault == "missing":
            fault = "missing from the sum"
        elif term.fault == "inverted":
            fault = "AND and should be NAND" if matrix.inverted(term.i, term.j) else "NAND and should be AND"
        else:
            fault = "of the wrong weight"
            if len(terms) <= 3:
                right = matrix.weight(term.i, term.j)
                fault += f", {wording.powers(int(term.weight or 0))} for {wording.powers(right)}: check its column"
        groups[fault].append((term.i, term.j))
    sentences = [f"{_cells(matrix, cells)} {fault}" for fault, cells in groups.items()]
    if lone:
        bits = wording.listing([f"{x.operand}[{x.bit}] (weight {wording.powers(int(x.weight))})" for x in lone])
        sentences.append(f"the sum holds {bits} alone, without the other operand: check that gate's inputs")
    return "; ".join(sentences) + "."


def _cells(matrix: Matrix, cells: list[tuple[int, int]]) -> str:
    if len(cells) == 1:
        return "cell a[{}]·b[{}] is".format(*cells[0])
    for noun, key in (("column", sum), ("row", lambda cell: cell[1])):
        numbers = sorted(set(map(key, cells)))
        if len(cells) > 2 and {cell for cell in matrix.cells if key(cell) in numbers} == set(cells):
            return f"the {len(cells)} cells of {wording.ranges(noun, numbers)} are"
    return f"cells {wording.listing([f'a[{i}]·b[{j}]' for i, j in cells])} are"


def _offset(contract: Product, value: int) -> str:
    mask, top = ones(contract.p_width), contract.a_width + contract.b_width - 1
    right = Matrix.of(contract).constant & mask
    actual = (right + value) & mask
    lacking, extra = right & ~actual, actual & ~right
    if not right:
        cause = "No constant belongs in this sum: look for a carry-in that is tied high."
    elif not actual:
        cause = f"The correction constant, with ones in {wording.bits(set_bits(right))}, is missing."
    elif lacking == 1 << top == 1 << (contract.p_width - 1) and not extra:
        cause = "The correction one in the top bit is missing."
    elif not extra and lacking >> top << top == lacking:
        cause = f"The correction needs a one in every bit from {top} up, and lacks {wording.bits(set_bits(lacking))}."
    elif not extra:
        cause = f"The correction one in {wording.bits(set_bits(lacking))} is missing."
    else:
        cause = f"The correction constant has {wording.powers(extra)}"
        cause += f" in place of {wording.powers(lacking)}." if lacking else " too much."
        if lacking and contract.a_width != contract.b_width:
            cause += " The textbook's 2^n is right only for equal widths: in general it is 2^(m-1) + 2^(n-1)."
    size = wording.powers(abs(value) if value & mask == 1 << (contract.p_width - 1) else value)
    amount = size if abs(value).bit_count() == 1 else value
    return f"every product is off by {amount}. {cause}"
