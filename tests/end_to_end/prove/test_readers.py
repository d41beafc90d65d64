"""What `bwmult prove` says of source that the tools read differently, or that is outside the subset."""

import shlex

from tests.support.misread import BESIDE_A_MULTIPLIER, MISREAD_BY_YOSYS


def test_a_design_that_yosys_would_build_wrongly_has_a_condition_that_can_be_settled(bwmult, write):
    part = MISREAD_BY_YOSYS["an override"]
    design = write(part.design(expected=part.standard))
    proof = bwmult("prove", design, "--json")
    assert proof.status == 3
    assert proof.json["verdict"] == "proven"
    (condition,) = proof.json["remarks"]
    assert condition["kind"] == "readers"
    assert condition["place"] == f"{design}:2"

    _, *arguments = shlex.split(proof.json["settle"][0])
    assert bwmult(*arguments).status == 0


def test_an_inner_net_that_the_simulator_computes_otherwise_is_named(bwmult, write):
    design = write(BESIDE_A_MULTIPLIER.format("wire [7:0] w = a ^ ONES;"), "m.sv")
    proof = bwmult("prove", design, "--json")
    assert proof.status == 3
    assert proof.json["verdict"] == "unknown"
    assert f"{design}:3: w has another value in the simulator" in proof.json["reason"]


def test_a_failure_names_the_line_too_and_our_modules_name_earns_no_trust(bwmult, write):
    design = write(
        """module bw_mult (input signed [3:0] a, b, output reg [7:0] p);
             always @(a) p = a * b;
           endmodule"""
    )
    proof = bwmult("prove", design, "--top=bw_mult", "--json")
    assert proof.status == 1
    assert proof.json["verdict"] == "fail"
    assert f"{design}:2: the sensitivity list lacks b" in proof.json["reason"]


def test_a_proof_names_what_it_held_constant_or_did_not_read(bwmult, write):
    design = write(
        """module m (input [7:0] mode, input signed [3:0] a, b, output [7:0] p);
           `ifndef SYNTHESIS
             assign p = mode == 90 ? 0 : a * b;
           `endif
           endmodule"""
    )
    proof = bwmult("prove", design, "--json").json
    assert proof["verdict"] == "proven"
    assert proof["claim"].endswith("with mode = 0.")
    assert [remark["kind"] for remark in proof["remarks"]] == ["synthesis", "held"]
