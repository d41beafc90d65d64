"""The proofs of clocked designs against simulation of every short sequence of operations.

The prover's own simulation is switched off, because it would catch most mutants before any proof began.
"""

import copy
import random
import re
from collections import Counter
from functools import cache
from itertools import product

import numpy as np
import pytest

from bw_flow.kinds.cores import Core
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.graph import wave_of
from bw_flow.prove.judgement import judge_circuit
from bw_flow.prove.search import ProofSearch
from bw_model.words import ones
from tests.support.proving import use_no_references

MUTANTS = 60
OUTPUT_FLAGS = ("done", "busy", "out_valid")
SLOW_RESET_CLOCKS = 10
CLOCKS_THAT_P_STAYS = 4


def waves_of_numbers(numbers, width):
    """Return a wave for each of the low bits of an array, which has a number for each run."""
    waves = []
    for k in range(width):
        packed = np.packbits((numbers >> k & 1).astype(np.uint8), bitorder="little")
        waves.append(int.from_bytes(packed.tobytes(), "little"))
    return waves


def exact_product(contract, operation):
    def value(name, width):
        is_negative = operation[name] >> (width - 1) & operation.get(f"{name}_signed", 1)
        return operation[name] - (is_negative << width)

    return value("a", contract.a_width) * value("b", contract.b_width)


@cache
def all_sequences(contract, length):
    """Return the number of sequences of `length` operations, and for each step the waves of its inputs and its p."""
    values_of_each_input = [range(1 << width) for width in contract.inputs.values()]
    sequences = np.array(list(product(*values_of_each_input * length)))
    columns = iter(sequences.T)
    steps = []
    p = 0
    for _ in range(length):
        operation = {name: next(columns) for name in contract.inputs}
        old_sum = p * (1 - operation["clear"]) if contract.stateful else 0
        p = old_sum + exact_product(contract, operation)
        inputs = {name: waves_of_numbers(operation[name], width) for name, width in contract.inputs.items()}
        steps.append((inputs, waves_of_numbers(p, contract.p_width)))
    return len(sequences), steps


class Simulation:
    """Many runs at once, each from a random state. It knows nothing of how the prover unrolls a circuit."""

    def __init__(self, circuit, runs, rng):
        self.in_all_runs = ones(runs)
        """The wave of a bit that is always high."""
        self._circuit = circuit
        self._runs = runs
        self._random = random.Random(rng.getrandbits(32))
        self.state = self._noise(circuit.registers)
        self._flags = {role: circuit.controls[role] for role in OUTPUT_FLAGS if role in circuit.controls}
        self._cone = circuit.graph.cone([*circuit.p, *self._flags.values(), *circuit.registers.values()])

    def tick(self, operands=None, **controls):
        """Return the waves of the outputs before an edge. The inputs that are not given are random."""
        circuit = self._circuit
        mask = self.in_all_runs
        given = self._noise(circuit.inputs)
        for role, level in controls.items():
            given[circuit.controls[role] >> 1] = mask if level else 0
        for name, word in (operands or {}).items():
            given |= {bit >> 1: wave for bit, wave in zip(circuit.operands[name], word, strict=True)}
        waves = circuit.graph.simulate(self._cone, given | self.state, mask)
        self.state = {node: wave_of(bit, waves, mask) for node, bit in circuit.registers.items()}
        outputs = {role: wave_of(bit, waves, mask) for role, bit in self._flags.items()}
        outputs["p"] = [wave_of(bit, waves, mask) for bit in circuit.p]
        return outputs

    def _noise(self, nodes):
        return {node: self._random.getrandbits(self._runs) for node in nodes}


def breaks_the_claim_of_a_start(circuit, claim, rng):
    """Run two operations, with gaps of several lengths, and with all the freedom that the claim leaves."""
    runs, steps = all_sequences(circuit.contract, 2)
    shortest_gap = 0 if "again from done" in claim else 1
    for gap in (shortest_gap, 2, 9):
        run = Simulation(circuit, runs, rng)
        if "idle from a reset" in claim:
            run.tick(reset=1)
        else:
            for level in [1] * SLOW_RESET_CLOCKS + [0] * SLOW_RESET_CLOCKS:
                run.tick(reset=level, start=0)
        for operands, p in steps:
            if operation_goes_wrong(run, claim, operands, p, gap):
                return True
    return False


def operation_goes_wrong(run, claim, operands, p, gap):
    """Run one operation, and then `gap` edges from done to the next start."""
    latency = int(re.search(r", after (?:at most )?(\d+)", claim)[1])
    steady_operands = operands if "operands stay" in claim else None
    steady_start = {} if "is ignored" in claim else {"start": 0}

    run.tick(operands, reset=0, start=1)
    before_done = [run.tick(steady_operands, reset=0, **steady_start) for _ in range(latency - 1)]
    state_at_done = run.state
    from_done = [run.tick(steady_operands, reset=0, start=0) for _ in range(max(gap, 1))]
    if gap == 0:
        run.state = state_at_done

    is_on_time = from_done[0]["done"] == run.in_all_runs and not any(outputs["done"] for outputs in before_done)
    if "at most" not in claim and not is_on_time:
        return True
    return any(outputs["p"] != p for outputs in from_done[:CLOCKS_THAT_P_STAYS])


def breaks_the_claim_of_a_sum(circuit, latency, rng):
    """Run three terms, first back to back and then among bubbles and stalls."""
    runs, terms = all_sequences(circuit.contract, 3)
    bubble = None, None
    for longest_gap in (0, 1, 2):
        run = Simulation(circuit, runs, rng)
        run.tick(reset=1)
        slots = []
        for term in terms:
            slots += [bubble] * rng.randint(0, longest_gap)
            slots.append(term)
        slots += [bubble] * latency

        in_flight = [None] * latency
        for operands, p in slots:
            for _ in range(rng.randint(0, longest_gap)):
                run.tick(reset=0, enable=0)
            outputs = run.tick(operands, reset=0, enable=1, in_valid=operands is not None)
            in_flight.append(p)
            due = in_flight.pop(0)
            if outputs["out_valid"] != (run.in_all_runs if due else 0):
                return True
            if due and outputs["p"] != due:
                return True
    return False


def mutant_of(circuit, rng):
    """Return the circuit with one gate changed, or inverted only under a rare condition on other nodes."""
    graph = circuit.graph
    flags = {role: circuit.controls[role] for role in OUTPUT_FLAGS if role in circuit.controls}
    cone = graph.cone([*circuit.p, *circuit.registers.values(), *flags.values()])
    node = rng.choice([node for node in cone if graph.gates[node]])
    _, x, y = graph.gates[node]
    sources = [*circuit.inputs, *circuit.registers]
    rare = graph.any(2 * rng.choice(sources) + rng.getrandbits(1) for _ in range(rng.randint(3, 9))) ^ 1
    other_gate = rng.choice([graph.xor(x, y), graph.or_(x, y), x, y])
    change = {node: rng.choice([other_gate, graph.xor(2 * node, rare)])}

    def changed(literals):
        return dict(zip(literals, graph.substitute(list(literals.values()), change), strict=True))

    mutant = copy.copy(circuit)
    mutant.p = graph.substitute(circuit.p, change)
    mutant.registers = changed(circuit.registers)
    mutant.controls = circuit.controls | changed(flags)
    return mutant


@pytest.mark.parametrize(
    "core",
    [
        Core("bw_mult_seq", 2, 3),
        Core("bw_mult_seq", 2, 3, rows=2),
        Core("bw_mac", 2, 1, p_width=5),
        Core("bw_mac", 1, 2, "TREE", "PREFIX", p_width=4, stages=4),
        Core("bw_mac", 2, 2, "DSP", p_width=6),
    ],
    ids=lambda core: core.label,
)
def test_mutants_of_the_gates(core, monkeypatch):
    monkeypatch.setattr(ProofSearch, "sample", lambda _: None)
    use_no_references(monkeypatch)
    dut = core.dut()
    rng = random.Random(core.label)

    def breaks(circuit, claim):
        if core.contract.stateful:
            return breaks_the_claim_of_a_sum(circuit, core.latency, rng)
        return breaks_the_claim_of_a_start(circuit, claim, rng)

    original = Circuit(dut, Budget(60))
    original_claim = judge_circuit(original, dut, Budget(60)).claim
    assert not breaks(original, original_claim)

    tally = Counter()
    for _ in range(MUTANTS):
        mutant = mutant_of(original, rng)
        judgement = judge_circuit(mutant, dut, Budget(60))
        if judgement.verdict == "proven":
            assert not breaks(mutant, judgement.claim)
            tally["proven"] += 1
        elif breaks(mutant, original_claim):
            tally["caught"] += 1
    assert tally["caught"] >= 15
    assert tally["proven"] >= 2
