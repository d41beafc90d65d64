"""The notes on how a run went."""

from collections.abc import Iterator

from bw_bench.protocols.stream import MOST_WAITING
from bw_flow.design.interface import Dut
from bw_flow.design.notes import (
    CompilerWarning,
    EarlyError,
    GaveUp,
    LeftOpen,
    Metavalues,
    NeverFull,
    NeverModelled,
    Note,
    OldIcarus,
    ShortSums,
    SpoiltBlock,
)
from bw_flow.diagnosis.evidence import Evidence
from bw_flow.sim.runner import Simulation
from bw_flow.sim.simulators import Simulator, icarus_warnings
from bw_model import Accumulator


def notes_on_run(run: Evidence) -> Iterator[Note]:
    stimulus, contract = run.stimulus, run.stimulus.contract
    if run.gave_up:
        yield GaveUp()
    if contract.stateful and run.failures:  # a sum goes wrong in its block, and not in one operation
        yield SpoiltBlock((run.failures[0].block + 1, len(stimulus.numbers)), stimulus.seed)
    if isinstance(contract, Accumulator) and not run.failed and contract.terms_to_overflow > stimulus.block_size:
        yield ShortSums(stimulus.block_size, contract.terms_to_overflow)
    if any(tally.never_full for tally in run.tallies) and not run.failed:
        yield NeverFull(MOST_WAITING)
    if free := sum(tally.free for tally in run.tallies):
        yield LeftOpen(free)
    if never := [name for name in contract.outputs if all(name not in tally.judged for tally in run.tallies)]:
        yield NeverModelled(never)


def notes_of_simulator(dut: Dut, simulator: Simulator, simulation: Simulation, run: Evidence) -> list[Note]:
    errors = {place for log in simulation.logs for place in log.errors}
    early = {place: error.said for log in simulation.logs for place, error in log.early.items()}
    notes: list[Note] = [EarlyError(place, said) for place, said in early.items() if place not in errors]
    if warning := next(filter(None, (log.metavalue for log in simulation.logs)), None):
        notes.append(Metavalues(warning))
    if simulator.name == "icarus" and any(run.bits("unknown", name) for name in run.stimulus.contract.outputs):
        notes += map(CompilerWarning, icarus_warnings(dut.design, simulator))
    if simulator.why_old:
        notes.append(OldIcarus(simulator.why_old))
    return notes
