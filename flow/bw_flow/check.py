"""One check by simulation: run the bench, diagnose what it saw, and gather the result."""

import shutil
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import reduce
from operator import add

from msgspec.structs import replace
from tqdm import tqdm

from bw_bench import Stimulus
from bw_bench.scoreboard import FAILURES_KEPT
from bw_flow.design.interface import Dut
from bw_flow.diagnosis import diagnose
from bw_flow.diagnosis.evidence import Evidence
from bw_flow.files import scratch
from bw_flow.results.run import CaseResult, Errors, Failure, Part, Result, Setup
from bw_flow.sim import core_tests
from bw_flow.sim.build import Simulator, on_simulator
from bw_flow.sim.runner import Runner, Settings


def simulate(
    dut: Dut, stimulus: Stimulus, settings: Settings | None = None, sim: str | None = None, tb_tests: bool = False
) -> Result:
    """With `tb_tests`, the design is one of our cores, and its cocotb tests in tb/ run too."""
    settings = settings or Settings()

    def work(simulator: Simulator) -> Result:
        with ExitStack() as stack:
            finish: Callable[[], list[CaseResult]] = list
            if tb_tests:
                finish = stack.enter_context(core_tests.started(dut.design, simulator, stimulus.seed))
            if settings.jobs == 1:
                finish()
            result, tests = _run(dut, stimulus, simulator, settings), finish()
        failed = any(test.verdict == "fail" for test in tests)
        return replace(result, tests=tests, verdict="fail" if failed else result.verdict)

    result, notes = on_simulator(dut.design, sim, work)
    return replace(result, remarks=notes + result.remarks)


def _run(dut: Dut, stimulus: Stimulus, simulator: Simulator, settings: Settings) -> Result:
    began, waves = time.monotonic(), None
    with scratch() as folder:
        runner = Runner(dut, stimulus, simulator, settings, folder)
        with tqdm(
            total=runner.planned, desc=dut.label, unit=" vectors", unit_scale=True, leave=False, disable=None
        ) as bar:
            simulation = runner.run(lambda vectors: bar.update(vectors - bar.n))
        if runner.build.waves:
            waves = str(shutil.move(runner.build.waves, f"{settings.waves}{runner.build.waves.suffix}"))
        if settings.code_coverage:
            for data in folder.glob("coverage_*.dat"):
                shutil.move(data, settings.code_coverage)
        run = Evidence(simulation)
        diagnosis = diagnose(dut, run, lambda protocol, probes: Evidence(runner.rerun(protocol, probes)))

    pairs = []
    if stimulus.kind == "listed" and stimulus.fixed:
        pairs = [",".join(str(row[name]) for name in "abc" if name in row) for row in stimulus.fixed.rows()]
    seconds = round(time.monotonic() - began, 2)
    part = Part(
        stimulus.kind,
        stimulus.total,
        stimulus.seed,
        *settings.shard,
        runner.planned,
        run.vectors,
        seconds,
        simulator.name,
        [*dict.fromkeys(pairs)],
    )
    mismatches = sum(tally.mismatches for tally in run.tallies)
    failures = [Failure.of(mismatch, dut.interface.contract) for mismatch in run.failures[:FAILURES_KEPT]]
    if all(finding["kind"] != "timing" for finding in diagnosis):  # then what came before them is beside the point
        failures = [replace(failure, note=None) for failure in failures]
    return Result(
        verdict="fail" if run.failed else "pass",
        label=dut.label,
        vectors=run.vectors,
        mismatches=mismatches,
        exhaustive=stimulus.kind == "exhaustive" and run.vectors == stimulus.total,
        seed=stimulus.seed,
        latency=dut.interface.protocol.depth,
        failures=failures,
        diagnosis=diagnosis,
        remarks=[*dut.interface.notes, *([{"kind": "gave_up"}] if run.gave_up else [])],
        errors=Errors.of(reduce(add, (tally.errors for tally in run.tallies)), mismatches, run.vectors),
        max_error=None if settings.max_error is None else str(settings.max_error),
        waves=waves,
        rtl=dut.design.digest,
        parameters=dut.design.parameters,
        setup=Setup.of(dut),
        parts=[part],
        coverage=simulation.coverage,
    )
