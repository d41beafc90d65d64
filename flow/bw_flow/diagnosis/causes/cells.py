"""Faults in the bit matrix and its constant.

If only the matrix is miswired, the error in a product is, modulo 2^width,

    c  +  sum u[i] a[i]  +  sum v[j] b[j]  +  sum w[i,j] a[i] b[j]

and the pairs of zero and one-hot operands give every coefficient. Each w that is not zero is a faulty cell.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial

from msgspec import Struct

from bw_flow.design.sources import Design
from bw_flow.diagnosis import matrix_fit
from bw_flow.diagnosis.case import Case
from bw_flow.diagnosis.evidence import Evidence
from bw_flow.diagnosis.finding import Cause, Finding
from bw_flow.diagnosis.matrix_fit import CONSTANT, Cell
from bw_flow.diagnosis.observations import Observations
from bw_flow.diagnosis.saved_outputs import SavedOutputs
from bw_flow.text import wording
from bw_model import Product
from bw_model.matrix import Matrix
from bw_model.words import Block, Words, ones, set_bits, to_int

_COMMENT = re.compile(r"(?://|--).*|/\*(?s:.*?)\*/")
_AND = re.compile(r"(?i)&|\bn?and")
_INVERSION = re.compile(r"(?i)[~^]|!(?!=)|\b(?:nand|not\b|xn?or)")


class Term(Struct, frozen=True, omit_defaults=True):
    """A faulty cell a[i] b[j]."""

    i: int
    j: int
    fault: str
    """It is "missing", "inverted" or "wrong_weight"."""
    weight: str | None = None


class Lone(Struct, frozen=True):
    """A bit of one operand that is added by itself."""

    operand: str
    bit: int
    weight: str


class Terms(Finding, frozen=True, tag="terms"):
    terms: list[Term]
    lone: list[Lone]
    has_gates: bool = True
    """The source has ANDs and inversions, so its cells may be drawn as gates."""


class Offset(Finding, frozen=True, tag="offset"):
    value: str


def causes(contract: Product, case: Observations) -> Iterator[Cause]:
    for coefficients in _candidates(contract, case):
        if coefficients:
            has_gates = _has_gates(case.design) if case.design else _suggests_gates(contract, coefficients)
            yield Cause(_findings(contract, coefficients, has_gates), partial(_model, contract, case, coefficients))


def _candidates(contract: Product, case: Observations) -> Iterator[dict[Cell, int]]:
    if isinstance(case, SavedOutputs):
        yield from matrix_fit.candidates(contract, case.results)
    elif isinstance(case, Case) and case.probe.is_complete:
        yield error_coefficients(contract, case.probe)


def _model(contract: Product, case: Observations, coefficients: dict[Cell, int], block: Block) -> Words:
    total = contract.expected(block)["p"]
    for (i, j), weight in coefficients.items():
        a_bit = 1 if i is None else block["a"] >> i & 1
        b_bit = 1 if j is None else block["b"] >> j & 1
        total = total + (a_bit & b_bit) * weight
    return case.at_output(total)


def error_coefficients(contract: Product, probe: Evidence) -> dict[Cell, int]:
    """Return the coefficients of the error that are not zero."""
    errors = {}
    right_results = contract.expected(probe.kept)["p"].tolist()
    for row, right in zip(probe.kept.rows(), right_results, strict=True):
        # The one-hot pairs ran with no addend, and with any run-time signs set.
        if not row.get("c") and row.get("a_signed", 1) and row.get("b_signed", 1):
            errors[row["a"], row["b"]] = row["p"] - right

    def error(a: int, b: int) -> int:
        return int(errors.get((a, b), 0))

    weights: dict[Cell, int] = {CONSTANT: error(0, 0)}
    for i in range(contract.a_width):
        weights[i, None] = error(1 << i, 0) - error(0, 0)
    for j in range(contract.b_width):
        weights[None, j] = error(0, 1 << j) - error(0, 0)
    for i, j in Matrix.of(contract).cells:
        weights[i, j] = error(1 << i, 1 << j) - error(1 << i, 0) - error(0, 1 << j) + error(0, 0)
    mask = ones(contract.p_width)
    return {cell: weight & mask for cell, weight in weights.items() if weight & mask}


def _has_gates(design: Design) -> bool:
    """Tell whether the sources have both an AND and an inversion, without which no cell can be a NAND."""
    code = " ".join(_COMMENT.sub("", source.text) for source in design.sources)
    return bool(_AND.search(code) and _INVERSION.search(code))


def _suggests_gates(contract: Product, coefficients: dict[Cell, int]) -> bool:
    """Without the sources, speak of gates only if cells are faulty, or the error is just what the constant lacks."""
    if set(coefficients) != {CONSTANT}:
        return True
    mask = ones(contract.p_width)
    right = Matrix.of(contract).constant & mask
    actual = (right + coefficients[CONSTANT]) & mask
    return not actual & ~right


def _findings(contract: Product, coefficients: dict[Cell, int], has_gates: bool) -> list[Finding]:
    matrix = Matrix.of(contract)
    width = contract.p_width
    offset = coefficients.get(CONSTANT, 0)
    terms: list[Term] = []
    lone: list[Lone] = []
    offset_of_terms = 0
    for (i, j), error in coefficients.items():
        if i is not None and j is not None:
            weight = to_int(matrix.weight(i, j) + error, width)
            term = _term(matrix, i, j, weight, width)
            terms.append(term)
            offset_of_terms += _offset_of(matrix, term, weight)
        elif i is not None:
            lone.append(Lone("a", i, str(to_int(error, width))))
        elif j is not None:
            lone.append(Lone("b", j, str(to_int(error, width))))

    # A NAND in place of an AND moves the constant. So with no constant error, the design is not built on NANDs.
    has_nands = has_gates and offset != 0
    findings: list[Finding] = []
    if terms or lone:
        findings.append(Terms(_terms_message(matrix, terms, lone, has_nands), terms, lone, has_gates))
    unexplained = to_int(offset - offset_of_terms, width)
    # A gate with an inverted input, such as ~a & b for ~(a & b), trades its constant for a lone bit.
    is_from_lone_bits = (unexplained + sum(int(each.weight) for each in lone)) & ones(width) == 0
    if offset and unexplained and not is_from_lone_bits:
        if not has_nands:
            unexplained = to_int(offset, width)
        message = _offset_message(contract, unexplained)
        if has_nands and not lone:
            message += f" {_constant_fault(contract, unexplained)}"
        if findings:
            message = f"apart from that, {message}"
        findings.append(Offset(message, str(unexplained)))
    return findings


def _term(matrix: Matrix, i: int, j: int, weight: int, width: int) -> Term:
    """Name the fault of a cell that has this weight in the design."""
    if weight == 0:
        return Term(i, j, "missing")
    if (weight + matrix.weight(i, j)) & ones(width) == 0:
        return Term(i, j, "inverted")
    return Term(i, j, "wrong_weight", str(weight))


def _offset_of(matrix: Matrix, term: Term, weight: int) -> int:
    """Return how far a faulty cell moves the constant.

    A NAND in a column of weight w adds w - w a[i] b[j]. So a NAND whose term weighs -w brings the constant w.
    """
    should_be_nand = matrix.inverted(term.i, term.j)
    is_nand = should_be_nand != (term.fault == "inverted")
    constant = -weight if is_nand else 0
    right_constant = -matrix.weight(term.i, term.j) if should_be_nand else 0
    return constant - right_constant


def _terms_message(matrix: Matrix, terms: list[Term], lone: list[Lone], has_nands: bool) -> str:
    cells_by_fault: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for term in terms:
        words = _fault_words(matrix, term, terms, has_nands)
        cells_by_fault[words].append((term.i, term.j))
    sentences = [f"{_cell_words(matrix, cells)} {fault}" for fault, cells in cells_by_fault.items()]
    if lone:
        bits = [f"{each.operand}[{each.bit}] (weight {wording.powers(int(each.weight))})" for each in lone]
        sentences.append(
            f"the sum holds {wording.listing(bits)} alone, without the other operand: check that gate's inputs"
        )
    return "; ".join(sentences) + "."


def _fault_words(matrix: Matrix, term: Term, terms: list[Term], has_nands: bool) -> str:
    if term.fault == "missing":
        return "missing from the sum"
    if term.fault == "inverted" and not has_nands:
        return _wrong_sign_words(matrix, term, terms)
    if term.fault == "inverted":
        return "AND and should be NAND" if matrix.inverted(term.i, term.j) else "NAND and should be AND"
    if len(terms) > 3:
        return "of the wrong weight"
    weight = wording.powers(int(term.weight or 0))
    right_weight = wording.powers(matrix.weight(term.i, term.j))
    return f"of the wrong weight, {weight} for {right_weight}: check its column"


def _wrong_sign_words(matrix: Matrix, term: Term, terms: list[Term]) -> str:
    """A whole row has the sign of its bit of b, whatever the sign of its last cell."""
    negated = [each for each in terms if each.fault == "inverted"]
    if len(negated) == len(matrix.cells):
        return "of the wrong sign, so the product is negated"
    if sum(each.j == term.j for each in negated) == matrix.a_width:
        weighs_negative = matrix.b_signed and term.j == matrix.b_width - 1
    else:
        weighs_negative = matrix.inverted(term.i, term.j)
    return "added and should be subtracted" if weighs_negative else "subtracted and should be added"


def _cell_words(matrix: Matrix, cells: list[tuple[int, int]]) -> str:
    """Name these cells, as whole columns or rows where they are that, and end in "is" or "are"."""
    names = [f"a[{i}]·b[{j}]" for i, j in cells]
    if len(cells) == 1:
        return f"cell {names[0]} is"
    if len(cells) > 2:
        columns = {i + j for i, j in cells}
        if set(cells) == {(i, j) for i, j in matrix.cells if i + j in columns}:
            return f"the {len(cells)} cells of {wording.ranges('column', sorted(columns))} are"
        rows = {j for _, j in cells}
        if set(cells) == {(i, j) for i, j in matrix.cells if j in rows}:
            return f"the {len(cells)} cells of {wording.ranges('row', sorted(rows))} are"
    return f"cells {wording.listing(names)} are"


def _offset_message(contract: Product, offset: int) -> str:
    top_bit = 1 << (contract.p_width - 1)
    if abs(offset) == top_bit:  # Adding and subtracting the top bit are the same.
        amount = wording.powers(top_bit)
    elif abs(offset).bit_count() == 1:
        amount = wording.powers(offset)
    else:
        amount = str(offset)
    return f"every product is off by {amount}."


def _constant_fault(contract: Product, offset: int) -> str:
    """Say how the design's correction constant differs from the right one."""
    mask = ones(contract.p_width)
    right = Matrix.of(contract).constant & mask
    actual = (right + offset) & mask
    lacking = right & ~actual
    extra = actual & ~right
    if not right:
        return "No constant belongs in this sum: look for a carry-in that is tied high."
    if not actual:
        return f"The correction constant, with ones in {wording.bits(set_bits(right))}, is missing."
    if not extra:
        return _lacking_ones(contract, lacking)
    if not lacking:
        return f"The correction constant has {wording.powers(extra)} too much."
    message = f"The correction constant has {wording.powers(extra)} in place of {wording.powers(lacking)}."
    if contract.a_width != contract.b_width:
        message += " The textbook's 2^n is right only for equal widths: in general it is 2^(m-1) + 2^(n-1)."
    return message


def _lacking_ones(contract: Product, lacking: int) -> str:
    top = contract.a_width + contract.b_width - 1
    if lacking == 1 << top and contract.p_width == top + 1:
        return "The correction one in the top bit is missing."
    if lacking & ones(top) == 0:
        return f"The correction needs a one in every bit from {top} up, and lacks {wording.bits(set_bits(lacking))}."
    return f"The correction one in {wording.bits(set_bits(lacking))} is missing."
