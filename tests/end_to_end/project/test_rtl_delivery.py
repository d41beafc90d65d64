"""How a core reaches a user's project: as one file, or supplied by the command."""

import re

import pytest

from bw_bench.cores import RTL, rtl_files
from bw_flow.tools import process, toolchain

TOOLS = {
    "iverilog": ["-g2005", "-o", "top.vvp"],
    "verilator": ["--lint-only", "-Wall", "-Wno-UNDRIVEN", "-Wno-UNUSEDSIGNAL"],
    "yosys": ["-q", "-p", "hierarchy -check -auto-top"],
}
USER = """module user (input [5:0] x, input [4:0] y, output [10:0] z);
  localparam {} A = "ARRAY", D = "PREFIX";
  bw_mult #(.A_WIDTH(6), .B_WIDTH(5), .ARCH(A), .ADDER(D)) u (.a(x), .b(y), .p(z));
endmodule"""


@pytest.mark.parametrize(
    ("flags", "has", "lacks"),
    [
        ("--top bw_textbook", "bw_textbook", "bw_matrix"),
        ("--width 5 --adder PREFIX", "bw_prefix_adder", "bw_array"),
        ("--arch CHAIN --stages 3", "bw_chain_adder", "bw_mult"),
        ("--arch ARRAY --p-width 20", "bw_array_rows", "bw_chain"),
        ("--arch DSP --round half-even --saturate", "bw_fit", "bw_prefix_adder"),
        ("--terms 3 --signs unsigned", "bw_dot", "bw_dsp"),
        ("--top bw_mac --adder PREFIX", "bw_running_sum", "bw_dsp"),
        ("--rows 3", "bw_mult_seq", "bw_datapath"),
    ],
)
def test_the_one_file_compiles_alone_and_with_its_instantiation(bwmult, write, tmp_path, flags, has, lacks):
    text = bwmult("rtl", *flags.split()).out
    modules = re.findall(r"^module (\w+)", text, re.M)
    assert (has in modules, lacks in modules) == (True, False)
    assert text.endswith("\n".join((RTL / f"{name}.v").read_text() for name in modules))
    pasted = "\n".join(line[2:] for line in text.split("\n\n")[0].splitlines() if line.startswith("//  "))
    write(text, "core.v")
    write(f"module top;\n{pasted}\nendmodule\n", "top.v")
    for tool, arguments in TOOLS.items():
        for files in (["core.v"], ["core.v", "top.v"]):
            done = process.run([toolchain.require(tool), *arguments, *files], tmp_path, 60)
            assert done.status == 0, done.output


def test_several_cores_come_in_one_file_and_a_list_is_refused(bwmult):
    assert re.findall(r"^module (\w+)", bwmult("rtl", "--all").out, re.M) == [file.stem for file in rtl_files()]
    for flags in ("--arch=TREE,CHAIN", "--all --width=4", "--top=bw_stream", "--top=bw_textbook --arch=DSP,FOO"):
        assert bwmult("rtl", *flags.split()).status == 2


def test_only_a_part_that_is_needed_and_lacking_gets_a_note(bwmult, write):
    core = write(bwmult("rtl", "--adder=PREFIX").out)
    assert "Your files lack bw_array, so" in bwmult("sim", core, write(USER.format(""))).out
    assert "lack" not in bwmult("sim", core, "--pair=1,1").out


def test_the_textbook_has_a_product_at_time_zero(write, tmp_path):
    bench = "module t; reg [3:0] a = 3, b = -2; wire [7:0] p; bw_textbook #(4) u (a, b, p); initial #1 $display(p);"
    icarus = toolchain.require("iverilog")
    process.run([icarus, "-g2012", write(f"{bench} endmodule"), RTL / "bw_textbook.v"], tmp_path, 60)
    assert process.run([icarus.with_name("vvp"), "a.out"], tmp_path, 60).output.split() == ["250"]


@pytest.mark.parametrize(("command", "kind"), [("sim", ""), ("prove", ""), ("sim", "string"), ("prove", "string")])
def test_a_core_that_the_files_lack_is_supplied(bwmult, write, command, kind):
    run = bwmult(command, write(USER.format(kind), "user.sv" if kind else "user.v"))
    assert (run.status, "Your files lack bw_mult, so" in run.out) == (0, True), run.out + run.err


def test_the_users_own_module_of_that_name_is_never_replaced(sim, write):
    own = "module bw_mult #(parameter A_WIDTH = 1, B_WIDTH = 1, ARCH = 0, ADDER = 0) "
    own += "(input [5:0] a, input [4:0] b, output [10:0] p); assign p = a * b; endmodule"
    user = write(USER.format(""), "lab/user.v")
    write(own, "lab/own.v")
    assert sim(user.parent).status == 1
    write(own.replace("assign p", "assign assign"), "lab/own.v")
    assert sim(user.parent).status == 2


def test_a_bench_alone_is_not_passed_on_our_core(sim, write):
    assert sim(write("module tb; reg [7:0] a, b; wire [15:0] p; bw_mult u (a, b, p); endmodule")).status == 2
