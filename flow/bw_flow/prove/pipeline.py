"""What must be shown of plain logic or a pipeline.

Every obligation starts from any state, reachable or not, so no invariant is needed. The result is proven for enabled
edges in a row. A stall is proven to change nothing, so stalls may then fall anywhere among those edges.
"""

from bw_bench import Protocol
from bw_flow.design.interface import Dut
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.graph import FALSE, TRUE
from bw_flow.netlist.unroll import ADVANCE, Controls, after
from bw_flow.prove.goal import Goal
from bw_flow.prove.obligations import Fault, Obligations, edges_in_words, result_in_words


def obligations(circuit: Circuit, dut: Dut) -> Obligations:
    protocol = dut.interface.protocol
    goals = [Goal.of(circuit, protocol.depth)]
    result = f"p = {result_in_words(dut)}"
    if protocol.depth == 0:
        return Obligations(claim=f"{result}.", goals=goals, faults=[], unknown=circuit.unknown)

    clauses = claim_clauses(circuit, protocol, result)
    faults = control_faults(circuit, protocol)
    if _has_strict_reset(protocol):
        clauses.append("reset cancels all operations in flight and leaves the data alone")
        faults.append(("reset changes a data register", _reset_changes_data(circuit)))
    return Obligations(claim="; ".join(clauses) + ".", goals=goals, faults=faults, unknown=circuit.unknown)


def claim_clauses(circuit: Circuit, protocol: Protocol, result: str) -> list[str]:
    """Return the clauses of the claim: when `result` holds, and what `control_faults` rules out."""
    controls = protocol.controls
    start = "While the asynchronous reset is inactive: from" if circuit.asynchronous else "From"
    edges = edges_in_words(protocol.depth, "enabled " if "enable" in controls else "")
    if "reset" in controls:
        edges += " without reset"
    clauses = [f"{start} any state, after {edges}, {result}"]
    if "in_valid" in controls and "out_valid" in controls:
        clauses.append("out_valid is in_valid with the same delay")
    elif "out_valid" in controls:
        clauses.append("out_valid is then active")
    if "enable" in controls:
        clauses.append("a stall changes nothing")
    return clauses


def control_faults(circuit: Circuit, protocol: Protocol, in_a_stall: Controls | None = None) -> list[Fault]:
    """Return what could be wrong with the enable, out_valid and the reset.

    `in_a_stall` has further controls that may be assumed during a stall.
    """
    controls = circuit.controls
    out_valid = [controls["out_valid"]] if "out_valid" in controls else []
    faults = []
    if "enable" in controls:
        stall = {"enable": FALSE, "reset": FALSE, **(in_a_stall or {})}
        # The inputs after the edge are new, so this also shows that no output follows an input during a stall.
        watched = [2 * node for node in circuit.registers] + circuit.p + out_valid
        changes = circuit.graph.differ(watched, after(circuit, [stall], watched))
        faults.append(("a stall changes a register or an output", changes))
    if out_valid:
        faults.append(_out_valid_fault(circuit, protocol.depth))
    if _has_strict_reset(protocol):
        for later_edges in range(protocol.depth):
            edges = [{"reset": TRUE}, *[ADVANCE] * later_edges]
            survives = circuit.graph.any(after(circuit, edges, out_valid))
            faults.append(("an operation in flight survives a reset", survives))
    return faults


def _has_strict_reset(protocol: Protocol) -> bool:
    """Return whether the design promises what our own cores do: a reset clears the valid bits, and nothing else."""
    return bool(getattr(protocol, "strict", False) and protocol.reset)


def _out_valid_fault(circuit: Circuit, latency: int) -> Fault:
    controls = circuit.controls
    (out_valid,) = after(circuit, [ADVANCE] * latency, [controls["out_valid"]])
    if "in_valid" in controls:
        differs = circuit.graph.xor(out_valid, controls["in_valid"])
        return f"out_valid is not in_valid delayed by {latency} edges", differs
    return f"out_valid is not active after {latency} edges", out_valid ^ 1


def _reset_changes_data(circuit: Circuit) -> int:
    """Return a literal that is true where the reset affects a register that p depends on."""
    graph = circuit.graph
    reset = circuit.controls["reset"] >> 1
    next_values = [circuit.registers[node] for node in _registers_behind(circuit, circuit.p)]
    with_reset = graph.substitute(next_values, {reset: TRUE})
    without_reset = graph.substitute(next_values, {reset: FALSE})
    return graph.differ(with_reset, without_reset)


def _registers_behind(circuit: Circuit, literals: list[int]) -> set[int]:
    """Return the registers that `literals` depend on, over any number of edges."""
    found: set[int] = set()
    while literals:
        read = circuit.registers.keys() & circuit.graph.cone(literals)
        new = read - found
        found |= new
        literals = [circuit.registers[node] for node in new]
    return found
