"""The facts about a pipeline's control. They involve no arithmetic, so SAT settles them at once."""

from collections.abc import Iterator

from bw_bench import Protocol
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.graph import FALSE, TRUE
from bw_flow.netlist.unroll import ADVANCE, after


def control_faults(circuit: Circuit, protocol: Protocol) -> Iterator[tuple[str, int]]:
    """What could be wrong with the control, each with a literal that is true where it is."""
    graph, controls, latency = circuit.graph, circuit.controls, protocol.depth
    if not latency:
        return
    valid = [controls["out_valid"]] if "out_valid" in controls else []
    if "enable" in controls:
        # The inputs of the second copy are new, so this also shows that no output follows an input during a stall.
        state = [2 * node for node in circuit.registers] + circuit.p + valid
        stalled = after(circuit, [{"enable": FALSE, "reset": FALSE}], state)
        yield "a stall changes a register or an output", graph.differ(state, stalled)
    if valid:
        late = after(circuit, [ADVANCE] * latency, valid)
        if "in_valid" in controls:
            yield f"out_valid is not in_valid delayed by {latency} edges", graph.differ(late, [controls["in_valid"]])
        else:
            yield f"out_valid is not active after {latency} edges", late[0] ^ 1
    if getattr(protocol, "strict", False) and protocol.reset:
        for edges in range(latency):
            flushed = after(circuit, [{"reset": TRUE}, *[ADVANCE] * edges], valid)
            yield "an operation in flight survives a reset", graph.any(flushed)
        data = [circuit.registers[node] for node in _registers_behind(circuit, circuit.p)]
        in_reset, running = (graph.substitute(data, {controls["reset"] >> 1: level}) for level in (TRUE, FALSE))
        yield "reset changes a data register", graph.differ(in_reset, running)


def _registers_behind(circuit: Circuit, literals: list[int]) -> set[int]:
    """The registers that `literals` depend on, over any number of edges."""
    found: set[int] = set()
    while new := (circuit.registers.keys() & circuit.graph.cone(literals)) - found:
        found |= new
        literals = [circuit.registers[node] for node in new]
    return found
