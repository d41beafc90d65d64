"""Whatever is proven must agree with the simulator on all inputs, for random source that tools may read differently.

Each design is a multiplier that goes wrong at one pair, unless some random modules then give what slang's netlist does.
A plain bench tries all inputs of those modules first, so the pair is one at which Icarus differs, if there is any.
"""

import random
import subprocess

import pytest

from bw_flow.netlist.budget import Budget
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.flatten import SLANG, flatten
from bw_flow.netlist.graph import wave_of
from bw_flow.netlist.vectors import counting
from bw_flow.prove import prove
from bw_flow.tools import toolchain
from bw_model import Product
from tests.support import random_verilog
from tests.support.proving import plain_dut

MODULES = 6
BITS = 8 * MODULES
SEEDS = (5, 6, 13, 14)
EVERY_X = range(256)

MULTIPLIER = """{modules}
module mult (input signed [9:0] a, b, output [19:0] p);
  wire [{bits} - 1:0] y;
  wire [7:0] x = a[7:0];
  {instances}
  wire signed [19:0] q = a * b;
  assign p = q ^ (a == 10'd{x} && b == 10'd309 && y != {bits}'b{y});
endmodule
"""
TABLE = """{modules}
module mult (input [7:0] a, input b, output [{bits} - 1:0] p);
  wire [7:0] x = a;
  wire [{bits} - 1:0] y;
  {instances}
  assign p = y;
endmodule
"""
"""This design only shows y. It has a multiplier's ports so that the flow can make a circuit of it."""
BENCH = f"""module bench; reg [8:0] n; wire [{BITS - 1}:0] p; mult u (n[7:0], 1'b0, p);
  initial for (n = 0; n < 256; n = n + 1) #1 $display("%b", p);
endmodule"""


def random_parts(seed):
    """Return the text of some random modules, and of their instances. Each makes one byte of y."""
    rng = random.Random(seed)
    modules = []
    instances = []
    for number in range(MODULES):
        modules.append(random_verilog.module(rng, f"m{number}"))
        instances.append(random_verilog.instance(rng, f"m{number}", x="x", y=f"y[{8 * number}+:8]"))
    return "\n".join(modules), "\n".join(instances)


def table_by_icarus(text, folder):
    """Return y for each x, in binary."""
    (folder / "bench.sv").write_text(text + BENCH)
    icarus = toolchain.require("iverilog")
    subprocess.run([icarus, "-g2012", "-gstrict-expr-width", "-sbench", "bench.sv"], cwd=folder, check=True)
    done = subprocess.run([icarus.with_name("vvp"), "-n", "a.out"], cwd=folder, capture_output=True, text=True)
    if done.returncode != 0:
        return ["Icarus cannot run what it compiled" for _ in EVERY_X]
    return done.stdout.split()


def table_by_slang(text):
    """Return y for each x, in binary."""
    dut = plain_dut(text, Product(8, 1, p_width=BITS))
    circuit = Circuit(dut, Budget(), netlist=flatten(dut.design, Budget(), readers=[SLANG]))
    mask = 2 ** len(EVERY_X) - 1
    inputs = dict(zip(circuit.inputs, [*counting(8), 0], strict=True))
    waves = circuit.graph.simulate(circuit.graph.cone(circuit.p), inputs, mask)
    columns = [wave_of(bit, waves, mask) for bit in reversed(circuit.p)]
    return ["".join(str(column >> x & 1) for column in columns) for x in EVERY_X]


def outcome(modules, instances, folder):
    """Return whether the simulator agrees with the netlist on all inputs, and the verdict on the multiplier."""
    table = TABLE.format(modules=modules, instances=instances, bits=BITS)
    simulated = table_by_icarus(table, folder)
    synthesised = table_by_slang(table)
    differing = [x for x in EVERY_X if simulated[x] != synthesised[x]]
    x = differing[-1] if differing else 91
    text = MULTIPLIER.format(modules=modules, instances=instances, bits=BITS, x=x, y=synthesised[x])
    proof = prove(plain_dut(text, Product(10, 10, p_width=20)), seconds=60)
    return not differing, proof.verdict


def test_what_is_proven_agrees_with_the_simulator(tmp_path):
    verdicts = []
    for seed in SEEDS:
        agrees, verdict = outcome(*random_parts(seed), tmp_path)
        assert agrees or verdict != "proven", f"seed {seed}"
        verdicts.append(verdict)
    assert "proven" in verdicts


@pytest.mark.parametrize("y", ["x ^ K", "x == 8'd200 ? x ^ K : x"], ids=["at every input", "at one input"])
def test_the_test_can_see_a_disagreement(y, tmp_path):
    module = f"module m (input [7:0] x, output [{BITS - 1}:0] y); localparam K = '1; assign y = {y}; endmodule"
    agrees, verdict = outcome(module, "m u (x, y);", tmp_path)
    assert not agrees
    assert verdict == "fail"
