"""Small designs whose interface a test states, so that no simulation has to find their ports."""

from msgspec.structs import replace

from bw_bench import Pipeline
from bw_flow.design.sources import Port
from bw_model import Product
from tests.support.proving import plain_dut

_OUTPUT_ROLES = ("out_valid", "done")

ONE_STAGE = Pipeline(latency=1)

SMALL = """module mult (input clk, input signed [3:0] a, b, output reg [7:0] p); {declarations}
  wire [7:0] q = a * b; wire rare = a == 5 && b == 3; wire floating; reg e, t, u; integer k;
  {body} always @(posedge clk) p <= q ^ e;
endmodule
module sub (input [1:0] i, output [1:0] o); reg k = 0; assign o = i; endmodule
"""


def stated_dut(text, width, protocol=None, top="mult"):
    """Return a signed multiplier in design.v, with operands of this width. Without a protocol it is combinational.

    Its ports must be in this order: the clock, the protocol's inputs, a, b, p, and the protocol's outputs.
    """
    dut = plain_dut(text, Product(width, width, p_width=2 * width), top)
    if protocol is None:
        return dut
    inputs = [Port(protocol.clock, True, 0, 0)]
    outputs = []
    for role, name in protocol.controls.items():
        if role in _OUTPUT_ROLES:
            outputs.append(Port(name, False, 0, 0))
        else:
            inputs.append(Port(name, True, 0, 0))
    design = replace(dut.design, ports=(*inputs, *dut.design.ports, *outputs), clocked=True)
    return replace(dut, design=design, interface=replace(dut.interface, protocol=protocol))


def small_dut(body, declarations=""):
    """Return a registered 4x4 multiplier with `body` on line 3. It is right if the body makes `e` zero."""
    return stated_dut(SMALL.format(body=body, declarations=declarations.strip()), 4, ONE_STAGE)
