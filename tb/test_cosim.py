"""A MyHDL testbench: the MyHDL multiplier and the RTL in Icarus, against the golden model. `make cosim` runs it."""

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

TOP = """
module top;
  reg [{m}-1:0] a; reg [{n}-1:0] b; wire [{m}+{n}-1:0] p;
  {instance}
  initial begin $from_myhdl(a, b); $to_myhdl(p); end
endmodule
"""
SIGNED = 'bw_mult #(.A_WIDTH({m}), .B_WIDTH({n}), .ARCH("{arch}")) dut (a, b, p);'
ANY_SIGNS = """bw_mult_add #(.A_WIDTH({m}), .B_WIDTH({n}), .ARCH("{arch}")) dut (a, b, 1'b{sa}, 1'b{sb}, {w}'b0, p);"""


@pytest.fixture(scope="module")
def vpi_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("vpi")


@pytest.fixture
def vpi(vpi_folder):
    """MyHDL installs the source of its link to Icarus, and leaves the compiling to its users."""
    if not (module := vpi_folder / "myhdl.vpi").exists():
        compiler, icarus = os.environ.get("CC", "cc"), shutil.which("iverilog")
        assert shutil.which(compiler), f"MyHDL's link to Icarus needs {compiler}. On Debian: apt install gcc"
        assert icarus, "iverilog is not on PATH"
        files = distribution("myhdl").files
        sources = [
            file.locate() for file in files if file.match("icarus/myhdl.c") or file.match("icarus/myhdl_table.c")
        ]
        headers = Path(icarus).resolve().parents[1] / "include" / "iverilog"
        subprocess.run([compiler, "-w", "-shared", "-fPIC", "-I", headers, "-o", module, *sources], check=True)
    return module


def signal(width, signed):
    return Signal(intbv(0, min=-(2 ** (width - 1)), max=2 ** (width - 1)) if signed else intbv(0)[width:])


@pytest.mark.parametrize("arch", ["TREE", "ARRAY", "CHAIN"])
@pytest.mark.parametrize(
    ("m", "n", "signs"),
    [
        (1, 1, "ss"),
        (5, 4, "ss"),
        (6, 6, "ss"),
        (4, 5, "su"),
        (3, 6, "us"),
        (5, 5, "uu"),
        (16, 16, "ss"),
        (40, 33, "us"),
    ],
)
def test_cosim(m, n, signs, arch, vpi, tmp_path):
    a_signed, b_signed = (sign == "s" for sign in signs)
    contract = Product(m, n, a_signed=a_signed, b_signed=b_signed)
    stimulus = Stimulus.exhaustive(contract) if m + n <= 12 else Stimulus.random(contract, 1000)
    a, b = signal(m, a_signed), signal(n, b_signed)
    outputs = {name: signal(m + n, a_signed or b_signed) for name in ("MyHDL", "RTL")}
    scoreboards = {name: Scoreboard(contract) for name in outputs}

    def testbench():
        a.next, b.next = a.min or a.max - 1, b.min or b.max - 1  # MyHDL sends Icarus only what changes, and starts at 0
        yield delay(10)
        for operation in stimulus:
            a.next, b.next = operation["a"], operation["b"]
            yield delay(10)
            for name, scoreboard in scoreboards.items():
                scoreboard.expect(operation)
                scoreboard.observe(int(outputs[name]), note=name)
        raise StopSimulation

    instance = (SIGNED if signs == "ss" else ANY_SIGNS).format(m=m, n=n, w=m + n, arch=arch, sa=+a_signed, sb=+b_signed)
    source, compiled = tmp_path / "top.v", tmp_path / "top.vvp"
    source.write_text(TOP.format(m=m, n=n, instance=instance))
    subprocess.run(["iverilog", "-gstrict-expr-width", "-s", "top", "-o", compiled, source, *rtl_files()], check=True)
    rtl = Cosimulation(["vvp", "-n", "-m", str(vpi), str(compiled)], a=a, b=b, p=outputs["RTL"])
    Simulation(multiplier(a, b, outputs["MyHDL"]), rtl, testbench()).run(quiet=True)

    for scoreboard in scoreboards.values():
        scoreboard.check()
        assert scoreboard.observed == len(stimulus)
