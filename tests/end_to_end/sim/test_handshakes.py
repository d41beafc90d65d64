"""Handshakes where they break: resets in a stall, jams, and results that nobody asked for. Each has a right twin."""

import shlex

import pytest

FEW = "--vectors=64"
TINY = "input signed [1:0] a, b"

# The design, its flags, the rule that it breaks, and the edit that mends it.
BUGS = {
    "pipe_reset_in_ce.v": ([], "out_valid is not cleared by reset", "if(ce) begin", "if(ce || rst) begin"),
    "rv_reset_in_jam.v": ([], "active when no result is owed", "if (in_ready) begin", "if (in_ready || rst) begin"),
    "mac_reset_in_enable.v": (["--accumulate"], "the first after a reset", "if (en)", "if (en || rst)"),
    "rv_valid_resets_high.v": ([], "active before any operation", "out_valid <= 1", "out_valid <= 0"),
    "done_after_reset.v": ([], "done comes after a reset", "begin n <= 0; done", "begin n <= 5; done"),
    "done_product_decays.v": ([], "stays active while the result changes", "n <= n + 1;", "if (n < 4) n <= n + 1;"),
    "fifo16_wrap.v": ([], "results are lost in a jam", "w + 1 != d", "w + 1'b1 != d"),
}


def causes(outcome):
    assert outcome.status == 1, outcome.err
    return " ".join(finding["message"] for finding in outcome.json["diagnosis"])


@pytest.mark.parametrize("name", BUGS)
def test_a_broken_handshake_fails_and_its_twin_passes(sim, bwmult, designs, write, name):
    flags, rule, old, new = BUGS[name]
    design = designs / "green" / name
    outcome = sim(design, FEW, *flags)
    assert rule in causes(outcome)
    assert bwmult(*shlex.split(outcome.json["replay"].removesuffix("--waves"))[1:]).status == 1
    assert old in design.read_text()
    assert sim(write(design.read_text().replace(old, new)), FEW, *flags).status == 0


# With 16 pairs of operands, these show that the checks do not shrink with their number.
PIPELINE = f"""module m (input clk, rst, ce, in_valid, {TINY}, output reg out_valid, output reg [3:0] p);
  always @(posedge clk) begin if (ce) p <= a * b; if (rst) out_valid <= 0; else if (ce) out_valid <= in_valid; end
endmodule"""
NO_VALID = f"""module m (input clk, rst, ce, {TINY}, output reg [3:0] p);
  always @(posedge clk) if (rst) p <= 0; else if (ce) p <= a * b;
endmodule"""
STAGE = f"""module m (input clk, rst, in_valid, out_ready, {TINY}, output in_ready, output reg out_valid,
          output reg [3:0] p);
  assign in_ready = out_ready || !out_valid;
  always @(posedge clk) begin
    if (in_ready) p <= a * b;
    if (rst) out_valid <= 0; else if (in_ready) out_valid <= in_valid;
  end
endmodule"""
FIFO = f"""module m (input clk, rst, in_valid, out_ready, {TINY}, output in_ready, out_valid, output [3:0] p);
  reg [3:0] r[0:1023]; reg [10:0] w, d; wire [10:0] level = w - d;
  assign in_ready = level != 1024, out_valid = w != d, p = r[d[9:0]];
  always @(posedge clk) if (rst) {{w, d}} <= 0; else begin
    if (in_valid && in_ready) begin r[w[9:0]] <= a * b; w <= w + 1; end
    if (out_valid && out_ready) d <= d + 1;
  end
endmodule"""
SERIAL = f"""module m (input clk, rst, start, {TINY}, output reg [3:0] p, output reg done); reg [5:0] n;
  always @(posedge clk)
    if (rst) {{n, done}} <= 0;
    else if (start) begin n <= 40; done <= 0; end
    else if (n) begin n <= n - 1; done <= n == 1; p <= a * b; end
endmodule"""
QUICK = f"""module m (input clk, rst, start, {TINY}, output reg [3:0] p, output done); reg seen;
  assign done = seen;
  always @(posedge clk) begin seen <= start && !rst; if (start) p <= a * b; end
endmodule"""


@pytest.mark.parametrize("design", [PIPELINE, NO_VALID, STAGE, FIFO, SERIAL, QUICK], ids=range(6))
def test_the_right_twins_pass(sim, write, design):
    outcome = sim(write(design), *["--port=start=start"] * (design == QUICK))
    assert outcome.status == 0, outcome.err


KINDS = {
    "valid wins over reset": (PIPELINE, "if (rst)", "if (rst && !in_valid)", "not cleared by reset"),
    "reset needs valid or enable": (PIPELINE, "if (rst)", "if (rst && (ce || in_valid))", "not cleared by reset"),
    "only p shows the reset": (NO_VALID, "if (rst)", "if (rst && ce)", "what rst does depends on ce"),
    "reset only with an offer or a sink": (
        STAGE,
        "if (rst)",
        "if (rst && (in_valid || out_ready))",
        "no result is owed",
    ),
    "a transfer wins over reset": (STAGE, "if (rst)", "if (rst && !(in_valid && out_ready))", "no result is owed"),
    "full one too late": (FIFO, "level != 1024", "level != 1025", "overwritten"),
    "not full at one address": (FIFO, "level != 1024", "level != 1024 || d == 1500", "overwritten"),
    "a reset misses one phase": (SERIAL, "if (rst)", "if (rst && n !== 33 && n !== 32)", "does not end an operation"),
    "start wins over reset": (SERIAL, "if (rst)", "if (rst && !start)", "win over start"),
    "a pulse by another name": (QUICK.replace("done", "eoc"), "start && !rst", "start || rst", "comes after a reset"),
    "a reset raises done": (QUICK, "start && !rst", "start || rst", "comes after a reset"),
    "done tied high": (QUICK, "done = seen", "done = 1", "always active"),
}


@pytest.mark.parametrize("name", KINDS)
def test_other_bugs_of_those_kinds(sim, write, name):
    design, old, new, rule = KINDS[name]
    assert old in design
    assert rule in causes(sim(write(design.replace(old, new))))


def test_a_stream_may_synchronise_its_reset(sim, write):
    late = STAGE.replace("if (rst)", "late <= {late, rst}; if (late[1])").replace("assign", "reg [1:0] late; assign")
    assert sim(write(late)).status == 0


def test_a_jam_that_never_fills_the_design_is_noted(sim, write):
    deep = FIFO.replace("1023", "2047").replace("1024", "2048").replace("10:0", "11:0").replace("9:0", "10:0")
    outcome = sim(write(deep))
    assert (outcome.status, [remark["kind"] for remark in outcome.json["remarks"]]) == (0, ["never_full"])


def test_a_fifo_that_is_never_full_fails(sim, designs):
    assert "results are lost in a jam" in causes(sim(designs / "green/fifo256_never_full.v", FEW))


def test_a_clear_may_wait_for_the_enable(sim, designs, write):
    design = (designs / "green/mac_reset_in_enable.v").read_text().replace("rst", "clr")
    assert sim(write(design), "--accumulate", FEW).status == 0


def test_the_library_has_the_same_checks(cocotb_test):
    body = """
        from bw_bench import Bench, ReadyValid
        from bw_model import Product
        await Bench(dut, Product(2, 2), ReadyValid(reset="rst")).check([{"a": 1, "b": -2}])"""
    assert cocotb_test(body, STAGE) == ""
    assert "no result is owed" in cocotb_test(body, STAGE.replace("if (rst)", "if (rst && in_ready !== 0)"))


def test_a_result_must_hold_through_a_long_rest(cocotb_test):
    body = """
        from bw_bench import Bench, StartDone
        from bw_model import Product
        await Bench(dut, Product(2, 2), StartDone(reset="rst")).check([{"a": 1, "b": -2}])"""
    decay = (
        "integer k = 0; always @(posedge clk) begin k <= done === 1 ? k + 1 : 0; if (k == 700) p <= 0; end endmodule"
    )
    assert "stays active while the result changes" in cocotb_test(body, SERIAL.replace("endmodule", decay))


def test_corners_go_into_every_lane(sim, designs, write):
    design, model = designs / "green/packed_lanes.v", f"--model={designs}/green/packed_lanes.py:iq"
    outcome = sim(design, model, "--vectors=256")
    assert "x = 0x80008000, lo = 0x80008000: im   expected 0x80000000   got 0x180000000" in outcome.err
    assert (outcome.status, outcome.json["failures"][0]["inputs"]["x"]) == (1, str(0x80008000))
    mended = design.read_text().replace("[31:0] s", "[32:0] s").replace("{s[31],s}", "s")
    assert sim(write(mended), model, "--vectors=256").status == 0
