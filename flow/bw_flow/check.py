"""One check by simulation: run the bench, diagnose what it saw, and gather the result."""

import shutil
import time
from contextlib import suppress
from functools import reduce
from operator import add

from msgspec.structs import replace

from bw_bench import Stimulus
from bw_bench.scoreboard import FAILURES_KEPT
from bw_flow.design.interface import Dut, Note
from bw_flow.diagnosis import diagnose, observed
from bw_flow.diagnosis.evidence import Evidence
from bw_flow.errors import BenchError
from bw_flow.files import scratch
from bw_flow.progress import stage
from bw_flow.results.run import Errors, Failure, Finding, Part, Result, Setup
from bw_flow.sim.build import Simulator, on_simulator
from bw_flow.sim.core_tests import CoreTests
from bw_flow.sim.runner import Runner, Settings
from bw_model import Accumulator, Product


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
                return replace(result, remarks=[*result.remarks, {"kind": "interrupted"}])
            if all(case.verdict != "fail" for case in cases):
                return replace(result, tests=cases)
            remark = {"kind": "test_log", "files": tests.keep()}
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
    remarks: list[Note] = [
        {"kind": kind} for kind, true in (("gave_up", run.gave_up), ("interrupted", interrupted)) if true
    ]

    if (free := sum(tally.free for tally in run.tallies)) == run.vectors and not run.failed:
        raise BenchError("the model takes any result for every operation of this run, so nothing was checked")
    pairs = []
    if stimulus.kind == "listed" and stimulus.fixed:
        names = [
            name
            for name in stimulus.contract.inputs
            if not (isinstance(stimulus.contract, Product) and name.endswith("_signed"))
        ]
        pairs = [",".join(str(row[name]) for name in names) for row in stimulus.fixed.rows()]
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
    if stimulus.contract.stateful and run.failures:  # a sum goes wrong in its block, and not in one operation
        remarks.append(
            {"kind": "block", "shard": [run.failures[0].block + 1, len(stimulus.numbers)], "seed": stimulus.seed}
        )
    contract = stimulus.contract
    if isinstance(contract, Accumulator) and not run.failed and contract.terms_to_overflow > stimulus.block_size:
        remarks.append({"kind": "short_sums", "terms": stimulus.block_size, "needed": contract.terms_to_overflow})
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
        remarks=[*dut.interface.notes, *remarks, *([{"kind": "free", "count": free}] if free else [])],
        errors=Errors.of(reduce(add, (tally.errors for tally in run.tallies)), mismatches, run.vectors),
        max_error=None if settings.max_error is None else str(settings.max_error),
        waves=waves,
        rtl=dut.design.digest,
        parameters=dut.design.parameters,
        setup=Setup.of(dut),
        parts=[part],
        coverage=simulation.coverage,
    )
