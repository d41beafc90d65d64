"""A build must be of the design that was asked for."""

import pytest
from msgspec.structs import replace

from bw_bench.stimulus import Stimulus
from bw_flow.check.run import simulate
from bw_flow.errors import BenchError
from bw_flow.kinds.cores import Core


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"A_WIDTH": "3"}, "expects 3 bit"),
        ({"A_WIDTH": "4", "WIDHT": "4"}, "WIDHT"),
        ({"A_WIDTH": "4", "ARCH": '"tree"'}, "ARCH_must_be"),
    ],
)
def test_a_parameter_that_did_not_take_effect_is_an_error(parameters, message):
    dut = Core(a_width=4, b_width=4).dut()
    dut = replace(dut, design=replace(dut.design, parameters=parameters))
    with pytest.raises(BenchError, match=message):
        simulate(dut, Stimulus.within(dut.interface.contract), sim="icarus")
