"""A native MyHDL testbench with bwmult's stimulus and scoreboard. It needs no Verilog simulator.

Run it with:  pytest examples/myhdl
"""

from design import registered_mult, signals
from myhdl import StopSimulation, always, block, delay, instance

from bw_bench import Scoreboard, Stimulus
from bw_model import Product


@block
def bench(stimulus, scoreboard):
    clk, rst, a, b, p = signals()
    dut = registered_mult(clk, rst, a, b, p)

    @always(delay(5))
    def clock():
        clk.next = not clk

    @instance
    def drive_and_observe():
        rst.next = True
        yield clk.negedge
        rst.next = False
        for operation in stimulus:
            a.next = operation["a"]
            b.next = operation["b"]
            scoreboard.expect(operation)
            yield clk.negedge  # The rising edge before this one has stored the product.
            scoreboard.observe(int(p))
        raise StopSimulation

    return dut, clock, drive_and_observe


def test_every_product():
    contract = Product(6, 4, a_signed=True, b_signed=False)
    stimulus = Stimulus.exhaustive(contract)
    scoreboard = Scoreboard(contract)

    bench(stimulus, scoreboard).run_sim()

    scoreboard.check()
    assert scoreboard.observed == len(stimulus)
