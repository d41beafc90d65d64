"""Faults in the bit matrix and its constant.

Where only the matrix is miswired, the error is  c + sum u[i] a[i] + sum v[j] b[j] + sum w[i,j] a[i] b[j]  modulo
2^width, and the pairs of zero and one-hot operands give every coefficient.
"""

from collections import defaultdict
from collections.abc import Iterator

from bw_bench.diagnosis import wording
from bw_bench.diagnosis.arithmetic import Cause, at_output
from bw_bench.diagnosis.evidence import Evidence
from bw_bench.result import Finding
from bw_bench.shape import Operations, Shape, ones
from bw_model.golden import Words, to_int

Cell = tuple[int | None, int | None]
"""(i, j) for a[i] b[j]. None stands for a factor of one, so (None, None) is the constant."""


def matrix_faults(shape: Shape, probe: Evidence) -> Iterator[Cause]:
    coefficients = _coefficients(shape, probe)

    def model(block: Operations) -> Words:
        total = shape.expected(block)
        for (i, j), weight in coefficients.items():
            term = (1 if i is None else block.a >> i & 1) & (1 if j is None else block.b >> j & 1)
            total = total + term * weight
        return at_output(shape, total)

    if coefficients:
        yield _findings(shape, coefficients), model


def _coefficients(shape: Shape, probe: Evidence) -> dict[Cell, int]:
    """The coefficients of the error that are not zero."""
    block, got = probe.kept
    a_signed, b_signed = shape.sign_modes[0]
    chosen = (block.c == 0) & (block.a_signed == a_signed) & (block.b_signed == b_signed)
    block, got = block[chosen], got[chosen]
    errors = dict(
        zip(zip(block.a.tolist(), block.b.tolist(), strict=True), (got - shape.expected(block)).tolist(), strict=True)
    )

    def error(i: int | None, j: int | None) -> int:
        return int(errors.get((0 if i is None else 1 << i, 0 if j is None else 1 << j), 0))

    found: dict[Cell, int] = {(None, None): error(None, None)}
    found |= {(i, None): error(i, None) - error(None, None) for i in range(shape.a_width)}
    found |= {(None, j): error(None, j) - error(None, None) for j in range(shape.b_width)}
    found |= {(i, j): error(i, j) - error(i, None) - error(None, j) + error(None, None) for i, j in shape.matrix.cells}
    return {cell: weight & ones(shape.p_width) for cell, weight in found.items() if weight & ones(shape.p_width)}


def _findings(shape: Shape, coefficients: dict[Cell, int]) -> list[Finding]:
    matrix, width = shape.matrix, shape.p_width
    offset = unexplained = coefficients.get((None, None), 0)
    terms: list[Finding] = []
    for (i, j), error in coefficients.items():
        if i is None or j is None:
            continue
        right = matrix.weight(i, j)
        actual = to_int(right + error, width)
        if actual == 0:
            term = {"fault": "missing"}
        elif (actual + right) & ones(width) == 0:
            term = {"fault": "inverted"}
        else:
            term = {"fault": "wrong_weight", "weight": str(actual)}
        terms.append({"i": i, "j": j, **term})
        # A NAND of weight w is w - w a[i] b[j], so a fault that makes or removes one moves the constant too.
        is_nand = matrix.inverted(i, j) != (term["fault"] == "inverted")
        unexplained -= is_nand * -actual - matrix.inverted(i, j) * -right
    lone = [
        {"operand": "a" if j is None else "b", "bit": i if j is None else j, "weight": str(to_int(weight, width))}
        for (i, j), weight in coefficients.items()
        if (i is None) != (j is None)
    ]

    findings = []
    if terms or lone:
        findings.append({"kind": "terms", "message": _terms_message(shape, terms, lone), "terms": terms, "lone": lone})
    # With no constant error at all, the design is not built on inverted terms, and none is missing from it.
    if offset and unexplained & ones(width):
        findings.append(_offset(shape, to_int(unexplained, width), "apart from that, every" if findings else "every"))
    return findings


def _terms_message(shape: Shape, terms: list[Finding], lone: list[Finding]) -> str:
    groups: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for term in terms:
        if term["fault"] == "missing":
            fault = "missing from the sum"
        elif term["fault"] == "inverted":
            fault = (
                "AND and should be NAND" if shape.matrix.inverted(term["i"], term["j"]) else "NAND and should be AND"
            )
        else:
            fault = "of the wrong weight"
            if len(terms) <= 3:
                right = shape.matrix.weight(term["i"], term["j"])
                fault += f", {wording.powers(int(term['weight']))} for {wording.powers(right)}: check its column"
        groups[fault].append((term["i"], term["j"]))
    sentences = [f"{_cells(shape, cells)} {fault}" for fault, cells in groups.items()]
    if lone:
        bits = wording.listing(
            [f"{x['operand']}[{x['bit']}] (weight {wording.powers(int(x['weight']))})" for x in lone]
        )
        sentences.append(f"the sum holds {bits} alone, without the other operand: check that gate's inputs")
    return "; ".join(sentences) + "."


def _cells(shape: Shape, cells: list[tuple[int, int]]) -> str:
    if len(cells) == 1:
        return "cell a[{}]·b[{}] is".format(*cells[0])
    for noun, key in (("column", sum), ("row", lambda cell: cell[1])):
        numbers = sorted(set(map(key, cells)))
        if len(cells) > 2 and {cell for cell in shape.matrix.cells if key(cell) in numbers} == set(cells):
            return f"the {len(cells)} cells of {wording.ranges(noun, numbers)} are"
    return f"cells {wording.listing([f'a[{i}]·b[{j}]' for i, j in cells])} are"


def _offset(shape: Shape, value: int, every: str) -> Finding:
    mask, top = ones(shape.p_width), shape.a_width + shape.b_width - 1
    right = shape.matrix.constant & mask
    actual = (right + value) & mask
    lacking, extra = right & ~actual, actual & ~right
    if not right:
        cause = "No constant belongs in this sum: look for a carry-in that is tied high."
    elif not actual:
        cause = f"The correction constant, with ones in {wording.bits(right)}, is missing."
    elif lacking == 1 << top == 1 << (shape.p_width - 1) and not extra:
        cause = "The correction one in the top bit is missing."
    elif not extra and lacking >> top << top == lacking:
        cause = f"The correction needs a one in every bit from {top} up, and lacks {wording.bits(lacking)}."
    elif not extra:
        cause = f"The correction one in {wording.bits(lacking)} is missing."
    else:
        cause = f"The correction constant has {wording.powers(extra)}"
        cause += f" in place of {wording.powers(lacking)}." if lacking else " too much."
        if lacking and shape.a_width != shape.b_width:
            cause += " The textbook's 2^n is right only for equal widths: in general it is 2^(m-1) + 2^(n-1)."
    size = wording.powers(abs(value) if value & mask == 1 << (shape.p_width - 1) else value)
    amount = size if abs(value).bit_count() == 1 else value
    return {"kind": "offset", "message": f"{every} product is off by {amount}. {cause}", "value": str(value)}
