"""The proofs of clocked designs against simulation of every short sequence of operations, with the prover's own off."""

import random
import re
from collections import Counter
from itertools import product

import numpy as np
import pytest

from bw_flow.kinds.cores import Core
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.circuit import Circuit
from bw_flow.prove import judgement, two_readers
from bw_flow.prove.search import ProofSearch

MUTANTS = 60


class Simulation:
    """Many runs at once, each from a random state. It knows nothing of how the prover unrolls a circuit."""

    def __init__(self, circuit, runs, rng):
        self._circuit, self._runs, self._random = circuit, runs, np.random.default_rng(rng.getrandbits(32))
        self._state = {node: self.noise(1) for node in circuit.registers}
        flags = {role: bit for role, bit in circuit.controls.items() if role in ("done", "busy", "out_valid")}
        self._outputs = {"p": circuit.p} | {role: [bit] for role, bit in flags.items()}
        self._cone = circuit.graph.cone([*circuit.p, *flags.values(), *circuit.registers.values()])

    def noise(self, width):
        return self._random.integers(1 << width, size=self._runs)

    def tick(self, **inputs):
        """The outputs before the edge. The inputs that are not given are random."""
        circuit, given = self._circuit, {node: self.noise(1) for node in self._circuit.inputs}
        for name, word in inputs.items():
            bits = circuit.operands.get(name) or [circuit.controls[name]]
            given |= {bit >> 1: word >> k & 1 for k, bit in enumerate(bits)}
        waves = circuit.graph.simulate(self._cone, given | self._state, 1)
        self._state = {node: waves[bit >> 1] ^ bit & 1 for node, bit in circuit.registers.items()}
        return {
            name: sum((waves[bit >> 1] ^ bit & 1) << k for k, bit in enumerate(bits)) + np.zeros(self._runs, int)
            for name, bits in self._outputs.items()
        }


def sequences(contract, length):
    """Each step of all sequences of operations, as a word for each input."""
    names = [(step, name) for step in range(length) for name in contract.inputs]
    words = np.array(list(product(*(range(1 << contract.inputs[name]) for _, name in names)))).T
    return [{name: word for (at, name), word in zip(names, words, strict=True) if at == step} for step in range(length)]


def exact(contract, operation):
    a, b = (
        operation[name] - (operation[name] >> width - 1 & operation.get(f"{name}_signed", 1)) * (1 << width)
        for name, width in (("a", contract.a_width), ("b", contract.b_width))
    )
    return a * b


def breaks_the_claim_of_a_start(circuit, claim, rng):
    """Two operations, after rests of each length, and with all the freedom that the claim leaves."""
    contract, operations = circuit.contract, sequences(circuit.contract, 2)
    edges = int(re.search(r", after (?:at most )?(\d+)", claim)[1])
    start = {} if "is ignored" in claim else {"start": 0}
    for rest in (0 if "again from done" in claim else 1, 2, 9):
        run = Simulation(circuit, len(operations[0]["a"]), rng)
        is_slow = "idle from a reset" not in claim
        for reset in (1, 0):
            for _ in range(10 if is_slow else reset):
                run.tick(reset=reset, **({"start": 0} if is_slow else {}))
        for operation in operations:
            held = operation if "operands stay" in claim else {}
            run.tick(reset=0, start=1, **operation)
            early = [run.tick(reset=0, **start, **held)["done"].any() for _ in range(edges - 1)]
            state, shown = run._state, [run.tick(reset=0, start=0, **held)]
            run._state = run._state if rest else state
            shown += [run.tick(reset=0, start=0, **held) for _ in range(rest - 1)]
            wanted = exact(contract, operation) % (1 << contract.p_width)
            is_late = "at most" not in claim and (any(early) or not shown[0]["done"].all())
            if is_late or any((each["p"] != wanted).any() for each in shown[:4]):
                return True
    return False


def breaks_the_claim_of_a_sum(circuit, latency, rng):
    """Three terms, first back to back and then among bubbles and stalls."""
    contract, terms = circuit.contract, sequences(circuit.contract, 3)
    for gaps in (0, 1, 2):
        run, total, due = Simulation(circuit, len(terms[0]["a"]), rng), 0, [None] * latency
        run.tick(reset=1)
        for term in [slot for each in terms for slot in [None] * rng.randint(0, gaps) + [each]] + [None] * latency:
            for _ in range(rng.randint(0, gaps)):
                run.tick(reset=0, enable=0)
            shown = run.tick(reset=0, enable=1, in_valid=int(bool(term)), **term or {})
            if term:
                total = (total * (1 - term["clear"]) + exact(contract, term)) % (1 << contract.p_width)
            wanted, *due = [*due, total if term else None]
            if (shown["out_valid"] != (wanted is not None)).any() or (
                wanted is not None and (shown["p"] != wanted).any()
            ):
                return True
    return False


def mutate(circuit, rng):
    """One gate changed, or changed only under a rare condition on other nodes."""
    graph = circuit.graph
    flags = [role for role in ("done", "busy", "out_valid") if role in circuit.controls]
    cone = graph.cone([*circuit.p, *circuit.registers.values(), *(circuit.controls[role] for role in flags)])
    node = rng.choice([node for node in cone if graph.gates[node]])
    _, x, y = graph.gates[node]
    others = [*circuit.inputs, *circuit.registers]
    rare = graph.any(2 * rng.choice(others) + rng.getrandbits(1) for _ in range(rng.randint(3, 9))) ^ 1
    change = {node: rng.choice([rng.choice([graph.xor(x, y), graph.or_(x, y), x, y]), graph.xor(2 * node, rare)])}
    circuit.p = graph.substitute(circuit.p, change)
    circuit.registers = dict(
        zip(circuit.registers, graph.substitute(list(circuit.registers.values()), change), strict=True)
    )
    circuit.controls = circuit.controls | {
        role: graph.substitute([circuit.controls[role]], change)[0] for role in flags
    }


@pytest.mark.parametrize(
    "core",
    [
        Core("bw_mult_seq", 2, 3),
        Core("bw_mult_seq", 2, 3, rows=2),
        Core("bw_mac", 2, 1, p_width=5),
        Core("bw_mac", 1, 2, "TREE", "PREFIX", 4, 4),
        Core("bw_mac", 2, 2, "DSP", p_width=6),
    ],
    ids=lambda core: core.label,
)
def test_mutants_of_the_gates(core, monkeypatch):
    dut, rng, tally = core.dut(), random.Random(core.label), Counter()
    circuit = Circuit(dut, Budget(60))
    right = circuit.p, circuit.registers, circuit.controls
    monkeypatch.setattr(ProofSearch, "sample", lambda _: None)
    monkeypatch.setattr(two_readers, "Circuit", lambda *_: circuit)
    monkeypatch.setattr(judgement, "twins", lambda *_: ())
    whole_claim = two_readers.judge(dut, Budget(60)).claim

    def is_wrong(claim):
        if dut.interface.contract.stateful:
            return breaks_the_claim_of_a_sum(circuit, core.latency, rng)
        return breaks_the_claim_of_a_start(circuit, claim, rng)

    assert not is_wrong(whole_claim)
    for _ in range(MUTANTS):
        circuit.p, circuit.registers, circuit.controls = right
        mutate(circuit, rng)
        claim = two_readers.judge(dut, Budget(60)).claim
        wrong = is_wrong(claim or whole_claim)
        assert not (claim and wrong)
        tally[bool(claim), wrong] += 1
    assert tally[False, True] >= 15, tally
    assert tally[True, False] >= 2, tally
