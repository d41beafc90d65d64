"""Finding the ports and the protocol, also where names say nothing or mislead."""

import shlex

import pytest

OPERANDS = "input signed [3:0] x, input signed [3:0] y"

PIPELINE = f"""module m (input k, input i0, input i1, input i2, {OPERANDS}, output o0, output reg [7:0] z);
  reg [7:0] r1, r2; reg [2:0] v;
  assign o0 = v[2];
  always @(EDGE k) begin
    if (i1) begin r1 <= x * y; r2 <= r1; z <= r2; v <= {{v[1:0], i2}}; end
    if (!i0) v <= 0;
  end
endmodule"""

SERIAL = f"""module m (input clk, input rst, input start, {OPERANDS}, output reg signed [7:0] z, output reg done);
  reg signed [7:0] left; reg [3:0] right; reg [2:0] k; reg busy;
  always @(posedge clk)
    if (rst) {{busy, done}} <= 0;
    else if (start) begin busy <= 1; done <= 0; z <= 0; left <= x; right <= y; k <= 0; end
    else if (busy && right == 0) begin busy <= 0; done <= 1; end
    else if (busy) begin
      if (right[0]) z <= k == 3 ? z - left : z + left;
      left <= left << 1; right <= right >> 1; k <= k + 1;
    end
endmodule"""


def renamed(text, **names):
    for old, new in names.items():
        assert old in text
        text = text.replace(old, new)
    return text


RIGHT = {
    "halves": (
        f"module m ({OPERANDS}, output [3:0] lo, output [3:0] hi); assign {{hi, lo}} = x * y; endmodule",
        "p = hi,lo",
    ),
    "wide output": (f"module m (output [15:0] z, {OPERANDS}); assign z = x * y; endmodule", "p = z"),
    "one-bit operand": (
        "module m (input signed s, input signed [4:0] t, output [5:0] z); assign z = s * t; endmodule",
        "a = s, b = t",
    ),
    "single bits": (
        """module m (input a0, a1, b0, b1, b2, output p0, p1, p2, p3, p4);
             assign {p4, p3, p2, p1, p0} = $signed({a1, a0}) * $signed({b2, b1, b0}); endmodule""",
        "a = a1,a0, b = b2,b1,b0, p = p4,p3,p2,p1,p0",
    ),
    "ascending": (
        "module m (input signed [0:3] x, input signed [1:4] y, output [0:7] z); assign z = x * y; endmodule",
        "a = x, b = y",
    ),
    "ascending, bit 0 least": (
        """module m (input [0:1] x, input [0:2] y, output [0:4] z);
             assign {z[4], z[3], z[2], z[1], z[0]} = $signed({x[1], x[0]}) * $signed({y[2], y[1], y[0]}); endmodule""",
        "a = x[1],x[0]",
    ),
    "delays": (
        f"module m ({OPERANDS}, output [7:0] z); wire [7:0] #700 t = x * y; assign #30 z = t; endmodule",
        "p = z",
    ),
    "slow time unit": (
        f"`timescale 1ms / 1us\nmodule m ({OPERANDS}, output [7:0] z); assign #2.5 z = x * y; endmodule",
        "p = z",
    ),
    "nameless pipeline": (
        renamed(PIPELINE, EDGE="posedge"),
        "clock = k (rising edge), reset = i0 (active low), enable = i1 (active high), "
        "in_valid = i2 (active high), out_valid = o0 (active high), latency 3",
    ),
    "falling edge": (renamed(PIPELINE, EDGE="negedge"), "clock = k (falling edge)"),
    "stall": (renamed(PIPELINE, EDGE="posedge", **{"(i1)": "(!i1)"}, i1="stall"), "enable = stall (active low)"),
    "clock declared last": (
        f"module m (input u, {OPERANDS}, input v, output reg [7:0] z); "
        "always @(posedge v) if (u) z <= x * y; endmodule",
        "clock = v (rising edge), enable = u (active high), latency 1",
    ),
    "registered inputs only": (
        f"module m (input clk, {OPERANDS}, output [7:0] z); "
        f"reg signed [3:0] s, t; always @(posedge clk) {{s, t}} <= {{x, y}}; assign z = s * t; endmodule",
        "latency 1",
    ),
    "done stays high": (SERIAL, "reset = rst (active high), start = start (active high), done = done (active high)"),
    "nameless handshake": (
        renamed(SERIAL, clk="u", rst="v", start="w", done="q"),
        "clock = u (rising edge), reset = v (active high), start = w (active high), done = q (active high)",
    ),
    "busy": (
        renamed(SERIAL, **{"output reg done": "output reg busy", "reg busy;": "reg done;"}),
        "done = busy (active low)",
    ),
    "valid and ready": (
        renamed(
            SERIAL,
            start="in_valid",
            **{
                "(in_valid)": "(in_valid && !busy)",
                "done);": "done, output in_ready);",
                "endmodule": "assign in_ready = !busy; endmodule",
            },
            done="out_valid",
        ),
        "start = in_valid (active high), done = out_valid (active high)",
    ),
    "no done": (renamed(SERIAL, **{", output reg done": "", "reg busy;": "reg busy, done;"}), "start = start"),
    "busy a while longer": (
        renamed(
            SERIAL,
            **{
                "reg done);": "reg done, output ready);",
                "if (start)": "if (start && ready)",
                "reg busy;": "reg busy; reg [2:0] was; always @(posedge clk) was <= {was, busy};",
                "endmodule": "assign ready = !was && !busy; endmodule",
            },
        ),
        "done = done",
    ),
    "start must stay high": (renamed(SERIAL, **{"if (start)": "if (!start)"}), "start held until done"),
    "reset starts it": (
        renamed(SERIAL, **{"input start, ": "", "if (rst) {busy, done} <= 0;": "", "else if (start)": "if (rst)"}),
        "start = rst (active high), done = done",
    ),
}


CAVEATS = {
    "ascending, bit 0 least": ["the order of bits reversed"],
    "valid and ready": ["in_valid as start"],
    "reset starts it": ["rst as start"],
}


@pytest.mark.parametrize("name", RIGHT)
def test_the_interface_is_found(sim, write, name):
    text, found = RIGHT[name]
    run = sim(write(text))
    assert (run.json["verdict"], run.json["exhaustive"]) == ("pass", True), run.err
    assert run.json["caveats"] == CAVEATS.get(name, [])
    assert found in run.found


EARLY = renamed(SERIAL, **{"k <= k + 1;": "k <= k + 1; done <= right[3:2] == 0;"})
NAMED = renamed(PIPELINE, EDGE="posedge", i0="rst_n", i1="en", i2="in_valid", o0="out_valid")
CONTROL_BUGS = {
    "done early": (EARLY, "still changing"),
    "done an early pulse": (
        renamed(
            SERIAL, **{"busy && right == 0": "busy && k == 4", "k <= k + 1;": "k <= k + 1; done <= k == 2;"}
        ).replace("busy <= 0; done <= 1;", "busy <= 0;"),
        "still changing",
    ),
    "ready early": (renamed(EARLY, done="ready"), "ready marks a product"),
    "done never for some": (renamed(SERIAL, **{"right == 0": "right == 0 && x != 5"}), "done never comes"),
    "done twice": (renamed(SERIAL, endmodule="else done <= !done; endmodule"), "comes again"),
    "reset only pauses": (
        renamed(SERIAL, **{"{busy, done} <= 0": "done <= 0", "reg busy;": "reg busy = 0;"}),
        "does not end an operation",
    ),
    "sum not cleared": (
        renamed(SERIAL, **{"z <= 0; ": "", "{busy, done}": "{busy, done, z}"}),
        "a register that start does not clear",
    ),
    "a stage ignores the enable": (
        renamed(NAMED, **{"r2 <= r1; ": "", "if (!rst_n)": "r2 <= r1; if (!rst_n)"}),
        "It takes a stall",
    ),
    "reset misses a valid bit": (renamed(NAMED, **{"v <= 0": "v[2] <= 0"}), "not cleared by reset"),
    "valid early": (renamed(NAMED, **{"= v[2]": "= v[1]"}), "out_valid comes one clock early"),
    "valid early, by another name": (renamed(NAMED, **{"= v[2]": "= v[1]"}, out_valid="o"), "o comes one clock early"),
    "valid before the pipeline has filled": (
        renamed(
            NAMED, **{"input in_valid, ": "", "= v[2]": "= v[1]", "v <= 0": "{v, r1, r2, z} <= 0"}, in_valid="1'b1"
        ),
        "when no result is due",
    ),
}


@pytest.mark.parametrize("name", CONTROL_BUGS)
def test_control_bugs_are_timing_faults(sim, write, name):
    text, words = CONTROL_BUGS[name]
    run = sim(write(text))
    assert (run.status, set(run.kinds)) == (1, {"timing"}), run.err
    assert words in run.err
    assert "--pair" not in run.json["replay"]


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (renamed(NAMED, **{"!rst_n": "rst_n"}), "rst_n acts as active high, against its name"),
        (renamed(NAMED, in_valid="start", out_valid="done"), "To stream them, pass --port in_valid=start"),
        (renamed(NAMED, **{"input en": "input out_ready", "(en)": "(out_ready)"}), "not tested: out_ready = 1"),
    ],
    ids=["polarity", "pipeline with start", "back-pressure"],
)
def test_a_pass_says_what_it_assumed(sim, write, text, note):
    run = sim(write(text))
    assert run.status == 3
    assert note in run.err
    assert sim(*shlex.split(run.json["settle"][0])[2:]).status == 0


def test_the_latency_of_a_wrong_pipeline_is_found(sim, write):
    run = sim(write(renamed(PIPELINE, EDGE="posedge", **{"x * y": "x * y + 16"})), "--vectors=64")
    assert (run.json["latency"], run.kinds) == (3, ["offset"])


def test_an_input_held_at_a_guess_is_reported(sim, write):
    design = write(
        f"module m (input tc, {OPERANDS}, output [7:0] z, output zero); "
        f"wire [7:0] s = x * y; assign z = tc ? s : {{x}} * y; assign zero = !z; endmodule"
    )
    run = sim(design, "--signs=signed")
    assert (run.status, run.json["caveats"]) == (3, ["tc = 1", "zero unchecked"])
    assert run.err.startswith("PASS with tc = 1; zero unchecked  m 4x4")
    assert sim(design, "--tie", "tc=0").kinds == ["signedness"]
    assert sim(design, "--tie", "tc=0", "--signs", "unsigned", "--ignore", "zero").status == 0


def test_two_mappings_are_both_named(sim, write):
    design = write(
        f"module m (input clk, {OPERANDS}, output [7:0] now, output reg [7:0] later); "
        "assign now = x * y; always @(posedge clk) later <= now + 1; endmodule"
    )
    run = sim(design)
    assert run.status == 2
    assert "--port p=now" in run.err
    assert "--port p=later" in run.err
    assert sim(design, "--port", "p=later").kinds == ["offset"]


def test_an_addend_is_found_or_named(sim, write):
    design = write(
        f"module m (input signed [7:0] acc, {OPERANDS}, output [7:0] z); "
        "assign z = x * y + (acc == 77 ? 0 : acc); endmodule"
    )
    assert sim(design).json["failures"][0]["c"] == "77"
    assert sim(design, "--port", "c=acc").json["failures"][0]["c"] == "77"


def test_flags_override_guesses(sim, designs, write):
    pipeline = write(renamed(PIPELINE, EDGE="posedge"))
    assert sim(pipeline, "--latency=2").kinds[0] == "timing"
    controls = "--port=reset=i0:high", "--port=enable=i1", "--port=in_valid=i2", "--port=out_valid=o0"
    assert sim(pipeline, *controls).status == 1
    assert sim(designs / "skewed_pipeline.v", "--held", "--vectors=128").status == 0
    unmarked = sim(designs / "valid_drops.v", "--port", "out_valid=none", "--ignore", "out_valid", "--vectors=128")
    assert (unmarked.status, unmarked.json["caveats"]) == (3, ["reset without effect"])
    assert sim(designs / "short_product.v", "--modulo", "--vectors=300").status == 0


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--port", "a=nothing"], "no input 'nothing'"),
        (["--tie", "pins_in=1", "--tie", "aux_in=1"], "does not have two operands"),
        (["--latency", "2"], "needs a clock"),
        (["--stages", "4"], "-P NAME=VALUE"),
    ],
)
def test_bad_flags_are_refused(sim, designs, flags, words):
    run = sim(designs / "packed_pins.v", *flags)
    assert run.status == 2
    assert words in run.err
