"""Fixed-point stages, dot products, accumulators and modelled blocks, through the command."""

import json
import shlex
import shutil

import pytest

from tests.support.paths import ROOT

EXAMPLES = ROOT / "examples"
FEW = "--vectors=1024"
BIAS = {
    "floor": "0",
    "to-zero": "(f < 0 ? HALF * 2 - 1 : 0)",
    "half-up": "HALF",
    "half-away": "(f < 0 ? HALF - 1 : HALF)",
    "half-even": "(f[W-1] ? HALF : HALF - 1)",
}


def gain(width, rounding, saturate=True):
    """A Q1.x product."""
    fitted = "over ? {s[W], {(W-1){!s[W]}}} : s[W-1:0]" if saturate else "s[W-1:0]"
    return f"""module gain #(parameter W = {width}) (input signed [W-1:0] x, k, output [W-1:0] y, output over);
      localparam signed [2*W:0] HALF = 1 << W - 2;
      wire signed [2*W-1:0] f = x * k;
      wire signed [2*W:0] s = f + {BIAS[rounding]} >>> W - 1;
      assign over = s[W] != s[W-1];
      assign y = {fitted};
    endmodule"""


def cause(outcome):
    assert outcome.status == 1, outcome.err
    return " ".join(finding["message"] for finding in outcome.json["diagnosis"])


def replay(bwmult, outcome, tmp_path):
    return bwmult(*shlex.split(outcome.json["replay"])[1:], "--out", tmp_path / "replay")


@pytest.mark.parametrize("rounding", BIAS)
def test_the_cause_gives_the_flags_under_which_a_fixed_point_stage_passes(sim, write, rounding):
    design = write(gain(16, rounding))
    flags = cause(sim(design, FEW)).partition("the flags are: ")[2].split()
    assert flags == ["--shift", "15", *["--round", rounding] * (rounding != "floor"), "--saturate"]
    assert sim(design, FEW, *flags, "--port=overflow=over", "--strict").status == 0


@pytest.mark.parametrize(
    ("design", "words"),
    [
        (gain(32, "half-up"), "it rounds half up, not half even"),
        (gain(32, "half-even", saturate=False), "it wraps, where it should saturate"),
        (gain(32, "half-even").replace("over = s[W] != s[W-1]", "over = s[W] != s[W-1] || &x"), "only when x = -1"),
    ],
)
def test_a_wrong_mode_is_named_and_replayed(sim, bwmult, write, tmp_path, design, words):
    outcome = sim(write(design), FEW, "--shift=31", "--round=half-even", "--saturate", "--port=overflow=over")
    assert words in cause(outcome)
    assert replay(bwmult, outcome, tmp_path).status == 1


def test_error_figures_are_left_out_when_the_errors_are_large(bwmult, designs):
    assert "mean relative" not in bwmult("sim", designs / "fixed_point.v", FEW).out
    assert "mean relative" in bwmult("sim", designs / "fixed_point.v", FEW, "--max-error=1").out


DOT = """module dot (input [23:0] x, input [15:0] w, output reg signed [11:0] y);
  integer i;
  always @* begin y = 0; for (i = 0; i < 4; i = i + 1) y = y + $signed(x[6*i+:6]) * $signed(w[4*i+:4]); end
endmodule"""


def test_a_dot_product(sim, write):
    assert sim(write(DOT), FEW, "--terms=4").status == 0
    assert "term 3 is missing" in cause(sim(write(DOT.replace("i < 4", "i < 3")), FEW, "--terms=4"))
    assert "as unsigned x unsigned" in cause(sim(write(DOT.replace("$signed", "")), FEW, "--terms=4"))
    assert "must each hold 5 terms" in sim(write(DOT), "--terms=5").err
    assert "is a dot product" in sim(write(DOT), FEW).err
    ports = "module m (input signed [3:0] x0, x1, w1, w0, output [8:0] y); assign y = x0 * w0 + x1 * w1; endmodule"
    assert sim(write(ports), FEW, "--terms=2").status == 0


@pytest.mark.parametrize(
    ("new", "words"), [("clear ? term", "the clear acts 1 operation early"), ("0 ? term", "the clear does nothing")]
)
def test_a_misplaced_clear_is_named(sim, write, new, words):
    assert words in cause(sim(write(MAC.replace("first ? term", new)), "--accumulate", FEW))


MAC = """module mac (input clk, rst, in_valid, clear, input signed [5:0] a, b,
            output reg out_valid, output reg signed [15:0] sum);
  reg signed [11:0] term; reg valid, first;
  always @(posedge clk) begin
    term <= a * b; first <= clear; valid <= in_valid && !rst; out_valid <= valid && !rst;
    if (rst) sum <= 0; else if (valid) sum <= first ? term : sum + term;
  end
endmodule"""


def test_an_accumulator_passes_and_closes_its_bins(sim, write):
    outcome = sim(write(MAC), "--accumulate", "--vectors=4096", "--strict")
    assert (outcome.status, outcome.json["latency"]) == (0, 2)
    assert all(outcome.json["coverage"]["bins"]["sum"].values())


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("else if (valid)", "else"),
        ("if (rst) sum <= 0; else", ""),
        ("sum + term", "$signed(sum[13:0]) + term"),
    ],
    ids=["no valid", "no reset", "lost guard bits"],
)
def test_a_faulty_accumulator_fails_and_replays(sim, bwmult, write, tmp_path, old, new):
    design = MAC.replace(old, new).replace("sum);", "sum = 0);")
    if "rst) sum" in old:  # the sum must then start from a reset, and not from a clear
        design = design.replace("clear, ", "").replace("<= clear", "<= 0")
    outcome = sim(write(design), "--accumulate", FEW)
    assert cause(outcome)
    assert replay(bwmult, outcome, tmp_path).status == 1


def test_sums_that_never_overflow_are_said_in_the_first_line(sim, write):
    outcome = sim(write(MAC.replace("[15:0] sum", "[31:0] sum")), "--accumulate", FEW)
    assert (outcome.status, "sums too short to overflow" in outcome.err.splitlines()[0]) == (0, True)


def test_accumulators_in_the_table(sim, designs):
    assert sim(designs / "accumulate.v", "--accumulate", FEW).status == 0
    untold = sim(designs / "accumulate.v")
    assert untold.status == 2
    assert "accumulates" in untold.err
    assert "--accumulate" in untold.err
    assert "wraps, and does not saturate" in cause(sim(designs / "accumulate.v", "--accumulate", "--saturate", FEW))
    assert sim(designs / "mac_never_sums.v", "--accumulate", FEW).status == 1


MODELS = """
def signed(x, width):
    return x - (x >> width - 1 << width)

def unit(op, rs1, rs2):
    full = (rs1 if op == 3 else signed(rs1, 8)) * (rs2 if op & 2 else signed(rs2, 8))
    return full >> 8 if op else full

def only_low(op, rs1, rs2):
    return None if op else rs1 * rs2

def cmul(ar, ai, br, bi):
    ar, ai, br, bi = (signed(x, 4) for x in (ar, ai, br, bi))
    return {"re": ar * br - ai * bi, "im": ar * bi + ai * br}

class Mac:
    total = 0
    def __call__(self, x, y):
        self.total += signed(x, 6) * signed(y, 6)
        return self.total

def divides(op, rs1, rs2):
    return rs1 // rs2

def floats(op, rs1, rs2):
    return rs1 / 3

def misnamed(op, rs1, rs3):
    return 0

def silent(op, rs1, rs2):
    pass
"""


@pytest.fixture
def model(write):
    return lambda name: f"--model={write(MODELS, 'my models.py')}:{name}"


def test_a_model_is_a_function_or_a_class(sim, designs, model):
    assert sim(designs / "op_select.v", model("unit"), FEW, "--strict").status == 0
    assert sim(designs / "op_select.v", model("only_low"), FEW).status == 0
    assert sim(designs / "accumulate.v", model("Mac"), FEW).status == 0


def test_a_model_with_two_outputs_names_the_wrong_one(sim, bwmult, designs, model, tmp_path):
    outcome = sim(designs / "complex_product.v", model("cmul"), FEW)
    assert "of im" in cause(outcome)
    assert {failure["output"] for failure in outcome.json["failures"]} == {"im"}
    assert replay(bwmult, outcome, tmp_path).status == 1


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("divides", "models.py:23: ZeroDivisionError"),
        ("floats", "models.py:25: the model returned"),
        ("misnamed", "rs3"),
        ("silent", "returns None"),
        ("absent", "has no function absent"),
    ],
)
def test_a_mistake_in_a_model_is_named(sim, designs, model, name, words):
    outcome = sim(designs / "op_select.v", model(name))
    assert outcome.status == 2
    assert words in outcome.err


def test_shards_of_each_contract_merge_into_one_report(sim, bwmult, designs, model, tmp_path):
    for name, flag in (("fixed_point", "--shift=7"), ("accumulate", "--accumulate"), ("op_select", model("unit"))):
        whole = sim(designs / f"{name}.v", flag, FEW).json
        for shard in (1, 2):
            sim(designs / f"{name}.v", flag, FEW, f"--shard={shard}/2", "--out", tmp_path / name)
        merged = bwmult("merge", *(tmp_path / name).glob("*.json"), "--json", "--out", tmp_path / name / "all")
        assert [json.loads(merged.out)[key] for key in ("vectors", "mismatches")] == [1024, whole["mismatches"]]
        assert any((tmp_path / name / "all").glob("*.html"))


def test_requests_in_the_table(sim, designs):
    assert "load = load" in " ".join(sim(designs / "load_start.v", "--strict").json["found"])
    assert sim(designs / "held_request.v", FEW, "--shift=6", "--port=start=req:held").status == 0
    untold = sim(designs / "held_request.v", FEW, "--shift=6")
    assert untold.status == 2
    assert "start=req:held" in untold.err


def test_operands_may_be_an_array(sim, bwmult, designs):
    assert sim(designs / "array_ports.sv", FEW).status == 0
    assert bwmult("prove", designs / "array_ports.sv").status == 0


RV32M = f"--model={EXAMPLES}/rv32m/model.py:rv32m"


@pytest.mark.parametrize(
    ("name", "flags", "old", "new"),
    [
        ("rv32m", [RV32M], "= high_q[1]", "= high_q[0]"),
        ("rv32m", [RV32M, "-PSMALL=1"], "= !funct3[1]", "= funct3 != 3"),
        ("mac", ["--accumulate"], ".P_WIDTH(40)", ".P_WIDTH(40), .B_SIGNED(0)"),
        ("gain", ["--shift=15", "--round=half-even", "--saturate"], "HALF_EVEN", "HALF_UP"),
        ("mixer", [f"--model={EXAMPLES}/mixer/model.py:mixer"], "SUBTRACT(2'b10)", "SUBTRACT(2'b01)"),
    ],
    ids=["rv32m", "small rv32m", "mac", "gain", "mixer"],
)
def test_an_example_passes_and_its_planted_bug_fails(sim, tmp_path, name, flags, old, new):
    folder = shutil.copytree(EXAMPLES / name, tmp_path / name)
    assert sim(folder, "--vectors=256", *flags).status == 0
    source = folder / f"{name}.v"
    source.write_text(source.read_text().replace(old, new))
    assert cause(sim(folder, "--vectors=256", *flags))


@pytest.mark.parametrize("sign", ["signed", ""])
def test_a_dot_product_may_subtract(sim, bwmult, write, sign):
    design = write(f"""module m (input [5:0] a, b, output {sign} [7:0] p); wire {sign} [2:0] w, x, y, z;
        assign {{x, w, z, y}} = {{a, b}}; assign p = w * y - x * z; endmodule""")
    flags = design, "--terms=2", f"--signs={sign or 'unsigned'}"
    assert (sim(*flags, "--subtract=0b10").status, bwmult("prove", *flags, "--subtract=2").status) == (0, 0)
    assert bwmult("prove", *flags, "--subtract=1").status == 1
    (finding,) = sim(*flags, "--subtract=3").json["diagnosis"]
    assert (finding["kind"], finding["term"], finding["message"].endswith("--subtract 0b10")) == ("wrong_sign", 0, True)
    assert "does not fit" in sim(*flags, "--subtract=4").err


def test_what_cannot_be_proven_is_said(bwmult, designs, model):
    outcome = bwmult("prove", designs / "op_select.v", model("unit"))
    assert outcome.status == 3
    assert "cannot be proven" in outcome.out
    assert "Claim" not in outcome.out
