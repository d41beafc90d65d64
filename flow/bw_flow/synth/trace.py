"""What a design's pins do, clock by clock: to check its netlist against, and to measure its energy on."""

import math
from dataclasses import dataclass
from functools import reduce
from operator import and_, or_
from typing import Any

import cocotb
import numpy as np
from numpy.typing import NDArray

from bw_flow.design.interface import Dut
from bw_flow.files.writing import scratch
from bw_flow.netlist.vectors import waves_of
from bw_flow.sim.build import build
from bw_flow.sim.handles import Handles
from bw_flow.sim.mailbox import Mailbox, Progress
from bw_flow.sim.simulators import Simulator, on_simulator
from bw_flow.sim.workers import Workers
from bw_model import Contract
from bw_model.draw import Draw
from bw_model.words import Block, ones

OPERATIONS = 512
_MOST_CLOCKS = 4096
_TERMS_A_SUM = 16
_STEPS_A_STALL = 31

Bit = tuple[str, int]
"""A port, and a place in it from its least significant bit."""


@dataclass(frozen=True)
class Trace:
    """Each wave has a bit for each clock, or for each operation of a design without one."""

    clocks: int
    start: int
    operations: int
    """Those from the clock `start` on. Before it, the design is reset or fills."""
    inputs: dict[Bit, int]
    answers: list[dict[Bit, tuple[int, int]]]
    """The outputs must be as in one of these. Each has a wave, and the clocks at which that counts."""

    def count_wrong(self, outputs: dict[Bit, int]) -> int:
        def differs(answer: dict[Bit, tuple[int, int]]) -> int:
            return reduce(or_, ((outputs[bit] ^ wave) & counts for bit, (wave, counts) in answer.items()), 0)

        return reduce(and_, map(differs, self.answers)).bit_count()

    def behind(self, before: int, after: int) -> "Trace":
        """Of the same design with this many registers before its inputs, and after its outputs."""
        lag = before + after
        answers = [{bit: (wave << lag, at << lag) for bit, (wave, at) in each.items()} for each in self.answers]
        return Trace(self.clocks + lag, self.start + lag, self.operations, self.inputs, answers)


def uniform(contract: Contract, count: int = OPERATIONS) -> Block:
    """The same operands for every design. An accumulator is cleared now and then."""
    draw = Draw([3], count, object)
    columns = {name: draw.bits(width) for name, width in sorted(contract.inputs.items())}
    clears = {name: [int(k % _TERMS_A_SUM == 0) for k in range(count)] for name in contract.quiet}
    return Block.of({name: (columns | clears)[name] for name in contract.inputs}, contract.dtype)


def by_the_model(dut: Dut, block: Block, apart: int = 1, start: int = 0, stalls: bool = False) -> Trace:
    """For a design whose ports have the contract's names, and which takes an operation every `apart` clocks.

    With `stalls`, its enable is low now and then, while the inputs show other operands.
    """
    contract, protocol = dut.interface.contract, dut.interface.protocol

    def waves(words: Block, widths: dict[str, int]) -> dict[Bit, int]:
        found = {name: waves_of({name: list(range(2, 2 * width + 2, 2))}, words) for name, width in widths.items()}
        return {(name, k - 1): wave for name, some in found.items() for k, wave in some.items()}

    def wave(levels: NDArray[np.bool_]) -> int:
        return int.from_bytes(np.packbits(levels, bitorder="little").tobytes(), "little")

    steps = np.arange(len(block) * apart)  # for each clock, the enabled edges before it
    enable = protocol.controls.get("enable")
    if stalls and enable:
        steps = np.sort(np.concatenate([steps, steps[::_STEPS_A_STALL]]))
    enabled = np.append(steps[1:] > steps[:-1], True)
    taken = np.where(enabled, steps // apart, len(block) - 1 - steps // apart)
    inputs = waves(block[taken], contract.inputs)
    for role, port in protocol.controls.items():
        if role in ("enable", "in_valid", "start"):
            inputs[port, 0] = wave(enabled) if role == "enable" else ones(len(steps))

    begun = steps - protocol.depth  # for each clock, the step at which its result was begun
    due = wave(enabled & (begun >= 0) & (begun % apart == 0))
    shown = np.maximum(begun, 0) // apart
    answers = [
        {bit: (values, due) for bit, values in waves(words[shown], contract.outputs).items()}
        for words in filter(None, contract.model()(block)[:2])
    ]
    first = math.ceil(start / apart)
    return Trace(len(steps), first * apart, len(block) - first, inputs, answers)


def recorded(dut: Dut, sim: str | None) -> Trace:
    """For any design: what its source does under the bench's own driver."""

    def record(simulator: Simulator) -> Trace:
        with scratch() as folder, Workers(build(dut.design, simulator, folder)) as workers:
            trace: Trace = workers.execute(__name__, [dut])[0]
        return trace

    return on_simulator(dut.design, sim, record)[0]


@cocotb.test()
async def the_pins_are_recorded(top: Any) -> None:
    mailbox = Mailbox.of_this_process()
    dut: Dut = mailbox.get("task")
    handles, rows = Handles(top, dut.design), list[dict[str, str]]()
    bench = handles.bench(dut.interface)

    def note() -> None:
        rows.append({name: str(handle.value) for name, handle in handles.items()})
        bench.pins.stop = len(rows) >= _MOST_CLOCKS

    bench.pins.insert_gaps, bench.pins.after_tick = False, note
    with mailbox.reporting(lambda: Progress(len(rows))):
        await bench.reset()
        start = len(rows)
        await bench.apply(uniform(dut.interface.contract), 0, 1)

    def wave(port: str, bit: int, levels: str) -> int:
        return int("".join("01"[row[port][~bit] in levels] for row in reversed(rows)), 2)

    bits = {(port.name, k): port.is_input for port in dut.design.ports for k in range(port.width)}
    inputs = {bit: wave(*bit, "1") for bit, is_input in bits.items() if is_input}
    outputs = {bit: (wave(*bit, "1"), wave(*bit, "01") >> start << start) for bit in bits if bit not in inputs}
    operations = bench.scoreboard.observed - (not start)  # without a clock, the first has nothing before it
    mailbox.put("answer", Trace(len(rows), start or 1, operations, inputs, [outputs]))
