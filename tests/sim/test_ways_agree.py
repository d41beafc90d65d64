"""A fault shows in the same way on either simulator, and with or without the accelerator."""

from bw_bench.stimulus import Stimulus
from bw_flow.check.run import simulate
from bw_flow.commands.user_design import UserDesign
from bw_flow.kinds.cores import Core
from bw_flow.ports.hints import Hints
from bw_flow.sim.runner import Settings


def test_verilator_finds_the_same_as_icarus(planted):
    core = Core("bw_mult_pipe", 6, 5, stages=3)
    moves_in_a_stall = core.dut(planted("bw_delay.v", "if (ce) ", ""))
    stimulus = Stimulus.within(core.contract, 128)
    icarus = simulate(moves_in_a_stall, stimulus, sim="icarus")
    verilator = simulate(moves_in_a_stall, stimulus, sim="verilator")
    assert icarus.mismatches > 0
    assert verilator.mismatches == icarus.mismatches
    assert verilator.failures == icarus.failures


# One in 32 products is wrong, and one in 1,024 has a z. The ports are slices, a concatenation and a tied input.
TWO_FAULTS = """
module m (input [7:0] mode, input [12:0] pins, output [5:0] high, output [7:0] low);
  wire [13:0] s = $signed(pins[6:0]) * $signed(pins[12:7]) + $signed(mode - 8'd3);
  assign {high, low} = pins[9:0] == 77 ? {s[13:1], 1'bz} : s ^ (pins[4:0] == 9);
endmodule"""


def test_the_accelerator_finds_the_same_as_the_coroutines(write):
    hints = Hints(ports=("a=pins[6:0]", "b=pins[12:7]", "p=high,low"), ties=("mode=3",))
    dut = UserDesign([write(TWO_FAULTS)], hints=hints).dut()
    stimulus = Stimulus.exhaustive(dut.interface.contract)
    slow = simulate(dut, stimulus, Settings(accelerate_above=stimulus.total))
    fast = simulate(dut, stimulus, Settings(accelerate_above=0))
    assert slow.mismatches == stimulus.total // 32 + stimulus.total // 1024
    assert fast.mismatches == slow.mismatches
    assert fast.failures == slow.failures
    assert fast.diagnosis == slow.diagnosis
    assert fast.coverage == slow.coverage
    assert fast.errors.worst == slow.errors.worst
