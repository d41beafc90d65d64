"""A guess is never a verdict: designs that mislead, each with the right answer and the words that give it."""

import shlex

import pytest

from bw_bench.cores import RTL

VERDICTS = {
    "pipe_as_start.v": (1, "right when held and wrong when streamed"),
    "mac_never_sums.v": (2, "does not multiply under any port mapping"),
    "reset_misses_sum.v": (1, "the first after a reset"),
    "reset_misses_valid.v": (1, "out_valid is not cleared by reset"),
    "reset_does_nothing.v": (3, "rst has no effect"),
    "done_comes_again.v": (1, "done comes again"),
    "done_never_clears.v": (1, "done is still active from the last operation"),
    "sensitivity_slice.v --vectors=1024": (1, "only a[15] changed"),
    "output_typo.v": (2, "the output product does not follow the operands"),
    "include_order/files.f": (1, "off by 2^0"),
    "sign_pins.v --exhaustive": (0, "PASS  flexmul 4x4: 1,024 of 1,024"),
    "one_sign_pin.v": (1, "(tc = 1), it multiplies as signed x unsigned"),
    "wide_addend.v": (0, "c = c"),
    "tile_pins.v": (0, "a = ui_in[3:0], b = ui_in[7:4]"),
    "numbered_nets.v": (0, "PASS  k66 6x6"),
    "alu_offset.v": (1, "FAIL with sel = 2"),
    "wrapped_top.v": (0, "PASS  mult5 5x5"),
    "source_error.v": (2, "source_error.v:5: cannot refer to element 5"),
    "repeated_addition.v --signs=unsigned --pair=4095,4095 --pair=0,0": (3, "with a held after the start"),
    "reset_synchroniser.v --signs=unsigned": (0, "PASS  m 8x8"),
    "sign_pin_both_words.v": (0, "a_signed = b_signed = signed_unsigned"),
    "sign_pin_nickname.v": (0, "multiplier, a_signed = mcand_signed"),
    "needs_idle_clocks.v --signs=unsigned": (1, "pass --held"),
    "start_low.v --signs=unsigned": (3, "PASS with start active low"),
    "start_button.v --signs=unsigned --latency=3": (3, "latency up to 9"),
    "free_running.v --signs=unsigned": (2, "--held --port reset=rst"),
    "addend_loses_carry.v --signs=unsigned": (1, "bit 16 is always 0"),
    "busy_stuck.v --signs=unsigned": (1, "busy never comes"),
    "done_waits_for_start.v": (0, "PASS  m 8x8"),
    "bit_ports.v": (0, "PASS  bits3 3x3"),
    "level_start.v": (0, "start held until done"),
    "reset_starts.v": (3, "PASS with reset as start"),
    "reset_low_named_rst.v --latency=2": (1, "The design's latency is 3, and --latency says 2"),
    "start_done.v --port reset=none --port enable=reset": (2, "--port enable=reset has no meaning"),
}


REPLAYED = {
    "reset_misses_valid.v",  # a block of a pipeline
    "done_comes_again.v",  # a block of a design with a start
    "sensitivity_slice.v --vectors=1024",  # a block without a clock
    "one_sign_pin.v",  # a pair in each sign mode
    "alu_offset.v",  # a pair beside a tie
    "busy_stuck.v --signs=unsigned",  # a hang
}
"""There is one of these for each kind of replay command."""


@pytest.mark.parametrize("case", VERDICTS)
def test_the_verdict(sim, bwmult, designs, tmp_path, case):
    name, *flags = case.split()
    status, words = VERDICTS[case]
    if not any(flag.startswith(("--pair", "--exhaustive", "--vectors")) for flag in flags):
        flags.append("--vectors=256")
    run = sim(designs / name, *flags)
    assert run.status == status, run.err
    assert words in run.err
    if status == 3:
        assert bwmult(*shlex.split(run.json["settle"][0])[1:]).status == 0
    if case in REPLAYED:
        replay = bwmult(*shlex.split(run.json["replay"])[1:], "--json", "--out", tmp_path).json
        assert replay["verdict"] == "fail"
        assert replay["vectors"] <= 32
        assert replay["waves"]


AB = "input signed [3:0] a, b"
KINDS = {
    "nameless sign pins, one low": (
        "input [3:0] a, b, input u, v, output [7:0] p); assign p = $signed({!u & a[3], a}) * $signed({v & b[3], b});",
        (0, "a_signed = ~u, b_signed = v"),
    ),
    "signs in one port": (
        "input [1:0] m, input [3:0] a, b, output [7:0] p); "
        "assign p = $signed({m[1] & a[3], a}) * $signed({m[0] & b[3], b});",
        (0, "a_signed = m[1], b_signed = m[0]"),
    ),
    "a sign pin that is ignored": (
        f"{AB}, input is_unsigned, output [7:0] p); assign p = a * b;",
        (1, "ignores a sign"),
    ),
    "a narrow addend": (
        f"{AB}, input signed [4:0] k, output [9:0] p); assign p = a * b + k;",
        (0, "PASS  m 4x4: 2,048"),
    ),
    "a wide wrong addend": (
        "input signed [69:0] a, b, input signed [1199:0] c, output [1199:0] p); "
        "assign p = (a * b + c) ^ {&a, 1100'b0};",
        (1, "Errors show in bits 70 to 1199"),
    ),
    "a wide mode pin": (
        f"input [4:0] op, {AB}, output [7:0] p); assign p = op == 19 ? a * b : a + b;",
        (3, "with op = 19"),
    ),
    "operands in two parts": (
        "input [1:0] ah, al, bh, bl, output [7:0] p); assign p = {ah, al} * {bh, bl};",
        (2, "--port"),
    ),
    "an adder with a carry in": (
        "input [3:0] a, b, input cin, output [4:0] s); assign s = a + b + cin;",
        (2, "--tie cin="),
    ),
    "a lost carry at two pairs": (
        "input signed [15:0] a, b, output [31:0] p); assign p = a * b - (&a[14:0] && b[14:2] == 0 && b[1] ? 4 : 0);",
        (1, "no known cause"),
    ),
    "x beside a stale register": (
        f"{AB}, output [7:0] p); reg [7:0] s; always @(a) s = a * b; assign p[6:0] = s;",
        (1, "depends on earlier operations"),
    ),
    "a missing table": (
        f'{AB}, output [7:0] p); reg [7:0] t[0:255]; initial $readmemh("gone.hex", t); assign p = t[{{a, b}}];',
        (2, "reads gone.hex with $readmem"),
    ),
    "a fault that outlives a block": (
        f"input clk, {AB}, output reg [7:0] p); reg [7:0] n = 0; "
        "always @(posedge clk) begin n <= n + 1; p <= a * b + (&n ? 1 : 0); end",
        (1, "depends on earlier operations"),
    ),
}


@pytest.mark.parametrize("name", KINDS)
def test_other_designs_of_those_kinds(sim, bwmult, write, name):
    text, (status, words) = KINDS[name]
    run = sim(write(f"module m ({text} endmodule"), "--vectors=2048")
    assert run.status == status, run.err
    assert words in run.err
    if name == "a fault that outlives a block":  # Its replay is of another kind: the whole run.
        assert bwmult(*shlex.split(run.json["replay"].removesuffix("--waves"))[1:]).status == 1


def test_the_users_own_top_is_offered_first(sim, write):
    gain = write(
        "module gain (input [7:0] x, g, output [7:0] y); "
        "wire [15:0] p; bw_mult u (x, g, p); assign y = p[14:7]; endmodule"
    )
    run = sim(gain, RTL / "bw_mult.f")
    assert run.status == 2
    first, *others = (line.split()[-1] for line in run.err.splitlines()[1:])
    assert (first, "bw_mult_add" in others) == ("gain", True)
