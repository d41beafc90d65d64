"""A circuit computes what its source does, with each port in its role."""

import subprocess

import pytest
from msgspec.structs import replace

from bw_flow.design.interface import Slice, Tie
from bw_flow.design.sources import Port
from bw_flow.netlist.budget import Budget
from bw_flow.prove.two_readers import judge
from bw_flow.tools import toolchain
from bw_model import Product
from tests.support.proving import ONLY_SLANG, goal_of, outputs_for, plain_dut

HEADER = "module mult(input signed [3:0] a, b, output [7:0] p);\n"


@pytest.mark.parametrize(
    "expression",
    [
        "a & b[1:0] | ~a ^ (b ~^ 2'sb10)",
        "a - b + (a >>> b[1:0]) + {a < b, a == b, a[2:0] >= b[2:0], !a, a && b, ^a, &b}",
        "a[0] ? -b : a * $signed(b[1:0])",
        "{b, a} << a[2:0] ^ 200 >> b[1:0] ^ a[b[1:0]] ^ {2{b[a[0]+:3]}}",
        "$signed(a[1:0]) & b",
    ],
)
def test_operators_mean_what_they_do_in_icarus(expression, tmp_path):
    text = f"{HEADER} assign p = {expression};\nendmodule\n"
    (tmp_path / "test.v").write_text(
        f"""{text} module test; reg [8:0] n; wire [7:0] p; mult m(n[3:0], n[7:4], p);
        initial for (n = 0; n < 256; n = n + 1) #1 $display("%d", p); endmodule"""
    )
    iverilog = toolchain.require("iverilog")
    subprocess.run([iverilog, "-o", "test", "test.v"], cwd=tmp_path, check=True)
    printed = subprocess.check_output([iverilog.with_name("vvp"), "-n", "test"], cwd=tmp_path)
    block = Product(4, 4, p_width=8).operations([n & 15 for n in range(256)], [n >> 4 for n in range(256)])
    assert outputs_for(goal_of(plain_dut(text)), block) == list(map(int, printed.split()))


@pytest.mark.parametrize(("mode", "verdict"), [(0b10, "proven"), (0b01, "suspect")])
@pytest.mark.parametrize("reader", ["", ONLY_SLANG], ids=["yosys", "slang"])
def test_slices_ties_and_ascending_ranges(mode, verdict, reader):
    text = f"""module mult(output [0:9] out, input [1:0] mode, input [0:7] pins); {reader}
        wire signed [3:0] a = {{pins[6:7], pins[0:1]}}, b = pins[2:5];
        assign out[1:8] = mode == 2 ? a * b : 8'sd0, out[9] = 1'bx, out[0] = 0;
        endmodule"""
    dut = plain_dut(text)
    ports = (Port("out", False, 0, 9), Port("mode", True, 1, 0), Port("pins", True, 0, 7))
    data = {"a": (Slice("pins", 0, 2), Slice("pins", 6, 2)), "b": (Slice("pins", 2, 4),), "p": (Slice("out", 1, 8),)}
    interface = replace(dut.interface, ports=data, ties=(Tie((Slice("mode", 0, 2),), mode),))
    dut = replace(dut, design=replace(dut.design, ports=ports), interface=interface)
    assert judge(dut, Budget(60)).verdict == verdict
