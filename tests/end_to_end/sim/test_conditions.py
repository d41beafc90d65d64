"""A pass that left something out exits with 3, and ends in a command that settles it."""

import json
import shlex
from xml.etree import ElementTree

import pytest

from bw_flow.design.notes import Condition
from bw_flow.design.sources import Design, Source
from bw_flow.errors import BenchError
from bw_flow.sources.paths import FileSet
from bw_flow.sources.project import VerilogProject
from bw_flow.sources.synthesis_view import differences

AB = "input signed [2:0] a, b"
PORTS = f"{AB}, output [5:0] p"
RIGHT = f"module mult ({PORTS}); assign p = a * b; endmodule\n"
WRONG = RIGHT.replace("a * b", "a + b")
CLOCKED = f"module m (input clk, {{}}, {AB}, output reg [5:0] p); reg [5:0] q; always @(posedge clk) {{}} endmodule"
LATE_DONE = f"""module m (input clk, rst, start, {AB}, output reg [5:0] p, output reg done); reg [2:0] go;
  always @(posedge clk) begin
    go <= rst ? 0 : {{go, start}};
    if (start) p <= 0; else if (go[2]) p <= a * b;
    if (rst || go[0]) done <= 0; else if (go[2]) done <= 1;
  end
endmodule"""
VHDL = "entity mult is port (a, b : in bit_vector(2 downto 0); p : out bit_vector(5 downto 0)); end;"


def last_line(outcome):
    return shlex.split(outcome.out.splitlines()[-1])[1:]


CONDITIONS = {
    "sel = 1": {"m.v": f"module m (input sel, {PORTS}); assign p = sel ? a * b : 0; endmodule"},
    "zero unchecked": {"m.v": f"module m ({PORTS}, output zero); assign p = a * b, zero = 0; endmodule"},
    "rst_n active high": {"m.v": CLOCKED.format("rst_n", "p <= rst_n ? 0 : a * b;")},
    "rst without effect": {"m.v": CLOCKED.format("rst", "p <= a * b;")},
    "ce as in_valid": {"m.v": CLOCKED.format("ce", "begin if (ce) q <= a * b; p <= q; end")},
    "done unchecked after start": {"m.v": LATE_DONE},
    "the low 5 bits only": {
        "m.v": f"module m ({AB}, input [4:0] c, output [4:0] p); assign p = a * b + $signed(c); endmodule"
    },
    "the order of bits reversed": {
        "m.v": """module m (input [0:1] x, y, output [0:3] z);
                  assign {z[3], z[2], z[1], z[0]} = $signed({x[1], x[0]}) * $signed({y[1], y[0]}); endmodule"""
    },
    "mult as the top": {"m.v": RIGHT + "module lab3 (input [5:0] sw, output [5:0] led); assign led = sw; endmodule"},
    "one of the copies of mult": {
        "new/top.v": f"module top ({PORTS}); mult u (a, b, p); endmodule",
        "new/mult.v": RIGHT,
        "old/mult.v": WRONG,
    },
    "mult.vhd passed over": {"mult.v": RIGHT, "mult.vhd": VHDL},
    "lab3.v passed over": {"mult.v": RIGHT, "lab3.v": WRONG.replace("module mult", "modul lab3")},
    "wide.v passed over": {"mult.v": RIGHT, "wide.v": WRONG.encode("utf-16-le")},
    "the simulator's reading of m.v:3": {
        "m.v": f"module m ({PORTS});\n`ifdef SYNTHESIS\nassign p = b * a;\n`else\nassign p = a * b;\n`endif\nendmodule"
    },
    "x and z unseen on Verilator": {"m.sv": RIGHT.replace("assign", "localparam int K [2] = '{0, 1}; assign")},
}


@pytest.mark.parametrize("caveat", CONDITIONS)
def test_a_condition_is_named_and_its_command_settles_it(bwmult, write, tmp_path, monkeypatch, caveat):
    monkeypatch.chdir(tmp_path)
    for name, content in CONDITIONS[caveat].items():
        write(content, name)
    first = bwmult("sim", ".", "--jobs=1", "--vectors=64")
    assert (first.status, first.out.split("  ")[0]) == (3, f"PASS with {caveat}"), first.out + first.err
    settled = bwmult(*last_line(first))
    assert (settled.status, settled.out.split("  ")[0]) == (0, "PASS"), settled.out + settled.err


@pytest.mark.parametrize("command", ["sim", "prove", "coverage --threshold=toggles=0"])
def test_each_command_shows_a_condition_in_each_view(bwmult, write, tmp_path, command):
    arguments = *command.split(), write(CONDITIONS["sel = 1"]["m.v"]), "--out", tmp_path
    strict = bwmult(*arguments, "--json")
    assert (strict.status, strict.json["caveats"]) == (3, ["sel = 1"])
    assert strict.json["verdict"] in ("pass", "proven")
    assert strict.json["settle"] == [strict.err.splitlines()[-1].strip()]
    assert strict.json["settle"][0].endswith("--tie sel=1")
    assert "--tie sel=1" in ElementTree.parse(*tmp_path.glob("*.xml")).find(".//skipped").text
    assert "--tie sel=1" in next(tmp_path.glob("*.html")).read_text()
    if command == "sim":
        assert bwmult(*arguments, "--no-strict").status == 0
        assert ElementTree.parse(*tmp_path.glob("*.xml")).find(".//skipped") is None
        assert bwmult("merge", tmp_path).status == 3


def test_coverage_sees_x(bwmult, write, tmp_path):
    design = write(RIGHT.replace("assign p = a * b", "wire signed floating; assign p = a * b + floating"))
    thresholds = [f"--threshold={kind}=0" for kind in ("toggles", "faults")]
    outcome = bwmult("coverage", design, *thresholds, "--out", tmp_path, "--json")
    assert (outcome.status, outcome.kinds) == (1, ["unknown_bits"])


def test_the_text_that_synthesis_reads_can_be_checked(sim, write):
    for other in (
        "`ifndef COCOTB_SIM\n+ 1\n`endif",
        "+ 1 /* synthesis translate_off */ - 1 /* synthesis translate_on */",
    ):
        design = write(RIGHT.replace("a * b", f"a * b\n{other}\n"))
        assert (sim(design).status, sim(design, "-DSYNTHESIS").kinds) == (3, ["offset"])


@pytest.mark.parametrize(
    ("body", "differs"),
    [
        ("`ifdef SYNTHESIS\nassign p = 0;\n`endif", True),
        ("`ifndef SYNTHESIS\nassign p = a * b;\n`endif", True),
        ("`ifdef SYNTH\n`define K 1\n`else\n`define K 0\n`endif\nassign p = `K;", True),
        ("`ifndef __ICARUS__\nassign p = 0;\n`endif", True),
        ("reg r; assign p = r;\n// synopsys translate_off\ninitial r = 0;\n// synopsys translate_on\n", True),
        ("// pragma translate_off\nmodel u (a, b, p);\n// pragma translate_on\n", True),
        ("reg q, r; assign p = r;\n// cadence translate_off\ninitial {q, r} = 0;\n// cadence translate_on\n", True),
        ("task fix; endtask\n// rtl_synthesis off\nalways @* fix;\n// rtl_synthesis on\n", True),
        ('`ifndef SYNTHESIS\nreg [5:0] seen; always @* begin seen = p; $display("%d", seen); end\n`endif', False),
        ("always @* begin\n// synthesis translate_off\nassert (p <= 16);\n// synthesis translate_on\nend", False),
        ("`ifdef FAST\nassign p = 0;\n`endif // not for SYNTHESIS", False),
    ],
)
def test_only_code_that_could_change_a_result_differs_in_synthesis(body, differs):
    source = Source("source0.sv", "m.v", f"module m ({PORTS});\n{body}\nendmodule\n")
    assert len(differences(Design("m", (source,), ()))) == differs


@pytest.mark.parametrize("size", ["--exhaustive", "--vectors=60000", "--shard=1/2", "--seed=1"])
def test_a_run_that_was_asked_for_must_not_be_cut_short(bwmult, write, size, monkeypatch):
    monkeypatch.setattr("bw_flow.tools.process._SETUP_SECONDS", 100)  # a busy machine may need more to compile
    design = write(RIGHT.replace("2:0", "7:0").replace("5:0", "15:0"))
    outcome = bwmult("sim", design, size, "--time", "0.001", "--jobs=1")
    assert "cut short" in outcome.out.splitlines()[0]
    if size == "--seed=1":
        assert (outcome.status, outcome.out[:6]) == (0, "PASS  ")
    else:
        assert (outcome.status, last_line(outcome)) == (3, ["sim", str(design), size, "--jobs=1"])


def test_so_must_the_checks_of_a_handshake_be_reached(bwmult, write, monkeypatch):
    monkeypatch.setattr("bw_flow.tools.process._SETUP_SECONDS", 100)
    design = write(CLOCKED.format("rst", "p <= rst ? 0 : a * b;").replace("2:0", "7:0").replace("5:0", "15:0"))
    slow = write(
        design.read_text().replace(
            "endmodule", "always @(posedge clk) if (a == 8'h80 && b != 1) repeat (1000000) q = a; endmodule"
        )
    )
    outcome = bwmult("sim", slow, "--time=0.001", "--jobs=1")
    assert (outcome.status, last_line(outcome)[-2:]) == (3, ["--vectors", "128"])


def test_a_merge_gives_the_command_for_a_missing_shard(bwmult, tmp_path):
    assert bwmult("sim", "--width=3", "--shard=1/2", "--out", tmp_path).status == 0
    merged = bwmult("merge", tmp_path)
    assert (merged.status, merged.out.split("  ")[0]) == (3, "PASS with shards missing")
    assert bwmult("merge", tmp_path, "--no-strict").status == 0
    assert bwmult(*last_line(merged)).status == 0
    assert json.loads(bwmult("merge", tmp_path, "--json").out)["exhaustive"]


def test_shards_that_must_be_run_again_go_to_a_new_folder(bwmult, write, tmp_path):
    bwmult("sim", write(CONDITIONS["sel = 1"]["m.v"]), "--shard=1/2", "--out", tmp_path / "runs")
    for command in bwmult("merge", tmp_path / "runs", "--json").json["settle"]:
        assert bwmult(*shlex.split(command)[1:]).status == 0
    assert bwmult("merge", tmp_path / "runs-again").status == 0


def test_a_bench_in_the_other_language_is_no_condition(sim, write, tmp_path):
    write(RIGHT), write("entity tb is generic (n : integer := 3); end;", "tb.vhd")
    assert sim(tmp_path).status == 0


@pytest.mark.parametrize("hi", ['"hi": None', ""], ids=["None", "nothing"])
def test_an_output_that_the_model_never_gives_is_a_condition(bwmult, designs, write, hi):
    model = write(f'def f(a, b): return {{"lo": a * b, {hi}}}', "model.py")
    first = bwmult("sim", designs / "green/model_none.v", f"--model={model}:f")
    assert (first.status, first.out.split("  ")[0]) == (3, "PASS with hi unchecked")
    assert bwmult(*last_line(first)).status == 0


def test_results_that_a_model_leaves_open_are_no_condition(bwmult, designs, write):
    model = write('def f(a, b): return {"lo": a * b, "hi": 0 if a * b < 16 else None} if a else None', "model.py")
    outcome = bwmult("sim", designs / "green/model_none.v", f"--model={model}:f")
    assert (outcome.status, "left open by the model" in outcome.out.splitlines()[0]) == (0, True)


@pytest.mark.parametrize("ignored", ["a", "nothing", "p"])
def test_what_cannot_be_ignored_is_refused(sim, write, ignored):
    assert sim(write(RIGHT), "--ignore", ignored).status == 2


BOARD = "(input [5:0] sw, output [5:0] led);"
BESIDE = {
    "a cell": ("module blah (input x, y, output s, c); assign {c, s} = x + y; endmodule", 0),
    "a part": (f"module ripple_adder4 {BOARD} endmodule", 0),
    "a broken part": (f"module counter {BOARD} absent u (); endmodule", 0),
    "a broken bench": ("module tb; this is not Verilog; endmodule", 0),
    "a checker": (f"module mult_check ({AB}, output ok); wire [5:0] p; mult u (a, b, p); endmodule", 0),
    "a part with one input": ("module sign_extend (input [2:0] x, output [5:0] y); endmodule", 0),
    "a part's name on the same ports": (f"module ripple_adder ({AB}, output [2:0] p); endmodule", "Choose one"),
    "a part's name on a multiplier": (f"module shift_and_add {BOARD} endmodule", "Choose one"),
    "a stranger": (f"module lab3 {BOARD} endmodule", 3),
    "a broken stranger": (f"module lab3 {BOARD} absent u (); endmodule", 3),
    "a serial wrapper": ("module lab3 (input clk, d, e, output q); wire [5:0] p; mult u (d, e, p); endmodule", 3),
    "the same ports": (f"module lab3 ({AB}, output [2:0] p); endmodule", "Choose one"),
    "a mistyped name": (f"module lab3 {BOARD} mul u (); endmodule", "unknown module 'mul'"),
    "a broken top": (f"module chip_top {BOARD} assign led = ; endmodule", "expected expression"),
    "a broken multiplier": (f"module booth {BOARD} absent u (); endmodule", "unknown module 'absent'"),
}


@pytest.mark.parametrize("name", BESIDE)
def test_the_top_is_certain_only_beside_what_cannot_be_the_design(write, name):
    text, answer = BESIDE[name]
    files = FileSet(named=[write(RIGHT), write(text)])
    if isinstance(answer, str):
        with pytest.raises(BenchError, match=answer):
            VerilogProject(files, None, "")
    else:
        project = VerilogProject(files, None, "")
        assert (project.top, any(isinstance(note, Condition) for note in project.notes)) == ("mult", answer == 3)
    assert VerilogProject(files, "mult", "").notes == []


@pytest.mark.parametrize(
    ("name", "words"),
    [("top_golden.v", ["--top golden_mult", "--top bw4"]), ("top_typo.v", ["top_typo.v:5: unknown module 'mult_cor'"])],
)
def test_a_reference_or_a_submodule_is_not_judged_in_place_of_the_design(sim, designs, name, words):
    outcome = sim(designs / "green" / name)
    assert outcome.status == 2
    assert all(each in outcome.err for each in words)
