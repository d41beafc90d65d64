"""Fixed-point stages, dot products, accumulators and modelled blocks, through the command.

tests/bench/test_other_contracts.py has more designs of these kinds, and tests/diagnosis/test_block_causes.py more
of their causes.
"""

import shutil

import pytest

from tests.support.batches import edited
from tests.support.block_designs import difference_of_products, gain
from tests.support.clocked_designs import ACCUMULATOR
from tests.support.failed_runs import causes, replay_arguments
from tests.support.paths import ROOT

EXAMPLES = ROOT / "examples"
FEW = "--vectors=128"


@pytest.fixture
def replay(bwmult, tmp_path):
    """Runs the replay command of a failed run."""
    return lambda outcome: bwmult(*replay_arguments(outcome), "--out", tmp_path / "replay")


def test_the_cause_gives_the_flags_under_which_a_fixed_point_stage_passes(sim, write):
    design = write(gain(16, "half-even"))
    flags = causes(sim(design, FEW)).partition("the flags are: ")[2].split()
    assert flags == ["--shift", "15", "--round", "half-even", "--saturate"]
    assert sim(design, FEW, *flags, "--port=overflow=over", "--strict").status == 0


def test_a_wrong_overflow_flag_is_named_and_replayed(sim, write, replay):
    design = write(edited(gain(32, "half-even"), "over = s[W] != s[W-1]", "over = s[W] != s[W-1] || &x"))
    outcome = sim(design, "--vectors=1024", "--shift=31", "--round=half-even", "--saturate", "--port=overflow=over")
    assert "only when x = -1" in causes(outcome)
    assert replay(outcome).status == 1


DOT = """module dot (input [23:0] x, input [15:0] w, output reg signed [11:0] y);
  integer i;
  always @* begin y = 0; for (i = 0; i < 4; i = i + 1) y = y + $signed(x[6*i+:6]) * $signed(w[4*i+:4]); end
endmodule"""
DOT_WITH_A_PORT_FOR_EACH_TERM = """module m (input signed [3:0] x0, x1, w1, w0, output [8:0] y);
  assign y = x0 * w0 + x1 * w1;
endmodule"""


def test_a_dot_product_passes_with_its_number_of_terms(sim, write):
    assert sim(write(DOT), FEW, "--terms=4").status == 0
    assert sim(write(DOT_WITH_A_PORT_FOR_EACH_TERM), FEW, "--terms=2").status == 0


def test_a_dot_product_is_refused_without_its_number_of_terms(sim, write):
    assert "must each hold 5 terms" in sim(write(DOT), "--terms=5").err
    assert "is a dot product" in sim(write(DOT), FEW).err


@pytest.mark.parametrize("signs", ["signed", "unsigned"])
def test_a_dot_product_may_subtract(sim, bwmult, write, signs):
    arguments = write(difference_of_products(signed=signs == "signed")), "--terms=2", f"--signs={signs}"
    assert sim(*arguments, "--subtract=0b10").status == 0
    assert bwmult("prove", *arguments, "--subtract=2").status == 0
    assert bwmult("prove", *arguments, "--subtract=1").status == 1
    assert "does not fit" in sim(*arguments, "--subtract=4").err


def test_an_accumulator_passes_and_closes_its_bins(sim, write):
    outcome = sim(write(ACCUMULATOR), "--accumulate", "--vectors=4096", "--strict")
    assert outcome.status == 0
    assert outcome.json["latency"] == 2
    assert all(outcome.json["coverage"]["bins"]["sum"].values())


@pytest.mark.parametrize(
    ("new", "words"), [("clear ? term", "the clear acts 1 operation early"), ("0 ? term", "the clear does nothing")]
)
def test_a_misplaced_clear_is_named(sim, write, new, words):
    design = write(edited(ACCUMULATOR, "first ? term", new))
    assert words in causes(sim(design, "--accumulate", "--vectors=256"))


def test_a_faulty_accumulator_gets_a_cause_and_a_replay(sim, write, replay):
    adds_in_a_bubble = edited(ACCUMULATOR, "else if (valid)", "else")
    outcome = sim(write(adds_in_a_bubble), "--accumulate", FEW)
    assert causes(outcome)
    assert replay(outcome).status == 1


def test_an_accumulator_is_recognised_without_its_flag(sim, designs):
    outcome = sim(designs / "accumulate.v")
    assert outcome.status == 2
    assert "accumulates" in outcome.err
    assert "--accumulate" in outcome.err


def test_a_sum_that_wraps_where_it_should_saturate_is_named(sim, designs):
    outcome = sim(designs / "accumulate.v", "--accumulate", "--saturate", "--vectors=1024")
    assert "wraps, and does not saturate" in causes(outcome)


def test_an_accumulator_that_never_sums_fails(sim, designs):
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
    """Gives the flag for one of `MODELS`, in a file with a space in its name."""
    return lambda name: f"--model={write(MODELS, 'my models.py')}:{name}"


@pytest.mark.parametrize(
    ("file", "name"),
    [("op_select.v", "only_low"), ("accumulate.v", "Mac")],
    ids=["a function that leaves results open", "a class"],
)
def test_a_model_is_a_function_or_a_class(sim, designs, model, file, name):
    assert sim(designs / file, model(name), FEW).status == 0


def test_a_model_with_two_outputs_names_the_wrong_one(sim, designs, model, replay):
    outcome = sim(designs / "complex_product.v", model("cmul"), FEW)
    assert "of im" in causes(outcome)
    assert {failure["output"] for failure in outcome.json["failures"]} == {"im"}
    assert replay(outcome).status == 1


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


def test_what_cannot_be_proven_is_said(bwmult, designs, model):
    outcome = bwmult("prove", designs / "op_select.v", model("unit"))
    assert outcome.status == 3
    assert "cannot be proven" in outcome.out
    assert "Claim" not in outcome.out


def test_corners_go_into_every_lane(sim, designs, write):
    design = designs / "green/packed_lanes.v"
    model = f"--model={designs}/green/packed_lanes.py:iq"
    outcome = sim(design, model, "--vectors=256")
    assert outcome.status == 1
    assert outcome.json["failures"][0]["inputs"]["x"] == str(0x80008000)
    assert "x = 0x80008000, lo = 0x80008000: im   expected 0x80000000   got 0x180000000" in outcome.err

    mended = edited(design.read_text(), "[31:0] s", "[32:0] s")
    mended = edited(mended, "{s[31],s}", "s")
    assert sim(write(mended), model, "--vectors=256").status == 0


@pytest.fixture
def in_two_shards(sim, bwmult, tmp_path):
    """Runs a design in two shards, and gives the outcome of their merge."""

    def run(*arguments):
        for shard in ("1/2", "2/2"):
            sim(*arguments, "--vectors=256", f"--shard={shard}", "--out", tmp_path / "shards")
        merged = bwmult("merge", *tmp_path.glob("shards/*.json"), "--json", "--out", tmp_path / "all")
        assert merged.json["vectors"] == 256
        assert any(tmp_path.glob("all/*.html"))
        return merged

    return run


def test_the_shards_of_a_fixed_point_stage_add_up_to_the_whole_run(sim, designs, in_two_shards):
    arguments = designs / "fixed_point.v", "--shift=7"  # it fails, as it also rounds and saturates
    whole = sim(*arguments, "--vectors=256")
    assert whole.json["mismatches"] > 0
    assert whole.json["errors"]["mean_relative"] > 0
    assert in_two_shards(*arguments).json["mismatches"] == whole.json["mismatches"]


def test_the_shards_of_an_accumulator_merge_into_a_pass(designs, in_two_shards):
    merged = in_two_shards(designs / "accumulate.v", "--accumulate")
    assert merged.status == 0
    assert merged.json["mismatches"] == 0


def test_the_shards_of_a_modelled_block_merge_into_a_pass(designs, model, in_two_shards):
    merged = in_two_shards(designs / "op_select.v", model("unit"), "--strict")
    assert merged.status == 0
    assert merged.json["mismatches"] == 0


def test_a_load_before_start_is_found(sim, designs):
    outcome = sim(designs / "load_start.v", FEW, "--strict")
    assert outcome.json["setup"]["protocol"]["load"] == "load"


def test_a_request_that_must_be_held_is_refused_with_the_flag_that_passes_it(sim, designs):
    arguments = designs / "held_request.v", FEW, "--shift=6"
    untold = sim(*arguments)
    assert untold.status == 2
    assert "start=req:held" in untold.err
    assert sim(*arguments, "--port=start=req:held").status == 0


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
    source.write_text(edited(source.read_text(), old, new))
    assert causes(sim(folder, "--vectors=32", *flags))
