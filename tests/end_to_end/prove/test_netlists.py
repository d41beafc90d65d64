"""Whole commands on gate netlists: their cells, and their proof."""

import gzip
import re
import shlex
import time

import pytest

from benchmarks.shipped import STAR
from bw_bench.cores import RTL
from bw_flow.prove import resets
from bw_flow.synth.library import DEFAULT_LIBERTY
from tests.support.gate_netlists import netlist_of_core, netlist_of_star

needs_osu018 = pytest.mark.needs("qflow-tech-osu018")

OSU = f"--liberty={DEFAULT_LIBERTY}"
REGISTERED = """module star #(parameter A_WIDTH = 8) (
    input clk, rst_n, en, input signed [A_WIDTH-1:0] a, b, output reg [2*A_WIDTH-1:0] p);
  reg signed [A_WIDTH-1:0] x, y;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) {x, y, p} <= 0; else if (en) begin {x, y} <= {a, b}; p <= x * y; end
endmodule"""
TINY = """library (tiny) {
  cell (nand2) { pg_pin (VPWR) { } pin (A) { direction : input; } pin (B) { direction : input; }
                 pin (Y) { direction : output; function : "!(A B)"; } }
  cell (inv) { pin (A) { direction : input; } pin (Y) { direction : output; function : "A'"; } }
  cell (diode) { pin (DIODE) { direction : input; } }
  cell (half) { pin (A) { direction : input; } pin (B) { direction : input; }
                pin (S) { direction : output; function : "A^B"; } pin (C) { direction : output; function : "A&B"; } }
}"""
POWER = ".VPWR(VPWR), .VGND(VGND)"
ROUTED = f"""module routed (a, b, p, VPWR, VGND);
  input [1:0] a, b; output [3:0] p; inout VPWR, VGND;
  wire [3:0] n, t; wire carry;
  nand2 g0 ({POWER}, .A(a[0]), .B(b[0]), .Y(n[0])); inv i0 ({POWER}, .A(n[0]), .Y(t[0]));
  nand2 g1 ({POWER}, .A(a[1]), .B(b[0]), .Y(n[1])); inv i1 ({POWER}, .A(n[1]), .Y(t[1]));
  nand2 g2 ({POWER}, .A(a[0]), .B(b[1]), .Y(n[2])); inv i2 ({POWER}, .A(n[2]), .Y(t[2]));
  nand2 g3 ({POWER}, .A(a[1]), .B(b[1]), .Y(n[3])); inv i3 ({POWER}, .A(n[3]), .Y(t[3]));
  half h1 ({POWER}, .A(t[1]), .B(t[2]), .S(p[1]), .C(carry));
  half h2 ({POWER}, .A(t[3]), .B(carry), .S(p[2]), .C(p[3]));
  assign p[0] = t[0];
  diode d ({POWER}, .DIODE(a[0])); antenna_1 e (.A(b[0])); fill_2 f (); tap t0 ({POWER});
endmodule"""
"""An unsigned 2x2 multiplier as place and route leaves it: with power pins, and with cells that do nothing."""


@pytest.fixture
def prove(bwmult):
    return lambda *arguments: bwmult("prove", "--json", "--jobs=1", "--time=100", *arguments)


def verdicts(done):
    """Return the verdict on the source, and that on the netlist."""
    return [proof["verdict"] for proof in done.json["proofs"]]


@needs_osu018
def test_a_netlist_with_registers_is_proven_through_its_source(prove, tmp_path):
    gates = netlist_of_star(tmp_path, 10, DEFAULT_LIBERTY, text=REGISTERED)
    done = prove(gates, OSU, "--reference", tmp_path / "star.v", "-PA_WIDTH=10")
    assert done.status == 0, done.err
    of_source, of_netlist = done.json["proofs"]
    assert of_source["label"].startswith("the source")
    assert "equal to its source" in of_netlist["method"]
    assert of_netlist["claim"].endswith(resets.CLAIM)


@needs_osu018
def test_a_netlist_is_proven_alone_and_a_fault_at_one_pair_fails_it_but_not_its_source(prove, bwmult, tmp_path):
    gates = netlist_of_core(tmp_path, "TREE", 10, DEFAULT_LIBERTY)
    right = prove(gates, OSU)
    assert right.status == 0, right.err
    assert "node by node" in right.json["method"]

    text = gates.read_text().replace("(p[9])", "(nine)")
    fault = "wire nine; assign p[9] = nine ^ (a == 10'h134 && b == 10'h2ef);"
    gates.write_text(re.sub(r"(output \[19:0\] p;\s*wire \[19:0\] p;)", rf"\1 {fault}", text))
    wrong = prove(gates, OSU, "--reference", RTL, "-PA_WIDTH=10", '-PARCH="TREE"')
    assert wrong.status == 1
    assert verdicts(wrong) == ["proven", "fail"]
    of_netlist = wrong.json["proofs"][1]
    assert of_netlist["method"] != "simulation"  # the fault is too rare for that
    _, *replay = shlex.split(of_netlist["replay"])
    assert bwmult(*replay).status == 1


@needs_osu018
def test_a_wrong_source_fails_beside_a_right_netlist(prove, write, tmp_path):
    gates = netlist_of_star(tmp_path, 4, DEFAULT_LIBERTY)
    source = write(STAR.replace("a * b", "a * b + (a == 3)"))
    done = prove(gates, OSU, "--reference", source, "-PA_WIDTH=4")
    assert done.status == 1
    assert verdicts(done) == ["fail", "proven"]


@pytest.mark.parametrize(
    ("result", "command"), [("late", "prove"), ("a == 3 ? 0 : a * b", "sim")], ids=["a clock late", "a wrong product"]
)
def test_the_replay_of_a_netlist_fails_as_its_proof_did(prove, bwmult, write, result, command):
    design = """module m #(parameter W = {width}) (input clk, input signed [W-1:0] a, b, output reg signed [2*W-1:0] p);
      reg [2*W-1:0] late;
      always @(posedge clk) begin late <= a * b; p <= {result}; end
    endmodule"""
    source = write(design.format(width=8, result="a * b"))
    netlist = write(design.format(width=3, result=result))
    done = prove(netlist, "--reference", source, "-PW=3")
    assert verdicts(done) == ["proven", "fail"]
    _, *replay = shlex.split(done.json["proofs"][1]["replay"])
    assert replay[0] == command
    assert bwmult(*replay, "--jobs=1").status == 1


def test_power_pins_and_cells_that_do_nothing_do_no_harm(write, sim, prove):
    flags = ["--signs=unsigned", "--liberty", write(gzip.compress(TINY.encode()), "my cells.lib.gz")]
    right = write(ROUTED)
    assert sim(right, *flags).status == 0
    assert prove(right, *flags).status == 0
    swapped = write(ROUTED.replace(".S(p[2]), .C(p[3])", ".C(p[2]), .S(p[3])"))
    assert sim(swapped, *flags).status == 1
    assert prove(swapped, *flags).status == 1


def test_a_source_may_have_cells_and_an_output_a_name_like_power(write, prove):
    design = write(
        "module m (input signed [3:0] a, b, output [7:0] p, output vdd_ok);"
        " assign p = a * b; inv i (.A(a[0]), .Y(vdd_ok)); inv j (.A(b[0]), .Y()); endmodule"
    )
    assert prove(design, "--reference", design, "--ignore=vdd_ok", "--liberty", write(TINY, "cells.lib")).status == 0


def test_an_x_that_only_the_gates_keep_fails_nothing(write, prove):
    """n ^ (n & rst) is 0 in a reset, whatever n is."""
    design = write("""module m (input clk, rst, input [2:0] a, b, output reg [7:0] s);
      wire [7:0] n = s + a * b; wire [7:0] d;
      half h [7:0] (.A(n), .B(n & {8{rst}}), .S(d), .C());
      always @(posedge clk) s <= d;
    endmodule""")
    source = """module m (input clk, rst, input [2:0] a, b, output reg [7:0] s);
      always @(posedge clk) s <= rst ? 0 : s + a * b;
    endmodule"""
    flags = ["--accumulate", "--signs=unsigned", "--liberty", write(TINY, "cells.lib")]
    done = prove(design, "--reference", write(source), *flags)
    assert done.status == 3
    assert "an x from power-up" in done.json["proofs"][1]["reason"]


@pytest.mark.parametrize(
    ("old", "new", "liberty", "words"),
    [
        ("", "", None, "give the library that has them with --liberty"),
        ("", "", "no library", "not a whole Liberty file"),
        ("half h2", "whole h2", TINY, "unknown module 'whole'"),
        ("fill_2 f", "width_must_be_8 f", TINY, "unknown module 'width_must_be_8'"),
        (f"inv i0 ({POWER}, .A(n[0]), .Y(t[0]))", "inv i0 (n[0], t[0])", TINY, "inv is connected by position"),
        ("assign p[0] = t[0]", "SB_LUT4 #(.LUT_INIT(2)) u (.I0(t[0]), .O(p[0]))", TINY, "leaves I1 open"),
    ],
    ids=["no flag", "no library", "a cell is missing", "a guard", "by position", "an open pin"],
)
def test_what_cannot_be_read_is_refused(write, sim, old, new, liberty, words):
    flags = ["--liberty", write(liberty, "cells.lib")] if liberty else []
    done = sim(write(ROUTED.replace(old, new)), *flags)
    assert done.status == 2
    assert words in done.err


@pytest.mark.parametrize("command", ["sim", "prove"])
def test_the_time_limit_holds_while_sources_are_read(bwmult, write, monkeypatch, command):
    monkeypatch.setattr("bw_flow.tools.process._SETUP_SECONDS", 0)
    monkeypatch.setattr("bw_flow.sources.outline.Outline._parse_source", lambda *_: time.sleep(600))
    done = bwmult(command, write(STAR), "--time=0.2")
    assert done.status == 2
    assert "ran out while reading the sources" in done.err
