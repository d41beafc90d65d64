"""Designs as they come: files, folders, lists, encodings, and bad input."""

import os
import re

import pytest

from bw_bench.cores import RTL
from bw_flow.files import reading
from bw_flow.sources import paths

PORTS = "input signed [3:0] a, input signed [3:0] b, output [7:0] p"
GOOD = f"module m ({PORTS});\n  assign p = a * b; // größe\nendmodule\n"
TOP = f"module top ({PORTS}); m inner (a, b, p); endmodule\n"
WRONG = GOOD.replace("a * b", "a + b")


def passes(run):
    assert (run.status, run.json.get("vectors")) == (0, 256), run.err


@pytest.mark.parametrize(
    "content",
    [
        GOOD.replace("\n", "\r\n").encode("utf-8-sig"),
        GOOD.replace("\n", "\r").encode("latin-1") + b"\x1a",
        GOOD.encode("utf-16"),
        GOOD.replace("  ", "\u00a0\u00a0").encode(),
        b"`default_nettype none\n" + GOOD.replace("input", "input wire").replace("output", "output wire").encode(),
        GOOD.replace("assign p = a * b;", "wire [7:0] bit = a * b; assign p = bit;").encode(),
        (GOOD + "module tb; m dut (); initial $finish; endmodule").encode(),
    ],
    ids=[
        "crlf and mark",
        "old mac latin-1",
        "utf-16",
        "no-break spaces",
        "nettype",
        "keyword as a name",
        "bench inside",
    ],
)
def test_files_as_people_save_them(sim, write, content):
    passes(sim(write(content)))


def test_odd_names_stay_text(sim, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source = r"""module \m$(touch);<b> #(parameter \W);x = 4, parameter NAME = "") (
                   input signed [\W);x -1:0] \a);$finish;( , input signed [3:0] \<script>b , output [7:0] \p' );
                   assign \p' = \a);$finish;( * \<script>b ;
                 endmodule"""
    path = write(source, "乗算 'x' $(touch pwned); `touch pwned`/-a \"<b>\".v")
    before = set(tmp_path.rglob("*"))
    passes(sim(path, "-P", "W);x=4", "-P", "NAME=1); initial $finish; //"))
    assert set(tmp_path.rglob("*")) == before

    assert sim(path, "--out", "out").status == 0
    page = next((tmp_path / "out").glob("*.html")).read_text()
    assert "&lt;script&gt;b" in page
    assert "<script" not in page
    assert "touch);<b>" not in page


def test_a_folder_gives_only_what_the_top_needs(sim, write, tmp_path):
    write(TOP, "src/top.v")
    write(GOOD, "src/cells.v")
    write(WRONG, "old/cells.v")
    write("module adder (input [3:0] a, b, output [4:0] s); assign s = a + b; endmodule", "src/adder.v")
    write("module tb; top dut (); this is not Verilog; endmodule", "sim/tb.v")
    passes(sim(tmp_path, "--ignore", tmp_path / "old"))


def test_doubt_about_the_top_or_a_copy_is_not_guessed_away(sim, write, tmp_path):
    write(GOOD, "one.v")
    write(WRONG.replace("module m", "module other"), "two.v")
    assert re.findall(r"--top (\w+)", sim(tmp_path).err) == ["m", "other"]
    passes(sim(tmp_path, "--top", "m"))
    write(WRONG, "three.v")
    assert "m is defined differently more than once" in sim(tmp_path, "--top", "m").err


def test_a_list_with_includes_defines_and_parameters(sim, write):
    write("`define TIMES(x, y) x * y\n", "my headers/ops.vh")
    write("`define W 4\n", "rtl/widths.v")
    write(
        """`include "ops.vh"
           module m #(parameter N = 2) (input signed [`W-1:0] a, input signed [N-1:0] b, output [`W+N-1:0] p);
           `ifdef REAL assign p = `TIMES(a, b) + `BIAS; `else assign p = 0; `endif
           endmodule""",
        "rtl/my mult.v",
    )
    write("rtl\\widths.v\r\nrtl/my mult.v  // the design\r\n", "inner.f")
    listing = write('# a list\n-I "my headers"\n+define+REAL\n-f inner.f\n', "all.f")
    passes(sim(listing, "-D", "BIAS=0", "-P", "N=4"))
    assert sim(listing, "-D", "BIAS=1").kinds == ["offset"]


def test_modules_that_are_included_and_also_in_the_folder(sim, write, tmp_path):
    write(GOOD, "m.v")
    write('`include "m.v"\n' + TOP.replace("top", "middle"), "middle.v")
    write('`include "m.v"\n`include "middle.v"\n' + TOP.replace("m inner", "middle inner"), "top.v")
    passes(sim(tmp_path))


def test_a_table_beside_the_design_is_read(sim, write):
    write(
        "\n".join(f"{(a - 2 * (a & 8)) * (b - 2 * (b & 8)) & 255:02x}" for a in range(16) for b in range(16)), "t.hex"
    )
    passes(
        sim(
            write(
                f"module m ({PORTS}); "
                f'reg [7:0] t[0:255]; initial $readmemh("t.hex", t); assign p = t[{{a, b}}]; endmodule'
            )
        )
    )


def test_our_own_rtl_as_a_users_design(sim):
    run = sim(RTL, "--top", "bw_mult_pipe", "-P", "A_WIDTH=2", "-P", "ARCH=ARRAY", "-P", "STAGES=3")
    assert (run.status, run.json["latency"], run.json["vectors"]) == (0, 3, 1024)


def test_a_construct_that_icarus_lacks_goes_to_verilator(sim, write):
    design = write(
        f"""interface bus; logic signed [3:0] x, y; modport sink (input x, y); endinterface
            module core (bus.sink i, output [7:0] p); assign p = i.x * i.y; endmodule
            module m ({PORTS}); bus i (); assign i.x = a, i.y = b; core c (i, p); endmodule""",
        "m.sv",
    )
    run = sim(design)
    assert (run.status, run.json["vectors"], run.json["parts"][0]["simulator"]) == (3, 256, "verilator")
    assert sim(design, "--sim", "icarus").status == 2


@pytest.mark.parametrize(
    ("content", "flags", "words"),
    [
        (GOOD.replace("a * b;", "a * b"), [], "bad.v:2: expected ';'"),
        (GOOD.replace("a * b", "a * c"), [], "bad.v:2: use of undeclared identifier 'c'"),
        (GOOD.replace("endmodule", ""), [], "expected 'endmodule'"),
        ('`include "absent.vh"\n' + GOOD, [], "bad.v:1: 'absent.vh'"),
        ("", [], "no module with ports"),
        (b"\x7fELF\0\0\1", [], "not a text file"),
        (GOOD, ["--top", "other"], "There are: m"),
        (GOOD, ["-P", "N=3"], "m has no parameter N"),
        (GOOD, ["-P", 'N=");$finish;//'], "bad value for parameter N"),
        (GOOD, ["-D", "X=1\nmodule"], "bad define"),
        (GOOD, ["--sweep"], "nothing to sweep"),
        (GOOD.replace("[3:0]", "[299:0]"), [], "past the limit of 256"),
        (GOOD.replace("[3:0]", "[99999:0]"), [], "limit of 4,096 bits"),
        (GOOD.replace("[3:0] b", "[3:0] b [2]"), [], "bad.v:2"),
    ],
)
def test_bad_input_names_its_cause(sim, write, content, flags, words):
    run = sim(write(content, "bad.v"), *flags)
    assert (run.status, run.json["verdict"]) == (2, "error")
    assert words in run.err


def test_a_missing_module_is_named_with_its_line(sim, designs):
    run = sim(designs / "missing_module.v")
    assert run.status == 2
    assert "missing_module.v:2: unknown module 'half_adder'" in run.err


def test_bad_paths_and_limits(sim, write, tmp_path):
    assert "no .v, .sv or .vhd file" in sim(tmp_path).err
    assert "no such file" in sim(tmp_path / "absent.v").err
    assert "names itself" in sim(write("-f loop.f", "loop.f")).err
    assert "no entity" in sim(write("entity", "m.vhd")).err
    os.mkfifo(tmp_path / "pipe.v")
    assert "not a regular file" in sim(tmp_path / "pipe.v").err
    os.truncate(large := write(GOOD), reading.MAX_FILE_BYTES + 1)
    assert "limit of 32 MB" in sim(large).err
    for number in range(paths.MAX_FILES + 1):
        write("", f"many/{number}.v")
    assert "limit of 2,000 source files" in sim(tmp_path / "many").err
