"""The conditions and notes that say how a run went."""

from collections.abc import Iterator

from bw_bench.protocols.source_and_sink import MOST_WAITING
from bw_flow.design.interface import Dut
from bw_flow.design.notes import (
    GUARD_BITS,
    CompilerWarning,
    EarlyError,
    GaveUp,
    LeftOpen,
    Metavalues,
    NeverFull,
    NeverModelled,
    Note,
    OldIcarus,
    Saturates,
    ShortSums,
    SpoiltBlock,
    UnreachedBits,
)
from bw_flow.diagnosis.evidence import Evidence
from bw_flow.sim.long_sum import LongSum
from bw_flow.sim.runner import Settings, Simulation
from bw_flow.sim.simulators import Simulator, icarus_warnings
from bw_model import Accumulator


def notes_on_run(run: Evidence) -> Iterator[Note]:
    """Yield the notes on where the run stopped, and on what it did not reach."""
    stimulus = run.stimulus
    contract = stimulus.contract
    if run.gave_up:
        yield GaveUp()
    if contract.stateful and run.failures:  # a sum goes wrong in its block, and not in one operation
        shard = (run.failures[0].block + 1, len(stimulus.numbers))
        yield SpoiltBlock(shard, stimulus.seed)
    if run.failed:
        return
    if any(tally.never_full for tally in run.tallies):
        yield NeverFull(MOST_WAITING)


def notes_on_sums(dut: Dut, simulation: Simulation, settings: Settings) -> Iterator[Note]:
    """Yield what an accumulator's sums did not reach. The shard with the last block says that for the whole run."""
    stimulus = simulation.stimulus
    contract = stimulus.contract
    if not isinstance(contract, Accumulator) or stimulus.numbers[-1] not in settings.blocks(stimulus):
        return
    is_random = stimulus.kind == "random"
    terms = _terms_of_the_climb(simulation) if is_random else stimulus.block_size
    held = simulation.long_sum or LongSum()
    if held.saturates_unasked:
        yield Saturates()
    if held.has_overflowed or terms >= contract.terms_to_overflow:
        return

    bits = max(contract.bits_reached(terms), held.bits)
    needs_every_bit = is_random and settings.every_sum_bit and GUARD_BITS not in dut.interface.ignored_messages
    if needs_every_bit and bits < contract.p_width:
        yield UnreachedBits(bits, contract.p_width)
    else:
        yield ShortSums(max(stimulus.block_size, held.terms), contract.terms_to_overflow)


def _terms_of_the_climb(simulation: Simulation) -> int:
    """Return the terms of the first climb that were compared, or that are planned if it is in another shard."""
    stimulus = simulation.stimulus
    planned = stimulus.size_of_block(Accumulator.CLIMB)
    for blocks, tally in simulation.shares:
        if Accumulator.CLIMB in blocks:
            earlier = blocks.index(Accumulator.CLIMB) * stimulus.block_size
            return min(max(tally.vectors - earlier, 0), planned)
    return planned


def notes_on_model(run: Evidence) -> Iterator[Note]:
    """Yield the notes on the operations and outputs for which the model takes any result."""
    left_open = operations_left_open(run)
    if left_open:
        yield LeftOpen(left_open)
    judged: set[str] = set()
    for tally in run.tallies:
        judged.update(tally.judged)
    never_judged = [name for name in run.stimulus.contract.outputs if name not in judged]
    if never_judged:
        yield NeverModelled(never_judged)


def operations_left_open(run: Evidence) -> int:
    return sum(tally.free for tally in run.tallies)


def notes_on_logs(simulation: Simulation) -> Iterator[Note]:
    """Yield the notes on messages of the design's that are no failure."""
    early_errors = {}
    for log in simulation.logs:
        early_errors.update(log.early)
    for place, error in early_errors.items():
        if place not in simulation.places_of_errors:
            yield EarlyError(place, error.said)

    warnings = [log.metavalue for log in simulation.logs if log.metavalue]
    if warnings:
        yield Metavalues(warnings[0])


def notes_on_simulator(dut: Dut, simulator: Simulator, run: Evidence) -> Iterator[Note]:
    """Yield Icarus's warnings if an output had unknown bits, and a note if that Icarus is an old one."""
    if simulator.name == "icarus" and any(run.bits("unknown", name) for name in run.stimulus.contract.outputs):
        for warning in icarus_warnings(dut.design, simulator):
            yield CompilerWarning(warning)
    if simulator.why_old:
        yield OldIcarus(simulator.why_old)
