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
from bw_flow.netlist.vectors import counting
from bw_flow.prove import prove
from bw_flow.tools import toolchain
from bw_model import Product
from tests.support import random_verilog
from tests.support.proving import plain_dut

MODULES = 6
BITS = 8 * MODULES
SEEDS = (5, 6, 13, 14)

MULTIPLIER = """{modules}
module mult (input signed [9:0] a, b, output [19:0] p);
  wire [{top}:0] y;
  wire [7:0] x = a[7:0];
  {instances}
  wire signed [19:0] q = a * b;
  assign p = q ^ (a == 10'd{a} && b == 10'd309 && y != {bits}'d{y});
endmodule
"""
TABLE = """{modules}
module mult (input [7:0] a, input b, output [{top}:0] p);
  wire [{top}:0] y;
  wire [7:0] x = a;
  {instances}
  assign p = y;
endmodule
"""
BENCH = f"""module bench; reg [8:0] n; wire [{BITS - 1}:0] p; mult u (n[7:0], 1'b0, p);
  initial for (n = 0; n < 256; n = n + 1) #1 $display("%b", p);
endmodule"""


def parts_of(seed):
    rng = random.Random(seed)
    made = [random_verilog.instance(rng, f"m{k}", "x", f"y[{8 * k}+:8]") for k in range(MODULES)]
    modules, instances = map("\n".join, zip(*made, strict=True))
    return {"modules": modules, "instances": instances, "top": BITS - 1, "bits": BITS}


def by_icarus(text, folder):
    (folder / "bench.sv").write_text(text + BENCH)
    icarus = toolchain.require("iverilog")
    subprocess.run([icarus, "-g2012", "-gstrict-expr-width", "-sbench", "bench.sv"], cwd=folder, check=True)
    done = subprocess.run([icarus.with_name("vvp"), "-n", "a.out"], cwd=folder, capture_output=True, text=True)
    return done.stdout.split() if done.returncode == 0 else ["Icarus cannot run what it compiled"] * 256


def by_slang(text):
    dut = plain_dut(text, Product(8, 1, p_width=BITS))
    circuit = Circuit(dut, Budget(), netlist=flatten(dut.design, Budget(), readers=[SLANG]))
    graph, mask = circuit.graph, 2**256 - 1
    given = dict(zip(circuit.inputs, [*counting(8), 0], strict=True))
    waves = graph.simulate(graph.cone(circuit.p), given, mask)
    return ["".join(str((waves[bit >> 1] >> x ^ bit) & 1) for bit in reversed(circuit.p)) for x in range(256)]


def outcome(parts, folder):
    """Whether the simulator agrees with the netlist on all inputs, and the proof of the multiplier."""
    simulated, synthesised = by_icarus(TABLE.format(**parts), folder), by_slang(TABLE.format(**parts))
    differing = [x for x in range(256) if simulated[x] != synthesised[x]]
    x = differing[-1] if differing else 91
    text = MULTIPLIER.format(**parts, a=x, y=int(synthesised[x], 2))
    return not differing, prove(plain_dut(text, Product(10, 10, p_width=20)), seconds=60)


def test_what_is_proven_agrees_with_the_simulator(tmp_path):
    outcomes = [outcome(parts_of(seed), tmp_path) for seed in SEEDS]
    assert [seed for seed, (agrees, proof) in enumerate(outcomes) if proof.verdict == "proven" and not agrees] == []
    assert any(proof.verdict == "proven" for _, proof in outcomes)


@pytest.mark.parametrize("y", ["x ^ K", "x == 8'd200 ? x ^ K : x"], ids=["at every input", "at one input"])
def test_the_test_can_see_a_disagreement(y, tmp_path):
    modules = f"module m (input [7:0] x, output [{BITS - 1}:0] y); localparam K = '1; assign y = {y}; endmodule"
    agrees, proof = outcome(parts_of(0) | {"modules": modules, "instances": "m u (x, y);"}, tmp_path)
    assert (agrees, proof.verdict) == (False, "fail")
