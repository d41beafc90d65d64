"""A pass that left something out exits with 3, and ends in a command that settles it."""

import shlex
from xml.etree import ElementTree

import pytest

from tests.support.batches import edited
from tests.support.paths import DESIGNS

AB = "input signed [2:0] a, b"
PORTS = f"{AB}, output [5:0] p"
RIGHT = f"module mult ({PORTS}); assign p = a * b; endmodule\n"
WRONG = RIGHT.replace("a * b", "a + b")
LATE_DONE = f"""module m (input clk, rst, start, {AB}, output reg [5:0] p, output reg done); reg [2:0] go;
  always @(posedge clk) begin
    go <= rst ? 0 : {{go, start}};
    if (start) p <= 0; else if (go[2]) p <= a * b;
    if (rst || go[0]) done <= 0; else if (go[2]) done <= 1;
  end
endmodule"""
VHDL = "entity mult is port (a, b : in bit_vector(2 downto 0); p : out bit_vector(5 downto 0)); end;"
SELECTED = f"module m (input sel, {PORTS}); assign p = sel ? a * b : 0; endmodule"


def registered(control, value):
    """Return a design with a clock and one control input, in which p is a register."""
    return f"module m (input clk, {control}, {AB}, output reg [5:0] p); always @(posedge clk) p <= {value}; endmodule"


def at_8_bits(design):
    return design.replace("2:0", "7:0").replace("5:0", "15:0")


def headline(outcome):
    """Return the verdict that begins the first line, such as "PASS with sel = 1"."""
    return outcome.out.split("  ")[0]


def settling_arguments(outcome):
    """Return the arguments of the command in the last line."""
    _program, *arguments = shlex.split(outcome.out.splitlines()[-1])
    return arguments


# Each condition, and the files of a folder that has it.
CONDITIONS = {
    "sel = 1": {"m.v": SELECTED},
    "zero unchecked": {"m.v": f"module m ({PORTS}, output zero); assign p = a * b, zero = 0; endmodule"},
    "rst_n active high": {"m.v": registered("rst_n", "rst_n ? 0 : a * b")},
    "rst without effect": {"m.v": registered("rst", "a * b")},
    "ce as in_valid": {"m.v": (DESIGNS / "green/ce_last_stage.v").read_text()},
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
    first = bwmult("sim", ".", "--jobs=1", "--vectors=32")
    assert headline(first) == f"PASS with {caveat}", first.out + first.err
    assert first.status == 3
    settled = bwmult(*settling_arguments(first))
    assert headline(settled) == "PASS", settled.out + settled.err
    assert settled.status == 0


def skipped_in_junit(folder):
    (report,) = folder.glob("*.xml")
    return ElementTree.parse(report).find(".//skipped")


@pytest.mark.parametrize("command", ["sim", "prove", "coverage --threshold=toggles=0"])
def test_each_command_shows_a_condition_in_each_view(bwmult, write, tmp_path, command):
    outcome = bwmult(*command.split(), write(SELECTED), "--out", tmp_path, "--json")
    assert outcome.status == 3
    assert outcome.json["caveats"] == ["sel = 1"]
    assert outcome.json["verdict"] in ("pass", "proven")
    assert outcome.json["settle"] == [outcome.err.splitlines()[-1].strip()]
    assert outcome.json["settle"][0].endswith("--tie sel=1")
    assert "--tie sel=1" in skipped_in_junit(tmp_path).text
    assert "--tie sel=1" in next(tmp_path.glob("*.html")).read_text()


def test_no_strict_waives_a_condition_for_that_run_but_not_for_a_merge(bwmult, write, tmp_path):
    assert bwmult("sim", write(SELECTED), "--jobs=1", "--out", tmp_path, "--no-strict").status == 0
    assert skipped_in_junit(tmp_path) is None
    assert bwmult("merge", tmp_path).status == 3


def test_coverage_sees_x(bwmult, write, tmp_path):
    design = write(edited(RIGHT, "assign p = a * b", "wire signed floating; assign p = a * b + floating"))
    thresholds = [f"--threshold={kind}=0" for kind in ("toggles", "faults")]
    outcome = bwmult("coverage", design, *thresholds, "--out", tmp_path, "--json")
    assert outcome.status == 1
    assert outcome.kinds == ["unknown_bits"]


@pytest.mark.parametrize(
    "only_in_synthesis",
    ["`ifndef COCOTB_SIM\n+ 1\n`endif", "+ 1 /* synthesis translate_off */ - 1 /* synthesis translate_on */"],
    ids=["a macro", "translate_off"],
)
def test_the_text_that_synthesis_reads_can_be_checked(sim, write, only_in_synthesis):
    design = write(edited(RIGHT, "a * b", f"a * b\n{only_in_synthesis}\n"))
    assert sim(design).status == 3
    assert sim(design, "-DSYNTHESIS").kinds == ["offset"]


@pytest.fixture
def sim_without_time(bwmult, monkeypatch):
    """Runs `bwmult sim` with a time limit that ends the run after its first block."""
    monkeypatch.setattr("bw_flow.tools.process._SETUP_SECONDS", 100)  # a busy machine may need more to compile
    return lambda *arguments: bwmult("sim", *arguments, "--time", "0.001", "--jobs=1")


@pytest.mark.parametrize("size", ["--exhaustive", "--vectors=60000", "--shard=1/2"])
def test_a_run_that_was_asked_for_must_not_be_cut_short(sim_without_time, write, size):
    design = write(at_8_bits(RIGHT))
    outcome = sim_without_time(design, size)
    assert outcome.status == 3
    assert "cut short" in outcome.out.splitlines()[0]
    assert settling_arguments(outcome) == ["sim", str(design), size, "--jobs=1"]


def test_a_run_whose_size_nobody_set_may_be_cut_short(sim_without_time, write):
    outcome = sim_without_time(write(at_8_bits(RIGHT)), "--seed=1")
    assert outcome.status == 0
    assert headline(outcome) == "PASS"
    assert "cut short" in outcome.out.splitlines()[0]


def test_a_run_must_reach_the_checks_of_its_handshake(sim_without_time, write):
    design = at_8_bits(registered("rst", "rst ? 0 : a * b"))
    wastes_time = "reg [15:0] q; always @(posedge clk) if (a == 8'h80 && b != 1) repeat (1000000) q = a;"
    outcome = sim_without_time(write(edited(design, "endmodule", f"{wastes_time} endmodule")))
    assert outcome.status == 3
    assert settling_arguments(outcome)[-2:] == ["--vectors", "128"]


def test_a_merge_gives_the_command_for_a_missing_shard(bwmult, tmp_path):
    assert bwmult("sim", "--width=3", "--shard=1/2", "--out", tmp_path).status == 0
    merged = bwmult("merge", tmp_path)
    assert merged.status == 3
    assert headline(merged) == "PASS with shards missing"
    assert bwmult("merge", tmp_path, "--no-strict").status == 0
    assert bwmult(*settling_arguments(merged)).status == 0
    assert bwmult("merge", tmp_path, "--json").json["exhaustive"]


def test_shards_that_must_be_run_again_go_to_a_new_folder(bwmult, write, tmp_path):
    bwmult("sim", write(SELECTED), "--shard=1/2", "--jobs=1", "--out", tmp_path / "runs")
    for command in bwmult("merge", tmp_path / "runs", "--json").json["settle"]:
        assert bwmult(*shlex.split(command)[1:]).status == 0
    assert bwmult("merge", tmp_path / "runs-again").status == 0


def test_a_bench_in_the_other_language_is_no_condition(sim, write, tmp_path):
    write(RIGHT)
    write("entity tb is generic (n : integer := 3); end;", "tb.vhd")
    assert sim(tmp_path).status == 0


@pytest.mark.parametrize("hi", ['"hi": None', ""], ids=["None", "nothing"])
def test_an_output_that_the_model_never_gives_is_a_condition(bwmult, designs, write, hi):
    model = write(f'def f(a, b): return {{"lo": a * b, {hi}}}', "model.py")
    first = bwmult("sim", designs / "green/model_none.v", f"--model={model}:f", "--jobs=1")
    assert first.status == 3
    assert headline(first) == "PASS with hi unchecked"
    assert bwmult(*settling_arguments(first)).status == 0


def test_results_that_a_model_leaves_open_are_no_condition(bwmult, designs, write):
    model = write('def f(a, b): return {"lo": a * b, "hi": 0 if a * b < 16 else None} if a else None', "model.py")
    outcome = bwmult("sim", designs / "green/model_none.v", f"--model={model}:f", "--jobs=1")
    assert outcome.status == 0
    assert "left open by the model" in outcome.out.splitlines()[0]


@pytest.mark.parametrize("ignored", ["a", "nothing", "p"])
def test_what_cannot_be_ignored_is_refused(sim, write, ignored):
    assert sim(write(RIGHT), "--ignore", ignored).status == 2


@pytest.mark.parametrize(
    ("name", "words"),
    [("top_golden.v", ["--top golden_mult", "--top bw4"]), ("top_typo.v", ["top_typo.v:5: unknown module 'mult_cor'"])],
)
def test_a_reference_or_a_submodule_is_not_judged_in_place_of_the_design(sim, designs, name, words):
    outcome = sim(designs / "green" / name)
    assert outcome.status == 2
    assert all(each in outcome.err for each in words)
