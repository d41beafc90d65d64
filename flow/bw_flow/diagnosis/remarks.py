"""What a run shows beside its results: the design's own errors, and the notes on how it went."""

from collections.abc import Iterator

from bw_bench.protocols.ready_valid import MOST_WAITING
from bw_flow.design.interface import Dut
from bw_flow.diagnosis.evidence import Evidence
from bw_flow.notes import (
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
from bw_flow.results.run import Finding
from bw_flow.sim.runner import Simulation
from bw_flow.sim.simulators import Simulator, icarus_warnings
from bw_model import Accumulator, Contract, Product


def as_pair(contract: Contract, operation: dict[str, int]) -> str:
    """As --pair takes it, which runs a product in every sign mode."""
    names = [name for name in contract.inputs if not (isinstance(contract, Product) and name.endswith("_signed"))]
    return ",".join(str(operation[name]) for name in names)


def complaints(simulation: Simulation) -> list[Finding]:
    """The design's own errors, each where it came first."""
    stimulus = simulation.stimulus
    found: dict[str, Finding] = {}
    heard = (error for each in simulation.heard for error in each.errors.items())
    for place, error in sorted(heard, key=lambda error: error[1].block):
        where = {"seed": stimulus.seed, "shard": [error.block + 1, len(stimulus.numbers)], "time_ns": error.time_ns}
        pair = as_pair(stimulus.contract, error.inputs) if error.inputs else None
        first: Finding = {"kind": "assertion", "place": place, "said": error.said, "pair": pair, "count": 0, **where}
        found.setdefault(place, first)["count"] += error.count
    return list(found.values())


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
    errors = {place for heard in simulation.heard for place in heard.errors}
    early = {place: error.said for heard in simulation.heard for place, error in heard.early.items()}
    notes: list[Note] = [EarlyError(place, said) for place, said in early.items() if place not in errors]
    if warning := next(filter(None, (heard.metavalue for heard in simulation.heard)), None):
        notes.append(Metavalues(warning))
    if simulator.name == "icarus" and any(run.bits("unknown", name) for name in run.stimulus.contract.outputs):
        notes += map(CompilerWarning, icarus_warnings(dut.design, simulator))
    if simulator.doubt and (run.failed or errors):
        notes.append(OldIcarus(simulator.doubt))
    return notes
