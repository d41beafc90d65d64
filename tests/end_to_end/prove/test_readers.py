"""The two readers and the simulator check each other, so source that they read differently is never simply proven."""

import shlex

import pytest

from bw_flow.kinds.cores import Core
from bw_flow.prove import inner_nets, prove, readers, two_readers

DESIGN = """module part #(parameter [31:0] GIVEN = 0) (input [7:0] x, output [7:0] y);
  {part}
endmodule
module mult (input signed [11:0] a, b, output [23:0] p);
  wire [7:0] y; part {override} u (a[7:0], y);
  wire signed [23:0] q = a * b;
  assign p = q ^ (a == 12'h5DB && b == 12'd711 && y != 8'd{expected});
endmodule
"""
"""It is right if `part`, on line 2, gives `expected` for x = 8'hDB."""

MISREAD_BY_YOSYS = {
    "a constant call": (
        "function [7:0] f(input [3:0] v); casez (v) 4'b1???: f = 30; default: f = 1; endcase endfunction"
        " localparam [7:0] K = f(4'b1010); assign y = K;",
        "",
        {"standard": 30, "yosys": 1},
    ),
    "an override": ("assign y = GIVEN[19:12];", "#(8'h5B << 12)", {"standard": 0x5B, "yosys": 0}),
    "a select of a member": (
        "struct packed {logic signed [3:0] h; logic [3:0] l;} s; assign s = x; assign y = s.h[3:1];",
        "",
        {"standard": 6, "yosys": 254},
    ),
    "a write partly out of range": (
        "reg [7:0] v; assign y = v; always @* begin v = 0; v[{2'b0, x[2]} -: 4] = 4'hF; end",
        "",
        {"standard": 1, "yosys": 0},
    ),
}


def design_for(kind, reading):
    part, override, values = MISREAD_BY_YOSYS[kind]
    return DESIGN.format(part=part, override=override, expected=values[reading])


@pytest.mark.parametrize("kind", MISREAD_BY_YOSYS)
def test_a_design_that_is_right_only_as_yosys_reads_it_fails(bwmult, write, kind):
    proof = bwmult("prove", write(design_for(kind, "yosys")), "--json")
    assert (proof.status, proof.json["failures"][0]["b"]) == (1, "711")


@pytest.mark.parametrize("kind", MISREAD_BY_YOSYS)
def test_a_design_that_yosys_would_build_wrongly_has_a_condition_with_its_line(bwmult, write, kind):
    design = write(design_for(kind, "standard"))
    proof = bwmult("prove", design, "--json")
    (condition,) = proof.json["remarks"]
    assert (proof.status, proof.json["verdict"], condition["kind"]) == (3, "proven", "readers")
    assert (condition["place"], condition["net"] in ("u.y", "u.v")) == (f"{design}:2", True)
    if kind == "an override":
        assert bwmult(*shlex.split(proof.json["settle"][0])[1:]).status == 0


def test_a_difference_that_cannot_reach_the_result_is_no_condition(bwmult, write):
    assert bwmult("prove", write(design_for("a constant call", "standard").replace("y != 8'd30", "y == 0"))).status == 0


CLOCKED = """module mult (input clk, input signed [11:0] a, b, output reg [23:0] p);
  localparam ONES = '1; reg [7:0] r, words [0:1];
  {}
  always @(posedge clk) p <= a * b;
endmodule
"""


@pytest.mark.parametrize(
    ("line", "net"),
    [
        ("wire [7:0] w = a ^ ONES;", "w"),
        ("always @(posedge clk) r <= a ^ ONES;", "r"),
        ("always @* begin words[0] = a; words[1] = a ^ ONES; end", "words"),
        ("for (genvar k = 0; k < 2; k++) if (k) begin wire [7:0] w = a ^ ONES; end", ".w"),
        ("always @* r = 5; wire w = r[0];", "r"),
        ("always @* r = 5; wire w = r[0]; reg never; always @(posedge clk) never <= !never;", "r"),
    ],
    ids=["a wire", "a register", "an array", "a generate block", "never woken", "beside a register that stays x"],
)
def test_an_inner_net_that_the_simulator_computes_otherwise_is_named(bwmult, write, line, net):
    design = write(CLOCKED.format(line), "m.sv")
    proof = bwmult("prove", design, "--json")
    assert (proof.status, proof.json["verdict"]) == (3, "unknown")
    assert f"{design}:3: " in proof.json["reason"]
    assert f"{net} has another value in the simulator" in proof.json["reason"]


@pytest.mark.parametrize("dimensions", ["[1:0][2:0]", "[0:1][2:0]", "[1:0][0:2]"])
def test_the_words_of_an_array_are_compared_in_their_order(bwmult, write, dimensions):
    words = "for (genvar k = 0; k < 6; k++) assign w[k / 3][k % 3] = a[k+:2];"
    assert bwmult("prove", write(CLOCKED.format(f"wire [1:0] w {dimensions}; {words}"), "m.sv")).status == 0


def test_a_table_is_proven_though_yosys_makes_a_memory_of_it(bwmult, write):
    text = """module mult (input signed [5:0] a, b, output [11:0] p);
      reg [11:0] low [0:7]; integer k; initial for (k = 0; k < 8; k = k + 1) low[k] = k;
      wire signed [11:0] q = a * b; assign p = {{q[11:3], 3'b0}} | low[q[2:0]] & {};
    endmodule"""
    assert [bwmult("prove", write(text.format(mask))).status for mask in (7, 6)] == [0, 1]


def test_the_same_nets_are_proven_where_all_tools_agree(bwmult, write):
    lines = "wire [7:0] w = ~a; always @(posedge clk) r <= w; always @* begin words[0] = a; words[1] = r; end"
    assert bwmult("prove", write(CLOCKED.format(lines), "m.sv")).status == 0


@pytest.mark.parametrize("operand", ["a", "held"], ids=["on the inputs", "behind a register"])
def test_the_simulator_is_run_at_the_rare_values_of_the_netlist(bwmult, write, operand):
    text = f"""module mult (input clk, input signed [11:0] a, b, output reg [23:0] p);
      localparam ONES = '1; reg [11:0] held; reg signed [23:0] q;
      always @(posedge clk) begin held <= a; q <= a * b; end
      always @(posedge clk) p <= q ^ ({operand} == 12'hABD && q[0] && (12'hFFF & ONES) != 12'hFFF);
    endmodule"""
    assert bwmult("prove", write(text, "m.sv")).status == 1


@pytest.mark.parametrize(
    "core",
    [Core("bw_mult", 5, 4, "CHAIN"), Core("bw_mult_pipe", 4, 4, stages=3), Core("bw_mult_seq", 4, 4)],
    ids=lambda core: core.label,
)
def test_our_cores_are_proven_once_and_most_of_their_nets_are_compared(core, monkeypatch):
    seen = {}

    def spy(module, name):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *args, **kwargs: seen.setdefault(name, real(*args, **kwargs)))

    spy(readers, "are_equal")
    spy(inner_nets, "compare")
    spy(two_readers, "_by_slang")
    assert prove(core.dut()).verdict == "proven"
    assert seen["are_equal"]
    assert seen["compare"].compared > len(seen["_by_slang"].snapshot.nets) / 2  # the rest are locals of functions
