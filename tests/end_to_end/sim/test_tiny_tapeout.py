"""A right Tiny Tapeout design needs no flag but its signs, and one that misuses its pads does not pass."""

import shlex

import pytest

PINS = "input [7:0] ui_in, uio_in, output [7:0] uo_out, uio_out, uio_oe, input ena, clk, rst_n"
NIBBLES = "ui_in[3:0] * ui_in[7:4]"
TILES = {
    "clocked": (
        f"reg [7:0] p; always @(posedge clk) if (!rst_n) p <= 0; else p <= {NIBBLES}; "
        "assign uo_out = p, uio_out = p, uio_oe = 0; wire _unused = &{ena, uio_in, 1'b0};",
        (0, "reset = rst_n"),
    ),
    "two ports": (
        "assign {uio_out[7:4], uo_out} = ena ? ui_in * uio_in[3:0] : 12'd0; assign uio_out[3:0] = 0, uio_oe = 8'hf0;",
        (0, "b = uio_in[3:0], p = uio_out[7:4],uo_out"),
    ),
    "no pins left": ("assign uo_out = ui_in * uio_in, uio_out = 0, uio_oe = 0;", (3, "low 8 bits")),
    "uneven": ("assign uo_out = ui_in[2:0] * ui_in[7:3], uio_out = 0, uio_oe = 0;", (0, "3x5")),
    "a slip in both ranges": (
        "assign uo_out = ui_in[2:0] * ui_in[6:4], uio_out = 0, uio_oe = 0;",
        (3, "a=ui_in[2:0], b=ui_in[6:4] as the operands"),
    ),
    "a slip in one range": (
        "assign uo_out = ui_in[3:0] * uio_in[2:0], uio_out = 0, uio_oe = 0;",
        (3, "b=uio_in[2:0] as the operands"),
    ),
    "a start on an output pad": (
        f"reg [7:0] p; always @(posedge clk) if (uio_in[0]) p <= {NIBBLES}; "
        "assign uo_out = p, uio_out = 0, uio_oe = 1;",
        (3, "uio_oe contradicts the use of uio_in[0]"),
    ),
    "the high byte": (
        "wire [15:0] p = ui_in * uio_in; assign uo_out = p[15:8], uio_out = 0, uio_oe = 0;",
        (2, "too few pins"),
    ),
    "wrong": (f"assign uo_out = {NIBBLES} ^ &ui_in[2:0], uio_out = 0, uio_oe = 0;", (1, "FAIL")),
    "operand on outputs": (
        "assign {uio_out, uo_out} = ui_in * uio_in, uio_oe = 8'hff;",
        (3, "uio_oe contradicts the use of uio_in"),
    ),
    "product on inputs": (
        "assign {uio_out[7:4], uo_out} = ui_in * uio_in[3:0]; assign uio_out[3:0] = 0, uio_oe = 8'h70;",
        (3, "uio_oe contradicts the use of uio_out[7]"),
    ),
    "product mostly on inputs": (f"assign uio_out = {NIBBLES}, uo_out = 0, uio_oe = 1;", (3, "use of uio_out[7:1]")),
    "a nibble on each output": (
        f"wire [7:0] p = {NIBBLES}; assign uo_out = {{4'b0, p[3:0]}}, uio_out = {{4'b0, p[7:4]}}, uio_oe = 15;",
        (0, "p = uio_out[3:0],uo_out[3:0]"),
    ),
    "a spare output that moves": (
        f"assign uo_out = {NIBBLES}, uio_out = {{7'b0, ^ui_in}}, uio_oe = 1;",
        (3, "uio_out[0] unchecked"),
    ),
    "pads that turn": (f"assign uo_out = {NIBBLES}, uio_out = 0, uio_oe = ui_in;", (3, "uio_oe unchecked")),
}


@pytest.mark.parametrize("name", TILES)
def test_the_verdict(sim, bwmult, write, name):
    body, (status, words) = TILES[name]
    run = sim(write(f"module tt_um_m ({PINS}); {body} endmodule"), "--signs=unsigned", "--vectors=64")
    assert run.status == status, run.err
    assert words in run.err
    if name in ("operand on outputs", "a slip in both ranges"):
        assert bwmult(*shlex.split(run.json["settle"][0])[1:]).status == 0


@pytest.mark.parametrize("pin", [0, 3])
def test_a_start_on_a_pin_is_never_the_reason_of_a_failure(sim, write, pin):
    design = write(
        f"""module tt_um_m ({PINS});
              reg [7:0] taken, p; reg busy;
              always @(posedge clk)
                if (!rst_n) {{taken, p, busy}} <= 0;
                else if (busy) begin p <= taken[3:0] * taken[7:4]; busy <= 0; end
                else if (uio_in[{pin}]) begin taken <= ui_in; busy <= 1; end
              assign uo_out = p, uio_out = 0, uio_oe = 0;
            endmodule"""
    )
    run = sim(design, "--signs=unsigned", "--vectors=64")
    assert run.status == 2, run.err
    assert "may be a control" in run.err
    assert "bwmult sim" not in run.err


def test_the_upper_half_may_be_the_signed_operand(sim, write):
    body = "assign uo_out = $signed(ui_in[7:4]) * $signed({1'b0, ui_in[3:0]}), uio_out = 0, uio_oe = 0;"
    run = sim(write(f"module tt_um_m ({PINS}); {body} endmodule"), "--signs=signed-unsigned", "--vectors=64")
    assert run.status == 0, run.err


def test_the_pins_may_still_be_stated(sim, designs):
    flags = "--port a=ui_in[3:0] --port b=ui_in[7:4] --port p=uo_out --tie ena=1 --tie uio_in=0 --ignore uio_oe"
    run = sim(designs / "tile_pins.v", *flags.split())
    assert run.status == 0, run.err


def test_other_arithmetic_finds_its_output(sim, write):
    body, _ = TILES["the high byte"]
    run = sim(write(f"module tt_um_m ({PINS}); {body} endmodule"), "--signs=unsigned", "--shift=8", "--vectors=64")
    assert run.status == 0, run.err


def test_an_accumulator_takes_the_pins_that_it_reads(sim, write):
    body = "reg [7:0] s; always @(posedge clk) s <= rst_n ? s + ui_in[3:0] * uio_in[3:0] : 0;"
    design = write(f"module tt_um_m ({PINS}); {body} assign uo_out = s, uio_out = 0, uio_oe = 0; endmodule")
    run = sim(design, "--signs=unsigned", "--accumulate", "--vectors=64")
    assert run.status == 0, run.err


def test_ties_of_some_pins_leave_the_others_as_operands(sim, write):
    body = "assign uo_out = ui_in[3:0] * uio_in[3:0], uio_out = 0, uio_oe = 0;"
    ties = ["--tie=ui_in[7:4]=0", "--tie=uio_in[7:4]=0"]
    run = sim(write(f"module tt_um_m ({PINS}); {body} endmodule"), "--signs=unsigned", "--vectors=64", *ties)
    assert run.status == 0, run.err
