"""With `strict`, the bench fails designs whose handshake it would otherwise accept."""

import dataclasses

import pytest
from msgspec.structs import replace

from bw_bench import Stimulus
from bw_flow.check.run import simulate
from bw_flow.coverage.stream_core import stream_dut
from bw_flow.kinds.cores import Core
from tests.support.proving import edited

SERIAL = Core("bw_mult_seq", 3, 3).dut()
STREAM = stream_dut(width=4, stages=1)


def verdict(dut, strict):
    protocol = dataclasses.replace(dut.interface.protocol, strict=strict)
    dut = replace(dut, interface=replace(dut.interface, protocol=protocol))
    return simulate(dut, Stimulus.random(dut.interface.contract, 32), sim="icarus").verdict


@pytest.mark.parametrize(
    ("dut", "old", "new"),
    [
        (SERIAL, "start & ~busy_q;", "start;"),
        (SERIAL, "assign busy = busy_q;", "assign busy = busy_q | done_q;"),
        (SERIAL, "done_q  <= ~rst & busy_q & last;", "done_q  <= busy_q & last;"),
        (STREAM, "ce & ~rst;", "ce;"),
    ],
    ids=["a start while busy", "busy for too long", "done in a reset", "ready in a reset"],
)
def test_only_a_strict_bench_fails(dut, old, new):
    broken = edited(dut, f"{dut.design.top}.v", old, new)
    assert verdict(broken, strict=False) == "pass"
    assert verdict(broken, strict=True) == "fail"
