"""What must be shown of an accumulator: one step of an induction, from any state, and its start.

With a latency of L, p shows the sum before a term L - 1 edges after that term, and the sum with it one edge later.
"""

from dataclasses import replace
from functools import partial

from bw_bench import Pipeline
from bw_flow.design.interface import Dut
from bw_flow.netlist import unroll
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.graph import FALSE, TRUE
from bw_flow.netlist.unroll import ADVANCE, Clock, Held, State
from bw_flow.prove import pipeline
from bw_flow.prove.goal import Goal
from bw_flow.prove.obligations import Obligations, UnprovableError, edges_in_words, result_in_words


def obligations(circuit: Circuit, dut: Dut) -> Obligations:
    protocol, graph, clear = dut.interface.protocol, circuit.graph, circuit.contract.facts["clear"]
    if not (isinstance(protocol, Pipeline) and 0 <= protocol.clear_delay < protocol.latency):
        raise UnprovableError(
            "an accumulator can be proven only if it takes a term at each clock, shows its sum a clock later or more,"
            " and has its clear no earlier than its operands and before their sum"
        )
    # As in the bench, only our own core must ignore a clear in a stall, a bubble or a reset.
    quiet = {} if protocol.strict else {"clear": FALSE}
    result = f"p is its value of one edge before plus {result_in_words(dut)}, modulo 2^{len(circuit.p)}"
    parts = pipeline.clauses(circuit, protocol, result)
    goals = [_step(circuit, protocol, TRUE, FALSE)]
    faults = list(pipeline.control_faults(circuit, protocol, quiet))
    if clear:
        cleared = _step(circuit, protocol, TRUE, TRUE)
        when = f" {edges_in_words(protocol.clear_delay)} after a and b," if protocol.clear_delay else ""
        parts.append(f"with clear{when} it is {'a * b' if clear == 'product' else '0'}")
        if clear == "product":
            goals.append(replace(cleared, before=[FALSE] * len(cleared.p)))
        else:
            faults.append(("a clear does not give 0", graph.any(cleared.p)))
    if protocol.in_valid:
        bubble = _step(circuit, protocol, FALSE, quiet.get("clear"))
        parts.append("without in_valid it stays")
        faults.append(("the sum changes without in_valid", graph.differ(bubble.p, bubble.before or [])))
    if protocol.reset:
        needs, is_not_zero = "", _after_reset(circuit, protocol, quiet)
        if is_not_zero != FALSE and not protocol.reset_wins:
            alone = (("enable", protocol.enable), ("no in_valid", protocol.in_valid))
            needs = " and".join(f" with {words}" for words, port in alone if port)
            is_not_zero = _after_reset(circuit, protocol, {"enable": TRUE, "in_valid": FALSE, **quiet})
        parts.append(f"a reset{needs} starts the sum at 0")
        faults.append(("a reset does not start the sum at 0", is_not_zero))
    aside = [word for word, port in (("stall", protocol.enable), ("bubble", protocol.in_valid)) if port]
    aside += ["reset"] * bool(protocol.reset)
    assumed = f" It assumes no clear in a {' or a '.join(aside)}." if clear and quiet and aside else ""
    return Obligations("; ".join(parts) + "." + assumed, goals, faults, circuit.unknown)


def _step(circuit: Circuit, protocol: Pipeline, valid: int, clear: int | None) -> Goal:
    """One term from any state. The terms around it are any, or none."""
    edges = [dict(ADVANCE) for _ in range(protocol.latency)]
    edges[0]["in_valid"] = valid
    edges[protocol.clear_delay] |= {} if clear is None else {"clear": clear}
    states: list[State] = [{}]
    clocks: list[Clock] = []
    for held in edges:
        clocks.append(Clock(circuit, states[-1], held, has_operands=not clocks))
        states.append(clocks[-1].next_state())
    # Each sum is read with new inputs, so the two cannot agree by following an input.
    before, p = (Clock(circuit, state, {"reset": FALSE}).values(circuit.p) for state in states[-2:])
    operands = circuit.operands | ({"clear": [clear or FALSE]} if "clear" in circuit.operands else {})
    wires = partial(unroll.wires, circuit, [clock.values for clock in clocks])
    return _without_history(Goal(circuit.graph, circuit.contract, operands, p, wires, before), states[:-1])


def _without_history(goal: Goal, states: list[State]) -> Goal:
    """Put new inputs in place of what earlier terms left in the registers. That admits more, and never less.

    It takes the last state from which the new sum reads all that the old one does: that at which the term is added.
    """
    graph = goal.graph
    of_the_term = {bit >> 1 for name in "ab" for bit in goal.operands[name]}
    for node in graph.cone(bit for state in states for bit in state.values()):
        if (gate := graph.gates[node]) and not of_the_term.isdisjoint((gate[1] >> 1, gate[2] >> 1)):
            of_the_term.add(node)
    for state in reversed(states):
        earlier = sorted({bit >> 1 for bit in state.values() if graph.gates[bit >> 1]} - of_the_term)
        shorter = goal.with_cut({node: graph.input() for node in earlier})
        if graph.support(shorter.before or []) <= graph.support(shorter.p):
            return shorter
    return goal


def _after_reset(circuit: Circuit, protocol: Pipeline, beside: Held) -> int:
    """True where the sum before the first term is not 0."""
    state: State = circuit.set_asynchronously()
    if not circuit.asynchronous:
        state = Clock(circuit, {}, {"reset": TRUE, **beside}).next_state()
    for _ in range(protocol.latency - 1):
        state = Clock(circuit, state, ADVANCE).next_state()
    return circuit.graph.any(Clock(circuit, state, {"reset": FALSE}).values(circuit.p))
