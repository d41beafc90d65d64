"""What must be shown of plain logic or a pipeline. It holds from any state."""

from collections.abc import Iterator

from bw_bench import Protocol
from bw_flow.design.interface import Dut
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.graph import FALSE, TRUE
from bw_flow.netlist.unroll import ADVANCE, Held, after
from bw_flow.prove.goal import Goal
from bw_flow.prove.obligations import Fault, Obligations, edges_in_words, result_in_words


def obligations(circuit: Circuit, dut: Dut) -> Obligations:
    protocol = dut.interface.protocol
    goals = [Goal.of(circuit, protocol.depth)]
    if not protocol.depth:
        return Obligations(f"p = {result_in_words(dut)}.", goals, [], circuit.unknown)
    parts, faults = clauses(circuit, protocol, f"p = {result_in_words(dut)}"), list(control_faults(circuit, protocol))
    if is_strict(protocol) and protocol.reset:
        parts.append("reset cancels all operations in flight and leaves the data alone")
        faults.append(("reset changes a data register", _reset_changes_data(circuit)))
    return Obligations("; ".join(parts) + ".", goals, faults, circuit.unknown)


def is_strict(protocol: Protocol) -> bool:
    return getattr(protocol, "strict", False)


def clauses(circuit: Circuit, protocol: Protocol, result: str) -> list[str]:
    """Of the claim: the result, and what `control_faults` rules out."""
    controls = protocol.controls
    edges = edges_in_words(protocol.depth, "enabled " * ("enable" in controls))
    start = "While the asynchronous reset is inactive: from" if circuit.asynchronous else "From"
    parts = [f"{start} any state, after {edges}{' without reset' * ('reset' in controls)}, {result}"]
    if {"in_valid", "out_valid"} <= controls.keys():
        parts.append("out_valid is in_valid with the same delay")
    elif "out_valid" in controls:
        parts.append("out_valid is then active")
    return parts + ["a stall changes nothing"] * ("enable" in controls)


def control_faults(circuit: Circuit, protocol: Protocol, in_a_stall: Held | None = None) -> Iterator[Fault]:
    graph, controls, latency = circuit.graph, circuit.controls, protocol.depth
    valid = [controls["out_valid"]] if "out_valid" in controls else []
    if "enable" in controls:
        # The inputs of the second copy are new, so this also shows that no output follows an input during a stall.
        state = [2 * node for node in circuit.registers] + circuit.p + valid
        stalled = after(circuit, [{"enable": FALSE, "reset": FALSE, **(in_a_stall or {})}], state)
        yield "a stall changes a register or an output", graph.differ(state, stalled)
    if valid:
        late = after(circuit, [ADVANCE] * latency, valid)
        if "in_valid" in controls:
            yield f"out_valid is not in_valid delayed by {latency} edges", graph.differ(late, [controls["in_valid"]])
        else:
            yield f"out_valid is not active after {latency} edges", late[0] ^ 1
    if is_strict(protocol) and protocol.reset:
        for edges in range(latency):
            flushed = after(circuit, [{"reset": TRUE}, *[ADVANCE] * edges], valid)
            yield "an operation in flight survives a reset", graph.any(flushed)


def _reset_changes_data(circuit: Circuit) -> int:
    graph, reset = circuit.graph, circuit.controls["reset"] >> 1
    data = [circuit.registers[node] for node in _registers_behind(circuit, circuit.p)]
    return graph.differ(graph.substitute(data, {reset: TRUE}), graph.substitute(data, {reset: FALSE}))


def _registers_behind(circuit: Circuit, literals: list[int]) -> set[int]:
    """The registers that `literals` depend on, over any number of edges."""
    found: set[int] = set()
    while new := (circuit.registers.keys() & circuit.graph.cone(literals)) - found:
        found |= new
        literals = [circuit.registers[node] for node in new]
    return found
