"""`bwmult rtl` prints a core as one file, which every tool reads."""

import re

import pytest

from bw_bench.cores import RTL, rtl_files
from bw_flow.tools import process, toolchain

TOOLS = {
    "iverilog": ["-g2005", "-o", "top.vvp"],
    "verilator": ["--lint-only", "-Wall", "-Wno-UNDRIVEN", "-Wno-UNUSEDSIGNAL"],
    "yosys": ["-q", "-p", "hierarchy -check -auto-top"],
}


def modules_in(text):
    return re.findall(r"^module (\w+)", text, re.MULTILINE)


def instantiation_in(text):
    """Return the indented lines of the header, which a user pastes, without their comment marks."""
    header = text.split("\n\n")[0]
    return "\n".join(line.removeprefix("//") for line in header.splitlines() if line.startswith("//  "))


@pytest.mark.parametrize(
    ("flags", "has", "lacks"),
    [
        ("--top bw_textbook", "bw_textbook", "bw_matrix"),
        ("--adder PREFIX", "bw_prefix_adder", "bw_array"),
        ("--arch CHAIN --stages 3", "bw_chain_adder", "bw_pairs"),
        ("--arch PAIRS --round faithful", "bw_pairs_row", "bw_array"),
        ("--arch ARRAY --p-width 20", "bw_array_rows", "bw_chain"),
        ("--arch DSP --round half-even --saturate", "bw_fit", "bw_prefix_adder"),
        ("--terms 3 --signs unsigned", "bw_dot", "bw_dsp"),
        ("--top bw_mac --adder PREFIX", "bw_running_sum", "bw_dsp"),
        ("--rows 3", "bw_mult_seq", "bw_datapath"),
    ],
)
def test_the_one_file_compiles_alone_and_with_its_instantiation(bwmult, write, tmp_path, flags, has, lacks):
    text = bwmult("rtl", "--width=3", *flags.split()).out
    modules = modules_in(text)
    assert has in modules
    assert lacks not in modules
    assert text.endswith("\n".join((RTL / f"{name}.v").read_text() for name in modules))
    write(text, "core.v")
    write(f"module top;\n{instantiation_in(text)}\nendmodule\n", "top.v")
    for tool, arguments in TOOLS.items():
        for files in (["core.v"], ["core.v", "top.v"]):
            done = process.run([toolchain.require(tool), *arguments, *files], tmp_path, 60)
            assert done.status == 0, done.output


def test_several_cores_come_in_one_file_and_a_list_is_refused(bwmult):
    assert modules_in(bwmult("rtl", "--all").out) == [file.stem for file in rtl_files()]
    for flags in ("--arch=TREE,CHAIN", "--all --width=4", "--top=bw_stream", "--top=bw_textbook --arch=DSP,FOO"):
        assert bwmult("rtl", *flags.split()).status == 2


def test_the_textbook_has_a_product_at_time_zero(write, tmp_path):
    bench = "module t; reg [3:0] a = 3, b = -2; wire [7:0] p; bw_textbook #(4) u (a, b, p); initial #1 $display(p);"
    icarus = toolchain.require("iverilog")
    process.run([icarus, "-g2012", write(f"{bench} endmodule"), RTL / "bw_textbook.v"], tmp_path, 60)
    assert process.run([icarus.with_name("vvp"), "a.out"], tmp_path, 60).output.split() == ["250"]
