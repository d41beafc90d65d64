"""Measure the fault coverage of a design without a clock: simulate every fault, and have SAT judge the survivors.

For each survivor, SAT either finds a vector that exposes it, or proves that it can change no output.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain, repeat

from bw_flow.coverage.faults.model import FaultCoverage, FaultModel
from bw_flow.coverage.faults.stuck import Fault, FaultSimulator
from bw_flow.coverage.faults.survivors import exposing_vector, product_fact
from bw_flow.errors import TimeLimitError
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.sat import UndecidedError
from bw_flow.netlist.vectors import operation_at, waves_of
from bw_flow.prove.goal import Goal
from bw_model.words import Block, ones

SAT_SECONDS = 60
_CONFLICTS = 400_000
# Vectors are simulated in batches. Most faults fall to the first few vectors, so the first batches are small.
_FIRST_BATCHES = (256, 2048)
_LATER_BATCHES = 16384


def measure(model: FaultModel, blocks: Iterable[Block], sat_seconds: float = SAT_SECONDS) -> FaultCoverage:
    """Return the fault coverage of these vectors. Survivors that SAT has not reached in time count as missed."""
    circuit = model.circuit
    survivors = _survivors(model.faults, model.simulator, circuit, blocks)
    missed = {}
    if survivors:
        budget = Budget(sat_seconds)
        fact = product_fact(Goal.of(circuit, latency=0), budget)
        for fault, vector in _vectors_by_sat(survivors, model.simulator, circuit, fact, budget).items():
            missed[fault] = f"exposed by {vector}" if vector else "undecided"
    return model.coverage(missed, harmless=[fault for fault in survivors if fault not in missed])


def _survivors(
    faults: list[Fault], simulator: FaultSimulator, circuit: Circuit, blocks: Iterable[Block]
) -> list[Fault]:
    """Return the faults that none of the vectors exposes."""
    survivors = faults
    for batch in _batches(blocks):
        exposed = simulator.expose(survivors, waves_of(circuit.operands, batch), mask=ones(len(batch)))
        survivors = [fault for fault, vectors in exposed if not vectors]
        if not survivors:
            break
    return survivors


def _batches(blocks: Iterable[Block]) -> Iterator[Block]:
    """Regroup the vectors of blocks of any size into batches."""
    sizes = chain(_FIRST_BATCHES, repeat(_LATER_BATCHES))
    size = next(sizes)
    pending: list[Block] = []
    pending_vectors = 0
    for block in blocks:
        pending.append(block)
        pending_vectors += len(block)
        while pending_vectors >= size:
            joined = Block.join(pending)
            yield joined[:size]
            pending = [joined[size:]]
            pending_vectors -= size
            size = next(sizes)
    if pending_vectors:
        yield Block.join(pending)


def _vectors_by_sat(
    survivors: list[Fault], simulator: FaultSimulator, circuit: Circuit, fact: int, budget: Budget
) -> dict[Fault, str | None]:
    """Return the survivors that are not proven undetectable, each with a vector that exposes it if SAT found one."""
    vectors: dict[Fault, str | None] = {}
    all_zero = dict.fromkeys(simulator.graph.inputs(simulator.cone), 0)
    pending = deque(survivors)
    while pending:
        fault = pending.popleft()
        try:
            budget.check()
            found = exposing_vector(simulator, fault, fact, budget, _CONFLICTS)
        except (UndecidedError, TimeLimitError):
            vectors[fault] = None
            continue
        if found is None:
            continue

        # One vector often exposes many faults, and simulating it spares SAT the others.
        vector = all_zero | found
        text = " ".join(f"{name}={value:#x}" for name, value in operation_at(circuit.operands, vector).items())
        for other, is_exposed in simulator.expose([fault, *pending], vector, mask=1):
            if is_exposed:
                vectors[other] = text
        assert fault in vectors, "SAT and the fault simulator disagree"
        pending = deque(other for other in pending if other not in vectors)
    return vectors
