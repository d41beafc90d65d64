"""Awkward sources reach the simulator whole. tests/sources has the rules of reading one by one."""

import pytest

from bw_bench.cores import RTL
from tests.support.saved_files import PORTS, WAYS_TO_SAVE, multiplier, product_table

GOOD = multiplier()


def assert_passes(run):
    assert run.status == 0, run.err
    assert run.json["vectors"] == 256


def wrapper(name, part):
    return f"module {name} ({PORTS}); {part} inner (a, b, p); endmodule\n"


def comparing_top(parts):
    """Return a top that gives the product only if all these multipliers agree on it."""
    instances = "".join(f"wire [7:0] p_{part}; {part} u_{part} (a, b, p_{part});\n" for part in parts)
    agree = " && ".join(f"p_{part} == p_{parts[0]}" for part in parts)
    return f"module top ({PORTS});\n{instances}assign p = {agree} ? p_{parts[0]} : 8'd1;\nendmodule\n"


def test_a_folder_with_every_oddity(sim, write, tmp_path):
    """One run covers them all, since the design is right only if each of its parts is."""
    saved = []
    for number, save in enumerate(WAYS_TO_SAVE.values()):
        saved.append(f"saved{number}")
        write(save(multiplier(saved[-1])), f"src/{saved[-1]}.v")

    # These are included, and also lie in the folder.
    write(GOOD, "src/m.v")
    write('`include "m.v"\n' + wrapper("middle", "m"), "src/middle.v")

    write(product_table(4), "src/t.hex")
    rom = 'reg [7:0] t [0:255]; initial $readmemh("t.hex", t); assign p = t[{a, b}];'
    write(f"module rom ({PORTS}); {rom} endmodule", "src/rom.v")

    # These are not the design.
    write(GOOD.replace("a * b", "a + b"), "old/m.v")
    write("module adder (input [3:0] a, b, output [4:0] s); assign s = a + b; endmodule", "src/adder.v")
    write("module tb; top dut (); this is not Verilog; endmodule", "sim/tb.v")

    write('`include "m.v"\n`include "middle.v"\n' + comparing_top([*saved, "middle", "rom"]), "src/top.v")
    run = sim(tmp_path, "--ignore", tmp_path / "old")
    assert_passes(run)
    assert run.json["label"] == "top 4x4"


def test_odd_names_stay_text(sim, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source = r"""module \m$(touch);<b> #(parameter \W);x = 4, parameter NAME = "") (
                   input signed [\W);x -1:0] \a);$finish;( , input signed [3:0] \<script>b , output [7:0] \p' );
                   assign \p' = \a);$finish;( * \<script>b ;
                 endmodule"""
    path = write(source, "乗算 'x' $(touch pwned); `touch pwned`/-a \"<b>\".v")
    before = set(tmp_path.rglob("*"))
    assert_passes(sim(path, "-P", "W);x=4", "-P", "NAME=1); initial $finish; //", "--out", "out"))
    out = tmp_path / "out"
    assert set(tmp_path.rglob("*")) == before | {out, *out.iterdir()}

    (report,) = out.glob("*.html")
    page = report.read_text()
    assert "&lt;script&gt;b" in page
    assert "<script" not in page
    assert "touch);<b>" not in page


def test_a_list_for_another_simulator_with_includes_defines_and_parameters(sim, write):
    write("`define TIMES(x, y) x * y\n", "my headers/ops.vh")
    write("`define K 0\n", "more headers/k.vh")
    write("`define W 4\n", "rtl/widths.v")
    write(
        """`include "ops.vh"
           `include "k.vh"
           module m #(parameter N = 2) (input signed [`W-1:0] a, input signed [N-1:0] b, output [`W+N-1:0] p);
           `ifdef REAL assign #3 p = `TIMES(a, b) + `BIAS + `K; `else assign p = 0; `endif
           endmodule
           module other_mult (input [3:0] a, b, output [7:0] p); assign p = 0; endmodule""",
        "rtl/my mult.v",
    )
    write("rtl\\widths.v\r\nrtl/my mult.v  // the design\r\n", "inner.f")
    listing = write(
        """# a list
           -full64 +notimingchecks -access +rwc \\
           -timescale=1us/1ns -I "my headers" -incdir "more headers" --top-module m -GN=3
           +define+REAL
           -f inner.f""",
        "all.f",
    )
    run = sim(listing, "-D", "BIAS=0", "-P", "N=4")
    assert_passes(run)
    assert run.json["caveats"] == []
    assert run.json["notes"][0].endswith("cannot change the design: -full64, +notimingchecks, -access +rwc.")

    biased = sim(listing, "-D", "BIAS=1")
    assert biased.json["label"] == "m 4x3 N=3"
    assert biased.kinds == ["offset"]


def test_our_own_rtl_as_a_users_design(sim):
    run = sim(RTL, "--top", "bw_mult_pipe", "-P", "A_WIDTH=2", "-P", "ARCH=ARRAY", "-P", "STAGES=3")
    assert run.status == 0
    assert run.json["latency"] == 3
    assert run.json["vectors"] == 1024


def test_a_construct_that_icarus_lacks_goes_to_verilator(sim, write):
    design = write(
        f"""interface bus; logic signed [3:0] x, y; modport sink (input x, y); endinterface
            module core (bus.sink i, output [7:0] p); assign p = i.x * i.y; endmodule
            module m ({PORTS}); bus i (); assign i.x = a, i.y = b; core c (i, p); endmodule""",
        "m.sv",
    )
    run = sim(design)
    assert run.status == 3
    assert run.json["vectors"] == 256
    assert run.json["parts"][0]["simulator"] == "verilator"
    assert sim(design, "--sim", "icarus").status == 2


BAD_INPUT = {
    "a syntax error": (GOOD.replace("a * b;", "a * b"), [], "bad.v:2: expected ';'"),
    "an undeclared net": (GOOD.replace("a * b", "a * c"), [], "bad.v:2: use of undeclared identifier 'c'"),
    "an array as an operand": (GOOD.replace("[3:0] b", "[3:0] b [2]"), [], "bad.v:2"),
    "no width parameter": (GOOD, ["--sweep"], "nothing to sweep"),
    "wide operands": (GOOD.replace("[3:0]", "[299:0]"), [], "past the limit of 256"),
}


@pytest.mark.parametrize(("content", "flags", "words"), BAD_INPUT.values(), ids=BAD_INPUT)
def test_bad_input_names_its_cause(sim, write, content, flags, words):
    run = sim(write(content, "bad.v"), *flags)
    assert run.status == 2
    assert run.json["verdict"] == "error"
    assert words in run.err
