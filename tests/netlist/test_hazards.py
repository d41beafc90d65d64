"""Nothing unknown in the source is optimised into a value. Each hazard here stands behind a rare trigger."""

import re

import pytest

from bw_flow.netlist.budget import Budget
from bw_flow.prove.two_readers import judge
from tests.support.proving import ONLY_SLANG, plain_dut

HEADER = "module mult(input signed [3:0] a, b, output [7:0] p);\n"
X_ON_TOP = "{rare & 1'bx, 1'b0}"

each_reader = pytest.mark.parametrize("reader", ["", ONLY_SLANG], ids=["yosys", "slang"])


def verdict_on(body, reader="", after=""):
    text = f"{HEADER}{reader} wire [7:0] right = a * b; wire rare = a == 5 && b == 3;\n{body}\nendmodule\n{after}"
    return judge(plain_dut(text), Budget(60))


def low_bit_of(expression):
    return f"wire [1:0] w = {expression}; assign p = right ^ w[0];"


def shift_by_x(shift):
    return f"wire f; wire [3:0] w = {shift} (rare & f); assign p = right ^ w[0];"


HAZARDS = {
    "x in a mux": ("assign p = rare ? 8'bx : right;", "x or z"),
    "z in a mux": ("assign p = rare ? 8'bz : right;", "x or z"),
    "x in an if": ("reg [7:0] r; always @* if (rare) r = 'x; else r = right; assign p = r;", "x or z"),
    "x through a gate": ("assign p = right | {8{rare & 1'bx}};", "x or z"),
    "x through a shift": ("wire [1:0] w = 2'bx0 >> rare; assign p = right ^ w[0];", "x or z"),
    "x in the top bit of a sum": (low_bit_of(f"{X_ON_TOP} + 2'd0"), "x or z"),
    "x in the top bit of a difference": (low_bit_of(f"2'd0 - {X_ON_TOP}"), "x or z"),
    "x in the top bit of a negation": (low_bit_of(f"-{X_ON_TOP}"), "x or z"),
    "x in the top bit of a product": (low_bit_of(f"{X_ON_TOP} * 2'd2"), "x or z"),
    "x in the top bit of a comparison": (low_bit_of(f"{{a[0], {X_ON_TOP}}} > {{a[0], 2'd3}}"), "x or z"),
    "a left shift by x": (shift_by_x("4'd0 <<"), "can be x"),
    "a right shift by x": (shift_by_x("4'd0 >>"), "can be x"),
    "a signed shift by x": (shift_by_x("4'sd0 >>>"), "can be x"),
    "x as a select": ("wire s = rare & 1'bx; assign p = s ? ~right : right;", "x or z"),
    "an index out of range": ("wire [2:0] v = 0; assign p = right ^ v[{2{rare}}];", "x or z"),
    "division by zero": ("assign p = right / {7'b0, !rare};", "div"),
    "a floating net": ("wire w; assign p = right ^ (rare & w);", "can be x"),
    "a floating net that cancels": ("wire w; assign p = right ^ (rare & (w ^ w));", "can be x"),
    "a net that only drives": ("wire w, u; assign w = u; assign w = 0; assign p = right ^ (rare & u);", "driver"),
    "two gates on a net": ("assign p = right; assign p[0] = right[0] ^ rare;", "driver"),
    "a gate and a constant on a net": ("wire w; assign w = 0; assign w = rare; assign p = right ^ w;", "driver"),
    "two constants on a net": ("wire w; assign w = 0; assign w = 1; assign p = right ^ (rare & w);", "can be x|driver"),
    "a latch": ("reg [7:0] r; always @* if (!rare) r = right; assign p = r;", "latch"),
    "a loop": ("wire w = rare & w; assign p = right ^ w;", "loop"),
    "a loop of wires": ("wire w, u; assign w = u; assign u = w; assign p = right ^ (rare & w);", "loop"),
    "a loop that nothing reads": ("wire w = rare & ~w; assign p = right;", "loop"),
    "a black box": ("wire w; box u(rare, w); assign p = right ^ (rare & w);", "box"),
    "a flip-flop": ("reg r = 0; always @(posedge rare) r <= 1; assign p = right ^ r;", "clock"),
    "a driven input": ("assign a[0] = rare; assign p = right;", "driver"),
    "a false full_case": (
        "reg [7:0] r; always @* (* full_case *) case (rare) 1'b0: r = right; endcase assign p = r;",
        "can be x",
    ),
    "text hidden from synthesis": (
        "assign p = right\n// synopsys translate_off\n ^ rare\n// synopsys translate_on\n"
        "`ifndef SYNTHESIS\n ^ {rare, 1'b0}\n`endif\n;",
        "wrong",
    ),
}


@each_reader
@pytest.mark.parametrize("hazard", HAZARDS)
def test_a_hazard_is_never_proven(hazard, reader):
    body, cause = HAZARDS[hazard]
    judgement = verdict_on(body, reader, "(* blackbox *) module box(input i, output o); endmodule")
    assert judgement.verdict in ("suspect", "unsupported")
    assert re.search(cause, judgement.reason)


def test_a_false_parallel_case_is_never_proven():
    body = "reg [7:0] r; assign p = r; always @* (* parallel_case *) case (1'b1) rare: r = 0; b[0]: r = right; "
    assert verdict_on(body + "default: r = right; endcase").verdict == "suspect"


@each_reader
@pytest.mark.parametrize(
    "body",
    [
        "assign p = right;",
        "wire w; assign p = right | {8{w & rare & a[1]}};",
        "reg [7:0] r; always @* case (a[1:0]) 0, 1: r = right; 2: r = b * a; 3: r = right; endcase assign p = r;",
        "reg [7:0] r, t; always @* begin r = 0; if (a != 0) begin t = right; r = t; end end assign p = r;",
    ],
    ids=["plain", "masked floating net", "complete case", "unread latch"],
)
def test_an_x_that_cannot_reach_an_output_does_no_harm(body, reader):
    assert verdict_on(body, reader).verdict == "proven"


def test_blocks_may_share_a_loop_counter():
    body = """integer k; reg [7:0] r, s; assign p = s;
        always @* for (k = 0; k < 8; k = k + 1) r[k] = right[k];
        always @* for (k = 7; k >= 0; k = k - 1) s[k] = r[k];"""
    assert verdict_on(body).verdict == "proven"
