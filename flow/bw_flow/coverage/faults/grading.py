"""Measure fault coverage: simulate every stuck-at fault under a run's vectors, and have SAT judge those that survive.

For each survivor, SAT either finds a vector that exposes it, or proves that it can change no output.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain, repeat
from typing import NamedTuple

from bw_flow import kinds
from bw_flow.coverage.faults.stuck import OUTPUT_PIN, Fault, FaultSimulator
from bw_flow.coverage.faults.survivors import exposing_vector, product_fact
from bw_flow.design.interface import Dut
from bw_flow.errors import BenchError, TimeLimitError
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.sat import Solver, UndecidedError
from bw_flow.netlist.vectors import operation_at, waves_of
from bw_flow.prove.goal import Goal
from bw_model.words import Block, ones

MAX_GATES = 40_000
"""The largest design that is measured. The work grows with the square of the number of gates."""
SAT_SECONDS = 60
_NETLIST_SECONDS = 300
# Vectors are simulated in batches. Most faults fall to the first few vectors, so the first batches are small.
_FIRST_BATCHES = (256, 2048)
_LATER_BATCHES = 16384


class Missed(NamedTuple):
    """A fault that the run did not expose, and that is not proven undetectable."""

    site: str
    """Where the fault is, in words."""
    vector: str | None
    """Inputs that expose the fault, such as "a=0x1f b=0x80". It is None if SAT could not decide."""


class FaultCoverage(NamedTuple):
    total: int
    detected: int
    undetectable: int
    """The number of faults that are proven to change no output."""
    missed: list[Missed]


def measure(dut: Dut, blocks: Iterable[Block], sat_seconds: float = SAT_SECONDS) -> FaultCoverage:
    """Return the fault coverage of these vectors. In a pipeline, only the gates of the datapath count.

    Survivors that SAT has not reached after `sat_seconds` count as missed.
    """
    circuit, outputs = _datapath(dut)
    simulator = FaultSimulator(circuit.graph, outputs)
    if len(simulator.cone) > MAX_GATES:
        raise BenchError(f"fault coverage takes up to {MAX_GATES:,} gates, and {dut.label} has {len(simulator.cone):,}")

    faults = simulator.faults()
    survivors = _survivors(faults, simulator, circuit, blocks)
    missed = []
    if survivors:
        budget = Budget(sat_seconds)
        fact = product_fact(Goal.of(circuit, dut.interface.protocol.depth), budget)
        vectors = _vectors_by_sat(survivors, simulator, circuit, fact, budget)
        names = circuit.names() if vectors else {}
        missed = [Missed(_site(fault, simulator, names), vector) for fault, vector in sorted(vectors.items())]
    return FaultCoverage(
        total=len(faults),
        detected=len(faults) - len(survivors),
        undetectable=len(survivors) - len(missed),
        missed=missed,
    )


def _datapath(dut: Dut) -> tuple[Circuit, list[int]]:
    """Return the design's circuit, and the literals of its product as a function of one operation's inputs."""
    refusal = f"cannot measure the fault coverage of {dut.label}"
    if dut.interface.contract.stateful or not kinds.of_protocol(dut.interface.protocol).is_pipeline:
        raise BenchError(f"{refusal}: it has state, start or ready, and only a pipeline or plain logic can be measured")
    try:
        circuit = _circuit_without_x(dut)
    except BenchError as error:
        raise BenchError(f"{refusal}: {error}") from None

    outputs = Goal.of(circuit, dut.interface.protocol.depth).p
    operand_nodes = {literal >> 1 for literal in chain.from_iterable(circuit.operands.values())}
    if not circuit.graph.support(outputs) <= operand_nodes:
        raise BenchError(f"{refusal}: its product depends on more than one operation's inputs")
    return circuit, outputs


def _circuit_without_x(dut: Dut) -> Circuit:
    budget = Budget(_NETLIST_SECONDS)
    circuit = Circuit(dut, budget)
    with Solver(circuit.graph, budget) as solver:
        if solver.find([circuit.unknown]) is not None:
            raise BenchError(f"an output can be x because of {' or '.join(sorted(circuit.causes))}")
    return circuit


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
            found = exposing_vector(simulator, fault, fact, budget)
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


def _site(fault: Fault, simulator: FaultSimulator, names: dict[int, str]) -> str:
    """Say where a fault is. Most gates have no name in the source, and are placed by a named net that they feed."""
    named_node = fault.node
    while named_node not in names and simulator.readers[named_node]:
        named_node = simulator.readers[named_node][0]
    net = names.get(named_node, "p")

    gate = simulator.graph.gates[fault.node]
    if gate is None:  # it is an input of the design
        return f"{net}, stuck at {fault.value}"
    is_xor, _, _ = gate
    kind = "XOR" if is_xor else "AND"
    pin = "the output" if fault.pin == OUTPUT_PIN else f"input {fault.pin}"
    relation = "at" if named_node == fault.node else "before"
    return f"{pin} of {kind} gate {fault.node} {relation} {net}, stuck at {fault.value}"
