"""From a simulation and its diagnosis to the result: the verdict, the counts and the notes."""

from functools import partial, reduce
from operator import add

from msgspec.structs import replace

from bw_bench.scoreboard import FAILURES_KEPT
from bw_flow.check import remarks
from bw_flow.design import pairs
from bw_flow.design.interface import Dut
from bw_flow.design.notes import NoLongChecks, UnjudgedError
from bw_flow.diagnosis.causes import assertion, widths
from bw_flow.diagnosis.causes.timing import Timing
from bw_flow.diagnosis.evidence import Evidence
from bw_flow.diagnosis.finding import Finding
from bw_flow.errors import BenchError
from bw_flow.results.run import Errors, Failure, Part, Result, Setup
from bw_flow.sim.runner import Settings, Simulation
from bw_flow.sim.simulators import Simulator


def result_of(
    dut: Dut, simulator: Simulator, settings: Settings, simulation: Simulation, diagnosis: list[Finding], seconds: float
) -> Result:
    stimulus, run = simulation.stimulus, Evidence(simulation)

    as_pair = partial(pairs.as_pair, stimulus.contract)

    complaints, free = assertion.findings(simulation, as_pair), sum(tally.free for tally in run.tallies)
    # Where a model leaves operations open, the design may complain of just those. With a clock, that cannot be told.
    doubtful = [finding for finding in complaints if free and not finding.pair]
    faults = [*widths.findings(dut), *(finding for finding in complaints if finding not in doubtful)]
    diagnosis, failed = [*faults, *diagnosis], run.failed or bool(faults)
    if free == run.vectors and not failed:
        raise BenchError("the model takes any result for every operation of this run, so nothing was checked")
    notes = [*dut.interface.notes, *remarks.notes_on_run(run)]
    if dut.interface.protocol.clock and not (settings.sized or failed or any(t.long_checks for t in run.tallies)):
        notes.append(NoLongChecks())
    notes += remarks.notes_of_simulator(dut, simulator, simulation, run)
    notes += [UnjudgedError(finding.place, finding.said) for finding in doubtful]
    listed = stimulus.fixed.rows() if stimulus.kind == "listed" and stimulus.fixed else []
    part = Part(
        stimulus.kind,
        stimulus.total,
        stimulus.seed,
        *settings.shard,
        stimulus.size(settings.blocks(stimulus)),
        run.vectors,
        round(seconds, 2),
        simulator.name,
        [*dict.fromkeys(map(as_pair, listed))],
        settings.sized,
    )
    mismatches = sum(tally.mismatches for tally in run.tallies)
    failures = [Failure.of(mismatch, dut.interface.contract) for mismatch in run.failures[:FAILURES_KEPT]]
    if not any(isinstance(finding, Timing) for finding in diagnosis):  # then what came before them is beside the point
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
        waves=None,
        rtl=dut.design.digest,
        parameters=dut.design.parameters,
        setup=Setup.of(dut),
        parts=[part],
        coverage=simulation.coverage,
    )
