"""Causes: each kind at other widths than the known designs have, and none that does not predict every output."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bw_model import Product
from tests.support.evidence import findings


def faulty_matrix(m, n, faults):
    """The right product, with each faulty cell taken out and put in again as it is wired."""

    def design(a, b):
        total = a * b
        for (i, j), (fault, shift) in faults.items():
            term = (a >> i & b >> j & 1) ^ ((i == m - 1) != (j == n - 1))
            total -= term << i + j
            total += 0 if fault == "missing" else (term ^ (fault == "inverted")) << i + j + shift
        return total

    return design


@settings(max_examples=25)
@given(st.data(), st.integers(3, 32), st.integers(3, 32))
def test_planted_matrix_faults_are_named_exactly(data, m, n):
    faults = {}
    for i, j in sorted(
        data.draw(st.sets(st.tuples(st.integers(0, m - 1), st.integers(0, n - 1)), min_size=1, max_size=5))
    ):
        fault = data.draw(st.sampled_from(["missing", "inverted", "wrong_weight"]))
        faults[i, j] = fault, data.draw(st.sampled_from([-1, 1] if i + j else [1])) * (fault == "wrong_weight")
    found = findings(faulty_matrix(m, n, faults), Product(m, n), 256)
    (finding,) = [finding for finding in found if finding["kind"] != "stuck_bits"]
    assert {(t["i"], t["j"]): t["fault"] for t in finding["terms"]} == {
        cell: fault for cell, (fault, _) in faults.items()
    }


def sign_and_size(a, b):
    return (a < 0) != (b < 0), a % 32 * (b % 32)


KINDS = [
    (7, 5, lambda a, b: a * (b % 32), {"kind": "signedness", "a_signed": True, "b_signed": False}),
    (40, 40, lambda a, b: a % 2**40 * b, {"kind": "signedness", "a_signed": False, "b_signed": True}),
    (6, 6, lambda a, b: sign_and_size(a, b)[0] << 11 | sign_and_size(a, b)[1], {"kind": "sign_magnitude"}),
    (6, 6, lambda a, b: (-1) ** sign_and_size(a, b)[0] * sign_and_size(a, b)[1], {"kind": "sign_magnitude"}),
    (10, 10, lambda a, b: a * b & ~0x200 | 0x40000, {"kind": "stuck_bits", "bits": [9, 18]}),
    (8, 8, lambda a, b: (a * b + 128) % 256 - 128, {"kind": "narrow_output"}),
    (12, 12, lambda a, b: 0 if b == -2048 else a * b, {"kind": "operand_value", "values": ["-2048"]}),
    (9, 9, lambda a, b: 1 if a == -1 or b == 255 else a * b, {"kind": "operand_value", "values": ["-1", "255"]}),
    (40, 33, lambda a, b: a * b - 5, {"kind": "offset", "value": "-5"}),
    (5, 5, lambda a, b: a * b + (a >> 2 & 1), {"kind": "terms", "lone": [{"operand": "a", "bit": 2, "weight": "1"}]}),
    (5, 5, lambda a, b: f"xx{a * b % 256:08b}" if a == 3 else a * b, {"kind": "unknown_bits", "bits": [8, 9]}),
    (6, 6, lambda a, b: a * b + (a >> 1 & a >> 2 & b >> 3 & 1), {"kind": "unexplained"}),
    (4, 4, lambda a, b: 0, {"kind": "stuck_bits", "bits": [*range(8)]}),
]


@pytest.mark.parametrize(("m", "n", "design", "finding"), KINDS)
def test_each_kind_of_cause(m, n, design, finding):
    (only,) = findings(design, Product(m, n))
    assert finding.items() <= only.items()


def test_an_output_as_narrow_as_the_operands_is_no_matter_of_sign():
    assert [each["kind"] for each in findings(lambda a, b: a * b, Product(4, 4, p_width=4))] == ["narrow_output"]
