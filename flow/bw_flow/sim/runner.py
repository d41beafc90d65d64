"""A design, built once, that stimuli can be run on."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import reduce
from operator import add
from pathlib import Path

from msgspec.structs import replace

from bw_bench import Protocol, Stimulus
from bw_bench.coverage import Counts
from bw_bench.stimulus import DEFAULT_VECTORS
from bw_bench.tally import Tally
from bw_flow.design.interface import Dut
from bw_flow.errors import BenchError
from bw_flow.sim import accelerator, workers
from bw_flow.sim.build import build
from bw_flow.sim.cocotb_tests import Share
from bw_flow.sim.messages import Heard
from bw_flow.sim.simulators import Simulator
from bw_flow.tools.process import NO_LIMIT, Limit

DEFAULT_SECONDS = 30.0
"""For a run whose size nobody set."""
_LANES = 32
_LANES_FROM = 1 << 20
_RERUN_SECONDS = 60
_MOST_VECTORS = {"icarus": 32, "ghdl": 32, "verilator": 38}
"""Per shard, as a power of two: more than a day of one core on the fastest design."""


@dataclass(frozen=True)
class Settings:
    jobs: int = 1
    shard: tuple[int, int] = (1, 1)
    limit: Limit = NO_LIMIT
    """Stop when it runs out, and report how much was covered."""
    seconds: float = math.inf
    """The same, for the comparing alone."""
    max_error: int | None = None
    waves: Path | None = None
    """Where the waveform goes. The simulator adds the suffix."""
    code_coverage: Path | None = None
    """A folder for Verilator's coverage data."""
    nets: Path | None = None
    """Where a recording of every named net goes. It takes a run of one job."""
    accelerate_above: int = DEFAULT_VECTORS
    sized: bool = True
    """The user said how much to run, so a run that falls short of it has left something out."""

    def blocks(self, stimulus: Stimulus) -> range:
        number, count = self.shard
        if count > len(stimulus.numbers):
            most = len(stimulus.numbers)
            raise BenchError(f"{stimulus.total:,} vectors are too few for {count} shards: the most is {most}")
        return stimulus.numbers[number - 1 :: count]


@dataclass(frozen=True)
class Simulation:
    stimulus: Stimulus
    shares: list[tuple[range, Tally]]
    """For each worker, the blocks that it was given and what it saw. It took them in order, as far as it came."""
    coverage: Counts
    logs: list[Heard]
    interrupted: bool = False


class Runner(AbstractContextManager["Runner"]):
    def __init__(self, dut: Dut, stimulus: Stimulus, simulator: Simulator, settings: Settings, folder: Path) -> None:
        self._dut, self._stimulus, self._settings = dut, stimulus, settings
        self.blocks = settings.blocks(stimulus)
        self.planned = stimulus.size(self.blocks)
        if self.planned > 1 << (most := _MOST_VECTORS[simulator.name]):
            raise BenchError(
                f"{self.planned:,} vectors would never end on {simulator.name}, whose limit is 2^{most} a shard: "
                "use `bwmult prove`, or --sim verilator and --shard"
            )
        watched = settings.waves or settings.code_coverage or dut.design.vhdl or stimulus.contract.stateful
        long = not dut.interface.protocol.clock and self.planned > settings.accelerate_above
        # A time step costs Verilator more than a small multiplier does, so a very long run tests many copies in each.
        many = simulator.name == "verilator" and self.planned >= _LANES_FROM and stimulus.contract.input_bits <= 48
        self._lanes = 0 if watched or not long else _LANES if many else 1
        harness = accelerator.verilog(dut, self._lanes) if self._lanes else None
        self.build = build(
            dut.design,
            simulator,
            folder,
            harness,
            waves=bool(settings.waves),
            coverage=bool(settings.code_coverage),
            ieee_warnings=True,
            limit=settings.limit,
        )
        self._workers = workers.Workers(self.build)

    def __exit__(self, *_: object) -> None:
        self._workers.__exit__()

    def run(self, progress: Callable[[int], object] = lambda _: None, blocks: range | None = None) -> Simulation:
        settings = self._settings
        shares = [
            Share(
                self._dut,
                self._stimulus,
                share,
                min(settings.seconds, settings.limit.left) if blocks is None else math.inf,
                settings.max_error,
                lanes=self._lanes,
                nets=settings.nets if blocks is None else None,
            )
            for share in self._split(blocks or self.blocks)
        ]
        return self._execute(shares, progress, settings.limit if blocks is None else NO_LIMIT)

    def rerun(self, protocol: Protocol, stimulus: Stimulus) -> Simulation:
        """A short run for the diagnosis, with no gaps or resets."""
        dut = replace(self._dut, interface=replace(self._dut.interface, protocol=protocol))
        splits = self._split(stimulus.numbers) if stimulus.total > 2048 else [stimulus.numbers]
        seconds = min(_RERUN_SECONDS, max(self._settings.limit.seconds, 5))
        simulation = self._execute([Share(dut, stimulus, share, seconds, insert_gaps=False) for share in splits])
        if simulation.interrupted:
            raise KeyboardInterrupt
        return simulation

    def _split(self, blocks: range) -> list[range]:
        jobs = 1 if self._settings.waves else min(self._settings.jobs, len(blocks))
        return [blocks[k::jobs] for k in range(jobs)]

    def _execute(
        self, shares: list[Share], progress: Callable[[int], object] = lambda _: None, limit: Limit = NO_LIMIT
    ) -> Simulation:
        try:
            answers, interrupted = (
                dict(enumerate(self._workers.execute("bw_flow.sim.cocotb_tests", shares, progress, limit))),
                False,
            )
        except workers.InterruptedRunError as stop:
            if not stop.answers:
                raise
            answers, interrupted = stop.answers, True
        tallies = [(shares[number].blocks, answer.tally) for number, answer in answers.items()]
        coverage = reduce(add, (answer.coverage for answer in answers.values()))
        return Simulation(shares[0].stimulus, tallies, coverage, [each.heard for each in answers.values()], interrupted)
