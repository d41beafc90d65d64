"""Right designs in styles that mislead, each beside a copy with a fault of that style."""

import re
import shlex
import shutil
import subprocess
import sys
import time

import pytest

from bw_flow.ports import find
from bw_flow.sim.core_tests import TB

ONCE = "reset_each.v --signs=unsigned"
SLICE = "model_slice.v --model=model_slice.py:by_word --tie=word[7:1]=45"
RIGHT = {
    "serial_guess.v": (2, "serial operands are not supported"),
    "bit_order.v --signs=unsigned": (2, "--port p=n60,n61,n53,n47,n41,n30"),
    "low_half.v": (2, "--modulo"),
    "busy_ignored.v": (0, "busy = o_busy"),
    "two_channels.v": (0, "b_ready = b_ready"),
    "cells_first.v": (0, "PASS  tiny_mult"),
    "top_hidden.v": (3, "core6 6x6"),
    "slow_ports.v --tie=cfg=1 --port=reset=clr": (0, "c = C11,C10"),
    "slow_stream.v --signs=unsigned --latency=3000 --pair=5,2047": (0, "1 of 1"),
    "slow_stream.v --signs=unsigned --pair=5,2047": (0, "1 of 1"),
    "clear_skew.v --accumulate --clear-delay=1": (0, "clear delay 1"),
    "clear_skew.v --accumulate": (1, "pass --clear-delay 1"),
    f"{ONCE} --reset-each": (0, "a reset before each operation"),
    "carry_save.v": (2, "--port p=sum+carry"),
    "carry_save.v --port=p=sum+carry": (0, "p = sum+carry"),
    SLICE: (0, "PASS  decode_mul"),
    "interface_port.sv": (2, "interface"),
}
WRONG = {
    "a request is lost": ("two_channels.v", "b_ready = st == 0", "b_ready = st != 2"),
    "one operand is read with the other": ("two_channels.v", "x <= a;", "x <= a; y <= b;"),
    "a result goes unmarked": ("busy_ignored.v", "{o_busy, i_stb}", "{o_busy && !(&x), i_stb}"),
    "the clear comes too soon": ("clear_skew.v --accumulate --clear-delay=2", "", ""),
    "one step too few": (f"{ONCE} --reset-each", "left <= 4", "left <= 3"),
    "a carry is lost": ("carry_save.v --port=p=sum+carry", "b[3:2] << 2", "b[3:2] << 3"),
    "the free bit is ignored": (SLICE, "word[0]", "1'b0"),
}


@pytest.fixture
def ports(designs, tmp_path, monkeypatch, sim):
    monkeypatch.chdir(shutil.copytree(designs / "ports", tmp_path / "ports"))
    return lambda case: sim(*case.split(), *([] if "--pair" in case else ["--vectors=512"]))


@pytest.mark.parametrize("case", RIGHT)
def test_a_right_design_passes_or_gets_its_flags(ports, case):
    status, words = RIGHT[case]
    run = ports(case)
    assert run.status == status, run.err
    assert words in run.err


@pytest.mark.parametrize("fault", WRONG)
def test_its_faulty_copy_fails(ports, tmp_path, fault):
    case, old, new = WRONG[fault]
    path = tmp_path / "ports" / case.split()[0]
    head, body = path.read_text().split("\n", 1)
    assert old in body
    path.write_text(f"{head}\n{body.replace(old, new, 1)}")
    assert ports(case).status == 1


@pytest.mark.parametrize("case", ["bit_order.v --signs=unsigned", "carry_save.v"])
def test_the_first_mapping_that_is_offered_passes(ports, bwmult, case):
    assert bwmult(*shlex.split(ports(case).err.splitlines()[1])[1:]).status == 0


def test_a_design_that_wants_a_reset_gets_no_map_of_cells(ports):
    run = ports(ONCE)
    assert (run.kinds, "--reset-each" in run.err) == (["timing"], True)


def test_a_clear_may_come_before_its_operands(sim, write):
    design = write(
        """module m (input clk, clear, input signed [3:0] x, y, output reg signed [11:0] sum = 0);
             reg cleared = 0;
             always @(posedge clk) begin cleared <= clear; sum <= (cleared ? 12'sd0 : sum) + x * y; end
           endmodule"""
    )
    flags = "--accumulate", "--vectors=512"
    assert "--clear-delay -1" in sim(design, *flags, "--port=clear=clear").err
    assert sim(design, *flags, "--clear-delay=-1").status == 0


@pytest.mark.parametrize(
    ("name", "inputs", "gain", "top_bit"),
    [("smooth", "x", "4'sd5", 9), ("smooth", "x, k", "k", 9), ("fir2", "x, k", "k", 7)],
)
def test_a_multiplier_inside_a_filter_is_checked_with_a_condition(sim, write, name, inputs, gain, top_bit):
    design = write(
        f"""module core (input signed [3:0] x, y, output signed [7:0] z); assign z = x * y; endmodule
            module {name} (input clk, input signed [3:0] {inputs}, output reg signed [{top_bit}:0] y);
              wire signed [7:0] z; reg signed [7:0] last;
              core u (x, {gain}, z);
              always @(posedge clk) begin last <= z; y <= last + z; end
            endmodule"""
    )
    run = sim(design)
    assert run.status == 3, run.err
    assert run.json["caveats"] == [f"only core inside {name} checked"]
    assert run.json["settle"][0].endswith("--top core")


def test_the_b_in_a_channels_name_is_no_bar(sim, write, designs):
    text = re.sub(r"\b([ab])_(valid|ready)", r"s_axis_\1_t\2", (designs / "ports" / "two_channels.v").read_text())
    assert sim(write(text), "--vectors=512").status == 0


@pytest.mark.parametrize("shift", ["<<", ">>"])
def test_a_serial_operand_is_never_judged_as_one_bit(sim, write, shift):
    design = write(
        f"""module m (input clk, rst, start, input [3:0] a, input b, output reg [7:0] p, output done);
              reg [2:0] n;
              assign done = n == 4;
              always @(posedge clk)
                if (rst || start) {{n, p}} <= 0; else if (!done) begin p <= p + (b ? a {shift} n : 0); n <= n + 1; end
            endmodule"""
    )
    assert sim(design, "--signs=unsigned").status == 2


def test_the_search_has_a_bound_of_its_own(sim, write, monkeypatch):
    monkeypatch.setattr(find, "SEARCH_SECONDS", 1)
    pins = ", ".join(f"k{letter}" for letter in "abcdefghij")
    design = write(
        f"""module m (input clk, {pins}, input [5:0] key, input signed [7:0] a, b, output reg [15:0] p);
              always @(posedge clk) p <= {{{pins}, key}} == 16'hb5e7 ? a * b : 0;
            endmodule"""
    )
    began, run = time.monotonic(), sim(design, "--time=3000")
    assert (run.status, "key left open" in run.err) == (2, True), run.err
    assert time.monotonic() - began < 1000, "it went on for as long as --time allows"


LIBRARY = {
    "two_channels.v": """Bench(dut, Product(6, 6), ReadyValid(reset="rst", a_valid="a_valid", a_ready="a_ready",
        b_valid="b_valid", b_ready="b_ready", out_valid="z_valid", out_ready="z_ready"), ports={"p": "z"})""",
    "busy_ignored.v": """Bench(dut, Product(6, 6), ReadyValid(clock="i_clk", reset="i_reset", in_valid="i_stb",
        in_ready=None, busy="o_busy", out_valid="o_valid", out_ready=None), ports=dict(a="i_a", b="i_b", p="o_p"))""",
    "clear_skew.v": """Bench(dut, Accumulator(6, 6, p_width=18, clear="product"), Pipeline(2, clear_delay=1),
        ports=dict(a="x", b="y", p="sum"))""",
    "reset_each.v": """Bench(dut, Product(4, 4, a_signed=False, b_signed=False),
        StartDone(start="load", done=None, latency=5, reset="reset", reset_each=True), ports=dict(a="m1", b="q"))""",
    "carry_save.v": 'Bench(dut, Product(6, 6), ports={"p": "sum+carry"})',
    "model_slice.v": """Bench(dut, Function(lambda word, x, y: x * y >> 6 * (word & 1), dict(word=8, x=6, y=6),
        dict(r=6), tied={"word[7:1]": 45}))""",
}


@pytest.mark.parametrize("name", LIBRARY)
def test_the_library_has_the_same_styles(cocotb_test, designs, name):
    text = re.sub(r"\bm\b", "m1", (designs / "ports" / name).read_text())
    top = text.split("\nmodule ")[1].split("(")[0]
    body = f"bench = {' '.join(LIBRARY[name].split())}\nawait bench.check(bench.random(200))"
    head = "from bw_bench import *\nfrom bw_model import *"
    assert cocotb_test(body, text.replace(f"module {top}", "module m"), head) == ""


def test_a_copied_test_needs_nothing_of_the_flow(write, tmp_path):
    for name in ("conftest.py", "test_bw_mult_add.py"):
        shutil.copy(TB / name, tmp_path)
    write("raise ImportError('the flow was imported')", "bw_flow/__init__.py")
    command = [sys.executable, "-m", "pytest", "--quiet", "-k", "TREE"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (done.returncode, " passed" in done.stdout) == (0, True), done.stdout
