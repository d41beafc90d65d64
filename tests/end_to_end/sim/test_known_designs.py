"""The designs in tests/designs, each with its right answer."""

import shlex

import pytest

PACKED = ["--port", "a=pins_in[3:0]", "--port", "b=pins_in[7:4]", "--tie", "aux_in=1"]


@pytest.mark.parametrize(
    ("arguments", "vectors", "latency", "found"),
    [
        (["lab_folder"], 256, 0, "a = X, b = Y, p = Z"),
        (["packaged.sv", "--vectors=2000"], 2000, 0, "a = a_i, b = b_i, p = p_o"),
        (
            ["reset_low_named_rst.v", "--vectors=2000", "--port=reset=rst:low"],
            2000,
            3,
            "reset = rst (active low), enable = en (active high)",
        ),
        (["packed_pins.v", *PACKED], 256, 0, "a = pins_in[3:0], b = pins_in[7:4], p = pins_out, aux_in = 1"),
        (["start_done.v", "--vectors=512"], 512, 8, "start = start (active high), done = done (active high)"),
        (["right_only_when_square.v"], 256, 0, "a = a"),
    ],
)
def test_right_designs_pass(sim, designs, arguments, vectors, latency, found):
    run = sim(designs / arguments[0], *arguments[1:])
    assert (run.status, run.json["verdict"], run.json["mismatches"]) == (0, "pass", 0)
    assert run.json["caveats"] == []
    assert (run.json["vectors"], run.json["latency"]) == (vectors, latency)
    assert found in run.found


@pytest.mark.parametrize(
    ("arguments", "mismatches", "finding", "words"),
    [
        (["right_only_when_square.v", "-PM=6", "-PN=4"], 1024, {"kind": "offset", "value": "24"}, "equal widths"),
        (["no_top_constant.v"], 256, {"kind": "offset", "value": "-128"}, "one in the top bit is missing"),
        (["square_rule_unequal.v"], 256, {"kind": "offset", "value": "12"}, "2^5 in place of 2^4 + 2^2"),
        (
            ["one_and_for_nand.v"],
            4096,
            {"kind": "terms", "terms": [{"i": 2, "j": 5, "fault": "inverted"}]},
            "is AND and should be NAND",
        ),
        (["lost_sign.v"], 48895, {"kind": "signedness", "a_signed": False, "b_signed": False}, "$signed"),
        (["booth_negates_minimum.v"], 255, {"kind": "operand_value", "values": ["-128"]}, "m = -128"),
        (["short_product.v"], 1, {"kind": "narrow_output"}, "needs 16"),
        (["floating_bit.v"], 256, {"kind": "unknown_bits", "bits": [3]}, "bit 3"),
        (["skewed_pipeline.v"], None, {"kind": "timing"}, "bits 0 and 1. That part comes one clock early"),
        (["valid_drops.v"], None, {"kind": "timing"}, "out_valid is not active when a result is due"),
        (["start_done.v", "-PN=8"], None, {"kind": "timing"}, "done never comes"),
        (
            ["packed_pins.v", "--port=a=pins_in", "--port=b=aux_in", "--port=p=pins_out"],
            None,
            {"kind": "unexplained"},
            "no known cause",
        ),
    ],
)
def test_wrong_designs_get_their_cause(sim, designs, arguments, mismatches, finding, words):
    run = sim(designs / arguments[0], "--exhaustive", *arguments[1:])
    assert (run.status, run.json["verdict"]) == (1, "fail")
    assert run.json["mismatches"] == mismatches if mismatches else run.json["mismatches"] > 0
    (only,) = run.json["diagnosis"]
    assert finding.items() <= only.items()
    assert words in only["message"]


def test_an_approximate_design_is_judged_by_its_worst_error(sim, designs):
    run = sim(designs / "truncated.v", "--exhaustive", "--max-error=129")
    assert (run.status, run.json["mismatches"], run.json["failures"]) == (0, 58368, [])
    errors = run.json["errors"]
    assert (errors["rate"], errors["mean_absolute"], errors["worst"]) == (58368 / 65536, 32.25, "129")
    cells = [(term["i"], term["j"], term["fault"]) for term in run.json["diagnosis"][0]["terms"]]
    assert sorted(cells) == [(i, j, "missing") for i in range(5) for j in range(5 - i)]
    assert "b[1] o . . . M M M M" in " ".join(run.err.split())

    strict = sim(designs / "truncated.v", "--pair=-1,-1", "--pair=1,1", "--max-error=128")
    assert (strict.status, [failure["got"] for failure in strict.json["failures"]]) == (1, ["-128"])
    assert strict.json["errors"]["mean_relative"] == (129 + 1) / 2


def test_a_tolerance_does_not_excuse_x(sim, designs):
    run = sim(designs / "floating_bit.v", "--max-error=1000")
    assert (run.status, run.json["failures"][0]["got"]) == (1, "0000z000")


def test_a_sampled_pass_points_to_the_prover(sim, designs):
    run = sim(designs / "rare_16.v", "--vectors=500")
    assert (run.status, run.json["exhaustive"]) == (0, False)
    assert "bwmult prove" in run.err


def test_the_replay_command_shows_the_failure_and_writes_waves(sim, bwmult, designs, tmp_path):
    run = sim(designs / "rare_16.v", "--pair=0x3a71,16'hc49d", "--pair=1,2")
    assert "14961 x -15203   expected -227452083 (1111_0010_0111_0001_0101_1011_0100_1101)   got " in run.err
    again = bwmult(*shlex.split(run.json["replay"])[1:], "--json", "--out", tmp_path)
    assert (again.status, again.json["vectors"], again.json["failures"]) == (1, 1, run.json["failures"])
    assert again.json["waves"] in again.err
    assert next(tmp_path.glob("*.fst")).stat().st_size > 0


def test_a_sweep_finds_the_widths_that_break(sim, designs):
    run = sim(designs / "right_only_when_square.v", "--sweep", "--vectors=256")
    shapes = {(r["setup"]["contract"]["a_width"], r["setup"]["contract"]["b_width"]): r for r in run.json["runs"]}
    assert run.status == 1
    assert {(2, 2), (5, 5), (8, 8), (6, 4)} <= set(shapes)
    assert all((r["verdict"] == "pass") == (m == n) for (m, n), r in shapes.items())


def test_a_sweep_keeps_an_output_parameter_in_step_and_reports_widths_that_do_not_build(sim, write):
    design = write(
        """module m #(parameter MSB = 3, OUT = 8, OTHER = 1) (input signed [MSB:0] a, b, output [OUT-1:0] p);
             assign p = a * b;
             if (MSB == 4) five_bits_are_not_supported oops ();
           endmodule"""
    )
    run = sim(design, "--sweep", "--vectors=64")
    assert (run.status, {r["verdict"] for r in run.json["runs"]}) == (2, {"pass"})
    assert [problem["label"] for problem in run.json["problems"]] == ["m MSB=4 OUT=10"]
