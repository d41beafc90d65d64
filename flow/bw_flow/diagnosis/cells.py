"""Faults in the bit matrix and its constant.

Where only the matrix is miswired, the error is  c + sum u[i] a[i] + sum v[j] b[j] + sum w[i,j] a[i] b[j]  modulo
2^width, and the pairs of zero and one-hot operands give every coefficient.
"""

from collections.abc import Iterator

from bw_flow.diagnosis.arithmetic import at_output
from bw_flow.diagnosis.evidence import Cause, Evidence
from bw_flow.results.run import Finding
from bw_model import Product
from bw_model.matrix import Matrix
from bw_model.words import Block, Words, ones, to_int

Cell = tuple[int | None, int | None]
"""(i, j) for a[i] b[j]. None stands for a factor of one, so (None, None) is the constant."""


def matrix_faults(contract: Product, probe: Evidence) -> Iterator[Cause]:
    coefficients = _coefficients(contract, probe)

    def model(block: Block) -> Words:
        total = contract.expected(block)["p"]
        for (i, j), weight in coefficients.items():
            term = (1 if i is None else block["a"] >> i & 1) & (1 if j is None else block["b"] >> j & 1)
            total = total + term * weight
        return at_output(contract, total)

    if coefficients:
        yield _findings(contract, coefficients), model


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

    findings: list[Finding] = []
    if terms or lone:
        findings.append({"kind": "terms", "terms": terms, "lone": lone})
    # With no constant error at all, the design is not built on inverted terms, and none is missing from it.
    if offset and unexplained & ones(width):
        findings.append({"kind": "offset", "value": str(to_int(unexplained, width)), "beside_terms": bool(findings)})
    return findings
