"""The one runner: design and plan in, result out."""

import shlex
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from operator import add
from pathlib import Path

from bw_bench import workers
from bw_bench.bench import Check
from bw_bench.coverage.counts import Coverage
from bw_bench.design.interface import Dut
from bw_bench.diagnosis import diagnose, probe_plan
from bw_bench.diagnosis.evidence import Evidence
from bw_bench.errors import BenchError
from bw_bench.files import scratch
from bw_bench.harness.layout import Layout
from bw_bench.result import FAILURES_SHOWN, Errors, Failure, Finding, Part, Result
from bw_bench.scoreboard import Tally
from bw_bench.shape import Operations
from bw_bench.simulators import Build, Simulator, build
from bw_bench.stimulus.plan import Plan

LANES = 32
_LONG_RUN = 1 << 20
_PROBE_SECONDS = 60
_MOST_VECTORS = {"icarus": 32, "verilator": 38}
"""Per shard, as a power of two: more than a day of one core on the fastest design."""


@dataclass(frozen=True)
class Settings:
    jobs: int = 1
    shard: tuple[int, int] = (1, 1)
    seconds: float | None = None
    """Stop after this long, and report how much was covered."""
    max_error: int | None = None
    waves: Path | None = None
    """Where the waveform goes. The simulator adds the suffix."""
    code_coverage: Path | None = None
    """A folder for Verilator's coverage data."""


def run(
    dut: Dut, plan: Plan, simulator: Simulator, settings: Settings, progress: Callable[[int], None] = lambda _: None
) -> Result:
    began = time.monotonic()
    blocks = plan.shard(*settings.shard)
    planned = plan.size(blocks)
    if planned > 1 << _MOST_VECTORS[simulator.name]:
        raise BenchError(
            f"{planned:,} vectors would never end on {simulator.name}, whose limit is 2^{_MOST_VECTORS[simulator.name]}"
            " a shard: use `bwmult prove`, or --sim verilator and --shard"
        )
    # A time step costs Verilator more than a small multiplier does, so a long run tests many copies in each.
    plain = not (dut.interface.clock or settings.waves or settings.code_coverage)
    small = dut.interface.shape.input_bits <= 48
    lanes = LANES if simulator.name == "verilator" and plain and small and planned >= _LONG_RUN else 1

    with scratch() as folder:
        built = build(Layout(dut.design, lanes), simulator, folder, bool(settings.waves), bool(settings.code_coverage))
        jobs = 1 if settings.waves else settings.jobs
        tallies, coverage = _check(built, dut, plan, blocks, jobs, settings.seconds, settings.max_error, progress)
        waves = None
        if built.waves and settings.waves:
            waves = str(shutil.move(built.waves, f"{settings.waves}{built.waves.suffix}"))
        if settings.code_coverage:
            for data in folder.glob("coverage_*.dat"):
                shutil.move(data, settings.code_coverage)
        diagnosis = _diagnose(built, dut, Evidence(plan, tallies), jobs)

    vectors, mismatches = sum(t.vectors for t in tallies), sum(t.mismatches for t in tallies)
    failures = [failure for _, failure in sorted(f for t in tallies for f in t.failures)[:FAILURES_SHOWN]]
    command = _command(dut, simulator, settings)
    repeat = shlex.join(command + _plan_arguments(plan, settings))
    notes = list(dut.interface.notes)
    if vectors < planned:
        why = "the design stopped answering" if any(t.gave_up for t in tallies) else "time ran out (--time sets it)"
        notes.append(f"Only {vectors:,} of {planned:,} planned vectors were compared: {why}.")
    seconds = round(time.monotonic() - began, 2)
    part = Part(plan.kind, plan.total, plan.seed, *settings.shard, planned, vectors, seconds, simulator.name, repeat)
    return Result(
        verdict="fail" if any(t.rejected or t.faults for t in tallies) else "pass",
        label=dut.label,
        vectors=vectors,
        mismatches=mismatches,
        exhaustive=plan.kind == "exhaustive" and vectors == plan.total,
        seed=plan.seed,
        latency=dut.interface.latency,
        failures=failures,
        diagnosis=diagnosis,
        replay=_replay(command, failures, diagnosis) or repeat,
        notes=notes,
        errors=Errors.of(reduce(add, (t.errors for t in tallies)), mismatches, vectors),
        max_error=None if settings.max_error is None else str(settings.max_error),
        waves=waves,
        rtl=dut.design.digest,
        parameters=dut.design.parameters,
        interface=dut.interface,
        parts=[part],
        coverage=coverage,
    )


def _check(
    built: Build,
    dut: Dut,
    plan: Plan,
    blocks: range,
    jobs: int,
    seconds: float | None,
    max_error: int | None = None,
    progress: Callable[[int], None] = lambda _: None,
) -> tuple[list[Tally], Coverage]:
    jobs = min(jobs, len(blocks))
    tasks = [Check(dut.interface, plan, blocks[k::jobs], seconds, max_error) for k in range(jobs)]
    tallies, coverages = zip(*workers.execute(built, "products_match_the_model", tasks, progress), strict=True)
    return list(tallies), reduce(add, coverages)


def _diagnose(built: Build, dut: Dut, evidence: Evidence, jobs: int) -> list[Finding]:
    """A wrong design gets a second, short run with the operands that tell causes apart."""
    runs = [evidence]
    if evidence.wrong and not evidence.gave_up:
        plan = probe_plan(dut.interface.shape)
        with suppress(BenchError):  # the verdict stands even if the design hangs on these
            runs.append(Evidence(plan, _check(built, dut, plan, range(plan.blocks), jobs, _PROBE_SECONDS)[0]))

    def right_alone(operation: Operations) -> bool:
        shape = dut.interface.shape
        alone = Plan.of_list(shape, shape.rows(operation))
        with suppress(BenchError):
            return not _check(built, dut, alone, range(1), 1, None)[0][0].wrong
        return False

    return diagnose(dut, runs, right_alone)


def _command(dut: Dut, simulator: Simulator, settings: Settings) -> list[str]:
    words = ["bwmult", "sim", *dut.arguments]
    words += ["--sim", simulator.name] * (simulator.name != "icarus")
    return words + ["--max-error", str(settings.max_error)] * (settings.max_error is not None)


def _plan_arguments(plan: Plan, settings: Settings) -> list[str]:
    if plan.kind == "listed":
        pairs = (",".join(row[name] for name in "abc" if name in row) for row in plan.listed)
        words = [f"--pair={pair}" for pair in dict.fromkeys(pairs)]
    else:
        words = ["--exhaustive"] if plan.kind == "exhaustive" else ["--vectors", str(plan.total)]
    words += ["--seed", str(plan.seed)]
    return words + ["--shard", "{}/{}".format(*settings.shard)] * (settings.shard[1] > 1)


def _replay(command: list[str], failures: list[Failure], diagnosis: list[Finding]) -> str | None:
    """The first failure by itself, unless it takes the operations around it to show."""
    if not failures or any(finding["kind"] == "timing" for finding in diagnosis):
        return None
    first = failures[0]
    return shlex.join([*command, "--pair=" + ",".join(filter(None, (first.a, first.b, first.c))), "--waves"])
