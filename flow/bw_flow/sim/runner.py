"""A design, built once, that stimuli can be run on."""

import dataclasses
import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import partial, reduce
from operator import add
from pathlib import Path

from msgspec.structs import replace

from bw_bench import Protocol, Stimulus
from bw_bench.coverage import Counts
from bw_bench.stimulus import DEFAULT_VECTORS
from bw_bench.tally import Tally
from bw_flow.design.interface import Dut
from bw_flow.errors import BenchError
from bw_flow.sim import pin_log
from bw_flow.sim.build import build
from bw_flow.sim.cocotb_tests import Share, ShareResult
from bw_flow.sim.harness import harness_for
from bw_flow.sim.late_answer import LONGEST_WAIT
from bw_flow.sim.long_sum import LongSum
from bw_flow.sim.messages import LogMessages
from bw_flow.sim.simulators import Simulator
from bw_flow.sim.workers import InterruptedRunError, Workers
from bw_flow.tools.process import NO_LIMIT, Limit

DEFAULT_SECONDS = 30.0
"""The time limit of a run whose size nobody set."""

# A time step costs Verilator more than a small multiplier does, so a very long run tests many copies in each step.
_MANY_LANES = 32
_MANY_LANES_FROM_VECTORS = 1 << 20
_MANY_LANES_UP_TO_INPUT_BITS = 48

_LONGEST_RERUN_SECONDS = 60
_SHORTEST_RERUN_SECONDS = 5
_RERUN_IN_PARALLEL_ABOVE_VECTORS = 2048

_MOST_VECTORS_LOG2 = {"icarus": 32, "ghdl": 32, "verilator": 38}
"""The limit for one shard. It would take one core more than a day on the fastest design."""


@dataclass(frozen=True)
class Settings:
    jobs: int = 1
    shard: tuple[int, int] = (1, 1)
    """Which shard of the stimulus to run, counted from 1, and how many there are."""
    limit: Limit = NO_LIMIT
    """When it runs out, the run stops and reports how much was covered."""
    seconds: float = math.inf
    """A further limit, which counts only the time spent comparing."""
    max_error: int | None = None
    waves: Path | None = None
    """Where the waveform goes. The simulator adds the suffix."""
    code_coverage: Path | None = None
    """A folder for Verilator's coverage data."""
    nets: Path | None = None
    """Where a recording of every named net goes. It takes a run of one job."""
    pin_log: Path | None = None
    """A folder for a recording of the pins at each clock."""
    accelerate_above: int = DEFAULT_VECTORS
    """A combinational design is run through the accelerator if it gets more vectors than this."""
    sized: bool = True
    """The user said how much to run, so a run that falls short of it has left something out."""
    every_sum_bit: bool = False
    """Random vectors must reach every bit of an accumulator's sum. Bits that held terms miss too are a condition."""

    def blocks(self, stimulus: Stimulus) -> range:
        """Return the numbers of the blocks in this shard. Blocks are dealt out to the shards in turn."""
        shard, shards = self.shard
        most = len(stimulus.numbers)
        if shards > most:
            raise BenchError(f"{stimulus.total:,} vectors are too few for {shards} shards: the most is {most}")
        return stimulus.numbers[shard - 1 :: shards]


@dataclass(frozen=True)
class Simulation:
    """What the workers saw in one run of a stimulus."""

    stimulus: Stimulus
    shares: list[tuple[range, Tally]]
    """For each worker, the blocks that it was given and what it saw. It took them in order, as far as it came."""
    coverage: Counts
    logs: list[LogMessages]
    interrupted: bool = False
    long_sum: LongSum | None = None
    late_answers: dict[range, int] = field(default_factory=dict)
    """For the blocks of each worker that gave up too soon, the clocks after which the design answered."""

    @property
    def places_of_errors(self) -> set[str]:
        """The FILE:LINE of each check in the design that reported an error."""
        return {place for log in self.logs for place in log.errors}


class Runner(AbstractContextManager["Runner"]):
    """Builds the design in `folder`. Its simulators are let go when the `with` block ends."""

    def __init__(self, dut: Dut, stimulus: Stimulus, simulator: Simulator, settings: Settings, folder: Path) -> None:
        self._dut = dut
        self._stimulus = stimulus
        self._settings = settings
        self.blocks = settings.blocks(stimulus)
        self.planned = stimulus.size(self.blocks)
        most_log2 = _MOST_VECTORS_LOG2[simulator.name]
        if self.planned > 2**most_log2:
            raise BenchError(
                f"{self.planned:,} vectors would never end on {simulator.name}, whose limit is 2^{most_log2} a shard: "
                "use `bwmult prove`, or --sim verilator and --shard"
            )
        self._lanes = self._choose_lanes(simulator)
        harness = None
        if self._lanes:
            harness = harness_for(dut, self._lanes)
        elif settings.pin_log:
            harness = pin_log.verilog(dut)
        self.build = build(
            dut.design,
            simulator,
            folder,
            harness=harness,
            waves=bool(settings.waves),
            coverage=bool(settings.code_coverage),
            ieee_warnings=True,
            limit=settings.limit,
        )
        self._workers = Workers(self.build)

    def __exit__(self, *_: object) -> None:
        self._workers.close()

    def run(self, progress: Callable[[int], object] | None = None, blocks: range | None = None) -> Simulation:
        """Run the shard, and tell `progress` now and then how many operations have been compared.

        Given `blocks`, it runs just those, with no time limit and no recording.
        """
        settings = self._settings
        if blocks is None:
            limit = settings.limit
            seconds = min(settings.seconds, limit.left)
            nets = settings.nets
            pins = settings.pin_log
        else:
            limit = NO_LIMIT
            seconds = math.inf
            nets = None
            pins = None
        share = partial(
            Share,
            max_error=settings.max_error,
            lanes=self._lanes,
            nets=nets,
            pin_log=pins,
            waits_on=True,
            long_sum=settings.every_sum_bit and not settings.max_error,
        )
        shares = [
            share(self._dut, self._stimulus, own, seconds) for own in self._deal_to_workers(blocks or self.blocks)
        ]
        return self._execute(shares, progress, limit)

    def wait_longest(self) -> Dut:
        """Give the design the longest timeout from now on, and return it with that."""
        protocol = dataclasses.replace(self._dut.interface.protocol, timeout=LONGEST_WAIT)
        self._dut = replace(self._dut, interface=replace(self._dut.interface, protocol=protocol))
        return self._dut

    def rerun(self, protocol: Protocol, stimulus: Stimulus, max_error: int | None = None) -> Simulation:
        """Make a further short run from power-up, with no gaps or resets. It is held to the stimulus's contract."""
        interface = replace(self._dut.interface, protocol=protocol, contract=stimulus.contract)
        dut = replace(self._dut, interface=interface)
        if stimulus.total > _RERUN_IN_PARALLEL_ABOVE_VECTORS:
            blocks_by_worker = self._deal_to_workers(stimulus.numbers)
        else:
            blocks_by_worker = [stimulus.numbers]
        seconds = min(max(self._settings.limit.seconds, _SHORTEST_RERUN_SECONDS), _LONGEST_RERUN_SECONDS)
        shares = [
            Share(dut, stimulus, own, seconds, max_error=max_error, insert_gaps=False) for own in blocks_by_worker
        ]
        simulation = self._execute(shares)
        if simulation.interrupted:
            raise KeyboardInterrupt
        return simulation

    def _choose_lanes(self, simulator: Simulator) -> int:
        """Return how many copies of the design the accelerator gets, or 0 for a run without it."""
        settings = self._settings
        contract = self._stimulus.contract
        if settings.waves or settings.code_coverage:  # both are about the design in the wrapper, and not a copy
            return 0
        if self._dut.design.vhdl or self._dut.interface.protocol.clock or contract.stateful:
            return 0
        if self.planned <= settings.accelerate_above:
            return 0
        is_very_long = self.planned >= _MANY_LANES_FROM_VECTORS
        if simulator.name == "verilator" and is_very_long and contract.input_bits <= _MANY_LANES_UP_TO_INPUT_BITS:
            return _MANY_LANES
        return 1

    def _deal_to_workers(self, blocks: range) -> list[range]:
        if self._settings.waves:  # there is one waveform file
            return [blocks]
        jobs = min(self._settings.jobs, len(blocks))
        return [blocks[first::jobs] for first in range(jobs)]

    def _execute(
        self, shares: list[Share], progress: Callable[[int], object] | None = None, limit: Limit = NO_LIMIT
    ) -> Simulation:
        """Run each share in a worker. After Ctrl-C, the simulation holds what was compared until then, if anything."""
        results: dict[int, ShareResult]
        try:
            results = dict(enumerate(self._workers.execute("bw_flow.sim.cocotb_tests", shares, progress, limit)))
            interrupted = False
        except InterruptedRunError as interruption:
            if not interruption.answers:
                raise
            results = interruption.answers
            interrupted = True
        late_answers = {}
        for worker, result in results.items():
            if result.late_answer:
                late_answers[shares[worker].blocks] = result.late_answer
        return Simulation(
            stimulus=shares[0].stimulus,
            shares=[(shares[worker].blocks, result.tally) for worker, result in results.items()],
            coverage=reduce(add, [result.coverage for result in results.values()]),
            logs=[result.log for result in results.values()],
            interrupted=interrupted,
            long_sum=next((result.long_sum for result in results.values() if result.long_sum), None),
            late_answers=late_answers,
        )
