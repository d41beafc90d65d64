"""The netlists of `bwmult synth` on FPGAs, with the models that Yosys ships, and the commands that check them."""

import shlex
from dataclasses import replace

import pytest

from bw_flow.commands.user_design import UserDesign
from bw_flow.kinds.cores import Core
from bw_flow.ports.hints import Hints
from bw_flow.synth import contenders, table, trace
from bw_flow.synth.compare import compare
from bw_flow.synth.contenders import Contender, Job
from bw_flow.synth.fpga import Fpga
from bw_flow.synth.origin import Origin


def compared(contender, target, folder):
    """It is measured by one script alone, and not placed."""
    flow = Fpga(target)
    flow.scripts, flow._family = flow.scripts[:1], replace(flow._family, part=None)
    return compare("title", Job.beside(contender.dut.interface), [contender], flow, folder, 120, 1)


def users(path, in_dsp=False, max_error=None):
    dut = UserDesign([path], hints=Hints(), arguments=[str(path)]).dut()
    origin = Origin.of_users(dut, 1, max_error)
    return Contender("yours", "yours", dut, in_dsp=in_dsp, recording=trace.recorded(dut, None), origin=origin)


@pytest.mark.parametrize(
    ("target", "core"),
    [
        ("xilinx", Core("bw_mult_pipe", 3, 3, "CHAIN", stages=1)),
        ("ecp5", Core("bw_dot", 2, 2, terms=2, subtract=1, stages=1, signs="signed-unsigned")),
        ("gowin", Core("bw_mult", 6, 6, "CHAIN")),
    ],
    ids=["xilinx", "ecp5", "gowin"],
)
def test_the_command_proves_our_core(tmp_path, target, core):
    """That verdict comes from a run of the command."""
    (row,) = compared(replace(contenders.ours(core), origin=Origin.of_core(core)), target, tmp_path).rows
    assert row.check.verdict == "proven", row.check.reason
    assert f"{target}_cells.v --top {core.top}" in row.check.command


def test_a_design_that_yosys_builds_wrongly_in_a_dsp_block_fails(write, tmp_path):
    """Its register is wider than the product."""
    design = """module m (input clk, input signed [4:0] a, b, output reg [13:0] p);
        reg signed [4:0] x, y; reg [13:0] m;
        always @(posedge clk) begin x <= a; y <= b; m <= x * y; p <= m; end endmodule"""
    comparison = compared(users(write(design), in_dsp=True), "xilinx", tmp_path)
    assert (comparison.verdict, comparison.rows[0].check.verdict) == ("fail", "fail")
    assert "WRONG  yours: the netlist of the synth_xilinx script differs" in table.render(comparison)


SQUARES = """module m (input clk, input signed [3:0] a, b, output [7:0] p);
    (* rom_style = "block" *) reg [7:0] squares [0:31];
    integer i;
    initial for (i = 0; i < 32; i = i + 1) squares[i] = (i < 16 ? i * i : (32 - i) * (32 - i)) / 4;
    wire [4:0] sum = a + b, difference = a - b;
    reg [7:0] u, v;
    always @(posedge clk) begin u <= squares[sum]; v <= squares[difference]; end
    assign p = u - v;
    endmodule"""


def test_block_ram_is_counted_and_named_and_a_cell_without_a_function_is_no_fault(write, tmp_path):
    comparison = compared(users(write(SQUARES)), "xilinx", tmp_path)
    (point,) = comparison.rows[0].points
    assert (point.block_rams > 0, point.wrong, comparison.verdict) == (True, 0, "pass")
    assert comparison.conditions == ["yours was not simulated, as Yosys has no model of its cell RAMB18E1"]
    assert "block RAMs" in table.render(comparison)
    assert table.commands(comparison)[0].startswith("No command checks the netlist of yours, as Yosys has no model")


def test_a_design_that_cannot_be_proven_gets_a_simulation(bwmult, write, tmp_path):
    design = "module m (input signed [3:0] a, b, output [7:0] p); assign p = a * b | 8'sd1; endmodule"
    (row,) = compared(users(write(design), max_error=1), "gowin", tmp_path).rows
    assert (row.check.verdict, row.check.reason) == ("pass", "an approximate design cannot be proven")
    assert bwmult(*shlex.split(row.check.command)[1:]).status == 0


def test_a_module_called_bw_top_is_simulated_and_proven(bwmult, write):
    """The run is long enough for the accelerator."""
    right = "module bw_top (input signed [8:0] a, b, output [17:0] p); assign p = a * b; endmodule"
    wrong = right.replace("a * b", "a * b + (a == 201 && b == -77 ? 1 : 0)")
    for command in (["sim", "--exhaustive"], ["prove"]):
        assert [bwmult(*command, "--jobs=1", write(design)).status for design in (right, wrong)] == [0, 1]
