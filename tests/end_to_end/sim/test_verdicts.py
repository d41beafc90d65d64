"""A guess is never a verdict: designs that mislead, each with the right answer and the words that give it."""

import shlex

import pytest

from bw_bench.cores import RTL

VERDICTS = {
    "pipe_as_start.v": (1, "right when held and wrong when streamed"),
    "mac_never_sums.v": (2, "does not multiply under any reading"),
    "reset_misses_sum.v": (1, "the first after a reset"),
    "reset_misses_valid.v": (1, "out_valid is not cleared by reset"),
    "reset_does_nothing.v": (3, "rst has no effect"),
    "done_comes_again.v": (1, "done comes again"),
    "done_never_clears.v": (1, "done is still active from the last operation"),
    "sensitivity_slice.v": (1, "only a[15] changed"),
    "output_typo.v": (2, "the output product does not follow the operands"),
    "include_order/files.f": (1, "off by 2^0"),
    "sign_pins.v": (0, "PASS  flexmul 4x4: 1,024 of 1,024"),
    "one_sign_pin.v": (1, "(tc = 1), it multiplies as signed x unsigned"),
    "wide_addend.v": (0, "c = c"),
    "tile_pins.v": (3, "a = ui_in[3:0], b = ui_in[7:4]"),
    "numbered_nets.v": (0, "PASS  k66 6x6"),
    "alu_offset.v": (1, "FAIL with sel = 2"),
    "wrapped_top.v": (0, "PASS  mult5 5x5"),
    "source_error.v": (2, "source_error.v:5: cannot refer to element 5"),
    "repeated_addition.v --signs=unsigned --pair=4095,4095 --pair=0,0": (0, "2 of 2 products are right"),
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


@pytest.mark.parametrize("case", VERDICTS)
def test_the_verdict(sim, bwmult, designs, tmp_path, case):
    name, *flags = case.split()
    run = sim(designs / name, *flags, *([] if "--pair" in case else ["--vectors=1024"]))
    assert (run.status, VERDICTS[case][1] in run.err) == (VERDICTS[case][0], True), run.err
    if run.status == 3:
        assert bwmult(*shlex.split(run.json["settle"][0])[1:]).status == 0
    if run.status == 1:
        replay = bwmult(*shlex.split(run.json["replay"])[1:], "--json", "--out", tmp_path).json
        assert (replay["verdict"], replay["vectors"] <= 32, bool(replay["waves"])) == ("fail", True, True)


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
        "input [3:0] ah, al, bh, bl, output [15:0] p); assign p = {ah, al} * {bh, bl};",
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
    assert (run.status, words in run.err) == (status, True), run.err
    assert status != 1 or bwmult(*shlex.split(run.json["replay"].removesuffix("--waves"))[1:]).status == 1


def test_the_users_own_top_is_offered_first(sim, write):
    gain = write(
        "module gain (input [7:0] x, g, output [7:0] y); "
        "wire [15:0] p; bw_mult u (x, g, p); assign y = p[14:7]; endmodule"
    )
    run = sim(gain, RTL / "bw_mult.f")
    assert run.status == 2
    first, *others = (line.split()[-1] for line in run.err.splitlines()[1:])
    assert (first, "bw_mult_add" in others) == ("gain", True)


@pytest.mark.parametrize(
    ("name", "status", "words"),
    [
        ("sign_pins.v", 0, "signed or unsigned"),
        ("wide_addend.v", 0, "every c"),
        ("reset_low_named_rst.v", 3, "While the asynchronous reset is inactive"),
        ("one_sign_pin.v", 1, "(signed x signed)"),
        ("output_typo.v", 2, "does not follow"),
        ("include_order/files.f", 1, "got 1"),
        ("read_before_write.v", 1, "read before it is written"),
        ("case_without_default.v", 0, "p = a * b"),
    ],
)
def test_the_proof(bwmult, designs, name, status, words):
    run = bwmult("prove", designs / name)
    assert (run.status, words in run.out + run.err) == (status, True), run.out
