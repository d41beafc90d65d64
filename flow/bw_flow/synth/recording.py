"""Record what the source of a user's design does under the bench's own driver, whatever its handshake is.

`record` runs in the flow's process. It starts a simulator, in which cocotb runs the test in this same module.
"""

from typing import Any

import cocotb

from bw_flow.design.interface import Dut
from bw_flow.design.sources import Design
from bw_flow.files.writing import scratch
from bw_flow.sim.build import build
from bw_flow.sim.handles import Handles
from bw_flow.sim.mailbox import Mailbox, Progress
from bw_flow.sim.simulators import Simulator, on_simulator
from bw_flow.sim.workers import Workers
from bw_flow.synth.trace import Bit, ExpectedOutputs, ExpectedWave, Trace, uniform

_MAX_CLOCKS = 4096

_Sample = dict[str, str]
"""The value of each port at one clock, as a text such as "01X0"."""


def record(dut: Dut, sim: str | None) -> Trace:
    """Return the trace of a design on uniformly random operations. `sim` names the simulator, if the user chose one."""

    def record_on(simulator: Simulator) -> Trace:
        with scratch() as folder, Workers(build(dut.design, simulator, folder)) as workers:
            traces: list[Trace] = workers.execute(__name__, [dut])
        return traces[0]

    trace, _notes = on_simulator(dut.design, sim, record_on)
    return trace


@cocotb.test()
async def the_pins_are_recorded(top: Any) -> None:
    mailbox = Mailbox.of_this_process()
    dut: Dut = mailbox.get("task")
    handles = Handles(top, dut.design)
    bench = handles.bench(dut.interface)
    samples: list[_Sample] = []

    def take_sample() -> None:
        samples.append({name: str(handle.value) for name, handle in handles.items()})
        bench.pins.stop = len(samples) >= _MAX_CLOCKS

    bench.pins.insert_gaps = False
    bench.pins.after_tick = take_sample
    with mailbox.reporting(lambda: Progress(len(samples))):
        await bench.reset()
        reset_clocks = len(samples)
        await bench.apply(uniform(dut.interface.contract), number=0, seed=1)

    inputs, outputs = _waves(dut.design, samples, reset_clocks)
    start = reset_clocks
    operations = bench.scoreboard.observed
    if reset_clocks == 0:
        # Energy is charged for changes, and nothing comes before the first operation of a design without a clock.
        start = 1
        operations -= 1
    trace = Trace(clocks=len(samples), start=start, operations=operations, inputs=inputs, answers=[outputs])
    mailbox.put("answer", trace)


def _waves(design: Design, samples: list[_Sample], reset_clocks: int) -> tuple[dict[Bit, int], ExpectedOutputs]:
    """Return the waves of the inputs and of the outputs. An output counts after the reset, wherever it is 0 or 1."""
    inputs = {}
    outputs = {}
    for port in design.ports:
        for bit in range(port.width):
            levels = [sample[port.name][-1 - bit] for sample in samples]
            high = _clocks_at(levels, "1")
            if port.is_input:
                inputs[port.name, bit] = high
            else:
                known = high | _clocks_at(levels, "0")
                outputs[port.name, bit] = ExpectedWave(high, care=known >> reset_clocks << reset_clocks)
    return inputs, outputs


def _clocks_at(levels: list[str], wanted: str) -> int:
    """Return a wave that is high at the clocks at which a bit has the level `wanted`."""
    digits = ["1" if level == wanted else "0" for level in reversed(levels)]
    return int("".join(digits), 2)
