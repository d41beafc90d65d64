"""What must be shown of an accumulator.

The proof is an induction. Its base is that a reset starts the sum at 0. Its step is that, from any state, a term adds
a * b to the sum. With a latency of L, p shows the sum before a term L - 1 edges after that term, and the sum with it
one edge later. Only p is compared, so the state may have any form.
"""

from dataclasses import replace
from functools import partial
from itertools import chain

from bw_bench import Pipeline
from bw_flow.design.interface import Dut
from bw_flow.netlist import unroll
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.graph import FALSE, TRUE
from bw_flow.netlist.unroll import ADVANCE, Controls, Cycle, State
from bw_flow.prove import pipeline
from bw_flow.prove.goal import Goal
from bw_flow.prove.obligations import Obligations, UnprovableError, edges_in_words, result_in_words

_BUBBLE: Controls = {**ADVANCE, "in_valid": FALSE, "clear": FALSE}


def obligations(circuit: Circuit, dut: Dut) -> Obligations:
    protocol = dut.interface.protocol
    if not (isinstance(protocol, Pipeline) and 0 <= protocol.clear_delay < protocol.latency):
        raise UnprovableError(
            "an accumulator can be proven only if it takes a term at each clock, shows its sum a clock later or more,"
            " and has its clear no earlier than its operands and before their sum"
        )
    result = f"p is its value of one edge before plus {result_in_words(dut)}, modulo 2^{len(circuit.p)}"
    return _Induction(circuit, protocol, result).obligations()


class _Induction:
    """Collects the obligations of an accumulator. Each control adds a clause to the claim, and a goal or a fault."""

    def __init__(self, circuit: Circuit, protocol: Pipeline, result: str) -> None:
        self._circuit = circuit
        self._protocol = protocol
        self._clear: str | None = circuit.contract.facts["clear"]
        """What a clear leaves in the sum: "zero" or "product". It is None if the design has no clear."""
        self._between_terms: Controls = {} if protocol.strict else {"clear": FALSE}
        """What is assumed in a stall, a bubble or a reset. As in the bench, only our core must ignore a clear there."""

        self._clauses = pipeline.claim_clauses(circuit, protocol, result)
        self._goals = [self._step(in_valid=TRUE, clear=FALSE)]
        self._faults = pipeline.control_faults(circuit, protocol, in_a_stall=self._between_terms)
        if protocol.lone_clear == "term":
            self._add_clear_with_a_first_term()
        elif protocol.lone_clear:
            self._add_lone_clear()
        elif self._clear:
            self._add_clear()
        if protocol.in_valid:
            self._add_bubble()
        if protocol.reset:
            self._add_reset()

    def obligations(self) -> Obligations:
        claim = "; ".join(self._clauses) + "."
        gaps = self._gaps_between_terms()
        if self._protocol.lone_clear:
            claim += " It assumes no clear at any other time."
        elif self._clear and self._between_terms and gaps:
            claim += f" It assumes no clear in a {' or a '.join(gaps)}."
        return Obligations(claim=claim, goals=self._goals, faults=self._faults, unknown=self._circuit.unknown)

    def _gaps_between_terms(self) -> list[str]:
        protocol = self._protocol
        ports = {"stall": protocol.enable, "bubble": protocol.in_valid, "reset": protocol.reset}
        return [gap for gap, port in ports.items() if port]

    def _add_clear(self) -> None:
        cleared = self._step(in_valid=TRUE, clear=TRUE)
        clause = "with clear"
        if self._protocol.clear_delay:
            clause += f" {edges_in_words(self._protocol.clear_delay)} after a and b,"
        if self._clear == "product":
            self._clauses.append(f"{clause} it is a * b")
            self._goals.append(replace(cleared, before=[FALSE] * len(cleared.p)))
        else:
            self._clauses.append(f"{clause} it is 0")
            self._faults.append(("a clear does not give 0", self._circuit.graph.any(cleared.p)))

    def _add_lone_clear(self) -> None:
        """Require that the sum before the next term is 0 after a clear with any operands, in a bubble or a stall."""
        circuit = self._circuit
        protocol = self._protocol
        state = self._drained_state()
        gap = _BUBBLE
        if protocol.lone_clear == "stall":
            gap = {**_BUBBLE, "enable": FALSE}
            for _ in range(protocol.latency):
                state = Cycle(circuit, state, gap).next_state()
        state = Cycle(circuit, state, {**gap, "clear": TRUE}).next_state()
        for _ in range(protocol.latency - 1):
            state = Cycle(circuit, state, {**ADVANCE, "clear": FALSE}).next_state()
        self._clauses.append("a clear between terms, once the last has been added, starts the sum at 0")
        self._faults.append(("a clear does not start the sum at 0", circuit.graph.any(self._sum_in(state))))

    def _add_clear_with_a_first_term(self) -> None:
        cleared = self._step(in_valid=TRUE, clear=TRUE, start=self._drained_state())
        self._clauses.append("with clear, once the last term has been added, it is a * b")
        self._goals.append(replace(cleared, before=[FALSE] * len(cleared.p)))

    def _drained_state(self) -> State:
        """Return any state in which the last term has been added. Without in_valid, terms of 0 have followed it."""
        circuit = self._circuit
        zeros = {}
        if not self._protocol.in_valid:
            zeros = {bit >> 1: FALSE for bit in circuit.operands["a"] + circuit.operands["b"]}
        state: State = {}
        for _ in range(self._protocol.latency + 1):
            state = Cycle(circuit, {**state, **zeros}, _BUBBLE).next_state()
        return state

    def _add_bubble(self) -> None:
        bubble = self._step(in_valid=FALSE, clear=self._between_terms.get("clear"))
        assert bubble.before is not None
        self._clauses.append("without in_valid it stays")
        self._faults.append(("the sum changes without in_valid", self._circuit.graph.differ(bubble.p, bubble.before)))

    def _add_reset(self) -> None:
        """Require that a reset works whatever the other controls do, or else with those that the bench gives it."""
        protocol = self._protocol
        reset = "a reset"
        is_not_zero = self._sum_is_not_zero_after_reset(self._between_terms)
        if is_not_zero != FALSE and not protocol.reset_wins:
            is_not_zero = self._sum_is_not_zero_after_reset({"enable": TRUE, "in_valid": FALSE, **self._between_terms})
            needs = []
            if protocol.enable:
                needs.append("with enable")
            if protocol.in_valid:
                needs.append("with no in_valid")
            if needs:
                reset += " " + " and ".join(needs)
        self._clauses.append(f"{reset} starts the sum at 0")
        self._faults.append(("a reset does not start the sum at 0", is_not_zero))

    def _sum_is_not_zero_after_reset(self, during_reset: Controls) -> int:
        """Return a literal that is true where the sum before the first term after a reset is not 0."""
        circuit = self._circuit
        state: State
        if circuit.asynchronous:
            state = circuit.set_asynchronously()
        else:
            state = Cycle(circuit, {}, {"reset": TRUE, **during_reset}).next_state()
        for _ in range(self._protocol.latency - 1):
            state = Cycle(circuit, state, ADVANCE).next_state()
        return circuit.graph.any(self._sum_in(state))

    def _step(self, in_valid: int, clear: int | None, start: State | None = None) -> Goal:
        """Return the goal for one term, from `start` or any state, and with any terms or bubbles around it.

        `in_valid` and `clear` are the controls that belong to this term. A clear of None may have any value.
        """
        circuit = self._circuit
        edges = [dict(ADVANCE) for _ in range(self._protocol.latency)]
        edges[0]["in_valid"] = in_valid
        if self._protocol.lone_clear:
            edges = [{**controls, "clear": FALSE} for controls in edges]
        if clear is not None:
            edges[self._protocol.clear_delay]["clear"] = clear

        states: list[State] = [start or {}]
        cycles = []
        for number, controls in enumerate(edges):
            cycle = Cycle(circuit, states[-1], controls, same_operands=number == 0)
            cycles.append(cycle.values)
            states.append(cycle.next_state())
        old_sum = self._sum_in(states[-2])
        new_sum = self._sum_in(states[-1])

        operands = dict(circuit.operands)
        if "clear" in operands:
            operands["clear"] = [FALSE if clear is None else clear]
        wires = partial(unroll.wires_in, circuit, cycles)
        goal = Goal(circuit.graph, circuit.contract, operands, p=new_sum, wires=wires, before=old_sum)
        return _without_earlier_terms(goal, states[:-1])

    def _sum_in(self, state: State) -> list[int]:
        """Return p in a state. It is read with new inputs each time, so two sums cannot agree by following an input."""
        return Cycle(self._circuit, state, {"reset": FALSE}).values(self._circuit.p)


def _without_earlier_terms(goal: Goal, states: list[State]) -> Goal:
    """Put new inputs in place of what earlier terms left in the registers, so that their multipliers drop out.

    That admits more behaviours, and never fewer. The cut is made in the last state from which the new sum reads all
    that the old one does, which is the state in which the term is added.
    """
    graph = goal.graph
    of_this_term = _nodes_that_read_operands(goal, states)
    for state in reversed(states):
        gates = {bit >> 1 for bit in state.values() if graph.gates[bit >> 1]}
        new_inputs = {node: graph.input() for node in sorted(gates - of_this_term)}
        shorter = goal.substituted(new_inputs)
        if graph.support(shorter.before or []) <= graph.support(shorter.p):
            return shorter
    return goal


def _nodes_that_read_operands(goal: Goal, states: list[State]) -> set[int]:
    """Return the nodes of the goal's a and b, and those in the logic of the states that depend on them."""
    graph = goal.graph
    nodes = {bit >> 1 for bit in goal.operands["a"] + goal.operands["b"]}
    for node in graph.cone(chain.from_iterable(state.values() for state in states)):
        if graph.gates[node] and not nodes.isdisjoint(graph.fanins(node)):
            nodes.add(node)
    return nodes
