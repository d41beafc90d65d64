"""A MyHDL testbench: the MyHDL multiplier and the RTL in Icarus, against the golden model. `make cosim` runs it."""

import pytest
from myhdl import Cosimulation, Signal, Simulation, StopSimulation, delay, intbv

from bw_bench import Scoreboard, Stimulus
from bw_flow.sim.cosim import icarus_command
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


def signal(width, signed):
    return Signal(intbv(0, min=-(2 ** (width - 1)), max=2 ** (width - 1)) if signed else intbv(0)[width:])


@pytest.mark.parametrize("arch", ["TREE", "ARRAY"])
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
def test_cosim(m, n, signs, arch, tmp_path):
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
    command = icarus_command(TOP.format(m=m, n=n, instance=instance), tmp_path)
    rtl = Cosimulation(command, a=a, b=b, p=outputs["RTL"])
    Simulation(multiplier(a, b, outputs["MyHDL"]), rtl, testbench()).run(quiet=True)

    for scoreboard in scoreboards.values():
        scoreboard.check()
        assert scoreboard.observed == len(stimulus)
