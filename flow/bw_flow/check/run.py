"""One check by simulation: run the bench, and diagnose what it saw."""

import dataclasses
import shutil
import time
from contextlib import suppress
from functools import partial

from msgspec.structs import replace

from bw_bench import Protocol, Stimulus
from bw_flow.check.verdict import result_of
from bw_flow.design.interface import Dut
from bw_flow.design.notes import Interrupted, KeptLogs, Note
from bw_flow.diagnosis.case import Case
from bw_flow.diagnosis.causes import cut_value
from bw_flow.diagnosis.causes.timing import Timing
from bw_flow.diagnosis.evidence import Evidence
from bw_flow.diagnosis.finding import Finding
from bw_flow.diagnosis.search import diagnose, observed
from bw_flow.errors import BenchError
from bw_flow.files.writing import scratch
from bw_flow.results.run import Result
from bw_flow.sim.core_tests import CoreTests
from bw_flow.sim.runner import Runner, Settings
from bw_flow.sim.simulators import Simulator, on_simulator
from bw_flow.text.progress import stage


def simulate(
    dut: Dut, stimulus: Stimulus, settings: Settings | None = None, sim: str | None = None, tb_tests: bool = False
) -> Result:
    """With `tb_tests`, the design is one of our cores, and its cocotb tests in tb/ run too."""
    work = _with_tests if tb_tests else _run
    result, notes = on_simulator(
        dut.design, sim, lambda simulator: work(dut, stimulus, simulator, settings or Settings())
    )
    return replace(result, remarks=notes + result.remarks)


def _with_tests(dut: Dut, stimulus: Stimulus, simulator: Simulator, settings: Settings) -> Result:
    """If one of them compares all inputs, and that is the run, its tally is the result. Otherwise they go beside it."""
    began, simulation = time.monotonic(), None
    may_serve = stimulus.kind == "exhaustive" and not settings.waves
    with CoreTests(dut.design, simulator, stimulus.seed, bool(settings.waves)) as tests:
        if may_serve or settings.jobs == 1:
            with stage(f"Running the tests of {dut.label}"):
                tests.wait()
            simulation = tests.simulation(dut.interface, stimulus) if may_serve else None
        if simulation:
            result = result_of(dut, simulator, settings, simulation, [], time.monotonic() - began)
        else:
            result = _run(dut, stimulus, simulator, settings)
        try:
            cases = [] if result.interrupted else tests.wait()
        except KeyboardInterrupt:
            return replace(result, remarks=[*result.remarks, Interrupted()])
        if all(case.verdict != "fail" for case in cases):
            return replace(result, tests=cases)
        return replace(result, tests=cases, verdict="fail", remarks=[*result.remarks, KeptLogs(tests.keep())])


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
        case = Case(dut, Evidence(simulation), lambda protocol, probes: Evidence(runner.rerun(protocol, probes)))
        diagnosis = observed(case)
        remarks: list[Note] = [Interrupted()]
        with suppress(KeyboardInterrupt), stage("Looking for the cause"):
            if not simulation.interrupted:
                cut_values, notes = _cut_values(case, settings)
                diagnosis = [*cut_values, *diagnose(case)]
                diagnosis, remarks = _with_replay(diagnosis, runner, settings, dut.interface.protocol), notes
    result = result_of(dut, simulator, settings, simulation, diagnosis, time.monotonic() - began)
    return replace(result, waves=waves, remarks=[*result.remarks, *remarks])


def _cut_values(case: Case, settings: Settings) -> tuple[list[cut_value.CutValue], list[Note]]:
    """The verdict stands even if slang or Icarus cannot take the design."""
    if case.run.failed:
        with suppress(BenchError):
            return cut_value.findings(case, partial(_run_widened, case.dut, settings))
    return [], []


def _run_widened(dut: Dut, settings: Settings, stimulus: Stimulus) -> Evidence:
    icarus = dataclasses.replace(Simulator.named("icarus"), standard_widths=False)
    plain = Settings(limit=settings.limit, max_error=settings.max_error)
    with scratch() as folder, Runner(dut, stimulus, icarus, plain, folder) as runner:
        return Evidence(runner.rerun(dut.interface.protocol, stimulus))


def _with_replay(diagnosis: list[Finding], runner: Runner, settings: Settings, protocol: Protocol) -> list[Finding]:
    """Timing faults are replayed by the first block that shows one, if it does so by itself too; or else by the run."""
    timing = sorted((each for each in diagnosis if isinstance(each, Timing)), key=lambda each: each.shard)
    if not timing:
        return diagnosis
    block = range(timing[0].shard[0] - 1, timing[0].shard[0])
    alone = block[0] == runner.blocks[0] or Evidence(runner.run(blocks=block)).failed
    placed = [
        each.with_its_time(protocol)
        if alone and each.shard == timing[0].shard
        else replace(each, shard=settings.shard, time_ns=None, jobs=settings.jobs)
        for each in timing
    ]
    return [*placed, *(each for each in diagnosis if each not in timing)]
