"""Gate netlists: their cells, and their proof. It needs Debian's qflow-tech-osu018."""

import gzip
import random
import re
import shlex
import time
from collections import Counter
from dataclasses import replace

import pytest

from benchmarks.shipped import STAR, mapped
from bw_bench.cores import RTL, rtl_files
from bw_flow.commands.user_design import UserDesign
from bw_flow.netlist.budget import Budget
from bw_flow.prove import references, strategies
from bw_flow.prove.search import ProofSearch
from bw_flow.synth.library import DEFAULT_LIBERTY
from tests.prove.test_mutants import Exhaustive, gate_mutant
from tests.support.proving import goal_of

pytestmark = pytest.mark.needs("qflow-tech-osu018")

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
  {"".join(f"nand2 g{k} ({POWER}, .A(a[{k % 2}]), .B(b[{k // 2}]), .Y(n[{k}]));" for k in range(4))}
  {"".join(f"inv i{k} ({POWER}, .A(n[{k}]), .Y(t[{k}]));" for k in range(4))}
  half h1 ({POWER}, .A(t[1]), .B(t[2]), .S(p[1]), .C(carry));
  half h2 ({POWER}, .A(t[3]), .B(carry), .S(p[2]), .C(p[3]));
  assign p[0] = t[0];
  diode d ({POWER}, .DIODE(a[0])); antenna_1 e (.A(b[0])); fill_2 f (); tap t0 ({POWER});
endmodule"""


@pytest.fixture
def netlist(write, tmp_path):
    """It gives the netlist, and the flags that name its source."""

    def make(design, liberty=DEFAULT_LIBERTY, width=16, text=STAR):
        is_ours, settings = design.isupper(), [f"A_WIDTH={width}"]
        settings += [f'ARCH="{design}"'] * is_ours
        sources = rtl_files() if is_ours else [write(text, "star.v")]
        gates = mapped(
            sources, "bw_mult" if is_ours else "star", settings, liberty, design == "booth", tmp_path / "gates.v"
        )
        return gates, [f"--reference={RTL if is_ours else sources[0]}", *(f"-P{each}" for each in settings)]

    return make


@pytest.fixture
def prove(bwmult):
    return lambda *arguments: bwmult("prove", "--json", "--jobs=1", "--time=100", *arguments)


@pytest.mark.parametrize(
    ("design", "liberty", "text"),
    [
        ("CHAIN", None, STAR),
        ("booth", None, STAR),
        ("DSP", DEFAULT_LIBERTY, STAR),
        ("star", DEFAULT_LIBERTY, REGISTERED),
    ],
    ids=["CHAIN on an iCE40", "booth on an iCE40", "DSP on cells", "registers on cells"],
)
def test_a_netlist_is_proven_through_its_source(netlist, prove, design, liberty, text):
    gates, reference = netlist(design, liberty, 12, text)
    done = prove(gates, *[OSU] * bool(liberty), *reference)
    assert done.status == 0, done.err
    source, own = done.json["proofs"]
    assert (source["label"].startswith("the source"), "equal to its source" in own["method"]) == (True, True)


@pytest.mark.parametrize("design", ["TREE", "star", "booth"])
def test_a_usual_netlist_is_proven_alone(netlist, prove, design):
    done = prove(netlist(design, width=12)[0], OSU)
    assert (done.status, "node by node" in done.json["method"]) == (0, True), done.err


def test_a_fault_at_one_pair_of_a_netlist_fails_it_and_not_its_source(netlist, prove, bwmult):
    gates, reference = netlist("TREE")
    text = gates.read_text().replace("(p[9])", "(nine)")
    rare = "wire nine; assign p[9] = nine ^ (a == 16'h1234 && b == 16'hbeef);"
    gates.write_text(re.sub(r"(output \[31:0\] p;\s*wire \[31:0\] p;)", rf"\1 {rare}", text))
    done = prove(gates, OSU, *reference)
    assert (done.status, [proof["verdict"] for proof in done.json["proofs"]]) == (1, ["proven", "fail"])
    assert bwmult(*shlex.split(done.json["proofs"][1]["replay"])[1:]).status == 1


def test_a_wrong_source_fails_beside_a_right_netlist(netlist, prove, write):
    gates, _ = netlist("star", width=4)
    done = prove(gates, OSU, "--reference", write(STAR.replace("a * b", "a * b + (a == 3)")), "-PA_WIDTH=4")
    assert (done.status, [proof["verdict"] for proof in done.json["proofs"]]) == (1, ["fail", "proven"])


@pytest.mark.parametrize("design", ["TREE", "booth"])
def test_mutants_of_a_netlist(netlist, monkeypatch, design):
    """So few vectors make simulation suggest false pairs."""
    gates, _ = netlist(design, width=4)
    goal, rng, tally = goal_of(UserDesign([gates], liberty=[DEFAULT_LIBERTY]).dut()), random.Random(design), Counter()
    source = next(references.twins(goal, None, lambda dut, commands: goal_of(dut, commands), Budget(60)))
    monkeypatch.setattr(ProofSearch, "sample", lambda _: None)
    truth = Exhaustive(goal)
    for _ in range(150):
        mutant, vectors = gate_mutant(goal, rng), rng.choice([2, 8, 64])
        cone, mask = goal.graph.cone([*mutant.p, *source.goal.p]), (1 << vectors) - 1
        waves = goal.graph.simulate(cone, {node: rng.getrandbits(vectors) for node in goal.graph.inputs(cone)}, mask)
        proven = strategies.by_a_twin(mutant, [source._replace(waves=waves, mask=mask)], Budget(60)) is not None
        assert proven != truth.is_wrong(mutant)
        tally[proven] += 1
    assert min(tally[True], tally[False]) >= 5, tally

    wrong = next(mutant for mutant in iter(lambda: gate_mutant(goal, rng), None) if truth.is_wrong(mutant))
    waves = goal.graph.simulate(goal.graph.cone(wrong.p), truth.inputs, truth.mask)
    same = references.Twin("itself", replace(wrong), waves, truth.mask)
    assert strategies.by_a_twin(wrong, [same], Budget(60)).counterexample


def test_power_pins_and_cells_that_do_nothing_do_no_harm(write, sim, prove):
    flags = write(ROUTED), "--signs=unsigned", "--liberty", write(gzip.compress(TINY.encode()), "my cells.lib.gz")
    assert (sim(*flags).status, prove(*flags).status) == (0, 0)
    swapped = write(ROUTED.replace(".S(p[2]), .C(p[3])", ".C(p[2]), .S(p[3])"))
    assert (sim(swapped, *flags[1:]).status, prove(swapped, *flags[1:]).status) == (1, 1)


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
    flags = "--accumulate", "--signs=unsigned", "--liberty", write(TINY, "cells.lib")
    done = prove(design, "--reference", write(source), *flags)
    assert (done.status, "an x from power-up" in done.json["proofs"][1]["reason"]) == (3, True)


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
    done = sim(write(ROUTED.replace(old, new)), *(["--liberty", write(liberty, "cells.lib")] if liberty else []))
    assert (done.status, words in done.err) == (2, True), done.err


@pytest.mark.parametrize("command", ["sim", "prove"])
def test_the_time_limit_holds_while_sources_are_read(bwmult, write, monkeypatch, command):
    monkeypatch.setattr("bw_flow.tools.process._SETUP_SECONDS", 0)
    monkeypatch.setattr("bw_flow.sources.outline.Outline._read", lambda *_: time.sleep(600))
    done = bwmult(command, write(STAR), "--time=0.2")
    assert (done.status, "ran out while reading the sources" in done.err) == (2, True)
