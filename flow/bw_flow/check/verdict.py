"""From a simulation and its diagnosis to the result: the verdict, the counts and the notes."""

from functools import partial, reduce
from operator import add

from msgspec.structs import replace

from bw_bench.tally import FAILURES_KEPT
from bw_flow.check import remarks
from bw_flow.design import pairs
from bw_flow.design.interface import Dut
from bw_flow.design.notes import NoLongChecks, Note, UnjudgedError
from bw_flow.diagnosis.causes import assertion, long_sum, widths
from bw_flow.diagnosis.causes.timing import Timing
from bw_flow.diagnosis.evidence import Evidence
from bw_flow.diagnosis.finding import Finding
from bw_flow.errors import BenchError
from bw_flow.results.run import Errors, Failure, Part, Result, Setup
from bw_flow.sim.runner import Settings, Simulation
from bw_flow.sim.simulators import Simulator


def result_of(
    simulation: Simulation,
    *,
    dut: Dut,
    simulator: Simulator,
    settings: Settings,
    diagnosis: list[Finding],
    seconds: float,
) -> Result:
    """Give the verdict on a simulation.

    A design fails if the bench saw it fail, if it has other widths than were asked for, or if it reported an error.
    """
    stimulus = simulation.stimulus
    run = Evidence(simulation)
    design_errors, unjudged_errors = _design_errors(simulation, run)
    faults: list[Finding] = [*widths.findings(dut), *design_errors]
    if not run.failed:
        faults += long_sum.findings(simulation)
    failed = run.failed or bool(faults)
    if not failed and remarks.operations_left_open(run) == run.vectors:
        raise BenchError("the model takes any result for every operation of this run, so nothing was checked")

    notes: list[Note] = [*dut.interface.notes, *remarks.notes_on_run(run), *remarks.notes_on_model(run)]
    if not failed:
        notes += remarks.notes_on_sums(dut, simulation, settings)
    if not failed and _lacks_long_checks(dut, settings, run):
        notes.append(NoLongChecks())
    notes += remarks.notes_on_logs(simulation)
    notes += remarks.notes_on_simulator(dut, simulator, run)
    notes += [UnjudgedError(error.place, error.said) for error in unjudged_errors]

    diagnosis = [*faults, *diagnosis]
    mismatches = sum(tally.mismatches for tally in run.tallies)
    error_statistics = reduce(add, [tally.errors for tally in run.tallies])
    return Result(
        verdict="fail" if failed else "pass",
        label=dut.label,
        vectors=run.vectors,
        mismatches=mismatches,
        exhaustive=stimulus.kind == "exhaustive" and run.vectors == stimulus.total,
        seed=stimulus.seed,
        latency=dut.interface.protocol.depth,
        failures=_first_failures(dut, run, diagnosis),
        diagnosis=diagnosis,
        remarks=notes,
        errors=Errors.of(error_statistics, mismatches, run.vectors),
        max_error=None if settings.max_error is None else str(settings.max_error),
        waves=None,
        rtl=dut.design.digest,
        parameters=dut.design.parameters,
        setup=Setup.of(dut),
        parts=[_part(run, simulator, settings, seconds)],
        coverage=simulation.coverage,
    )


def _design_errors(
    simulation: Simulation, run: Evidence
) -> tuple[list[assertion.Assertion], list[assertion.Assertion]]:
    """Return the errors that the design reported, in two lists: those that fail it, and those that cannot be judged.

    Where a model leaves operations open, the design may rightly report an error for just those. So an error then
    counts only if its operation is known, which with a clock it is not.
    """
    errors = assertion.findings(simulation, partial(pairs.as_pair, simulation.stimulus.contract))
    if not remarks.operations_left_open(run):
        return errors, []
    judged = [error for error in errors if error.pair]
    unjudged = [error for error in errors if not error.pair]
    return judged, unjudged


def _lacks_long_checks(dut: Dut, settings: Settings, run: Evidence) -> bool:
    """Return whether a clocked run, of a size that we chose, ended before the checks that cost many clocks."""
    if settings.sized or not dut.interface.protocol.clock:
        return False
    return not any(tally.long_checks for tally in run.tallies)


def _first_failures(dut: Dut, run: Evidence, diagnosis: list[Finding]) -> list[Failure]:
    """Return the failures to show. Their notes on what came before them matter only for a fault of timing."""
    failures = [Failure.of(mismatch, dut.interface.contract) for mismatch in run.failures[:FAILURES_KEPT]]
    if any(isinstance(finding, Timing) for finding in diagnosis):
        return failures
    return [replace(failure, note=None) for failure in failures]


def _part(run: Evidence, simulator: Simulator, settings: Settings, seconds: float) -> Part:
    """Return the record of what was run, from which `bwmult merge` can tell how runs fit together."""
    stimulus = run.stimulus
    listed_pairs = []
    if stimulus.kind == "listed" and stimulus.fixed:
        listed_pairs = [pairs.as_pair(stimulus.contract, operation) for operation in stimulus.fixed.rows()]
    shard, shards = settings.shard
    return Part(
        kind=stimulus.kind,
        total=stimulus.total,
        seed=stimulus.seed,
        shard=shard,
        shards=shards,
        planned=stimulus.size(settings.blocks(stimulus)),
        vectors=run.vectors,
        seconds=round(seconds, 2),
        simulator=simulator.name,
        pairs=list(dict.fromkeys(listed_pairs)),
        sized=settings.sized,
    )
