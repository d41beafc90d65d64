"""The netlist computes what the source does, and nothing unknown in the source is optimised into a value."""

import re
import subprocess

import pytest
from msgspec.structs import replace

from bw_flow.design.interface import Slice, Tie
from bw_flow.design.sources import Port
from bw_flow.errors import CompileError, TimeLimitError
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.sat import Solver, UndecidedError
from bw_flow.prove.two_readers import judge
from bw_flow.tools import toolchain, yosys
from bw_model import Product
from tests.support.proving import ONLY_SLANG, goal_of, outputs_for, plain_dut, styled

HEADER = "module mult(input signed [3:0] a, b, output [7:0] p);\n"


def verdict_on(body, reader="", after=""):
    text = f"{HEADER}{reader} wire [7:0] right = a * b; wire rare = a == 5 && b == 3;\n{body}\nendmodule\n{after}"
    return judge(plain_dut(text), Budget(60))


@pytest.mark.parametrize(
    "expression",
    [
        "a & b[1:0] | ~a ^ (b ~^ 2'sb10)",
        "a - b + (a >>> b[1:0]) + {a < b, a == b, a[2:0] >= b[2:0], !a, a && b, ^a, &b}",
        "a[0] ? -b : a * $signed(b[1:0])",
        "{b, a} << a[2:0] ^ 200 >> b[1:0] ^ a[b[1:0]] ^ {2{b[a[0]+:3]}}",
        "$signed(a[1:0]) & b",
    ],
)
def test_operators_mean_what_they_do_in_icarus(expression, tmp_path):
    text = f"{HEADER} assign p = {expression};\nendmodule\n"
    (tmp_path / "test.v").write_text(
        f"""{text} module test; reg [8:0] n; wire [7:0] p; mult m(n[3:0], n[7:4], p);
        initial for (n = 0; n < 256; n = n + 1) #1 $display("%d", p); endmodule"""
    )
    iverilog = toolchain.require("iverilog")
    subprocess.run([iverilog, "-o", "test", "test.v"], cwd=tmp_path, check=True)
    printed = subprocess.check_output([iverilog.with_name("vvp"), "-n", "test"], cwd=tmp_path)
    block = Product(4, 4, p_width=8).operations([n & 15 for n in range(256)], [n >> 4 for n in range(256)])
    assert outputs_for(goal_of(plain_dut(text)), block) == list(map(int, printed.split()))


HAZARDS = {
    "x in a mux": ("assign p = rare ? 8'bx : right;", "x or z"),
    "z in a mux": ("assign p = rare ? 8'bz : right;", "x or z"),
    "x in an if": ("reg [7:0] r; always @* if (rare) r = 'x; else r = right; assign p = r;", "x or z"),
    "x through a gate": ("assign p = right | {8{rare & 1'bx}};", "x or z"),
    "x through a shift": ("wire [1:0] w = 2'bx0 >> rare; assign p = right ^ w[0];", "x or z"),
    **{
        f"x in the top bit of {word}": (
            f"wire [1:0] w = {word}; assign p = right ^ w[0];".replace("X", "{rare & 1'bx, 1'b0}"),
            "x or z",
        )
        for word in ("X + 2'd0", "2'd0 - X", "-X", "X * 2'd2", "{a[0], X} > {a[0], 2'd3}")
    },
    **{
        f"a shift by x, {word}": (f"wire f; wire [3:0] w = {word} (rare & f); assign p = right ^ w[0];", "can be x")
        for word in ("4'd0 <<", "4'd0 >>", "4'sd0 >>>")
    },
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


@pytest.mark.parametrize("reader", ["", ONLY_SLANG], ids=["yosys", "slang"])
@pytest.mark.parametrize("hazard", HAZARDS)
def test_a_hazard_is_never_proven(hazard, reader):
    body, cause = HAZARDS[hazard]
    judgement = verdict_on(body, reader, "(* blackbox *) module box(input i, output o); endmodule")
    assert judgement.verdict in ("suspect", "unsupported")
    assert re.search(cause, judgement.reason)


def test_a_false_parallel_case_is_never_proven():
    body = "reg [7:0] r; assign p = r; always @* (* parallel_case *) case (1'b1) rare: r = 0; b[0]: r = right; "
    assert verdict_on(body + "default: r = right; endcase").verdict == "suspect"


@pytest.mark.parametrize("reader", ["", ONLY_SLANG], ids=["yosys", "slang"])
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


def test_the_slang_marker_needs_slang(tmp_path):
    for reader in ("", ONLY_SLANG):
        log = yosys.run(plain_dut(f"{HEADER}{reader} endmodule").design, [], tmp_path, 60)
        assert ("slang" in log.lower()) == bool(reader)


@pytest.mark.parametrize(("mode", "verdict"), [(0b10, "proven"), (0b01, "suspect")])
@pytest.mark.parametrize("reader", ["", ONLY_SLANG], ids=["yosys", "slang"])
def test_slices_ties_and_ascending_ranges(mode, verdict, reader):
    text = f"""module mult(output [0:9] out, input [1:0] mode, input [0:7] pins); {reader}
        wire signed [3:0] a = {{pins[6:7], pins[0:1]}}, b = pins[2:5];
        assign out[1:8] = mode == 2 ? a * b : 8'sd0, out[9] = 1'bx, out[0] = 0;
        endmodule"""
    dut = plain_dut(text)
    ports = (Port("out", False, 0, 9), Port("mode", True, 1, 0), Port("pins", True, 0, 7))
    data = {"a": (Slice("pins", 0, 2), Slice("pins", 6, 2)), "b": (Slice("pins", 2, 4),), "p": (Slice("out", 1, 8),)}
    interface = replace(dut.interface, ports=data, ties=(Tie((Slice("mode", 0, 2),), mode),))
    assert (
        judge(replace(dut, design=replace(dut.design, ports=ports), interface=interface), Budget(60)).verdict == verdict
    )


def test_odd_names_stay_text(tmp_path):
    top, port = "m;shell", "a;!touch"
    design = plain_dut(f"module \\{top} (input [3:0] \\{port} , b, output [7:0] p); endmodule", top=top).design
    yosys.run(replace(design, ports=(replace(design.ports[0], name=port), *design.ports[1:])), [], tmp_path, 60)
    script = (tmp_path / "script.ys").read_text()
    assert top not in script
    assert port not in script


@pytest.mark.parametrize("reader", ["", ONLY_SLANG], ids=["yosys", "slang"])
@pytest.mark.parametrize("shape", [Product(3, 4, p_width=8), Product(4, 4, p_width=9)])
def test_a_port_of_another_width_is_refused(shape, reader, tmp_path):
    with pytest.raises(CompileError, match="port widths"):
        yosys.run(plain_dut(f"{HEADER}{reader} assign p = a * b; endmodule", shape).design, [], tmp_path, 60)


def test_a_syntax_error_names_the_file_and_line(tmp_path):
    with pytest.raises(CompileError, match=r"design\.v:2"):
        yosys.run(plain_dut(f"{HEADER} assign p = ; endmodule").design, [], tmp_path, 60)


def test_yosys_is_stopped_at_its_limits(tmp_path):
    endless = "reg [7:0] r; integer k; always @* for (k = 0; k < 1 << 30; k = k + 1) r = r + a; assign p = r;"
    design = plain_dut(f"{HEADER}{endless} endmodule").design
    with pytest.raises(TimeLimitError):
        yosys.run(design, [], tmp_path, 0.2)
    with pytest.raises(yosys.MemoryLimitError):
        yosys.run(design, [], tmp_path, 60, megabytes=1)


def test_a_solver_that_runs_out_of_conflicts_does_not_say_impossible():
    goal = goal_of(styled("star", 12))
    with Solver(goal.graph, Budget()) as solver, pytest.raises(UndecidedError):
        solver.find([goal.wrong()], conflicts=10)
