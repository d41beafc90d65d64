"""Record a design's pins at each rising edge of its clock, and at which of those edges the bench judged a result.

Verilog in the wrapper writes the pins, because a coroutine would double the time of a run. Each worker leaves two
files: `pins_N.hex` has a line for each edge, and `pins_N.index` says which lines belong to which block.
"""

import pickle
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

import cocotb
from cocotb.simtime import get_sim_time
from cocotb.triggers import Timer

from bw_bench import Bench
from bw_bench.operations import Filler, Operation
from bw_flow.design.interface import Dut
from bw_flow.design.sources import Design
from bw_flow.sim.harness import Harness

SWITCH = "pin_log_number"
"""A variable of the wrapper. It has the N of the file that is being written, or 0 for none."""


class Clock(NamedTuple):
    """One rising edge of a recorded run."""

    pins: int
    """All the ports just before the edge, each at its place in `offsets`. An x or a z is 0."""
    is_judged: bool
    """The result on the pins was compared with the model."""
    block: int


@dataclass
class _Index:
    """What the lines of one worker's file belong to. Lines are numbered from 0."""

    blocks: dict[int, range] = field(default_factory=dict)
    judged: set[int] = field(default_factory=set)


def offsets(design: Design) -> list[int]:
    """Return the place of each port's lowest bit in `Clock.pins`."""
    return list(accumulate((port.width for port in design.ports[:-1]), initial=0))


def verilog(dut: Dut) -> Harness:
    """Return what the wrapper needs in order to write the pins."""
    ports = dut.design.ports
    clock = ports.index(dut.design.port(str(dut.interface.protocol.clock)))
    pins = ", ".join(f"port{number}" for number in reversed(range(len(ports))))
    text = f"""
  integer {SWITCH} = 0;
  integer pin_log_file = 0;
  bit [{sum(port.width for port in ports) - 1}:0] pin_log_pins;
  always @({SWITCH}) begin
    if (pin_log_file != 0) $fclose(pin_log_file);
    pin_log_file = 0;
    if ({SWITCH} != 0) pin_log_file = $fopen($sformatf("pins_%0d.hex", {SWITCH}), "w");
  end
  always @(posedge port{clock}) begin
    pin_log_pins = {{{pins}}};
    if (pin_log_file != 0) $fwrite(pin_log_file, "%h\\n", pin_log_pins);
  end
"""
    return Harness(instance=text, modules="")


class _Result(dict[str, str]):
    """The bits on the outputs, with the time at which they were read. A monitor may hand them in some clocks later."""

    step: int


class PinRecorder:
    """Inside the simulator: turns the recording on, and notes the times of the blocks and of the judged results."""

    def __init__(self, top: Any, bench: Bench, worker: int, folder: Path) -> None:
        self._switch = top[SWITCH]
        self._name = f"pins_{worker + 1}"
        self._folder = folder
        self._first_edges: list[int] = []
        self._block_starts: dict[int, int] = {}
        self._judged: list[int] = []
        self._switch.value = worker + 1
        self._watch_results(bench)
        cocotb.start_soon(self._time_the_clock(bench.pins.edge))

    def begin(self, block: int) -> None:
        self._block_starts[block] = _now()

    async def finish(self) -> None:
        """Close the file of pins, and move it into the folder, with its index."""
        ends = [*self._block_starts.values(), _now()][1:]
        self._switch.value = 0
        await Timer(1)

        first, second = self._first_edges
        period = second - first
        index = _Index()
        for (block, start), end in zip(self._block_starts.items(), ends, strict=True):
            index.blocks[block] = range((start - first) // period + 1, (end - first) // period + 1)
        index.judged = {(step - first) // period for step in self._judged if (step - first) % period == 0}
        Path(f"{self._name}.hex").replace(self._folder / f"{self._name}.hex")
        (self._folder / f"{self._name}.index").write_bytes(pickle.dumps(index))

    async def _time_the_clock(self, edge: Any) -> None:
        for _ in range(2):
            await edge
            self._first_edges.append(_now())

    def _watch_results(self, bench: Bench) -> None:
        """Stand between the monitor and the bench, to learn when each result that is judged was read."""
        scoreboard = bench.scoreboard
        read_result = bench.pins.result
        expect = scoreboard.expect
        observe = scoreboard.observe
        pending: deque[Operation] = deque()

        def result_with_time() -> _Result:
            result = _Result(read_result())
            result.step = _now()
            return result

        def noting_expect(operation: Operation) -> None:
            pending.append(operation)
            expect(operation)

        def noting_observe(result: Any, note: str = "") -> None:
            while len(pending) > scoreboard.pending:  # a reset has cancelled them
                pending.popleft()
            if pending and not isinstance(pending.popleft(), Filler) and isinstance(result, _Result):
                self._judged.append(result.step)
            observe(result, note)

        vars(bench.pins).update(result=result_with_time)
        vars(scoreboard).update(expect=noting_expect, observe=noting_observe)


def _now() -> int:
    return int(get_sim_time("step"))


def read(folder: Path) -> Iterator[Clock]:
    """Yield the clocks of a recorded run in the order of its blocks, however those were dealt out to workers."""
    recordings: dict[int, tuple[_Index, Iterator[str]]] = {}
    for path in folder.glob("pins_*.index"):
        index: _Index = pickle.loads(path.read_bytes())
        lines = _lines_of(path.with_suffix(".hex"))
        recordings |= dict.fromkeys(index.blocks, (index, lines))
    for block, (index, lines) in sorted(recordings.items()):
        for number, line in zip(index.blocks[block], lines, strict=False):
            yield Clock(int(line, 16), number in index.judged, block)


def _lines_of(path: Path) -> Iterator[str]:
    with path.open() as lines:
        yield from lines
