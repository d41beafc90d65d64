"""`bwmult synth` on a user's design."""

import shlex
from pathlib import Path

import pytest

from bw_flow.synth.library import DEFAULT_LIBERTY
from tests.support.synthesis import needs_standard_cells

pytestmark = pytest.mark.usefixtures("one_script")

PIPE = """module mine (input clk, en, input [1:0] mode, input [3:0] x, y, output reg [7:0] z);
  always @({edge} clk) if (en) z <= mode == 2 ? {product} : x + y;
endmodule"""
ONE_CORE = ("--peers=plain", "--adder=PREFIX")


@needs_standard_cells
@pytest.mark.parametrize("edge", ["posedge", "negedge"])
def test_a_users_design_stands_beside_the_expression_and_our_core(synth, best, write, edge):
    done = synth(write(PIPE.format(edge=edge, product="x * y")), "--signs=unsigned", "--tie=mode=2", *ONE_CORE)
    for figure in ("delay", "area", "energy"):
        figures = best(done, figure)
        assert list(figures) == ["a * b", "bw_mult_pipe TREE PREFIX, tied off", "yours: mine"]
        assert figures["yours: mine"] == pytest.approx(figures["a * b"], rel=0.2)


@needs_standard_cells
def test_a_wrong_design_is_named_and_not_measured(synth, write):
    design = write(PIPE.format(edge="posedge", product="x * y | 1"))
    done = synth(design, "--signs=unsigned", "--tie=mode=2", *ONE_CORE)
    assert done.status == 1
    assert done.json["verdict"] == "fail"
    assert done.json["rows"][-1]["points"] == []
    assert "WRONG  yours: mine: 192 of 256 products are wrong" in done.err


@needs_standard_cells
def test_a_guess_is_a_condition(synth, write):
    done = synth(write(PIPE.format(edge="posedge", product="x * y")), "--signs=unsigned", *ONE_CORE)
    assert done.status == 3
    assert "--tie mode=2" in done.err


@needs_standard_cells
def test_a_netlist_that_lacks_its_sources_start_value_is_wrong(synth, write):
    design = """module m (input clk, input signed [3:0] a, b, output reg [7:0] p);
        reg on = 1; always @(posedge clk) begin on <= on || &{a, b, p}; p <= on ? a * b : 0; end endmodule"""
    done = synth(write(design), *ONE_CORE)
    assert done.status == 1, done.err
    assert "differs from the source" in done.err


@needs_standard_cells
def test_an_accumulator_unlike_ours_stands_beside_the_expression_alone(synth, best, write):
    design = """module mac (input clk, rst, input signed [3:0] a, b, output reg signed [9:0] sum);
        always @(posedge clk or posedge rst) if (rst) sum <= 0; else sum <= sum + a * b; endmodule"""
    done = synth(write(design), "--accumulate", *ONE_CORE)
    assert list(best(done, "energy")) == ["acc + a * b", "yours: mac"]


@needs_standard_cells
def test_a_design_with_a_model_stands_alone(synth, best, write):
    model = write("def negated(a, b):\n    return -a * b", "model.py")
    design = "module m (input [3:0] a, b, output [7:0] p); assign p = -a * b; endmodule"
    done = synth(write(design), f"--model={model}:negated")
    assert list(best(done, "energy")) == ["yours: m"]
    assert "do what its source does" in done.err


WITH_ODD_NAMES = """module spare (input [1:0] a, b, output [3:0] p); assign p = a + b; endmodule
    module bw_top #(parameter W = 2) (input clk, input [1:0] mode, input [1:W] \\x+ , y, output reg [2*W:1] z);
      always @(posedge clk) z <= mode == 2 ? \\x+ * y : 0;
    endmodule"""
CELLS_WITH_WIDE_PINS = """type (two) { base_type : array; data_type : bit; bit_width : 2; bit_from : 1; bit_to : 0; }
    cell (AND_BUS) { area : 1; bus (A) { bus_type : two; direction : input; }
      pin (Y) { direction : output; function : "A[0] & A[1]"; } }
    cell (AND_BUNDLE) { area : 1; bundle (A) { members (A0, A1); direction : input; }
      pin (Y) { direction : output; function : "A0 & A1"; } }
    """


@needs_standard_cells
def test_a_netlist_has_the_designs_name_and_ports_and_the_printed_command_proves_it(synth_with_netlists, bwmult, write):
    liberty = DEFAULT_LIBERTY.read_text().replace("cell (AND2X1)", f"{CELLS_WITH_WIDE_PINS}cell (AND2X1)")
    flags = ["--top=bw_top", "-PW=3", "--signs=unsigned", "--tie=mode=2", "--liberty", write(liberty, "my cells.lib")]
    done = synth_with_netlists(write(WITH_ODD_NAMES, "mine.v"), *flags, *ONE_CORE)
    assert done.status == 0, done.err
    assert "driven by INVX2" in done.err

    row = done.json["rows"][-1]
    netlist = Path(row["points"][0]["netlist"])
    text = netlist.read_text()
    assert "module bw_top(clk, mode, \\x+ , y, z);" in text
    assert "input [1:3] y;" in text
    assert text.count("DFFPOSX1") == 6

    assert f"To prove the netlist of bw_top:\n  {row['check']['command']}\n" in done.err
    command = [*shlex.split(row["check"]["command"])[1:], "--jobs=1"]
    proof = bwmult(*command)
    assert proof.status == 0
    assert proof.out.count("PROVEN") == 2

    netlist.write_text(text.replace("NAND2X1", "NOR2X1"))
    assert bwmult(*command).status == 1
    netlist.write_text(text.replace("NAND2X1", "AND_BUS"))
    assert "AND_BUS has bus or bundle pins" in bwmult(*command).err


@pytest.mark.parametrize("command", [["sim", "--exhaustive"], ["prove"]], ids=["sim", "prove"])
def test_a_module_called_bw_top_does_not_clash_with_a_wrapper(bwmult, write, command):
    """The simulation is long enough for the accelerator, which has a wrapper of its own."""
    right = "module bw_top (input signed [8:0] a, b, output [17:0] p); assign p = a * b; endmodule"
    wrong = right.replace("a * b", "a * b + (a == 201 && b == -77 ? 1 : 0)")
    assert bwmult(*command, "--jobs=1", write(right)).status == 0
    assert bwmult(*command, "--jobs=1", write(wrong)).status == 1
