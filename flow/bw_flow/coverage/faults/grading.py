"""Fault coverage: simulate every fault under a run's vectors, and have SAT judge those that survive."""

from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from bw_flow import kinds
from bw_flow.coverage.faults.stuck import Fault, FaultSimulator
from bw_flow.coverage.faults.survivors import exposing_vector, sign_fact
from bw_flow.design.interface import Dut
from bw_flow.errors import BenchError, TimeLimitError
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.graph import TRUE
from bw_flow.netlist.sat import Solver, UndecidedError
from bw_flow.netlist.vectors import operation_at, waves_of
from bw_flow.prove import inner_products
from bw_flow.prove.formulas import formula_of
from bw_flow.prove.goal import Goal
from bw_model.words import Block, ones

MAX_GATES = 40_000
"""The work grows with the square of this."""
SAT_SECONDS = 60
_NETLIST_SECONDS = 300
_BATCHES = (256, 2048, 16384)
"""Vectors simulated at once. Most faults fall to the first few, and the last size repeats."""


class Missed(NamedTuple):
    """A fault that the run did not expose, and that is not proven undetectable."""

    site: str
    vector: str | None
    """Inputs that expose it, such as "a=0x1f b=0x80". None if SAT could not decide."""


class FaultCoverage(NamedTuple):
    total: int
    detected: int
    undetectable: int
    """Proven by SAT to change no output."""
    missed: list[Missed]


def measure(dut: Dut, blocks: Iterable[Block], sat_seconds: float = SAT_SECONDS) -> FaultCoverage:
    """Of a pipeline it measures the datapath's gates, without the registers and the control.

    Survivors that SAT has not reached after `sat_seconds` count as missed.
    """
    circuit, outputs = _datapath(dut)
    simulator = FaultSimulator(circuit.graph, outputs)
    if len(simulator.cone) > MAX_GATES:
        raise BenchError(f"fault coverage takes up to {MAX_GATES:,} gates, and {dut.label} has {len(simulator.cone):,}")
    faults = survivors = simulator.faults()
    for batch in _batches(blocks):
        exposed = simulator.expose(survivors, waves_of(circuit.operands, batch), ones(len(batch)))
        if not (survivors := [fault for fault, hits in exposed if not hits]):
            break
    vectors = _judge(simulator, circuit, dut.interface.protocol.depth, survivors, Budget(sat_seconds))
    names = circuit.names() if vectors else {}
    missed = [Missed(_site(fault, simulator, names), vector) for fault, vector in sorted(vectors.items())]
    return FaultCoverage(len(faults), len(faults) - len(survivors), len(survivors) - len(missed), missed)


def _datapath(dut: Dut) -> tuple[Circuit, list[int]]:
    refusal = f"cannot measure the fault coverage of {dut.label}"
    if dut.interface.contract.stateful or not kinds.of_protocol(dut.interface.protocol).is_pipeline:
        raise BenchError(f"{refusal}: it has state, start or ready, and only a pipeline or plain logic can be measured")
    budget = Budget(_NETLIST_SECONDS)
    try:
        circuit = Circuit(dut, budget)
        with Solver(circuit.graph, budget) as solver:
            if solver.find([circuit.unknown]) is not None:
                raise BenchError(f"an output can be x because of {' or '.join(sorted(circuit.causes))}")
    except BenchError as error:
        raise BenchError(f"{refusal}: {error}") from None
    outputs = Goal.of(circuit, dut.interface.protocol.depth).p
    operands = {literal >> 1 for literals in circuit.operands.values() for literal in literals}
    if not operands.issuperset(circuit.graph.inputs(circuit.graph.cone(outputs))):
        raise BenchError(f"{refusal}: its product depends on more than one operation's inputs")
    return circuit, outputs


def _batches(blocks: Iterable[Block]) -> Iterator[Block]:
    sizes = iter(_BATCHES)
    size = next(sizes)
    waiting: list[Block] = []
    count = 0
    for block in blocks:
        waiting.append(block)
        count += len(block)
        while count >= size:
            joined = Block.join(waiting)
            yield joined[:size]
            waiting, count, size = [joined[size:]], count - size, next(sizes, size)
    if count:
        yield Block.join(waiting)


def _judge(
    simulator: FaultSimulator,
    circuit: Circuit,
    latency: int,
    survivors: list[Fault],
    budget: Budget,
) -> dict[Fault, str | None]:
    """The faults that are not proven undetectable, each with a vector that exposes it if one was found."""
    vectors: dict[Fault, str | None] = {}
    inputs = simulator.graph.inputs(simulator.cone)
    waiting = deque(survivors)
    fact = TRUE
    with suppress(TimeLimitError):
        goal = Goal.of(circuit, latency)
        formula = formula_of(circuit.contract) if survivors else None
        if formula and formula.scaling:
            fact = inner_products.fact(goal, budget)
        elif formula and not formula.has_inner_products:
            fact = sign_fact(goal, budget)
    while waiting:
        fault = waiting.popleft()
        try:
            budget.check()
            found = exposing_vector(simulator, fault, fact, budget)
        except (UndecidedError, TimeLimitError):
            vectors[fault] = None
            continue
        if found is not None:  # one vector often exposes many, which spares SAT
            vector = dict.fromkeys(inputs, 0) | found
            text = " ".join(f"{name}={value:#x}" for name, value in operation_at(circuit.operands, vector).items())
            vectors |= {other: text for other, hit in simulator.expose([fault, *waiting], vector, 1) if hit}
            assert fault in vectors, "SAT and the fault simulator disagree"
            waiting = deque(other for other in waiting if other not in vectors)
    return vectors


def _site(fault: Fault, simulator: FaultSimulator, names: dict[int, str]) -> str:
    gate = simulator.graph.gates[fault.node]
    node = fault.node
    while node not in names and simulator.readers[node]:
        node = simulator.readers[node][0]
    name = names.get(node, "p")
    if gate:
        pin = f"input {fault.pin}" if fault.pin else "the output"
        place = "at" if node == fault.node else "before"
        name = f"{pin} of {'XOR' if gate[0] else 'AND'} gate {fault.node} {place} {name}"
    return f"{name}, stuck at {fault.value}"
