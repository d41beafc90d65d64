"""One check by simulation: run the bench, and diagnose what it saw."""

import dataclasses
import shutil
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

from msgspec.structs import replace

from bw_bench import Protocol, Stimulus
from bw_flow.check import acceptance
from bw_flow.check.certainty import require_certain_failure
from bw_flow.check.verdict import result_of
from bw_flow.design.interface import Dut
from bw_flow.design.notes import Interrupted, KeptLogs, Note, OtherLatency, SlowAnswer
from bw_flow.diagnosis.case import Case
from bw_flow.diagnosis.causes import cut_value
from bw_flow.diagnosis.causes.timing import Timing
from bw_flow.diagnosis.evidence import Evidence
from bw_flow.diagnosis.finding import Finding
from bw_flow.diagnosis.search import diagnose, observed
from bw_flow.errors import BenchError, TimeLimitError
from bw_flow.files.writing import scratch
from bw_flow.results.run import Result
from bw_flow.sim.core_tests import CoreTests, start_core_tests
from bw_flow.sim.runner import Runner, Settings, Simulation
from bw_flow.sim.simulators import Simulator, on_simulator
from bw_flow.text.progress import stage


def simulate(
    dut: Dut, stimulus: Stimulus, settings: Settings | None = None, sim: str | None = None, tb_tests: bool = False
) -> Result:
    """Check a design against a stimulus, on the simulator `sim` or on one that can compile it.

    With `tb_tests`, the design is one of our cores, and its cocotb tests in tb/ run too.
    """
    check = _check_with_core_tests if tb_tests else _check
    result, notes = on_simulator(dut.design, sim, partial(check, dut, stimulus, settings or Settings()))
    if result.verdict == "fail":
        require_certain_failure(dut.interface.guesses, result.diagnosis)
    return replace(result, remarks=notes + result.remarks)


def _check(dut: Dut, stimulus: Stimulus, settings: Settings, simulator: Simulator) -> Result:
    began = time.monotonic()
    with scratch() as folder, Runner(dut, stimulus, simulator, settings, folder) as runner:
        simulation = _compare(dut, runner)
        driven = dut
        notes_on_waiting: list[Note] = []
        if simulation.late_answers and not simulation.interrupted:
            impatient = simulation
            driven = runner.wait_longest()
            simulation = _compare(driven, runner)
            notes_on_waiting = _notes_on_waiting(dut, impatient, simulation)
        waves = _save_waves(runner, settings)
        if settings.code_coverage:
            _save_code_coverage(folder, settings.code_coverage)
        diagnosis, notes = _diagnose(driven, simulation, runner, settings)
        if not (Evidence(simulation).failed or simulation.interrupted):
            notes += acceptance.notes(driven, simulation, partial(runner.rerun, max_error=settings.max_error))
    seconds = time.monotonic() - began
    result = result_of(
        simulation, dut=dut, simulator=simulator, settings=settings, diagnosis=diagnosis, seconds=seconds
    )
    return replace(result, waves=waves, remarks=[*result.remarks, *notes_on_waiting, *notes])


def _check_with_core_tests(dut: Dut, stimulus: Stimulus, settings: Settings, simulator: Simulator) -> Result:
    """Run the tests in tb/ and the stimulus, side by side if there are jobs for both.

    If the stimulus is exhaustive, one of the tests may run just that. So they go first, and its tally is the result.
    """
    began = time.monotonic()
    tests_may_suffice = stimulus.kind == "exhaustive" and not settings.waves
    with start_core_tests(dut.design, simulator, seed=stimulus.seed, waves=bool(settings.waves)) as tests:
        if tests_may_suffice or settings.jobs == 1:
            with stage(f"Running the tests of {dut.label}"):
                tests.wait()
        simulation = tests.simulation(dut.interface, stimulus) if tests_may_suffice else None
        if simulation:
            seconds = time.monotonic() - began
            result = result_of(
                simulation, dut=dut, simulator=simulator, settings=settings, diagnosis=[], seconds=seconds
            )
        else:
            result = _check(dut, stimulus, settings, simulator)
        return _with_test_results(result, tests)


def _with_test_results(result: Result, tests: CoreTests) -> Result:
    """Wait for the tests, and add their results. One that fails makes the verdict a failure."""
    if result.interrupted:
        return result
    try:
        cases = tests.wait()
    except KeyboardInterrupt:
        return replace(result, remarks=[*result.remarks, Interrupted()])
    if any(case.verdict == "fail" for case in cases):
        return replace(result, tests=cases, verdict="fail", remarks=[*result.remarks, KeptLogs(tests.keep())])
    return replace(result, tests=cases)


def _compare(dut: Dut, runner: Runner) -> Simulation:
    with stage(f"Comparing {dut.label}") as shown:

        def show_progress(vectors: int) -> None:
            shown.detail = f": {vectors:,} of {runner.planned:,} vectors"

        return runner.run(show_progress)


def _notes_on_waiting(dut: Dut, impatient: Simulation, patient: Simulation) -> list[Note]:
    """Say why the run was repeated. The second may pass only if it came past the places where the first gave up."""
    if Evidence(patient).failed or patient.interrupted:
        return []
    clocks = max(impatient.late_answers.values())
    for (blocks, before), (_, after) in zip(impatient.shares, patient.shares, strict=True):
        came_past = after.vectors > before.vectors or after.vectors == patient.stimulus.size(blocks)
        if blocks in impatient.late_answers and not came_past:
            raise TimeLimitError(
                f"time ran out on an answer that takes {clocks:,} clocks or more. "
                f"Give more --time, and --latency {clocks} if the design is meant to be so slow."
            )
    if dut.interface.stated_latency is not None:
        return [OtherLatency(clocks, dut.interface.stated_latency)]
    return [SlowAnswer(clocks)]


def _save_waves(runner: Runner, settings: Settings) -> str | None:
    """Move the waveform out of the build's folder, before a rerun overwrites it, and return its new path."""
    if not runner.build.waves:
        return None
    path = f"{settings.waves}{runner.build.waves.suffix}"
    return str(shutil.move(runner.build.waves, path))


def _save_code_coverage(build_folder: Path, destination: Path) -> None:
    for data in build_folder.glob("coverage_*.dat"):
        shutil.move(data, destination)


def _diagnose(dut: Dut, simulation: Simulation, runner: Runner, settings: Settings) -> tuple[list[Finding], list[Note]]:
    """Return the causes of a failure, and any notes on them. After Ctrl-C, return what has been found until then."""

    def rerun(protocol: Protocol, probes: Stimulus) -> Evidence:
        return Evidence(runner.rerun(protocol, probes))

    case = Case(dut, Evidence(simulation), rerun)
    found_so_far = observed(case)
    if simulation.interrupted:
        return found_so_far, [Interrupted()]
    try:
        with stage("Looking for the cause"):
            cut_values, notes = _cut_values(case, settings)
            found_so_far = [*cut_values, *diagnose(case)]
            return _with_replays(found_so_far, runner, settings, dut.interface.protocol), notes
    except KeyboardInterrupt:
        return found_so_far, [Interrupted()]


def _cut_values(case: Case, settings: Settings) -> tuple[list[cut_value.CutValue], list[Note]]:
    """Look for an expression that loses bits. The verdict stands even if slang or Icarus cannot take the design."""
    if case.run.failed:
        with suppress(BenchError):
            return cut_value.findings(case, partial(_run_widened, case.dut, settings))
    return [], []


def _run_widened(dut: Dut, settings: Settings, stimulus: Stimulus) -> Evidence:
    """Run a stimulus on an Icarus that widens expressions where the standard cuts them."""
    icarus = dataclasses.replace(Simulator.named("icarus"), standard_widths=False)
    plain = Settings(limit=settings.limit, max_error=settings.max_error)
    with scratch() as folder, Runner(dut, stimulus, icarus, plain, folder) as runner:
        return Evidence(runner.rerun(dut.interface.protocol, stimulus))


def _with_replays(diagnosis: list[Finding], runner: Runner, settings: Settings, protocol: Protocol) -> list[Finding]:
    """Put the faults of timing first, each with the shard that replays it.

    That is the first block that shows one, if it also fails when it is run alone. For the rest, it is the whole run.
    """
    timing_faults = [finding for finding in diagnosis if isinstance(finding, Timing)]
    if not timing_faults:
        return diagnosis
    timing_faults.sort(key=lambda fault: fault.shard)
    first_shard = timing_faults[0].shard
    block = first_shard[0] - 1  # the shard of such a fault is its one block, and shards count from 1
    fails_alone = block == runner.blocks[0] or Evidence(runner.run(blocks=range(block, block + 1))).failed

    findings: list[Finding] = []
    for fault in timing_faults:
        if fails_alone and fault.shard == first_shard:
            findings.append(fault.with_its_time(protocol))
        else:
            findings.append(replace(fault, shard=settings.shard, time_ns=None, jobs=settings.jobs))
    findings += [finding for finding in diagnosis if not isinstance(finding, Timing)]
    return findings
