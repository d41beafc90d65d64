"""One check by simulation: run the bench, diagnose what it saw, and gather the result."""

import shutil
import time
from contextlib import suppress
from functools import reduce
from operator import add

from msgspec.structs import replace

from bw_bench import Stimulus
from bw_bench.scoreboard import FAILURES_KEPT
from bw_flow.design.interface import Dut
from bw_flow.diagnosis import diagnose, observed, remarks
from bw_flow.diagnosis.evidence import Evidence
from bw_flow.errors import BenchError
from bw_flow.files import scratch
from bw_flow.notes import (
    Interrupted,
    KeptLogs,
    NoLongChecks,
    UnjudgedError,
)
from bw_flow.progress import stage
from bw_flow.results.run import Errors, Failure, Finding, Part, Result, Setup
from bw_flow.sim.core_tests import CoreTests
from bw_flow.sim.runner import Runner, Settings
from bw_flow.sim.simulators import Simulator, on_simulator


def simulate(
    dut: Dut, stimulus: Stimulus, settings: Settings | None = None, sim: str | None = None, tb_tests: bool = False
) -> Result:
    """With `tb_tests`, the design is one of our cores, and its cocotb tests in tb/ run too."""
    settings = settings or Settings()

    def work(simulator: Simulator) -> Result:
        if not tb_tests:
            return _run(dut, stimulus, simulator, settings)
        with CoreTests(dut.design, simulator, stimulus.seed, bool(settings.waves)) as tests:
            if settings.jobs == 1:  # otherwise they go on beside the run
                tests.wait()
            result = _run(dut, stimulus, simulator, settings)
            try:
                cases = [] if result.interrupted else tests.wait()
            except KeyboardInterrupt:
                return replace(result, remarks=[*result.remarks, Interrupted()])
            if all(case.verdict != "fail" for case in cases):
                return replace(result, tests=cases)
            remark = KeptLogs(tests.keep())
            return replace(result, tests=cases, verdict="fail", remarks=[*result.remarks, remark])

    result, notes = on_simulator(dut.design, sim, work)
    return replace(result, remarks=notes + result.remarks)


def _with_replay(diagnosis: list[Finding], runner: Runner, settings: Settings) -> list[Finding]:
    """Timing faults are replayed by the first block that shows one, if it does so by itself too; or else by the run."""
    timing = sorted((finding for finding in diagnosis if finding["kind"] == "timing"), key=lambda f: f["shard"])
    if not timing:
        return diagnosis
    shard = timing[0]["shard"]
    block = range(shard[0] - 1, shard[0])
    alone = block[0] == runner.blocks[0] or Evidence(runner.run(blocks=block)).failed
    elsewhere = {"shard": list(settings.shard), "time_ns": None, "jobs": settings.jobs}
    timing = [finding if alone and finding["shard"] == shard else finding | elsewhere for finding in timing]
    return timing + [finding for finding in diagnosis if finding["kind"] != "timing"]


def _run(dut: Dut, stimulus: Stimulus, simulator: Simulator, settings: Settings) -> Result:
    began, waves = time.monotonic(), None
    with scratch() as folder, Runner(dut, stimulus, simulator, settings, folder) as runner:
        with stage(f"Comparing {dut.label}") as shown:
            simulation = runner.run(
                lambda count: setattr(shown, "detail", f": {count:,} of {runner.planned:,} vectors")
            )
        if runner.build.waves:
            waves = str(shutil.move(runner.build.waves, f"{settings.waves}{runner.build.waves.suffix}"))
        if settings.code_coverage:
            for data in folder.glob("coverage_*.dat"):
                shutil.move(data, settings.code_coverage)
        run = Evidence(simulation)
        diagnosis, interrupted = observed(run), True
        with suppress(KeyboardInterrupt), stage("Looking for the cause"):
            if not simulation.interrupted:
                diagnosis = diagnose(dut, run, lambda protocol, probes: Evidence(runner.rerun(protocol, probes)))
                diagnosis, interrupted = _with_replay(diagnosis, runner, settings), False
    complaints, free = remarks.complaints(simulation), sum(tally.free for tally in run.tallies)
    # Where a model leaves operations open, the design may complain of just those. With a clock, that cannot be told.
    doubtful = [finding for finding in complaints if free and not finding["pair"]]
    complaints = [finding for finding in complaints if finding not in doubtful]
    diagnosis, failed = complaints + diagnosis, run.failed or bool(complaints)
    if free == run.vectors and not failed:
        raise BenchError("the model takes any result for every operation of this run, so nothing was checked")
    notes = [*dut.interface.notes, *([Interrupted()] if interrupted else []), *remarks.notes_on_run(run)]
    if dut.interface.protocol.clock and not (settings.sized or failed or any(t.long_checks for t in run.tallies)):
        notes.append(NoLongChecks())
    notes += remarks.notes_of_simulator(dut, simulator, simulation, run)
    notes += [UnjudgedError(finding["place"], finding["said"]) for finding in doubtful]
    listed = stimulus.fixed.rows() if stimulus.kind == "listed" and stimulus.fixed else []
    pairs = [remarks.as_pair(stimulus.contract, operation) for operation in listed]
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
        settings.sized,
    )
    mismatches = sum(tally.mismatches for tally in run.tallies)
    failures = [Failure.of(mismatch, dut.interface.contract) for mismatch in run.failures[:FAILURES_KEPT]]
    if all(finding["kind"] != "timing" for finding in diagnosis):  # then what came before them is beside the point
        failures = [replace(failure, note=None) for failure in failures]
    return Result(
        verdict="fail" if failed else "pass",
        label=dut.label,
        vectors=run.vectors,
        mismatches=mismatches,
        exhaustive=stimulus.kind == "exhaustive" and run.vectors == stimulus.total,
        seed=stimulus.seed,
        latency=dut.interface.protocol.depth,
        failures=failures,
        diagnosis=diagnosis,
        remarks=notes,
        errors=Errors.of(reduce(add, (tally.errors for tally in run.tallies)), mismatches, run.vectors),
        max_error=None if settings.max_error is None else str(settings.max_error),
        waves=waves,
        rtl=dut.design.digest,
        parameters=dut.design.parameters,
        setup=Setup.of(dut),
        parts=[part],
        coverage=simulation.coverage,
    )
