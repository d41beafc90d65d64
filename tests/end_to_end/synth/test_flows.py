"""`bwmult synth` from end to end. It needs Debian's opensta, nextpnr-ice40 and qflow-tech-osu018."""

import json
import re
import shlex
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest

from bw_flow.kinds.cores import Core
from bw_flow.synth import contenders
from bw_flow.synth.cells import Cells
from bw_flow.synth.contenders import Job
from bw_flow.synth.library import DEFAULT_LIBERTY, Library

pytestmark = pytest.mark.needs("opensta", "nextpnr-ice40", "qflow-tech-osu018")


@pytest.fixture
def keeping(bwmult, tmp_path):
    return lambda *flags: bwmult("synth", "--json", "--out", tmp_path / "my results", *flags)


@pytest.fixture
def synth(keeping):
    return lambda *flags: keeping("--no-netlists", *flags)


def best(done, figure):
    """For each design, the least of `figure` over its netlists."""
    assert done.status == 0, done.err
    return {row["name"]: min(map(figure, row["points"])) for row in done.json["rows"]}


def delay(point):
    return point["delay"]


def energy(point):
    return point["energy"]


def area(point):
    return point["area"]


def test_the_tree_beats_every_yosys_variant_at_8_bits(synth, tmp_path):
    done = synth("--adder=PREFIX", "--tie-off")
    ours, tied = "bw_mult TREE PREFIX", "bw_mult_add TREE PREFIX, tied off"
    for figure, most in [(delay, 0.8), (lambda point: point["area"] * point["delay"], 0.6), (energy, 0.7)]:
        figures = best(done, figure)
        peers = [value for name, value in figures.items() if name.startswith("a * b")]
        assert len(set(peers)) > 9  # the twelve recipes give different netlists
        assert figures[ours] < min(peers)
        assert figures[ours] <= most * figures["a * b"]
    assert best(done, area)[tied] <= 1.05 * best(done, area)[ours]
    for row in done.json["rows"]:
        assert {point.get("proven") for point in row["points"]} == {True if row["name"] in (ours, tied) else None}

    assert json.loads((tmp_path / "my results" / "synth.json").read_text()) == done.json
    assert len(ElementTree.parse(tmp_path / "my results" / "synth.svg").findall("{*}circle")) == 2 * 2 * 14


def test_stages_shorten_the_clock_period(synth):
    flags = "--width=6", "--adder=PREFIX", "--peers=plain"
    one, three = (best(synth(*flags, f"--stages={n}"), delay)["bw_mult_pipe TREE PREFIX"] for n in (1, 3))
    assert three < 0.65 * one


@pytest.mark.parametrize("flags", [["--width=6"], ["--width=5", "--stages=2"]], ids=["bw_mult", "bw_mult_pipe"])
def test_the_chain_is_the_smallest_on_the_ice40(synth, flags):
    plain, tree, chain = best(synth("--target=ice40", "--seeds=1", "--peers=plain", *flags), area).values()
    assert 20 < chain < tree < plain


def test_the_ecp5_has_one_row_in_a_dsp_block(synth):
    done = synth("--target=ecp5", "--seeds=1", "--peers=plain", "--width=6", "--arch=CHAIN", "--no-strict")
    plain, dsp, chain = best(done, area).values()
    assert dsp < 20 < chain < plain
    assert [row["points"][0]["dsp_blocks"] for row in done.json["rows"]] == [0, 1, 0]
    assert "a * b, in DSP blocks was not simulated" in done.err


def test_the_users_library_driver_and_load_count(synth, write):
    doubled = write(DEFAULT_LIBERTY.read_text().replace("area : 32", "area : 64"), "my [cells]; $x.lib")
    flags = "--width=1", "--adder=INFERRED", "--peers=plain"
    usual = synth(*flags)
    assert best(synth(*flags, "--liberty", doubled), area)["a * b"] > best(usual, area)["a * b"]
    assert best(synth(*flags, "--load=0.2"), delay)["a * b"] > best(usual, delay)["a * b"]
    assert best(synth(*flags, "--driver=INVX1"), delay)["a * b"] > best(usual, delay)["a * b"]


def test_a_library_in_two_files_is_the_same_library(synth, write):
    text = DEFAULT_LIBERTY.read_text()
    head, middle = (re.search(rf"cell *\({name}", text).start() for name in ("AND2X1", "INVX1"))
    halves = write(text[:middle] + "}", "a.lib"), write(text[:head] + text[middle:], "b.lib")
    flags = "--width=2", "--stages=1", "--adder=PREFIX", "--peers=plain"
    assert synth(*flags, *(f"--liberty={half}" for half in halves)).json["rows"] == synth(*flags).json["rows"]


def test_a_banned_cell_is_not_used(tmp_path):
    def netlist(*banned):
        flow, core = Cells(Library.read(dont_use=banned)), contenders.ours(Core("bw_mult", 3, 3))
        flow.synthesize(core, flow.frame(core, False), "area", tmp_path, 120)
        return (tmp_path / "netlist.v").read_text()

    assert "OAI21X1" in netlist()
    assert "OAI" not in netlist("OAI*")


def test_a_harmless_warning_is_passed_over_and_a_wire_load_is_named(synth, write):
    default = "default_operating_conditions : typical;"
    wires = 'wire_load (w) { capacitance : 0.01; slope : 1; fanout_length (1, 1); } default_wire_load : "w";'
    text = DEFAULT_LIBERTY.read_text().replace(default, "").replace("nom_process", f"{default}\n{wires}\nnom_process")
    flags = "--width=2", "--peers=plain", "--adder=PREFIX"
    usual, loaded = synth(*flags), synth(*flags, "--liberty", write(text, "wired.lib"))
    assert best(loaded, delay)["a * b"] > best(usual, delay)["a * b"]
    assert ("no wire load" in usual.err, "default wire load" in loaded.err) == (True, True)


def test_a_library_without_gates_is_named(synth, write):
    done = synth("--liberty", write("library (empty) { cell (INVX2) { area : 1; } }", "empty.lib"), "--driver=INVX2")
    assert done.status == 2
    assert "ABC cannot map to empty.lib" in done.err


def test_a_wrong_netlist_fails_the_run(synth, monkeypatch):
    monkeypatch.setattr("bw_flow.netlist.peers.product_in_verilog", lambda *_: "a * b")
    done = synth("--width=3", "--adder=INFERRED", "--peers=plain")
    assert (done.status, done.json["verdict"]) == (1, "fail")
    assert "WRONG  a * b: the netlist of the area script gets" in done.err


def test_a_wrong_variant_is_named_and_left_out(synth, monkeypatch):
    monkeypatch.setattr("bw_flow.synth.expressions._PADDED", "bw_padded u_padded (a, b, 1'b1, padded);")
    done = synth("--width=3", "--target=ice40", "--seeds=1", "--arch=CHAIN")
    assert done.status == 0
    assert "WRONG  a * b, arith_tree: the netlist of the synth_ice40 script gets 64 of 64 products wrong" in done.err


def test_a_run_without_time_is_undecided(synth):
    done = synth("--width=32", "--adder=PREFIX", "--peers=plain", "--time=0.01")
    assert (done.status, done.json["verdict"]) == (3, "unknown")
    assert "ran out of time" in done.err


PIPE = """module mine (input clk, en, input [1:0] mode, input [3:0] x, y, output reg [7:0] z);
  always @({edge} clk) if (en) z <= mode == 2 ? {product} : x + y;
endmodule"""
ONE_CORE = "--peers=plain", "--adder=PREFIX"


@pytest.mark.parametrize("edge", ["posedge", "negedge"])
def test_a_users_design_stands_beside_the_expression_and_our_core(synth, write, edge):
    done = synth(write(PIPE.format(edge=edge, product="x * y")), "--signs=unsigned", "--tie=mode=2", *ONE_CORE)
    for figure in (delay, area, energy):
        figures = best(done, figure)
        assert list(figures) == ["a * b", "bw_mult_pipe TREE PREFIX, tied off", "yours: mine"]
        assert figures["yours: mine"] == pytest.approx(figures["a * b"], rel=0.2)


def test_a_wrong_design_is_named_and_a_guess_is_a_condition(synth, write):
    wrong = synth(
        write(PIPE.format(edge="posedge", product="x * y | 1")), "--signs=unsigned", "--tie=mode=2", *ONE_CORE
    )
    assert (wrong.status, wrong.json["verdict"], wrong.json["rows"][-1]["points"]) == (1, "fail", [])
    assert "WRONG  yours: mine: 192 of 256 products are wrong" in wrong.err
    guessed = synth(write(PIPE.format(edge="posedge", product="x * y")), "--signs=unsigned", *ONE_CORE)
    assert (guessed.status, "--tie mode=2" in guessed.err) == (3, True)


def test_a_netlist_that_lacks_its_sources_start_value_is_wrong(synth, write):
    design = """module m (input clk, input signed [3:0] a, b, output reg [7:0] p);
        reg on = 1; always @(posedge clk) begin on <= on || &{a, b, p}; p <= on ? a * b : 0; end endmodule"""
    done = synth(write(design), *ONE_CORE)
    assert (done.status, "differs from the source" in done.err) == (1, True), done.err


def test_a_design_stands_beside_what_its_contract_has(synth, write):
    design = """module mac (input clk, rst, input signed [3:0] a, b, output reg signed [9:0] sum);
        always @(posedge clk or posedge rst) if (rst) sum <= 0; else sum <= sum + a * b; endmodule"""
    done = synth(write(design), "--accumulate", *ONE_CORE)
    assert list(best(done, energy)) == ["acc + a * b", "yours: mac"]
    model = write("def negated(a, b):\n    return -a * b", "model.py")
    design = "module m (input [3:0] a, b, output [7:0] p); assign p = -a * b; endmodule"
    done = synth(write(design), f"--model={model}:negated")
    assert list(best(done, energy)) == ["yours: m"]
    assert "do what its source does" in done.err


def test_an_asynchronous_reset_does_not_hide_the_longest_path(synth, write):
    design = """module m (input clk, rst, input signed [3:0] a, b, output reg [7:0] p);
        always @(posedge clk or posedge rst) if (rst) p <= 0; else p <= a * b; endmodule"""
    delays = best(synth(write(design), *ONE_CORE), delay)
    assert delays["yours: m"] == pytest.approx(delays["a * b"], rel=0.3)


def test_the_accumulator_beats_a_product_register_and_an_adder(synth):
    done = synth("--top=bw_mac", "--p-width=32", "--tie-off")
    for figure, most in ((delay, 0.68), (lambda point: point["area"] * point["delay"], 0.78)):
        figures = best(done, figure)
        ours, peers = (
            [x for name, x in figures.items() if name.startswith("bw_mac") == mine] for mine in (True, False)
        )
        assert min(ours) < most * min(peers)


def test_one_row_a_clock_fits_in_160_cells(synth):
    cells = best(synth("--width=32", "--rows=1", "--target=ice40", "--seeds=1"), area)
    assert (list(cells), cells["bw_mult_seq"] <= 160) == (["shift and add", "bw_mult_seq"], True)


def test_abc_finishes_on_a_signed_dot_product(tmp_path):
    """It would search for the one input that tells the top two bits of the sum apart."""
    core = Core("bw_dot", adder="PREFIX", terms=8)
    ours = contenders.ours(core, Job(replace(core.contract, addend=False, modulo=True), core.protocol))
    flow = Cells(Library.read())
    assert flow.measure(ours, flow.frame(ours, False), "area", tmp_path, 120).wrong == 0


def printed_command(done):
    (command,) = re.findall(r"(?m)^To \w+ the netlist of .*\n  bwmult (.*)", done.err)
    return shlex.split(command)


def test_a_users_netlist_has_its_own_name_and_ports_and_the_printed_command_proves_it(keeping, bwmult, write):
    """The design is called bw_top, and the library has a cell with bus pins, and another with a bundle."""
    design = """module spare (input [1:0] a, b, output [3:0] p); assign p = a + b; endmodule
        module bw_top #(parameter W = 2) (input clk, input [1:0] mode, input [1:W] \\x+ , y, output reg [2*W:1] z);
          always @(posedge clk) z <= mode == 2 ? \\x+ * y : 0;
        endmodule"""
    wide = """type (two) { base_type : array; data_type : bit; bit_width : 2; bit_from : 1; bit_to : 0; }
        cell (AND_BUS) { area : 1; bus (A) { bus_type : two; direction : input; }
          pin (Y) { direction : output; function : "A[0] & A[1]"; } }
        cell (AND_BUNDLE) { area : 1; bundle (A) { members (A0, A1); direction : input; }
          pin (Y) { direction : output; function : "A0 & A1"; } }
        cell (AND2X1)"""
    library = write(DEFAULT_LIBERTY.read_text().replace("cell (AND2X1)", wide), "my cells.lib")
    flags = "--top=bw_top", "-PW=3", "--signs=unsigned", "--tie=mode=2", "--liberty", library, *ONE_CORE
    done = keeping(write(design, "mine.v"), *flags)
    assert (done.status, "driven by INVX2" in done.err) == (0, True), done.err
    netlist = Path(done.json["rows"][-1]["points"][0]["netlist"])
    text = netlist.read_text()
    assert "module bw_top(clk, mode, \\x+ , y, z);" in text
    assert ("input [1:3] y;" in text, text.count("DFFPOSX1")) == (True, 6)
    proof = bwmult(*printed_command(done))
    assert (proof.status, proof.out.count("PROVEN")) == (0, 2)

    netlist.write_text(text.replace("NAND2X1", "NOR2X1"))
    assert bwmult(*printed_command(done)).status == 1
    netlist.write_text(text.replace("NAND2X1", "AND_BUS"))
    assert "AND_BUS has bus or bundle pins" in bwmult(*printed_command(done)).err

    write(design.replace("* y", "* y + 1"), "mine.v")
    assert (keeping(netlist.parents[2] / "mine.v", *flags).status, list(netlist.parent.iterdir())) == (1, [])


def test_the_printed_command_proves_our_core_on_an_ice40(keeping, bwmult):
    flags = "--width=3", "--round=half-up", "--saturate", "--arch=CHAIN", "--peers=plain"
    done = keeping("--target=ice40", "--seeds=1", *flags)
    point = done.json["rows"][-1]["points"][0]
    assert (point["flip_flops"] > 0, "SB_DFF" in Path(point["netlist"]).read_text()) == (True, False)
    proof = bwmult(*printed_command(done))
    assert (proof.status, proof.out.count("rounded half-up and saturated")) == (0, 2)
