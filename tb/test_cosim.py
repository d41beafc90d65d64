"""A MyHDL testbench that drives the MyHDL multiplier and the RTL in Icarus together. `make cosim` runs it.

Each of the two has a scoreboard, which compares it with the golden model.
"""

import os
import shutil
import subprocess
from importlib.metadata import distribution
from pathlib import Path

import pytest
from myhdl import Cosimulation, Signal, Simulation, StopSimulation, delay, intbv

from bw_bench import Scoreboard, Stimulus, rtl_files
from bw_model import Product
from bw_model.myhdl import multiplier

CASES = [
    # The width of a, the width of b, and whether each is signed or unsigned.
    (1, 1, "ss"),
    (5, 4, "ss"),
    (6, 6, "ss"),
    (4, 5, "su"),
    (3, 6, "us"),
    (5, 5, "uu"),
    (16, 16, "ss"),
    (40, 33, "us"),
]
MOST_EXHAUSTIVE_BITS = 12
RANDOM_VECTORS = 1000

TOP = """
module top;
  localparam A_WIDTH = {a_width};
  localparam B_WIDTH = {b_width};
  localparam A_SIGNED = 1'b{a_signed:d};
  localparam B_SIGNED = 1'b{b_signed:d};
  localparam ARCH = "{arch}";

  reg  [A_WIDTH-1:0]         a;
  reg  [B_WIDTH-1:0]         b;
  wire [A_WIDTH+B_WIDTH-1:0] c = 0;
  wire [A_WIDTH+B_WIDTH-1:0] p;

  if (A_SIGNED && B_SIGNED)
    bw_mult #(.A_WIDTH(A_WIDTH), .B_WIDTH(B_WIDTH), .ARCH(ARCH)) dut (.a(a), .b(b), .p(p));
  else
    bw_mult_add #(.A_WIDTH(A_WIDTH), .B_WIDTH(B_WIDTH), .ARCH(ARCH)) dut (
        .a(a), .b(b), .a_signed(A_SIGNED), .b_signed(B_SIGNED), .c(c), .p(p)
    );

  initial begin
    $from_myhdl(a, b);
    $to_myhdl(p);
  end
endmodule
"""


@pytest.mark.parametrize("arch", ["TREE", "ARRAY", "CHAIN", "PAIRS"])
@pytest.mark.parametrize(("a_width", "b_width", "signs"), CASES)
def test_cosim(a_width, b_width, signs, arch, vpi, tmp_path):
    a_signed = signs[0] == "s"
    b_signed = signs[1] == "s"
    contract = Product(a_width, b_width, a_signed=a_signed, b_signed=b_signed)
    if a_width + b_width <= MOST_EXHAUSTIVE_BITS:
        stimulus = Stimulus.exhaustive(contract)
    else:
        stimulus = Stimulus.random(contract, RANDOM_VECTORS)

    a = signal(a_width, a_signed)
    b = signal(b_width, b_signed)
    myhdl_p = signal(a_width + b_width, a_signed or b_signed)
    rtl_p = signal(a_width + b_width, a_signed or b_signed)
    myhdl_scoreboard = Scoreboard(contract)
    rtl_scoreboard = Scoreboard(contract)

    def testbench():
        # MyHDL sends Icarus only what changes. An operand that stayed at its first value, 0, would be x there.
        a.next = nonzero_value(a)
        b.next = nonzero_value(b)
        yield delay(10)

        for operation in stimulus:
            a.next = operation["a"]
            b.next = operation["b"]
            myhdl_scoreboard.expect(operation)
            rtl_scoreboard.expect(operation)
            yield delay(10)
            myhdl_scoreboard.observe(int(myhdl_p), note="MyHDL")
            rtl_scoreboard.observe(int(rtl_p), note="RTL")
        raise StopSimulation

    top = TOP.format(a_width=a_width, b_width=b_width, a_signed=a_signed, b_signed=b_signed, arch=arch)
    compiled = compile_rtl(top, tmp_path)
    rtl = Cosimulation(["vvp", "-n", "-m", str(vpi), str(compiled)], a=a, b=b, p=rtl_p)
    Simulation(multiplier(a, b, myhdl_p), rtl, testbench()).run(quiet=True)

    for scoreboard in (myhdl_scoreboard, rtl_scoreboard):
        scoreboard.check()
        assert scoreboard.observed == len(stimulus)


def signal(width, signed):
    if signed:
        limit = 1 << (width - 1)
        return Signal(intbv(0, min=-limit, max=limit))
    return Signal(intbv(0)[width:])


def nonzero_value(operand):
    return -1 if operand.min < 0 else 1


def compile_rtl(top, folder):
    """Compile the text of a top module with our RTL, and return the file that vvp runs."""
    source = folder / "top.v"
    compiled = folder / "top.vvp"
    source.write_text(top)
    subprocess.run(["iverilog", "-gstrict-expr-width", "-s", "top", "-o", compiled, source, *rtl_files()], check=True)
    return compiled


@pytest.fixture(scope="module")
def vpi_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("vpi")


@pytest.fixture
def vpi(vpi_folder):
    """MyHDL's link to Icarus. It is compiled once, for the first test that needs it."""
    module = vpi_folder / "myhdl.vpi"
    if not module.exists():
        compile_vpi(module)
    return module


def compile_vpi(module):
    """MyHDL installs the C source of its link to Icarus, and leaves the compiling to its users."""
    compiler = os.environ.get("CC", "cc")
    icarus = shutil.which("iverilog")
    assert shutil.which(compiler), f"MyHDL's link to Icarus needs {compiler}. On Debian: apt install gcc"
    assert icarus, "iverilog is not on PATH"

    sources = []
    for file in distribution("myhdl").files:
        if file.match("icarus/myhdl.c") or file.match("icarus/myhdl_table.c"):
            sources.append(file.locate())
    headers = Path(icarus).resolve().parents[1] / "include" / "iverilog"
    subprocess.run([compiler, "-w", "-shared", "-fPIC", "-I", headers, "-o", module, *sources], check=True)
