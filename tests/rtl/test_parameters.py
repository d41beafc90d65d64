"""An illegal parameter stops each tool, with a message that names it."""

import pytest

from bw_bench.cores import rtl_files
from bw_flow.tools import process, toolchain

ARGUMENTS = {
    "iverilog": ["-g2005", "-s", "top", "-o", "top.vvp"],
    "verilator": ["--lint-only", "-Wno-PINMISSING", "--top-module", "top"],
    "yosys": ["-q", "-p", "hierarchy -check -top top"],
}


@pytest.fixture(params=ARGUMENTS)
def elaborate(request, tmp_path):
    def run(module, name, value):
        (tmp_path / "top.v").write_text(f"module top;\n  {module} #(.{name}({value})) u_core ();\nendmodule\n")
        command = [toolchain.require(request.param), *ARGUMENTS[request.param], "top.v", *rtl_files()]
        return process.run(command, tmp_path, 60)

    return run


@pytest.mark.parametrize(
    ("module", "name", "value", "rule"),
    [
        ("bw_mult", "A_WIDTH", "0", "1_to_128"),
        ("bw_mult_add", "A_WIDTH", "129", "1_to_128"),
        ("bw_mult", "B_WIDTH", "-8", "1_to_128"),
        ("bw_mult_pipe", "B_WIDTH", "10000", "1_to_128"),
        ("bw_mult_add", "P_WIDTH", "0", "1_to_512"),
        ("bw_mult_pipe", "P_WIDTH", "513", "1_to_512"),
        ("bw_mult_pipe", "STAGES", "0", "1_to_16"),
        ("bw_mult_pipe", "STAGES", "17", "1_to_16"),
        ("bw_mult", "ARCH", '"tree"', "TREE_or_ARRAY_or_CHAIN_or_DSP"),
        ("bw_mult", "ARCH", '""', "TREE_or_ARRAY_or_CHAIN_or_DSP"),
        ("bw_mult_add", "ARCH", '"ARAY"', "TREE_or_ARRAY_or_CHAIN_or_DSP"),
        ("bw_mult_pipe", "ARCH", '"A_LONG_NAME_THAT_ENDS_IN_ARRAY"', "TREE_or_ARRAY_or_CHAIN_or_DSP"),
        ("bw_mult", "ADDER", '"PREFIX"), .ARCH("CHAIN"', "INFERRED_with_CHAIN"),
        ("bw_mult", "ADDER", '"NOT_INFERRED"', "INFERRED_or_PREFIX"),
        ("bw_mult_add", "ADDER", '"prefix"', "INFERRED_or_PREFIX"),
        ("bw_mult_pipe", "ADDER", "1", "INFERRED_or_PREFIX"),
        ("bw_mult_fixed", "A_WIDTH", "0", "1_to_128"),
        ("bw_mult_fixed", "B_WIDTH", "1000", "1_to_128"),
        ("bw_mult_fixed", "SHIFT", "32", "0_to_A_WIDTH_plus_B_WIDTH_minus_1"),
        ("bw_mult_fixed", "SHIFT", "-1", "0_to_A_WIDTH_plus_B_WIDTH_minus_1"),
        ("bw_mult_fixed", "P_WIDTH", "0", "1_to_512"),
        ("bw_mult_fixed", "A_SIGNED", "2", "0_or_1"),
        ("bw_mult_fixed", "ROUND", '"half_up"', "FLOOR_TO_ZERO_HALF_UP_HALF_AWAY_HALF_EVEN_or_FAITHFUL"),
        ("bw_mult_fixed", "OVERFLOW", '"SAT"', "SATURATE_or_WRAP"),
        ("bw_mult_fixed", "STAGES", "-1", "0_to_16"),
        ("bw_dot", "TERMS", "0", "1_to_64"),
        ("bw_dot", "TERMS", "65", "1_to_64"),
        ("bw_dot", "TERMS", "33), .A_WIDTH(16", "at_most_512_over_the_narrower_width"),
        ("bw_dot", "B_SIGNED", "-1", "0_or_1"),
        ("bw_dot", "P_WIDTH", "0", "1_to_512"),
        ("bw_dot", "ARCH", '"CHAIN"', "TREE_or_DSP"),
        ("bw_dot", "ARCH", '"ARRAY"), .TERMS(1', "TREE_or_DSP"),
        ("bw_dot", "SUBTRACT", "5'b10000", "a_mask_of_TERMS_bits"),
        ("bw_dot", "SUBTRACT", "-1), .A_WIDTH(1), .TERMS(40", "a_mask_of_TERMS_bits"),
        ("bw_mac", "A_WIDTH", "0", "1_to_128"),
        ("bw_mac", "B_WIDTH", "129", "1_to_128"),
        ("bw_mac", "P_WIDTH", "0", "1_to_512"),
        ("bw_mac", "A_SIGNED", "2", "0_or_1"),
        ("bw_mac", "ARCH", '"CHAIN"', "TREE_or_DSP"),
        ("bw_mac", "ADDER", '"prefix"', "INFERRED_or_PREFIX"),
        ("bw_mac", "STAGES", "0", "1_to_16"),
        ("bw_mult_seq", "A_WIDTH", "0", "1_to_128"),
        ("bw_mult_seq", "B_WIDTH", "0", "1_to_128"),
        ("bw_mult_seq", "ROWS", "0", "1_to_B_WIDTH"),
        ("bw_mult_seq", "ROWS", "9", "1_to_B_WIDTH"),
        ("bw_textbook", "A_WIDTH", "0", "at_least_1"),
        ("bw_textbook", "B_WIDTH", "-1", "at_least_1"),
        ("bw_stream", "STAGES", "17", "0_to_16"),
        ("bw_stream", "USER_WIDTH", "0", "at_least_1"),
    ],
)
def test_an_illegal_value_stops_elaboration(elaborate, module, name, value, rule):
    done = elaborate(module, name, value)
    assert done.status
    assert f"bw_error_{name}_must_be_{rule}" in done.output


@pytest.mark.parametrize(
    ("module", "name", "value"),
    [
        ("bw_mult", "A_WIDTH", "1"),
        ("bw_mult", "B_WIDTH", "128"),
        ("bw_mult_add", "P_WIDTH", "1"),
        ("bw_mult_add", "P_WIDTH", "512"),
        ("bw_mult_pipe", "STAGES", "16"),
        ("bw_mult_fixed", "SHIFT", "31"),
        ("bw_dot", "TERMS", "64), .A_WIDTH(1), .SUBTRACT(~64'd0"),
        ("bw_mac", "P_WIDTH", "512"),
        ("bw_mult_seq", "ROWS", "8"),
    ],
)
def test_the_limits_are_legal(elaborate, module, name, value):
    done = elaborate(module, name, value)
    assert done.status == 0, done.output
