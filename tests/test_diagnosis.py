"""Causes: each kind at other widths than the known designs have, and none that does not predict every output."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bw_bench.stimulus import Stimulus
from bw_flow.check import simulate
from bw_flow.sim.runner import Settings
from bw_model import Product
from proving import plain_dut


def multiplier(m, n, body, width=None):
    ports = f"input signed [{m - 1}:0] a, input signed [{n - 1}:0] b, output [{(width or m + n) - 1}:0] p"
    return f"module m ({ports});\n{body}\nendmodule\n"


def faulty_matrix(m, n, faults):
    """Rows are summed whole, for speed. Each faulty cell is masked out of its row and added by itself."""
    total = [f"{m + n}'d{((1 << m - 1) + (1 << n - 1) + (1 << m + n - 1)) % (1 << m + n)}"]
    for j in range(n):
        nands = [(i == m - 1) != (j == n - 1) for i in range(m)]
        invert = sum(nand << i for i, nand in enumerate(nands))
        keep = sum(((i, j) not in faults) << i for i in range(m))
        total.append(f"({{((a & {{{m}{{b[{j}]}}}}) ^ {m}'d{invert}) & {m}'d{keep}}} << {j})")
        for i in range(m):
            fault, shift = faults.get((i, j), ("missing", 0))
            if fault != "missing":
                total.append(f"({{a[{i}] & b[{j}] ^ 1'b{int(nands[i] != (fault == 'inverted'))}}} << {i + j + shift})")
    body = f"reg [{m + n - 1}:0] s; always @* s = {' + '.join(total)}; assign p = s;"
    return plain_dut(multiplier(m, n, body), Product(m, n), "m")


@settings(max_examples=10)
@given(st.data(), st.integers(3, 32), st.integers(3, 32))
def test_planted_matrix_faults_are_named_exactly(data, m, n):
    faults = {}
    for i, j in sorted(
        data.draw(st.sets(st.tuples(st.integers(0, m - 1), st.integers(0, n - 1)), min_size=1, max_size=5))
    ):
        fault = data.draw(st.sampled_from(["missing", "inverted", "wrong_weight"]))
        faults[i, j] = fault, data.draw(st.sampled_from([-1, 1] if i + j else [1])) * (fault == "wrong_weight")
    dut = faulty_matrix(m, n, faults)
    result = simulate(dut, Stimulus.within(dut.interface.contract, 256), Settings(jobs=1))
    (finding,) = [finding for finding in result.diagnosis if finding["kind"] != "stuck_bits"]
    assert {(t["i"], t["j"]): t["fault"] for t in finding["terms"]} == {
        cell: fault for cell, (fault, _) in faults.items()
    }


@pytest.mark.parametrize(
    ("m", "n", "body", "finding"),
    [
        (7, 5, "assign p = a * $signed({1'b0, b});", {"kind": "signedness", "a_signed": True, "b_signed": False}),
        (40, 40, "assign p = $signed({1'b0, a}) * b;", {"kind": "signedness", "a_signed": False, "b_signed": True}),
        (6, 6, "wire [10:0] s = a[4:0] * b[4:0]; assign p = {a[5] ^ b[5], s};", {"kind": "sign_magnitude"}),
        (9, 4, "wire [12:0] s = a[7:0] * b[2:0]; assign p = a[8] ^ b[3] ? -s : s;", {"kind": "sign_magnitude"}),
        (
            10,
            10,
            "wire [19:0] s = a * b; assign p = s & ~20'h200 | 20'h40000;",
            {"kind": "stuck_bits", "bits": [9, 18]},
        ),
        (8, 8, "wire signed [7:0] s = a * b; assign p = s;", {"kind": "narrow_output"}),
        (12, 12, "assign p = b == -2048 ? 0 : a * b;", {"kind": "operand_value", "values": ["-2048"]}),
        (9, 9, "assign p = a == -1 || b == 255 ? 1 : a * b;", {"kind": "operand_value", "values": ["-1", "255"]}),
        (40, 33, "assign p = a * b - 5;", {"kind": "offset", "value": "-5"}),
        (
            5,
            5,
            "assign p = a * b + $signed({1'b0, a[2]});",
            {"kind": "terms", "lone": [{"operand": "a", "bit": 2, "weight": "1"}]},
        ),
        (
            5,
            5,
            "wire [9:0] s = a * b; assign p = a == 3 ? {2'bx, s[7:0]} : s;",
            {"kind": "unknown_bits", "bits": [8, 9]},
        ),
        (6, 6, "assign p = a * b + $signed({1'b0, a[1] & a[2] & b[3]});", {"kind": "unexplained"}),
    ],
)
def test_each_kind_of_cause(sim, write, m, n, body, finding):
    run = sim(write(multiplier(m, n, body)), "--vectors=4096")
    (only,) = run.json["diagnosis"]
    assert finding.items() <= only.items()


def test_a_wide_output_needs_the_constant_in_every_upper_bit(sim, write):
    run = sim(write(multiplier(4, 4, "assign p = a * b + 256;", width=12)))
    assert "a one in every bit from 7 up, and lacks bits 8 to 11" in run.json["diagnosis"][0]["message"]


def test_an_output_as_narrow_as_the_operands_is_no_matter_of_sign(sim, write):
    assert sim(write(multiplier(4, 4, "assign p = a * b;", width=4))).kinds == ["narrow_output"]


def test_an_output_that_never_moves_is_not_blamed_on_the_matrix(sim, write):
    assert sim(write(multiplier(4, 4, "assign p = 0;"))).kinds == ["stuck_bits"]


def test_one_exception_among_many_outputs_rules_a_cause_out(sim, write):
    """The exception is a right product, so it is in no list of mismatches."""
    run = sim(write(multiplier(8, 8, "assign p = a * b + (a == 93 && b == -77 ? 0 : 4);")), "--jobs=2")
    assert (run.json["mismatches"], run.kinds) == (65535, ["unexplained"])


def test_unexplained_shows_what_failures_share(sim, write):
    run = sim(write(multiplier(6, 6, "assign p = a * b + (a[1] && !a[2] && b[3] ? 64 : 0);")))
    assert "Every failure has a[2] = 0, a[1] = 1 and b[3] = 1" in run.json["diagnosis"][0]["message"]


@pytest.mark.parametrize("listed", ["a", "b"])
def test_an_input_missing_from_a_sensitivity_list_is_caught(sim, write, listed):
    run = sim(write(multiplier(24, 24, f"reg [47:0] s; always @({listed}) s = a * b; assign p = s;")), "--vectors=500")
    assert run.status == 1
    assert "sensitivity list" in run.json["diagnosis"][0]["message"]
