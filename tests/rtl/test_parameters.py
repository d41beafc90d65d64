"""An illegal parameter stops each tool, with a message that names it.

The RTL refuses a value by instantiating a module that does not exist, and whose name states the rule.
"""

import re

import pytest

from bw_bench.cores import RTL, rtl_files
from bw_flow.tools import process, toolchain
from tests.support.batches import complaints_by_name, with_suffix

# Each illegal configuration, and the rule that it breaks.
ILLEGAL = {
    "bw_mult #(.A_WIDTH(0))": "A_WIDTH_must_be_1_to_128",
    "bw_mult_add #(.A_WIDTH(129))": "A_WIDTH_must_be_1_to_128",
    "bw_mult #(.B_WIDTH(-8))": "B_WIDTH_must_be_1_to_128",
    "bw_mult_pipe #(.B_WIDTH(10000))": "B_WIDTH_must_be_1_to_128",
    "bw_mult_add #(.P_WIDTH(0))": "P_WIDTH_must_be_1_to_512",
    "bw_mult_pipe #(.P_WIDTH(513))": "P_WIDTH_must_be_1_to_512",
    "bw_mult_pipe #(.STAGES(0))": "STAGES_must_be_1_to_16",
    "bw_mult_pipe #(.STAGES(17))": "STAGES_must_be_1_to_16",
    'bw_mult #(.ARCH("tree"))': "ARCH_must_be_TREE_or_ARRAY_or_CHAIN_or_PAIRS_or_DSP",
    'bw_mult #(.ARCH(""))': "ARCH_must_be_TREE_or_ARRAY_or_CHAIN_or_PAIRS_or_DSP",
    'bw_mult_add #(.ARCH("ARAY"))': "ARCH_must_be_TREE_or_ARRAY_or_CHAIN_or_PAIRS_or_DSP",
    'bw_mult_pipe #(.ARCH("A_LONG_NAME_THAT_ENDS_IN_ARRAY"))': "ARCH_must_be_TREE_or_ARRAY_or_CHAIN_or_PAIRS_or_DSP",
    'bw_mult #(.ADDER("PREFIX"), .ARCH("CHAIN"))': "ADDER_must_be_INFERRED_with_CHAIN",
    'bw_mult #(.ADDER("PREFIX"), .ARCH("PAIRS"))': "ADDER_must_be_INFERRED_with_PAIRS",
    'bw_mult #(.ADDER("NOT_INFERRED"))': "ADDER_must_be_INFERRED_or_PREFIX",
    'bw_mult_add #(.ADDER("prefix"))': "ADDER_must_be_INFERRED_or_PREFIX",
    "bw_mult_pipe #(.ADDER(1))": "ADDER_must_be_INFERRED_or_PREFIX",
    "bw_mult_fixed #(.A_WIDTH(0))": "A_WIDTH_must_be_1_to_128",
    "bw_mult_fixed #(.B_WIDTH(1000))": "B_WIDTH_must_be_1_to_128",
    "bw_mult_fixed #(.SHIFT(32))": "SHIFT_must_be_0_to_A_WIDTH_plus_B_WIDTH_minus_1",
    "bw_mult_fixed #(.SHIFT(-1))": "SHIFT_must_be_0_to_A_WIDTH_plus_B_WIDTH_minus_1",
    "bw_mult_fixed #(.P_WIDTH(0))": "P_WIDTH_must_be_1_to_512",
    "bw_mult_fixed #(.A_SIGNED(2))": "A_SIGNED_must_be_0_or_1",
    'bw_mult_fixed #(.ROUND("half_up"))': "ROUND_must_be_FLOOR_TO_ZERO_HALF_UP_HALF_AWAY_HALF_EVEN_or_FAITHFUL",
    'bw_mult_fixed #(.OVERFLOW("SAT"))': "OVERFLOW_must_be_SATURATE_or_WRAP",
    "bw_mult_fixed #(.STAGES(-1))": "STAGES_must_be_0_to_16",
    "bw_dot #(.TERMS(0))": "TERMS_must_be_1_to_64",
    "bw_dot #(.TERMS(65))": "TERMS_must_be_1_to_64",
    "bw_dot #(.TERMS(33), .A_WIDTH(16))": "TERMS_must_be_at_most_512_over_the_narrower_width",
    "bw_dot #(.B_SIGNED(-1))": "B_SIGNED_must_be_0_or_1",
    "bw_dot #(.P_WIDTH(0))": "P_WIDTH_must_be_1_to_512",
    'bw_dot #(.ARCH("CHAIN"))': "ARCH_must_be_TREE_or_DSP",
    'bw_dot #(.ARCH("ARRAY"), .TERMS(1))': "ARCH_must_be_TREE_or_DSP",
    "bw_dot #(.SUBTRACT(5'b10000))": "SUBTRACT_must_be_a_mask_of_TERMS_bits",
    "bw_dot #(.SUBTRACT(-1), .A_WIDTH(1), .TERMS(40))": "SUBTRACT_must_be_a_mask_of_TERMS_bits",
    "bw_mac #(.A_WIDTH(0))": "A_WIDTH_must_be_1_to_128",
    "bw_mac #(.B_WIDTH(129))": "B_WIDTH_must_be_1_to_128",
    "bw_mac #(.P_WIDTH(0))": "P_WIDTH_must_be_1_to_512",
    "bw_mac #(.A_SIGNED(2))": "A_SIGNED_must_be_0_or_1",
    'bw_mac #(.ARCH("CHAIN"))': "ARCH_must_be_TREE_or_DSP",
    'bw_mac #(.ADDER("prefix"))': "ADDER_must_be_INFERRED_or_PREFIX",
    "bw_mac #(.STAGES(0))": "STAGES_must_be_1_to_16",
    "bw_mult_seq #(.A_WIDTH(0))": "A_WIDTH_must_be_1_to_128",
    "bw_mult_seq #(.B_WIDTH(0))": "B_WIDTH_must_be_1_to_128",
    "bw_mult_seq #(.ROWS(0))": "ROWS_must_be_1_to_B_WIDTH",
    "bw_mult_seq #(.ROWS(9))": "ROWS_must_be_1_to_B_WIDTH",
    "bw_textbook #(.A_WIDTH(0))": "A_WIDTH_must_be_at_least_1",
    "bw_textbook #(.B_WIDTH(-1))": "B_WIDTH_must_be_at_least_1",
    "bw_stream #(.STAGES(17))": "STAGES_must_be_0_to_16",
    "bw_stream #(.USER_WIDTH(0))": "USER_WIDTH_must_be_at_least_1",
}
AT_THE_LIMITS = [
    "bw_mult #(.A_WIDTH(1))",
    "bw_mult #(.B_WIDTH(128))",
    "bw_mult_add #(.P_WIDTH(1))",
    "bw_mult_add #(.P_WIDTH(512))",
    "bw_mult_pipe #(.STAGES(16))",
    "bw_mult_fixed #(.SHIFT(31))",
    "bw_dot #(.TERMS(64), .A_WIDTH(1), .SUBTRACT(~64'd0))",
    "bw_mac #(.P_WIDTH(512))",
    "bw_mult_seq #(.ROWS(8))",
]

ELABORATE = {
    "iverilog": ["-g2005", "-s", "top", "-o", "top.vvp"],
    "verilator": ["--lint-only", "-Wno-PINMISSING", "--top-module", "top"],
    "yosys": ["-q", "-p", "hierarchy -check -top top"],
}
# These go on after the first missing module. Yosys does so only without -check, and then `stat` names the modules.
LIST_MISSING_MODULES = {
    "iverilog": ELABORATE["iverilog"],
    "verilator": [*ELABORATE["verilator"], "--error-limit", "1000"],
    "yosys": ["-p", "hierarchy -top top; stat"],
}

pytestmark = pytest.mark.parametrize("tool", ELABORATE)


def rtl_text(rtl=RTL):
    return "".join(file.read_text() for file in rtl_files(rtl))


def run_tool(tool, arguments, configurations, cores, folder):
    """Run a tool on a top module with an instance of each configuration. `cores` is the Verilog of their modules."""
    instances = [f"  {configuration} u_{number} ();\n" for number, configuration in enumerate(configurations)]
    (folder / "top.v").write_text(f"module top;\n{''.join(instances)}endmodule\n")
    (folder / "cores.v").write_text(cores)
    return process.run([toolchain.require(tool), *arguments, "top.v", "cores.v"], folder, 120)


def rules_named(tool, configurations, folder, rtl=RTL):
    """Elaborate all the configurations in one run, and return the set of rules that the tool names for each.

    The tools do not say which instance lacks a module. So each configuration gets a copy of the modules that check
    parameters: its own, bw_check, and bw_datapath between them. Their names, and those of the missing modules, end in
    the number of the copy.
    """
    numbered = []
    sources = [rtl_text(rtl)]
    for number, configuration in enumerate(configurations):
        modules = [configuration.split()[0], "bw_datapath", "bw_check"]
        names = [*modules, r"bw_error_\w+"]
        suffix = f"_copy{number}"
        numbered.append(with_suffix(configuration, names, suffix))
        sources += [with_suffix((rtl / f"{module}.v").read_text(), names, suffix) for module in modules]
    output = run_tool(tool, LIST_MISSING_MODULES[tool], numbered, "".join(sources), folder).output

    rules = {configuration: set() for configuration in configurations}
    for rule, number in re.findall(r"bw_error_(\w+)_copy(\d+)", output):
        rules[configurations[int(number)]].add(rule)
    return rules


def errors(tool, configurations, folder, rtl=RTL):
    """Return the tool's output for each configuration that it does not elaborate."""
    cores = rtl_text(rtl)

    def run(some):
        done = run_tool(tool, ELABORATE[tool], some, cores, folder)
        return f"exit status {done.status}\n{done.output}" if done.status else ""

    return complaints_by_name({configuration: configuration for configuration in configurations}, run)


def test_each_illegal_value_is_named_by_its_rule(tool, tmp_path):
    expected = {configuration: {rule} for configuration, rule in ILLEGAL.items()}
    assert rules_named(tool, list(ILLEGAL), tmp_path) == expected


def test_the_limits_are_legal(tool, tmp_path):
    assert errors(tool, AT_THE_LIMITS, tmp_path) == {}


def test_an_illegal_value_stops_elaboration_and_is_told_from_the_legal_ones_beside_it(tool, tmp_path):
    illegal = "bw_mult #(.A_WIDTH(0))"
    found = errors(tool, ["bw_mult #(.A_WIDTH(1))", illegal], tmp_path)
    assert list(found) == [illegal]
    assert "bw_error_A_WIDTH_must_be_1_to_128" in found[illegal]


def test_a_lost_check_is_not_hidden_by_another_configuration_that_breaks_the_same_rule(tool, tmp_path, planted):
    rtl = planted("bw_mult_pipe.v", "STAGES < 1 || STAGES > 16", "STAGES < 1")
    too_few = "bw_mult_pipe #(.STAGES(0))"
    too_many = "bw_mult_pipe #(.STAGES(17))"
    rules = rules_named(tool, [too_few, too_many], tmp_path, rtl)
    assert rules == {too_few: {"STAGES_must_be_1_to_16"}, too_many: set()}
