"""A registered multiplier in MyHDL, around the Verilog core bw_mult.

Check its Verilog with:  bwmult sim examples/myhdl/design.py:build
"""

from myhdl import ResetSignal, Signal, always_seq, block, intbv

from bw_model.myhdl import core


@block
def registered_mult(clk, rst, a, b, p):
    """p is the product of the a and b of one clock earlier."""
    product = Signal(intbv(0, min=p.min, max=p.max))
    multiply = core(a, b, product, arch="ARRAY")

    @always_seq(clk.posedge, reset=rst)
    def register():
        p.next = product

    return multiply, register


def signals():
    clk = Signal(False)
    rst = ResetSignal(False, active=True, isasync=False)
    a = Signal(intbv(0, min=-32, max=32))  # This is signed, as its min is negative.
    b = Signal(intbv(0)[4:])  # This is unsigned.
    p = Signal(intbv(0, min=-512, max=512))
    return clk, rst, a, b, p


def build():
    return registered_mult(*signals())
